"""The kinds of link, and how each becomes the one link equation."""

import re
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError
from linkbudget._base.types import Field, MaybeMeasured, MaybePart, Measured, Reals
from linkbudget._model.antennas import follows_elevation, is_built_in
from linkbudget._model.band import FREQUENCY_TOLERANCE, Band, gigahertz, serves
from linkbudget._model.base import Leaf, Model, leaves
from linkbudget._model.equation import ZENITH, Equation, Noise
from linkbudget._model.fields import NamedLosses, measured, model, named_losses, part
from linkbudget._model.noise import NoiseCurve
from linkbudget._model.questions import Questions
from linkbudget._model.signal import Signal
from linkbudget._model.site import Site, weather_by_path
from linkbudget._model.telemetry import Telemetry
from linkbudget._model.terminals import Receiver, Transmitter
from linkbudget._model.terms import Term, check_names, loss_terms
from linkbudget._model.weather import WeatherModel
from linkbudget._physics import antennas, atmosphere, radio
from linkbudget._physics.decibels import from_db


@model(kw_only=True)
class AnyLink(Model, Questions):
    """What the kinds of link share. Each has a band and two ends, and names them its own way."""

    telemetry: MaybePart[Telemetry] = part(Telemetry, default=None)
    polarization_loss: Measured = measured(kinds.LOSS, default="0 dB")
    losses: NamedLosses = named_losses(default=None)
    background: MaybeMeasured = measured(kinds.TEMPERATURE, default=None)

    #: The fields of the two ends, what lines call them, and which is on the ground.
    _END_FIELDS: ClassVar[tuple[str, str]] = ("transmitter", "receiver")
    _END_NAMES: ClassVar[tuple[str, str]] = ("Transmit", "Receive")
    _GROUND: ClassVar[Literal[0, 1] | None]
    _NOUN: ClassVar[str]

    @property
    def _band(self) -> Band:
        band: Band = vars(self)["band"]
        return band

    @property
    def _site(self) -> Site | None:
        return vars(self).get("site")

    @property
    def _ends(self) -> tuple[Transmitter, Receiver]:
        first, second = self._END_FIELDS
        return getattr(self, first), getattr(self, second)

    @cached_property
    def weather(self) -> WeatherModel | Any:
        """The site's weather that is nearest to the band's frequency; None without a site."""
        site = self._site
        if site is None or site.body != "Earth":
            return None
        return site._weather_at(self._band._si.frequency)

    def _key(self) -> tuple[object, ...]:
        return (*super()._key(), self.weather)

    def _check(self) -> None:
        frequency, (sender, listener) = self._band._si.frequency, self._ends
        if self._GROUND is not None and not self._one_of("the range", "distance", "altitude"):
            raise LinkBudgetError(
                'distance: there is none. Give one, such as "1 au", or a satellite\'s altitude.'
            )
        self.weather  # noqa: B018 (a site without weather for the band is refused first)
        for name, end in zip(self._END_FIELDS, (sender, listener), strict=True):
            designed = end._si.design_frequency
            if designed is not None and not serves(designed, frequency):
                raise LinkBudgetError(
                    f"{name}: its design_frequency is {gigahertz(designed)}, over 5 % from the "
                    f"band's {gigahertz(frequency)}. Give a {name} made for this band."
                )
        if sender.min_elevation is not None and self._GROUND != 0:
            raise LinkBudgetError(
                f"{self._END_FIELDS[0]}.min_elevation: only an uplink's transmitter is on the "
                "ground. Leave it out, or make the link an Uplink."
            )
        if isinstance(listener.equipment_temperature, NoiseCurve) and self._GROUND != 1:
            raise LinkBudgetError(
                "receiver.equipment_temperature: a NoiseCurve follows the elevation, and this "
                "receiver is not on the ground. Give a temperature."
            )
        if self.background is not None:
            listener._check_noise_can_rise("background")
        check_names(self._equation.terms, [] if self.weather is None else ["Atmosphere loss"])

    @cached_property
    @np.errstate(all="ignore")
    def _equation(self) -> Equation:
        band, (sender, listener), ground = self._band, self._ends, self._GROUND
        frequency, lowest = band._si.frequency, sender._si.min_elevation
        signal = Signal(self.telemetry, band._si.bandwidth)
        polarization, notes = self._polarization()
        return Equation(
            label=self._label,
            band=band.name,
            frequency=frequency,
            ends=self._END_NAMES,
            ground=None if ground is None else self._END_FIELDS[ground],
            site=self._site,
            weather=self.weather,
            terms=(
                *sender._terms(self._END_NAMES[0], frequency, ground == 0),
                self._space(radio.wavelength(frequency)),
                *loss_terms(self.losses, "path"),
                *listener._terms(self._END_NAMES[1], frequency, ground == 1),
                Term("polarization", "Polarization loss", "receive", "dB", polarization),
            ),
            distance=self._distance(),
            noise=self._noise(),
            signal=signal,
            follows_elevation=self._following_elevation(),
            lowest_elevation=0.0 if lowest is None else lowest,
            scintillation_angle=band._si.scintillation_angle,
            shapes=self._shapes,
            foreign=not all(
                x.antenna is None or is_built_in(x.antenna) for x in (sender, listener)
            ),
            notes=(*self._doubts(), *notes, *signal.notes),
        )

    def _doubts(self) -> list[str]:
        """What the link may lack, or count twice, though its fields are valid."""
        listener, notes = self._ends[1], []
        if self._GROUND is not None and self._site is None:
            notes.append("The link has no site, so no weather is counted beyond its own losses.")
        if self.weather is not None:
            notes += [
                f'The site\'s weather is counted as well as the loss "{name}".'
                for name in self.losses
                if re.search(r"(?i)\b(atmos|rain|cloud|weather|gas(es|eous)?\b)", name)
            ]
        if listener.g_over_t is not None and listener.antenna is not None:
            (kelvin,) = listener._noise(
                self._band._si.frequency, self._GROUND == 1, ZENITH
            ).values()
            if np.any(kelvin < atmosphere.COSMIC_TEMPERATURE):
                notes.append(
                    f"With this antenna the G/T means {np.min(kelvin):.2g} K, which is under the "
                    "cosmic background. Check both."
                )
        return notes

    def _distance(self) -> Callable[[Reals], Reals]:
        own = self._si
        if own.distance is None:
            body = "Earth" if self._site is None else self._site.body
            return partial(radio.slant_range, own.altitude, radius=radio.SURFACE_RADII[body])
        return lambda _: own.distance

    def _space(self, wavelength: Reals) -> Term:
        own, distance = self._si, self._distance()

        def overhead(elevation: Reals) -> Reals:
            return radio.space_factor(distance(elevation), wavelength)

        factor = overhead if own.distance is None else radio.space_factor(own.distance, wavelength)
        return Term("distance", "Space loss", "path", "dB", factor, -2)

    def _polarization(self) -> tuple[Reals, list[str]]:
        """The factor, and a note if it may be missing."""
        stated = self._si.polarization_loss
        ratios = [from_db(x._si.axial_ratio / 2) for x in self._ends if x.axial_ratio is not None]
        if len(ratios) < 2:
            note = "Only one end has an axial_ratio, so no polarization loss follows from it."
            return from_db(-stated), [note] if ratios and not np.any(stated) else []
        if np.any(stated):
            raise LinkBudgetError(
                "polarization_loss: an axial_ratio is given at both ends, so the loss is stated "
                "twice. Leave one of them out."
            )
        return antennas.polarization_factor(*ratios), []

    def _noise(self) -> Noise:
        listener = self._ends[1]
        sees_weather = self._GROUND == 1 and self.weather is not None
        own = partial(listener._noise, self._band._si.frequency, self._GROUND == 1)
        counted = None
        if sees_weather:
            listener._check_noise_can_rise("site")
            counted = self._clear_sky(own(listener._si.clear_sky_elevation))
        in_space = not sees_weather and not listener._states_the_sky
        cosmic: dict[str, Reals] = {"Cosmic background": atmosphere.COSMIC_TEMPERATURE}
        return Noise(
            own=(lambda elevation: own(elevation) | cosmic) if in_space else own,
            curved=isinstance(listener.equipment_temperature, NoiseCurve)
            or (listener.g_over_t is not None and not is_built_in(listener.antenna)),
            sees_weather=sees_weather,
            counted_sky=counted,
            background=self._si.background,
            sun=None if listener.sun_noise is None else listener.sun_noise._at,
            known=listener.antenna is not None,
            by_g_over_t=listener.g_over_t is not None,
        )

    def _clear_sky(self, stated: dict[str, Reals]) -> Reals | None:
        """The sky's noise that a stated system temperature counts: that of the first row."""
        listener, rows = self._ends[1], self.weather._distribution
        if not listener._states_the_sky:
            return None
        radiating = rows.radiating(rows.availabilities[0])
        zenith = atmosphere.transmission_from_noise(rows.temperatures[0], radiating)
        slant = atmosphere.slant_transmission(zenith, listener._si.clear_sky_elevation)
        sky = atmosphere.sky_brightness(slant, radiating, rows.cosmic)
        whole, alone = np.broadcast_arrays(sum(stated.values()), sky)
        for point in np.flatnonzero(whole < alone * (1 - 1e-12))[:1]:
            names = ("system_temperature", "g_over_t", "antenna_temperature")
            raise LinkBudgetError(
                f"station.{listener._one_of('', *names)}: it makes the whole noise "
                f"{whole.flat[point]:.4g} K, and the site's clear sky alone has "
                f"{alone.flat[point]:.4g} K. If it leaves the sky out, give equipment_temperature."
            )
        return sky

    def _following_elevation(self) -> tuple[str, ...]:
        if self._GROUND is None:
            return ()
        follows = {
            "weather": self.weather is not None,
            "altitude": self._si.altitude is not None,
            "ground antenna's gain": follows_elevation(self._ends[self._GROUND].antenna),
            "noise curve": isinstance(self._ends[1].equipment_temperature, NoiseCurve),
        }
        return tuple(name for name, does in follows.items() if does)

    def _limits(self, path: str) -> tuple[Reals, Reals]:
        """The frequency stays near the weather and the hardware, and no nearer to other weather."""
        low, high = super()._limits(path)
        if path != "band.frequency":
            return low, high
        offered = [end._si.design_frequency for end in self._ends]
        if self._site is not None and self.weather is not None:
            offered.append(own := self.weather._si.frequency)
            site = self._site
            rivals = site.weather if self.weather in site.weather else site.fallback_weather
            halfway = np.array([(each._si.frequency + own) / 2 for each in rivals])
            low = halfway[halfway < own].max(initial=0.0) * (1 + 1e-12)
            high = halfway[halfway > own].min(initial=np.inf) * (1 - 1e-12)
        for frequency in (each for each in offered if each is not None):
            low = np.maximum(low, frequency / (1 + FREQUENCY_TOLERANCE))
            high = np.minimum(high, frequency / (1 - FREQUENCY_TOLERANCE))
        return low, high

    @property
    def _label(self) -> str:
        place = "" if self._site is None else f" at {self._site.name}"
        return f"{self._band.name} {self._NOUN}".strip() + place

    def _title(self) -> str:
        return f"Link {self._label}"

    def _shown_leaves(self) -> list[Leaf]:
        tables = {} if self._site is None else weather_by_path(self._site)
        shown = [
            "site.name",
            *(f"site.{k}.frequency" for k, x in tables.items() if x == self.weather),
        ]
        return [x for x in leaves(self) if not x.path.startswith("site.") or x.path in shown]


