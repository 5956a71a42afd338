import numpy as np
import pytest
from examples import DishArray, degrees, elevations, links, make_link, refused
from hypothesis import assume, given

from linkbudget import (
    Band,
    Budget,
    Comparator,
    Dish,
    FixedGain,
    GroundStation,
    Link,
    ModelRangeWarning,
    Quantity,
    Spacecraft,
    Telemetry,
)
from linkbudget._analysis.budget import limiting_margin, steps_of


@pytest.fixture
def juno(dsn):
    return Budget(dsn.link("Juno"), elevation="59.65 deg", availability="90 %", rate="120 kbit/s")


@pytest.mark.parametrize(
    ("line", "published", "tolerance"),
    [
        ("Transmitter power", 44.40, 0.005),
        ("Space loss", 284.46, 0.005),
        ("Station gain", 68.26, 0.015),
        ("Received power", -129.08, 0.1),
        ("System temperature", 22.70, 0.4),
        ("Pt/N0", 55.90, 0.1),
        ("Carrier suppression", 10.20, 0.005),
        ("Data suppression", 0.44, 0.005),
        ("Margin", 4.14, 0.1),
    ],
)
def test_juno_matches_descanso_16(juno, line, published, tolerance):
    assert juno.lines[line].design == pytest.approx(published, abs=tolerance)


def test_voyager_matches_descanso_4(dsn):
    link = Link(
        Band("X", "8415 MHz"),
        Spacecraft(antenna=FixedGain("48.2 dBi"), rf_power="40.9 dBm"),
        GroundStation(antenna=FixedGain("74.01 dBi"), system_temperature="21.12 K"),
        distance="48.62 au",
        losses={"Other losses": "0.42 dB"},
        telemetry=dsn.telemetry("Voyager 2"),
    )
    budget = Budget(link, rate="160 bit/s")
    got = (budget.received_power_dbm, budget.pt_n0_dbhz, budget.margin_db)
    assert got == pytest.approx((-145.49, 39.86, 13.43), abs=0.01)  # from the table's inputs
    assert (budget.received_power_dbm, budget.pt_n0_dbhz, budget.margin_db) == pytest.approx(
        (-145.5, 39.9, 13.3), abs=0.2
    )
    assert budget.lines["Data suppression"].design == pytest.approx(1.25, abs=0.005)
    today = Budget(dsn.link("Voyager 2"), "58 deg", "90 %", "160 bit/s")
    assert today.received_power_dbm - today.lines["Station gain"].design == pytest.approx(
        -145.5 - 74.01, abs=0.05
    )


@given(links(limited=True), links(), elevations)
def test_the_budget_the_link_and_the_thermometer_agree(a, b, elevation):
    points = [link.optimum(elevation) for link in (a, b)]
    assume(all(point.average_rate.magnitude > 0 for point in points))
    budgets = [
        Budget(link, elevation, point.availability)
        for link, point in zip((a, b), points, strict=True)
    ]
    for link, point, budget in zip((a, b), points, budgets, strict=True):
        assert budget.pt_n0_dbhz == pytest.approx(
            link.pr_n0_dbhz(elevation, point.design_Tz), abs=1e-6
        )
        assert budget.margin_db == pytest.approx(0, abs=1e-6) or budget.limited_by != "power"
        steps, *_ = steps_of(budget).values()
        assert sum(
            sign * budget.lines[name].design for name, sign in steps.items()
        ) == pytest.approx(budget.lines[list(steps)[-1]].design, abs=1e-9)
    terms = Comparator(a, b).thermometer(elevation).terms_db
    in_pr_n0 = sum(
        value for name, value in terms.items() if name not in ("availability", "telemetry")
    )
    assert in_pr_n0 == pytest.approx(budgets[0].pt_n0_dbhz - budgets[1].pt_n0_dbhz, abs=1e-6)


def test_the_highest_rate_leaves_the_required_margin(juno):
    strict = juno.replace({"link.telemetry.margin": "3 dB"})
    assert strict.margin_db == juno.margin_db
    assert strict.max_rate.magnitude == pytest.approx(120e3 * 10 ** ((juno.margin_db - 3) / 10))
    assert strict.replace({"rate": None}).margin_db == pytest.approx(3)


