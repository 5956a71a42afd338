"""The catalog as users hold it."""

import copy
import difflib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar, cast

import attrs

from linkbudget._analysis.budget import Budget
from linkbudget._base.errors import LinkBudgetError, check_type, error_prefix, fold, match_name
from linkbudget._base.table import Report, Table, Tabular, table_of_rows
from linkbudget._model.band import Band
from linkbudget._model.base import Model, fields_of, find_leaf
from linkbudget._model.conversion import Conversion
from linkbudget._model.link import Link
from linkbudget._model.site import Site
from linkbudget._model.telemetry import Code, Telemetry
from linkbudget._model.terminals import GroundStation, Receiver, Spacecraft, Transmitter
from linkbudget._sources.catalog import loading
from linkbudget._sources.catalog.building import default_of, is_none, takes_away
from linkbudget._sources.catalog.entries import Entries, Entry, look_up, overlaid
from linkbudget._sources.catalog.listing import Input, inputs_of, summary
from linkbudget._sources.catalog.schema import (
    SECTIONS,
    SWITCHES,
    PublishedResult,
    classes_in,
    noun,
    sections_for,
)
from linkbudget._sources.catalog.writing import as_typed, catalog_text
from linkbudget._sources.files import FilePath, as_path, replacing

_Part = TypeVar("_Part", bound=Model)


class Catalog(Tabular):
    """Named bands, sites, hardware, signals, links and budgets.

    Load one with `Catalog.load`, or build one to save, as in `Catalog(links={"mine": link})`.
    Names ignore letter case.
    """

    _MOST_ROWS = None

    def __init__(self, **sections: Mapping[str, Model]) -> None:
        self._entries: Entries = {section: {} for section in SECTIONS}
        for given, objects in sections.items():
            section = match_name(given, SECTIONS, "section")
            check_type(section, objects, Mapping)
            for name, value in objects.items():
                check_type(f"{section}: a name", name, str)
                check_type(f"{section}.{name}", value, *SECTIONS[section])
            with error_prefix(f"{section}: "):
                own = {name: Entry(section, name, value) for name, value in objects.items()}
                self._entries[section] = overlaid({}, own)

    @classmethod
    def load(cls, source: FilePath) -> "Catalog":
        """A shipped catalog by name ("w-band-study" or "dsn"), or a file by its path.

        A budget, and whatever needs a weather file or the ITU-R models, is built when it is asked
        for. Any other fault of a file is reported here.
        """
        catalog = cls()
        catalog._entries = loading.load(loading.locate(source, Path()))
        return catalog

    def check(self) -> None:
        """Build every entry now, so that any fault is reported."""
        self._objects()

    def save(self, path: FilePath) -> None:
        """Write one file that loads equal, with all that was included. It is replaced whole."""
        target, text = as_path(path), self.to_toml()
        if target.suffix.lower() in loading.TABLE_ENDINGS:
            raise LinkBudgetError(
                f"{target}: a catalog is saved as TOML, and this is the name of a table of cases. "
                "End it in .toml."
            )
        with replacing(target) as scratch:
            scratch.write_text(text, encoding="utf-8", errors="replace")
            with error_prefix(f"{target} was not written, since it would not load: "):
                if Catalog.load(scratch) != self:
                    raise LinkBudgetError(
                        "its objects come back changed. Save only linkbudget's own classes."
                    )

    def to_toml(self) -> str:
        """The text that `save` writes."""
        return catalog_text(self._entries)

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
        """The spacecraft of this name, or else the transmitter."""
        return self._get(Spacecraft, name)

    def station(self, name: str) -> GroundStation:
        """The ground station of this name, or else the receiver."""
        return self._get(GroundStation, name)

    def transmitter(self, name: str) -> Transmitter:
        """The transmitter of this name, or else the spacecraft."""
        return self._get(Transmitter, name)

    def receiver(self, name: str) -> Receiver:
        """The receiver of this name, or else the ground station."""
        return self._get(Receiver, name)

    def code(self, name: str) -> Code:
        """The code of this name."""
        return self._get(Code, name)

    def telemetry(self, name: str) -> Telemetry:
        """The telemetry of this name."""
        return self._get(Telemetry, name)

    def link(self, name: str, **swaps: object) -> Link:
        """The link of this name, of any kind. A field may be swapped; a part by name too."""
        link = self._get(Link, name)
        fields = [field.name for field in fields_of(link)]
        changes = {match_name(key, fields, "part of a link"): each for key, each in swaps.items()}
        return with_changes(self, link, changes)

    def budget(self, name: str) -> Budget:
        """The budget of this name."""
        return self._get(Budget, name)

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
            for row in inputs_of(entry.value)
        ]
        return Report(table_of_rows(f"Sources of {name}", ("entry", *Input._fields), rows))

    def _get(self, cls: type[_Part], name: str) -> _Part:
        sections = sections_for(SECTIONS[sections_for((cls,))[0]])
        check_type(noun(sections[0]), name, str)
        return cast("_Part", look_up(self._entries, sections, name).value)

    def _value_for(self, subject: Model, path: str, value: object) -> object:
        field = _field_at(subject, path)
        if field is None:  # a loss, or a field of the user's own antenna
            return None if is_none(value) else value
        if not isinstance(value, str):
            return value
        if isinstance(field.default, bool):
            return SWITCHES.get(fold(value), value)
        sections = sections_for(classes_in(field))
        names = (name for section in sections for name in self._entries[section])
        if takes_away(field, value) and not any(map(is_none, names)):
            return default_of(field)
        return look_up(self._entries, sections, value).value if sections else value

    def _table(self) -> Table:
        return _listing("Catalog", self._entries)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Catalog) and self._objects() == other._objects()

    def _objects(self) -> dict[tuple[str, str], object]:
        return {
            (section, fold(name)): _comparable(entry.value)
            for section, listed in self._entries.items()
            for name, entry in listed.items()
        }


