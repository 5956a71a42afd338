"""What the Sun does to a link, as far as its band and receiver have figures for it."""

import math

import numpy as np

from linkbudget._base.errors import warn
from linkbudget._model.equation import Equation
from linkbudget._physics.decibels import Mask, Reals

#: Nearer than this, having no figures for the Sun is worth a warning as well as a note.
_NEAR = math.radians(5)


def scintillating(equation: Equation, angle: Reals | None) -> Mask:
    """Where scintillation spoils the telemetry."""
    if angle is None or equation.scintillation_angle is None:
        return np.zeros(getattr(angle, "shape", ()), dtype=bool)
    return np.asarray(angle < equation.scintillation_angle)


def missing_figures(equation: Equation, angle: Reals) -> list[str]:
    """A note for each effect that is left out for want of figures."""
    notes = []
    if equation.noise.sun is None:
        listener = "station" if equation.ground == "station" else "receiver"
        notes.append(f"The {listener} has no sun_noise figures, so the Sun's noise is left out.")
    if equation.scintillation_angle is None:
        notes.append(
            f"Band {equation.band} has no scintillation_angle, so solar scintillation is left out."
        )
    if notes and np.any(angle < _NEAR):
        warn(
            f"The target comes within {math.degrees(np.min(angle)):.3g} deg of the Sun. "
            f"{' '.join(notes)}"
        )
    return notes
