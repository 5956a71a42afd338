"""The command `weather`."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial

from linkbudget import (
    Catalog,
    LinkBudgetError,
    Site,
    WeatherModel,
    itu_weather,
    plot,
    read_radiometer,
    read_weather,
)
from linkbudget._cli.options import STUDY, draw, given
from linkbudget._sources.files import as_path

_OF_BOTH = ("column", "sheet", "unit", "elevation", "clear_sky")
_READER_OPTIONS = {
    "table": (*_OF_BOTH, "values", "probability", "percent"),
    "radiometer": (*_OF_BOTH, "months", "day_first", "keep", "ignore", "skip_bad"),
    "itu": (),
}


def run(options: Namespace) -> WeatherModel:
    if options.frequency is None:
        if len(options.radiometer or ()) < 2:
            raise LinkBudgetError("give the FREQUENCY, as in linkbudget weather 32GHz.")
        options.frequency = options.radiometer.pop()  # it came after the files
    if options.output is not None and not options.force and as_path(options.output).exists():
        raise LinkBudgetError(
            f"{options.output}: it exists. Write a new file and include it, or give --force."
        )
    site = Site(options.site or "Site", **given(options, "latitude", "longitude", "altitude"))
    if options.itu and options.site and site.latitude is None:
        site = (
            Catalog.load(options.catalog or STUDY)
            .site(options.site)
            .replace(given(options, "altitude"))
        )
    model = _build_weather(options, site)
    if options.conversion is not None:
        model = model.converted(
            Catalog.load(options.catalog or STUDY).conversion(options.conversion)
        )
    draw(options, partial(plot.weather, model))
    if options.output is not None:
        Catalog(
            sites={site.name: site.replace({"weather": [model], "fallback_weather": None})}
        ).save(options.output)
    return model


def _build_weather(options: Namespace, site: Site) -> WeatherModel:
    source = next(name for name in _READER_OPTIONS if getattr(options, name) not in (None, False))
    stated = given(options, *(name for names in _READER_OPTIONS.values() for name in names))
    for name in stated.keys() - _READER_OPTIONS[source]:
        raise LinkBudgetError(
            f"--{name.replace('_', '-')} has no meaning with --{source}. Leave it out."
        )
    if "keep" in stated:
        stated["keep"] = _flags_to_keep(options.keep)
    if source == "itu":
        return itu_weather(site, options.frequency)
    read: Callable[..., WeatherModel] = read_weather if source == "table" else read_radiometer
    return read(getattr(options, source), options.frequency, **stated)


def _flags_to_keep(typed: list[list[str]]) -> dict[str, list[str]]:
    keep: dict[str, list[str]] = {}
    for column, *cells in typed:
        if not cells:
            raise LinkBudgetError(
                f"--keep {column}: there are no values. Write as in --keep flag 0."
            )
        keep.setdefault(column, []).extend(cells)
    return keep
