"""Holding a file to the frequency asked for, where its headings of values do not state one."""

from typing import TYPE_CHECKING

import numpy as np

from linkbudget._base.errors import LinkBudgetError, warn
from linkbudget._model.band import gigahertz, serves
from linkbudget._physics.decibels import Array
from linkbudget._sources.tables.headings import frequencies_in, mentions, words
from linkbudget._sources.tables.layout import Layout
from linkbudget._sources.weather.tables import delimited

if TYPE_CHECKING:
    from pandas import DataFrame

_WORDS = {"frequency", "freq", "f", "channel", "ch", "band", "ghz", "mhz", "in", "centre", "center"}


def frequency_column(layout: Layout) -> int | None:
    """The column that gives each row's frequency, where channels stand one under another."""
    for index, heading in enumerate(layout.headings):
        if words(heading) not in ([], ["f"]) and set(words(heading)) <= _WORDS:
            return index
    return None


def row_frequencies(frame: "DataFrame", layout: Layout, index: int) -> Array:
    """That column, in Hz."""
    heading, cells = layout.headings[index], delimited.numbers(frame[index], layout)
    if unreadable := set(cells.unreadable) - {heading}:
        raise LinkBudgetError(
            f'"{heading}" holds "{min(unreadable)}", which is no frequency. '
            "Give GHz, or keep the rows of one channel and remove the column."
        )
    return cells.values * (1e6 if mentions(" ".join([heading, *cells.units]), "mhz") else 1e9)


def nearest(frequencies: Array, hertz: float) -> float:
    """The rows' frequency that is nearest to `hertz`, if it is near enough."""
    offered = np.unique(frequencies[~np.isnan(frequencies)])
    best = min(offered, key=lambda own: abs(own - hertz), default=np.inf)
    if not serves(best, hertz):
        raise LinkBudgetError(
            f"no row is within 5 % of {gigahertz(hertz)}. "
            f"It has: {', '.join(map(gigahertz, offered[:40])) or 'none'}. Ask for one of them; "
            "if these are no frequencies, keep the rows of one channel and remove their column."
        )
    return float(best)


def check_title(title: str, hertz: float) -> None:
    """Warn of a title that names only other frequencies."""
    named = frequencies_in(title)
    if named and not any(serves(own, hertz) for own in named):
        warn(
            f"The file's title speaks of {gigahertz(named[0])}, but its values are read as "
            f"{gigahertz(hertz)}. If that is right, put the frequency in their heading."
        )
