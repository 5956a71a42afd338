"""When a target is behind its centre, and which other bodies it comes near."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from linkbudget._base.times import DAY, divided
from linkbudget._physics.decibels import Array
from linkbudget._sources.geometry.arcs import lengths
from linkbudget._sources.geometry.bodies import MOON, PLANETS, SUN, Body
from linkbudget._sources.geometry.line_of_sight import LineOfSight

#: Hiding by a planet or the Moon is looked for this often, in seconds, in steps of up to a day.
_SEARCH_STEP = 60.0
#: A target is near a body within this many of its radii.
_NEAR = 30


class Company(NamedTuple):
    """How many of a view's sparse times the target spends with each body."""

    centres: Counter[Body]
    #: The bodies that it is near although they are not its centre.
    others: Counter[Body]


def company(view: LineOfSight) -> Company:
    """The bodies that the target is with."""
    sent, centres = view.sent(view.sparse), view.centres(view.sparse)
    position, others = view.path.place(view.system, sent).position, Counter[Body]()
    for body in (MOON, *PLANETS.values()):
        near = lengths(position - view.system.position(body, sent)) < _NEAR * body.radius
        for row in np.flatnonzero(near):
            if centres[row] != body:
                others[body] += 1
                centres[row] = body
    return Company(Counter(centres), others)


def hiding_edges(view: LineOfSight, clock: Array, clearance: Array) -> Array:
    """The times at which hiding begins or ends, given the clearance at rising times."""
    from scipy.optimize.elementwise import find_root

    if (between := _search_times(view, clock)).size:
        places = np.searchsorted(clock, between)
        clock = np.insert(clock, places, between)
        clearance = np.insert(clearance, places, view.sight(between).clearance)
    steps = np.flatnonzero(np.diff(clearance < 0))
    if not steps.size:
        return np.empty(0)
    found = find_root(
        lambda times: view.sight(times).clearance,
        (clock[steps], clock[steps + 1]),
        tolerances={"xatol": 0.01, "xrtol": 0, "fatol": 1.0},
    )
    edges: Array = np.where(found.success, found.x, (clock[steps] + clock[steps + 1]) / 2)
    return np.clip(edges, clock[steps] + 1e-5, clock[steps + 1] - 1e-5)


def _search_times(view: LineOfSight, clock: Array) -> Array:
    """More times in the steps that a whole occultation could fit into."""
    steps = np.diff(clock)
    hiders = np.array([arc.centre.radius > 0 and arc.centre != SUN for arc in view.path.arcs])
    hiding = hiders[view.path.nearest(view.sent(clock))]
    searched = (hiding[:-1] | hiding[1:]) & (steps <= DAY)
    counts = np.where(searched, np.ceil(steps / _SEARCH_STEP - 0.01).clip(1), 1).astype(int)
    times, old = divided(clock, counts)
    return times[~old]
