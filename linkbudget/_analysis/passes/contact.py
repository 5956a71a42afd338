"""Cutting a track into short cells of contact, and saying what a plan should know of the track."""

import math
from typing import NamedTuple

import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import fold, warn
from linkbudget._base.units import ROUNDING
from linkbudget._model.site import Site, ground_distance
from linkbudget._model.track import Track, TrackSamples, samples_of
from linkbudget._physics.decibels import Array, Index, Mask
from linkbudget._physics.low_orbit import LookAngles, filled_in, too_coarse

#: Longer steps are divided, so that a coarse track does not limit the switching times. In seconds.
_LONGEST_CELL = 120.0
_COARSE_STEP = 3600.0
#: Sites within this many metres are one place: their skies differ by under a degree.
_SAME_PLACE = 100e3


class Cells(NamedTuple):
    """Times are seconds from the track's start. The geometry is that of each cell's middle."""

    start: Array
    end: Array
    elevation: Array
    distance: Array
    sun_angle: Array | None
    #: Elevations at the start and at the end.
    first: Array
    last: Array

    def take(self, index: slice | Mask | Index) -> "Cells":
        """Some of the cells."""
        return Cells._make(None if array is None else array[index] for array in self)

    @property
    def duration(self) -> Array:
        return self.end - self.start

    def passes(self) -> list[slice]:
        """The runs of cells that touch."""
        breaks = np.flatnonzero(self.start[1:] - self.end[:-1] > 1e-4) + 1
        edges = [0, *breaks.tolist(), self.start.size] if self.start.size else []
        return list(map(slice, edges, edges[1:]))


def cells_above(track: Track, min_elevation: float) -> Cells:
    """The time above `min_elevation`, but for gaps and hiding."""
    samples = samples_of(track)
    sky = _cut_at(filled_in(_sky(samples)), samples.hiding)
    steps, opens, closes = _steps_above(sky, min_elevation)
    lengths = (closes - opens) * np.diff(sky.clock)[steps]
    shown = (lengths > 1e-5) & ~_hidden(sky, steps, samples.hiding)
    counts = np.where(shown, np.ceil(lengths / _LONGEST_CELL), 0).astype(int)
    parent = np.repeat(np.arange(steps.size), counts)
    place = np.arange(parent.size) - np.repeat(np.cumsum(counts) - counts, counts)
    width = (closes - opens)[parent] / counts[parent]
    step, begin = steps[parent], opens[parent] + place * width

    def at(values: Array, fraction: float) -> Array:
        share: Array = begin + fraction * width
        return values[step] + (values[step + 1] - values[step]) * share

    return Cells(
        start=at(sky.clock, 0),
        end=at(sky.clock, 1),
        elevation=at(sky.elevation, 0.5),
        distance=at(sky.distance, 0.5),
        sun_angle=None if sky.sun_angle is None else at(sky.sun_angle, 0.5),
        first=at(sky.elevation, 0),
        last=at(sky.elevation, 1),
    )


def track_notes(track: Track, min_elevation: float) -> list[str]:
    """What limits the contact that `cells_above` finds, and the track's own notes."""
    samples, notes = samples_of(track), []
    sky = _cut_at(filled_in(_sky(samples)), samples.hiding)
    steps, opens, closes = _steps_above(sky, min_elevation)
    highest = sky.elevation.max()
    if not steps.size and highest <= min_elevation:
        notes.append(
            "There are no passes: the target never rises above "
            f"{math.degrees(min_elevation):.4g} deg. "
            f"Its highest elevation is {math.degrees(highest):.1f} deg."
        )
    if samples.gaps.any():
        cure = " If they are only long steps, give the track a max_gap."
        notes.append(
            f"The track has {samples.gaps.sum()} gap(s), which do not count as contact."
            + (cure if samples.long_steps.any() else "")
        )
    if too_coarse(_sky(samples)).any():
        notes.append(
            "The track's steps are too coarse for so low an orbit. Give steps of a minute."
        )
    elif np.any(np.diff(samples.clock)[~samples.gaps] > _COARSE_STEP):
        notes.append(
            "The track has steps of over an hour, too coarse to follow the elevation well."
        )
    lengths = (closes - opens) * np.diff(sky.clock)[steps]
    if lost := lengths[_hidden(sky, steps, samples.hiding)].sum():
        article = "the " if fold(track.body) in ("moon", "sun") else ""
        behind = f" behind {article}{track.body}" if track.body else ""
        notes.append(f"{lost / 3600:.2f} h are lost while the target is hidden{behind}.")
    cutoff = -math.inf if track.cutoff is None else float(kinds.SIGNED_ANGLE.plain(track.cutoff))
    if cutoff > min_elevation + ROUNDING:
        notes.append(
            f"The track has a cut-off at {math.degrees(cutoff):.4g} deg, so the time from "
            f"{math.degrees(min_elevation):.4g} deg up to there is missing. "
            "Make it again with a lower cut-off."
        )
    return [*notes, *track.notes]


def check_site(track: Track, site: Site | None) -> list[str]:
    """Warn if the track is another place's sky. Returns that, or a doubt, as a note."""
    own = track.site
    if own is None or site is None:
        return []
    places = f"The track is for {own.name}, and the link is at {site.name}"
    apart = ground_distance(own, site)
    if apart is None:
        one, other = sorted((fold(own.name), fold(site.name)), key=len)
        doubt = f"{places}. Without both positions, they are taken to be one place."
        return [] if one in other else [doubt]
    if apart <= _SAME_PLACE:
        return []
    message = (
        f"{places}, {apart / 1e3:,.0f} km away. The plan has the passes of the one and the "
        "weather of the other. Make the track for the link's site."
    )
    warn(message)
    return [message]


def near_moon(track: Track) -> bool:
    """Whether the target is the Moon or orbits it, so that the Moon is in the beam."""
    return "moon" in (fold(track.body), fold(track.target))


def _sky(samples: TrackSamples) -> LookAngles:
    return LookAngles(
        samples.clock, samples.elevation, samples.distance, samples.sun_angle, samples.gaps
    )


def _cut_at(sky: LookAngles, times: Array) -> LookAngles:
    """With samples at `times` too, on the straight lines between the others."""
    places = np.searchsorted(sky.clock, times)
    new = sky.clock[places] != times
    if not new.any():
        return sky
    times, places = times[new], places[new]

    def cut(values: Array) -> Array:
        return np.insert(values, places, np.interp(times, sky.clock, values))

    return LookAngles(
        np.insert(sky.clock, places, times),
        cut(sky.elevation),
        cut(sky.distance),
        None if sky.sun_angle is None else cut(sky.sun_angle),
        np.insert(sky.gaps, places, sky.gaps[places - 1]),
    )


def _steps_above(sky: LookAngles, min_elevation: float) -> tuple[Index, Array, Array]:
    """The steps with time above `min_elevation`, and the fractions at which it opens and closes."""
    # The lowest elevation itself counts, unless it is the horizon, through which nothing gets.
    height = sky.elevation - min_elevation + (ROUNDING if min_elevation else 0.0)
    steps = np.flatnonzero((np.maximum(height[:-1], height[1:]) > 0) & ~sky.gaps)
    before, after = height[steps], height[steps + 1]
    with np.errstate(all="ignore"):
        crossing = before / (before - after)
    return steps, np.where(before < 0, crossing, 0.0), np.where(after < 0, crossing, 1.0)


def _hidden(sky: LookAngles, steps: Index, hiding: Array) -> Mask:
    hidden: Mask = np.searchsorted(hiding, sky.clock[steps], "right") % 2 == 1
    return hidden
