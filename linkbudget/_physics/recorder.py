"""A recorder that fills steadily, and keeps each bit until it is acknowledged.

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


def empty_recorder(
    times: Array, round_trip: Array, step: float, production: float, size: float, runs: int
) -> Recorder:
    """For the steps between `times`. A bit is acknowledged one `round_trip` after it is sent."""
    acknowledged = np.maximum.accumulate(times + round_trip)
    kind = _ShortRoundTrip if round_trip.max() <= step else _LongRoundTrip
    return kind(times, acknowledged, production, size, runs)


class _ShortRoundTrip:
    """Acknowledgements come within a step, so a failed bit can be sent again in the next one.

    On the clock of the acknowledgements, the stored volume then rises by what is produced and
    falls by what gets through. It stays between what is on its way and the recorder's size.
    """

    def __init__(
        self, times: Array, acknowledged: Array, production: float, size: float, runs: int
    ):
        self.clock = np.minimum(acknowledged, times[-1])
        waiting = self.clock - times
        self._produced, self._size = production * np.diff(self.clock), size
        self._in_flight = np.minimum(production * waiting[1:], size)
        with np.errstate(all="ignore"):  # at most the whole recorder gets through in a round trip
            self._most_a_step = size * np.diff(times) / (acknowledged - times)[1:]
        first = production * float(waiting[0])
        self.undelivered = np.full(runs, min(first, size))
        self.delivered, self.lost = np.zeros(runs), first - self.undelivered

    def advance(self, steps: slice, capacity: Array, up: Mask) -> Array:
        produced, before = self._produced[steps, None], self.undelivered
        unlimited = produced - up * np.fmin(capacity, self._most_a_step[steps])[:, None]
        stored, size = np.empty(up.shape), self._size
        for row, kept, in_flight in zip(
            unlimited, stored, self._in_flight[steps].tolist(), strict=True
        ):
            np.maximum(np.add(row, self.undelivered, out=row), in_flight, out=row)
            self.undelivered = np.minimum(row, size, out=kept)
        lost = (unlimited - stored).sum(axis=0)
        self.lost = self.lost + lost
        self.delivered = self.delivered + produced.sum() - lost - (self.undelivered - before)
        return stored


class _LongRoundTrip:
    """Acknowledgements take a step or more, so those of one round trip are settled at its start.

    Each of the running totals then grows at a given pace up to a known limit, which is a running
    minimum, and a whole round trip is worked out at once.
    """

    def __init__(
        self, times: Array, acknowledged: Array, production: float, size: float, runs: int
    ):
        self.clock, self._production, self._size = times, production, size
        nodes = np.arange(times.size)
        # At each time, the sending has been acknowledged up to this fractional index of the times.
        place = np.minimum(np.interp(times, acknowledged, nodes), np.maximum(nodes - 1, 0))
        self._row, self._share = place.astype(int), place % 1
        self._known_until = np.searchsorted(place, nodes, "right") - 1
        #: Running totals of the bits that got through and that failed, from the row `_first` on.
        self._outcomes, self._first = np.zeros((1, 2, runs)), 0
        self._sent, self.delivered, self.lost, self.undelivered = np.zeros((4, runs))

    def advance(self, steps: slice, capacity: Array, up: Mask) -> Array:
        if steps.stop - self._first >= len(self._outcomes):
            self._make_room(steps)
        stored, start = np.empty(up.shape), steps.start
        while start < steps.stop:
            end = min(int(self._known_until[start]), steps.stop, start + _BLOCK // up.shape[1] + 1)
            part = slice(start - steps.start, end - steps.start)
            stored[part] = self._advance_one_round_trip(start, end, capacity[part], up[part])
            start = end
        return stored

    def _make_room(self, steps: slice) -> None:
        """Drop the rows that have been acknowledged. Spare rows are added, so that this is rare."""
        first = int(self._row[steps.start])
        kept = self._outcomes[first - self._first : steps.start + 1 - self._first]
        self._outcomes, self._first = np.zeros((2 * (steps.stop - first), *kept.shape[1:])), first
        self._outcomes[: len(kept)] = kept

    def _advance_one_round_trip(self, start: int, end: int, capacity: Array, up: Mask) -> Array:
        outcomes, after = self._outcomes, slice(start + 1, end + 1)
        rows = self._row[after] - self._first
        acknowledged = outcomes[rows]
        acknowledged += self._share[after, None, None] * (outcomes[rows + 1] - acknowledged)
        freed, failed = acknowledged[:, 0], acknowledged[:, 1]
        produced = self._production * (self.clock[after, None] - self.clock[0])
        # Whatever is produced beyond the size and the room that acknowledgements freed is lost.
        lost = self.lost
        if self._size < np.inf:
            lost = _running_maximum(produced - self._size - freed, self.lost)
            self.lost = lost[-1]
        accepted = produced - lost
        # The link sends at its capacity, but no more than was accepted or has come back as failed.
        pace = np.cumsum(capacity)[:, None]
        sent = pace - _running_maximum(pace - accepted - failed, -self._sent)
        arrived = np.empty_like(sent)
        new = outcomes[start + 1 - self._first : end + 1 - self._first]
        arrived[0], arrived[1:] = sent[0] - self._sent, sent[1:] - sent[:-1]
        arrived *= up
        arrived[0] += outcomes[start - self._first, 0]
        np.cumsum(arrived, axis=0, out=new[:, 0])
        np.subtract(sent, new[:, 0], out=new[:, 1])
        self._sent, self.delivered = sent[-1], new[-1, 0]
        self.undelivered = np.maximum(accepted[-1] - self.delivered, 0.0)
        stored: Array = np.minimum(accepted - freed, self._size)
        return stored


def _running_maximum(rows: Array, before: Array) -> Array:
    np.maximum(rows[0], before, out=rows[0])
    return np.maximum.accumulate(rows, axis=0, out=rows)
