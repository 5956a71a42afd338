"""A budget as a figure."""

import numpy as np

from linkbudget._analysis.budget import Budget, steps_of, verdict_of
from linkbudget._base.errors import LinkBudgetError, check_type
from linkbudget._base.table import tables_of
from linkbudget.plot import _style as style
from linkbudget.plot._style import Axes


def waterfall(budget: Budget, ax: Axes | None = None) -> Axes:
    """A budget's lines as steps, from the transmitter's power to the margin of the data.

    With a carrier loop, its steps follow from Pt/N0, and the margin that limits the link is marked.
    """
    check_type("budget", budget, Budget)
    style.check_single("budget", budget)
    rows = waterfall_rows(budget)
    if not all(np.isfinite(budget.lines[name].design) for name, _ in rows):
        raise LinkBudgetError(
            "budget: no power arrives, or no rate fits, so it has no waterfall. Print its table."
        )
    title = tables_of(budget)[0].title.replace(": ", "\n", 1)
    ax = style.axes(
        ax, title, "Running total (dBm, then dB-Hz, then dB)", "", waterfall_size(budget)
    )
    marked, verdict = verdict_of(budget)
    level = 0.0
    for row, (name, sign) in enumerate(rows):
        line = budget.lines[name]
        change, colour = sign * line.design, "black"
        if sign:
            ax.barh(row, change, 0.6, level, color=style.BLUE if change >= 0 else style.VERMILION)
            text = f"{change + 0.0:+.2f} {'dB' if row else line.unit}"
        else:
            level, text = line.design, f"{round(line.design, 2) + 0.0:.2f} {line.unit}"
            if name == marked and verdict:
                text += f", {verdict}"
                colour = style.VERMILION
            ax.plot(level, row, "D", color=colour, markersize=5)
            if name == "Data margin":
                ax.axhline(row + 0.5, color=style.GREY, linewidth=0.8)
        end = (max(level, level + change), row)
        style.label_at(ax, text, end, (6, 0), weight="normal" if sign else "bold", color=colour)
        level += change
    ax.set_yticks(range(len(rows)), [style.literal(name, 40) for name, _ in rows])
    ax.use_sticky_edges = False
    ax.margins(x=0.03, y=0.02)
    low, high = ax.get_xlim()
    ax.set_xlim(
        low,
        max(high + 0.18 * (high - low), budget.lines[marked].design + 0.8 * -low * bool(verdict)),
    )
    ax.yaxis.set_inverted(True)
    return ax


def waterfall_rows(budget: Budget) -> list[tuple[str, float]]:
    """Each line with its sign; 0 marks a subtotal. A second margin starts again from Pt/N0."""
    first, *others = (
        [(name, float(sign)) for name, sign in steps.items()] for steps in steps_of(budget).values()
    )
    return first + [row for rows in others for row in rows[rows.index(("Pt/N0", 0)) :]]


def waterfall_size(budget: Budget) -> tuple[float, float]:
    """In inches."""
    return 8.5, 1.5 + 0.27 * len(waterfall_rows(budget))
