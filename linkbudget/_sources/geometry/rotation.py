"""How Mars and the Moon turn, by the IAU's report of 2009, as NAIF's pck00010.tpc has it.

Each function gives three angles in degrees: the right ascension and the declination of the north
pole, and the angle W of the prime meridian.
"""

import numpy as np

from linkbudget._base.times import DAY
from linkbudget._physics.decibels import Array

#: The rates of W, in degrees a day.
MARS_RATE, MOON_RATE = 350.89198226, 13.17635815
_CENTURY = 36525
#: The Moon's periodic terms. Each row has an argument at J2000 and its rate per century. Then come
#: the amplitudes of its sine in right ascension, its cosine in declination, and its sine in W.
_LIBRATIONS = np.array(
    [
        [125.045, -1935.5364525, -3.8787, 1.5419, 3.5610],
        [250.089, -3871.0729050, -0.1204, 0.0239, 0.1208],
        [260.008, 475263.3328725, 0.0700, -0.0278, -0.0642],
        [176.625, 487269.6299850, -0.0172, 0.0068, 0.0158],
        [357.529, 35999.0509575, 0.0, 0.0, 0.0252],
        [311.589, 964468.4993100, 0.0072, -0.0029, -0.0066],
        [134.963, 477198.8693250, 0.0, 0.0009, -0.0047],
        [276.617, 12006.3007650, 0.0, 0.0, -0.0046],
        [34.226, 63863.5132425, 0.0, 0.0, 0.0028],
        [15.134, -5806.6093575, -0.0052, 0.0008, 0.0052],
        [119.743, 131.8406400, 0.0, 0.0, 0.0040],
        [239.961, 6003.1503825, 0.0, 0.0, 0.0019],
        [25.053, 473327.7964200, 0.0043, -0.0009, -0.0044],
    ]
)


def mars_orientation(clock: Array) -> tuple[Array, Array, Array]:
    """The angles of the frame IAU_MARS."""
    days = clock / DAY
    centuries = days / _CENTURY
    return 317.68143 - 0.1061 * centuries, 52.88650 - 0.0609 * centuries, 176.630 + MARS_RATE * days


def moon_orientation(clock: Array) -> tuple[Array, Array, Array]:
    """The angles of the frame IAU_MOON, which is within 0.006 deg of the mean Earth frame."""
    days = clock / DAY
    centuries = days / _CENTURY
    start, rate, in_ascension, in_declination, in_meridian = _LIBRATIONS.T
    arguments = np.radians(start + np.outer(centuries, rate))
    sines = np.sin(arguments)
    return (
        269.9949 + 0.0031 * centuries + sines @ in_ascension,
        66.5392 + 0.0130 * centuries + np.cos(arguments) @ in_declination,
        38.3213 + MOON_RATE * days - 1.4e-12 * days**2 + sines @ in_meridian,
    )
