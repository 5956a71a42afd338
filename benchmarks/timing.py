"""Timing, and the printing of a result against its target."""

import resource
import statistics
import subprocess
import sys
import timeit
from collections.abc import Callable


def seconds(work: Callable[[], object], repeat: int = 5, number: int = 1) -> float:
    """The best time of one call."""
    return min(timeit.repeat(work, repeat=repeat, number=number)) / number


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
