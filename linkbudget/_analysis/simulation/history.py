"""One run of a simulation, step by step."""

from typing import NamedTuple

import numpy as np

from linkbudget._analysis.passes.plan import span_of
from linkbudget._analysis.simulation.simulation import Simulation, setup_of
from linkbudget._base.errors import LinkBudgetError, check_count
from linkbudget._base.times import after
from linkbudget._base.types import Times
from linkbudget._model.link import equation_of
from linkbudget._physics.decibels import Array, Mask

#: A weather table is turned round at this many points between each two rows.
_POINTS = 32


class History(NamedTuple):
    """For each step between `times`. The temperatures are NaN where nothing is sent."""

    times: Times
    #: At the zenith, in K: the weather's, held within its table, and the worst that is survived.
    weather: Array
    threshold: Array
    down: Mask
    #: Times, and the bits stored at those; None without a production.
    recorder: tuple[Times, Array] | None


def history_of(simulation: Simulation, run: int) -> History:
    """Runs are not kept, so this draws the run's batch again."""
    from scipy.special import ndtr

    setup, plan = setup_of(simulation), simulation.plan
    if check_count("run", run, 0) >= setup.runs:
        raise LinkBudgetError(f"run: got {run}. Give a number from 0 to {setup.runs - 1}.")
    steps, batch = setup.steps, next(each for each in setup.batches() if run in each)
    store, column = setup.recorder(batch), batch.index(run)
    shares, stored = np.full(steps.capacity.size, np.nan), np.zeros(steps.times.size)
    down = np.zeros(shares.size, dtype=bool)
    for stretch in setup.stretches(batch, store):
        shares[stretch.sending] = ndtr(stretch.weather[column])
        down[stretch.sending] = stretch.down[column]
        if stretch.stored is not None:
            stored[1:][stretch.steps] = stretch.stored[:, column]

    weather, threshold = np.full((2, shares.size), np.nan)
    names = np.array([*(each.station for each in plan.passes), None], dtype=object)
    station = names[np.searchsorted(steps.pass_ends, np.arange(shares.size), "right")]
    for name, (link, _) in plan.stations.items():
        if (equation := equation_of(link)).weather is not None:
            rows, own = equation.distribution, (station == name) & (steps.capacity > 0)
            grid = np.linspace(rows.temperatures[:-1], rows.temperatures[1:], _POINTS).T.ravel()
            weather[own] = np.interp(shares[own], rows.cdf(grid), grid)
            threshold[own] = np.interp(steps.availability[own], rows.cdf(grid), grid)
    epoch, _ = span_of(plan)
    recorder = None if store is None else (after(epoch, store.clock), stored)
    return History(after(epoch, steps.times), weather, threshold, down, recorder)
