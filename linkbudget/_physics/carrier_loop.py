"""The carrier loop (handbook, module 202 Rev. E, section 2.1).

The loop's SNR is what it tracks over the noise in its bandwidth, divided by a `loss` that depends
on E, the energy of one binary symbol over N0, and on the `loop_type`: one of the four below.
"""

import numpy as np

from linkbudget._physics.decibels import Reals

#: A residual carrier, one with NRZ data directly on it, and a suppressed one of two or four phases.
RESIDUAL, NRZ, BPSK, QPSK = 0.0, 1.0, 2.0, 4.0


def _squaring(loop_type: Reals) -> tuple[Reals, Reals, Reals]:
    """The coefficients of 1/E, 1/E^2 and 1/E^3 in the squaring loss."""
    two, four = loop_type == BPSK, loop_type == QPSK
    return two / 2 + four * 9 / 4, four * 3 / 2, four * 3 / 16


def loss(energy: Reals, loop_type: Reals) -> Reals:
    """The squaring loss of a suppressed carrier, or NRZ data's interference with a residual one."""
    (a, b, c), u = _squaring(loop_type), 1 / np.minimum(np.maximum(energy, 1e-90), 1e90)
    ratio: Reals = 1 + (loop_type == NRZ) * 2 / u + u * (a + u * (b + u * c))
    return ratio


def least_energy(spare: Reals, loop_type: Reals) -> Reals:
    """The E at which the squaring loss is `spare`, which is over 1. It is 0 for the other types."""
    excess = np.maximum(spare - 1, 0.0)
    # The greatest root of the cubic in 1/E, by Viete's substitution.
    z = (18 * excess - 20) / (7 * 28**0.5)
    turn = np.where(
        z > 1, np.cosh(np.arccosh(np.maximum(z, 1)) / 3), np.cos(np.arccos(np.minimum(z, 1)) / 3)
    )
    four = np.maximum(2 * 28**0.5 * turn - 8, 0.0) / 3
    return 1 / np.where(loop_type == BPSK, 2 * excess, np.where(loop_type == QPSK, four, np.inf))


def least_pt_n0(lossless: Reals, unit_energy: Reals, loop_type: Reals) -> Reals:
    """Minimum Pt/N0 for carrier lock, including the loop's loss.

    `lossless` is the Pt/N0 that would do without that loss, and `unit_energy` the one at which
    Es/N0 is 1. Data that is slow enough keeps an NRZ carrier from locking at any power.
    """
    a, b, c = (lossless * k * unit_energy**n for n, k in enumerate(_squaring(loop_type), 1))
    # x = lossless + a/x + b/x^2 + c/x^3. Newton's steps rise to the root from any term's own, which
    # is within a factor of three. So a fixed count reaches rounding, with no solver's overhead.
    x = np.maximum(np.maximum(lossless, np.sqrt(a)), np.maximum(np.cbrt(b), np.sqrt(np.sqrt(c))))
    for _ in range(7):
        first, second, third = a / x, b / x**2, c / x**3
        x = (
            x
            * (lossless + 2 * first + 3 * second + 4 * third)
            / (x + first + 2 * second + 3 * third)
        )
    interference = np.maximum(1 - 2 * np.divide(lossless, unit_energy), 0.0)
    return np.where(loop_type == NRZ, lossless / interference, x)


def recommended_snr_db(loop_type: Reals) -> Reals:
    """The SNR under which jitter costs the data a radio loss that matters.

    For a suppressed carrier these are the least that module 207 Rev. A recommends. For a residual
    one, bounds that we derived put the loss at 0.09 to 1.43 dB there.
    """
    return np.where(loop_type == QPSK, 23.0, 17.0)
