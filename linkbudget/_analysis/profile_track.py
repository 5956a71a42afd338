"""A track as a profile follows it: where the target is, and when it is in view."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linkbudget._analysis.passes.cells import INSTANT, between, merged
from linkbudget._analysis.passes.contact import Contact, site_with_horizon
from linkbudget._analysis.passes.link_on_track import lowest_elevation
from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError
from linkbudget._base.times import seconds, time_text
from linkbudget._base.units import ROUNDING
from linkbudget._model.equation import Equation
from linkbudget._model.site import horizon_of
from linkbudget._model.track import Track, TrackSamples, samples_of
from linkbudget._physics.decibels import Array, Index, Mask, Reals


class TrackPoints(NamedTuple):
    """Where the target is, in SI units. What is None stays as the budget has it."""

    distance: Reals
    sun_angle: Reals | None
    elevation: Reals | None
    #: The Earth's, in a lander's own sky.
    earth_elevation: Reals | None


class ProfileTrack:
    """Spans are rising rows of a start and an end, in seconds from the track's start.

    Unless the elevation is followed, the target is always in view, and a long step is no gap.
    """

    def __init__(self, track: Track, equation: Equation, follow_elevation: bool) -> None:
        self._track, self._uplink, self._follows = track, equation.upward, follow_elevation
        self._site, self._horizon_notes = site_with_horizon(track, equation.site)
        self._lowest, self._lowest_notes = lowest_elevation(equation, 0.0)
        shape = track.times.shape
        distance = np.broadcast_to(kinds.DISTANCE.plain(track.distance), shape)
        sun_angle = elevation = self._earth_elevation = None
        if track.sun_angle is not None:
            sun_angle = np.broadcast_to(kinds.ANGLE.plain(track.sun_angle), shape)
        self.in_view: Mask = np.ones(shape, dtype=bool)
        if follow_elevation:
            samples, elevation = self._samples, self._samples.elevation
            self.in_view = self._sees(samples.clock, elevation, samples.azimuth)
            if equation.needs_earth_elevation:
                self._earth_elevation = samples.earth_elevation
        self._arrays = distance, sun_angle, elevation, self._earth_elevation

    @cached_property
    def _samples(self) -> TrackSamples:
        """Put off until it is needed, since finding the gaps takes longer than a budget."""
        return samples_of(self._track, uplink=self._uplink)

    @property
    def _gaps(self) -> Mask:
        samples = self._samples
        return samples.gaps if self._follows else samples.gaps & ~samples.long_steps

    def _sees(self, clock: Reals, elevation: Reals, azimuth: Reals | None) -> Mask:
        """Whether the target is in view at these times, at which it stands in these directions."""
        horizon = 0.0 if self._site is None else horizon_of(self._site, azimuth)
        lowest = np.maximum(horizon, self._lowest)
        begun, ended = self._samples.hiding.reshape(-1, 2).T
        hidden = np.searchsorted(begun, clock, "right") > np.searchsorted(ended, clock, "left")
        in_view: Mask = np.greater(elevation, 0) & (elevation >= lowest - ROUNDING) & ~hidden
        return in_view

    @cached_property
    def _contact(self) -> Contact:
        return Contact(self._track, self._lowest, self._site, self._uplink)

    def geometry(self, rows: Index | Mask | slice | int = slice(None)) -> TrackPoints:
        """At some of the samples."""
        return TrackPoints._make(None if array is None else array[rows] for array in self._arrays)

    def geometry_at(self, time: np.datetime64) -> TrackPoints:
        """At any time at which the target is in view."""
        times = self._track.times
        if not times[0] <= time <= times[-1]:
            first, last = time_text(times[[0, -1]])
            raise LinkBudgetError(
                f"time: {time_text(time)} is outside the track. Give one from {first} to {last}."
            )
        row = int(np.searchsorted(times, time))
        if times[row] != time and self._gaps[row - 1]:
            first, last = time_text(times[[row - 1, row]])
            raise LinkBudgetError(
                f"time: {time_text(time)} is in a gap of the track, from {first} to {last}. "
                "Give a time outside it."
            )
        clock = float(seconds(time - times[0]))
        sky = self._contact.sky if self._follows else self._samples.sky

        def then(values: Array | None, sampled_at: Array = sky.clock) -> float | None:
            return None if values is None else float(np.interp(clock, sampled_at, values))

        elevation = then(sky.elevation) if self._follows else None
        if elevation is not None and not self._sees(clock, elevation, then(sky.azimuth)):
            raise LinkBudgetError(
                f"time: at {time_text(time)} the target is hidden or too low, at an elevation of "
                f"{math.degrees(elevation):.1f} deg. Give a time outside the profile's outages."
            )
        distance = float(np.interp(clock, sky.clock, sky.distance))
        earth_elevation = then(self._earth_elevation, self._samples.clock)
        return TrackPoints(distance, then(sky.sun_angle), elevation, earth_elevation)

    def spans_out_of_view(self) -> Array:
        """When the target is known to be hidden or too low, which holds between samples too."""
        if not self._follows:
            return np.empty((0, 2))
        clock = self._samples.clock
        gaps = np.column_stack([clock[:-1], clock[1:]])[self._gaps]
        spans = between(merged(np.concatenate([self._contact.cells().spans(), gaps])))
        spans = spans.clip(clock[0], clock[-1])
        # A sample between two gaps has no length, and still counts.
        samples = np.repeat(clock[~self.in_view], 2).reshape(-1, 2)
        return merged(np.concatenate([spans[spans[:, 1] - spans[:, 0] > INSTANT], samples]))

    def spans_around(self, chosen: Mask) -> Array:
        """The time that those of the chosen samples stand for which are in view.

        That reaches halfway to a neighbour, and all the way to one that is out of view.
        """
        starts, ends = self._samples.clock.copy(), self._samples.clock.copy()
        steps = np.where(self._gaps, 0.0, np.diff(starts))
        starts[1:] -= steps * np.where(self.in_view[:-1], 0.5, 1.0)
        ends[:-1] += steps * np.where(self.in_view[1:], 0.5, 1.0)
        return merged(np.column_stack([starts, ends])[chosen & self.in_view])

    def notes(self) -> list[str]:
        """What limits the time in view, and the track's own notes."""
        if not self._follows:
            return list(self._track.notes)
        return self._lowest_notes + self._horizon_notes + self._contact.notes()
