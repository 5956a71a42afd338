"""Tracks from trajectory files and of landers, against `body_track` in the same run."""

import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import erfa
import numpy as np
import spiceypy
from timing import apart, by_turns, peak_megabytes, row, seconds

import linkbudget as lb

SITE = lb.Catalog.load("dsn").site("Goldstone")
LANDER = lb.Site(
    "Jezero", latitude="18.44 deg", longitude="77.45 deg", body="Mars", horizon="10 deg"
)
NOON_2000, FIRST = np.datetime64("2000-01-01T12:00:00"), np.datetime64("2026-12-30T00:00:00")
TLE = """1 99999U 26999A   27182.00000000  .00000000  00000-0  00000-0 0  9990
2 99999  97.4000  40.0000 0001000   0.0000   0.0000 15.20000000    11
"""


def states(kind, years):
    """The centre, and times and states: Mars's own each 12 h, or an orbit of it each 2 min."""
    step = 43200 if kind == "cruise" else 120
    times = FIRST + np.arange(0, (366 * years + 4) * 86400, step)
    clock = (times - NOON_2000).astype(float)
    if kind == "cruise":
        mars = erfa.plan94(erfa.DJ00, clock / 86400, 4)
        return "SUN", times, np.hstack([mars["p"], mars["v"] / 86400]) * erfa.DAU / 1e3
    radius, rate = 3796.0, 2 * np.pi / 7101
    cos, sin, zero = np.cos(rate * clock), np.sin(rate * clock), np.zeros(clock.size)
    return "MARS", times, radius * np.column_stack([cos, zero, sin, -rate * sin, zero, rate * cos])


def write_oem(path, centre, times, rows):
    with open(path, "w") as file:
        file.write(
            f"CCSDS_OEM_VERS = 2.0\nMETA_START\nOBJECT_NAME = PROBE\nCENTER_NAME = {centre}\n"
            f"REF_FRAME = ICRF\nTIME_SYSTEM = TDB\nSTART_TIME = {times[0]}\n"
            f"STOP_TIME = {times[-1]}\nMETA_STOP\n"
        )
        line = "{}" + " {:.6f}" * 6 + "\n"
        file.writelines(line.format(t, *r.tolist()) for t, r in zip(times, rows, strict=True))


def write_spk(path, centre, times, rows):
    clock, handle = (times - NOON_2000).astype(float), spiceypy.spkopn(str(path), "probe", 0)
    for first in range(0, clock.size - 1, 50_000):
        part, own = clock[first : first + 50_001], rows[first : first + 50_001]
        ends, code = part[[0, -1]], spiceypy.bodn2c(centre)
        spiceypy.spkw13(handle, -999, code, "J2000", *ends, "probe", 7, part.size, own, part)
    spiceypy.spkcls(handle)


def span(years):
    return SITE, "2027-01-01", f"{2027 + years}-01-01"


def against_body_track(work, path):
    trajectory = lb.read_trajectory(path, progress=False)
    base, track, read = by_turns(
        lambda: lb.body_track("Mars", *span(1), progress=False),
        lambda: trajectory.track(*span(1), progress=False),
        lambda: lb.read_trajectory(path, progress=False),
        repeat=3,
    )
    row(
        f"a year of minutes, {work}",
        f"{track:.2f} s, {track / base:.1f} x `body_track`; {(track + read) / base:.1f} x with "
        f"the reading of its {path.stat().st_size / 1e6:.2g} MB",
    )
    return track + read


def ten_years(path):
    """In a process of its own, so that the memory is that of this work."""
    lb.body_track("Mars", SITE, "2027-01-01", "2027-01-03")  # imports scipy
    taken = seconds(
        lambda: lb.read_trajectory(path, progress=False).track(*span(10), progress=False), 1
    )
    print(taken, peak_megabytes())


def relay_year(path):
    """The seconds for a year of an orbiter in a lander's sky in steps of 10 s, and for its plan."""
    orbiter = lb.read_trajectory(path, progress=False)
    rover = lb.Transmitter(antenna=lb.FixedGain("0 dBi"), rf_power="10 W")
    relay = lb.Receiver(antenna=lb.FixedGain("3 dBi"), system_temperature="500 K")
    link = lb.Uplink(lb.Band("UHF", "401.6 MHz"), rover, relay, LANDER, "1000 km")
    started = time.perf_counter()
    track = orbiter.track(LANDER, *span(1)[1:], "10 s", progress=False)
    tracked = time.perf_counter()
    lb.PassPlan(link, track, progress=False)
    return tracked - started, time.perf_counter() - tracked


def landers(orbiter):
    (track, plan), peak = apart(relay_year, orbiter)
    row(
        "a year of a relay in steps of 10 s",
        f"{track:.1f} s, and {plan:.1f} s to plan; {peak:.0f} MB",
    )
    base, lander = by_turns(
        lambda: lb.body_track("Mars", *span(1), progress=False),
        lambda: lb.body_track(LANDER, *span(1), progress=False),
        repeat=3,
    )
    row(
        "a year of minutes, a lander direct to Earth",
        f"{lander:.2f} s, {lander / base:.1f} x Mars's",
    )


def main(folder):
    for kind in ("cruise", "orbiter"):
        for form, write in (("OEM", write_oem), ("SPK", write_spk)):
            short, long = (folder / f"{kind}-{years}.{form}" for years in (1, 10))
            write(short, *states(kind, 1))
            one = against_body_track(f"{kind}, from an {form}", short)
            write(long, *states(kind, 10))
            ten, peak = map(
                float, subprocess.check_output([sys.executable, __file__, long]).split()
            )
            row("... ten years, read and tracked", f"{ten:.1f} s, {ten / one:.1f} x, {peak:.0f} MB")
            long.unlink()
    landers(folder / "orbiter-1.OEM")
    (folder / "leo.tle").write_text(TLE)
    with warnings.catch_warnings(action="ignore"):  # a year is far from the epoch
        against_body_track("low orbit, from a TLE", folder / "leo.tle")


if __name__ == "__main__":
    if sys.argv[1:]:
        ten_years(sys.argv[1])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
