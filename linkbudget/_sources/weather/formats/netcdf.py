"""Radiometers' netCDF files: level 1 of E-PROFILE, Cloudnet and RPG, and ARM's mwrlos and mwr3c."""

import math
import re
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from linkbudget._base.errors import LinkBudgetError, import_extra
from linkbudget._physics.decibels import Array, Reals
from linkbudget._sources.files import check_growth, damaged
from linkbudget._sources.tables.headings import frequency_in
from linkbudget._sources.tables.source import Source
from linkbudget._sources.weather.formats import cf
from linkbudget._sources.weather.record import Format, RadiometerChannel, ReadOptions, Record
from linkbudget._sources.weather.tables.pointing import is_angle

if TYPE_CHECKING:
    from netCDF4 import Dataset

#: The names of the variables, as each maker has them.
_BRIGHTNESS = ("tb", "TBs")
_FREQUENCIES = ("frequency", "frequencies", "Freq")
_ANGLES = ("ele", "elevation_angle", "actel", "elevation", "ElAng", "zenith_angle")
_KELVIN = {"k": 1.0, "kelvin": 1.0}
_HERTZ = {"ghz": 1e9, "mhz": 1e6, "hz": 1.0, "s-1": 1.0}
_RADIANS = dict.fromkeys(("rad", "radian", "radians"), 1.0)
_RADIANS |= dict.fromkeys(("degree", "degrees", "deg", "°"), math.pi / 180)
_BLOCK = 500_000


def _read(source: Source, options: ReadOptions) -> Iterator[Record]:
    with warnings.catch_warnings(action="ignore"):  # of the numpy that it was built with
        netcdf = import_extra("netCDF4", "netcdf")
    try:
        with netcdf.Dataset(source.path.resolve()) as data:
            if source.start.startswith(b"CDF"):
                _refuse_cut(data, source)
            yield from _records(data, source, options)
    except (OSError, RuntimeError, UnicodeError, AttributeError, MemoryError) as error:
        # netCDF4 passes on the C library's errors as each of these.
        raise damaged("netCDF", getattr(error, "strerror", None) or error) from None


def _refuse_cut(data: "Dataset", source: Source) -> None:
    """What a netCDF-3 file has lost reads as zeros. A whole one ends alike whatever follows it."""

    def ends(each: "Dataset") -> list[bytes]:
        each.set_auto_maskandscale(False)
        each.set_auto_chartostring(False)
        held = [variable for variable in each.variables.values() if all(variable.shape)]
        return [np.asarray(variable[(-1,) * variable.ndim]).tobytes() for variable in held]

    padded = source.path.read_bytes() + b"\xff" * 2**20
    try:
        with type(data)("padded", memory=padded) as longer:
            whole = ends(longer) == ends(data)
    except (OSError, RuntimeError):
        whole = False
    if not whole:
        raise damaged("netCDF", "it ends before its data do")


