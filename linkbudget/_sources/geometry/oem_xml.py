"""An OEM in XML. A document type is refused, so no entity is expanded and nothing is fetched."""

from collections.abc import Iterable
from xml.parsers import expat

from linkbudget._base.errors import LinkBudgetError, brief
from linkbudget._sources.geometry.arcs import Target
from linkbudget._sources.geometry.oem import Segment, targets_of

_UNITS = dict.fromkeys("XYZ", "km") | dict.fromkeys(("X_DOT", "Y_DOT", "Z_DOT"), "km/s")


def targets(blocks: Iterable[str]) -> list[Target]:
    """The objects of a file that comes in blocks of text."""
    reader, parser = _Reader(), expat.ParserCreate()
    parser.StartDoctypeDeclHandler = _refuse_document_type
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler = reader.text.append
    try:
        for index, block in enumerate(blocks):
            parser.Parse(block if index else block.lstrip())
        parser.Parse("", True)
    except expat.ExpatError as error:
        raise LinkBudgetError(f"it is cut or is not sound XML ({error}). Get all of it.") from None
    except LinkBudgetError as error:
        raise LinkBudgetError(f"line {parser.CurrentLineNumber}: {error}") from None
    return targets_of(reader.segments)


class _Reader:
    def __init__(self) -> None:
        self.segments: list[Segment] = []
        self.text: list[str] = []
        self._open = [""]
        self._state: dict[str, str] = {}

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        if name == "segment" and "oem" in self._open:
            self.segments.append(Segment())
        elif name in _UNITS and attributes.get("units", _UNITS[name]).lower() != _UNITS[name]:
            raise LinkBudgetError(
                f"{name} is in {brief(attributes['units'])}. An OEM has it in {_UNITS[name]}."
            )
        self._open.append(name)
        self.text.clear()

    def end(self, _: str) -> None:
        name = self._open.pop()
        if not self.segments or "oem" not in self._open:
            return
        if self._open[-1] == "stateVector":
            self._state[name] = "".join(self.text).strip()
        elif self._open[-1] == "metadata":
            self.segments[-1].metadata[name] = "".join(self.text).strip()
        elif name == "stateVector":
            state, self._state = self._state, {}
            if missing := [key for key in ("EPOCH", *_UNITS) if key not in state]:
                raise LinkBudgetError(f"a stateVector has no {missing[0]}. Export the file again.")
            self.segments[-1].add(state["EPOCH"], [state[key] for key in _UNITS])


def _refuse_document_type(*_: object) -> None:
    raise LinkBudgetError(
        "it has a DOCTYPE, which can define entities and is not read. Remove it: an OEM needs none."
    )
