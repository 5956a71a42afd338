"""A view period: an unbroken time in which one link could be used."""

from typing import NamedTuple

import numpy as np

from linkbudget._analysis.passes.cells import Cells
from linkbudget._physics.channel import Channel
from linkbudget._physics.decibels import Array, Index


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
        """The part that lies within rising rows of a start and an end."""
        index, cells = self.cells.clipped(spans)
        return ViewPeriod(
            cells, self.channel.take(index), self.rate[index], self.availability[index]
        )

    @property
    def start(self) -> float:
        return float(self.cells.start[0])

    @property
    def end(self) -> float:
        return float(self.cells.end[-1])

    @property
    def edges(self) -> Array:
        return np.append(self.cells.start, self.cells.end[-1])

    @property
    def best_return(self) -> Array:
        """The most that each cell can be expected to return, in bit/s."""
        return self.rate * self.availability


def segment_starts(count: int, most: int) -> Index:
    """Where each segment begins, if `count` cells are joined into at most `most` equal ones."""
    return np.arange(0, count, -(-count // most))
