"""Timing, and the printing of a result against its target."""

import resource
import statistics
import subprocess
import sys
import timeit
from collections.abc import Callable

Work = Callable[[], object]


def seconds(work: Work, repeat: int = 5) -> float:
    """The best time of one call."""
    return by_turns(work, repeat=repeat)[0]


def by_turns(*works: Work, repeat: int, number: int = 1) -> list[float]:
    """The best time of one call of each. They take turns, so that a busy spell slows them alike."""
    rounds = [
        [timeit.timeit(work, number=number) / number for work in works] for _ in range(repeat)
    ]
    return [min(times) for times in zip(*rounds, strict=True)]


def import_seconds(*statements: str) -> list[float]:
    """The median time of each import in a new interpreter, taken by turns."""
    code = "import time; start = time.perf_counter(); {}; print(time.perf_counter() - start)"
    rounds = [
        [float(subprocess.check_output([sys.executable, "-c", code.format(s)])) for s in statements]
        for _ in range(9)
    ]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def report(work: str, measured: str, target: str, met: bool) -> None:
    """Print a row of the table in docs/performance.md."""
    print(f"| {work} | {measured} | {target} | {'met' if met else 'MISSED'} |", flush=True)


def tenfold(size: str, large: float, small: float, remark: str = "") -> None:
    """Report ten times the work. Up to 15 times the time counts as in proportion."""
    measured = f"{large:.3g} s, {large / small:.1f} x{remark}"
    report(f"... {size}", measured, "in proportion", large <= 15 * small)
