"""The times of a table's rows, in the usual spellings.

A million stamps hold only some hundreds of dates and some thousands of clock readings, so each
stamp is cut in two and each distinct piece is parsed once.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import reduce
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

from linkbudget._base.errors import LinkBudgetError, import_extra
from linkbudget._base.types import Times
from linkbudget._physics.decibels import Array, Index
from linkbudget._sources.tables.headings import mentions, words
from linkbudget._sources.tables.layout import CLOCK, DATE, Layout
from linkbudget._sources.weather.tables import dates, delimited

if TYPE_CHECKING:
    from pandas import DataFrame

_Block: TypeAlias = tuple["DataFrame", float]
_Texts: TypeAlias = NDArray[np.bytes_]
_PARTS = {
    "year": "year yr yyyy",
    "month": "month mon mo",
    "day": "day dd",
    "doy": "doy dayofyear",
    "hour": "hour hr hh",
    "minute": "minute min mn",
    "second": "second sec ss",
}
_CLOCK_PARTS = ("hour", "minute", "second")
_COUNT = re.compile(r"\d+(?:[.,]\d*)?(?:[eE]\+?\d+)?")
_DIGITS_CLOCK = re.compile(r"([01]\d|2[0-4])([0-5]\d){1,2}")
_SHORT_DATE = re.compile(r"\d\d([-/.])\d\d\1\d\d")
#: Rarer spellings, which are rewritten row by row: C's "Sun Mar 14 00:10:00 2027", and "00.10.00".
_RESPELLINGS = (
    (re.compile(rb"^(\w{3} \w{3} +\d\d?) ([\d:]+)(?: UTC| GMT)? (\d{4})$"), rb"\1 \3 \2"),
    (re.compile(rb"(?<=\d[ T])(\d\d?)\.(\d\d)\.(\d\d)$"), rb"\1:\2:\3"),
)


class Timestamps:
    """Reads the times of a table's frames.

    A time is the sum of what its columns hold: text, a date in numbers, and a clock in numbers.
    """

    def __init__(self, layout: Layout, day_first: bool | None) -> None:
        self._layout, self._day_first = layout, day_first
        self._dates: dict[str, int] = {}
        #: Whether the day is first, once the dates themselves have shown it.
        self.shown_order: bool | None = None
        parts = _part_columns(layout)
        forms = [
            form for form in (("year", "month", "day"), ("year", "doy")) if {*form} <= {*parts}
        ]
        self._calendar = {part: parts[part] for part in forms[0]} if forms else {}
        named = {" ".join(words(heading)[:2]): i for i, heading in enumerate(layout.headings)}
        arm = {"base time", "time offset"} <= named.keys()  # the second is in seconds
        stamp = [] if forms else [named["base time"] if arm else _date_column(layout)]
        cells = layout.column(stamp[0]) if stamp else []
        timed = any(not _is_bare_date(cell) for cell in cells)
        clock = [] if timed else _clock_columns(layout, {*stamp, *parts.values()})
        self._clock = {} if timed or clock else {p: parts[p] for p in _CLOCK_PARTS if p in parts}
        if arm and not forms:
            self._clock = {"second": named["time offset"]}
        #: The columns to be read as text, and all that hold the time.
        self.texts = stamp + clock if clock or any(map(DATE.match, cells)) else []
        self.columns = [*stamp, *clock, *self._calendar.values(), *self._clock.values()]
        self._heading = layout.headings[self.columns[0]]
        self._count = None
        if stamp and not self.texts:
            numbers = [float(cell.replace(",", ".")) for cell in filter(_COUNT.fullmatch, cells)]
            self._count = dates.count_reader(self._heading, np.array(numbers))

    def times(self, frame: "DataFrame") -> Times:
        """The times of a frame's rows, NaT where there is none."""
        return self._joined(*self._pieces(frame))

    def with_times(self, blocks: Iterable[_Block]) -> Iterator[tuple[_Block, Times]]:
        """Each block with its times. Blocks wait until the order of day and month is known."""
        waiting: list[tuple[_Block, tuple[Index, Array]]] = []
        for block in blocks:
            waiting.append((block, self._pieces(block[0])))
            with suppress(dates.UndecidedOrder):
                ready, waiting = [(held, self._joined(*pieces)) for held, pieces in waiting], []
                yield from ready
        yield from ((held, self._joined(*pieces)) for held, pieces in waiting)

    def _pieces(self, frame: "DataFrame") -> tuple[Index, Array]:
        """For each row, the code of its date's text, and the seconds after that date."""
        seconds = self._from_numbers(frame)
        if not self.texts:
            return np.full(len(frame), self._code("1970-01-01")), seconds
        texts = [frame[column].to_numpy().astype("S48", copy=False) for column in self.texts]
        date = [np.array(b"1970-01-01")] if self._calendar else []
        codes, clock = self._from_texts(
            _in_usual_spelling(reduce(lambda a, b: a + b" " + b, date + texts))
        )
        return codes, seconds + clock

    def _joined(self, codes: Index, seconds: Array) -> Times:
        return dates.as_times(self._days()[codes] + seconds)

    def _days(self) -> Array:
        texts, day_first = list(self._dates), self._day_first
        long = [f"20{text}" if _SHORT_DATE.fullmatch(text) else text for text in texts]
        by_day, by_month, by_year = (
            np.array([dates.date_seconds(text, order) for text in spelt])
            for spelt, order in ((texts, True), (texts, False), (long, True))
        )
        if mentions(self._heading, "yy ?mm ?dd"):
            return by_year
        if day_first is None and mentions(self._heading, "dd ?mm|mm ?dd"):
            day_first = mentions(self._heading, "dd ?mm")
        if day_first is None:
            if self.shown_order is None:
                self.shown_order = dates.settle_order(texts, by_day, by_month)
            day_first = self.shown_order
            _refuse_year_first(texts, by_day if day_first else by_month, by_year)
        chosen, other = (by_day, by_month) if day_first else (by_month, by_day)
        if np.any(reversed_dates := np.isnan(chosen) & ~np.isnan(other)):
            part = "day" if day_first else "month"
            raise LinkBudgetError(
                f'the date "{texts[reversed_dates.argmax()]}" does not have the {part} first. '
                "Spell all dates one way, and check day_first."
            )
        return chosen

    def _code(self, date: str) -> int:
        return self._dates.setdefault(date, len(self._dates))

    def _from_texts(self, texts: _Texts) -> tuple[Index, Array]:
        if not texts.size:
            return np.zeros(0, dtype=int), np.zeros(0)
        before, colon, after = np.strings.partition(texts, b":")
        (left, lefts), (right, rights) = _distinct(before), _distinct(after)
        timed = np.zeros(len(lefts), dtype=bool)
        timed[left[colon != b""]] = True
        starts = [
            dates.date_and_hour(text, has_clock)
            for text, has_clock in zip(lefts, timed, strict=True)
        ]
        codes = np.array([self._code(date) for date, _ in starts], dtype=int)[left]
        hours = np.array([hour for _, hour in starts], dtype=float)[left]
        rest, half = (
            np.array([dates.after_hour(text) for text in rights], dtype=float).reshape(-1, 2).T
        )
        if not np.isnan(half).all():
            hours = np.where(np.isnan(half[right]), hours, hours % 12 + half[right])
        return codes, hours * 3600 + rest[right]

    def _from_numbers(self, frame: "DataFrame") -> Array:
        def read(column: int) -> Array:
            return delimited.numbers(frame[column], self._layout).values

        seconds = np.zeros(len(frame))
        for part, column in self._clock.items():
            seconds += dates.SECONDS_IN[part] * read(column)
        if self._count:
            return seconds + self._count(read(self.columns[0]))
        if not self._calendar:
            return seconds
        pandas = import_extra("pandas", "files")
        parts = {"month": 1, "day": 1} | {p: read(column) for p, column in self._calendar.items()}
        seconds = seconds + (parts.pop("doy", 1) - 1) * dates.SECONDS_IN["day"]
        return seconds + dates.since_epoch(
            pandas.to_datetime(pandas.DataFrame(parts), errors="coerce")
        )


