"""Weather from the record of a radiometer or a beacon."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from linkbudget._base import kinds
from linkbudget._base.errors import check_type, error_prefix
from linkbudget._base.progress import progress_line
from linkbudget._base.types import Measure
from linkbudget._base.units import quantity
from linkbudget._model.months import Months, read_months
from linkbudget._model.weather import WeatherModel
from linkbudget._sources.files import FilePath, find_files
from linkbudget._sources.weather.archive import Archive
from linkbudget._sources.weather.record import ReadOptions
from linkbudget._sources.weather.tables.headings import choice

_Cell: TypeAlias = str | float


def read_radiometer(
    path: FilePath | Iterable[FilePath],
    frequency: Measure,
    *,
    months: Months | None = None,
    column: str | None = None,
    elevation: Measure | None = None,
    day_first: bool | None = None,
    unit: str | None = None,
    clear_sky: Measure | None = None,
    keep: Mapping[str, _Cell | Iterable[_Cell]] | None = None,
    ignore: str | Iterable[str] = (),
    sheet: str | None = None,
    skip_bad: bool = False,
    progress: bool = True,
) -> WeatherModel:
    """Read a time series of sky brightness or attenuation: a file, a folder, a glob or a list.

    A file is netCDF of E-PROFILE, Cloudnet or ARM, RPG .BRT, Radiometrics level 1 or .los, or any
    table in text or in a workbook's `sheet`; gzipped or not. A bad one among many is an error, or
    with `skip_bad` a warning. The channel is the nearest with data within 5 % of `frequency`,
    unless `column` names it. Without elevations in the file, the samples are at `elevation`, or
    else at that in the channel's heading, or else at the zenith.

    For a table, `day_first` settles dates such as 01/02/2027, and `unit` is "K", "dB" or "Np".
    `clear_sky` is the zenith loss that an excess attenuation lacks. `keep` maps a column of flags
    to the values of the rows to keep, and `ignore` names columns that do not matter. The rest is
    as in `WeatherModel.from_samples`.
    """
    for name, value, kind in (
        ("column", column, str),
        ("day_first", day_first, bool),
        ("keep", keep, Mapping),
        ("sheet", sheet, str),
        ("skip_bad", skip_bad, bool),
    ):
        if value is not None:
            check_type(name, value, kind)
    request = ReadOptions(
        kinds.FREQUENCY.read_one("frequency", frequency),
        column,
        None if elevation is None else kinds.ELEVATION.read_one("elevation", elevation),
        day_first,
        choice("unit", unit, "K", "dB", "Np"),
        None if clear_sky is None else kinds.LOSS.read_one("clear_sky", clear_sky),
        {str(name): _listed(cells) for name, cells in (keep or {}).items()},
        [str(name) for name in _listed(() if ignore is None else ignore)],
    )
    season = None if months is None else read_months(months)
    files = find_files(path)
    label = files[0].name if len(files) == 1 else f"{len(files)} files"
    with progress_line(f"Reading {label}", progress) as report:
        archive = Archive(files, request, sheet, skip_bad, report)
    with error_prefix(f"{files[0] if len(files) == 1 else label}: "):
        account, own = archive.account(), archive.frequency()
        if request.clear_sky:
            account += f", plus {request.clear_sky:g} dB of clear sky"
        return WeatherModel(
            frequency=frequency if own is None else quantity(own / 1e9, "GHz"),
            **archive.samples.summary(season, account),
        )


def _listed(given: object) -> list[object]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
