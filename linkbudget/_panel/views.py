"""What a panel shows of each kind of subject."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias, TypeVar

from linkbudget import plot
from linkbudget._analysis.budget import Budget, overall_margin
from linkbudget._analysis.comparator import Comparator
from linkbudget._base.errors import LinkBudgetError
from linkbudget._base.table import Tabular, with_prefix
from linkbudget._base.types import Measure
from linkbudget._model.base import shapes_of
from linkbudget._model.link import AnyLink, equation_of

Subject: TypeAlias = AnyLink | Budget | Comparator
#: The same, where what goes in comes out.
Explored = TypeVar("Explored", bound=Subject)


class View(NamedTuple):
    """A result, the sentence that sums it up, and a function that draws it on `ax`."""

    result: Tabular
    headline: str
    fails: bool = False
    draw: Callable[..., object] | None = None


def view_of(subject: Subject, elevation: Measure | None) -> View:
    """The view of a subject. A budget has its own elevation, and a relay has none."""
    for path in shapes_of(subject):
        raise LinkBudgetError(f"{path}: it is an array. Give one value, or use trade.sweep.")
    if isinstance(subject, Budget):
        return _budget_view(subject)
    if isinstance(subject, Comparator):
        thermometer = subject.thermometer(elevation)
        headline = f"The candidate's advantage is {thermometer.total_db:+.2f} dB."
        return View(thermometer, headline, draw=partial(plot.thermometer, subject, elevation))
    best = subject.optimum(elevation)
    rate = with_prefix(best.average_rate.magnitude, "bit/s")
    if elevation is None or equation_of(subject).weather is None:
        return View(best, f"The rate is {rate}. The link has no weather.")
    headline = f"At {100 * best.availability:.0f} % availability, the average rate peaks at {rate}."
    return View(best, headline, draw=partial(plot.average_rate, subject, elevation))


def _budget_view(budget: Budget) -> View:
    headline = "The link closes." if budget.closes else "The link does not close."
    if overall_margin(budget) is not None:
        headline += f" Its margin is {round(budget.margin_db, 2) + 0.0:.2f} dB."
    if equation_of(budget.link).signal.sends_data:
        headline += f" Its highest rate is {with_prefix(budget.max_rate.magnitude, 'bit/s')}."
    return View(budget, headline, fails=not budget.closes)


def links_of(subject: Subject) -> list[AnyLink]:
    """The links in a subject, with a comparator's candidate first."""
    if isinstance(subject, Comparator):
        return [subject.candidate, subject.baseline]
    return [subject.link if isinstance(subject, Budget) else subject]
