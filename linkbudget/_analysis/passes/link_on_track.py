"""What plans and profiles both check, and say, when a link follows a track."""

import math

from linkbudget._analysis import sun
from linkbudget._base.errors import LinkBudgetError, fold, quietly
from linkbudget._base.units import ROUNDING
from linkbudget._model.equation import Equation
from linkbudget._model.track import Track, with_article
from linkbudget._physics.decibels import Reals

#: The fields of a link that a track's distance replaces.
PATH_FIELDS = ("distance", "altitude", "space_loss")
NO_SUN_ANGLE = "The track has no sun_angle, so the Sun's noise and scintillation are left out."


def site_body(equation: Equation, track: Track) -> str:
    """The body that the link's site is on, or else the track's."""
    site = equation.site or track.site
    return "Earth" if site is None else site.body


def check_boresight(equation: Equation, track: Track) -> None:
    """Refuse a nadir that is not the one under the target."""
    if not any(end.boresight == "nadir" for end in equation.ends):
        return
    # A link that has no site works out its nadir as if over the Earth.
    body = "Earth" if equation.site is None else equation.site.body
    if (other := track.body or site_body(equation, track)) and fold(other) != fold(body):
        raise LinkBudgetError(
            f'boresight: "nadir" is for an orbiter of the body that the link\'s site is on, '
            f"{with_article(body)}, and the track's target is at {with_article(other)}. "
            "Give a pointing_offset in its place, or give the link a site on that body."
        )


def lowest_elevation(equation: Equation, asked: float) -> tuple[float, list[str]]:
    """The elevation `asked` for; or the link's own limit with a note, if that is higher."""
    own = float(equation.elevation_range[0])
    if own <= asked + ROUNDING:
        return max(asked, own), []
    reason = "The transmitter does not radiate"
    if own > equation.lowest_elevation:
        reason = "The antenna's gain table has no rows"
    return own, [f"{reason} under {math.degrees(own):.4g} deg, so passes begin and end there."]


def sun_notes(equation: Equation, track: Track, sun_angle: Reals, distance: Reals) -> list[str]:
    """What is left out for want of figures for the Sun. Near the Sun, that gives a warning too."""
    if site_body(equation, track) == "Earth":
        return sun.missing_figures(equation, sun_angle, distance)
    # An orbiter crosses a lander's whole sky, and passes the Sun in seconds.
    with quietly():
        return sun.missing_figures(equation, sun_angle, distance)
