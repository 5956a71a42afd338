"""An OEM in XML."""

from collections.abc import Iterable

from linkbudget._base.errors import LinkBudgetError, brief
from linkbudget._sources.geometry.arcs import Target
from linkbudget._sources.geometry.oem import Segment, targets_of
from linkbudget._sources.geometry.xml_text import parse_xml

_UNITS = dict.fromkeys("XYZ", "km") | dict.fromkeys(("X_DOT", "Y_DOT", "Z_DOT"), "km/s")


def targets(blocks: Iterable[str]) -> list[Target]:
    """The objects of a file that comes in blocks of text."""
    reader = _Reader()
    parse_xml(blocks, reader.start, reader.end)
    return targets_of(reader.segments)


class _Reader:
    def __init__(self) -> None:
        self.segments: list[Segment] = []
        self._state: dict[str, str] = {}

    def start(self, path: list[str], attributes: dict[str, str]) -> None:
        name = path[-1]
        if name == "segment" and "oem" in path:
            self.segments.append(Segment())
        elif name in _UNITS and attributes.get("units", _UNITS[name]).lower() != _UNITS[name]:
            raise LinkBudgetError(
                f"{name} is in {brief(attributes['units'])}. An OEM has it in {_UNITS[name]}."
            )

    def end(self, path: list[str], text: str) -> None:
        if not self.segments or "oem" not in path[:-1]:
            return
        parent, name = path[-2:]
        if parent == "stateVector":
            self._state[name] = text
        elif parent == "metadata":
            self.segments[-1].metadata[name] = text
        elif parent == "covarianceMatrix" and name == "EPOCH":
            self.segments[-1].last_covariance = text
        elif name == "stateVector":
            state, self._state = self._state, {}
            if missing := [key for key in ("EPOCH", *_UNITS) if key not in state]:
                raise LinkBudgetError(f"a stateVector has no {missing[0]}. Export the file again.")
            self.segments[-1].add(state["EPOCH"], [state[key] for key in _UNITS])
