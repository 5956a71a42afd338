"""Reading times, and finding the gaps in a series of them."""

import re
from datetime import UTC, date, datetime, timedelta
from typing import overload

import numpy as np
from numpy.typing import NDArray

from linkbudget._base.errors import LinkBudgetError, brief
from linkbudget._base.types import Reals, Times

#: In seconds.
DAY = 86400.0
#: The Julian date of 1970-01-01.
JULIAN_1970 = 2440587.5

_SECOND = np.timedelta64(1, "s")
_SHORTEST_GAP = 15 * 60.0
#: A step is compared with this many on either side.
_NEIGHBOURS = 7
_DAY_OF_YEAR = re.compile(r"(\d{4})[-/](\d{3})(?!\d)")


def read_times(name: str, value: object) -> Times:
    """Times as datetime64 in UTC, from datetime64, datetimes or ISO text. Offsets are converted."""
    if getattr(getattr(value, "dtype", None), "tz", None):  # pandas, which keeps UTC inside
        value = value.to_numpy(dtype="datetime64[us]")  # type: ignore[attr-defined]
    array = np.asarray(value)
    if array.dtype.kind != "M":
        moments = [_moment(name, each) for each in array.ravel().tolist()]
        array = np.array(moments, dtype="datetime64[us]").reshape(array.shape)
    if np.isnat(array).any():
        raise LinkBudgetError(f"{name}: NaT is not a time. Leave such samples out.")
    return array.astype("datetime64[us]")


def read_time(name: str, value: object) -> np.datetime64:
    """One time, as `read_times` reads it."""
    times = read_times(name, value)
    if times.ndim:
        raise LinkBudgetError(f"{name}: got an array. Give one time.")
    time: np.datetime64 = times.flat[0]
    return time


def parse_time(text: str) -> datetime:
    """ISO 8601, with a month and a day or with the day of the year. Raises ValueError."""
    text = text.strip().removesuffix("UTC").strip()
    if match := _DAY_OF_YEAR.match(text):
        year, day = int(match[1]), int(match[2])
        if not 1 <= day <= date(year, 12, 31).timetuple().tm_yday:
            raise ValueError(text)
        text = f"{date(year, 1, 1) + timedelta(day - 1)}{text[match.end() :]}"
    return datetime.fromisoformat(text)


def _moment(name: str, value: object) -> object:
    try:
        moment = parse_time(value) if isinstance(value, str) else value
    except ValueError:
        moment = None
    if not isinstance(moment, date | np.datetime64) or moment != moment:
        raise LinkBudgetError(
            f'{name}: {brief(value)} is not a time. Write it as "2027-01-31", '
            '"2027-01-31 14:30" or, with the day of the year, "2027-031T14:30".'
        )
    if isinstance(moment, datetime) and moment.tzinfo:
        return moment.astimezone(UTC).replace(tzinfo=None)
    return moment


@overload
def seconds(duration: np.timedelta64) -> float: ...
@overload
def seconds(duration: NDArray[np.timedelta64]) -> NDArray[np.float64]: ...
def seconds(duration: np.timedelta64 | NDArray[np.timedelta64]) -> Reals:
    """A timedelta64 as plain seconds."""
    return duration / _SECOND


@overload
def after(start: np.datetime64, elapsed: float) -> np.datetime64: ...
@overload
def after(start: np.datetime64, elapsed: NDArray[np.float64]) -> Times: ...
@overload
def after(start: Times, elapsed: Reals) -> Times: ...
def after(start: np.datetime64 | Times, elapsed: Reals) -> np.datetime64 | Times:
    """The times that lie `elapsed` seconds after `start`."""
    later: Times = start + np.round(np.multiply(elapsed, 1e6)).astype("timedelta64[us]")
    return later


@overload
def time_text(times: np.datetime64) -> str: ...
@overload
def time_text(times: Times) -> NDArray[np.str_]: ...
def time_text(times: np.datetime64 | Times) -> str | NDArray[np.str_]:
    """Times to the second, as in "2027-01-31T14:30:00"."""
    return np.datetime_as_string(times, unit="s")


def first_out_of_order(times: Times) -> str | None:
    """Words for the first time that is not later than the one before it, if there is one."""
    rows = np.flatnonzero(times[1:] <= times[:-1])
    if not rows.size:
        return None
    return f"{time_text(times[rows[0] + 1])} follows {time_text(times[rows[0]])}"


def divided(
    clock: NDArray[np.float64], counts: NDArray[np.intp]
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Times with each step cut into its count of equal ones, and which of them are the old."""
    marks = np.append(0, np.cumsum(counts))
    old = np.zeros(marks[-1] + 1, dtype=bool)
    old[marks] = True
    return np.interp(np.arange(old.size), marks, clock), old


def find_gaps(steps: NDArray[np.float64]) -> NDArray[np.intp]:
    """The indices of the steps (in seconds) that are gaps.

    A gap lasts over 15 minutes and over four times the steps around it, so that a series which is
    merely coarse or uneven has none.
    """
    long = np.flatnonzero(steps > _SHORTEST_GAP)
    if not long.size:
        return long
    padded = np.pad(steps, _NEIGHBOURS, mode="reflect")
    around = np.lib.stride_tricks.sliding_window_view(padded, 2 * _NEIGHBOURS + 1)[long]
    usual = np.partition(around, _NEIGHBOURS + 3, axis=1)[:, _NEIGHBOURS + 3]
    return long[steps[long] > 4 * usual]
