"""Tracks from the observer tables of JPL Horizons."""

import json
import re
from typing import Any, NamedTuple

import numpy as np

from linkbudget._base.errors import LinkBudgetError, brief, located
from linkbudget._base.times import DAY, JULIAN_1970, after
from linkbudget._base.units import quantity
from linkbudget._model.track import Track
from linkbudget._physics.decibels import Array
from linkbudget._sources.files import MEGABYTE, FilePath, as_path, read_text
from linkbudget._sources.geometry.ephemeris import terrestrial_minus_utc

_LARGEST_FILE = 500 * MEGABYTE
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CALENDAR = re.compile(r"(\d{4})-([A-Za-z]{3})-(\d\d) +(\d\d:\d\d(?::\d\d(?:\.\d+)?)?)")
_JULIAN = re.compile(r'[ "]*(\d{7}[.,]\d+)')
_HEADINGS = {"elevation": r"(?:Azi\S*)?Elev\S*", "range": "delta", "Sun angle": "S-O-T"}
_REQUIRED = {"elevation": "quantity 4", "range": "quantity 20"}


class _Table(NamedTuple):
    preamble: str
    headings: str
    rows: list[str]
    footer: str

    def cells(self, pattern: str) -> list[str] | None:
        """The cells under the heading that `pattern` matches, if there is one."""
        if delimiter := next((mark for mark in ";,\t" if mark in self.headings), None):
            names = [name.strip(' "') for name in self.headings.split(delimiter)]
            index = next(
                (i for i, name in enumerate(names) if re.fullmatch(pattern, name, re.IGNORECASE)),
                None,
            )
            if index is None:
                return None
            split = (row.split(delimiter) for row in self.rows)
            return [
                cells[index].strip(' "')
                if len(cells) >= len(names) - 1 and index < len(cells)
                else ""
                for cells in split
            ]
        match = re.search(rf"(?<!\S){pattern}(?!\S)", self.headings, re.IGNORECASE)
        if not match:
            return None
        # Flags may be blank, so cells cannot be counted. A number lies under its heading's end.
        last = match.end() - 1
        return [
            row[:last].rpartition(" ")[2] + row[last:].partition(" ")[0]
            if row[last:][:1].strip()
            else ""
            for row in self.rows
        ]

    def setting(self, name: str) -> str:
        match = re.search(rf"(?im)^\s*{name}\s*:(.*)", self.preamble)
        return match[1].strip() if match else ""


def read_horizons(path: FilePath) -> Track:
    """Read an observer table, fixed-width or CSV, for a station on Earth.

    Ask Horizons for quantities 4 (elevation), 20 (range) and, if you can, 23 (angle from the Sun).
    """
    file = as_path(path)
    with located(f"{file}: "):
        table = _find_table(read_text(file, _LARGEST_FILE))
        cells = {name: table.cells(pattern) for name, pattern in _HEADINGS.items()}
        if missing := [name for name in _REQUIRED if cells[name] is None]:
            asks = " and ".join(_REQUIRED[name] for name in missing)
            raise LinkBudgetError(f"it has no {' and no '.join(missing)}. Ask Horizons for {asks}.")
        _check_observer(table, cells["elevation"] or [])
        values = {
            name: _numbers(name, column, table.rows) for name, column in cells.items() if column
        }
        sun_angle = quantity(values["Sun angle"], "deg") if "Sun angle" in values else None
        distance = quantity(values["range"], _range_unit(table.footer, values["range"]))
        return Track(_times(table), quantity(values["elevation"], "deg"), distance, sun_angle)


def _find_table(text: str) -> _Table:
    if text.lstrip().startswith("{"):  # as the Horizons API wraps it
        try:
            text = str(json.loads(text)["result"])
        except (ValueError, KeyError, RecursionError):
            raise LinkBudgetError(
                "it is truncated JSON, or has no result. Download it again."
            ) from None
    preamble, opened, rest = text.partition("$$SOE")
    body, closed, footer = rest.partition("$$EOE")
    if not opened:
        raise LinkBudgetError(
            "it has no $$SOE line, so it is truncated or no Horizons table. "
            "Save all that Horizons returns."
        )
    if not closed:
        raise LinkBudgetError(
            "it is truncated: the closing $$EOE line is missing. Download it again."
        )
    headings = [line for line in preamble.split("\n") if re.match(r'(?i)[ "]*Date_', line)]
    if not headings:
        raise LinkBudgetError(
            "it has no headings of an observer table. Ask Horizons for an observer table."
        )
    # Lines that begin with > stand where a cut-off left rows out.
    rows = [
        line
        for line in body.split("\n")
        if line.strip(' \t,;"') and not line.lstrip().startswith((">", "#"))
    ]
    if len(rows) < 2:
        raise LinkBudgetError(
            f"it has {len(rows)} row(s), and a track needs two. Ask Horizons for a longer span."
        )
    return _Table(preamble, headings[-1], rows, footer)


def _check_observer(table: _Table, elevations: list[str]) -> None:
    centre = table.setting("Center body name").partition("{")[0].strip()
    if centre and "(399)" not in centre:
        raise LinkBudgetError(f"the observer is at {centre}. Ask Horizons for a station on Earth.")
    if all(cell.lower() == "n.a." for cell in elevations):
        raise LinkBudgetError(
            "its elevations are n.a., since the observer is the Earth's centre. "
            "Ask Horizons for a station on the surface."
        )


def _numbers(name: str, cells: list[str], rows: list[str]) -> Array:
    numbers = np.empty(len(cells))
    for index, cell in enumerate(cells):
        try:
            numbers[index] = float(cell.replace(",", "."))
        except ValueError:
            raise LinkBudgetError(
                f"the row {brief(rows[index])} has no number for the {name}. "
                "It is truncated or was edited: download it again."
            ) from None
    return numbers


def _range_unit(footer: str, ranges: Array) -> str:
    """Only the footer says. Without it, the size does: deep space is 1000 km to 1000 au away."""
    stated = re.search(r"(?is)['\s]delta\b[^=\n]*=.*?Units:\s*(AU|KM)", footer)
    return stated[1].lower() if stated else "km" if ranges.max() > 1000 else "au"


def _times(table: _Table) -> Any:
    times = np.array([_time(row) for row in table.rows], dtype="datetime64[us]")
    scale = re.search(r"(?i)Date_+(?:\(|JD)(\w+)", table.headings)
    name = scale[1].upper() if scale else "UT"
    if name in ("TT", "TDB"):
        return after(times, -terrestrial_minus_utc(times))
    zone = re.match(r"(?i)UTC? *([-+])(\d+)(?::(\d+))?", table.setting("Time zone"))
    if zone:
        return after(times, -int(f"{zone[1]}1") * (int(zone[2]) * 3600 + int(zone[3] or 0) * 60))
    if name not in ("UT", "UTC"):
        raise LinkBudgetError(
            f"its times are in {name}, with no offset stated. Ask Horizons for times in UT."
        )
    return times


def _time(row: str) -> Any:
    try:
        if julian := _JULIAN.match(row):
            elapsed = (float(julian[1].replace(",", ".")) - JULIAN_1970) * DAY
            return after(np.datetime64("1970-01-01"), round(elapsed, 3))
        if date := _CALENDAR.match(row.lstrip(' "')):
            month = _MONTHS.index(date[2].lower()) + 1
            return np.datetime64(f"{date[1]}-{month:02}-{date[3]}T{date[4]}")
    except ValueError:
        pass
    raise LinkBudgetError(
        f"the row {brief(row)} does not begin with a time that can be read. "
        "Download the file again."
    )
