"""The two ends of a link."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import attrs
import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, check_text, error_prefix, match_name
from linkbudget._base.types import (
    Field,
    MaybeMeasured,
    MaybePart,
    MaybePlain,
    Measure,
    Measured,
    Quantity,
    Reals,
)
from linkbudget._model import pointing
from linkbudget._model.antennas import (
    BUILT_IN,
    Antenna,
    Dish,
    check_antenna,
    follows_elevation,
    gain_of,
    gain_on_the_ground,
    is_custom,
)
from linkbudget._model.base import Model
from linkbudget._model.fields import NamedLosses, measured, model, named_losses, part
from linkbudget._model.noise import NoiseChain, NoiseCurve, SunNoise
from linkbudget._model.si import si_values
from linkbudget._model.terms import Geometry, Section, Term, loss_terms
from linkbudget._physics import radio
from linkbudget._physics.decibels import from_db

#: A type checker reads an antenna as a Dish, the usual one, unless it is told otherwise.
AntennaField: TypeAlias = Field[Dish | Any, Antenna | None]
_ANTENNA = {"part": Antenna, "classes": BUILT_IN}


class Mounting(NamedTuple):
    """What an end must know of its link."""

    #: What lines call it, such as "Station".
    name: str
    frequency: Reals
    #: Whether it stands at the link's site.
    on_ground: bool
    #: How far that site is from the centre of its body.
    site_radius: float


def _boresight(name: str | None) -> str | None:
    if name is None:
        return None
    with error_prefix("boresight: "):
        return match_name(name, ("nadir", "zenith"), "direction")


class _TerminalSI:
    pointing_loss: Reals | None
    pointing_error: Reals | None
    pointing_offset: Reals | None
    axial_ratio: Reals | None
    design_frequency: Reals | None


@model(kw_only=True)
class _Terminal(Model):
    """What both ends have."""

    antenna: AntennaField = attrs.field(default=None, validator=check_antenna, metadata=_ANTENNA)
    pointing_loss: MaybeMeasured = measured(kinds.LOSS, default=None)
    pointing_error: MaybeMeasured = measured(kinds.ACUTE_ANGLE, default=None)
    pointing_offset: MaybeMeasured = measured(kinds.ANGLE, default=None)
    boresight: Field[str | None, str | None] = attrs.field(default=None, converter=_boresight)
    axial_ratio: MaybeMeasured = measured(kinds.AXIAL_RATIO, default=None)
    losses: NamedLosses = named_losses(default=None)
    design_frequency: MaybeMeasured = measured(kinds.FREQUENCY, default=None)
    site_name: str | None = attrs.field(default=None, validator=check_text, eq=False)

    _si = si_values(_TerminalSI)

    def _check(self) -> None:
        self._one_of("the pointing", "pointing_loss", "pointing_error", "pointing_offset")
        self._one_of("the angle off the axis", "pointing_offset", "boresight")
        if field := self._angle_field:
            pointing.check_beam(field, self.antenna)
        if self._si.pointing_offset is not None:
            pointing.check_offset("pointing_offset", self.antenna, self._si.pointing_offset)

    @property
    def _angle_field(self) -> str | None:
        """The field that turns the antenna off its axis, if one does."""
        fields = ("boresight", "pointing_offset", "pointing_error")
        return next((name for name in fields if getattr(self, name) is not None), None)

    def _limits(self, path: str) -> tuple[Reals, Reals]:
        if path not in ("pointing_offset", "pointing_error"):
            return super()._limits(path)
        return 0.0, pointing.widest_offset(self.antenna)

    def _antenna_terms(self, section: Section, mounting: Mounting) -> list[Term]:
        """The gain, the pointing loss and the named losses."""
        terms = []
        if self.antenna is not None:
            label, gain = f"{mounting.name} gain", self._gain(mounting)
            terms.append(Term(f"{section}_antenna", label, section, "dBi", gain, 2))
        stated = self.pointing_loss is not None or self._angle_field is not None
        if self.antenna is not None or stated:
            label, factor = f"{mounting.name} pointing loss", self._pointing(mounting)
            terms.append(Term(f"{section}_pointing", label, section, "dB", factor, stated=stated))
        return [*terms, *loss_terms(self.losses, section)]

    def _gain(self, mounting: Mounting) -> Reals | Callable[[Geometry], Reals]:
        antenna, frequency = self.antenna, mounting.frequency
        if mounting.on_ground and follows_elevation(antenna):
            return gain_on_the_ground(antenna, frequency)
        if is_custom(antenna):
            return lambda _: gain_of(antenna, frequency)
        return gain_of(antenna, frequency)

    def _pointing(self, mounting: Mounting) -> Reals | Callable[[Geometry], Reals]:
        own, field = self._si, self._angle_field
        stated = 1.0 if own.pointing_loss is None else from_db(-own.pointing_loss)
        if field is None:
            return stated

        def factor(offset: Reals | None) -> Reals:
            wavelength, error = radio.wavelength(mounting.frequency), own.pointing_error
            return stated * pointing.pointing_factor(field, self.antenna, wavelength, offset, error)

        if self.boresight is not None:
            return lambda geometry: factor(self._off_boresight(mounting, geometry))
        if is_custom(self.antenna):
            return lambda _: factor(own.pointing_offset)
        return factor(own.pointing_offset)

    def _off_boresight(self, mounting: Mounting, geometry: Geometry) -> Reals:
        if self.boresight == "nadir":
            return radio.nadir_angle(geometry.elevation, geometry.distance, mounting.site_radius)
        elevation = geometry.elevation if mounting.on_ground else geometry.earth_elevation
        if elevation is None:
            raise LinkBudgetError(
                'boresight: "zenith" at the far end needs to know how high the Earth stands in '
                "that lander's sky. Give a Budget its earth_elevation, or plan along "
                "body_track(lander, ...), or give a pointing_offset in place of the boresight."
            )
        return np.pi / 2 - elevation


class _TransmitterSI(_TerminalSI):
    eirp: Reals | None
    input_power: Reals | None
    amplifier_efficiency: Reals | None
    rf_power: Reals | None
    circuit_loss: Reals
    min_elevation: Reals | None


@model(kw_only=True)
class Transmitter(_Terminal):
    """The end of a link that sends: on a spacecraft, on a lander or on the ground.

    State its power in one of three ways: an `eirp` alone; an `antenna` with `rf_power`; or an
    `antenna` with `input_power` and `amplifier_efficiency`. `Spacecraft` is the same class, under
    the name that a downlink uses.

    Parameters
    ----------
    antenna : Dish, FixedGain, Pattern, GainTable or Antenna, optional
        The antenna. Leave it out with an `eirp`.
    eirp : str or Quantity, optional
        The EIRP on the antenna's axis, after the circuit loss, such as ``"50 dBW"``. The pointing
        loss and the named `losses` are still taken from it.
    input_power : str or Quantity, optional
        The electrical power that the amplifier draws, such as ``"100 W"``.
    amplifier_efficiency : float or str, optional
        The share of the `input_power` that becomes RF power, such as ``"45 %"``.
    rf_power : str or Quantity, optional
        The amplifier's output, such as ``"25 W"`` or ``"44 dBm"``.
    circuit_loss : str or Quantity, default "0 dB"
        The loss between the amplifier and the antenna.
    min_elevation : str or Quantity, optional
        On the ground, the elevation under which it may not radiate, such as ``"10 deg"``.
    pointing_loss : str or Quantity, optional
        A stated loss from mispointing, such as ``"0.1 dB"``. Give at most one of this,
        `pointing_error` and `pointing_offset`.
    pointing_error : str or Quantity, optional
        A random error, as 3 sigma on each axis, such as ``"0.01 deg"``. The loss is its mean.
    pointing_offset : str or Quantity, optional
        A known angle between the antenna's axis and the other end, such as ``"20 deg"``.
    boresight : {"nadir", "zenith"}, optional
        Where a fixed antenna points, so that the offset follows the geometry of a pass. An orbiter
        of the site's body looks at the ``"nadir"``, and an end on a surface at the ``"zenith"``.
        It takes the place of `pointing_offset`; a pointing loss or error is added to it.
    axial_ratio : str or Quantity, optional
        Such as ``"1.5 dB"``. With one at both ends, the polarization loss follows from them.
    losses : dict, optional
        Further losses by name, such as ``{"Radome": "0.5 dB"}``. They add no noise.
    design_frequency : str or Quantity, optional
        What the hardware is made for, such as ``"8.4 GHz"``. A link over 5 % away is refused.
    site_name : str, optional
        Where a ground end stands, such as ``"Goldstone"``. Results warn if the link has another
        site's weather. It does not count in ``==``.

    Examples
    --------
    >>> sender = Spacecraft(antenna=Dish("3 m", "60 %"), rf_power="35 W", circuit_loss="1 dB")
    >>> link = Catalog.load("dsn").link("Juno", spacecraft=sender)
    >>> round(Budget(link, "30 deg", "90 %").lines["EIRP"].design, 1)  # dBm
    90.7
    """

    antenna: AntennaField = attrs.field(default=None, validator=check_antenna, metadata=_ANTENNA)
    eirp: MaybeMeasured = measured(kinds.POWER, default=None)
    input_power: MaybeMeasured = measured(kinds.POWER, default=None)
    amplifier_efficiency: MaybePlain = measured(kinds.EFFICIENCY, default=None)
    rf_power: MaybeMeasured = measured(kinds.POWER, default=None)
    circuit_loss: Measured = measured(kinds.LOSS, default="0 dB")
    min_elevation: MaybeMeasured = measured(kinds.ACUTE_ANGLE, default=None)

    _si = si_values(_TransmitterSI)

    def _family(self) -> type:
        return Transmitter

    def _check(self) -> None:
        names = ("input_power", "amplifier_efficiency", "rf_power")
        given = [name for name in names if getattr(self, name) is not None]
        if self.eirp is not None:
            for name in (*given, "antenna"):
                self._one_of("the EIRP", "eirp", name)
            if np.any(self._si.circuit_loss):
                raise LinkBudgetError(
                    "circuit_loss: eirp is given too, and an EIRP already counts it. Leave it "
                    'out, or name what the EIRP does not count in losses, as in {"Radome": "1 dB"}.'
                )
        elif given not in (["input_power", "amplifier_efficiency"], ["rf_power"]):
            raise LinkBudgetError(
                f"{' and '.join(given) or 'rf_power'}: give input_power with amplifier_efficiency, "
                "or else rf_power alone, or else eirp, and leave the rest None."
            )
        elif self.antenna is None:
            raise LinkBudgetError(
                f"antenna: there is none, and {given[0]} needs its gain. Give one, or give eirp."
            )
        super()._check()

    def _terms(self, mounting: Mounting) -> list[Term]:
        own, after = self._si, self._antenna_terms("transmit", mounting)
        if own.eirp is not None:
            label = "Stated EIRP" if after else "EIRP"
            return [Term("eirp", label, "transmit", "dBm", own.eirp), *after]
        factors = [
            ("power", own.rf_power),
            ("power", own.input_power),
            ("amplifier_efficiency", own.amplifier_efficiency),
        ]
        power = [
            Term(key, "Transmitter power", "transmit", "dBm", factor)
            for key, factor in factors
            if factor is not None
        ]
        circuit = from_db(-own.circuit_loss)
        return [
            *power,
            Term("circuit_loss", "Circuit loss", "transmit", "dB", circuit, 0, False),
            *after,
        ]


class _ReceiverSI(_TerminalSI):
    equipment_temperature: Reals | None
    noise_figure: Reals | None
    system_temperature: Reals | None
    g_over_t: Reals | None
    antenna_temperature: Reals | None
    clear_sky_elevation: Reals
    sensitivity: Reals | None


@model(kw_only=True)
class Receiver(_Terminal):
    """The end of a link that listens: on the ground, on a spacecraft or on a lander.

    State its noise in one of four ways. `equipment_temperature` and `noise_figure` leave the sky
    out, and the link adds it. `system_temperature` and `g_over_t` are the whole noise in clear
    weather, and the link adds only the extra noise of worse weather or a lower elevation.
    `GroundStation` is the same class, under the name that a downlink uses.

    Parameters
    ----------
    antenna : Dish, FixedGain, Pattern, GainTable or Antenna, optional
        The antenna. Only a `g_over_t` can do without one, and then only where nothing adds noise.
    equipment_temperature : str, Quantity, NoiseCurve or NoiseChain, optional
        The noise of the antenna and the receiver without the sky, such as ``"20 K"``.
    noise_figure : str or Quantity, optional
        The same as a noise figure against 290 K, such as ``"2 dB"``.
    system_temperature : str or Quantity, optional
        All of the noise, such as ``"480 K"`` or ``"18.5 dBK"``, after the named `losses`.
    g_over_t : str or Quantity, optional
        The gain over all of the noise, such as ``"35 dB/K"``.
    antenna_temperature : str or Quantity, optional
        What the antenna sees, such as ``"290 K"`` for the Earth. It goes with
        `equipment_temperature` or `noise_figure`, and stands for the clear sky.
    clear_sky_elevation : str or Quantity, default "90 deg"
        The elevation at which a figure that counts the sky was measured. Its weather is taken to
        be the first row of the site's table.
    sun_noise : SunNoise, optional
        The noise that the Sun adds when it is near the beam.
    sensitivity : str or Quantity, optional
        The least received power at which it works, such as ``"-147 dBm"``. A budget then has a
        "Power margin", which must reach 0 dB. A downlink with weather cannot have one.
    pointing_loss : str or Quantity, optional
        A stated loss from mispointing, such as ``"0.1 dB"``. Give at most one of this,
        `pointing_error` and `pointing_offset`.
    pointing_error : str or Quantity, optional
        A random error, as 3 sigma on each axis, such as ``"0.01 deg"``. The loss is its mean.
    pointing_offset : str or Quantity, optional
        A known angle between the antenna's axis and the other end, such as ``"20 deg"``.
    boresight : {"nadir", "zenith"}, optional
        Where a fixed antenna points, so that the offset follows the geometry of a pass. An orbiter
        of the site's body looks at the ``"nadir"``, and an end on a surface at the ``"zenith"``.
        It takes the place of `pointing_offset`; a pointing loss or error is added to it.
    axial_ratio : str or Quantity, optional
        Such as ``"1.5 dB"``. With one at both ends, the polarization loss follows from them.
    losses : dict, optional
        Further losses by name, such as ``{"Radome": "0.5 dB"}``. They add no noise.
    design_frequency : str or Quantity, optional
        What the hardware is made for, such as ``"8.4 GHz"``. A link over 5 % away is refused.
    site_name : str, optional
        Where a ground end stands, such as ``"Goldstone"``. Results warn if the link has another
        site's weather. It does not count in ``==``.

    Examples
    --------
    >>> station = GroundStation(antenna=Dish("18 m", "65 %"), equipment_temperature="30 K")
    >>> link = Catalog.load("dsn").link("Juno", station=station)
    >>> round(Budget(link, "30 deg", "90 %").lines["G/T"].design, 1)  # dB/K
    46.3
    """

    antenna: AntennaField = attrs.field(default=None, validator=check_antenna, metadata=_ANTENNA)
    equipment_temperature: Field[Quantity | Any, Measure | NoiseCurve | NoiseChain | None] = (
        measured(kinds.TEMPERATURE, default=None, classes=(NoiseCurve, NoiseChain))
    )
    noise_figure: MaybeMeasured = measured(kinds.NOISE_FIGURE, default=None)
    system_temperature: MaybeMeasured = measured(kinds.NOISE_TEMPERATURE, default=None)
    g_over_t: MaybeMeasured = measured(kinds.G_OVER_T, default=None)
    antenna_temperature: MaybeMeasured = measured(kinds.TEMPERATURE, default=None)
    clear_sky_elevation: Measured = measured(kinds.ELEVATION, default="90 deg", tacit=True)
    sun_noise: MaybePart[SunNoise] = part(SunNoise, default=None)
    sensitivity: MaybeMeasured = measured(kinds.POWER.within(example='"-147 dBm"'), default=None)

    _si = si_values(_ReceiverSI)

    def _family(self) -> type:
        return Receiver

    def _check(self) -> None:
        ways = ("equipment_temperature", "noise_figure", "system_temperature", "g_over_t")
        way = self._one_of("the noise", *ways)
        if way is None:
            raise LinkBudgetError(
                f"{ways[0]}: the noise is missing. Give it, or {', '.join(ways[1:3])} or {ways[3]}."
            )
        if way in ways[2:]:
            self._one_of("the antenna's noise", way, "antenna_temperature")
        if self.antenna is None and way != "g_over_t":
            raise LinkBudgetError(
                f"antenna: there is none, and {way} needs its gain. Give one, or give g_over_t."
            )
        if self.antenna is None and self.sensitivity is not None:
            raise LinkBudgetError(
                "sensitivity: it is a received power, which g_over_t alone does not give. "
                "Give the receiver's antenna too."
            )
        if self.sun_noise is not None:
            self._check_noise_can_rise("sun_noise")
        super()._check()

    def _check_noise_can_rise(self, field: str) -> None:
        if self.antenna is None:
            raise LinkBudgetError(
                f"{field}: it adds noise, and g_over_t alone does not say to how much. "
                "Give the receiver's antenna too, or leave it out and state a loss in losses."
            )

    @property
    def _field_with_the_sky(self) -> str | None:
        """The field whose noise counts the clear sky's, if one does."""
        fields = ("system_temperature", "g_over_t", "antenna_temperature")
        return next((name for name in fields if getattr(self, name) is not None), None)

    def _terms(self, mounting: Mounting) -> list[Term]:
        terms, g_over_t = self._antenna_terms("receive", mounting), self._si.g_over_t
        if self.antenna is None and g_over_t is not None:
            return [Term("g_over_t", "G/T", "receive", "dB/K", from_db(g_over_t)), *terms]
        return terms


