"""How Pr/N0 becomes a data rate, under the limits of codes, bandwidth and carrier loop."""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np

from linkbudget._physics.decibels import Array


class RateLaw(NamedTuple):
    """For each code, rate = min(Pr/N0 x its yield, its ceiling). The best code counts."""

    yields: tuple[Array, ...]
    ceilings: tuple[Array, ...]
    #: The Pr/N0 under which the carrier loop fails and nothing is received; 0 for no such limit.
    lock: Array
    #: Whether there is no ceiling and no lock, so that the rate is proportional to the power.
    proportional: bool

    def map(self, change: Callable[[Array], Array]) -> "RateLaw":
        """The law with each of its arrays changed, as by indexing."""
        yields, ceilings = (tuple(map(change, each)) for each in (self.yields, self.ceilings))
        return RateLaw(yields, ceilings, change(self.lock), self.proportional)

    def rate(self, pr_n0: Array) -> Array:
        """The highest rate that closes, in bit/s."""
        if self.proportional:
            return pr_n0 * reduce(np.maximum, self.yields)
        return np.where(pr_n0 >= self.lock, reduce(np.maximum, self.rates_by_code(pr_n0)), 0.0)

    def rates_by_code(self, pr_n0: Array) -> list[Array]:
        """What each code would carry with the carrier in lock."""
        return [np.minimum(pr_n0 * y, c) for y, c in zip(self.yields, self.ceilings, strict=True)]

    def needs_by_code(self, rate: Array) -> list[Array]:
        """The Pr/N0 that each code needs for `rate`; infinite where the rate does not fit."""
        return [
            np.where(rate <= c * (1 + 1e-12), rate / y, np.inf)
            for y, c in zip(self.yields, self.ceilings, strict=True)
        ]

    def needed(self, rate: Array) -> Array:
        """The least Pr/N0 at which `rate` closes."""
        return np.maximum(reduce(np.minimum, self.needs_by_code(rate)), self.lock)

    def code_for(self, rate: Array) -> tuple[Array, Array]:
        """The index of the code that needs the least for `rate`, and whether the rate fits in it.

        Where it fits in none, it is the code that comes nearest.
        """
        arrays = np.broadcast_arrays(*self.needs_by_code(rate), *self.ceilings)
        needs, ceilings = np.split(np.array(arrays), 2)
        fits = np.isfinite(needs).any(axis=0)
        return np.where(fits, needs.argmin(axis=0), ceilings.argmax(axis=0)), fits

    def corners(self) -> list[Array]:
        """Each Pr/N0 at which the rate has a kink or a step."""
        if self.proportional:
            return []
        corners = [c / y for y, c in zip(self.yields, self.ceilings, strict=True)] + [self.lock]
        return [each for each in corners if np.any((each > 0) & np.isfinite(each))]
