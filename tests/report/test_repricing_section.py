"""The report's section on repricing."""

from html import unescape
from pathlib import Path

import pandas as pd
import pytest
from known import section_of

import tailfit as tf
from tailfit._format import percent, significant
from tailfit.report import _page
from tailfit.report.sections import Repricing, _repricing


def test_the_section_shows_its_tables(monkeypatch):
    # A saved fit needs no sampler.
    saved = tf.load(Path(__file__).parents[1] / "fitting" / "format_1.nc")
    fit, capital = (
        saved.scenario(claim_limit=30, interest=0).gross,
        {"capital": pd.DataFrame({"predictive": [60.0]})},
    )
    section = section_of(Repricing, fit, capital, repricing=True)
    tables, page = section.known, unescape(_page.fill("blocks", section.blocks()))
    exact = fit.ruin_probability(60, horizon=10)["predictive"][0]
    assert tables["repricing"]["predictive"][0] == pytest.approx(exact, rel=0.01)
    assert tables["repricing"]["first_premium"][:7].to_numpy() == pytest.approx(fit.premium)
    assert f"from a capital of 60.0 is {percent(tables['repricing']['predictive'][0])}" in page
    assert significant(tables["adjustment_coefficients"]["median"][1], 2) in page

    monkeypatch.setattr("tailfit.forecast._simulation.affordable", lambda *_, **__: 1.0)
    with pytest.warns(tf.AssumptionWarning, match="Repricing is left out"):
        page = _page.fill("blocks", section_of(Repricing, fit, capital, repricing=True).blocks())
    assert "Does repricing" not in page


@pytest.mark.parametrize(
    ("ratio", "error", "upper", "premium", "words"),
    [
        (0.5, 0.01, 0.9, 100, "lowers it to 1%, which is 0.50 times as much."),
        (1.5, 0.01, 2.0, 100, "The claims leave the direction open"),
        (1.5, 0.01, 2.0, 90, "starts from a premium 10% below the fixed one"),
        (0.9, 0.1, 1.1, 100, "does not change it by more than 30% of itself."),
        (float("nan"), 0, 1, 100, "too rare"),
    ],
)
def test_the_verdict_says_no_more_than_the_simulation_shows(ratio, error, upper, premium, words):
    table = pd.DataFrame(
        {
            "capital": 500.0,
            "rule": ["fixed", "running mean", "running mean"],
            "first_premium": [100, premium, premium],
            "quantity": ["ruin_probability", "ruin_probability", "ratio"],
            "predictive": [0.02, 0.02 * ratio, ratio],
            "lower": 0.3,
            "upper": upper,
            "monte_carlo_error": error,
        }
    )
    table.attrs["interval"] = 0.9
    assert words in _repricing.sentences(table)[1]
