"""What each release holds us to: its interface, and a catalog file that it wrote."""

import json

import pytest
from examples import ROOT
from interface import interface

from linkbudget import (
    Band,
    Budget,
    Catalog,
    Conversion,
    Dish,
    Mode,
    Persistence,
    Spacecraft,
    Telemetry,
)

FOLDER = ROOT / "tests/released"


def as_released(link):
    """A link of the dsn catalog, without the figures for radio loss that its code has since got."""
    figures = ("frame_bits", "error_probability", "spread")
    return link.replace({f"telemetry.codes.0.{name}": None for name in figures})


@pytest.mark.parametrize("release", ["0351483", "c30dd8f"])
def test_every_released_name_takes_its_released_arguments(release):
    today = interface()
    for name, then in json.loads((FOLDER / f"interface-{release}.json").read_text()).items():
        assert name in today
        if then is None:
            continue
        now = {each[0]: each for each in today[name]}
        for place, (argument, kind, optional, default) in enumerate(then):
            if kind == "POSITIONAL_OR_KEYWORD":
                assert today[name][place][:2] == [argument, kind], name
            assert argument in now, name
            assert not optional or now[argument][2:] == [True, default], (name, argument)
        added = now.keys() - {each[0] for each in then}
        assert all(now[each][2] or now[each][1].startswith("VAR") for each in added), name


def test_a_released_catalog_opens_whole_and_saves_again(dsn, tmp_path):
    catalog = Catalog.load(FOLDER / "catalog-0351483.toml")
    assert len(catalog.to_dict()["name"]) == 11
    assert catalog.conversion("fit") == Conversion("31.4 GHz", "90 GHz", [-10, 4.2, -0.02])
    juno = catalog.link("Juno")
    assert juno == as_released(dsn.link("Juno"))
    margin = Budget(juno, "59.65 deg", "90 %", "120 kbit/s").margin_db
    assert margin == pytest.approx(4.14, abs=0.1)

    link = catalog.link("Größe")
    assert (link.band, link.station) == (Band("Ka", "32 GHz"), dsn.station("DSS-26 Ka"))
    assert link.telemetry == Telemetry(max_rate="1 Mbit/s", margin="3 dB")
    assert link.spacecraft == Spacecraft(
        antenna=Dish("3 m", 0.6, surface_rms="0.2 mm"),
        input_power=["100 W", "50 W"],
        amplifier_efficiency=0.45,
        pointing_error="0.01 deg",
    )
    sources = catalog.sources("DSS-26 X").to_dict()
    assert sources["status"][sources["field"].index("antenna.efficiency")] == "derived"
    catalog.save(tmp_path / "again.toml")
    assert Catalog.load(tmp_path / "again.toml") == catalog


def test_a_released_scenario_of_every_kind_of_link_opens_whole_and_saves_again(dsn, tmp_path):
    catalog = Catalog.load(FOLDER / "catalog-c30dd8f.toml")
    tolerances = {
        "Station gain": ["0.1 dB", "-0.2 dB"],
        "Equipment noise": ["-1 K", "2 K", "uniform"],
    }
    conditions = ("59.65 deg", "90 %", "120 kbit/s")
    assert catalog.budget("Review") == Budget(
        as_released(dsn.link("Juno")), *conditions, sun_angle="20 deg", tolerances=tolerances
    )
    assert catalog.link("Command") == as_released(dsn.link("MarCO uplink"))
    assert catalog.budget("Command").lines["Data margin"].design == pytest.approx(10.5, abs=0.05)

    low = catalog.link("Low orbit")
    assert low.telemetry.modes[0] == Mode("10 Mbit/s", required_cn="1 dB", name="slow")
    assert low.weather.persistence == Persistence("2 h")
    assert low.station.losses["Radome"].magnitude == 0.4
    assert low.spacecraft.antenna.gains.magnitude.tolist() == [7, 4, -5]
    # 12 dBW, 158.38 dB of space loss, 9 dBi, and 150 + 20 + 129.2 + 563.5 K of noise.
    assert Budget(catalog.link("Relay")).pt_n0_dbhz == pytest.approx(61.86, abs=0.01)
    catalog.save(tmp_path / "again.toml")
    assert Catalog.load(tmp_path / "again.toml") == catalog
