"""The command `passes`. The parser imports this, so plans and figures are loaded only when used."""

from __future__ import annotations

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from functools import partial
from itertools import zip_longest
from typing import NamedTuple

import linkbudget as lb
from linkbudget._base.errors import LinkBudgetError, fold, warn
from linkbudget._base.table import Tabular
from linkbudget._cli.options import catalog_with, draw, given, swaps
from linkbudget._model.link import AnyLink, equation_of
from linkbudget._sources.catalog.catalog import with_changes

SUMMARY = "Plan the passes of a planet or a spacecraft, over one station or several."
EXAMPLE = "Ka --body Mars --start 2027-01-01 --end 2027-01-08 --site Goldstone Madrid"
_RULES = (
    *("min_elevation", "rates_per_pass", "min_availability", "allowed_rates"),
    *("switch_time", "handover_time", "passes_per_day"),
)
_SIMULATION = ("runs", "seed", "weather_step", "production", "recorder")


def add_arguments(command: ArgumentParser, angle: Callable[[str], str]) -> None:
    """The command's own arguments. `angle` reads a bare number as degrees."""
    add = command.add_argument
    add("link", nargs="*", metavar="LINK", help="one or more links of the catalog")
    add("--catalog", metavar="NAME|FILE", help="default: the shipped one that has the link")
    several = partial(add, nargs="+", action="extend", metavar="NAME")
    several("--site", help="sites of the catalog; each link is tried at each")
    several("--station", help="the end on the ground: one for all, or one for each --site")
    _track_arguments(command)

    add = command.add_argument_group("the plan").add_argument
    add("--min-elevation", type=angle, metavar="ANGLE", help="in degrees if bare (default: 10)")
    add("--rates-per-pass", type=int, metavar="N", help="default: the rate follows the elevation")
    add("--min-availability", metavar="P", help="such as 0.95 or 95%%")
    add("--allowed-rates", nargs="+", metavar="RATE", help="such as 1Mbps 2Mbps 4Mbps")
    add("--switch-time", metavar="TIME", help="lost at each change of rate, such as 2min")
    add("--handover-time", metavar="TIME", help="lost at each change of link, such as 10min")
    add("--passes-per-day", type=int, metavar="N", help="keep the best that start in each UTC day")
    add(
        "--window",
        nargs="+",
        action="append",
        metavar=("START END", "SITE"),
        help="a time that is allocated, at these sites or at all; may be repeated",
    )

    add = command.add_argument_group("a simulation of the plan's weather").add_argument
    add("--runs", type=int, metavar="N", help="default: 200")
    add("--production", metavar="RATE", help="at which data is made, such as 100kbps")
    add("--recorder", metavar="SIZE", help="such as 5Gbit; needs --production")
    add("--seed", type=int, metavar="N", help="default: 0")
    add("--weather-step", metavar="TIME", help="default: 1min")
    _output_arguments(command)


def _track_arguments(command: ArgumentParser) -> None:
    group = command.add_argument_group("the track")
    add = group.add_mutually_exclusive_group(required=True).add_argument
    add("--body", help="a planet or the Moon; needs --start and --end")
    add("--trajectory", metavar="FILE", help="an OEM, an SPK, a TLE or Horizons vectors")
    add(
        "--horizons",
        action="append",
        metavar="FILE",
        help="an observer table from JPL Horizons; repeat it for each site",
    )
    add = group.add_argument
    add("--target", metavar="NAME", help="of a trajectory file that has several")
    add("--start", metavar="TIME", help="in UTC, such as 2027-01-01 (default: a trajectory's own)")
    add("--end", metavar="TIME", help="in UTC")
    add("--step", metavar="TIME", help="default: 1min")


def _output_arguments(command: ArgumentParser) -> None:
    group = command.add_argument_group("what is shown")
    add = group.add_mutually_exclusive_group().add_argument
    add("--pass", type=int, dest="number", metavar="N", help="the schedule of one pass, from 1")
    add(
        "--show",
        choices=("passes", "schedule", "stations", "days"),
        type=str.lower,
        help="the table to print (default: passes)",
    )
    add = group.add_argument
    add("--plot", metavar="FILE", help="draw a figure as PNG, SVG or PDF")
    add(
        "--figure",
        choices=("days", "timeline", "run", "peak"),
        type=str.lower,
        help="default: days, or the pass of --pass; for a simulation, run",
    )


def run(options: Namespace) -> Tabular:
    simulating = given(options, *_SIMULATION)
    _check_output(options, simulating)
    plan = _plan(options)
    result: Tabular = plan
    figures: dict[str, Callable[[], Callable[..., object]]] = {
        "days": lambda: partial(lb.plot.daily_volume, plan),
        "timeline": lambda: partial(lb.plot.timeline, plan),
    }
    figure = "days"
    if simulating:
        simulating["step"] = simulating.pop("weather_step", "1 min")
        result = simulation = lb.Simulation(plan, **simulating)
        figures["peak"] = lambda: partial(lb.plot.peak_stored, simulation)
        figures["run"], figure = lambda: partial(lb.plot.run_history, simulation), "run"
    elif options.number is not None:
        if not 1 <= options.number <= len(plan.passes):
            raise LinkBudgetError(
                f"--pass: got {options.number}. "
                f"The plan has {len(plan.passes)} passes, counted from 1."
            )
        result = chosen = plan.passes[int(options.number) - 1]
        figures["pass"], figure = lambda: partial(lb.plot.pass_profile, chosen), "pass"
    elif options.show not in (None, "passes"):
        tables = {"schedule": "schedule", "stations": "by_station", "days": "by_day"}
        result = getattr(plan, tables[options.show])
    if options.plot is not None:
        draw(options, figures[options.figure or figure](), (8, 5.5 if simulating else 4.5))
    return result


