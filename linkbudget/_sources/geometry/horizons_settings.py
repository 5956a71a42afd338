"""What the lines above a Horizons observer table say: whose sky it is, and what is left out."""

import re
from collections.abc import Sequence

from linkbudget._base.errors import LinkBudgetError, brief, fold
from linkbudget._base.types import Quantity
from linkbudget._base.units import quantity
from linkbudget._model.site import Site
from linkbudget._sources.geometry.bodies import CENTRES, EARTH, SUN
from linkbudget._sources.geometry.horizons_text import Listing

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]?\d+)?"
_PLACE = re.compile(r'[ ,;\t"]+'.join([f"({_NUMBER})"] * 3))
_CUTOFF = re.compile(rf"(?i)Elevation *\( *({_NUMBER}) *deg *= *YES")
_BODIES = {str(code): body.name for code, body in CENTRES.items() if body.radius}


def is_marker(line: str) -> bool:
    """Whether a line stands where a cut-off left rows out."""
    return line.lstrip(' \t"').startswith(">")


def check_alike(tables: Sequence[Listing]) -> None:
    """Refuse tables that are not of one target from one station."""
    for what, key, label in (
        ("targets", lambda t: t.body("Target"), lambda t: t.setting("Target body name")),
        ("stations", lambda t: _place(t) or fold(_site_name(t)), _site_name),
    ):
        different = {key(table): label(table) for table in tables if label(table)}
        if len(different) > 1:
            raise LinkBudgetError(
                f"its tables are of different {what}: {', '.join(map(brief, different.values()))}. "
                "Save each in a file of its own."
            )


def site_of(table: Listing) -> Site | None:
    """The station, with its position if that is stated."""
    name, place = _site_name(table), _place(table)
    if place is None:
        return Site(name) if name else None
    east, north, height = place
    return Site(
        name,
        latitude=quantity(north, "deg"),
        longitude=quantity(east, "deg"),
        altitude=quantity(height, "km") if -0.5 <= height <= 9 else None,
    )


def body_of(table: Listing) -> str:
    """The planet or the Moon that the target is, or else its primary."""
    primary = table.setting("Target primary").partition("(")[0].strip()
    return _BODIES.get(table.body("Target")[1], primary)


def cutoff_of(tables: Sequence[Listing]) -> Quantity | None:
    """The highest elevation under which rows are left out."""
    stated = [float(each) for table in tables for each in _CUTOFF.findall(table.preamble)]
    return quantity(max(stated), "deg") if stated else None


def notes_of(tables: Sequence[Listing], hiding_told: bool) -> list[str]:
    """The cut-offs other than that in elevation, and hiding that the table is silent on."""
    markers = (line.strip(' \t<>.",;') for t in tables for line in t.lines if is_marker(line))
    notes = [
        f"Horizons left rows out, with the words {brief(marker)}."
        for marker in dict.fromkeys(markers)
        if "elevation" not in marker.lower() or cutoff_of(tables) is None
    ]
    body = body_of(tables[0])
    orbits = body not in ("", SUN.name, EARTH.name) and tables[0].body("Target")[1] not in _BODIES
    if orbits and not hiding_told:
        notes.append(f"Hiding behind {body} is left out. Ask Horizons for quantity 12 as well.")
    return notes


def _place(table: Listing) -> tuple[float, ...] | None:
    """East longitude and latitude in degrees, and altitude in km, to about a metre."""
    match = _PLACE.fullmatch(table.setting("Center geodetic"))
    return tuple(round(float(each), 5) for each in match.groups()) if match else None


def _site_name(table: Listing) -> str:
    name, place = table.setting("Center-site name"), _place(table)
    if place and (not name or name.startswith("(")):  # "(user defined site below)"
        return f"latitude {place[1]:g} deg, longitude {place[0]:g} deg"
    return name
