"""The catalog as users hold it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from linkbudget._base.errors import LinkBudgetError, check_type, fold, located, match_name
from linkbudget._base.table import Column, Report, Table, Tabular
from linkbudget._model.band import Band, gigahertz
from linkbudget._model.base import Model, fields_of, leaves
from linkbudget._model.conversion import Conversion
from linkbudget._model.link import Link
from linkbudget._model.site import Site
from linkbudget._model.telemetry import Code, Telemetry
from linkbudget._model.terminals import GroundStation, Spacecraft
from linkbudget._model.weather import WeatherModel
from linkbudget._sources.catalog import loading
from linkbudget._sources.catalog.building import look_up
from linkbudget._sources.catalog.schema import SECTION_OF, SECTIONS, Entries, Entry, Origin, noun
from linkbudget._sources.catalog.writing import catalog_text
from linkbudget._sources.files import FilePath, as_path, replacing

_Part = TypeVar("_Part", bound=Model)


class Catalog(Tabular):
    """Named bands, conversions, sites, spacecraft, stations, codes, telemetry and links.

    Load one with `Catalog.load`, or build one to save, as in `Catalog(links={"mine": link})`.
    Names ignore letter case.
    """

    def __init__(self, **sections: Mapping[str, Any]) -> None:
        self._entries: Entries = {section: {} for section in SECTIONS}
        for given, objects in sections.items():
            section = match_name(given, SECTIONS, "section")
            check_type(section, objects, Mapping)
            for name, value in objects.items():
                check_type(f"{section}: a name", name, str)
                check_type(f"{section}.{name}", value, SECTIONS[section])
            with located(f"{section}: "):
                own = {name: Entry(value, {}) for name, value in objects.items()}
                self._entries[section] = loading.overlaid({}, own)

    @classmethod
    def load(cls, source: FilePath) -> "Catalog":
        """A shipped catalog by name ("w-band-study" or "dsn"), or a file by its path."""
        catalog = cls()
        catalog._entries = loading.load(loading.locate(source, Path()))
        return catalog

    def save(self, path: FilePath) -> None:
        """Write one file that loads equal, with all that was included. It is replaced whole."""
        target, text = as_path(path), catalog_text(self._entries)
        with replacing(target) as scratch:
            scratch.write_text(text, encoding="utf-8", errors="replace")
            with located(f"{target} was not written, since it would not load: "):
                if Catalog.load(scratch) != self:
                    raise LinkBudgetError(
                        "its objects come back changed. Save only linkbudget's own classes."
                    )

    def band(self, name: str) -> Band:
        """The band of this name."""
        return self._get(Band, name)

    def conversion(self, name: str) -> Conversion:
        """The weather conversion of this name."""
        return self._get(Conversion, name)

    def site(self, name: str) -> Site:
        """The site of this name."""
        return self._get(Site, name)

    def spacecraft(self, name: str) -> Spacecraft:
        """The spacecraft of this name."""
        return self._get(Spacecraft, name)

    def station(self, name: str) -> GroundStation:
        """The ground station of this name."""
        return self._get(GroundStation, name)

    def code(self, name: str) -> Code:
        """The code of this name."""
        return self._get(Code, name)

    def telemetry(self, name: str) -> Telemetry:
        """The telemetry of this name."""
        return self._get(Telemetry, name)

    def link(self, name: str, **swaps: Any) -> Link:
        """The link of this name. Any field may be swapped; a part by name or by object."""
        classes = {field.name: field.metadata.get("part") for field in fields_of(Link)}
        changes = {}
        for key, value in swaps.items():
            cls = classes[match_name(key, classes, "part of a link")]
            changes[key] = self._get(cls, value) if cls and isinstance(value, str) else value
        return self._get(Link, name).replace(changes)

    def names(self, section: str) -> list[str]:
        """The names in a section, such as "sites"."""
        return list(self._entries[_section(section)])

    def sources(self, name: str, section: str | None = None) -> Tabular:
        """A table of each number in the entries of this name, with its status and its source."""
        sections = list(SECTIONS) if section is None else [_section(section)]
        name = match_name(name, (each for s in sections for each in self._entries[s]), "entry")
        rows = [
            (f"{s}.{own}", *row)
            for s in sections
            for own, entry in self._entries[s].items()
            if fold(own) == fold(name)
            for row in _source_rows(entry)
        ]
        headings = ("entry", "field", "value", "unit", "status", "source")
        columns = [Column(h, [row[n] for row in rows], spec=".10g") for n, h in enumerate(headings)]
        return Report(Table(f"Sources of {name}", columns))

    def _get(self, cls: type[_Part], name: str) -> _Part:
        check_type(noun(SECTION_OF[cls]), name, str)
        value: _Part = look_up(self._entries, SECTION_OF[cls], name).value
        return value

    def _published(self, name: str) -> str:
        return str(look_up(self._entries, "results", name).value.value)

    def _table(self) -> Table:
        rows = [
            (s, name, _summary(e.value))
            for s, listed in self._entries.items()
            for name, e in listed.items()
        ]
        headings = ("section", "name", "summary")
        return Table(
            "Catalog", [Column(h, [row[n] for row in rows]) for n, h in enumerate(headings)]
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Catalog) and self._objects() == other._objects()

    def _objects(self) -> dict[tuple[str, str], Any]:
        return {
            (s, fold(name)): e.value
            for s, listed in self._entries.items()
            for name, e in listed.items()
        }


def _section(name: str) -> str:
    singular = {noun(section): section for section in SECTIONS}
    return singular.get(fold(str(name))) or match_name(name, SECTIONS, "section")


def _source_rows(entry: Entry) -> list[tuple[Any, ...]]:
    """Field, value, unit, status and source. Of a link's weather, only that which it uses."""
    value, rows = entry.value, []
    site, prefix = (value.site, "site.") if isinstance(value, Link) else (value, "")
    weather: dict[str, WeatherModel] = {
        f"{prefix}weather.{n}": w for n, w in enumerate(getattr(site, "weather", ()))
    }
    for leaf in leaves(value):
        own, origin = weather.get(leaf.path.rpartition(".")[0]), entry.origin(leaf.path)
        if leaf.path.split(".")[-1] == "name" or (own and prefix and own is not value.weather):
            continue
        if own and own.source and leaf.path.rpartition(".")[0] not in entry.origins:
            origin = Origin(own.source)
        rows.append((leaf.path, *leaf.cell(), origin.status, origin.source))
    return rows


def _summary(value: Any) -> str:
    match value:
        case Band():
            return gigahertz(value._si.frequency)
        case Site():
            frequencies = ", ".join(gigahertz(each._si.frequency) for each in value.weather)
            return f"weather at {frequencies}" if frequencies else "no weather"
        case Link():
            return value._label
        case Conversion():
            return f"{gigahertz(value._si.from_frequency)} to {gigahertz(value._si.to_frequency)}"
        case Telemetry():
            return ", ".join(code.name for code in value.codes)
    shown = [leaf.cell() for leaf in leaves(value) if leaf.path != "name"][:2]
    return ", ".join(
        f"{cell if isinstance(cell, str) else format(cell, '.4g')} {unit}".strip()
        for cell, unit in shown
    )
