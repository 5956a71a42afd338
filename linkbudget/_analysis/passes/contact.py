"""When a track's target can be reached from its site, and what a result should say of the track."""

import math
from collections.abc import Callable

import numpy as np

from linkbudget._analysis.passes.cells import INSTANT, Cells, repeated
from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, fold, warn
from linkbudget._base.units import ROUNDING
from linkbudget._model.horizon import Horizon
from linkbudget._model.site import Site, ground_distance, horizon_of
from linkbudget._model.track import Track, hidden_behind, samples_of, uplink_notes, with_article
from linkbudget._physics.decibels import Array, Index, Mask, Reals
from linkbudget._physics.low_orbit import LookAngles, filled_in, too_coarse

#: Longer steps are divided, so that a coarse track does not limit the switching times. In seconds.
_LONGEST_CELL = 120.0
_COARSE_STEP = 3600.0
#: Sites within this many metres are one place: their skies differ by under a degree.
_SAME_PLACE = 100e3


class Contact:
    """The time in which a target is above `min_elevation` and a site's horizon, and not hidden.

    Times are seconds from the track's start, and angles are radians.
    """

    def __init__(
        self, track: Track, min_elevation: float, site: Site | None = None, uplink: bool = False
    ) -> None:
        self._track, self._min_elevation, self._site = track, min_elevation, site
        self._uplink = uplink
        self._samples = samples = samples_of(track, uplink=uplink)
        mask = site.horizon if site is not None and isinstance(site.horizon, Horizon) else None
        sky = samples.sky._replace(
            range_rate=None, azimuth=None if mask is None else samples.azimuth
        )
        sky = filled_in(sky)
        if mask is not None and sky.azimuth is not None:
            sky = sky._replace(azimuth=np.unwrap(sky.azimuth))
            sky = _with_samples_at(sky, _corner_times(sky, mask, min_elevation))
        #: The track's samples, with more where a low orbit, a mask or an occultation needs them.
        self.sky = sky = _with_samples_at(sky, samples.hiding)
        self._horizon = 0.0 if site is None else horizon_of(site, sky.azimuth)
        self._steps, self._opens, self._closes = _steps_above(sky, min_elevation, self._horizon)
        self._lengths = (self._closes - self._opens) * np.diff(sky.clock)[self._steps]
        self._hidden: Mask = (
            np.searchsorted(samples.hiding, sky.clock[self._steps], "right") % 2 > 0
        )

    def lowest_elevation_by_time(self) -> Callable[[float], float]:
        """The elevation above which there is contact. The function lets the samples be freed."""
        horizon, least = self._horizon, self._min_elevation
        if not isinstance(horizon, np.ndarray):
            return lambda _: max(least, float(horizon))
        clock = self.sky.clock
        return lambda time: max(least, float(np.interp(time, clock, horizon)))

    def cells(self) -> Cells:
        """The time of contact, cut into cells."""
        usable = (self._lengths > INSTANT) & ~self._hidden
        counts = np.where(usable, np.ceil(self._lengths / _LONGEST_CELL), 0).astype(int)
        parent, place = repeated(counts)
        width = (self._closes - self._opens)[parent] / counts[parent]
        step, begin = self._steps[parent], self._opens[parent] + place * width

        def at(values: Array, fraction: float) -> Array:
            share: Array = begin + fraction * width
            return values[step] + (values[step + 1] - values[step]) * share

        sky = self.sky
        return Cells(
            start=at(sky.clock, 0),
            end=at(sky.clock, 1),
            elevation=at(sky.elevation, 0.5),
            distance=at(sky.distance, 0.5),
            sun_angle=None if sky.sun_angle is None else at(sky.sun_angle, 0.5),
            start_elevation=at(sky.elevation, 0),
            end_elevation=at(sky.elevation, 1),
            earth_elevation=self._earth_elevation(at(sky.clock, 0.5)),
        )

    def _earth_elevation(self, times: Array) -> Array | None:
        clock, elevation = self._samples.clock, self._samples.earth_elevation
        return None if elevation is None else np.interp(times, clock, elevation)

    def notes(self) -> list[str]:
        """What limits the contact, and the track's own notes."""
        track, samples, notes = self._track, self._samples, self._never_up()
        if samples.gaps.any():
            cure = " If they are only long steps, make finer ones, or give the track a max_gap."
            notes.append(
                f"The track has {samples.gaps.sum()} gap(s), which do not count as contact."
                + (cure if samples.long_steps.any() else "")
            )
        if too_coarse(samples.sky).any():
            notes.append(
                "The track's steps are too coarse for so low an orbit. Give steps of a minute."
            )
        elif np.any(np.diff(samples.clock)[~samples.gaps] > _COARSE_STEP):
            notes.append(
                "The track has steps of over an hour, too coarse to follow the elevation well."
            )
        if lost := self._lengths[self._hidden].sum():
            behind = f" behind {hidden_behind(track)}" if hidden_behind(track) else ""
            notes.append(f"{lost / 3600:.2f} h are lost while the target is hidden{behind}.")
        if self._uplink:
            notes += uplink_notes(track)
        lowest = max(self._min_elevation, float(np.min(self._horizon)))
        cutoff = 0.0 if track.cutoff is None else float(kinds.SIGNED_ANGLE.plain(track.cutoff))
        if cutoff > lowest + ROUNDING:
            notes.append(
                f"The track has a cut-off at {math.degrees(cutoff):.4g} deg, so the time from "
                f"{math.degrees(lowest):.4g} deg up to there is missing. "
                "Make it again with a lower cut-off."
            )
        return [*notes, *track.notes]

    def _never_up(self) -> list[str]:
        elevation = self.sky.elevation
        if self._steps.size or np.any(elevation > np.maximum(self._min_elevation, self._horizon)):
            return []
        limit = f"{math.degrees(self._min_elevation):.4g} deg"
        if self._site is not None and elevation.max() > self._min_elevation:
            limit = f"the horizon of {self._site.name}"
        return [
            f"There are no passes: the target never rises above {limit}. "
            f"Its highest elevation is {math.degrees(elevation.max()):.1f} deg."
        ]


