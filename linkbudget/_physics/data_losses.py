"""Inverting a signal chain whose data has losses that depend on Pt/N0 and on the rate."""

from collections.abc import Callable, Mapping
from functools import cached_property

import attrs
import numpy as np

from linkbudget._physics.decibels import Array, Reals, from_db, to_db, where
from linkbudget._physics.signal_chain import DATA_RATE, PT_N0, SignalChain
from linkbudget._physics.steps import Step, evaluate

#: A share this small, 60 dB of loss, counts as none.
_NOTHING = 1e-6
_TOLERANCE = 1e-12
#: Where a table has its rows, in dB over the carrier's threshold: densest where the loss is steep.
_TABLE_ROWS_DB = 70 * np.linspace(0, 1, 600) ** 2


@attrs.frozen(slots=False)
class DataLosses:
    """The `data_losses` of a chain, for one code. Callers hold `numpy.errstate`."""

    chain: SignalChain
    inputs: Mapping[Step, Reals]
    #: The rate over Pt/N0 without these losses.
    gain: Reals
    #: The Pt/N0 under which the carrier is out of lock.
    lowest: Reals

    @property
    def arrays(self) -> list[Reals]:
        return [self.gain, self.lowest, *self.inputs.values()]

    @cached_property
    def is_scalar(self) -> bool:
        return not any(map(np.ndim, self.arrays))

    def map(self, change: Callable[[Reals], Reals]) -> "DataLosses":
        """With each array changed, as by indexing."""
        if self.is_scalar:
            return self
        inputs = {step: change(value) for step, value in self.inputs.items()}
        return DataLosses(self.chain, inputs, change(self.gain), change(self.lowest))

    def share(self, pt_n0: Reals, rate: Reals) -> Reals:
        """The fraction of the data's power that the losses leave."""
        known = {**self.inputs, PT_N0: to_db(pt_n0), DATA_RATE: to_db(rate)}
        losses = (evaluate(step, self.chain.rules, known) for step in self.chain.data_losses)
        return from_db(-sum(losses))

    def share_at_highest_rate(self, pt_n0: Reals) -> Reals:
        """The `share` at the highest rate that the data's margin allows."""
        lossless_rate = pt_n0 * self.gain
        return greatest_fixed_point(lambda share: self.share(pt_n0, lossless_rate * share))

    def share_at_least_power(self, rate: Reals) -> Reals:
        """The `share` at the least Pt/N0 that the data's margin allows."""
        lossless_pt_n0 = rate / self.gain
        return greatest_fixed_point(lambda share: self.share(lossless_pt_n0 / share, rate))

    def tabulated_share(self, pt_n0: Reals) -> Reals:
        """`share_at_highest_rate` to about 0.0001 dB, from a table. It needs scalar inputs."""
        share: Reals = np.interp(to_db(pt_n0 / self.lowest), _TABLE_ROWS_DB, self._table)
        return share

    @cached_property
    def _table(self) -> Array:
        return np.asarray(self.share_at_highest_rate(self.lowest * from_db(_TABLE_ROWS_DB)))


def greatest_fixed_point(function: Callable[[Reals], Reals]) -> Reals:
    """The greatest x up to 1 that a function with values from 0 to 1 leaves as it is; else 0.

    These are secant steps down from 1, which halve the bracket where they would leave it. scipy's
    solvers need a bracket to begin with, and there is none where slow NRZ data fails as well as
    fast data. Their overhead is also ten times an optimum's whole cost.
    """
    x: Reals = np.float64(1)
    low: Reals = 0.0
    high, slope, excess = x, x, x - function(x)
    for _ in range(100):
        unsolved = (np.abs(excess) > _TOLERANCE * x) & (high - low > _TOLERANCE * high)
        unsolved = unsolved & (high > _NOTHING)
        if not unsolved.any():
            break
        secant = x - excess / slope
        inside = (secant > low) & (secant < high) & (secant > high / 2)
        trial = where(unsolved, where(inside, secant, (low + high) / 2), x)
        trial_excess = trial - function(trial)
        x, slope, excess = trial, (trial_excess - excess) / (trial - x), trial_excess
        low, high = where(excess < 0, x, low), where(excess < 0, high, x)
    return where((high > _NOTHING) & np.isfinite(excess), x, np.float64(0))
