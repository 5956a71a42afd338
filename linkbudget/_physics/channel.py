"""A link at its elevations, reduced to plain arrays: all that is left to vary is the weather."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from linkbudget._physics import atmosphere, radio
from linkbudget._physics.decibels import Array
from linkbudget._physics.distribution import Distribution
from linkbudget._physics.rates import RateLaw

_BLOCK = 16_384


class Reception(NamedTuple):
    """What a channel does in one design weather."""

    availability: Array
    transmission: Array
    temperature: Array
    pr_n0: Array


class Channel(NamedTuple):
    """Callers hold `numpy.errstate(all="ignore")`: an opaque or noiseless sky divides by zero."""

    #: Received power with no atmosphere, W.
    power: Array
    elevation: Array
    #: All noise that is not the sky's, K.
    equipment: Array
    weather: Distribution
    law: RateLaw

    def map(self, change: Callable[[Array], Array]) -> "Channel":
        """The channel with each of its arrays changed, as by indexing."""
        power, elevation, equipment = map(change, (self.power, self.elevation, self.equipment))
        return Channel(power, elevation, equipment, self.weather, self.law.map(change))

    def take(self, index: object) -> "Channel":
        """The channel at some of its points. Scalars stay scalars."""
        return self.map(lambda array: array[index] if np.ndim(array) else array)

    @property
    def shape(self) -> tuple[int, ...]:
        law = self.law
        arrays = (self.power, self.elevation, self.equipment, law.lock, *law.yields, *law.ceilings)
        return np.broadcast_shapes(*set(map(np.shape, arrays)))

    def in_blocks(
        self, formula: Callable[["Channel", Array], Array], values: Array, shape: tuple[int, ...]
    ) -> Array:
        """`formula(channel, values)` in `shape`, in blocks that fit in the processor's cache."""
        found = np.empty(shape)
        if found.size <= _BLOCK:
            found[...] = formula(self, values)
            return found
        rows = max(_BLOCK // math.prod(shape[1:]), 1)
        for start in range(0, shape[0], rows):
            cut = partial(_rows, shape, slice(start, start + rows))
            cut(found)[...] = formula(self.map(cut), cut(values))
        return found

    def receive(self, design_Tz: Array, availability: Array = None) -> Reception:
        """The link equation at a design temperature, whose `availability` may be known already."""
        weather = self.weather
        if availability is None:
            availability = weather.cdf(design_Tz)
        zenith = weather.zenith_transmission(design_Tz, availability)
        transmission = atmosphere.slant_transmission(zenith, self.elevation)
        sky = atmosphere.sky_brightness(
            transmission, weather.radiating(availability), weather.cosmic
        )
        temperature = atmosphere.system_temperature(self.equipment, sky)
        pr_n0 = radio.pr_n0(self.power, transmission, temperature)
        return Reception(availability, transmission, temperature, pr_n0)

    def average_rate(self, design_Tz: Array, availability: Array = None) -> Array:
        """Eq. 10, in bit/s."""
        reception = self.receive(design_Tz, availability)
        return radio.average_rate(reception.availability, self.law.rate(reception.pr_n0))

    def tolerable_Tz(self, needed: Array, tolerance: float = 1e-12) -> Array:
        """The worst zenith temperature at which Pr/N0 reaches `needed`; negative if there is none.

        Where the radiating temperature depends on the availability, the closed form is repeated
        from the warmest sky down. It falls steadily to the answer, and stops when the availability
        moves by less than `tolerance`.
        """
        weather = self.weather
        availability = 1.0
        for _ in range(200):
            radiating = weather.radiating(availability)
            slant = radio.least_transmission(
                needed, self.power, self.equipment, radiating, weather.cosmic
            )
            zenith = atmosphere.zenith_transmission(np.fmin(slant, 2.0), self.elevation)
            temperature = atmosphere.atmosphere_noise(zenith, radiating)
            if not weather.slope:
                break
            previous, availability = availability, weather.cdf(temperature)
            if np.all(previous - availability <= tolerance):
                break
        return temperature


def _rows(shape: tuple[int, ...], rows: slice, array: Array) -> Array:
    """Some rows of an array that broadcasts to `shape`."""
    return array[rows] if np.ndim(array) == len(shape) and len(array) > 1 else array
