"""Where a target is in a station's sky, over time."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, brief, check_type
from linkbudget._base.table import Column, Table, flattened
from linkbudget._base.times import DAY, find_gaps, read_times, seconds, time_text
from linkbudget._base.types import (
    Field,
    MaybeMeasured,
    MaybePart,
    Measured,
    Moments,
    Parts,
    Quantity,
    Times,
)
from linkbudget._base.units import quantity
from linkbudget._model.base import Model, fields_of
from linkbudget._model.fields import measured, model, part
from linkbudget._model.site import Site
from linkbudget._physics.decibels import Array, Mask
from linkbudget._physics.radio import SPEED_OF_LIGHT

#: In a step this long, in seconds, a target can set and rise again unseen.
_HALF_A_DAY = DAY / 2


def _frozen_times(value: Moments) -> Times:
    times = read_times("times", value)
    times.flags.writeable = False
    return times


def _sorted_times(value: Moments, field: "attrs.Attribute[Times]") -> Times:
    times = np.unique(read_times(field.name, value))
    times.flags.writeable = False
    return times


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


def _texts(value: str | Sequence[str]) -> tuple[str, ...]:
    texts = tuple(value) if isinstance(value, list | tuple) else (value,)
    for text in texts:
        check_type("notes", text, str)
    return tuple(map(str, texts))


_MOMENTS = attrs.Converter(_sorted_times, takes_field=True)


@model()
class Track(Model):
    """Elevation, distance and angle from the Sun at rising `times` in UTC, evenly spaced or not.

    A gap is not contact. It is a step that holds one of the times `breaks`, or is longer than
    `max_gap`: by default over 12 hours, or over 15 minutes and four times those around it.

    Nor is time for which the target is `hidden`, given as a bool for each sample. That changes at
    the times `hidden_edges`, or else midway between two samples. `cutoff` is the elevation under
    which the source left samples out.

    `site`, `target`, the `body` that it is or orbits, and `notes` for a plan to repeat say where
    the track comes from. They do not count when tracks are compared.
    """

    times: Field[Times, Moments] = attrs.field(converter=_frozen_times)
    elevation: Measured = measured(kinds.SIGNED_ANGLE)
    distance: Measured = measured(kinds.DISTANCE)
    sun_angle: MaybeMeasured = measured(kinds.ANGLE, default=None)
    max_gap: MaybeMeasured = measured(kinds.STEP, default=None, form="one", kw_only=True)
    breaks: Field[Times, Moments] = attrs.field(default=(), converter=_MOMENTS, kw_only=True)
    hidden: Field[Mask | Any, Mask | Sequence[bool] | None] = attrs.field(
        default=None, converter=_frozen_flags, kw_only=True
    )
    hidden_edges: Field[Times, Moments] = attrs.field(default=(), converter=_MOMENTS, kw_only=True)
    cutoff: MaybeMeasured = measured(kinds.SIGNED_ANGLE, default=None, form="one", kw_only=True)
    site: MaybePart[Site] = part(Site, default=None, kw_only=True, eq=False)
    target: str = part(str, default="", kw_only=True, eq=False)
    body: str = part(str, default="", kw_only=True, eq=False)
    notes: Parts[str] = attrs.field(default=(), converter=_texts, kw_only=True, eq=False)

    @property
    def light_time(self) -> Quantity:
        """How long the signal took to arrive, one way."""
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
        for row in np.flatnonzero(times[1:] <= times[:-1])[:1]:
            raise LinkBudgetError(
                f"times: they are out of order, since {time_text(times[row + 1])} follows "
                f"{time_text(times[row])}. Sort the samples by time, and drop repeated ones."
            )

    def _table(self) -> Table:
        own = self._si
        columns = [
            Column("time", time_text(self.times), "UTC"),
            Column("elevation", np.degrees(own.elevation), "deg"),
            Column("distance", self.distance.m_as("au"), "au", ".6f"),
        ]
        if own.sun_angle is not None:
            columns.append(Column("Sun angle", np.degrees(own.sun_angle), "deg"))
        if self.hidden is not None and self.hidden.any():
            columns.append(Column("hidden", np.where(self.hidden, "yes", "no")))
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


def samples_of(track: Track) -> TrackSamples:
    """What an analysis needs of a track."""
    own, clock = track._si, seconds(track.times - track.times[0])
    steps = seconds(np.diff(track.times))
    long = steps > (_HALF_A_DAY if own.max_gap is None else own.max_gap)
    if own.max_gap is None:
        long[find_gaps(steps)] = True
    broken = np.diff(np.searchsorted(track.breaks, track.times)) > 0
    return TrackSamples(
        clock,
        np.broadcast_to(own.elevation, clock.shape),
        np.broadcast_to(own.distance, clock.shape),
        None if own.sun_angle is None else np.broadcast_to(own.sun_angle, clock.shape),
        long | broken,
        long & ~broken,
        _hiding(track, clock),
    )


def _hiding(track: Track, clock: Array) -> Array:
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
    ends = clock[[0, -1]][hidden[[0, -1]]]
    return np.sort(np.concatenate([edges[fitting[step]], middles, ends]))
