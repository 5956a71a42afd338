"""Ranging and Doppler, up and down again."""

from functools import cached_property

import attrs
import numpy as np

from linkbudget._analysis.budget import Budget
from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, error_prefix, match_name, warn
from linkbudget._base.table import Column, Table, flattened
from linkbudget._base.types import MaybeMeasured, Measured, Numbers, Quantity, Reals
from linkbudget._base.units import common_shape, quantity, spread
from linkbudget._model.base import Model
from linkbudget._model.fields import measured, model, part
from linkbudget._model.link import Link, Uplink, equation_of
from linkbudget._physics import ranging
from linkbudget._physics.decibels import Mask, from_db, to_db


def _code(name: str) -> str:
    with error_prefix("code: "):
        return match_name(name, ranging.CLOCK_CORRELATION, "ranging code")


@model()
class TwoWay(Model):
    """The thermal noise in range and Doppler, from the budgets of an `uplink` and a `downlink`.

    Ranging needs a `clock`, and a `ranging_index` in each link's telemetry. With a
    `channel_bandwidth` the transponder turns it round with its noise, and without one regenerates
    it. `code` is "sequential", "DSN", "T4B" or "T2B". Doppler needs both links' carrier loops.
    """

    uplink: Budget = part(Budget)
    downlink: Budget = part(Budget)
    clock: MaybeMeasured = measured(kinds.BANDWIDTH, default=None, kw_only=True)
    integration_time: Measured = measured(kinds.STEP, kw_only=True)
    code: str = attrs.field(default="sequential", converter=_code, kw_only=True)
    channel_bandwidth: MaybeMeasured = measured(kinds.BANDWIDTH, default=None, kw_only=True)

    def _check(self) -> None:
        for name, kind in (("uplink", Uplink), ("downlink", Link)):
            link = getattr(self, name).link
            if not isinstance(link, kind):
                raise LinkBudgetError(
                    f"{name}: it is a budget of the {type(link).__name__} "
                    f'"{equation_of(link).label}". '
                    "Give first the budget of an Uplink, and then that of a Link, the downlink."
                )
        if self._no_ranging and self._no_doppler:
            raise LinkBudgetError(f"{self._no_ranging} {self._no_doppler}")
        for fault in self._faults:
            warn(fault)

    @cached_property
    def _unlocked(self) -> dict[str, Mask]:
        margins = {x: getattr(self, x).lines.get("Carrier margin") for x in ("uplink", "downlink")}
        return {name: np.less(line.design, -1e-8) for name, line in margins.items() if line}

    @cached_property
    def _faults(self) -> list[str]:
        faults = [
            f"The {name}'s carrier is out of lock, so nothing is measured: the errors are infinite."
            for name, where in self._unlocked.items()
            if where.any()
        ]
        clock, channel = self._si.clock, self._si.channel_bandwidth
        if clock is not None and channel is not None and np.any(channel < clock):
            faults.append(
                "The channel_bandwidth is under the clock's frequency. Such a channel cannot pass "
                "the ranging, and its loss is not counted."
            )
        return faults

    def _in_lock(self, error: Reals, unit: str) -> Quantity:
        for where in self._unlocked.values():
            error = np.where(where, np.inf, error)
        return quantity(spread(error, self._shape), unit)

    def _lacking(self, line: str) -> str:
        """Which of the budgets lack a line."""
        return " and ".join(x for x in ("uplink", "downlink") if line not in getattr(self, x).lines)

    @cached_property
    def _no_ranging(self) -> str:
        if lacking := self._lacking("Ranging Pr/N0"):
            return (
                f"{lacking}: no power goes into ranging. Give the telemetry a ranging_index, and a "
                "modulation_index that leaves a carrier."
            )
        return ""

    @cached_property
    def _no_doppler(self) -> str:
        if lacking := self._lacking("Loop SNR"):
            return (
                f"{lacking}: Doppler needs the SNR of the carrier loop. Give the telemetry a "
                "loop_bandwidth, and with modes a residual carrier."
            )
        return ""

    @cached_property
    def _shape(self) -> tuple[int, ...]:
        budgets = {x: np.shape(getattr(self, x).pt_n0_dbhz) for x in ("uplink", "downlink")}
        return common_shape(self._shapes | budgets)

    def _both(self, line: str) -> tuple[Reals, Reals]:
        return from_db(self.uplink.lines[line].design), from_db(self.downlink.lines[line].design)

    @property
    @np.errstate(all="ignore")
    def ranging_pr_n0_dbhz(self) -> Numbers:
        """The ranging's power over the noise density, back at the station."""
        if self._no_ranging:
            raise LinkBudgetError(self._no_ranging)
        (up, down), signal = self._both("Ranging Pr/N0"), equation_of(self.downlink.link).signal
        if self.channel_bandwidth is not None and signal.ranging_index is not None:
            share = ranging.turnaround_share(signal.ranging_index, up / self._si.channel_bandwidth)
            down = np.where(down > 0, down * share / signal.ranging.used, 0.0)
        dbhz: Numbers = spread(to_db(np.where(up > 0, down, 0.0)), self._shape)
        return dbhz

    @property
    @np.errstate(all="ignore")
    def range_error(self) -> Quantity:
        """The standard deviation of the one-way range."""
        own, pr_n0 = self._si, from_db(self.ranging_pr_n0_dbhz)
        if self.clock is None:
            raise LinkBudgetError('clock: there is none. Give its frequency, such as "1 MHz".')
        correlation = ranging.CLOCK_CORRELATION[self.code]
        error = ranging.range_error(own.clock, correlation, own.integration_time, pr_n0)
        return self._in_lock(error, "m")

    @property
    @np.errstate(all="ignore")
    def doppler_error(self) -> Quantity:
        """The standard deviation of the range rate."""
        if self._no_doppler:
            raise LinkBudgetError(self._no_doppler)
        up, down = (equation_of(budget.link).frequency for budget in (self.uplink, self.downlink))
        (aloft, aground), widths = self._both("Loop SNR"), self._both("Loop bandwidth")
        phase = ranging.two_way_phase_variance(aground, aloft, down / up, widths[1] / widths[0])
        error = ranging.doppler_error(down, self._si.integration_time, phase)
        return self._in_lock(error, "m/s")

    def _table(self) -> Table:
        up, down, columns = self.uplink.lines, self.downlink.lines, []
        if not self._no_ranging:
            columns += [
                Column("Uplink ranging Pr/N0", up["Ranging Pr/N0"].design, "dB-Hz"),
                Column("Downlink ranging Pr/N0", self.ranging_pr_n0_dbhz, "dB-Hz"),
            ]
            if self.clock is not None:
                columns.append(Column("Range error", self.range_error.magnitude, "m", "#.4g"))
        if not self._no_doppler:
            columns += [
                Column("Uplink loop SNR", up["Loop SNR"].design, "dB"),
                Column("Downlink loop SNR", down["Loop SNR"].design, "dB"),
                Column("Doppler error", self.doppler_error.m_as("mm/s"), "mm/s", "#.4g"),
            ]
        labels = " and ".join(equation_of(x.link).label for x in (self.uplink, self.downlink))
        if self._shape:
            return Table(f"Two-way: {labels}", flattened(*columns), self._notes())
        rows = [
            Column("line", [each.name for each in columns]),
            Column("unit", [each.unit for each in columns]),
            Column("value", [each.cells for each in columns], spec=[str(x.spec) for x in columns]),
        ]
        return Table(f"Two-way: {labels}", rows, self._notes())

    def _notes(self) -> list[str]:
        notes = [
            "The errors are the thermal part, at 1 sigma. Plasma, the troposphere and clocks "
            "usually add more."
        ]
        if self._no_ranging or self._no_doppler:
            notes.append(f"Left out, for the {self._no_ranging or self._no_doppler}")
        if not self._no_ranging:
            way = (
                "Turnaround ranging"
                if self.channel_bandwidth is not None
                else "Regenerative ranging"
            )
            aboard = " The transponder's own jitter is left out." * (self.channel_bandwidth is None)
            notes.append(f"{way}, with the {self.code} code.{aboard}")
        distances = [budget.link.distance for budget in (self.uplink, self.downlink)]
        if all(each is not None for each in distances):
            there, back = map(kinds.DISTANCE.plain, distances)
            if not np.allclose(there, back, rtol=0.01):
                notes.append("The two links' distances differ by over 1 %.")
        return notes + self._faults

    def __repr__(self) -> str:
        return str(self)
