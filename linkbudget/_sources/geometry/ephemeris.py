"""Tracks of the planets and the Moon, from the analytic theories in ERFA."""

from collections.abc import Callable
from types import ModuleType

import numpy as np

from linkbudget._base.errors import error_prefix, import_extra, match_name
from linkbudget._base.progress import progress_line
from linkbudget._base.times import seconds
from linkbudget._base.types import Measure, Moment
from linkbudget._base.units import quantity
from linkbudget._model.site import Site
from linkbudget._model.track import Track
from linkbudget._physics.decibels import Array
from linkbudget._sources.geometry.request import sample_times, station_at
from linkbudget._sources.geometry.timescales import NOON_2000, terrestrial_minus_utc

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
#: The slow part of the motion is computed this often, in days, and interpolated between.
_NODE_SPACING = 0.25
_CHUNK = 200_000


def body_track(
    body: str,
    site: Site,
    start: Moment,
    end: Moment,
    step: Measure = "1 min",
    *,
    progress: bool = True,
) -> Track:
    """Where a planet or the Moon stands in a site's sky, from `start` to `end` inclusive.

    Times are UTC, from 1900 to 2100. Elevations are without refraction.
    """
    with error_prefix("body: "):
        name = match_name(body, _BODIES, "body")
    number = _BODIES[name]
    station, zenith = station_at(site)
    times = sample_times(start, end, step)
    erfa = import_extra("erfa", "passes")
    days = seconds(times - NOON_2000) / erfa.DAYSEC

    elevation, distance, sun_angle = np.empty((3, days.size))
    with progress_line("Computing the track", progress) as report:
        for first in range(0, days.size, _CHUNK):
            part = slice(first, first + _CHUNK)
            vectors = _interpolated(erfa, number, days[part])
            turn = erfa.rz(erfa.era00(erfa.DJ00, days[part]), np.eye(3))  # takes UT1 to be UTC
            target, sun = (
                erfa.rxp(turn, each) - station for each in np.moveaxis(vectors(days[part]), 1, 0)
            )
            distance[part] = erfa.pm(target)
            elevation[part] = np.pi / 2 - erfa.sepp(target, zenith)
            sun_angle[part] = erfa.sepp(target, sun)
            report(min(part.stop / days.size, 1))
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


def _interpolated(erfa: ModuleType, number: int | None, days: Array) -> Callable[[Array], Array]:
    """A function from days to the vectors of `_geocentric`."""
    from scipy.interpolate import CubicSpline

    nodes = np.arange(days[0] - 2 * _NODE_SPACING, days[-1] + 3 * _NODE_SPACING, _NODE_SPACING)
    if nodes.size >= days.size:
        return lambda some: _geocentric(erfa, number, some)
    spline: Callable[[Array], Array] = CubicSpline(nodes, _geocentric(erfa, number, nodes))
    return spline


def _geocentric(erfa: ModuleType, number: int | None, days: Array) -> Array:
    """The body and the Sun as seen from the Earth's centre, in metres, on the equator of date."""
    date = erfa.DJ00, days + terrestrial_minus_utc(days * erfa.DAYSEC) / erfa.DAYSEC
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
    vectors: Array = np.stack([erfa.rxp(to_date, each) for each in seen], axis=1) * erfa.DAU
    return vectors


def _apparent(
    erfa: ModuleType, position: Array, velocity: Array | float, observer_velocity: Array
) -> Array:
    """Where a body was when its light left it, turned by the aberration."""
    light_time = erfa.pm(position)[:, None] / erfa.DC
    retarded = position - velocity * light_time
    direction = erfa.pn(retarded + observer_velocity * light_time)[1]
    seen: Array = direction * erfa.pm(retarded)[:, None]
    return seen
