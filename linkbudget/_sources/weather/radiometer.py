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
from linkbudget._sources.tables.headings import choice
from linkbudget._sources.weather.archive import Archive
from linkbudget._sources.weather.record import ReadOptions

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
    """Weather from a time series of sky brightness or attenuation, in one file or thousands.

    A file may be netCDF of E-PROFILE, Cloudnet, RPG or ARM; RPG's .BRT; Radiometrics' level 1 or
    .los; or any table of times and values, in text or .xlsx. Formats are told by their content, and
    may be mixed and gzipped. Text needs the ``files`` extra, and netCDF the ``netcdf`` extra.

    Samples are reduced to the zenith, and each weighs as the time that it stands for. Faulty ones
    are left out and counted; rain stays. The `Persistence` is fitted too.

    Parameters
    ----------
    path : str, Path or list of them
        Files, folders or patterns such as ``"2027-*.nc"``.
    frequency : str or Quantity
        The channel is the nearest to this that holds data, within 5 %.
    months : list of int or str, optional
        Use only the samples of these months. To hold the result beside a table for the year, also
        give it these ``months`` with ``replace``.
    column : str, optional
        The heading of the values, or some of its words, where several columns would do.
    elevation : str or Quantity, optional
        Where the antenna points, for a file that does not say. By default it is the angle in the
        values' heading, or else the zenith.
    day_first : bool, optional
        Whether 01/02/2027 is 1 February, where the dates themselves do not show it.
    unit : str, optional
        ``"K"``, ``"dB"`` or ``"Np"``, where a table's heading does not say.
    clear_sky : str or Quantity, optional
        The zenith loss that an excess attenuation lacks, such as ``"0.2 dB"``.
    keep : dict, optional
        For a table's column of flags, the values of the rows to keep: ``{"quality": [0, 4]}``.
    ignore : str or list of str, optional
        A table's columns that do not matter, or a netCDF file's variable of flags.
    sheet : str, optional
        Which sheet of a workbook, where several hold tables.
    skip_bad : bool, default False
        Whether a bad file among many gives a warning, and not an error.
    progress : bool, default True
        Whether long work shows its progress.

    Returns
    -------
    WeatherModel
        At the channel's own frequency. Its ``source`` says what was taken, ignored and left out.

    Warns
    -----
    ModelRangeWarning
        If samples are left out, or the record is too short to be a climate.

    Examples
    --------
    >>> import pathlib, warnings
    >>> rows = [f"2027-06-01 {hour:02}:00,{15 + hour}" for hour in range(24)]
    >>> _ = pathlib.Path("day.csv").write_text("\\n".join(["time,Tb 31.4 GHz (K)", *rows]))
    >>> with warnings.catch_warnings(action="ignore"):  # one day is no climate
    ...     read_radiometer("day.csv", "32 GHz")
    <WeatherModel at 31.4 GHz, 48 rows from 1 % to 99.9 %>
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
    options = ReadOptions(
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
        archive = Archive(files, options, sheet, skip_bad, report)
    with error_prefix(f"{files[0] if len(files) == 1 else label}: "):
        account, own = archive.account(), archive.frequency()
        if options.clear_sky:
            account += f", plus {options.clear_sky:g} dB of clear sky"
        return WeatherModel(
            frequency=frequency if own is None else quantity(own / 1e9, "GHz"),
            **archive.samples.summary(season, account),
        )


def _listed(given: object) -> list[object]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
