"""The ways in which one date or time is spelt. Times are seconds from 1970."""

import re
from collections.abc import Callable
from datetime import datetime
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike

from linkbudget._base.errors import LinkBudgetError, import_extra
from linkbudget._base.times import DAY, JULIAN_1970, read_times
from linkbudget._base.types import Times
from linkbudget._physics.decibels import Array
from linkbudget._sources.tables.headings import mentions
from linkbudget._sources.tables.layout import DATE

SECONDS_IN = {"second": 1.0, "minute": 60.0, "hour": 3600.0, "day": DAY}
_ELAPSED = "(m?s|secs?|seconds?|min|minutes?|h|hrs?|hours?)( |$)(?!m|s)|elapsed|offset"
_PREFIXES = {"": 1.0, "milli": 1e-3, "micro": 1e-6, "nano": 1e-9}
_SINCE = r"(?i)(?<![a-z])(milli|micro|nano|)[ -]?(second|minute|hour|day)s? since ([^()\[\]]+)"
_EPOCH = datetime(1970, 1, 1)
_AFTER_HOUR = re.compile(
    r"([0-5]\d)(?::([0-6]\d(?:[.,]\d+)?))?\s*(?:([AP])\.?M\.?)?"
    r"\s*(?:Z|UTC?|GMT)?\s*(?:([-+])(\d\d?):?(\d\d)?)?",
    re.IGNORECASE,
)


class UndecidedOrder(LinkBudgetError):
    """The dates so far could have the day or the month first."""


def date_and_hour(text: str, has_clock: bool) -> tuple[str, float]:
    """The date and the hour in what stands before a stamp's first colon."""
    if compact := re.fullmatch(r"(\d{8}|\d+[-/.]\d+[-/.]\d+)[T _](\d\d)(\d\d)(\d\d)?Z?", text):
        return compact[1], int(compact[2]) + int(compact[3]) / 60 + int(compact[4] or 0) / 3600
    if not has_clock:
        return text, 0.0
    match = re.fullmatch(r"(.*?)[\sT_,]+([01]?\d|2[0-4])", text)
    return (match[1], float(match[2])) if match else ("", np.nan)


def after_hour(text: str) -> tuple[float, float]:
    """The seconds after the hour, less any offset from UTC; and 0 for AM, 12 for PM, or NaN."""
    match = _AFTER_HOUR.fullmatch(text)
    if not match:
        return (np.nan if text else 0.0), np.nan
    minute, second, half, sign, hours, minutes = match.groups()
    offset = int(f"{sign}1") * (int(hours) * 3600 + int(minutes or 0) * 60) if sign else 0
    elapsed = int(minute) * 60 + float((second or "0").replace(",", ".")) - offset
    return elapsed, {"A": 0.0, "P": 12.0}.get((half or "").upper(), np.nan)


@lru_cache(maxsize=50_000)
def date_seconds(text: str, day_first: bool) -> float:
    """Seconds from 1970 to a date, read in one order only; NaN if it is no date in that order."""
    try:
        if match := re.fullmatch(r"(\d\d?)([-/.])(\d\d?)\2(\d\d|\d{4})", text):
            day, month = (match[1], match[3]) if day_first else (match[3], match[1])
            date = datetime.strptime(
                f"{match[4]} {month} {day}", "%y %m %d" if len(match[4]) == 2 else "%Y %m %d"
            )
        elif re.fullmatch(r"\d{4}[-/]\d{3}", text):
            date = datetime.strptime(text.replace("/", "-"), "%Y-%j")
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


def settle_order(texts: list[str], by_day: Array, by_month: Array) -> bool | None:
    """Whether the day comes first, from the dates read in each order; None if it is all one."""
    only_day, only_month = (
        np.sum(np.isnan(b) & ~np.isnan(a)) for a, b in ((by_day, by_month), (by_month, by_day))
    )
    if only_day or only_month:
        return bool(only_day > only_month)
    either = np.flatnonzero(np.abs(by_day - by_month) > 0)
    for index in either:
        if "." not in texts[index]:  # dates with points have the day first wherever they are used
            raise UndecidedOrder(
                f'the date "{texts[index]}" could have the day or the month first. '
                "Say which, with day_first=True or day_first=False."
            )
    return True if either.size else None


def count_reader(heading: str, sample: Array) -> Callable[[Array], Array]:
    """What reads a column of times that are numbers, chosen by its heading and its first values."""
    if since := re.search(_SINCE, heading):
        start = since_epoch(read_times(heading, since[3]))
        step = _PREFIXES[since[1].lower()] * SECONDS_IN[since[2].lower()]
        return lambda numbers: start + numbers * step
    typical = np.median(sample) if sample.size else 1e9
    if typical < 1e8 and mentions(heading, _ELAPSED):
        raise LinkBudgetError(
            f'"{heading}" counts time from a start that it does not name. '
            'Head it as in "seconds since 2027-01-31", or give dates and times.'
        )
    if mentions(heading, "mjd"):
        return partial(_from_days, 40587)
    if 2.4e6 < typical < 2.5e6:
        return partial(_from_days, JULIAN_1970)
    # A spreadsheet's 1970 to 2041; above that, more likely MJD. Whole numbers may be seconds.
    brisk = sample.size > 1 and np.median(np.abs(np.diff(sample))) >= 1
    if 25569 < typical < 51544 and (mentions(heading, "date|day") or not brisk):
        return partial(_from_days, 25569)
    for digits, form in ((8, "%Y%m%d"), (12, "%Y%m%d%H%M"), (14, "%Y%m%d%H%M%S")):
        if 1.9 < typical / 10 ** (digits - 1) < 2.1:
            return partial(_from_digits, form)
    # Ten digits that all spell a date are no Unix times. Two or three might do so by chance.
    spelt = mentions(heading, "yy") or (sample.size > 5 and not mentions(heading, "unix|epoch"))
    for form in ("%Y%m%d%H", "%y%m%d%H%M") if spelt and 1e9 < typical < 4e9 else ():
        if np.all(_from_digits(form, sample) > 0):
            return partial(_from_digits, form)
    if 1e8 < typical < 4e9 or 1e12 < typical < 4e12:
        return lambda numbers: numbers / (1 if typical < 4e9 else 1000)
    raise LinkBudgetError(
        f'"{heading}" holds numbers such as {typical:g}, which are no dates. Give dates and times.'
    )


def _from_days(epoch: float, days: Array) -> Array:
    """To the second, since the last digits of a day's fraction are only rounding."""
    return np.round((days - epoch) * DAY)


def _from_digits(form: str, numbers: Array) -> Array:
    texts = np.nan_to_num(numbers).astype(np.int64).astype(str)
    pandas = import_extra("pandas", "files")
    return since_epoch(pandas.to_datetime(texts, format=form, errors="coerce"))


def since_epoch(times: ArrayLike) -> Array:
    """numpy's or pandas's times as seconds."""
    return np.asarray((np.asarray(times) - np.datetime64(_EPOCH)) / np.timedelta64(1, "s"))


def as_times(seconds: Array) -> Times:
    """Seconds as times to the millisecond, and NaT where they are none."""
    known = np.abs(seconds) < 1e11
    ticks = np.round(np.where(known, seconds, 0.0) * 1e3).astype(np.int64) * 1000
    times = ticks.view("datetime64[us]")
    times[~known] = np.datetime64("NaT", "us")
    return times
