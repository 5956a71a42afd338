"""The design control table: what rate closes, and with what margin."""

import difflib
import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from linkbudget._analysis import flux
from linkbudget._analysis.budget_lines import MARGIN, Graph, steps_to
from linkbudget._analysis.budget_summary import conclusions, levels
from linkbudget._analysis.budget_table import headings, line_columns
from linkbudget._analysis.evaluation import Angles, Evaluation
from linkbudget._analysis.extremes import Tolerances, frozen_tolerances, tolerances_by_value
from linkbudget._analysis.ledger import Ledger
from linkbudget._analysis.lines import Line, lost_if_nan
from linkbudget._analysis.solve import field_to_vary, solve_for
from linkbudget._analysis.tolerances import ReadTolerances, read_tolerances
from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, check_type, fold, quietly, warn
from linkbudget._base.frozen import FrozenDict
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
from linkbudget._model.base import Leaf, Model, field_names, find_leaf
from linkbudget._model.equation import Equation
from linkbudget._model.fields import measured, model, part
from linkbudget._model.link import AnyLink, LinkField, equation_of
from linkbudget._model.si import si_values
from linkbudget._physics import signal_chain
from linkbudget._physics.decibels import to_db
from linkbudget._physics.steps import Step

_NO_THRESHOLD = (
    "No code or threshold was given, so this margin is over an Eb/N0 of 0 dB. Give the link a "
    "telemetry with required_ebn0 or a code."
)
_NO_RATE_CLOSES = (
    "Where no rate closes, the table is worked out at the slowest mode, or at the rate that the "
    "data's power alone would carry, to show what fails."
)


class _BudgetSI:
    elevation: Reals | None
    availability: Reals | None
    rate: Reals | None
    sun_angle: Reals | None
    earth_elevation: Reals | None


