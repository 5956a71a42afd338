"""Following a path from a site, part by part, to make a track."""

from collections.abc import Iterator, Sequence

import numpy as np

from linkbudget._base.errors import warn
from linkbudget._base.progress import progress_line
from linkbudget._base.times import DAY
from linkbudget._base.types import Quantity, Times
from linkbudget._base.units import quantity
from linkbudget._model.track import Track
from linkbudget._physics.decibels import Array
from linkbudget._physics.radio import SPEED_OF_LIGHT
from linkbudget._sources.geometry.arcs import AccuracyWarning
from linkbudget._sources.geometry.hiding import Encounters, hiding_edges
from linkbudget._sources.geometry.line_of_sight import LineOfSight
from linkbudget._sources.geometry.observer import Observer
from linkbudget._sources.geometry.path import Path
from linkbudget._sources.geometry.plausibility import rough_centre, too_fast
from linkbudget._sources.geometry.timescales import to_clock, to_utc

#: The most samples, and the longest time in seconds, that are computed at once.
_MOST_SAMPLES, _LONGEST_PART = 50_000, 100 * DAY
#: A round trip of less than this, in seconds, makes no difference to an uplink.
_SHORTEST_ROUND_TRIP = 1.0
_COLUMNS = ("elevation", "azimuth", "distance", "range_rate", "sun_angle", "earth_elevation")


def track_of(
    target: str,
    path: Path,
    observer: Observer,
    times: Times,
    *,
    covered_until: np.datetime64,
    breaks: Times | Sequence[np.datetime64] = (),
    warnings: Sequence[str] = (),
    progress: bool,
) -> Track:
    """The track at `times`, all of which the path covers, as it does up to `covered_until`.

    The `warnings` are issued with the track's own, and all become notes.
    """
    clock, encounters = to_clock(times), Encounters()
    columns = {name: np.empty(clock.size) for name in _COLUMNS}
    hidden, edges, rough, fast = np.empty(clock.size, bool), [], [], []
    with progress_line("Computing the track", progress) as report, np.errstate(all="ignore"):
        for part in _parts(clock):
            view = LineOfSight(path, observer, clock[part])
            sight = view.sight(clock[part])
            for name, column in columns.items():
                column[part] = getattr(sight, name)
            hidden[part] = sight.clearance < 0
            edges.append(hiding_edges(view, clock[part], sight.clearance))
            encounters.add(view, np.append(clock[part][hidden[part]][:1], edges[-1]))
            rough.append(rough_centre(view, clock[part], sight.distance))
            fast.append(too_fast(view))
            report(part.stop / clock.size)
        light_times = columns["distance"][[0, -1]] / SPEED_OF_LIGHT
        horizon = min(clock[-1] + 2 * light_times[1], to_clock(np.array([covered_until]))[0])
        later_edges, later_until = _hiding_ahead(path, observer, clock[-1], horizon)

    doubts = _doubts(path, *(clock[[0, -1]] - light_times))
    of_states = " ".join(_worst(doubts) + _worst(fast))  # wrong velocities give both
    notes = [message for message in (of_states, *_worst(rough), *warnings) if message]
    for message in notes:
        warn(message)
    is_lander = observer.site.body == "Earth" and not np.isnan(columns["earth_elevation"]).any()
    return Track(
        times,
        _in_degrees(columns.pop("elevation")),
        quantity(columns.pop("distance") / 1e3, "km"),
        _in_degrees(columns.pop("sun_angle")),
        azimuth=_in_degrees(columns.pop("azimuth")),
        range_rate=quantity(columns.pop("range_rate") / 1e3, "km/s"),
        earth_elevation=_in_degrees(columns.pop("earth_elevation")) if is_lander else None,
        breaks=breaks,
        hidden=hidden,
        hidden_edges=to_utc(np.concatenate(edges)),
        later_edges=later_edges,
        later_until=later_until,
        site=observer.site,
        target=target,
        body=encounters.chief_body(),
        hidden_by=[body.name for body in encounters.hiders],
        notes=notes + encounters.notes(target),
    )


def _parts(clock: Array) -> Iterator[slice]:
    """Runs of samples that share their ends, so that each step is in one."""
    first = 0
    while first < clock.size - 1:
        within = int(np.searchsorted(clock, clock[first] + _LONGEST_PART))
        last = min(first + _MOST_SAMPLES, within, clock.size - 1)
        yield slice(first, last + 1)
        first = last


def _hiding_ahead(
    path: Path, observer: Observer, first: float, last: float
) -> tuple[Times, np.datetime64 | None]:
    """The edges of hiding between two times after a track's end, and the last time in UTC."""
    if last - first < _SHORTEST_ROUND_TRIP:
        return to_utc(np.empty(0)), None
    clock = np.linspace(first, last, int((last - first) // DAY) + 2)
    view = LineOfSight(path, observer, clock)
    return to_utc(hiding_edges(view, clock, view.sight(clock).clearance)), to_utc(clock)[-1]


def _doubts(path: Path, first: float, last: float) -> list[AccuracyWarning | None]:
    """Those of the motions between two times at the target."""
    return [
        arc.motion.doubt(max(first, arc.start), min(last, arc.end))
        for arc in path.arcs
        if arc.start < last and arc.end > first
    ]


def _worst(doubts: list[AccuracyWarning | None]) -> list[str]:
    """The message of the greatest, if there is any."""
    return [doubt.message for doubt in sorted(filter(None, doubts))[-1:]]


def _in_degrees(radians: Array) -> Quantity:
    """Converted in place, since a long track is large."""
    return quantity(np.degrees(radians, out=radians), "deg")
