"""Noise that a ground station adds: its own over elevation, and the Sun's."""

import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError
from linkbudget._base.types import Measured, Plain
from linkbudget._model.base import Model, measured, model
from linkbudget._physics import antennas
from linkbudget._physics.atmosphere import LOWEST_ELEVATION
from linkbudget._physics.decibels import Array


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

    def _at(self, elevation: Array) -> Array:
        own = self._si
        return antennas.equipment_noise(elevation, own.base, own.excess, own.decay_per_deg)

    @np.errstate(all="ignore")
    def _least(self, field: str) -> Array:
        """The least value of a field that keeps the noise above 0 K, given the other two."""
        own = self._si
        share = antennas.equipment_noise(0.0, 0.0, 1.0, own.decay_per_deg)
        decay = np.log(np.divide(-own.excess, own.base)) / np.degrees(LOWEST_ELEVATION)
        least = {"base": -own.excess * share, "excess": -own.base / share, "decay_per_deg": decay}
        return np.fmax(least[field], -np.inf) + 1e-9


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

    def _at(self, angle: Array) -> Array:
        own = self._si
        return antennas.sun_noise(angle, own.edges, own.amplitudes, own.decays_per_deg)
