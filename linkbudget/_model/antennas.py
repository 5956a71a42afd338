"""Antennas: the protocol that any of them meets, and those that are built in."""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol, TypeGuard, runtime_checkable

import attrs
import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, brief
from linkbudget._base.types import (
    MaybeMeasured,
    MaybePart,
    Measure,
    Measured,
    Numbers,
    Plain,
    Quantity,
    Reals,
)
from linkbudget._base.units import ROUNDING, common_shape, quantity, result
from linkbudget._model.base import Model
from linkbudget._model.fields import measured, model, part
from linkbudget._physics import antennas, radio
from linkbudget._physics.decibels import from_db, to_db


@runtime_checkable
class Antenna(Protocol):
    """Anything with this method is an antenna."""

    def gain_dbi(self, frequency: Quantity, elevation: Quantity | Any, /) -> Reals | Quantity:
        """The gain in dBi. Both arguments may be arrays; `elevation` is None on a spacecraft."""


@model()
class GainCurve(Model):
    """A fall of gain with elevation: `db_per_deg2` x (elevation - `peak_elevation`)^2, in dB."""

    db_per_deg2: Plain = measured(kinds.NON_NEGATIVE)
    peak_elevation: Measured = measured(kinds.ACUTE_ANGLE)


class _BuiltIn(Model):
    def _gain(self, frequency: Reals, elevation: Reals | None) -> Reals:
        raise NotImplementedError

    def gain_dbi(self, frequency: Measure, elevation: Measure | None = None) -> Numbers:
        """The gain on the axis in dBi; without an elevation, its peak value."""
        hertz = kinds.FREQUENCY.read("frequency", frequency)
        radians = None if elevation is None else kinds.ELEVATION.read("elevation", elevation)
        shapes = {"frequency": np.shape(hertz), "elevation": getattr(radians, "shape", ())}
        shape = common_shape(self._shapes | shapes)
        with np.errstate(all="ignore"):
            return result(to_db(self._gain(hertz, radians)) + np.zeros(shape))


@model()
class Dish(_BuiltIn):
    """A reflector. `efficiency` is the peak value, which `surface_rms` lowers by Ruze's factor."""

    diameter: Measured = measured(kinds.SIZE)
    efficiency: Plain = measured(kinds.EFFICIENCY)
    gain_curve: MaybePart[GainCurve] = part(GainCurve, default=None)
    surface_rms: MaybeMeasured = measured(kinds.ROUGHNESS, default=None)

    def _gain(self, frequency: Reals, elevation: Reals | None) -> Reals:
        own, wavelength = self._si, radio.wavelength(frequency)
        gain = antennas.dish_gain(own.diameter, own.efficiency, wavelength)
        if own.surface_rms is not None:
            gain = gain * antennas.ruze_factor(own.surface_rms, wavelength)
        return (
            gain
            if self.gain_curve is None or elevation is None
            else gain * self._kept_at(elevation)
        )

    def _kept_at(self, elevation: Reals) -> Reals:
        curve = self.gain_curve._si
        return from_db(-antennas.gain_fall_db(elevation, curve.db_per_deg2, curve.peak_elevation))


@model()
class FixedGain(_BuiltIn):
    """An antenna known only by its gain, which holds at every frequency and elevation."""

    gain: Measured = measured(kinds.GAIN)

    def _gain(self, frequency: Reals, elevation: Reals | None) -> Reals:
        return from_db(self._si.gain)


@model(kw_only=True)
class Pattern(_BuiltIn):
    """A measured antenna: `gains` at rising `angles` off its axis, and straight lines between.

    It holds at every frequency. An end's `pointing_offset` chooses the angle.
    """

    angles: Measured = measured(kinds.ANGLE, form="rows")
    gains: Measured = measured(kinds.GAIN, form="rows")

    def _check(self) -> None:
        angles, gains = self._si.angles, self._si.gains
        if not 2 <= angles.size == gains.size:
            raise LinkBudgetError(
                f"gains: got {gains.size} for {angles.size} angles. "
                "Give one for each angle, and two or more."
            )
        if angles[0] or np.any(np.diff(angles) <= 0):
            raise LinkBudgetError(
                f"angles: got {brief(np.degrees(angles).round(6).tolist())} deg. "
                "List them outwards from the axis at 0 deg, each once."
            )

    def _gain(self, frequency: Reals, elevation: Reals | None) -> Reals:
        return from_db(self._si.gains[0])

    def _kept_at(self, offset: Reals) -> Reals:
        """The gain off the axis, over that on it."""
        own = self._si
        if np.any(offset > own.angles[-1] * (1 + ROUNDING)):
            raise LinkBudgetError(
                f"pointing_offset: {np.degrees(np.max(offset)):.6g} deg is beyond the pattern, "
                f"which ends at {np.degrees(own.angles[-1]):.6g} deg. Give a smaller one, or a "
                "pattern with more angles."
            )
        return from_db(np.interp(offset, own.angles, own.gains) - own.gains[0])


BUILT_IN = (Dish, FixedGain, Pattern)


def check_antenna(_: object, field: "attrs.Attribute[object]", value: object) -> None:
    """Refuse what is not an `Antenna`."""
    usable = not isinstance(value, type) and callable(getattr(value, "gain_dbi", None))
    if value is not None and not usable:
        raise LinkBudgetError(
            f"{field.name}: got {brief(value)}. Give a Dish, a FixedGain, a Pattern, "
            "or an object with a method gain_dbi(frequency, elevation)."
        )


def is_built_in(antenna: object) -> TypeGuard[_BuiltIn]:
    """Whether an antenna is one of ours, and not a subclass that may have another gain."""
    return type(antenna) in BUILT_IN


def follows_elevation(antenna: Antenna | None) -> bool:
    """Whether the gain on the ground may depend on the elevation, as a user's own antenna's may."""
    if antenna is None or is_built_in(antenna):
        return getattr(antenna, "gain_curve", None) is not None
    return True


def gain_over_elevation(antenna: Antenna, frequency: Reals) -> Callable[[Reals], Reals]:
    """The gain as a function. A dish's peak is worked out once."""
    if type(antenna) is not Dish:
        return partial(gain_of, antenna, frequency)
    peak = antenna._gain(frequency, None)
    return lambda elevation: peak * antenna._kept_at(elevation)


def gain_of(antenna: Antenna, frequency: Reals, elevation: Reals | None = None) -> Reals:
    """Any antenna's gain as a ratio. Ours skip the round trip through quantities."""
    if is_built_in(antenna):
        return antenna._gain(frequency, elevation)
    angle = None if elevation is None else quantity(np.degrees(elevation), "deg")
    given = antenna.gain_dbi(quantity(frequency / 1e9, "GHz"), angle)
    name = f"{type(antenna).__name__}.gain_dbi"
    gain = (kinds.GAIN if isinstance(given, Quantity) else kinds.NUMBER).read(name, given)
    shapes = {"frequency": np.shape(frequency), "elevation": getattr(elevation, "shape", ())}
    common_shape({name: np.shape(gain)} | shapes)
    return from_db(gain)
