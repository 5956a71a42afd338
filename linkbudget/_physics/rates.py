"""How Pr/N0 becomes a data rate, under the limits of codes, bandwidth and carrier loop."""

from collections.abc import Callable
from functools import reduce
from typing import Literal, NamedTuple

import numpy as np

from linkbudget._physics import carrier_loop
from linkbudget._physics.decibels import Index, Mask, Reals, where

#: Within this fraction of a mode, a ceiling or a threshold is at it.
SAME_RATE = 1e-9
_NOTHING = np.float64(0)


class Modcod(NamedTuple):
    """One code or mode. From `lock` up it carries Pr/N0 x `gain`, as far as its `ceiling`.

    A mode locks only where it reaches its ceiling.
    """

    gain: Reals
    ceiling: Reals
    lock: Reals
    #: The energy of a binary symbol over N0, for each unit of Pr/N0 over the bit rate.
    energy: Reals = 1.0
    #: Of the carrier loop: one of those in `loop`.
    form: Reals = carrier_loop.RESIDUAL

    @classmethod
    def of_code(
        cls, gain: Reals, ceiling: Reals, lossless: Reals, energy: Reals, form: Reals
    ) -> "Modcod":
        """With the lock that a loop sets, which without its loss needs the Pr/N0 `lossless`."""
        lock = lossless
        if np.any(form == carrier_loop.NRZ):  # the faster the data, the less it interferes
            at_full_rate = lossless * carrier_loop.loss(energy / gain, form)
            at_ceiling = carrier_loop.least_pr_n0(lossless, ceiling / energy, carrier_loop.NRZ)
            lock = np.where(form == carrier_loop.NRZ, np.fmax(at_full_rate, at_ceiling), lossless)
        return cls(gain, ceiling, lock, energy, form)


class RateLaw(NamedTuple):
    """The options of a link, of which the best counts. Callers hold `numpy.errstate`."""

    options: tuple[Modcod, ...]
    #: The Pr/N0 that the carrier loop would need without its loss; 0 for no loop.
    lossless: Reals
    #: "proportional" has no ceiling and no lock, and in "lossy" the loop has a loss.
    kind: Literal["proportional", "limited", "lossy", "modes"]

    @property
    def proportional(self) -> bool:
        return self.kind == "proportional"

    @property
    def arrays(self) -> list[Reals]:
        return [self.lossless, *(array for option in self.options for array in option)]

    def map(self, change: Callable[[Reals], Reals]) -> "RateLaw":
        """The law with each of its arrays changed, as by indexing."""
        options = tuple(Modcod(*map(change, option)) for option in self.options)
        return RateLaw(options, change(self.lossless), self.kind)

    def rate(self, pr_n0: Reals) -> Reals:
        """The highest rate that closes, in bit/s."""
        if self.kind == "proportional":
            first, *others = self.options
            return pr_n0 * (
                reduce(np.maximum, [x.gain for x in self.options]) if others else first.gain
            )
        return reduce(np.maximum, self.rates_by_option(pr_n0))

    def rates_by_option(self, pr_n0: Reals) -> list[Reals]:
        """The highest rate that each option closes."""
        rates: list[Reals] = []
        for option in self.options:
            gain = option.gain
            if self.kind == "lossy":  # faster symbols are weaker, and square worse
                least = carrier_loop.least_energy(pr_n0 / self.lossless, option.form)
                gain = np.minimum(gain, option.energy / least)
            rate = pr_n0 * gain
            rate = where(rate < option.ceiling, rate, option.ceiling)
            rates.append(where(pr_n0 >= option.lock * (1 - SAME_RATE), rate, _NOTHING))
        return rates

    def without_loop(self) -> "RateLaw":
        """What the data alone would allow."""
        if self.kind in ("proportional", "modes"):
            return self
        return RateLaw(tuple(Modcod(x.gain, x.ceiling, 0.0) for x in self.options), 0.0, "limited")

    def needed(self, rate: Reals) -> Reals:
        """The least Pr/N0 at which `rate` closes; infinite if it never does."""
        needs = (np.where(self.fits(x, rate), self._need(x, rate), np.inf) for x in self.options)
        return reduce(np.minimum, needs)

    def fits(self, option: Modcod, rate: Reals) -> Mask:
        """Whether an option can send at `rate`, given enough power."""
        lowest = option.ceiling * (1 - SAME_RATE) if self.kind == "modes" else 0.0
        return np.logical_and(rate >= lowest, rate <= option.ceiling * (1 + SAME_RATE))

    def _need(self, option: Modcod, rate: Reals) -> Reals:
        if self.kind == "lossy":
            lock = carrier_loop.least_pr_n0(self.lossless, rate / option.energy, option.form)
            return np.maximum(rate / option.gain, lock)
        return np.maximum(rate / option.gain, option.lock)

    def option_for(self, rate: Reals, fitting: list[Mask]) -> Index:
        """Of the options that are `fitting`, the one that needs the least for `rate`.

        Where none is, it is the strongest of those that come nearest.
        """
        keys = [
            np.broadcast_arrays(-x.gain, self._need(x, rate), np.where(fits, -np.inf, -x.ceiling))
            for x, fits in zip(self.options, fitting, strict=True)
        ]
        by_key = np.broadcast_arrays(*(key for option in keys for key in option))
        best: Index = np.lexsort([by_key[n::3] for n in range(3)], axis=0)[0]
        return best

    def corners(self) -> list[Reals]:
        """Each Pr/N0 at which the rate has a kink or a step."""
        if self.kind == "proportional":
            return []
        corners = [self._need(x, x.ceiling) for x in self.options]
        if self.kind == "limited":
            corners.append(self.lossless)
        elif self.kind == "lossy":
            corners += [x.lock for x in self.options]
            corners += [
                self.lossless * carrier_loop.loss(x.energy / x.gain, x.form) for x in self.options
            ]
        return corners
