"""Plans and simulations. Each run is in a process of its own, so that its memory can be read."""

import numpy as np
from timing import apart, by_turns, row, seconds

import linkbudget as lb

COMPLEXES = ("Goldstone", "Canberra", "Madrid")
RUNS = 200


def station(name, years=1, body="Mars", **swaps):
    link = lb.Catalog.load("dsn" if name == "Juno" else "w-band-study").link(name, **swaps)
    return link, lb.body_track(body, link.site, "2027-01-01", f"{2027 + years}-01-01")


def one_station(name, rates):
    pair = station(name)
    return seconds(lambda: lb.PassPlan(*pair, rates_per_pass=rates, progress=False), 3)


def network(years, rates):
    """The time of the network's plan; for one year, also that of the three separate plans."""
    stations = [station("Ka", years, site=site) for site in COMPLEXES]
    rules = {"rates_per_pass": rates, "progress": False}

    def together():
        return lb.NetworkPlan(stations, handover_time="10 min", **rules)

    def separate():
        return [lb.PassPlan(*pair, **rules) for pair in stations]

    return by_turns(together, separate, repeat=2) if years == 1 else seconds(together, 1)


def simulation(body, with_recorder):
    """Its time, and that of drawing a normal number for each run and minute of contact."""
    plan = lb.PassPlan(*station("Ka", body=body), rates_per_pass=2, progress=False)
    rate = plan.volume / lb.Quantity(8, "year")
    options = {"production": rate, "recorder": rate * lb.Quantity(1, "d")} if with_recorder else {}
    minutes, random = round(plan.duration.m_as("min")), np.random.default_rng(0)

    def draw():
        for _ in range(RUNS):
            random.standard_normal(minutes)

    return by_turns(lambda: lb.Simulation(plan, RUNS, progress=False, **options), draw, repeat=2)


def rule(rates):
    return f"{rates} rates a pass" if rates else "continuous"


def bench_plans():
    for name in ("W", "Juno"):
        for rates in (None, 3):
            time, memory = apart(one_station, name, rates)
            row(f"A year of Mars, link {name}, {rule(rates)}", f"{time:.1f} s, {memory:.0f} MB")
    for rates in (None, 3):
        (time, separate), memory = apart(network, 1, rates)
        row(
            f"A year over three complexes, link Ka, {rule(rates)}",
            f"{time:.1f} s, {time / separate:.2f} x the three separate plans, {memory:.0f} MB",
        )
        longer, memory = apart(network, 10, rates)
        row("... ten years", f"{longer:.0f} s, {longer / time:.1f} x, {memory:.0f} MB")


def bench_simulations():
    for body, with_recorder in (("Mars", False), ("Mars", True), ("Moon", True)):
        (time, drawing), memory = apart(simulation, body, with_recorder)
        row(
            f"`Simulation`, {RUNS} runs of a year, {body}{', with a recorder' * with_recorder}",
            f"{time:.1f} s, {time / drawing:.1f} x drawing its normal numbers, {memory:.0f} MB",
        )


if __name__ == "__main__":
    bench_plans()
    bench_simulations()
