"""The fields that a panel offers when it is given none."""

import math
import re

import numpy as np

from linkbudget._analysis.budget import Budget
from linkbudget._model.base import Leaf, leaves, valid_range
from linkbudget._model.link import equation_of
from linkbudget._panel.views import Subject, links_of

#: The power, the size of each end and the distance, of a link or of a comparator's candidate.
_MAIN_FIELDS = re.compile(
    r"(candidate\.)?(distance|altitude|space_loss|(spacecraft|transmitter|station|receiver)\."
    r"(rf_power|input_power|eirp|g_over_t|antenna\.(diameter|gain)))"
)
#: How far a slider reaches on each side of the present value.
_REACH_DB = 6


def default_fields(subject: Subject) -> dict[str, tuple[str, str]]:
    """A range for each of the fields that matter most, by path."""
    found = {leaf.path.removeprefix("link."): leaf for leaf in leaves(subject)}
    fields = {path: _around(leaf) for path, leaf in found.items() if _MAIN_FIELDS.fullmatch(path)}
    links = links_of(subject)
    if "elevation" in found or (needs_elevation(subject) and not isinstance(subject, Budget)):
        lowest = max(5, *(np.degrees(equation_of(link).lowest_elevation) for link in links))
        present = found["elevation"].value.m_as("deg") if "elevation" in found else 90
        fields["elevation"] = (f"{min(lowest, present):.12g} deg", "90 deg")
    if "availability" in found:
        low, high = valid_range(subject, found["availability"])
        if low < high:
            fields["availability"] = (f"{100 * low:.12g} %", f"{100 * high:.12g} %")
    if "rate" in found and not links[0].telemetry.modes:  # modes send at their own rates only
        fields["rate"] = _around(found["rate"])
    return fields


def needs_elevation(subject: Subject) -> bool:
    """Whether a link of the subject has an end on the ground."""
    return any(equation_of(link).ground for link in links_of(subject))


def _around(leaf: Leaf) -> tuple[str, str]:
    """A range of round numbers about a field's value, in its own unit."""
    value, unit = leaf.cell()
    if leaf.path.endswith("eirp"):
        value, unit = leaf.value.m_as("dBW"), "dBW"
    if unit.startswith("dB"):
        return f"{round(value - _REACH_DB)} {unit}", f"{round(value + _REACH_DB)} {unit}"
    factor = math.pow(10, _REACH_DB / 10)
    return (
        f"{float(f'{value / factor:.1g}'):.12g} {unit}",
        f"{float(f'{value * factor:.1g}'):.12g} {unit}",
    )
