"""Which fields move a metric the most."""

from collections.abc import Mapping

import attrs
import numpy as np

from linkbudget._analysis.solve import Subject
from linkbudget._base.table import Column, Table, Tabular
from linkbudget._base.types import Quantity
from linkbudget._model.base import Model
from linkbudget._physics.decibels import Array
from linkbudget.trade._evaluate import (
    Metric,
    Series,
    check_single,
    evaluate,
    measure,
    read_fields,
    read_range,
)


@attrs.frozen(eq=False, repr=False)
class Sensitivity(Tabular):
    """The result of `sensitivity`. Its arrays are in the order of `paths`, largest swing first."""

    subject: Model
    _ranges: tuple[Series, ...]
    _ends: Series
    _nominal: Series

    @property
    def paths(self) -> tuple[str, ...]:
        """The fields, ranked."""
        return tuple(each.name for each in self._ranges)

    @property
    def nominal(self) -> Quantity:
        """The metric with nothing changed."""
        return self._nominal.values

    @property
    def at_low(self) -> Quantity:
        """The metric with each field at its low value."""
        return self._ends.holding(self._ends.numbers[:, 0]).values

    @property
    def at_high(self) -> Quantity:
        """The metric with each field at its high value."""
        return self._ends.holding(self._ends.numbers[:, 1]).values

    def _table(self) -> Table:
        ranges = [each.column() for each in self._ranges]
        name, unit = self._ends.name, self._ends.unit
        low, high = self._ends.numbers.T
        columns = [
            Column("field", self.paths),
            Column("low", [each.cells[0] for each in ranges], spec=".6g"),
            Column("high", [each.cells[1] for each in ranges], spec=".6g"),
            Column("unit", [each.unit for each in ranges]),
            Column("at low", low, unit, "#.4g"),
            Column("at high", high, unit, "#.4g"),
            Column("swing", _swing(self._ends.numbers), unit, "#.4g"),
        ]
        nominal = f"With nothing changed: {self._nominal.numbers:.4g} {unit}".strip()
        return Table(f"Sensitivity of {name}", columns, [nominal])


def sensitivity(
    subject: Subject,
    fields: Mapping[str, object],
    metric: Metric[Subject],
    *,
    label: str = "metric",
) -> Sensitivity:
    """Move each field alone to the (low, high) that `fields` gives for it, and rank the swings."""
    ranges = [
        read_range(path, kind, fields[path])
        for path, kind in read_fields(subject, fields, metric).items()
    ]
    nominal = measure(subject, metric, label)
    check_single(nominal)

    def at_ends(ends: Series) -> Array:
        return evaluate(
            subject,
            lambda i: {ends.name: ends.holding(ends.numbers[i]).values},
            2,
            metric,
            nominal,
            False,
        ).numbers

    found = np.array([at_ends(ends) for ends in ranges])
    order = np.argsort(-_swing(found), kind="stable")
    return Sensitivity(
        subject, tuple(ranges[i] for i in order), nominal.holding(found[order]), nominal
    )


def _swing(ends: Array) -> Array:
    with np.errstate(invalid="ignore"):
        return np.abs(ends[:, 1] - ends[:, 0])


def sensitivity_columns(result: Sensitivity) -> tuple[list[Column], Column, float]:
    """The ranges, the metric at both ends of each, and its nominal value."""
    return [x.column() for x in result._ranges], result._ends.column(), result._nominal.numbers
