"""Reinsurance and scenarios on the command line."""

import json
from pathlib import Path

import numpy as np
import pytest
import typer
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import tailfit as tf
from tailfit.cli import saved
from tailfit.cli.reinsurance import treaties
from tailfit.fitting._scenario import Scenario
from tailfit.laws.treaties import Layer, QuotaShare

SAVED = Path(__file__).parents[1] / "fitting" / "format_1.nc"
pytestmark = pytest.mark.filterwarnings("ignore::tailfit.TailfitWarning")


def run(command, *arguments):
    app = typer.Typer()
    app.command()(command)
    result = CliRunner().invoke(app, [str(SAVED), "--json", *arguments], catch_exceptions=False)
    return json.loads(result.stdout)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("100 xs 50", Layer(retention=50, limit=100)),
        (" 1e6XS2_500.5 ", Layer(retention=2500.5, limit=1e6)),
        ("Unlimited xs .5 for 12", Layer(retention=0.5, premium=12)),
        ("60% of 100 xs 0", Layer(retention=0, limit=100, share=0.6)),
        ("0.6 of inf xs 5 for 0", Layer(retention=5, share=0.6, premium=0)),
    ],
)
def test_a_layer_is_read_as_the_market_writes_it(text, expected):
    assert treaties({"layer": [text]})["reinsurance"] == (expected,)


def test_the_terms_and_the_order_reach_the_treaties():
    options = {
        "layer": ["5 xs 5 for 2", "10 xs 10"],
        "quota_share": "30%",
        "reinsurance_loading": 0.0,
        "commission": 0.1,
    }
    tower = Layer(retention=5, limit=5, premium=2), Layer(retention=10, limit=10, loading=0)
    share = QuotaShare(0.3, commission=0.1)
    assert treaties(options) == {"reinsurance": (*tower, share), "basis": "median"}
    assert treaties(options | {"quota_share_first": True})["reinsurance"] == (share, *tower)
    assert treaties({}) == {}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"layer": ["1,5 xs 500"]}, "more than one way"),
        ({"layer": ["100 xs 50", "100 xs 100"]}, "overlaps"),
        ({"quota_share": "30"}, "give 0.3 for 30%"),
        ({"reinsurance_loading": 0.0}, "needs a --layer"),
        ({"layer": ["1 xs 1 for 1"], "reinsurance_loading": 0.2}, "without a quote"),
        ({"layer": ["1 xs 1"], "commission": 0.1}, "needs a --quota-share"),
        ({"layer": ["1 xs 1"], "cost_basis": "mean"}, "must be one of"),
    ],
)
def test_what_is_unclear_or_unused_is_refused(options, message):
    with pytest.raises(tf.InputError, match=message):
        treaties(options)


def test_the_commands_give_the_librarys_figures_and_warnings():
    fit = tf.load(SAVED)
    amount = round(float(np.quantile(fit.claims.amounts, 0.9)))
    cover, terms = ["--layer", f"unlimited xs {amount}"], ["--interest", "0.05", "--loading", "0.4"]
    scenario = Scenario(fit, Layer(retention=amount), interest=0.05, loading=0.4)
    capital = ["--capital", str(3 * amount)]
    pairs = [
        (run(saved.capital, "--measure", "var", *cover, *terms), scenario.compare_capital("var")),
        (run(saved.ruin, *capital, *cover, *terms), scenario.compare_ruin(3 * amount)),
        (
            run(saved.premium_needed, *capital, "--horizon", "inf", *cover, *terms),
            scenario.premium_needed(3 * amount, horizon=np.inf),
        ),
        (run(saved.layer_cost, *cover), scenario.treaties()),
        (run(saved.ruin, *capital, *terms), scenario.gross.ruin_probability(3 * amount)),
    ]
    for k, (printed, table) in enumerate(pairs):
        for name in ("predictive", "lower"):
            assert_allclose([float(row[name]) for row in printed["rows"]], table[name], rtol=1e-12)
        assumed = any("No reinsurance premium" in each["message"] for each in printed["warnings"])
        assert assumed == (k < 3)
    with pytest.raises(tf.InputError, match="at least one treaty"):
        run(saved.layer_cost)
