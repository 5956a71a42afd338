"""Figures of one link: its weather, its average rate, and its budget."""

from typing import Any

import numpy as np

from linkbudget._analysis.budget import Budget
from linkbudget._base.errors import LinkBudgetError, check_type, import_extra
from linkbudget._base.types import Measure
from linkbudget._base.units import quantity
from linkbudget._model.band import gigahertz
from linkbudget._model.link import Link
from linkbudget._model.site import Site
from linkbudget._model.weather import WeatherModel
from linkbudget._physics.decibels import to_db
from linkbudget.plot import _style as style
from linkbudget.plot._style import Axes

#: Frequencies, in GHz, that are drawn in the colour of a band.
_BAND_COLOURS = {"S": (2, 4), "X": (7, 12), "Ka": (27, 35), "W": (75, 110)}
_CONTOUR_DEPTH_DB = 12


def weather(models: Any, ax: Axes = None) -> Axes:
    """The distribution of the zenith temperature (Fig. 1) of a site, links or weather models."""
    sites = {models.name} if isinstance(models, Site) else set()
    things = style.labelled(
        "models",
        models.weather if isinstance(models, Site) else models,
        (WeatherModel, Link),
        lambda x: x.band.name if isinstance(x, Link) else gigahertz(x._si.frequency),
        lambda x: x.site.name if isinstance(x, Link) else "",
    )
    sites |= {thing.site.name for thing in things.values() if isinstance(thing, Link)}
    title = f"Weather at {sites.pop()}" if len(sites) == 1 else "Weather"
    ax = style.axes(ax, title, "Zenith noise temperature (K)", "Weather percentile (%)")
    tables = [thing.weather if isinstance(thing, Link) else thing for thing in things.values()]
    lines = {}
    colours = style.colours(map(_colour_name, things, tables))
    for label, table, colour in zip(things, tables, colours, strict=True):
        shares = _percentiles(table)
        (lines[label],) = ax.plot(table.quantile(shares).magnitude, 100 * shares, color=colour)
        ax.plot(
            table.zenith_temperature.magnitude,
            100 * table.availability,
            ".",
            color=colour,
            markersize=4,
        )
    temperatures = np.concatenate([table.zenith_temperature.magnitude for table in tables])
    if 0 < 10 * temperatures.min() < temperatures.max():
        ticker = import_extra("matplotlib.ticker", "plot")
        ax.set_xscale("log")
        ax.xaxis.set(
            major_locator=ticker.LogLocator(subs=(1, 2, 5)),
            major_formatter="{x:g}",
            minor_formatter=ticker.NullFormatter(),
        )
    ax.set_ylim(0, 102)
    style.legend(ax, lines, loc="lower right")
    return ax


def _percentiles(table: WeatherModel) -> Any:
    """Availabilities to draw: the table's own rows, and many between."""
    rows = table.availability
    return np.union1d(rows, np.linspace(rows[0], rows[-1], 300))


def _colour_name(label: str, table: WeatherModel) -> str:
    if label != gigahertz(table._si.frequency):
        return label
    return next(
        (
            band
            for band, (low, high) in _BAND_COLOURS.items()
            if low <= table._si.frequency / 1e9 <= high
        ),
        label,
    )


def rate_contours(link: Link, elevations: Measure | None = None, ax: Axes = None) -> Axes:
    """The average rate over elevation and design weather, and the optimum path (Figs. 2 to 4)."""
    check_type("link", link, Link)
    style.check_single("link", link)
    angles = style.elevation_axis(elevations)
    shares = _percentiles(link.weather)
    Tz = quantity(link.weather.quantile(shares).magnitude[:, None], "K")
    decibels = to_db(link.average_rate(angles, Tz).magnitude)
    if not np.isfinite(decibels).any():
        raise LinkBudgetError(
            "link: it returns no data at any elevation. Look at its Budget to see why."
        )
    ax = style.axes(ax, f"Average rate, {link._label}", "Elevation (deg)", "Weather percentile (%)")
    top = np.ceil(decibels.max() + 1e-9)
    levels = np.arange(top - _CONTOUR_DEPTH_DB, top + 0.25, 0.5)
    grid = (angles.magnitude, 100 * shares, np.maximum(decibels, levels[0] - 1))
    filled = ax.contourf(*grid, levels, cmap="cividis", extend="min")
    ax.contour(*grid, levels[::2], colors="white", linewidths=0.4, linestyles="solid")
    ax.figure.colorbar(filled, ax=ax, ticks=levels[::4], label="Average rate (dB above 1 bit/s)")
    (path,) = ax.plot(
        angles.magnitude, 100 * link.optimum(angles).availability, color="black", linewidth=2
    )
    style.legend(ax, {"Optimum": path}, loc="lower right")
    return ax


def waterfall(budget: Budget, ax: Axes = None) -> Axes:
    """A budget's lines as steps, from the transmitter's power to the margin of the data."""
    check_type("budget", budget, Budget)
    style.check_single("budget", budget)
    steps = budget._steps()
    if not all(np.isfinite(budget.lines[name].design) for name in steps):
        raise LinkBudgetError(
            "budget: no power arrives, so it has no waterfall. Choose a lower availability."
        )
    title = budget._title().replace(": ", "\n", 1)
    ax = style.axes(
        ax, title, "Running total (dBm, then dB-Hz, then dB)", "", (8.5, 1.5 + 0.27 * len(steps))
    )
    level = 0.0
    for row, (name, sign) in enumerate(steps.items()):
        line = budget.lines[name]
        change = sign * line.design
        if sign:
            ax.barh(row, change, 0.6, level, color=style.BLUE if change >= 0 else style.VERMILION)
            text = f"{change + 0.0:+.2f} {'dB' if row else line.unit}"
        else:
            ax.plot(level, row, "D", color="black", markersize=5)
            text = f"{line.design:.2f} {line.unit}"
        style.label_at(
            ax, text, (max(level, level + change), row), (6, 0), weight="normal" if sign else "bold"
        )
        level += change
    ax.set_yticks(range(len(steps)), steps)
    ax.use_sticky_edges = False
    ax.margins(x=0.03, y=0.02)
    low, high = ax.get_xlim()
    ax.set_xlim(low, high + 0.18 * (high - low))
    ax.yaxis.set_inverted(True)
    return ax
