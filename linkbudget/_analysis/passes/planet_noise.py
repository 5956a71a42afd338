"""Saying so when a link at a planet leaves out noise that matters."""

import math
from typing import NamedTuple

import numpy as np

from linkbudget._analysis.passes.link_on_track import site_body
from linkbudget._base import kinds
from linkbudget._base.errors import fold, quietly
from linkbudget._base.units import quantity
from linkbudget._model.equation import ZENITH
from linkbudget._model.hot_body import HotBody
from linkbudget._model.link import AnyLink, equation_of
from linkbudget._model.track import Track
from linkbudget._physics.decibels import from_db, to_db
from linkbudget._physics.radio import REFERENCE_TEMPERATURE

#: A loss of this many decibels gets a note.
_MATTERS_DB = 0.2


class Planet(NamedTuple):
    diameter_km: float
    #: Brightness temperatures in K, by the frequency in GHz. With none, 290 K stands in.
    temperatures: dict[float, float]


#: These only decide on a note. The catalog "dsn" has the sources, and a test holds the two equal.
#: The ice giants are too small in any beam to matter.
PLANETS = {
    "Mercury": Planet(4879, {}),
    "Venus": Planet(12104, {8.44: 657.5, 22.46: 505.2, 86.1: 357.5}),
    "Mars": Planet(6792, {8.4: 190}),
    "Jupiter": Planet(142984, {14.5: 157, 30: 144.9, 86.1: 179.4}),
    "Saturn": Planet(120536, {30: 140.0, 86.1: 153.4}),
}


def planet_noise_notes(
    link: AnyLink, track: Track, elevation: float, distance: float, design_Tz: float
) -> list[str]:
    """A note if the link has no background, and the body at its target would matter here."""
    equation, names = equation_of(link), {fold(track.body), fold(track.target)}
    if isinstance(body := equation.listeners[0].background, HotBody) and not equation.upward:
        return _of_another_body(body, names)
    if equation.has_background or equation.ground is None or site_body(equation, track) != "Earth":
        return []
    if "moon" in names:
        seen = "Earth" if equation.upward else "Moon"
        return [f"The link has no background, so the noise of the {seen} in the beam is left out."]
    name = next((name for name in PLANETS if fold(name) in names), None)
    if name is None or equation.upward:
        return []
    diameter_km, temperatures = PLANETS[name]
    nearest = min(
        temperatures, key=lambda x: abs(math.log(x * 1e9 / equation.frequency)), default=0
    )
    kelvin = temperatures.get(nearest, REFERENCE_TEMPERATURE)
    planet = HotBody(name, quantity(diameter_km, "km"), quantity(kelvin, "K"))
    loss_db = _loss_db(link, planet, elevation, distance, design_Tz)
    if not loss_db >= _MATTERS_DB:
        return []
    assumed = "" if temperatures else f" if it is at {kelvin:g} K"
    antenna = "" if _has_antennas(link) else ", and its station an antenna"
    return [
        f"The link has no background, so the noise of {name} in the beam is left out. That may "
        f"cost up to {loss_db:.1f} dB{assumed}. Give the link a HotBody as its background{antenna}."
    ]


def _of_another_body(background: HotBody, names: set[str]) -> list[str]:
    at = next((name for name in (*PLANETS, "Moon") if fold(name) in names), None)
    if at is None or fold(at) in fold(background.name):
        return []
    return [f"The link's background is {background.name}, but the track is at {at}. Check both."]


def _has_antennas(link: AnyLink) -> bool:
    return all(each.receiver.antenna is not None for each in equation_of(link).listeners)


@np.errstate(all="ignore")
def _loss_db(link: AnyLink, planet: HotBody, elevation: float, distance: float, Tz: float) -> float:
    if not _has_antennas(link):
        # A disk that is small in the beam adds its temperature x gain x angle² / 16.
        stated = (each.receiver.g_over_t for each in equation_of(link).listeners)
        g_over_t = max(from_db(kinds.G_OVER_T.plain(each)) for each in stated if each is not None)
        angle = planet.diameter.m_as("m") / distance
        return float(to_db(1 + planet.temperature.m_as("K") * g_over_t * angle**2 / 16))
    with quietly():
        equations = equation_of(link), equation_of(link.replace({"background": planet}))
        # How a lander's antenna points has no bearing on the noise, so it looks at the Earth.
        without, beside = (
            x.channel(elevation, None, distance, ZENITH).receive(Tz) for x in equations
        )
    return float(to_db(beside.temperature / without.temperature))
