"""What a column's unit is, and whether its losses are those of the whole atmosphere."""

import math
import re

from linkbudget._base.errors import LinkBudgetError
from linkbudget._physics.decibels import Array
from linkbudget._sources.tables.headings import mentions, unit_in

_DB_PER_NEPER = 10 / math.log(10)
_EXCESS = (
    r"excess|(above|over|relative to|w r t|wrt|excl\w*|without|less|minus|no|not incl\w*)"
    r" (the )?(clear|gas)|gas\w* (excluded|removed|subtracted)"
)
_CAUSE = "(rain|clouds?|wet|liquid|hydrometeors?|scintillation)"
#: One cause alone is an excess too, unless the rest is named beside it.
_PARTIAL = f"{_CAUSE} (only|att|loss|fade|db|np)|(due to|by) {_CAUSE}"
_WHOLE = "total|gas|clear (sky|air) (and|plus|rain|cloud)"


def unit_of(heading: str, title: str, typed: set[str]) -> str:
    """K, dB or Np: from the heading and the units `typed` in the cells, or else from the title."""
    found = {unit_in(text) for text in typed} | ({unit_in(heading)} - {None})
    other = re.search(r"[(\[]([^\d()\[\]]{1,8})[)\]]", heading)
    if not found and not other:
        found = {unit_in(title)}
    unit = found.pop() if len(found) == 1 else None
    if unit is None:
        raise LinkBudgetError(
            f'"{heading}" has no unit that is plainly K, dB or Np. '
            'Put it in the heading, or give unit="K" or unit="dB".'
        )
    return unit


def in_decibels(numbers: Array, unit: str) -> Array:
    """Losses in dB or Np, in dB."""
    return numbers * (_DB_PER_NEPER if unit == "Np" else 1)


def check(heading: str, title: str, clear_sky: float | None) -> None:
    """Refuse losses that are not those of the whole path, unless `clear_sky` makes them so."""
    if re.search(r"(?i)(db|np) ?(/|per) ?k?m\b", heading):
        raise LinkBudgetError(
            f'"{heading}" is a loss for each length. Give that of the whole path.'
        )
    for text in (heading, title) if clear_sky is None else ():
        excess = mentions(text, _EXCESS)
        if mentions(text, _WHOLE) and not excess:
            return
        if excess or mentions(text, _PARTIAL) or (text is heading and mentions(text, "fade")):
            raise LinkBudgetError(
                f'"{heading}" seems to be an excess, without the loss of the clear sky. Give that '
                'loss at the zenith, as in clear_sky="0.2 dB", or clear_sky="0 dB" if it is in.'
            )


def refuse_clear_sky(clear_sky: float | None) -> None:
    """A temperature has the clear sky in it."""
    if clear_sky is not None:
        raise LinkBudgetError("clear_sky: the values are in kelvin, and no losses. Leave it out.")
