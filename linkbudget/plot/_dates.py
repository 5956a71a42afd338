"""An axis of times in UTC."""

import numpy as np

from linkbudget._base.errors import LinkBudgetError, import_extra
from linkbudget._base.times import read_time, time_text
from linkbudget._base.types import Moment, Times
from linkbudget.plot._style import Axes


def date_axis(ax: Axes, dated_title: bool = False) -> None:
    """Label the x axis, whose limits are set, with times and any date that the title lacks."""
    dates = import_extra("matplotlib.dates", "plot")
    locator = dates.AutoDateLocator(minticks=4, maxticks=9, tz="UTC")
    with_date = not dated_title or np.ptp(ax.get_xlim()) > 2
    formatter = dates.ConciseDateFormatter(locator, tz="UTC", show_offset=with_date)
    ax.xaxis.set(major_locator=locator, major_formatter=formatter)


def panel_under(ax: Axes) -> Axes:
    """New axes with the same times, in the lower part of the place of `ax`."""
    place = ax.get_subplotspec()
    if place is None:  # axes that were placed by hand stay where they are
        return ax.twinx()
    grid = place.subgridspec(2, 1, height_ratios=(3, 2))
    ax.set_subplotspec(grid[0])
    ax.set_xlabel("")
    ax.tick_params(labelbottom=False)
    return ax.figure.add_subplot(grid[1], sharex=ax)


def shown_span(
    whole: tuple[np.datetime64, np.datetime64], start: Moment | None, end: Moment | None
) -> Times:
    """The first and last time to draw: those asked for, within the whole."""
    span = np.array(whole)
    for index, (name, value) in enumerate((("start", start), ("end", end))):
        if value is not None:
            span[index] = np.clip(read_time(name, value), *whole)
    if span[1] <= span[0]:
        raise LinkBudgetError(
            "start and end: there is nothing between them to draw. "
            f"Give rising times from {time_text(whole[0])} to {time_text(whole[1])}."
        )
    return span
