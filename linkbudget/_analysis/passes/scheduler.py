"""Planning the passes of one station, or of several that take turns."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from linkbudget._analysis.passes.handovers import CumulativeVolume, Sharing, best_spans
from linkbudget._analysis.passes.overlaps import menus_in_order_of_time
from linkbudget._analysis.passes.rate_sets import Menus, chosen_menus, crowded_views
from linkbudget._analysis.passes.results import Pass, PassCells, planned_pass
from linkbudget._analysis.passes.strategy import Strategy
from linkbudget._analysis.passes.tracked_links import TrackedLink
from linkbudget._analysis.passes.view_periods import INSTANT, ViewPeriod
from linkbudget._physics.decibels import Array

Report: TypeAlias = Callable[[float], None]
#: A switch that takes over this share of a view's time has a say in when to hand over.
_LONG_SWITCH = 0.02


class Planned(NamedTuple):
    """Passes in order of time, and what one rate a pass would return in them."""

    passes: list[Pass]
    customary: float

    @property
    def volume(self) -> float:
        return float(sum(each.volume.magnitude for each in self.passes))


class _Chance(NamedTuple):
    """A view of the station with this number, and the rules by which it makes its offer."""

    number: int
    station: TrackedLink
    view: ViewPeriod
    strategy: Strategy


def planned(
    stations: Sequence[TrackedLink], rules: Sharing, epoch: np.datetime64, report: Report
) -> Planned:
    """The passes that return the most, and never less than one station alone would."""
    free = all(station.strategy.free for station in stations)
    edges = np.linspace(0, 0.5 if free else 0.15, len(stations) + 1)
    own = [
        [_Chance(number, x, view, x.strategy) for view in x.views(_part(report, *span))]
        for number, (x, span) in enumerate(zip(stations, pairwise(edges), strict=True))
    ]
    everything = [chance for chances in own for chance in chances]
    best = _planned(everything, rules, epoch, _part(report, edges[-1], 1))
    if len(stations) > 1 and not free:  # the choice of links was then not exact
        for draft in _drafts(everything):
            other = _planned(draft, rules, epoch, _part(report, 0.99, 1))
            best = max(best, other, key=lambda each: each.volume)
        for chances in own:
            if sum(x.view.bound @ x.view.cells.duration for x in chances) > best.volume:
                alone = _planned(chances, rules, epoch, _part(report, 0.99, 1))
                best = max(best, alone, key=lambda each: each.volume)
    return best


def _drafts(chances: list[_Chance]) -> Iterator[list[_Chance]]:
    """Simpler rules by which to find handovers, where switches are long.

    An offer has the switches of its whole view, which a part of that may do better without.
    """
    lost = sum(x.strategy.switch_time for x in chances if x.strategy.most_rates != 1)
    if lost > _LONG_SWITCH * sum(np.ptp(x.view.edges) for x in chances):
        bare = [x._replace(strategy=x.strategy._replace(switch_time=0.0)) for x in chances]
        yield bare
        yield [x._replace(strategy=x.strategy._replace(most_rates=1)) for x in bare]


def _part(report: Report, start: float, end: float) -> Report:
    return lambda fraction: report(start + fraction * (end - start))


def _planned(
    chances: list[_Chance], rules: Sharing, epoch: np.datetime64, report: Report
) -> Planned:
    spans: dict[int, Array | None] = dict.fromkeys(range(len(chances)))
    if rules.passes_per_day or len({chance.number for chance in chances}) > 1:
        spans = {**_shared(chances, rules, _part(report, 0, 0.5))}
        report = _part(report, 0.5, 1)
    passes: list[Pass] = []
    customary = 0.0
    for done, (index, used) in enumerate(spans.items()):
        _, station, whole, _ = chances[index]
        view = whole if used is None else whole.during(used)
        passes += _passes(station, whole, view, epoch)
        Tz = station.customary_Tz
        customary += math.nan if Tz is None else station.strategy.customary_volume(view, Tz)
        report(done / len(spans))
    return Planned(sorted(passes, key=lambda each: each.start), customary)


def _shared(chances: list[_Chance], rules: Sharing, report: Report) -> dict[int, Array]:
    """When each view is used, given what it returns with its best rates or with a menu of a few."""
    menus: dict[int, Menus] = {}
    for index, (_, _, view, strategy) in enumerate(chances):
        if (most := strategy.most_rates) and view.bound.any():
            menus[index] = Menus.of(view, strategy, most)
            report(0.6 * index / len(chances))

    @cache
    def offer(index: int, menu: int) -> CumulativeVolume:
        number, _, view, strategy = chances[index]
        rates = menus[index].rates[menu] if index in menus else None
        return CumulativeVolume.of(number, view.edges, strategy.offer(view, rates))

    def tried(chosen: dict[int, int]) -> tuple[float, dict[int, Array]]:
        offers = [offer(index, chosen.get(index, 0)) for index in range(len(chances))]
        spans = best_spans(offers, rules)
        return sum(np.diff(offers[index].up_to(x)).sum() for index, x in spans.items()), spans

    rivals, lost = list(menus), rules.handover_time
    if menus and rules.passes_per_day:  # a view that is dropped takes no time from its neighbours
        rivals = [index for index in tried({})[1] if index in menus]
    views = [menus[index] for index in rivals]
    choices = [chosen_menus(views, lost, _part(report, 0.6, 1))]
    if crowded_views(views, lost):
        choices.append(menus_in_order_of_time(views, lost))
    found = (tried(dict(zip(rivals, each, strict=True))) for each in choices)
    return max(found, key=lambda each: each[0])[1]


def _passes(
    station: TrackedLink, whole: ViewPeriod, view: ViewPeriod, epoch: np.datetime64
) -> Iterator[Pass]:
    """The passes of `view`, which is the part of `whole` that is used."""
    spans, ends = view.cells.passes(), whole.cells
    for span, sending in zip(spans, station.strategy.plan(view, spans), strict=True):
        cells = view.cells.take(span)
        station.check_loop(view.channel.take(span), sending)
        # A handover does not cut a pass short.
        heights = (
            ends.first[0] if cells.start[0] < ends.start[0] + INSTANT else 0.0,
            ends.last[-1] if cells.end[-1] > ends.end[-1] - INSTANT else 0.0,
        )
        complete = bool(max(heights) < station.horizon + 1e-9)
        yield planned_pass(
            station.label, station.link, PassCells.of(epoch, cells, sending), complete
        )