@model()
class Budget(Model):
    """The design control table of a link: at one elevation, in one weather, at one rate.

    Print it to see the lines from the transmitter to the margin. Results are design values unless
    their names say otherwise, and are arrays if any input is one. In a path, as for `replace` and
    `solve`, the prefix ``link.`` may be left out.

    Parameters
    ----------
    link : Link, Uplink or Crosslink
        The link.
    elevation : str or Quantity, optional
        Such as ``"30 deg"``. Leave it out for a link that does not depend on it.
    availability : float or str, optional
        The weather to design for: ``"90 %"`` is the worst of the best 90 % of the time. Leave it
        out for a link without weather.
    rate : str or Quantity, optional
        The data rate, such as ``"120 kbit/s"``. By default it is the highest that closes.
    tolerances : dict, optional
        By the name of an input line, or the path of a field. Each is `Extremes`, or the offsets
        (favourable, adverse), or (favourable, adverse, distribution), as in
        ``{"Station gain": ("0.1 dB", "-0.2 dB")}``. A field's offsets may be in percent of it.
    sun_angle : str or Quantity, optional
        The angle between the Sun and the far end, seen from the site. It brings in the Sun's noise
        and scintillation.
    earth_elevation : str or Quantity, optional
        For a lander that sends direct to Earth from an antenna with ``boresight="zenith"``: how
        high the Earth stands in the lander's own sky.

    Examples
    --------
    >>> budget = Budget(Catalog.load("dsn").link("Juno"), "59.65 deg", "90 %", "120 kbit/s")
    >>> round(budget.margin_db, 1), budget.closes
    (4.2, True)
    >>> round(budget.replace({"distance": "6 au"}).margin_db, 1)
    -1.3
    """

    link: LinkField = part(AnyLink)
    elevation: MaybeMeasured = measured(kinds.ACUTE_ANGLE, default=None)
    availability: MaybePlain = measured(kinds.FRACTION, default=None)
    rate: MaybeMeasured = measured(kinds.DATA_RATE, default=None)
    tolerances: Tolerances | None = attrs.field(
        default=None, converter=frozen_tolerances, kw_only=True, eq=False
    )
    sun_angle: MaybeMeasured = measured(kinds.ANGLE, default=None, kw_only=True)
    earth_elevation: MaybeMeasured = measured(kinds.SIGNED_ANGLE, default=None, kw_only=True)

    _si = si_values(_BudgetSI)

    def _check(self) -> None:
        """Errors and warnings belong to the line that builds the budget."""
        self._evaluation  # noqa: B018
        for doubt in self._tolerances.doubts if self.tolerances else ():
            warn(doubt)

    def _key(self) -> tuple[object, ...]:
        return (*super()._key(), tolerances_by_value(self.tolerances))

    def _full_path(self, path: str) -> str:
        first, own = fold(path.partition(".")[0]), field_names(self)
        if first in own:
            return path
        of_the_link = field_names(self.link)
        if first not in of_the_link:  # a misspelt one goes where its error will suggest the cure
            first, *_ = (*difflib.get_close_matches(first, [*own, *of_the_link], 1), "")
        return path if first in own else f"link.{path}"

    @property
    def _equation(self) -> Equation:
        return equation_of(self.link)

    @cached_property
    @np.errstate(all="ignore")
    def _evaluation(self) -> Evaluation:
        equation, own = self._equation, self._si
        elevation = equation.read_elevation(self.elevation)
        equation.check_weather("availability", self.availability, '"90 %"')
        if own.earth_elevation is not None and not equation.needs_earth_elevation:
            raise LinkBudgetError(
                "earth_elevation: it only turns a lander's fixed antenna, and the far end has no "
                'boresight="zenith". Leave it out, or give that end the boresight.'
            )
        angles = Angles(elevation, own.sun_angle, own.earth_elevation)
        return Evaluation(equation, angles, own.availability, own.rate, self._shapes)

    @cached_property
    @np.errstate(all="ignore")
    def _tolerances(self) -> ReadTolerances:
        return read_tolerances(self.tolerances, self._evaluation.graph, _Fields(self))

    @cached_property
    def _ledger(self) -> Ledger:
        graph, (lines, fields, _) = self._evaluation.graph, self._tolerances
        known = graph.inputs | {signal_chain.PT_N0: self._evaluation.pt_n0_db}
        return Ledger(graph.rules, known, lines, fields)

    def _limits(self, path: str) -> tuple[Reals, Reals]:
        if path == "elevation":
            low, high = self._equation.elevation_range
            return np.maximum(low, 1e-6), high
        if path == "availability":
            return tuple(self._equation.distribution.availabilities[[0, -1]])
        return super()._limits(path)

    def _full(self, values: object) -> Any:
        return spread(values, self._evaluation.shape)

    def _numbers(self, values: Reals) -> Numbers:
        numbers: Numbers = self._full(values)
        return numbers

    @cached_property
    @np.errstate(all="ignore")
    def lines(self) -> Mapping[str, Line]:
        """Every `Line` by its name, such as ``lines["EIRP"].design``, in the table's order."""
        return FrozenDict({x.name: self._line(x) for x in self._evaluation.graph.rules if x.group})

    def _line(self, step: Step) -> Line:
        design, own = self._ledger.design(step), self._ledger.spread(step)
        values = (design, own.favourable, own.adverse, design + own.mean, own.variance)
        squares = self._full(own.adverse_squares)
        return Line._of(step.unit, *map(self._full, values), adverse_squares=squares)

    @property
    @np.errstate(all="ignore")
    def received_power_dbm(self) -> Numbers:
        """Total power at the receiver's input, in dBm."""
        self._equation.check_noise_known("received_power_dbm")
        return self._numbers(self._evaluation.received_power_dbm)

    @property
    def system_temperature(self) -> Quantity:
        """All of the noise in kelvin, the Sun's included."""
        self._equation.check_noise_known("system_temperature")
        return quantity(self._full(self._evaluation.reception.temperature), "K")

    @property
    @np.errstate(all="ignore")
    def isotropic_power_dbm(self) -> Numbers:
        """The isotropic received level in dBm: what an antenna of 0 dBi would get."""
        return self._numbers(flux.isotropic_power_dbm(self._evaluation))

    @property
    @np.errstate(all="ignore")
    def flux_density_dbw_m2(self) -> Numbers:
        """The flux density at the receiver in dBW/m², after the atmosphere and the path's losses.

        For the regulatory figure, which is in free space, see `pfd_dbw_m2`.
        """
        return self._numbers(to_db(flux.arriving_flux_density(self._evaluation)))

    @np.errstate(all="ignore")
    def pfd_dbw_m2(self, bandwidth: Measure | None = None) -> Numbers:
        """The power flux density as regulations state it: in free space, with no pointing loss.

        In a reference bandwidth it is that of the worst place in the spectrum. A residual carrier
        has all of its power there, and data at most bandwidth / symbol rate of its own. With NRZ
        data the two add; otherwise the greater counts.

        Parameters
        ----------
        bandwidth : str or Quantity, optional
            The reference bandwidth, such as ``"4 kHz"``. It needs a `Code`, for the symbol rate.
            Without one, the result is the whole signal's.

        Returns
        -------
        float or numpy.ndarray
            In dBW/m², or in dBW/m² in that bandwidth.

        Examples
        --------
        >>> ends = Transmitter(eirp="-0.4 dBW"), Receiver(g_over_t="35 dB/K")
        >>> signal = Telemetry(Code("uncoded", "9.6 dB", 1))
        >>> link = Crosslink(Band("X", "8.38 GHz"), *ends, "2566 km", telemetry=signal)
        >>> budget = Budget(link, rate="12.5 Mbit/s")
        >>> round(budget.pfd_dbw_m2(), 2), round(budget.pfd_dbw_m2("4 kHz"), 2)
        (-139.58, -174.53)
        """
        density, shape = flux.free_space_flux_density(self._evaluation), self._evaluation.shape
        if bandwidth is not None:
            hertz = kinds.SUBCARRIER.read("bandwidth", bandwidth)
            shape = common_shape({"the budget": shape, "bandwidth": np.shape(hertz)})
            density = density * flux.densest_share(self._evaluation, hertz)
        decibels: Numbers = spread(to_db(density), shape)
        return decibels

    @property
    def pt_n0_dbhz(self) -> Numbers:
        """Total power over noise density, in dB-Hz."""
        return self._numbers(self._evaluation.pt_n0_db)

    @property
    def pc_n0_dbhz(self) -> Numbers:
        """The residual carrier's power over noise density, in dB-Hz."""
        if not self._equation.signal.has_carrier:
            raise LinkBudgetError(
                "pc_n0_dbhz: the carrier is suppressed, so it has no power. Give the telemetry a "
                "modulation_index under 90 deg, or ask for pt_n0_dbhz."
            )
        return self._numbers(self._evaluation.pc_n0_db)

    @property
    def cn_db(self) -> Numbers:
        """Total power over the noise in the band's bandwidth, in dB."""
        cn_db = self._evaluation.cn_db
        if cn_db is None:
            raise LinkBudgetError("cn_db: the band has no bandwidth. Give it one.")
        return self._numbers(cn_db)

    @property
    def occupied_bandwidth(self) -> Quantity:
        """The bandwidth that the signal takes at this rate, in Hz."""
        return quantity(self._full(self._evaluation.occupied_bandwidth), "Hz")

    @property
    def margin_db(self) -> Numbers:
        """The data's margin over its threshold, or the carrier's or the power's if that is less."""
        self._margin_steps()
        return self._numbers(self._evaluation.value(MARGIN))

    def _margin_steps(self) -> Mapping[str, Step]:
        """It refuses a link that has no margin."""
        steps = self._evaluation.margins.steps
        if not steps:
            raise LinkBudgetError(
                "margin: the link sends no data, and has no carrier loop. Give a loop_bandwidth."
            )
        return steps

    @property
    def margin_mean_db(self) -> Numbers:
        """The mean of the margin over the tolerances, in dB."""
        return self._margin_less(0)

    @property
    def margin_2sigma_db(self) -> Numbers:
        """The mean margin less two standard deviations, in dB."""
        return self._margin_less(2)

    @property
    def margin_3sigma_db(self) -> Numbers:
        """The mean margin less three standard deviations, in dB."""
        return self._margin_less(3)

    @property
    @np.errstate(all="ignore")
    def margin_rss_db(self) -> Numbers:
        """ESA's worst-case RSS margin in dB: the design margin less the adverse offsets' RSS.

        RSS is the root of the summed squares. Of the data's and the carrier's, it is the lesser.
        """
        return self._numbers(lost_if_nan(self._ledger.least_rss(self._margin_steps().values())))

    @np.errstate(all="ignore")
    def _margin_less(self, sigmas: int) -> Numbers:
        least = self._ledger.least_less_sigmas(self._margin_steps().values(), sigmas)
        return self._numbers(lost_if_nan(least))

    @property
    def max_rate(self) -> Quantity:
        """The highest rate that closes with the telemetry's required margin; 0 if none does."""
        return quantity(self._full(self._evaluation.max_rate), "bit/s")

    @property
    def closes(self) -> Flags:
        """Whether every margin is met, the rate fits the band, and the path is clear of the Sun."""
        closes: Flags = self._full(self._evaluation.closes)
        return closes

    @property
    def code(self) -> Names:
        """The name of the code or mode that carries the rate with the least power."""
        code: Names = self._full(self._equation.signal.name_of(self._evaluation.index))
        return code

    @property
    def limited_by(self) -> Names:
        """What keeps `max_rate` from being higher.

        It is "power", "bandwidth", "subcarrier", "max_rate", "carrier", "sensitivity" or "Sun".
        """
        limit: Names = self._full(self._evaluation.best[1])
        return limit

    def solve(self, field: str, margin: Measure | None = None) -> Quantity:
        """The value that one field must have for the link to close, or to have some margin.

        Parameters
        ----------
        field : str
            The path of a number, such as ``"distance"`` or ``"spacecraft.rf_power"``. For any but
            ``"rate"``, the budget must have a rate.
        margin : str or Quantity, optional
            What `margin_db` is to be, such as ``"6 dB"``. By default the link just closes, with
            the telemetry's required margin.

        Returns
        -------
        Quantity
            The value, in the field's own unit. Of several, it is the nearest to the present one.

        Examples
        --------
        >>> budget = Budget(Catalog.load("dsn").link("Juno"), "59.65 deg", "90 %", "120 kbit/s")
        >>> round(budget.solve("spacecraft.rf_power", margin="6 dB").m_as("W"), 1)
        41.5
        """
        check_type("field", field, str)
        leaf, signal = field_to_vary(self, field), self._equation.signal
        changes: dict[str, object] = {"tolerances": None} if self.tolerances else {}
        if leaf.path == "rate":
            if margin is None and np.all(self.max_rate.magnitude):
                return self.max_rate
            if signal.mode_rates:
                raise LinkBudgetError(
                    "rate: the link sends at its modes only. Take the budget's max_rate."
                )
            changes["rate"] = self._fixed_rate
        elif self.rate is None and signal.sends_data:
            raise LinkBudgetError(
                "rate: there is none, so the budget follows any change with its rate and keeps "
                "its margin. Give the rate to solve at."
            )
        with quietly():
            budget = self.replace(changes) if changes else self
        at_once = not self._evaluation.shape and not self._equation.has_custom_antenna
        if margin is None:
            return solve_for(budget, [leaf.path], _least_spare, "closes the link", at_once)
        wanted = kinds.DECIBELS.read("margin", margin)
        at_once &= not common_shape(self._shapes | {"margin": np.shape(wanted)})
        aim = "gives that margin"
        return solve_for(budget, [leaf.path], lambda b: b.margin_db - wanted, aim, at_once)

    @property
    def _fixed_rate(self) -> Quantity | None:
        """The rate that it sends at, for a changed copy to keep."""
        if self.rate is not None or not self._equation.signal.sends_data:
            return self.rate
        return quantity(np.maximum(self._evaluation.rate, 1e-9), "bit/s")

    def _title(self) -> str:
        parts = [f"Design control table: {self._equation.label}"]
        if not self._evaluation.shape:
            if self.elevation is not None:
                parts.append(f"{math.degrees(self._evaluation.geometry.elevation):.6g} deg")
            if self.availability is not None:
                parts.append(f"{100 * self.availability:.6g} % weather")
            parts.append(with_prefix(float(self._evaluation.rate), "bit/s"))
        return ", ".join(parts)

    def _table(self) -> Table:
        return self._table_of(self.lines)

    def _exports(self) -> list[Table]:
        return [self._table()]

    def _tables(self) -> list[Table]:
        unstated = unstated_lines(self)
        lines = {name: line for name, line in self.lines.items() if name not in unstated}
        if self._evaluation.shape:
            return [self._table_of(lines)]
        groups = groups_of(self)
        return [attrs.evolve(self._table_of(lines), headings=headings([groups[x] for x in lines]))]

    def _table_of(self, lines: Mapping[str, Line]) -> Table:
        shape = self._evaluation.shape
        columns = line_columns(lines, shape, bool(self.tolerances))
        return Table(self._title(), columns, [*([] if shape else _summary(self)), *notes_of(self)])

    def __repr__(self) -> str:
        return str(self)


