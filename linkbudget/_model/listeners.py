"""A receiver in its link: where its noise comes from, under any sky and at any geometry."""

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np

from linkbudget._base.errors import LinkBudgetError, error_prefix
from linkbudget._base.types import Reals
from linkbudget._model.antennas import gain_of, half_power_width, is_custom
from linkbudget._model.hot_body import HotBody
from linkbudget._model.noise import NoiseChain, NoiseCurve
from linkbudget._model.terminals import Mounting, Receiver
from linkbudget._model.terms import Geometry, Term
from linkbudget._model.weather import WeatherModel, air_mass_for
from linkbudget._physics import atmosphere, radio
from linkbudget._physics.channel import Reception
from linkbudget._physics.decibels import from_db
from linkbudget._physics.distribution import Distribution
from linkbudget._physics.noise import Aperture, combined_temperature

#: The name of a noise that is the whole system temperature.
STATED = "Stated temperature"


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Listener:
    """A link's receiver, or one member of its array. Temperatures are in K."""

    receiver: Receiver
    mounting: Mounting
    #: The weather that it looks through; None if it looks through none.
    sky: Distribution | None
    #: The clear sky's noise that the receiver's stated noise counts already.
    reference_sky_temperature: Reals | None
    #: The noise of a body in the beam.
    background: Reals | HotBody | None
    #: For a member of an array, the factors of its own gain. Otherwise they are the link's terms.
    terms: Sequence[Term] | None = None
    #: How many times more efficient than its antenna it is taken to be, in a search.
    boost: Reals = 1.0

    @property
    def varies(self) -> bool:
        """Whether its `aperture` depends on more than the Sun's angle, or may change by itself."""
        receiver = self.receiver
        return (
            self.terms is not None
            or isinstance(self.background, HotBody)
            or isinstance(receiver.equipment_temperature, NoiseCurve)
            or (receiver.g_over_t is not None and is_custom(receiver.antenna))
        )

    def aperture(self, geometry: Geometry) -> Aperture:
        """Its sources of noise, summed as the link equation takes them."""
        steady: Reals = sum(self._local_noise(geometry).values())
        if geometry.sun_angle is not None:
            steady = steady + self._sun_noise(geometry)
        body = 0.0 if self.background is None else self.background_noise(geometry)
        gain = None
        if self.terms is not None:
            gain = radio.vacuum_power(term.at(geometry) for term in self.terms)
        if self.sky is None:
            return Aperture(steady + body, None, gain)
        if self.reference_sky_temperature is not None:
            steady = steady - self.reference_sky_temperature
        return Aperture(steady, self.sky.cosmic + body, gain)

    def noise_by_source(
        self, geometry: Geometry, transmission: Reals, availability: Reals
    ) -> dict[str, Reals]:
        """The same sources one by one, which add up to the aperture's temperature."""
        sources = self._local_noise(geometry)
        if self.sky is None:
            transmission = 1.0
        else:
            air = atmosphere.atmosphere_noise(transmission, self.sky.radiating(availability))
            cosmic = self.sky.cosmic * transmission
            if self.reference_sky_temperature is None:
                sources |= {"Atmosphere noise": air, "Cosmic background": cosmic}
            else:
                sources["Sky noise rise"] = air + cosmic - self.reference_sky_temperature
        if self.background is not None:
            sources["Background noise"] = self.background_noise(geometry) * transmission
        if self.receiver.sun_noise is not None and geometry.sun_angle is not None:
            sources["Sun noise"] = self._sun_noise(geometry)
        return sources

    @property
    def weather_sources(self) -> list[str]:
        """Which of `noise_by_source` is the noise of the weather."""
        return ["Atmosphere noise" if self.reference_sky_temperature is None else "Sky noise rise"]

    def g_over_t(self, geometry: Geometry, reception: Reception) -> Reals:
        """A member's own, after its pointing loss."""
        radiating = 0.0 if self.sky is None else self.sky.radiating(reception.availability)
        return 1 / combined_temperature(
            [self.aperture(geometry)], reception.transmission, radiating
        )

    def gain_and_beamwidth(self, elevation: Reals | None) -> tuple[Reals, Reals]:
        """Of the antenna, on its axis."""
        antenna, frequency = self.receiver.antenna, self.mounting.frequency
        gain = gain_of(antenna, frequency, elevation if self.mounting.on_ground else None)
        return gain * self.boost, half_power_width(antenna, gain, radio.wavelength(frequency))

    def _local_noise(self, geometry: Geometry) -> dict[str, Reals]:
        sources = stated_noise(self.receiver, self.mounting, geometry.elevation)
        if self._adds_cosmic_background:
            sources["Cosmic background"] = atmosphere.COSMIC_TEMPERATURE
        return sources

    @cached_property
    def _adds_cosmic_background(self) -> bool:
        return self.sky is None and self.receiver._field_with_the_sky is None

    def background_noise(self, geometry: Geometry) -> Reals:
        """That of the body in the beam, above the atmosphere."""
        if isinstance(self.background, HotBody):
            beam = self.gain_and_beamwidth(geometry.elevation)
            return self.background._noise(geometry.distance, *beam)
        return 0.0 if self.background is None else self.background

    def _sun_noise(self, geometry: Geometry) -> Reals:
        if self.receiver.sun_noise is None or geometry.sun_angle is None:
            return 0.0
        noise: Reals = self.receiver.sun_noise._at(geometry.sun_angle)
        return noise


