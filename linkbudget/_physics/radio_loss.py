"""Radio loss: what the phase jitter of the carrier loop costs the data.

A frame is decoded with the mean of cos(phase error) as its amplitude. This closed form is our own,
and is not that of the handbook's module 207. Its constants were chosen against simulations of a
second-order loop that is damped 0.707.
"""

import math

import numpy as np

from linkbudget._physics.decibels import Reals, from_db, to_db

#: Above this loss, in dB, the closed form may be low by 1 dB or more.
TRUSTED_LOSS_DB = 1.0
_DB_PER_NEPER = 20 / math.log(10)
#: Independent phases for each hertz of the loop's bandwidth and each second: an integral of the
#: loop's response.
_PHASES_PER_CYCLE = 2.18


def default_spread_db(frame_bits: Reals) -> Reals:
    """The spread of a code's error curve, where none is known."""
    return 8 / np.sqrt(frame_bits)


def quadrature_crosstalk(symbol_energy: Reals) -> Reals:
    """How many times more the jitter costs QPSK, at this Es/N0 of a binary symbol."""
    return 1 + 2 * symbol_energy


def loss_db(
    loop_snr_db: Reals,
    loop_bandwidth_db: Reals,
    rate_db: Reals,
    frame_bits: Reals,
    error_probability: Reals,
    spread_db: Reals,
    crosstalk: Reals,
) -> Reals:
    """The loss at a bit rate; infinite where the code cannot reach its error probability."""
    from scipy.special import i0e, i1e, ndtri

    snr = np.minimum(from_db(loop_snr_db), 1e12)
    z, z_half = -ndtri(error_probability), -ndtri(error_probability / 2)
    mean_shortfall = crosstalk * (1 - i1e(snr) / i0e(snr))  # of cos(phase), by Tikhonov's density
    cycles = frame_bits * from_db(np.minimum(loop_bandwidth_db - rate_db, 300.0))
    phases = np.sqrt(1 + (_PHASES_PER_CYCLE * cycles * np.exp(-8 / snr)) ** 2)  # in one frame
    bad_frame = mean_shortfall * (
        z * np.sqrt(2 / phases) + (z_half**2 - 1 - z * math.sqrt(2)) / phases
    )
    scatter = z * spread_db / _DB_PER_NEPER  # the code's own
    amplitude = 1 - mean_shortfall - (np.cbrt(scatter**3 + bad_frame**3) - scatter)
    return -2 * to_db(np.maximum(amplitude, 0.0))
