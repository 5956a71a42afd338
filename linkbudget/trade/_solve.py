"""The value of a field at which a metric meets a target."""

from collections.abc import Sequence

import numpy as np

from linkbudget._analysis.solve import Subject, solve_for
from linkbudget._base.errors import LinkBudgetError, brief
from linkbudget._base.types import Quantity, Ratio, Reals
from linkbudget._base.units import common_shape
from linkbudget.trade._evaluate import Metric, measure, read_fields


def solve(
    subject: Subject, field: str | Sequence[str], metric: Metric[Subject], target: Ratio
) -> Quantity:
    """The value of `field` at which `metric` is `target`: of several, the nearest to the present.

    Several fields all take that one value. The target has the metric's unit; for a metric in plain
    numbers it is a plain number, or decibels such as "3 dB". Where the metric steps over the
    target, the answer is on the side that reaches it.
    """
    paths = list(field) if isinstance(field, list | tuple) else [field]
    if not all(isinstance(path, str) for path in paths):
        raise LinkBudgetError(f'field: got {brief(field)}. Give a path, such as "distance".')
    names = list(read_fields(subject, dict.fromkeys(map(str, paths)), metric))
    present = measure(subject, metric, "metric")
    kind = present.kind_of(target)
    wanted = kind.read("target", target)
    common_shape({"metric": np.shape(present.numbers), "target": np.shape(wanted)})
    # With a unit, the metric's own size means nothing, and the target's sets the accuracy.
    scale = np.where(wanted != 0, np.abs(wanted), 1.0) if present.unit else 1.0

    def residual(changed: Subject) -> Reals:
        found = measure(changed, metric, "metric")
        return ((kind.plain(found.values) if found.unit else found.numbers) - wanted) / scale

    return solve_for(subject, names, residual, f"brings the metric to {brief(target)}")
