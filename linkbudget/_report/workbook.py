"""A report as a workbook, in which a budget's totals and margins are live formulas."""

import io
import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from linkbudget._analysis.budget import Budget, recipes_of
from linkbudget._base.errors import import_extra
from linkbudget._base.table import Table, table_of_rows, tables_of
from linkbudget._report.cases import SIGMAS, Cases, budget_rows, merged, totals_of, verdicts
from linkbudget._report.contents import MARKS, MOST_IN_DETAIL, Contents
from linkbudget._report.figures import figures_of
from linkbudget._report.formulas import COLUMNS, Formulas
from linkbudget._report.sheet import Book, Sheet, widths_for

_LEGEND = (
    "Change a blue number, and the bold lines follow. Grey cells stay as they were computed, "
    "and changing them moves nothing."
)
_SPECS = {"favourable": "+.2f", "adverse": "+.2f", "variance": ".4f"}
#: Lines in these units are results that no formula follows.
_FIXED_UNITS = ("bit/s", "Hz")
_FIRST_COLUMN = 2
#: The least scale in percent at which print is legible, and the letters that then fit across.
_SMALLEST_SCALE, _WIDEST_PAGE = 55, 190
#: In inches, between the margins of A4.
_WIDEST_FIGURE = 6.8
_ROWS_PER_INCH = 96 / 20


def workbook(contents: Contents) -> bytes:
    """The file's content."""
    book = Book(contents.title, contents.byline)

    def sheet(name: str) -> Sheet:
        new = book.sheet(name)
        new.paragraph(contents.title, 70, "title")
        new.line(contents.byline, "fixed")
        return new

    for name, result in contents.sections:
        if isinstance(result, Cases) and isinstance(result.cases[0].result, Budget):
            _BudgetSheet(sheet("Budgets" if result.cases[1:] else "Budget"), result).write()
        else:
            tables = tables_of(result)
            _tables(sheet(name or tables[0].title.partition(",")[0]), tables)
    _figures(book, contents)
    if contents.subjects:
        rows = [(subject.name, *row) for subject in contents.subjects for row in subject.inputs]
        headings = ("case", "field", "value", "unit", "mark", "source")
        inputs = sheet("Inputs")
        inputs.paragraph(MARKS, 150)
        inputs.raw.autofilter(inputs.row + 2, 0, inputs.row + 2 + len(rows), len(headings) - 1)
        _tables(inputs, [table_of_rows("Inputs", headings, rows)])
    _scenario(sheet("Scenario"), contents)
    return book.closed()


