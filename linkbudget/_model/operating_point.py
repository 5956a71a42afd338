"""What a link does at one choice of design weather."""

from typing import Any

import attrs
import numpy as np

from linkbudget._base.errors import LinkBudgetError
from linkbudget._base.table import Column, Table, Tabular, flattened
from linkbudget._base.types import Names, Numbers, Quantity, Reals
from linkbudget._base.units import quantity, spread
from linkbudget._model.base import Comparable
from linkbudget._model.equation import Equation
from linkbudget._physics import radio
from linkbudget._physics.channel import Channel
from linkbudget._physics.decibels import to_db


@attrs.frozen(eq=False, repr=False, kw_only=True)
class OperatingPoint(Comparable, Tabular):
    """The design that returns the most data on average: the result of a link's ``optimum``.

    Each attribute is an array if the link or the elevation is one.

    Attributes
    ----------
    elevation : Quantity or None
        The elevation, if one was given.
    design_Tz : Quantity
        The zenith noise temperature of the worst weather that the design survives.
    availability : float
        The share of the time for which the weather is no worse than that.
    rate : Quantity
        The data rate to command, in bit/s.
    average_rate : Quantity
        That rate times the availability.
    pr_n0_dbhz : float
        Total power over noise density in the design weather.
    atmosphere_loss_db : float
        The atmosphere's loss along the path in that weather.
    code : str
        The name of the code or mode in use.
    limited_by : str
        What keeps the rate from being higher: "power", "bandwidth", "subcarrier", "max_rate",
        "carrier" or "sensitivity".
    link : Link, Uplink or Crosslink
        The link.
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
    #: Or why there is none.
    _temperature: Quantity | str
    link: object = attrs.field(eq=False)
    _title: str = attrs.field(eq=False)
    _has_telemetry: bool = attrs.field(eq=False)
    _table_ends: tuple[float, ...] = attrs.field(eq=False)
    _notes: tuple[str, ...] = attrs.field(eq=False)

    @property
    def system_temperature(self) -> Quantity:
        """The noise temperature of equipment, atmosphere and background together."""
        if isinstance(self._temperature, str):
            raise LinkBudgetError(f"system_temperature: {self._temperature}")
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
    elevation: Reals,
    elevation_given: bool,
    Tz: Reals,
    shape: tuple[int, ...],
) -> OperatingPoint:
    """A channel's results at a design temperature, each in `shape`."""
    signal, rows = equation.signal, equation.distribution.availabilities
    availability, transmission, temperature, pr_n0 = channel.receive(Tz)
    rate = channel.law.rate(pr_n0)
    index, limit = signal.choice(channel.law, pr_n0)
    doubts = equation.warn_of_doubts(elevation, availability)

    def full(values: Reals, unit: str) -> Quantity:
        return quantity(spread(values, shape), unit)

    return OperatingPoint(
        elevation=full(np.rint(elevation * (180e12 / np.pi)) / 1e12, "deg")
        if elevation_given
        else None,
        design_Tz=full(Tz, "K"),
        availability=spread(availability, shape),
        rate=full(rate, "bit/s"),
        average_rate=full(radio.average_rate(availability, rate), "bit/s"),
        pr_n0_dbhz=spread(to_db(pr_n0), shape),
        atmosphere_loss_db=spread(0.0 - to_db(transmission), shape),
        code=spread(signal.name_of(index), shape),
        limited_by=spread(limit, shape),
        temperature=equation.unknown_noise or full(temperature, "K"),
        link=link,
        title=f"Optimum of {equation.label}",
        has_telemetry=signal.stated or not channel.law.proportional,
        table_ends=() if equation.weather is None else (rows[0], rows[-1]),
        notes=(*equation.notes_at(elevation), *doubts, *signal.radio_loss_notes(pr_n0, rate)),
    )
