"""A link in one set of conditions, as plain numbers. Each is worked out when it is asked for."""

from collections.abc import Mapping
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkbudget._analysis import budget_lines, sun
from linkbudget._analysis.budget_lines import DBM_PER_DBW, Graph, margins_of
from linkbudget._base.errors import LinkBudgetError, quietly, warn
from linkbudget._base.types import Reals
from linkbudget._base.units import common_shape
from linkbudget._model.equation import Equation
from linkbudget._model.terms import Geometry
from linkbudget._physics import signal_chain
from linkbudget._physics.channel import Channel, Reception
from linkbudget._physics.decibels import Index, Mask, to_db
from linkbudget._physics.steps import Step, evaluate

#: A margin that is short by less than this, in dB, is met but for rounding.
ROUNDING_DB = 1e-8
_TOO_FAST = "The rate is above what the bandwidth or the telemetry's max_rate allows."
_TOO_WIDE = (
    "The subcarrier takes more than the band's bandwidth, so no rate fits. Give a slower one."
)
_TOO_NEAR = "So near the Sun, scintillation spoils the telemetry, whatever the margin."
#: What keeps a link from closing whatever its margin, and the same in a few words.
OBSTACLES = {_TOO_FAST: "over a limit", _TOO_WIDE: "too wide", _TOO_NEAR: "too near the Sun"}


class Angles(NamedTuple):
    """Where the far end stands, in radians. The last two may not be known."""

    elevation: Reals
    sun_angle: Reals | None
    earth_elevation: Reals | None