def check_site(track: Track, site: Site | None) -> list[str]:
    """Refuse the sky of another body, and warn of another place's. Returns any doubt as a note."""
    own = track.site
    if own is None or site is None:
        return []
    if own.body != site.body:
        raise LinkBudgetError(
            f"track: it is the sky of {own.name}, on {with_article(own.body)}, and the link is at "
            f"{site.name}, on {with_article(site.body)}. Give both the same site: the lander for "
            "a relay, and the station on the Earth for a link direct to it."
        )
    places = f"The track is for {own.name}, and the link is at {site.name}"
    apart = ground_distance(own, site)
    if apart is None:
        one, other = sorted((fold(own.name), fold(site.name)), key=len)
        doubt = f"{places}. Without both positions, they are taken to be one place."
        return [] if one in other else [doubt]
    if apart <= _SAME_PLACE:
        return []
    message = (
        f"{places}, {apart / 1e3:,.0f} km away. The result has the sky of the one and the "
        "weather of the other. Make the track for the link's site."
    )
    warn(message)
    return [message]


def site_with_horizon(track: Track, site: Site | None) -> tuple[Site | None, list[str]]:
    """Whose horizon holds: that of the link's site, or else of the track's. And a note, if due."""
    own = track.site
    if own is None or own.horizon is None or (site is not None and site.horizon is not None):
        return site, []
    note = f"The link's site has no horizon, so that of the track's site, {own.name}, is used."
    return own, [] if site is None else [note]


def _corner_times(sky: LookAngles, mask: Horizon, min_elevation: float) -> Array:
    """When a target that is up crosses the azimuth of a point of the mask.

    Between those times the mask is a straight line, so no narrow peak of it falls between samples.
    """
    assert sky.azimuth is not None
    corners = np.unique(np.asarray(kinds.LONGITUDE.plain(mask.azimuths)) % (2 * np.pi))
    turns, within_turn = np.divmod(sky.azimuth, 2 * np.pi)
    passed = turns.astype(int) * corners.size + np.searchsorted(corners, within_turn)
    up = np.maximum(sky.elevation[:-1], sky.elevation[1:]) > min_elevation
    step, place = repeated(np.where(up & ~sky.gaps, np.abs(np.diff(passed)), 0))
    turn, corner = np.divmod(np.minimum(passed[step], passed[step + 1]) + place, corners.size)
    azimuth = 2 * np.pi * turn + corners[corner]
    share = (azimuth - sky.azimuth[step]) / (sky.azimuth[step + 1] - sky.azimuth[step])
    return np.unique(sky.clock[step] + share.clip(0, 1) * np.diff(sky.clock)[step])


def _with_samples_at(sky: LookAngles, times: Array) -> LookAngles:
    """With samples at `times` too, on the straight lines between the others."""
    places = np.searchsorted(sky.clock, times)
    new = sky.clock[places] != times
    if not new.any():
        return sky
    times, places = times[new], places[new]

    def inserted(values: Array) -> Array:
        return np.insert(values, places, np.interp(times, sky.clock, values))

    return sky._replace(
        clock=np.insert(sky.clock, places, times),
        elevation=inserted(sky.elevation),
        distance=inserted(sky.distance),
        sun_angle=None if sky.sun_angle is None else inserted(sky.sun_angle),
        azimuth=None if sky.azimuth is None else inserted(sky.azimuth),
        gaps=np.insert(sky.gaps, places, sky.gaps[places - 1]),
    )


def _steps_above(
    sky: LookAngles, min_elevation: float, horizon: Reals
) -> tuple[Index, Array, Array]:
    """The steps with time above both limits, and the fractions at which it opens and closes."""
    # The limit itself counts, unless it is the horizontal, through which nothing gets.
    lowest = min_elevation if np.ndim(horizon) else max(min_elevation, float(horizon))
    heights = [sky.elevation - lowest + (ROUNDING if lowest else 0.0)]
    if np.ndim(horizon):
        heights.append(sky.elevation - horizon + ROUNDING)
    above = [np.maximum(height[:-1], height[1:]) > 0 for height in heights]
    steps = np.flatnonzero(np.all(above, axis=0) & ~sky.gaps)
    opens, closes = np.zeros(steps.size), np.ones(steps.size)
    for height in heights:
        before, after = height[steps], height[steps + 1]
        with np.errstate(all="ignore"):
            crossing = before / (before - after)
        opens = np.maximum(opens, np.where(before < 0, crossing, 0.0))
        closes = np.minimum(closes, np.where(after < 0, crossing, 1.0))
    return steps, opens, np.maximum(opens, closes)
