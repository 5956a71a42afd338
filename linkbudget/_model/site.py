"""A place on Earth, and its weather."""

import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError
from linkbudget._base.types import MaybeMeasured, Numbers, Parts
from linkbudget._model.band import gigahertz, serves
from linkbudget._model.base import Leaf, Model, leaves, measured, model, part, parts
from linkbudget._model.weather import WeatherModel


@model()
class Site(Model):
    """One `WeatherModel` for each frequency, and a position (WGS 84, longitude east positive)."""

    name: str = part(str)
    weather: Parts[WeatherModel] = parts(WeatherModel, default=())
    latitude: MaybeMeasured = measured(kinds.SIGNED_ANGLE, default=None, form="one")
    longitude: MaybeMeasured = measured(kinds.LONGITUDE, default=None, form="one")
    altitude: MaybeMeasured = measured(kinds.ALTITUDE, default=None, form="one")

    def _check(self) -> None:
        listed = [gigahertz(each._si.frequency) for each in self.weather]
        for frequency in {each for each in listed if listed.count(each) > 1}:
            raise LinkBudgetError(
                f"weather: two models are at {frequency}. Keep one for each frequency."
            )
        if (self.latitude is None) != (self.longitude is None):
            raise LinkBudgetError(
                "latitude and longitude: only one is given. Give both, or neither."
            )

    def _weather_at(self, frequency: Numbers) -> WeatherModel:
        """The weather nearest to `frequency`, if it is near enough."""
        offered = np.array([each._si.frequency for each in self.weather])
        ends = [np.min(frequency), np.max(frequency)] if np.size(frequency) else offered[:1]
        nearest = {int(np.argmin(np.abs(offered - end))) for end in ends if offered.size}
        if len(nearest) == 1 and serves(offered[min(nearest)], frequency):
            return self.weather[min(nearest)]
        cure = (
            "Make a link for each"
            if len(nearest) > 1
            else "Add weather for this band, or leave the site out"
        )
        raise LinkBudgetError(
            f"site: {self.name} has no one weather model within 5 % of {gigahertz(frequency)}. "
            f"It has {', '.join(map(gigahertz, offered)) or 'none'}. {cure}."
        )

    def _position(self) -> tuple[float, float, float | None]:
        """Latitude, longitude and altitude, for work that cannot do without them."""
        if self.latitude is None:
            raise LinkBudgetError(
                f"site: {self.name} has no position. Give it a latitude, longitude and altitude."
            )
        return self._si.latitude, self._si.longitude, self._si.altitude

    def _shown_leaves(self) -> list[Leaf]:
        return [
            leaf
            for leaf in leaves(self)
            if not leaf.path.startswith("weather.") or leaf.path.endswith(".frequency")
        ]