def test_juno_s_tolerances_give_its_published_means(juno):
    budget = juno.replace(
        {"tolerances": {"station gain": ("0.1 dB", "-0.2 dB"), "equipment_noise": ("-1 K", "2 K")}}
    )
    gain, noise = budget.lines["Station gain"], budget.lines["Equipment noise"]
    assert (gain.mean, noise.design, noise.mean) == pytest.approx((68.22, 16.33, 16.67), abs=0.01)
    sigma = np.sqrt(0.07 / 18 + 7 / 18 * (4.343 / (22.34 + 1 / 3)) ** 2)
    mean = juno.margin_db - 0.1 / 3 - 10 * np.log10(1 + 1 / 3 / 22.34)
    got = (budget.margin_mean_db, budget.margin_2sigma_db, budget.margin_3sigma_db)
    assert got == pytest.approx((mean, mean - 2 * sigma, mean - 3 * sigma), abs=1e-3)
    assert "less 3 sigma" in str(budget)


@pytest.mark.parametrize(
    ("shape", "mean", "variance"),
    [("uniform", 0.2, 0.64 / 12), ("triangular", 0.4 / 3, 0.52 / 18), ("Gaussian", 0.2, 0.64 / 36)],
)
def test_each_distribution_has_its_mean_and_variance(juno, shape, mean, variance):
    margin = juno.replace({"tolerances": {"Circuit loss": ("-0.2 dB", "0.6 dB", shape)}}).lines[
        "Margin"
    ]
    assert margin[2:] == pytest.approx((0.2, -0.6, juno.margin_db - mean, variance))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tolerances": {"Station gain": ("-0.2 dB", "0.1 dB")}}, "worse than the adverse"),
        ({"tolerances": {"Circuit loss": ("0.1 dB", "-0.1 dB")}}, "losses are positive"),
        ({"tolerances": {"Station gain": ("0.2 dB", "0.1 dB")}}, "one side"),
        ({"tolerances": {"Station gian": ("0.1 dB", "-0.2 dB")}}, 'Did you mean "Station gain"'),
        ({"tolerances": {"EIRP": ("0.1 dB", "-0.2 dB")}}, "unknown input line"),
        ({"tolerances": {"Equipment noise": ("-1 dB", "1 dB")}}, "unit of temperature"),
        ({"tolerances": {"Station gain": "0.1 dB"}}, "favourable, adverse"),
        ({"tolerances": {"Station gain": ("0 dB", "0 dB", "cauchy")}}, "unknown distribution"),
        ({"availability": "99.9 %"}, "availability: 99.9 % is beyond"),
        ({"rate": 120}, "rate: 120 has no unit"),
    ],
)
def test_bad_input_is_refused(juno, changes, message):
    with refused(message):
        juno.replace(changes)


def test_a_link_that_does_not_close_is_an_answer(juno):
    fast = juno.replace({"rate": "1.2 Mbit/s"})
    assert (fast.margin_db, fast.closes) == (pytest.approx(juno.margin_db - 10), False)
    unlocked = juno.replace({"link.distance": "4.7456e10 km", "rate": "1 bit/s"})
    assert unlocked.lines["Data margin"].design > 0
    assert unlocked.margin_db == pytest.approx(55.96 - 40 - 10.2 - 0.3 - 4.77 - 10, abs=0.02)
    assert (unlocked.max_rate.magnitude, unlocked.limited_by) == (0, "carrier")


def test_the_code_is_the_strongest_that_fits_the_bandwidth(dsn):
    codes = [dsn.code("turbo 1784 1/6"), dsn.code("turbo 1784 1/2")]
    link = make_link(changes={"band.bandwidth": "1.35 MHz", "telemetry": Telemetry(codes)})
    with pytest.warns(ModelRangeWarning, match="bandwidth"):
        budget = Budget(link, "30 deg", 0.9, ["100 kbit/s", "400 kbit/s", "600 kbit/s"])
    assert budget.code.tolist() == ["turbo 1784 1/6", "turbo 1784 1/2", "turbo 1784 1/2"]
    assert budget.closes.tolist() == [True, True, False]


def test_the_sun_adds_the_handbook_s_noise(juno):
    with pytest.warns(ModelRangeWarning, match="scintillation"):
        near = juno.replace({"sun_angle": degrees([0.5, 2, 10])})
    added = (near.system_temperature - juno.system_temperature).magnitude
    assert added == pytest.approx([5000 * np.exp(-3.3), 100 * np.exp(-2.8), 0])
    assert near.closes.tolist() == [False, False, True]
    with pytest.warns(ModelRangeWarning, match="no sun_noise"):
        Budget(make_link(), "30 deg", 0.9, sun_angle="2 deg")


