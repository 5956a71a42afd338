"""What an antenna loses by not pointing straight at the other end."""

from collections.abc import Callable
from functools import partial

import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, warn
from linkbudget._base.types import Reals
from linkbudget._base.units import ROUNDING, quantity
from linkbudget._model.antennas import Antenna, Pattern, beamwidth_of, diameter_of
from linkbudget._physics import antennas


def check_beam(field: str, antenna: Antenna | None) -> None:
    """Refuse a field that needs the shape of the beam, where that is not known."""
    if isinstance(antenna, Pattern) or hasattr(antenna, "diameter"):
        return
    if beamwidth_of(antenna) is None:
        what = f"a {type(antenna).__name__} has no diameter or beamwidth, so its beam"
        raise LinkBudgetError(
            f"{field}: {'without an antenna, the beam' if antenna is None else what} is unknown. "
            "Give pointing_loss instead, or a Dish, a Pattern, or a FixedGain with a beamwidth."
        )


def widest_offset(antenna: Antenna | None) -> float:
    """How far off its axis an antenna's gain is known."""
    if isinstance(antenna, Pattern):
        return float(antenna._si.angles[-1])
    return np.pi / 2 if hasattr(antenna, "diameter") else np.pi


def check_offset(field: str, antenna: Antenna | None, offset: Reals) -> None:
    """Refuse an angle beyond the `widest_offset`."""
    if not np.any(offset > widest_offset(antenna) * (1 + ROUNDING)):
        return
    if not isinstance(antenna, Pattern):
        kinds.ACUTE_ANGLE.read(field, quantity(np.degrees(offset), "deg"))
    cure = "Keep to higher elevations" if field == "boresight" else "Give a smaller one"
    raise LinkBudgetError(
        f"{field}: {np.degrees(np.max(offset)):.6g} deg is beyond the pattern, which ends at "
        f"{np.degrees(widest_offset(antenna)):.6g} deg. {cure}, or give a pattern with more angles."
    )


def pointing_factor(
    field: str, antenna: Antenna, wavelength: Reals, offset: Reals | None, error: Reals | None
) -> Reals:
    """The mean fraction of the gain that is kept at an `offset`, with a 3-sigma `error`."""
    diameter, beamwidth = diameter_of(antenna), beamwidth_of(antenna)
    if offset is None and error is not None and diameter is not None:
        return antennas.pointing_factor(error, diameter, wavelength)
    angle = 0.0 if offset is None else offset
    if isinstance(antenna, Pattern):
        check_offset(field, antenna, angle if error is None else np.minimum(angle + error, np.pi))
        off_axis: Callable[[Reals], Reals] = antenna._off_axis
    elif diameter is not None:
        off_axis = partial(antennas.airy_factor, diameter=diameter, wavelength=wavelength)
        if np.any(angle > antennas.first_null(diameter, wavelength)):
            warn(
                f"{field}: it is outside the main beam, where a real dish's sidelobes "
                "differ from Airy's. Give a Pattern that was measured."
            )
    else:
        assert beamwidth is not None
        off_axis = partial(antennas.gaussian_beam_factor, beamwidth=beamwidth)
        if np.any(angle > beamwidth):
            warn(
                f"{field}: it is over a beamwidth off the axis, where a real beam no longer falls "
                "as 12 (offset / beamwidth)^2 dB. Give a Pattern that was measured."
            )
    return off_axis(angle) if error is None else antennas.mean_over_pointing(off_axis, angle, error)
