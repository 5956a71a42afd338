"""What a link of any kind answers by itself: its rate in one weather, and its best weather."""

from collections.abc import Callable

import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import warn
from linkbudget._base.types import Measure, Numbers, Quantity, Ratio, Reals
from linkbudget._base.units import common_shape, quantity, result, shape_of
from linkbudget._model.equation import Equation
from linkbudget._model.operating_point import OperatingPoint, operating_point
from linkbudget._physics.channel import Channel
from linkbudget._physics.decibels import minimum, to_db


class Questions:
    """`design_Tz` is the zenith noise temperature that the link is designed to survive.

    It and the `elevation` are given only where the link depends on them.
    """

    @property
    def _equation(self) -> Equation:
        raise NotImplementedError

    def average_rate(
        self, elevation: Measure | None = None, design_Tz: Measure | None = None
    ) -> Quantity:
        """The data rate, times the share of the time for which the weather allows it (Eq. 10)."""
        rate, Tz = self._evaluate(Channel.average_rate, elevation, design_Tz)
        first = self._equation.distribution.first_step
        if minimum(Tz) < first:
            warn(
                f"design_Tz: {minimum(Tz):.6g} K is below the weather table's first row, "
                f"{first:.6g} K. The table promises no weather that good, so the average rate is 0."
            )
        return quantity(rate, "bit/s")

    def pr_n0_dbhz(
        self, elevation: Measure | None = None, design_Tz: Measure | None = None
    ) -> Numbers:
        """Received power over noise density in the design weather (Eq. 1)."""
        dbhz, _ = self._evaluate(lambda c, Tz: to_db(c.receive(Tz).pr_n0), elevation, design_Tz)
        return result(dbhz)

    def system_temperature(
        self, elevation: Measure | None = None, design_Tz: Measure | None = None
    ) -> Quantity:
        """Noise temperature of equipment, atmosphere and background together (Eq. 9)."""
        self._equation.check_noise_known("system_temperature")
        kelvin, _ = self._evaluate(lambda c, Tz: c.receive(Tz).temperature, elevation, design_Tz)
        return quantity(kelvin, "K")

    def atmosphere_loss_db(
        self, elevation: Measure | None = None, design_Tz: Measure | None = None
    ) -> Numbers:
        """Loss along the path through the site's atmosphere (Eqs. 3 and 5)."""
        clear, _ = self._evaluate(lambda c, Tz: c.receive(Tz).transmission, elevation, design_Tz)
        return result(0.0 - to_db(clear))

    @np.errstate(all="ignore")
    def optimum(
        self, elevation: Measure | None = None, min_availability: Ratio | None = None
    ) -> OperatingPoint:
        """The design weather that returns the most data on average: Eq. 10's global maximum."""
        equation = self._equation
        radians = equation.read_elevation(elevation)
        floor: Reals = 0.0
        if min_availability is not None:
            floor = kinds.FRACTION.read("min_availability", min_availability)
        shapes = equation.shapes | {
            "elevation": shape_of(radians),
            "min_availability": shape_of(floor),
        }
        common_shape(shapes)
        channel, Tz = equation.optimised(radians, floor)
        shape = common_shape(shapes | {"antenna gain": shape_of(channel.power)})
        return operating_point(
            self, equation, channel, None if elevation is None else radians, Tz, shape
        )

    @np.errstate(all="ignore")
    def _evaluate(
        self,
        formula: Callable[[Channel, Reals], Reals],
        elevation: Measure | None,
        design_Tz: Measure | None,
    ) -> tuple[Reals, Reals]:
        """A formula's values in the shape of all arrays given, and the temperatures in kelvin."""
        equation = self._equation
        radians = equation.read_elevation(elevation)
        equation.check_weather("design_Tz", design_Tz, '"20 K"')
        Tz = 0.0 if design_Tz is None else kinds.TEMPERATURE.read("design_Tz", design_Tz)
        if isinstance(radians, float) and isinstance(Tz, float) and not equation.shapes:
            return formula(equation.channel(radians), Tz), Tz
        shapes = equation.shapes | {"elevation": shape_of(radians), "design_Tz": shape_of(Tz)}
        common_shape(shapes)
        channel = equation.channel(radians)
        shape = common_shape(shapes | {"antenna gain": shape_of(channel.power)})
        return channel.in_blocks(formula, Tz, shape), Tz
