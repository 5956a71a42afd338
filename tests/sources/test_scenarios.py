"""Catalogs as a project's set of cases: extends, budgets, origins, and building on demand."""

import pickle
import sys

import pytest
from examples import make_link, refused

from linkbudget import Budget, Catalog, FixedGain, Quantity
from linkbudget._sources.catalog import loading

CASES = """include = ["dsn"]

[links.far]
extends = "Juno"
distance = "6 au"
spacecraft.circuit_loss = "1.9 dB"

[budgets.encounter]
link = "far"
elevation = "30 deg"
availability = "90 %"
rate = "18 kbit/s"
tolerances = { "Station gain" = ["0.1 dB", "-0.2 dB"] }
"""
FAR = {"distance": "6 au", "spacecraft.circuit_loss": "1.9 dB"}
GAIN = {"Station gain": ("0.1 dB", "-0.2 dB")}


@pytest.fixture
def load(write):
    return lambda more="": Catalog.load(write(CASES + more, "cases.toml"))


def marks(catalog, name):
    table = catalog.sources(name).to_dict()
    return dict(
        zip(table["field"], zip(table["status"], table["source"], strict=True), strict=True)
    )


def test_an_entry_that_extends_is_its_base_with_changes(load, dsn):
    far = dsn.link("Juno").replace(FAR)
    assert load().link("far") == far
    assert load().link("Juno") == dsn.link("Juno")
    assert load().budget("Encounter") == Budget(far, "30 deg", 0.9, "18 kbit/s", tolerances=GAIN)


@pytest.mark.parametrize(
    ("keys", "changes"),
    [
        ('telemetry.codes.0.required_ebn0 = "1 dB"', {"telemetry.codes.0.required_ebn0": "1 dB"}),
        ('telemetry.loop_bandwidth = "None"', {"telemetry.loop_bandwidth": None}),
        ('telemetry = "none"', {"telemetry": None}),
        ('station.antenna.efficiency = "50 %"', {"station.antenna.efficiency": 0.5}),
        ('station.antenna = { gain = "60 dBi" }', {"station.antenna": FixedGain("60 dBi")}),
        ('station.equipment_temperature = "20 K"', {"station.equipment_temperature": "20 K"}),
        ('band.name = "none"', {"band.name": "none"}),
    ],
)
def test_any_field_may_be_changed_at_any_depth(load, keys, changes):
    catalog = load(f'[links.a]\nextends = "b"\n{keys}\n[links.b]\nEXTENDS = "FAR"')
    assert catalog.link("a") == catalog.link("far").replace(changes)


def test_a_part_may_extend_another_entry_than_its_base_s(load, dsn):
    catalog = load(
        '[links.a]\nextends = "far"\nstation = { extends = "DSS-14 X", pointing_loss = "1 dB" }'
    )
    assert catalog.link("a").station == dsn.station("DSS-14 X").replace({"pointing_loss": "1 dB"})


def test_an_entry_may_extend_the_included_one_that_it_hides(load, dsn):
    catalog = load('[sites.Madrid]\nextends = "madrid"\naltitude = "1 km"')
    assert catalog.site("Madrid") == dsn.site("Madrid").replace({"altitude": "1 km"})


def test_a_budget_that_extends_adds_and_drops_tolerances(load):
    catalog = load(
        '[budgets.a]\nextends = "encounter"\nlink.distance = "1 au"\nrate = "none"\n'
        'tolerances."Circuit loss" = ["-0.1 dB", "0.3 dB"]\n'
        '[budgets.b]\nextends = "a"\ntolerances."station gain" = "none"'
    )
    assert list(catalog.budget("a").tolerances) == ["Station gain", "Circuit loss"]
    last = catalog.budget("b")
    assert (list(last.tolerances), last.rate) == (["Circuit loss"], None)
    assert last.link == catalog.link("far", distance="1 au")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[links.a]\nextends = "b"\n[links.b]\nextends = "a"', "cycle, a -> b -> a"),
        ('[links.a]\nextends = "a"', "cycle, a -> a"),
        ('[links.a]\nextends = "Jnuo"', r'\[links.a\] extends: .*Did you mean "Juno"'),
        ('[links.a]\nextends = ["Juno"]', "extends: .*type str"),
        ('[links.a]\nextend = "Juno"', 'Did you mean "extends"'),
        ('[links.a]\nextends = "far"\nstation.antena.diameter = "3 m"', 'mean "antenna"'),
        ('[links.a]\nextends = "far"\nstation.antenna.extends = "x"', "no entries to extend"),
        ('[links.a]\nextends = "far"\ntelemetry.codes.3.rate = 1', 'unknown item "3"'),
        ('[links.a]\nextends = "far"\nspacecraft.input_power = "9 W"', "rf_power"),
        ("".join(f'[links.a{n}]\nextends = "a{n + 1}"\n' for n in range(400)), "50 deep"),
    ],
)
def test_a_fault_of_extends_names_its_file_once(load, text, message):
    with refused(message) as error:
        load(text)
    assert str(error.value).count("cases.toml") == 1


