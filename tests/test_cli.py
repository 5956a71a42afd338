import csv
import io
import json
import os
import shlex
import subprocess
import sys

import pytest

from linkbudget import Catalog, __version__
from linkbudget._cli.main import main

TABLE = "Percentile,Tz (K)\n10,14\n90,30\n"
MARS = "passes Ka --body Mars --start 2027-01-01 --end 2027-01-03"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        assert main(shlex.split(line)) == status
        return capsys.readouterr()

    return run


def test_study_prints_the_article_beside_ours_and_writes_ten_figures(run, tmp_path):
    out = run("study --figures new/figures").out
    assert all(
        text in out for text in ("Ka over X at 30 deg", "5.55 / - / 4.88", "5.48 / 5.35 / 4.83")
    )
    assert [path.read_bytes()[1:4] for path in (tmp_path / "new/figures").iterdir()] == [
        b"PNG"
    ] * 10


@pytest.mark.parametrize(
    "line",
    [
        "study --flat-gain",
        "compare W Ka",
        "budget juno",
        MARS,
        f"{MARS} --pass 2",
        "catalog",
        "catalog dsn",
        "catalog W",
    ],
)
def test_every_command_gives_csv_and_json(run, line):
    rows = list(csv.reader(io.StringIO(run(f"{line} --format csv").out)))
    assert len(rows) > 2
    assert len(set(map(len, rows))) == 1
    assert json.loads(run(f"{line} --format json").out)["tables"][0]["rows"]


def test_compare_takes_degrees_a_site_and_a_figure(run, tmp_path):
    out = run("compare w ka --site madrid --elevation 30 --plot t.svg").out
    assert out.split()[-2:] == ["total", "-3.72"]
    assert out == run("compare W Ka --site Madrid --elevation 30deg").out
    assert "<svg" in (tmp_path / "t.svg").read_text()


def test_budget_takes_tolerances_with_minus_signs(run):
    out = run(
        "budget Juno --elevation 59.65 --rate 120kbps --tolerance 'Station gain' 0.1dB -0.2dB "
        "uniform --plot b.png"
    ).out
    assert float(out.partition("Margin: mean ")[2].split()[0]) == pytest.approx(
        4.21 - 0.05, abs=0.015
    )


def test_weather_writes_a_catalog_and_overwrites_only_when_forced(run, write):
    write(TABLE)
    line = "weather 32GHz --table file.csv --site Home --conversion Madrid --output home.toml"
    assert "Weather at 90 GHz" in run(line).out
    assert "file.csv" in Catalog.load("home.toml").site("Home").weather[0].source
    assert "--force" in run(line, 2).err
    run(f"{line} --force --plot w.png")


def test_a_warning_is_one_line_on_standard_error(run):
    out, err = run("compare W Ka --elevation 5")
    assert "total" in out
    assert err.startswith("linkbudget: warning: elevation")
    assert err.count("\n") == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "COMMAND"),
        ("compare W", "BASELINE"),
        ("compare W Kaa", 'Did you mean "Ka"'),
        ("compare W Ka --elevation -5", "out of range"),
        ("compare W Ka --plot no/folder.png", "cannot be written"),
        ("compare W Ka --plot t.doc", "file ending"),
        ("compare W Ka --catalog gone.toml", "cannot be read"),
        ("budget Jnuo", '"Juno"'),
        ("budget Juno --tolerance EIRP", "unknown input line"),
        ("passes Ka --body Mars", "--start"),
        (f"{MARS} --pass 9", "counted from 1"),
        ("weather 32GHz --itu", "no position"),
        ("weather 32GHz --table file.csv", '--unit "K"'),
        ("weather 32GHz --table file.csv --months 1", "no meaning"),
        ("study --figures file.csv", "cannot be made"),
        ("study --format xml", "invalid choice"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(run, write, line, message):
    write(TABLE.replace(" (K)", ""))
    out, err = run(line, 2)
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


@pytest.mark.parametrize(
    "command", ["", "study", "compare", "budget", "passes", "weather", "catalog"]
)
def test_the_example_in_each_help_runs(run, capsys, command):
    with pytest.raises(SystemExit):
        main([*command.split(), "--help"])
    example = capsys.readouterr().out.rpartition("example:")[2]
    assert run(example.strip().removeprefix("linkbudget")).out


def test_it_runs_as_a_module_on_an_ascii_console_and_into_a_closed_pipe(write):
    module = [sys.executable, "-m", "linkbudget"]
    assert (
        subprocess.check_output([*module, "--version"], text=True) == f"linkbudget {__version__}\n"
    )
    path = write('[bands."Ω"]\nfrequency = "1 GHz"', "s.toml")
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert rb"\u03a9" in subprocess.check_output(
        [*module, "catalog", "--catalog", path], env=ascii_only
    )
    with subprocess.Popen(
        [*module, "study"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_doubtful_elevation_names_its_flag(write, capsys):
    table = write("Slant path\nPercentile,Loss (dB)\n10,1\n90,2\n")
    assert main(["weather", "32GHz", "--table", str(table)]) == 2
    assert '--elevation "30 deg"' in capsys.readouterr().err
