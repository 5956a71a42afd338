"""Which of a plan's stations are under one sky, and how long its weather lasts."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from linkbudget._analysis.passes.plan import NetworkPlan
from linkbudget._base.errors import fold
from linkbudget._model.link import equation_of
from linkbudget._model.persistence import Persistence, default_persistence, described
from linkbudget._model.site import Site, ground_distance

# In metres. Cloud's correlation is 0.55 exp(-d / 24 km) + 0.45 exp(-d / 700 km), which is over a
# half up to the first of these, and under a tenth from the second on.
_ONE_SKY, _UNRELATED = 45e3, 1100e3


class WeatherSite(NamedTuple):
    """Stations that share their weather, and the persistences that their weather models have."""

    site: Site
    stations: list[str]
    own: dict[str, Persistence]

    @property
    def persistence(self) -> Persistence:
        return next(iter(self.own.values()), default_persistence())


def places_of(plan: NetworkPlan) -> list[WeatherSite]:
    """A link without weather is at none of them."""
    places: list[WeatherSite] = []
    for name, (link, _) in plan.stations.items():
        equation = equation_of(link)
        if equation.site is None or equation.weather is None:
            continue
        place = next((x for x in places if _same(x.site, equation.site)), None)
        if place is None:
            places.append(place := WeatherSite(equation.site, [], {}))
        place.stations.append(name)
        if equation.weather.persistence is not None:
            place.own[name] = equation.weather.persistence
    return places


def _same(one: Site, other: Site) -> bool:
    apart = ground_distance(one, other)
    return fold(one.name) == fold(other.name) if apart is None else apart <= _ONE_SKY


def place_notes(places: Sequence[WeatherSite]) -> Iterator[str]:
    """Which persistence is used where, and what is assumed of the sites."""
    if not places:
        yield "No link has weather, so there are no outages, and all runs are alike."
    if plain := [place.site.name for place in places if not place.own]:
        yield (
            f"Persistence at {', '.join(plain)}: the default for cloud, "
            f"{described(default_persistence())}. "
            "A record of the site's own weather would give a better one."
        )
    for place in places:
        if place.own:
            whose = "its weather's own"
            if len(place.own) < len(place.stations) or any(
                each != place.persistence for each in place.own.values()
            ):
                whose = f"for all of its links that of {next(iter(place.own))}"
            yield f"Persistence at {place.site.name}: {whose}, {described(place.persistence)}."
    for one, other in combinations(places, 2):
        apart = ground_distance(one.site, other.site)
        if apart is not None and apart < _UNRELATED:
            yield (
                f"{one.site.name} and {other.site.name} get independent weather, though at "
                f"{apart / 1e3:.0f} km apart they share some of it."
            )
