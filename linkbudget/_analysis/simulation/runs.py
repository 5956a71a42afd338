"""Taking runs through a plan's steps, many at a time."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from linkbudget._analysis.simulation.steps import Steps
from linkbudget._analysis.simulation.weather_sites import Sky
from linkbudget._base import kinds
from linkbudget._model.persistence import Persistence
from linkbudget._physics.decibels import Array, Index, Mask
from linkbudget._physics.recorder import Recorder, empty_recorder
from linkbudget._physics.weather_process import Outages, WeatherProcess

#: Pairs of a run and a step that are worked out at a time.
_CHUNK = 2**16
#: Pairs of a run and a step whose bits may be on their way at once. This bounds the memory.
_IN_FLIGHT = 2**22
_LARGEST_BATCH = 1024


class Totals(NamedTuple):
    """For each run, in bits."""

    volume: Array
    peak_stored: Array
    lost: Array
    stored: Array


class Chunk(NamedTuple):
    """What happens in some steps, of one pass or the silence before it, in a batch of runs."""

    steps: slice
    #: The steps in which something is sent.
    sending: Index
    #: For each run and each of those: the weather as a normal variable, and whether it is too bad.
    weather: Array
    down: Mask
    #: For each step and run, the bits stored at its end; None without a production.
    stored: Array | None
    ends_pass: bool


class Runs(NamedTuple):
    """All that decides a simulation's runs, in SI units."""

    steps: Steps
    #: The sky of each pass; None if it has no weather.
    skies: list[Sky | None]
    #: The persistence of the skies that state none.
    default_persistence: Persistence
    number: int
    seed: int
    production: float | None
    recorder_size: float

    def results(self, report: Callable[[float], None]) -> tuple[Totals, Array]:
        """The totals of each run, and the length of each outage in seconds."""
        with np.errstate(under="ignore"):
            totals, outages = zip(*(self._run(x, report) for x in self.batches()), strict=True)
        return Totals(*np.concatenate(totals, axis=1)), np.concatenate(outages)

    def _run(self, batch: range, report: Callable[[float], None]) -> tuple[Totals, Array]:
        steps, recorder, outages = self.steps, self.recorder(batch), Outages(len(batch))
        volume, peak, nothing = np.zeros((3, len(batch)))
        for chunk in self.chunks(batch, recorder):
            if (sending := chunk.sending).size:
                outages.add(chunk.down, steps.times[sending + 1] - steps.times[sending])
            if chunk.ends_pass:
                outages.close()
            if chunk.stored is None:
                volume += np.einsum("ij,j", ~chunk.down, steps.capacity[sending])
            else:
                peak = np.maximum(peak, chunk.stored.max(axis=0))
            done = chunk.steps.stop / steps.capacity.size
            report((batch.start + done * len(batch)) / self.number)
        if recorder is None:
            return Totals(volume, peak, nothing, nothing), outages.lengths
        return Totals(
            recorder.delivered, peak, recorder.lost, recorder.undelivered
        ), outages.lengths

    def batches(self) -> list[range]:
        """The runs that are taken together.

        Random numbers are drawn by the batch. Batches do not depend on the production or the
        recorder, so neither does the weather.
        """
        steps_in_flight = int(self.steps.round_trip.max() / self.steps.length) + 1
        size = min(max(_IN_FLIGHT // steps_in_flight, 1), _LARGEST_BATCH)
        return [range(self.number)[first : first + size] for first in range(0, self.number, size)]

    def recorder(self, batch: range) -> Recorder | None:
        """An empty recorder for each run of a batch; None if nothing is produced."""
        if self.production is None:
            return None
        times, round_trip, step = self.steps.times, self.steps.round_trip, self.steps.length
        return empty_recorder(
            times, round_trip, step, self.production, self.recorder_size, len(batch)
        )

    def chunks(self, batch: range, recorder: Recorder | None) -> Iterator[Chunk]:
        """The whole plan, in order of time."""
        from scipy.special import ndtri

        steps, size, start = self.steps, _CHUNK // len(batch), 0
        ends = [*steps.pass_ends.tolist(), steps.capacity.size]
        for end, process in zip(ends, [*self._processes(batch), None], strict=True):
            for first in range(start, end, size):
                part = slice(first, min(first + size, end))
                sending = first + np.flatnonzero(steps.capacity[part])
                if process is None or not sending.size:
                    weather = np.full((len(batch), sending.size), -np.inf)
                else:
                    weather = process.at(steps.ticks(sending))
                down, stored = weather > ndtri(steps.availability[sending]), None
                if recorder is not None:
                    up = np.ones((part.stop - first, len(batch)), dtype=bool)
                    up[sending - first] = ~down.T
                    stored = recorder.advance(part, steps.capacity[part], up)
                yield Chunk(part, sending, weather, down, stored, part.stop == end)
            start = end

    def _processes(self, batch: range) -> Iterator[WeatherProcess | None]:
        """The weather of each pass. Each site draws from a random generator of its own."""
        generators: dict[int, np.random.Generator] = {}
        # Keyed by the persistence's identity, since comparing it by value for each pass is slow.
        processes: dict[tuple[int, int], WeatherProcess] = {}
        for sky in self.skies:
            if sky is None:
                yield None
                continue
            if sky.site not in generators:
                seeds = [batch.start, sky.site, self.seed]
                generators[sky.site] = np.random.Generator(np.random.SFC64(seeds))
            persistence = sky.persistence or self.default_persistence
            if (key := (sky.site, id(persistence))) not in processes:
                ticks = np.asarray(kinds.STEP.plain(persistence.times)) / self.steps.length
                random = generators[sky.site]
                processes[key] = WeatherProcess(ticks, persistence.weights, len(batch), random)
            yield processes[key]
