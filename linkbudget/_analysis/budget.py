"""The design control table: what rate closes, and with what margin."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np

from linkbudget._analysis import budget_lines, sun
from linkbudget._analysis.lines import Ledger, Line
from linkbudget._base import kinds
from linkbudget._base.errors import warn
from linkbudget._base.table import Column, Table, with_prefix
from linkbudget._base.types import MaybeMeasured, Measured, Numbers, Plain, Quantity
from linkbudget._base.units import common_shape, quantity, result
from linkbudget._model.base import Model, measured, model, part
from linkbudget._model.link import Link, read_elevation
from linkbudget._physics.decibels import Array


class _Outcome(NamedTuple):
    ledger: Ledger
    shape: tuple[int, ...]
    rate: Array
    code: Any
    max_rate_code: Any
    limited_by: Any
    notes: list[str]


def _copied(tolerances: Any) -> Any:
    return dict(tolerances) if isinstance(tolerances, Mapping) else tolerances


@model()
class Budget(Model):
    """A link at one elevation, in the weather of one `availability`, sending at `rate`.

    Without a `rate`, it sends at `max_rate`. `tolerances` maps the name of a line to
    (favourable, adverse) offsets, or to (favourable, adverse, distribution). A `sun_angle` adds the
    Sun's noise. The results are design values, unless their names say otherwise.
    """

    link: Link = part(Link)
    elevation: Measured = measured(kinds.ELEVATION)
    availability: Plain = measured(kinds.FRACTION)
    rate: MaybeMeasured = measured(kinds.DATA_RATE, default=None)
    tolerances: Mapping[str, Any] | None = attrs.field(
        default=None, converter=_copied, kw_only=True
    )
    sun_angle: MaybeMeasured = measured(kinds.ANGLE, default=None, kw_only=True)

    def _check(self) -> None:
        self._outcome  # noqa: B018 (errors and warnings belong to the line that builds the budget)

    @cached_property
    def _outcome(self) -> _Outcome:
        link, own = self.link, self._si
        elevation = read_elevation(self.elevation)
        Tz = link.weather._temperature_at("availability", own.availability)
        ledger = Ledger(self.tolerances)
        with np.errstate(all="ignore"):
            solar = sun.noise(link, own.sun_angle)
            channel = link._channel(elevation, solar)
            shape = common_shape(self._shapes | {"antenna gain": np.shape(channel.power)})
            reception = channel.receive(Tz)
            law, signal = channel.law, link._signal
            max_rate = law.rate(reception.pr_n0)
            rate = own.rate
            if rate is None:  # the carrier loop aside, so that its failure shows as a margin
                rate = law._replace(lock=0.0).rate(reception.pr_n0)
            index, fits = law.code_for(rate)
            budget_lines.received_power(ledger, link._terms(elevation), reception)
            budget_lines.noise(ledger, link, elevation, reception, solar)
            budget_lines.telemetry(ledger, signal, index, rate, max_rate)
            max_rate_code, limited_by = signal._choice(law, reception.pr_n0)
        ledger.close()

        notes = []
        if not np.all(fits):
            notes.append("The rate is above what the bandwidth or the telemetry's max_rate allows.")
        if np.any(sun.scintillating(link, own.sun_angle)):
            notes.append(
                "So near the Sun, scintillation spoils the telemetry, whatever the margin."
            )
        for note in notes:
            warn(note)
        if own.sun_angle is not None:
            notes += sun.missing_figures(link, own.sun_angle)
        return _Outcome(ledger, shape, rate, signal._names(index), max_rate_code, limited_by, notes)

    def _full(self, values: Any) -> Any:
        return result(np.broadcast_to(values, self._outcome.shape))

    @cached_property
    def lines(self) -> Mapping[str, Line]:
        """Every line by name, with its unit, design, favourable, adverse, mean and variance."""
        lines = self._outcome.ledger.lines
        return {name: Line(line.unit, *map(self._full, line[1:])) for name, line in lines.items()}

    @property
    def received_power_dbm(self) -> Numbers:
        """Total power at the receiver."""
        return self.lines["Received power"].design

    @property
    def system_temperature(self) -> Quantity:
        """All of the noise, the Sun's included."""
        return quantity(self.lines["System temperature"].design, "K")

    @property
    def pt_n0_dbhz(self) -> Numbers:
        """Total power over noise density."""
        return self.lines["Pt/N0"].design

    @property
    def margin_db(self) -> Numbers:
        """Eb/N0 over its threshold, or the carrier loop's margin if that is less."""
        return self.lines["Margin"].design

    @property
    def margin_mean_db(self) -> Numbers:
        """The mean of the margin over the tolerances."""
        return self.lines["Margin"].mean

    @property
    def margin_2sigma_db(self) -> Numbers:
        """The mean margin less two standard deviations."""
        return self._margin_less(2)

    @property
    def margin_3sigma_db(self) -> Numbers:
        """The mean margin less three standard deviations."""
        return self._margin_less(3)

    def _margin_less(self, sigmas: int) -> Numbers:
        """The margin that is the lesser at its design value need not be so in the tail."""
        names = ["Data margin", "Carrier margin"] if "Data margin" in self.lines else ["Margin"]
        margins = (self.lines[name] for name in names)
        return result(np.min([x.mean - sigmas * x.variance**0.5 for x in margins], axis=0))

    @property
    def max_rate(self) -> Quantity:
        """The highest rate that closes with the telemetry's required margin."""
        return quantity(self.lines["Highest rate"].design, "bit/s")

    @property
    def closes(self) -> Any:
        """Whether the rate is at most `max_rate`, and clear of the Sun's scintillation."""
        highest = self.lines["Highest rate"].design
        clear = np.logical_not(sun.scintillating(self.link, self._si.sun_angle))
        return self._full((self._outcome.rate <= highest * (1 + 1e-12)) & (highest > 0) & clear)

    @property
    def code(self) -> Any:
        """The name of the code that carries the rate with the most margin."""
        return self._full(self._outcome.code)

    @property
    def limited_by(self) -> Any:
        """What limits `max_rate`: "power", "bandwidth", "max_rate" or "carrier"."""
        return self._full(self._outcome.limited_by)

    def _steps(self) -> dict[str, int]:
        return budget_lines.path_to_margin(self._outcome.ledger)

    def _title(self) -> str:
        title = f"Design control table: {self.link._label}"
        if self._outcome.shape:
            return title
        rate = with_prefix(float(self._outcome.rate), "bit/s")
        degrees = np.degrees(self._si.elevation)
        return f"{title}, {degrees:.6g} deg, {100 * self.availability:.6g} % weather, {rate}"

    def _table(self) -> Table:
        outcome, lines = self._outcome, self.lines
        points = int(np.prod(outcome.shape))
        units = [line.unit for line in lines.values()] * points
        columns = [
            Column("no.", list(range(1, len(lines) + 1)) * points, spec="d"),
            Column("line", list(lines) * points),
            Column("unit", units),
        ]
        if outcome.shape:
            columns.insert(0, Column("point", np.repeat(np.arange(points), len(lines)), spec="d"))
        specs = {
            "design": ".2f",
            "favourable": "+.2f",
            "adverse": "+.2f",
            "mean": ".2f",
            "variance": ".4f",
        }
        for name in specs if self.tolerances else ["design"]:
            by_point = np.stack([getattr(line, name) for line in lines.values()], axis=-1)
            values = by_point.ravel().tolist()
            cells = [
                None if u == "bit/s" and name != "design" else v
                for u, v in zip(units, values, strict=True)
            ]
            spec = [
                (".0f" if v > 100 else ".3g") if u == "bit/s" else specs[name]
                for u, v in zip(units, values, strict=True)
            ]
            columns.append(Column(name, cells, spec=spec))
        return Table(self._title(), columns, outcome.notes if outcome.shape else self._summary())

    def _summary(self) -> list[str]:
        outcome = self._outcome
        highest = with_prefix(self.max_rate.magnitude, "bit/s")
        notes = [
            f"The link {'closes' if self.closes else 'does not close'}, with the code {self.code}.",
            f"Highest rate: {highest} with {self._full(outcome.max_rate_code)}, limited by "
            f"{self.limited_by}.",
        ]
        if self.tolerances:
            notes.append(
                f"Margin: mean {self.margin_mean_db:.2f} dB, "
                f"less 2 sigma {self.margin_2sigma_db:.2f} dB, "
                f"less 3 sigma {self.margin_3sigma_db:.2f} dB."
            )
        return notes + outcome.notes

    def __repr__(self) -> str:
        return str(self)
