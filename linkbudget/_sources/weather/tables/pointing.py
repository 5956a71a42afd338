"""The elevation at which a file's values hold: from a column, a heading, or the caller."""

import math
import re

import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, brief
from linkbudget._physics.decibels import Array
from linkbudget._sources.tables.headings import mentions, unit_in

_ELEVATION = "(ant)?el( |$)|ele( |$)|elv|[eé]l[eé]v|elang|elact|actel"
_ZENITH_ANGLE = "zenith( ?angle| ?dist| deg| rad|$)|(zen|v?za|zd)( |$)"
_FROM_ZENITH = "zenith ?angle|(off|from) (the )?zenith|co elev"
_ANY_ANGLE = (
    "ang(le| |$)|air ?mass|sec ?z|pointing|tilt|theta|incid|inclin|mirror|deg(rees?)?$|rad$"
)
_OTHER = "sun|solar|moon|lunar|az|lat|lon|wind|dir( |$)|direction|temp"
_OTHER_UNIT = "(k?m|ft|feet|met(re|er)s?|[cfk]|celsius)( |$)"
_DEGREES = r"(\d+(?:[.,]\d+)?)[ _]?(?:°|deg(?:rees?)?(?![a-z]))(?! ?[nsewckf](?![a-z]))"
_IN_TITLE = re.compile(
    rf"(?i)\b(?:elev\w*|el\b|zenith angle)[^\d;]{{0,12}}{_DEGREES}|{_DEGREES}[ a-z]{{0,5}}elev"
)


def angle_column(headings: list[str], given: float | None) -> int | None:
    """The column of the antenna's elevation or zenith angle. `given` is the caller's elevation."""
    free = {index: heading for index, heading in enumerate(headings) if _may_point(heading)}
    for index, heading in free.items():
        if is_angle(heading):
            if given is not None:
                raise LinkBudgetError(
                    f'elevation: the file has its own, in "{heading}". Leave it out.'
                )
            return index
    for heading in free.values() if given is None else ():
        if "°" in heading or mentions(heading, _ANY_ANGLE):
            raise LinkBudgetError(
                f'"{heading}" could be an elevation or not. Name it "elevation" or "zenith angle", '
                'or say where the antenna points, as in elevation="90 deg".'
            )
    return None


def is_angle(heading: str) -> bool:
    """Whether a heading is plainly that of the antenna's elevation or zenith angle."""
    return _may_point(heading) and mentions(heading, f"{_ELEVATION}|{_ZENITH_ANGLE}")


def _may_point(heading: str) -> bool:
    """Not so another angle, a height, or values at an angle: "Tb at 30 deg elevation"."""
    if mentions(heading, f"{_OTHER}|{_OTHER_UNIT}") or unit_in(heading):
        return False
    if re.search(r"(?i)[(\[](°|deg|rad)", heading):
        return True
    at_an_angle = re.search(_DEGREES, heading) and not mentions(heading.split()[0], _ELEVATION)
    return not (at_an_angle or mentions(heading, "site|station|t ?b( |$)|bright|t?sky"))


def as_elevations(heading: str, angles: Array) -> Array:
    """The cells of that column as elevations in radians."""
    radians = angles if mentions(heading, "rad(ians?)?( |$)") else np.radians(angles)
    upward = mentions(heading, _ELEVATION) and not mentions(heading, _FROM_ZENITH)
    return radians if upward else np.pi / 2 - radians


def fixed_elevation(heading: str, title: str, given: float | None) -> float:
    """The caller's elevation, or else that in the values' heading, or else the zenith."""
    if given is not None:
        return given
    if match := re.search(_DEGREES, heading, re.IGNORECASE):
        degrees = float(match[1].replace(",", "."))
        degrees = 90 - degrees if mentions(heading, _FROM_ZENITH) else degrees
        return kinds.ELEVATION.read_one(heading, f"{degrees} deg")
    hints = [x[0] for x in _IN_TITLE.finditer(title) if (x[1] or x[2]) != "90"]
    unsettled = heading if _IN_TITLE.search(title) else f"{heading} {title}"
    hints += re.findall(r"(?i)slant|beacon", unsettled)
    if hints and not mentions(heading, "zenith|t ?z( |$)"):
        raise LinkBudgetError(
            f"it says {brief(hints[0])}, so its values may not be those of the zenith. "
            'Say where they hold, as in elevation="30 deg" or elevation="90 deg".'
        )
    return math.pi / 2
