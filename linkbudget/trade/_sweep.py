"""A metric over a grid of fields."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from linkbudget._analysis.solve import Subject
from linkbudget._base.errors import LinkBudgetError, brief, import_extra
from linkbudget._base.table import Column, Table, Tabular, flattened
from linkbudget._base.types import Quantity
from linkbudget._model.base import Model
from linkbudget._physics.decibels import Index
from linkbudget.trade._evaluate import Metric, Series, check_size, evaluate, measure, read_fields


@attrs.frozen(eq=False, repr=False)
class Sweep(Tabular):
    """The result of `sweep`."""

    subject: Model
    _axes: tuple[Series, ...]
    _metric: Series

    @property
    def values(self) -> Quantity:
        """The metric, with one axis for each field in the order given, and then any of its own."""
        return self._metric.values

    @property
    def axes(self) -> dict[str, Quantity]:
        """The values along each axis, by path."""
        return {axis.name: axis.values for axis in self._axes}

    def to_pandas(self) -> Any:
        """A DataFrame with one row for each point."""
        return import_extra("pandas", "files").DataFrame(self.to_dict())

    def to_xarray(self) -> Any:
        """A DataArray, with each unit in the attribute "units"."""
        coordinates = {
            axis.name: (axis.name, axis.numbers, {"units": axis.unit}) for axis in self._axes
        }
        return import_extra("xarray", "all").DataArray(
            self._metric.numbers,
            coords=coordinates,
            dims=list(coordinates),
            name=self._metric.name,
            attrs={"units": self._metric.unit},
        )

    def _table(self) -> Table:
        grids = np.meshgrid(*(axis.numbers for axis in self._axes), indexing="ij", sparse=True)
        columns = [
            axis.holding(grid).column() for axis, grid in zip(self._axes, grids, strict=True)
        ]
        return Table("Sweep", flattened(*columns, self._metric.column()))


def sweep(
    subject: Subject,
    fields: Mapping[str, object],
    metric: Metric[Subject],
    *,
    label: str = "metric",
    progress: bool = True,
) -> Sweep:
    """Evaluate `metric` at every combination of the values that `fields` lists for each path.

    `label` names the metric in tables and figures.
    """
    axes = []
    for path, kind in read_fields(subject, fields, metric).items():
        axis = Series.of(path, kind.keep(path, fields[path]), kind)
        if np.ndim(axis.numbers) != 1 or not axis.numbers.size:
            raise LinkBudgetError(
                f"{path}: got {brief(fields[path])}. Give a flat list of values that is not empty."
            )
        axes.append(axis)
    shape = tuple(axis.numbers.size for axis in axes)
    check_size("fields", math.prod(shape))

    def inputs(index: Index | int) -> dict[str, Quantity]:
        places = np.unravel_index(np.ravel(index), shape)
        chosen = (
            a.holding(a.numbers[p].reshape(np.shape(index)))
            for a, p in zip(axes, places, strict=True)
        )
        return {axis.name: axis.values for axis in chosen}

    first = measure(subject.replace(inputs(0)), metric, label)
    found = evaluate(subject, inputs, math.prod(shape), metric, first, progress)
    tail = np.shape(first.numbers)
    own = [Series.of(f"{label} index {n}", np.arange(length)) for n, length in enumerate(tail)]
    return Sweep(subject, (*axes, *own), found.holding(found.numbers.reshape(shape + tail)))


def sweep_columns(result: Sweep) -> tuple[list[Column], Column]:
    """The axes and the metric, as a person reads them."""
    return [axis.column() for axis in result._axes], result._metric.column()
