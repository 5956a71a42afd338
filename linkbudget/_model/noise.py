"""Noise that a receiver adds: its own, over elevation or stage by stage, and the Sun's."""

import math

import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, warn
from linkbudget._base.types import MaybeMeasured, Measured, Parts, Plain, Quantity, Reals
from linkbudget._base.units import quantity
from linkbudget._model.base import Model
from linkbudget._model.fields import measured, model, part, parts
from linkbudget._physics import antennas, radio
from linkbudget._physics.atmosphere import LOWEST_ELEVATION
from linkbudget._physics.decibels import from_db


@model()
class NoiseCurve(Model):
    """Equipment noise over elevation: `base` + `excess` x exp(-`decay_per_deg` x elevation)."""

    base: Measured = measured(kinds.TEMPERATURE)
    excess: Measured = measured(kinds.TEMPERATURE_STEP)
    decay_per_deg: Plain = measured(kinds.NON_NEGATIVE)

    def _check(self) -> None:
        if np.any(self._at(0.0) < 0):
            raise LinkBudgetError(
                f"excess: it takes the noise to {np.min(self._at(0.0)):.4g} K near the horizon. "
                "Give a larger excess or base."
            )

    def _at(self, elevation: Reals) -> Reals:
        own = self._si
        return antennas.equipment_noise(elevation, own.base, own.excess, own.decay_per_deg)

    @np.errstate(all="ignore")
    def _limits(self, path: str) -> tuple[Reals, Reals]:
        """The noise stays above 0 K."""
        own = self._si
        share = antennas.equipment_noise(0.0, 0.0, 1.0, own.decay_per_deg)
        decay = np.log(np.divide(-own.excess, own.base)) / np.degrees(LOWEST_ELEVATION)
        least = {"base": -own.excess * share, "excess": -own.base / share, "decay_per_deg": decay}
        return np.fmax(least[path], -np.inf) + 1e-9, np.inf


@model()
class Stage(Model):
    """One part of a receiver, with its `gain` or `loss`, and its noise at its own input.

    A stage with only a `loss` is passive, and is as noisy as its `physical_temperature` makes it.
    """

    name: str = part(str)
    gain: MaybeMeasured = measured(kinds.DECIBELS, default=None, kw_only=True)
    loss: MaybeMeasured = measured(kinds.LOSS, default=None, kw_only=True)
    noise_temperature: MaybeMeasured = measured(kinds.TEMPERATURE, default=None, kw_only=True)
    noise_figure: MaybeMeasured = measured(kinds.NOISE_FIGURE, default=None, kw_only=True)
    physical_temperature: Measured = measured(
        kinds.TEMPERATURE, default="290 K", kw_only=True, tacit=True
    )

    def _check(self) -> None:
        self._one_of("the gain", "gain", "loss")
        if not self._one_of("the noise", "noise_temperature", "noise_figure") and self.loss is None:
            raise LinkBudgetError(
                f'noise_temperature: the stage "{self.name}" has no noise. Give it, or '
                "noise_figure, or only a loss for a passive stage."
            )

    def _gain_and_noise(self) -> tuple[Reals, Reals]:
        own = self._si
        decibels = next(
            x for x in (own.gain, None if own.loss is None else -own.loss, 0.0) if x is not None
        )
        gain = from_db(decibels)
        if own.noise_figure is not None:
            return gain, radio.noise_figure_temperature(from_db(own.noise_figure))
        if own.noise_temperature is not None:
            return gain, own.noise_temperature
        return gain, radio.passive_temperature(gain, own.physical_temperature)


@model()
class NoiseChain(Model):
    """A receiver's `stages`, from the antenna on. The last needs no gain.

    Its noise is stated at the antenna's terminals, so its losses take nothing from the signal.
    """

    stages: Parts[Stage] = parts(Stage)

    def _check(self) -> None:
        if not self.stages:
            raise LinkBudgetError("stages: the list is empty. Give at least one Stage.")
        for stage in self.stages[:-1]:
            if stage.gain is None and stage.loss is None:
                raise LinkBudgetError(
                    f'stages: "{stage.name}" has no gain, so the noise of those behind it is '
                    "unknown. Give its gain or its loss."
                )

    @property
    def temperature(self) -> Quantity:
        """The noise temperature of all stages, at the input of the first."""
        return quantity(self._at(None), "K")

    def _at(self, elevation: Reals | None) -> Reals:
        return radio.cascade([stage._gain_and_noise() for stage in self.stages])


@model()
class SunNoise(Model):
    """Noise from the Sun: amplitude x exp(-decay x angle) between each two `edges`, none beyond."""

    edges: Measured = measured(kinds.ANGLE, form="rows")
    amplitudes: Measured = measured(kinds.TEMPERATURE, form="rows")
    decays_per_deg: Plain = measured(kinds.NON_NEGATIVE, form="rows")

    def _check(self) -> None:
        own = self._si
        pieces = len(own.amplitudes)
        if not 0 < pieces == len(own.decays_per_deg) == len(own.edges) - 1:
            raise LinkBudgetError(
                f"edges: {len(own.edges)} edges do not fit {pieces} amplitudes and "
                f"{len(own.decays_per_deg)} decays. Give one of each between every two edges."
            )
        if np.any(np.diff(own.edges) <= 0):
            raise LinkBudgetError("edges: the angles do not rise. List them from the Sun outwards.")

    def _at(self, angle: Reals) -> Reals:
        own = self._si
        if np.any(angle < own.edges[0]):
            warn(
                f"sun_angle: {math.degrees(np.min(angle)):.3g} deg is inside the "
                f"{math.degrees(own.edges[0]):.3g} deg at which the station's figures for the "
                "Sun's noise begin. They are extrapolated."
            )
        return antennas.sun_noise(angle, own.edges, own.amplitudes, own.decays_per_deg)
