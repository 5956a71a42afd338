"""Long runs, each in a process of its own so that its peak memory can be read."""

import multiprocessing
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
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


def write_record(path, rows, form):
    times = pd.date_range("2027-01-01", periods=rows, freq="30s")
    days, clocks = times[::2880].strftime(form), times[:2880].strftime(" %H:%M:%S")
    stamps = np.add.outer(np.array(days, object), np.array(clocks, object)).ravel()[:rows]
    sky = 12 + np.random.default_rng(1).gamma(2, 3, (2, rows)).round(2)
    frame = {
        "time": stamps,
        "elevation": 90.0,
        "Tb 23.8 GHz (K)": sky[0],
        "Tb 31.4 GHz (K)": sky[1],
    }
    pd.DataFrame(frame).to_csv(path, index=False, float_format="%.2f")
    return np.median(sky[1])


def read_record(path, median):
    def ours():
        return lb.read_radiometer(path, "31.4 GHz", progress=False)

    np.testing.assert_allclose(
        ours().quantile(0.5).magnitude, (median - 2.7) * 275 / 272.3, atol=0.02
    )
    return seconds(ours, 3)


def read_with_pandas(path):
    return seconds(lambda: pd.read_csv(path), 3)


def itu_model():
    lb.itu_weather(STUDY.site("Madrid"), "32 GHz")
    return [seconds(lambda: lb.itu_weather(STUDY.site("Canberra"), "90 GHz"), 1) for _ in range(2)]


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


def bench_weather():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "record.csv")
        for spelling, form in (("day-first", "%d/%m/%Y"), ("ISO", "%Y-%m-%d")):
            time, memory = apart(read_record, path, apart(write_record, path, 10**6, form)[0])
            ratio = time / apart(read_with_pandas, path)[0]
            measured = f"{time:.2f} s, {ratio:.1f} x `pandas.read_csv`, {memory:.0f} MB"
            report(
                f"`read_radiometer`, a million rows, {spelling} dates",
                measured,
                "at most 3 x",
                ratio <= 3,
            )
        longer, memory = apart(read_record, path, apart(write_record, path, 10**7, form)[0])
        tenfold("ten million", longer, time, f", {memory:.0f} MB")
    (new, repeat), _ = apart(itu_model)
    report(
        "`itu_weather`, after the first",
        f"{new:.2f} s; a repeat {repeat * 1e3:.1f} ms",
        "under 2 s",
        new < 2,
    )


if __name__ == "__main__":
    for benchmark in (bench_links, bench_passes, bench_weather):
        benchmark()