def _check_output(options: Namespace, simulating: dict[str, object]) -> None:
    """A slip here should not cost the whole work."""
    if simulating and given(options, "number", "show"):
        flag = "--show" if options.show else "--pass"
        raise LinkBudgetError(f"{flag} is for a plan, and a simulation is printed. Leave one out.")
    if options.figure is not None and options.plot is None:
        raise LinkBudgetError("--figure chooses what is drawn. Give --plot FILE too.")
    if options.figure == "run" and not simulating:
        raise LinkBudgetError("--figure run is of a simulation. Give --runs too.")
    needing = "--recorder" if options.recorder else "--figure peak" * (options.figure == "peak")
    if needing and options.production is None:
        raise LinkBudgetError(f"{needing}: nothing fills the recorder. Give --production too.")


class _Placed(NamedTuple):
    """A link, and the site for its track. The name tells apart links of one band and site."""

    name: str
    link: AnyLink
    site: lb.Site | None


def _plan(options: Namespace) -> lb.NetworkPlan:
    placed = list(_links(options))
    pairs = list(zip((each.link for each in placed), _tracks(options, placed), strict=True))
    rules = given(options, *_RULES)
    if options.window is not None:
        rules["windows"] = _windows(options.window, placed)
    if len(pairs) == 1:
        if "handover_time" in rules:
            raise LinkBudgetError(
                "--handover-time: there is one link. Give several links or sites."
            )
        return lb.PassPlan(*pairs[0], **rules)
    names = [each.name for each in placed]
    for name in (name for name in names if names.count(name) > 1):
        raise LinkBudgetError(f"{name} is given twice. Keep one.")
    return lb.NetworkPlan(dict(zip(names, pairs, strict=True)), **rules)


def _links(options: Namespace) -> Iterator[_Placed]:
    """Each link at each --site, with that site's --station."""
    names, sites, stations = options.link, options.site or [None], options.station or [None]
    if not names:  # a link that follows the list of a flag is read as the last of that list
        lists = [each for each in (sites, stations) if len(each) > 1]
        if len(lists) != 1:
            raise LinkBudgetError("there is no LINK. Name one first, as in: passes Ka --body Mars")
        names = [lists[0].pop()]
    if len(sites) > 1 and len(stations) not in (1, len(sites)):
        raise LinkBudgetError(
            f"--station: there are {len(stations)} for {len(sites)} sites. "
            "Give one, or one for each."
        )
    for name in names:
        catalog = catalog_with(name, options, "links")
        for site, station in zip_longest(sites, stations):
            choice = Namespace(site=site or sites[0], station=station or stations[0])
            link = catalog.link(name)
            changes = swaps(link, choice)
            place = equation_of(link).site if choice.site is None else catalog.site(choice.site)
            if choice.site is not None and place is not None and not place.weather:
                if equation_of(link).weather is not None:
                    warn(f"{place.name} has no weather, so link {name} is planned without any.")
                changes["site"] = None
            where = ", ".join(filter(None, [_name(place), choice.station]))
            label = f"{name} at {where}" if where else name
            yield _Placed(label, with_changes(catalog, link, changes), place)


def _name(site: lb.Site | None) -> str:
    return "" if site is None else site.name


def _tracks(options: Namespace, placed: list[_Placed]) -> list[lb.Track]:
    """A track for each link. Those at one site share theirs."""
    span = given(options, "start", "end", "step")
    if options.target is not None and options.trajectory is None:
        raise LinkBudgetError("--target chooses within a file. Give --trajectory FILE too.")
    sites = {_name(each.site): each.site for each in placed}
    if options.horizons is not None:
        for flag in span:
            raise LinkBudgetError(f"--{flag}: a Horizons table has its own times. Leave it out.")
        if len(options.horizons) != len(sites):
            raise LinkBudgetError(
                f"--horizons: there are {len(options.horizons)} table(s) for {len(sites)} site(s). "
                "Give one for each, in the order of the sites."
            )
        tracks = dict(zip(sites, map(lb.read_horizons, options.horizons), strict=True))
    else:
        for each in (each for each in placed if each.site is None):
            if equation_of(each.link).ground is None:
                raise LinkBudgetError(f"{each.name}: a relay has no elevation, and so no passes.")
            raise LinkBudgetError(f"{each.name}: the link has no site to see it from. Give --site.")
        seen_from: Callable[..., lb.Track]
        if options.trajectory is not None:
            seen_from = lb.read_trajectory(options.trajectory, target=options.target).track
        elif {"start", "end"} <= span.keys():
            seen_from = partial(lb.body_track, options.body)
        else:
            raise LinkBudgetError(
                "--body needs a span. Give --start and --end, as in --start 2027-01-01."
            )
        tracks = {name: seen_from(site, **span) for name, site in sites.items() if site}
    return [tracks[_name(each.site)] for each in placed]


def _windows(
    flags: list[list[str]], placed: list[_Placed]
) -> list[list[str]] | dict[str, list[list[str]]]:
    for words in (words for words in flags if len(words) < 2):
        raise LinkBudgetError(f"--window: got only {words[0]}. Give a start and an end.")
    for word in (word for words in flags for word in words if re.fullmatch(r"\d+:[\d:.]+", word)):
        raise LinkBudgetError(
            f"--window: {word} has no date. Join a date and its time, as in 2027-03-01T{word}."
        )
    common = [words for words in flags if len(words) == 2]
    if len(common) == len(flags):
        return common
    sites = {fold(each.site.name): each.site.name for each in placed if each.site is not None}
    windows = {name: common.copy() for name in sites.values() if common}
    for start, end, *names in flags:
        for name in names:
            windows.setdefault(sites.get(fold(name), name), []).append([start, end])
    return windows
