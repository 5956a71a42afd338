"""The times of a table's rows, in the usual spellings.

A million stamps hold only some hundreds of dates and some thousands of clock readings, so each
stamp is cut in two and each distinct piece is parsed once.
"""

import re
from datetime import datetime
from functools import reduce
from typing import Any

import numpy as np

from linkbudget._base.errors import LinkBudgetError, import_extra
from linkbudget._physics.decibels import Array
from linkbudget._sources.weather import delimited
from linkbudget._sources.weather.headings import mentions, words
from linkbudget._sources.weather.layout import CLOCK, DATE, Layout

_DAY = 86400.0
_EPOCH = datetime(1970, 1, 1)
_AFTER_HOUR = re.compile(
    r"([0-5]\d)(?::([0-6]\d(?:[.,]\d+)?))?\s*(?:([AP])\.?M\.?)?"
    r"\s*(?:Z|UTC?|GMT)?\s*(?:([-+])(\d\d?):?(\d\d)?)?",
    re.IGNORECASE,
)
_PARTS = {
    "year": "year yr yyyy",
    "month": "month mon mo",
    "day": "day dd",
    "hour": "hour hr hh",
    "minute": "minute min",
    "second": "second sec ss",
}


class Stamps:
    """Gathers the times of each frame. Whether days or months come first is settled at the end."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._dates: dict[str, int] = {}
        self._codes: list[Array] = []
        self._seconds: list[Array] = []
        self._parts = _part_columns(layout.headings)
        self.columns = list(self._parts.values()) or _stamp_columns(layout)
        spelt = len(self.columns) > 1 or any(map(DATE.match, layout.column(self.columns[0])))
        #: The columns to be read as text; none where the times are numbers.
        self.texts = self.columns if spelt and not self._parts else []

    def add(self, frame: Any) -> None:
        """Read the times of the next rows."""
        if self.texts:
            texts = [frame[column].to_numpy().astype("S48", copy=False) for column in self.texts]
            codes, seconds = self._from_texts(reduce(lambda a, b: a + b" " + b, texts))
        else:
            seconds = self._from_numbers(frame)
            codes = np.full(seconds.size, self._code("1970-01-01"))
        self._codes.append(codes)
        self._seconds.append(seconds)

    def times(self, day_first: bool | None) -> Any:
        """The times of all rows so far, NaT where there is none."""
        texts = list(self._dates)
        by_day, by_month = (
            np.array([_date(text, order) for text in texts]) for order in (True, False)
        )
        if day_first is None:
            day_first = _settle_order(texts, by_day, by_month)
        chosen, other = (by_day, by_month) if day_first else (by_month, by_day)
        for index in np.flatnonzero(np.isnan(chosen) & ~np.isnan(other))[:1]:
            part = "day" if day_first else "month"
            raise LinkBudgetError(
                f'the date "{texts[index]}" does not have the {part} first. '
                "Spell all dates one way, and check day_first."
            )
        seconds = chosen[np.concatenate(self._codes)] + np.concatenate(self._seconds)
        known = np.abs(seconds) < 1e11
        times = (np.where(known, seconds, 0.0) * 1e6).astype(np.int64).view("datetime64[us]")
        times[~known] = np.datetime64("NaT", "us")
        return times

    def _code(self, date: str) -> int:
        return self._dates.setdefault(date, len(self._dates))

    def _from_texts(self, texts: Array) -> tuple[Array, Array]:
        if not texts.size:
            return np.zeros(0, dtype=int), np.zeros(0)
        before, colon, after = np.strings.partition(texts, b":")
        (left, lefts), (right, rights) = _distinct(before), _distinct(after)
        timed = np.zeros(len(lefts), dtype=bool)
        timed[left[colon != b""]] = True
        starts = [
            _date_and_hour(text, has_clock) for text, has_clock in zip(lefts, timed, strict=True)
        ]
        codes = np.array([self._code(date) for date, _ in starts], dtype=int)[left]
        hours = np.array([hour for _, hour in starts], dtype=float)[left]
        rest, half = np.array([_clock(text) for text in rights], dtype=float).reshape(-1, 2).T
        if not np.isnan(half).all():
            hours = np.where(np.isnan(half[right]), hours, hours % 12 + half[right])
        return codes, hours * 3600 + rest[right]

    def _from_numbers(self, frame: Any) -> Array:
        columns = [delimited.numbers(frame[column], self._layout).values for column in self.columns]
        if not self._parts:
            return _from_count(self._layout.headings[self.columns[0]], columns[0])
        pandas = import_extra("pandas", "files")
        parts = pandas.DataFrame(dict(zip(self._parts, columns, strict=True)))
        return _since_epoch(pandas.to_datetime(parts, errors="coerce"))


def _part_columns(headings: list[str]) -> dict[str, int]:
    """Columns named year, month, day and so on, if the date is spread over such."""
    named = {" ".join(words(heading)): index for index, heading in enumerate(headings)}
    found = {
        part: named[name]
        for part, names in _PARTS.items()
        for name in names.split()
        if name in named
    }
    return found if {"year", "month", "day", "hour"} <= found.keys() else {}


def _stamp_columns(layout: Layout) -> list[int]:
    """The column of the date, then those of the clock if it stands apart."""
    indices = range(len(layout.headings))

    def holding(test: Any) -> list[int]:
        return [
            i
            for i in indices
            if 2 * sum(bool(test(c)) for c in layout.column(i)) > len(layout.column(i))
        ]

    named = [
        i for i in indices if mentions(layout.headings[i], "time|date|utc|epoch|unix|m?jd( |$)")
    ]
    dates = holding(DATE.match) or [
        i for i in named if i in holding(re.compile(r"[\d.,eE+]{5,}").fullmatch)
    ]
    if not dates:
        raise LinkBudgetError(
            'it has no column of dates. Give one with times such as "2027-01-31 14:30:00".'
        )
    if any(":" in cell for cell in layout.column(dates[0])):
        return dates[:1]
    return dates[:1] + holding(CLOCK.fullmatch)[:1] + holding(re.compile("(?i)[AP]M").fullmatch)[:1]


def _distinct(texts: Array) -> tuple[Array, list[str]]:
    """Codes and distinct texts. Only the first of a run of equal texts is looked at."""
    starts = np.r_[True, texts[1:] != texts[:-1]]
    codes, distinct = import_extra("pandas", "files").factorize(texts[starts].astype(object))
    return codes[np.cumsum(starts) - 1], [
        " ".join(text.decode(errors="replace").split()).strip("'") for text in distinct
    ]


def _date_and_hour(text: str, has_clock: bool) -> tuple[str, float]:
    if compact := re.fullmatch(r"(\d{8})[T ](\d\d)(\d\d)(\d\d)?Z?", text):
        return compact[1], int(compact[2]) + int(compact[3]) / 60 + int(compact[4] or 0) / 3600
    if not has_clock:
        return text, 0.0
    match = re.fullmatch(r"(.*?)[\sT_,]+([01]?\d|2[0-4])", text)
    return (match[1], float(match[2])) if match else ("", np.nan)


def _clock(text: str) -> tuple[float, float]:
    """The seconds after the hour, less any offset from UTC; and 0 for AM, 12 for PM, or NaN."""
    match = _AFTER_HOUR.fullmatch(text)
    if not match:
        return (np.nan if text else 0.0), np.nan
    minute, second, half, sign, hours, minutes = match.groups()
    offset = int(f"{sign}1") * (int(hours) * 3600 + int(minutes or 0) * 60) if sign else 0
    seconds = int(minute) * 60 + float((second or "0").replace(",", ".")) - offset
    return seconds, {"A": 0.0, "P": 12.0}.get((half or "").upper(), np.nan)


def _date(text: str, day_first: bool) -> float:
    """Seconds from 1970 to a date, read in one order only; NaN if it is no date in that order."""
    try:
        if match := re.fullmatch(r"(\d\d?)([-/.])(\d\d?)\2(\d\d|\d{4})", text):
            day, month = (match[1], match[3]) if day_first else (match[3], match[1])
            date = datetime.strptime(
                f"{match[4]} {month} {day}", "%y %m %d" if len(match[4]) == 2 else "%Y %m %d"
            )
        elif re.fullmatch(r"\d{4}-\d{3}", text):
            date = datetime.strptime(text, "%Y-%j")
        elif match := re.fullmatch(r"(\d{4})[-/.]?(\d\d?)[-/.]?(\d\d?)", text):
            date = datetime(*map(int, match.groups()))  # type: ignore[arg-type]
        elif DATE.match(text) and re.search("[A-Za-z]{3}", text):
            date = import_extra("dateutil.parser", "files").parse(
                text, dayfirst=not text[:4].isdigit(), ignoretz=True
            )
        else:
            return np.nan
    except (ValueError, OverflowError):
        return np.nan
    return (date - _EPOCH).total_seconds()


def _settle_order(texts: list[str], by_day: Array, by_month: Array) -> bool:
    only_day, only_month = (
        np.sum(np.isnan(b) & ~np.isnan(a)) for a, b in ((by_day, by_month), (by_month, by_day))
    )
    if only_day or only_month:
        return bool(only_day > only_month)
    for index in np.flatnonzero(np.abs(by_day - by_month) > 0):
        if "." not in texts[index]:  # dates with points have the day first wherever they are used
            raise LinkBudgetError(
                f'the date "{texts[index]}" could have the day or the month first. '
                "Say which, with day_first=True or day_first=False."
            )
    return True


def _from_count(heading: str, numbers: Array) -> Array:
    """Seconds from 1970, from a Unix time, a Julian date, a spreadsheet's day or plain digits."""
    known = numbers[np.isfinite(numbers)]
    typical = np.median(known) if known.size else 1e9
    if mentions(heading, "mjd"):
        return (numbers - 40587) * _DAY
    if 2.4e6 < typical < 2.5e6:
        return (numbers - 2440587.5) * _DAY
    if 25569 < typical < 51544:  # 1970 to 2041; above that, more likely modified Julian dates
        return (numbers - 25569) * _DAY
    if 1e8 < typical < 4e9 or 1e12 < typical < 4e12:
        return numbers / (1 if typical < 4e9 else 1000)
    for digits, form in ((8, "%Y%m%d"), (12, "%Y%m%d%H%M"), (14, "%Y%m%d%H%M%S")):
        if 1.9 < typical / 10 ** (digits - 1) < 2.1:
            texts = np.nan_to_num(numbers).astype(np.int64).astype(str)
            return _since_epoch(
                import_extra("pandas", "files").to_datetime(texts, format=form, errors="coerce")
            )
    raise LinkBudgetError(
        f'"{heading}" holds numbers such as {typical:g}, which are no dates. Give dates and times.'
    )


def _since_epoch(times: Any) -> Array:
    return (np.asarray(times) - np.datetime64(_EPOCH)) / np.timedelta64(1, "s")
