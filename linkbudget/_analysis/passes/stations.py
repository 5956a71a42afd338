"""A plan's stations as the user gives them: naming them, and checking that they go together."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from linkbudget._analysis.passes.link_on_track import site_body
from linkbudget._analysis.passes.tracked_links import TrackedLink, checked_equation, site_of
from linkbudget._base.errors import LinkBudgetError, brief, error_prefix, fold
from linkbudget._base.table import Tabular
from linkbudget._base.times import seconds, time_text
from linkbudget._model.link import AnyLink, equation_of
from linkbudget._model.track import Track, with_article

LinkAndTrack: TypeAlias = tuple[AnyLink, Track]
#: Tracks whose ends differ by more than this many seconds get a note.
_OTHER_SPAN = 3600.0


def named_stations(stations: object) -> dict[str, LinkAndTrack]:
    """The links and tracks by name: as given, or else by the link's band and site."""
    cure = "Give a list of (link, track), or a mapping from names to such pairs."
    given = stations.values() if isinstance(stations, Mapping) else stations
    if not isinstance(given, Iterable) or isinstance(given, str) or not (pairs := list(given)):
        raise LinkBudgetError(f"stations: got {brief(stations)}. {cure}")
    names = []
    for number, pair in enumerate(pairs):
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            what = type(pair).__name__ if isinstance(pair, Tabular) else brief(pair)
            raise LinkBudgetError(f"stations: {what} is not a link and a track. {cure}")
        with error_prefix(f"stations.{number}: " if len(pairs) > 1 else ""):
            equation, site = checked_equation(*pair), site_of(*pair)
        names.append(equation.label if site is None else f"{equation.band} at {site.name}")
    if isinstance(stations, Mapping):
        names = [str(name) for name in stations]
    while len(set(names)) < len(names):
        names = [
            f"{name} ({names[: number + 1].count(name)})" if names.count(name) > 1 else name
            for number, name in enumerate(names)
        ]
    named = {name: (link, track) for name, (link, track) in zip(names, pairs, strict=True)}
    _check_alternatives(named)
    return named


def _check_alternatives(stations: Mapping[str, LinkAndTrack]) -> None:
    """Stations take turns at carrying the same data, and their times are on one clock."""
    by_direction = {equation_of(link).upward: name for name, (link, _) in stations.items()}
    if len(by_direction) > 1:
        raise LinkBudgetError(
            f'stations: "{by_direction[True]}" is an uplink and "{by_direction[False]}" is a '
            "downlink, so one cannot take over from the other. Make a plan for each direction."
        )
    by_body = {
        site_body(equation_of(link), track): name for name, (link, track) in stations.items()
    }
    if len(by_body) > 1:
        places = (f'"{name}" is on {with_article(body)}' for body, name in by_body.items())
        raise LinkBudgetError(
            f"stations: {' and '.join(places)}, so their times differ by a light time. "
            "Make a plan for each body."
        )


def station_notes(stations: Sequence[TrackedLink]) -> Iterator[str]:
    """Where the tracks do not match, and each station's own notes. Those of all are given once."""
    targets = {fold(x.track.target): x.track.target for x in stations if x.track.target}
    # One lander may well relay through several orbiters.
    on_the_earth = site_body(stations[0].equation, stations[0].track) == "Earth"
    if on_the_earth and not all(min(targets, key=len) in each for each in targets):
        yield f"The tracks are of {' and '.join(targets.values())}, but count as one spacecraft's."
    ends = np.array([each.track.times[[0, -1]] for each in stations])
    whole = np.array([ends.min(), ends.max()])
    for each, own in zip(stations, ends, strict=True):
        if np.abs(seconds(own - whole)).max() > _OTHER_SPAN:
            first, last = time_text(own)
            yield f"{each.label}: The track is only from {first} to {last}, and so are the passes."
    for note in dict.fromkeys(note for each in stations for note in each.notes):
        whose = [each.label for each in stations if note in each.notes]
        yield note if len(whose) == len(stations) else f"{', '.join(whose)}: {note}"
