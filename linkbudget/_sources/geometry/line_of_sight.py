"""How a target that follows arcs looks from a station, by the light that arrives at a time."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from linkbudget._base.errors import import_extra
from linkbudget._base.times import DAY
from linkbudget._physics.decibels import Array, Index
from linkbudget._physics.radio import SPEED_OF_LIGHT
from linkbudget._sources.geometry.arcs import Arc, dots, lengths
from linkbudget._sources.geometry.bodies import EARTH, SUN, Body, SolarSystem
from linkbudget._sources.geometry.frames import from_equator_of_date
from linkbudget._sources.geometry.request import Observer
from linkbudget._sources.geometry.timescales import JULIAN_2000, civil_clock


class Sight(NamedTuple):
    """A value for each time of reception, in SI units."""

    elevation: Array
    distance: Array
    sun_angle: Array
    #: How far the line of sight is from being blocked by the centre. Negative where it is.
    clearance: Array


class TargetPosition(NamedTuple):
    """A target's vectors: from the barycentre, and from its centre."""

    position: Array
    velocity: Array
    from_centre: Array
    centre_radius: Array


class Path:
    """Arcs in sequence, as one motion through the solar system."""

    def __init__(self, arcs: Sequence[Arc]) -> None:
        self.arcs = arcs
        self._starts = np.array([arc.start for arc in arcs[1:]])
        self._ends = np.array([arc.end for arc in arcs[:-1]])

    def nearest(self, clock: Array) -> Index:
        """For each time, the arc that holds it or comes nearest."""
        return np.searchsorted((self._ends + self._starts) / 2, clock)

    def place(self, system: SolarSystem, clock: Array) -> TargetPosition:
        """Where the target is. Outside the arcs it goes straight on, for a second at most."""
        place = TargetPosition._make([*np.empty((3, clock.size, 3)), np.empty(clock.size)])
        for arc, rows in self._runs(clock):
            held = np.clip(clock[rows], arc.start, arc.end)
            offset, velocity = arc.motion.states(held)
            if (beyond := clock[rows] - held).any():
                offset = offset + velocity * np.clip(beyond, -1, 1)[:, None]
            place.position[rows] = system.position(arc.centre, clock[rows]) + offset
            place.velocity[rows] = system.velocity(arc.centre, clock[rows]) + velocity
            place.from_centre[rows], place.centre_radius[rows] = offset, arc.centre.radius
        return place

    def light_time(self, system: SolarSystem, clock: Array) -> Array:
        """Of the light that reaches the Earth's centre at each time."""
        earth, delay = system.position(EARTH, clock), np.zeros(clock.size)
        for _ in range(3):  # each round leaves v/c of the error
            delay = lengths(self.place(system, clock - delay).position - earth) / SPEED_OF_LIGHT
        return delay

    def arrival(self, sent: float) -> float:
        """When the light that leaves the target at a time reaches the Earth's centre."""
        clock = np.array([sent])
        system = SolarSystem(clock)
        position, arrives = self.place(system, clock).position, clock
        for _ in range(3):
            arrives = clock + lengths(position - system.position(EARTH, arrives)) / SPEED_OF_LIGHT
        return float(arrives[0])

    def quick(self, first: float, last: float) -> "Path":
        """The part between two times, in a form that is quick to compute."""
        cut = (a._replace(start=max(a.start, first), end=min(a.end, last)) for a in self.arcs)
        arcs = [a._replace(motion=a.motion.quick(a.start, a.end)) for a in cut if a.start < a.end]
        return Path(arcs) if arcs else self

    def _runs(self, clock: Array) -> Iterator[tuple[Arc, slice]]:
        which = self.nearest(clock)
        for first, end in pairwise([*np.flatnonzero(np.diff(which, prepend=-1)), clock.size]):
            yield self.arcs[which[first]], slice(first, end)


class LineOfSight:
    """A path from a station, over the span of some rising times of reception."""

    def __init__(self, path: Path, station: Observer, clock: Array) -> None:
        self.path, self.system, self._station = path, SolarSystem(clock), station
        # The first and the last time of each six hours give the light time to a few hundredths
        # of a second. The target's velocity makes up the rest.
        changes = np.flatnonzero(np.diff(clock // (DAY / 4)))
        self.sparse = clock[np.unique([0, *changes, *(changes + 1), clock.size - 1])]
        self._delays = path.light_time(self.system, self.sparse)
        if np.ptp(clock) <= clock.size * DAY:
            first, last = self.sent(clock[[0, -1]])
            self.path = path.quick(first - 1, last + 1)

    def sight(self, clock: Array) -> Sight:
        """With light time and aberration, and without refraction."""
        system = self.system
        angle = import_extra("erfa", "passes").era00(JULIAN_2000, civil_clock(clock) / DAY)
        station, zenith = from_equator_of_date(clock, angle, *self._station)
        observer = system.position(EARTH, clock) + station
        sent = self.sent(clock)
        place = self.path.place(system, sent)
        ray = place.position - observer
        ray -= place.velocity * (lengths(ray) / SPEED_OF_LIGHT - (clock - sent))[:, None]
        distance = lengths(ray)
        ray /= distance[:, None]

        aberration = system.velocity(EARTH, clock) / SPEED_OF_LIGHT
        seen = _unit(ray + aberration)
        if self.path.arcs[0].geocentric:
            distance *= lengths(ray + aberration)
        sun = _unit(_unit(system.position(SUN, clock) - observer) + aberration)
        sine, cosine = dots(seen, zenith).clip(-1, 1), dots(seen, sun).clip(-1, 1)
        return Sight(np.arcsin(sine), distance, np.arccos(cosine), _clearance(place, ray))

    def centres(self, clock: Array) -> list[Body]:
        """The centre that the target had when each time's light left it."""
        return [self.path.arcs[index].centre for index in self.path.nearest(self.sent(clock))]

    def sent(self, clock: Array) -> Array:
        """Roughly when each time's light left the target."""
        sent: Array = clock - np.interp(clock, self.sparse, self._delays)
        return sent


def _unit(vectors: Array) -> Array:
    return vectors / lengths(vectors)[:, None]


def _clearance(place: TargetPosition, ray: Array) -> Array:
    """A target is hidden if it is beyond its centre and inside the limb. That holds for landers."""
    beyond, squared = dots(place.from_centre, ray), dots(place.from_centre, place.from_centre)
    aside = np.sqrt(np.maximum(squared - beyond**2, 0))
    # What lies deep inside the sphere is the body itself, about its barycentre.
    itself = 4 * squared <= place.centre_radius**2
    return np.where(itself, 1.0, np.maximum(aside - place.centre_radius, -beyond))
