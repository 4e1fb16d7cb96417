"""The command line, as a user meets it."""

import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tailfit as tf
from tailfit.cli import main

QUICK = ["--draws", "200", "--threshold", "3"]


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as ended:
        main([str(each) for each in arguments])
    return (ended.value.code, *capsys.readouterr())


def write_claims(path, amounts, column="amount"):
    dates = np.datetime64("2015-01-01") + np.linspace(0, 1825, len(amounts)).astype(int)
    pd.DataFrame({"date": dates, column: np.round(amounts, 2)}).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Claims, and a report on them with a loading of 0.02 and no interest."""
    folder = tmp_path_factory.mktemp("work")
    claims = write_claims(folder / "claims.csv", 1 + tf.Lomax(2.2, 2).sample(500, 0))
    with pytest.raises(SystemExit, match="0"):
        main(["report", str(claims), "--loading", "0.02", "--out", str(folder / "out"), *QUICK])
    return folder


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_report_says_why_ultimate_capital_is_infinite(folder):
    capital = pd.read_csv(folder / "out/tables/capital.csv")
    assert list(capital.columns) == [
        "measure",
        "level",
        "horizon",
        "predictive",
        "median",
        "lower",
        "upper",
        "plug_in",
    ]
    assert capital.loc[capital["horizon"] == np.inf, "predictive"].item() == np.inf
    page = (folder / "out/report.html").read_text(encoding="utf-8")
    assert "the premium does not cover the expected claims, and then without interest" in page
    assert "EffectiveDrawsWarning" in page


@pytest.mark.parametrize(
    ("amounts", "options", "message"),
    [
        (None, [], "nothing.csv"),
        (np.arange(1, 9) ** 2.5, [], "too few claims"),
        (np.full(100, 250.5), [], "identical"),
        ("good", ["--threshold", "1e9"], "above the largest claim"),
        ("good", ["--threshold", "ten"], "auto or an amount"),
        ("good", ["--premium", "9", "--loading", "0.1"], "not both"),
        ("good", ["--prior", "xi_sdd=1"], "did you mean 'xi_sd'"),
    ],
)
def test_bad_input_gives_one_sentence_and_keeps_the_earlier_report(
    folder, tmp_path, capsys, amounts, options, message
):
    source = folder / "claims.csv" if isinstance(amounts, str) else tmp_path / "nothing.csv"
    if isinstance(amounts, np.ndarray):
        write_claims(source, amounts)
    before = contents(folder)
    code, out, err = run(capsys, "report", source, "--out", folder / "out", *options)
    assert (code, out, err.count("\n"), err.count(". ")) == (2, "", 1, 0)
    assert message in err
    assert contents(folder) == before


def test_outputs_that_cannot_be_written_are_refused_before_fitting(folder, capsys):
    source = folder / "claims.csv"
    for command, out, message in [
        ("report", source, "not a folder"),
        ("fit", folder, "is a folder"),
        ("fit", source, "overwrite"),
    ]:
        code, _, err = run(capsys, command, source, "--out", out)
        assert (code, err.count("\n")) == (2, 1)
        assert message in err


@pytest.mark.parametrize("command", ["report", "backtest"])
def test_a_report_never_replaces_one_of_its_inputs(folder, capsys, command):
    out, before = folder / "out", contents(folder)
    for given in (
        [out / "report.xlsx"],
        [folder / "claims.csv", "--interest", out / "tables/yearly.csv"],
    ):
        code, _, err = run(capsys, command, *given, "--out", out)
        assert (code, "could overwrite" in err) == (2, True)
    assert contents(folder) == before


@pytest.mark.filterwarnings("ignore::tailfit.TailfitWarning")
def test_rates_and_inflation_reach_the_fit(folder, tmp_path, capsys):
    rates = pd.DataFrame({"year": range(2005, 2020), "yield": 5 + np.sin(np.arange(15))})
    rates.to_csv(tmp_path / "rates.csv", index=False)
    options = ["--interest", tmp_path / "rates.csv", "--percent", "--inflation", 0.02, *QUICK]
    assert run(capsys, "fit", folder / "claims.csv", "--out", tmp_path / "f.nc", *options)[0] == 0
    fit, recorded = tf.load(tmp_path / "f.nc"), tf.read_claims(folder / "claims.csv")
    forces = np.log((1 + rates["yield"] / 100) / 1.02)
    np.testing.assert_allclose(fit.interest_fit.yearly["net"], forces, rtol=1e-9)
    # The claims are spread evenly over five years, and restated to their end.
    growth = fit.claims.amounts / recorded.amounts
    np.testing.assert_allclose([growth.min(), growth.max()], [1, 1.02**5], rtol=1e-4)


def test_fit_then_ruin_and_capital(folder, tmp_path, capsys):
    saved = tmp_path / "fit.nc"
    code, out, err = run(
        capsys, "fit", folder / "claims.csv", "--loading", 0.02, "--out", saved, "--csv", *QUICK
    )
    assert code == 0
    assert "Sampling the posterior" in err
    assert saved.read_bytes() == (folder / "out/fit.nc").read_bytes()
    fit = tf.load(saved)
    np.testing.assert_allclose(
        pd.read_csv(io.StringIO(out), index_col=0), fit.summary(), rtol=1e-14
    )

    out = run(capsys, "ruin", saved, "--capital", 50, "--capital", 100, "--horizon", 1, "--csv")[1]
    pd.testing.assert_frame_equal(
        pd.read_csv(io.StringIO(out)), fit.ruin_probability([50, 100], 1), check_dtype=False
    )
    out = run(capsys, "capital", saved, "--horizon", "inf", "--json")[1]
    answer = json.loads(out, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))
    assert answer["rows"][0]["predictive"] == answer["rows"][0]["horizon"] == "Infinity"
    assert "InfiniteWarning" in [each["warning"] for each in answer["warnings"]]
    assert "90% credible interval" in run(capsys, "capital", saved, "--measure", "var")[1]
    assert run(capsys, "capital", folder / "claims.csv")[0] == 2


def test_a_toml_file_describes_a_run(folder, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    lines = [
        'command = "fit"',
        'source = "claims.csv"',
        'out = "toml.nc"',
        "loading = 0.02",
        "start = 2015-01-01",
        "end = 2019",
    ]
    (folder / "run.toml").write_text(
        "\n".join([*lines, "draws = 200", "threshold = 3", "json = true", "[prior]", "xi_sd = 0.5"])
    )
    code, out, _ = run(capsys, "run", folder / "run.toml")
    options = ["--start", "2015", "--end", "2019", "--prior", "xi_sd=0.5", "--json", *QUICK]
    assert (code, out) == run(
        capsys, "fit", folder / "claims.csv", "--loading", 0.02, "--out", "f.nc", *options
    )[:2]
    (folder / "ruin.toml").write_text(
        'command = "ruin"\nfit = "toml.nc"\ncapital = [10, 20]\nhorizon = inf\ncsv = true'
    )
    assert run(capsys, "run", folder / "ruin.toml")[1].count("\n") == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('source = "a.csv"\nout = "x"\nlaoding = 0.2', "did you mean 'loading'"),
        ('command = "reprot"', "did you mean 'report'"),
        ('source = "a.csv"', "lacks the key 'out'"),
        ('source = "a.csv"\nout = "x"\nloading = [1, 2]', "one number or text"),
        ("source = a.csv", "not valid TOML"),
    ],
)
def test_a_bad_toml_file_is_refused(tmp_path, capsys, text, message):
    (tmp_path / "run.toml").write_text(text)
    code, _, err = run(capsys, "run", tmp_path / "run.toml")
    assert code == 2
    assert message in err


def test_import_and_help_are_light():
    script = (
        "import sys, tailfit\nfrom tailfit.cli import main\n"
        "try:\n    main(['--help'])\nexcept SystemExit:\n"
        "    print({'pymc', 'arviz', 'numba', 'pandas', 'matplotlib'} & set(sys.modules))"
    )
    out = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=Path.home())
    assert "capital" in out
    assert out.endswith("set()\n")
