"""The lines of a design control table, how each follows from others, and how tolerances add up."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias, cast

import numpy as np

from linkbudget._analysis.tolerances import Spread, Tolerances, read_tolerance
from linkbudget._base.errors import LinkBudgetError, check_type, error_prefix, match_name
from linkbudget._base.types import Numbers, Reals
from linkbudget._model.terms import line_key
from linkbudget._physics import carrier_loop
from linkbudget._physics.decibels import from_db, to_db


class Line(NamedTuple):
    """One line, in plain numbers of its `unit`. `favourable` and `adverse` are offsets."""

    unit: str
    design: Numbers
    favourable: Numbers
    adverse: Numbers
    mean: Numbers
    variance: Numbers


class Sum(NamedTuple):
    """Lines times their `signs`, and a constant. A line of kelvin enters decibels as 10 log10."""

    signs: Mapping[str, Reals]
    constant: Reals = 0.0


class Lesser(NamedTuple):
    """The lesser of two lines."""

    first: str
    second: str


class LoopLoss(NamedTuple):
    """The decibels of `carrier_loop.loss`, at the E whose decibels the line `energy` has."""

    energy: str
    form: Reals


Recipe: TypeAlias = Sum | Lesser | LoopLoss


class Ledger:
    """Collects the lines in order, and gives each input line its tolerance.

    It keeps the slope of each line against each uncertain one, so that a tolerance which reaches a
    line along two ways counts as one.
    """

    def __init__(self, tolerances: Tolerances | None) -> None:
        if tolerances is not None:
            check_type("tolerances", tolerances, Mapping)
        self.lines: dict[str, Line] = {}
        self.recipes: dict[str, Recipe] = {}
        #: The lines that may take a tolerance.
        self.inputs: list[str] = []
        self._tolerances = dict(tolerances or {})
        self._spreads: dict[str, Spread] = {}
        self._slopes: dict[str, dict[str, Reals]] = {}

    def enter(self, name: str, unit: str, design: Reals, sense: int = -1) -> None:
        """Add an input line, of which more is better if `sense` is +1."""
        self.inputs.append(name)
        keys = [key for key in self._tolerances if line_key(str(key)) == line_key(name)]
        if keys:  # a second spelling of the name stays behind, and `close` refuses it
            with error_prefix(f"tolerances: {name}: "):
                spread = read_tolerance(self._tolerances.pop(keys[0]), unit, sense)
                if unit == "K" and np.any((design >= 0) & (design + spread.favourable < 0)):
                    raise LinkBudgetError(
                        "the favourable offset takes it below 0 K. Give a smaller one."
                    )
            self._spreads[name] = spread
        self._put(name, unit, design, {name: 1.0} if keys else {})

    def state(self, name: str, unit: str, value: Reals) -> None:
        """Add a line that is exact."""
        self._put(name, unit, value, {})

    def add(self, name: str, unit: str, signs: Mapping[str, Reals], constant: Reals = 0.0) -> None:
        """Add a line that is a `Sum`."""
        self.recipes[name] = Sum(signs, constant)
        design, slopes = constant, dict[str, Reals]()
        for part, sign in signs.items():
            value: Reals = self.lines[part].design
            own = self._slopes[part]
            if self.lines[part].unit == "K" != unit:
                value, own = to_db(value), self._in_decibels(part)
            design = design + sign * value
            for source, slope in own.items():
                slopes[source] = slopes.get(source, 0.0) + sign * slope
        self._put(name, unit, design, slopes)

    def loop_loss(self, name: str, energy: str, form: Reals) -> None:
        """Add a line that is a `LoopLoss`. Tolerances pass through it to first order."""
        self.recipes[name] = LoopLoss(energy, form)
        below, loss, above = (
            to_db(carrier_loop.loss(from_db(self.lines[energy].design + step), form))
            for step in (-5e-4, 0, 5e-4)
        )
        slopes = {k: slope * (above - below) / 1e-3 for k, slope in self._slopes[energy].items()}
        self._put(name, "dB", loss, slopes)

    def lesser(self, name: str, first: str, second: str) -> None:
        """Add the lesser of two margins in each column. Its variance gives that at 3 sigma."""
        self.recipes[name] = Lesser(first, second)
        a, b = self.lines[first], self.lines[second]
        design, mean = np.fmin(a.design, b.design), np.fmin(a.mean, b.mean)
        favourable = np.minimum(*(np.nan_to_num(x.design - design) + x.favourable for x in (a, b)))
        adverse = np.minimum(*(np.nan_to_num(x.design - design) + x.adverse for x in (a, b)))
        sigma = np.maximum(*(x.variance**0.5 - np.nan_to_num(x.mean - mean) / 3 for x in (a, b)))
        self.lines[name] = _line("dB", design, favourable, adverse, mean, sigma**2)

    def move_to_end(self, names: list[str]) -> None:
        """Print these lines after those that were worked out from them."""
        self.lines |= {name: self.lines.pop(name) for name in names}

    def steps_to(self, name: str) -> dict[str, Reals]:
        """The lines that add up to a `Sum`, each with its sign; 0 marks a subtotal."""
        recipe = self.recipes.get(name)
        if not isinstance(recipe, Sum):
            return {name: 1}
        first, *rest = recipe.signs
        return self.steps_to(first) | {part: recipe.signs[part] for part in rest} | {name: 0}

    def close(self) -> None:
        """Refuse tolerances that found no line."""
        for key in self._tolerances:
            with error_prefix("tolerances: "):
                name = match_name(str(key).replace("_", " "), self.inputs, "input line")
                raise LinkBudgetError(f"{name} is given twice. Keep one.")

    def _put(self, name: str, unit: str, design: Reals, slopes: dict[str, Reals]) -> None:
        sums: list[Reals] = [0.0, 0.0, design, 0.0]
        for source, slope in slopes.items():
            weights = (slope, slope, slope, slope**2)
            sums = [s + w * x for s, w, x in zip(sums, weights, self._spreads[source], strict=True)]
        self.lines[name], self._slopes[name] = _line(unit, design, *sums), slopes

    def _in_decibels(self, name: str) -> dict[str, Reals]:
        """A line of kelvin as an uncertain one of decibels. Its variance carries to first order."""
        if not self._slopes[name]:
            return {}
        line, source = self.lines[name], f"\0{name}"
        offsets = (line.favourable, line.adverse, line.mean - line.design)
        favourable, adverse, mean = (to_db(np.maximum(1 + x / line.design, 0)) for x in offsets)
        variance = line.variance * (10 / np.log(10) / line.mean) ** 2
        self._spreads[source] = Spread(favourable, adverse, mean, variance)
        return {source: 1.0}


def _line(unit: str, *values: Reals) -> Line:
    return Line(unit, *cast("tuple[Numbers, ...]", values))