class Spacecraft(Transmitter):
    """The spacecraft's end of a downlink: its amplifier and its antenna.

    State its power in one of three ways: an `eirp` alone; an `antenna` with `rf_power`; or an
    `antenna` with `input_power` and `amplifier_efficiency`. It is a `Transmitter`, under the
    name that a downlink uses.

    Parameters
    ----------
    antenna : Dish, FixedGain, Pattern, GainTable or Antenna, optional
        The antenna. Leave it out with an `eirp`.
    eirp : str or Quantity, optional
        The EIRP on the antenna's axis, after the circuit loss, such as ``"50 dBW"``. The pointing
        loss and the named `losses` are still taken from it.
    input_power : str or Quantity, optional
        The electrical power that the amplifier draws, such as ``"100 W"``.
    amplifier_efficiency : float or str, optional
        The share of the `input_power` that becomes RF power, such as ``"45 %"``.
    rf_power : str or Quantity, optional
        The amplifier's output, such as ``"25 W"`` or ``"44 dBm"``.
    circuit_loss : str or Quantity, default "0 dB"
        The loss between the amplifier and the antenna.
    min_elevation : str or Quantity, optional
        On the ground, the elevation under which it may not radiate, such as ``"10 deg"``.
    pointing_loss : str or Quantity, optional
        A stated loss from mispointing, such as ``"0.1 dB"``. Give at most one of this,
        `pointing_error` and `pointing_offset`.
    pointing_error : str or Quantity, optional
        A random error, as 3 sigma on each axis, such as ``"0.01 deg"``. The loss is its mean.
    pointing_offset : str or Quantity, optional
        A known angle between the antenna's axis and the other end, such as ``"20 deg"``.
    boresight : {"nadir", "zenith"}, optional
        Where a fixed antenna points, so that the offset follows the geometry of a pass. An orbiter
        of the site's body looks at the ``"nadir"``, and an end on a surface at the ``"zenith"``.
        It takes the place of `pointing_offset`; a pointing loss or error is added to it.
    axial_ratio : str or Quantity, optional
        Such as ``"1.5 dB"``. With one at both ends, the polarization loss follows from them.
    losses : dict, optional
        Further losses by name, such as ``{"Radome": "0.5 dB"}``. They add no noise.
    design_frequency : str or Quantity, optional
        What the hardware is made for, such as ``"8.4 GHz"``. A link over 5 % away is refused.
    site_name : str, optional
        Where a ground end stands, such as ``"Goldstone"``. Results warn if the link has another
        site's weather. It does not count in ``==``.

    Examples
    --------
    >>> sender = Spacecraft(antenna=Dish("3 m", "60 %"), rf_power="35 W", circuit_loss="1 dB")
    >>> link = Catalog.load("dsn").link("Juno", spacecraft=sender)
    >>> round(Budget(link, "30 deg", "90 %").lines["EIRP"].design, 1)  # dBm
    90.7
    """


