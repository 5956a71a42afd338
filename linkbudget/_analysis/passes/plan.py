"""How many bits come down over a track, at which stations, and which rates to command."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import attrs
import numpy as np

from linkbudget._analysis.passes.handovers import Sharing
from linkbudget._analysis.passes.results import (
    Pass,
    Schedule,
    Volumes,
    cells_of,
    passes_table,
    schedule_of,
)
from linkbudget._analysis.passes.scheduler import planned
from linkbudget._analysis.passes.tracked_links import (
    Rules,
    TrackedLink,
    checked_equation,
    site_of,
    strategies,
)
from linkbudget._analysis.passes.windows import Windows, read_windows
from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, brief, check_count, error_prefix, fold
from linkbudget._base.progress import progress_line
from linkbudget._base.table import Column, Table, Tabular
from linkbudget._base.times import DAY, after, seconds, time_text
from linkbudget._base.types import Measure, Quantity, Ratio, Times
from linkbudget._base.units import quantity
from linkbudget._model.link import AnyLink, equation_of
from linkbudget._model.track import Track
from linkbudget._physics.decibels import Array, to_db

_Pair: TypeAlias = tuple[AnyLink, Track]
#: Tracks whose ends differ by more than this many seconds get a note.
_OTHER_SPAN = 3600.0


class Asked(NamedTuple):
    """A plan's arguments, beside its stations. Times are seconds, the windows' from its epoch."""

    rules: Rules
    handover_time: float
    passes_per_day: int | None
    windows: Mapping[str, Array]


class NetworkPlan(Tabular):
    """The passes that return the most, on one link at a time.

    `stations` is a list of (link, track), or a mapping from names to them. `handover_time` passes
    between the end of one link's pass and the start of another's, or `switch_time` if that is
    longer. `windows` is a list of (start, end), or a mapping from a site's name to such a list. At
    most `passes_per_day` start in each day in UTC. The other arguments and the results are as for a
    `PassPlan`.
    """

    def __init__(
        self,
        stations: Iterable[_Pair] | Mapping[str, _Pair],
        min_elevation: Measure = "10 deg",
        rates_per_pass: int | None = None,
        handover_time: Measure = "0 s",
        windows: Windows | None = None,
        passes_per_day: int | None = None,
        *,
        min_availability: Ratio | None = None,
        allowed_rates: Measure | None = None,
        switch_time: Measure = "0 s",
        progress: bool = True,
    ) -> None:
        self.stations: dict[str, _Pair] = _named(stations)
        epoch, _ = span_of(self)
        rules = Rules(min_elevation, rates_per_pass, min_availability, allowed_rates, switch_time)
        handover = kinds.DURATION.read_one("handover_time", handover_time)
        switch = kinds.DURATION.read_one("switch_time", switch_time)
        sharing = Sharing(
            max(handover, switch),
            None if passes_per_day is None else check_count("passes_per_day", passes_per_day),
            float(seconds(epoch.astype("datetime64[D]") - epoch)),
        )
        places = (site_of(link, track) for link, track in self.stations.values())
        sites = ["" if site is None else site.name for site in places]
        allocated = read_windows(windows, sites, epoch)
        with np.errstate(all="ignore"), progress_line("Planning passes", progress) as report:
            chosen = strategies([equation_of(link) for link in self.links], rules)
            ready = [
                TrackedLink(name, link, track, strategy, min_elevation, epoch, allocated.get(site))
                for (name, (link, track)), strategy, site in zip(
                    self.stations.items(), chosen, sites, strict=True
                )
            ]
            found = planned(ready, sharing, epoch, report)
            volume, customary = found.volume, found.customary
            self.gain_db = float(to_db(np.divide(volume, customary)))

        profiles = [cells_of(each) for each in found.passes]
        sent = float(sum(each.sent.sum() for each in profiles))
        self.passes: tuple[Pass, ...] = tuple(
            attrs.evolve(x, named=self._several) for x in found.passes
        )
        self.volume: Quantity = quantity(volume, "bit")
        self.availability: float = volume / sent if sent else 0.0
        self.duration: Quantity = quantity(math.fsum(np.ptp(x.edges) for x in profiles) / 3600, "h")
        self.customary_volume: Quantity = quantity(customary, "bit")
        unlimited = dict.fromkeys(x or "a link with no site" for x in sites if x not in allocated)
        self.notes = tuple(self._notes(ready, [] if windows is None else list(unlimited)))
        if self._several and handover < switch:
            self.notes += (
                f"A handover takes the switch_time of {switch:g} s, since it changes the rate too.",
            )
        self._asked = Asked(rules, handover, sharing.passes_per_day, allocated)

    def _notes(self, stations: Sequence[TrackedLink], unlimited: Sequence[str]) -> Iterator[str]:
        if not self.volume.magnitude and any(each.cells.start.size for each in stations):
            yield "No rate closes at any time, within the limits given."
        if unlimited:
            yield f"There are no windows for {' or '.join(unlimited)}, so any time is used there."
        yield from _mismatches(stations)
        for note in dict.fromkeys(note for each in stations for note in each.notes):
            whose = [each.label for each in stations if note in each.notes]
            yield note if len(whose) == len(stations) else f"{', '.join(whose)}: {note}"

    @property
    def links(self) -> tuple[AnyLink, ...]:
        """Each station's link."""
        return tuple(link for link, _ in self.stations.values())

    @property
    def tracks(self) -> tuple[Track, ...]:
        """Each station's track."""
        return tuple(track for _, track in self.stations.values())

    @property
    def schedule(self) -> Schedule:
        """The rates to command in all of the passes."""
        return schedule_of(self.passes, self._several)

    @property
    def by_station(self) -> Volumes:
        """The expected volume of each station, by its name."""
        own = [[x for x in self.passes if x.station == name] for name in self.stations]
        bits = np.array([math.fsum(x.volume.magnitude for x in passes) for passes in own])
        hours = [sum(seconds(x.end - x.start) for x in passes) / 3600 for passes in own]
        return Volumes(
            "By station",
            Column("station", list(self.stations)),
            bits,
            Column("passes", [len(passes) for passes in own], spec="d"),
            Column("contact", hours, "h", ".1f"),
            Column("share", 100 * bits / (bits.sum() or 1), "%", ".1f"),
            notes=self.notes,
        )

    @property
    def by_day(self) -> Volumes:
        """The expected volume of each day in UTC, by its date, such as "2027-03-01"."""
        midnights, bits = daily_bits(self)
        dates = Column("date", np.datetime_as_string(midnights[:-1], unit="D"), "UTC")
        shown = bits.items() if self._several else ()
        parts = (
            Column(f"at {name}" if name in ("date", "volume") else name, x, "bit", "#.4g")
            for name, x in shown
        )
        return Volumes(
            "By day", dates, np.sum(list(bits.values()), axis=0), *parts, notes=self.notes
        )

    @property
    def _several(self) -> bool:
        return len(self.stations) > 1

    def _table(self) -> Table:
        return passes_table(f"Passes of {title_of(self)}", self.passes, self._several)

    def _tables(self) -> list[Table]:
        totals = [
            Column("passes", [len(self.passes)], spec="d"),
            Column("contact", [self.duration.magnitude], "h", ".1f"),
            Column("availability", [100 * self.availability], "%", ".1f"),
            Column("volume", [self.volume.magnitude], "bit", "#.4g"),
            Column("one rate at 90 %", [self.customary_volume.magnitude], "bit", "#.4g"),
            Column("gain", [self.gain_db], "dB", "+.2f"),
        ]
        stations = [attrs.evolve(self.by_station._table(), notes=())] if self._several else []
        return [self._table(), *stations, Table("Totals", totals, self.notes)]


