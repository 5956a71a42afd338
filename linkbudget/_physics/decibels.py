"""The numbers that the equations work on, and decibels."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

#: One float or an array of them. The equations take either, and broadcast.
Reals: TypeAlias = float | NDArray[np.float64]
Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Index: TypeAlias = NDArray[np.intp]

_NEPERS_PER_DB = math.log(10) / 10


def at_least(values: Reals, low: float) -> Reals:
    """`numpy.maximum`, without its overhead on a single float."""
    return values if isinstance(values, float) and values > low else np.maximum(values, low)


def to_db(ratio: Reals) -> Reals:
    """A power ratio in decibels; zero is minus infinity."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(ratio)


def from_db(decibels: Reals) -> Reals:
    """Decibels as a power ratio."""
    return np.exp(decibels * _NEPERS_PER_DB)
