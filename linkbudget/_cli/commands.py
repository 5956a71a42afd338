"""What each command does. Each takes its parsed options and gives the result to print."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

from linkbudget import (
    Budget,
    Catalog,
    Comparator,
    Link,
    LinkBudgetError,
    PassPlan,
    Site,
    WeatherModel,
    body_track,
    itu_weather,
    plot,
    read_horizons,
    read_radiometer,
    read_weather,
)
from linkbudget._base.errors import fold, located, match_name
from linkbudget._base.table import Tabular
from linkbudget._sources.catalog.loading import shipped
from linkbudget._sources.files import as_path
from linkbudget.plot._files import save_panels
from linkbudget.study import Study

_STUDY = "w-band-study"
_READER_OPTIONS = {
    "table": ("column", "unit", "values", "probability", "percent", "elevation"),
    "radiometer": ("column", "months", "elevation", "day_first"),
    "itu": (),
}


def study(options: Namespace) -> Tabular:
    result = Study(options.flat_gain)
    if options.figures is not None:
        result.save_figures(options.figures)
    return result


def compare(options: Namespace) -> Tabular:
    found = _catalog_with(options.candidate, "links", options)
    links = (
        found.link(name, **_given(options, "site"))
        for name in (options.candidate, options.baseline)
    )
    comparator = Comparator(next(links), next(links), options.min_availability)
    _draw(options, partial(plot.thermometer, comparator, options.elevation), (8, 5.5))
    return comparator.thermometer(options.elevation)


def budget(options: Namespace) -> Tabular:
    tolerances = {line: tuple(offsets) for line, *offsets in options.tolerance or ()}
    if len(tolerances) < len(options.tolerance or ()):
        raise LinkBudgetError("--tolerance: a line is given twice. Keep one.")
    link = _link(options).replace(_given(options, "distance"))
    result = Budget(
        link,
        options.elevation,
        options.availability,
        options.rate,
        tolerances=tolerances,
        sun_angle=options.sun_angle,
    )
    _draw(options, partial(plot.waterfall, result), (8.5, 7))
    return result


def passes(options: Namespace) -> Tabular:
    link, span = _link(options), _given(options, "start", "end", "step")
    if options.horizons is not None:
        if span:
            raise LinkBudgetError(
                f"--{next(iter(span))}: a Horizons table has its own times. Leave it out."
            )
        track = read_horizons(options.horizons)
    elif {"start", "end"} <= span.keys():
        track = body_track(options.body, link.site, **span)
    else:
        raise LinkBudgetError(
            "--body needs a span. Give --start and --end, as in --start 2027-01-01."
        )
    rules = _given(
        options,
        "min_elevation",
        "rates_per_pass",
        "min_availability",
        "allowed_rates",
        "switch_time",
    )
    plan = PassPlan(link, track, **rules)
    if options.number is None:
        _draw(options, partial(plot.daily_volume, plan))
        return plan
    if not 1 <= options.number <= len(plan.passes):
        raise LinkBudgetError(
            f"--pass: got {options.number}. The plan has {len(plan.passes)} passes, counted from 1."
        )
    chosen = plan.passes[int(options.number) - 1]
    _draw(options, partial(plot.pass_profile, chosen))
    return chosen


def weather(options: Namespace) -> Tabular:
    if options.output is not None and not options.force and as_path(options.output).exists():
        raise LinkBudgetError(
            f"{options.output}: it exists. Write a new file and include it, or give --force."
        )
    site = Site(options.site or "Site", **_given(options, "latitude", "longitude", "altitude"))
    if options.itu and options.site and site.latitude is None:
        site = (
            Catalog.load(options.catalog or _STUDY)
            .site(options.site)
            .replace(_given(options, "altitude"))
        )
    model = _build_weather(options, site)
    if options.conversion is not None:
        model = model.converted(
            Catalog.load(options.catalog or _STUDY).conversion(options.conversion)
        )
    _draw(options, partial(plot.weather, model))
    if options.output is not None:
        Catalog(sites={site.name: site.replace({"weather": [model]})}).save(options.output)
    return model


def catalog(options: Namespace) -> Tabular:
    if options.entry is None:
        if options.section is not None:
            raise LinkBudgetError("--section picks among entries of one name. Give the ENTRY too.")
        return Catalog.load(options.catalog or _STUDY)
    if options.catalog is None and fold(options.entry) in shipped():
        return Catalog.load(options.entry)
    return _catalog_with(options.entry, None, options).sources(options.entry, options.section)


def _given(options: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names if getattr(options, name) is not None}


def _catalog_with(name: str, section: str | None, options: Namespace) -> Catalog:
    """The catalog asked for, or else the shipped one that has this entry, the study's first."""
    if options.catalog is not None:
        return Catalog.load(options.catalog)
    owners: dict[str, Catalog] = {}
    for found in map(Catalog.load, sorted(shipped(), key=_STUDY.__eq__)):
        owners |= dict.fromkeys(found.names(section) if section else found.to_dict()["name"], found)
    with located("in the shipped catalogs: "):
        return owners[match_name(name, owners, "link" if section else "entry")]


def _link(options: Namespace) -> Link:
    return _catalog_with(options.link, "links", options).link(
        options.link, **_given(options, "site", "station")
    )


def _build_weather(options: Namespace, site: Site) -> WeatherModel:
    source = next(name for name in _READER_OPTIONS if getattr(options, name) not in (None, False))
    given = _given(options, *(name for names in _READER_OPTIONS.values() for name in names))
    for name in given.keys() - _READER_OPTIONS[source]:
        raise LinkBudgetError(
            f"--{name.replace('_', '-')} has no meaning with --{source}. Leave it out."
        )
    if source == "itu":
        return itu_weather(site, options.frequency)
    read: Callable[..., WeatherModel] = read_weather if source == "table" else read_radiometer
    return read(getattr(options, source), options.frequency, **given)


def _draw(
    options: Namespace, draw: Callable[..., Any], size: tuple[float, float] = (8, 4.5)
) -> None:
    if options.plot is not None:
        save_panels(as_path(options.plot), [draw], size)