class Evaluation:
    """Making one gives the warnings. Its arrays broadcast to `shape`, and may be smaller."""

    def __init__(
        self,
        equation: Equation,
        angles: Angles,
        availability: Reals | None,
        rate: Reals | None,
        shapes: Mapping[str, tuple[int, ...]],
    ) -> None:
        self.equation, self._signal = equation, equation.signal
        self._elevation, self._sun_angle, self._earth_elevation = angles
        self.margins = margins_of(self._signal.layout, equation.sensitivity is not None)
        channel = self._new_channel()
        self.shape = common_shape({**shapes, **equation.custom_shapes(channel)})
        self._law, self._design_Tz = channel.law, equation.design_Tz("availability", availability)
        self.pt_n0 = self._pt_n0(channel)
        self.rate = self._default_rate() if rate is None else self._checked(rate)
        #: The note of each obstacle that there is, and where it is.
        self.obstacles = self._obstacles(rate_is_given=rate is not None)
        self._warnings = self._warn(1.0 if availability is None else availability)

    def _new_channel(self) -> Channel:
        return self.equation.channel(self._elevation, self._sun_angle, None, self._earth_elevation)

    def _pt_n0(self, channel: Channel) -> Reals:
        if not self.shape:
            return channel.receive(self._design_Tz).pr_n0
        shape = np.broadcast_shapes(channel.shape, np.shape(self._design_Tz))
        return channel.in_blocks(lambda c, Tz: c.receive(Tz).pr_n0, self._design_Tz, shape)[()]

    def _default_rate(self) -> Reals:
        """The highest; or where none closes, one whose margins show what fails."""
        highest, modes = self._highest_without_scintillation, self._signal.mode_rates
        if np.all(highest):
            return highest
        if modes:
            return np.where(highest > 0, highest, reduce(np.minimum, modes))[()]
        unlocked = self._law.without_thresholds(data_losses=False).rate(self.pt_n0)
        return np.where(highest > 0, highest, unlocked)[()]

    def _checked(self, rate: Reals) -> Reals:
        if not self._signal.sends_data:
            raise LinkBudgetError(
                "rate: with a modulation_index of 0, no data is sent. Leave the rate out."
            )
        self._signal.check_rate("rate", rate)
        return rate

    def _obstacles(self, rate_is_given: bool) -> dict[str, Mask]:
        found = {_TOO_FAST: self._has_data & (self.rate > 0) & ~self._signal.can_send(self.rate)}
        if not rate_is_given:
            found[_TOO_WIDE] = self._has_data & (self.rate == 0) & (self.pt_n0 > 0)
        if self._sun_angle is not None:
            found[_TOO_NEAR] = sun.scintillating(self.equation, self._sun_angle, self._distance)
        return {note: where for note, where in found.items() if where.any()}

    def _warn(self, availability: Reals) -> list[str]:
        for note in self.obstacles:
            warn(note)
        given = [*self.obstacles, *self.equation.warn_of_doubts(self._elevation, availability)]
        if self._sun_angle is not None:
            given += sun.missing_figures(self.equation, self._sun_angle, self._distance)
        if self._signal.layout.radio_loss:
            _ = self._radio_loss_notes  # a large loss warns now, not when the notes are read
        return given

    @cached_property
    @np.errstate(all="ignore")
    def _radio_loss_notes(self) -> list[str]:
        return self._signal.radio_loss_notes(self.pt_n0, self.rate)

    @cached_property
    @np.errstate(all="ignore")
    def notes(self) -> list[str]:
        of_the_link = self.equation.notes_at(self._elevation)
        return [*self._warnings, *of_the_link, *self._radio_loss_notes]

    @property
    def _has_data(self) -> Mask:
        return np.greater(self._signal.data.sideband_fraction, 0)

    @property
    def _distance(self) -> Reals:
        return self.equation.distance(self._elevation)

    @cached_property
    def geometry(self) -> Geometry:
        return self.equation.geometry(self._elevation, self._sun_angle, None, self._earth_elevation)

    @cached_property
    @np.errstate(all="ignore")
    def _channel(self) -> Channel:
        """Made again, so that a budget that is asked only for its margins holds few arrays."""
        with quietly():
            return self._new_channel()

    @cached_property
    @np.errstate(all="ignore")
    def reception(self) -> Reception:
        return self._channel.receive(self._design_Tz)

    @property
    def received_power_dbm(self) -> Reals:
        return to_db(self._channel.power * self.reception.transmission) + DBM_PER_DBW

    @cached_property
    def pt_n0_db(self) -> Reals:
        return to_db(self.pt_n0)

    @property
    @np.errstate(all="ignore")
    def pc_n0_db(self) -> Reals:
        return self.pt_n0_db + to_db(self._signal.carrier_fraction)

    @property
    def cn_db(self) -> Reals | None:
        """None if the band has no bandwidth."""
        bandwidth = self._signal.bandwidth
        return None if bandwidth is None else self.pt_n0_db - to_db(bandwidth)

    @cached_property
    @np.errstate(all="ignore")
    def index(self) -> Index:
        """The code or mode in use."""
        return self._signal.index_for(self.rate)

    @cached_property
    def _inputs(self) -> dict[Step, Reals]:
        """Those of the steps after Pt/N0."""
        inputs = self._signal.chain_inputs(self.index) | {signal_chain.DATA_RATE: to_db(self.rate)}
        if (sensitivity := self.equation.sensitivity) is not None:
            inputs[budget_lines.SENSITIVITY] = to_db(sensitivity) + DBM_PER_DBW
        return inputs

    @np.errstate(all="ignore")
    def value(self, step: Step) -> Reals:
        """The design value of a step after Pt/N0, without making the table's other lines."""
        known = self._inputs | {signal_chain.PT_N0: self.pt_n0_db}
        if self._law.floor is not None:
            known[signal_chain.RECEIVED_POWER] = self.received_power_dbm
        return evaluate(step, self.margins.rules, known)

    @property
    def required_db(self) -> dict[str, Reals]:
        """What each margin must reach. The required margin is the data's alone."""
        required = self._inputs[signal_chain.REQUIRED_MARGIN]
        return {name: required if name == "data" else 0.0 for name in self.margins.steps}

    @np.errstate(all="ignore")
    def _spare_db(self) -> dict[str, Reals]:
        """Each margin, over what it must reach."""
        required = self.required_db
        spare = {name: self.value(x) - required[name] for name, x in self.margins.steps.items()}
        if "data" in spare and not np.all(self._has_data):  # an array with ranging alone in it
            spare["data"] = np.where(self._has_data, spare["data"], np.inf)
        return spare

    @property
    def least_spare_db(self) -> Reals:
        """The least that a margin has to spare; negative too where there is an obstacle."""
        spare: Reals = reduce(np.minimum, list(self._spare_db().values()) or [np.inf])
        for where in self.obstacles.values():
            spare = np.where(where, np.fmin(spare, -1e-3), spare)
        return spare

    @cached_property
    def closes(self) -> Mask:
        return np.greater_equal(self.least_spare_db, -ROUNDING_DB)

    @property
    def shows_a_rate_that_fails(self) -> bool:
        """Whether, somewhere, it has a rate though none closes."""
        return bool(np.any((self.rate > 0) & (self.max_rate == 0)))

    @property
    def limiting(self) -> str:
        """Without arrays, which of the margins has the least to spare."""
        spare = self._spare_db()
        return min(spare, key=lambda name: float(spare[name]))

    @cached_property
    @np.errstate(all="ignore")
    def _highest_without_scintillation(self) -> Reals:
        return self._law.rate(self.pt_n0)

    @property
    def max_rate(self) -> Reals:
        highest, lost = self._highest_without_scintillation, self.obstacles.get(_TOO_NEAR)
        return highest if lost is None else np.where(lost, 0.0, highest)

    @cached_property
    @np.errstate(all="ignore")
    def best(self) -> tuple[Index, NDArray[np.object_]]:
        """The code or mode of the `max_rate`, and what limits that."""
        index, limit = self._signal.choice(self._law, self.pt_n0)
        if (lost := self.obstacles.get(_TOO_NEAR)) is not None:
            limit = np.where(lost, "Sun", np.asarray(limit, dtype=object))
        return index, limit

    @property
    def occupied_bandwidth(self) -> Reals:
        symbol_rate = self._signal.symbol_rate("occupied_bandwidth", self.index, self.rate)
        if self._signal.width is None:
            raise LinkBudgetError(
                "occupied_bandwidth: it needs the frequency of the subcarrier. Give the telemetry "
                "a subcarrier."
            )
        return self._signal.width.at(symbol_rate)

    @cached_property
    @np.errstate(all="ignore")
    def graph(self) -> Graph:
        """The whole table."""
        signal = self._signal
        with quietly():
            graph = Graph(self.equation, self.geometry, self.reception)
        graph.add_signal(self.margins, self._inputs)
        graph.obstacles += [OBSTACLES[note] for note in self.obstacles]
        graph.enter(budget_lines.HIGHEST_RATE, self.max_rate)
        if signal.waveform and signal.width and signal.sends_data:
            graph.enter(budget_lines.OCCUPIED_BANDWIDTH, self.occupied_bandwidth)
        return graph
