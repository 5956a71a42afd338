"""What a link does at one choice of design weather."""

from typing import Any

import attrs
import numpy as np

from linkbudget._base.errors import LinkBudgetError
from linkbudget._base.table import Column, Table, Tabular, flattened
from linkbudget._base.types import Names, Numbers, Quantity, Reals
from linkbudget._base.units import quantity, spread
from linkbudget._model.base import Comparable
from linkbudget._model.equation import UNKNOWN_NOISE, Equation
from linkbudget._model.signal import RADIO_LOSS
from linkbudget._physics import radio
from linkbudget._physics.channel import Channel
from linkbudget._physics.decibels import to_db


@attrs.frozen(eq=False, repr=False, kw_only=True)
class OperatingPoint(Comparable, Tabular):
    """The result of a link's `optimum`.

    `rate` is the rate to command, and `average_rate` is that times `availability`. `code` is the
    name of the code or mode in use. `limited_by` is "power", "bandwidth", "subcarrier", "max_rate"
    or "carrier". The `elevation` is None if none was given.
    """

    elevation: Quantity | Any
    design_Tz: Quantity
    availability: Numbers
    rate: Quantity
    average_rate: Quantity
    pr_n0_dbhz: Numbers
    atmosphere_loss_db: Numbers
    code: Names
    limited_by: Names
    _temperature: Quantity | None
    link: object = attrs.field(eq=False)
    _title: str = attrs.field(eq=False)
    _has_telemetry: bool = attrs.field(eq=False)
    _table_ends: tuple[float, ...] = attrs.field(eq=False)
    _notes: tuple[str, ...] = attrs.field(eq=False)

    @property
    def system_temperature(self) -> Quantity:
        """All of the noise."""
        if self._temperature is None:
            raise LinkBudgetError(f"system_temperature: {UNKNOWN_NOISE}")
        return self._temperature

    def _table(self) -> Table:
        columns = [
            Column("design Tz", self.design_Tz.magnitude, "K"),
            Column("availability", 100 * self.availability, "%", ".1f"),
            Column("Pr/N0", self.pr_n0_dbhz, "dB-Hz"),
            Column("rate", self.rate.magnitude, "bit/s", "#.4g"),
            Column("average rate", self.average_rate.magnitude, "bit/s", "#.4g"),
        ]
        if self.elevation is not None:
            columns.insert(0, Column("elevation", self.elevation.magnitude, "deg", ".1f"))
        if self._has_telemetry:
            columns += [Column("code", self.code), Column("limited by", self.limited_by)]
        notes = list(self._notes)
        if np.isin(self.availability, self._table_ends).any():
            notes.append("An optimum lies at an end of the weather table: more rows could move it.")
        return Table(self._title, flattened(*columns), notes)


def operating_point(
    link: object,
    equation: Equation,
    channel: Channel,
    elevation: Reals | None,
    Tz: Reals,
    shape: tuple[int, ...],
) -> OperatingPoint:
    """A channel's results at a design temperature, each in `shape`."""
    signal, rows = equation.signal, equation.distribution.availabilities
    availability, transmission, temperature, pr_n0 = channel.receive(Tz)
    rate = signal.law.rate(pr_n0)
    option, limit = signal.choice(pr_n0)

    def full(values: Reals, unit: str) -> Quantity:
        return quantity(spread(values, shape), unit)

    return OperatingPoint(
        elevation=None
        if elevation is None
        else full(np.rint(elevation * (180e12 / np.pi)) / 1e12, "deg"),
        design_Tz=full(Tz, "K"),
        availability=spread(availability, shape),
        rate=full(rate, "bit/s"),
        average_rate=full(radio.average_rate(availability, rate), "bit/s"),
        pr_n0_dbhz=spread(to_db(pr_n0), shape),
        atmosphere_loss_db=spread(0.0 - to_db(transmission), shape),
        code=spread(signal.name_of(option), shape),
        limited_by=spread(limit, shape),
        temperature=full(temperature, "K") if equation.noise.known else None,
        link=link,
        title=f"Optimum of {equation.label}",
        has_telemetry=signal.stated or not signal.law.proportional,
        table_ends=() if equation.weather is None else (rows[0], rows[-1]),
        notes=(*equation.notes, *[RADIO_LOSS] * signal.lacks_radio_loss(pr_n0, rate)),
    )
