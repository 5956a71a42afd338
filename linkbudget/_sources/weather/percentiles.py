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
from linkbudget._base.units import Measure, quantity
from linkbudget._model.band import gigahertz, serves
from linkbudget._model.weather import WeatherModel
from linkbudget._physics import atmosphere
from linkbudget._physics.atmosphere import COSMIC_TEMPERATURE, RADIATING_TEMPERATURE
from linkbudget._physics.decibels import Array
from linkbudget._sources.files import MEGABYTE, FilePath, as_path
from linkbudget._sources.weather import delimited
from linkbudget._sources.weather.headings import (
    frequency_in,
    mentions,
    named_column,
    several_columns,
    unit_in,
)
from linkbudget._sources.weather.layout import Layout, find_layout, is_value

_LARGEST_FILE = 10 * MEGABYTE
_NOT_EXCEEDED = "non ?exce|not exce"
_AVAILABILITY = f"{_NOT_EXCEEDED}|availab|percentile|pctl|quantile|cumul|cdf|cd( |$)|reliab"
_EXCEEDANCE = "exce|unavailab|outage|ccdf|complementary"
_EITHER = "%|percent|pct|prob|p( |$)|fraction"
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
) -> WeatherModel:
    """Read a table of percentiles, availabilities or exceedances against zenith weather.

    The other arguments settle what the headings leave open, and overrule them. `column` picks one
    of several. `unit` is "K", "dB" or "Np". Kelvin `values` are "noise" (the atmosphere's) or
    "brightness" (with the cosmic background). `probability` is "availability" or "exceedance", and
    `percent` says whether that is in percent or a fraction.
    """
    hertz = kinds.FREQUENCY.read_one("frequency", frequency)
    unit = _choice("unit", unit, "K", "dB", "Np")
    values = _choice("values", values, "noise", "brightness")
    probability = _choice("probability", probability, "availability", "percentile", "exceedance")
    check_type("column", "" if column is None else column, str)
    check_type("percent", False if percent is None else percent, bool)
    file = as_path(path)
    with located(f"{file}: "):
        layout = find_layout(delimited.head(file, _LARGEST_FILE))
        blocks = [frame for frame, _ in delimited.frames(file, _LARGEST_FILE, layout)]
        frame = import_extra("pandas", "files").concat(blocks)
        key, chosen = _columns(layout, column, hertz)
        heading = layout.headings[chosen]
        shares, cells = _rows(frame, layout, key, chosen)
        availability = _availability(layout.headings[key], shares, probability, percent)
        rows = np.unique([availability, cells.values], axis=1)
        return WeatherModel(
            frequency=frequency,
            availability=rows[0],
            **_weather_column(
                heading, layout.title, rows[1], unit or _unit(heading, layout.title, cells), values
            ),
            source=f'{file.name}, column "{heading}"',
        )


def _choice(name: str, value: str | None, *choices: str) -> str | None:
    with located(f"{name}: "):
        return None if value is None else match_name(value, choices, "choice")


def _columns(layout: Layout, column: str | None, hertz: float) -> tuple[int, int]:
    """The column of probabilities, and that of the values."""
    numeric = {i: h for i, h in enumerate(layout.headings) if any(map(is_value, layout.column(i)))}
    keys = [
        index
        for pattern in (f"{_AVAILABILITY}|{_EXCEEDANCE}", _EITHER)
        for index, heading in numeric.items()
        if mentions(heading, pattern) and not unit_in(heading)
    ] or list(numeric)[:1]
    others = {index: heading for index, heading in numeric.items() if index not in keys}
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
    return keys[0], near[0]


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


def _availability(
    heading: str, shares: delimited.Numbers, probability: str | None, percent: bool | None
) -> Array:
    if probability is None:
        if not mentions(heading, f"{_AVAILABILITY}|{_EXCEEDANCE}"):
            raise LinkBudgetError(
                f'"{heading}" could be a percentile or an exceedance. '
                'Say which, with probability="availability" or probability="exceedance".'
            )
        exceeded = mentions(heading, _EXCEEDANCE) and not mentions(heading, _NOT_EXCEEDED)
    else:
        exceeded = probability == "exceedance"
    numbers = shares.values
    if percent is None:
        marked = bool(shares.units) or mentions(heading, "%|percent(age)?( |$)|pct( |$)")
        percent = marked or bool(np.any(numbers > 1))
        # Exceedances of 1 % and less are common, and availabilities of 1 % and less are not.
        plainly_fractions = mentions(heading, "fraction") or np.any((numbers > 0.5) & (numbers < 1))
        doubtful = (not marked and not plainly_fractions) if exceeded else marked
        if doubtful and np.all(numbers <= 1) and numbers.size:
            raise LinkBudgetError(
                f'"{heading}" goes no higher than {numbers.max():g}, which could be percent or a '
                "fraction. Say which, with percent=True or percent=False."
            )
    fractions = kinds.FRACTION.read(heading, quantity(numbers, "%" if percent else ""))
    return np.round(1 - fractions if exceeded else fractions, 14)


def _unit(heading: str, title: str, cells: delimited.Numbers) -> str:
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
    if mentions(text, "bright|t ?b( |$)"):
        return "brightness"
    if mentions(text, "sky|tsky"):  # "sky noise" and "sky temperature" are used for both
        return None
    return "noise" if mentions(text, "noise|t ?z( |$)|t ?atm|zenith temp|atmospher") else None
