"""The sections of a page that show budgets: a summary, all side by side, and each in full."""

from collections.abc import Iterator, Sequence

import attrs

from linkbudget._analysis.budget import Budget, notes_of, overall_margin
from linkbudget._base.table import Table, tables_of, with_prefix
from linkbudget._report.budget_rows import CLOSES, RowName, sends_data, totals_of
from linkbudget._report.cases import Case, Cases
from linkbudget._report.contents import MOST_IN_DETAIL
from linkbudget._report.figures import figures_of
from linkbudget._report.markup import Html, figure_html, note, table_html, tag
from linkbudget._report.summary import is_at_risk, least_margin, verdict_of

#: So many cases fit across a printed page.
_ABREAST = 5


def sections_of(cases: Cases) -> Iterator[tuple[str, list[Html]]]:
    """The title and the parts of each section, for budgets or for thermometers."""
    count = len(cases.cases)
    if count > 1:
        notes = [tag("p", text, class_="caution") for text in cases.notes()]
        spans = (slice(first, first + _ABREAST) for first in range(0, count, _ABREAST))
        tables = [_lines(cases.side_by_side(x, in_words=True), cases.budgets) for x in spans]
        if cases.budgets:
            yield "Summary", [_summary(cases), *notes]
        yield "Side by side", tables if cases.budgets else [*tables, *notes]
    if count <= MOST_IN_DETAIL:
        for label, case in zip(cases.labels(), cases.cases, strict=True):
            yield f"Budget: {label}" if cases.budgets else label, _in_full(case)


def _summary(cases: Cases) -> Html:
    looks = {row: _look(budget) for row, budget in enumerate(cases.budgets)}
    return tag("div", table_html(cases.summary(in_words=True), looks), class_="summary")


def _look(budget: Budget) -> str:
    if not budget.closes:
        return "bad"
    return "doubtful" if is_at_risk(budget) else "good"


def _in_full(case: Case) -> list[Html]:
    result, printed = case.result, tables_of(case.result)[0]
    parts = [tag("p", " ".join(case.remarks))] if case.remarks else []
    budgets = [result] if isinstance(result, Budget) else []
    cautions = [text for budget in budgets for text in notes_of(budget)]
    parts += [*map(_tiles, budgets), *(tag("p", text, class_="caution") for text in cautions)]
    table = _lines(attrs.evolve(printed, notes=()), budgets, caption=True)
    figures = map(figure_html, figures_of(result))
    return [
        *parts,
        tag("div", tag("div", table), *figures, class_="beside"),
        *(note(text) for text in printed.notes if text not in cautions),
    ]


def _lines(table: Table, budgets: Sequence[Budget], caption: bool = False) -> Html:
    """A table in which the totals and the margin stand out. A thermometer ends in its total."""
    columns = {column.name: column.cells for column in reversed(table.columns)}
    looks = {len(table.columns[0].cells) - 1: "derived final"}
    if budgets:
        emphasis = dict.fromkeys([*totals_of(budgets), CLOSES], "derived")
        emphasis |= {
            RowName(name, "dB"): "derived final" for x in budgets if (name := overall_margin(x))
        }
        names = map(RowName, columns["line"], columns["unit"])
        looks = {row: emphasis.get(name, "") for row, name in enumerate(names)}
    return table_html(table, looks, caption)


def _tiles(budget: Budget) -> Html:
    """The verdict and the few figures that a reviewer asks for first."""
    tiles = {}
    if least := least_margin(budget):
        name, margin, required = least
        tiles[f"{name} ({required:g} dB required)"] = _decibels(margin)
        if budget.tolerances:
            tiles["Mean less 3σ"] = _decibels(budget.margin_3sigma_db)
            tiles["Worst-case RSS"] = _decibels(budget.margin_rss_db)
    tiles["Pt/N0"] = f"{budget.pt_n0_dbhz:.2f} dB-Hz"
    if sends_data(budget):
        tiles["Highest rate"] = with_prefix(budget.max_rate.magnitude, "bit/s")
    return tag(
        "dl",
        tag("div", tag("dt", "The link"), tag("dd", verdict_of(budget)), class_=_look(budget)),
        *(tag("div", tag("dt", name), tag("dd", text)) for name, text in tiles.items()),
    )


def _decibels(value: float) -> str:
    return f"{round(value, 2) + 0.0:.2f} dB"
