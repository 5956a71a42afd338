"""Codes and modulation: what stands between Pr/N0 and a data rate."""

import math
from typing import Any

import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError
from linkbudget._base.types import MaybeMeasured, Measured, Parts, Plain
from linkbudget._model.base import Model, measured, model, part, parts
from linkbudget._physics import radio
from linkbudget._physics.decibels import Array, from_db
from linkbudget._physics.rates import RateLaw

#: A rate within this fraction of a limit is at that limit.
_AT_LIMIT = 1e-8
_LIMITS = np.array(["carrier", "power", "bandwidth", "max_rate"], dtype=object)


@model()
class Code(Model):
    """An error-correcting code with its modulation, and the Eb/N0 that gives its `error_rate`."""

    name: str = part(str)
    required_ebn0: Measured = measured(kinds.DECIBELS)
    rate: Plain = measured(kinds.EFFICIENCY)
    bits_per_symbol: Plain = measured(kinds.BITS, default=1)
    error_rate: str = part(str, default="", kw_only=True)


def _default_codes() -> list[Code]:
    return [Code("0 dB threshold", required_ebn0="0 dB", rate=1)]


@model()
class Telemetry(Model):
    """How the data is sent. Of several `codes`, a link takes the one that returns the most.

    Without a `modulation_index` the carrier is suppressed. `ranging_loss` is taken from carrier and
    data; `system_loss` and the required `margin` from the data alone. With a `loop_bandwidth`,
    nothing is received unless the carrier loop's SNR reaches `loop_threshold`. Symbols take
    1 + `roll_off` times their rate from the band's bandwidth.
    """

    codes: Parts[Code] = parts(Code, factory=_default_codes)
    modulation_index: MaybeMeasured = measured(kinds.MODULATION_INDEX, default=None, kw_only=True)
    ranging_loss: Measured = measured(kinds.LOSS, default="0 dB", kw_only=True)
    system_loss: Measured = measured(kinds.LOSS, default="0 dB", kw_only=True)
    margin: Measured = measured(kinds.MARGIN, default="0 dB", kw_only=True)
    loop_bandwidth: MaybeMeasured = measured(kinds.LOOP_BANDWIDTH, default=None, kw_only=True)
    loop_threshold: Measured = measured(kinds.DECIBELS, default="10 dB", kw_only=True)
    max_rate: MaybeMeasured = measured(kinds.DATA_RATE, default=None, kw_only=True)
    roll_off: Plain = measured(kinds.FRACTION, default=0.35, kw_only=True)

    def _check(self) -> None:
        if not self.codes:
            raise LinkBudgetError("codes: the list is empty. Give at least one Code.")

    @property
    def _suppressed(self) -> Array:
        index = self._si.modulation_index
        return index is None or index >= math.pi / 2 * (1 - _AT_LIMIT)

    def _shares(self) -> tuple[Array, Array]:
        """The fractions of the power that the carrier loop tracks and that carry data.

        With no carrier left, the loop recovers it from the data, and so tracks all of the power.
        """
        index = self._si.modulation_index
        if index is None:
            return 1.0, 1.0
        tracked = np.where(self._suppressed, 1.0, radio.carrier_share(index))[()]
        return tracked, radio.data_share(index)

    def _law(self, bandwidth: Array) -> RateLaw:
        own, (carrier, data) = self._si, self._shares()
        losses = own.ranging_loss + own.system_loss + own.margin
        highest = np.inf if own.max_rate is None else own.max_rate
        width = np.inf if bandwidth is None else bandwidth
        codes = [code._si for code in self.codes]
        fitting = (
            radio.rate_in_bandwidth(width, own.roll_off, c.rate * c.bits_per_symbol) for c in codes
        )
        lock = 0.0
        if own.loop_bandwidth is not None:
            lock = own.loop_bandwidth * from_db(own.loop_threshold + own.ranging_loss) / carrier
        return RateLaw(
            yields=tuple(data * from_db(-losses - code.required_ebn0) for code in codes),
            ceilings=tuple(np.minimum(rate, highest) for rate in fitting),
            lock=lock,
            proportional=all(x is None for x in (bandwidth, own.max_rate, own.loop_bandwidth)),
        )

    def _choice(self, law: RateLaw, pr_n0: Array) -> tuple[Any, Any]:
        """The name of the code that returns the most at `pr_n0`, and of what limits its rate."""
        if law.proportional and len(self.codes) == 1:
            return np.array(self.codes[0].name), np.array("power")
        index, best, strength, ceiling = (np.array(x) for x in (0, -1.0, 0.0, np.inf))
        for number, rate in enumerate(law.rates_by_code(pr_n0)):
            wins = (rate > best) | ((rate == best) & (law.yields[number] > strength))
            offered = (number, rate, law.yields[number], law.ceilings[number])
            index, best, strength, ceiling = (
                np.where(wins, new, old)
                for new, old in zip(offered, (index, best, strength, ceiling), strict=True)
            )
        capped = best >= ceiling * (1 - _AT_LIMIT)
        highest = np.inf if self.max_rate is None else self._si.max_rate
        limit = np.select(
            [pr_n0 < law.lock * (1 + _AT_LIMIT), ~capped, ceiling < highest], [0, 1, 2], 3
        )
        return self._names(index), _LIMITS[limit]

    def _names(self, index: Array) -> Any:
        return np.array([code.name for code in self.codes], dtype=object)[index]
