"""A link's telemetry in its band, as plain numbers: the power's shares and the rate law."""

import math
from collections.abc import Sequence
from functools import cache, reduce
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from linkbudget._base.errors import LinkBudgetError
from linkbudget._base.table import with_prefix
from linkbudget._model.telemetry import ON_SUBCARRIER, Telemetry, check_symbols
from linkbudget._physics import carrier_loop, modulation
from linkbudget._physics.decibels import Index, Mask, Reals, from_db, to_db
from linkbudget._physics.modulation import OccupiedBandwidth, Shares
from linkbudget._physics.rates import SAME_RATE, Modcod, RateLaw

#: A rate within this fraction of a limit is at that limit.
_AT_LIMIT = 1e-8
_LIMITS = np.array(["carrier", "power", "max_rate", "subcarrier", "bandwidth"], dtype=object)
_FIRST = np.zeros((), np.intp)
RADIO_LOSS = (
    "Radio loss is not included, and matters at this loop SNR: under 17 dB, or 23 dB for QPSK. "
    "Let the system_loss cover it, or use the project's own thresholds as modes."
)


class Signal:
    """Its options are the codes, or the modes. Callers hold `numpy.errstate(all="ignore")`."""

    def __init__(self, given: Telemetry | None, bandwidth: Reals | None) -> None:
        self.stated, telemetry = given is not None, given or _plain()
        own, index = telemetry._si, telemetry._si.modulation_index
        self.waveform = telemetry.waveform
        self.bandwidth = bandwidth
        self.subcarrier: Reals | None = own.subcarrier
        self.max_rate: Reals = math.inf if own.max_rate is None else own.max_rate
        self.system_loss_db: Reals = own.system_loss
        self.margin_db: Reals = own.margin
        self.loop_bandwidth: Reals | None = own.loop_bandwidth
        self.loop_threshold_db: Reals = own.loop_threshold

        sine = self.waveform == "sine"
        self.data = Shares(0.0, 1.0)
        if index is not None:
            self.data = (modulation.sine_shares if sine else modulation.two_level_shares)(index)
        #: False for ranging alone.
        self.sends_data = not np.size(self.data.used) or bool(np.any(self.data.used))
        #: Where no carrier is left, so that the loop recovers it from all of the power.
        self.suppressed: bool | Mask = index is None or (
            not sine and index >= math.pi / 2 * (1 - _AT_LIMIT)
        )
        self.ranging_index: Reals | None = own.ranging_index
        self.ranging = Shares(from_db(-own.ranging_loss), 0.0)
        if own.ranging_index is not None:
            self.ranging = modulation.sine_shares(own.ranging_index)

        #: The occupied bandwidth; None where it cannot be known.
        self.width: OccupiedBandwidth | None = None
        #: Of each option: its name, and its Eb/N0 or else the Pt/N0 of the mode, in dB.
        self.names: list[str] = []
        self.thresholds_db: list[Reals] = []
        #: Of each code: its binary symbols for each bit, and those on the air.
        self.binary_symbols: list[Reals] = [1 / code._si.rate for code in telemetry.codes]
        self.symbols: list[Reals] = [
            1 / (code._si.rate * code._si.bits_per_symbol) for code in telemetry.codes
        ]
        #: Whether the modes' thresholds were all given as C/N.
        self.by_cn = bool(telemetry.modes) and all(
            x.required_pt_n0 is None for x in telemetry.modes
        )
        #: What the numbers leave out, whatever the rate.
        self.notes: list[str] = []
        self._roomy: list[Reals] = []
        self.law = self._of_modes(telemetry) if telemetry.modes else self._of_codes(telemetry)

    def _of_codes(self, telemetry: Telemetry) -> RateLaw:
        own = telemetry._si
        self.width = _width(telemetry)
        fastest: Reals = math.inf if self.subcarrier is None else self.subcarrier
        if self.bandwidth is not None:
            width = self.width or modulation.shaped_width(own.roll_off)
            fastest = np.minimum(fastest, width.symbol_rate_in(self.bandwidth))
            if self.width is None:
                self.notes.append(
                    "The subcarrier's frequency is not given, so the signal may not fit the band."
                )
        most = np.where(self.suppressed & (self.waveform not in ON_SUBCARRIER), 2, 1)
        if self.waveform and any(np.any(x._si.bits_per_symbol > most) for x in telemetry.codes):
            self.notes.append(
                f"A code has more bits a symbol than the waveform {self.waveform} can carry, so "
                "its bandwidth is too low. Leave the waveform out, or take another code."
            )
        if self.ranging_index is not None and np.any(self.suppressed):
            self.notes.append("A suppressed carrier leaves no power for ranging.")
        lossless: Reals = 0.0
        if self.loop_bandwidth is not None:
            tracked = np.where(self.suppressed, 1.0, self.data.left) * self.ranging.left
            lossless = self.loop_bandwidth * from_db(self.loop_threshold_db) / tracked
        share, options = self.data.used * self.ranging.left, []
        for code, symbols in zip(telemetry.codes, self.symbols, strict=True):
            self.names.append(code.name)
            self.thresholds_db.append(code._si.required_ebn0)
            self._roomy.append(fastest / symbols)
            gain = share * from_db(-own.system_loss - own.margin - code._si.required_ebn0)
            ceiling = np.minimum(self._roomy[-1], self.max_rate)
            form = self._form(code._si.bits_per_symbol)
            options.append(Modcod.of_code(gain, ceiling, lossless, share * code._si.rate, form))
        kind: Literal["proportional", "limited", "lossy"] = "limited"
        if any(np.any(option.form != carrier_loop.RESIDUAL) for option in options):
            kind = "lossy"
        elif all(
            x is None for x in (self.bandwidth, own.max_rate, own.loop_bandwidth, own.subcarrier)
        ):
            kind = "proportional"
        return RateLaw(tuple(options), lossless, kind)

    def _form(self, bits_per_symbol: Reals) -> Reals:
        if self.loop_bandwidth is None:
            return carrier_loop.RESIDUAL
        note = "No squaring loss is known for more than four phases, so that of QPSK stands in."
        if np.any(self.suppressed & (bits_per_symbol > 2)) and note not in self.notes:
            self.notes.append(note)
        residual = carrier_loop.NRZ if self.waveform == "nrz" else carrier_loop.RESIDUAL
        phases = np.where(bits_per_symbol > 1, carrier_loop.QPSK, carrier_loop.BPSK)
        return np.where(self.suppressed, phases, residual)[()]

    def _of_modes(self, telemetry: Telemetry) -> RateLaw:
        options = []
        for number, mode in enumerate(telemetry.modes, 1):
            rate, threshold = mode._si.rate, mode._si.required_pt_n0
            if threshold is None:
                if self.bandwidth is None:
                    raise LinkBudgetError(
                        "required_cn: a C/N needs a bandwidth, and the band has none. "
                        "Give the band the bandwidth in which the noise is counted."
                    )
                threshold = mode._si.required_cn + to_db(self.bandwidth)
            plain = f"mode {number}" if np.ndim(rate) else with_prefix(rate, "bit/s")
            self.names.append(mode.name or plain)
            self.thresholds_db.append(threshold)
            need = from_db(threshold + self.margin_db)
            need = np.where(rate <= self.max_rate * (1 + SAME_RATE), need, np.inf)[()]
            # The gain is a hair high, so that rounding cannot take the rate off the mode's own.
            options.append(Modcod(rate / need * (1 + 2 * SAME_RATE), np.asarray(rate)[()], need))
        given = {
            "system_loss": np.any(self.system_loss_db),
            "the ranging's loss": np.any(self.ranging.left < 1),
            "the carrier loop": self.loop_bandwidth is not None,
        }
        if unused := [name for name, is_given in given.items() if is_given]:
            self.notes.append(
                f"A mode's threshold is taken as it stands, with nothing added for "
                f"{' or '.join(unused)}."
            )
        return RateLaw(tuple(options), 0.0, "modes")

    @property
    def mode_rates(self) -> list[Reals]:
        """The only rates that the link can send; empty if it can send any."""
        return [option.ceiling for option in self.law.options] if self.law.kind == "modes" else []

    def check_rate(self, name: str, rate: Reals) -> None:
        """Refuse a rate that is no mode, or too fast for the subcarrier in every code."""
        if self.law.kind != "modes":
            if self.subcarrier is not None:
                check_symbols(self.subcarrier, rate * reduce(np.minimum, self.symbols), rate)
            return
        wanted, *modes = np.broadcast_arrays(rate, *self.mode_rates)
        fitting = reduce(np.logical_or, [self.law.fits(x, rate) for x in self.law.options])
        for point in np.flatnonzero(~np.broadcast_to(fitting, wanted.shape))[:1]:
            value, offered = wanted.flat[point], np.unique([mode.flat[point] for mode in modes])
            place = int(np.searchsorted(offered, value))
            nearest = (f"{x:.10g} bit/s" for x in offered[max(place - 1, 0) : place + 1])
            raise LinkBudgetError(
                f"{name}: {value:.10g} bit/s is no mode of the telemetry. "
                f"Give the nearest, {' or '.join(nearest)}."
            )

    def option_for(self, rate: Reals) -> Index:
        """The option that needs the least for `rate`, of those that fit it but for the max_rate."""
        if len(self.names) == 1:
            return _FIRST
        if self.law.kind == "modes":
            return self.law.option_for(rate, [self.law.fits(x, rate) for x in self.law.options])
        return self.law.option_for(
            rate, [np.less_equal(rate, x * (1 + SAME_RATE)) for x in self._roomy]
        )

    def choice(self, pr_n0: Reals) -> tuple[Index, NDArray[np.object_]]:
        """The option that returns the most at `pr_n0`, and the name of what limits its rate."""
        law = self.law
        if law.proportional and len(law.options) == 1:
            return _FIRST, _LIMITS[1, ...]
        rates, free = law.rates_by_option(pr_n0), law.without_loop().rates_by_option(pr_n0)
        strength = [1 / x.lock if law.kind == "modes" else x.gain for x in law.options]
        index = _greatest(list(zip(rates, free, strength, strict=True)))
        rate = picked(index, rates)
        if law.kind == "modes":
            highest = reduce(np.maximum, law.rates_by_option(np.finfo(float).max))
            return index, _LIMITS[np.where(rate >= highest, 2, 1)]
        lock, ceiling = (
            picked(index, [getattr(x, n) for x in law.options]) for n in ("lock", "ceiling")
        )
        subcarrier = math.inf if self.subcarrier is None else self.subcarrier
        limits = [
            (pr_n0 < lock * (1 + _AT_LIMIT)) | (rate < reduce(np.maximum, free) * (1 - _AT_LIMIT)),
            rate < ceiling * (1 - _AT_LIMIT),
            ceiling >= self.max_rate,
            ceiling * picked(index, self.symbols) >= subcarrier * (1 - _AT_LIMIT),
        ]
        return index, _LIMITS[np.select(limits, [0, 1, 2, 3], 4)]

    def name_of(self, index: Index) -> NDArray[np.object_]:
        return np.array(self.names, dtype=object)[index, ...]

    def lacks_radio_loss(self, pr_n0: Reals, rate: Reals) -> bool:
        """Whether, anywhere that data is sent, the loop jitters enough to cost it a radio loss."""
        if self.loop_bandwidth is None or self.law.kind == "modes":
            return False
        index, options = self.option_for(rate), self.law.options
        form, energy = (picked(index, [getattr(x, n) for x in options]) for n in ("form", "energy"))
        spare = pr_n0 / self.law.lossless / carrier_loop.loss(pr_n0 * energy / rate, form)
        jittery = (
            to_db(spare) + self.loop_threshold_db < carrier_loop.recommended_snr_db(form) - 1e-6
        )
        return bool(np.any(jittery & (rate > 0)))


