"""The one link equation: the seam between a link of any kind and the questions asked of it.

An analysis takes this object from `equation_of(link)`, and nothing else. Its methods take and give
plain SI arrays, under the caller's `numpy.errstate(all="ignore")`.
"""

import math
from collections.abc import Callable, Mapping
from functools import cached_property

import attrs
import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, brief, warn
from linkbudget._base.types import Measure
from linkbudget._base.units import ROUNDING, common_shape
from linkbudget._model.signal import Signal
from linkbudget._model.site import Site
from linkbudget._model.terms import Term
from linkbudget._model.weather import WeatherModel
from linkbudget._physics import atmosphere, radio
from linkbudget._physics.channel import Channel, Reception
from linkbudget._physics.decibels import Reals, minimum
from linkbudget._physics.distribution import Distribution
from linkbudget._physics.optimum import best_design_Tz
from linkbudget._physics.rates import RateLaw

ZENITH = math.pi / 2
UNKNOWN_NOISE = "it cannot be known from g_over_t alone. Give the receiver's antenna too."
#: The weather of a link that has none: always the same, and without loss.
_VACUUM = Distribution(
    np.zeros(2), np.array([0.0, 1.0]), atmosphere.RADIATING_TEMPERATURE, 0.0, 0.0
)


@attrs.frozen(kw_only=True)
class Noise:
    """All of a receiver's noise, in K."""

    #: What is stated or always there, by line, from the elevation.
    own: Callable[[Reals], dict[str, Reals]]
    #: Whether `own` may give another value at each call.
    curved: bool
    #: Whether the receiver looks through the weather, and so sees its noise.
    sees_weather: bool
    #: The sky's noise that `own` counts already; None if it leaves the sky out.
    counted_sky: Reals | None
    #: That of a body in the beam; None if none is stated.
    background: Reals | None
    #: The Sun's, from the angle to it; None if there are no figures.
    sun: Callable[[Reals], Reals] | None
    #: False behind a bare G/T. Power and temperature then mean something only as their ratio.
    known: bool
    #: Whether G/T is what was stated, so that the temperature follows from the gain.
    by_g_over_t: bool


