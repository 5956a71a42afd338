"""The speed of links, beside plain numpy and other packages. Each first checks the answers."""

import math
import sys
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import peers
from scipy.interpolate import PchipInterpolator
from scipy.optimize import minimize_scalar
from timing import apart, by_turns, process_seconds, row, seconds

from linkbudget import Budget, Catalog, Comparator, Quantity, trade

STUDY = Catalog.load("w-band-study")
JUNO = Catalog.load("dsn").link("Juno")
LINK = STUDY.link("Ka")
ROWS = LINK.weather.zenith_temperature.magnitude
BOUNDS = (float(ROWS[0]), float(ROWS[-1]))
CDF = PchipInterpolator(ROWS, LINK.weather.availability)
AREAS = 0.85 * np.pi * 0.6119 * np.pi * 17**2
WATTS = 48 * AREAS / (299792458 / 32e9 * 149597870700) ** 2 * 10 ** (-0.1 * (0.0423 + 0.0099))
RANDOM = np.random.default_rng(1)


def plain_rate(degrees, Tz):
    """Eq. 10 for LINK, with no units and no checks."""
    clear = (1 - Tz / 275) ** (1 / np.sin(np.radians(degrees)))
    curve = 10 ** (-0.000036 * (degrees - 45) ** 2)
    return CDF(Tz) * (WATTS / 1.380649e-23) * curve * clear / (32.3 + 275 - 272.3 * clear)


def scipy_optimum(degrees):
    """What a user would write: plain floats, and scipy's bounded search."""
    air_mass = 1 / math.sin(math.radians(degrees))
    scale = WATTS / 1.380649e-23 * 10 ** (-0.000036 * (degrees - 45) ** 2)

    def cost(Tz):
        clear = (1 - Tz / 275) ** air_mass
        return -float(CDF(Tz)) * scale * clear / (32.3 + 275 - 272.3 * clear)

    return -minimize_scalar(cost, bounds=BOUNDS, method="bounded").fun


def average_rates():
    times = {}
    for count in (10**6, 10**7):
        degrees, Tz = RANDOM.uniform(10, 90, count), RANDOM.uniform(*BOUNDS, count)
        given = Quantity(degrees, "deg"), Quantity(Tz, "K")
        works = partial(LINK.average_rate, *given), partial(plain_rate, degrees, Tz)
        np.testing.assert_allclose(works[0]().magnitude, works[1](), 1e-9)
        times[count] = by_turns(*works, repeat=9)
    (ours, plain), (tenfold, _) = times.values()
    row(
        "`average_rate`, a million points",
        f"{ours * 1e3:.0f} ms, {ours / plain:.2f} x plain numpy; "
        f"ten million {tenfold / ours:.1f} x",
    )


def distances():
    metres = RANDOM.uniform(1e11, 4e11, 10**6)
    others = (peers.spacelink, peers.linkpredict, peers.plain_numpy)
    for other in others:
        np.testing.assert_allclose(peers.ours(metres), other(metres), atol=0.001, rtol=0)
    ours, *theirs = by_turns(*(partial(f, metres) for f in (peers.ours, *others)), repeat=15)
    listed = ", ".join(f"{f.__name__} {t * 1e3:.1f}" for f, t in zip(others, theirs, strict=True))
    row("Pr/N0, a million distances", f"{ours * 1e3:.1f} ms; {listed}")


def one_call():
    others = (
        peers.opensatcom,
        peers.spacelink,
        peers.linkpredict,
        peers.lox_space,
        peers.plain_numpy,
    )
    for other in others:
        np.testing.assert_allclose(
            peers.LINK.pr_n0_dbhz(), other(149597870700.0), atol=0.001, rtol=0
        )
    given = Quantity(30.0, "deg"), Quantity(20.0, "K")
    works = [partial(LINK.average_rate, *given), peers.LINK.average_rate]
    works += [partial(f, 1.5e11) for f in others]
    ours, same, *theirs = by_turns(*works, repeat=60, number=200)
    listed = ", ".join(f"{f.__name__} {t * 1e6:.1f}" for f, t in zip(others, theirs, strict=True))
    row(
        "One `average_rate`, with units and weather",
        f"{ours * 1e6:.1f} µs, {ours / theirs[0]:.2f} x opensatcom",
    )
    row("One link without weather", f"{same * 1e6:.1f} µs; {listed}")


