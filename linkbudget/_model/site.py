"""A place on the Earth, Mars or the Moon, and its weather."""

import math
from typing import Any

import attrs
import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, error_prefix, match_name
from linkbudget._base.types import Field, MaybeMeasured, Measure, Parts, Quantity, Reals
from linkbudget._model.band import gigahertz, serves
from linkbudget._model.base import Leaf, Model, leaves
from linkbudget._model.fields import measured, model, part, parts
from linkbudget._model.horizon import Horizon, skyline
from linkbudget._model.si import si_values
from linkbudget._model.weather import WeatherModel
from linkbudget._physics.radio import SURFACE_RADII

_TIERS = ("weather", "fallback_weather")


def _body(name: str) -> str:
    with error_prefix("body: "):
        return match_name(name, SURFACE_RADII, "body")


class _SiteSI:
    latitude: float | None
    longitude: float | None
    altitude: float | None
    horizon: float | None


@model()
class Site(Model):
    """One `WeatherModel` for each frequency, and a position (WGS 84, longitude east positive).

    `fallback_weather` serves the frequencies that none of `weather` does. It counts when links that
    use it are compared, and not when sites are.
    """

    name: str = part(str)
    weather: Parts[WeatherModel] = parts(WeatherModel, default=())
    latitude: MaybeMeasured = measured(kinds.SIGNED_ANGLE, default=None, form="one")
    longitude: MaybeMeasured = measured(kinds.LONGITUDE, default=None, form="one")
    altitude: MaybeMeasured = measured(kinds.ALTITUDE, default=None, form="one")
    fallback_weather: Parts[WeatherModel] = parts(
        WeatherModel, default=(), tacit=True, kw_only=True, eq=False
    )
    body: Field[str, str] = attrs.field(
        default="Earth", converter=_body, kw_only=True, metadata={"part": str, "tacit": True}
    )
    horizon: Field[Quantity | Any, Measure | Horizon | None] = measured(
        kinds.SIGNED_ANGLE, default=None, form="one", classes=(Horizon,), kw_only=True
    )

    _si = si_values(_SiteSI)

    def _check(self) -> None:
        if self.body == "Earth" and self.altitude is not None:
            kinds.EARTH_ALTITUDE.read("altitude", self.altitude)
        if self.body != "Earth" and weather_by_path(self):
            raise LinkBudgetError(
                f"weather: it describes the Earth's air, and {self.name} is on {self.body}. "
                "Leave the weather out, and state any loss in the link's losses."
            )
        for name in _TIERS:
            listed = [gigahertz(each._si.frequency) for each in getattr(self, name)]
            for frequency in {each for each in listed if listed.count(each) > 1}:
                raise LinkBudgetError(
                    f"{name}: two models are at {frequency}. Keep one for each frequency."
                )
        if (self.latitude is None) != (self.longitude is None):
            raise LinkBudgetError(
                "latitude and longitude: only one is given. Give both, or neither."
            )

    def _weather_at(self, frequency: Reals) -> WeatherModel:
        """The weather nearest to `frequency`, if it is near enough."""
        cure = "Add weather for this band, or leave the site out"
        for models in (self.weather, self.fallback_weather):
            offered = np.array([each._si.frequency for each in models])
            ends = [np.min(frequency), np.max(frequency)] if np.size(frequency) else offered[:1]
            nearest = {int(np.argmin(np.abs(offered - end))) for end in ends if offered.size}
            if len(nearest) > 1:
                cure = "Make a link for each"
            elif nearest and serves(offered[min(nearest)], frequency):
                return models[min(nearest)]
        listed = ", ".join(gigahertz(each._si.frequency) for each in weather_by_path(self).values())
        raise LinkBudgetError(
            f"site: {self.name} has no one weather model within 5 % of {gigahertz(frequency)}. "
            f"It has {listed or 'none'}. {cure}."
        )

    def _shown_leaves(self) -> list[Leaf]:
        return [
            leaf
            for leaf in leaves(self)
            if not leaf.path.startswith(_TIERS) or leaf.path.endswith(".frequency")
        ]


def weather_by_path(site: Site) -> dict[str, WeatherModel]:
    """All of a site's weather."""
    return {f"{name}.{n}": each for name in _TIERS for n, each in enumerate(getattr(site, name))}


def horizon_of(site: Site, azimuth: Reals | None) -> Reals:
    """The lowest usable elevation at these azimuths, in radians. Without a horizon it is 0."""
    if not isinstance(site.horizon, Horizon):
        return site._si.horizon or 0.0
    if azimuth is None:
        raise LinkBudgetError(
            f"track: it has no azimuth, and the horizon of {site.name} is a mask. Give a track "
            "with azimuths, or give the site's horizon as one angle."
        )
    return skyline(site.horizon, azimuth)


def ground_distance(one: Site, other: Site) -> float | None:
    """In metres over a sphere, if both have a position."""
    a, b = one._si.latitude, other._si.latitude
    here, there = one._si.longitude, other._si.longitude
    if a is None or b is None or here is None or there is None:
        return None
    east = here - there
    cosine = math.sin(a) * math.sin(b) + math.cos(a) * math.cos(b) * math.cos(east)
    return SURFACE_RADII[one.body] * math.acos(min(max(cosine, -1), 1))