class PassPlan(NetworkPlan):
    """The passes of a track above `min_elevation`, each planned for the greatest expected volume.

    `rates_per_pass` is the most different rates that a pass may use, each as often as it pays; with
    None the rate follows the elevation. Nothing is sent while a rate would have less than
    `min_availability`. `allowed_rates` lists the rates to choose from, and `switch_time` is lost at
    each change of rate. `windows` and `passes_per_day` are as for a `NetworkPlan`. The track's
    distance stands in for the link's.

    `volume` is the expected number of bits, and `availability` its share of those sent. `gain_db`
    is the gain over `customary_volume`: that of one rate a pass, designed for 90 % weather.
    """

    def __init__(
        self,
        link: AnyLink,
        track: Track,
        min_elevation: Measure = "10 deg",
        rates_per_pass: int | None = None,
        *,
        min_availability: Ratio | None = None,
        allowed_rates: Measure | None = None,
        switch_time: Measure = "0 s",
        windows: Windows | None = None,
        passes_per_day: int | None = None,
        progress: bool = True,
    ) -> None:
        self.link, self.track = link, track
        super().__init__(
            [(link, track)],
            min_elevation,
            rates_per_pass,
            windows=windows,
            passes_per_day=passes_per_day,
            min_availability=min_availability,
            allowed_rates=allowed_rates,
            switch_time=switch_time,
            progress=progress,
        )


