"""The command `diff`."""

from argparse import Namespace
from functools import partial

import numpy as np

from linkbudget._analysis.budget import Budget
from linkbudget._base.errors import LinkBudgetError, error_prefix, fold, match_name
from linkbudget._cli.options import draw
from linkbudget._report.scenario_changes import ScenarioChanges
from linkbudget._sources.catalog.catalog import Catalog


def run(options: Namespace) -> ScenarioChanges:
    old, new = Catalog.load(options.old), Catalog.load(options.new)
    known = [*old.names("budgets"), *new.names("budgets")]
    wanted = {fold(match_name(name, known, "budget")) for name in options.budget or known}
    result = ScenarioChanges.between(
        _budgets(old, options.old, wanted), _budgets(new, options.new, wanted)
    )
    if options.plot is not None:
        _draw(result, options)
    return result


def _budgets(catalog: Catalog, file: str, wanted: set[str]) -> dict[str, Budget]:
    names = catalog.names("budgets")
    if not names:
        raise LinkBudgetError(
            f"{file}: it has no budgets to compare. Give a scenario with [budgets.NAME] tables, "
            "or a table of cases."
        )
    budgets = {name: catalog.budget(name) for name in names if fold(name) in wanted}
    for name, budget in budgets.items():
        with error_prefix(f"{file}: {name}: "):
            if np.ndim(budget.margin_db):
                raise LinkBudgetError("it has a list of values. Make a budget of each.")
    return budgets


def _draw(result: ScenarioChanges, options: Namespace) -> None:
    from linkbudget.plot._changes import changes_size, named_changes

    shown = result.changed or result.shared
    if not shown:
        raise LinkBudgetError("--plot: the scenarios share no budget, so there is nothing to draw.")
    panels = [partial(named_changes, name, each) for name, each in shown.items()]
    draw(options, panels, max(map(changes_size, shown.values())))
