"""Tables of cases: loading and printing 200 of them, against 20."""

import contextlib
import io
import tempfile
from functools import partial
from pathlib import Path

from timing import by_turns, row

from linkbudget._cli.main import main

FEW, MANY = 20, 200


def table(folder, count):
    """Juno at as many distances and rates, with two tolerances."""
    rows = [
        ["field", "unit", *(f"Case {n}" for n in range(count))],
        ["include", "", "dsn"],
        ["extends", "", "Juno"],
        ["distance", "au", *(f"{1 + n / count:.4f}" for n in range(count))],
        ["elevation", "deg", "30"],
        ["availability", "%", "90"],
        ["rate", "kbit/s", *(f"{300 - n}" for n in range(count))],
        ["tolerances.Station gain", "dB", "0.1; -0.2"],
        ["tolerances.Equipment noise", "K", "-1; 2"],
    ]
    path = Path(folder, f"{count}.csv")
    path.write_text("\n".join(map(",".join, rows)), encoding="utf-8")
    return path


def load_and_print(path):
    with contextlib.redirect_stdout(io.StringIO()):
        assert main(["budget", "--catalog", str(path)]) == 0


def bench_cases():
    with tempfile.TemporaryDirectory() as folder:
        works = (partial(load_and_print, table(folder, count)) for count in (FEW, MANY))
        few, many = by_turns(*works, repeat=3)
    row(
        f"A table of {MANY} cases, loaded and printed",
        f"{many:.2f} s, {many / few:.1f} x {FEW} cases",
    )


if __name__ == "__main__":
    bench_cases()
