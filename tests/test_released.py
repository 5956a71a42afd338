"""What commit 0351483 released: its interface, and a catalog file that it wrote."""

import json

import pytest
from examples import ROOT
from interface import interface

from linkbudget import Band, Budget, Catalog, Conversion, Dish, Spacecraft, Telemetry

FOLDER = ROOT / "tests/released"


def test_every_released_name_takes_its_released_arguments():
    today = interface()
    for name, then in json.loads((FOLDER / "interface-0351483.json").read_text()).items():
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
    assert juno == dsn.link("Juno")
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
