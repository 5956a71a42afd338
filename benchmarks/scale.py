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


def mars(catalog, name, years, rates):
    link = lb.Catalog.load(catalog).link(name)

    def plan():
        track = lb.body_track("Mars", link.site, "2027-01-01", f"{2027 + years}-01-01")
        return lb.PassPlan(link, track, rates_per_pass=rates, progress=False)

    return seconds(plan, 1)


def bench_links():
    time, memory = apart(optima, 10**7)
    report("Ten million optima", f"{time:.0f} s, {memory:.0f} MB", "within 2 GB", memory < 2000)
    time, _ = apart(draws, 100_000)
    report("Monte Carlo, 100,000 comparisons", f"{time:.2f} s", "under 2 s", time < 2)
    tenfold("a million", apart(draws, 10**6)[0], time)


def bench_passes():
    for catalog, name in (("w-band-study", "W"), ("dsn", "Juno")):
        for rates, limit in ((None, 5), (3, 30)):
            time, memory = apart(mars, catalog, name, 1, rates)
            work = f"A year of Mars, link {name}, {f'{rates} rates' if rates else 'continuous'}"
            report(
                work,
                f"{time:.1f} s, {memory:.0f} MB",
                f"under {limit} s and 500 MB",
                time < limit and memory < 500,
            )
            if name == "W":
                longer, memory = apart(mars, catalog, name, 10, rates)
                tenfold("ten years", longer, time, f", {memory:.0f} MB")


if __name__ == "__main__":
    for benchmark in (bench_links, bench_passes):
        benchmark()
