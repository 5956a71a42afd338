"""The design temperature at which Eq. 10 is greatest."""

import math

import numpy as np

from linkbudget._physics.channel import Channel
from linkbudget._physics.decibels import Array, Reals

#: Points searched at a time, and of those, how many meet all candidates at once within the cache.
_CHUNK, _BLOCK = 8192, 128


def best_design_Tz(channel: Channel, lowest_Tz: Reals) -> Reals:
    """The global optimum at or above `lowest_Tz`, in an array that broadcasts with the channel."""
    if channel.weather.candidates.size == 1:
        return lowest_Tz + np.zeros(channel.shape)
    if channel.law.proportional:  # the power then moves the rate, but not the place of its peak
        channel = channel._replace(power=1.0, law=channel.law.map(lambda _: 1.0))
    shape = np.broadcast_shapes(channel.shape, np.shape(lowest_Tz))

    def flatten(array: Reals) -> Reals:
        return np.broadcast_to(array, shape).ravel() if np.ndim(array) else array

    channel = channel.map(flatten)
    lowest = np.broadcast_to(lowest_Tz, shape).ravel()
    best = np.empty(math.prod(shape))
    for start in range(0, best.size, _CHUNK):
        part = slice(start, start + _CHUNK)
        best[part] = _search(channel.take(part), lowest[part])
    return best.reshape(shape)


def _search(channel: Channel, lowest: Array) -> Array:
    """The best candidate, polished, or else one of the places where the curve has a corner."""
    highest = channel.weather.temperatures[-1]
    grid = channel.weather.candidates
    index = _best_candidates(channel, lowest)
    trio = [
        np.maximum(grid[np.clip(index + step, 0, grid.size - 1)], lowest) for step in (-1, 0, 1)
    ]
    peak = _vertex(channel, *trio)
    step = (trio[2] - trio[0]) / 16
    finer = _vertex(channel, *(np.clip(peak + s, lowest, highest) for s in (-step, 0, step)))
    trials = [lowest, trio[1], peak, finer]
    for pr_n0 in channel.law.corners():  # aim just inside each, so that rounding keeps the lock
        trials.append(np.clip(channel.tolerable_Tz(pr_n0 * (1 + 1e-10)), lowest, highest))
    winner = np.argmax([channel.average_rate(trial) for trial in trials], axis=0)
    return np.array(trials)[winner, np.arange(lowest.size)]


def _best_candidates(channel: Channel, lowest: Array) -> Array:
    """For each point, the index of the candidate with the highest average rate."""
    weather = channel.weather
    shares = weather.cdf(weather.candidates)
    # A candidate cannot win if its share of the clear-sky rate is less than a middling one returns.
    middling = np.maximum(weather.candidates[np.searchsorted(shares, 0.7 * shares[-1])], lowest)
    clear_sky = channel.law.rate(channel.receive(weather.candidates[0]).pr_n0)
    least_share = np.min(np.nan_to_num(channel.average_rate(middling) / clear_sky))
    first = int(np.searchsorted(shares, 0.99 * min(least_share, shares[-1])))
    grid, shares = weather.candidates[first:], shares[first:]

    index = np.empty(lowest.size, dtype=int)
    for start in range(0, lowest.size, _BLOCK):
        rows = (slice(start, start + _BLOCK), None)
        block = channel.take(rows)
        rates = block.average_rate(grid, shares)
        if rates.ndim == 1 or lowest[rows].max() > grid[0]:
            rates = np.where(grid >= lowest[rows], rates, -1.0)
        index[rows[0]] = rates.argmax(axis=1)
    return first + index


def _vertex(channel: Channel, left: Array, middle: Array, right: Array) -> Array:
    """The top of the parabola through the average rate at three temperatures."""
    at_left, at_middle, at_right = map(channel.average_rate, (left, middle, right))
    a = (middle - left) * (at_middle - at_right)
    b = (right - middle) * (at_middle - at_left)
    shift = ((right - middle) * b - (middle - left) * a) / (2 * (a + b))
    return np.clip(middle + np.where(np.isfinite(shift), shift, 0.0), left, right)
