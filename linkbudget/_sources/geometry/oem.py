"""The segments of a CCSDS Orbit Ephemeris Message (CCSDS 502.0-B), whichever its encoding."""

import re
from array import array
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache, partial

import numpy as np

from linkbudget._base.errors import LinkBudgetError, brief, fold
from linkbudget._base.times import DAY
from linkbudget._physics.decibels import Array
from linkbudget._sources.geometry.arcs import Arc, Target
from linkbudget._sources.geometry.bodies import centre_named, unknown_centre
from linkbudget._sources.geometry.frames import (
    EARTH_FIXED,
    MARS_FIXED,
    MOON_FIXED,
    TEME,
    Frame,
    InFrame,
    from_ecliptic,
)
from linkbudget._sources.geometry.tabulated import tabulated
from linkbudget._sources.geometry.timescales import check_system, clock_from

_REQUIRED = ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM", "START_TIME", "STOP_TIME")
#: These differ by under 0.1 arcsecond.
_EQUATORIAL = re.compile(r"(?i)EME ?2000|J2000|ICRF[-_ ]?[123]?|GCRF")
_ECLIPTIC = "ECLIPJ2000"
#: Frames that change with time, by patterns of their names. The ITRFs differ by centimetres.
_TURNING = {
    r"TEME(?:_?OF_?DATE)?": TEME,
    r"ITRF[-_ ]?\d*": EARTH_FIXED,
    r"IAU_MARS": MARS_FIXED,
    r"IAU_MOON|MOON_ME": MOON_FIXED,
}
_DATE = re.compile(r"(\d{4})-(?:(\d\d)-(\d\d)|(\d{3}))")
_TIME = re.compile(r"([01]\d|2[0-3]):([0-5]\d):((?:[0-5]\d|60)(?:\.\d*)?)Z?")
#: STOP_TIME may be rounded by this much, in seconds.
_ROUNDING = 1.0


class Segment:
    """Metadata by keyword, and the states that a reader adds."""

    def __init__(self) -> None:
        self.metadata: dict[str, str] = {}
        #: The epoch of the last covariance matrix, which STOP_TIME spans as well as the states.
        self.last_covariance = ""
        self._rows, self._last_epoch = array("d"), ""

    def add(self, epoch: str, numbers: Sequence[str]) -> None:
        """A state: its time, and six numbers in km and km/s."""
        if not self._rows:
            check_system(self.metadata.get("TIME_SYSTEM") or "UTC")  # MRT has other epochs
        try:
            self._rows.extend((*_epoch(epoch), *map(float, numbers)))
        except ValueError:
            self._rows.extend((*_epoch(epoch), *map(_number, numbers)))
        self._last_epoch = epoch

    def check(self) -> None:
        """Refuse a segment that is not whole."""
        if missing := [key for key in _REQUIRED if not self.metadata.get(key)]:
            raise LinkBudgetError(
                f"a segment has no {' and no '.join(missing)}, so the file is cut or was edited. "
                "Export it again."
            )
        check_system(self.metadata["TIME_SYSTEM"])
        stop = self.metadata["STOP_TIME"]
        if not self._rows or self._latest() < sum(_epoch(stop)) - _ROUNDING:
            ends = f"ends at {self._last_epoch}" if self._rows else "has no states"
            raise LinkBudgetError(
                f"it is cut: a segment {ends}, before its STOP_TIME of {stop}. Get the whole "
                "file, or correct STOP_TIME if the rest was left out on purpose."
            )

    def arcs(self) -> list[Arc]:
        """The segment's motion within its useable times."""
        given, table = self.metadata, self._table()
        system = given["TIME_SYSTEM"]
        clock = clock_from(system, table[:, 0], table[:, 1])
        frame = _turning_frame(given)
        with np.errstate(all="ignore"):
            states = table[:, 2:] * 1e3
            if frame is None:
                states = _in_icrf(given["REF_FRAME"], states)
        limits = (
            given.get(f"USEABLE_{key}") or given.get(f"USABLE_{key}") or given[key]
            for key in ("START_TIME", "STOP_TIME")
        )
        start, end = clock_from(system, *np.array([_epoch(each) for each in limits]).T)
        if (centre := centre_named(given["CENTER_NAME"])) is None:
            raise unknown_centre(given["CENTER_NAME"])
        arcs = tabulated(centre, clock, states)
        if frame is not None:
            frame.check_centre(given["REF_FRAME"], centre)
            arcs = [arc._replace(motion=InFrame(arc.motion, frame)) for arc in arcs]
        return [arc._replace(start=max(arc.start, start), end=min(arc.end, end)) for arc in arcs]

    def _latest(self) -> float:
        """The last epoch of a state or a covariance, in the file's own time system."""
        latest = float(self._table()[:, :2].sum(axis=1).max())
        try:
            return max(latest, sum(_epoch(self.last_covariance)))
        except LinkBudgetError:  # there is none, or it is of no use
            return latest

    def _table(self) -> Array:
        return np.frombuffer(self._rows).reshape(-1, 8)


