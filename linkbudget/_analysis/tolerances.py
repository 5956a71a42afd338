"""Tolerances, and the mean and variance that follow from them."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, brief, match_name
from linkbudget._base.types import Measure, Reals

#: By line: (favourable, adverse), or (favourable, adverse, distribution).
Tolerances: TypeAlias = Mapping[str, Sequence[Measure]]

#: The mean offset and the variance, from the favourable and the adverse offset.
_DISTRIBUTIONS: dict[str, Callable[[float, float], tuple[float, float]]] = {
    "triangular": lambda f, a: ((f + a) / 3, (f**2 + a**2 - f * a) / 18),
    "uniform": lambda f, a: ((f + a) / 2, (f - a) ** 2 / 12),
    "gaussian": lambda f, a: ((f + a) / 2, (f - a) ** 2 / 36),
}


class Spread(NamedTuple):
    """How a line may depart from its design value. All but the variance are offsets."""

    favourable: Reals
    adverse: Reals
    mean: Reals
    variance: Reals


def read_tolerance(tolerance: object, unit: str, sense: int) -> Spread:
    """A user's tolerance of a line in `unit`, on which more is better if `sense` is +1."""
    if not isinstance(tolerance, list | tuple) or len(tolerance) not in (2, 3):
        raise LinkBudgetError(
            f"got {brief(tolerance)}. Give (favourable, adverse) or (favourable, adverse, "
            'distribution), as in ("0.1 dB", "-0.2 dB", "uniform").'
        )
    kind = kinds.TEMPERATURE_STEP if unit == "K" else kinds.DECIBELS
    favourable = kind.read_one("favourable", tolerance[0])
    adverse = kind.read_one("adverse", tolerance[1])
    shape = (
        match_name(tolerance[2], _DISTRIBUTIONS, "distribution") if tolerance[2:] else "triangular"
    )
    better = "more is better" if sense > 0 else "less is better (losses are positive)"
    if sense * favourable < sense * adverse:
        raise LinkBudgetError(
            f"the favourable offset, {favourable:+g} {kind.unit}, is worse than the adverse one, "
            f"{adverse:+g} {kind.unit}. On this line {better}: swap them, or change their signs."
        )
    if shape == "triangular" and favourable * adverse > 0:
        raise LinkBudgetError(
            "both offsets lie on one side of the design value, where a triangular distribution has "
            f'its peak. On this line {better}: change a sign, or choose "uniform".'
        )
    return Spread(favourable, adverse, *_DISTRIBUTIONS[shape](favourable, adverse))
