"""Powers that are held in watts, and that engineers state as levels in decibels."""

from linkbudget._model.base import Leaf
from linkbudget._physics.decibels import to_db

#: The unit of each such field, and the watts of its 0 dB.
LEVELS = {"eirp": ("dBW", 1.0), "sensitivity": ("dBm", 1e-3)}


def cell_of(leaf: Leaf) -> tuple[float | str, str]:
    """A field's value and its unit, as a table shows them."""
    value, unit = leaf.cell()
    level = LEVELS.get(leaf.path.rpartition(".")[2])
    if level is None or leaf.kind is None or leaf.kind.unit != "W" or isinstance(value, str):
        return value, unit
    unit, reference = level
    return round(float(to_db(leaf.kind.plain(leaf.value) / reference)), 12), unit
