"""The design control table as a graph: the link equation's steps, and then the signal chain's."""

from collections.abc import Iterable, Mapping
from functools import cache, reduce
from typing import NamedTuple

import numpy as np

from linkbudget._model.equation import Equation
from linkbudget._model.listeners import STATED, Listener
from linkbudget._model.terms import Geometry, Term
from linkbudget._physics import radio
from linkbudget._physics import signal_chain as chain
from linkbudget._physics.channel import Reception
from linkbudget._physics.decibels import Reals, from_db, to_db
from linkbudget._physics.signal_chain import PT_N0, RECEIVED_POWER, SignalLayout, signal_chain
from linkbudget._physics.steps import Curve, Group, Least, Rule, Rules, Step, Sum, loss_step

DBM_PER_DBW = 30.0
#: Lines in these units are no decibels, and have no tolerances.
LINEAR_UNITS = ("bit/s", "Hz")

_BOLTZMANN_DB = float(to_db(radio.BOLTZMANN)) + DBM_PER_DBW
_GROUPS: dict[str, Group] = {"transmit": "transmitter", "path": "path", "receive": "receiver"}
_EIRP = Step("EIRP", "dBm", "transmitter")
_TEMPERATURE = Step("System temperature", "K", "receiver", -1)
_G_OVER_T = Step("G/T", "dB/K", "receiver")
_BOLTZMANN = Step("Boltzmann's constant", "dBm/Hz/K", "receiver", -1)
_NOISE_DENSITY = Step("Noise density", "dBm/Hz", "receiver", -1)
_SUMMED_G_OVER_T = Step("Members' G/T", "dB/K")
SENSITIVITY = Step("Sensitivity", "dBm", "receiver", -1, uncertain=True)
POWER_MARGIN = Step("Power margin", "dB", "receiver")
MARGIN = Step("Margin", "dB", "margin")
HIGHEST_RATE = Step("Highest rate", "bit/s", "margin")
OCCUPIED_BANDWIDTH = Step("Occupied bandwidth", "Hz", "margin")
#: The chain's inputs that are 0 dB unless the user says otherwise.
_ZERO_BY_DEFAULT = (
    *(chain.RANGING_LOSS, chain.DATA_SUPPRESSION),
    *(chain.SYSTEM_LOSS, chain.REQUIRED_MARGIN),
)


class Margins(NamedTuple):
    """The steps from Pt/N0 and the received power on."""

    rules: Rules
    #: The line of each margin, by what it is the margin of: "data", "carrier" or "power".
    steps: Mapping[str, Step]


@cache
def margins_of(layout: SignalLayout, has_sensitivity: bool) -> Margins:
    """The line "Margin" is the least of them. The data's has no line of its own if it is alone."""
    signal = signal_chain(layout)
    rules: dict[Step, Rule | None] = {}
    offered = {"data": signal.data_margin, "carrier": signal.carrier_margin}
    steps = {name: step for name, step in offered.items() if step is not None}
    if has_sensitivity:
        rules = {SENSITIVITY: None, POWER_MARGIN: Sum({RECEIVED_POWER: 1, SENSITIVITY: -1})}
        steps["power"] = POWER_MARGIN
    rules |= signal.rules
    if len(steps) > 1:
        rules[MARGIN] = Least(list(steps.values()))
    elif steps:
        ((name, step),) = steps.items()
        rules[MARGIN] = rules.pop(step) if name == "data" else Sum({step: 1})
        steps = {name: MARGIN}
    if "data" in steps:
        rules[chain.REQUIRED_MARGIN] = None
    return Margins(rules, steps)


