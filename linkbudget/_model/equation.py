"""The one link equation: the seam between a link of any kind and the questions asked of it.

An analysis takes this object from `equation_of(link)`, and nothing else. Its methods take and give
plain SI arrays, under the caller's `numpy.errstate(all="ignore")`.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import attrs
import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, brief, warn
from linkbudget._base.types import Measure
from linkbudget._base.units import ROUNDING, common_shape
from linkbudget._model import doubts
from linkbudget._model.antennas import GainTable, follows_elevation, is_custom
from linkbudget._model.listeners import Listener
from linkbudget._model.noise import NoiseCurve
from linkbudget._model.signal import Signal
from linkbudget._model.site import Site
from linkbudget._model.terminals import Receiver, Transmitter
from linkbudget._model.terms import Geometry, Term
from linkbudget._model.weather import WeatherModel, air_mass_for
from linkbudget._physics import atmosphere, radio
from linkbudget._physics.channel import Channel
from linkbudget._physics.decibels import Reals, minimum
from linkbudget._physics.distribution import Distribution
from linkbudget._physics.noise import Aperture
from linkbudget._physics.optimum import best_design_Tz
from linkbudget._physics.rates import RateLaw

ZENITH = math.pi / 2
#: The weather of a link that has none: always the same, and without loss.
_VACUUM = Distribution(
    np.zeros(2), np.array([0.0, 1.0]), atmosphere.RADIATING_TEMPERATURE, 0.0, 0.0
)


@attrs.frozen(eq=False, kw_only=True, slots=False)
class Equation:
    """The terms, the noise, the weather and the signal of one link."""

    label: str
    band: str
    frequency: Reals
    #: The path to the end on the ground, such as "station"; None for a relay.
    ground: str | None
    site: Site | None
    weather: WeatherModel | None
    transmitter: Transmitter
    #: The receiver, or each member of an array.
    listeners: tuple[Listener, ...]
    #: The factors of the received power, from the transmitter on, but for the weather's.
    terms: tuple[Term, ...]
    #: The length of the path, or what gives it from the elevation.
    own_distance: Reals | Callable[[Reals], Reals]
    signal: Signal
    #: The fields that make the link depend on the elevation.
    follows_elevation: tuple[str, ...]
    scintillation_angle: float | None
    #: The shape of each field that is an array.
    shapes: dict[str, tuple[int, ...]]
    #: What a table should say of the link, whatever the conditions.
    notes: tuple[str, ...]

    @property
    def law(self) -> RateLaw:
        """The signal's. A channel's own has the receiver's sensitivity too."""
        return self.signal.law

    @property
    def upward(self) -> bool:
        """Whether the ground sends, so that the receiver looks at the site's body."""
        return self.ground == "transmitter"

    @property
    def is_array(self) -> bool:
        return self.listeners[0].terms is not None

    @property
    def needs_earth_elevation(self) -> bool:
        """Whether the far end is a lander whose fixed antenna looks at its own zenith."""
        far = self.listeners[0].receiver if self.upward else self.transmitter
        return far.boresight == "zenith"

    @property
    def has_background(self) -> bool:
        """Whether the noise of a body in the beam is counted."""
        return self.listeners[0].background is not None

    @cached_property
    def sensitivity(self) -> Reals | None:
        """The least received power that the receiver takes, in W."""
        return self.listeners[0].receiver._si.sensitivity

    @property
    def lowest_elevation(self) -> Reals:
        """The elevation under which the transmitter does not radiate."""
        lowest = self.transmitter._si.min_elevation
        return 0.0 if lowest is None else lowest

    @property
    def elevation_range(self) -> tuple[Reals, float]:
        """The elevations at which the link can be evaluated."""
        tables = [x.antenna for x in self._ground_ends if isinstance(x.antenna, GainTable)]
        low = max((table._si.elevations[0] for table in tables), default=0.0)
        high = min((table._si.elevations[-1] for table in tables), default=ZENITH)
        return np.maximum(self.lowest_elevation, low), high

    @property
    def unknown_noise(self) -> str | None:
        """Why the link has no one received power or temperature, if it has none."""
        if self.is_array:
            return (
                "each member of an array has its own. Ask for pt_n0_dbhz or the budget's line "
                '"G/T", or make a link with one member as its station.'
            )
        if self.listeners[0].receiver.antenna is None:
            return "it cannot be known from g_over_t alone. Give the receiver's antenna too."
        return None

    @cached_property
    def has_custom_antenna(self) -> bool:
        """Whether a user's own antenna may hold arrays that `shapes` cannot show."""
        return any(is_custom(end.antenna) for end in self.ends)

    @property
    def ends(self) -> list[Transmitter | Receiver]:
        return [self.transmitter, *(each.receiver for each in self.listeners)]

    @property
    def _ground_ends(self) -> list[Transmitter | Receiver]:
        if self.ground is None:
            return []
        return self.ends[:1] if self.upward else self.ends[1:]

    @cached_property
    def _curved_earth(self) -> bool:
        return self.site is not None and self.site.curved_earth

    @cached_property
    def _air_mass(self) -> Callable[[Reals], Reals]:
        return air_mass_for(self.weather, self._curved_earth)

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
        return float(np.max(self.lowest_elevation, initial=atmosphere.LOWEST_ELEVATION)) - ROUNDING

    def _check_low(self, name: str, radians: Reals) -> None:
        common_shape(self.shapes | {name: np.shape(radians)})
        given, lowest = np.broadcast_arrays(radians, self.lowest_elevation)
        forbidden = given < lowest - ROUNDING
        if forbidden.any():
            raise LinkBudgetError(
                f"{name}: {math.degrees(given[forbidden][0]):.4g} deg is below the transmitter's "
                f"min_elevation, where it may not radiate. Give "
                f"{math.degrees(lowest[forbidden][0]):.4g} deg or more."
            )
        for doubt in self._low_elevation_doubts(minimum(radians)):
            warn(f"{name}: {doubt}")

    def _low_elevation_doubts(self, elevation: float) -> Iterator[str]:
        if elevation >= atmosphere.LOWEST_ELEVATION - ROUNDING:
            return
        below = f"{math.degrees(elevation):.4g} deg is below"
        if self.weather is not None and not self._curved_earth:
            yield (
                f"{below} 6 deg, where the flat-Earth atmosphere of Eq. 3 overstates the loss. "
                "Give the site curved_earth=True."
            )
        elif self.weather is not None and elevation < atmosphere.LOWEST_CURVED_ELEVATION - ROUNDING:
            yield f"{below} 3 deg, where the curved Earth's air mass may be off by 10 % or more."
        if any(map(_has_curves, self._ground_ends)):
            yield f"{below} 6 deg, where gain and noise curves hold their 6 deg values."

    def check_weather(self, name: str, value: object, example: str) -> None:
        """Refuse a choice of weather where the link has none, and the lack of one where it has."""
        if value is None and self.weather is not None:
            raise LinkBudgetError(
                f"{name}: there is none, and the link has weather. Give one, such as {example}."
            )
        if value is not None and self.weather is None:
            cure = ", or give the link a site" if self.ground and self.site is None else ""
            raise LinkBudgetError(
                f"{name}: got {brief(value)}, but the link has no weather, and is always "
                f"available. Leave it out{cure}."
            )

    def check_noise_known(self, name: str) -> None:
        """Refuse a result that a bare G/T or an array does not give."""
        if self.unknown_noise is not None:
            raise LinkBudgetError(f"{name}: {self.unknown_noise}")

    def warn_of_doubts(
        self, elevation: Reals, availability: Reals, distance: Reals | None = None
    ) -> list[str]:
        """Warn of what is doubtful in these conditions, and return that for a table's notes."""
        found = self._own_doubts if distance is None else self._doubts_at(distance)
        if self.weather is not None and (
            tail := self.weather._elevation_warning(elevation, availability)
        ):
            found = [*found, tail]
        for doubt in found:
            warn(doubt)
        return found

    @cached_property
    def may_be_doubtful(self) -> bool:
        """False if `warn_of_doubts` has nothing to say at the link's own distance."""
        return bool(self._own_doubts) or getattr(self.weather, "elevation", None) is not None

    def notes_at(self, elevation: Reals, distance: Reals | None = None) -> list[str]:
        """The link's `notes`, and what else a table should say in this geometry."""
        notes = list(self.notes)
        if self.has_background:
            geometry = self.geometry(elevation, None, distance)
            notes += doubts.of_an_array(self.listeners, geometry)
            notes += doubts.of_a_near_body(self.listeners[0].background, geometry.distance)
        if (lowest := minimum(elevation)) < doubts.LOW_ELEVATION:
            for listener in self.listeners:
                notes += doubts.of_a_noise_curve(listener.receiver)
            notes += (f"The elevation of {doubt}" for doubt in self._low_elevation_doubts(lowest))
        return list(dict.fromkeys(notes))

    @cached_property
    def _own_doubts(self) -> list[str]:
        return self._doubts_at(self.distance(ZENITH))

    def _doubts_at(self, distance: Reals) -> list[str]:
        found, site = list(self.signal.doubts), self.site
        if site is not None:
            found += doubts.of_the_site(site, self._ground_ends)
        found += doubts.of_the_distance(distance, doubts.far_field_limit(self.ends, self.frequency))
        for listener in self.listeners:
            found += doubts.of_the_sky(listener)
            if self.weather is not None:
                found += doubts.of_the_weather(self.weather, listener)
            if self.upward:
                body = "Earth" if site is None else site.body
                found += doubts.of_the_body_below(listener, body, minimum(distance))
        return list(dict.fromkeys(found))

    def design_Tz(self, name: str, availability: Reals | None) -> Reals:
        """The zenith temperature of an availability."""
        if self.weather is None or availability is None:
            return 0.0
        return self.weather._temperature_at(name, availability)[()]

    def lowest_Tz(self, floor: Reals) -> Reals:
        """The design temperature of a floor on availability. Every design meets the first row's."""
        rows = self.distribution
        if isinstance(floor, float) and floor <= rows.availabilities[0]:
            return float(rows.temperatures[0])
        return self.design_Tz("min_availability", np.maximum(floor, rows.availabilities[0]))

    def distance(self, elevation: Reals) -> Reals:
        """The link's own length of path."""
        own = self.own_distance
        return own(elevation) if callable(own) else own

    def geometry(
        self,
        elevation: Reals,
        sun_angle: Reals | None = None,
        distance: Reals | None = None,
        earth_elevation: Reals | None = None,
    ) -> Geometry:
        """The site's `sun_angle` becomes the receiver's, and the `distance` defaults to its own."""
        if distance is None:
            distance = self.distance(elevation)
        if sun_angle is not None and self.upward:
            sun_angle = radio.far_sun_angle(sun_angle, distance)
        return Geometry(elevation, distance, sun_angle, earth_elevation)

    def channel(
        self,
        elevation: Reals,
        sun_angle: Reals | None = None,
        distance: Reals | None = None,
        earth_elevation: Reals | None = None,
    ) -> Channel:
        """The link at these elevations, and at a `distance` other than its own."""
        geometry = self.geometry(elevation, sun_angle, distance, earth_elevation)
        power = self._power(geometry, distance is None)
        apertures = self._steady_apertures if sun_angle is None else None
        if apertures is None:
            apertures = tuple([listener.aperture(geometry) for listener in self.listeners])
        slant = 1.0 if self.weather is None else self._air_mass(elevation)
        law = self.signal.law
        if self.sensitivity is not None:
            law = law.with_floor(self.sensitivity / radio.noise_density(apertures[0].steady))
        return Channel(power, slant, apertures, self.distribution, law)

    @cached_property
    def _steady_apertures(self) -> tuple[Aperture, ...] | None:
        """Worked out once, where only the Sun could change them."""
        if any(listener.varies for listener in self.listeners):
            return None
        return tuple(listener.aperture(self.geometry(ZENITH)) for listener in self.listeners)

    def _power(self, geometry: Geometry, own_distance: bool) -> Reals:
        if own_distance and not self.has_custom_antenna:
            power, varying = self._steady_power
            for factor in varying:
                power = power * factor(geometry)
            return power
        factors = [term.at(geometry) for term in self.terms]
        shapes = {
            t.label: np.shape(x)
            for t, x in zip(self.terms, factors, strict=True)
            if t.unit == "dBi"
        }
        replaced = () if own_distance else ("distance", "altitude", "space_loss")
        shapes |= {path: shape for path, shape in self.shapes.items() if path not in replaced}
        common_shape(shapes | {"elevation": np.shape(geometry.elevation)})
        return radio.vacuum_power(factors)

    @cached_property
    def _steady_power(self) -> tuple[Reals, list[Callable[[Geometry], Reals]]]:
        """The product of the factors that the elevation does not change, and the others."""
        steady: list[Reals] = [np.float64(1)]
        varying = []
        for term in self.terms:
            if not callable(term.factor):
                steady.append(term.factor)
            elif term.key == "distance" and not callable(self.own_distance):
                steady.append(term.at(Geometry(ZENITH, self.own_distance)))
            else:
                varying.append(term.factor)
        return radio.vacuum_power(steady), varying

    def custom_shapes(self, channel: Channel) -> dict[str, tuple[int, ...]]:
        """The shape that a user's own antenna gave a channel, which `shapes` cannot show."""
        return {"antenna gain": channel.shape} if self.has_custom_antenna else {}

    def boosted(self, factor: Reals) -> "Equation":
        """With a ground antenna that is so many times more efficient, and collects as much more."""
        term = Term("boost", "Boost", "transmit" if self.upward else "receive", "dB", factor)
        listeners = self.listeners
        if not self.upward:
            listeners = tuple(attrs.evolve(each, boost=factor) for each in listeners)
        return attrs.evolve(self, terms=(*self.terms, term), listeners=listeners)

    def optimised(self, elevation: Reals, floor: Reals) -> tuple[Channel, Reals]:
        """The channel, and its best design temperature above a floor on availability."""
        channel = self.channel(elevation)
        if self.has_custom_antenna:
            common_shape(self.custom_shapes(channel) | {"min_availability": np.shape(floor)})
        return channel, best_design_Tz(channel, self.lowest_Tz(floor))


def _has_curves(end: Transmitter | Receiver) -> bool:
    """Whether an end follows the elevation by a fit, which may not hold near the horizon."""
    noise = getattr(end, "equipment_temperature", None)
    fitted = follows_elevation(end.antenna) and not isinstance(end.antenna, GainTable)
    return fitted or isinstance(noise, NoiseCurve)
