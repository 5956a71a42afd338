"""What the Sun does to a link, as far as its band and receiver have figures for it."""

import math

import numpy as np

from linkbudget._base.errors import warn
from linkbudget._model.equation import ZENITH, Equation
from linkbudget._physics import radio
from linkbudget._physics.decibels import Mask, Reals

#: Nearer than this, having no figures for the Sun is worth a warning as well as a note.
_NEAR = math.radians(5)


def scintillating(equation: Equation, angle: Reals | None, distance: Reals | None = None) -> Mask:
    """Where the path comes so near the Sun that scintillation spoils the telemetry."""
    if angle is None or equation.scintillation_angle is None:
        return np.zeros(getattr(angle, "shape", ()), dtype=bool)
    return _passes_within(equation.scintillation_angle, equation, angle, distance)


def missing_figures(equation: Equation, angle: Reals, distance: Reals | None = None) -> list[str]:
    """A note for each effect that is left out for want of figures."""
    notes, near = [], False
    if any(each.receiver.sun_noise is None for each in equation.listeners):
        listener = "station" if equation.ground == "station" else "receiver"
        notes.append(f"The {listener} has no sun_noise figures, so the Sun's noise is left out.")
        near = bool(np.any(angle < _NEAR))
    on_earth = equation.site is None or equation.site.body == "Earth"
    if equation.scintillation_angle is None and on_earth:
        notes.append(
            f"Band {equation.band} has no scintillation_angle, so solar scintillation is left out."
        )
        near = near or bool(np.any(_passes_within(_NEAR, equation, angle, distance)))
    if near:
        warn(
            f"The target comes within {math.degrees(np.min(angle)):.3g} deg of the Sun. "
            f"{' '.join(notes)}"
        )
    return notes


def _passes_within(limit: float, equation: Equation, angle: Reals, distance: Reals | None) -> Mask:
    """Where a path is as near the Sun as that to a far spacecraft at the angle `limit`."""
    if distance is None:
        distance = equation.distance(ZENITH)
    nearest = radio.nearest_to_the_sun(angle, distance)
    return np.asarray(nearest < math.sin(limit) * (1 - 1e-12))
