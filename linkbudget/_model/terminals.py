"""The two ends of a link."""

from typing import Any

import attrs

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError
from linkbudget._base.types import MaybeMeasured, MaybePart, MaybePlain, Measure, Measured
from linkbudget._model.antennas import Antenna, antenna_field
from linkbudget._model.base import Model, measured, model, part
from linkbudget._model.noise import NoiseCurve, SunNoise
from linkbudget._physics import antennas, radio
from linkbudget._physics.decibels import Array, from_db


class _Terminal(Model):
    """What both ends do with `antenna`, `pointing_loss` and `pointing_error`."""

    antenna: Any

    def _check(self) -> None:
        if self._si.pointing_error is None:
            return
        if self._si.pointing_loss is not None:
            raise LinkBudgetError(
                "pointing_error: pointing_loss is given too. Give one, and leave the other None."
            )
        if not hasattr(self.antenna, "diameter"):
            raise LinkBudgetError(
                f"pointing_error: a {type(self.antenna).__name__} has no diameter, "
                "so its beam is unknown. Give pointing_loss instead."
            )

    def _pointing_factor(self, frequency: Array) -> Array:
        own = self._si
        if own.pointing_error is None:
            return 1.0 if own.pointing_loss is None else from_db(-own.pointing_loss)
        diameter = kinds.SIZE.read("antenna.diameter", self.antenna.diameter)
        return antennas.pointing_factor(own.pointing_error, diameter, radio.wavelength(frequency))


@model(kw_only=True)
class Spacecraft(_Terminal):
    """The transmitter.

    Give `input_power` with `amplifier_efficiency`, or else `rf_power`. Give `pointing_loss`, or
    else `pointing_error` (3 sigma on each axis). With a `design_frequency`, a link more than 5 %
    away from it is refused.
    """

    antenna: Antenna = antenna_field()
    input_power: MaybeMeasured = measured(kinds.POWER, default=None)
    amplifier_efficiency: MaybePlain = measured(kinds.EFFICIENCY, default=None)
    rf_power: MaybeMeasured = measured(kinds.POWER, default=None)
    circuit_loss: Measured = measured(kinds.LOSS, default="0 dB")
    pointing_loss: MaybeMeasured = measured(kinds.LOSS, default=None)
    pointing_error: MaybeMeasured = measured(kinds.ACUTE_ANGLE, default=None)
    design_frequency: MaybeMeasured = measured(kinds.FREQUENCY, default=None)

    def _check(self) -> None:
        super()._check()
        names = ("input_power", "amplifier_efficiency", "rf_power")
        given = [name for name in names if getattr(self, name) is not None]
        if given not in (["input_power", "amplifier_efficiency"], ["rf_power"]):
            raise LinkBudgetError(
                f"{' and '.join(given) or 'rf_power'}: give input_power with amplifier_efficiency, "
                "or else rf_power alone, and leave the rest None."
            )


def _temperature_or_curve(value: Any) -> Any:
    if isinstance(value, NoiseCurve):
        return value
    return kinds.TEMPERATURE.keep("equipment_temperature", value)


@model(kw_only=True)
class GroundStation(_Terminal):
    """The receiver.

    `equipment_temperature` is a temperature or a `NoiseCurve`, and leaves out the sky. Pointing and
    `design_frequency` are as for a `Spacecraft`.
    """

    antenna: Antenna = antenna_field()
    equipment_temperature: Measure = attrs.field(
        converter=_temperature_or_curve,
        metadata={"kind": kinds.TEMPERATURE, "form": "any", "part": NoiseCurve},
    )
    pointing_loss: MaybeMeasured = measured(kinds.LOSS, default=None)
    pointing_error: MaybeMeasured = measured(kinds.ACUTE_ANGLE, default=None)
    design_frequency: MaybeMeasured = measured(kinds.FREQUENCY, default=None)
    sun_noise: MaybePart[SunNoise] = part(SunNoise, default=None)

    def _equipment_noise(self, elevation: Array) -> Array:
        noise = self._si.equipment_temperature
        return noise._at(elevation) if isinstance(noise, NoiseCurve) else noise
