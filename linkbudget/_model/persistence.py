"""How long weather lasts."""

from typing import TYPE_CHECKING

import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError
from linkbudget._base.table import Column, Table
from linkbudget._base.types import Measure, Measured, Numbers, Plain, Ratio
from linkbudget._base.units import quantity, result
from linkbudget._model.base import Model
from linkbudget._model.fields import measured, model
from linkbudget._physics import persistence
from linkbudget._physics.decibels import Array

_TIME = kinds.STEP.within(example='"2 h"')
_HOUR = 3600.0


@model(init=False)
class Persistence(Model):
    """The weather's correlation over a lag: the sum of `weights` x exp(-lag / `times`).

    It is that of a Gaussian process, which the weather's distribution turns into temperatures.
    The weights sum to 1, so one time needs none: `Persistence("2 h")`.
    """

    times: Measured = measured(_TIME, form="rows")
    weights: Plain = measured(kinds.FRACTION, form="rows")

    if TYPE_CHECKING:

        def __attrs_init__(self, *fields: object) -> None: ...

    def __init__(self, times: Measure, weights: Ratio | None = None) -> None:
        if not np.ndim(_TIME.read("times", times)):
            times = [times]
        shares = kinds.FRACTION.read("weights", 1.0 if weights is None else weights)
        self.__attrs_init__(times, np.atleast_1d(shares))

    def _check(self) -> None:
        if len(self.weights) != len(self.times):
            raise LinkBudgetError(
                f"weights: there are {len(self.times)} time(s). Give one weight for each, as in "
                'Persistence(["30 min", "16 h"], [0.3, 0.7]).'
            )
        if abs(self.weights.sum() - 1) > 1e-6:
            raise LinkBudgetError(
                f"weights: they sum to {self.weights.sum():.7g}. Give weights that sum to 1."
            )

    def correlation(self, lag: Measure) -> Numbers:
        """The correlation between two moments that are `lag` apart."""
        seconds = kinds.DURATION.read("lag", lag)
        with np.errstate(under="ignore"):
            return result(persistence.correlation(seconds, self._si.times, self.weights))

    def _table(self) -> Table:
        times = Column("time", self._si.times / _HOUR, "h", ".4g")
        return Table("Persistence", [times, Column("weight", self.weights, spec=".4g")])


def default_persistence() -> Persistence:
    """That of cloud in ITU-R P.1853-2, taken at second hand. It serves weather that has none."""
    return Persistence(["0.482 h", "15.7 h"], [0.3067, 0.6933])


def described(given: Persistence) -> str:
    """A persistence within a line of text: "0.482 h (30.7 %) and 15.7 h (69.3 %)"."""
    terms = zip(given._si.times / _HOUR, 100 * given.weights, strict=True)
    return " and ".join(f"{hours:.4g} h ({percent:.3g} %)" for hours, percent in terms)


def rounded(seconds: Array, weights: Array) -> Persistence:
    """A fit, without the digits that no record can give."""
    shares = np.diff(np.cumsum(weights).round(4), prepend=0).round(4)
    hours = np.array([float(f"{each / _HOUR:.3g}") for each in seconds])
    return Persistence(quantity(hours[shares > 0], "h"), shares[shares > 0])
