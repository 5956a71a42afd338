"""The rates to command in one pass."""

from typing import NamedTuple

import numpy as np

from linkbudget._analysis.passes.contact import Cells
from linkbudget._analysis.passes.switching import best_schedule
from linkbudget._physics.channel import Channel
from linkbudget._physics.decibels import Array
from linkbudget._physics.optimum import best_design_Tz

#: Spacing of the rates that are tried. A rate rounded down by this much loses no more than this.
_RATE_STEP = 0.003
#: Switching times lie on a grid of at most this many stretches, which bounds the memory.
_MOST_STRETCHES = 6000
_CELLS_AT_A_TIME = 64


class Sending(NamedTuple):
    """For each cell: when sending starts in it, at what rate, and its chance of getting through."""

    start: Array
    rate: Array
    availability: Array


class Strategy(NamedTuple):
    """The rules of a plan, in SI units."""

    most_rates: int | None
    allowed_rates: Array
    switch_time: float
    #: The design temperature of the floor on availability.
    lowest_Tz: float

    def plan(self, channel: Channel, cells: Cells) -> Sending:
        """The sending that returns the most over the cells of one pass."""
        best = channel.receive(best_design_Tz(channel, self.lowest_Tz))
        rate = channel.law.rate(best.pr_n0)
        bound = rate * best.availability
        if (self.most_rates is None and self.allowed_rates is None) or not bound.any():
            return Sending(cells.start, rate, np.where(rate > 0, best.availability, 0.0))

        rates = self.allowed_rates
        if rates is None:
            rates = _rates_to_try(channel, rate, best.availability)
        stretch = np.arange(rate.size) // -(-rate.size // _MOST_STRETCHES)
        edges = np.append(cells.start[np.diff(stretch, prepend=-1) > 0], cells.end[-1])
        bits = self._bits(channel, cells.duration, stretch, rates)
        rate = rates[best_schedule(bits, edges, self.most_rates, self.switch_time)][stretch]

        switches = np.where(np.diff(rate, prepend=rate[0]) != 0, cells.start, -np.inf)
        resumed = np.maximum.accumulate(switches) + self.switch_time
        # The optimum is found to a millionth or so. No fixed rate may seem to beat it by that.
        availability = np.minimum(availability_of(channel, rate, self.lowest_Tz), bound / rate)
        return Sending(np.clip(resumed, cells.start, cells.end), rate, availability)

    def _bits(self, channel: Channel, duration: Array, stretch: Array, rates: Array) -> Array:
        """What each rate is expected to return in each stretch."""
        bits = np.zeros((stretch[-1] + 1, rates.size))
        for first in range(0, stretch.size, _CELLS_AT_A_TIME):
            rows = slice(first, first + _CELLS_AT_A_TIME)
            shares = availability_of(channel.take((rows, None)), rates, self.lowest_Tz, 1e-3)
            groups, starts = np.unique(stretch[rows], return_index=True)
            expected = shares * rates * duration[rows, None]
            bits[groups] += (
                expected if groups.size == len(expected) else np.add.reduceat(expected, starts)
            )
        return bits

    def customary_volume(self, channel: Channel, cells: Cells, design_Tz: float) -> float:
        """What one rate returns if it is sent only while it closes in the weather `design_Tz`.

        Of such rates it is the one that sends the most, so that the comparison is a fair one.
        """
        closing = channel.law.rate(channel.receive(design_Tz).pr_n0)
        if self.allowed_rates is not None:
            closing = np.append(0.0, self.allowed_rates)[
                np.searchsorted(self.allowed_rates, closing, "right")
            ]
        order = np.argsort(-closing)
        rate = closing[order][np.argmax(closing[order] * np.cumsum(cells.duration[order]))]
        time = availability_of(channel, rate, 0.0) * cells.duration
        return float(rate * time[closing >= rate].sum())


def availability_of(
    channel: Channel, rate: Array, lowest_Tz: float, tolerance: float = 1e-10
) -> Array:
    """The chance that the weather lets `rate` through; 0 where that is under the floor."""
    # The nudge keeps a rate that was designed for a row of the table on that row.
    Tz = channel.tolerable_Tz(channel.law.needed(rate), tolerance) * (1 + 1e-9)
    return np.where(Tz >= lowest_Tz, channel.weather.cdf(Tz), 0.0)


def _rates_to_try(channel: Channel, best_rate: Array, availability: Array) -> Array:
    """Rates from the lowest that could win to the highest, in proportion but for the very low."""
    sending = best_rate > 0
    least, most = best_rate[sending].min(), best_rate.max()
    # Under `low`, a rate returns less everywhere than `least` does. Over `high`, it never closes.
    low = least * availability[sending].min()
    high = channel.law.rate(channel.receive(channel.weather.temperatures[0]).pr_n0).max()
    scale = np.mean(best_rate * availability) / 4
    steps = np.arange(np.arcsinh(low / scale), np.arcsinh(high / scale), _RATE_STEP)
    ceilings = [x.ceiling for x in channel.law.options if low <= x.ceiling <= high]
    return np.unique([*(scale * np.sinh(steps)), least, most, *ceilings])
