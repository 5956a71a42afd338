"""The cells of a small table in a text file or a workbook, for readers that need them all."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from linkbudget._base.errors import LinkBudgetError
from linkbudget._sources.files import gunzipped, read_text
from linkbudget._sources.tables.layout import (
    BLANKS,
    COMMENT,
    DELIMITERS,
    find_layout,
    records,
    trimmed,
    unwrapped,
    without_comments,
)
from linkbudget._sources.tables.source import opened
from linkbudget._sources.tables.workbook import Rows, is_workbook, wanted_sheet


class FoundRows(NamedTuple):
    """Rows of trimmed cells as a spreadsheet shows them, with the empty ones in their places."""

    rows: Rows
    #: The sheet's name, to follow the file's in a message; empty for a text file.
    place: str
    #: Empty for a workbook.
    delimiter: str


class Columns(NamedTuple):
    """A table of numbers, whose rows all have a cell for each heading."""

    headings: list[str]
    #: With decimal points, whatever the file has. Comments and empty rows are left out.
    rows: Rows
    #: The text above the headings.
    title: str
    place: str


def read_rows(path: Path, limit: int, wanted: Callable[[Rows], bool]) -> FoundRows | None:
    """The rows of a file that holds any text, or None if they are not `wanted`.

    `wanted` recognizes the table by its first rows. It chooses among a workbook's sheets, and among
    the delimiters of a text file. A comment line gives an empty row, and merged cells each give
    their text.
    """
    with gunzipped(path, limit) as plain:
        if is_workbook(plain, limit):
            if (found := wanted_sheet(plain, limit, wanted)) is None:
                return None
            rows = [[] if COMMENT.match("".join(row[:1])) else trimmed(row) for row in found[1]]
            return FoundRows(rows, f', sheet "{found[0]}"', "")
        lines = read_text(plain, limit).split("\n")
    for delimiter in DELIMITERS:
        if wanted(list(records(lines, delimiter, strict=False))):
            return FoundRows(list(records(lines, delimiter)), "", delimiter)
    return None


def read_columns(path: Path, limit: int, sheet: str | None = None) -> Columns:
    """The table of numbers in a file, under its headings."""
    with opened(path, limit, sheet) as source:
        layout = find_layout(source.head)
        lines = read_text(source.path, limit).split("\n")[layout.skip :]
    width, rows = len(layout.headings), []
    lines = list(map(without_comments, unwrapped(lines)))
    if layout.delimiter == BLANKS:
        lines = [" ".join(line.split()) for line in lines]
    for cells in filter(None, records(lines, layout.delimiter)):
        if len(cells) > width or (layout.delimiter == BLANKS and 1 < len(cells) < width):
            raise LinkBudgetError(
                f"the row {', '.join(cells)} has {len(cells)} cells under {width} headings. "
                "Mend it; with decimal commas, part the cells by semicolons."
            )
        if layout.decimal == ",":
            cells = [re.sub(r"(?<=\d),(?=\d)", ".", cell) for cell in cells]
        rows.append(cells + [""] * (width - len(cells)))
    return Columns(layout.headings, rows, layout.title, source.place)
