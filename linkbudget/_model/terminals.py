"""The two ends of a link."""

from functools import partial
from typing import Any, TypeAlias

import attrs
import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, warn
from linkbudget._base.types import (
    Field,
    MaybeMeasured,
    MaybePart,
    MaybePlain,
    Measure,
    Measured,
    Quantity,
    Reals,
)
from linkbudget._model.antennas import (
    BUILT_IN,
    Antenna,
    Dish,
    Pattern,
    check_antenna,
    follows_elevation,
    gain_of,
    gain_over_elevation,
    is_built_in,
)
from linkbudget._model.base import Model
from linkbudget._model.fields import NamedLosses, measured, model, named_losses, part
from linkbudget._model.noise import NoiseChain, NoiseCurve, SunNoise
from linkbudget._model.terms import Section, Term, loss_terms
from linkbudget._physics import antennas, radio
from linkbudget._physics.decibels import from_db

#: A type checker reads an antenna as a Dish, the usual one, unless it is told otherwise.
_AnyAntenna: TypeAlias = Field[Dish | Any, Antenna | None]
_ANTENNA = {"part": Antenna, "classes": BUILT_IN}


@model(kw_only=True)
class _Terminal(Model):
    """What both ends have."""

    antenna: _AnyAntenna = attrs.field(default=None, validator=check_antenna, metadata=_ANTENNA)
    pointing_loss: MaybeMeasured = measured(kinds.LOSS, default=None)
    pointing_error: MaybeMeasured = measured(kinds.ACUTE_ANGLE, default=None)
    pointing_offset: MaybeMeasured = measured(kinds.ANGLE, default=None)
    axial_ratio: MaybeMeasured = measured(kinds.AXIAL_RATIO, default=None)
    losses: NamedLosses = named_losses(default=None)
    design_frequency: MaybeMeasured = measured(kinds.FREQUENCY, default=None)

    def _check(self) -> None:
        way = self._one_of("the pointing", "pointing_loss", "pointing_error", "pointing_offset")
        if way == "pointing_offset" and isinstance(self.antenna, Pattern):
            self.antenna._kept_at(self._si.pointing_offset)
        elif way not in (None, "pointing_loss") and not hasattr(self.antenna, "diameter"):
            what = f"a {type(self.antenna).__name__} has no diameter, so its beam"
            raise LinkBudgetError(
                f"{way}: {'without an antenna, the beam' if self.antenna is None else what} is "
                "unknown. Give pointing_loss instead."
            )
        elif way == "pointing_offset":
            kinds.ACUTE_ANGLE.read(way, self.pointing_offset)

    def _limits(self, path: str) -> tuple[Reals, Reals]:
        if path != "pointing_offset":
            return super()._limits(path)
        return 0.0, self.antenna._si.angles[-1] if isinstance(self.antenna, Pattern) else np.pi / 2

    def _gain_terms(self, name: str, stage: Section, frequency: Reals, ground: bool) -> list[Term]:
        """A user's antenna may change between calls, so it is asked anew each time."""
        if self.antenna is None:
            return []
        gain = partial(gain_of, self.antenna, frequency)
        term = Term(f"{stage}_antenna", f"{name} gain", stage, "dBi", gain, 2)
        if ground and follows_elevation(self.antenna):
            return [term._replace(factor=gain_over_elevation(self.antenna, frequency))]
        return [term._replace(factor=gain() if is_built_in(self.antenna) else lambda _: gain())]

    def _pointing_terms(self, name: str, stage: Section, frequency: Reals) -> list[Term]:
        if self.antenna is None and self.pointing_loss is None:
            return []
        factor = partial(self._pointing, radio.wavelength(frequency))
        fixed = self.antenna is None or is_built_in(self.antenna)
        label = f"{name} pointing loss"
        return [
            Term(f"{stage}_pointing", label, stage, "dB", factor() if fixed else lambda _: factor())
        ]

    def _pointing(self, wavelength: Reals) -> Reals:
        own = self._si
        if own.pointing_error is None and own.pointing_offset is None:
            return 1.0 if own.pointing_loss is None else from_db(-own.pointing_loss)
        if isinstance(self.antenna, Pattern):
            return self.antenna._kept_at(own.pointing_offset)
        diameter = kinds.SIZE.read("antenna.diameter", self.antenna.diameter)
        if own.pointing_error is not None:
            return antennas.pointing_factor(own.pointing_error, diameter, wavelength)
        if np.any(own.pointing_offset > antennas.first_null(diameter, wavelength)):
            warn(
                "pointing_offset: it is outside the main beam, where a real dish's sidelobes "
                "differ from Airy's. Give a Pattern that was measured."
            )
        return antennas.airy_factor(own.pointing_offset, diameter, wavelength)


