"""Choosing a few rates, and when to switch between them.

`bits[i, j]` is what rate j is expected to return in the i-th stretch of a pass. A schedule gives
each stretch the index of a rate.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from linkbudget._physics.decibels import Array


class _Search:
    """A search for schedules, on running totals of `bits`.

    `totals` runs up to each edge, and `resumed` to the end of a switch that begins at that edge.
    """

    def __init__(self, totals: Array, resumed: Array) -> None:
        self.totals, self.resumed = totals, resumed

    @classmethod
    def of(cls, bits: Array, edges: Array = None, switch_time: float = 0.0) -> "_Search":
        totals = np.zeros((len(bits) + 1, bits.shape[1]))
        np.cumsum(bits, axis=0, out=totals[1:])
        if not switch_time:
            return cls(totals, totals)
        position = np.interp(edges + switch_time, edges, np.arange(len(edges)))
        row = np.minimum(position.astype(int), len(bits) - 1)
        return cls(totals, totals[row] + (position - row)[:, None] * bits[row])

    def returns(self, schedule: Array) -> dict[int, Array]:
        """For each rate of a schedule, what every rate would return in its place."""
        starts = np.flatnonzero(np.diff(schedule, prepend=-1))
        found: dict[int, Array] = {}
        for start, end in zip(starts, [*starts[1:], len(schedule)], strict=True):
            gained = self.totals[end] - (self.resumed[start] if start else 0.0)
            found[int(schedule[start])] = found.get(int(schedule[start]), 0.0) + gained
        return found

    def volume(self, schedule: Array) -> float:
        return float(sum(gained[rate] for rate, gained in self.returns(schedule).items()))

    def schedules(self) -> Iterator[Array]:
        """The best schedule of at most 1, 2, 3 ... runs, for as long as more runs can help."""
        totals, rows = self.totals, np.arange(len(self.totals))
        levels: list[tuple[Array, Array]] = []
        scores, best = totals, np.full(rows.size, -np.inf)
        while True:
            choice = scores.argmax(axis=1)
            better = scores[rows, choice] > best * (1 + 1e-12)
            if not better.any():
                return
            best = np.where(better, scores[rows, choice], best)
            levels.append((best, np.where(better, choice, -1)))
            yield self._trace(levels)
            scores = totals + np.maximum.accumulate(best[:, None] - self.resumed, axis=0)

    def _trace(self, levels: list[tuple[Array, Array]]) -> Array:
        end = len(self.totals) - 1
        schedule = np.empty(end, dtype=int)
        for level in reversed(range(len(levels))):
            rate = levels[level][1][end]
            if rate >= 0:
                earlier = levels[level - 1][0][: end + 1] - self.resumed[: end + 1, rate]
                start = int(earlier.argmax()) if level else 0
                schedule[start:end], end = rate, start
        return schedule

    def best_among(self, rates: Array) -> Array:
        """The best schedule that uses only these rates, with any number of switches."""
        if self.resumed is self.totals:
            return rates[np.diff(self.totals[:, rates], axis=0).argmax(axis=1)]
        *_, last = _Search(self.totals[:, rates], self.resumed[:, rates]).schedules()
        return rates[last]

    def polished(self, rates: Array) -> Array:
        """From a first choice of rates, improve the switching times and the rates by turns."""
        schedule = self.best_among(rates)
        for _ in range(50):
            rates = np.unique([gained.argmax() for gained in self.returns(schedule).values()])
            trial = self.best_among(rates)
            if self.volume(trial) <= self.volume(schedule):
                break
            schedule = trial
        return schedule


def best_schedule(bits: Array, edges: Array, most: int | None, switch_time: float) -> Array:
    """The schedule that returns the most with at most `most` different rates; None is any number.

    A better sky wants a higher rate, so with the stretches sorted by their best return, each rate
    takes one run, and dynamic programming finds the runs. Where switches cost time, fewer of them
    may be better, and the same search in order of time offers those schedules.
    """
    search = _Search.of(bits, edges, switch_time)
    if most is None or most >= bits.shape[1]:
        return search.best_among(np.arange(bits.shape[1]))
    order = np.argsort(bits.max(axis=1) / np.diff(edges), kind="stable")
    drafts = list(islice(_Search.of(bits[order]).schedules(), most))
    if switch_time:
        drafts += islice(search.schedules(), most)
    choices = sorted(
        {tuple(np.unique(draft)) for draft in drafts}, key=lambda rates: (len(rates), rates)
    )
    return max((search.polished(np.array(rates)) for rates in choices), key=search.volume)