def optima():
    degrees = RANDOM.uniform(10, 90, 100_000)

    def loop():
        return [scipy_optimum(each) for each in degrees[::100].tolist()]

    given, rising = Quantity(degrees, "deg"), Quantity(np.sort(degrees), "deg")
    np.testing.assert_allclose(LINK.optimum(given).average_rate.magnitude[::100], loop(), 2.3e-4)
    works = partial(LINK.optimum, rising), partial(LINK.optimum, given), loop
    swept, shuffled, hundredth = by_turns(*works, repeat=9)
    row(
        "`optimum`, 100,000 elevations",
        f"{swept * 1e3:.0f} ms, {100 * hundredth / swept:.0f} x faster than a loop of "
        f"`minimize_scalar`; {100 * hundredth / shuffled:.0f} x in random order",
    )
    works = partial(LINK.optimum, Quantity(30.0, "deg")), partial(scipy_optimum, 30.0)
    ours, theirs = by_turns(*works, repeat=20, number=100)
    row("One `optimum`", f"{ours * 1e6:.0f} µs, {ours / theirs:.2f} x one `minimize_scalar`")
    time, memory = apart(many_optima)
    row("Ten million optima", f"{time:.1f} s, {memory:.0f} MB")


def many_optima():
    return seconds(partial(LINK.optimum, Quantity(np.linspace(10, 90, 10**7), "deg")), 1)


def radio_loss():
    far = JUNO.replace({"distance": "30 au", "telemetry.loop_bandwidth": "10 Hz"})
    many = Quantity(RANDOM.uniform(10, 90, 20_000), "deg")
    signals = {
        "a residual carrier": {},
        "a suppressed one": {"telemetry.modulation_index": None},
        "NRZ data": {"telemetry.waveform": "nrz"},
    }
    for name, changes in signals.items():
        links = [far.replace(changes | {"telemetry.radio_loss": on}) for on in (True, False)]
        with warnings.catch_warnings(action="ignore"):
            one = by_turns(*(partial(x.optimum, "30 deg") for x in links), repeat=9, number=10)
            each = by_turns(*(partial(x.optimum, many) for x in links), repeat=3)
        row(
            f"Optima with radio loss, over those without: {name}",
            f"{one[0] / one[1]:.1f} x for one, {each[0] / each[1]:.1f} x for 20,000",
        )


def budgets():
    budget = Budget(JUNO, "30 deg", "90 %", "120 kbit/s")
    works = (
        lambda: budget.replace({"link.distance": "2 au"}).margin_db,
        lambda: budget.solve("link.distance"),
    )
    what_if, solve = by_turns(*works, repeat=20, number=10)
    row("A what-if on Juno's budget", f"{what_if * 1e3:.2f} ms")
    row("`solve` for its distance", f"{solve / what_if:.0f} what-ifs")
    arrays = {
        "elevations": (JUNO, Quantity(np.linspace(10, 90, 10**6), "deg")),
        "distances": (
            JUNO.replace({"distance": Quantity(np.linspace(1, 6, 10**6), "au")}),
            "30 deg",
        ),
    }
    for name, (link, elevation) in arrays.items():

        def margins(link=link, elevation=elevation):
            return Budget(link, elevation, "90 %", "120 kbit/s").margin_db

        levels = partial(link.pr_n0_dbhz, elevation, link.weather.quantile(0.9))
        ours, plain = by_turns(margins, levels, repeat=9)
        tracemalloc.start()
        margins()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        row(
            f"The margins of a million budgets, by {name}",
            f"{ours * 1e3:.0f} ms, {ours / plain:.1f} x `pr_n0_dbhz`; "
            f"{peak / 1e6:.0f} bytes a point",
        )


def draws():
    pair = Comparator(STUDY.link("W"), LINK)
    fields = {
        "candidate.spacecraft.amplifier_efficiency": (0.25, 0.30),
        "candidate.station.equipment_temperature": ("40 K", "60 K"),
    }
    run = partial(
        trade.monte_carlo, pair, fields, lambda c: c.advantage_db("30 deg"), progress=False
    )
    few, many = by_turns(partial(run, 10**5), partial(run, 10**6), repeat=2)
    row("Monte Carlo, 100,000 comparisons", f"{few:.2f} s; a million {many / few:.1f} x")


def starts():
    python = [sys.executable, "-P", "-c"]  # the installed package, not the working folder's
    bare, imported, command = process_seconds(
        [*python, "import numpy, pint"],
        [*python, "import linkbudget"],
        [str(Path(sys.executable).with_name("linkbudget")), "budget", "Juno"],
    )
    for name, time in (("import linkbudget", imported), ("linkbudget budget Juno", command)):
        row(f"`{name}`, start to end", f"{time:.2f} s, {time / bare:.2f} x `import numpy, pint`")


if __name__ == "__main__":
    for benchmark in (
        starts,
        average_rates,
        distances,
        one_call,
        optima,
        radio_loss,
        budgets,
        draws,
    ):
        benchmark()
