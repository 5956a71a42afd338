"""What the trade studies share: reading the fields to vary, and running a metric in chunks."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from linkbudget._analysis.solve import Subject
from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, brief, check_type, error_prefix
from linkbudget._base.progress import progress_line
from linkbudget._base.table import Column
from linkbudget._base.types import Numbers, Quantity, Ratio, Reals
from linkbudget._base.units import MOST_POINTS, Kind, quantity, result, symbol_of
from linkbudget._model.base import Model, find_leaf
from linkbudget._physics.decibels import Array, Index

Metric: TypeAlias = Callable[[Subject], Ratio | NDArray[np.bool_] | np.bool_]

_CHUNK = 65_536


class Series(NamedTuple):
    """Named values, as plain numbers and a unit, which is empty for plain numbers."""

    name: str
    numbers: Numbers
    unit: str
    percent: bool = False

    @classmethod
    def of(cls, name: str, values: object, kind: Kind | None = None) -> "Series":
        if kind is not None:
            return cls(name, *kind.shown(values), percent="%" in kind.symbols)
        if isinstance(values, Quantity):
            return cls(name, values.magnitude, symbol_of(values))
        return cls(name, cast("Numbers", values), "")

    @property
    def values(self) -> Quantity:
        return quantity(self.numbers, self.unit) if self.unit else cast("Quantity", self.numbers)

    def holding(self, numbers: Reals) -> "Series":
        return self._replace(numbers=result(numbers))

    def into(self, unit: str) -> Numbers:
        """The numbers in another unit."""
        return self.numbers if unit == self.unit else self.values.m_as(unit)

    def kind_of(self, value: object) -> Kind:
        """The kind of a value to compare these with. Plain numbers may be decibels."""
        if self.unit:
            return kinds.for_unit(self.unit)
        typed = str(value).lower()
        if "db" not in typed and "decibel" not in typed:
            return kinds.NUMBER
        return kinds.DB_HZ if "hz" in typed or "hertz" in typed else kinds.DECIBELS

    def column(self, spec: str = ".6g") -> Column:
        """The values as a person reads them: fractions in percent."""
        if self.percent:
            return Column(self.name, 100 * self.numbers, "%", spec)
        return Column(self.name, self.numbers, self.unit, spec)


def read_fields(
    subject: Subject, fields: Mapping[str, object], metric: Metric[Subject]
) -> dict[str, Kind]:
    """Check the arguments of a study, and give the kind of each field to vary."""
    if not isinstance(subject, Model):
        raise LinkBudgetError(
            f"subject: got {brief(subject)}. Give a Link or a Comparator, or a Budget or a TwoWay."
        )
    check_type("fields", fields, Mapping)
    if not fields:
        raise LinkBudgetError('fields: there are none. Give some, as in {"distance": ...}.')
    if not callable(metric):
        raise LinkBudgetError(
            f"metric: got {brief(metric)}. "
            'Give a function, such as lambda c: c.advantage_db("30 deg").'
        )
    return {path: find_leaf(subject, path).numeric_kind() for path in fields}


def read_range(path: str, kind: Kind, pair: object) -> Series:
    """A low and a high value."""
    ends = Series.of(path, kind.keep(path, pair), kind)
    if np.shape(ends.numbers) != (2,):
        raise LinkBudgetError(f"{path}: got {brief(pair)}. Give a pair, (low, high).")
    if ends.numbers[0] >= ends.numbers[1]:
        raise LinkBudgetError(
            f"{path}: the range {brief(pair)} is empty. Give a low end below the high end."
        )
    return ends


def check_size(what: str, points: int) -> None:
    """Refuse a study that is too large to hold."""
    if points > MOST_POINTS:
        raise LinkBudgetError(
            f"{what}: {points:,} points are over the limit of {MOST_POINTS:,}. "
            "Use fewer, or split the study."
        )


def measure(subject: Subject, metric: Metric[Subject], label: str) -> Series:
    """The metric of a subject."""
    check_type("label", label, str)
    found = Series.of(label, metric(subject))
    numbers = np.asarray(found.numbers)
    with error_prefix("metric: it must return a number or a quantity, but "):
        return found.holding(
            kinds.NUMBER.plain(numbers + 0 if numbers.dtype == bool else found.numbers)
        )


def check_single(found: Series) -> None:
    """Refuse a metric that gives an array for one point."""
    if np.ndim(found.numbers):
        raise LinkBudgetError(
            f"metric: it gives an array of shape {np.shape(found.numbers)} for one point. "
            "Give it one elevation, and a subject without arrays."
        )


def evaluate(
    subject: Subject,
    inputs: Callable[[Index], Mapping[str, object]],
    count: int,
    metric: Metric[Subject],
    first: Series,
    progress: bool,
) -> Series:
    """The metric at `count` points. `inputs` gives the fields at indices; `first` is point 0."""
    tail = np.shape(first.numbers)
    check_size("fields", count * int(np.prod(tail)))
    numbers = np.empty((count, *tail))
    size = max(_CHUNK // max(int(np.prod(tail)), 1), 1)

    def at(index: Index) -> Array:
        return measure(subject.replace(inputs(index)), metric, first.name).into(first.unit)

    with progress_line("Evaluating", progress) as report:
        for start in range(0, count, size):
            index = np.arange(start, min(start + size, count))
            column = index.reshape(-1, *(1,) * len(tail))
            subject.replace(inputs(column))  # a bad value is no reason to try point by point
            found = _all_at_once(at, column, tail)
            if found is not None:
                numbers[index] = found
            else:
                for point in index:
                    numbers[point] = at(np.asarray(point))
                    report(point / count)
            report((index[-1] + 1) / count)
    return first.holding(numbers)


def _all_at_once(at: Callable[[Index], Array], index: Index, tail: tuple[int, ...]) -> Array | None:
    """The metric from one call with arrays; None if it takes none, or mixes their points."""
    try:
        found = np.broadcast_to(at(index), (index.size, *tail))
    except (ValueError, TypeError):
        return None
    rows = np.unique([0, index.size // 2, index.size - 1])
    alone = np.array([at(np.asarray(index.flat[row])) for row in rows])
    noise = 1e-9 * np.abs(found[np.isfinite(found)]).max(initial=0.0)
    return found if np.allclose(found[rows], alone, 1e-5, noise, equal_nan=True) else None
