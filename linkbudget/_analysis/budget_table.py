"""A design control table: whole for programs, and under headings for people."""

import math
from collections.abc import Mapping

import numpy as np

from linkbudget._analysis.budget_lines import LINEAR_UNITS
from linkbudget._analysis.lines import Line
from linkbudget._base.table import Column

_SPECS = {
    "design": ".2f",
    "favourable": "+.2f",
    "adverse": "+.2f",
    "mean": ".2f",
    "variance": ".4f",
}


def number_format(unit: str, column: str, value: float) -> str:
    """How one of a line's values is printed."""
    if unit in LINEAR_UNITS:
        return ".0f" if value > 100 else ".3g"
    return _SPECS[column]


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
        values = [getattr(line, name) for line in lines.values()]
        rows = list(
            zip(units, np.stack(values, axis=-1).ravel().tolist() if shape else values, strict=True)
        )
        cells = [None if unit in LINEAR_UNITS and name != "design" else x for unit, x in rows]
        columns.append(Column(name, cells, spec=[number_format(u, name, x) for u, x in rows]))
    return columns


def headings(groups: list[str]) -> dict[int, str]:
    """The heading that goes above each row at which a group of lines begins."""
    starts = (row for row, group in enumerate(groups) if not row or group != groups[row - 1])
    return {row: groups[row].capitalize() for row in starts}
