"""Where a target is in a station's sky, over time."""

from typing import Any

import attrs
import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError
from linkbudget._base.table import Column, Table, flattened
from linkbudget._base.times import DAY, find_gaps, read_times, seconds, time_text
from linkbudget._base.types import MaybeMeasured, Measured
from linkbudget._model.base import Model, measured, model
from linkbudget._physics.decibels import Array

#: In a step this long, in seconds, a target can set and rise again unseen.
_HALF_A_DAY = DAY / 2


def _frozen_times(value: Any) -> Any:
    times = read_times("times", value)
    times.flags.writeable = False
    return times


@model()
class Track(Model):
    """Elevation, distance and angle from the Sun at rising `times` in UTC, evenly spaced or not.

    A step longer than `max_gap` is a gap, and not contact. By default a gap is a step of over 12
    hours, or one of over 15 minutes that is four times as long as those around it.
    """

    times: Any = attrs.field(converter=_frozen_times)
    elevation: Measured = measured(kinds.SIGNED_ANGLE)
    distance: Measured = measured(kinds.DISTANCE)
    sun_angle: MaybeMeasured = measured(kinds.ANGLE, default=None)
    max_gap: MaybeMeasured = measured(kinds.STEP, default=None, form="one", kw_only=True)

    def _check(self) -> None:
        times = self.times
        if times.ndim != 1 or times.size < 2:
            raise LinkBudgetError(f"times: got {times.size}. Give a flat list of two or more.")
        for name, shape in self._shapes.items():
            if shape != times.shape:
                raise LinkBudgetError(
                    f"{name}: its shape is {shape}, for {times.size} times. "
                    "Give one value, or one for each time."
                )
        for row in np.flatnonzero(times[1:] <= times[:-1])[:1]:
            raise LinkBudgetError(
                f"times: they are out of order, since {time_text(times[row + 1])} follows "
                f"{time_text(times[row])}. Sort the samples by time, and drop repeated ones."
            )

    def _gaps(self) -> Array:
        """For each step between two samples, whether it is a gap."""
        steps = seconds(np.diff(self.times))
        if self.max_gap is not None:
            return steps > self._si.max_gap
        gaps = steps > _HALF_A_DAY
        gaps[find_gaps(steps)] = True
        return gaps

    def _table(self) -> Table:
        own = self._si
        columns = [
            Column("time", time_text(self.times), "UTC"),
            Column("elevation", np.degrees(own.elevation), "deg"),
            Column("distance", self.distance.m_as("au"), "au", ".6f"),
        ]
        if own.sun_angle is not None:
            columns.append(Column("Sun angle", np.degrees(own.sun_angle), "deg"))
        return Table(f"Track of {self.times.size} samples", flattened(*columns))

    def __repr__(self) -> str:
        first, last = time_text(self.times[[0, -1]])
        return f"<Track of {self.times.size} samples from {first} to {last}>"
