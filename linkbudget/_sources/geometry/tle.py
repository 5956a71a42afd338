"""Two-line element sets."""

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from linkbudget._base.errors import LinkBudgetError, brief, error_prefix, import_extra
from linkbudget._sources.geometry import sgp4_orbits
from linkbudget._sources.geometry.arcs import Arc, Target

#: How an element line begins: its number, the satellite's, and the class or the inclination.
LINE = re.compile(r"(?m)^[ \t]*(?:1 +[A-Z]?\d{1,5}[A-Z]\s|2 +[A-Z]?\d{1,5} +\d{1,3}\.\d{4}\s)")
_EPOCH = r"\d\d[ \d]{2}\d\.\d{8}"
_ANGLE, _POWER = r"[ \d]{2}\d\.\d{4}", r"[-+ ][ \d]{5}[-+ ]\d"
_COLUMNS = {
    "1": rf"1 .{{15}} {_EPOCH} [-+ 0]\.\d{{8}} {_POWER} {_POWER} [ \d] [ \d]{{4}}\d",
    "2": rf"2 .{{5}} {_ANGLE} {_ANGLE} [ \d]{{7}} {_ANGLE} {_ANGLE} [ \d]\d\.\d{{8}}[ \d]{{5}}\d",
}
_LENGTH = 69
_ELEMENT_LINE = re.compile(r"[12] +[A-Z]?\d|[12]$")


class _Line(NamedTuple):
    """A line's number in the file, and its text. One that is missing is empty."""

    number: int
    text: str

    @property
    def satellite(self) -> str:
        return self.text[2:7].strip().lstrip("0")


def targets(text: str) -> list[Target]:
    """The satellites of a file. A set is checked only if its satellite is chosen."""
    sets: dict[str, list[tuple[_Line, _Line]]] = {}
    names: dict[str, str] = {}
    for name, first, second in _element_sets(text):
        sets.setdefault(first.satellite, []).append((first, second))
        names[first.satellite] = name or names.get(first.satellite, "")
    return [
        Target(
            names[number] or number,
            (*sgp4_orbits.catalog_numbers(number), own[0][0].text[9:17].strip()),
            partial(_arcs, own),
        )
        for number, own in sets.items()
    ]


def _element_sets(text: str) -> Iterator[tuple[str, _Line, _Line]]:
    """Each set's name, which may be empty, and its two lines."""
    lines = [_Line(number, line.strip()) for number, line in enumerate(text.split("\n"), 1)]
    unread = [line for line in reversed(lines) if line.text and not line.text.startswith("#")]
    name = ""
    while unread:
        first = unread.pop()
        if not _ELEMENT_LINE.match(first.text):
            name = first.text.removeprefix("0 ").strip()
            continue
        goes_on = unread and _ELEMENT_LINE.match(unread[-1].text) and unread[-1].text[0] == "2"
        yield name, first, unread.pop() if goes_on else _Line(first.number + 1, "")
        name = ""


def _arcs(sets: list[tuple[_Line, _Line]]) -> list[Arc]:
    return sgp4_orbits.arcs_of(partial(_satellite, *_checked_set(*lines)) for lines in sets)


def _satellite(first: str, second: str) -> sgp4_orbits.Satrec:
    satellite: sgp4_orbits.Satrec = import_extra("sgp4.api", "tle").Satrec.twoline2rv(first, second)
    return satellite


def _checked_set(first: _Line, second: _Line) -> tuple[str, str]:
    with error_prefix(f"line {first.number}: "):
        one = _checked_line("1", first.text)
        sgp4_orbits.check_ephemeris_type(int(one[62].strip() or 0), "column 63")
    with error_prefix(f"line {second.number}: "):
        two = _checked_line("2", second.text)
        if first.satellite != second.satellite:
            raise LinkBudgetError(
                f"it is of satellite {second.satellite}, and the line before it of "
                f"{first.satellite}. Give both lines of one element set."
            )
    return one, two


def _checked_line(kind: str, line: str) -> str:
    cure = "Copy both lines again, with every blank."
    if not line:
        raise LinkBudgetError(f"it is cut: line {kind} of an element set is missing. {cure}")
    if line[0] != kind:
        raise LinkBudgetError(
            f"{brief(line)} stands where line {kind} of an element set belongs, so a line is "
            f"missing or the two are swapped. {cure}"
        )
    if len(line) < _LENGTH:
        raise LinkBudgetError(f"it is cut: it has {len(line)} characters of {_LENGTH}. {cure}")
    line, after = line[:_LENGTH], line[_LENGTH:]
    if after[:1].strip() or not line.isascii() or not re.fullmatch(_COLUMNS[kind], line):
        raise LinkBudgetError(f"the fields of {brief(line)} are not in their columns. {cure}")
    total = import_extra("sgp4.io", "tle").compute_checksum(line)
    if total != int(line[-1]):
        raise LinkBudgetError(
            f"its checksum is {line[-1]}, but its digits give {total}, so it was changed. {cure}"
        )
    return line
