"""Which column of a percentile table holds its probabilities, and what they mean."""

import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError
from linkbudget._base.units import quantity
from linkbudget._physics.decibels import Array
from linkbudget._sources.tables.headings import mentions, unit_in, words
from linkbudget._sources.weather.tables import delimited

_NOT_EXCEEDED = "non ?exce|not (to )?(be |being )?exce"
_AVAILABILITY = f"{_NOT_EXCEEDED}|availab|percentile|pctl|quantile|cumul|cdf|cd( |$)|reliab"
_EXCEEDANCE = "exce+d|unavailab|outage|ccdf|complementary"
_EITHER = "%|percent|pct|prob|p( |$)|fraction"
_PERCENT = "%|percent(age)?( |$)|pct( |$)"
_VALUES = "atten|loss|fade|noise|temp|bright"
_HAIR = 1e-9
_DURATION = "(h|hrs?|hours?|min|minutes?|days?)( |$)"


def candidates(headings: dict[int, str]) -> list[int]:
    """The columns that are headed as probabilities, the plainest first; or else the first."""
    return [
        index
        for pattern in (f"{_AVAILABILITY}|{_EXCEEDANCE}", _EITHER)
        for index, heading in headings.items()
        if mentions(heading, pattern) and _may_be_probability(heading)
    ] or list(headings)[:1]


def _may_be_probability(heading: str) -> bool:
    """Not so "Attenuation exceeded" or "Outage (h/year)"."""
    other = mentions(heading, f"{_VALUES}|{_DURATION}") and not mentions(heading, _EITHER)
    return not (other or unit_in(heading))


def column_beside(chosen: int, keys: list[int], headings: list[str]) -> int:
    """The probabilities of the chosen values, where tables stand side by side."""
    alike = sorted({key for key in keys if words(headings[key]) == words(headings[keys[0]])})
    before, after = [key for key in alike if key < chosen], [key for key in alike if key > chosen]
    values_first = any(map(unit_in, headings[: alike[0]])) or not before
    return after[0] if values_first and after else before[-1]


def availability(
    heading: str, shares: delimited.NumberColumn, probability: str | None, percent: bool | None
) -> Array:
    """The column as availabilities from 0 to 1."""
    if mentions(heading, _DURATION) and not mentions(heading, _EITHER):
        raise LinkBudgetError(f'"{heading}" is a length of time. Give a share of it, in percent.')
    if probability is None:
        if not mentions(heading, f"{_AVAILABILITY}|{_EXCEEDANCE}"):
            raise LinkBudgetError(
                f'"{heading}" could be a percentile or an exceedance. '
                'Say which, with probability="availability" or probability="exceedance".'
            )
        exceeded = mentions(heading, _EXCEEDANCE) and not mentions(heading, _NOT_EXCEEDED)
    else:
        exceeded = probability == "exceedance"
    numbers = shares.values
    if percent is None:
        marked = bool(shares.units) or mentions(heading, _PERCENT)
        percent = marked or bool(np.any(numbers > 1))
        # Exceedances of 1 % and less are common, and availabilities of 1 % and less are not.
        plainly_fractions = mentions(heading, "fraction") or np.any((numbers > 0.5) & (numbers < 1))
        doubtful = (not marked and not plainly_fractions) if exceeded else marked
        if doubtful and np.all(numbers <= 1) and numbers.size:
            raise LinkBudgetError(
                f'"{heading}" goes no higher than {numbers.max():g}, which could be percent or a '
                "fraction. Say which, with percent=True or percent=False."
            )
    fractions = kinds.FRACTION.read(heading, quantity(numbers, "%" if percent else ""))
    return np.asarray(np.round(1 - fractions if exceeded else fractions, 14))


def rows(heading: str, availability: Array, values: Array) -> Array:
    """Both columns by rising availability, with each row once.

    A count of the time over thresholds repeats a share wherever no sample lies between them. Such
    a level stretch keeps its two ends, a hair apart; at 0 and at 1, only its inner end.
    """
    table = np.unique([availability, values], axis=1)
    steps = np.diff(values)
    if mentions(heading, "percentile|pctl|quantile") or (np.any(steps > 0) and np.any(steps < 0)):
        return table  # a repeat is then a slip, or a second table, which the model refuses
    shares = table[0]
    first, last = np.diff(shares, prepend=-1) > 0, np.diff(shares, append=2) > 0
    kept = np.where(shares == 0, last, first | (last & (shares < 1)))
    shares[last & ~first & (shares > 0)] += _HAIR
    return table[:, kept]
