"""A report as one HTML file, which fetches nothing and prints well."""

from collections.abc import Iterator, Sequence
from importlib import resources

import attrs

from linkbudget._analysis.changes import Changes
from linkbudget._analysis.thermometer import Thermometer
from linkbudget._base.table import table_of_rows, tables_of
from linkbudget._report.cases import Cases
from linkbudget._report.contents import MARKS, Contents, Named
from linkbudget._report.figures import figures_of
from linkbudget._report.markup import Html, data_url, figure_html, note, table_html, tag
from linkbudget._report.page_budgets import sections_of
from linkbudget._report.subjects import Subject
from linkbudget._sources.catalog.listing import Input

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
#: A table of more rows is folded away below its figure, until the reader opens it.
_LONGEST_OPEN_TABLE = 80


def page(contents: Contents) -> bytes:
    """The file's content."""
    sections = [section for each in contents.sections for section in _sections(each)]
    if contents.subjects:
        sections.append(("Inputs", list(_inputs(contents.subjects))))
    sections.append(("Scenario", list(_scenario(contents))))
    links = (tag("a", title, href=f"#s{n}") for n, (title, _) in enumerate(sections, 1))
    style = resources.files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    head = Html(
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f'<link rel="icon" href="data:,"><style>\n{style}</style>'
    )
    body = (
        tag("header", tag("h1", contents.title), tag("p", contents.byline), tag("nav", *links)),
        *(
            tag("section", tag("h2", title), *parts, id=f"s{n}")
            for n, (title, parts) in enumerate(sections, 1)
        ),
    )
    whole = tag(
        "html", tag("head", head, tag("title", contents.title)), tag("body", *body), lang="en"
    )
    return f"<!DOCTYPE html>\n{whole}\n".encode(errors="replace")


def _sections(named: Named) -> Iterator[tuple[str, list[Html]]]:
    name, result = named
    if isinstance(result, Cases):
        yield from sections_of(result)
        return
    tables = tables_of(result)
    short, folded = [], []
    for number, table in enumerate(tables):
        count = len(table.columns[0].cells)
        caption = bool(name or number)
        if count > _LONGEST_OPEN_TABLE:
            rows = table_html(attrs.evolve(table, notes=()), caption=False)
            label = tag("summary", f"A table of {count:,} rows")
            folded += [tag("h3", table.title)] if caption else []
            folded += [*map(note, table.notes), tag("details", label, rows)]
        elif isinstance(result, Thermometer | Changes):  # their last row is their total
            short.append(table_html(table, {count - 1: "derived final"}, caption))
        else:
            short.append(table_html(table, caption=caption))
    figures = list(map(figure_html, figures_of(result)))
    beside = [tag("div", *short), *figures] if short else figures
    yield name or tables[0].title, [tag("div", *beside, class_="beside"), *folded]


def _inputs(subjects: Sequence[Subject]) -> Iterator[Html]:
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
    yield note(MARKS)
    for first, full, differences in groups:
        tables = [table_of_rows(first.name, headings, [cited(row) for row in full])]
        if differences:
            title = f"Where these differ from {first.name}"
            cells = [(name, *cited(row)) for name, row in differences]
            tables.append(table_of_rows(title, ("case", *headings), cells))
        yield tag("div", *(table_html(each, most=None) for each in tables), class_="inputs")
    yield tag("h3", "Sources")
    yield tag("ol", *(tag("li", source) for source in sources))


def _scenario(contents: Contents) -> Iterator[Html]:
    if contents.command:
        yield tag("p", "This report was written by ", tag("code", contents.command))
    text, remark = contents.scenario()
    if not text:
        yield note(remark)
        return
    address = data_url("application/toml", text.encode(errors="replace"))
    yield tag("p", remark, " ", tag("a", "Save it", href=address, download="scenario.toml"))
    yield tag("details", tag("summary", "Show it", class_="screen"), tag("pre", text))
