"""One line of a design control table, as users get it."""

from typing import NamedTuple, Self, cast

import numpy as np

from linkbudget._base.types import Numbers, Reals
from linkbudget._base.units import result


def lost_if_nan(tail: Reals) -> Reals:
    """An infinite loss within the tolerances has no mean or variance. The margin is then gone."""
    return np.fmax(tail, -np.inf)


class _LineFields(NamedTuple):
    unit: str
    design: Numbers
    favourable: Numbers
    adverse: Numbers
    mean: Numbers
    variance: Numbers


class Line(_LineFields):
    """One line of a budget, in plain numbers of its unit. It unpacks as its six attributes.

    Attributes
    ----------
    unit : str
        Such as "dBm", "dB" or "K". Losses are positive.
    design : float
        The design value, which ESA calls the nominal one.
    favourable, adverse : float
        The offsets from it when all tolerances are at their best, and at their worst.
    mean : float
        The mean over the tolerances.
    variance : float
        The variance over them.
    """

    #: It is no seventh field, since programs unpack the six.
    _adverse_squares: Reals | None = None

    @classmethod
    def _of(cls, unit: str, *values: Reals, adverse_squares: Reals) -> Self:
        line = cls(unit, *cast("tuple[Numbers, ...]", values))
        line._adverse_squares = adverse_squares
        return line

    @property
    def three_sigma(self) -> Numbers:
        """The mean less three standard deviations."""
        return result(lost_if_nan(self.mean - 3 * np.sqrt(self.variance)))

    @property
    def rss(self) -> Numbers:
        """The design value, less the root of the summed squares of the adverse offsets."""
        squares = self.adverse**2 if self._adverse_squares is None else self._adverse_squares
        return result(lost_if_nan(self.design - np.sqrt(squares)))
