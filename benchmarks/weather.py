"""Reading weather. Each run is a process of its own, so that its peak memory can be read."""

import itertools
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import apart, by_turns, row, seconds

import linkbudget as lb

START = np.datetime64("2027-01-01")
STEP = 30
A_DAY = 86400 // STEP


def write_csv(path, first, sky, form="%Y-%m-%d"):
    times = pd.date_range(START + first * np.timedelta64(STEP, "s"), periods=len(sky), freq="30s")
    days, clocks = times[::A_DAY].strftime(form), times[:A_DAY].strftime(" %H:%M:%S")
    stamps = np.add.outer(np.array(days, object), np.array(clocks, object)).ravel()[: len(sky)]
    channels = {"Tb 23.8 GHz (K)": sky[:, 0], "Tb 31.4 GHz (K)": sky[:, 1]}
    pd.DataFrame({"time": stamps, "elevation": 90.0} | channels).to_csv(path, index=False)


def write_day_first(path, first, sky):
    write_csv(path, first, sky, "%d/%m/%Y")


def write_netcdf(path, first, sky):
    import netCDF4  # here, so that it does not add to the memory of the other runs

    with netCDF4.Dataset(path, "w") as data:
        data.createDimension("time", len(sky))
        data.createDimension("frequency", 2)
        for name, dimensions, unit, values in (
            ("time", ("time",), f"seconds since {START}", STEP * (first + np.arange(len(sky)))),
            ("frequency", ("frequency",), "GHz", [23.8, 31.4]),
            ("ele", ("time",), "degree", 90),
            ("tb", ("time", "frequency"), "K", sky),
        ):
            variable = data.createVariable(name, "f8", dimensions, zlib=True)
            variable.units, variable[:] = unit, values


def write_archive(folder, writer, rows, each):
    """Write files of `each` rows, and return the median of the channel that is read."""
    sky = (12 + np.random.default_rng(1).gamma(2, 3, (rows, 2))).round(2)
    for first in range(0, rows, each):
        writer(Path(folder, f"{first:08}"), first, sky[first : first + each])
    return np.median(sky[:, 1])


def read_archive(folder, median):
    def read():
        weather = lb.read_radiometer(folder, "31.4 GHz", progress=False)
        noise = (median - 2.7) * 275 / 272.3
        np.testing.assert_allclose(weather.quantile(0.5).magnitude, noise, atol=0.02)

    return seconds(read, 3)


def read_with_pandas(folder):
    return seconds(lambda: [pd.read_csv(path) for path in Path(folder).iterdir()], 3)


def bench_archive(name, writer, each=None, sizes=(10**6, 10**7)):
    first = None
    for rows in sizes:
        with tempfile.TemporaryDirectory() as folder:
            median, _ = apart(write_archive, folder, writer, rows, each or rows)
            time, memory = apart(read_archive, folder, median)
            measured = f"{time:.2f} s, {memory:.0f} MB"
            if first:
                row("... ten million", f"{measured}, {time / first:.1f} x")
                continue
            if writer is not write_netcdf:
                measured += f", {time / apart(read_with_pandas, folder)[0]:.1f} x `pandas.read_csv`"
        row(f"`read_radiometer`, a million rows, {name}", measured)
        first = time


def itu_models():
    study = lb.Catalog.load("w-band-study")
    lb.itu_weather(study.site("Madrid"), "32 GHz")
    return [seconds(lambda: lb.itu_weather(study.site("Canberra"), "90 GHz"), 1) for _ in range(2)]


def scaling_over_itu():
    """Each gets a frequency that it has not had: at a known position, and at a new one."""
    site = lb.Catalog.load("dsn").site("Goldstone")
    counts = itertools.count(1)

    def fresh(maker, move):
        count = next(counts)
        latitude = f"{35 + move * count / 1000} deg"
        return maker(site.replace({"latitude": latitude}), f"{35 + count / 100} GHz")

    makers = (lb.scaled_weather, lb.itu_weather)
    for maker in makers:
        fresh(maker, 0)
    return [by_turns(*(partial(fresh, x, move) for x in makers), repeat=5) for move in (0, 1)]


if __name__ == "__main__":
    bench_archive("one CSV file, day-first dates", write_day_first, sizes=[10**6])
    bench_archive("one CSV file, ISO dates", write_csv)
    bench_archive("daily CSV files", write_csv, A_DAY, sizes=[10**6])
    bench_archive("daily netCDF files", write_netcdf, A_DAY)
    (new, repeat), _ = apart(itu_models)
    row("`itu_weather`, after the first", f"{new:.2f} s; a repeat {repeat * 1e3:.1f} ms")
    for where, (scaled, itu) in zip(("a known", "a new"), apart(scaling_over_itu)[0], strict=True):
        measured = f"{scaled * 1e3:.0f} ms, {scaled / itu:.2f} x `itu_weather`"
        row(f"`scaled_weather`, after the first, at {where} position", measured)
