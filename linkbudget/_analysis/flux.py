"""The power that arrives at the receiver's place, before its antenna."""

import numpy as np

from linkbudget._analysis.budget_lines import DBM_PER_DBW
from linkbudget._analysis.evaluation import Evaluation
from linkbudget._base import kinds
from linkbudget._base.errors import quietly
from linkbudget._base.types import Reals
from linkbudget._physics import radio
from linkbudget._physics.decibels import from_db, to_db


@quietly()
def isotropic_power(evaluation: Evaluation) -> Reals:
    """What an antenna of 0 dBi would receive, in W."""
    terms = (term for term in evaluation.equation.terms if term.section != "receive")
    factors = [term.at(evaluation.geometry) for term in terms]
    return radio.vacuum_power([*factors, evaluation.reception.transmission])


def isotropic_power_dbm(evaluation: Evaluation) -> Reals:
    return to_db(isotropic_power(evaluation)) + DBM_PER_DBW


def arriving_flux_density(evaluation: Evaluation) -> Reals:
    """The power that arrives on each square metre, in W."""
    wavelength = radio.wavelength(evaluation.equation.frequency)
    return isotropic_power(evaluation) / radio.isotropic_area(wavelength)


@quietly()
def free_space_flux_density(evaluation: Evaluation) -> Reals:
    """With no atmosphere and no pointing loss. A gain off the axis counts if it is higher."""
    stated, factors = evaluation.equation.transmitter.pointing_loss, []
    undone = 1.0 if stated is None else from_db(kinds.LOSS.plain(stated))
    for term in evaluation.equation.terms:
        if term.section == "transmit":
            factor = term.at(evaluation.geometry)
            factors.append(np.maximum(factor * undone, 1.0) if term.is_pointing else factor)
    return radio.flux_density(radio.vacuum_power(factors), evaluation.geometry.distance)


def densest_share(evaluation: Evaluation, bandwidth: Reals) -> Reals:
    """The most of the signal's power that any reference bandwidth holds."""
    signal = evaluation.equation.signal
    data: Reals = 0.0
    if signal.sends_data:
        symbol_rate = signal.symbol_rate("bandwidth", evaluation.index, evaluation.rate)
        whole = signal.data.sideband_fraction * signal.ranging.carrier_fraction
        data = whole * np.minimum(np.divide(bandwidth, symbol_rate), 1.0)
    carrier = signal.carrier_fraction
    share = carrier + data if signal.waveform == "nrz" else np.maximum(carrier, data)
    return np.maximum(share, signal.ranging_fraction / 2)  # a ranging tone has two sidebands
