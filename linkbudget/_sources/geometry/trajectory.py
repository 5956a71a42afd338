"""A spacecraft's path, from which a track is made for any site."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from linkbudget._base.errors import LinkBudgetError, error_prefix, warn
from linkbudget._base.progress import progress_line
from linkbudget._base.table import Column, Table, Tabular
from linkbudget._base.times import DAY, after, seconds, time_text
from linkbudget._base.types import Measure, Moment, Times
from linkbudget._base.units import quantity
from linkbudget._model.site import Site
from linkbudget._model.track import Track
from linkbudget._physics.decibels import Array
from linkbudget._physics.radio import SPEED_OF_LIGHT
from linkbudget._sources.geometry.arcs import Arc, in_sequence
from linkbudget._sources.geometry.bodies import EARTH, MOON, Body, centre_named
from linkbudget._sources.geometry.hiding import company, hiding_edges
from linkbudget._sources.geometry.line_of_sight import LineOfSight, Path, Sight
from linkbudget._sources.geometry.request import FIRST, LAST, Observer, sample_times, station_at
from linkbudget._sources.geometry.timescales import (
    EARLIEST,
    LATEST,
    NOON_2000,
    civil_clock,
    to_clock,
    to_utc,
)

#: Arcs that are closer than this, in seconds, touch.
_TOUCHING = 1.0
#: The most samples, and the longest time in seconds, that are computed at once.
_MOST_SAMPLES, _LONGEST_PART = 100_000, 100 * DAY


class Trajectory(Tabular):
    """The path of one `target`, as `read_trajectory` gives it. It prints its `coverage`."""

    def __init__(self, source: str, target: str, arcs: Sequence[Arc]) -> None:
        inside = [a._replace(start=max(a.start, EARLIEST), end=min(a.end, LATEST)) for a in arcs]
        pieces = in_sequence([arc for arc in inside if arc.end > arc.start])
        if not pieces:
            raise LinkBudgetError(
                f"it covers no time from {FIRST} to {LAST}. Give two or more states in those years."
            )
        self.target, self._source, self._path = target, source, Path(pieces)

    @cached_property
    def coverage(self) -> tuple[tuple[np.datetime64, np.datetime64], ...]:
        """The first and last second, in UTC, of each stretch in which a signal reaches the Earth.

        That is one light time later than the file's own times.
        """
        arcs = self._path.arcs
        holes = [(a.end, b.start) for a, b in pairwise(arcs) if b.start - a.end > _TOUCHING]
        sent = [arcs[0].start, *(time for hole in holes for time in hole), arcs[-1].end]
        with error_prefix(f"{self._source}: "):
            arrives = [self._path.arrival(t) if EARLIEST < t < LATEST else t for t in sent]
        # A tenth of a second is allowed, so that a low orbit's file covers its own first epoch.
        civil = np.clip(civil_clock(np.array(arrives)), EARLIEST, LATEST)
        starts, ends = np.ceil(civil[::2] - 0.1), np.floor(civil[1::2] + 0.1)
        whole = (after(NOON_2000, each).astype("datetime64[s]") for each in (starts, ends))
        return tuple(zip(*whole, strict=True))

    def track(
        self,
        site: Site,
        start: Moment | None = None,
        end: Moment | None = None,
        step: Measure = "1 min",
        *,
        progress: bool = True,
    ) -> Track:
        """Where the target stands in a site's sky, from `start` to `end` inclusive.

        Times are UTC at the station, and by default those of the whole coverage. Elevations are
        without refraction. A hole in the coverage is a gap in the track.
        """
        station = station_at(site)
        times, breaks = self._times(start, end, step)
        clock = to_clock(times)
        with error_prefix(f"{self._source}: "), np.errstate(invalid="ignore", divide="ignore"):
            sight, edges, body, others = self._follow(station, clock, progress)
        warnings = self._doubts(clock[[0, -1]], sight.distance[[0, -1]]) + _hole_notes(breaks)
        for message in warnings:
            warn(message)
        elevation, sun_angle = (np.degrees(a, out=a) for a in (sight.elevation, sight.sun_angle))
        return Track(
            times,
            quantity(elevation, "deg"),
            quantity(sight.distance / 1e3, "km"),
            quantity(sun_angle, "deg"),
            breaks=breaks,
            hidden=sight.clearance < 0,
            hidden_edges=to_utc(edges),
            site=site,
            target=self.target,
            body=body.name if body.radius or body == EARTH else "",
            notes=warnings
            + [_unhidden_note(other) for other in others if other != centre_named(self.target)],
        )

    def _times(
        self, start: Moment | None, end: Moment | None, step: Measure
    ) -> tuple[Times, Times]:
        """The times that are covered, and a time just inside each hole between them."""
        arcs = self._path.arcs
        if (start is None and arcs[0].start == EARLIEST) or (
            end is None and arcs[-1].end == LATEST
        ):
            raise LinkBudgetError(
                "start and end: the trajectory has no ends of its own. Give both, as in "
                'track(site, "2027-03-01", "2027-03-08").'
            )
        starts, ends = np.array(self.coverage).T
        times = sample_times(
            starts[0] if start is None else start, ends[-1] if end is None else end, step
        )
        stretch = np.searchsorted(starts, times, "right") - 1
        covered = (stretch >= 0) & (times <= ends[stretch])
        for name, row in (("start", 0), ("end", -1)):
            if not covered[row]:
                raise LinkBudgetError(
                    f"{name}: {time_text(times[row])} is outside the coverage of {self._source}, "
                    f"which is {self._covered()}. These are times of arrival at the Earth, in "
                    "UTC: one light time after the file's own. Give a time within them, or leave "
                    f"out the {name}."
                )
        return times[covered], after(ends[stretch[0] : stretch[-1]], 0.5)

    def _follow(
        self, station: Observer, clock: Array, progress: bool
    ) -> tuple[Sight, Array, Body, list[Body]]:
        """The sight, the edges of hiding, the chief body, and bodies near that are no centre."""
        whole, edges = np.empty((len(Sight._fields), clock.size)), []
        centres, others, hiders = Counter[Body](), Counter[Body](), Counter[Body]()
        with progress_line("Computing the track", progress) as report:
            for part in _parts(clock):
                view = LineOfSight(self._path, station, clock[part])
                whole[:, part] = sight = view.sight(clock[part])
                edges.append(found := hiding_edges(view, clock[part], sight.clearance))
                hiders.update(view.centres(found))
                met = company(view)
                centres.update(met.centres)
                others.update(met.others)
                report(part.stop / clock.size)
        chief = (hiders or centres).most_common(1)[0][0]
        return Sight(*whole), np.concatenate(edges), chief, list(others)

    def _doubts(self, clock: Array, distance: Array) -> list[str]:
        first, last = clock - distance / SPEED_OF_LIGHT
        doubts = [
            arc.motion.doubt(max(first, arc.start), min(last, arc.end))
            for arc in self._path.arcs
            if arc.start < last and arc.end > first
        ]
        return [doubt.message for doubt in sorted(filter(None, doubts))[-1:]]

    def _covered(self) -> str:
        spans = [f"{time_text(start)} to {time_text(end)}" for start, end in self.coverage]
        return ", ".join(spans if len(spans) < 7 else [*spans[:3], "...", *spans[-3:]])

    def _table(self) -> Table:
        starts, ends = np.array(self.coverage).T
        columns = [
            Column("from", time_text(starts), "UTC"),
            Column("to", time_text(ends), "UTC"),
            Column("length", seconds(ends - starts) / DAY, "d"),
        ]
        centres = ", ".join(dict.fromkeys(arc.centre.name for arc in self._path.arcs))
        note = f"Times are those of arrival at the Earth. Centre: {centres}."
        return Table(f"Trajectory of {self.target}", columns, [note])

    def __repr__(self) -> str:
        return f"<Trajectory of {self.target}, {self._covered()}>"


def _parts(clock: Array) -> Iterator[slice]:
    """Runs of samples that share their ends, so that each step is in one."""
    first = 0
    while first < clock.size - 1:
        within = int(np.searchsorted(clock, clock[first] + _LONGEST_PART))
        last = min(first + _MOST_SAMPLES, within, clock.size - 1)
        yield slice(first, last + 1)
        first = last


def _hole_notes(breaks: Times) -> list[str]:
    return [
        f"The trajectory has {breaks.size} hole(s) in this span, the first after "
        f"{time_text(first)}. The track has no samples there."
        for first in breaks[:1]
    ]


def _unhidden_note(body: Body) -> str:
    name = "the Moon" if body == MOON else body.name
    return (
        f"The target comes near {name}, which is not its centre, so hiding behind {name} is left "
        f"out. To have it, export the trajectory about {name}."
    )
