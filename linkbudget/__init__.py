"""Deep-space link budgets that treat weather as a distribution.

Figures are in `linkbudget.plot`, trade studies in `linkbudget.trade`, and the W-band study in
`linkbudget.study`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from linkbudget._base.errors import LinkBudgetError, ModelRangeWarning
from linkbudget._base.signatures import simplify_signatures
from linkbudget._base.types import Quantity
from linkbudget._model.antennas import Antenna, Dish, FixedGain, GainCurve, Pattern
from linkbudget._model.band import Band
from linkbudget._model.conversion import Conversion
from linkbudget._model.horizon import Horizon
from linkbudget._model.link import Crosslink, Link, Uplink
from linkbudget._model.noise import NoiseChain, NoiseCurve, Stage, SunNoise
from linkbudget._model.persistence import Persistence
from linkbudget._model.site import Site
from linkbudget._model.telemetry import Code, Mode, Telemetry
from linkbudget._model.terminals import GroundStation, Receiver, Spacecraft, Transmitter
from linkbudget._model.weather import WeatherModel

if TYPE_CHECKING:
    from linkbudget import plot, study, trade
    from linkbudget._analysis.budget import Budget
    from linkbudget._analysis.comparator import Comparator
    from linkbudget._analysis.passes.plan import NetworkPlan, PassPlan
    from linkbudget._analysis.simulation.simulation import Simulation
    from linkbudget._analysis.two_way import TwoWay
    from linkbudget._model.track import Track
    from linkbudget._report.saving import save_report
    from linkbudget._sources.catalog.catalog import Catalog
    from linkbudget._sources.geometry.ephemeris import body_track
    from linkbudget._sources.geometry.horizons import read_horizons
    from linkbudget._sources.geometry.reading import read_trajectory
    from linkbudget._sources.geometry.trajectory import Trajectory
    from linkbudget._sources.weather.itu import itu_weather
    from linkbudget._sources.weather.percentiles import read_weather
    from linkbudget._sources.weather.radiometer import read_radiometer

#: Where the names above come from when they are first used, so that importing stays quick.
_ON_DEMAND = {
    "save_report": "._report.saving",
    "PassPlan": "._analysis.passes.plan",
    "NetworkPlan": "._analysis.passes.plan",
    "Simulation": "._analysis.simulation.simulation",
    "Catalog": "._sources.catalog.catalog",
    "body_track": "._sources.geometry.ephemeris",
    "read_horizons": "._sources.geometry.horizons",
    "read_trajectory": "._sources.geometry.reading",
    "Trajectory": "._sources.geometry.trajectory",
    "itu_weather": "._sources.weather.itu",
    "read_weather": "._sources.weather.percentiles",
    "read_radiometer": "._sources.weather.radiometer",
    "Budget": "._analysis.budget",
    "Comparator": "._analysis.comparator",
    "Track": "._model.track",
    "TwoWay": "._analysis.two_way",
}

__version__ = "0.3.0"

__all__ = [
    "Antenna",
    "Band",
    "Budget",
    "Catalog",
    "Code",
    "Comparator",
    "Conversion",
    "Crosslink",
    "Dish",
    "FixedGain",
    "GainCurve",
    "GroundStation",
    "Horizon",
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
    "Quantity",
    "Receiver",
    "Simulation",
    "Site",
    "Spacecraft",
    "Stage",
    "SunNoise",
    "Telemetry",
    "Track",
    "Trajectory",
    "Transmitter",
    "TwoWay",
    "Uplink",
    "WeatherModel",
    "body_track",
    "itu_weather",
    "plot",
    "read_horizons",
    "read_radiometer",
    "read_trajectory",
    "read_weather",
    "save_report",
    "study",
    "trade",
]


def _load(name: str) -> Any:
    if name in _ON_DEMAND:
        globals()[name] = getattr(import_module(_ON_DEMAND[name], __name__), name)
        simplify_signatures(globals()[name])
        return globals()[name]
    if name in __all__:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


simplify_signatures(*map(globals().get, __all__))

if not TYPE_CHECKING:  # a type checker that saw this would accept any misspelt name
    __getattr__ = _load