@model(kw_only=True)
class Transmitter(_Terminal):
    """The end that sends.

    Give `eirp`; or an `antenna` with `rf_power`, or with `input_power` and `amplifier_efficiency`.
    Give one of `pointing_loss`, `pointing_error` (3 sigma on each axis) and `pointing_offset` (a
    known angle). They and the named `losses` are taken from a stated `eirp` too. With a
    `design_frequency`, a link more than 5 % away from it is refused. On the ground, it does not
    radiate below `min_elevation`.
    """

    antenna: _AnyAntenna = attrs.field(default=None, validator=check_antenna, metadata=_ANTENNA)
    eirp: MaybeMeasured = measured(kinds.POWER, default=None)
    input_power: MaybeMeasured = measured(kinds.POWER, default=None)
    amplifier_efficiency: MaybePlain = measured(kinds.EFFICIENCY, default=None)
    rf_power: MaybeMeasured = measured(kinds.POWER, default=None)
    circuit_loss: Measured = measured(kinds.LOSS, default="0 dB")
    min_elevation: MaybeMeasured = measured(kinds.ACUTE_ANGLE, default=None)

    def _family(self) -> type:
        return Transmitter

    def _check(self) -> None:
        names = ("input_power", "amplifier_efficiency", "rf_power")
        given = [name for name in names if getattr(self, name) is not None]
        if self.eirp is not None:
            for name in (*given, "antenna"):
                self._one_of("the EIRP", "eirp", name)
            if np.any(self._si.circuit_loss):
                raise LinkBudgetError(
                    "circuit_loss: eirp is given too, and an EIRP already counts it. Leave it "
                    'out, or name what the EIRP does not count in losses, as in {"Radome": "1 dB"}.'
                )
        elif given not in (["input_power", "amplifier_efficiency"], ["rf_power"]):
            raise LinkBudgetError(
                f"{' and '.join(given) or 'rf_power'}: give input_power with amplifier_efficiency, "
                "or else rf_power alone, or else eirp, and leave the rest None."
            )
        elif self.antenna is None:
            raise LinkBudgetError(
                f"antenna: there is none, and {given[0]} needs its gain. Give one, or give eirp."
            )
        super()._check()

    def _terms(self, name: str, frequency: Reals, ground: bool) -> list[Term]:
        own = self._si
        after = [
            *self._gain_terms(name, "transmit", frequency, ground),
            *self._pointing_terms(name, "transmit", frequency),
            *loss_terms(self.losses, "transmit"),
        ]
        if own.eirp is not None:
            return [
                Term("eirp", "Stated EIRP" if after else "EIRP", "transmit", "dBm", own.eirp),
                *after,
            ]
        power = {"power": own.rf_power}
        if own.rf_power is None:
            power = {"power": own.input_power, "amplifier_efficiency": own.amplifier_efficiency}
        return [
            *(Term(key, "Transmitter power", "transmit", "dBm", x) for key, x in power.items()),
            Term("circuit_loss", "Circuit loss", "transmit", "dB", from_db(-own.circuit_loss)),
            *after,
        ]


