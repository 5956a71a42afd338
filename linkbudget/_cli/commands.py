"""The command `passes`."""

from argparse import Namespace
from functools import partial

from linkbudget import LinkBudgetError, PassPlan, body_track, plot, read_horizons
from linkbudget._base.table import Tabular
from linkbudget._cli.options import chosen_link as _link
from linkbudget._cli.options import draw as _draw
from linkbudget._cli.options import given as _given


def passes(options: Namespace) -> Tabular:
    link, span = _link(options), _given(options, "start", "end", "step")
    if options.horizons is not None:
        if span:
            raise LinkBudgetError(
                f"--{next(iter(span))}: a Horizons table has its own times. Leave it out."
            )
        track = read_horizons(options.horizons)
    elif {"start", "end"} <= span.keys():
        track = body_track(options.body, link.site, **span)
    else:
        raise LinkBudgetError(
            "--body needs a span. Give --start and --end, as in --start 2027-01-01."
        )
    rules = _given(
        options,
        "min_elevation",
        "rates_per_pass",
        "min_availability",
        "allowed_rates",
        "switch_time",
    )
    plan = PassPlan(link, track, **rules)
    if options.number is None:
        _draw(options, partial(plot.daily_volume, plan))
        return plan
    if not 1 <= options.number <= len(plan.passes):
        raise LinkBudgetError(
            f"--pass: got {options.number}. The plan has {len(plan.passes)} passes, counted from 1."
        )
    chosen = plan.passes[int(options.number) - 1]
    _draw(options, partial(plot.pass_profile, chosen))
    return chosen