class GroundStation(Receiver):
    """The ground's end of a downlink: an antenna and the noise of its receiver.

    State its noise in one of four ways. `equipment_temperature` and `noise_figure` leave the sky
    out, and the link adds it. `system_temperature` and `g_over_t` are the whole noise in clear
    weather, and the link adds only the extra noise of worse weather or a lower elevation.
    It is a `Receiver`, under the name that a downlink uses.

    Parameters
    ----------
    antenna : Dish, FixedGain, Pattern, GainTable or Antenna, optional
        The antenna. Only a `g_over_t` can do without one, and then only where nothing adds noise.
    equipment_temperature : str, Quantity, NoiseCurve or NoiseChain, optional
        The noise of the antenna and the receiver without the sky, such as ``"20 K"``.
    noise_figure : str or Quantity, optional
        The same as a noise figure against 290 K, such as ``"2 dB"``.
    system_temperature : str or Quantity, optional
        All of the noise, such as ``"480 K"`` or ``"18.5 dBK"``, after the named `losses`.
    g_over_t : str or Quantity, optional
        The gain over all of the noise, such as ``"35 dB/K"``.
    antenna_temperature : str or Quantity, optional
        What the antenna sees, such as ``"290 K"`` for the Earth. It goes with
        `equipment_temperature` or `noise_figure`, and stands for the clear sky.
    clear_sky_elevation : str or Quantity, default "90 deg"
        The elevation at which a figure that counts the sky was measured. Its weather is taken to
        be the first row of the site's table.
    sun_noise : SunNoise, optional
        The noise that the Sun adds when it is near the beam.
    sensitivity : str or Quantity, optional
        The least received power at which it works, such as ``"-147 dBm"``. A budget then has a
        "Power margin", which must reach 0 dB. A downlink with weather cannot have one.
    pointing_loss : str or Quantity, optional
        A stated loss from mispointing, such as ``"0.1 dB"``. Give at most one of this,
        `pointing_error` and `pointing_offset`.
    pointing_error : str or Quantity, optional
        A random error, as 3 sigma on each axis, such as ``"0.01 deg"``. The loss is its mean.
    pointing_offset : str or Quantity, optional
        A known angle between the antenna's axis and the other end, such as ``"20 deg"``.
    boresight : {"nadir", "zenith"}, optional
        Where a fixed antenna points, so that the offset follows the geometry of a pass. An orbiter
        of the site's body looks at the ``"nadir"``, and an end on a surface at the ``"zenith"``.
        It takes the place of `pointing_offset`; a pointing loss or error is added to it.
    axial_ratio : str or Quantity, optional
        Such as ``"1.5 dB"``. With one at both ends, the polarization loss follows from them.
    losses : dict, optional
        Further losses by name, such as ``{"Radome": "0.5 dB"}``. They add no noise.
    design_frequency : str or Quantity, optional
        What the hardware is made for, such as ``"8.4 GHz"``. A link over 5 % away is refused.
    site_name : str, optional
        Where a ground end stands, such as ``"Goldstone"``. Results warn if the link has another
        site's weather. It does not count in ``==``.

    Examples
    --------
    >>> station = GroundStation(antenna=Dish("18 m", "65 %"), equipment_temperature="30 K")
    >>> link = Catalog.load("dsn").link("Juno", station=station)
    >>> round(Budget(link, "30 deg", "90 %").lines["G/T"].design, 1)  # dB/K
    46.3
    """