def stated_noise(receiver: Receiver, mounting: Mounting, elevation: Reals) -> dict[str, Reals]:
    """The noise that a receiver's fields state. Behind a bare G/T, one kelvin stands in for it."""
    own = receiver._si
    if own.system_temperature is not None:
        return {STATED: own.system_temperature}
    if own.g_over_t is not None:
        if receiver.antenna is None:
            return {STATED: 1.0}
        measured_at = own.clear_sky_elevation if mounting.on_ground else None
        with error_prefix("g_over_t: it holds at the clear_sky_elevation. "):
            gain = gain_of(receiver.antenna, mounting.frequency, measured_at)
        return {STATED: gain / from_db(own.g_over_t)}
    equipment = own.equipment_temperature
    if own.noise_figure is not None:
        equipment = radio.noise_figure_temperature(from_db(own.noise_figure))
    if equipment is None:
        part: NoiseCurve | NoiseChain = receiver.equipment_temperature  # type: ignore[assignment]
        equipment = part._at(elevation)
    if own.antenna_temperature is None:
        return {"Equipment noise": equipment}
    return {"Equipment noise": equipment, "Antenna noise": own.antenna_temperature}


def reference_sky_temperature(
    receiver: Receiver, mounting: Mounting, weather: WeatherModel, curved_earth: bool
) -> Reals | None:
    """The sky's noise that a receiver's stated noise counts: that of the weather's first row."""
    field, elevation = receiver._field_with_the_sky, receiver._si.clear_sky_elevation
    if field is None:
        return None
    sky = weather._distribution
    availability = sky.availabilities[0]
    zenith = sky.zenith_transmission(sky.temperatures[0], availability)
    slant = atmosphere.through(zenith, air_mass_for(weather, curved_earth)(elevation))
    clear = Aperture(0.0, sky.cosmic).temperature(slant, sky.radiating(availability))
    stated = sum(stated_noise(receiver, mounting, elevation).values())
    whole, alone = np.broadcast_arrays(stated, clear)
    too_cold = whole < alone * (1 - 1e-12)
    if too_cold.any():
        raise LinkBudgetError(
            f"{field}: it makes the whole noise {whole[too_cold][0]:.4g} K, and the site's clear "
            f"sky alone has {alone[too_cold][0]:.4g} K. If it leaves the sky out, give "
            "equipment_temperature."
        )
    return clear
