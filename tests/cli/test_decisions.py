"""`tailfit compare` and `tailfit programmes` give the library's figures."""

import io
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tailfit as tf
from tailfit.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::tailfit.TailfitWarning")
SAVED = Path(__file__).parents[1] / "released" / "steady.nc"


@pytest.fixture
def run(capsys, tmp_path):
    shutil.copy(SAVED, tmp_path / "fit.nc")

    def run(*arguments, toml=None, code=0):
        if toml:
            (tmp_path / "run.toml").write_text(toml)
        with pytest.raises(SystemExit) as caught:
            main(["run", str(tmp_path / "run.toml")] if toml else list(map(str, arguments)))
        printed = capsys.readouterr()
        assert caught.value.code == code, printed.err
        return printed

    return run


def test_compare_takes_each_years_treaties(run):
    fit = tf.load(SAVED)
    last, this = (fit.scenario(tf.Layer(retention=k, limit=10, loading=0.5)) for k in (6, 8))
    expected = this.explain_change(last, "var")
    printed = run(
        toml='command = "compare"\nearlier = "fit.nc"\nlater = "fit.nc"\nmeasure = "var"\n'
        'json = true\nlast_layer = "10 xs 6"\nlayer = "10 xs 8"\nreinsurance_loading = 0.5\n'
    )
    rows = pd.DataFrame(json.loads(printed.out)["rows"])
    assert list(rows) == list(expected)
    assert list(rows["capital"]) == list(expected["capital"])
    assert "--last-layer '10 xs 6' is read as" in printed.err
    lines = run("compare", SAVED, SAVED, "--measure", "var", "--premium", fit.premium + 2).out
    assert [line.split()[-2] for line in lines.splitlines() if "-2.00" in line] == ["-2.00"] * 2


def test_programmes_by_flag_and_by_table(run):
    layer, share = tf.Layer(retention=6, limit=10, premium=3), tf.QuotaShare(0.2, commission=0.1)
    covers = {"A": [layer], "B": [share, layer], "C": [layer, share]}
    expected = tf.load(SAVED).compare(covers, 0.1, "var")
    printed = run(
        toml='command = "programmes"\nfit = "fit.nc"\nmeasure = "var"\ncsv = true\n'
        'cost_of_capital = 0.1\ncommission = 0.1\n[option]\nA = "10 xs 6 for 3"\n'
        'B = ["20% quota share", "10 xs 6 for 3"]\n'
        'C = { quota_share = 0.2, layer = "10 xs 6 for 3" }'
    )
    table = pd.read_csv(io.StringIO(printed.out))
    assert list(table["programme"]) == list(expected["programme"])
    assert_allclose(table.iloc[:, 1:], expected.iloc[:, 1:], rtol=1e-12)
    twice = ["--option", "A: 5 xs 5", "--option", "A: none"]
    assert "names 'A' twice" in run("programmes", SAVED, *twice, code=2).err


def test_layer_cost_adds_quantities_only_for_annual_terms(run):
    fit, layer = tf.load(SAVED), tf.Layer(retention=6, limit=4, reinstatements=[1])
    printed = run("layer-cost", SAVED, "--layer", "4 xs 6, 1@100%", "--csv")
    table = pd.read_csv(io.StringIO(printed.out))
    assert list(table["quantity"]) == ["recovery", "pure_premium", "exhaustion"]
    asked = fit.layer_cost, fit.pure_premium, fit.exhaustion
    assert_allclose(table["predictive"], [ask(layer)["predictive"][0] for ask in asked], 1e-12)
    assert "quantity" not in run("layer-cost", SAVED, "--layer", "4 xs 6").out
