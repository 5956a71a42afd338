"""A target's arcs in sequence, as one motion through the solar system."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from linkbudget._physics.decibels import Array, Index
from linkbudget._physics.radio import SPEED_OF_LIGHT
from linkbudget._sources.geometry.arcs import Arc, lengths
from linkbudget._sources.geometry.bodies import Body, SolarSystem
from linkbudget._sources.geometry.observer import Observer


class TargetPosition(NamedTuple):
    """A target's vectors: from the barycentre, and from its centre."""

    position: Array
    velocity: Array
    from_centre: Array
    centre_radius: Array


class Path:
    """Arcs that do not overlap. A target that is a site is a `lander`, with its own horizon."""

    def __init__(self, arcs: Sequence[Arc], lander: Observer | None = None) -> None:
        self.arcs, self.lander = arcs, lander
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

    def light_time(self, system: SolarSystem, clock: Array, body: Body) -> Array:
        """Of the light that reaches a body's centre at each time."""
        centre, delay = system.position(body, clock), np.zeros(clock.size)
        for _ in range(3):  # each round leaves v/c of the error
            delay = lengths(self.place(system, clock - delay).position - centre) / SPEED_OF_LIGHT
        return delay

    def arrival(self, sent: float, body: Body) -> float:
        """When the light that leaves the target at a time reaches a body's centre."""
        clock = np.array([sent])
        system = SolarSystem(clock)
        position, arrives = self.place(system, clock).position, clock
        for _ in range(3):
            arrives = clock + lengths(position - system.position(body, arrives)) / SPEED_OF_LIGHT
        return float(arrives[0])

    def quick(self, first: float, last: float) -> "Path":
        """The part between two times, in a form that is quick to compute."""
        cut = (a._replace(start=max(a.start, first), end=min(a.end, last)) for a in self.arcs)
        arcs = [a._replace(motion=a.motion.quick(a.start, a.end)) for a in cut if a.start < a.end]
        return Path(arcs, self.lander) if arcs else self

    def _runs(self, clock: Array) -> Iterator[tuple[Arc, slice]]:
        which = self.nearest(clock)
        for first, end in pairwise([*np.flatnonzero(np.diff(which, prepend=-1)), clock.size]):
            yield self.arcs[which[first]], slice(first, end)