def test_a_changed_number_does_not_keep_its_base_s_source(load, dsn):
    catalog = load(
        '[links.a]\nextends = "far"\nspacecraft.rf_power = "40 W"\n'
        'status = "assumed"\nsource = "Phase A"'
    )
    assert marks(catalog, "a") == marks(Catalog(links={"j": dsn.link("Juno")}), "j") | {
        "distance": ("", ""),
        "spacecraft.circuit_loss": ("", ""),
        "spacecraft.rf_power": ("assumed", "Phase A"),
    }
    assert marks(catalog, "a")["spacecraft.antenna.gain"][0] == "published"


def test_a_default_is_not_marked_as_published(load):
    catalog = load(
        '[spacecraft.a]\nantenna.gain = "40 dBi"\nrf_power = "9 W"\n'
        'status = "published"\nsource = "Data sheet"'
    )
    assert marks(catalog, "a")["rf_power"] == ("published", "Data sheet")
    assert marks(catalog, "a")["circuit_loss"] == ("assumed", "linkbudget's default")


def test_a_source_for_a_named_part_s_field_leaves_that_entry_alone(load, dsn):
    catalog = load(
        '[links.a]\nextends = "far"\nsources."telemetry.codes.0.rate" = { source = "Mine" }'
    )
    assert marks(catalog, "a")["telemetry.codes.0.rate"] == ("", "Mine")
    assert marks(catalog, "turbo 8920 1/6") == marks(dsn, "turbo 8920 1/6")


def test_sources_go_with_an_object_into_a_pickle_and_another_file(dsn, tmp_path):
    link = pickle.loads(pickle.dumps(dsn.link("Juno", distance="1 au")))
    Catalog(links={"a": link}).save(tmp_path / "a.toml")
    expected = marks(Catalog(links={"a": dsn.link("Juno")}), "a") | {"distance": ("", "")}
    assert marks(Catalog.load(tmp_path / "a.toml"), "a") == expected


def test_budgets_save_and_load(tmp_path):
    tolerances = {"Station gain": (Quantity(0.1, "dB"), "-0.2 dB", "uniform")}
    budget = Budget(make_link(), "40 deg", 0.9, "1 Mbit/s", tolerances=tolerances)
    Catalog(links={"a": make_link()}, budgets={"b": budget}).save(tmp_path / "s.toml")
    assert 'link = "a"' in (tmp_path / "s.toml").read_text()
    assert Catalog.load(tmp_path / "s.toml").budget("b").to_dict() == budget.to_dict()


SLOW = """
[sites.Home]
latitude = "48 deg"
longitude = "11 deg"
weather = [{ from = "itu", frequency = "8.4321 GHz" }]

[sites.Away]
weather = [{ from = "table", path = "later.csv", frequency = "8.42 GHz" }]

[links.home]
extends = "far"
site = "Home"
"""


def test_an_entry_that_needs_an_extra_or_a_file_holds_up_no_other(load, monkeypatch):
    monkeypatch.setitem(sys.modules, "itur", None)
    catalog = load(SLOW)
    assert catalog.budget("encounter").closes
    assert str(catalog).count("when it is asked for") == 3
    with refused(r"cases.toml: \[sites.Home\] weather.0: .*\[itu\]") as error:
        catalog.link("home")
    assert isinstance(error.value, ImportError)
    with refused(r"\[sites.Home\]"):
        catalog.check()


def test_a_weather_file_is_read_once_when_it_is_asked_for(write, tmp_path, monkeypatch):
    pytest.importorskip("pandas")
    write(CASES + SLOW, "cases.toml")
    monkeypatch.chdir(tmp_path)
    catalog = pickle.loads(pickle.dumps(Catalog.load("cases.toml")))
    monkeypatch.chdir(tmp_path.parent)
    with refused("later.csv"):
        catalog.site("Away")
    table = write("Percentile,Tz (K)\n10,3\n90,5\n", "later.csv")
    assert catalog.site("Away").weather[0].quantile(0.9).magnitude == 5
    table.unlink()
    assert {status for status, _ in marks(catalog, "Away").values()} == {"derived"}


def test_a_slip_in_slow_weather_is_still_reported_on_loading(load):
    with refused('Did you mean "frequency"'):
        load(SLOW.replace("frequency", "frequence"))


def test_of_a_shipped_catalog_only_what_is_used_is_built(monkeypatch):
    built, build = [], loading.build_entry

    def counted(scope, section, *rest):
        built.append(section)
        return build(scope, section, *rest)

    monkeypatch.setattr(loading, "build_entry", counted)
    Catalog.load("dsn").link("Juno")
    assert sorted(built) == ["codes", "links", "sites", "spacecraft", "stations", "telemetry"]
