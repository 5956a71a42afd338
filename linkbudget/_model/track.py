"""Where a target is in a station's sky, over time."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, brief, fold
from linkbudget._base.table import Column, Table, flattened
from linkbudget._base.times import (
    DAY,
    find_gaps,
    first_out_of_order,
    read_time,
    read_times,
    seconds,
    time_text,
)
from linkbudget._base.types import (
    Field,
    MaybeMeasured,
    MaybePart,
    Measured,
    Moment,
    Moments,
    Parts,
    Quantity,
    Reals,
    Times,
)
from linkbudget._base.units import Kind, quantity
from linkbudget._model.base import Model, fields_of
from linkbudget._model.fields import TEXTS, measured, model, part
from linkbudget._model.si import si_values
from linkbudget._model.site import Site
from linkbudget._physics.decibels import Array, Mask
from linkbudget._physics.low_orbit import LookAngles
from linkbudget._physics.radio import SPEED_OF_LIGHT

#: In a step this long, in seconds, a target can set and rise again unseen.
_HALF_A_DAY = DAY / 2
#: Unknown hiding that is shorter than this, in seconds, gets no note.
_SHORTEST_NOTED = 10.0
_AZIMUTH = kinds.LONGITUDE.within(
    out_of_range="is out of range. Give -180 deg to 360 deg, from north through east."
)
_RANGE_RATE = Kind("speed", '"-2 km/s"', ("m/s", "km/s"))


def _frozen_times(value: Moments) -> Times:
    times = read_times("times", value)
    times.flags.writeable = False
    return times


def _sorted_times(value: Moments, field: "attrs.Attribute[Times]") -> Times:
    times = np.unique(read_times(field.name, value))
    times.flags.writeable = False
    return times


def _optional_time(value: Moment | None, field: "attrs.Attribute[object]") -> np.datetime64 | None:
    return None if value is None else read_time(field.name, value)


def _frozen_flags(value: Mask | Sequence[bool] | None) -> Mask | None:
    if value is None:
        return None
    try:
        given = np.asarray(value)
    except ValueError:
        given = np.asarray(None)
    if given.dtype.kind not in "biu" or not ((given == 0) | (given == 1)).all():
        raise LinkBudgetError(f"hidden: got {brief(value)}. Give True or False for each time.")
    flags = given.astype(bool)
    flags.flags.writeable = False
    return flags


_MOMENTS = attrs.Converter(_sorted_times, takes_field=True)
_MOMENT = attrs.Converter(_optional_time, takes_field=True)


class _TrackSI:
    elevation: Reals
    distance: Reals
    sun_angle: Reals | None
    azimuth: Reals | None
    range_rate: Reals | None
    earth_elevation: Reals | None
    max_gap: float | None
    cutoff: float | None


@model()
class Track(Model):
    """Where a target stands in one site's sky, at a series of times.

    Plans and profiles take their geometry from a track. `body_track`, `Trajectory.track` and
    `read_horizons` make one for you. Build one yourself to use arrays from another tool.

    Each angle, distance or speed is either one value or an array with a value for each time.

    Parameters
    ----------
    times : list of str, datetime or datetime64
        Two or more rising times, in UTC at the site. They need not be evenly spaced.
    elevation : str or Quantity
        The target's angle above the site's horizontal, from -90 deg to 90 deg.
    distance : str or Quantity
        The range from the site to the target, such as ``"1.5 au"``.
    sun_angle : str or Quantity, optional
        The angle between the target and the Sun, seen from the site. Without it, a plan leaves
        out the Sun's noise and scintillation.
    azimuth : str or Quantity, optional
        The target's direction, from north through east. A `Horizon` mask needs it.
    range_rate : str or Quantity, optional
        How fast the distance grows, such as ``"-2 km/s"`` for a target that approaches.
    earth_elevation : str or Quantity, optional
        For a lander that is seen from the Earth: the Earth's elevation in the lander's own sky,
        when the signal left it.
    max_gap : str or Quantity, optional
        A step longer than this is a gap, and a gap does not count as contact. By default a gap
        is a step of over 12 hours, or of over 15 minutes and four times the steps around it.
    breaks : list of times, optional
        A step that holds one of these times is a gap, however short it is.
    hidden : list of bool, optional
        For each time, whether a body blocks the signal that would arrive then. Hidden time does
        not count as contact. An uplink is blocked one round-trip light time earlier.
    hidden_edges : list of times, optional
        The exact times at which `hidden` changes. Without them it changes midway between samples.
    later_edges : list of times, optional
        The times after the last sample at which hiding begins or ends. The last signals of an
        uplink meet those occultations.
    later_until : time, optional
        The time up to which `later_edges` is complete. By default it is that of the last sample.
    cutoff : str or Quantity, optional
        The elevation under which the source left samples out. A plan that goes lower says so.
    site : Site, optional
        Whose sky this is. A plan warns if its link is somewhere else.
    target : str, optional
        The name of what is tracked.
    body : str, optional
        The name of the body that the target is, orbits or stands on.
    hidden_by : list of str, optional
        The names of the bodies that hide the target. By default that is `body`.
    notes : list of str, optional
        Remarks on the track, which plans repeat under their tables.

    Notes
    -----
    The last five arguments describe the track, and do not count when tracks are compared.

    Examples
    --------
    >>> times = ["2027-03-01 02:00", "2027-03-01 02:30", "2027-03-01 03:00"]
    >>> track = Track(times, ["18 deg", "24 deg", "30 deg"], "1.5 au")
    >>> track
    <Track of 3 samples from 2027-03-01T02:00:00 to 2027-03-01T03:00:00>
    >>> print(f"{track.light_time:.1f~P}")
    748.5 s
    """

    times: Field[Times, Moments] = attrs.field(converter=_frozen_times)
    elevation: Measured = measured(kinds.SIGNED_ANGLE)
    distance: Measured = measured(kinds.DISTANCE)
    sun_angle: MaybeMeasured = measured(kinds.ANGLE, default=None)
    azimuth: MaybeMeasured = measured(_AZIMUTH, default=None, kw_only=True)
    range_rate: MaybeMeasured = measured(_RANGE_RATE, default=None, kw_only=True)
    earth_elevation: MaybeMeasured = measured(kinds.SIGNED_ANGLE, default=None, kw_only=True)
    max_gap: MaybeMeasured = measured(kinds.STEP, default=None, form="one", kw_only=True)
    breaks: Field[Times, Moments] = attrs.field(default=(), converter=_MOMENTS, kw_only=True)
    hidden: Field[Mask | Any, Mask | Sequence[bool] | None] = attrs.field(
        default=None, converter=_frozen_flags, kw_only=True
    )
    hidden_edges: Field[Times, Moments] = attrs.field(default=(), converter=_MOMENTS, kw_only=True)
    later_edges: Field[Times, Moments] = attrs.field(default=(), converter=_MOMENTS, kw_only=True)
    later_until: Field[np.datetime64 | None, Moment | None] = attrs.field(
        default=None, converter=_MOMENT, kw_only=True
    )
    cutoff: MaybeMeasured = measured(kinds.SIGNED_ANGLE, default=None, form="one", kw_only=True)
    site: MaybePart[Site] = part(Site, default=None, kw_only=True, eq=False)
    target: str = part(str, default="", kw_only=True, eq=False)
    body: str = part(str, default="", kw_only=True, eq=False)
    hidden_by: Parts[str] = attrs.field(default=(), converter=TEXTS, kw_only=True, eq=False)
    notes: Parts[str] = attrs.field(default=(), converter=TEXTS, kw_only=True, eq=False)

    _si = si_values(_TrackSI)

    @property
    def light_time(self) -> Quantity:
        """How long the signal took to arrive, one way, in seconds."""
        return quantity(kinds.DISTANCE.plain(self.distance) / SPEED_OF_LIGHT, "s")

    def _check(self) -> None:
        times = self.times
        if times.ndim != 1 or times.size < 2:
            raise LinkBudgetError(f"times: got {times.size}. Give a flat list of two or more.")
        for name, shape in {**self._shapes, "hidden": getattr(self.hidden, "shape", ())}.items():
            if shape not in (times.shape, ()):
                raise LinkBudgetError(
                    f"{name}: its shape is {shape}, for {times.size} times. "
                    "Give one value, or one for each time."
                )
        if disorder := first_out_of_order(times):
            raise LinkBudgetError(
                f"times: they are out of order, since {disorder}. "
                "Sort the samples by time, and drop repeated ones."
            )

    def _table(self) -> Table:
        own = self._si
        unit, spec = ("au", ".6f") if _site_body(self) == "Earth" else ("km", ".1f")
        columns = [
            Column("time", time_text(self.times), "UTC"),
            Column("elevation", np.degrees(own.elevation), "deg"),
            Column("distance", self.distance.m_as(unit), unit, spec),
        ]
        if own.sun_angle is not None:
            columns.append(Column("Sun angle", np.degrees(own.sun_angle), "deg"))
        if self.hidden is not None and self.hidden.any():
            columns.append(Column("hidden", np.where(self.hidden, "yes", "no")))
        if own.azimuth is not None:
            columns.append(Column("azimuth", np.degrees(own.azimuth), "deg"))
        if own.range_rate is not None:
            columns.append(Column("range rate", own.range_rate / 1e3, "km/s", ".3f"))
        if own.earth_elevation is not None:
            columns.append(Column("Earth's elevation", np.degrees(own.earth_elevation), "deg"))
        return Table(f"Track of {self.times.size} samples", flattened(*columns), self.notes)

    def __repr__(self) -> str:
        first, last = time_text(self.times[[0, -1]])
        return f"<Track of {self.times.size} samples from {first} to {last}>"

    def __setstate__(self, state: dict[str, object]) -> None:
        """A pickle that lacks a field gets its default."""
        given = {f.name: state[f.name] for f in fields_of(self) if f.name in state}
        self.__init__(**given)  # type: ignore[misc]


class TrackSamples(NamedTuple):
    """A track as plain arrays in SI units. Times are seconds from its start."""

    clock: Array
    elevation: Array
    distance: Array
    sun_angle: Array | None
    #: For each step between two samples, whether it is a gap.
    gaps: Mask
    #: Of those, the ones that are gaps only by their length.
    long_steps: Mask
    #: The times at which hiding begins and ends, by turns. The first is a beginning.
    hiding: Array
    #: It jumps at north, so unwrap it before interpolating.
    azimuth: Array | None
    range_rate: Array | None
    earth_elevation: Array | None
    #: The body that the site is on.
    site_body: str

    @property
    def sky(self) -> LookAngles:
        """What is needed to fill in the samples of a low orbit."""
        return LookAngles._make(getattr(self, name) for name in LookAngles._fields)


def samples_of(track: Track, *, uplink: bool = False) -> TrackSamples:
    """What an analysis needs of a track.

    A track shows the target as it was one light time ago, and an uplink reaches it one light time
    from now. So for an uplink, all that happens at the target comes a round trip earlier.
    """
    own, clock = track._si, seconds(track.times - track.times[0])

    def spread(values: Reals | None) -> Array | None:
        return None if values is None else np.broadcast_to(values, clock.shape)

    steps = seconds(np.diff(track.times))
    too_long = steps > (_HALF_A_DAY if own.max_gap is None else own.max_gap)
    if own.max_gap is None:
        too_long[find_gaps(steps)] = True
    broken = np.diff(np.searchsorted(track.breaks, track.times)) > 0
    distance = np.broadcast_to(own.distance, clock.shape)
    changes, earth_elevation = _hiding_changes(track, clock), spread(own.earth_elevation)
    if uplink:
        changes = changes - 2 * np.interp(changes, clock, distance) / SPEED_OF_LIGHT
    if uplink and earth_elevation is not None:
        earth_elevation = _a_round_trip_later(earth_elevation, clock, distance)
    return TrackSamples(
        clock=clock,
        elevation=np.broadcast_to(own.elevation, clock.shape),
        distance=distance,
        sun_angle=spread(own.sun_angle),
        gaps=too_long | broken,
        long_steps=too_long & ~broken,
        hiding=_spans_within(changes, clock[-1]),
        azimuth=spread(own.azimuth),
        range_rate=spread(own.range_rate),
        earth_elevation=earth_elevation,
        site_body=_site_body(track),
    )


def hidden_behind(track: Track) -> str:
    """What hides the target, as in "Mars or the Moon". It is empty if that is not known."""
    return " or ".join(with_article(name) for name in track.hidden_by or [track.body] if name)


def with_article(body: str) -> str:
    """A body's name as it stands in a sentence."""
    return f"the {body}" if fold(body) in ("earth", "moon", "sun") else body


