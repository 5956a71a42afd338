"""The command `new`."""

import csv
import io
import shlex
from argparse import Namespace
from collections.abc import Callable
from importlib import resources

from linkbudget._base.errors import LinkBudgetError
from linkbudget._report.sheet import Book
from linkbudget._sources.files import as_path, write_new


def run(options: Namespace) -> str:
    path = as_path(options.file)
    if path.suffix.lower() not in _FORMS:
        raise LinkBudgetError(
            f"{path}: its ending says what to write. End it in .toml for a scenario file, or in "
            ".csv or .xlsx for a table of cases."
        )
    write_new(path, _FORMS[path.suffix.lower()]())
    return (
        f"Wrote {path}. Edit it, and print its budgets with:\n"
        f"  linkbudget budget --catalog {shlex.quote(str(path))}"
    )


def _starter(ending: str) -> bytes:
    return resources.files(__package__).joinpath(f"starter{ending}").read_bytes()


def _workbook() -> bytes:
    """The table of starter.csv, with its numbers as numbers."""
    book = Book("Table of cases", "Written by linkbudget new")
    sheet = book.sheet("Cases")
    for first, *others in csv.reader(io.StringIO(_starter(".csv").decode())):
        if not any(others):
            sheet.line(first, "fixed" if first.startswith("#") else "bold")
            continue
        for column, text in enumerate([first, *others]):
            look = "head" if first == "field" else ("", "", "input", "input", "fixed")[column]
            sheet.put(column, _number_or_text(text), f"{look} right" if column in (2, 3) else look)
        sheet.line()
        if first == "field":
            sheet.raw.freeze_panes(sheet.row, 1)
    sheet.widen([32, 8, 17, 17, 70])
    sheet.raw.set_landscape()
    return book.closed()


def _number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


_FORMS: dict[str, Callable[[], bytes]] = {
    ".toml": lambda: _starter(".toml"),
    ".csv": lambda: _starter(".csv"),
    ".xlsx": _workbook,
}
