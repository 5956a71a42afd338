"""Filling in the samples of a satellite that crosses the sky in minutes.

Its elevation and range turn sharply overhead. But the square of the range, and the range's
components along the zenith and towards the Sun, vary no faster than the orbit, and so interpolate.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from linkbudget._physics.decibels import Array, Mask
from linkbudget._physics.radio import EARTH_RADIUS

#: WGS 84's GM.
_EARTH_GM = 3.986004418e14
#: Beyond this range, in metres, a target moves with the stars or slower, and straight lines do.
_NEAR = 5e7
#: A step may last as long as this speed takes to cover the range: 2 s at 500 km.
_FINE = 2.5e5
#: More than gravity and the Earth's turning can give, in m/s². Samples that need it are no orbit.
_MOST_ACCELERATION = 20.0
_DEGREE = 5


class LookAngles(NamedTuple):
    """Samples in SI units, and for each step between two whether it is a gap."""

    clock: Array
    elevation: Array
    distance: Array
    sun_angle: Array | None
    gaps: Mask


def too_coarse(sky: LookAngles) -> Mask:
    """The steps in which a satellite at that height goes over a radian of its orbit."""
    near = _near(sky)
    if near.any():
        height = sky.distance * np.sin(sky.elevation)
        radius = np.sqrt(sky.distance**2 + EARTH_RADIUS * (EARTH_RADIUS + 2 * height))
        lowest = np.maximum(np.minimum(radius[:-1], radius[1:]), EARTH_RADIUS)
        near &= np.diff(sky.clock) * np.sqrt(_EARTH_GM / lowest**3) > 1
    return near


def filled_in(sky: LookAngles) -> LookAngles:
    """The samples, with more wherever a satellite is near and may be up. Others stay the same."""
    near = _near(sky) & ~too_coarse(sky)
    runs = np.flatnonzero(np.diff(near, prepend=False, append=False)).reshape(-1, 2)
    added = [_between(sky, slice(a, b + 1)) for a, b in runs if b - a >= _DEGREE]
    if not added:
        return sky
    clock, square, height, sunward = np.concatenate(added, axis=1)
    distance, places = np.sqrt(square), np.searchsorted(sky.clock, clock)
    sine, cosine = np.clip([height / distance, sunward / distance], -1, 1)
    return LookAngles(
        np.insert(sky.clock, places, clock),
        np.insert(sky.elevation, places, np.arcsin(sine)),
        np.insert(sky.distance, places, distance),
        None if sky.sun_angle is None else np.insert(sky.sun_angle, places, np.arccos(cosine)),
        np.insert(sky.gaps, places, False),
    )


def _near(sky: LookAngles) -> Mask:
    """The steps of an orbit about the Earth. A distance that never changes is of none."""
    near: Mask = np.minimum(sky.distance[:-1], sky.distance[1:]) < _NEAR
    return near & ~sky.gaps & bool(np.ptp(sky.distance))


def _between(sky: LookAngles, run: slice) -> Array:
    """Rows of new times, and of the three smooth quantities at them."""
    from scipy.interpolate import make_interp_spline

    clock, distance = sky.clock[run], sky.distance[run]
    height = distance * np.sin(sky.elevation[run])
    sunward = distance * (0.0 if sky.sun_angle is None else np.cos(sky.sun_angle[run]))
    spline = make_interp_spline(clock, [distance**2, height, sunward], _DEGREE, axis=1)
    if np.abs(spline(clock, 2)[1]).max() > _MOST_ACCELERATION:
        return np.empty((4, 0))
    times = clock
    for _ in range(3):  # each round finds where the last one's steps come nearer than their ends
        times = _divided(times, spline)
    times = np.setdiff1d(np.append(times, _peaks(times, spline)), clock)
    found = np.vstack([times, spline(times)])
    return found[:, found[1] > 0]


def _divided(times: Array, spline: Callable[[Array], Array]) -> Array:
    square, height, _ = spline(times)
    steps = np.diff(times)
    up = np.maximum(height[:-1], height[1:]) + _MOST_ACCELERATION * steps**2 / 8 > 0
    nearest = np.sqrt(np.maximum(np.minimum(square[:-1], square[1:]), _FINE**2))
    counts = np.where(up, np.clip(np.round(steps * _FINE / nearest), 1, 30), 1).astype(int)
    marks = np.append(0, np.cumsum(counts))
    return np.interp(np.arange(marks[-1] + 1), marks, times)


def _peaks(times: Array, spline: Callable[[Array], Array]) -> Array:
    """When the elevation is highest: where the slope of its sine falls through zero."""
    square, height, _ = spline(times)
    slopes = np.diff(height / np.sqrt(np.maximum(square, 1.0))) / np.diff(times)
    middles = (times[:-1] + times[1:]) / 2
    top = np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] < 0) & (height[1:-1] > 0))
    share = slopes[top] / (slopes[top] - slopes[top + 1])
    peaks: Array = middles[top] + share * np.diff(middles)[top]
    return peaks[np.abs(peaks - times[top + 1]) > 0.01]