def _is_bare_date(cell: str) -> bool:
    """Whether a stamp has no time of day."""
    if _COUNT.fullmatch(cell):
        return bool(re.fullmatch(r"(19|20)\d{6}", cell))
    return not re.search(r":|\d[T _]\d{4}(\d\d)?Z?$|\d[T ]\d\d?\.\d\d\.", cell)


def _columns_matching(layout: Layout, pattern: Callable[[str], object]) -> list[int]:
    """The columns of which most cells match."""
    columns = {index: layout.column(index) for index in range(len(layout.headings))}
    return [i for i, cells in columns.items() if 2 * len([*filter(pattern, cells)]) > len(cells)]


def _part_columns(layout: Layout) -> dict[str, int]:
    """The columns of numbers that are named year, month, day and so on."""
    found: dict[str, int] = {}
    for index in _columns_matching(layout, re.compile(r"\d+([.,]\d*)?").fullmatch):
        name = "".join(word for word in words(layout.headings[index]) if word not in ("utc", "ut"))
        if name == "mm" and "year" in found:
            name = "minute" if "hour" in found else "month"
        for part in (part for part, names in _PARTS.items() if name in names.split()):
            found.setdefault(part, index)
    return found


def _named_for_time(layout: Layout) -> list[int]:
    pattern = r"time|date|utc|epoch|unix|m?jd( |$)|yy|hhmm|\w*(second|minute|hour|day)s since"
    return [index for index, heading in enumerate(layout.headings) if mentions(heading, pattern)]


