"""From measurements of sky brightness to the rows of a weather table."""

import calendar
from collections.abc import Iterable
from typing import Any

import numpy as np

from linkbudget._base.errors import LinkBudgetError, brief, located, match_name, warn
from linkbudget._base.times import find_gaps, seconds
from linkbudget._physics import atmosphere
from linkbudget._physics.atmosphere import COSMIC_TEMPERATURE, RADIATING_TEMPERATURE
from linkbudget._physics.decibels import Array

AVAILABILITIES = np.r_[1, np.arange(2.5, 90, 2.5), 90:100, 99.5, 99.9] / 100
#: No sky is warmer than the warmest air, in K.
_WARMEST_SKY = 335.0
_DAYS_A_MONTH = 25
_ENOUGH_SAMPLES = 100


def summarise(brightness: Array, elevation: Array, times: Any, months: Any) -> tuple[Array, str]:
    """Zenith temperatures at `AVAILABILITIES`, and an account of the samples behind them."""
    if times is None:
        if months is not None:
            raise LinkBudgetError("months: the samples have no times. Give times, or no months.")
        weights = np.ones(brightness.size)
        chosen = np.ones(brightness.size, dtype=bool)
    else:
        weights = _time_weights(times)
        chosen = _in_months(times, months)
    # Scanning radiometers count on past the zenith.
    elevation = np.minimum(elevation, np.pi - elevation)
    kept, left_out = _screen(brightness, elevation, chosen)
    if not kept.any():
        why = f"left out: {left_out}" if left_out else "there are none in the months chosen"
        raise LinkBudgetError(f"no sample can be used ({why}). Give sky brightness in kelvin.")

    slant = atmosphere.transmission_from_brightness(
        brightness[kept], RADIATING_TEMPERATURE, COSMIC_TEMPERATURE
    )
    zenith = atmosphere.zenith_transmission(
        slant, elevation[kept] if np.ndim(elevation) else elevation
    )
    temperatures = atmosphere.atmosphere_noise(zenith, RADIATING_TEMPERATURE)
    rows = _quantiles(temperatures, weights[kept])

    account = f"{temperatures.size} samples"
    if times is not None:
        account += _check_span(times[kept], months)
    elif temperatures.size < _ENOUGH_SAMPLES:
        warn(f"{account} are too few to be a climate. Give a year or more of measurements.")
    if left_out:
        warn(f"Left out {np.sum(chosen & ~kept)} of {chosen.sum()} samples: {left_out}.")
        account += f"; left out: {left_out}"
    return rows, account


def _quantiles(values: Array, weights: Array) -> Array:
    if weights.min() == weights.max():  # even sampling needs no argsort, which is slow when large
        return np.quantile(np.sort(values), AVAILABILITIES, method="inverted_cdf")
    return np.quantile(values, AVAILABILITIES, weights=weights, method="inverted_cdf")


def _screen(brightness: Array, elevation: Array, chosen: Array) -> tuple[Array, str]:
    """Which samples to keep, and why not the others. Rain and saturation are weather, and stay."""
    faults = {
        "empty or not a number": np.isnan(brightness),
        "with a fill value": (brightness == 0) | (brightness <= -9) | (brightness >= 999),
        "impossibly cold (under the cosmic background)": brightness < COSMIC_TEMPERATURE,
        f"impossibly warm (over {_WARMEST_SKY:g} K)": brightness > _WARMEST_SKY,
        "with no elevation of 6 deg or more": ~(elevation >= atmosphere.LOWEST_ELEVATION - 1e-12),
    }
    kept, reasons = chosen, []
    for reason, faulty in faults.items():
        if count := np.count_nonzero(kept & faulty):
            reasons.append(f"{count} {reason}")
            kept = kept & ~faulty
    return kept, ", ".join(reasons)


def _time_weights(times: Any) -> Array:
    """The time that each sample stands for: half the way to each neighbour, unless across a gap."""
    order = np.argsort(times, kind="stable")
    steps = seconds(np.diff(times[order]))
    moment = np.r_[0, np.cumsum(steps > 0)]  # samples of one moment share its time
    steps = steps[steps > 0]
    if not steps.size:
        return np.ones(times.size)

    steps[find_gaps(steps)] = np.nan
    before, later = np.r_[np.nan, steps], np.r_[steps, np.nan]
    spans = (np.fmin(before, later) + np.fmax(before, later)) / 2  # one side serves for both
    spans[np.isnan(spans)] = np.nanmin(steps)
    weights = np.empty(times.size)
    weights[order] = (spans / np.bincount(moment))[moment]
    return weights


def read_months(months: Any) -> set[int]:
    """Months as numbers from 1 to 12, given as numbers or names; None is all of them."""
    if months is None:
        return set(range(1, 13))
    listed = [months] if isinstance(months, str) or not isinstance(months, Iterable) else months
    names = {
        name: number
        for spellings in (calendar.month_name, calendar.month_abbr, map(str, range(13)))
        for number, name in enumerate(spellings)
        if number
    }
    with located("months: "):
        numbers = {names[match_name(each, names, "month")] for each in listed}
    if not numbers:
        raise LinkBudgetError(f"months: got {brief(months)}. Give months such as [6, 7, 8].")
    return numbers


def _month_numbers(times: Any) -> Array:
    return times.astype("datetime64[M]").astype(int) % 12 + 1


def _in_months(times: Any, months: Any) -> Array:
    if months is None:
        return np.ones(times.size, dtype=bool)
    return np.isin(_month_numbers(times), list(read_months(months)))


def _check_span(times: Any, months: Any) -> str:
    """Warn unless the record covers the months that it stands for, and describe its span."""
    days = np.unique(times.astype("datetime64[D]").astype(int)).astype("datetime64[D]")
    covered, wanted = set(_month_numbers(days).tolist()), read_months(months)
    if days.size < _DAYS_A_MONTH * len(wanted) or covered != wanted:
        warn(
            f"The record is too short to be a climate: it has data on {days.size} day(s), in "
            f"{len(covered)} of {len(wanted)} months. Give a year or more."
        )
    chosen = "" if months is None else f", months {', '.join(map(str, sorted(wanted)))}"
    return f" on {days.size} day(s) from {days[0]} to {days[-1]}{chosen}"