@model(kw_only=True)
class Receiver(_Terminal):
    """The end that listens.

    `equipment_temperature` (a temperature, a `NoiseCurve` or a `NoiseChain`) or `noise_figure`
    leaves the sky out, unless an `antenna_temperature` states it. `system_temperature` or
    `g_over_t` is the whole noise: at a site, that of its best weather at `clear_sky_elevation`.
    The other fields are as for a `Transmitter`.
    """

    antenna: _AnyAntenna = attrs.field(default=None, validator=check_antenna, metadata=_ANTENNA)
    equipment_temperature: Field[Quantity | Any, Measure | NoiseCurve | NoiseChain | None] = (
        measured(kinds.TEMPERATURE, default=None, classes=(NoiseCurve, NoiseChain))
    )
    noise_figure: MaybeMeasured = measured(kinds.NOISE_FIGURE, default=None)
    system_temperature: MaybeMeasured = measured(kinds.NOISE_TEMPERATURE, default=None)
    g_over_t: MaybeMeasured = measured(kinds.G_OVER_T, default=None)
    antenna_temperature: MaybeMeasured = measured(kinds.TEMPERATURE, default=None)
    clear_sky_elevation: Measured = measured(kinds.ELEVATION, default="90 deg", tacit=True)
    sun_noise: MaybePart[SunNoise] = part(SunNoise, default=None)

    def _family(self) -> type:
        return Receiver

    def _check(self) -> None:
        ways = ("equipment_temperature", "noise_figure", "system_temperature", "g_over_t")
        way = self._one_of("the noise", *ways)
        if way is None:
            raise LinkBudgetError(
                f"{ways[0]}: the noise is missing. Give it, or {', '.join(ways[1:3])} or {ways[3]}."
            )
        if way in ways[2:]:
            self._one_of("the antenna's noise", way, "antenna_temperature")
        if self.antenna is None and way != "g_over_t":
            raise LinkBudgetError(
                f"antenna: there is none, and {way} needs its gain. Give one, or give g_over_t."
            )
        if self.sun_noise is not None:
            self._check_noise_can_rise("sun_noise")
        super()._check()

    def _check_noise_can_rise(self, field: str) -> None:
        if self.antenna is None:
            raise LinkBudgetError(
                f"{field}: it adds noise, and g_over_t alone does not say to how much. "
                "Give the receiver's antenna too, or leave it out and state a loss in losses."
            )

    @property
    def _states_the_sky(self) -> bool:
        whole = (self.system_temperature, self.g_over_t, self.antenna_temperature)
        return any(each is not None for each in whole)

    def _terms(self, name: str, frequency: Reals, ground: bool) -> list[Term]:
        stated = []
        if self.antenna is None:
            stated = [Term("g_over_t", "G/T", "receive", "dB/K", from_db(self._si.g_over_t))]
        return [
            *stated,
            *self._gain_terms(name, "receive", frequency, ground),
            *self._pointing_terms(name, "receive", frequency),
            *loss_terms(self.losses, "receive"),
        ]

    def _noise(self, frequency: Reals, ground: bool, elevation: Reals) -> dict[str, Reals]:
        """The noise that is stated, by line. Behind a bare G/T, one kelvin stands in for it."""
        own = self._si
        if own.system_temperature is not None:
            return {"Stated temperature": own.system_temperature}
        if own.g_over_t is not None:
            if self.antenna is None:
                return {"Stated temperature": 1.0}
            gain = gain_of(self.antenna, frequency, own.clear_sky_elevation if ground else None)
            return {"Stated temperature": gain / from_db(own.g_over_t)}
        noise = own.equipment_temperature
        if noise is None:
            noise = radio.noise_figure_temperature(from_db(own.noise_figure))
        elif isinstance(noise, Model):
            noise = own.equipment_temperature._at(elevation)
        antenna = (
            {} if own.antenna_temperature is None else {"Antenna noise": own.antenna_temperature}
        )
        return {"Equipment noise": noise} | antenna


class Spacecraft(Transmitter):
    """A downlink's `Transmitter`."""


class GroundStation(Receiver):
    """A downlink's `Receiver`."""
