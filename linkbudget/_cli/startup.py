"""Making a process of its own start and end quickly. A program that calls `main` is left alone."""

import atexit
import gc
from contextlib import suppress

import pint
from pint.registry import LazyRegistry


def speed_up_startup() -> None:
    """Keep pint's parsed units in its cache, and spare the collector's last walk at the exit."""
    atexit.register(gc.freeze)
    if isinstance(pint.get_application_registry().get(), LazyRegistry):
        with suppress(Exception):  # a cache that cannot be written or read only costs time
            pint.set_application_registry(pint.UnitRegistry(cache_folder=":auto:"))
