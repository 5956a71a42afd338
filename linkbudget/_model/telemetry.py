"""Codes, modes and modulation: what stands between Pr/N0 and a data rate."""

import math
from functools import cache

import attrs
import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, error_prefix, match_name
from linkbudget._base.table import with_prefix
from linkbudget._base.types import Field, MaybeMeasured, Measured, Parts, Plain, Reals
from linkbudget._base.units import ROUNDING
from linkbudget._model.base import Model
from linkbudget._model.fields import measured, model, part, parts

ON_SUBCARRIER = ("square", "sine")
_WAVEFORMS = (*ON_SUBCARRIER, "nrz", "bi-phase")


@model()
class Code(Model):
    """An error-correcting code with its modulation, and the Eb/N0 that gives its `error_rate`."""

    name: str = part(str)
    required_ebn0: Measured = measured(kinds.DECIBELS)
    rate: Plain = measured(kinds.EFFICIENCY)
    bits_per_symbol: Plain = measured(kinds.BITS, default=1)
    error_rate: str = part(str, default="", kw_only=True)


@model()
class Mode(Model):
    """A row of a project's own table, or of a modem's data sheet: a rate and all that it needs.

    `required_cn` is in the band's bandwidth.
    """

    rate: Measured = measured(kinds.DATA_RATE)
    required_pt_n0: MaybeMeasured = measured(kinds.DB_HZ, default=None, kw_only=True)
    required_cn: MaybeMeasured = measured(kinds.DECIBELS, default=None, kw_only=True)
    name: str = part(str, default="", kw_only=True)

    def _check(self) -> None:
        if not self._one_of("the threshold", "required_pt_n0", "required_cn"):
            raise LinkBudgetError(
                'required_pt_n0: the threshold is missing. Give it, as in "31.5 dB-Hz", or '
                "required_cn."
            )


@cache
def _default_codes() -> tuple[Code, ...]:
    """Made when first needed, since a quantity makes pint load its units."""
    return (Code("0 dB threshold", required_ebn0="0 dB", rate=1),)


def _waveform(name: str | None) -> str | None:
    with error_prefix("waveform: "):
        return None if name is None else match_name(name, _WAVEFORMS, "waveform")


@model()
class Telemetry(Model):
    """How data or commands are sent. Of several `codes`, a link takes the best for its power.

    Without a `modulation_index` the carrier is suppressed. The `waveform` is "square" or "sine" on
    a `subcarrier`, or "nrz" or "bi-phase" on the carrier. Without one, symbols take 1 + `roll_off`
    times their rate from the band's bandwidth. Indices are peak values.

    `ranging_loss`, or the loss of a sine's `ranging_index`, is taken from carrier and data;
    `system_loss` and the required `margin` from the data alone. With a `loop_bandwidth`, nothing is
    received unless the carrier loop's SNR reaches `loop_threshold`.

    With `modes` in place of codes, a link sends at their rates only, and only `margin` is added to
    their thresholds.
    """

    codes: Parts[Code] = parts(Code, factory=_default_codes, tacit=True)
    modes: Parts[Mode] = parts(Mode, default=(), tacit=True, kw_only=True)
    modulation_index: MaybeMeasured = measured(kinds.SINE_INDEX, default=None, kw_only=True)
    waveform: Field[str | None, str | None] = attrs.field(
        default=None, converter=_waveform, kw_only=True
    )
    subcarrier: MaybeMeasured = measured(kinds.SUBCARRIER, default=None, kw_only=True)
    ranging_index: MaybeMeasured = measured(kinds.SINE_INDEX, default=None, kw_only=True)
    ranging_loss: Measured = measured(kinds.LOSS, default="0 dB", kw_only=True)
    system_loss: Measured = measured(kinds.LOSS, default="0 dB", kw_only=True)
    margin: Measured = measured(kinds.MARGIN, default="0 dB", kw_only=True)
    loop_bandwidth: MaybeMeasured = measured(kinds.LOOP_BANDWIDTH, default=None, kw_only=True)
    loop_threshold: Measured = measured(kinds.DECIBELS, default="10 dB", kw_only=True)
    max_rate: MaybeMeasured = measured(kinds.DATA_RATE, default=None, kw_only=True)
    roll_off: Plain = measured(kinds.FRACTION, default=0.35, kw_only=True)

    def _check(self) -> None:
        if self.modes and self.codes == _default_codes():
            object.__setattr__(self, "codes", ())
        if self.modes and self.codes:
            raise LinkBudgetError(
                "modes: codes are given too, and a mode's threshold already counts its code. "
                "Give one of the two."
            )
        if not self.codes and not self.modes:
            raise LinkBudgetError("codes: the list is empty. Give at least one Code, or modes.")
        if self.ranging_index is not None and np.any(self._si.ranging_loss):
            raise LinkBudgetError(
                "ranging_index: ranging_loss is given too, and the index gives that loss. "
                "Give one of the two."
            )
        self._check_index()
        self._check_subcarrier()

    def _check_index(self) -> None:
        index = self._si.modulation_index
        if index is None:
            if self.waveform == "sine":
                raise LinkBudgetError(
                    "modulation_index: there is none, and a sine never suppresses the carrier. "
                    'Give one, such as "1.2 rad".'
                )
        elif np.any(index > self._limits("modulation_index")[1] * (1 + ROUNDING)):
            raise LinkBudgetError(
                f"modulation_index: {np.degrees(np.max(index)):.6g} deg is out of range. Give an "
                'angle up to 90 deg. Only with waveform="sine" may it be more.'
            )
        elif self.ranging_index is None and np.any(index == 0):
            raise LinkBudgetError(
                "modulation_index: 0 deg sends no data. Give an angle above 0 deg, or a "
                "ranging_index for ranging alone."
            )

    def _check_subcarrier(self) -> None:
        if self.subcarrier is None:
            return
        if self.waveform not in ON_SUBCARRIER:
            raise LinkBudgetError(
                f"subcarrier: the waveform is {self.waveform or 'not named'}. Give "
                'waveform="square" or "sine", or leave the subcarrier out.'
            )
        for mode in self.modes:
            check_symbols(self._si.subcarrier, mode._si.rate, mode._si.rate)

    def _limits(self, path: str) -> tuple[Reals, Reals]:
        if path != "modulation_index":
            return super()._limits(path)
        return 1e-9, kinds.SINE_INDEX.high if self.waveform == "sine" else math.pi / 2


def check_symbols(subcarrier: Reals, symbol_rate: Reals, rate: Reals) -> None:
    """Refuse a subcarrier with less than one cycle for each symbol."""
    hertz, symbols, bits = np.broadcast_arrays(subcarrier, symbol_rate, rate)
    for point in np.flatnonzero(symbols > hertz * (1 + 1e-9))[:1]:
        least = with_prefix(symbols.flat[point], "Hz")
        raise LinkBudgetError(
            f"subcarrier: {with_prefix(hertz.flat[point], 'Hz')} is too slow for the symbols of "
            f"{with_prefix(bits.flat[point], 'bit/s')}, since each needs a cycle or more. "
            f"Give a subcarrier of {least} or more, or a lower rate."
        )
