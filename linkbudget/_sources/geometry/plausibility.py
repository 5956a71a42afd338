"""Signs that a track is wrong, although its file was read without fault."""

import math

import numpy as np

from linkbudget._physics.decibels import Array
from linkbudget._sources.geometry.arcs import AccuracyWarning, lengths
from linkbudget._sources.geometry.bodies import EARTH, SUN
from linkbudget._sources.geometry.line_of_sight import LineOfSight

#: A centre's error is worth a warning if it can move the target by this angle.
_TOLERANCE = math.radians(0.2)
#: The Sun's GM, in m³/s².
_SUN_GM = 1.32712e20
#: No spacecraft is faster than the speed of escape from the Sun by this much, in m/s.
_EXCESS_SPEED = 1e5


def rough_centre(view: LineOfSight, clock: Array, distance: Array) -> AccuracyWarning | None:
    """The warning for a target that is near the site, but is given about a distant centre."""
    if view.observer.body != EARTH:  # the site shares its centre's error
        return None
    arcs = view.path.nearest(view.sent(clock))
    shares = np.array([arc.centre.error for arc in view.path.arcs])[arcs] / distance
    worst = int(shares.argmax())
    if shares[worst] <= _TOLERANCE:
        return None
    centre = view.path.arcs[arcs[worst]].centre
    if shares[worst] > 1:
        effect = "That error exceeds the range, so the track means nothing there"
    else:
        effect = f"Its direction may then be {math.degrees(shares[worst]):.2g} deg off"
    return AccuracyWarning(
        shares[worst],
        f"The trajectory is about {centre}, whose built-in position may be "
        f"{centre.error / 1e3:,.0f} km off, and the target comes within "
        f"{distance[worst] / 1e3:,.0f} km of the site. {effect}. "
        "Export that part of the trajectory about the Earth.",
    )


def too_fast(view: LineOfSight) -> AccuracyWarning | None:
    """The warning for a speed that only a file in the wrong unit would give."""
    sent = view.sent(view.sparse)
    target, centres = view.path.place(view.system, sent), view.centres(view.sparse)
    escape = np.sqrt(2 * _SUN_GM / lengths(target.position - view.system.position(SUN, sent)))
    excess = lengths(target.velocity) - escape
    worst = int(excess.argmax())
    if not excess[worst] > _EXCESS_SPEED:
        return None
    centre = centres[worst]
    speed = lengths(target.velocity[[worst]] - view.system.velocity(centre, sent[[worst]]))[0]
    return AccuracyWarning(
        excess[worst],
        f"The target moves at {speed / 1e3:,.0f} km/s about {centre}, which no spacecraft does. "
        "If the file is in metres, export it in km and km/s.",
    )
