"""The design control table's lines, from the transmitter to the margin."""

from collections.abc import Mapping

import numpy as np

from linkbudget._analysis.lines import Ledger
from linkbudget._model.equation import Equation
from linkbudget._model.signal import Signal, picked
from linkbudget._model.terms import Term
from linkbudget._physics import radio
from linkbudget._physics.channel import Reception
from linkbudget._physics.decibels import Index, Reals, to_db

_DBM_PER_DBW = 30.0
_BOLTZMANN_DB = to_db(radio.BOLTZMANN) + _DBM_PER_DBW


def power_over_noise(
    ledger: Ledger, equation: Equation, elevation: Reals, reception: Reception, sun: Reals | None
) -> None:
    """A line for each term of the link equation and each part of the noise, down to Pt/N0."""
    terms = list(equation.terms)
    if equation.weather is not None:
        place = 1 + [term.key for term in terms].index("distance")
        terms.insert(
            place, Term("atmosphere", "Atmosphere loss", "path", "dB", reception.transmission)
        )
    sent = _enter(ledger, [term for term in terms if term.stage == "transmit"], elevation)
    if "EIRP" not in sent:
        ledger.add("EIRP", "dBm", sent)
    rest = _enter(ledger, [term for term in terms if term.stage != "transmit"], elevation)
    noise, gain = equation.noise_lines(elevation, reception, sun), f"{equation.ends[1]} gain"
    if equation.noise.known:
        ledger.add("Received power", "dBm", {"EIRP": 1, **rest})
    if equation.noise.by_g_over_t and len(noise) == 1:  # the G/T is all that counts of the receiver
        if rest.pop(gain, None):
            ledger.state("System temperature", "K", reception.temperature)
            ledger.enter(
                "G/T", "dB/K", ledger.lines[gain].design - to_db(reception.temperature), +1
            )
        ledger.state("Boltzmann's constant", "dBm/Hz/K", _BOLTZMANN_DB)
        ledger.add("Pt/N0", "dB-Hz", {"EIRP": 1, **rest, "G/T": 1, "Boltzmann's constant": -1})
        return
    _noise(ledger, noise)
    ledger.add("G/T", "dB/K", {gain: 1, "System temperature": -1})
    ledger.add("Noise density", "dBm/Hz", {"System temperature": 1}, _BOLTZMANN_DB)
    ledger.add("Pt/N0", "dB-Hz", {"Received power": 1, "Noise density": -1})


def _enter(ledger: Ledger, terms: list[Term], elevation: Reals) -> dict[str, int]:
    """Enter the terms' lines, and give the sign of each. Losses are positive."""
    signs = {}
    for label, unit in {term.label: term.unit for term in terms}.items():
        factor = radio.vacuum_power(term.at(elevation) for term in terms if term.label == label)
        signs[label] = sign = -1 if unit == "dB" else 1
        ledger.enter(label, unit, sign * to_db(factor) + _DBM_PER_DBW * (unit == "dBm"), sign)
    return signs


def _noise(ledger: Ledger, parts: Mapping[str, Reals]) -> None:
    if list(parts) == ["Stated temperature"]:
        ledger.enter("System temperature", "K", parts["Stated temperature"])
        return
    for name, kelvin in parts.items():
        ledger.enter(name, "K", kelvin)
    ledger.add("System temperature", "K", dict.fromkeys(parts, 1))


def signal_lines(
    ledger: Ledger, signal: Signal, option: Index, rate: Reals, max_rate: Reals
) -> None:
    """The carrier, the ranging, the data, the margin and the highest rate."""
    by_modes, sends_data = bool(signal.mode_rates), signal.sends_data
    has_loop = signal.loop_bandwidth is not None
    if not by_modes or has_loop or signal.ranging_index is not None:
        ledger.enter("Ranging loss", "dB", 0.0 - to_db(signal.ranging.left))
    before = len(ledger.lines)
    if by_modes:
        data = _mode(ledger, signal, option)
    else:
        data = _data(ledger, signal, option, rate) if sends_data else {}
    data_lines = list(ledger.lines)[before:]

    if "Ranging loss" in ledger.lines:
        _carrier(ledger, signal, option)
    if signal.ranging_index is not None and not np.all(signal.suppressed):
        share = np.where(signal.suppressed, 0.0, signal.data.left) * signal.ranging.used
        ledger.enter("Ranging suppression", "dB", 0.0 - to_db(share))
        _power(ledger, "Ranging power", {"Ranging suppression": -1})
        ledger.add("Ranging Pr/N0", "dB-Hz", {"Pt/N0": 1, "Ranging suppression": -1})
    ledger.move_to_end(data_lines)

    if "Carrier margin" in ledger.lines and data:
        ledger.add("Data margin", "dB", data)
        ledger.lesser("Margin", "Data margin", "Carrier margin")
    elif "Carrier margin" in ledger.lines or data:
        ledger.add("Margin", "dB", data or {"Carrier margin": 1})
    if data:
        ledger.state("Required margin", "dB", signal.margin_db)
    ledger.state("Highest rate", "bit/s", max_rate)
    if signal.waveform and signal.width and data:
        ledger.state(
            "Occupied bandwidth", "Hz", signal.width.at(rate * picked(option, signal.symbols))
        )


