"""Long runs, each in a process of its own so that its peak memory can be read."""

import multiprocessing
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from timing import peak_megabytes, report, seconds, tenfold

import linkbudget as lb
from linkbudget import trade

STUDY = lb.Catalog.load("w-band-study")


def apart(work, *arguments):
    """What `work` returns, and the most memory that it took."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_memory, work, *arguments).result()


def _with_memory(work, *arguments):
    warnings.simplefilter("ignore", lb.ModelRangeWarning)
    return work(*arguments), peak_megabytes()


def optima(count):
    elevations = lb.Quantity(np.linspace(10, 90, count), "deg")
    return seconds(lambda: STUDY.link("Ka").optimum(elevations), 1)


def draws(count):
    pair = lb.Comparator(STUDY.link("W"), STUDY.link("Ka"))
    fields = {
        "candidate.spacecraft.amplifier_efficiency": (0.25, 0.30),
        "candidate.station.equipment_temperature": ("40 K", "60 K"),
    }
    return seconds(
        lambda: trade.monte_carlo(
            pair, fields, lambda c: c.advantage_db("30 deg"), count, progress=False
        ),
        2,
    )


def bench_links():
    time, memory = apart(optima, 10**7)
    report("Ten million optima", f"{time:.0f} s, {memory:.0f} MB", "within 2 GB", memory < 2000)
    time, _ = apart(draws, 100_000)
    report("Monte Carlo, 100,000 comparisons", f"{time:.2f} s", "under 2 s", time < 2)
    tenfold("a million", apart(draws, 10**6)[0], time)


if __name__ == "__main__":
    bench_links()
