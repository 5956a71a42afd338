"""The design control table's lines, from the transmitter to the margin."""

import numpy as np

from linkbudget._analysis.lines import Ledger, Line, either, in_decibels, lesser, total
from linkbudget._model.equation import Term
from linkbudget._model.link import Link
from linkbudget._model.telemetry import Telemetry
from linkbudget._physics import atmosphere, radio
from linkbudget._physics.channel import Reception
from linkbudget._physics.decibels import Array, to_db

_MILLIWATTS = 1000.0


def received_power(ledger: Ledger, terms: list[Term], reception: Reception) -> None:
    """A line for each term of the link equation, with the EIRP and the received power."""
    weather = Term("atmosphere", "Atmosphere loss", "path", "loss", reception.transmission)
    gains: list[Line] = []
    losses: list[Line] = []
    for stage, subtotal in (("transmit", "EIRP"), ("path", None), ("receive", "Received power")):
        here = [term for term in (*terms, weather) if term.stage == stage]
        for label, form in {term.label: term.form for term in here}.items():
            factor = radio.vacuum_power(term.factor for term in here if term.label == label)
            if form == "loss":
                losses.append(_loss(ledger, label, 0.0 - to_db(factor)))
            elif form == "gain":
                gains.append(ledger.enter(label, "dBi", to_db(factor), +1))
            else:
                gains.append(ledger.enter(label, "dBm", to_db(factor * _MILLIWATTS), +1))
        if subtotal:
            ledger.derive(subtotal, total("dBm", gains, losses))


def noise(ledger: Ledger, link: Link, elevation: Array, reception: Reception, solar: Array) -> None:
    """The parts of the noise, G/T and Pt/N0."""
    weather = link.weather._distribution
    radiating = weather.radiating(reception.availability)
    kelvin = {
        "Equipment noise": link.station._equipment_noise(elevation),
        "Atmosphere noise": atmosphere.atmosphere_noise(reception.transmission, radiating),
        "Cosmic background": weather.cosmic * reception.transmission,
        "Sun noise": solar,
    }
    parts = [
        ledger.enter(name, "K", value, -1) for name, value in kelvin.items() if value is not None
    ]
    system = ledger.derive("System temperature", total("K", parts))
    ledger.derive(
        "G/T", total("dB/K", [ledger.lines["Station gain"]], [in_decibels("dBK", system)])
    )
    density = ledger.derive(
        "Noise density", in_decibels("dBm/Hz", system, radio.noise_density(_MILLIWATTS))
    )
    ledger.derive("Pt/N0", total("dB-Hz", [ledger.lines["Received power"]], [density]))


def telemetry(ledger: Ledger, signal: Telemetry, code: Array, rate: Array, max_rate: Array) -> None:
    """The carrier, the data, the margin and the highest rate. `code` indexes the signal's codes."""
    own, density = signal._si, ledger.lines["Noise density"]
    ranging = _loss(ledger, "Ranging loss", own.ranging_loss)
    shared = total("dBm", [ledger.lines["Received power"]], [ranging])
    carrier_margin = _carrier(ledger, signal, shared)

    suppression = _loss(ledger, "Data suppression", 0.0 - to_db(signal._shares()[1]))
    data = ledger.derive("Data power", total("dBm", [shared], [suppression]))
    bits = ledger.derive("Data rate", _exact("dB-Hz", to_db(rate)))
    system = _loss(ledger, "System loss", own.system_loss)
    ebn0 = ledger.derive("Eb/N0", total("dB", [data], [density, bits, system]))
    required = np.select(
        [code == n for n in range(len(signal.codes))], [c._si.required_ebn0 for c in signal.codes]
    )
    margin = total("dB", [ebn0], [_loss(ledger, "Threshold Eb/N0", required)])
    if carrier_margin:
        ledger.derive("Data margin", margin)
        margin = lesser(margin, carrier_margin)
    ledger.derive("Margin", margin)
    ledger.derive("Required margin", _exact("dB", own.margin))
    ledger.derive("Highest rate", _exact("bit/s", max_rate))


def path_to_margin(ledger: Ledger) -> dict[str, int]:
    """The lines that add up to the data's margin, each with its sign; 0 marks a subtotal."""
    names = list(ledger.lines)
    steps = {
        name: ledger.senses.get(name, 0) for name in names[: names.index("Received power") + 1]
    }
    steps |= {"Noise density": -1, "Pt/N0": 0, "Ranging loss": -1, "Data suppression": -1}
    steps |= {"Data rate": -1, "System loss": -1, "Eb/N0": 0, "Threshold Eb/N0": -1}
    return steps | {"Data margin" if "Data margin" in names else "Margin": 0}


def _carrier(ledger: Ledger, signal: Telemetry, shared: Line) -> Line | None:
    """The carrier's lines, and the loop's margin if there is a loop."""
    own, tracked = signal._si, shared
    if not np.all(signal._suppressed):
        loss = _loss(
            ledger, "Carrier suppression", 0.0 - to_db(radio.carrier_share(own.modulation_index))
        )
        carrier = ledger.derive("Carrier power", total("dBm", [shared], [loss]))
        tracked = either(signal._suppressed, shared, carrier)
    if own.loop_bandwidth is None:
        return None
    width = ledger.enter("Loop bandwidth", "dB-Hz", to_db(own.loop_bandwidth), -1)
    snr = ledger.derive("Loop SNR", total("dB", [tracked], [ledger.lines["Noise density"], width]))
    threshold = _loss(ledger, "Loop threshold", own.loop_threshold)
    return ledger.derive("Carrier margin", total("dB", [snr], [threshold]))


def _loss(ledger: Ledger, name: str, decibels: Array) -> Line:
    return ledger.enter(name, "dB", decibels, -1)


def _exact(unit: str, value: Array) -> Line:
    return Line(unit, value, 0.0, 0.0, value, 0.0)
