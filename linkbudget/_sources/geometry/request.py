"""The place and the times for which a track is asked."""

from typing import NamedTuple

import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, check_type, import_extra
from linkbudget._base.times import after, read_times, seconds, time_text
from linkbudget._base.types import Measure, Moment, Times
from linkbudget._model.site import Site
from linkbudget._physics.decibels import Array

#: The years for which ERFA places the Earth.
FIRST, LAST = np.datetime64("1900-01-01"), np.datetime64("2100-01-01")
_MOST_STEPS = 50_000_000
_WGS84 = 1


class Observer(NamedTuple):
    """Vectors that turn with the Earth: from its centre in metres, and straight up."""

    position: Array
    zenith: Array


def station_at(site: Site) -> Observer:
    """Where a site is. Without an altitude it is on the ellipsoid."""
    check_type("site", site, Site)
    if site.latitude is None:
        raise LinkBudgetError(
            f"site: {site.name} has no position. Give it a latitude, longitude and altitude."
        )
    erfa = import_extra("erfa", "passes")
    north, east = kinds.SIGNED_ANGLE.plain(site.latitude), kinds.LONGITUDE.plain(site.longitude)
    height = 0.0 if site.altitude is None else kinds.ALTITUDE.plain(site.altitude)
    return Observer(erfa.gd2gc(_WGS84, east, north, height), erfa.s2c(east, north))


def sample_times(start: Moment, end: Moment, step: Measure) -> Times:
    """From `start` to `end` inclusive. The last step may be shorter."""
    first, last = _one_time("start", start), _one_time("end", end)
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


def _one_time(name: str, value: Moment) -> np.datetime64:
    times = read_times(name, value)
    if times.ndim:
        raise LinkBudgetError(f"{name}: got an array. Give one time.")
    time: np.datetime64 = times.flat[0]
    if not FIRST <= time <= LAST:
        raise LinkBudgetError(
            f"{name}: {time_text(time)} is outside the ephemeris. "
            f"Give a date from {FIRST} to {LAST}."
        )
    return time