@attrs.frozen
class _Fields:
    """A budget's fields, as its tolerances see them."""

    budget: Budget

    def leaf(self, path: str) -> Leaf | None:
        first, dot, _ = fold(path).partition(".")
        names = (*field_names(self.budget), *field_names(self.budget.link))
        is_path = first in names or (dot and " " not in first)
        return find_leaf(self.budget, path) if is_path else None

    def graph_with(self, path: str, value: object) -> Graph:
        with quietly():
            changes = {"tolerances": None, "rate": self.budget._fixed_rate, path: value}
            return self.budget.replace(changes)._evaluation.graph


def _least_spare(budget: Budget) -> Reals:
    """Negative wherever the link does not close, whatever the cause."""
    budget._margin_steps()
    return budget._numbers(budget._evaluation.least_spare_db)


@np.errstate(all="ignore")
def _summary(budget: Budget) -> list[str]:
    sentences = list(conclusions(budget._evaluation))
    if not budget._equation.signal.sends_data:
        return sentences
    if budget.tolerances:
        sentences.append(
            f"Margin: mean {budget.margin_mean_db:.2f} dB, "
            f"less 2 sigma {budget.margin_2sigma_db:.2f} dB, "
            f"less 3 sigma {budget.margin_3sigma_db:.2f} dB, "
            f"worst-case RSS {budget.margin_rss_db:.2f} dB."
        )
    return [*sentences, levels(budget._evaluation)]


