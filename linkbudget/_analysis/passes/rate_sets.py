"""Which rates each view gets, where views overlap and each may have only a few.

A view that leaves its low elevations to a neighbour does better with higher rates. So each view
has menus, sets of rates that suit more or less of it, and neighbours choose theirs together.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkbudget._analysis.passes.handovers import neighbours
from linkbudget._analysis.passes.strategy import Strategy
from linkbudget._analysis.passes.switching import best_sets, running_totals, totals_at
from linkbudget._analysis.passes.view_periods import ViewPeriod, stretches
from linkbudget._physics.decibels import Array, Index, Reals

_GRADES, _STRETCHES, _HANDOVER_TIMES = 32, 96, 40
#: A menu is made for each number of a view's best grades, and for every so many of its worst.
_WORST_BY = 4
#: Two neighbours change their menus for a gain of more than this share.
_WORTH_IT = 3e-4
_MOST_ROUNDS = 4


class Menus(NamedTuple):
    """Rows of rates. The first is the best for the whole view."""

    rates: Array
    edges: Array
    #: The grade of each stretch between the edges.
    grade: Index
    #: For each grade and menu: what its best rate returns, and which of its rates that is.
    returns: Array
    best: NDArray[np.uint8]
    switch_time: float

    @classmethod
    def of(cls, view: ViewPeriod, strategy: Strategy, most: int) -> "Menus":
        grades = strategy.grades(view, _GRADES)
        bits = grades.bits
        *fewer, for_the_best = (each[:0:-1] for each in best_sets(bits[::-1], most))
        sets = [for_the_best, best_sets(bits, most)[-1][:0:-_WORST_BY]]
        if strategy.switch_time:
            sets += fewer[:2]
        width = max(each.shape[1] for each in sets)
        rows = (np.sort(each[:, np.arange(width) % each.shape[1]]).tolist() for each in sets)
        menus = np.array(list(dict.fromkeys(tuple(row) for each in rows for row in each)))
        first = stretches(view.rate.size, _STRETCHES)
        last = np.append(first[1:], view.rate.size)
        returns = grades.returns[:, menus.T]
        return cls(
            grades.rates[menus],
            np.append(view.cells.start[first], view.cells.end[-1]),
            grades.of_cell[(first + last) // 2],
            returns.max(axis=1),
            returns.argmax(axis=1).astype(np.uint8),
            strategy.switch_time,
        )

    def surplus(self, rest: Reals = 0.0) -> "_Surplus":
        """What each menu returns beyond `rest`, which other views return in each stretch."""
        returns = self.returns[self.grade]
        bits = np.maximum(returns.T - rest, 0.0).T * np.diff(self.edges)[:, None]
        if self.switch_time:
            switches = self.best[self.grade[1:]] != self.best[self.grade[:-1]]
            paid = switches & (bits[1:] > 0) & (bits[:-1] > 0)
            bits[1:] -= paid * self.switch_time * returns[1:]
        return _Surplus(self.edges, running_totals(bits))

    def at(self, times: Array, menu: int) -> Array:
        """What one menu returns, in bit/s."""
        returns = np.concatenate([[0.0], self.returns[self.grade, menu], [0.0]])
        return returns[np.searchsorted(self.edges, times)]


class _Surplus(NamedTuple):
    """What each menu of a view returns beyond what other views would, up to each edge."""

    edges: Array
    totals: Array

    def up_to(self, times: Array) -> Array:
        return np.ascontiguousarray(totals_at(times, self.edges, self.totals).T)

    def after(self, times: Array) -> Array:
        found: Array = self.totals[-1][:, None] - self.up_to(times)
        return found


def crowded_views(views: Sequence[Menus], handover_time: float) -> set[int]:
    """Those that meet a view other than the one before and the one after."""
    spans = [(x.edges[0], x.edges[-1] + handover_time) for x in views]
    order = sorted(range(len(views)), key=lambda x: spans[x][0])
    return {number for pair in set(neighbours(spans)) - set(pairwise(order)) for number in pair}


def chosen_menus(
    views: Sequence[Menus], handover_time: float, report: Callable[[float], None]
) -> list[int]:
    """A menu for each view.

    Where each view meets only the one before and the one after, the choice is the best of all.
    Elsewhere it is improved until no two neighbours gain by changing theirs together.
    """
    spans = [(x.edges[0], x.edges[-1] + handover_time) for x in views]
    order, pairs = sorted(range(len(views)), key=lambda x: spans[x][0]), list(neighbours(spans))
    crowded = crowded_views(views, handover_time)
    doubtful = [pair for pair in pairs if crowded.intersection(pair)]
    work = len(views) + _MOST_ROUNDS * len(doubtful)
    chosen = _in_a_chain(views, order, handover_time, lambda done: report(done / work))
    around: list[list[tuple[int, int]]] = [[] for _ in views]
    for pair in pairs:
        for number in pair:
            around[number].append(pair)

    def surplus(number: int, pair: tuple[int, int]) -> _Surplus:
        own = views[number]
        middles, rest = (own.edges[1:] + own.edges[:-1]) / 2, np.zeros(own.grade.size)
        for other in {each for near in around[number] for each in near} - set(pair):
            rest = np.maximum(rest, views[other].at(middles, chosen[other]))
        return own.surplus(rest)

    changed = crowded
    for rounds in range(_MOST_ROUNDS):
        due = {pair for number in changed for pair in around[number]}
        changed = set()
        for done, pair in enumerate(doubtful, len(views) + rounds * len(doubtful)):
            if pair in due:
                one, other = pair
                joint = _together(surplus(one, pair), surplus(other, pair), handover_time)
                if joint.max() > joint[chosen[one], chosen[other]] * (1 + _WORTH_IT):
                    chosen[one], chosen[other] = divmod(int(joint.argmax()), joint.shape[1])
                    changed.update(pair)
                report(done / work)
    return chosen


def _in_a_chain(
    views: Sequence[Menus], order: list[int], lost: float, report: Callable[[float], None]
) -> list[int]:
    """The best menus if only views that follow each other in `order` meet, by Viterbi's method."""
    best, before = np.zeros(1), None
    pointers: list[Index] = []
    for number in order:
        own = views[number].surplus()
        gains = own.totals[-1][None]
        if before is not None and before.edges[-1] + lost > own.edges[0]:
            gains = _together(before, own, lost) - before.totals[-1][:, None]
        scores = best[:, None] + gains
        pointers.append(scores.argmax(axis=0))
        best, before = scores.max(axis=0), own
        report(len(pointers))
    chosen, menu = [0] * len(views), int(best.argmax())
    for number, pointer in zip(order[::-1], pointers[::-1], strict=True):
        chosen[number], menu = menu, int(pointer[menu])
    return chosen


def _together(first: _Surplus, second: _Surplus, lost: float) -> Array:
    """What two views return with each pair of their menus, and the best handovers for those."""
    alone: Array = np.maximum.outer(first.totals[-1], second.totals[-1])
    if not (first.totals[-1].any() and second.totals[-1].any()):
        return alone
    low, high = second.edges[0] - lost, min(first.edges[-1], second.edges[-1])
    times = np.unique(np.clip(np.append(first.edges, second.edges - lost), low, high))
    times = np.append(times[stretches(times.size, _HANDOVER_TIMES)], high)
    over = first.up_to(times)[:, None] + second.after(times + lost)
    best: Array = np.maximum(alone, over.max(axis=2))
    if high - second.edges[0] > min(np.ptp(first.edges), np.ptp(second.edges)) / 2:
        # Much of their time is the same, so either may come first, or hand back.
        back = first.after(times + lost)[:, None] + second.up_to(times)
        best = np.maximum(best, back.max(axis=2))
        for there, again, whole in (
            (over, back, second.totals[-1]),
            (back, over, first.totals[-1][:, None]),
        ):
            both = np.maximum.accumulate(there, axis=2) + again
            best = np.maximum(best, both.max(axis=2) - whole)
    return best