def with_changes(catalog: Catalog, subject: _Part, changes: Mapping[str, object]) -> _Part:
    """As `subject.replace`, but a part may be named, None may be "none", and a loss may be new."""
    for path in changes:
        subject = _with_the_loss_at(subject, path)
    found = {path: catalog._value_for(subject, path, each) for path, each in changes.items()}
    return subject.replace(found) if found else subject


def published_result(catalog: Catalog, name: str) -> str:
    """A result as its publication states it."""
    return catalog._get(PublishedResult, name).value


def checked_file(path: str) -> Tabular:
    """A file's own entries, once they and all that it includes have been built."""
    catalog, file = Catalog.load(as_path(path)), as_path(path)
    catalog.check()
    everything = catalog._entries
    own = {s: {n: x for n, x in everything[s].items() if x.file == file} for s in everything}
    count, whole = (sum(map(len, entries.values())) for entries in (own, everything))
    notes = ["No fault was found."]
    if whole > count:
        notes.append(f"It includes {whole - count} more. To list all: catalog --catalog {path}")
    return Report(attrs.evolve(_listing(f"Catalog {path}", own), notes=notes))


def _listing(title: str, entries: Entries) -> Table:
    rows = [
        (section, name, summary(entry.if_quick()))
        for section, listed in entries.items()
        for name, entry in listed.items()
    ]
    return table_of_rows(title, ("section", "name", "summary"), rows)


def _section(name: str) -> str:
    singular = {noun(section): section for section in SECTIONS}
    return singular.get(fold(str(name))) or match_name(name, SECTIONS, "section")


def _with_the_loss_at(subject: _Part, path: str) -> _Part:
    """The subject with the loss that a path names, unless that looks like a slip for another."""
    match = re.fullmatch(r"(?is)((?:\w+\.)?losses)\.(.+)", path)
    losses = find_leaf(subject, match[1]).value if match else {}
    if not match or difflib.get_close_matches(fold(match[2]), [*map(fold, losses)], cutoff=0.7):
        return subject
    return subject.replace({match[1]: {**losses, match[2]: "0 dB"}})


def _field_at(subject: Model, path: str) -> Any:
    """The field that a path ends in, or whose item it ends in; None if there is no such field."""
    *above, last = str(path).split(".")
    if last.isdigit() and above:
        last = above.pop()
    try:
        owner = find_leaf(subject, ".".join(above)).value if above else subject
    except LinkBudgetError:  # `replace` will say what is wrong with the path
        return None
    fields = fields_of(owner) if isinstance(owner, Model) else ()
    return next((field for field in fields if fold(field.name) == fold(last)), None)


def _comparable(value: Model) -> Model:
    """A budget holds its tolerances as they were given, and a file has them as text."""
    if not isinstance(value, Budget):
        return value
    twin = copy.copy(value)
    vars(twin)["tolerances"] = as_typed(value.tolerances or {})
    return twin
