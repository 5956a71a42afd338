"""Deep-space link budgets that treat weather as a distribution.

Describe a `Link` from a `Band`, a `Spacecraft`, a `GroundStation` and a `Site`, or take one from a
`Catalog`. Then ask it a question:

- `Budget` gives its design control table and its margin.
- `Comparator` says which of two links returns more data, and why.
- `PassPlan` gives the data volume of a mission's passes.
- `save_report` writes any of these results as a page or a workbook.

Values carry their units, as in "32 GHz". Figures are in `linkbudget.plot`, trade studies in
`linkbudget.trade`, and the W-band study in `linkbudget.study`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from linkbudget import plot, study, trade
    from linkbudget._analysis.budget import Budget
    from linkbudget._analysis.changes import Changes
    from linkbudget._analysis.comparator import Comparator
    from linkbudget._analysis.extremes import Extremes
    from linkbudget._analysis.passes.plan import NetworkPlan, PassPlan
    from linkbudget._analysis.profile import Profile
    from linkbudget._analysis.simulation.simulation import Simulation
    from linkbudget._analysis.two_way import TwoWay
    from linkbudget._base.errors import LinkBudgetError, ModelRangeWarning
    from linkbudget._base.types import Quantity
    from linkbudget._model.antennas import Antenna, Dish, FixedGain, GainCurve, GainTable, Pattern
    from linkbudget._model.band import Band
    from linkbudget._model.codes import Code, Mode
    from linkbudget._model.conversion import Conversion
    from linkbudget._model.horizon import Horizon
    from linkbudget._model.hot_body import HotBody
    from linkbudget._model.link import Crosslink, Link, Uplink
    from linkbudget._model.noise import NoiseChain, NoiseCurve, Stage, SunNoise
    from linkbudget._model.persistence import Persistence
    from linkbudget._model.site import Site
    from linkbudget._model.station_array import StationArray
    from linkbudget._model.telemetry import Telemetry
    from linkbudget._model.terminals import GroundStation, Receiver, Spacecraft, Transmitter
    from linkbudget._model.track import Track
    from linkbudget._model.weather import WeatherModel
    from linkbudget._panel.explore import explore
    from linkbudget._report.saving import save_report
    from linkbudget._sources.antennas import read_antenna
    from linkbudget._sources.catalog.catalog import Catalog
    from linkbudget._sources.geometry.ephemeris import body_track
    from linkbudget._sources.geometry.horizons import read_horizons
    from linkbudget._sources.geometry.reading import read_trajectory
    from linkbudget._sources.geometry.trajectory import Trajectory
    from linkbudget._sources.weather.itu import itu_weather
    from linkbudget._sources.weather.percentiles import read_weather
    from linkbudget._sources.weather.radiometer import read_radiometer
    from linkbudget._sources.weather.scaled import scaled_weather

#: The module of each name above. It is imported when the name is first used, for a quick start.
_ON_DEMAND = {
    "Budget": "._analysis.budget",
    "Changes": "._analysis.changes",
    "Comparator": "._analysis.comparator",
    "Extremes": "._analysis.extremes",
    "NetworkPlan": "._analysis.passes.plan",
    "PassPlan": "._analysis.passes.plan",
    "Profile": "._analysis.profile",
    "Simulation": "._analysis.simulation.simulation",
    "TwoWay": "._analysis.two_way",
    "LinkBudgetError": "._base.errors",
    "ModelRangeWarning": "._base.errors",
    "Quantity": "._base.types",
    "Antenna": "._model.antennas",
    "Dish": "._model.antennas",
    "FixedGain": "._model.antennas",
    "GainCurve": "._model.antennas",
    "GainTable": "._model.antennas",
    "Pattern": "._model.antennas",
    "Band": "._model.band",
    "Code": "._model.codes",
    "Mode": "._model.codes",
    "Conversion": "._model.conversion",
    "Horizon": "._model.horizon",
    "HotBody": "._model.hot_body",
    "Crosslink": "._model.link",
    "Link": "._model.link",
    "Uplink": "._model.link",
    "NoiseChain": "._model.noise",
    "NoiseCurve": "._model.noise",
    "Stage": "._model.noise",
    "SunNoise": "._model.noise",
    "Persistence": "._model.persistence",
    "Site": "._model.site",
    "StationArray": "._model.station_array",
    "Telemetry": "._model.telemetry",
    "GroundStation": "._model.terminals",
    "Receiver": "._model.terminals",
    "Spacecraft": "._model.terminals",
    "Transmitter": "._model.terminals",
    "Track": "._model.track",
    "WeatherModel": "._model.weather",
    "explore": "._panel.explore",
    "save_report": "._report.saving",
    "read_antenna": "._sources.antennas",
    "Catalog": "._sources.catalog.catalog",
    "body_track": "._sources.geometry.ephemeris",
    "read_horizons": "._sources.geometry.horizons",
    "read_trajectory": "._sources.geometry.reading",
    "Trajectory": "._sources.geometry.trajectory",
    "itu_weather": "._sources.weather.itu",
    "read_weather": "._sources.weather.percentiles",
    "read_radiometer": "._sources.weather.radiometer",
    "scaled_weather": "._sources.weather.scaled",
}

__version__ = "0.3.0"

__all__ = [
    "Antenna",
    "Band",
    "Budget",
    "Catalog",
    "Changes",
    "Code",
    "Comparator",
    "Conversion",
    "Crosslink",
    "Dish",
    "Extremes",
    "FixedGain",
    "GainCurve",
    "GainTable",
    "GroundStation",
    "Horizon",
    "HotBody",
    "Link",
    "LinkBudgetError",
    "Mode",
    "ModelRangeWarning",
    "NetworkPlan",
    "NoiseChain",
    "NoiseCurve",
    "PassPlan",
    "Pattern",
    "Persistence",
    "Profile",
    "Quantity",
    "Receiver",
    "Simulation",
    "Site",
    "Spacecraft",
    "Stage",
    "StationArray",
    "SunNoise",
    "Telemetry",
    "Track",
    "Trajectory",
    "Transmitter",
    "TwoWay",
    "Uplink",
    "WeatherModel",
    "body_track",
    "explore",
    "itu_weather",
    "plot",
    "read_antenna",
    "read_horizons",
    "read_radiometer",
    "read_trajectory",
    "read_weather",
    "save_report",
    "scaled_weather",
    "study",
    "trade",
]


def _load(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name not in _ON_DEMAND:
        return import_module(f".{name}", __name__)
    from linkbudget._base.signatures import simplify_signatures

    found = getattr(import_module(_ON_DEMAND[name], __name__), name)
    simplify_signatures(found)
    globals()[name] = found
    return found


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:  # a type checker that saw this would accept any misspelt name
    __getattr__ = _load
