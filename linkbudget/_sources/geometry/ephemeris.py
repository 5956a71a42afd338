"""Tracks of the planets and the Moon, from the analytic theories in ERFA."""

from typing import Any

import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, check_type, import_extra, located, match_name
from linkbudget._base.times import after, read_times, seconds, time_text
from linkbudget._base.types import Measure
from linkbudget._base.units import quantity
from linkbudget._model.site import Site
from linkbudget._model.track import Track
from linkbudget._physics.decibels import Array

#: Each planet's number in ERFA. The Moon has a theory of its own.
_BODIES = {
    "Mercury": 1,
    "Venus": 2,
    "Moon": None,
    "Mars": 4,
    "Jupiter": 5,
    "Saturn": 6,
    "Uranus": 7,
    "Neptune": 8,
}
_FIRST, _LAST = np.datetime64("1900-01-01"), np.datetime64("2100-01-01")
_MOST_STEPS = 50_000_000
_NOON_2000 = np.datetime64("2000-01-01T12:00")
#: The slow part of the motion is computed this often, in days, and interpolated between.
_NODE_SPACING = 0.25
_CHUNK = 200_000
_WGS84 = 1


def body_track(body: str, site: Site, start: Any, end: Any, step: Measure = "1 min") -> Track:
    """Where a planet or the Moon stands in a site's sky, from `start` to `end` inclusive.

    Times are UTC, from 1900 to 2100. Elevations are without refraction.
    """
    with located("body: "):
        name = match_name(body, _BODIES, "body")
    number = _BODIES[name]
    check_type("site", site, Site)
    latitude, longitude, altitude = site._position()
    times = _times(start, end, step)
    erfa = import_extra("erfa", "passes")
    days = seconds(times - _NOON_2000) / erfa.DAYSEC
    vectors = _interpolated(erfa, number, days)
    station = erfa.gd2gc(_WGS84, longitude, latitude, altitude or 0.0)
    zenith = erfa.s2c(longitude, latitude)

    elevation, distance, sun_angle = np.empty((3, days.size))
    for first in range(0, days.size, _CHUNK):
        part = slice(first, first + _CHUNK)
        turn = erfa.rz(erfa.era00(erfa.DJ00, days[part]), np.eye(3))  # takes UT1 to be UTC
        target, sun = (
            erfa.rxp(turn, each) - station for each in np.moveaxis(vectors(days[part]), 1, 0)
        )
        distance[part] = erfa.pm(target)
        elevation[part] = np.pi / 2 - erfa.sepp(target, zenith)
        sun_angle[part] = erfa.sepp(target, sun)
    angles = (quantity(np.degrees(angle, out=angle), "deg") for angle in (elevation, sun_angle))
    return Track(
        times,
        next(angles),
        quantity(distance / erfa.DAU, "au"),
        next(angles),
        site=site,
        target=name,
        body=name,
    )


def terrestrial_minus_utc(times: Any) -> Array:
    """TT - UTC in seconds. Future dates keep the last known leap second."""
    erfa = import_extra("erfa", "passes")
    calendar = erfa.jd2cal(erfa.DJ00, seconds(times - _NOON_2000) / erfa.DAYSEC)
    return erfa.ufunc.dat(*calendar)[0] + erfa.TTMTAI  # the bare ufunc warns of no "dubious year"


def _times(start: Any, end: Any, step: Measure) -> Any:
    first, last = read_times("start", start), read_times("end", end)
    spacing = kinds.STEP.read_one("step", step)
    for name, time in (("start", first), ("end", last)):
        if time.ndim:
            raise LinkBudgetError(f"{name}: got an array. Give one time.")
        if not _FIRST <= time <= _LAST:
            raise LinkBudgetError(
                f"{name}: {time_text(time)} is outside the ephemeris. "
                f"Give a date from {_FIRST} to {_LAST}."
            )
    if last <= first:
        raise LinkBudgetError(
            f"end: {time_text(last)} is not after the start, {time_text(first)}. Give a later end."
        )
    span = seconds(last - first)
    steps = int(np.ceil(span / spacing - 1e-9))
    if steps > _MOST_STEPS:
        raise LinkBudgetError(
            f"step: the span takes {steps:,} steps, over the limit of {_MOST_STEPS:,}. "
            "Give a longer step or a shorter span."
        )
    return after(first, np.append(np.arange(max(steps, 1)) * spacing, span))


def _interpolated(erfa: Any, number: int | None, days: Array) -> Any:
    """A function from days to the vectors of `_geocentric`."""
    from scipy.interpolate import CubicSpline

    nodes = np.arange(days[0] - 2 * _NODE_SPACING, days[-1] + 3 * _NODE_SPACING, _NODE_SPACING)
    if nodes.size >= days.size:
        return lambda some: _geocentric(erfa, number, some)
    return CubicSpline(nodes, _geocentric(erfa, number, nodes))


def _geocentric(erfa: Any, number: int | None, days: Array) -> Array:
    """The body and the Sun as seen from the Earth's centre, in metres, on the equator of date."""
    date = (
        erfa.DJ00,
        days + terrestrial_minus_utc(after(_NOON_2000, days * erfa.DAYSEC)) / erfa.DAYSEC,
    )
    earth = erfa.ufunc.epv00(*date)[0]
    if number is None:
        moon = erfa.moon98(*date)
        position, velocity = moon["p"], moon["v"] + earth["v"]
    else:
        planet = erfa.ufunc.plan94(*date, number)[0]
        position, velocity = planet["p"] - earth["p"], planet["v"]
    to_date = erfa.c2i00b(*date)
    seen = (
        _apparent(erfa, position, velocity, earth["v"]),
        _apparent(erfa, -earth["p"], 0.0, earth["v"]),
    )
    return np.stack([erfa.rxp(to_date, each) for each in seen], axis=1) * erfa.DAU


def _apparent(erfa: Any, position: Array, velocity: Array, observer_velocity: Array) -> Array:
    """Where a body was when its light left it, turned by the aberration."""
    light_time = erfa.pm(position)[:, None] / erfa.DC
    retarded = position - velocity * light_time
    direction = erfa.pn(retarded + observer_velocity * light_time)[1]
    return direction * erfa.pm(retarded)[:, None]