def _data(ledger: Ledger, signal: Signal, option: Index, rate: Reals) -> dict[str, int]:
    """The data's lines, and the signs of those that make its margin."""
    ledger.enter("Data suppression", "dB", 0.0 - to_db(signal.data.used))
    shares = {"Ranging loss": -1, "Data suppression": -1}
    _power(ledger, "Data power", shares)
    ledger.state("Data rate", "dB-Hz", to_db(rate))
    ledger.enter("System loss", "dB", signal.system_loss_db)
    ledger.add("Eb/N0", "dB", {"Pt/N0": 1, **shares, "Data rate": -1, "System loss": -1})
    ledger.enter("Threshold Eb/N0", "dB", picked(option, signal.thresholds_db))
    return {"Eb/N0": 1, "Threshold Eb/N0": -1}


def _mode(ledger: Ledger, signal: Signal, option: Index) -> dict[str, int]:
    """The same for a mode."""
    threshold = picked(option, signal.thresholds_db)
    if not signal.by_cn or signal.bandwidth is None:
        ledger.enter("Threshold Pt/N0", "dB-Hz", threshold)
        return {"Pt/N0": 1, "Threshold Pt/N0": -1}
    ledger.state("Noise bandwidth", "dB-Hz", to_db(signal.bandwidth))
    ledger.add("C/N", "dB", {"Pt/N0": 1, "Noise bandwidth": -1})
    ledger.enter("Threshold C/N", "dB", threshold - to_db(signal.bandwidth))
    return {"C/N": 1, "Threshold C/N": -1}


def _carrier(ledger: Ledger, signal: Signal, option: Index) -> None:
    """The carrier's lines, and the loop's if there is one."""
    shares: dict[str, Reals] = {"Ranging loss": -1}
    if not np.all(signal.suppressed):
        ledger.enter("Carrier suppression", "dB", 0.0 - to_db(signal.data.left))
        _power(ledger, "Carrier power", shares | {"Carrier suppression": -1})
        shares["Carrier suppression"] = np.where(signal.suppressed, 0.0, -1.0)[()]
    if signal.loop_bandwidth is None:
        return
    if signal.law.kind == "lossy" and "Data rate" in ledger.lines:
        signs = {"Pt/N0": 1, "Ranging loss": -1, "Data suppression": -1, "Data rate": -1}
        ledger.add("Symbol Es/N0", "dB", signs, -to_db(picked(option, signal.binary_symbols)))
        name = "Squaring loss" if np.any(signal.suppressed) else "Data interference"
        form = picked(option, [each.form for each in signal.law.options])
        ledger.loop_loss(name, "Symbol Es/N0", form)
        shares[name] = -1
    elif signal.mode_rates and (np.any(signal.suppressed) or signal.waveform == "nrz"):
        return  # a mode does not say how many symbols it sends, so the loop's loss is unknown
    ledger.enter("Loop bandwidth", "dB-Hz", to_db(signal.loop_bandwidth))
    ledger.add("Loop SNR", "dB", {"Pt/N0": 1, **shares, "Loop bandwidth": -1})
    if not signal.mode_rates:
        ledger.enter("Loop threshold", "dB", signal.loop_threshold_db)
        ledger.add("Carrier margin", "dB", {"Loop SNR": 1, "Loop threshold": -1})


def _power(ledger: Ledger, name: str, shares: Mapping[str, Reals]) -> None:
    if "Received power" in ledger.lines:
        ledger.add(name, "dBm", {"Received power": 1, **shares})
