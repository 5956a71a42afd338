"""The speed of links, beside plain numpy and other packages. Each first checks the answers."""

from functools import partial

import numpy as np
import peers
from scipy.interpolate import PchipInterpolator
from scipy.optimize import minimize_scalar
from timing import by_turns, import_seconds, report, seconds, tenfold

from linkbudget import Catalog, Quantity

LINK = Catalog.load("w-band-study").link("Ka")
ROWS = LINK.weather.zenith_temperature.magnitude
CDF = PchipInterpolator(ROWS, LINK.weather.availability)
AREAS = 0.85 * np.pi * 0.6119 * np.pi * 17**2
WATTS = 48 * AREAS / (299792458 / 32e9 * 149597870700) ** 2 * 10 ** (-0.1 * (0.0423 + 0.0099))
RANDOM = np.random.default_rng(1)


def plain_rate(degrees, Tz):
    """Eq. 10 for LINK, with no units and no checks."""
    clear = (1 - Tz / 275) ** (1 / np.sin(np.radians(degrees)))
    curve = 10 ** (-0.000036 * (degrees - 45) ** 2)
    return CDF(Tz) * (WATTS / 1.380649e-23) * curve * clear / (32.3 + 275 - 272.3 * clear)


def average_rates():
    times = {}
    for count in (10**6, 10**7):
        degrees, Tz = RANDOM.uniform(10, 90, count), RANDOM.uniform(ROWS[0], ROWS[-1], count)
        given = Quantity(degrees, "deg"), Quantity(Tz, "K")
        np.testing.assert_allclose(
            LINK.average_rate(*given).magnitude, plain_rate(degrees, Tz), 1e-9
        )
        works = partial(LINK.average_rate, *given), partial(plain_rate, degrees, Tz)
        times[count] = by_turns(*works, repeat=9)
    ours, plain = times[10**6]
    report(
        "`average_rate`, a million points",
        f"{ours * 1e3:.0f} ms, {ours / plain:.2f} x plain numpy",
        "at most 1.3 x",
        ours <= 1.3 * plain,
    )
    tenfold("ten million", times[10**7][0], ours)


def distances():
    metres = RANDOM.uniform(1e11, 4e11, 10**6)
    others = (peers.spacelink, peers.linkpredict, peers.plain_numpy)
    for other in others:
        np.testing.assert_allclose(peers.ours(metres), other(metres), atol=0.001, rtol=0)
    ours, *theirs = by_turns(*(partial(f, metres) for f in (peers.ours, *others)), repeat=15)
    listed = ", ".join(f"{f.__name__} {t * 1e3:.1f}" for f, t in zip(others, theirs, strict=True))
    report(
        "Pr/N0, a million distances",
        f"{ours * 1e3:.1f} ms; {listed}",
        "faster than both packages",
        ours < min(theirs[:2]),
    )
    many = np.tile(metres, 10)
    tenfold("ten million", seconds(lambda: peers.ours(many)), ours)


def one_call():
    others = (
        peers.spacelink,
        peers.linkpredict,
        peers.opensatcom,
        peers.lox_space,
        peers.plain_numpy,
    )
    vacuum = peers.LINK.average_rate("90 deg", "0 K").magnitude
    for other in others:
        np.testing.assert_allclose(10 * np.log10(vacuum), other(149597870700.0), atol=0.001, rtol=0)
    given = Quantity(30.0, "deg"), Quantity(20.0, "K")
    works = [partial(LINK.average_rate, *given), *(partial(f, 1.5e11) for f in others)]
    ours, *theirs = by_turns(*works, repeat=30, number=200)
    listed = ", ".join(
        f"{f.__name__} {t * 1e6:.1f}" for f, t in zip(others[1:], theirs[1:], strict=True)
    )
    report(
        "One `average_rate` call",
        f"{ours * 1e6:.1f} µs, {theirs[0] / ours:.0f} x faster than spacelink",
        "at least 50 x",
        theirs[0] >= 50 * ours,
    )
    report("The same call", f"{listed} µs", "no slower than linkpredict", ours <= theirs[1])


def optima():
    degrees = np.linspace(10, 90, 100_000)

    def loop():
        return [
            minimize_scalar(lambda Tz, d=d: -plain_rate(d, Tz), bounds=ROWS[[0, -1]]).fun
            for d in degrees[::100]
        ]

    given = Quantity(degrees, "deg")
    np.testing.assert_allclose(
        LINK.optimum(given).average_rate.magnitude[::100], np.negative(loop()), 2.3e-4
    )
    ours, hundredth = by_turns(partial(LINK.optimum, given), loop, repeat=5)
    theirs = 100 * hundredth
    report(
        "`optimum`, 100,000 elevations",
        f"{ours:.2f} s, {theirs / ours:.0f} x faster than `minimize_scalar`",
        "at least 100 x",
        theirs >= 100 * ours,
    )
    many = Quantity(np.linspace(10, 90, 10**6), "deg")
    tenfold("a million", seconds(lambda: LINK.optimum(many), 2), ours)


def imports():
    ours, theirs = import_seconds("import linkbudget", "import numpy, pint")
    report(
        "`import linkbudget`",
        f"{ours:.2f} s, {ours / theirs:.2f} x `import numpy, pint`",
        "at most 1.5 x",
        ours <= 1.5 * theirs,
    )


if __name__ == "__main__":
    for benchmark in (average_rates, distances, one_call, optima, imports):
        benchmark()
