"""Programmes side by side, against their scenarios and against sums worked out draw by draw."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from numpy.testing import assert_allclose

import tailfit as tf
from tailfit.fitting._programmes import compare

pytestmark = pytest.mark.filterwarnings("ignore::tailfit.TailfitWarning")
VALUES = ["predictive", "median", "lower", "upper"]
LAYER = tf.Layer(retention=20, limit=100, premium=75)


@pytest.fixture(scope="module")
def fit(quiet_fit, danish):
    return quiet_fit(danish, premium=800, threshold=10, draws=200)


def test_the_figures_are_those_of_each_draws_own_process(fit):
    covers = {"Layer": [LAYER], "Share": tf.QuotaShare(0.3, commission=0.15)}
    table = fit.compare(covers, 0.1, "var").set_index("programme")
    assert list(table.index) == ["No reinsurance", "Layer", "Share"]
    scenarios = [fit.scenario(each) for each in ((), *covers.values())]
    capitals = [each.capital("var")["predictive"][0] for each in scenarios]
    assert list(table["capital"]) == capitals
    assert_allclose(table["capital_saved"], capitals[0] - np.array(capitals))

    law, rate = fit.process.severity, fit.process.intensity
    layer = rate * (law.limited_mean(120) - law.limited_mean(20))
    recoveries = np.array([0 * rate, layer, 0.3 * rate * law.mean()])
    premiums = np.array([0, 75, 0.3 * 0.85 * 800])
    expected = [0, layer.mean(), np.median(recoveries[2])]
    assert_allclose(table[["premium", "recovery"]].T, [premiums, expected], rtol=1e-3)
    assert_allclose(table["total_cost"], table["margin"] + 0.1 * table["capital"])
    own = np.array([each.process.capital("var").value for each in scenarios])
    costs = premiums[:, None] - recoveries + 0.1 * own.clip(0)
    bounds = np.quantile(costs, [0.5, 0.05, 0.95], axis=1, method="inverted_cdf")
    assert_allclose(table[VALUES[1:]].T, bounds, rtol=1e-3)
    assert_allclose(table["probability_cheapest"], np.bincount(costs.argmin(axis=0), None, 3) / 200)

    ax = tf.plot_programmes(table.reset_index(), Figure().subplots())
    assert_allclose(ax.lines[0].get_data(), table[["capital", "total_cost"]].T)


def test_an_empty_programme_is_the_gross_row_and_ties_are_shared(fit):
    table = fit.compare({"A": LAYER, "None": [], "B": LAYER}, measure="var")
    assert list(table["programme"]) == ["A", "None", "B"]
    assert table["probability_cheapest"][0] == table["probability_cheapest"][2]
    assert table["probability_cheapest"].sum() == pytest.approx(1)


def test_an_infinite_recovery_is_announced(fit):
    with pytest.warns(tf.InfiniteWarning) as caught:
        table = fit.compare({"Top": tf.Layer(retention=50, premium=60)}, measure="tvar")
    assert "programmes.median_recovery" in [each.message.notice.code for each in caught]
    assert list(np.isinf(table["total_cost"])) == [True, False]
    ax = tf.plot_programmes(table, Figure().subplots())
    assert "No reinsurance: infinite" in [line.get_label() for line in ax.lines]


def test_reinstatement_premiums_are_part_of_the_premium(fit):
    layer = tf.Layer(retention=50, limit=50, premium=15, reinstatements=[1])
    row = fit.compare({"A": layer}, measure="var").iloc[1]
    pure, recovery = (ask(layer)["predictive"][0] for ask in (fit.pure_premium, fit.layer_cost))
    assert_allclose(row[["premium", "recovery"]].tolist(), [15 * recovery / pure, recovery], 1e-6)
    assert row["capital"] == fit.scenario(layer).capital("var")["predictive"][0]
    assert 0 < row["probability_cheapest"] < 1
    assert 0 < fit.exhaustion(layer)["predictive"][0] < recovery / 100


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([LAYER],), "programmes by name"),
        (({"A": LAYER}, 6), "give 0.06 for 6%"),
        (({"A": [LAYER, LAYER]},), "'A': 100 xs 20 overlaps"),
        (({"No reinsurance": LAYER},), "another name"),
    ],
)
def test_bad_input_is_refused(fit, arguments, message):
    with pytest.raises(tf.InputError, match=message):
        fit.compare(*arguments)


def test_a_figure_is_the_same_wherever_it_appears(fit, monkeypatch):
    monkeypatch.setattr("tailfit.fitting._sensitivity._DRAWS", 40)
    capital = fit.capital("var")[VALUES].iloc[0].tolist()
    curve = fit.capital_by_retention(20, "var", limit=100, reinsurance_loading=0.5)
    net = fit.scenario(tf.Layer(retention=20, limit=100, loading=0.5)).capital(
        "var", tolerance=1e-2
    )
    assert curve[VALUES].to_numpy().tolist() == [net[VALUES].iloc[0].tolist(), capital]
    varied = fit.sensitivity("var", resample=False).set_index("to")[VALUES]
    assert varied.loc["as fitted"].tolist() == capital
    assert varied["median"]["lighter"] < capital[1] < varied["median"]["heavier"]


@pytest.mark.slow
def test_segments_are_compared_on_their_total():
    claims = tf.read_claims(Path(__file__).parents[1] / "released" / "claims.csv")
    frame, names = claims.to_frame(), np.resize(["A", "B"], len(claims))
    claims = tf.Claims(frame["amount"], frame["date"], segments=names)
    segments = tf.fit_segments(claims, loading=0.2, draws=200, workers=1)
    top = float(np.quantile(claims.amounts, 0.95))
    layer = tf.Layer(retention=top, limit=top, loading=0.4)
    stop = tf.StopLoss(retention=segments.fits["B"].premium, limit=3 * top, loading=0.4)
    covers = {"Each": layer, "Apart": {"A": layer, "B": stop}}
    table = compare(segments, covers, measure="var")
    assert table["probability_cheapest"].sum() == pytest.approx(1)
    for k, cover in enumerate(covers.values(), 1):
        net = segments.scenario(cover)
        assert table["capital"][k] == net.capital("var")["predictive"][0]
        totals = net.treaties()[["premium", "predictive"]].sum()
        assert_allclose(table.loc[k, ["premium", "recovery"]].tolist(), totals, rtol=1e-6)


def test_the_names_of_programmes_that_cost_alike_do_not_overlap():
    costs = np.array([100, 40, 40.2, 40.4, 40.5, 41])
    table = pd.DataFrame({"programme": [f"Programme {k}" for k in range(6)], "total_cost": costs})
    table = table.assign(capital=[900, *range(300, 305)], lower=costs - 5, upper=costs + 5)
    table.attrs["interval"] = 0.9
    ax = tf.plot_programmes(table.assign(probability_cheapest=1 / 6), Figure((5, 3)).subplots())
    ax.figure.draw_without_rendering()
    boxes = [Text.get_window_extent(each) for each in ax.texts]
    assert [each.count_overlaps(boxes) for each in boxes] == [1] * 6
