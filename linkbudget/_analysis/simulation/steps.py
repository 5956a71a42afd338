"""A plan cut into steps of time, in each of which the weather is one."""

from typing import NamedTuple

import numpy as np

from linkbudget._analysis.passes.cells import INSTANT
from linkbudget._analysis.passes.plan import NetworkPlan, span_of
from linkbudget._analysis.passes.results import cells_of
from linkbudget._base.times import seconds
from linkbudget._physics.decibels import Array, Index
from linkbudget._physics.radio import SPEED_OF_LIGHT


class Steps(NamedTuple):
    """All of a plan's span. Times are seconds from its start, and a silence may be one step."""

    #: The usual length of a step. The weather changes at each multiple of it, which is a tick.
    length: float
    #: The times between the steps, and the round-trip light time at each.
    times: Array
    round_trip: Array
    #: For each step between two times: the bits that are sent, and the share that should arrive.
    capacity: Array
    availability: Array
    #: For each pass, the index of the time at which it ends.
    pass_ends: Index

    def ticks(self, steps: Index) -> Index:
        """The number of the tick that each of these steps follows."""
        middles: Array = (self.times[steps] + self.times[steps + 1]) / 2
        return (middles // self.length).astype(np.intp)


def steps_of(plan: NetworkPlan, length: float) -> Steps:
    """Steps end at each tick while bits are sent or acknowledged, and where either starts or stops.

    Nothing depends on the weather in between, so each silence is one step.
    """
    first, last = span_of(plan)
    end, passes = float(seconds(last - first)), [cells_of(each) for each in plan.passes]
    cell_starts = np.concatenate([each.edges[:-1] for each in passes] or [np.zeros(1)])
    round_trips = np.concatenate(
        [2 * each.distance / SPEED_OF_LIGHT for each in passes] or [np.zeros(1)]
    )
    sending = np.concatenate([np.empty((2, 0)), *(x.runs(False)[:2] for x in passes)], axis=1)
    spans = [sending]
    if round_trips.max() > length:  # acknowledgements then go on for steps after the sending
        spans.append(sending + np.interp(sending, cell_starts, round_trips))
    boundaries = [np.array([0.0, end]), *(each.edges[[0, -1]] for each in passes)]
    for start, stop in np.concatenate(spans, axis=1).T:
        ticks = np.arange(start // length + 1, stop / length)
        boundaries += [ticks * length, np.array([start, stop])]
    times = np.unique(np.minimum(np.concatenate(boundaries), end))
    times = times[np.append(np.diff(times) > INSTANT, True)]

    capacity, expected = np.zeros((2, times.size - 1))
    bounds = np.searchsorted(times, [each.edges[[0, -1]] - INSTANT for each in passes])
    for cells, (start, stop) in zip(passes, bounds.reshape(-1, 2), strict=True):
        own, sent = times[start : stop + 1], cells.sent
        capacity[start:stop] = np.diff(cells.up_to(own, sent))
        expected[start:stop] = np.diff(cells.up_to(own, sent * cells.availability))
    # Rounding must not make a step of sending out of a silence.
    middles = (times[1:] + times[:-1]) / 2
    silent = np.searchsorted(sending[0], middles) == np.searchsorted(sending[1], middles)
    capacity[silent | (capacity < 0)] = 0.0
    shares = np.divide(expected, capacity, out=np.ones_like(capacity), where=capacity > 0)
    pass_ends = bounds.reshape(-1, 2)[:, 1]
    return Steps(
        length,
        times,
        np.interp(times, cell_starts, round_trips),
        capacity,
        shares.clip(0, 1),
        pass_ends,
    )
