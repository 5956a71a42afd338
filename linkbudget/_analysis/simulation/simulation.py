"""What outages cost: how long they last, and how large a recorder they need."""

import math
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from linkbudget._analysis.passes.plan import NetworkPlan, PassPlan, title_of
from linkbudget._analysis.simulation.places import place_notes, places_of
from linkbudget._analysis.simulation.runs import Setup
from linkbudget._analysis.simulation.steps import steps_of
from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, brief, check_count, check_type
from linkbudget._base.progress import progress_line
from linkbudget._base.table import Column, Table, Tabular, with_prefix
from linkbudget._base.types import Measure, Quantity
from linkbudget._base.units import Kind, quantity
from linkbudget._physics.decibels import Array
from linkbudget._physics.weather_process import Outages

_MOST_RUNS, _MOST_STEPS, _MOST_OF_BOTH = 10**6, 10**7, 2 * 10**9
_PREFIXES = ("", "k", "M", "G", "T", "P")
_SIZE = Kind(
    "data volume",
    '"5 Gbit"',
    tuple(f"{prefix}bit" for prefix in _PREFIXES),
    {
        prefix + letter: prefix + unit
        for prefix in _PREFIXES
        for letter, unit in (("b", "bit"), ("B", "byte"))
    },
    low=0,
    above_low=True,
    out_of_range="is not positive. Give a value above zero.",
)
_PERCENTILES = {"least": 0, "5 %": 5, "median": 50, "95 %": 95, "99 %": 99, "most": 100}


class _Totals(NamedTuple):
    """For each run, in bits."""

    volume: Array
    peak: Array
    lost: Array
    stored: Array