@attrs.frozen(eq=False, kw_only=True, slots=False)
class Equation:
    """The terms, the noise, the weather and the rate law of one link."""

    label: str
    band: str
    frequency: Reals
    #: What lines call the two ends, such as "Spacecraft" and "Station".
    ends: tuple[str, str]
    #: The path to the end on the ground, such as "station"; None for a relay.
    ground: str | None
    site: Site | None
    weather: WeatherModel | None
    #: The factors of the received power, from the transmitter on, but for the weather's.
    terms: tuple[Term, ...]
    #: The length of the path, from the elevation.
    distance: Callable[[Reals], Reals]
    noise: Noise
    signal: Signal
    #: The fields that make the link depend on the elevation.
    follows_elevation: tuple[str, ...]
    #: The elevation under which the transmitter does not radiate.
    lowest_elevation: Reals
    scintillation_angle: Reals | None
    #: The shape of each field that is an array.
    shapes: dict[str, tuple[int, ...]]
    #: Whether a user's own antenna may hold arrays that `shapes` cannot show.
    foreign: bool
    #: What a table should say of the link, whatever the conditions.
    notes: tuple[str, ...]

    @property
    def law(self) -> RateLaw:
        return self.signal.law

    @property
    def upward(self) -> bool:
        """Whether the ground sends, so that the receiver looks at the Earth."""
        return self.ground == "transmitter"

    @cached_property
    def distribution(self) -> Distribution:
        """The weather's; for a link without weather, one that is always clear."""
        return _VACUUM if self.weather is None else self.weather._distribution

    def read_elevation(self, elevation: Measure | None, name: str = "elevation") -> Reals:
        """A user's elevation in radians. Where none is needed or given, it is the zenith."""
        if elevation is None:
            if self.follows_elevation:
                raise LinkBudgetError(
                    f"{name}: there is none, and the link depends on it through its "
                    f'{" and ".join(self.follows_elevation)}. Give one, such as "30 deg".'
                )
            return ZENITH
        if self.ground is None:
            raise LinkBudgetError(
                f"{name}: got {brief(elevation)}, but a relay has no end on the ground. "
                "Leave it out."
            )
        kind = kinds.ACUTE_ANGLE if self.weather is None else kinds.ELEVATION
        radians = kind.read(name, elevation)
        if minimum(radians) < self._lowest_sound:
            self._check_low(name, radians)
        return radians

    @cached_property
    def _lowest_sound(self) -> float:
        return max(atmosphere.LOWEST_ELEVATION, np.max(self.lowest_elevation, initial=0)) - ROUNDING

    def _check_low(self, name: str, radians: Reals) -> None:
        common_shape(self.shapes | {name: np.shape(radians)})
        given, lowest = np.broadcast_arrays(radians, self.lowest_elevation)
        for point in np.flatnonzero(given < lowest - ROUNDING)[:1]:
            raise LinkBudgetError(
                f"{name}: {math.degrees(given.flat[point]):.4g} deg is below the transmitter's "
                f"min_elevation, where it may not radiate. Give "
                f"{math.degrees(lowest.flat[point]):.4g} deg or more."
            )
        curved = set(self.follows_elevation) - {"altitude"}
        if curved and minimum(radians) < atmosphere.LOWEST_ELEVATION - ROUNDING:
            warn(
                f"{name}: {math.degrees(minimum(radians)):.4g} deg is below 6 deg, where the "
                "flat-Earth atmosphere of Eq. 3 overstates the loss, and gain and noise curves "
                "hold their 6 deg values."
            )

    def check_weather(self, name: str, value: object, example: str) -> None:
        """Refuse a choice of weather where the link has none, and the lack of one where it has."""
        if value is None and self.weather is not None:
            raise LinkBudgetError(
                f"{name}: there is none, and the link has weather. Give one, such as {example}."
            )
        if value is not None and self.weather is None:
            raise LinkBudgetError(
                f"{name}: got {brief(value)}, but the link has no weather, and is always "
                f"available. Leave it out{', or give the link a site' * bool(self.ground)}."
            )

    def check_noise_known(self, name: str) -> None:
        """Refuse a result that a bare G/T does not give."""
        if not self.noise.known:
            raise LinkBudgetError(f"{name}: {UNKNOWN_NOISE}")

    def design_Tz(self, name: str, availability: Reals) -> Reals:
        """The zenith temperature of an availability."""
        return 0.0 if self.weather is None else self.weather._temperature_at(name, availability)[()]

    def lowest_Tz(self, floor: Reals) -> Reals:
        """The design temperature of a floor on availability. Every design meets the first row's."""
        rows = self.distribution
        if isinstance(floor, float) and floor <= rows.availabilities[0]:
            return float(rows.temperatures[0])
        return self.design_Tz("min_availability", np.maximum(floor, rows.availabilities[0]))

    def channel(
        self, elevation: Reals, sun_angle: Reals | None = None, distance: Reals | None = None
    ) -> Channel:
        """The link at these elevations, and at a `distance` other than its own."""
        noise = self.noise
        equipment, beyond = self._steady_noise
        if noise.curved:
            equipment = equipment + sum(noise.own(elevation).values())
        if noise.sun is not None and sun_angle is not None:
            equipment = equipment + noise.sun(self._off_the_sun(sun_angle, elevation, distance))
        slant = 1.0 if self.weather is None else atmosphere.air_mass(elevation)
        power = self._power(elevation, distance)
        return Channel(power, slant, equipment, beyond, self.distribution, self.signal.law)

    def _off_the_sun(self, angle: Reals, elevation: Reals, distance: Reals | None = None) -> Reals:
        """The angle between the receiver's beam and the Sun, from that seen on the ground."""
        if not self.upward:
            return angle
        return radio.far_sun_angle(
            angle, self.distance(elevation) if distance is None else distance
        )

    @cached_property
    def _steady_noise(self) -> tuple[Reals, Reals | None]:
        """What neither weather nor elevation changes, and what comes from beyond the atmosphere."""
        noise = self.noise
        own = 0.0 if noise.curved else sum(noise.own(ZENITH).values())
        body = 0.0 if noise.background is None else noise.background
        if not noise.sees_weather:
            return own + body, None
        counted = 0.0 if noise.counted_sky is None else noise.counted_sky
        return own - counted, self.distribution.cosmic + body

    def _power(self, elevation: Reals, distance: Reals | None) -> Reals:
        if distance is None and not self.foreign:
            power, varying = self._parted
            for factor in varying:
                power = power * factor(elevation)
            return power
        factors = {f"{term.label} {term.key}": term.at(elevation) for term in self.terms}
        shapes = dict(self.shapes)
        if distance is not None:
            space = radio.space_factor(distance, radio.wavelength(self.frequency))
            factors["Space loss distance"] = space
            shapes = {path: x for path, x in shapes.items() if path not in ("distance", "altitude")}
        gains = {
            term.label: f"{term.label} {term.key}" for term in self.terms if term.unit == "dBi"
        }
        shapes |= {label: np.shape(factors[key]) for label, key in gains.items()}
        common_shape(shapes | {"elevation": np.shape(elevation)})
        return radio.vacuum_power(factors.values())

    @cached_property
    def _parted(self) -> tuple[Reals, list[Callable[[Reals], Reals]]]:
        """The product of the constant factors, and the others."""
        factors = [term.factor for term in self.terms]
        constant = radio.vacuum_power([np.float64(1), *(x for x in factors if not callable(x))])
        return constant, [x for x in factors if callable(x)]

    def noise_lines(
        self, elevation: Reals, reception: Reception, sun_angle: Reals | None
    ) -> Mapping[str, Reals]:
        """The parts of the reception's temperature."""
        noise, rows = self.noise, self.distribution
        lines, seen = dict(noise.own(elevation)), reception.transmission
        radiating = rows.radiating(reception.availability)
        if not noise.sees_weather:
            seen = 1.0
        elif noise.counted_sky is None:
            lines["Atmosphere noise"] = atmosphere.atmosphere_noise(seen, radiating)
            lines["Cosmic background"] = rows.cosmic * seen
        else:
            sky = atmosphere.sky_brightness(seen, radiating, rows.cosmic)
            lines["Sky noise rise"] = sky - noise.counted_sky
        if noise.background is not None:
            lines["Background noise"] = noise.background * seen
        if noise.sun is not None and sun_angle is not None:
            lines["Sun noise"] = noise.sun(self._off_the_sun(sun_angle, elevation))
        return lines

    def optimised(self, elevation: Reals, floor: Reals) -> tuple[Channel, Reals]:
        """The channel, and its best design temperature above a floor on availability."""
        channel = self.channel(elevation)
        if self.foreign:
            common_shape(
                {"antenna gain": np.shape(channel.power), "min_availability": np.shape(floor)}
            )
        return channel, best_design_Tz(channel, self.lowest_Tz(floor))