class Graph:
    """All steps of one budget in the order of its table, and the values of its inputs."""

    def __init__(self, equation: Equation, geometry: Geometry, reception: Reception) -> None:
        self.rules: dict[Step, Rule | None] = {}
        self.inputs: dict[Step, Reals] = {}
        #: The lines that are zero because nobody stated them.
        self.unstated: set[Step] = set()
        #: The atmosphere's loss, and the lines of the noise that comes with it.
        self.fade: Step | None = None
        self.fade_noise: list[Step] = []
        #: What keeps the link from closing whatever its lines say, in a few words each.
        self.obstacles: list[str] = []
        self._geometry, self._reception = geometry, reception

        sent, path, received = (
            [term for term in equation.terms if term.section == section] for section in _GROUPS
        )
        eirp = self._eirp(sent)
        if equation.weather is not None:
            fade = Term("atmosphere", "Atmosphere loss", "path", "dB", reception.transmission)
            path.insert(1, fade)
            self.fade = _step_of(fade)
        arriving = {eirp: 1, **self._enter_terms(path)}
        if equation.is_array:
            self._array(arriving, received, equation.listeners)
        else:
            self._receiver(arriving, received, equation.listeners[0])

    def add_signal(self, margins: Margins, inputs: Mapping[Step, Reals]) -> None:
        """Go on from Pt/N0. Where no received power is known, its shares have no lines."""
        has_power = RECEIVED_POWER in self.rules
        for step, rule in margins.rules.items():
            if has_power or rule is None or RECEIVED_POWER not in rule.parts:
                self.rules[step] = rule
        used = {part for rule in self.rules.values() if rule for part in rule.parts}
        self.inputs |= {x: value for x, value in inputs.items() if x in self.rules or x in used}
        self.unstated |= {x for x in _ZERO_BY_DEFAULT if not np.any(self.inputs.get(x, 1.0))}

    def enter(self, step: Step, value: Reals) -> Step:
        """Add an input."""
        self.rules[step], self.inputs[step] = None, value
        return step

    def _eirp(self, terms: list[Term]) -> Step:
        signs = self._enter_terms(terms)
        if [term.label for term in terms] == [_EIRP.name]:  # it is stated, and nothing is taken off
            return next(iter(signs))
        self.rules[_EIRP] = Sum(signs)
        return _EIRP

    def _enter_terms(self, terms: Iterable[Term]) -> dict[Step, int]:
        """Enter the terms' lines, and give the sign of each. Losses are positive."""
        factors: dict[Step, Reals] = {}
        defaults = set()
        for term in terms:
            step = _step_of(term)
            factors[step] = factors.get(step, 1.0) * term.at(self._geometry)
            if not term.stated:
                defaults.add(step)
        for step, factor in factors.items():
            self.enter(
                step, step.sense * to_db(factor) + (DBM_PER_DBW if step.unit == "dBm" else 0.0)
            )
        self.unstated |= {step for step in defaults if not np.any(self.inputs[step])}
        return {step: step.sense for step in factors}

    def _receiver(self, arriving: dict[Step, int], terms: list[Term], listener: Listener) -> None:
        signs, receiver = self._enter_terms(terms), listener.receiver
        if receiver.antenna is None:  # the G/T is one of the terms
            self._over_boltzmann(arriving | signs)
            return
        self.rules[RECEIVED_POWER] = Sum(arriving | signs)
        availability, transmission, temperature, _ = self._reception
        noise = listener.noise_by_source(self._geometry, transmission, availability)
        gain = _step_of(terms[0])
        if (
            receiver.g_over_t is not None and len(noise) == 1
        ):  # it is all that counts of the antenna
            self.enter(_TEMPERATURE, temperature)
            stated = self.enter(_uncertain(_G_OVER_T), self.inputs[gain] - to_db(temperature))
            del signs[gain]
            self._over_boltzmann(arriving | signs | {stated: 1})
            return
        system = self._noise(noise)
        # The temperature is stated after the named losses, so the gain must be too.
        named = {_step_of(x): -1 for x in terms if not x.key and receiver.g_over_t is None}
        self.rules[_G_OVER_T] = Sum({gain: 1, **named, system: -1})
        self.rules[_NOISE_DENSITY] = Sum({system: 1}, _BOLTZMANN_DB)
        self.rules[PT_N0] = Sum({RECEIVED_POWER: 1, _NOISE_DENSITY: -1})
        if listener.sky is not None:
            self.fade_noise = [x for x in self.rules if x.name in listener.weather_sources]

    def _noise(self, sources: Mapping[str, Reals]) -> Step:
        if list(sources) == [STATED]:
            return self.enter(_uncertain(_TEMPERATURE), sources[STATED])
        parts = [
            self.enter(Step(name, "K", "receiver", -1, uncertain=True), kelvin)
            for name, kelvin in sources.items()
        ]
        self.rules[_TEMPERATURE] = Sum(dict.fromkeys(parts, 1))
        return _TEMPERATURE

    def _array(
        self, arriving: dict[Step, int], terms: list[Term], listeners: Iterable[Listener]
    ) -> None:
        combining, *others = terms
        signs, members = self._enter_terms(others), []
        for number, listener in enumerate(listeners, 1):
            step = Step(f"Station {number} G/T", "dB/K", "receiver", uncertain=True)
            members.append(
                self.enter(step, to_db(listener.g_over_t(self._geometry, self._reception)))
            )
            if listener.sky is not None:
                self.fade_noise.append(step)
        self.rules[_SUMMED_G_OVER_T] = Curve(_power_sum_db, members)
        whole = _uncertain(_G_OVER_T)
        self.rules[whole] = Sum({_SUMMED_G_OVER_T: 1, **self._enter_terms([combining])})
        if self.fade_noise:
            self.fade_noise.insert(0, whole)
        self._over_boltzmann(arriving | signs | {whole: 1})

    def _over_boltzmann(self, signs: dict[Step, int]) -> None:
        self.rules[PT_N0] = Sum(signs | {self.enter(_BOLTZMANN, _BOLTZMANN_DB): -1})


def _step_of(term: Term) -> Step:
    if term.unit == "dB":
        return loss_step(term.label, _GROUPS[term.section])
    return Step(term.label, term.unit, _GROUPS[term.section], uncertain=True)


def _uncertain(step: Step) -> Step:
    return step._replace(uncertain=True)


def _power_sum_db(*decibels: Reals) -> Reals:
    return to_db(reduce(np.add, map(from_db, decibels)))


def steps_to(step: Step, rules: Rules) -> dict[str, Reals]:
    """The lines that add up to a sum, each with its sign; 0 marks a subtotal."""
    rule = rules[step]
    if not isinstance(rule, Sum):
        return {step.name: 1}
    first, *rest = rule.signs
    # A step that no table shows stands in only where an array of indices has both kinds of carrier.
    others = {part.name: rule.signs[part] for part in rest if part.group}
    return steps_to(first, rules) | others | {step.name: 0}
