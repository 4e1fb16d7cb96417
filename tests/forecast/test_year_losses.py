"""The year-loss table, in Python and on the command line."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tailfit as tf
from tailfit.cli import main

SAVED = Path(__file__).parents[1] / "fitting" / "format_1.nc"
LAYER = tf.Layer(retention=10, limit=20, loading=0.5)


@pytest.fixture(scope="module")
def fit():
    return tf.load(SAVED)


@pytest.mark.filterwarnings("ignore:.*a few extreme draws")  # both sides use the same draws
def test_the_years_follow_the_exact_law_gross_and_net(fit):
    net = fit.scenario(LAYER)
    table = net.simulate(100_000)
    assert list(table) == ["year", "line", "gross", "ceded", "net", "draw"]
    assert table["year"].tolist() == list(range(1, 100_001))
    np.testing.assert_allclose(table["gross"], table["ceded"] + table["net"], rtol=1e-12)
    assert table["ceded"].mean() == pytest.approx(net.treaties()["predictive"].item(), rel=0.01)
    for column, side in (("gross", fit), ("net", net)):
        amounts = side.capital("var", [0.1, 0.5, 0.99])["predictive"] + side.premium
        shares = [np.mean(table[column] > amount) for amount in amounts]
        assert shares == pytest.approx([0.9, 0.5, 0.01], rel=0.1)
        assert shares[:2] == pytest.approx([0.9, 0.5], rel=0.015)


def test_the_seed_fixes_the_table(fit):
    first = fit.simulate(50)
    assert first.equals(fit.simulate(50, seed=fit.seed))
    assert not np.isin(first["gross"], fit.simulate(50, seed=fit.seed + 1)["gross"]).any()
    assert not first["ceded"].any()


@pytest.mark.parametrize(
    ("years", "why"), [(0, "years"), (2.5, "years"), (10**9, "fewer at a time")]
)
def test_a_senseless_number_of_years_is_refused(fit, years, why):
    with pytest.raises(tf.InputError, match=why):
        fit.simulate(years)


def test_the_command_writes_the_same_table(fit, tmp_path, capsys):
    (tmp_path / "job.toml").write_text(
        f"command = 'simulate'\nfit = '{SAVED}'\nyears = 200\nlayer = ['20 xs 10']\n"
        "out = 'years.csv'"
    )
    for given in (
        ["run", tmp_path / "job.toml"],
        ["simulate", SAVED, "--years=200", "--layer=20 xs 10"],
    ):
        capsys.readouterr()
        with pytest.raises(SystemExit, match="0"):
            main(list(map(str, given)))
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
    for table in (printed, pd.read_csv(tmp_path / "years.csv")):
        pd.testing.assert_frame_equal(
            table, fit.scenario(LAYER).simulate(200), check_dtype=False, rtol=1e-9
        )
