"""A design control table as a person reads it."""

import math
from collections.abc import Mapping

import numpy as np

from linkbudget._analysis.lines import Line
from linkbudget._base.table import Column

_SPECS = {
    "design": ".2f",
    "favourable": "+.2f",
    "adverse": "+.2f",
    "mean": ".2f",
    "variance": ".4f",
}
#: Lines in these units are no decibels, and have no tolerances.
_LINEAR = ("bit/s", "Hz")


def line_columns(
    lines: Mapping[str, Line], shape: tuple[int, ...], toleranced: bool
) -> list[Column]:
    """A row for each line, and for each point of an array."""
    points = math.prod(shape)
    units = [line.unit for line in lines.values()] * points
    columns = [
        Column("no.", list(range(1, len(lines) + 1)) * points, spec="d"),
        Column("line", list(lines) * points),
        Column("unit", units),
    ]
    if shape:
        columns.insert(0, Column("point", np.repeat(np.arange(points), len(lines)), spec="d"))
    for name in _SPECS if toleranced else ["design"]:
        by_point = np.stack([getattr(line, name) for line in lines.values()], axis=-1)
        rows = list(zip(units, by_point.ravel().tolist(), strict=True))
        cells = [None if u in _LINEAR and name != "design" else v for u, v in rows]
        spec = [(".0f" if v > 100 else ".3g") if u in _LINEAR else _SPECS[name] for u, v in rows]
        columns.append(Column(name, cells, spec=spec))
    return columns