class Simulation(Tabular):
    """A plan, followed in `runs` draws of the weather, which changes at each `step`.

    Data is made at the rate `production`; without one, there is always some to send. A bit stays on
    the `recorder` until a round-trip light time after it was sent, and is sent again if it did not
    arrive. The recorder starts empty, and without a size it never overflows.

    `volume` (delivered), `lost` (overflowed), `peak_stored` and `stored` (undelivered at the end)
    have a value for each run. `outages` has the length of each outage, of all runs.
    """

    def __init__(
        self,
        plan: NetworkPlan,
        runs: int = 200,
        seed: int = 0,
        step: Measure = "1 min",
        production: Measure | None = None,
        recorder: Measure | None = None,
        progress: bool = True,
    ) -> None:
        check_type("plan", plan, PassPlan, NetworkPlan)
        self.plan, self.runs = plan, check_count("runs", runs)
        self.seed = check_count("seed", seed, 0)
        length = kinds.STEP.read_one("step", step)
        rate = None if production is None else kinds.DATA_RATE.read_one("production", production)
        size = math.inf if recorder is None else _read_size(recorder)
        if recorder is not None and production is None:
            raise LinkBudgetError(
                "recorder: nothing fills it without a production. "
                'Give one too, such as "100 kbit/s".'
            )
        _check_work(self.runs, math.ceil(plan.duration.m_as("s") / length))
        self.step: Quantity = quantity(length / 60, "min")
        self.production = None if rate is None else quantity(rate, "bit/s")
        self.recorder = None if recorder is None else quantity(size, "bit")

        places = places_of(plan)
        numbers = {name: number for number, place in enumerate(places) for name in place.stations}
        where = [numbers.get(each.station) for each in plan.passes]
        self._setup = Setup(steps_of(plan, length), places, where, self.runs, self.seed, rate, size)
        with progress_line("Simulating", progress) as report, np.errstate(under="ignore"):
            found = [self._run(batch, report) for batch in self._setup.batches()]
        self._totals = _Totals(*np.concatenate([totals for totals, _ in found], axis=1))
        self.volume: Quantity = quantity(self._totals.volume, "bit")
        self.lost: Quantity = quantity(self._totals.lost, "bit")
        self.outages: Quantity = quantity(np.concatenate([x for _, x in found]) / 60, "min")
        self.notes = (*self._notes(), *place_notes(places), *plan.notes)

    def _run(self, batch: range, report: Callable[[float], None]) -> tuple[_Totals, Array]:
        setup, steps = self._setup, self._setup.steps
        store, outages = setup.recorder(batch), Outages(len(batch))
        volume, peak, nothing = np.zeros((3, len(batch)))
        for stretch in setup.stretches(batch, store):
            if (sending := stretch.sending).size:
                outages.add(stretch.down, steps.times[sending + 1] - steps.times[sending])
            if stretch.ends_pass:
                outages.close()
            if stretch.stored is None:
                volume += np.einsum("ij,j", ~stretch.down, steps.capacity[sending])
            else:
                peak = np.maximum(peak, stretch.stored.max(axis=0))
            done = stretch.steps.stop / steps.capacity.size
            report((batch.start + done * len(batch)) / self.runs)
        if store is None:
            return _Totals(volume, peak, nothing, nothing), outages.lengths
        return _Totals(store.delivered, peak, store.lost, store.undelivered), outages.lengths

    @property
    def produced(self) -> Quantity:
        """The bits made from the start of the plan's tracks to their end."""
        return quantity(self._rate("produced") * float(self._setup.steps.times[-1]), "bit")

    @property
    def peak_stored(self) -> Quantity:
        """The most that the recorder holds in each run, with the bits that are on their way."""
        self._rate("peak_stored")
        return quantity(self._totals.peak, "bit")

    @property
    def stored(self) -> Quantity:
        """What is neither delivered nor lost at the end of each run."""
        self._rate("stored")
        return quantity(self._totals.stored, "bit")

    def _rate(self, result: str) -> float:
        if self._setup.production is None:
            raise LinkBudgetError(
                f"{result}: without a production there is always data to send, and no end of it. "
                'Give the simulation one, such as production="100 kbit/s".'
            )
        return self._setup.production

    def _notes(self) -> Iterator[str]:
        setup, expected = self._setup, self.plan.volume.magnitude
        carried = f"The plan can carry {with_prefix(expected, 'bit')} on average"
        if setup.production is None:
            yield f"{carried}, and there is always data to send."
        else:
            produced = self.produced.magnitude
            yield (
                f"{carried}. At {with_prefix(setup.production, 'bit/s')}, "
                f"{with_prefix(produced, 'bit')} are produced"
                + (", which is more, so the backlog grows." if produced > expected else ".")
            )
        if self.recorder is not None:
            overflows = np.count_nonzero(self._totals.lost)
            yield (
                f"The recorder of {with_prefix(setup.size, 'bit')} overflows in {overflows} of "
                f"{self.runs} run(s)."
            )
        yield (
            f"The step is {self.step.magnitude:.4g} min. A shorter one finds more and shorter "
            "outages, and about the same volumes."
        )

    def _columns(self) -> dict[str, Array]:
        if self.production is None:
            return {"volume": self._totals.volume}
        return dict(
            zip(("volume", "peak stored", "lost", "stored at the end"), self._totals, strict=True)
        )

    def _table(self) -> Table:
        columns = (Column(name, bits, "bit", "#.4g") for name, bits in self._columns().items())
        return Table("Runs", [Column("run", np.arange(self.runs), spec="d"), *columns])

    def _tables(self) -> list[Table]:
        outages, names = self.outages.magnitude, Column("statistic", ["mean", *_PERCENTILES])
        columns = (Column(name, _summary(x), "bit", "#.4g") for name, x in self._columns().items())
        lengths = [Column("outage", _summary(outages), "min", ".1f")] if outages.size else []
        title = f"Simulation of {title_of(self.plan)}: {self.runs} run(s), seed {self.seed}"
        count = f"A run has {outages.size / self.runs:.1f} outages on average."
        return [Table(title, [names, *columns, *lengths], [count, *self.notes])]


def _summary(values: Array) -> Array:
    return np.append(values.mean(), np.percentile(values, list(_PERCENTILES.values())))


def _read_size(recorder: Measure) -> float:
    if isinstance(recorder, str) and (typed := re.search(r"[\d\s]([mgtp]b|mB)\s*$", recorder)):
        prefix = typed[1][0].upper()
        raise LinkBudgetError(
            f"recorder: {brief(recorder)} is ambiguous: bits or bytes? "
            f"Write {prefix}bit or {prefix}B."
        )
    return _SIZE.read_one("recorder", recorder)


def _check_work(runs: int, steps: int) -> None:
    if runs > _MOST_RUNS:
        raise LinkBudgetError(f"runs: got {runs:,}. Give at most {_MOST_RUNS:,}.")
    if steps > _MOST_STEPS:
        raise LinkBudgetError(
            f"step: the plan's contact has {steps:,} of them, and the limit is {_MOST_STEPS:,}. "
            "Give a longer step, or a shorter plan."
        )
    if runs * steps > _MOST_OF_BOTH:
        raise LinkBudgetError(
            f"runs: {runs:,} runs of {steps:,} steps are over the limit of {_MOST_OF_BOTH:,} in "
            f"all. Give at most {_MOST_OF_BOTH // steps:,} runs, or a longer step."
        )


def setup_of(simulation: Simulation) -> Setup:
    """What it takes to draw a simulation's runs again."""
    return simulation._setup
