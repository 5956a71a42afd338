"""Radiometers' netCDF files: E-PROFILE and ACTRIS-Cloudnet level 1, and ARM's mwrlos and mwr3c.

netCDF4's own mask is off, since it would hide all over `valid_max`, which for ARM is the rain.
"""

import math
import re
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from linkbudget._base.errors import LinkBudgetError, import_extra
from linkbudget._base.types import Times
from linkbudget._physics.decibels import Array, Mask
from linkbudget._sources.files import check_growth, damaged
from linkbudget._sources.tables.source import Source
from linkbudget._sources.weather.record import (
    RECEIVER,
    SUN,
    Format,
    RadiometerChannel,
    ReadOptions,
    Record,
)
from linkbudget._sources.weather.tables.dates import as_times, since_epoch
from linkbudget._sources.weather.tables.headings import frequency_in
from linkbudget._sources.weather.tables.pointing import is_angle

if TYPE_CHECKING:
    from typing import Any

    from netCDF4 import Dataset, Variable

_ANGLES = ("ele", "elevation_angle", "actel", "elevation", "zenith_angle")
#: The words by which a flag's bit is known, and its place in level 1 files that do not name it.
_FAULTS = {
    "flagged as missing or too cold": ("missing|below|less than", 1 + 2),
    RECEIVER: ("receiver", 16),
    SUN: (r"(?<![a-z])(sun|moon)(?![a-z])", 64),
}
_HERTZ = {"ghz": 1e9, "mhz": 1e6, "hz": 1.0, "s-1": 1.0}
_RADIANS = {"rad": 1.0, "radian": 1.0, "radians": 1.0}
_RADIANS |= dict.fromkeys(("degree", "degrees", "deg", "°"), math.pi / 180)
_BLOCK = 500_000


class _Series(NamedTuple):
    """Where a channel's brightness and flags are: in these variables, at `place` after the time."""

    channel: RadiometerChannel
    values: str
    flags: str
    place: tuple[int, ...] = ()


def _read(source: Source, request: ReadOptions) -> Iterator[Record]:
    with warnings.catch_warnings(action="ignore"):  # of the numpy that it was built with
        netcdf = import_extra("netCDF4", "netcdf")
    try:
        with netcdf.Dataset(source.path.resolve()) as data:
            data.set_auto_maskandscale(False)
            if source.start.startswith(b"CDF"):
                _refuse_cut(data, source)
            yield from _records(data, source, request)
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


def _records(data: "Dataset", source: Source, request: ReadOptions) -> Iterator[Record]:
    level_1 = "tb" in data.variables
    offered = _level_1(data) if level_1 else _arm(data)
    clock = "time_offset" if {"base_time", "time_offset"} <= data.variables.keys() else "time"
    count = _variable(data, clock).size
    check_growth(source.path, 8 * count, source.limit)
    blocks = [slice(first, first + _BLOCK) for first in range(0, count, _BLOCK)]
    angle = next((name for name in _ANGLES if name in data.variables), None)
    request.expect_brightness(angle)
    if angle is None and request.elevation is None:
        for name in filter(is_angle, data.variables):
            if data[name].ndim and not name.startswith("ir"):
                raise LinkBudgetError(
                    f'"{name}" may be the elevation. If so, rename it "elevation"; if not, give '
                    'one, as in elevation="90 deg".'
                )
        if level_1:
            raise LinkBudgetError('it has no elevations. Give one, as in elevation="90 deg".')

    def brightness(series: _Series, rows: slice) -> Array:
        variable = _variable(data, series.values, count, len(series.place))
        return _numbers(variable, rows, *series.place) * _scale(variable, {"k": 1, "kelvin": 1})

    def holds_data(index: int) -> bool:
        return any(np.isfinite(brightness(offered[index], rows)).any() for rows in blocks)

    series = offered[request.channel(dict(enumerate(s.channel for s in offered)), holds_data)]
    took = f'elevations from "{angle}"' if angle else "at one elevation"
    took += "" if series.flags in data.variables else "; no flags"
    account = f'{"level 1" if level_1 else "ARM"} netCDF, "{series.channel.name}" ({took})'
    for done, rows in enumerate(blocks, 1):
        yield Record(
            _times(data, clock, rows),
            brightness(series, rows),
            _elevation(data, angle, count, rows) if angle else request.elevation or math.pi / 2,
            series.channel.frequency,
            account,
            done / len(blocks),
            flagged=_flagged(data, series, rows),
        )


def _level_1(data: "Dataset") -> list[_Series]:
    """E-PROFILE and Cloudnet: `tb(time, frequency)`."""
    variable = _variable(data, "frequency")
    if data["tb"].dimensions[1:] != variable.dimensions or variable.size > _BLOCK:
        raise LinkBudgetError('"tb" does not run over time and frequency. Give a level 1 file.')
    hertz = _numbers(variable, slice(None)) * _scale(variable, _HERTZ)
    return [
        _Series(RadiometerChannel(name, float(f"{own:.6g}")), "tb", "quality_flag", (n,))
        for n, own in enumerate(hertz.tolist())
        if own > 0 and (name := f"tb, channel {n + 1} at {own / 1e9:.6g} GHz")
    ]


def _arm(data: "Dataset") -> list[_Series]:
    """One variable for each channel, whose name holds only the whole gigahertz."""
    names = [name for name in data.variables if re.fullmatch(r"tbsky\d+", name)]
    if not names:
        raise LinkBudgetError(
            f'it has no sky brightness ("tb" or "tbsky31") among its variables: '
            f"{', '.join(list(data.variables)[:24])}. Give level 1 files, such as Cloudnet's "
            "mwr-l1c, and not products such as water paths."
        )
    stated = {name: frequency_in(_text(data[name], "long_name")) for name in names}
    return [
        _Series(
            RadiometerChannel(name, stated[name] or frequency_in(name, True)), name, f"qc_{name}"
        )
        for name in names
    ]


