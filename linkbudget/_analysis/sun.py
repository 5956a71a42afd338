"""What the Sun does to a link, as far as its band and station have figures for it."""

import math

import numpy as np

from linkbudget._base.errors import warn
from linkbudget._model.link import Link
from linkbudget._physics.decibels import Array

#: Nearer than this, having no figures for the Sun is worth a warning as well as a note.
_NEAR = math.radians(5)


def noise(link: Link, angle: Array) -> Array:
    """The Sun's noise in kelvin; None without an angle or without figures."""
    model = link.station.sun_noise
    if angle is None or model is None:
        return None
    innermost = model._si.edges[0]
    if np.any(angle < innermost):
        warn(
            f"sun_angle: {math.degrees(np.min(angle)):.3g} deg is inside the "
            f"{math.degrees(innermost):.3g} deg at which the station's figures for the Sun's noise "
            "begin. They are extrapolated."
        )
    return model._at(angle)


def scintillating(link: Link, angle: Array) -> Array:
    """Where scintillation spoils the telemetry."""
    limit = link.band._si.scintillation_angle
    if angle is None or limit is None:
        return np.zeros(np.shape(angle), dtype=bool)
    return angle < limit


def missing_figures(link: Link, angle: Array) -> list[str]:
    """A note for each effect that is left out for want of figures."""
    notes = []
    if link.station.sun_noise is None:
        notes.append("The station has no sun_noise figures, so the Sun's noise is left out.")
    if link.band.scintillation_angle is None:
        notes.append(
            f"Band {link.band.name} has no scintillation_angle, so solar scintillation is left out."
        )
    if notes and np.any(angle < _NEAR):
        warn(
            f"The target comes within {math.degrees(np.min(angle)):.3g} deg of the Sun. "
            f"{' '.join(notes)}"
        )
    return notes