def _date_column(layout: Layout) -> int:
    counts = [
        i for i in _columns_matching(layout, _COUNT.fullmatch) if i in _named_for_time(layout)
    ]
    counts.sort(key=lambda index: len(layout.column(index)[0].partition(".")[0]) < 5)
    for index in _columns_matching(layout, DATE.match) or counts:
        return index
    raise LinkBudgetError(
        'it has no column of dates. Give one with times such as "2027-01-31 14:30:00".'
    )


def _clock_columns(layout: Layout, taken: set[int]) -> list[int]:
    """The columns with the time of day as text: 14:30, with AM or PM apart or not, or 143000."""
    if clocks := _columns_matching(layout, CLOCK.fullmatch):
        return clocks[:1] + _columns_matching(layout, re.compile("(?i)[AP]M").fullmatch)[:1]
    for index in _columns_matching(layout, _COUNT.fullmatch):
        if index in _named_for_time(layout) and index not in taken:
            cells = layout.column(index)
            if len({*map(len, cells)}) == 1 and all(map(_DIGITS_CLOCK.fullmatch, cells)):
                return [index]
            raise LinkBudgetError(
                f'"{layout.headings[index]}" holds numbers such as {cells[0]}, which are not '
                'plainly times of day. Write them as "14:30:00", or name the column "hour".'
            )
    return []


def _in_usual_spelling(texts: _Texts) -> _Texts:
    for pattern, usual in _RESPELLINGS:
        if any(map(pattern.search, texts[:5])):
            return np.array([pattern.sub(usual, text) for text in texts])
    return texts


def _refuse_year_first(texts: list[str], chosen: Array, by_year: Array) -> None:
    """Read as day first, the days 27/03/14 and 27/03/15 lie a year apart."""
    known = ~np.isnan(chosen)
    if known.any() and np.ptp(by_year[known]) < np.ptp(chosen[known]) / 10:
        raise LinkBudgetError(
            f'the date "{texts[known.argmax()]}" seems to have the year first. If so, put '
            '"yy/mm/dd" in its heading; if not, give day_first=True or day_first=False.'
        )


def _distinct(texts: _Texts) -> tuple[Index, list[str]]:
    """Codes and distinct texts. Only the first of a run of equal texts is looked at."""
    starts = np.r_[True, texts[1:] != texts[:-1]]
    codes, distinct = import_extra("pandas", "files").factorize(texts[starts].astype(object))
    return codes[np.cumsum(starts) - 1], [
        " ".join(text.decode(errors="replace").split()).strip("'") for text in distinct
    ]
