"""A recorder that fills steadily, and keeps each bit until word comes that it has arrived.

Arrays have a row for each step and a column for each run. In a step, the link could send
`capacity` bits, and they get through in the runs in which it is `up`.
"""

from typing import Protocol

import numpy as np

from linkbudget._physics.decibels import Array, Mask

#: So many pairs of a step and a run fit in the processor's cache.
_BLOCK = 8192


class Recorder(Protocol):
    """It is empty at the first of its times. Its arrays have a value for each run."""

    #: The times for which `advance` gives what is stored.
    clock: Array
    delivered: Array
    lost: Array
    undelivered: Array

    def advance(self, steps: slice, capacity: Array, up: Mask) -> Array:
        """Take the next steps, and give the bits that are stored at the end of each."""


def recorder(
    times: Array, round_trip: Array, step: float, production: float, size: float, runs: int
) -> Recorder:
    """For the steps between `times`. Word of a bit sent at one of them takes its `round_trip`."""
    heard = np.maximum.accumulate(times + round_trip)
    kind = _Near if round_trip.max() <= step else _Far
    return kind(times, heard, production, size, runs)


class _Near:
    """Word comes within a step, so a failed bit is ready for the next one.

    On the clock of the acknowledgements, the store then rises by what is produced and falls by
    what gets through, between what is on its way and the recorder's size.
    """

    def __init__(self, times: Array, heard: Array, production: float, size: float, runs: int):
        self.clock = np.minimum(heard, times[-1])
        waiting = self.clock - times
        self._produced, self._size = production * np.diff(self.clock), size
        self._least = np.minimum(production * waiting[1:], size)
        with np.errstate(all="ignore"):  # no more than the whole recorder gets through in a trip
            self._most = size * np.diff(times) / (heard - times)[1:]
        first = production * float(waiting[0])
        self.undelivered = np.full(runs, min(first, size))
        self.delivered, self.lost = np.zeros(runs), first - self.undelivered

    def advance(self, steps: slice, capacity: Array, up: Mask) -> Array:
        produced, before = self._produced[steps, None], self.undelivered
        wanted = produced - up * np.fmin(capacity, self._most[steps])[:, None]
        stored, size = np.empty(up.shape), self._size
        for row, kept, least in zip(wanted, stored, self._least[steps].tolist(), strict=True):
            np.maximum(np.add(row, self.undelivered, out=row), least, out=row)
            self.undelivered = np.minimum(row, size, out=kept)
        lost = (wanted - stored).sum(axis=0)
        self.lost = self.lost + lost
        self.delivered = self.delivered + produced.sum() - lost - (self.undelivered - before)
        return stored


class _Far:
    """Word takes a step or more, so all that is heard within a round trip is known at its start.

    Each of the running totals then grows at a given pace up to a known limit, which is a running
    minimum, and a whole round trip is worked out at once.
    """

    def __init__(self, times: Array, heard: Array, production: float, size: float, runs: int):
        self.clock, self._production, self._size = times, production, size
        nodes = np.arange(times.size)
        # At each time, word has come of the sending up to this place among the times.
        place = np.minimum(np.interp(times, heard, nodes), np.maximum(nodes - 1, 0))
        self._row, self._share = place.astype(int), place % 1
        self._reach = np.searchsorted(place, nodes, "right") - 1
        #: Running totals of the bits that got through and that failed, from the row `_first` on.
        self._fates, self._first = np.zeros((1, 2, runs)), 0
        self._sent, self.delivered, self.lost, self.undelivered = np.zeros((4, runs))

    def advance(self, steps: slice, capacity: Array, up: Mask) -> Array:
        if steps.stop - self._first >= len(self._fates):
            self._make_room(steps)
        stored, start = np.empty(up.shape), steps.start
        while start < steps.stop:
            end = min(int(self._reach[start]), steps.stop, start + _BLOCK // up.shape[1] + 1)
            part = slice(start - steps.start, end - steps.start)
            stored[part] = self._round_trip(start, end, capacity[part], up[part])
            start = end
        return stored

    def _make_room(self, steps: slice) -> None:
        """Drop the rows that have been heard of. Spare rows make this rare."""
        first = int(self._row[steps.start])
        kept = self._fates[first - self._first : steps.start + 1 - self._first]
        self._fates, self._first = np.zeros((2 * (steps.stop - first), *kept.shape[1:])), first
        self._fates[: len(kept)] = kept

    def _round_trip(self, start: int, end: int, capacity: Array, up: Mask) -> Array:
        fates, after = self._fates, slice(start + 1, end + 1)
        rows = self._row[after] - self._first
        heard = fates[rows]
        heard += self._share[after, None, None] * (fates[rows + 1] - heard)
        freed, failed = heard[:, 0], heard[:, 1]
        produced = self._production * (self.clock[after, None] - self.clock[0])
        lost = self.lost
        if self._size < np.inf:
            lost = _running_maximum(produced - self._size - freed, self.lost)
            self.lost = lost[-1]
        accepted = produced - lost
        pace = np.cumsum(capacity)[:, None]
        sent = pace - _running_maximum(pace - accepted - failed, -self._sent)
        arrived, new = np.empty_like(sent), fates[start + 1 - self._first : end + 1 - self._first]
        arrived[0], arrived[1:] = sent[0] - self._sent, sent[1:] - sent[:-1]
        arrived *= up
        arrived[0] += fates[start - self._first, 0]
        np.cumsum(arrived, axis=0, out=new[:, 0])
        np.subtract(sent, new[:, 0], out=new[:, 1])
        self._sent, self.delivered = sent[-1], new[-1, 0]
        self.undelivered = np.maximum(accepted[-1] - self.delivered, 0.0)
        stored: Array = np.minimum(accepted - freed, self._size)
        return stored


def _running_maximum(rows: Array, before: Array) -> Array:
    np.maximum(rows[0], before, out=rows[0])
    return np.maximum.accumulate(rows, axis=0, out=rows)