def _variable(
    data: "Dataset", name: str, count: int | None = None, more: int = 0
) -> "Variable[Any]":
    """A variable of numbers: a row of `count`, with `more` further dimensions."""
    variable = data.variables.get(name)
    numeric = variable is not None and getattr(variable.datatype, "kind", "") in tuple("fiu")
    if variable is None or not numeric or variable.ndim != 1 + more:
        raise damaged("netCDF", f'it has no usable variable "{name}"')
    if count is not None and len(variable) != count:
        raise damaged("netCDF", f'"{name}" does not have one value for each time')
    return variable


def _text(owner: "Dataset | Variable[Any]", attribute: str) -> str:
    return str(owner.__dict__.get(attribute, "")).strip()


def _stated(variable: "Variable[Any]", attribute: str, *default: float) -> Array:
    """The numbers in an attribute."""
    try:
        return np.array(variable.__dict__.get(attribute, default), dtype=float).ravel()
    except ValueError:
        raise damaged("netCDF", f'the {attribute} of "{variable.name}" is no number') from None


def _numbers(variable: "Variable[Any]", *where: slice | int) -> Array:
    """Values with NaN for fills, whether or not those are declared."""
    raw = np.asarray(variable[where])
    unwritten = import_extra("netCDF4", "netcdf").default_fillvals[raw.dtype.str[1:]]
    fills = np.r_[_stated(variable, "_FillValue"), _stated(variable, "missing_value"), unwritten]
    with np.errstate(all="ignore"):
        values = np.where(np.isin(raw, fills.astype(raw.dtype)), np.nan, raw.astype(float))
        scale, offset = _stated(variable, "scale_factor", 1), _stated(variable, "add_offset", 0)
        return np.asarray(values * scale.prod() + offset.sum())


def _number(data: "Dataset", name: str) -> Array:
    """A variable of one number."""
    return _numbers(_variable(data, name, more=-1))


def _scale(variable: "Variable[Any]", units: dict[str, float]) -> float:
    unit = _text(variable, "units")
    if unit.casefold() not in units:
        raise LinkBudgetError(
            f'"{variable.name}" is in "{unit}". Give it one of the units {", ".join(units)}.'
        )
    return units[unit.casefold()]


def _elevation(data: "Dataset", name: str, count: int, rows: slice) -> Array:
    angles = (
        _numbers(_variable(data, name, count), rows) if data[name].ndim else _number(data, name)
    )
    radians = angles * _scale(data[name], _RADIANS)
    return np.pi / 2 - radians if name == "zenith_angle" else radians


def _times(data: "Dataset", clock: str, rows: slice) -> Times:
    """Only netCDF4 reads ARM's units rightly: in "01:00:00 0:00" the last part is the zone."""
    variable = data[clock]
    if clock == "time_offset" and _text(variable, "units") in ("", "s", "seconds"):
        return as_times(_number(data, "base_time") + _numbers(variable, rows))
    try:
        ends = import_extra("netCDF4", "netcdf").num2date(
            [0, 1],
            _text(variable, "units"),
            _text(variable, "calendar") or "standard",
            only_use_cftime_datetimes=False,
            only_use_python_datetimes=True,
        )
    except (ValueError, TypeError, OverflowError):
        raise LinkBudgetError(
            f'"{clock}" is in "{_text(variable, "units")}". '
            'Give it units such as "seconds since 1970-01-01", in the usual calendar.'
        ) from None
    start, later = since_epoch(np.array(ends, dtype="datetime64[us]"))
    with np.errstate(all="ignore"):
        return as_times(start + _numbers(variable, rows) * (later - start))


def _flagged(data: "Dataset", series: _Series, rows: slice) -> dict[str, Mask]:
    """The other bits, such as that for a value over the maximum, are set by rain."""
    if series.flags not in data.variables:
        return {}
    variable = _variable(data, series.flags, len(data[series.values]), len(series.place))
    if variable.shape != data[series.values].shape:
        raise damaged("netCDF", f'"{series.flags}" does not have one flag for each value')
    cells = _numbers(variable, rows, *series.place)
    flags = np.where((cells > 0) & (cells < 2**62), cells, 0).astype(int)
    meanings = _bits(data, variable)
    masks = {
        reason: sum(bit for bit, meaning in meanings.items() if re.search(words, meaning))
        if meanings or not series.place
        else usual
        for reason, (words, usual) in _FAULTS.items()
    }
    return {reason: flags & mask != 0 for reason, mask in masks.items()}


def _bits(data: "Dataset", flags: "Variable[Any]") -> dict[int, str]:
    """What each bit means, in the words of E-PROFILE, of Cloudnet or of ARM."""
    masks = zip(_stated(flags, "flag_masks"), _text(flags, "flag_meanings").split(), strict=False)
    named = {int(mask): meaning for mask, meaning in masks if 0 < mask < 2**62}
    lines = [f"{key} {text}" for key, text in (data.__dict__ | flags.__dict__).items()]
    pattern = r"(?im)^(?:definition|qc_)?\s*bit[ _]([1-5]?\d)(?::|_description)(.*)"
    for number, meaning in re.findall(pattern, "\n".join(lines)):
        named[2 ** int(number) // 2] = meaning
    return {bit: meaning.casefold() for bit, meaning in named.items()}


FORMAT = Format(
    "netCDF of E-PROFILE, Cloudnet or ARM",
    lambda source: source.start.startswith((b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF")),
    _read,
)
