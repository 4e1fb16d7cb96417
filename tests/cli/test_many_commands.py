"""`tailfit report` by segment, and `tailfit backtest`."""

import json

import numpy as np
import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

import tailfit as tf
from tailfit.cli import main
from tailfit.cli.backtest import backtest

QUICK = ["--draws", "40", "--threshold", "3", "--workers", "1"]
NAMES = ["[red]a=b[/", "\x1b[2J"]
pytestmark = pytest.mark.filterwarnings("ignore::tailfit.errors.TailfitWarning")


@pytest.fixture
def source(tmp_path):
    frame = pd.DataFrame(
        {
            "date": np.datetime64("2015-01-01") + np.linspace(0, 1460, 400).astype(int),
            "amount": np.round(1 + tf.Lomax(3, 4).sample(400, 0), 2),
            "line": ["thin"] * 4 + NAMES * 198,
        }
    )
    frame.to_csv(tmp_path / "claims.csv", index=False)
    return str(tmp_path / "claims.csv")


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as ended:
        main([str(each) for each in arguments])
    return (ended.value.code, *capsys.readouterr())


def test_a_report_by_segment(source, tmp_path, capsys):
    premiums = [f"--segment-premium={name}=200" for name in [*NAMES, "thin"]]
    code, out, err = run(
        capsys, "report", source, "--by", "line", "--out", tmp_path, *premiums, *QUICK
    )
    assert code == 0
    assert "only 2 of the 3 segments, without 'thin'" in " ".join(out.split())
    assert f"Segment {NAMES[0]}" in out
    assert "\x1b" not in out + err
    assert "Not fitted, thin:" in err
    assert pd.read_csv(tmp_path / "tables/segments.csv")["premium"].sum() == 400


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--workers", "2"], "--workers is for many segments"),
        (["--share-tail"], "--share-tail is for many segments"),
        (["--by", "line", "--columns", "a,b"], "not both"),
        (["--by", "line", "--select", "thin"], "keep one segment"),
        (["--by", "line", "--premium", "400"], "with a loading of"),
        (["--by", "line", "--segment-premium", "400"], "once for each segment"),
        (["--by", "line", "--tail-spread", "1"], "needs --share-tail"),
        (["--by", "cover"], "give --by (or --columns, if each segment has a column of amounts)"),
        (["--columns", "amount,fee"], "no column 'fee'"),
    ],
)
def test_bad_options_for_segments(source, tmp_path, capsys, options, message):
    code, _, err = run(capsys, "report", source, "--out", tmp_path / "out", *options)
    assert (code, message in err) == (2, True)
    assert not (tmp_path / "out").exists()


def test_a_backtest_for_people_and_for_programs(source, tmp_path):
    app = typer.Typer()
    app.command()(backtest)
    shown = CliRunner().invoke(app, [source, "--out", str(tmp_path / "out"), *QUICK]).stdout
    assert "in the 1 year tested" in shown
    rows = json.loads(CliRunner().invoke(app, [source, "--json", *QUICK]).stdout)["rows"]
    last = pd.read_csv(source).query("date >= '2018'")["amount"]
    assert [row["observed"] for row in rows] == pytest.approx([last.sum(), last.max()], rel=1e-12)
    saved = pd.read_csv(tmp_path / "out/tables/backtest.csv")
    assert saved["at_least"].tolist() == pytest.approx([row["at_least"] for row in rows], rel=1e-9)


def test_several_files_are_one_source(tmp_path, capsys):
    for year in (2019, 2020):
        rows = "".join(f"{year}-{month:02}-15,{year + month}\n" for month in range(1, 13))
        (tmp_path / f"{year}.csv").write_text("Date,Loss\n" + rows)
    (tmp_path / "job.toml").write_text(
        'command = "check"\njson = true\nsource = ["2019.csv", "2020.csv"]'
    )
    files = [str(tmp_path / f"{year}.csv") for year in (2019, 2020)]
    for command in (
        ["check", *files, "--json"],
        ["check", str(tmp_path / "*.csv"), "--json"],
        ["run", str(tmp_path / "job.toml")],
    ):
        with pytest.raises(SystemExit, match="0"):
            main(command)
        facts = json.loads(capsys.readouterr().out)
        assert (facts["claims"], facts["duration"]) == (24, 2)
