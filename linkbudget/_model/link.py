"""A downlink, and what it returns in the weather of its site."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, warn
from linkbudget._base.types import MaybePart, Measure, Measured, Numbers, Quantity
from linkbudget._base.units import ROUNDING, common_shape, quantity, result
from linkbudget._model import equation
from linkbudget._model.antennas import is_built_in
from linkbudget._model.band import Band, gigahertz, serves
from linkbudget._model.base import Leaf, Model, leaves, measured, model, part
from linkbudget._model.operating_point import OperatingPoint
from linkbudget._model.site import Site
from linkbudget._model.telemetry import Telemetry
from linkbudget._model.terminals import GroundStation, Spacecraft
from linkbudget._model.weather import WeatherModel
from linkbudget._physics import radio
from linkbudget._physics.atmosphere import LOWEST_ELEVATION
from linkbudget._physics.channel import Channel
from linkbudget._physics.decibels import Array, to_db
from linkbudget._physics.optimum import best_design_Tz
from linkbudget._physics.rates import RateLaw


@model()
class Link(Model):
    """A spacecraft, a station and the weather between them, in one band.

    `design_Tz` is the zenith noise temperature that the link is designed to survive. Without
    `telemetry`, the rate is Pr/N0 over a required Eb/N0 of 0 dB.
    """

    band: Band = part(Band)
    spacecraft: Spacecraft = part(Spacecraft)
    station: GroundStation = part(GroundStation)
    site: Site = part(Site)
    distance: Measured = measured(kinds.DISTANCE)
    telemetry: MaybePart[Telemetry] = part(Telemetry, default=None, kw_only=True)
    polarization_loss: Measured = measured(kinds.LOSS, default="0 dB", kw_only=True)

    def _check(self) -> None:
        frequency = self.band._si.frequency
        self.site._weather_at(frequency)
        for name, end in (("spacecraft", self.spacecraft), ("station", self.station)):
            designed = end._si.design_frequency
            if designed is not None and not serves(designed, frequency):
                raise LinkBudgetError(
                    f"{name}: its design_frequency is {gigahertz(designed)}, over 5 % from the "
                    f"band's {gigahertz(frequency)}. Give a {name} made for this band."
                )

    @cached_property
    def weather(self) -> WeatherModel:
        """The site's weather that is nearest to the band's frequency."""
        return self.site._weather_at(self.band._si.frequency)

    def average_rate(self, elevation: Measure, design_Tz: Measure) -> Quantity:
        """The data rate, times the share of the time for which the weather allows it (Eq. 10)."""
        rate, Tz = self._evaluate(Channel.average_rate, elevation, design_Tz)
        first = self.weather._distribution.first_step
        if _least(Tz) < first:
            warn(
                f"design_Tz: {_least(Tz):.6g} K is below the weather table's first row, "
                f"{first:.6g} K. The table promises no weather that good, so the average rate is 0."
            )
        return quantity(rate, "bit/s")

    def pr_n0_dbhz(self, elevation: Measure, design_Tz: Measure) -> Numbers:
        """Received power over noise density in the design weather (Eq. 1)."""
        dbhz, _ = self._evaluate(lambda c, Tz: to_db(c.receive(Tz).pr_n0), elevation, design_Tz)
        return result(dbhz)

    def system_temperature(self, elevation: Measure, design_Tz: Measure) -> Quantity:
        """Noise temperature of equipment, atmosphere and cosmic background together (Eq. 9)."""
        kelvin, _ = self._evaluate(lambda c, Tz: c.receive(Tz).temperature, elevation, design_Tz)
        return quantity(kelvin, "K")

    def atmosphere_loss_db(self, elevation: Measure, design_Tz: Measure) -> Numbers:
        """Loss along the path through the atmosphere (Eqs. 3 and 5)."""
        clear, _ = self._evaluate(lambda c, Tz: c.receive(Tz).transmission, elevation, design_Tz)
        return result(0.0 - to_db(clear))

    def optimum(
        self, elevation: Measure, min_availability: Measure | None = None
    ) -> OperatingPoint:
        """The design weather that returns the most data on average: Eq. 10's global maximum."""
        radians = read_elevation(elevation)
        floor = _read_floor(min_availability)
        shapes = {"elevation": np.shape(radians), "min_availability": np.shape(floor)}
        common_shape(self._shapes | shapes)
        with np.errstate(all="ignore"):
            channel, Tz = self._optimised(radians, floor)
            reception = channel.receive(Tz)
            rate = channel.law.rate(reception.pr_n0)
            code, limit = self._signal._choice(channel.law, reception.pr_n0)
        shape = common_shape(self._shapes | shapes | {"rate": np.shape(rate)})

        def full(values: Any) -> Any:
            return result(values if np.shape(values) == shape else np.broadcast_to(values, shape))

        return OperatingPoint(
            elevation=quantity(full(np.round(np.degrees(radians), 12)), "deg"),
            design_Tz=quantity(full(Tz), "K"),
            availability=full(reception.availability),
            rate=quantity(full(rate), "bit/s"),
            average_rate=quantity(full(radio.average_rate(reception.availability, rate)), "bit/s"),
            pr_n0_dbhz=full(to_db(reception.pr_n0)),
            system_temperature=quantity(full(reception.temperature), "K"),
            atmosphere_loss_db=full(0.0 - to_db(reception.transmission)),
            code=full(code),
            limited_by=full(limit),
            title=f"Optimum of {self._label}",
            has_telemetry=self.telemetry is not None or not channel.law.proportional,
            table_ends=tuple(self.weather.availability[[0, -1]]),
        )

    @np.errstate(all="ignore")
    def _evaluate(
        self, formula: Callable[[Channel, Array], Array], elevation: Measure, design_Tz: Measure
    ) -> tuple[Array, Array]:
        """A formula's values in the shape of all arrays given, and the temperatures in kelvin."""
        radians, Tz = read_elevation(elevation), kinds.TEMPERATURE.read("design_Tz", design_Tz)
        if isinstance(radians, float) and isinstance(Tz, float) and not self._shapes:
            return formula(self._channel(radians), Tz), Tz
        shapes = self._shapes | {"elevation": np.shape(radians), "design_Tz": np.shape(Tz)}
        common_shape(shapes)
        channel = self._channel(radians)
        shape = common_shape(shapes | {"antenna gain": np.shape(channel.power)})
        return channel.in_blocks(formula, Tz, shape), Tz

    # The analyses build on what follows. It takes plain SI arrays, and does not warn.

    @cached_property
    def _signal(self) -> Telemetry:
        return self.telemetry or Telemetry()

    @cached_property
    def _law(self) -> RateLaw:
        return self._signal._law(self.band._si.bandwidth)

    def _fixed_terms(self) -> list[equation.Term]:
        own, frequency = self._si, self.band._si.frequency
        return equation.fixed_terms(
            frequency, self.spacecraft, self.station, own.distance, own.polarization_loss
        )

    @cached_property
    def _kept_power(self) -> Array:
        """The fixed terms' product; None with a user's antenna, which may change between calls."""
        if not (is_built_in(self.spacecraft.antenna) and is_built_in(self.station.antenna)):
            return None
        return radio.vacuum_power(term.factor for term in self._fixed_terms())

    def _terms(self, elevation: Array) -> list[equation.Term]:
        station = equation.station_term(self.band._si.frequency, self.station, elevation)
        terms = [station, *self._fixed_terms()]
        return sorted(terms, key=lambda term: ("transmit", "path", "receive").index(term.stage))

    def _channel(self, elevation: Array, sun_noise: Array = None) -> Channel:
        gain = equation.station_term(self.band._si.frequency, self.station, elevation).factor
        noise = self.station._equipment_noise(elevation)
        if sun_noise is not None:
            noise = noise + sun_noise
        power = self._kept_power
        if power is None:  # arrays inside a user's antenna show only in its gain
            factors = {term.key: term.factor for term in self._fixed_terms()}
            gains = {"spacecraft.antenna": factors["spacecraft_antenna"], "station.antenna": gain}
            shapes = {name: np.shape(x) for name, x in (gains | {"elevation": elevation}).items()}
            common_shape(self._shapes | shapes)
            power = radio.vacuum_power(factors.values())
        return Channel(power * gain, elevation, noise, self.weather._distribution, self._law)

    def _lowest_Tz(self, floor: Array) -> Array:
        """The design temperature of a floor on availability. Every design meets the first row's."""
        first = self.weather.availability[0]
        return self.weather._temperature_at("min_availability", np.maximum(floor, first))

    def _optimised(self, elevation: Array, floor: Array) -> tuple[Channel, Array]:
        channel = self._channel(elevation)
        common_shape({"antenna gain": np.shape(channel.power), "min_availability": np.shape(floor)})
        return channel, best_design_Tz(channel, self._lowest_Tz(floor))

    @property
    def _label(self) -> str:
        return f"{self.band.name} at {self.site.name}"

    def _title(self) -> str:
        return f"Link {self._label}"

    def _shown_leaves(self) -> list[Leaf]:
        used = f"site.weather.{self.site.weather.index(self.weather)}.frequency"
        return [
            x
            for x in leaves(self)
            if not x.path.startswith("site.") or x.path in ("site.name", used)
        ]


def read_elevation(elevation: Measure, name: str = "elevation") -> Array:
    """An elevation in radians, with a warning where the atmosphere's model does not hold."""
    radians = kinds.ELEVATION.read(name, elevation)
    if _least(radians) < LOWEST_ELEVATION - ROUNDING:
        warn(
            f"{name}: {math.degrees(_least(radians)):.4g} deg is below 6 deg, where the flat-Earth "
            "atmosphere of Eq. 3 overstates the loss, and gain and noise curves hold their "
            "6 deg values."
        )
    return radians


def _read_floor(min_availability: Measure) -> Array:
    """A floor on availability as a fraction; None is no floor."""
    if min_availability is None:
        return 0.0
    return kinds.FRACTION.read("min_availability", min_availability)


def _least(values: Array) -> float:
    return values if isinstance(values, float) else float(values.min(initial=np.inf))
