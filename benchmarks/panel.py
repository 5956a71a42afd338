"""A slider's step in a panel, against a what-if in a cell. The browser's share is left out."""

from itertools import cycle

from timing import by_turns, row

import linkbudget as lb

POWER = "spacecraft.rf_power"


def slider_step():
    budget = lb.Budget(lb.Catalog.load("dsn").link("Juno"), "30 deg", "90 %", "120 kbit/s")
    slider, watts = lb.explore(budget).controls[POWER], cycle(range(30, 90))

    def step():
        slider.value = next(watts)

    def what_if():
        return budget.replace({POWER: f"{next(watts)} W"}).margin_db

    moved, typed = by_turns(step, what_if, repeat=15, number=20)
    row(
        "A step of a slider in Juno's panel, until its table is updated",
        f"{1e3 * moved:.1f} ms, or {moved / typed:.0f} what-ifs",
    )


if __name__ == "__main__":
    slider_step()
