"""Weather from a table of percentiles."""

import math
import re
from typing import Any

import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import (
    LinkBudgetError,
    check_type,
    import_extra,
    located,
    match_name,
    warn,
)
from linkbudget._base.types import Measure
from linkbudget._base.units import quantity
from linkbudget._model.band import gigahertz, serves
from linkbudget._model.weather import WeatherModel
from linkbudget._physics import atmosphere
from linkbudget._physics.atmosphere import COSMIC_TEMPERATURE, RADIATING_TEMPERATURE
from linkbudget._physics.decibels import Array
from linkbudget._sources.files import MEGABYTE, FilePath, as_path
from linkbudget._sources.weather import delimited, pointing, probabilities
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
from linkbudget._sources.weather.layout import Layout, find_layout, is_value

_LARGEST_FILE = 10 * MEGABYTE
_BACKGROUND = " (the )?(cosmic|cmb|background)"
_DB_PER_NEPER = 10 / math.log(10)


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
) -> WeatherModel:
    """Read a table of percentiles, availabilities or exceedances against zenith weather.

    The other arguments settle what the headings leave open, and overrule them. `column` picks one
    of several. `unit` is "K", "dB" or "Np". Kelvin `values` are "noise" (the atmosphere's) or
    "brightness" (with the cosmic background). `probability` is "availability" or "exceedance", and
    `percent` says whether that is in percent or a fraction. Values at an `elevation` are reduced
    to the zenith.
    """
    hertz = kinds.FREQUENCY.read_one("frequency", frequency)
    unit = _choice("unit", unit, "K", "dB", "Np")
    values = _choice("values", values, "noise", "brightness")
    probability = _choice("probability", probability, "availability", "percentile", "exceedance")
    check_type("column", "" if column is None else column, str)
    check_type("percent", False if percent is None else percent, bool)
    given = None if elevation is None else kinds.ELEVATION.read_one("elevation", elevation)
    file = as_path(path)
    with located(f"{file}: "):
        layout = find_layout(delimited.head(file, _LARGEST_FILE))
        blocks = [frame for frame, _ in delimited.frames(file, _LARGEST_FILE, layout)]
        frame = import_extra("pandas", "files").concat(blocks)
        key, chosen = _columns(layout, column, hertz)
        heading, title = layout.headings[chosen], layout.title
        if (tuning := frequency_column(layout)) not in (None, key):
            tuned, _ = nearest_rows(row_frequencies(frame, layout, tuning), hertz)
            frame = frame[tuned]
        elif frequency_in(heading) is None:
            check_title(title, hertz)
        shares, cells = _rows(frame, layout, key, chosen)
        availability = probabilities.availability(
            layout.headings[key], shares, probability, percent
        )
        radians = _elevation(frame, layout, heading, given)
        rows = np.unique([availability, cells.values], axis=1)
        unit = unit or _unit(heading, title, cells)
        weather = WeatherModel(
            frequency=frequency,
            availability=rows[0],
            **_weather_column(heading, title, rows[1], unit, values),
            source=f'{file.name}, column "{heading}"',
        )
        if radians == math.pi / 2:
            return weather
        zenith = atmosphere.zenith_transmission(weather._transmissions, radians)
        noise = quantity(atmosphere.atmosphere_noise(zenith, RADIATING_TEMPERATURE), "K")
        source = f"{weather.source}, reduced to the zenith from {math.degrees(radians):.4g} deg"
        return weather.replace({"zenith_temperature": noise, "source": source})


def _choice(name: str, value: str | None, *choices: str) -> str | None:
    with located(f"{name}: "):
        return None if value is None else match_name(value, choices, "choice")


def _columns(layout: Layout, column: str | None, hertz: float) -> tuple[int, int]:
    """The column of probabilities, and that of the values."""
    numeric = {i: h for i, h in enumerate(layout.headings) if any(map(is_value, layout.column(i)))}
    keys = probabilities.candidates(numeric)
    taken = {*keys, frequency_column(layout)}
    others = {index: heading for index, heading in numeric.items() if index not in taken}
    if column is not None:
        others = {(index := named_column(column, others)): others[index]}
    stated = {index: frequency_in(heading) for index, heading in others.items()}
    near = [index for index, own in stated.items() if own is None or serves(own, hertz)]
    if not near:
        have = ", ".join(f'"{heading}"' for heading in others.values()) or "none"
        raise LinkBudgetError(
            f"no column of values is within 5 % of {gigahertz(hertz)}. It has: {have}. "
            "Check the frequency."
        )
    near = [index for index in near if unit_in(others[index])] or near
    if len(near) > 1:
        raise several_columns([others[index] for index in near])
    return probabilities.beside(near[0], keys, layout.headings), near[0]


