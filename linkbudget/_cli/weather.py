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
    scaled_weather,
)
from linkbudget._cli.options import STUDY, draw, given
from linkbudget._sources.files import as_path

_FILE_OPTIONS = ("column", "sheet", "unit", "elevation", "clear_sky")
_SOURCE_OPTIONS = {
    "table": (*_FILE_OPTIONS, "values", "probability", "percent"),
    "radiometer": (*_FILE_OPTIONS, "months", "day_first", "keep", "ignore", "skip_bad"),
    "itu": ("elevation", "method"),
    "scaled": ("from_frequency",),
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
    site = _site(options)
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


def _site(options: Namespace) -> Site:
    """The site that the flags describe, or else the catalog's, with what the flags change."""
    position = given(options, "latitude", "longitude", "altitude")
    if options.scaled and options.site is None:
        raise LinkBudgetError(
            "--scaled needs a site that has weather. Name one, as in --site Goldstone "
            "--catalog dsn."
        )
    if options.scaled or (options.itu and options.site and options.latitude is None):
        return (
            Catalog.load(options.catalog or STUDY)
            .site(options.site)
            .replace(position | {"month": None})
        )
    return Site(options.site or "Site", **position)


def _build_weather(options: Namespace, site: Site) -> WeatherModel:
    source = next(name for name in _SOURCE_OPTIONS if getattr(options, name) not in (None, False))
    stated = given(options, *(name for names in _SOURCE_OPTIONS.values() for name in names))
    if unfit := [name for name in stated if name not in _SOURCE_OPTIONS[source]]:
        raise LinkBudgetError(
            f"--{unfit[0].replace('_', '-')} has no meaning with --{source}. Leave it out."
        )
    if "keep" in stated:
        stated["keep"] = _flags_to_keep(options.keep)
    if source == "itu":
        return itu_weather(site, options.frequency, **stated)
    if source == "scaled":
        return scaled_weather(site, options.frequency, **stated)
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