@cache
def _plain() -> Telemetry:
    return Telemetry()


def picked(index: Index, values: Sequence[Reals]) -> Reals:
    """At each point, the value of the option that `index` names."""
    if not index.ndim:
        return values[int(index)]
    return np.select([index == number for number in range(len(values))], values)


def _greatest(keys: Sequence[Sequence[Reals]]) -> Index:
    """At each point, the option with the greatest first key. The next keys settle ties."""
    index, best = np.zeros((), np.intp), keys[0]
    for number, offered in enumerate(keys[1:], 1):
        wins = np.zeros((), bool)
        for new, old in reversed(list(zip(offered, best, strict=True))):
            wins = np.greater(new, old) | (np.equal(new, old) & wins)
        index = np.where(wins, number, index)
        best = [np.where(wins, new, old) for new, old in zip(offered, best, strict=True)]
    return index


def _width(telemetry: Telemetry) -> OccupiedBandwidth | None:
    own = telemetry._si
    index = math.pi / 2 if own.modulation_index is None else own.modulation_index
    match telemetry.waveform:
        case None:
            return modulation.shaped_width(own.roll_off)
        case "nrz":
            return modulation.nrz_width(index)
        case "bi-phase":
            return modulation.bi_phase_width(index)
        case _ if own.subcarrier is None:
            return None
        case "sine":
            return modulation.sine_width(own.subcarrier)
    return modulation.square_width(index, own.subcarrier)
