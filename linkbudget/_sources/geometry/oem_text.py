"""An OEM in keyword = value notation."""

import re
from collections import deque
from collections.abc import Iterable

from linkbudget._base.errors import LinkBudgetError, brief
from linkbudget._sources.geometry.arcs import Target
from linkbudget._sources.geometry.oem import Segment, targets_of

_CLOSED_BY = {"META_START": "META_STOP", "COVARIANCE_START": "COVARIANCE_STOP"}
_HEADER = "CCSDS_OEM_VERS"


def targets(blocks: Iterable[str]) -> list[Target]:
    """The objects of a file that comes in blocks of whole lines."""
    reader, number, block = _Reader(), 0, ""
    for block in blocks:
        for line in block.removesuffix("\n").split("\n"):
            number += 1
            try:
                reader.read(line)
            except LinkBudgetError as error:
                raise LinkBudgetError(f"line {number}: {error}") from None
    if reader.awaited:
        raise LinkBudgetError(f"it is cut: the last {reader.awaited} is missing. Get all of it.")
    if block[-1:].strip() and _ends_within_a_number(list(reader.last_rows)):
        raise LinkBudgetError(
            "it is cut within its last number. Get all of it, or if it is whole, end it with a "
            "line break."
        )
    return targets_of(reader.segments)


class _Reader:
    def __init__(self) -> None:
        self.segments: list[Segment] = []
        #: The keyword that ends the block or the header that is open.
        self.awaited: str | None = "META_START"
        self.last_rows = deque[list[str]](maxlen=20)

    def read(self, line: str) -> None:
        words = line.split()
        if not words:
            return
        if not self.awaited and len(words) in (7, 10) and words[0][0].isdigit():
            self.segments[-1].add(words[0], words[1:7])  # accelerations are not needed
            self.last_rows.append(words)
            return
        key, equals, value = (part.strip() for part in line.partition("="))
        key = key.upper()
        if key.startswith(("COMMENT", "#")):
            return
        self.last_rows.clear()
        if key == _HEADER and not self.awaited:  # files joined end to end
            self.awaited = "META_START"
        elif key in _CLOSED_BY and self.awaited in (None, key):
            self.awaited = _CLOSED_BY[key]
            if key == "META_START":
                self.segments.append(Segment())
        elif key == self.awaited:
            self.awaited = None
        elif self.awaited == "META_STOP" and equals:
            self._keep(key, value)
        elif self.awaited == "COVARIANCE_STOP" and key == "EPOCH":
            self.segments[-1].last_covariance = value
        elif self.awaited in (None, "META_STOP"):
            wanted = "KEYWORD = value or META_STOP" if self.awaited else "a time and six numbers"
            raise LinkBudgetError(
                f"{brief(line)} is not {wanted}, so the file is cut or was edited. Export it again."
            )
        elif key in _CLOSED_BY or (len(words) in (7, 10) and re.match(r"\d{4}-\d", words[0])):
            raise LinkBudgetError(f"{self.awaited} is missing before it. Export the file again.")

    def _keep(self, key: str, value: str) -> None:
        if self.segments[-1].metadata.setdefault(key, value) != value:
            raise LinkBudgetError(f"{brief(key)} is stated twice in one segment. Keep one.")


def _ends_within_a_number(rows: list[list[str]]) -> bool:
    """Whether the last number is shorter than the others of its kind, which are all alike.

    A writer may drop a final zero. So one missing digit is no sign, unless it is of an exponent.
    """
    numbers = [number for row in rows for number in row[-3:]]
    decimals = [len(number.partition(".")[2]) for number in numbers]
    if len(rows) <= 3 or min(decimals[:-1]) != max(decimals[:-1]):
        return False
    has_exponent = any(letter in numbers[0].upper() for letter in "ED")
    return decimals[0] - decimals[-1] >= (1 if has_exponent else 2)
