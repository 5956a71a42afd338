"""The one table reader behind percentile tables and radiometer records."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from linkbudget._base.errors import LinkBudgetError, import_extra
from linkbudget._base.typed import split_value
from linkbudget._physics.decibels import Array
from linkbudget._sources.files import open_text
from linkbudget._sources.weather.layout import BLANKS, CLOCK, COMMENT, Layout, is_value

_HEAD_LINES = 400
_BLOCK = 8_000_000
_COMMENTS = re.compile(rf"(?m)^{COMMENT.pattern}.*|[ \t]#[ \t].*")
_EMPTY = re.compile(r"|[-.\u2013\u2014?]+|#.*|n[./ ]?a\.?n?|null|none|missing", re.IGNORECASE)


class Numbers(NamedTuple):
    """A column as floats, NaN where it holds no number."""

    values: Array
    #: The units typed in the cells, and the cells that are neither numbers nor empty.
    units: set[str]
    unreadable: list[str]


def head(path: Path, limit: int) -> list[str]:
    """The first lines of a file."""
    with open_text(path, limit) as file:
        lines = file.read(_BLOCK // 8).lstrip("\ufeff").split("\n")
        return lines[:_HEAD_LINES] if not file.read(1) else lines[:-1][:_HEAD_LINES]


def frames(
    path: Path, limit: int, layout: Layout, keep: Callable[[str], str] = str
) -> Iterator[tuple[Any, float]]:
    """The rows, a block at a time, each with the fraction of the file that is read by then.

    A frame's columns are numbered as the headings are. `keep` may drop lines from a block's text.
    """
    size = max(path.stat().st_size, 1)
    with open_text(path, limit) as file:
        line = sum(1 for _ in islice(file, layout.skip))
        while block := file.read(_BLOCK) + file.readline():
            text = keep(block)
            if any(mark in text for mark in ("#", "!", "//")):
                text = _COMMENTS.sub("", text)
            frame = _parse(text, layout, line)
            if layout.delimiter == BLANKS:
                _refuse_short_rows(frame, layout)
            yield frame, file.buffer.tell() / size
            line += block.count("\n")


def _parse(text: str, layout: Layout, line: int) -> Any:
    pandas, width = import_extra("pandas", "files"), len(layout.headings)
    # Spare columns take what trailing delimiters and remarks add to a row.
    spare = 1 + max(row.count(layout.delimiter) for row in [*text[:2000].split("\n")[:3], ""])
    columns = (
        max(len(row) for row in layout.sample) + 1 if layout.delimiter == BLANKS else spare + 1
    )
    columns = max(columns, width + 1)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", pandas.errors.ParserWarning)
            frame = pandas.read_csv(
                io.BytesIO(text.encode()),
                sep=r"\s+" if layout.delimiter == BLANKS else layout.delimiter,
                decimal="." if layout.delimiter == "," else layout.decimal,
                names=range(columns),
                index_col=False,
                skipinitialspace=True,
                low_memory=False,
                keep_default_na=layout.delimiter != BLANKS,
                na_values=[""],
            )
    except (pandas.errors.ParserError, pandas.errors.ParserWarning) as error:
        number = re.search(r"line (\d+)", str(error))
        where = f"line {line + int(number[1])}" if number else "a line"
        raise LinkBudgetError(
            f"{where} has too many cells or an open quote. Mend it, or start it with #."
        ) from None
    extra = frame.loc[:, width:].notna().any(axis=1)
    for row in frame[extra].itertuples(index=False):
        cells = [str(cell) for cell in row if cell == cell]
        if all(re.fullmatch(r"[-+\d.,: /TZ]+", cell) for cell in cells):  # else it is a remark
            raise LinkBudgetError(
                f"the row {', '.join(cells)} has more cells than there are headings. Mend it; "
                "with decimal commas, part the cells by semicolons."
            )
    return frame.loc[:, : width - 1].dropna(how="all")


def _refuse_short_rows(frame: Any, layout: Layout) -> None:
    """A row that lacks only some of its values could have them in the wrong columns."""
    clocks = sum(bool(CLOCK.fullmatch(cell)) for cell in layout.sample[0][1:])
    suspects = frame[frame[len(layout.headings) - 1].isna()]
    for row in suspects.itertuples(index=False):
        cells = [str(cell) for cell in row if cell == cell]
        if len(cells) > 1 + clocks and is_value(cells[0]):
            raise LinkBudgetError(
                f"the row {' '.join(cells)} has too few cells, and blanks do not show which is "
                "missing. Write NA in its place, or part the cells by commas."
            )


def numbers(column: Any, layout: Layout) -> Numbers:
    """Read a column of a frame."""
    if column.dtype.kind in "fiu":
        return Numbers(column.to_numpy(float, copy=True), set(), [])
    pandas = import_extra("pandas", "files")
    codes, cells = pandas.factorize(column)
    cells = pandas.Series(cells, dtype=object).map(str).str.strip(" \t\xa0'")
    if layout.decimal == ",":
        cells = cells.str.replace(",", ".", regex=False)
    values = np.append(pandas.to_numeric(cells, errors="coerce").to_numpy(float), np.nan)
    units, unreadable = set(), []
    for index in np.flatnonzero(np.isnan(values[:-1])):
        try:
            values[index], unit = split_value(cells[index])
            units.add(unit)
        except LinkBudgetError:
            if not _EMPTY.fullmatch(cells[index]):
                unreadable.append(cells[index])
    return Numbers(values[codes], units - {""}, unreadable)
