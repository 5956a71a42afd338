"""Budgets that the tests of reports share."""

from linkbudget import Band, Budget, GroundStation, Link, Spacecraft

#: Names that a browser or a spreadsheet would act on, were they not kept as text.
ODD_NAMES = ["=1+1", "<b>", "<r>x</r>", "</pre><script>alert(1)</script>", "$x^$", "@A1 & é", "007"]


def own_budget(names=("Rain", "Radome"), changes=None, **options):
    link = Link(
        Band("X", "8.4 GHz", "2 MHz"),
        Spacecraft(eirp="50 dBW"),
        GroundStation(g_over_t="30 dB/K"),
        distance="40000 km",
        losses=dict.fromkeys(names, "0.5 dB"),
    )
    return Budget(link.replace(changes or {}), rate="1 Mbit/s", **options)


def juno_budget(dsn, changes=None, **options):
    return Budget(
        dsn.link("Juno").replace(changes or {}), "59.65 deg", 0.9, "120 kbit/s", **options
    )
