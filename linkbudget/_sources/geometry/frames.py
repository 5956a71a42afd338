"""Turning vectors into the ICRF."""

import math
from itertools import pairwise

import numpy as np

from linkbudget._base.errors import import_extra
from linkbudget._base.times import DAY
from linkbudget._physics.decibels import Array
from linkbudget._sources.geometry.timescales import JULIAN_2000

_OBLIQUITY = math.radians(84381.448 / 3600)


def turned(states: Array, matrix: Array) -> Array:
    """Rows of position and velocity in another inertial frame."""
    return (states.reshape(-1, 3) @ matrix.T).reshape(-1, 6)


def from_ecliptic(states: Array) -> Array:
    """Rows of position and velocity on the ecliptic of J2000."""
    cosine, sine = math.cos(_OBLIQUITY), math.sin(_OBLIQUITY)
    return turned(states, np.array([[1, 0, 0], [0, cosine, -sine], [0, sine, cosine]]))


def from_equator_of_date(clock: Array, angle: Array, *vectors: Array) -> list[Array]:
    """Vectors, one or a row for each time, of a frame turned by `angle` about the Earth's axis.

    The angle counts from the intermediate origin. Each day has its noon's axis, which is within
    0.1 arcsecond.
    """
    days = np.round(clock / DAY)
    firsts = np.flatnonzero(np.diff(days, prepend=np.nan))
    matrices = import_extra("erfa", "passes").c2i00b(JULIAN_2000, days[firsts])
    cosine, sine, results = np.cos(angle), np.sin(angle), []
    for x, y, z in (vector.T for vector in vectors):
        result = np.empty((clock.size, 3))
        result[:, 0], result[:, 1], result[:, 2] = x * cosine - y * sine, x * sine + y * cosine, z
        for matrix, (first, end) in zip(matrices, pairwise([*firsts, clock.size]), strict=True):
            result[first:end] = result[first:end] @ matrix
        results.append(result)
    return results
