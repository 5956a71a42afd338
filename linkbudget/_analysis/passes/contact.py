"""Cutting a track into short cells of contact, in each of which the geometry counts as constant."""

from typing import NamedTuple

import numpy as np

from linkbudget._base.times import seconds
from linkbudget._base.units import ROUNDING
from linkbudget._model.track import Track
from linkbudget._physics.decibels import Array

#: Longer steps are divided, so that a coarse track does not limit the switching times. In seconds.
_LONGEST_CELL = 120.0


class Cells(NamedTuple):
    """Times are seconds from the track's start. The geometry is that of each cell's middle."""

    start: Array
    end: Array
    elevation: Array
    distance: Array
    sun_angle: Array
    #: Elevations at the start and at the end.
    first: Array
    last: Array

    def take(self, index: object) -> "Cells":
        """Some of the cells."""
        return Cells(*(None if array is None else array[index] for array in self))

    @property
    def duration(self) -> Array:
        return self.end - self.start

    def passes(self) -> list[slice]:
        """The runs of cells that touch."""
        breaks = np.flatnonzero(self.start[1:] - self.end[:-1] > 1e-4) + 1
        edges = [0, *breaks.tolist(), self.start.size] if self.start.size else []
        return list(map(slice, edges, edges[1:]))


def cells_above(track: Track, min_elevation: float) -> Cells:
    """The time above `min_elevation`, but for gaps. The geometry is linear between samples."""
    own, clock = track._si, seconds(track.times - track.times[0])
    height = np.broadcast_to(own.elevation - min_elevation + ROUNDING, clock.shape)
    steps = np.flatnonzero((np.maximum(height[:-1], height[1:]) > 0) & ~track._gaps())
    before, after = height[steps], height[steps + 1]
    with np.errstate(all="ignore"):
        crossing = before / (before - after)
    opens, closes = np.where(before < 0, crossing, 0.0), np.where(after < 0, crossing, 1.0)

    lengths = (closes - opens) * (clock[steps + 1] - clock[steps])
    counts = np.where(lengths > 1e-5, np.ceil(lengths / _LONGEST_CELL), 0).astype(int)
    parent = np.repeat(np.arange(steps.size), counts)
    place = np.arange(parent.size) - np.repeat(np.cumsum(counts) - counts, counts)
    width = (closes - opens)[parent] / counts[parent]
    step, begin = steps[parent], opens[parent] + place * width

    def at(values: Array, fraction: float) -> Array:
        if values is None:
            return None
        values = np.broadcast_to(values, clock.shape)
        return values[step] + (values[step + 1] - values[step]) * (begin + fraction * width)

    elevation, distance, angle = (at(x, 0.5) for x in (own.elevation, own.distance, own.sun_angle))
    first, last = at(own.elevation, 0), at(own.elevation, 1)
    return Cells(at(clock, 0), at(clock, 1), elevation, distance, angle, first, last)
