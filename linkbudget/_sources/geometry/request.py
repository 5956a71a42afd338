"""The times for which a track is asked."""

import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError
from linkbudget._base.times import after, read_time, seconds, time_text
from linkbudget._base.types import Measure, Moment, Times

#: The years for which ERFA places the Earth.
FIRST, LAST = np.datetime64("1900-01-01"), np.datetime64("2100-01-01")
_MOST_STEPS = 50_000_000


def sample_times(start: Moment, end: Moment, step: Measure) -> Times:
    """From `start` to `end` inclusive. The last step may be shorter."""
    first, last = _time_in_ephemeris("start", start), _time_in_ephemeris("end", end)
    spacing = kinds.STEP.read_one("step", step)
    if last <= first:
        raise LinkBudgetError(
            f"end: {time_text(last)} is not after the start, {time_text(first)}. Give a later end."
        )
    span = seconds(last - first)
    steps = int(np.ceil(span / spacing - 1e-9))
    if steps > _MOST_STEPS:
        raise LinkBudgetError(
            f"step: the span takes {steps:,} steps, over the limit of {_MOST_STEPS:,}. "
            "Give a longer step or a shorter span."
        )
    return after(first, np.append(np.arange(max(steps, 1)) * spacing, span))


def _time_in_ephemeris(name: str, value: Moment) -> np.datetime64:
    time = read_time(name, value)
    if not FIRST <= time <= LAST:
        raise LinkBudgetError(
            f"{name}: {time_text(time)} is outside the ephemeris. "
            f"Give a date from {FIRST} to {LAST}."
        )
    return time
