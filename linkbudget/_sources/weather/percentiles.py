"""Weather from a table of percentiles."""

import math
from typing import TYPE_CHECKING

import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import (
    LinkBudgetError,
    check_type,
    error_prefix,
    import_extra,
    warn,
)
from linkbudget._base.types import Measure
from linkbudget._base.units import quantity
from linkbudget._model.band import gigahertz, serves
from linkbudget._model.samples import is_fill
from linkbudget._model.weather import RAIN_TAIL, WeatherModel
from linkbudget._physics import atmosphere
from linkbudget._physics.atmosphere import COSMIC_TEMPERATURE, RADIATING_TEMPERATURE
from linkbudget._physics.decibels import Array, Reals, from_db
from linkbudget._sources.files import MEGABYTE, FilePath, as_path
from linkbudget._sources.tables.headings import (
    choice,
    frequency_in,
    kelvin_meaning,
    mentions,
    named_column,
    quoted,
    several_columns,
    unit_in,
)
from linkbudget._sources.tables.layout import Layout, find_layout, is_value
from linkbudget._sources.tables.source import opened
from linkbudget._sources.weather import probabilities
from linkbudget._sources.weather.tables import channels, delimited, losses, pointing

if TYPE_CHECKING:
    from pandas import DataFrame

_LARGEST_FILE = 10 * MEGABYTE
_SAME_ANGLE = math.radians(0.005)


def read_weather(
    path: FilePath,
    frequency: Measure,
    *,
    column: str | None = None,
    unit: str | None = None,
    values: str | None = None,
    probability: str | None = None,
    percent: bool | None = None,
    elevation: Measure | None = None,
    clear_sky: Measure | None = None,
    sheet: str | None = None,
) -> WeatherModel:
    """Weather from a table of percentiles, such as a page of a handbook or a propagation report.

    The table has a column of availabilities or exceedances, and one of losses or temperatures. The
    headings say which is which. The keyword arguments settle what they leave open, and an error
    names the one that is needed. It needs the ``files`` extra.

    Parameters
    ----------
    path : str or Path
        A text file with any usual delimiter and encoding, or an .xlsx workbook.
    frequency : str or Quantity
        The frequency of the weather. It also chooses among columns or rows that state theirs.
    column : str, optional
        The heading of the values, or some of its words, where several columns would do.
    unit : str, optional
        ``"K"``, ``"dB"`` or ``"Np"``.
    values : str, optional
        What kelvin are: the atmosphere's ``"noise"``, or the sky's ``"brightness"``, which includes
        the cosmic background.
    probability : str, optional
        ``"availability"`` or ``"exceedance"``.
    percent : bool, optional
        Whether the probabilities are in percent, or fractions.
    elevation : str or Quantity, optional
        The elevation at which the values hold. Where a column has several, it chooses the rows. By
        default it is the file's own, or else the zenith.
    clear_sky : str or Quantity, optional
        The zenith loss that an excess attenuation lacks, such as ``"0.2 dB"``.
    sheet : str, optional
        Which sheet of a workbook, where several hold tables.

    Returns
    -------
    WeatherModel
        The rows, reduced to the zenith.

    Examples
    --------
    >>> import pathlib
    >>> text = "Exceedance (%),Zenith loss (dB)\\n50,0.25\\n10,0.42\\n1,1.6"
    >>> _ = pathlib.Path("ka.csv").write_text(text)
    >>> read_weather("ka.csv", "32 GHz")
    <WeatherModel at 32 GHz, 3 rows from 50 % to 99 %>
    """
    hertz = kinds.FREQUENCY.read_one("frequency", frequency)
    unit = choice("unit", unit, "K", "dB", "Np")
    values = choice("values", values, "noise", "brightness")
    probability = choice("probability", probability, "availability", "percentile", "exceedance")
    check_type("column", "" if column is None else column, str)
    check_type("percent", False if percent is None else percent, bool)
    given = None if elevation is None else kinds.ELEVATION.read_one("elevation", elevation)
    clear = None if clear_sky is None else kinds.LOSS.read_one("clear_sky", clear_sky)
    file = as_path(path)
    with error_prefix(f"{file}: "):
        with opened(file, _LARGEST_FILE, sheet) as source:
            layout = find_layout(source.head)
            key, chosen = _columns(layout, column, hertz)
            blocks = [frame for frame, _ in delimited.frames(source, layout, used=(key, chosen))]
        frame = import_extra("pandas", "files").concat(blocks, ignore_index=True)
        heading, title = layout.headings[chosen], layout.title
        if (frequency_column := channels.frequency_column(layout)) not in (None, key):
            frame[frequency_column] = frame[
                frequency_column
            ].ffill()  # it may stand only in the first of its rows
            frequencies = channels.row_frequencies(frame, layout, frequency_column)
            frame = frame[frequencies == channels.nearest(frequencies, hertz)]
        elif frequency_in(heading) is None:
            channels.check_title(title, hertz)
        frame, radians = _at_one_elevation(frame, layout, heading, given)
        shares, cells = _rows(frame, layout, key, chosen)
        availability = probabilities.availability(
            layout.headings[key], shares, probability, percent
        )
        availability, numbers = probabilities.rows(layout.headings[key], availability, cells.values)
        unit = unit or losses.unit_of(heading, title, cells.units)
        noise = loss = None
        if unit == "K":
            losses.refuse_clear_sky(clear)
            noise = quantity(_noise(heading, title, numbers, values), "K")
        else:
            losses.check(heading, title, clear)
            loss = quantity(losses.in_decibels(numbers, unit), "dB")
        weather = WeatherModel(
            frequency=frequency,
            availability=availability,
            zenith_temperature=noise,
            zenith_loss=loss,
            source=f'{file.name}{source.place}, column "{heading}"',
        )
        return _at_zenith(weather, radians, clear or 0.0)


