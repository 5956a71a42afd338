"""A report as one HTML file, which fetches nothing and prints well."""

import base64
import html
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib import resources

import attrs

from linkbudget._analysis.budget import Budget, recipes_of
from linkbudget._base.table import Table, table_of_rows, tables_of, with_prefix
from linkbudget._report.cases import Case, Cases
from linkbudget._report.contents import MARKS, MOST_IN_DETAIL, Contents, Named
from linkbudget._report.figures import Figure, figures_of
from linkbudget._report.subjects import Subject
from linkbudget._sources.catalog.listing import Input

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_MOST_ROWS = 1000
#: A cell such as a time, which a browser would break at its hyphens.
_WORD = re.compile(r"\S{1,12}-\S{1,16}")
#: So many cases fit across a printed page.
_ABREAST = 5


class _Html(str):
    """Markup. Any other text is escaped on its way into an element."""


def page(contents: Contents) -> bytes:
    """The file's content."""
    sections = [section for each in contents.sections for section in _sections(each)]
    if contents.subjects:
        sections.append(("Inputs", list(_inputs(contents.subjects))))
    sections.append(("Scenario", list(_scenario(contents))))
    links = (_tag("a", title, href=f"#s{n}") for n, (title, _) in enumerate(sections, 1))
    style = resources.files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    head = _Html(
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f'<link rel="icon" href="data:,"><style>\n{style}</style>'
    )
    body = (
        _tag("header", _tag("h1", contents.title), _tag("p", contents.byline), _tag("nav", *links)),
        *(
            _tag("section", _tag("h2", title), *parts, id=f"s{n}")
            for n, (title, parts) in enumerate(sections, 1)
        ),
    )
    whole = _tag(
        "html", _tag("head", head, _tag("title", contents.title)), _tag("body", *body), lang="en"
    )
    return f"<!DOCTYPE html>\n{whole}\n".encode(errors="replace")


def _sections(named: Named) -> Iterator[tuple[str, list[_Html]]]:
    name, result = named
    if not isinstance(result, Cases):
        first, *others = tables_of(result)
        tables = [_table(first, _emphasis([]), bool(name)), *map(_table, others)]
        yield name or first.title, [_beside(tables, figures_of(result))]
        return
    cases = result.cases
    if cases[1:]:
        parts = (
            result.side_by_side(slice(n, n + _ABREAST)) for n in range(0, len(cases), _ABREAST)
        )
        yield "Side by side", [_table(part, _emphasis(cases), caption=False) for part in parts]
    if len(cases) <= MOST_IN_DETAIL:
        for label, case in zip(result.labels(), cases, strict=True):
            yield f"Budget: {label}" if isinstance(case.result, Budget) else label, _case(case)


def _case(case: Case) -> list[_Html]:
    own = tables_of(case.result)[0]
    table = _table(attrs.evolve(own, notes=()), _emphasis([case]))
    notes = (_tag("p", note, class_="note") for note in own.notes)
    tiles = [_verdict(case.result)] if isinstance(case.result, Budget) else []
    lead = [_tag("p", " ".join(case.remarks))] if case.remarks else []
    return [*lead, *tiles, _beside([table], figures_of(case.result)), *notes]


def _verdict(budget: Budget) -> _Html:
    margin = budget.lines.get("Margin")
    tiles = {
        "Margin": f"{round(margin.design, 2) + 0.0:.2f} dB" if margin else "",
        "Mean less 3σ": f"{budget.margin_3sigma_db:.2f} dB" if margin and budget.tolerances else "",
        "Pt/N0": f"{budget.pt_n0_dbhz:.2f} dB-Hz",
        "Highest rate": with_prefix(budget.max_rate.magnitude, "bit/s"),
    }
    word, look = ("closes", "good") if budget.closes else ("does not close", "bad")
    return _tag(
        "dl",
        _tag("div", _tag("dt", "The link"), _tag("dd", word), class_=look),
        *(_tag("div", _tag("dt", name), _tag("dd", text)) for name, text in tiles.items() if text),
    )


def _emphasis(cases: Sequence[Case]) -> dict[str, str]:
    """The class of each line that follows from others."""
    budgets = [case.result for case in cases if isinstance(case.result, Budget)]
    derived = {name: "derived" for budget in budgets for name in recipes_of(budget)}
    return derived | {"Margin" if budgets else "total": "derived final"}


