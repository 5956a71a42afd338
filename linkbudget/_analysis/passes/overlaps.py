"""Sets of rates for view periods of which three or more overlap.

Judged two at a time, such view periods misjudge their handovers to the third. So this follows them
all in order of time, as if each pass could have a set of rates of its own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linkbudget._analysis.passes.handovers import neighbours
from linkbudget._analysis.passes.rate_sets import RateSets
from linkbudget._physics.decibels import Array, Index


class _Visit(NamedTuple):
    """For each edge of a view period, the best sequence of passes that ends there within it."""

    view: int
    edges: Array
    bits: Array
    #: The edge at which that pass starts, and which of the `earlier` visits it follows, if any.
    start: Index
    follows: Index
    earlier: "list[_Visit]"


def rate_sets_in_order_of_time(views: Sequence[RateSets], gap: float) -> list[int]:
    """For each view period, the set that is best for the time that the best sequence uses it."""
    spans = [(x.edges[0], x.edges[-1] + gap) for x in views]
    before: list[list[int]] = [[] for _ in views]
    for first, second in neighbours(spans):
        before[second].append(first)
    # The latest visit to each view period that may yet be followed.
    visits: dict[int, _Visit] = {}
    for number in sorted(range(len(views)), key=lambda x: spans[x][0]):
        oldest = min(spans[each][0] for each in (number, *before[number]))
        over = [x for x in visits.values() if spans[x.view][1] <= oldest]
        for visit in sorted(over, key=_bits)[:-1]:
            del visits[visit.view]
        # Those that rose earlier may take over from this one, and hand back.
        for each in (number, *before[number], number):
            others = [x for x in visits.values() if x.view != each]
            visits[each] = _visit(each, views[each], others, gap)
    return _traced(views, max(visits.values(), key=_bits), gap)


def _bits(visit: _Visit) -> float:
    return float(visit.bits[-1])


def _visit(number: int, view: RateSets, earlier: list[_Visit], gap: float) -> _Visit:
    edges, totals = view.surplus()
    rows = np.arange(edges.size)
    handed_over = [np.interp(edges - gap, x.edges, x.bits, left=0.0) for x in earlier]
    ready = np.array([np.zeros(edges.size), *handed_over])
    entering = ready.max(axis=0)[:, None] - totals
    entered = np.maximum.accumulate(entering, axis=0)
    starts = np.maximum.accumulate(np.where(entering == entered, rows[:, None], 0), axis=0)
    rate_set = (totals + entered).argmax(axis=1)
    start = starts[rows, rate_set]
    bits = (totals + entered)[rows, rate_set]
    return _Visit(number, edges, bits, start, ready.argmax(axis=0)[start] - 1, earlier)


def _traced(views: Sequence[RateSets], visit: _Visit, gap: float) -> list[int]:
    returns, time = [np.zeros(len(x.rates)) for x in views], np.inf
    while True:
        end = min(int(np.searchsorted(visit.edges, time)), visit.edges.size - 1)
        totals, start = views[visit.view].surplus().totals, visit.start[end]
        returns[visit.view] += totals[end] - totals[start]
        if visit.follows[end] < 0:
            return [int(each.argmax()) for each in returns]
        visit, time = visit.earlier[visit.follows[end]], visit.edges[start] - gap
