"""Reading the windows: the times at which a plan may use a site."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from linkbudget._analysis.passes.cells import merged
from linkbudget._base.errors import LinkBudgetError, brief, error_prefix, match_name
from linkbudget._base.times import read_times, seconds, time_text
from linkbudget._base.types import Moments, Times
from linkbudget._physics.decibels import Array

#: Pairs of a start and an end, for all sites or by a site's name.
Windows: TypeAlias = Sequence[Moments] | Times | Mapping[str, Sequence[Moments] | Times]


def read_windows(
    windows: Windows | None, sites: Sequence[str], epoch: np.datetime64
) -> dict[str, Array]:
    """For each site that is limited, rising rows of a start and an end, in seconds from `epoch`."""
    if windows is None:
        return {}
    if not isinstance(windows, Mapping):
        return dict.fromkeys(sites, _spans("windows", windows, epoch))
    found: dict[str, Array] = {}
    for name, pairs in windows.items():
        with error_prefix("windows: "):
            site = match_name(name, filter(None, sites), "site")
        if site in found:
            raise LinkBudgetError(f"windows: {site} is named twice. Give it one list.")
        found[site] = _spans(f"windows.{site}", pairs, epoch)
    return found


def _spans(name: str, pairs: object, epoch: np.datetime64) -> Array:
    """Windows that overlap or touch are one."""
    if isinstance(pairs, np.ndarray):
        pairs = np.atleast_1d(pairs)
    listed = list(pairs) if isinstance(pairs, Iterable) and not isinstance(pairs, str) else [pairs]
    return merged(np.array([_span(name, pair, epoch) for pair in listed]).reshape(-1, 2))


def _span(name: str, pair: object, epoch: np.datetime64) -> tuple[float, float]:
    if not isinstance(pair, list | tuple | np.ndarray) or np.array(pair, object).shape != (2,):
        raise LinkBudgetError(
            f"{name}: {brief(pair)} is not a start and an end. Give a list of pairs, as in "
            '[("2027-03-01 04:00", "2027-03-01 12:00")].'
        )
    start, end = (read_times(name, each)[()] for each in pair)
    if end <= start:
        raise LinkBudgetError(
            f"{name}: the window from {time_text(start)} ends at {time_text(end)}. "
            "Give an end after its start."
        )
    return float(seconds(start - epoch)), float(seconds(end - epoch))
