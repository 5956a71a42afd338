"""From the tables of a TOML file to model objects."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from linkbudget._base.errors import LinkBudgetError, check_type, error_prefix, fold, match_name
from linkbudget._model.base import Model, fields_of, find_leaf, leaves
from linkbudget._model.conversion import Conversion
from linkbudget._model.provenance import (
    DEFAULT,
    Origin,
    covers,
    held_as,
    marked,
    origins_of,
)
from linkbudget._model.site import Site
from linkbudget._model.weather import WeatherModel
from linkbudget._sources.catalog.entries import BuildRequest, Entries, Entry, look_up
from linkbudget._sources.catalog.schema import (
    LINK_KINDS,
    SECTIONS,
    STATUSES,
    Classes,
    Toml,
    classes_in,
    known_keys,
    parameters_of,
    require,
    sections_for,
    split_off,
)

#: The keys that any table may have, besides its class's arguments.
_COMMON = ("extends", "source", "status", "sources")


class Scope(NamedTuple):
    """What the tables of one file can name: all entries, those included, and files beside it."""

    entries: Entries
    included: Entries
    folder: Path


def build_entry(
    scope: Scope, section: str, name: str, table: object, request: BuildRequest
) -> Model:
    """The object of one entry."""
    return _Builder(scope, request).build(SECTIONS[section], table, None, name)


def is_none(value: object) -> bool:
    """Whether a value stands for None, which neither TOML nor a command line has."""
    return isinstance(value, str) and fold(value) == "none"


@attrs.frozen
class _Builder:
    scope: Scope
    request: BuildRequest
    #: That of the nearest table above that states one.
    origin: Origin = Origin()
    #: The site whose weather is being built.
    site: Site = Site("")

    def build(self, classes: Classes, table: object, base: Any, name: str | None = None) -> Model:
        """The object of a table. With a `base`, the table has only what differs from it."""
        common, table = split_off(table, *_COMMON)
        if "extends" in common:
            with error_prefix("extends: "):
                base = self._base(classes, common["extends"])
        cls, table = _class_of(classes, table, base, "extends" in common)
        base = base if isinstance(base, cls) else None
        parameters = parameters_of(cls)
        given = known_keys(table, [*parameters, *_COMMON])
        if "source" in parameters and "source" in common:
            given["source"] = common["source"]
        if "name" in parameters and name is not None:
            given.setdefault("name", name)
        if base is None:
            require(parameters, given)

        inner = attrs.evolve(self, origin=_origin(common, self.origin))
        if cls is Site and any(key.endswith("weather") for key in given):
            place = {key: value for key, value in given.items() if not key.endswith("weather")}
            site = Site(**place) if base is None else base.replace(place)
            inner = attrs.evolve(inner, site=site)
        fields = {field.name: field for field in fields_of(cls)}
        arguments: Toml = {
            key: inner._argument(key, fields.get(key), value, getattr(base, key, None))
            for key, value in given.items()
        }
        built = cls(**arguments) if base is None else base.replace(arguments)

        left_out = {k for k, p in parameters.items() if k not in given and p.default is not None}
        default = inner.origin if inner.origin.status == DEFAULT.status else DEFAULT
        known = origins_of(built)
        fresh = (leaf.path for leaf in leaves(built) if leaf.path not in known)
        origins = {p: default if p.split(".")[0] in left_out else inner.origin for p in fresh}
        with error_prefix("sources: "):
            return _with_sources(marked(built, origins), common.get("sources", {}), inner.origin)

    def _argument(self, key: str, field: Any, value: Any, present: Any) -> Any:
        """The argument for one key. `present` is what the base has there."""
        if isinstance(present, Mapping) and isinstance(value, dict):
            names = {fold(name): name for name in present}
            merged = dict(present) | {names.get(fold(n), n): each for n, each in value.items()}
            return {name: each for name, each in merged.items() if not is_none(each)}
        if field is None or field.metadata.get("part") is str:
            return value
        classes = classes_in(field)
        if is_none(value) and not self._has(classes, value):
            return () if field.metadata.get("many") else None
        if not classes or ("kind" in field.metadata and not isinstance(value, dict)):
            return value
        if not field.metadata.get("many"):
            with error_prefix(f"{key}: "):
                return self._part(classes, value, present)
        if present and isinstance(value, dict) and all(map(str.isdigit, value)):
            items = {str(index): each for index, each in enumerate(present)}
            with error_prefix(f"{key}: "):
                tables = {match_name(index, items, "item"): each for index, each in value.items()}
        else:
            listed = value if isinstance(value, list) else [value]
            items, tables = {}, {str(index): each for index, each in enumerate(listed)}
        for index, each in tables.items():
            with error_prefix(f"{key}.{index}: "):
                items[index] = self._part(classes, each, items.get(index))
        return list(items.values())

    def _part(self, classes: Classes, value: object, present: Any) -> Model:
        if isinstance(value, str) and sections_for(classes):
            return self._entry(classes, value).built_for(self.request)
        if classes == (WeatherModel,):
            return self._weather(value, present)
        return self.build(classes, value, present)

    def _weather(self, table: object, present: Any) -> WeatherModel:
        own, table = split_off(table, "from", "conversion")
        if "from" in own:
            from linkbudget._sources.catalog.weather import read_from  # most files need no reader

            stated, table = split_off(table, *Origin._fields, "persistence")
            origin = _origin(stated, Origin())
            weather = read_from(
                own["from"], table, self.site, self.scope.folder, self.request.patient
            )
            source = "; ".join(filter(None, (origin.source, weather.source)))
            weather = _all_from(weather.replace({"source": source}), origin.status or "derived")
            if "persistence" in stated:
                lasting = {"persistence": stated["persistence"]}
                weather = self._weather(lasting, weather)
        else:
            built = self.build((WeatherModel,), table, present)
            assert isinstance(built, WeatherModel)
            weather = built
        if "conversion" in own:
            with error_prefix("conversion: "):
                fit = self._part((Conversion,), own["conversion"], None)
            assert isinstance(fit, Conversion)
            weather = _all_from(weather.converted(fit), "derived")
        return weather

    def _base(self, classes: Classes, name: Any) -> Model:
        """What a table extends. An entry's own name means the included entry that it hides."""
        check_type("its value", name, str)
        sections = sections_for(classes)
        if not sections:
            raise LinkBudgetError("such a part has no entries to extend. Write its keys in place.")
        entry = self._entry(classes, name)
        if entry is self.request.waiting[-1]:
            layers = (x[s] for s in sections for x in (self.scope.entries, self.scope.included))
            others = (each for layer in layers for each in layer.values() if each is not entry)
            entry = next((each for each in others if fold(each.name) == fold(name)), entry)
        return entry.built_for(self.request)

    def _entry(self, classes: Classes, name: str) -> Entry:
        try:
            return look_up(self.scope.entries, sections_for(classes), name)
        except LinkBudgetError as error:
            if any(self.scope.included.values()):
                raise
            raise LinkBudgetError(
                f'{error} For a shipped entry, begin the file as in include = ["dsn"].'
            ) from None

    def _has(self, classes: Classes, name: str) -> bool:
        names = (each for s in sections_for(classes) for each in self.scope.entries[s])
        return fold(name) in map(fold, names)