def notes_of(budget: Budget) -> list[str]:
    """What a reader must know of a budget, besides its summary of its own lines."""
    notes = list(budget._evaluation.notes)
    if not budget._equation.signal.has_threshold and budget._equation.signal.sends_data:
        notes.insert(0, _NO_THRESHOLD)
    if budget.rate is None and budget._evaluation.shows_a_rate_that_fails:
        notes.insert(0, _NO_RATE_CLOSES)
    if not budget.tolerances:
        return notes
    tails = {}
    if budget._evaluation.margins.steps:
        tails = {"margin less 3 sigma": budget.margin_3sigma_db, "RSS margin": budget.margin_rss_db}
    negative = [
        f"The {name} is negative, so the link may fail within its tolerances."
        for name, margin in tails.items()
        if np.any(margin < -1e-8)
    ]
    return [*negative, *budget._tolerances.doubts, *notes]


def evaluation_of(budget: Budget) -> Evaluation:
    """A budget's plain numbers."""
    return budget._evaluation


def tolerances_of(budget: Budget) -> ReadTolerances:
    """A budget's tolerances, as offsets of its lines."""
    return budget._tolerances


def required_margins(budget: Budget) -> dict[str, Reals]:
    """The line of each margin, and the decibels that it must reach."""
    evaluation = budget._evaluation
    return {step.name: evaluation.required_db[x] for x, step in evaluation.margins.steps.items()}


