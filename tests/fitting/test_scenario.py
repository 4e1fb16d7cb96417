"""Scenarios, layer costs, capital against retention and the premium needed, from a fit."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import integrate

import tailfit as tf
from tailfit import Layer, QuotaShare, plot_retention
from tailfit.forecast._figure import VALUES

pytestmark = pytest.mark.filterwarnings("ignore:.*few extreme draws")


@pytest.fixture(scope="module")
def fit():
    """114 claims, with 80 draws of three tail families."""
    return tf.load(Path(__file__).with_name("format_1.nc"))


@pytest.fixture(scope="module")
def large(fit):
    """An amount that about one claim in ten exceeds."""
    return float(f"{np.quantile(fit.claims.amounts, 0.9):.2g}")


def test_a_layers_cost_is_the_integral_of_each_draws_survival(fit, large):
    row = fit.layer_cost(Layer(retention=large, limit=3 * large, share=0.5), interval=0.5).iloc[0]
    x = np.linspace(large, 4 * large, 20_001)
    draws, plug_in = (
        0.5 * each.intensity * integrate.trapezoid(each.severity.survival(x), x)
        for each in (fit.process, fit.plug_in)
    )
    spread = np.quantile(draws, [0.5, 0.25, 0.75], method="inverted_cdf")
    assert_allclose(row[VALUES].astype(float), [draws.mean(), *spread, plug_in], rtol=1e-4)
    burnt = 0.5 * np.clip(fit.claims.amounts - large, 0, 3 * large).sum() / fit.claims.duration
    assert_allclose(row["observed"], burnt, rtol=1e-12)


def test_an_unlimited_cover_has_an_infinite_predictive_cost_until_claims_are_limited(fit, large):
    treaties = [Layer(retention=large, limit=large), Layer(retention=2 * large)]
    with pytest.warns(tf.InfiniteWarning, match="unlimited cover"):
        table = fit.layer_cost(treaties)
    assert list(np.isinf(table["predictive"])) == [False, True]
    assert np.isfinite(table["median"]).all()
    limited = fit.scenario(claim_limit=5 * large).gross.layer_cost(treaties[1])
    same = fit.layer_cost(Layer(retention=2 * large, limit=3 * large))
    assert_allclose(limited.iloc[0, 1:].astype(float), same.iloc[0, 1:].astype(float), rtol=1e-9)


def test_net_shortfall_is_finite_only_if_the_top_is_covered_in_full(fit, large):
    covered = fit.scenario(Layer(retention=large, loading=0.2))
    assert covered.capital("tvar", 0.99)["predictive"][0] > covered.capital("var")["median"][0]
    assert np.isfinite(covered.capital("tvar", 0.99)["predictive"][0])
    partly = fit.scenario(Layer(retention=large, share=0.99, loading=0.2))
    with pytest.warns(tf.InfiniteWarning, match="^Gross"), pytest.warns(match="^Net"):
        assert np.isinf(partly.compare_capital("tvar", 0.99)["predictive"]).all()


@pytest.mark.filterwarnings("ignore:.*flatters")
def test_a_quota_share_on_original_terms_scales_everything(fit):
    scenario = fit.scenario(QuotaShare(0.4, commission=0))
    table = scenario.compare_capital("ruin", [0.9, 0.99])
    assert list(table["side"]) == ["gross", "net"] * 2
    assert list(table["level"]) == [0.9, 0.9, 0.99, 0.99]
    columns = ["premium", *VALUES]
    assert_allclose(table[columns][1::2], 0.6 * table[columns][::2], rtol=2e-3)
    noise = table.attrs["monte_carlo_error"]
    assert_allclose(noise[1::2], 0.6 * np.array(noise[::2]), rtol=0.05)
    capital = table["predictive"][2]
    assert_allclose(scenario.ruin_probability(0.6 * capital, 1)["predictive"], 0.01, rtol=5e-3)


@pytest.mark.filterwarnings("ignore:.*flatters", "ignore:.*is infinite")
def test_a_quota_share_scales_the_excess_and_keeps_the_time_of_ruin(fit, large):
    net = fit.scenario(QuotaShare(0.4, commission=0))
    finite = ["median", "lower", "plug_in"]
    assert_allclose(net.mean_excess(0.6 * large)[finite], 0.6 * fit.mean_excess(large)[finite])
    for figure in (
        lambda side, capital: side.ruin_time(capital, [1, 5]),
        lambda side, capital: side.extremal_index(capital),
    ):
        assert_allclose(figure(net, 3 * large)[VALUES], figure(fit, 5 * large)[VALUES], rtol=3e-3)


def test_a_scenario_equals_a_new_fit_on_its_terms(danish, quiet_fit):
    options = {"threshold": 10, "draws": 80}
    first = quiet_fit(danish, **options)
    terms = {"loading": 0.1, "interest": 0.04, "claim_limit": 60}
    again, scenario = quiet_fit(danish, **options, **terms), first.scenario(**terms)
    pd.testing.assert_frame_equal(scenario.capital(), again.capital(), rtol=1e-9)
    assert any("No premium was given" in str(each) for each in first.warnings)
    assert sorted(map(str, scenario.warnings)) == sorted(map(str, again.warnings))
    lifted = again.scenario(claim_limit=np.inf, loading=0.2, interest=0)
    pd.testing.assert_frame_equal(lifted.capital("var"), first.capital("var"), rtol=1e-9)


def test_a_layer_below_the_reporting_floor_is_flagged(danish, quiet_fit):
    claims = tf.Claims(danish.amounts, duration=11, truncation=1)
    with pytest.warns(tf.AssumptionWarning, match="below the reporting floor"):
        quiet_fit(claims, threshold=10, draws=80).layer_cost(Layer(retention=0.5, limit=2))


@pytest.mark.parametrize("basis", ["median", "predictive", "plug_in", "observed"])
def test_one_premium_on_the_stated_cost_serves_all_draws_and_the_plug_in(fit, large, basis):
    treaty = Layer(retention=large, limit=large, loading=0.8)
    scenario = fit.scenario(treaty, basis=basis)
    charged = 1.8 * fit.layer_cost(treaty)[basis][0]
    assert_allclose([scenario.reinsurance_premium, *scenario.treaties()["premium"]], charged)
    for each in (scenario, scenario.process, scenario.plug_in):
        assert_allclose(each.premium, fit.premium - charged, rtol=1e-12)


def test_assumed_and_cheap_premiums_are_flagged_and_kept(fit, large):
    with pytest.warns(tf.AssumptionWarning, match="30% on its median expected cost is assumed"):
        assumed = fit.scenario(Layer(retention=large))
    assert "is assumed" in str(assumed.warnings[-1])
    # No claim has reached this layer, so its burning cost is nothing.
    remote = Layer(retention=2 * fit.claims.amounts.max(), limit=large, loading=1)
    with pytest.warns(tf.AssumptionWarning, match="flatters the net figures"):
        assert fit.scenario(remote, basis="observed").reinsurance_premium == 0
    with pytest.raises(tf.InputError, match="is infinite"):
        fit.scenario(Layer(retention=large, loading=0.2), basis="predictive")


@pytest.mark.filterwarnings("ignore:.*flatters", "ignore:The premium is")
def test_the_premium_needed_pays_for_the_treaties_and_meets_the_target(fit, large):
    treaties = [Layer(retention=large, loading=0.3), QuotaShare(0.3, commission=0.1)]
    row = fit.scenario(treaties).premium_needed(2 * large, 0.99).iloc[0]
    for column in VALUES:
        ruin = fit.scenario(treaties, premium=row[column]).ruin_probability(2 * large, 1)
        assert_allclose(ruin[column], 0.01, rtol=5e-3)


def test_an_infinite_premium_says_why(fit, large):
    with pytest.warns(tf.InfiniteWarning, match="interest is negative"):
        table = fit.scenario(interest=-0.01).premium_needed(large, horizon=np.inf)
    assert np.isinf(table[VALUES]).all(axis=None)


def test_each_retention_is_its_scenario_and_the_last_row_is_gross(fit, large):
    terms = {"limit": 5 * large, "share": 0.8}
    table = fit.capital_by_retention([large, 2 * large], "var", reinsurance_loading=1, **terms)
    assert list(table["retention"]) == [large, 2 * large, np.inf]
    scenario = fit.scenario(Layer(retention=2 * large, loading=1, **terms))
    assert_allclose(table["reinsurance_premium"][1:], [scenario.reinsurance_premium, 0])
    expected = pd.concat([scenario.capital("var"), fit.capital("var")])
    assert_allclose(table[VALUES][1:], expected[VALUES], rtol=1e-2)


def test_the_usual_retentions_are_affordable_and_can_be_drawn(fit):
    with pytest.warns(tf.InfiniteWarning, match="^Gross"):
        table = fit.capital_by_retention(None, "tvar", reinsurance_loading=4, draws=40)
    assert len(table) > 4
    assert table["reinsurance_premium"].is_monotonic_decreasing
    assert table["reinsurance_premium"][0] < fit.premium
    ax = plot_retention(table, Figure().subplots(), unit="US$")
    lines = {line.get_label(): line.get_ydata() for line in ax.lines}
    assert_allclose(lines["Net capital, predictive"], table["predictive"][:-1])
    assert "Gross capital, predictive: infinite" in lines
    assert ax.get_xlabel() == "Retention (US$)"
    with pytest.raises(tf.InputError, match="capital_by_retention"):
        plot_retention(fit.summary())