def _elevation(frame: Any, layout: Layout, heading: str, given: float | None) -> float:
    index = pointing.angle_column(layout.headings, given)
    if index is None:
        return pointing.fixed_elevation(heading, layout.title, given)
    angles, name = delimited.numbers(frame[index], layout).values, layout.headings[index]
    radians = pointing.as_elevations(name, np.unique(angles[~np.isnan(angles)]))
    if radians.size != 1:
        raise LinkBudgetError(f'"{name}" holds {radians.size} angles. Keep the rows of one.')
    return kinds.ELEVATION.read_one(name, quantity(radians[0], "rad"))


def _rows(
    frame: Any, layout: Layout, key: int, chosen: int
) -> tuple[delimited.Numbers, delimited.Numbers]:
    """The rows with both numbers. A cell that looks like a slip of the hand is an error."""
    shares, cells = (delimited.numbers(frame[index], layout) for index in (key, chosen))
    slips = delimited.numbers(frame[chosen][~np.isnan(shares.values)], layout).unreadable
    labels = delimited.numbers(frame[key][~np.isnan(cells.values)], layout).unreadable
    for cell in [*slips, *(label for label in labels if any(map(str.isdigit, label)))]:
        raise LinkBudgetError(f'the cell "{cell}" is not a number. Mend it, or empty it.')
    both = ~np.isnan(shares.values + cells.values)
    shares, cells = (delimited.numbers(frame[index][both], layout) for index in (key, chosen))
    if shares.units - {"%"}:
        raise LinkBudgetError(
            f'"{layout.headings[key]}" holds cells in {min(shares.units - {"%"})}. '
            "Give numbers or percent."
        )
    return shares, cells


def _unit(heading: str, title: str, cells: delimited.Numbers) -> str:
    if re.search(r"(?i)(db|np) ?(/|per) ?k?m\b", heading):
        raise LinkBudgetError(
            f'"{heading}" is a loss for each length. Give that of the whole path.'
        )
    found = {unit_in(text) for text in cells.units} | ({unit_in(heading)} - {None})
    other = re.search(r"[(\[]([^\d()\[\]]{1,8})[)\]]", heading)
    if not found and not other:
        found = {unit_in(title)}
    unit = found.pop() if len(found) == 1 else None
    if unit is None:
        raise LinkBudgetError(
            f'"{heading}" has no unit that is plainly K, dB or Np. '
            'Put it in the heading, or give unit="K" or unit="dB".'
        )
    return unit


def _weather_column(
    heading: str, title: str, numbers: Array, unit: str, values: str | None
) -> dict[str, Any]:
    if unit != "K":
        return {"zenith_loss": quantity(numbers * (_DB_PER_NEPER if unit == "Np" else 1), "dB")}
    if values is None and mentions(heading, "t? ?sys|top( |$)|operating"):
        raise LinkBudgetError(
            f'"{heading}" includes the noise of the equipment, which is no weather. Take that off, '
            'and say what is left with values="noise" or values="brightness".'
        )
    values = values or _kelvin_meaning(heading) or _kelvin_meaning(title)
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
        numbers = atmosphere.atmosphere_noise(clear, RADIATING_TEMPERATURE)
    return {"zenith_temperature": quantity(numbers, "K")}


def _kelvin_meaning(text: str) -> str | None:
    if mentions(text, rf"(excl\w*|without|less|minus|no|not incl\w*){_BACKGROUND}"):
        return "noise"
    if mentions(text, rf"(incl\w*|with|plus){_BACKGROUND}|bright|t ?b( |$)"):
        return "brightness"
    if mentions(text, "sky|tsky"):  # "sky noise" and "sky temperature" are used for both
        return None
    return "noise" if mentions(text, "noise|t ?z( |$)|t ?atm|zenith temp|atmospher") else None
