"""Where the search for a field's break-even value starts, and how far it may go."""

import numpy as np

from linkbudget._base.units import Kind
from linkbudget._model.band import FREQUENCY_TOLERANCE
from linkbudget._model.base import Leaf
from linkbudget._model.link import Link
from linkbudget._model.noise import NoiseCurve
from linkbudget._physics.decibels import Array


def first_guess(leaf: Leaf, kind: Kind) -> Array:
    """The field's present value. One that is not set starts where it has the least effect."""
    if leaf.value is not None:
        return kind.plain(leaf.value)
    if leaf.path.endswith(("bandwidth", "max_rate")) and not leaf.path.endswith("loop_bandwidth"):
        return 1e15
    return min(kind.high, 1.0) if kind.above_low else max(kind.low, 0.0)


def valid_range(leaf: Leaf, kind: Kind, links: list[Link]) -> tuple[Array, Array]:
    """The values that a field may take in all of `links`, given their other fields."""
    low: Array = kind.low
    high: Array = kind.high
    if leaf.kind is None and kind.unit != "dB":  # a user's own count or size stays positive
        low = np.where(kind.plain(leaf.value) < 0, low, 0.0)
    parent, _, name = leaf.path.rpartition(".")
    for link in links:
        noise = link.station.equipment_temperature
        if parent == "station.equipment_temperature" and isinstance(noise, NoiseCurve):
            low = np.maximum(low, noise._least(name))
        if leaf.path == "band.frequency":
            lowest, highest = _frequencies(link)
            low, high = np.maximum(low, lowest), np.minimum(high, highest)
    return low, high


def _frequencies(link: Link) -> tuple[Array, Array]:
    """Near the weather and the hardware, and no nearer to any other weather of the site."""
    own = link.weather._si.frequency
    halfway = np.array([(model._si.frequency + own) / 2 for model in link.site.weather])
    low = halfway[halfway < own].max(initial=0.0) * (1 + 1e-12)
    high = halfway[halfway > own].min(initial=np.inf) * (1 - 1e-12)
    for offered in (own, *(end._si.design_frequency for end in (link.spacecraft, link.station))):
        if offered is not None:
            low = np.maximum(low, offered / (1 + FREQUENCY_TOLERANCE))
            high = np.minimum(high, offered / (1 - FREQUENCY_TOLERANCE))
    return low, high
