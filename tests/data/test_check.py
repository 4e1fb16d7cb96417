import datetime as dt
import inspect
import json
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

from tailfit.cli.check import check
from tailfit.cli.options import READING_KEYS, Source, read, reads_claims
from tailfit.data import read_claims
from tailfit.errors import InputError


def run(*arguments):
    app = typer.Typer()
    app.command()(check)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def test_json(tmp_path):
    path = tmp_path / "claims.csv"
    path.write_text("date,amount\n2020-11-02,30\n2020-01-15,1.5\n2020-05-05,0\n")
    facts = json.loads(run(path, "--json"))
    expected = {"claims": 2, "total": 31.5, "largest": 30, "skipped": {"zero": 1}}
    expected |= {"first": "2020-01-15", "last": "2020-11-02"}
    assert {key: facts[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("options", "duration"),
    [([], None), (["--duration", 2], 2), (["--start", 2018, "--end", "2020-12-31"], 3)],
)
def test_without_dates(options, duration):
    facts = json.loads(run("lossalae", "--json", *options))
    assert (facts["first"], facts["duration"], facts["censored"]) == (None, duration, 34)
    assert ("needs --duration" in run("lossalae", *options)) == (duration is None)


def test_text():
    text = run("danish_fire")
    for expected in ("2,167", "197.0 claims", "1980-01-01 to 1990-12-31", "263.25", "Note: "):
        assert expected in text


def test_a_users_text_stays_text(tmp_path):
    path = tmp_path / "claims.csv"
    path.write_text("[red]loss[/red] \x1b[2J\n1\n5\n")
    assert r"[red]loss[/red] \x1b[2J" in run(path)


def test_importing_the_command_is_light():
    code = "import sys, tailfit.cli.check; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    heavy = {"pandas", "pyarrow", "pymc", "numba", "matplotlib", "statsmodels"}
    assert not heavy.intersection(loaded.stdout.split())


def test_reading_options_reach_the_reader(tmp_path):
    path = tmp_path / "claims.csv"
    path.write_text("date;line;x\n01/02/2020;A;1.500\n03/11/2020;B;900\n05/06/2020;A;40\n")
    options = ["--amount", "x", "--decimal", ",", "--floor", 100, "--limit", 1500]
    options += ["--segment", "line", "--exposure", "2020=7", "--month-first"]
    facts = json.loads(run(path, "--json", *options))
    expected = {"total": 2400, "first": "2020-01-02", "censored": 1, "floor": [100, 100]}
    expected |= {"segments": {"A": 1, "B": 1}, "exposure": {"2020": 7}}
    assert {key: facts[key] for key in expected} == expected
    text = run(path, *options)
    for line in ("Warning: Left out 1 of 3", "Floor     100.00\n", "A (1), B (1)", "exposure"):
        assert line in text


def test_a_command_is_handed_only_the_options_given():
    app, seen = typer.Typer(), []

    @app.command()
    @reads_claims
    def command(source: Source, reading: dict, seed: int = 1):
        seen.append((source, reading, seed))

    CliRunner().invoke(app, ["x.csv", "--claim-id", "No", "--month-first", "--duration", "2"])
    assert seen == [(["x.csv"], {"duration": 2.0, "claim_id": "No", "day_first": False}, 1)]


def test_the_reading_keys_are_the_options_of_read_claims():
    options = set(inspect.signature(read_claims).parameters) - {"source", "period"}
    assert set(READING_KEYS) == options | {"start", "end"}
    assert read(["danish_fire"], {"start": 1980, "end": dt.date(1990, 12, 31)}).duration == 11
    with pytest.raises(InputError, match="'amont' is no reading option"):
        read(["danish_fire"], {"amont": "Loss"})
