"""Weather for any position, from the ITU-R propagation models in the itur package."""

import math
import warnings
from functools import lru_cache
from typing import Any

import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, check_type, import_extra, warn
from linkbudget._base.units import Measure, quantity
from linkbudget._model.site import Site
from linkbudget._model.weather import WeatherModel

_FREQUENCY = kinds.FREQUENCY.within(
    low=1e9, high=100e9, out_of_range="is outside the ITU-R models. Give 1 GHz to 100 GHz."
)
#: Percent of the time. The maps of water vapour and cloud run from 99 to 0.1.
_EXCEEDANCES = np.array(
    [99, 95, 90, 80, 70, 60, 50, 40, 30, 25, 20, 15, 10, 7.5, 5, 3, 2, 1, 0.5, 0.1]
)
_ZENITH = 90.0
#: The maps have holes near the poles. These are the degrees to move towards the equator.
_SHIFTS = (0, 0.5, 1, 2, 3, 4, 6)


def itu_weather(site: Site, frequency: Measure) -> WeatherModel:
    """The weather at a site's position, from 1 to 100 GHz: gases and cloud, and rain when it rains.

    Without an altitude, the site is on the ground of ITU-R's map. Above 90 % availability the
    result is rough, above all beyond the 55 GHz up to which the rain model is stated.
    """
    check_type("site", site, Site)
    hertz = _FREQUENCY.read_one("frequency", frequency)
    latitude, longitude, altitude = site._position()
    north, east = math.degrees(latitude), (math.degrees(longitude) + 180) % 360 - 180
    for shift in _SHIFTS:
        nearby = north - math.copysign(shift, north)
        if weather := _weather(min(max(nearby, -90), 90), east, altitude, hertz):
            if shift:
                warn(
                    f"The ITU-R maps have a hole at {site.name}, so latitude {nearby:.4g} "
                    "deg stands in."
                )
            return weather
    raise LinkBudgetError(
        f"site: the ITU-R maps have no data near {site.name}. Give measured weather."
    )


@lru_cache(maxsize=1024)
def _weather(
    latitude: float, longitude: float, altitude: float | None, hertz: float
) -> WeatherModel | None:
    # itur changes numpy's error state on import, and warns falsely of an elevation of 90 degrees.
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        models = import_extra("itur", "itu").models
        if altitude is None:
            altitude = 1000 * _number(models.itu1511.topographic_altitude(latitude, longitude))
        losses = _zenith_losses(models, latitude, longitude, altitude / 1000, hertz / 1e9)
    if not np.isfinite(losses).all():
        return None
    place = f"latitude {latitude:.4f} deg, longitude {longitude:.4f} deg, altitude {altitude:.0f} m"
    return WeatherModel(
        frequency=quantity(hertz / 1e9, "GHz"),
        availability=(100 - _EXCEEDANCES) / 100,
        zenith_loss=quantity(np.maximum.accumulate(losses), "dB"),
        source=f"ITU-R P.676, P.836, P.840, P.837 and P.618, through itur, at {place}",
    )


def _zenith_losses(models: Any, latitude: float, longitude: float, km: float, ghz: float) -> Any:
    """The loss in dB at each exceedance. itur gets scalars, since two arrays at once crash it."""
    place = (latitude, longitude)
    temperature, pressure = (
        models.itu1510.surface_mean_temperature(*place),
        models.itu835.standard_pressure(max(km, 0)),
    )
    raining = _number(models.itu837.rainfall_probability(*place))

    def gas_and_cloud(percent: float) -> float:
        density = models.itu836.surface_water_vapour_density(*place, percent, km)
        column = models.itu836.total_water_vapour_content(*place, percent, km)
        gas = models.itu676.gaseous_attenuation_slant_path(
            ghz, _ZENITH, density, pressure, temperature, column, km
        )
        return _number(gas) + _number(
            models.itu840.cloud_attenuation(*place, _ZENITH, ghz, percent)
        )

    def rain(percent: float) -> float:
        return _number(models.itu618.rain_attenuation(*place, ghz, _ZENITH, km, percent))

    # P.618's loss never reaches zero, so it counts from the share of the time for which it rains.
    wet = raining > _EXCEEDANCES
    losses = [gas_and_cloud(percent) for percent in _EXCEEDANCES[~wet]]
    if wet.any():
        held, onset = gas_and_cloud(raining), rain(raining)
        losses += [held + max(rain(percent) - onset, 0.0) for percent in _EXCEEDANCES[wet]]
    return np.array(losses)


def _number(value: Any) -> float:
    return float(np.ravel(value.value)[0])