def uplink_notes(track: Track) -> list[str]:
    """What the plan of an uplink should say of the track's hiding."""
    if track.hidden is None or not (track.hidden.any() or track.hidden_edges.size):
        return []
    round_trip = 2 * float(np.ravel(track._si.distance)[-1]) / SPEED_OF_LIGHT
    known = 0.0 if track.later_until is None else seconds(track.later_until - track.times[-1])
    if round_trip - known < _SHORTEST_NOTED:
        return []
    return [
        f"What is sent in the last {(round_trip - known) / 60:,.1f} min reaches the target after "
        "the track's source ends, so an occultation that begins or ends then is left out."
    ]


def _site_body(track: Track) -> str:
    return "Earth" if track.site is None else str(track.site.body)


def _hiding_changes(track: Track, clock: Array) -> Array:
    """When hiding begins and ends, by turns. Hiding at the first sample began at minus infinity."""
    if track.hidden is None:
        return np.empty(0)
    hidden = np.broadcast_to(track.hidden, clock.shape)
    edges = seconds(track.hidden_edges - track.times[0])
    edges = edges[(edges > 0) & (edges <= clock[-1])]
    step = np.searchsorted(clock, edges) - 1
    changes = hidden[1:] != hidden[:-1]
    # Where the edges do not lead from one sample's flag to the next one's, the flags decide.
    fitting = np.bincount(step, minlength=changes.size) % 2 == changes
    guessed = np.flatnonzero(changes & ~fitting)
    middles = (clock[guessed] + clock[guessed + 1]) / 2
    before = [-np.inf] if hidden[0] else []
    later = seconds(track.later_edges - track.times[0])
    return np.sort(
        np.concatenate([before, edges[fitting[step]], middles, later[later > clock[-1]]])
    )


def _spans_within(changes: Array, end: float) -> Array:
    """The starts and ends of the spans between changes, cut to the time from zero to `end`."""
    if changes.size % 2:
        changes = np.append(changes, end)
    spans = np.clip(changes, 0, end).reshape(-1, 2)
    lasting: Array = spans[spans[:, 1] > spans[:, 0]]
    return lasting.ravel()


def _a_round_trip_later(elevation: Array, clock: Array, distance: Array) -> Array:
    """Past the last sample, the elevation goes on at its last rate."""
    later = clock + 2 * distance / SPEED_OF_LIGHT
    rate = (elevation[-1] - elevation[-2]) / (clock[-1] - clock[-2])
    beyond = rate * np.maximum(later - clock[-1], 0)
    shifted: Array = np.clip(np.interp(later, clock, elevation) + beyond, -np.pi / 2, np.pi / 2)
    return shifted