def _records(data: "Dataset", source: Source, options: ReadOptions) -> Iterator[Record]:
    level_1, angle = _first_of(data, _BRIGHTNESS), _first_of(data, _ANGLES)
    offered = _level_1_channels(data, level_1) if level_1 else _arm_channels(data)
    clock = "time_offset" if {"base_time", "time_offset"} <= data.variables.keys() else "time"
    if clock not in data.variables or data[clock].ndim != 1:
        raise LinkBudgetError('it has no row of times named "time". Give a time series.')
    (time,), count = data[clock].dimensions, data[clock].size
    check_growth(source.path, 8 * count, source.limit)
    blocks = [{time: slice(first, first + _BLOCK)} for first in range(0, count, _BLOCK)]
    options.expect_brightness(angle)
    if angle is None and options.elevation is None:
        _refuse_unknown_pointing(data, is_level_1=bool(level_1))

    def brightness(index: int, rows: cf.Where) -> Array:
        _, name, place = offered[index]
        if time not in data[name].dimensions:
            raise damaged("netCDF", f'"{name}" does not have one value for each time')
        return cf.numbers(data, name, {**place, **rows}, _KELVIN)

    chosen = options.channel(
        {index: channel for index, (channel, *_) in enumerate(offered)},
        lambda index: any(np.isfinite(brightness(index, rows)).any() for rows in blocks),
    )
    channel, name, place = offered[chosen]
    flags = _first_of(data, (f"qc_{name}", "quality_flag"))
    details = f'elevations from "{angle}"' if angle else "at one elevation"
    if flags is None or flags in options.ignore:
        details, flags = details + (f'; ignored "{flags}"' if flags else "; no flags"), None
    for done, rows in enumerate(blocks, 1):
        values = brightness(chosen, rows)
        yield Record(
            cf.times(data, clock, rows),
            values,
            _elevation(data, angle, rows) if angle else options.elevation or math.pi / 2,
            channel.frequency,
            f'{"level 1" if level_1 else "ARM"} netCDF, "{channel.name}" ({details})',
            done / len(blocks),
            flagged=cf.faults(data, flags, {**place, **rows}) if flags else {},
        )


def _first_of(data: "Dataset", names: tuple[str, ...]) -> str | None:
    return next((name for name in names if name in data.variables), None)


def _level_1_channels(data: "Dataset", name: str) -> list[tuple[RadiometerChannel, str, cf.Where]]:
    """Each channel, its variable and its place in it. One channel alone may have no dimension."""
    frequencies = _first_of(data, _FREQUENCIES)
    if frequencies is None or data[frequencies].ndim > 1 or data[frequencies].size > _BLOCK:
        raise LinkBudgetError(f'"{name}" has no list of frequencies. Give a level 1 file.')
    axes = data[frequencies].dimensions
    hertz = cf.numbers(data, frequencies, dict.fromkeys(axes, slice(None)), _HERTZ).ravel()
    return [
        (RadiometerChannel(title, float(f"{own:.6g}")), name, dict.fromkeys(axes, n))
        for n, own in enumerate(hertz.tolist())
        if own > 0 and (title := f"{name}, channel {n + 1} at {own / 1e9:.6g} GHz")
    ]


def _arm_channels(data: "Dataset") -> list[tuple[RadiometerChannel, str, cf.Where]]:
    """Each channel has a variable of its own, whose name holds only the whole gigahertz."""
    names = [name for name in data.variables if re.fullmatch(r"tbsky\d+", name)]
    if not names:
        raise LinkBudgetError(
            f'it has no sky brightness ("tb" or "tbsky31") among its variables: '
            f"{', '.join(list(data.variables)[:24])}. Give level 1 files, such as Cloudnet's "
            "mwr-l1c, and not products such as water paths."
        )
    hertz = (frequency_in(cf.text(data[x], "long_name")) or frequency_in(x, True) for x in names)
    return [(RadiometerChannel(x, own), x, {}) for x, own in zip(names, hertz, strict=True)]


def _refuse_unknown_pointing(data: "Dataset", is_level_1: bool) -> None:
    """Only an ARM file with no angle at all is known to look at the zenith."""
    for name in filter(is_angle, data.variables):
        if data[name].ndim and not name.startswith("ir"):
            raise LinkBudgetError(
                f'"{name}" may be the elevation. If so, rename it "elevation"; if not, give '
                'one, as in elevation="90 deg".'
            )
    if is_level_1:
        raise LinkBudgetError('it has no elevations. Give one, as in elevation="90 deg".')


def _elevation(data: "Dataset", name: str, rows: cf.Where) -> Reals:
    radians = cf.numbers(data, name, rows, _RADIANS)
    return np.pi / 2 - radians if name == "zenith_angle" else radians


FORMAT = Format(
    "netCDF of E-PROFILE, Cloudnet, RPG or ARM",
    lambda source: source.start.startswith((b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF")),
    _read,
)
