"""Figures of trade studies."""

import numpy as np

from linkbudget._base.errors import LinkBudgetError, check_type
from linkbudget.plot import _style as style
from linkbudget.plot._style import Axes
from linkbudget.trade._monte_carlo import MonteCarlo, monte_carlo_column
from linkbudget.trade._sensitivity import Sensitivity, sensitivity_columns
from linkbudget.trade._sweep import Sweep, sweep_columns


def sweep(result: Sweep, ax: Axes | None = None) -> Axes:
    """A line for a sweep of one field, or contours for one of two."""
    check_type("result", result, Sweep)
    fields, metric = sweep_columns(result)
    if len(fields) > 2 or (len(fields) == 2 and min(metric.cells.shape) < 2):
        raise LinkBudgetError(
            f"result: its shape is {metric.cells.shape}. Plot a sweep of one field, or of two with "
            "two or more values each."
        )
    orders = [np.argsort(field.cells) for field in fields]
    grids = [field.cells[order] for field, order in zip(fields, orders, strict=True)]
    values = np.ma.masked_invalid(metric.cells[np.ix_(*orders)])
    ax = style.axes(ax, "", fields[0].heading, fields[1].heading if fields[1:] else metric.heading)
    if len(fields) == 1:
        ax.plot(
            grids[0], values, color=style.BLUE, linewidth=2, marker="o" if values.size < 15 else ""
        )
    else:
        filled = ax.contourf(*grids, values.T, 12, cmap="cividis")
        ax.contour(
            *grids, values.T, filled.levels, colors="white", linewidths=0.4, linestyles="solid"
        )
        ax.figure.colorbar(filled, ax=ax, label=style.literal(metric.heading))
    return ax


def tornado(result: Sensitivity, ax: Axes | None = None) -> Axes:
    """How far each field moves the metric from its nominal value, the largest on top."""
    check_type("result", result, Sensitivity)
    ranges, metric, nominal = sensitivity_columns(result)
    ends = metric.cells
    if not np.isfinite(ends + nominal).all():
        raise LinkBudgetError("result: the metric is not finite at every end. Narrow the ranges.")
    rows = np.arange(len(ends))
    ax = style.axes(ax, "Sensitivity", metric.heading, "", (8.5, 2 + 0.55 * rows.size))
    bars = {
        label: ax.barh(rows + shift, values - nominal, 0.36, nominal, color=colour)
        for label, values, shift, colour in zip(
            ("Low value", "High value"),
            ends.T,
            (-0.19, 0.19),
            (style.VERMILION, style.BLUE),
            strict=True,
        )
    }
    ax.set_yticks(
        rows,
        [style.literal(f"{r.name}\n{r.cells[0]:.4g} to {r.cells[1]:.4g} {r.unit}") for r in ranges],
        fontsize="small",
    )
    ax.axvline(nominal, color="black", linewidth=0.8)
    ax.use_sticky_edges = False
    ax.margins(x=0.05)
    ax.set_ylim(rows.size + 0.3, -0.6)  # with a spare row for the legend
    style.legend(ax, bars, loc="lower right", ncols=2)
    return ax


def histogram(result: MonteCarlo, ax: Axes | None = None) -> Axes:
    """The distribution of the metric, with its median and its 5th and 95th percentiles."""
    check_type("result", result, MonteCarlo)
    metric = monte_carlo_column(result)
    percentiles = result.quantile([0.05, 0.5, 0.95])
    finite = metric.cells[np.isfinite(metric.cells)]
    if not finite.size:
        raise LinkBudgetError("result: the metric is finite in no draw. Narrow the ranges.")
    rest = (
        f", {metric.cells.size - finite.size:,} of them not finite"
        if finite.size < metric.cells.size
        else ""
    )
    ax = style.axes(
        ax,
        f"Monte Carlo, {metric.cells.size:,} draws{rest}",
        metric.heading,
        "Share of the draws (%)",
    )
    level = np.ptp(finite) <= 1e-12 * np.abs(finite).max()
    weights = np.full(finite.size, 100 / metric.cells.size)
    ax.hist(
        finite,
        1 if level else 50,
        weights=weights,
        color=style.BLUE,
        edgecolor="white",
        linewidth=0.3,
    )
    marks = zip(
        ("5 %", "Median", "95 %"),
        np.asarray(getattr(percentiles, "magnitude", percentiles)),
        (":", "-", "--"),
        strict=True,
    )
    lines = {
        f"{name}: {x:.4g}": ax.axvline(x, ymax=0.87, color="black", linestyle=dashes)
        for name, x, dashes in marks
        if np.isfinite(x)
    }
    ax.set_ylim(top=1.15 * ax.get_ylim()[1])
    if lines:
        style.legend(ax, lines, loc="upper center", ncols=3)
    return ax
