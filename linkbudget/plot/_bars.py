"""A waterfall's rows: a name on the left, a bar or a total in the middle, a value on the right."""

import textwrap
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from linkbudget.plot import _style as style
from linkbudget.plot._style import Axes

_NAME_WIDTH, _MOST_LINES = 38, 3
#: The height of a row of one line, in inches, and what each further line adds, in rows.
_ROW_INCHES, _FURTHER_LINE = 0.26, 0.7
#: The share of the axes' width that is kept for the column of values.
_SHARE_OF_VALUES = 0.27
_FAILS = "#B3261E"


class Bar(NamedTuple):
    """A step from `start` that is drawn `length` long; or, with no length, a total at `start`."""

    name: str
    start: float
    length: float | None
    text: str
    #: Whether the step is drawn shorter than it is.
    broken: bool = False
    #: Whether the total is a margin of a link that does not close.
    fails: bool = False
    #: A few words to stand beside a total.
    remark: str = ""

    @classmethod
    def step(cls, name: str, start: float, change_db: float) -> "Bar":
        return cls(name, start, change_db, f"{round(change_db, 2) + 0.0:+.2f} dB")

    @classmethod
    def total(cls, name: str, value: float, unit: str) -> "Bar":
        return cls(name, value, None, f"{round(value, 2) + 0.0:.2f} {unit}")

    @property
    def ink(self) -> str:
        return _FAILS if self.fails else "black"

    @property
    def end(self) -> float:
        return self.start + (self.length or 0.0)


def bars_size(bars: Sequence[Bar]) -> float:
    """The height in inches that these rows need, with a title and an axis."""
    return 1.2 + _ROW_INCHES * sum(map(_height, bars))


def draw_bars(ax: Axes, bars: Sequence[Bar], ticks: Sequence[float] | None = None) -> None:
    """Draw the rows from the top down. A row with a long name is as high as that needs."""
    heights = np.array([_height(bar) for bar in bars])
    rows = np.cumsum(heights) - heights / 2
    for row, height, bar in zip(rows, heights, bars, strict=True):
        if bar.length is None:
            ax.axhspan(row - height / 2, row + height / 2, color="#F2F5F8", linewidth=0, zorder=0)
            ax.plot(bar.start, row, "D", color=bar.ink, markersize=5)
        else:
            _draw_step(ax, row, bar)
    for index, (bar, below) in enumerate(pairwise(bars)):
        if np.isclose(bar.end, below.start):
            ax.plot([bar.end] * 2, rows[index : index + 2], color=style.GREY, linewidth=0.6)
        else:  # another waterfall begins
            ax.axhline(rows[index] + heights[index] / 2, color="black", linewidth=0.8)
    ax.use_sticky_edges = False
    ax.margins(x=0.05)
    low, high = ax.get_xlim()
    ax.set_xticks([x for x in (ax.get_xticks() if ticks is None else ticks) if low <= x <= high])
    ax.set_xlim(low, low + (high - low) / (1 - _SHARE_OF_VALUES))
    ax.set_ylim(heights.sum(), 0)
    _write_labels(ax, bars, rows.tolist(), middle=(low + high) / 2)


def _write_labels(ax: Axes, bars: Sequence[Bar], rows: Sequence[float], middle: float) -> None:
    ax.set_yticks(rows, [style.literal("\n".join(_lines(bar)), _NAME_WIDTH) for bar in bars])
    ax.tick_params(axis="y", length=0)
    ax.grid(False, axis="y")
    for row, bar, name in zip(rows, bars, ax.get_yticklabels(), strict=True):
        name.set_fontweight("bold" if bar.length is None else "normal")
        ax.annotate(
            bar.text,
            (1, row),
            (-5, 0),
            xycoords=("axes fraction", "data"),
            textcoords="offset points",
            ha="right",
            va="center",
            color=bar.ink,
            weight=name.get_fontweight(),
        )
    for row, bar in zip(rows, bars, strict=True):
        if bar.remark:
            side = -8 if bar.start > middle else 8
            style.label_at(ax, bar.remark, (bar.start, row), (side, 0), color=bar.ink)


def _draw_step(ax: Axes, row: float, bar: Bar) -> None:
    colour = style.BLUE if bar.end >= bar.start else style.VERMILION
    ax.barh(row, bar.end - bar.start, 0.6, bar.start, color=colour, edgecolor=colour, linewidth=0.5)
    if bar.broken:
        slash = [(-0.35, -1), (0.35, 1)]
        middle = (bar.start + bar.end) / 2
        ax.plot(middle, row, marker=slash, markersize=14, markeredgewidth=3, color="white")


def _lines(bar: Bar) -> list[str]:
    return textwrap.wrap(bar.name, _NAME_WIDTH, max_lines=_MOST_LINES, placeholder=" ...") or [""]


def _height(bar: Bar) -> float:
    return 1 + _FURTHER_LINE * (len(_lines(bar)) - 1)
