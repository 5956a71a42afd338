"""The numbers that the equations work on, and decibels."""

import math
from typing import Any, TypeAlias

import numpy as np

#: A float, or a numpy array of floats.
Array: TypeAlias = Any

_NEPERS_PER_DB = math.log(10) / 10


def at_least(values: Array, low: float) -> Array:
    """`numpy.maximum`, without its overhead on a single float."""
    return values if isinstance(values, float) and values > low else np.maximum(values, low)


def to_db(ratio: Array) -> Array:
    """A power ratio in decibels; zero is minus infinity."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(ratio)


def from_db(decibels: Array) -> Array:
    """Decibels as a power ratio."""
    return np.exp(decibels * _NEPERS_PER_DB)
