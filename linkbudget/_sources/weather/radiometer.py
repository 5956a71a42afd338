"""Weather from a radiometer's record of sky brightness."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, check_type, located, warn
from linkbudget._base.progress import progress_line
from linkbudget._base.types import Measure
from linkbudget._base.units import quantity
from linkbudget._model.band import gigahertz, serves
from linkbudget._model.samples import read_months
from linkbudget._model.weather import WeatherModel
from linkbudget._physics.decibels import Array
from linkbudget._sources.files import MEGABYTE, FilePath, as_path
from linkbudget._sources.weather import delimited, pointing
from linkbudget._sources.weather.channels import (
    check_title,
    frequency_column,
    nearest_rows,
    row_frequencies,
)
from linkbudget._sources.weather.headings import (
    frequency_in,
    mentions,
    named_column,
    several_columns,
    unit_in,
)
from linkbudget._sources.weather.layout import Layout, find_layout, split
from linkbudget._sources.weather.stamps import Stamps

_LARGEST_FILE = 2000 * MEGABYTE
_NOT_BRIGHTNESS = "std|sigma|err|flag|qc|qual|atten|opac|tau|loss|tmr|c$|degc|celsius"
_NOT_BRIGHTNESS += "|t?sys|trec|receiver|t?ir( |$)|infra|v ?sky|volt|mv$|count"
_NOT_SKY = "air|amb|tamb|surf|rain|hum|rh( |$)|pres|az|el( |$)|elev|record|id$|index|wind"
_RADIOMETRICS_HEADER = re.compile(r'(?i)\W*record"?([,;\t])\W*date/time"?\1\W*50"?\1')


def read_radiometer(
    path: FilePath,
    frequency: Measure,
    *,
    months: Any = None,
    column: str | None = None,
    elevation: Measure | None = None,
    day_first: bool | None = None,
    progress: bool = True,
) -> WeatherModel:
    """Read a delimited time series of sky brightness in kelvin, or a Radiometrics level 1 file.

    The channel is the nearest with data within 5 % of `frequency`, unless `column` names it.
    Without a column of elevations, the samples are at `elevation`, or else at that in the
    channel's heading, or else at the zenith. `day_first` settles dates such as 01/02/2027. The
    rest is as in `WeatherModel.from_samples`.
    """
    hertz = kinds.FREQUENCY.read_one("frequency", frequency)
    if months is not None:
        months = sorted(read_months(months))
    given = None if elevation is None else kinds.ELEVATION.read_one("elevation", elevation)
    check_type("column", "" if column is None else column, str)
    check_type("day_first", False if day_first is None else day_first, bool)
    file = as_path(path)
    with located(f"{file}: "):
        lines = delimited.head(file, _LARGEST_FILE)
        layout, keep = _radiometrics(lines) or (find_layout(lines), str)
        if keep is not str and day_first is None:
            day_first = False
        stamps, angle = Stamps(layout), pointing.angle_column(layout.headings, given)
        tuning = frequency_column(layout)
        channels = _channels(layout, {*stamps.columns, angle, tuning}, column)
        near = [index for index, own in channels.items() if own is None or serves(own, hertz)]
        read: dict[int, list[Array]] = {index: [] for index in (*near, angle) if index is not None}
        filled: set[int] = set()
        frequencies = []
        with progress_line(f"Reading {file.name}", progress) as report:
            for frame, done in delimited.frames(file, _LARGEST_FILE, layout, keep, stamps.texts):
                filled.update(
                    index for index in channels.keys() - filled if frame[index].notna().any()
                )
                if filled and not near:
                    break
                stamps.add(frame)
                for index, blocks in read.items():
                    blocks.append(_cells(frame, layout, index, kelvin=index != angle))
                if tuning is not None:
                    frequencies.append(row_frequencies(frame, layout, tuning))
                report(done)

        chosen = _nearest_channel(layout, {i: channels[i] for i in sorted(filled)}, near, hertz)
        brightness, times = np.concatenate(read[chosen]), stamps.times(day_first)
        heading, own = layout.headings[chosen], channels[chosen]
        rows, remark = _timed(times, brightness)
        if frequencies:
            tuned, own = nearest_rows(np.concatenate(frequencies), hertz)
            rows &= tuned
        elif own is None:
            check_title(layout.title, hertz)
        if angle is None:
            radians = pointing.fixed_elevation(heading, layout.title, given)
        else:
            angles = np.concatenate(read[angle])[rows]
            radians = pointing.as_elevations(layout.headings[angle], angles)
        return WeatherModel.from_samples(
            quantity(brightness[rows], "K"),
            frequency if own is None else quantity(own / 1e9, "GHz"),
            elevation=quantity(radians, "rad"),
            times=times[rows],
            months=months,
            source=f'{file.name}, column "{heading}"{remark}',
        )


def _radiometrics(lines: list[str]) -> tuple[Layout, Callable[[str], str]] | None:
    """A level 1 file interleaves record types. Header 50 describes the rows 51, the brightness."""
    header = next(filter(None, map(_RADIOMETRICS_HEADER.match, lines)), None)
    if header is None:
        return None
    delimiter = header[1]
    rows = re.compile(rf'(?m)^(?:[^{delimiter}\n]*{delimiter}){{2}}[ "]*51[ "]*{delimiter}.*')
    headings = [" ".join(cell.split()) for cell in split(header.string, delimiter)]
    headings[2] = "Record type"
    sample = [split(row, delimiter) for row in rows.findall("\n".join(lines))]
    if not sample:
        raise LinkBudgetError("it has no records of type 51, the sky's. Give a file with some.")
    decimal = "," if any("," in cell for cell in sample[0]) else "."
    layout = Layout(delimiter, decimal, headings, 0, "", sample)
    return layout, lambda text: "\n".join(rows.findall(text))


def _channels(
    layout: Layout, taken: set[int | None], column: str | None
) -> dict[int, float | None]:
    """The columns that may hold brightness, each with its frequency if its heading gives one."""
    free = {
        index: heading
        for index, heading in enumerate(layout.headings)
        if index not in taken and heading
    }
    if column is not None:
        index = named_column(column, free)
        if unit_in(free[index]) not in (None, "K"):
            raise LinkBudgetError(
                f'column: "{free[index]}" is not in kelvin. Pick a column of sky brightness.'
            )
        # "Ch 30.000" is in GHz, but "Ch 2" is only the second.
        return {index: frequency_in(free[index], bool(re.search(r"\d[.,p]\d", free[index])))}
    free = {
        i: h
        for i, h in free.items()
        if unit_in(h) in (None, "K") and not mentions(h, _NOT_BRIGHTNESS)
    }
    tuned = {
        index: own
        for index, heading in free.items()
        if (own := frequency_in(heading, unmarked=True))
    }
    named = [
        index
        for index, heading in free.items()
        if mentions(heading, "t ?b( |$)|bt( |$)|bright|t?sky")
    ]
    in_kelvin = [
        index
        for index, heading in free.items()
        if unit_in(heading) and not mentions(heading, _NOT_SKY)
    ]
    if not (tuned or named or in_kelvin):
        raise LinkBudgetError(
            f"no heading names a sky brightness in kelvin: {', '.join(layout.headings)}. "
            "Pick one with column=."
        )
    return dict(tuned) or dict.fromkeys(named or in_kelvin)


def _cells(frame: Any, layout: Layout, index: int, kelvin: bool) -> Array:
    column, heading = frame[index], layout.headings[index]
    if kelvin and column.dtype.kind not in "fiu":  # ">300" is a saturated sample
        column = column.astype(str).str.lstrip(" >≥=")
    cells = delimited.numbers(column, layout)
    for cell in set(cells.unreadable) - {heading}:
        if cell in layout.headings or (cell[0].isalpha() and frequency_in(cell, unmarked=True)):
            raise LinkBudgetError(
                f'further down, "{cell}" stands in the column "{heading}". '
                "Give all parts of the file the same columns."
            )
    for unit in cells.units - ({"K", "k"} if kelvin else {"deg", "°"}):
        raise LinkBudgetError(
            f'"{heading}" holds a cell that ends in "{unit}". Give plain numbers.'
        )
    return cells.values


def _nearest_channel(
    layout: Layout, filled: dict[int, float | None], near: list[int], hertz: float
) -> int:
    offsets = {index: abs((filled[index] or hertz) - hertz) for index in near if index in filled}
    if not offsets:
        listed = ", ".join(gigahertz(own) for own in filled.values() if own) or "none"
        raise LinkBudgetError(
            f"no channel within 5 % of {gigahertz(hertz)} holds data. Those that do: {listed}. "
            "Ask for one of them, or name a column with column=."
        )
    best = [index for index, offset in offsets.items() if offset == min(offsets.values())]
    if len(best) > 1:
        raise several_columns([layout.headings[index] for index in best])
    return best[0]


def _timed(times: Any, brightness: Array) -> tuple[Array, str]:
    """Which rows have a time, and a remark on the samples that lack one."""
    timed = ~np.isnat(times)
    lost = np.count_nonzero(~timed & ~np.isnan(brightness))
    if lost and lost >= np.count_nonzero(timed):
        raise LinkBudgetError(
            f'the times of {lost} rows cannot be read. Write them as "2027-01-31 14:30:00".'
        )
    if lost:
        warn(f"Left out {lost} samples whose time cannot be read.")
    return timed, f" (less {lost} samples with no readable time)" if lost else ""