class _BudgetSheet:
    """A row for each condition, line and verdict, and columns for each budget."""

    def __init__(self, sheet: Sheet, cases: Cases) -> None:
        self._sheet, self._cases = sheet, cases
        self._budgets = [case.result for case in cases.cases if isinstance(case.result, Budget)]
        self._columns = [COLUMNS if each.tolerances else COLUMNS[:1] for each in self._budgets]
        self._starts = [_FIRST_COLUMN]
        for columns in self._columns:
            self._starts.append(self._starts[-1] + len(columns))
        self._rows: dict[tuple[str, str], int] = {}
        self._formulas = [
            Formulas(budget, partial(self._address, n)) for n, budget in enumerate(self._budgets)
        ]

    def write(self) -> None:
        sheet = self._sheet
        widths = [32, 10, *(12 if own[1:] else 20 for own in self._columns for _ in own)]
        sheet.widen(widths)
        if sum(widths) > 110:
            sheet.raw.set_landscape()
        if sum(widths) > _WIDEST_PAGE:
            self._print_on_several_pages(widths)
        letters = min(max(sum(widths), 70), _WIDEST_PAGE - 50)
        sheet.paragraph(_LEGEND, letters)
        sheet.line()
        self._head()
        for column in self._cases.conditions(all_stated=True)[1:]:
            self._fixed_row(column.name, column.unit, [(cell, "") for cell in column.cells])
        sheet.line()
        shown = [budget_rows(budget) for budget in self._budgets]
        keys = merged(shown, totals_of(self._budgets))
        self._rows = {key: sheet.row + n for n, key in enumerate(keys)}
        for key in self._rows:
            if key[1] in _FIXED_UNITS:
                self._fixed_row(*key, [own.get(key, (None, "")) for own in shown])
            else:
                self._line(*key)
        concluded = [verdicts(budget) for budget in self._budgets]
        for key in merged(concluded):
            cells = [own.get(key, (None, "")) for own in concluded]
            if key[0] in SIGMAS:
                self._statistic(*key, cells)
            else:
                self._fixed_row(*key, cells)
        sheet.line()
        for note in self._cases.notes(more=_gain_without_effect):
            sheet.paragraph(note, letters)

    def _print_on_several_pages(self, widths: Sequence[int]) -> None:
        """Each page has whole budgets, beside the names of the lines."""
        breaks = [_FIRST_COLUMN]
        for start, end in pairwise(self._starts):
            if sum(widths[:_FIRST_COLUMN]) + sum(widths[breaks[-1] : end]) > _WIDEST_PAGE:
                breaks.append(start)
        self._sheet.raw.set_print_scale(_SMALLEST_SCALE)
        self._sheet.raw.set_v_pagebreaks(breaks[1:])
        self._sheet.raw.repeat_columns(0, _FIRST_COLUMN - 1)

    def _address(self, number: int, name: str, column: str) -> str:
        row = self._rows[name, self._budgets[number].lines[name].unit]
        utility = import_extra("xlsxwriter.utility", "xlsx")
        return str(utility.xl_rowcol_to_cell(row, self._starts[number] + COLUMNS.index(column)))

    def _head(self) -> None:
        sheet, first = self._sheet, self._sheet.row
        for label, start, own in zip(
            self._cases.labels(), self._starts, self._columns, strict=False
        ):
            sheet.put(start, label, "bold edge" if own[1:] else "bold edge right wrap")
        sheet.next_row(self._cases.labels(), [20 if len(x) == 1 else 60 for x in self._columns])
        sheet.put(0, "line", "head")
        sheet.put(1, "unit", "head")
        for start, own in zip(self._starts, self._columns, strict=False):
            for n, name in enumerate(own):
                sheet.put(start + n, name, f"head right {'' if n else 'edge'}")
        sheet.line()
        sheet.raw.freeze_panes(sheet.row, _FIRST_COLUMN)
        sheet.raw.repeat_rows(first, first + 1)

    def _name(self, name: str, unit: str, look: str) -> None:
        self._sheet.put(0, name, look)
        self._sheet.put(1, unit, look)

    def _fixed_row(self, name: str, unit: str, cells: Sequence[tuple[object, str]]) -> None:
        self._name(name, unit, "fixed")
        for start, own, (cell, spec) in zip(self._starts, self._columns, cells, strict=False):
            runs_on = isinstance(cell, str) and own[1:] and len(cell) > 10
            self._sheet.put(start, cell, f"fixed edge {'' if runs_on else 'right shrink'}", spec)
        self._sheet.line()

    def _line(self, name: str, unit: str) -> None:
        derived = any(name in recipes_of(budget) for budget in self._budgets)
        emphasis = "final" if name == "Margin" else "derived" if derived else ""
        self._name(name, unit, emphasis)
        for number, budget in enumerate(self._budgets):
            line = budget.lines.get(name)
            for n, column in enumerate(self._columns[number]):
                value, formula, look = None, None, emphasis
                if line and line.unit == unit:
                    value, formula = getattr(line, column), self._formulas[number].of(name, column)
                    if not formula:
                        look += " input" if self._formulas[number].moves(name) else " fixed"
                look += " right" if n else " right edge"
                place = self._starts[number] + n
                self._sheet.put(place, value, look, _SPECS.get(column, ".2f"), formula)
        self._sheet.line()

    def _statistic(self, name: str, unit: str, cells: Sequence[tuple[object, str]]) -> None:
        self._name(name, unit, "bold")
        for start, formulas, (cell, spec) in zip(self._starts, self._formulas, cells, strict=False):
            formula = None if cell is None else formulas.margin_less(SIGMAS[name])
            self._sheet.put(start, cell, "bold right edge", spec, formula)
        self._sheet.line()


def _gain_without_effect(result: object) -> list[str]:
    """A reviewer who changes a gain would expect the margin to follow."""
    if not isinstance(result, Budget) or "G/T" in recipes_of(result):
        return []
    note = "The G/T is stated, so the receiving antenna's gain moves only the powers. Change G/T."
    return [note] * ("Received power" in result.lines)


def _tables(sheet: Sheet, tables: Sequence[Table]) -> None:
    widths = widths_for(tables)
    for table in tables:
        sheet.line()
        sheet.line(table.title, "bold")
        sheet.table(table, widths)
        for note in table.notes:
            sheet.paragraph(note, max(sum(widths), 70))
    sheet.widen(widths)
    if sum(widths) > 110:
        sheet.raw.set_landscape()


def _figures(book: Book, contents: Contents) -> None:
    results: list[tuple[str, object]] = []
    for name, result in contents.sections:
        if not isinstance(result, Cases):
            results.append((name, result))
        elif len(result.cases) <= MOST_IN_DETAIL:
            results += zip(result.labels(), (case.result for case in result.cases), strict=True)
    figures = [(name, figure) for name, result in results for figure in figures_of(result)]
    if not figures:
        return
    sheet, breaks = book.sheet("Figures"), []
    sheet.widen([96])  # across several columns, another font would stretch a picture
    for name, figure in figures:
        sheet.line(": ".join(filter(None, (name, figure.caption))), "bold")
        content = figure.rendered("png")
        if isinstance(content, str):
            sheet.paragraph(content, 90)
            continue
        options = {"image_data": io.BytesIO(content), "description": figure.caption}
        scale = min(1, _WIDEST_FIGURE / figure.size[0])
        sheet.raw.insert_image(
            sheet.row, 0, "figure.png", options | dict.fromkeys(("x_scale", "y_scale"), scale)
        )
        sheet.row += math.ceil(scale * figure.size[1] * _ROWS_PER_INCH) + 1
        breaks.append(sheet.row)
    sheet.raw.set_h_pagebreaks(breaks[:-1])


def _scenario(sheet: Sheet, contents: Contents) -> None:
    text, note = contents.scenario()
    command = f"This report was written by {contents.command}" * bool(contents.command)
    sheet.widen([76])  # LibreOffice does not shrink a single column to fit the page
    sheet.paragraph(command, 76)
    sheet.paragraph(note, 76)
    sheet.line()
    for line in text.split("\n"):
        sheet.put(0, line, "code wrap")
        sheet.next_row([line], [80])
