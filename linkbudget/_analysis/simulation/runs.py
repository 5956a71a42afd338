"""Taking a batch of runs through a plan's steps."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from linkbudget._analysis.simulation.places import WeatherSite
from linkbudget._analysis.simulation.steps import Steps
from linkbudget._base import kinds
from linkbudget._physics.decibels import Array, Index, Mask
from linkbudget._physics.recorder import Recorder, recorder
from linkbudget._physics.weather_process import WeatherProcess

#: Pairs of a run and a step that are worked out at a time, and that may be on their way at once.
_CHUNK, _IN_FLIGHT = 2**16, 2**22
_LARGEST_BATCH = 1024


class Stretch(NamedTuple):
    """Some steps, of one pass and the silence before it."""

    steps: slice
    #: Those in which something is sent. For each run, the weather in them as a normal variable.
    sending: Index
    weather: Array
    down: Mask
    #: For each step and run, the bits stored at its end; None without a production.
    stored: Array | None
    ends_pass: bool


class Setup(NamedTuple):
    """All that decides the runs, in SI units."""

    steps: Steps
    places: list[WeatherSite]
    #: For each pass, the index of its place; None if it has no weather.
    where: list[int | None]
    runs: int
    seed: int
    production: float | None
    size: float

    def batches(self) -> list[range]:
        """Runs that are taken together. The recorder has no say in them, nor so in the weather."""
        lag = int(self.steps.round_trip.max() / self.steps.length) + 1
        size = min(max(_IN_FLIGHT // lag, 1), _LARGEST_BATCH)
        return [range(self.runs)[first : first + size] for first in range(0, self.runs, size)]

    def recorder(self, batch: range) -> Recorder | None:
        if self.production is None:
            return None
        steps = self.steps
        return recorder(
            steps.times, steps.round_trip, steps.length, self.production, self.size, len(batch)
        )

    def stretches(self, batch: range, store: Recorder | None) -> Iterator[Stretch]:
        """The whole plan, in order of time."""
        from scipy.special import ndtri

        steps, skies = self.steps, [self._sky(batch, n) for n in range(len(self.places))]
        size, start = _CHUNK // len(batch), 0
        ends = [*steps.pass_ends.tolist(), steps.capacity.size]
        for end, where in zip(ends, [*self.where, None], strict=True):
            for first in range(start, end, size):
                part = slice(first, min(first + size, end))
                sending = first + np.flatnonzero(steps.capacity[part])
                if where is None or not sending.size:
                    weather = np.full((len(batch), sending.size), -np.inf)
                else:
                    weather = skies[where].at(steps.ticks(sending))
                down, stored = weather > ndtri(steps.availability[sending]), None
                if store is not None:
                    up = np.ones((part.stop - first, len(batch)), dtype=bool)
                    up[sending - first] = ~down.T
                    stored = store.advance(part, steps.capacity[part], up)
                yield Stretch(part, sending, weather, down, stored, part.stop == end)
            start = end

    def _sky(self, batch: range, number: int) -> WeatherProcess:
        persistence = self.places[number].persistence
        ticks = kinds.STEP.plain(persistence.times) / self.steps.length
        random = np.random.Generator(np.random.SFC64([batch.start, number, self.seed]))
        return WeatherProcess(ticks, persistence.weights, len(batch), random)