def _beside(tables: Sequence[_Html], figures: Iterable[Figure]) -> _Html:
    return _tag("div", _tag("div", *tables), *map(_figure, figures), class_="beside")


def _figure(figure: Figure) -> _Html:
    content = figure.rendered("svg")
    if isinstance(content, str):
        return _tag("p", content, class_="note")
    image = f'<img alt="{html.escape(figure.caption)}" src="{_data("image/svg+xml", content)}">'
    return _tag("figure", _Html(image))


def _table(
    table: Table,
    emphasis: Mapping[str, str] | None = None,
    caption: bool = True,
    most: int | None = _MOST_ROWS,
) -> _Html:
    head, *body = table.grid(most)
    looks = ["" if column.is_text() else "number" for column in table.columns]
    names = next((n for n, column in enumerate(table.columns) if column.is_text()), 0)

    def row(tag: str, cells: Sequence[str], look: str = "") -> _Html:
        short = (" short" * (tag == "td" and bool(_WORD.fullmatch(cell))) for cell in cells)
        pairs = zip(cells, map(str.__add__, looks, short), strict=True)
        return _tag("tr", *(_tag(tag, cell, class_=side) for cell, side in pairs), class_=look)

    rows = (row("td", cells, (emphasis or {}).get(cells[names], "")) for cells in body)
    parts = [_tag("thead", row("th", head)), _tag("tbody", *rows)]
    notes, count = list(table.notes), len(table.columns[0].cells)
    if most and count > most:
        notes.append(f"These are the first and last of {count:,} rows. A workbook has them all.")
    return _tag(
        "div",
        _tag("table", *[_tag("caption", table.title)] * caption, *parts),
        *(_tag("p", note, class_="note") for note in notes),
        class_="table",
    )


def _inputs(subjects: Sequence[Subject]) -> Iterator[_Html]:
    """A table for each subject. One that is much like an earlier one has only its differences."""
    groups: list[tuple[Subject, list[Input], list[tuple[str, Input]]]] = []
    for subject in subjects:
        rows = subject.inputs
        for first, full, differences in groups:
            fresh = [row for row in rows if row not in full]
            if type(first.model) is type(subject.model) and 2 * len(fresh) < len(rows):
                fields = {row.field for row in rows}
                gone = (Input(x.field, "none", "", "", "") for x in full if x.field not in fields)
                differences += [(subject.name, row) for row in (*fresh, *gone)]
                break
        else:
            groups.append((subject, rows, []))

    sources: dict[str, int] = {}

    def cited(row: Input) -> tuple[object, ...]:
        number = sources.setdefault(row.source, len(sources) + 1) if row.source else None
        return (*row[:-1], f"[{number}]" if number else "")

    headings = ("field", "value", "unit", "mark", "source")
    yield _tag("p", MARKS, class_="note")
    for first, full, differences in groups:
        tables = [table_of_rows(first.name, headings, [cited(row) for row in full])]
        if differences:
            title = f"As {first.name}, but for these"
            cells = [(name, *cited(row)) for name, row in differences]
            tables.append(table_of_rows(title, ("case", *headings), cells))
        yield _tag("div", *(_table(each, most=None) for each in tables), class_="inputs")
    yield _tag("h3", "Sources")
    yield _tag("ol", *(_tag("li", source) for source in sources))


def _scenario(contents: Contents) -> Iterator[_Html]:
    if contents.command:
        yield _tag("p", "This report was written by ", _tag("code", contents.command))
    text, note = contents.scenario()
    if not text:
        yield _tag("p", note, class_="note")
        return
    address = _data("application/toml", text.encode(errors="replace"))
    yield _tag("p", note, " ", _tag("a", "Save it", href=address, download="scenario.toml"))
    yield _tag("pre", text)


def _data(media: str, content: bytes) -> str:
    return f"data:{media};base64,{base64.b64encode(content).decode()}"


def _tag(name: str, *children: str, **attributes: str) -> _Html:
    """An element. An attribute that is empty is left out."""
    given = (
        f' {key.rstrip("_")}="{html.escape(text)}"' for key, text in attributes.items() if text
    )
    inside = (each if isinstance(each, _Html) else html.escape(each, False) for each in children)
    end = "\n" if name in ("tr", "section", "div", "p", "li") else ""
    return _Html(f"<{name}{''.join(given)}>{''.join(inside)}</{name}>{end}")
