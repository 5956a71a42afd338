"""What a catalog holds: its sections, and where each number came from."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from linkbudget._model.band import Band
from linkbudget._model.base import Model, model, part
from linkbudget._model.conversion import Conversion
from linkbudget._model.link import Link
from linkbudget._model.site import Site
from linkbudget._model.telemetry import Code, Telemetry
from linkbudget._model.terminals import GroundStation, Receiver, Spacecraft, Transmitter

FORMAT = 1
STATUSES = ("published", "derived", "assumed")


@model()
class PublishedResult(Model):
    """A result as its publication states it, to be shown beside ours."""

    value: str = part(str)


#: The class of each section's entries. An entry may name those of the sections before its own.
SECTIONS: dict[str, type[Model]] = {
    "bands": Band,
    "conversions": Conversion,
    "sites": Site,
    "spacecraft": Spacecraft,
    "stations": GroundStation,
    "codes": Code,
    "telemetry": Telemetry,
    "links": Link,
    "results": PublishedResult,
}
SECTION_OF = {cls: section for section, cls in SECTIONS.items()}
SECTION_OF |= {Transmitter: "spacecraft", Receiver: "stations"}


class Origin(NamedTuple):
    """Where a number came from, and whether it is published, derived or assumed."""

    source: str = ""
    status: str = ""


class Entry(NamedTuple):
    """An object, and origins by dotted path. An origin covers all under its path; "" covers all."""

    value: Any
    origins: Mapping[str, Origin]

    def origin(self, path: str) -> Origin:
        """The origin that is stated nearest to a field."""
        while path and path not in self.origins:
            path = path.rpartition(".")[0]
        return self.origins.get(path, Origin())


#: Entries by section and by name.
Entries = dict[str, dict[str, Entry]]


def noun(section: str) -> str:
    """What one entry of a section is called."""
    return section.removesuffix("s")


def joined(*steps: object) -> str:
    """A dotted path, of the steps that are not empty."""
    return ".".join(str(step) for step in steps if step != "")