@model()
class Link(AnyLink):
    """A downlink: a spacecraft, a station, and the weather of the `site` between them, if any.

    With an `altitude` in place of a `distance`, the range follows the elevation. Named `losses`
    lower the signal and add no noise. `background` is the noise of a body in the beam. Without
    `telemetry`, the rate is Pr/N0 over a required Eb/N0 of 0 dB.
    """

    band: Band = part(Band)
    spacecraft: Transmitter = part(Transmitter)
    station: Receiver = part(Receiver)
    site: MaybePart[Site] = part(Site, default=None)
    distance: MaybeMeasured = measured(kinds.DISTANCE, default=None)
    altitude: MaybeMeasured = measured(kinds.ORBIT_ALTITUDE, default=None, kw_only=True)

    _END_FIELDS = ("spacecraft", "station")
    _END_NAMES = ("Spacecraft", "Station")
    _GROUND = 1
    _NOUN = ""

    @property
    def transmitter(self) -> Transmitter:
        """The `spacecraft`, by the name that every kind of link has for it."""
        return self.spacecraft

    @property
    def receiver(self) -> Receiver:
        """The `station`, likewise."""
        return self.station


@model()
class Uplink(AnyLink):
    """A link from the ground, which the weather fades with no noise. The rest is as in `Link`."""

    band: Band = part(Band)
    transmitter: Transmitter = part(Transmitter)
    receiver: Receiver = part(Receiver)
    site: MaybePart[Site] = part(Site, default=None)
    distance: MaybeMeasured = measured(kinds.DISTANCE, default=None)
    altitude: MaybeMeasured = measured(kinds.ORBIT_ALTITUDE, default=None, kw_only=True)

    _GROUND = 0
    _NOUN = "uplink"


@model()
class Crosslink(AnyLink):
    """A relay, with no weather and no elevation. The rest is as for a `Link`."""

    band: Band = part(Band)
    transmitter: Transmitter = part(Transmitter)
    receiver: Receiver = part(Receiver)
    distance: Measured = measured(kinds.DISTANCE)

    _GROUND = None
    _NOUN = "relay"


#: It holds any kind. A type checker reads it as a `Link`, which has the names of them all.
LinkField: TypeAlias = Field[Link, AnyLink]


def equation_of(link: AnyLink) -> Equation:
    """All that an analysis needs of a link."""
    return link._equation
