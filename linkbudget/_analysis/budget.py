"""The design control table: what rate closes, and with what margin."""

import math
from collections.abc import Mapping
from functools import cached_property, reduce
from typing import Any, NamedTuple

import attrs
import numpy as np

from linkbudget._analysis import budget_lines, sun
from linkbudget._analysis.budget_table import line_columns
from linkbudget._analysis.lines import Ledger, Line, Recipe
from linkbudget._analysis.solve import field_to_vary, solve_for
from linkbudget._analysis.tolerances import Tolerances
from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, check_type, warn
from linkbudget._base.table import Table, with_prefix
from linkbudget._base.types import (
    Flags,
    MaybeMeasured,
    MaybePlain,
    Measure,
    Names,
    Numbers,
    Quantity,
    Reals,
)
from linkbudget._base.units import common_shape, quantity, spread
from linkbudget._model.base import Model, fields_of
from linkbudget._model.equation import Equation
from linkbudget._model.fields import measured, model, part
from linkbudget._model.link import AnyLink, LinkField, equation_of
from linkbudget._model.signal import RADIO_LOSS, picked
from linkbudget._physics import radio
from linkbudget._physics.channel import Reception
from linkbudget._physics.decibels import Index, Mask, to_db
from linkbudget._physics.rates import SAME_RATE

#: What keeps a link from closing, whatever its margin.
_TOO_FAST = "The rate is above what the bandwidth or the telemetry's max_rate allows."
_TOO_WIDE = (
    "The subcarrier takes more than the band's bandwidth, so no rate fits. Give a slower one."
)
_TOO_NEAR = "So near the Sun, scintillation spoils the telemetry, whatever the margin."
_OBSTACLES = {_TOO_FAST: "over a limit", _TOO_WIDE: "too wide", _TOO_NEAR: "too near the Sun"}


class _Outcome(NamedTuple):
    ledger: Ledger
    shape: tuple[int, ...]
    elevation: Reals
    reception: Reception
    rate: Reals
    option: Index
    closes: Mask
    notes: list[str]


def _copied(tolerances: Tolerances | None) -> Tolerances | None:
    return dict(tolerances) if isinstance(tolerances, Mapping) else tolerances