def test_the_tail_of_the_margin_is_that_of_whichever_margin_is_worse_there(juno):
    # The carrier's margin is the lesser by design, and the data's has the wide tolerance.
    tolerances = {"System loss": ("-0.3 dB", "2 dB", "uniform")}
    changes = {"link.telemetry.loop_bandwidth": "2.3 kHz", "rate": "200 kbit/s"}
    budget = juno.replace(changes | {"tolerances": tolerances})
    data = budget.lines["Data margin"].design
    assert budget.margin_db == budget.lines["Carrier margin"].design < data
    mean, sigma = data - 0.85, 2.3 / 12**0.5
    got = (budget.margin_mean_db, budget.margin_2sigma_db, budget.margin_3sigma_db)
    assert got == pytest.approx((mean, mean - 2 * sigma, mean - 3 * sigma))
    line = budget.lines["Margin"]
    assert (line.favourable, line.design + line.adverse) == pytest.approx((0, data - 2))
    assert line.variance == pytest.approx(sigma**2)


def test_arrays_inside_a_user_s_antenna_must_broadcast_too():
    link = make_link(changes={"station.antenna": DishArray(Dish("12 m", 0.6), np.array([2, 4, 8]))})
    assert np.diff(Budget(link, "30 deg", 0.9).pt_n0_dbhz) == pytest.approx([3.0103] * 2)
    with refused("do not broadcast"):
        Budget(link, "30 deg", [0.5, 0.9])
    with refused("do not broadcast"):
        link.optimum("30 deg", [0.5, 0.9])
    with refused("do not broadcast"):
        link.replace({"distance": ["1 au", "2 au"]}).optimum("30 deg")


@pytest.mark.parametrize("order", [1, -1])
def test_a_rate_over_the_max_rate_takes_the_strongest_code_that_fits_the_band(dsn, juno, order):
    codes = [dsn.code("uncoded"), dsn.code("turbo 8920 1/6")][::order]
    changes = {"link.telemetry.codes": codes, "link.telemetry.max_rate": "50 kbit/s"}
    with pytest.warns(ModelRangeWarning, match="max_rate"):
        budget = juno.replace(changes)
        narrow = budget.replace({"link.band.bandwidth": "600 kHz"})  # 74 kbit/s of turbo
    assert (budget.code, budget.closes) == ("turbo 8920 1/6", False)
    assert budget.margin_db == pytest.approx(4.21, abs=0.01)
    assert narrow.code == "uncoded"


@pytest.mark.parametrize(
    ("loop", "rate", "closes", "limit"),
    [
        ("3 kHz", "10 kbit/s", True, "carrier"),
        ("6 kHz", "10 kbit/s", False, "carrier"),
        ("3 kHz", "200 kbit/s", False, "data"),  # its 2 dB are more than the carrier's, and too few
    ],
)
def test_the_table_says_whether_carrier_or_data_limits(juno, loop, rate, closes, limit):
    changes = {"link.telemetry.margin": "3 dB", "link.telemetry.loop_bandwidth": loop}
    budget = juno.replace(changes | {"rate": rate})
    assert budget.closes is closes
    assert f"the {limit} limits it" in str(budget)
    assert limiting_margin(budget) == f"{limit.capitalize()} margin"


def test_a_warning_points_at_the_user_s_line(juno):
    uses = [
        lambda: Budget(juno.link, "3 deg", 0.9),
        lambda: juno.replace({"sun_angle": "0.1 deg"}),
        lambda: juno.link.optimum("3 deg"),
        lambda: Comparator(juno.link, juno.link).thermometer("3 deg"),
        lambda: juno.link.replace(
            {"station.pointing_loss": None, "station.pointing_offset": "1 deg"}
        ),
    ]
    for use in uses:
        with pytest.warns(ModelRangeWarning) as caught:
            use()
        assert {each.filename for each in caught} == {__file__}


def test_arrays_that_broadcast_too_far_are_refused(juno):
    many = np.linspace(10, 90, 100_000)
    far = juno.link.replace({"distance": Quantity(many[:, None], "au")})
    uses = [
        lambda: far.optimum(degrees(many)),
        lambda: far.pr_n0_dbhz(degrees(many), "3 K"),
        lambda: Budget(far, degrees(many), 0.9),
        lambda: far.replace({"spacecraft.rf_power": Quantity(many, "W")}),
        lambda: Comparator(far, juno.link).advantage_db(degrees(many)),
        lambda: Dish(Quantity(many, "m"), 0.5).gain_dbi(Quantity(many[:, None], "GHz")),
    ]
    for use in uses:
        with refused("10,000,000,000 points, over the limit of 50,000,000"):
            use()
