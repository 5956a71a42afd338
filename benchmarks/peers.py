"""One X-band downlink without weather, as each package computes its C/N0 from a range in metres.

What does not depend on the range is set up once, where a package allows it.
"""

import astropy.units as u
import linkpredict as lp
import lox_space as lox
import numpy as np
from opensatcom.antenna.parametric import ParametricAntenna
from opensatcom.core import models
from opensatcom.link.engine import DefaultLinkEngine
from opensatcom.propagation.fspl import FreeSpacePropagation
from spacelink.core import antenna, noise, path

import linkbudget as lb

HERTZ, WATTS, KELVIN, EFFICIENCY = 8.42e9, 60.0, 25.0, 0.6
DIAMETERS = (2.0, 34.0)
WAVELENGTH = 299792458 / HERTZ
GAINS = [float(10 * np.log10(EFFICIENCY * (np.pi * d / WAVELENGTH) ** 2)) for d in DIAMETERS]
DBW, NOISE_DBW_HZ = float(10 * np.log10(WATTS)), float(10 * np.log10(1.380649e-23 * KELVIN))

LINK = lb.Link(
    lb.Band("X", f"{HERTZ} Hz"),
    lb.Spacecraft(antenna=lb.Dish(f"{DIAMETERS[0]} m", EFFICIENCY), rf_power=f"{WATTS} W"),
    lb.GroundStation(
        antenna=lb.Dish(f"{DIAMETERS[1]} m", EFFICIENCY), system_temperature=f"{KELVIN} K"
    ),
    distance="1 au",
)


def ours(metres):
    return LINK.replace({"distance": lb.Quantity(metres, "m")}).pr_n0_dbhz()


def plain_numpy(metres):
    return DBW + sum(GAINS) - NOISE_DBW_HZ - 20 * np.log10(4 * np.pi / WAVELENGTH * metres)


def spacelink(metres):
    frequency = HERTZ * u.Hz
    gains = [antenna.dish_gain(d * u.m, frequency, EFFICIENCY * u.one).value for d in DIAMETERS]
    density = noise.noise_power_density(KELVIN * u.K).to_value(u.W / u.Hz)
    return (
        DBW
        + sum(gains)
        - 10 * np.log10(density)
        - path.free_space_path_loss(metres * u.m, frequency).value
    )


_LINKPREDICT = {
    "channel": lp.Channel(HERTZ),
    "transmitter": lp.Transmitter(DBW),
    "transmit_antenna": lp.OmniDirectionalAntenna(GAINS[0]),
    "receive_antenna": lp.OmniDirectionalAntenna(GAINS[1]),
    "receive_antenna_noise": lp.SimpleAntennaNoise(KELVIN - 10),
    "receiver": lp.Receiver(10),
}


def linkpredict(metres):
    link = lp.Link(geometry=lp.SimpleGeometry(metres), **_LINKPREDICT)
    return link.calculate_link_budget()[lp.LinkBudgetKeys.cno_ratio]


_OPENSATCOM = models.LinkInputs(
    models.Terminal("spacecraft", 0, 0, 0),
    models.Terminal("station", 0, 0, 0, KELVIN),
    models.Scenario("X", "downlink", HERTZ, 1e6, "RHCP", "ebn0_db", 0),
    *map(ParametricAntenna, GAINS),
    FreeSpacePropagation(),
    models.RFChainModel(WATTS, 0, KELVIN),
)


def opensatcom(metres):
    conditions = models.PropagationConditions()
    return DefaultLinkEngine().evaluate_snapshot(90, 0, metres, _OPENSATCOM, conditions).cn0_dbhz


def lox_space(metres):
    return DBW + sum(GAINS) - NOISE_DBW_HZ - float(lox.fspl(metres * lox.m, HERTZ * lox.Hz))
