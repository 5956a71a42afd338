"""Antennas: the protocol that any of them meets, and the two that are built in."""

from typing import Any, Protocol, runtime_checkable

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
)
from linkbudget._base.units import common_shape, quantity, result
from linkbudget._model.base import Model, measured, model, part
from linkbudget._physics import antennas, radio
from linkbudget._physics.decibels import Array, from_db, to_db


@runtime_checkable
class Antenna(Protocol):
    """Anything with this method is an antenna."""

    def gain_dbi(self, frequency: Measure, elevation: Measure | None) -> Numbers:
        """The gain in dBi. Both arguments may be arrays; `elevation` is None on a spacecraft."""


@model()
class GainCurve(Model):
    """A fall of gain with elevation: `db_per_deg2` x (elevation - `peak_elevation`)^2, in dB."""

    db_per_deg2: Plain = measured(kinds.NON_NEGATIVE)
    peak_elevation: Measured = measured(kinds.ACUTE_ANGLE)


class _BuiltIn(Model):
    def _gain(self, frequency: Array, elevation: Array) -> Array:
        raise NotImplementedError

    def gain_dbi(self, frequency: Measure, elevation: Measure | None = None) -> Numbers:
        """The gain in dBi; without an elevation, its peak value."""
        hertz = kinds.FREQUENCY.read("frequency", frequency)
        radians: Array = None if elevation is None else kinds.ELEVATION.read("elevation", elevation)
        shapes = {"frequency": np.shape(hertz), "elevation": np.shape(radians)}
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

    def _gain(self, frequency: Array, elevation: Array) -> Array:
        own, wavelength = self._si, radio.wavelength(frequency)
        gain = antennas.dish_gain(own.diameter, own.efficiency, wavelength)
        if own.surface_rms is not None:
            gain = gain * antennas.ruze_factor(own.surface_rms, wavelength)
        if self.gain_curve is not None and elevation is not None:
            curve = self.gain_curve._si
            fall = antennas.gain_fall_db(elevation, curve.db_per_deg2, curve.peak_elevation)
            gain = gain * from_db(-fall)
        return gain


@model()
class FixedGain(_BuiltIn):
    """An antenna known only by its gain, which holds at every frequency and elevation."""

    gain: Measured = measured(kinds.GAIN)

    def _gain(self, frequency: Array, elevation: Array) -> Array:
        return from_db(self._si.gain)


def antenna_field() -> Any:
    """A field that holds any `Antenna`."""

    def check(_: object, field: Any, value: object) -> None:
        if isinstance(value, type) or not callable(getattr(value, "gain_dbi", None)):
            raise LinkBudgetError(
                f"{field.name}: got {brief(value)}. Give a Dish, a FixedGain, "
                "or an object with a method gain_dbi(frequency, elevation)."
            )

    return attrs.field(validator=check, metadata={"part": Antenna})


def is_built_in(antenna: object) -> bool:
    """Whether an antenna is one of ours, and not a subclass that may have another gain."""
    return type(antenna) in (Dish, FixedGain)


def gain_of(antenna: Any, frequency: Array, elevation: Array = None) -> Array:
    """Any antenna's gain as a ratio. Ours skip the round trip through quantities."""
    if is_built_in(antenna):
        return antenna._gain(frequency, elevation)
    angle = None if elevation is None else quantity(np.degrees(elevation), "deg")
    gain = antenna.gain_dbi(quantity(frequency / 1e9, "GHz"), angle)
    name = f"{type(antenna).__name__}.gain_dbi"
    gain = (kinds.GAIN if isinstance(gain, Quantity) else kinds.NUMBER).read(name, gain)
    common_shape(
        {name: np.shape(gain), "frequency": np.shape(frequency), "elevation": np.shape(elevation)}
    )
    return from_db(gain)
