"""The changes between two budgets as a figure."""

import math

from linkbudget._analysis.budget import Budget
from linkbudget._analysis.changes import Changes, ChangeStep, label_of, steps_in
from linkbudget._base.errors import LinkBudgetError, check_type
from linkbudget.plot import _style as style
from linkbudget.plot._bars import Bar, bars_size, draw_bars
from linkbudget.plot._style import Axes

#: A change of fewer decibels than this would be labelled 0.00.
_NO_EFFECT = 0.005


def changes(changes: Changes, ax: Axes | None = None) -> Axes:
    """Draw how the margin went from its old value to its new one, with a bar for each change.

    Changes that leave the margin as it is have no bar. The table of `Changes` lists them all.

    Parameters
    ----------
    changes : Changes
        Of two budgets without arrays.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> old = Budget(Catalog.load("dsn").link("Juno"), "30 deg", "90 %", "120 kbit/s")
    >>> new = old.replace({"link.distance": "4 au", "rate": "80 kbit/s"})
    >>> plot.changes(Changes(old, new)).get_xlabel()
    'Margin (dB)'
    """
    check_type("changes", changes, Changes)
    style.check_single("changes", changes)
    if not all(math.isfinite(x.margin_db) for x in (changes.old, changes.new)):
        raise LinkBudgetError("changes: a margin is infinite, so no bar can show it. Print them.")
    ax = style.axes(ax, "What changed the margin", "Margin (dB)", "", changes_size(changes))
    ax.axvline(0, color="black", linewidth=0.8)
    draw_bars(ax, _bars(changes))
    return ax


def named_changes(name: str, result: Changes, ax: Axes) -> None:
    """The figure of one budget among several, with its name in the title."""
    changes(result, ax).set_title(style.literal(f"{name}: what changed the margin", 45))


def changes_size(changes: Changes) -> tuple[float, float]:
    """The size that suits the figure, in inches."""
    return 8, 0.5 + bars_size(_bars(changes))


def _bars(changes: Changes) -> list[Bar]:
    level = float(changes.old.margin_db)
    bars = [_margin("Old margin", changes.old)]
    for step in steps_in(changes):
        if abs(step.effect_db) >= _NO_EFFECT:
            bars.append(Bar.step(_name(step), level, step.effect_db))
        level += step.effect_db
    return [*bars, _margin("New margin", changes.new)]


def _margin(name: str, budget: Budget) -> Bar:
    bar = Bar.total(name, budget.margin_db, "dB")
    return bar if budget.closes else bar._replace(fails=True, remark="does not close")


def _name(step: ChangeStep) -> str:
    first, *others = step.outermost
    if not others:
        return "{}: {} to {}".format(label_of(first), *first.texts())
    return ", ".join(map(label_of, step.outermost))
