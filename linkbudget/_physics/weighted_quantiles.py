"""The order of weighted samples, found from a fine histogram instead of by sorting them all."""

import numpy as np

from linkbudget._physics.decibels import Array

_BINS = 2**16
#: A share that is reached but for rounding is reached.
_ROUNDING = 1e-10


class Ranks:
    """Values of zero or more, each with a weight."""

    def __init__(self, values: Array, weights: Array) -> None:
        self._values, self.weights = values, weights
        # Bins are narrowest at small values, where fair weather crowds.
        scale = (_BINS - 1) / (np.sqrt(values.max()) or 1.0)
        self.bins = np.empty(values.size, np.uint16)
        np.multiply(np.sqrt(values), scale, out=self.bins, casting="unsafe")
        #: The weight below each bin, and last that of all.
        self._below = np.r_[0.0, np.cumsum(np.bincount(self.bins, weights, _BINS))]

    def quantiles(self, shares: Array) -> Array:
        """For each share, exactly the least value at or below which that share of weight lies."""
        wanted = (shares - _ROUNDING) * self._below[-1]
        bins = np.searchsorted(self._below[1:], wanted)
        found = np.empty(shares.size)
        for each in np.unique(bins).tolist():
            inside = self.bins == each
            values, order = np.unique(self._values[inside], return_inverse=True)
            reached = self._below[each] + np.cumsum(np.bincount(order, self.weights[inside]))
            found[bins == each] = values[np.searchsorted(reached[:-1], wanted[bins == each])]
        return found

    def normal_scores(self) -> tuple[Array, Array]:
        """The values as a standard normal variable: its levels between bins, and their means."""
        from scipy.special import ndtri

        shares = self._below / self._below[-1]
        levels = ndtri(shares)
        density = np.exp(-(levels**2) / 2) / np.sqrt(2 * np.pi)
        return levels[1:-1], -np.diff(density) / np.maximum(np.diff(shares), np.finfo(float).eps)
