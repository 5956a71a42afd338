"""Weather that a catalog builds `from` the ITU-R models or a file."""

from collections.abc import Callable
from pathlib import Path

from linkbudget._base.errors import match_name
from linkbudget._model.site import Site
from linkbudget._model.weather import WeatherModel
from linkbudget._sources.catalog.entries import PostponedError
from linkbudget._sources.catalog.schema import Toml, known_keys, parameters_of, require
from linkbudget._sources.files import as_path
from linkbudget._sources.weather.itu import itu_weather
from linkbudget._sources.weather.percentiles import read_weather
from linkbudget._sources.weather.radiometer import read_radiometer

_WAYS: dict[str, Callable[..., WeatherModel]] = {
    "itu": itu_weather,
    "table": read_weather,
    "radiometer": read_radiometer,
}


def read_from(
    way: object,
    table: Toml,
    site: Site,
    folder: Path,
    patient: bool,
    earlier: tuple[object, ...] = (),
) -> WeatherModel:
    """The weather that a table's keys ask for. They are checked even if it is not `patient`."""
    read = _WAYS[match_name(way, _WAYS, "weather source")]
    parameters = {key: each for key, each in parameters_of(read).items() if key != "site"}
    arguments = known_keys(table, parameters)
    require(parameters, arguments)
    if not patient:
        raise PostponedError
    if "path" not in arguments:
        return read(site, **arguments)
    paths = arguments.pop("path")
    if isinstance(paths, list):
        return read([folder / as_path(each) for each in paths], **arguments)
    return read(folder / as_path(paths), **arguments)
