"""Figures of pass plans."""

from typing import Any

import numpy as np

from linkbudget._analysis.passes.plan import PassPlan
from linkbudget._analysis.passes.results import Pass
from linkbudget._base.errors import check_type, import_extra
from linkbudget._base.table import prefixed
from linkbudget._base.times import DAY, after, seconds, time_text
from linkbudget._physics.decibels import Array
from linkbudget.plot import _style as style
from linkbudget.plot._style import Axes


def pass_profile(one_pass: Pass, ax: Axes = None) -> Axes:
    """The rate steps of one of a plan's `passes`, over its elevation."""
    check_type("one_pass", one_pass, Pass)
    schedule, cells = one_pass.schedule, one_pass._cells
    scale, unit = prefixed(schedule.rate.magnitude, "bit/s")
    ax = style.axes(ax, f"Pass of {time_text(one_pass.start)[:10]}", "Time (UTC)", f"Rate ({unit})")
    sky = ax.twinx()
    times = after(one_pass._epoch, np.append(cells.start, cells.end[-1]))
    (elevation,) = sky.plot(
        times, np.degrees(np.append(cells.first, cells.last[-1])), "--", color=style.GREY
    )
    sky.set(ylabel="Elevation (deg)", ylim=(0, 105), yticks=range(0, 91, 15))
    # Each run, and then the silence after it, which may be of no length.
    edges = np.r_[
        one_pass.start, np.column_stack([schedule.start, schedule.end]).ravel(), one_pass.end
    ]
    levels = np.r_[
        0, np.column_stack([schedule.rate.magnitude / scale, np.zeros(len(schedule))]).ravel()
    ]
    lasting = np.diff(edges) > np.timedelta64(0, "s")
    x, y = np.append(edges[:-1][lasting], edges[-1]), levels[lasting]
    (rate,) = ax.step(x, np.append(y, y[-1]), where="post", color=style.BLUE, linewidth=2)
    ax.set_ylim(0, 1.2 * y.max() or 1)
    _dates(ax)
    style.legend(sky, {"Rate": rate, "Elevation": elevation}, loc="upper center", ncols=2)
    return ax


def daily_volume(plans: Any, ax: Axes = None) -> Axes:
    """The expected volume on each day in UTC, for one plan or several."""
    namers = (lambda p: p.link.band.name, lambda p: p.link.site.name, lambda p: p._title())
    chosen = style.labelled("plans", plans, (PassPlan,), *namers)
    curves = {label: _by_day(plan) for label, plan in chosen.items()}
    scale, unit = prefixed(np.concatenate([bits for _, bits in curves.values()]), "bit")
    ax = style.axes(ax, "Expected data return", "Date (UTC)", f"Volume ({unit} a day)", (8, 4.5))
    lines = {}
    for (label, (days, bits)), colour in zip(curves.items(), style.colours(curves), strict=True):
        (lines[label],) = ax.step(
            days, np.append(bits, bits[-1]) / scale, where="post", color=colour
        )
    ax.set_ylim(0, 1.1 * ax.dataLim.ymax or 1)
    _dates(ax)
    style.legend(ax, lines)
    return ax


def _by_day(plan: PassPlan) -> tuple[Any, Array]:
    """Midnights, and the bits between each two. A pass across midnight counts on both days."""
    first, last = plan.track.times[[0, -1]]
    midnight = first.astype("datetime64[D]")
    count = int(np.ceil(seconds(last - midnight) / DAY))
    bits = np.zeros(count)
    for each in plan.passes:
        middles = seconds(first - midnight) + (each._cells.start + each._cells.end) / 2
        np.add.at(bits, (middles // DAY).astype(int), each._bits)
    return after(midnight, np.arange(count + 1) * DAY), bits


def _dates(ax: Axes) -> None:
    dates = import_extra("matplotlib.dates", "plot")
    locator = dates.AutoDateLocator(minticks=4, maxticks=9, tz="UTC")
    formatter = dates.ConciseDateFormatter(locator, tz="UTC", show_offset=np.ptp(ax.get_xlim()) > 2)
    ax.xaxis.set(major_locator=locator, major_formatter=formatter)
