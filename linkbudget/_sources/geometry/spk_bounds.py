"""The counts in an SPK's segments that SPICE trusts: one out of bounds makes it end the process.

The layouts are those of NAIF's SPK Required Reading.
"""

from pathlib import Path

import numpy as np

from linkbudget._physics.decibels import Array

#: By type, the most that a segment's last number but one may be: a degree, or a window less one.
_LARGEST_DEGREE = {8: 27, 9: 27, 12: 13, 13: 13}
#: The terms of a difference line in type 1, and the most in type 21.
_TERMS, _MOST_TERMS = 15, 25


def numbers_of(path: Path) -> Array:
    """A whole file as numbers, of which only those that are looked at are read."""
    little = np.fromfile(path, "<i4", 1, offset=8)[0] == 2  # the count of times in a summary
    return np.memmap(path, "<f8" if little else ">f8", "r", shape=path.stat().st_size // 8)


def in_bounds(kind: int, segment: Array) -> bool:
    """Whether the counts in a segment of this type are possible."""
    if segment.size < 2:
        return False
    size, count = segment[-2:].tolist()
    if kind in (2, 3):
        return bool(count * size + 4 == segment.size)
    if kind == 1:
        return _lines_in_bounds(segment, count, _TERMS, _TERMS)
    if kind == 21:
        return 0 < size <= _MOST_TERMS and _lines_in_bounds(segment, count, int(size), size + 1)
    return kind not in _LARGEST_DEGREE or 0 <= size <= _LARGEST_DEGREE[kind]


def _lines_in_bounds(segment: Array, count: float, terms: int, most: float) -> bool:
    """Each line ends with its highest order of integration plus one, and the order of each axis."""
    width = 4 * terms + 11
    if not 1 <= count <= segment.size / (width + 1):
        return False
    orders = segment[: int(count) * width].reshape(-1, width)[:, -4:]
    return bool(np.all((orders >= [2, 0, 0, 0]) & (orders <= [most, terms, terms, terms])))
