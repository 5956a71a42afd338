"""The one link equation, term by term.

The rate, the thermometer, the budget and the pass plan all read this list. A new loss is one more
`Term` in it.
"""

from typing import Literal, NamedTuple

from linkbudget._model.antennas import gain_of
from linkbudget._model.terminals import GroundStation, Spacecraft
from linkbudget._physics import radio
from linkbudget._physics.decibels import Array, from_db


class Term(NamedTuple):
    """One factor of the received power. The weather's part comes later, from the channel."""

    key: str
    #: The line of the budget. Terms with one label share their line.
    label: str
    stage: Literal["transmit", "path", "receive"]
    form: Literal["power", "gain", "loss"]
    factor: Array
    #: The power of the frequency that the factor holds, at a fixed size of the antennas.
    frequency_exponent: int = 0


def fixed_terms(
    frequency: Array,
    craft: Spacecraft,
    station: GroundStation,
    distance: Array,
    polarization: Array,
) -> list[Term]:
    """The terms that do not depend on the elevation."""
    own = craft._si
    if own.rf_power is None:
        amplifier = [
            Term("power", "Transmitter power", "transmit", "power", own.input_power),
            Term(
                "amplifier_efficiency",
                "Transmitter power",
                "transmit",
                "power",
                own.amplifier_efficiency,
            ),
        ]
    else:
        amplifier = [Term("power", "Transmitter power", "transmit", "power", own.rf_power)]
    gain = gain_of(craft.antenna, frequency)
    aloft, aground = craft._pointing_factor(frequency), station._pointing_factor(frequency)
    space = radio.space_factor(distance, radio.wavelength(frequency))
    return [
        *amplifier,
        Term("circuit_loss", "Circuit loss", "transmit", "loss", from_db(-own.circuit_loss)),
        Term("spacecraft_antenna", "Spacecraft gain", "transmit", "gain", gain, 2),
        Term("spacecraft_pointing", "Spacecraft pointing loss", "transmit", "loss", aloft),
        Term("distance", "Space loss", "path", "loss", space, -2),
        Term("ground_pointing", "Station pointing loss", "receive", "loss", aground),
        Term("polarization", "Polarization loss", "receive", "loss", from_db(-polarization)),
    ]


def station_term(frequency: Array, station: GroundStation, elevation: Array) -> Term:
    """The term that depends on the elevation."""
    gain = gain_of(station.antenna, frequency, elevation)
    return Term("ground_antenna", "Station gain", "receive", "gain", gain, 2)
