"""The link equation (Eq. 1), and the data rate that follows from it (Eq. 10)."""

from collections.abc import Iterable
from functools import reduce

import numpy as np

from linkbudget._physics.decibels import Reals

# Both are exact by the definition of the SI. Importing scipy.constants would slow every start.
SPEED_OF_LIGHT = 299_792_458.0
BOLTZMANN = 1.380649e-23


def wavelength(frequency: Reals) -> Reals:
    """Wavelength in a vacuum."""
    return SPEED_OF_LIGHT / frequency


def space_factor(distance: Reals, wavelength: Reals) -> Reals:
    """Reciprocal of Friis's space loss. Eq. 1 as printed lacks the (4 pi)^2."""
    return np.divide(wavelength / (4 * np.pi), distance) ** 2


def vacuum_power(factors: Iterable[Reals]) -> Reals:
    """Power received with no atmosphere: the product of the factors of Eq. 1."""
    return reduce(np.multiply, sorted(factors, key=np.size))  # scalars first, for speed


def noise_density(temperature: Reals) -> Reals:
    """N0, in W/Hz."""
    return BOLTZMANN * temperature


def pr_n0(power: Reals, transmission: Reals, temperature: Reals) -> Reals:
    """Received power over noise density, in Hz (Eq. 1), from the power with no atmosphere."""
    return power * transmission / noise_density(temperature)


def least_transmission(
    needed: Reals, power: Reals, equipment: Reals, radiating: Reals, cosmic: Reals
) -> Reals:
    """Eqs. 1 and 7 solved for the transmission at which Pr/N0 is `needed`."""
    return (equipment + radiating) / (power / BOLTZMANN / needed + (radiating - cosmic))


def average_rate(availability: Reals, rate: Reals) -> Reals:
    """The rate, times the share of the time for which the weather lets it through (Eq. 10)."""
    return availability * rate


def carrier_share(modulation_index: Reals) -> Reals:
    """Fraction of the power left in the carrier by square-wave phase modulation."""
    return np.cos(modulation_index) ** 2


def data_share(modulation_index: Reals) -> Reals:
    """Fraction of the power that square-wave phase modulation puts into the data."""
    return np.sin(modulation_index) ** 2


def rate_in_bandwidth(bandwidth: Reals, roll_off: Reals, bits_per_symbol: Reals) -> Reals:
    """Highest bit rate whose raised-cosine symbols fit in `bandwidth`."""
    return bandwidth / (1 + roll_off) * bits_per_symbol