def overall_margin(budget: Budget) -> str | None:
    """The line of `margin_db`; None for ranging alone without a loop."""
    return MARGIN.name if budget._evaluation.margins.steps else None


def groups_of(budget: Budget) -> dict[str, str]:
    """The heading that each line stands under, such as "transmitter"."""
    return {step.name: step.group for step in budget._evaluation.graph.rules if step.group}


def unstated_lines(budget: Budget) -> set[str]:
    """The lines that are zero because nobody stated them, and that have no tolerance."""
    lines, fields, _ = budget._tolerances
    uncertain = {*lines, *(step for field in fields for step in field.offsets)}
    return {step.name for step in budget._evaluation.graph.unstated - uncertain}


def derived_lines(budget: Budget) -> set[str]:
    """The lines that follow from others."""
    return {
        step.name for step, rule in budget._evaluation.graph.rules.items() if rule and step.group
    }


def limiting_margin(budget: Budget) -> str:
    """The line of a budget without arrays that has the least to spare over what it must reach."""
    return budget._margin_steps()[budget._evaluation.limiting].name


def steps_of(budget: Budget) -> dict[str, dict[str, Reals]]:
    """For each margin, the lines that add up to it, each with its sign; 0 marks a subtotal."""
    rules = budget._evaluation.graph.rules
    return {step.name: steps_to(step, rules) for step in budget._margin_steps().values()}
