import io
import shlex

import pandas as pd
import pytest

from linkbudget import Budget, Profile, body_track
from linkbudget._cli.main import main

MARS = "--body Mars --start 2027-06-01 --end 2027-06-04"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        assert main(["profile", *shlex.split(line)]) == status
        return capsys.readouterr()

    return run


@pytest.fixture
def table(run):
    return lambda line: pd.read_csv(io.StringIO(run(f"{line} --format csv").out))


@pytest.mark.parametrize(("flag", "step"), [("", "1 d"), ("--follow-elevation", "1 min")])
def test_the_step_is_a_day_or_for_a_pass_a_minute(run, dsn, flag, step):
    link = dsn.link("Juno")
    sky = body_track("Mars", link.site, "2027-06-01", "2027-06-04", step)
    expected = Profile(Budget(link, "30 deg", 0.95, "1 Mbit/s"), sky, bool(flag))
    found = run(f"Juno {MARS} --availability 95% --rate 1Mbps {flag} --format csv")
    assert found.out == expected.to_csv()


def test_several_cases_share_a_table_a_figure_and_a_report(table, tmp_path):
    cases = "--rate 1Mbps --vary spacecraft.rf_power 20W 200W"
    found = table(f"Juno {MARS} {cases} --plot rate.svg --report review.html")
    weak, strong = (
        rows["Pt/N0 (dB-Hz)"].to_numpy() for _, rows in found.groupby("case", sort=False)
    )
    assert strong - weak == pytest.approx([10] * 4)
    for name, figure in (
        ("rate.svg", "Rate and margin"),
        ("review.html", "The rate and the margin"),
    ):
        text = (tmp_path / name).read_text(encoding="utf-8")
        assert all(each in text for each in (figure, "Juno, spacecraft.rf_power = 200 W"))


def test_a_site_without_weather_places_the_track(run):
    output = run(f"'MarCO downlink' {MARS} --site Cebreros")
    assert "Cebreros has no weather" in output.err
    assert "of 4 times" in output.out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("Juno", "--body"),
        ("Juno --body Mars", "--start and --end"),
        (f"Juno {MARS} --distance 2au", "distance: the profile takes it from the track"),
        (f"Juno {MARS} --vary sun_angle 10 20", "sun_angle: the profile takes it"),
        (f"Juno {MARS} --elevation 20 --follow-elevation", "elevation: the profile takes it"),
        (f"'MarCO downlink' {MARS}", "Give --site"),
        (f"Juno {MARS} --site Nowhere", 'unknown site "Nowhere"'),
        ("Juno --body Pluto --start 2027-01-01 --end 2027-02-01", "Choose from: Mercury"),
    ],
)
def test_a_slip_gets_one_line_with_the_cure(run, line, message):
    output = run(line, 2)
    assert (output.out, output.err.count("\n")) == ("", 1)
    assert message in output.err
