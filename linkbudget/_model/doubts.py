"""Inputs that are valid, and yet may well make a result wrong by a good part of a decibel.

Each doubt names its cure. A result gives it as a warning, and as a note under its table.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from linkbudget._base.errors import fold
from linkbudget._base.types import Reals
from linkbudget._model.antennas import diameter_of, gain_of, is_built_in
from linkbudget._model.band import gigahertz
from linkbudget._model.hot_body import HotBody
from linkbudget._model.listeners import Listener, stated_noise
from linkbudget._model.noise import NoiseCurve
from linkbudget._model.site import Site
from linkbudget._model.terminals import Receiver, Transmitter
from linkbudget._model.terms import Geometry
from linkbudget._model.weather import WeatherModel
from linkbudget._physics import antennas, atmosphere, gas, radio
from linkbudget._physics.decibels import from_db, minimum, to_db
from linkbudget._physics.noise import common_noise_loss, disk_noise

#: An error of this many decibels is worth a warning.
_MATTERS_DB = 0.3
#: Under this frequency, the Galaxy and the ground are usually much warmer than 2.7 K.
_NOISY_SKY = 1e9
#: A table that begins above this availability has no clear weather in it.
_CLEAR_ENOUGH = 0.5
#: Under this, a noise curve that falls towards the horizon gets a note.
LOW_ELEVATION = math.radians(20)
#: The elevation at which the effect of weather for another frequency is judged.
_USUAL_ELEVATION = math.radians(30)


def of_the_site(site: Site, ends: Sequence[Transmitter | Receiver]) -> Iterator[str]:
    """Ground ends that stand somewhere else."""
    for name in dict.fromkeys(end.site_name for end in ends if end.site_name):
        one, other = sorted((fold(name), fold(site.name)), key=len)
        if one not in other:
            yield (
                f"The station stands at {name}, and the link has the weather of {site.name}. Give "
                "the link the station's own site, or set the station's site_name to None."
            )


def of_the_weather(weather: WeatherModel, listener: Listener) -> Iterator[str]:
    """Weather that is for another frequency, or that has no clear sky where one is needed."""
    rows, frequency = weather._distribution, listener.mounting.frequency
    if listener.reference_sky_temperature is not None and rows.availabilities[0] > _CLEAR_ENOUGH:
        yield (
            f"The receiver's {listener.receiver._field_with_the_sky} is taken to hold in the "
            f"weather's first row, which at {100 * rows.availabilities[0]:.6g} % is no clear sky. "
            "So the noise is too low. Give the table a row at 50 % or under."
        )
    own = weather._si.frequency
    if not np.any(np.abs(frequency - own) > 1e-3 * own):
        return
    error = np.max(np.abs(_error_from_frequency(weather, listener)))
    if error > _MATTERS_DB:
        yield (
            f"The weather is for {gigahertz(own)}, and the air's loss changes quickly from there "
            f"to the link's {gigahertz(frequency)}: the result may be off by {error:.1f} dB. Give "
            "weather for the link's own frequency, as from scaled_weather."
        )


def _error_from_frequency(weather: WeatherModel, listener: Listener) -> Reals:
    """What the difference in the gases' loss does to Pr/N0, in middling weather."""
    rows, air_mass = weather._distribution, atmosphere.air_mass(_USUAL_ELEVATION)
    row = min(int(rows.availabilities.searchsorted(0.5)), rows.availabilities.size - 1)
    availability = rows.availabilities[row]
    ours, theirs = map(gas.zenith_loss_db, (listener.mounting.frequency, weather._si.frequency))
    before = rows.zenith_transmission(rows.temperatures[row], availability) ** air_mass
    extra_db = (ours - theirs) * air_mass
    if listener.sky is None:
        return extra_db
    own = sum(stated_noise(listener.receiver, listener.mounting, _USUAL_ELEVATION).values())
    if listener.reference_sky_temperature is not None:  # it counts the gases at its own frequency
        return extra_db
    noisier, noisy = (
        own + atmosphere.sky_brightness(x, rows.radiating(availability), rows.cosmic)
        for x in (np.minimum(before * from_db(-extra_db), 1.0), before)
    )
    return extra_db + to_db(noisier / noisy)


def of_the_sky(listener: Listener) -> Iterator[str]:
    """A receiver that is given only the cosmic background, at a frequency where there is more."""
    if _sees_cold_space(listener) and minimum(listener.mounting.frequency) < _NOISY_SKY:
        yield (
            "Under 1 GHz an antenna sees the Galaxy and often the ground, which are far warmer "
            "than the 2.7 K that is counted. Give the receiver an antenna_temperature."
        )


