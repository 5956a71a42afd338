"""A progress line on standard error, for work that turns out to be long."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

QUIET_SECONDS = 2.0


@contextmanager
def progress_line(label: str, enabled: bool) -> Iterator[Callable[[float], None]]:
    """Yield a function to call with the fraction done. Short work prints nothing."""
    due = time.monotonic() + QUIET_SECONDS
    shown = False

    def report(fraction: float) -> None:
        nonlocal due, shown
        if enabled and time.monotonic() >= due:
            print(f"\r{label}: {fraction:4.0%}", end="", file=sys.stderr, flush=True)
            due, shown = time.monotonic() + 0.5, True

    try:
        yield report
        if shown:
            print(f"\r{label}: 100%", end="", file=sys.stderr)
    finally:
        if shown:
            print(file=sys.stderr)
