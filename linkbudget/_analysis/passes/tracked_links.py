"""A station: one link on its track, with the rules for its rates and what to say of it."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linkbudget._analysis import sun
from linkbudget._analysis.passes.contact import (
    Cells,
    cells_above,
    check_site,
    near_moon,
    track_notes,
)
from linkbudget._analysis.passes.strategy import RateProfile, Strategy
from linkbudget._analysis.passes.view_periods import ViewPeriod, clipped
from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, check_count, check_type, error_prefix
from linkbudget._base.times import seconds
from linkbudget._base.types import Measure, Ratio
from linkbudget._base.units import ROUNDING, quantity
from linkbudget._model.equation import Equation
from linkbudget._model.link import AnyLink, Link, Uplink, equation_of
from linkbudget._model.signal import RADIO_LOSS
from linkbudget._model.site import Site
from linkbudget._model.track import Track
from linkbudget._physics.channel import Channel
from linkbudget._physics.decibels import Array
from linkbudget._physics.rates import SAME_RATE

_CUSTOMARY_AVAILABILITY = 0.9
#: The best rates are found for so many pairs of a cell and an allowed rate at a time.
_CHUNK = 2**16


class Rules(NamedTuple):
    """What a plan asks of every link, as the user gave it."""

    min_elevation: Measure
    rates_per_pass: int | None
    min_availability: Ratio | None
    allowed_rates: Measure | None
    switch_time: Measure


def checked_equation(link: AnyLink, track: Track) -> Equation:
    """The equation of a link that can follow a track."""
    if isinstance(link, AnyLink) and equation_of(link).ground is None:
        raise LinkBudgetError(
            "link: a Crosslink has no elevation, so it has no passes over a station. "
            "Give a Link or an Uplink, or ask the relay for its optimum at an array of distances."
        )
    check_type("link", link, Link, Uplink)
    check_type("track", track, Track)
    equation = equation_of(link)
    for path in sorted(equation.shapes.keys() - {"distance", "altitude"}):
        raise LinkBudgetError(f"link: {path} is an array. Make one plan for each of its values.")
    return equation


def site_of(link: AnyLink, track: Track) -> Site | None:
    """Where a station is: at its link's site, or else at its track's."""
    return equation_of(link).site or track.site


def strategies(equations: Sequence[Equation], rules: Rules) -> list[Strategy]:
    """The rules for the rates of each link."""
    most, floor = rules.rates_per_pass, 0.0
    if most is not None:
        most = check_count("rates_per_pass", most)
    if rules.min_availability is not None:
        floor = kinds.FRACTION.read_one("min_availability", rules.min_availability)
    allowed = _allowed_rates(equations, rules.allowed_rates)
    lost = kinds.DURATION.read_one("switch_time", rules.switch_time)
    if lost and most is None and any(each is None for each in allowed):
        raise LinkBudgetError(
            "switch_time: a rate that follows the elevation changes all the time. "
            "Give rates_per_pass or allowed_rates as well."
        )
    found = []
    for equation, rates in zip(equations, allowed, strict=True):
        with error_prefix(f"{equation.label}: " if len(equations) > 1 else ""):
            found.append(Strategy(most, rates, lost, float(equation.lowest_Tz(floor))))
    return found


def _allowed_rates(equations: Sequence[Equation], given: Measure | None) -> list[Array | None]:
    """For each link, the only rates that it may use. One with modes takes those that it has."""
    modes = [np.unique(np.array(each.signal.mode_rates, float)) for each in equations]
    if given is None:
        return [each if each.size else None for each in modes]
    rates = np.unique(kinds.DATA_RATE.read("allowed_rates", given))
    if not rates.size:
        raise LinkBudgetError("allowed_rates: the list is empty. Give some rates, or None for any.")
    misses = [np.abs(rates[:, None] / each - 1) for each in modes]
    if all(each.size for each in modes):
        for rate, least in zip(rates, np.transpose([x.min(axis=1) for x in misses]), strict=True):
            equations[least.argmin()].signal.check_rate("allowed_rates", rate)
    found: list[Array | None] = []
    for equation, own, miss in zip(equations, modes, misses, strict=True):
        usable = own[miss.min(axis=0) <= SAME_RATE] if own.size else rates
        if not usable.size:
            with error_prefix(f"{equation.label}: "):
                equation.signal.check_rate("allowed_rates", rates)
        found.append(usable)
    return found


class TrackedLink:
    """Its times are seconds from `epoch`. Callers hold `numpy.errstate(all="ignore")`."""

    def __init__(
        self,
        label: str,
        link: AnyLink,
        track: Track,
        strategy: Strategy,
        min_elevation: Measure,
        epoch: np.datetime64,
        windows: Array | None,
    ) -> None:
        self.label, self.link, self.track, self.strategy = label, link, track, strategy
        self.equation = equation = equation_of(link)
        self.notes = check_site(track, equation.site)
        self.horizon = self._horizon(min_elevation)
        self.notes += track_notes(track, self.horizon)
        cells = cells_above(track, self.horizon)
        if shift := seconds(track.times[0] - epoch):
            cells = cells._replace(start=cells.start + shift, end=cells.end + shift)
        if windows is not None and cells.start.size:
            _, cells = clipped(cells, windows)
            if not cells.start.size:
                self.notes.append("No window holds any time at which the target is in view.")
        cells = self._beside_the_sun(cells)
        self.channel = equation.channel(cells.elevation, cells.sun_angle, cells.distance)
        self.cells = cells._replace(sun_angle=None)
        self.notes += self._of_the_link()

    def _horizon(self, min_elevation: Measure) -> float:
        equation = self.equation
        kind = kinds.ACUTE_ANGLE if equation.weather is None else kinds.ELEVATION
        asked = kind.read_one("min_elevation", min_elevation)
        horizon = max(asked, float(equation.lowest_elevation))
        if horizon > asked + ROUNDING:
            self.notes.append(
                f"The transmitter does not radiate under {math.degrees(horizon):.4g} deg, "
                "so passes begin and end there."
            )
        return float(equation.read_elevation(quantity(horizon, "rad"), "min_elevation"))

    def _beside_the_sun(self, cells: Cells) -> Cells:
        if cells.sun_angle is None:
            self.notes.append(
                "The track has no sun_angle, so the Sun's noise and scintillation are left out."
            )
            return cells
        spoilt = sun.scintillating(self.equation, cells.sun_angle)
        if np.any(spoilt):
            hours = cells.duration[spoilt].sum() / 3600
            self.notes.append(f"{hours:.1f} h are lost to solar scintillation.")
            cells = cells.take(~spoilt)
        assert cells.sun_angle is not None
        self.notes += sun.missing_figures(self.equation, cells.sun_angle)
        return cells

    def _of_the_link(self) -> Iterator[str]:
        equation = self.equation
        if near_moon(self.track) and equation.noise.background is None:
            body = "Earth" if equation.upward else "Moon"
            yield (
                f"The link has no background, so the noise of the {body} in the beam is left out."
            )
        yield from equation.notes
        if self.customary_Tz is None:
            yield (
                "The weather table ends below 90 %, so there is no customary design to "
                "compare with."
            )

    @cached_property
    def customary_Tz(self) -> float | None:
        """The weather that it is customary to design for, if the table reaches it."""
        if self.equation.distribution.availabilities[-1] < _CUSTOMARY_AVAILABILITY:
            return None
        return float(self.equation.lowest_Tz(_CUSTOMARY_AVAILABILITY))

    def views(self, report: Callable[[float], None]) -> list[ViewPeriod]:
        """Each unbroken time in which the link could be used."""
        count, allowed = self.cells.start.size, self.strategy.allowed_rates
        whole = ViewPeriod(self.cells, self.channel, np.empty(count), np.empty(count))
        size = _CHUNK // (1 if allowed is None else allowed.size) + 1
        for first in range(0, count, size):
            part = whole.take(slice(first, first + size))
            part.rate[:], part.availability[:] = self.strategy.best(part.channel, part.rate.size)
            report(first / count)
        return [whole.take(span) for span in self.cells.passes()]

    def check_loop(self, channel: Channel, sending: RateProfile) -> None:
        """Note it if the carrier loop is weak, in the worst weather that a rate is to survive."""
        signal = self.equation.signal
        if signal.loop_bandwidth is not None and RADIO_LOSS not in self.notes:
            worst = channel.receive(float(channel.weather.temperatures[-1])).pr_n0
            rate = np.where(sending.availability > 0, sending.rate, 0.0)
            if signal.lacks_radio_loss(np.maximum(channel.law.needed(rate), worst), rate):
                self.notes.append(RADIO_LOSS)