def _at_zenith(weather: WeatherModel, radians: float, clear_sky: float) -> WeatherModel:
    """Weather that was read as if it held at the zenith and had the clear sky in it."""
    if radians == math.pi / 2 and not clear_sky:
        return weather
    slant = from_db(-weather.zenith_loss.magnitude)
    zenith = atmosphere.zenith_transmission(slant, radians) * from_db(-clear_sky)
    noise = quantity(atmosphere.atmosphere_noise(zenith, RADIATING_TEMPERATURE), "K")
    source, slant_rain = weather.source, None
    if radians != math.pi / 2:
        source += f", reduced to the zenith from {math.degrees(radians):.4g} deg"
        if weather.availability[-1] > RAIN_TAIL:
            slant_rain = quantity(round(math.degrees(radians), 10), "deg")
    if clear_sky:
        source += f", plus {clear_sky:g} dB of clear sky"
    return weather.replace({"zenith_temperature": noise, "source": source, "elevation": slant_rain})


def _columns(layout: Layout, column: str | None, hertz: float) -> tuple[int, int]:
    """The column of probabilities, and that of the values."""
    numeric = {i: h for i, h in enumerate(layout.headings) if any(map(is_value, layout.column(i)))}
    numeric = {i: h for i, h in numeric.items() if not pointing.is_angle(h)}
    keys = probabilities.candidates(numeric)
    taken = {*keys, channels.frequency_column(layout)}
    others = {i: h for i, h in numeric.items() if i not in taken}
    if column is not None:
        others = {(index := named_column(column, others)): others[index]}
    stated = {index: frequency_in(heading) for index, heading in others.items()}
    near = [index for index, own in stated.items() if own is None or serves(own, hertz)]
    if not near:
        have = quoted(others.values()) or "none"
        raise LinkBudgetError(
            f"no column of values is within 5 % of {gigahertz(hertz)}. It has: {have}. "
            "Check the frequency."
        )
    near = [index for index in near if unit_in(others[index])] or near
    if len(near) > 1:
        raise several_columns([others[index] for index in near])
    return probabilities.column_beside(near[0], keys, layout.headings), near[0]


