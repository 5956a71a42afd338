"""The HTML of a page's elements, tables and figures. Users' text stays text."""

import base64
import html
import re
from collections.abc import Mapping

from linkbudget._base.table import Table
from linkbudget._report.figures import Figure

_MOST_ROWS = 1000
#: A cell that is not to be broken: a time with its hyphens, or a number with its unit.
_UNBROKEN = re.compile(r"\S{1,12}-\S{1,16}|-?[\d.,]+ \S{1,8}")


class Html(str):
    """Markup. Any other text is escaped on its way into an element."""


def tag(name: str, *children: str, **attributes: str) -> Html:
    """An element. An attribute that is empty is left out."""
    given = (
        f' {key.rstrip("_")}="{html.escape(text)}"' for key, text in attributes.items() if text
    )
    inside = (each if isinstance(each, Html) else html.escape(each, False) for each in children)
    end = "\n" if name in ("tr", "section", "div", "p", "li") else ""
    return Html(f"<{name}{''.join(given)}>{''.join(inside)}</{name}>{end}")


def note(text: str) -> Html:
    return tag("p", text, class_="note")


def data_url(media: str, content: bytes) -> str:
    return f"data:{media};base64,{base64.b64encode(content).decode()}"


def figure_html(figure: Figure) -> Html:
    """The figure as an image within the page, or a note on why it is missing."""
    content = figure.rendered("svg")
    if isinstance(content, str):
        return note(content)
    image = f'<img alt="{html.escape(figure.caption)}" src="{data_url("image/svg+xml", content)}">'
    return tag("figure", Html(image))


def table_html(
    table: Table,
    looks: Mapping[int, str] | None = None,
    caption: bool = True,
    most: int | None = _MOST_ROWS,
) -> Html:
    """A table with its notes. `looks` has the class of some of its rows, by index."""
    head, *body = table.grid(most)
    sides = ["" if column.is_text() else "number" for column in table.columns]

    def cell(text: str, side: str) -> Html:
        return tag("td", text, class_=side or ("short" if _UNBROKEN.fullmatch(text) else ""))

    headings = (tag("th", text, class_=side) for text, side in zip(head, sides, strict=True))
    rows = []
    for index, cells in enumerate(body):
        if index in table.headings:
            group = tag("th", table.headings[index], colspan=str(len(cells)))
            rows.append(tag("tr", group, class_="group"))
        rows.append(tag("tr", *map(cell, cells, sides), class_=(looks or {}).get(index, "")))
    parts = [tag("thead", tag("tr", *headings)), tag("tbody", *rows)]
    if caption:
        parts.insert(0, tag("caption", table.title))
    notes, count = list(table.notes), len(table.columns[0].cells)
    if most and count > most:
        notes.append(f"These are the first and last of {count:,} rows. A workbook has them all.")
    return tag("div", tag("table", *parts), *map(note, notes), class_="table")