def targets_of(segments: Sequence[Segment]) -> list[Target]:
    """The objects that whole segments describe."""
    groups: dict[tuple[str, str], list[Segment]] = {}
    for segment in segments:
        segment.check()
        name, number = _names(segment)
        groups.setdefault((fold(name), fold(number)), []).append(segment)
    named = ((*_names(group[0]), group) for group in groups.values())
    return [
        Target(name or number or "an unnamed object", (number,), partial(_arcs, group))
        for name, number, group in named
    ]


def _names(segment: Segment) -> tuple[str, str]:
    return segment.metadata.get("OBJECT_NAME", ""), segment.metadata.get("OBJECT_ID", "")


def _arcs(segments: Sequence[Segment]) -> list[Arc]:
    return [arc for segment in segments for arc in segment.arcs()]


def _turning_frame(metadata: dict[str, str]) -> Frame | None:
    """The segment's frame, if it is one of those that change with time."""
    name = metadata["REF_FRAME"].upper()
    frame = next((each for pattern, each in _TURNING.items() if re.fullmatch(pattern, name)), None)
    if frame is TEME and metadata.get("REF_FRAME_EPOCH"):
        raise LinkBudgetError(
            "the frame is TEME of one REF_FRAME_EPOCH, which cannot be converted. "
            "Export the trajectory in TEME of date, or in EME2000."
        )
    return frame


def _in_icrf(frame: str, states: Array) -> Array:
    if _EQUATORIAL.fullmatch(frame):
        return states
    if frame.upper() == _ECLIPTIC:
        return from_ecliptic(states)
    raise LinkBudgetError(
        f"the frame {brief(frame)} is not one that can be converted. "
        f"Export the trajectory in EME2000, J2000, ICRF, GCRF, {_ECLIPTIC}, TEME or ITRF."
    )


def _number(text: str) -> float:
    """As Fortran or a word processor may have written it."""
    try:
        return float(text.upper().replace("D", "E").replace("−", "-"))
    except ValueError:
        raise LinkBudgetError(
            f"{brief(text)} is not a number. Write it as -1234.5 or -1.2345e3."
        ) from None


def _epoch(text: str) -> tuple[float, float]:
    """The clock at the day's start, and the seconds since, both in the file's own time system."""
    day, _, time = text.replace(" ", "T").partition("T")
    try:
        return _midnight(day), _elapsed(time)
    except (ValueError, OverflowError):
        raise LinkBudgetError(
            f"{brief(text)} is not a time. Write it as 2027-03-01T14:30:00 or 2027-060T14:30:00."
        ) from None


@lru_cache(maxsize=16)
def _midnight(text: str) -> float:
    if not (match := _DATE.fullmatch(text)):
        raise ValueError(text)
    year, month, day, of_year = (int(part or 1) for part in match.groups())
    given = date(year, month, day) + timedelta(of_year - 1)
    if given.year != year:
        raise ValueError(text)
    return ((given - date(2000, 1, 1)).days - 0.5) * DAY


@lru_cache(maxsize=2048)
def _elapsed(text: str) -> float:
    if not (match := _TIME.fullmatch(text)):
        raise ValueError(text)
    return 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3])