def _class_of(classes: Classes, table: Toml, base: Any, named: bool) -> tuple[type[Model], Toml]:
    """The class that a table stands for: a link's by its `kind`, and any other by its keys."""
    if sections_for(classes) == ["links"]:
        stated, table = split_off(table, "kind")
        usual = next(iter(LINK_KINDS.values())) if base is None else type(base)
        cls = LINK_KINDS[match_name(stated["kind"], LINK_KINDS, "kind")] if stated else usual
        if named and cls is not usual:
            raise LinkBudgetError(
                "kind: it differs from that of the link that is extended. Leave out one of the two."
            )
        _check_kind(cls, table)
        return cls, table
    if named:
        return type(base), table
    choices = [type(base), *classes] if isinstance(base, classes) else classes
    keys = {cls: parameters_of(cls) for cls in choices}
    given = known_keys(table, [*(key for own in keys.values() for key in own), *_COMMON])
    return max(keys, key=lambda cls: len(given.keys() & keys[cls].keys())), table


def _check_kind(cls: type[Model], table: Toml) -> None:
    """Refuse a key that only other kinds of link have, and name those."""
    keys = {kind: parameters_of(each) for kind, each in LINK_KINDS.items()}
    own = next(kind for kind, each in LINK_KINDS.items() if each is cls)
    for key in map(fold, table):
        if key not in keys[own] and (others := [f'"{k}"' for k in keys if key in keys[k]]):
            raise LinkBudgetError(
                f'{key}: a link of the kind "{own}" has none. '
                f"Leave it out, or write kind = {' or '.join(others)}."
            )


def _origin(table: Toml, otherwise: Origin) -> Origin:
    if "source" not in table and "status" not in table:
        return otherwise
    check_type("source", table.get("source", ""), str)
    status = match_name(table["status"], STATUSES, "status") if "status" in table else ""
    return Origin(table.get("source", ""), status)


def _all_from(weather: WeatherModel, status: str) -> WeatherModel:
    return marked(weather, {leaf.path: Origin(weather.source, status) for leaf in leaves(weather)})


def _with_sources(built: Model, sources: Any, general: Origin) -> Model:
    """Apply a table's `sources`. One for a whole part yields to what the part says of itself."""
    check_type("its value", sources, dict)
    origins = origins_of(built) if sources else {}
    stated = {
        find_leaf(built, held_as(path)).path: _origin(known_keys(each, Origin._fields), Origin())
        for path, each in sources.items()
    }
    vague = {path for path, origin in origins.items() if origin in (general, Origin())}
    changes = {
        path: stated[outer]
        for outer in sorted(stated, key=len)
        for path in origins
        if path == outer or (covers(outer, path) and path in vague)
    }
    return marked(built, changes)
