"""Timing, and the printing of a result."""

import multiprocessing
import resource
import statistics
import subprocess
import sys
import timeit
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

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


def process_seconds(*commands: list[str]) -> list[float]:
    """The median time of each command from start to end, taken by turns."""
    runs = [partial(subprocess.run, each, check=True, capture_output=True) for each in commands]
    rounds = [by_turns(*runs, repeat=1) for _ in range(15)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def apart(work: Callable[..., object], *arguments: object) -> tuple[object, float]:
    """What `work` returns in a process of its own, and the most megabytes that it took."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_memory, work, *arguments).result()


def _with_memory(work: Callable[..., object], *arguments: object) -> tuple[object, float]:
    warnings.simplefilter("ignore", UserWarning)
    return work(*arguments), peak_megabytes()


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def row(work: str, measured: str) -> None:
    """Print a row of a table in docs/performance.md."""
    print(f"| {work} | {measured} |", flush=True)
