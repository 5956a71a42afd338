"""Which rates each view gets, where views overlap and each may have only a few.

A view that leaves its low elevations to a neighbour does better with higher rates. So each view
has menus, sets of rates that suit more or less of it, and neighbours choose theirs together.
"""

from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from linkbudget._analysis.passes.handovers import neighbours
from linkbudget._analysis.passes.strategy import Strategy
from linkbudget._analysis.passes.switching import best_sets, running_totals, totals_at
from linkbudget._analysis.passes.views import View, stretches
from linkbudget._physics.decibels import Array, Index

_STRETCHES, _HANDOVER_TIMES = 128, 48
#: Menus are made for the best grades of a view, and for its worst, in so many steps.
_FOR_THE_BEST, _FOR_THE_WORST = 32, 8
#: Two neighbours change their menus for a gain of more than this share.
_WORTH_IT = 1e-4


class Menus(NamedTuple):
    """Rows of rates. The first is the best for the whole view."""

    rates: Array
    edges: Array
    #: The grade of each stretch between the edges, and what each menu returns in each grade.
    grade: Index
    returns: Array

    @classmethod
    def of(cls, view: View, strategy: Strategy, most: int) -> "Menus":
        grades = strategy.grades(view)
        bits = grades.bits
        sets = [
            best_sets(ordered, most)[-1][: 0 : -(-(-len(bits) // steps))]
            for ordered, steps in ((bits[::-1], _FOR_THE_BEST), (bits, _FOR_THE_WORST))
        ]
        width = max(each.shape[1] for each in sets)
        rows = (np.sort(each[:, np.arange(width) % each.shape[1]]).tolist() for each in sets)
        menus = np.array(list(dict.fromkeys(tuple(row) for each in rows for row in each)))
        first = stretches(view.rate.size, _STRETCHES)
        last = np.append(first[1:], view.rate.size)
        return cls(
            grades.rates[menus],
            np.append(view.cells.start[first], view.cells.end[-1]),
            grades.of_cell[(first + last) // 2],
            grades.returns[:, menus.T].max(axis=1),
        )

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


def chosen_menus(
    views: Sequence[Menus], handover_time: float, report: Callable[[float], None]
) -> list[int]:
    """A menu for each view, such that no two neighbours gain by changing theirs together."""
    chosen = [0] * len(views)
    pairs = list(neighbours([(x.edges[0], x.edges[-1] + handover_time) for x in views]))
    around: list[list[tuple[int, int]]] = [[] for _ in views]
    for pair in pairs:
        for number in pair:
            around[number].append(pair)

    def surplus(number: int, pair: tuple[int, int]) -> _Surplus:
        own = views[number]
        middles, rest = (own.edges[1:] + own.edges[:-1]) / 2, np.zeros(own.grade.size)
        for other in {each for near in around[number] for each in near} - set(pair):
            rest = np.maximum(rest, views[other].at(middles, chosen[other]))
        returns = np.maximum(own.returns[own.grade] - rest[:, None], 0.0)
        return _Surplus(own.edges, running_totals(returns * np.diff(own.edges)[:, None]))

    queue, queued = deque(pairs), set(pairs)
    for done in range(6 * len(pairs)):
        if not queue:
            break
        one, other = pair = queue.popleft()
        joint = _together(surplus(one, pair), surplus(other, pair), handover_time)
        if joint.max() > joint[chosen[one], chosen[other]] * (1 + _WORTH_IT):
            for number, menu in zip(pair, divmod(int(joint.argmax()), joint.shape[1]), strict=True):
                if chosen[number] != menu:
                    chosen[number] = menu
                    queue.extend(each for each in around[number] if each not in queued)
                    queued.update(around[number])
        queued.remove(pair)
        report(max(done / (done + len(queue) + len(pairs)), 1 - len(queue) / len(pairs) / 2 - 0.5))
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