def _mismatches(stations: Sequence[TrackedLink]) -> Iterator[str]:
    """Where the tracks are not all of one target and one span."""
    targets = {fold(x.track.target): x.track.target for x in stations if x.track.target}
    if not all(min(targets, key=len) in each for each in targets):
        yield f"The tracks are of {' and '.join(targets.values())}, but count as one spacecraft's."
    ends = np.array([each.track.times[[0, -1]] for each in stations])
    whole = np.array([ends.min(), ends.max()])
    for each, own in zip(stations, ends, strict=True):
        if np.abs(seconds(own - whole)).max() > _OTHER_SPAN:
            first, last = time_text(own)
            yield f"{each.label}: The track is only from {first} to {last}, and so are the passes."


def title_of(plan: NetworkPlan) -> str:
    """A plan's stations and its rule for rates, in a few words."""
    (first, *others), most = plan.stations, plan._asked.rules.rates_per_pass
    rule = "the rate following the elevation" if most is None else f"at most {most} rate(s) a pass"
    return f"{f'{len(plan.stations)} stations' if others else first}, {rule}"


def asked_of(plan: NetworkPlan) -> Asked:
    """What a plan was asked to keep to."""
    return plan._asked


def span_of(plan: NetworkPlan) -> tuple[np.datetime64, np.datetime64]:
    """The first and the last time of a plan's tracks. The first is its passes' epoch."""
    return min(x.times[0] for x in plan.tracks), max(x.times[-1] for x in plan.tracks)


def daily_bits(plan: NetworkPlan) -> tuple[Times, dict[str, Array]]:
    """Midnights, and each station's expected bits between each two."""
    first, last = span_of(plan)
    midnight = first.astype("datetime64[D]")
    elapsed = np.arange(math.ceil(seconds(last - midnight) / DAY) + 1) * DAY
    clock = elapsed - seconds(first - midnight)
    bits = {name: np.zeros(clock.size - 1) for name in plan.stations}
    for each in plan.passes:
        profile = cells_of(each)
        start, end = np.searchsorted(clock, profile.edges[[0, -1]])
        days = slice(max(start - 1, 0), end + 1)
        totals = profile.up_to(clock[days], profile.sent * profile.availability)
        bits[each.station][days.start :][: totals.size - 1] += np.diff(totals)
    return after(midnight, elapsed), bits


def _named(stations: object) -> dict[str, _Pair]:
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
    return {name: (link, track) for name, (link, track) in zip(names, pairs, strict=True)}
