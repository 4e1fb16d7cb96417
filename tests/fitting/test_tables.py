"""The tables of a fit, on the Danish losses."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tailfit as tf

VALUES = ["predictive", "median", "lower", "upper", "plug_in"]


@pytest.fixture(scope="module")
def fit(danish):
    return tf.fit(danish, loading=0.2, interest=0.03, threshold=10, draws=1000)


@pytest.fixture(scope="module")
def level(danish):
    return tf.fit(danish, loading=0.2, threshold=10, draws=1000)


def test_plug_in_figures_are_the_reference_ones(fit, level):
    assert_allclose(fit.premium, 800.23, rtol=1e-5)
    assert_allclose(
        fit.summary().loc[["xi", "sigma", "intensity"], "plug_in"], [0.4970, 6.9755, 197], rtol=1e-3
    )
    with pytest.warns(tf.InfiniteWarning):
        shortfall = fit.capital("tvar", 0.99)
    with (
        pytest.warns(tf.AssumptionWarning)
        if level.probabilities()["bounded_claims"]
        else np.errstate()
    ):
        formula = level.ruin_probability(1000, method="asymptotic")
    tables = [fit.capital("var"), shortfall, fit.ruin_probability(500, 1), fit.capital()]
    found = [table["plug_in"].item() for table in [*tables, level.ruin_probability(1000), formula]]
    expected = [1300.5 - 800.23, 1548.0 - 800.23, 0.00678, 583, 0.015455, 0.013462]
    assert_allclose(found, expected, rtol=1e-3)


def test_layout(fit):
    tables = {
        ("measure", "level", "horizon"): fit.capital("var", [0.99, 0.995]),
        ("capital", "horizon", "method"): fit.ruin_probability([500, 1000], method="asymptotic"),
        ("capital", "time", "method"): fit.ruin_time(1000, [1, 10], tolerance=1e-2),
        ("capital",): fit.extremal_index([500, 1000]),
    }
    for arguments, table in tables.items():
        assert list(table.columns) == [*arguments, *VALUES]
        assert (len(table), table.attrs["interval"]) == (2, 0.9)
        assert ((table["lower"] < table["median"]) & (table["median"] < table["upper"])).all()
    assert list(fit.summary().columns[:5]) == ["median", "lower", "upper", "ess", "r_hat"]
    assert list(fit.summary().index) == ["xi", "alpha", "sigma", "tail_weight", "intensity"]


def test_intervals_are_quantiles_of_the_draws(fit):
    table, draws = fit.capital("var", interval=0.5), fit.process.capital("var").value
    expected = np.quantile(draws, [0.5, 0.25, 0.75], method="inverted_cdf")
    assert_array_equal(table.loc[0, ["median", "lower", "upper"]], expected)


@pytest.mark.parametrize("horizon", [1, np.inf])
def test_predictive_capital_is_solved_on_the_mean_curve(fit, horizon):
    table = fit.capital("ruin", 0.995, horizon)
    ruin = fit.process.ruin_probability(table["predictive"].item(), horizon, tolerance=5e-3).value
    assert_allclose(ruin.mean(), 0.005, rtol=1e-3)
    assert table["predictive"].item() > table["median"].item() > table["plug_in"].item()


def test_predictive_var_and_tvar_agree_with_simulated_years(danish):
    fit = tf.fit(danish, premium=800, threshold=10, claim_limit=200, draws=1000)
    generator = np.random.default_rng(0)
    counts = generator.poisson(fit.process.intensity[:, None], (1000, 40))
    claims = fit.process.severity.sample(40 * 300, generator).reshape(1000, 40, 300)
    years = np.sum(claims * (np.arange(300) < counts[..., None]), axis=-1).ravel() - 800
    var, tvar = (fit.capital(measure, 0.95)["predictive"].item() for measure in ("var", "tvar"))
    assert abs(np.mean(years > var) - 0.05) < 4 * np.sqrt(0.05 * 0.95 / years.size)
    excess = np.maximum(years - var, 0) / 0.05
    assert abs(var + excess.mean() - tvar) < 4 * excess.std() / np.sqrt(years.size)


@pytest.mark.slow
def test_the_monte_carlo_error_matches_the_scatter_between_seeds(danish):
    fits = (tf.fit(danish, loading=0.2, threshold=10, draws=1600, seed=s) for s in range(12))
    tables = [each.capital("var", tolerance=1e-2) for each in fits]
    scatter = np.std([table["predictive"].item() for table in tables], ddof=1)
    # Twelve seeds know their own scatter only to a fifth.
    assert 0.45 < scatter / np.mean([table.attrs["monte_carlo_error"] for table in tables]) < 1.7


def test_predictive_ruin_time_is_the_ratio_of_mean_probabilities(fit):
    within, ever = (
        fit.ruin_probability(800, h, tolerance=1e-2)["predictive"].item() for h in (5, np.inf)
    )
    assert_allclose(fit.ruin_time(800, 5, tolerance=1e-2)["predictive"], within / ever, rtol=1e-3)


def test_extremal_index_limit_and_mean_excess(fit):
    xi, sigma = (fit.idata.posterior[name].to_numpy().ravel() for name in ("xi", "sigma"))
    assert_allclose(fit.extremal_index()["predictive"], 0.03 / xi.mean(), rtol=1e-12)
    with pytest.warns(tf.InfiniteWarning, match="no finite mean"):
        table = fit.mean_excess([20, 5000])
    expected = np.where(xi < 1, (sigma + xi * 4990) / (1 - xi), np.inf)
    assert_allclose(table["median"][1], np.sort(expected)[499], rtol=1e-12)
    assert np.isinf(table["predictive"]).all()


def test_a_thin_loading_makes_ultimate_capital_infinite(danish, quiet_fit):
    thin = quiet_fit(danish, loading=0.02, draws=2000)
    assert 0.3 < thin.probabilities()["certain_ruin"] < 0.8
    with pytest.warns(tf.InfiniteWarning, match="premium does not cover the expected claims"):
        table = thin.capital("ruin", 0.995, np.inf, tolerance=1e-2)
    assert table["predictive"].item() == table["upper"].item() == np.inf
    assert np.isfinite(table["lower"].item())


def test_a_predictive_capital_that_hangs_on_few_draws_warns(level):
    # A ruin probability just above the share of doomed draws leaves almost nothing for the others.
    allowed = level.probabilities()["certain_ruin"] + 5e-4
    with pytest.warns(tf.AccuracyWarning, match="few extreme draws"):
        assert np.isfinite(level.capital("ruin", 1 - allowed, np.inf)["predictive"].item())


def test_shortfall_is_infinite_even_if_no_draw_has_an_infinite_mean(quiet_fit):
    light = quiet_fit(tf.Claims(tf.Lomax(6).sample(3000, 1), duration=10), draws=400)
    assert light.probabilities()["infinite_mean"] == 0
    with pytest.warns(tf.InfiniteWarning, match="not zero"):
        table = light.capital("tvar", 0.99)
    assert table["predictive"].item() == np.inf
    assert np.isfinite(table["upper"].item())


def test_negative_interest_makes_ruin_certain(quiet_fit, danish):
    losing = quiet_fit(danish, interest=-0.01, threshold=10, draws=200)
    assert_array_equal(losing.ruin_probability(1e6).loc[0, VALUES], 1)
    with pytest.warns(tf.InfiniteWarning, match="negative interest"):
        assert losing.capital(horizon=np.inf)["lower"].item() == np.inf


def test_simulation_confirms_the_predictive_probability(fit):
    simulated, exact = (fit.ruin_probability(500, 1, m, paths=20) for m in ("simulation", "exact"))
    assert_allclose(simulated["predictive"], exact["predictive"], rtol=0.05)


@pytest.mark.parametrize("unit", [1e6, 1 / 7.46])
def test_units_do_not_matter(quiet_fit, danish, unit):
    plain, scaled = (
        quiet_fit(tf.Claims(danish.amounts * each, duration=11), interest=0.03, draws=400)
        for each in (1, unit)
    )
    assert_array_equal(scaled.idata.posterior["xi"], plain.idata.posterior["xi"])
    for measure in ("ruin", "var"):
        assert_allclose(
            scaled.capital(measure)[VALUES], unit * plain.capital(measure)[VALUES], rtol=1e-5
        )
