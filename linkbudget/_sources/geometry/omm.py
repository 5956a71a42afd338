"""CCSDS Orbit Mean-Elements Messages (CCSDS 502.0-B), as text, XML, JSON or CSV."""

import json
import math
import re
from collections.abc import Iterable
from functools import partial
from itertools import dropwhile
from typing import TypeAlias

from linkbudget._base.errors import LinkBudgetError, brief, error_prefix, import_extra
from linkbudget._base.times import read_time
from linkbudget._sources.geometry import sgp4_orbits
from linkbudget._sources.geometry.arcs import Arc, Target
from linkbudget._sources.geometry.xml_text import parse_xml
from linkbudget._sources.tables.layout import DELIMITERS, records

#: One message's values by their keywords.
_Fields: TypeAlias = dict[str, str]

#: Every form has one of these keywords.
SIGN = re.compile(r"(?i)CCSDS_OMM_VERS|\bRA.OF.ASC.NODE\b")
_ELEMENTS = (
    "MEAN_MOTION",
    "ECCENTRICITY",
    "INCLINATION",
    "RA_OF_ASC_NODE",
    "ARG_OF_PERICENTER",
    "MEAN_ANOMALY",
    "BSTAR",
)
#: What SGP4 takes for granted. The short forms leave these out.
_ASSUMED = {"CENTER_NAME": "EARTH", "REF_FRAME": "TEME", "TIME_SYSTEM": "UTC"}
_SGP4_NAMES = ("SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE")
#: The library asks for these too, although they do not enter the orbit.
_UNUSED = {
    "CLASSIFICATION_TYPE": "U",
    "OBJECT_ID": "",
    **dict.fromkeys(("EPHEMERIS_TYPE", "ELEMENT_SET_NO", "REV_AT_EPOCH", "NORAD_CAT_ID"), "0"),
    **dict.fromkeys(("MEAN_MOTION_DOT", "MEAN_MOTION_DDOT"), "0"),
}


def targets(text: str) -> list[Target]:
    """The satellites of one message or of many."""
    text = re.sub(r"(?m)^[ \t]*(#|//|```).*", "", text)
    start = text.lstrip()[:1]
    if start == "<":
        messages = _from_xml(text)
    elif start in ("[", "{"):
        messages = _from_json(text)
    elif re.search(r"(?m)^\s*(CCSDS_OMM_VERS|RA_OF_ASC_NODE)\s*=", text):
        messages = _from_keywords(text)
    else:
        messages = _from_csv(text)
    groups: dict[str, list[_Fields]] = {}
    for fields in messages:
        names = (fields.get(key) for key in ("NORAD_CAT_ID", "OBJECT_ID", "OBJECT_NAME"))
        groups.setdefault(next(filter(None, names), "an unnamed object"), []).append(fields)
    return [
        Target(
            own[-1].get("OBJECT_NAME") or number,
            (*sgp4_orbits.catalog_numbers(number), own[-1].get("OBJECT_ID", "")),
            partial(_arcs, own),
        )
        for number, own in groups.items()
    ]


def _from_xml(text: str) -> list[_Fields]:
    messages: list[_Fields] = []

    def start(path: list[str], _: dict[str, str]) -> None:
        if path[-1] == "omm":
            messages.append({})

    def end(path: list[str], content: str) -> None:
        if "omm" in path:
            messages[-1][path[-1]] = content

    parse_xml([text], start, end)
    return messages


def _from_json(text: str) -> list[_Fields]:
    try:
        found = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise LinkBudgetError(f"it is cut or is not sound JSON ({error}). Get all of it.") from None
    messages = found if isinstance(found, list) else [found]
    return [
        {key: str(value).strip() for key, value in message.items() if value is not None}
        for message in messages
        if isinstance(message, dict)
    ]


def _from_keywords(text: str) -> list[_Fields]:
    """A keyword that comes again begins the next message."""
    messages: list[_Fields] = [{}]
    pairs = re.findall(r"(?m)^[ \t]*([A-Z_]+)[ \t]*=(.*)", text)
    for key, value in pairs:
        if key in messages[-1] and key != "COMMENT":
            messages.append({})
        messages[-1][key] = re.sub(r"\[.*\]\s*$", "", value).strip()  # a unit may follow
    if pairs[-1][0] in _ELEMENTS and re.search(r"=[^\n\]]*\Z", text):
        raise LinkBudgetError(
            f"it may be cut within {pairs[-1][0]}. If it is whole, end it with a line break."
        )
    return messages


def _from_csv(text: str) -> list[_Fields]:
    """The headings are the first line that has our sign. A line of one cell is no satellite."""
    lines = list(dropwhile(lambda line: not SIGN.search(line), text.split("\n")))
    delimiter = max(DELIMITERS, key="".join(lines[:1]).count)
    rows = [row for row in records(lines, delimiter) if row]
    headings = [heading.upper().replace(" ", "_") for heading in rows[0]] if rows else []
    if "RA_OF_ASC_NODE" not in headings:
        raise LinkBudgetError("it seems to be an OMM, but not in one of its forms. Get it again.")
    if lines[-1].strip() and lines[-1].count(delimiter) < len(headings) - 1:
        raise LinkBudgetError("it is cut: a row has fewer cells than the headings. Get all of it.")
    return [dict(zip(headings, row, strict=False)) for row in rows[1:] if len(row) > 1]


def _arcs(messages: Iterable[_Fields]) -> list[Arc]:
    return sgp4_orbits.arcs_of(partial(_satellite, _checked(fields)) for fields in messages)


def _checked(given: _Fields) -> _Fields:
    """The fields as the library reads them."""
    theory = given.get("MEAN_ELEMENT_THEORY") or "SGP4"
    if theory.upper() not in _SGP4_NAMES:
        raise sgp4_orbits.other_theory(f"MEAN_ELEMENT_THEORY is {brief(theory)}", theory)
    if given.get("EPHEMERIS_TYPE"):
        sgp4_orbits.check_ephemeris_type(int(_number(given, "EPHEMERIS_TYPE")), "EPHEMERIS_TYPE")
    for key, wanted in _ASSUMED.items():
        if (given.get(key) or wanted).upper() != wanted:
            raise LinkBudgetError(
                f"{key} is {brief(given[key])}, where SGP4 has {wanted}. Export it as an OEM."
            )
    if missing := [key for key in ("EPOCH", *_ELEMENTS) if not given.get(key)]:
        raise LinkBudgetError(
            f"an OMM has no {' and no '.join(missing)}, so it is cut or is not for SGP4. "
            "Download it again."
        )
    numbers = {key: _number(given, key) for key in _ELEMENTS}
    if numbers["MEAN_MOTION"] <= 0 or not 0 <= numbers["ECCENTRICITY"] < 1:
        raise LinkBudgetError("its MEAN_MOTION or ECCENTRICITY is of no orbit. Download it again.")
    with error_prefix("an OMM's "):
        epoch = read_time("EPOCH", given["EPOCH"])
    return _UNUSED | {key: repr(value) for key, value in numbers.items()} | {"EPOCH": str(epoch)}


def _number(fields: _Fields, key: str) -> float:
    try:
        number = float(fields[key].replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise LinkBudgetError(f"{key} is {brief(fields[key])}, which is no number. Correct it.")
    return number


def _satellite(fields: _Fields) -> sgp4_orbits.Satrec:
    satellite: sgp4_orbits.Satrec = import_extra("sgp4.api", "tle").Satrec()
    import_extra("sgp4.omm", "tle").initialize(satellite, fields)
    return satellite
