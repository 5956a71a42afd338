"""A view: an unbroken time in which one link could be used."""

from typing import NamedTuple

import numpy as np

from linkbudget._analysis.passes.contact import Cells
from linkbudget._physics.channel import Channel
from linkbudget._physics.decibels import Array, Index

#: Less than this, in seconds, is rounding and not time.
INSTANT = 1e-5


class ViewPeriod(NamedTuple):
    """Cells, the link in each, and the rate that is best for each cell alone."""

    cells: Cells
    channel: Channel
    rate: Array
    availability: Array

    def take(self, index: slice | Index) -> "ViewPeriod":
        """Some of the cells."""
        rate, availability = self.rate[index], self.availability[index]
        return ViewPeriod(self.cells.take(index), self.channel.take(index), rate, availability)

    def during(self, spans: Array) -> "ViewPeriod":
        """The view within rows of a start and an end."""
        index, cells = clipped(self.cells, spans)
        return ViewPeriod(
            cells, self.channel.take(index), self.rate[index], self.availability[index]
        )

    @property
    def edges(self) -> Array:
        return np.append(self.cells.start, self.cells.end[-1])

    @property
    def bound(self) -> Array:
        """The most that each cell can be expected to return, in bit/s."""
        return self.rate * self.availability


def clipped(cells: Cells, spans: Array) -> tuple[Index, Cells]:
    """The parts of cells within rising rows of a start and an end, and whose parts they are."""
    first = np.searchsorted(cells.end, spans[:, 0] + INSTANT, "right")
    counts = np.maximum(np.searchsorted(cells.start, spans[:, 1] - INSTANT) - first, 0)
    span = np.repeat(np.arange(len(spans)), counts)
    index = np.arange(span.size) + (first - np.cumsum(counts) + counts)[span]
    whole = cells.take(index)
    start, end = np.maximum(whole.start, spans[span, 0]), np.minimum(whole.end, spans[span, 1])
    slope = (whole.last - whole.first) / whole.duration
    return index, whole._replace(
        start=start,
        end=end,
        first=whole.first + slope * (start - whole.start),
        last=whole.last - slope * (whole.end - end),
    )


def stretches(count: int, most: int) -> Index:
    """Where each of at most `most` equal runs of `count` cells begins."""
    return np.arange(0, count, -(-count // most))
