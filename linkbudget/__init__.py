"""Deep-space link budgets that treat weather as a distribution.

Figures are in `linkbudget.plot`, trade studies in `linkbudget.trade`, and the W-band study in
`linkbudget.study`.
"""

from linkbudget import plot, study, trade
from linkbudget._analysis.budget import Budget
from linkbudget._analysis.comparator import Comparator
from linkbudget._analysis.passes.plan import PassPlan
from linkbudget._base.errors import LinkBudgetError, ModelRangeWarning
from linkbudget._base.units import Quantity
from linkbudget._model.antennas import Antenna, Dish, FixedGain, GainCurve
from linkbudget._model.band import Band
from linkbudget._model.conversion import Conversion
from linkbudget._model.link import Link
from linkbudget._model.noise import NoiseCurve, SunNoise
from linkbudget._model.site import Site
from linkbudget._model.telemetry import Code, Telemetry
from linkbudget._model.terminals import GroundStation, Spacecraft
from linkbudget._model.track import Track
from linkbudget._model.weather import WeatherModel
from linkbudget._sources.catalog.catalog import Catalog
from linkbudget._sources.geometry.ephemeris import body_track
from linkbudget._sources.geometry.horizons import read_horizons
from linkbudget._sources.weather.itu import itu_weather
from linkbudget._sources.weather.percentiles import read_weather
from linkbudget._sources.weather.radiometer import read_radiometer

__version__ = "0.1.0"

__all__ = [
    "Antenna",
    "Band",
    "Budget",
    "Catalog",
    "Code",
    "Comparator",
    "Conversion",
    "Dish",
    "FixedGain",
    "GainCurve",
    "GroundStation",
    "Link",
    "LinkBudgetError",
    "ModelRangeWarning",
    "NoiseCurve",
    "PassPlan",
    "Quantity",
    "Site",
    "Spacecraft",
    "SunNoise",
    "Telemetry",
    "Track",
    "WeatherModel",
    "body_track",
    "itu_weather",
    "plot",
    "read_horizons",
    "read_radiometer",
    "read_weather",
    "study",
    "trade",
]