@model()
class Budget(Model):
    """A link at one elevation, in the weather of one `availability`, sending at `rate`.

    The first two are given only where the link depends on them. Without a `rate`, it sends at
    `max_rate`. `tolerances` maps the name of a line to (favourable, adverse) offsets, or to
    (favourable, adverse, distribution). A `sun_angle` adds the Sun's noise. The results are design
    values, unless their names say otherwise.
    """

    link: LinkField = part(AnyLink)
    elevation: MaybeMeasured = measured(kinds.ACUTE_ANGLE, default=None)
    availability: MaybePlain = measured(kinds.FRACTION, default=None)
    rate: MaybeMeasured = measured(kinds.DATA_RATE, default=None)
    tolerances: Tolerances | None = attrs.field(default=None, converter=_copied, kw_only=True)
    sun_angle: MaybeMeasured = measured(kinds.ANGLE, default=None, kw_only=True)

    def _check(self) -> None:
        self._outcome  # noqa: B018 (errors and warnings belong to the line that builds the budget)

    @property
    def _equation(self) -> Equation:
        return equation_of(self.link)

    @cached_property
    @np.errstate(all="ignore")
    def _outcome(self) -> _Outcome:
        equation, own = self._equation, self._si
        signal, law = equation.signal, equation.law
        elevation = equation.read_elevation(self.elevation)
        equation.check_weather("availability", self.availability, '"90 %"')
        channel = equation.channel(elevation, own.sun_angle)
        shape = common_shape(self._shapes | {"antenna gain": np.shape(channel.power)})
        reception = channel.receive(equation.design_Tz("availability", own.availability))
        max_rate = law.rate(reception.pr_n0)
        rate = self._rate(reception.pr_n0, max_rate)
        option = signal.option_for(rate)

        ledger = Ledger(self.tolerances)
        budget_lines.power_over_noise(ledger, equation, elevation, reception, own.sun_angle)
        budget_lines.signal_lines(ledger, signal, option, rate, max_rate)
        ledger.close()

        with_data = np.greater(signal.data.used, 0)
        needed = np.where(with_data, law.needed(rate), law.lossless)
        spoilt = sun.scintillating(equation, own.sun_angle)
        obstacles = {
            _TOO_FAST: with_data & (rate > 0) & np.isinf(law.without_loop().needed(rate)),
            _TOO_WIDE: with_data & (rate == 0) & (reception.pr_n0 > 0),
            _TOO_NEAR: spoilt,
        }
        notes = [note for note, where in obstacles.items() if np.any(where)]
        for note in notes:
            warn(note)
        if own.sun_angle is not None:
            notes += sun.missing_figures(equation, own.sun_angle)
        notes += [*equation.notes, *[RADIO_LOSS] * signal.lacks_radio_loss(reception.pr_n0, rate)]
        sending = (rate > 0) | ~with_data
        closes = (reception.pr_n0 >= needed * (1 - SAME_RATE)) & sending & ~spoilt
        return _Outcome(ledger, shape, elevation, reception, rate, option, closes, notes)

    def _rate(self, pr_n0: Reals, max_rate: Reals) -> Reals:
        """Without a rate of its own, and where none closes, one whose margin shows what fails."""
        signal = self._equation.signal
        if self.rate is None:
            modes = signal.mode_rates
            fallback = reduce(np.minimum, modes) if modes else signal.law.without_loop().rate(pr_n0)
            return np.where(max_rate > 0, max_rate, fallback)[()]
        if not signal.sends_data:
            raise LinkBudgetError(
                "rate: with a modulation_index of 0, no data is sent. Leave the rate out."
            )
        signal.check_rate("rate", self._si.rate)
        rate: Reals = self._si.rate
        return rate

    def _limits(self, path: str) -> tuple[Reals, Reals]:
        if path == "elevation":
            return np.maximum(self._equation.lowest_elevation, 1e-6), math.inf
        if path == "availability":
            return tuple(self._equation.distribution.availabilities[[0, -1]])
        return super()._limits(path)

    def _full(self, values: object) -> Any:
        return spread(values, self._outcome.shape)

    @cached_property
    def lines(self) -> Mapping[str, Line]:
        """Every line by name, with its unit, design, favourable, adverse, mean and variance."""
        return {name: self._line(name) for name in self._outcome.ledger.lines}

    def _line(self, name: str) -> Line:
        if name == "Margin" and name not in self._outcome.ledger.lines:
            raise LinkBudgetError(
                "margin: the link sends no data, and has no carrier loop. Give a loop_bandwidth."
            )
        unit, *values = self._outcome.ledger.lines[name]
        return Line(unit, *map(self._full, values))

    @property
    def received_power_dbm(self) -> Numbers:
        """Total power at the receiver."""
        self._equation.check_noise_known("received_power_dbm")
        return self._line("Received power").design

    @property
    def system_temperature(self) -> Quantity:
        """All of the noise, the Sun's included."""
        self._equation.check_noise_known("system_temperature")
        return quantity(self._line("System temperature").design, "K")

    @property
    @np.errstate(all="ignore")
    def flux_density_dbw_m2(self) -> Numbers:
        """The power for each square metre at the receiver, after the losses of the path."""
        equation, outcome = self._equation, self._outcome
        factors = [term.at(outcome.elevation) for term in equation.terms if term.stage != "receive"]
        power = radio.vacuum_power([*factors, outcome.reception.transmission])
        flux: Numbers = self._full(
            to_db(power / radio.isotropic_area(radio.wavelength(equation.frequency)))
        )
        return flux

    @property
    def pt_n0_dbhz(self) -> Numbers:
        """Total power over noise density."""
        return self._line("Pt/N0").design

    @property
    def cn_db(self) -> Numbers:
        """Total power over the noise in the band's bandwidth."""
        bandwidth = self._equation.signal.bandwidth
        if bandwidth is None:
            raise LinkBudgetError("cn_db: the band has no bandwidth. Give it one.")
        cn: Numbers = self._full(self.pt_n0_dbhz - to_db(bandwidth))
        return cn

    @property
    def occupied_bandwidth(self) -> Quantity:
        """The bandwidth that the signal takes at this rate."""
        signal, outcome = self._equation.signal, self._outcome
        if signal.width is None:
            raise LinkBudgetError(
                "occupied_bandwidth: it needs codes, and the frequency of any subcarrier. "
                "Give the telemetry these."
            )
        symbols = outcome.rate * picked(outcome.option, signal.symbols)
        return quantity(self._full(signal.width.at(symbols)), "Hz")

    @property
    def margin_db(self) -> Numbers:
        """The data's margin over its threshold, or the carrier loop's if that is less."""
        return self._line("Margin").design

    @property
    def margin_mean_db(self) -> Numbers:
        """The mean of the margin over the tolerances."""
        return self._line("Margin").mean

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
        margins = map(self._line, self._spare_db())
        least: Numbers = self._full(
            np.min([x.mean - sigmas * x.variance**0.5 for x in margins], axis=0)
        )
        return least

    def _spare_db(self) -> dict[str, Reals]:
        """Each margin, over what it must reach. The required margin is the data's alone."""
        lines = self._outcome.ledger.lines
        required = lines["Required margin"].design if "Required margin" in lines else 0.0
        if "Data margin" not in lines:
            return {"Margin": self.margin_db - required}
        data, carrier = (self._line(name).design for name in ("Data margin", "Carrier margin"))
        return {"Data margin": data - required, "Carrier margin": carrier}

    @property
    def max_rate(self) -> Quantity:
        """The highest rate that closes with the telemetry's required margin."""
        return quantity(self._line("Highest rate").design, "bit/s")

    @property
    def closes(self) -> Flags:
        """Whether carrier and data both get through, clear of the Sun's scintillation."""
        closes: Flags = self._full(self._outcome.closes)
        return closes

    @property
    def code(self) -> Names:
        """The name of the code or mode that carries the rate with the least power."""
        code: Names = self._full(self._equation.signal.name_of(self._outcome.option))
        return code

    @property
    def limited_by(self) -> Names:
        """What limits `max_rate`: "power", "bandwidth", "subcarrier", "max_rate" or "carrier"."""
        limit: Names = self._full(self._best[1])
        return limit

    @cached_property
    @np.errstate(all="ignore")
    def _best(self) -> tuple[Index, object]:
        return self._equation.signal.choice(self._outcome.reception.pr_n0)

    def solve(self, field: str, margin: Measure | None = None) -> Quantity:
        """The value of a numeric field, such as "link.distance", at which `margin_db` is `margin`.

        Without a `margin`, it is where the link just closes, with the telemetry's required one.
        Of several such values, it is the one nearest to the present one.
        """
        check_type("field", field, str)
        own = field.split(".")[0].casefold() in (each.name for each in fields_of(self))
        budget, leaf = self, field_to_vary(self, field if own else f"link.{field}")
        if leaf.path == "rate":
            if margin is None and np.all(self.max_rate.magnitude):
                return self.max_rate
            if self._equation.signal.mode_rates:
                raise LinkBudgetError(
                    "rate: the link sends at its modes only. Take the budget's max_rate."
                )
            budget = self.replace({"rate": quantity(np.maximum(self._outcome.rate, 1e-9), "bit/s")})
        elif self.rate is None and self._equation.signal.sends_data:
            raise LinkBudgetError(
                "rate: there is none, so the budget follows any change with its rate and keeps "
                "its margin. Give the rate to solve at."
            )
        if margin is None:
            return solve_for(budget, [leaf.path], _least_spare, "closes the link")
        wanted = kinds.DECIBELS.read("margin", margin)
        common_shape(self._shapes | {"margin": np.shape(wanted)})
        return solve_for(budget, [leaf.path], lambda b: b.margin_db - wanted, "gives that margin")

    def _title(self) -> str:
        parts = [f"Design control table: {self._equation.label}"]
        if not self._outcome.shape:
            if self.elevation is not None:
                parts.append(f"{math.degrees(self._si.elevation):.6g} deg")
            if self.availability is not None:
                parts.append(f"{100 * self.availability:.6g} % weather")
            parts.append(with_prefix(float(self._outcome.rate), "bit/s"))
        return ", ".join(parts)

    def _table(self) -> Table:
        outcome = self._outcome
        columns = line_columns(self.lines, outcome.shape, bool(self.tolerances))
        return Table(
            self._title(), columns, [*([] if outcome.shape else self._summary()), *outcome.notes]
        )

    def _summary(self) -> list[str]:
        signal = self._equation.signal
        verdict = f"The link {'closes' if self.closes else 'does not close'}"
        if not signal.sends_data:
            return [f"{verdict}, with ranging alone."]
        highest = with_prefix(self.max_rate.magnitude, "bit/s")
        notes = [
            f"{verdict}, with the {'mode' if signal.mode_rates else 'code'} {self.code}.",
            f"Highest rate: {highest} with {signal.name_of(self._best[0])}, limited by "
            f"{self.limited_by}.",
        ]
        if "Data margin" in self.lines and not _OBSTACLES.keys() & self._outcome.notes:
            data, carrier = (self.lines[f"{x} margin"].design for x in ("Data", "Carrier"))
            limiting = limiting_margin(self).removesuffix(" margin").lower()
            notes.insert(
                1,
                f"At this rate the {limiting} limits it. The carrier's "
                f"margin is {round(carrier, 2) + 0.0:.2f} dB, and must reach 0 dB. The data's is "
                f"{round(data, 2) + 0.0:.2f} dB, and must reach {signal.margin_db:g} dB.",
            )
        if self.tolerances:
            notes.append(
                f"Margin: mean {self.margin_mean_db:.2f} dB, "
                f"less 2 sigma {self.margin_2sigma_db:.2f} dB, "
                f"less 3 sigma {self.margin_3sigma_db:.2f} dB."
            )
        within = "" if signal.bandwidth is None else f" C/N in the whole band: {self.cn_db:.2f} dB."
        return [*notes, f"Flux density: {self.flux_density_dbw_m2:.2f} dBW/m2.{within}"]

    def __repr__(self) -> str:
        return str(self)