def _at_one_elevation(
    frame: "DataFrame", layout: Layout, heading: str, given: float | None
) -> tuple["DataFrame", float]:
    """The rows to read and their elevation. Where a column has several, `given` chooses."""
    has_own = any(map(pointing.is_angle, layout.headings))
    index = pointing.angle_column(layout.headings, None if has_own else given)
    if index is None:
        return frame, pointing.fixed_elevation(heading, layout.title, given)
    name, cells = layout.headings[index], frame[index].ffill().bfill()
    radians = pointing.as_elevations(name, delimited.numbers(cells, layout).values)
    offered = np.unique(radians[~np.isnan(radians)])
    fitting = offered if given is None else offered[np.abs(offered - given) < _SAME_ANGLE]
    if fitting.size != 1:
        listed = [f"{math.degrees(each):.6g} deg" for each in offered]
        raise LinkBudgetError(
            f'elevation: "{name}" holds {len(listed)} angle(s): {", ".join(listed[:20])}. '
            f'Choose one of them, as in elevation="{[*listed, "30 deg"][0]}".'
        )
    rows = frame if offered.size == 1 else frame[radians == fitting[0]]
    return rows, kinds.ELEVATION.read_one(name, quantity(fitting[0], "rad"))


def _rows(
    frame: "DataFrame", layout: Layout, key: int, chosen: int
) -> tuple[delimited.NumberColumn, delimited.NumberColumn]:
    """The rows with both numbers. A cell that looks like a slip of the hand is an error."""
    shares, cells = (delimited.numbers(frame[index], layout) for index in (key, chosen))
    slips = delimited.numbers(frame[chosen][~np.isnan(shares.values)], layout).unreadable
    labels = delimited.numbers(frame[key][~np.isnan(cells.values)], layout).unreadable
    slips += [label for label in labels if any(map(str.isdigit, label))]
    if slips:
        raise LinkBudgetError(f'the cell "{slips[0]}" is not a number. Mend it, or empty it.')
    both = ~np.isnan(shares.values) & ~np.isnan(cells.values)
    fills = both & is_fill(cells.values) & np.isfinite(cells.values)
    if fills.any():
        warn(
            f"Left out {fills.sum()} row(s) with a fill value, such as {cells.values[fills][0]:g}."
        )
        both &= ~fills
    shares, cells = (delimited.numbers(frame[index][both], layout) for index in (key, chosen))
    if shares.units - {"%"}:
        raise LinkBudgetError(
            f'"{layout.headings[key]}" holds cells in {min(shares.units - {"%"})}. '
            "Give numbers or percent."
        )
    return shares, cells


def _noise(heading: str, title: str, numbers: Array, values: str | None) -> Reals:
    """A column of kelvin as the noise temperature of the atmosphere."""
    if values is None and mentions(heading, "t? ?sys|top( |$)|operating"):
        raise LinkBudgetError(
            f'"{heading}" includes the noise of the equipment, which is no weather. Take that off, '
            'and say what is left with values="noise" or values="brightness".'
        )
    values = values or kelvin_meaning(heading) or kelvin_meaning(title)
    if values is None:
        warn(
            f'"{heading}" is read as the noise temperature of the atmosphere, without the cosmic '
            'background. Give values="noise" to confirm that, or values="brightness".'
        )
    if values == "brightness":
        if np.any(numbers < COSMIC_TEMPERATURE):
            raise LinkBudgetError(
                f'"{heading}" holds {numbers.min():g} K, and no sky is darker than '
                f"{COSMIC_TEMPERATURE} K. "
                'If that is the noise of the atmosphere alone, give values="noise".'
            )
        clear = atmosphere.transmission_from_brightness(
            numbers, RADIATING_TEMPERATURE, COSMIC_TEMPERATURE
        )
        return atmosphere.atmosphere_noise(clear, RADIATING_TEMPERATURE)
    return numbers
