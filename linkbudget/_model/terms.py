"""The factors of the received power, and the names of the lines that they become."""

from collections.abc import Callable, Iterable, Mapping
from typing import Literal, NamedTuple

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, fold
from linkbudget._base.types import Reals
from linkbudget._physics.decibels import from_db

Section = Literal["transmit", "path", "receive"]

#: No loss of a user's may have one of these names, whether or not its budget has that line. A name
#: that is not listed is refused only where it clashes, so that old scenarios keep opening.
OTHER_LINES = (
    *("EIRP", "Received power", "G/T", "Boltzmann's constant", "Noise density", "Pt/N0"),
    *("Equipment noise", "Antenna noise", "Stated temperature", "Atmosphere noise"),
    *("Sky noise rise", "Cosmic background", "Background noise", "Sun noise", "System temperature"),
    *("Ranging loss", "Ranging suppression", "Ranging power", "Ranging Pr/N0"),
    *("Carrier suppression", "Carrier power", "Symbol Es/N0", "Squaring loss", "Data interference"),
    *("Loop bandwidth", "Loop SNR", "Loop threshold", "Carrier margin"),
    *("Data suppression", "Data power", "Data rate", "System loss", "Eb/N0", "Threshold Eb/N0"),
    *("Noise bandwidth", "C/N", "Threshold C/N", "Threshold Pt/N0", "Data margin", "Margin"),
    *("Required margin", "Highest rate", "Occupied bandwidth"),
)


class Geometry(NamedTuple):
    """Where the far end of a link is, as its site sees it, in radians and metres."""

    elevation: Reals
    distance: Reals
    sun_angle: Reals | None = None
    #: For a lander on another body: how high the site stands in the lander's own sky.
    earth_elevation: Reals | None = None


class Term(NamedTuple):
    """One factor of the received power. A new loss is one more of these."""

    #: The term of the thermometer; empty for a user's own loss, which goes by its label.
    key: str
    #: The line of the budget. Terms with one label share their line.
    label: str
    section: Section
    #: A line in "dB" is a loss.
    unit: Literal["dBm", "dBi", "dB", "dB/K"]
    #: A ratio, or watts; or what gives that from the geometry.
    factor: Reals | Callable[[Geometry], Reals]
    #: The power of the frequency that the factor holds, at a fixed size of the antennas.
    frequency_exponent: int = 0
    #: False for a loss that is only there as a default of 0 dB.
    stated: bool = True

    def at(self, geometry: Geometry) -> Reals:
        return self.factor(geometry) if callable(self.factor) else self.factor

    @property
    def is_pointing(self) -> bool:
        return self.key == f"{self.section}_pointing"


def loss_terms(losses: Mapping[str, object], section: Section) -> list[Term]:
    """A user's own losses."""
    return [
        Term("", name, section, "dB", from_db(-kinds.LOSS.plain(x))) for name, x in losses.items()
    ]


def line_key(name: str) -> str:
    """What two spellings of a line's name have in common."""
    return fold(name.replace("_", " "))


def check_names(terms: Iterable[Term], others: Iterable[str]) -> None:
    """Refuse a user's loss that has the name of another line."""
    listed = list(terms)
    if all(term.key for term in listed):
        return
    taken = {line_key(x): x for x in (*OTHER_LINES, *others, *(t.label for t in listed if t.key))}
    for name in (term.label for term in listed if not term.key):
        if line_key(name) in taken:
            raise LinkBudgetError(
                f'losses: "{name}" is already a line of the table, "{taken[line_key(name)]}". '
                "Give it another name, or state it in the field of that line."
            )
        taken[line_key(name)] = name
