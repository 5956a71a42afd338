"""From the tables of a TOML file to model objects."""

import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from linkbudget._base.errors import LinkBudgetError, brief, check_type, fold, located, match_name
from linkbudget._model.antennas import Antenna, Dish, FixedGain
from linkbudget._model.base import fields_of, find_leaf
from linkbudget._model.conversion import Conversion
from linkbudget._model.persistence import Persistence
from linkbudget._model.site import Site
from linkbudget._model.weather import WeatherModel
from linkbudget._sources.catalog.schema import (
    SECTION_OF,
    STATUSES,
    Entries,
    Entry,
    Origin,
    joined,
    noun,
)
from linkbudget._sources.files import as_path
from linkbudget._sources.weather.itu import itu_weather
from linkbudget._sources.weather.percentiles import read_weather
from linkbudget._sources.weather.radiometer import read_radiometer

_WEATHER_SOURCES: dict[str, Callable[..., WeatherModel]] = {
    "itu": itu_weather,
    "table": read_weather,
    "radiometer": read_radiometer,
}
_ORIGIN_KEYS = ("source", "status", "sources")


def known_keys(table: Any, names: Iterable[str]) -> dict[str, Any]:
    """A table with its keys spelt as in `names`."""
    if not isinstance(table, dict):
        raise LinkBudgetError(f"got {brief(table)}. Give a table of keys and values.")
    names, found = list(names), {}
    for key, value in table.items():
        name = match_name(key, names, "key")
        if name in found:
            raise LinkBudgetError(f"the key {name} is given twice. Keep one.")
        found[name] = value
    return found


def look_up(entries: Entries, section: str, name: str) -> Entry:
    """The entry of this name, in any letter case."""
    listed = entries[section]
    return listed[name if name in listed else match_name(name, listed, noun(section))]


class EntryBuilder:
    """Builds one entry from its table, the entries before it, and the folder of its file."""

    def __init__(self, entries: Entries, folder: Path) -> None:
        self._entries, self._folder = entries, folder
        self._origins: dict[str, Origin] = {}

    def entry(self, cls: type, name: str, table: Any) -> Entry:
        return Entry(self._object(cls, table, "", name), self._origins)

    def _object(self, cls: type, table: Any, path: str, name: str | None = None) -> Any:
        parameters = inspect.signature(cls).parameters
        given = known_keys(table, [*parameters, *_ORIGIN_KEYS])
        arguments = {key: value for key, value in given.items() if key in parameters}
        if "name" in parameters and name is not None:
            arguments.setdefault("name", name)
        _require(parameters, arguments)
        fields = [f for f in fields_of(cls) if f.name in arguments and "part" in f.metadata]
        position = {key: value for key, value in arguments.items() if key != "weather"}
        bare_site = Site(**position) if cls is Site else None
        for field in fields:
            arguments[field.name] = self._field(field, arguments[field.name], path, bare_site)
        built = cls(**arguments)
        self._record(built, given, path)
        return built

    def _field(self, field: Any, value: Any, path: str, site: Site | None) -> Any:
        cls, path = field.metadata["part"], joined(path, field.name)
        if not field.metadata.get("many"):
            if cls is str or ("kind" in field.metadata and not isinstance(value, dict)):
                return value
            with located(f"{field.name}: "):
                return self._part(cls, value, path, site)
        built = []
        for index, each in enumerate(value if isinstance(value, list) else [value]):
            with located(f"{field.name}.{index}: "):
                built.append(self._part(cls, each, joined(path, index), site))
        return built

    def _part(self, cls: type, value: Any, path: str, site: Site | None) -> Any:
        if isinstance(value, str) and cls in SECTION_OF:
            entry = look_up(self._entries, SECTION_OF[cls], value)
            origins = {"": Origin(), **entry.origins}
            self._origins.update({joined(path, inner): origin for inner, origin in origins.items()})
            return entry.value
        keys = {fold(key): key for key in value} if isinstance(value, dict) else {}
        if cls is WeatherModel and keys:
            return self._weather(dict(value), keys, path, site)
        if cls is Antenna:
            known_keys(
                value, [f.name for f in (*fields_of(Dish), *fields_of(FixedGain))] + [*_ORIGIN_KEYS]
            )
            cls = FixedGain if "gain" in keys else Dish
        return self._object(cls, value, path)

    def _weather(
        self, table: dict[str, Any], keys: dict[str, str], path: str, site: Site | None
    ) -> WeatherModel:
        conversion = table.pop(keys.get("conversion", "conversion"), None)
        persistence = table.pop(keys.get("persistence", "persistence"), None)
        stated = {key: table[keys[key]] for key in keys if key in Origin._fields}
        if "from" in keys:
            way = match_name(table.pop(keys["from"]), _WEATHER_SOURCES, "weather source")
            read = _WEATHER_SOURCES[way]
            parameters = {
                k: v for k, v in inspect.signature(read).parameters.items() if k != "site"
            }
            given = known_keys(table, [*parameters, *stated])
            arguments = {key: value for key, value in given.items() if key not in stated}
            _require(parameters, arguments)
            if read is itu_weather:
                weather = itu_weather(site, **arguments)  # type: ignore[arg-type]
            else:
                weather = read(**(arguments | {"path": self._beside(arguments["path"])}))
            own = _origin(stated)
            source = "; ".join(filter(None, (own.source, weather.source)))
            weather = weather.replace({"source": source})
            self._origins[path] = Origin(source, own.status or "derived")
        else:
            weather = self._object(WeatherModel, table, path)
        if persistence is not None:
            with located("persistence: "):
                lasting = self._object(Persistence, persistence, joined(path, "persistence"))
            weather = weather.replace({"persistence": lasting})
        if conversion is not None:
            with located("conversion: "):
                apart = EntryBuilder(self._entries, self._folder)  # its origins are not the entry's
                fit = apart._part(Conversion, conversion, "", None)
            weather = weather.converted(fit)
            self._origins[path] = Origin(weather.source, "derived")
        return weather

    def _beside(self, paths: Any) -> Path | list[Path]:
        """A path, or a list of them, from the folder of the file."""
        if isinstance(paths, list):
            return [self._folder / as_path(each) for each in paths]
        return self._folder / as_path(paths)

    def _record(self, built: Any, given: dict[str, Any], path: str) -> None:
        if "source" in given or "status" in given:
            self._origins[path] = _origin(given)
        with located("sources: "):
            check_type("its value", given.get("sources", {}), dict)
            for field, origin in given.get("sources", {}).items():
                if isinstance(built, WeatherModel) and fold(field) == "zenith_loss":
                    field = "zenith_temperature"
                leaf = find_leaf(built, field)
                self._origins[joined(path, leaf.path)] = _origin(known_keys(origin, Origin._fields))


def _origin(table: dict[str, Any]) -> Origin:
    check_type("source", table.get("source", ""), str)
    status = match_name(table["status"], STATUSES, "status") if "status" in table else ""
    return Origin(table.get("source", ""), status)


def _require(parameters: Any, arguments: dict[str, Any]) -> None:
    missing = [n for n, p in parameters.items() if p.default is p.empty and n not in arguments]
    if missing:
        raise LinkBudgetError(
            f"it lacks {' and '.join(missing)}. Add {'them' if missing[1:] else 'it'}."
        )
