"""A budget's lines as a spreadsheet's formulas, tolerances included."""

import math
from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from linkbudget._analysis.budget import Budget, recipes_of
from linkbudget._analysis.lines import Lesser, LoopLoss, Sum
from linkbudget._base.errors import fold
from linkbudget._model.terms import line_key
from linkbudget._physics import carrier_loop

COLUMNS = ("design", "favourable", "adverse", "mean", "variance")

#: The mean offset and the variance, from the favourable and the adverse offset.
_DISTRIBUTIONS = {
    "triangular": ("({f}+{a})/3", "({f}^2+{a}^2-{f}*{a})/18"),
    "uniform": ("({f}+{a})/2", "({f}-{a})^2/12"),
    "gaussian": ("({f}+{a})/2", "({f}-{a})^2/36"),
}
#: The powers of E that the loop's loss may have, besides a constant of one.
_POWERS = (1, -1, -2, -3)

#: How a line follows an input: a plain slope, and one that goes through the loop's loss.
_Slopes: TypeAlias = dict[str, tuple[float, float]]


class Formulas:
    """The formulas of one budget. `cell` gives the address of a line in one of `COLUMNS`."""

    def __init__(self, budget: Budget, cell: Callable[[str, str], str]) -> None:
        self._lines, self._recipes, self._cell = budget.lines, recipes_of(budget), cell
        stated = (budget.tolerances or {}).items()
        self._shapes = {line_key(k): fold(str(each[2])) for k, each in stated if each[2:]}
        both = "Data margin" in self._lines
        self._margins = ["Data margin", "Carrier margin"] if both else ["Margin"]

    def of(self, name: str, column: str) -> str | None:
        """The formula of a cell; None for one that holds a plain number."""
        if not self._is_finite(name):
            return None
        match self._recipes.get(name):
            case Sum() as recipe:
                return self._sum(name, recipe, column)
            case Lesser() as recipe:
                return self._lesser(name, recipe, column)
            case LoopLoss() as recipe:
                return self._loop_loss(name, recipe, column)
        offset, variance = _DISTRIBUTIONS[self._shapes.get(line_key(name), "triangular")]
        formula = {"mean": f"{{d}}+{offset}", "variance": variance}.get(column)
        d, f, a = (self._cell(name, each) for each in COLUMNS[:3])
        return formula and formula.format(d=d, f=f, a=a)

    def moves(self, name: str) -> bool:
        """Whether a line is an input that another one follows."""
        return name not in self._recipes and any(name in self._parts(x) for x in self._recipes)

    def margin_less(self, sigmas: int) -> str | None:
        """The mean margin, less some standard deviations."""
        if not self._is_finite("Margin"):
            return None
        each = [
            f"{self._cell(name, 'mean')}"
            + f"-{sigmas}*SQRT({self._cell(name, 'variance')})" * bool(sigmas)
            for name in self._margins
        ]
        return f"MIN({','.join(each)})" if each[1:] else each[0]

    def _is_finite(self, name: str) -> bool:
        """A spreadsheet has no infinity, so a line that rests on one stays as it was computed."""
        finite = math.isfinite(self._lines[name].design)
        return finite and all(map(self._is_finite, self._parts(name)))

    def _parts(self, name: str) -> list[str]:
        recipe = self._recipes.get(name)
        parts = recipe.signs if isinstance(recipe, Sum) else (recipe or ())
        return [each for each in parts if isinstance(each, str)]

    def _sum(self, name: str, recipe: Sum, column: str) -> str:
        if column != "design" and any(through for _, through in self._slopes(name).values()):
            return self._through_the_loop(name, column)
        unit, linear = self._lines[name].unit, column != "variance"
        terms = [
            (float(sign if linear else sign**2), self._value(part, column, unit))
            for part, sign in recipe.signs.items()
        ]
        constant = float(recipe.constant) if column in ("design", "mean") else 0.0
        return _signed(terms) + (f"{constant:+.15g}" if constant else "")

    def _value(self, name: str, column: str, unit: str = "dB") -> str:
        """A line's cell; or, where kelvin enter a sum of decibels, its decibels."""
        cell = self._cell(name, column)
        if self._lines[name].unit != "K" or unit == "K":
            return cell
        if column == "variance":
            return f"{cell}*(10/LN(10)/{self._cell(name, 'mean')})^2"
        if column in ("design", "mean"):
            return f"10*LOG10({cell})"
        return f"10*LOG10(1+{cell}/{self._cell(name, 'design')})"

    def _lesser(self, name: str, recipe: Lesser, column: str) -> str:
        cell = self._cell
        if column == "variance":  # that which gives the lesser margin at three sigma
            mean = cell(name, "mean")
            sigmas = (f"SQRT({cell(x, column)})-({cell(x, 'mean')}-{mean})/3" for x in recipe)
            return f"MAX({','.join(sigmas)})^2"
        if column in ("design", "mean"):
            return f"MIN({','.join(cell(x, column) for x in recipe)})"
        ends = (f"{cell(x, 'design')}+{cell(x, column)}" for x in recipe)
        return f"MIN({','.join(ends)})-{cell(name, 'design')}"

    def _loop_loss(self, name: str, recipe: LoopLoss, column: str) -> str:
        design, energy = self._cell(name, "design"), self._cell(recipe.energy, column)
        if column == "design":
            return f"10*LOG10(1+{self._series(recipe, lambda power: 1)})"
        if column == "mean":
            offset = f"({energy}-{self._cell(recipe.energy, 'design')})"
            return f"{design}+{self._loop_slope()}*{offset}"
        return f"{self._loop_slope()}{'^2' * (column == 'variance')}*{energy}"

    def _series(self, recipe: LoopLoss, weight: Callable[[int], float]) -> str:
        """The loop's loss in powers of E, whose coefficients follow from its values."""
        energies = np.arange(1.0, len(_POWERS) + 1)
        losses = carrier_loop.loss(energies, recipe.form) - 1
        coefficients = np.linalg.solve(energies[:, None] ** _POWERS, losses).round(9)
        energy = self._cell(recipe.energy, "design")
        return _signed(
            (weight(power) * coefficient, f"10^({power}*{energy}/10)")
            for power, coefficient in zip(_POWERS, coefficients.tolist(), strict=True)
        )

    def _loop_slope(self) -> str:
        """The decibels of the loop's loss for each decibel of E."""
        name, recipe = next((n, x) for n, x in self._recipes.items() if isinstance(x, LoopLoss))
        return f"(({self._series(recipe, float)})/10^({self._cell(name, 'design')}/10))"

    def _through_the_loop(self, name: str, column: str) -> str:
        """A tolerance that reaches a line both directly and through the loop's loss counts once."""
        groups: dict[tuple[float, float], list[str]] = {}
        for source, slopes in self._slopes(name).items():
            value = self._value(source, column)
            if column == "mean":
                value = f"({value}-{self._value(source, 'design')})"
            groups.setdefault(slopes, []).append(value)
        power, terms = "^2" * (column == "variance"), []
        for (plain, through), values in groups.items():
            slope = f"{plain:g}{through:+g}*{self._loop_slope()}" if through else f"{plain:g}"
            terms.append(f"({slope}){power}*({'+'.join(values)})")
        return "+".join([self._cell(name, "design")] * (column == "mean") + terms)

    def _slopes(self, name: str) -> _Slopes:
        recipe = self._recipes.get(name)
        if isinstance(recipe, LoopLoss):
            return {source: (0.0, s) for source, (s, _) in self._slopes(recipe.energy).items()}
        if not isinstance(recipe, Sum) or self._lines[name].unit == "K":
            return {name: (1.0, 0.0)}
        slopes: _Slopes = {}
        for part, sign in recipe.signs.items():
            for source, (plain, through) in self._slopes(part).items():
                before = slopes.get(source, (0.0, 0.0))
                slopes[source] = before[0] + float(sign) * plain, before[1] + float(sign) * through
        return slopes


def _signed(terms: Iterable[tuple[float, str]]) -> str:
    """A sum of terms, each with its factor."""
    text = "".join(
        ({1.0: "+", -1.0: "-"}.get(factor) or f"{factor:+.15g}*") + term
        for factor, term in terms
        if factor
    )
    return f"0{text}" if text.startswith("-") else text[1:] or "0"  # a leading minus binds before ^
