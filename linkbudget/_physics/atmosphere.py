"""The atmosphere's loss and noise: Eqs. 2 to 9, 15 and 16.

A transmission is the reciprocal of the article's loss, so that an opaque sky is 0 and not infinity.
`radiating` is the article's 275 K and `cosmic` its 2.7 K.
"""

import math

import numpy as np

from linkbudget._physics.decibels import Reals, at_least

RADIATING_TEMPERATURE = 275.0
COSMIC_TEMPERATURE = 2.7
#: Below this, the flat-Earth model and the handbook's curves do not hold.
LOWEST_ELEVATION = math.radians(6)
#: Below this, the curved Earth's air mass is over 6 % from ray tracing.
LOWEST_CURVED_ELEVATION = math.radians(3)
#: Twice the thickness of the air over the radius: 10 km on an Earth that refraction makes 8,500 km.
_CURVATURE = 0.0024


def transmission_from_noise(noise: Reals, radiating: Reals) -> Reals:
    """Fraction of the power that crosses an atmosphere of this noise temperature (Eqs. 2 and 5)."""
    return at_least(1 - noise / radiating, 0.0)


def air_mass(elevation: Reals, curved: bool = False) -> Reals:
    """The path through the atmosphere, over that at the zenith. Eq. 3 has a flat one."""
    sine: Reals = math.sin(elevation) if isinstance(elevation, float) else np.sin(elevation)
    if not curved:
        return 1 / sine
    shell: Reals = (1 + math.sqrt(1 + _CURVATURE)) / (sine + np.sqrt(sine**2 + _CURVATURE))
    return shell


def through(transmission: Reals, air_masses: Reals) -> Reals:
    """The transmission of so many layers that each have this one (Eq. 3)."""
    if isinstance(air_masses, float):
        return transmission**air_masses
    with np.errstate(divide="ignore"):
        return np.exp(np.log(transmission) * air_masses)  # numpy's power is slower


def zenith_transmission(transmission: Reals, elevation: Reals) -> Reals:
    """Eq. 3 from an elevation back to the zenith."""
    return transmission ** (1 / air_mass(elevation))


def atmosphere_noise(transmission: Reals, radiating: Reals) -> Reals:
    """Noise temperature of an atmosphere that lets this fraction through (Eq. 4)."""
    return (1 - transmission) * radiating


def sky_brightness(transmission: Reals, radiating: Reals, cosmic: Reals) -> Reals:
    """The atmosphere's noise and the cosmic background seen through it (Eq. 8)."""
    return radiating - (radiating - cosmic) * transmission


def transmission_from_brightness(brightness: Reals, radiating: Reals, cosmic: Reals) -> Reals:
    """Eq. 8 solved for the transmission. A sky at or over `radiating` is opaque."""
    return np.maximum((radiating - brightness) / (radiating - cosmic), 0.0)


def converted_brightness(brightness: Reals, c0: float, c1: float, c2: float) -> Reals:
    """Zenith brightness at another frequency (Eqs. 15 and 16); NaN past the turn of the fit."""
    rising = c1 + 2 * c2 * brightness >= 0
    return np.where(rising, c0 + c1 * brightness + c2 * brightness**2, np.nan)


def unconverted_brightness(brightness: Reals, c0: float, c1: float, c2: float) -> Reals:
    """The rising branch of Eqs. 15 and 16 run backwards; NaN beyond what the fit reaches."""
    discriminant = c1**2 + 4 * c2 * (brightness - c0)
    return 2 * (brightness - c0) / (c1 + np.sqrt(np.where(discriminant < 0, np.nan, discriminant)))
