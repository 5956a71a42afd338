"""Months of the year, as users give them and as results name them."""

import calendar
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np

from linkbudget._base.errors import LinkBudgetError, brief, error_prefix, match_name
from linkbudget._base.types import Times
from linkbudget._physics.decibels import Index

#: Months as numbers or names, or one month.
Months: TypeAlias = int | str | Iterable[int | str]

#: In English whatever the locale, since catalogs hold them.
MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_NUMBERS = {
    spelling: number
    for spellings in (
        MONTH_NAMES,
        [name[:3] for name in MONTH_NAMES],
        [f"{number}" for number in range(1, 13)],
        [f"{number:02}" for number in range(1, 13)],
    )
    for number, spelling in enumerate(spellings, 1)
}


def read_month(month: object, name: str = "month") -> int:
    """One month as a number from 1 to 12, given as a number, a name or its first three letters."""
    in_locale = (calendar.month_abbr, calendar.month_name)
    numbers = _NUMBERS | {each[number]: number for each in in_locale for number in range(1, 13)}
    with error_prefix(f"{name}: "):
        return numbers[match_name(month, numbers, "month")]


def read_months(months: Months | None) -> tuple[int, ...]:
    """Months as rising numbers, each once. None is all of them."""
    if months is None:
        return tuple(range(1, 13))
    listed = [months] if isinstance(months, str) or not isinstance(months, Iterable) else months
    numbers = {read_month(each, "months") for each in listed}
    if not numbers:
        raise LinkBudgetError(f"months: got {brief(months)}. Give months such as [6, 7, 8].")
    return tuple(sorted(numbers))


def month_numbers(times: Times) -> Index:
    """The month of each time, from 1 to 12."""
    return times.astype("datetime64[M]").astype(np.intp) % 12 + 1


def named_months(numbers: Sequence[int]) -> str:
    """Months within a line of text: "June, July and August"."""
    *first, last = (MONTH_NAMES[number - 1] for number in numbers)
    return f"{', '.join(first)} and {last}" if first else last
