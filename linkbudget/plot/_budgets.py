"""A budget as a figure."""

import math

from linkbudget._analysis.budget import (
    Budget,
    evaluation_of,
    required_margins,
    steps_of,
    unstated_lines,
)
from linkbudget._analysis.evaluation import OBSTACLES, ROUNDING_DB
from linkbudget._base.errors import LinkBudgetError, check_type
from linkbudget._base.table import tables_of
from linkbudget.plot import _style as style
from linkbudget.plot._bars import Bar, bars_size, draw_bars
from linkbudget.plot._style import Axes

#: Steps up to this many decibels are drawn to scale, and longer ones are broken.
_TO_SCALE = 15.0
_GRID_DB = 5


def waterfall(budget: Budget, ax: Axes | None = None) -> Axes:
    """Draw a budget as a waterfall, from the transmitter's power down to its margins.

    Each line is a bar that begins where the one above ended, and each total is a diamond. Bars of
    up to 15 dB are to scale. Longer ones, such as the space loss, are drawn broken, so that the
    small losses can be seen. A second margin, such as the carrier's, starts again from the last
    total that it shares with the first. Lines that are zero because nobody stated them are left
    out.

    Parameters
    ----------
    budget : Budget
        A budget without arrays.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> budget = Budget(Catalog.load("dsn").link("Juno"), "30 deg", "90 %", "120 kbit/s")
    >>> plot.waterfall(budget).get_yticklabels()[0].get_text()
    'Transmitter power'
    """
    check_type("budget", budget, Budget)
    style.check_single("budget", budget)
    bars = _bars(budget)
    if not all(math.isfinite(bar.end) for bar in bars):
        raise LinkBudgetError(
            "budget: a line is infinite, as when no power arrives or no rate fits, so it has no "
            "waterfall. Print its table."
        )
    title = tables_of(budget)[0].title.partition(": ")[2]
    scale = f"Grid lines are {_GRID_DB} dB apart. Broken bars are not to scale."
    ax = style.axes(ax, "", "", "", waterfall_size(budget))
    ax.set_title(style.literal(title, 50))
    ax.set_xlabel(style.literal(scale, 65))
    reach = _GRID_DB * math.ceil(max(abs(bar.end) for bar in bars) / _GRID_DB)
    draw_bars(ax, bars, ticks=range(-reach, reach + 1, _GRID_DB))
    ax.tick_params(axis="x", length=0, labelbottom=False)
    return ax


def waterfall_size(budget: Budget) -> tuple[float, float]:
    """The size that suits the figure, in inches."""
    return 8.5, bars_size(_bars(budget))


def _bars(budget: Budget) -> list[Bar]:
    bars: list[Bar] = []
    levels: dict[str, float] = {}  # where each total stands
    unstated = unstated_lines(budget)
    for steps in steps_of(budget).values():
        rows = [(name, float(sign)) for name, sign in steps.items() if name not in unstated]
        shared = [row for row, (name, sign) in enumerate(rows) if not sign and name in levels]
        (first, _), *rest = rows[max(shared, default=0) :]
        bars.append(_total(budget, first, levels.setdefault(first, 0.0)))
        for name, sign in rest:
            level = bars[-1].end
            if sign:
                bars.append(_step(name, level, sign * float(budget.lines[name].design)))
            else:
                bars.append(_total(budget, name, levels.setdefault(name, level)))
    return bars


def _step(name: str, level: float, change_db: float) -> Bar:
    """Beyond what is drawn to scale, a bar grows slowly, so that the longest stays the longest."""
    bar = Bar.step(name, level, change_db)
    if abs(change_db) <= _TO_SCALE:
        return bar
    length = _TO_SCALE * (1 + 0.2 * math.log10(abs(change_db) / _TO_SCALE))
    return bar._replace(length=math.copysign(length, change_db), broken=True)


def _total(budget: Budget, name: str, level: float) -> Bar:
    """A total. A margin says what it must reach, and is marked only if the link fails on it."""
    line, required = budget.lines[name], required_margins(budget).get(name)
    bar = Bar.total(name, float(line.design), line.unit)._replace(start=level)
    if required is None:
        return bar
    if line.design < required - ROUNDING_DB:
        return bar._replace(remark=f"under the {required:g} dB required", fails=True)
    obstacles = [OBSTACLES[note] for note in evaluation_of(budget).obstacles]
    if obstacles and name == next(iter(required_margins(budget))):
        return bar._replace(remark=f"does not close: {obstacles[0]}", fails=True)
    return bar._replace(remark=f"{required:g} dB required")
