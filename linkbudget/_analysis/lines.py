"""The lines of a design control table, and how their tolerances add up."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, brief, check_type, located, match_name
from linkbudget._base.types import Numbers
from linkbudget._physics.decibels import Array, to_db

#: The mean offset and the variance, from the favourable and the adverse offset.
_DISTRIBUTIONS: dict[str, Callable[[float, float], tuple[float, float]]] = {
    "triangular": lambda f, a: ((f + a) / 3, (f**2 + a**2 - f * a) / 18),
    "uniform": lambda f, a: ((f + a) / 2, (f - a) ** 2 / 12),
    "gaussian": lambda f, a: ((f + a) / 2, (f - a) ** 2 / 36),
}


class Line(NamedTuple):
    """One line, in plain numbers of its `unit`. `favourable` and `adverse` are offsets."""

    unit: str
    design: Numbers
    favourable: Numbers
    adverse: Numbers
    mean: Numbers
    variance: Numbers

    def _negated(self) -> "Line":
        return Line(
            self.unit, -self.design, -self.favourable, -self.adverse, -self.mean, self.variance
        )


def total(unit: str, plus: Iterable[Line], minus: Iterable[Line] = ()) -> Line:
    """Lines added and subtracted. Their variances all add."""
    signed = [*plus, *(line._negated() for line in minus)]
    return Line(unit, *(sum(values) for values in zip(*(line[1:] for line in signed), strict=True)))


def in_decibels(unit: str, line: Line, scale: float = 1.0) -> Line:
    """A line of kelvin, times `scale`, in decibels. The variance is carried over to first order."""
    offsets = (line.favourable, line.adverse)
    favourable, adverse = (to_db(np.maximum(1 + x / line.design, 0)) for x in offsets)
    design, mean = to_db(scale * line.design), to_db(scale * line.mean)
    variance = line.variance * (10 / np.log(10) / line.mean) ** 2
    return Line(unit, design, favourable, adverse, mean, variance)


def either(condition: Array, chosen: Line, other: Line) -> Line:
    """`chosen` where the condition holds, and `other` elsewhere."""
    pairs = zip(chosen[1:], other[1:], strict=True)
    return Line(chosen.unit, *(np.where(condition, a, b) for a, b in pairs))


def lesser(a: Line, b: Line) -> Line:
    """The lesser of two margins in each column. Its variance gives the lesser value at 3 sigma."""
    design, mean = np.minimum(a.design, b.design), np.minimum(a.mean, b.mean)
    favourable = np.minimum(*(np.nan_to_num(x.design - design) + x.favourable for x in (a, b)))
    adverse = np.minimum(*(np.nan_to_num(x.design - design) + x.adverse for x in (a, b)))
    sigma = np.maximum(*(x.variance**0.5 - np.nan_to_num(x.mean - mean) / 3 for x in (a, b)))
    return Line(a.unit, design, favourable, adverse, mean, sigma**2)


class Ledger:
    """Collects the lines in order, and gives each input line its tolerance."""

    def __init__(self, tolerances: Mapping[str, Any] | None) -> None:
        if tolerances is not None:
            check_type("tolerances", tolerances, Mapping)
        self.lines: dict[str, Line] = {}
        #: For each input line, +1 if more of it is better, else -1.
        self.senses: dict[str, int] = {}
        self._tolerances = dict(tolerances or {})

    def enter(self, name: str, unit: str, design: Array, sense: int) -> Line:
        """Add an input line."""
        keys = [key for key in self._tolerances if _plain(key) == _plain(name)]
        favourable = adverse = offset = variance = 0.0
        if keys:  # a second spelling of the name stays behind, and `close` refuses it
            with located(f"tolerances: {name}: "):
                favourable, adverse, shape = _read(self._tolerances.pop(keys[0]), unit, sense)
                if unit == "K" and np.any(design + favourable < 0):
                    raise LinkBudgetError(
                        "the favourable offset takes it below 0 K. Give a smaller one."
                    )
            offset, variance = _DISTRIBUTIONS[shape](favourable, adverse)
        self.senses[name] = sense
        return self.derive(name, Line(unit, design, favourable, adverse, design + offset, variance))

    def derive(self, name: str, line: Line) -> Line:
        """Add a line that follows from others."""
        self.lines[name] = line
        return line

    def close(self) -> None:
        """Refuse tolerances that found no line."""
        for key in self._tolerances:
            with located("tolerances: "):
                name = match_name(str(key).replace("_", " "), self.senses, "input line")
                raise LinkBudgetError(f"{name} is given twice. Keep one.")


def _plain(name: object) -> list[str]:
    return str(name).replace("_", " ").casefold().split()


def _read(tolerance: Any, unit: str, sense: int) -> tuple[float, float, str]:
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
    return favourable, adverse, shape
