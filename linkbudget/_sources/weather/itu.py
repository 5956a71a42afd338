"""Weather for any position, from the ITU-R propagation models in the itur package."""

import math
import warnings
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, check_type, import_extra, warn
from linkbudget._base.types import Measure
from linkbudget._base.units import quantity
from linkbudget._model.site import Site
from linkbudget._model.weather import WeatherModel
from linkbudget._physics.decibels import Array

_FREQUENCY = kinds.FREQUENCY.within(
    low=1e9, high=100e9, out_of_range="is outside the ITU-R models. Give 1 GHz to 100 GHz."
)
#: Percent of the time. The maps of water vapour and cloud run from 99 to 0.1.
_EXCEEDANCES = np.array(
    [99, 95, 90, 80, 70, 60, 50, 40, 30, 25, 20, 15, 10, 7.5, 5, 3, 2, 1, 0.5, 0.1]
)
_ZENITH = 90.0
#: The degrees to move, where the maps fail: in holes near the poles, and beside mountains.
_SHIFTS = (0, 0.5, 1, 2, 3, 4, 6)
#: Water vapour that falls by more than this fraction as the weather worsens is not believed.
_MOST_FALL = 0.05


class _Place(NamedTuple):
    """A position in degrees."""

    latitude: float
    longitude: float

    def moved(self, degrees: float, bearing: float) -> "_Place":
        north = min(max(self.latitude + degrees * math.cos(bearing), -90), 90)
        return _Place(north, (self.longitude + degrees * math.sin(bearing) + 180) % 360 - 180)

    def __str__(self) -> str:
        return f"latitude {self.latitude:.4f} deg, longitude {self.longitude:.4f} deg"


def itu_weather(site: Site, frequency: Measure) -> WeatherModel:
    """The weather at a site's position, from 1 to 100 GHz: gases and cloud, and rain when it rains.

    Without an altitude, the site is on the ground of ITU-R's map. Above 90 % availability the
    result is rough, above all beyond the 55 GHz up to which the rain model is stated.
    """
    check_type("site", site, Site)
    hertz = _FREQUENCY.read_one("frequency", frequency)
    if site.latitude is None:
        raise LinkBudgetError(
            f"site: {site.name} has no position. Give it a latitude and a longitude."
        )
    latitude = math.degrees(kinds.SIGNED_ANGLE.plain(site.latitude))
    place = _Place(latitude, math.degrees(kinds.LONGITUDE.plain(site.longitude)))
    altitude = None if site.altitude is None else float(kinds.ALTITUDE.plain(site.altitude))
    for shift in _SHIFTS:
        nearby = place.moved(-math.copysign(shift, latitude), 0)  # towards the equator
        weather, humid = _weather(nearby, altitude, hertz)
        if weather is None:
            continue
        if shift:
            warn(f"The ITU-R maps have a hole at {site.name}, so {nearby} stands in.")
        if humid != nearby:
            warn(
                f"The ITU-R water vapour is impossible at {site.name}, which lies below higher "
                f"ground, so that at {humid} stands in. Prefer measured weather there."
            )
        return weather
    raise LinkBudgetError(
        f"site: the ITU-R maps have no usable data near {site.name}. Give measured weather."
    )


@lru_cache(maxsize=1024)
def _weather(
    place: _Place, altitude: float | None, hertz: float
) -> tuple[WeatherModel | None, _Place | None]:
    """The weather, if the maps have it, and the place from which its water vapour comes."""
    # itur changes numpy's error state on import, and warns falsely of an elevation of 90 degrees.
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        models = import_extra("itur", "itu").models
        km = _ground(models, place) if altitude is None else altitude / 1000
        humid = _vapour_place(models, place, km)
        losses = _zenith_losses(models, place, humid, km, hertz / 1e9) if humid else np.nan
    if not np.isfinite(losses).all():
        return None, None
    source = f"ITU-R P.676, P.836, P.840, P.837 and P.618, through itur, at {place}"
    remark = "" if humid == place else f", with the water vapour of {humid}"
    weather = WeatherModel(
        frequency=quantity(hertz / 1e9, "GHz"),
        availability=(100 - _EXCEEDANCES) / 100,
        zenith_loss=quantity(np.maximum.accumulate(losses), "dB"),
        source=f"{source}, altitude {1000 * km:.0f} m{remark}",
    )
    return weather, humid


@lru_cache(maxsize=1024)
def _vapour_place(models: Any, place: _Place, km: float) -> _Place | None:
    """The place itself, or else the nearest whose water vapour is possible at the height `km`.

    P.836 carries each grid point's vapour to the site's height along an exponential. Down from a
    mountain that overshoots, most of all in dry air, so the vapour falls as the weather worsens.
    """

    def falls(at: _Place) -> float:
        density, column = np.transpose([_vapour(models, at, p, km) for p in _EXCEEDANCES])
        return float(np.max([1 - x / np.maximum.accumulate(x) for x in (density, column)]))

    if not falls(place) > _MOST_FALL:
        return place
    for reach in _SHIFTS[1:]:
        ring = [place.moved(reach, math.radians(bearing)) for bearing in range(0, 360, 45)]
        for nearby in sorted(ring, key=lambda at: abs(_ground(models, at) - km)):
            if falls(nearby) <= _MOST_FALL:
                return nearby
    return None


def _ground(models: Any, place: _Place) -> float:
    return _number(models.itu1511.topographic_altitude(*place))


def _vapour(models: Any, place: _Place, percent: float, km: float) -> tuple[float, float]:
    """The density at the surface, in g/m^3, and the column above it, in kg/m^2."""
    return (
        _number(models.itu836.surface_water_vapour_density(*place, percent, km)),
        _number(models.itu836.total_water_vapour_content(*place, percent, km)),
    )


def _zenith_losses(models: Any, place: _Place, humid: _Place, km: float, ghz: float) -> Array:
    """The loss in dB at each exceedance. itur gets scalars, since two arrays at once crash it."""
    temperature = models.itu1510.surface_mean_temperature(*place)
    pressure = models.itu835.standard_pressure(max(km, 0))
    raining = _number(models.itu837.rainfall_probability(*place))

    def gas_and_cloud(percent: float) -> float:
        density, column = _vapour(models, humid, percent, km)
        gas = models.itu676.gaseous_attenuation_slant_path(
            ghz, _ZENITH, density, pressure, temperature, column, km
        )
        cloud = models.itu840.cloud_attenuation(*place, _ZENITH, ghz, percent)
        return _number(gas) + _number(cloud)

    def rain(percent: float) -> float:
        return _number(models.itu618.rain_attenuation(*place, ghz, _ZENITH, km, percent))

    losses = np.array([gas_and_cloud(percent) for percent in _EXCEEDANCES])
    # P.618's loss never reaches zero, so it counts from the share of the time for which it rains.
    wet = raining > _EXCEEDANCES
    if wet.any():
        onset = rain(raining)
        losses[wet] += [max(rain(percent) - onset, 0.0) for percent in _EXCEEDANCES[wet]]
    return losses


def _number(value: Any) -> float:
    return float(np.ravel(value.value)[0])
