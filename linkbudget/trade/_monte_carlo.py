"""A metric over random draws of the fields."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from linkbudget._analysis.solve import Subject
from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, check_count, error_prefix
from linkbudget._base.table import Column, Table, Tabular
from linkbudget._base.types import Numbers, Quantity, Ratio, Reals
from linkbudget._base.units import Kind, result
from linkbudget._model.base import Model
from linkbudget._physics.decibels import Index
from linkbudget.trade._evaluate import (
    Metric,
    Series,
    check_single,
    check_size,
    evaluate,
    measure,
    read_fields,
    read_range,
)

_PERCENTILES = np.array([1, 5, 25, 50, 75, 95, 99])


@attrs.frozen(eq=False, repr=False)
class MonteCarlo(Tabular):
    """The result of `monte_carlo`. It prints and exports as percentiles."""

    subject: Model
    _draws: tuple[Series, ...]
    _metric: Series

    @property
    def samples(self) -> Quantity:
        """The metric for each draw."""
        return self._metric.values

    @property
    def draws(self) -> dict[str, Quantity]:
        """The values drawn, by path."""
        return {each.name: each.values for each in self._draws}

    def quantile(self, p: Ratio) -> Quantity:
        """The metric at the percentile `p`, given as 0.95 or "95 %"."""
        return self._metric.holding(self._quantile(kinds.FRACTION.read("p", p))).values

    def probability_above(self, threshold: Ratio) -> Numbers:
        """The share of the draws in which the metric exceeds `threshold`.

        The threshold has the metric's unit. For a metric in plain numbers it is a plain number,
        or decibels such as "-3 dB".
        """
        kind = self._metric.kind_of(threshold)
        limit = kind.read("threshold", threshold)
        numbers = np.sort(kind.plain(self.samples) if self._metric.unit else self._metric.numbers)
        above = np.count_nonzero(~np.isnan(numbers)) - np.searchsorted(numbers, limit, side="right")
        return result(above / numbers.size)

    def _quantile(self, share: Reals) -> Numbers:
        with np.errstate(invalid="ignore"):
            between = np.quantile(self._metric.numbers, share)  # NaN beside an infinite draw
        nearest = np.quantile(self._metric.numbers, share, method="nearest")
        return result(np.where(np.isnan(between), nearest, between))

    def _table(self) -> Table:
        numbers = self._metric.numbers
        columns = [
            Column("percentile", _PERCENTILES, "%", "d"),
            self._metric.holding(self._quantile(_PERCENTILES / 100)).column("#.4g"),
        ]
        notes = []
        if missing := np.count_nonzero(np.isnan(numbers)):
            notes = [f"The metric is NaN in {missing} draws, so it has no percentiles."]
        return Table(f"Monte Carlo, {numbers.size:,} draws", columns, notes)


def monte_carlo(
    subject: Subject,
    fields: Mapping[str, object],
    metric: Metric[Subject],
    samples: int = 10_000,
    seed: int = 0,
    *,
    label: str = "metric",
    progress: bool = True,
) -> MonteCarlo:
    """Evaluate `metric` with each field drawn on its own. The same `seed` gives the same draws.

    For each path, `fields` gives a (low, high) range to draw from uniformly, a scipy distribution
    of a fraction, or a distribution and its unit, as in (scipy.stats.norm(50, 3), "K").
    """
    field_kinds = read_fields(subject, fields, metric)
    samples = check_count("samples", samples)
    check_size("samples", samples)
    generators = np.random.default_rng(check_count("seed", seed, least=0)).spawn(len(fields))
    draws = [
        _draw(path, kind, fields[path], samples, generator)
        for (path, kind), generator in zip(field_kinds.items(), generators, strict=True)
    ]

    def inputs(index: Index | int) -> dict[str, Quantity]:
        return {each.name: each.holding(each.numbers[index]).values for each in draws}

    first = measure(subject.replace(inputs(0)), metric, label)
    check_single(first)
    return MonteCarlo(
        subject, tuple(draws), evaluate(subject, inputs, samples, metric, first, progress)
    )


def _draw(path: str, kind: Kind, spread: Any, count: int, generator: np.random.Generator) -> Series:
    with_unit = (
        isinstance(spread, list | tuple) and len(spread) == 2 and _is_distribution(spread[0])
    )
    distribution, unit = spread if with_unit else (spread, "")
    if not _is_distribution(distribution):
        ends = read_range(path, kind, spread)
        return ends.holding(generator.uniform(ends.numbers[0], ends.numbers[1], count))
    if kind.unit and not unit:
        usual = kind.example.strip('"').split()[-1]
        raise LinkBudgetError(
            f'{path}: the distribution has no unit. Give (distribution, "{usual}").'
        )
    if hasattr(distribution, "rvs"):
        numbers = distribution.rvs(size=count, random_state=generator)
    else:
        numbers = distribution.sample(count, rng=generator)
    with error_prefix(f"{path}: "):
        values = kind.attach(numbers, str(unit))
    try:
        return Series.of(path, kind.keep(path, values), kind)
    except LinkBudgetError as error:
        raise LinkBudgetError(
            f"{error} It is a draw from the distribution: use a bounded one, such as "
            "scipy.stats.truncnorm."
        ) from None


def _is_distribution(thing: object) -> bool:
    return hasattr(thing, "rvs") or hasattr(thing, "icdf")


def monte_carlo_column(result: MonteCarlo) -> Column:
    """The metric of each draw, as a person reads it."""
    return result._metric.column()