def of_the_body_below(listener: Listener, body: str, distance: float) -> Iterator[str]:
    """An uplink's receiver that is given only the cosmic background, with the site's body near."""
    if not _sees_cold_space(listener):
        return
    radius = radio.SURFACE_RADII[body]
    angle = 2 * math.asin(radius / (radius + distance))
    # The Earth's is about the reference temperature, and Mars's and the Moon's not far under it.
    seen = disk_noise(radio.REFERENCE_TEMPERATURE, angle, *listener.gain_and_beamwidth(None))
    own = sum(stated_noise(listener.receiver, listener.mounting, math.pi / 2).values())
    if np.any(to_db(1 + seen / (own + atmosphere.COSMIC_TEMPERATURE)) > _MATTERS_DB):
        yield (
            f"The receiver looks at {'' if body == 'Mars' else 'the '}{body}, which is far warmer "
            "than the 2.7 K that is counted. Give it an antenna_temperature, such as 290 K for a "
            "beam that the Earth fills, or give the link a background."
        )


def _sees_cold_space(listener: Listener) -> bool:
    return listener.receiver._field_with_the_sky is None and listener.background is None


def far_field_limit(ends: Sequence[Transmitter | Receiver], frequency: Reals) -> Reals:
    """The least distance at which all of these antennas have their gain."""
    wavelength = radio.wavelength(frequency)
    limit: Reals = 0.0
    for antenna in (end.antenna for end in ends):
        diameter = diameter_of(antenna)
        if diameter is None and is_built_in(antenna):
            diameter = antennas.equivalent_diameter(gain_of(antenna, frequency), wavelength)
        if diameter is not None:
            limit = np.maximum(limit, antennas.far_field_distance(diameter, wavelength))
    return limit


def of_the_distance(distance: Reals, limit: Reals) -> Iterator[str]:
    """A distance inside the `far_field_limit`."""
    if minimum(distance) < np.max(limit, initial=0.0) and np.any(distance < limit):
        yield (
            f"The distance is inside an antenna's far-field limit of {np.max(limit) / 1e3:.4g} km, "
            "where it does not have its gain, so the received power is too high. Check the "
            "distance's unit, or give a smaller antenna."
        )


def of_a_noise_curve(receiver: Receiver) -> Iterator[str]:
    """Only a note: a curve that falls by half towards the horizon, where the ground adds noise."""
    curve = receiver.equipment_temperature
    if not isinstance(curve, NoiseCurve):
        return
    if np.any(curve._at(0.0) < curve._si.base / 2):
        yield (
            f"The station's noise curve falls from {np.max(curve._si.base):.3g} K to "
            f"{np.min(curve._at(0.0)):.2g} K towards the horizon, where a real antenna sees more "
            "of the ground. Under 20 deg, check it against the station's own figures."
        )


def of_an_array(members: Sequence[Listener], geometry: Geometry) -> Iterator[str]:
    """Only a note: how much a body's noise, which the members share, could cost in a clear sky."""
    if len(members) < 2:
        return
    apertures = [member.aperture(geometry) for member in members]
    gains = [1.0 if each.gain is None else each.gain for each in apertures]
    seen = [member.background_noise(geometry) for member in members]
    loss = common_noise_loss(gains, [each.temperature(1.0, 0.0) for each in apertures], seen)
    yield (
        f"The background adds up to {max(np.max(x, initial=0) for x in seen):.3g} K to a member's "
        "noise. That is partly common to the array's members, so their summed G/T is optimistic, "
        f"by up to {to_db(np.max(loss, initial=1)):.1f} dB."
    )


def of_a_near_body(body: Reals | HotBody | None, distance: Reals) -> Iterator[str]:
    """Only a note: a body so near that the antenna's whole pattern decides its noise."""
    if isinstance(body, HotBody) and np.any(body._si.diameter > distance / 2):
        yield (
            f"{body.name} is so near that it is no small disk in a Gaussian beam, and its noise is "
            "rough. Give the receiver an antenna_temperature that follows from its own pattern."
        )


def of_a_hot_body(body: HotBody, frequency: Reals) -> Iterator[str]:
    """Only a note: a brightness that was measured in another band."""
    measured = body._si.frequency
    if measured is not None and np.any(np.abs(frequency / measured - 1) > 0.25):
        yield (
            f"The temperature of {body.name} is that at {gigahertz(measured)}, and may be quite "
            f"another at the link's {gigahertz(frequency)}."
        )
