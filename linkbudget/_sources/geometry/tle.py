"""Two-line element sets, propagated by SGP4."""

import math
import re
from functools import partial
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from linkbudget._base.errors import LinkBudgetError, brief, error_prefix, import_extra
from linkbudget._base.times import DAY, time_text
from linkbudget._physics.decibels import Array
from linkbudget._sources.geometry.arcs import AccuracyWarning, Arc, Target
from linkbudget._sources.geometry.bodies import EARTH
from linkbudget._sources.geometry.frames import from_equator_of_date
from linkbudget._sources.geometry.timescales import (
    JULIAN_2000,
    civil_clock,
    terrestrial_minus_utc,
    to_utc,
)

#: How an element line begins: its number, the satellite's, and the class or the inclination.
LINE = re.compile(r"(?m)^[ \t]*(?:1 +[A-Z]?\d{1,5}[A-Z]\s|2 +[A-Z]?\d{1,5} +\d{1,3}\.\d{4}\s)")
_EPOCH = r"\d\d[ \d]{2}\d\.\d{8}"
_ANGLE, _POWER = r"[ \d]{2}\d\.\d{4}", r"[-+ ][ \d]{5}[-+ ]\d"
_COLUMNS = {
    "1": rf"1 .{{15}} {_EPOCH} [-+ 0]\.\d{{8}} {_POWER} {_POWER} [ \d] [ \d]{{4}}\d",
    "2": rf"2 .{{5}} {_ANGLE} {_ANGLE} [ \d]{{7}} {_ANGLE} {_ANGLE} [ \d]\d\.\d{{8}}[ \d]{{5}}\d",
}
_LENGTH = 69
#: Elements are trusted for this many days before and after their epoch.
_FRESH_DAYS = 14


class _Elements(NamedTuple):
    """The motion that one element set gives."""

    first: str
    second: str

    def epoch(self) -> float:
        satellite = import_extra("sgp4.api", "tle").Satrec.twoline2rv(*self)
        civil = np.array([(satellite.jdsatepoch - JULIAN_2000 + satellite.jdsatepochF) * DAY])
        return float((civil + terrestrial_minus_utc(civil))[0])

    def states(self, clock: Array) -> tuple[Array, Array]:
        sgp4, erfa = import_extra("sgp4.api", "tle"), import_extra("erfa", "tle")
        date = np.full(clock.size, JULIAN_2000), civil_clock(clock) / DAY
        faults, position, velocity = sgp4.Satrec.twoline2rv(*self).sgp4_array(*date)
        for row in np.flatnonzero(faults | ~np.isfinite(position).all(axis=1))[:1]:
            raise LinkBudgetError(
                f"SGP4 fails at {time_text(to_utc(clock[[row]]))[0]}: "
                f"{sgp4.SGP4_ERRORS.get(faults[row], 'the elements are of no orbit')}. Give "
                f"times nearer to the epoch, {self._epoch_text()}, or other elements."
            )
        # TEME's x axis is where the sidereal time of 1982 counts from.
        angle = erfa.era00(*date) - erfa.gmst82(*date)
        position, velocity = from_equator_of_date(clock, angle, position * 1e3, velocity * 1e3)
        return position, velocity

    def quick(self, first: float, last: float) -> Self:
        return self

    def doubt(self, first: float, last: float) -> AccuracyWarning | None:
        days = max(abs(first - self.epoch()), abs(last - self.epoch())) / DAY
        if days <= _FRESH_DAYS:
            return None
        return AccuracyWarning(
            days,
            f"The track goes {days:,.1f} days from the epoch of its TLE, {self._epoch_text()}. "
            f"Beyond {_FRESH_DAYS} days the passes are typical, but their times cannot be "
            "trusted. Get elements of a nearer date.",
        )

    def _epoch_text(self) -> str:
        return str(time_text(to_utc(np.array([self.epoch()])))[0])


def targets(text: str) -> list[Target]:
    """The satellites of a file of element sets, with or without a line of name before each."""
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    lines = [(n, line) for n, line in lines if not line.startswith("#")]
    sets: dict[str, list[_Elements]] = {}
    names: dict[str, str] = {}
    name, rest = "", iter(lines)
    for number, line in rest:
        if not re.match(r"[12] +[A-Z]?\d|[12]$", line):
            name = line.removeprefix("0 ").strip()
            continue
        with error_prefix(f"line {number}: "):
            first = _checked("1", line)
        number, line = next(rest, (number + 1, ""))
        with error_prefix(f"line {number}: "):
            second = _checked("2", line)
            satellite, other = (each[2:7].strip().lstrip("0") for each in (first, second))
            if satellite != other:
                raise LinkBudgetError(
                    f"it is of satellite {other}, and the line before it of {satellite}. "
                    "Give both lines of one element set."
                )
        sets.setdefault(satellite, []).append(_Elements(first, second))
        names[satellite], name = name or names.get(satellite, ""), ""
    return [
        Target(names[number] or number, (number, own[0].first[9:17].strip()), partial(_arcs, own))
        for number, own in sets.items()
    ]


def _checked(kind: str, line: str) -> str:
    cure = "Copy both lines again, with every blank."
    if not line:
        raise LinkBudgetError(f"it is cut: line {kind} of an element set is missing. {cure}")
    if line[0] != kind:
        raise LinkBudgetError(
            f"{brief(line)} stands where line {kind} of an element set belongs, so a line is "
            f"missing or the two are swapped. {cure}"
        )
    if len(line) < _LENGTH:
        raise LinkBudgetError(f"it is cut: it has {len(line)} characters of {_LENGTH}. {cure}")
    line, after = line[:_LENGTH], line[_LENGTH:]
    if after[:1].strip() or not line.isascii() or not re.fullmatch(_COLUMNS[kind], line):
        raise LinkBudgetError(f"the fields of {brief(line)} are not in their columns. {cure}")
    total = import_extra("sgp4.io", "tle").compute_checksum(line)
    if total != int(line[-1]):
        raise LinkBudgetError(
            f"its checksum is {line[-1]}, but its digits give {total}, so it was changed. {cure}"
        )
    return line


def _arcs(sets: list[_Elements]) -> list[Arc]:
    """At each time, the set with the nearest epoch."""
    dated = sorted({each.epoch(): each for each in sets}.items())
    middles = [(one + other) / 2 for (one, _), (other, _) in pairwise(dated)]
    spans = pairwise([-math.inf, *middles, math.inf])
    return [
        Arc(*span, EARTH, each, geocentric=True)
        for span, (_, each) in zip(spans, dated, strict=True)
    ]