def _least_spare(budget: Budget) -> Reals:
    """Negative wherever the link does not close, whatever the cause."""
    spare = reduce(np.minimum, budget._spare_db().values())
    return np.where(budget.closes, spare, np.fmin(spare, -1e-3))


def limiting_margin(budget: Budget) -> str:
    """The line of a budget without arrays that has the least to spare over what it must reach."""
    spare = budget._spare_db()
    return min(spare, key=lambda name: float(spare[name]))


def verdict_of(budget: Budget) -> tuple[str, str]:
    """The margin's line at which a figure of a budget without arrays has a remark, and that."""
    for note in _OBSTACLES.keys() & budget._outcome.notes:
        return next(iter(budget._spare_db())), f"does not close: {_OBSTACLES[note]}"
    if not budget.closes:
        return limiting_margin(budget), "too little to close"
    return limiting_margin(budget), "limits the link" if "Data margin" in budget.lines else ""


def steps_of(budget: Budget) -> dict[str, dict[str, Reals]]:
    """For each margin, the lines that add up to it, each with its sign; 0 marks a subtotal."""
    return {name: budget._outcome.ledger.steps_to(name) for name in budget._spare_db()}


def recipes_of(budget: Budget) -> Mapping[str, Recipe]:
    """How each line that is neither an input nor a constant follows from others."""
    return budget._outcome.ledger.recipes
