"""Tables of the dual store and of the ruin time. Made-up draws give known predictive values."""

import numpy as np
import pytest
from known import forecast_of
from numpy.testing import assert_allclose
from scipy import integrate

import tailfit as tf
from tailfit.fitting._storage_process import FittedStorage
from tailfit.forecast import ruin_time
from tailfit.forecast._figure import VALUES

ALPHAS, RATES = np.array([1.5, 2, 3]), np.array([1, 2, 1.5])


def answers(process, plug_in, tolerance=1e-3):
    """The tables take a premium for each draw too, which no terms give."""
    forecast = forecast_of(process, plug_in, tolerance=tolerance)
    forecast.keep(("single", False, False, False, False), lambda: process)
    return forecast


def pareto(interest, premium=12):
    process = tf.RiskProcess(tf.Pareto(ALPHAS), RATES, premium, interest)
    return answers(process, tf.RiskProcess(tf.Pareto(2), 2, premium, interest))


@pytest.fixture(autouse=True)
def short_checks(monkeypatch):
    monkeypatch.setattr("tailfit.fitting._storage_process._CHECK_EVENTS", 200_000)


def test_rates_and_levels():
    store, rates = FittedStorage(pareto(0)), RATES * 500.0**-ALPHAS
    row = store.cluster_rate(500).iloc[0]
    assert_allclose(row[VALUES].astype(float), [rates.mean(), *rates[[1, 2, 0, 1]]], rtol=1e-12)
    assert_allclose(store.return_level(1 / rates.mean())["predictive"], 500, rtol=1e-5)
    assert_allclose(store.maximum(500, 99)["predictive"], np.mean(1 - np.exp(-99 * rates)))
    constants = store.norming_constants(50).set_index("constant")["plug_in"]
    assert_allclose(constants[["location", "scale", "shape"]], [10, 5, 0.5], rtol=1e-12)


def test_cycles_and_clusters_are_pooled_over_the_draws():
    store, rates = FittedStorage(pareto(0)), RATES * 500.0**-ALPHAS
    descent = 12 - RATES * ALPHAS / (ALPHAS - 1)
    cycles = RATES * descent / 12
    assert_allclose(store.cycle_length()["predictive"], 1 / cycles.mean(), rtol=1e-3)
    assert_allclose(store.cycle_maximum(500)["predictive"], rates.sum() / cycles.sum(), rtol=1e-3)
    longer = RATES * (500 + descent * 20) ** -ALPHAS
    assert_allclose(store.cluster_length(500, 20)["predictive"], longer.sum() / rates.sum())
    assert_allclose(store.asymptotic_density(500)["predictive"], np.mean(rates / descent))


def test_the_store_is_dual_to_the_risk_process():
    given = pareto(0.1)
    store, ruin = FittedStorage(given), given.process.ruin_probability([5, 50]).value.mean(axis=0)
    assert_allclose(store.tail_probability([5, 50])["predictive"], ruin, rtol=2e-3)
    assert_allclose(store.maximum_excess([5, 50])["predictive"], ruin, rtol=2e-3)
    assert_allclose(store.extremal_index()["predictive"], 0.1 / np.mean(1 / ALPHAS))


def test_a_limit_that_is_far_off_gives_a_warning_and_simulation_does_not():
    store = FittedStorage(pareto(0.1, premium=4))
    with pytest.warns(tf.AccuracyWarning, match="far off"):
        limit = store.maximum(10, 5).iloc[0]
    simulated = store.maximum(10, 5, "simulation", paths=20_000).iloc[0]
    assert simulated["plug_in"] > 1.5 * limit["plug_in"]
    each = store.process.maximum(10, 5, seed=1).value
    assert_allclose(simulated["predictive"], each.mean(), rtol=0.05)


def test_ruin_time_is_a_mixture_weighted_by_ruin():
    """With λ = δ and exponential claims, τ is exponential of rate λ + c, and ψ = λ e^−u/(λ + c)."""
    premiums, law = np.array([0.05, 0.3, 40]), tf.Exponential(1)
    given = answers(tf.RiskProcess(law, 0.1, premiums, 0.1), tf.RiskProcess(law, 0.1, 0.3, 0.1))
    rates, capitals = 0.1 + premiums, np.array([1.0, 4.0])
    weights = 1 / rates / np.sum(1 / rates)
    times = np.array([0.1, 3])
    density = ruin_time.density(given, capitals, times, "exact")
    mixture = np.exp(-np.outer(times, rates)) @ (weights * rates)
    assert_allclose(density["predictive"], np.tile(mixture, 2), rtol=1e-3)
    levels = 1 - np.exp(-np.outer(times, rates)) @ weights
    quantile = ruin_time.quantile(given, capitals, levels, "exact")
    assert_allclose(quantile["predictive"], np.tile(times, 2), rtol=1e-3)
    assert_allclose(quantile["median"], -np.log1p(-quantile["level"]) / 0.4, rtol=1e-3)
    mean = ruin_time.mean(given, capitals, "exact")[VALUES]
    assert_allclose(mean.iloc[1], [weights @ (1 / rates), *1 / rates[[1, 2, 0, 1]]], rtol=1e-3)


@pytest.mark.parametrize("interest", [0, 0.1])
def test_the_limit_tables_of_the_ruin_time_describe_one_law(interest):
    given, capital = pareto(interest), np.array([30.0])
    time = ruin_time.quantile(given, capital, np.array([0.7]), "asymptotic")["predictive"]
    assert_allclose(
        ruin_time.law(given, capital, time.to_numpy(), "asymptotic")["predictive"], 0.7, 1e-5
    )
    times = np.linspace(1e-9, time[0], 201)
    density = ruin_time.density(given, capital, times, "asymptotic")["predictive"]
    assert_allclose(integrate.simpson(density, x=times), 0.7, rtol=1e-5)


def test_without_interest_the_predictive_mean_is_infinite_whatever_was_drawn():
    law = tf.Exponential(1)
    given = answers(tf.RiskProcess(law, 1, [2, 3, 4]), tf.RiskProcess(law, 1, 3))
    with pytest.warns(tf.InfiniteWarning, match="near the premium"):
        row = ruin_time.mean(given, np.array([3.0]), "exact").iloc[0]
    assert row["predictive"] == np.inf
    assert_allclose(row["median"], 1, rtol=1e-3)


def test_draws_with_too_rare_a_ruin_are_reported():
    law = tf.Exponential([1, 1, 0.01])
    given = answers(tf.RiskProcess(law, 1, 2, 0.1), tf.RiskProcess(tf.Exponential(1), 1, 2, 0.1))
    with pytest.warns(tf.AssumptionWarning, match="33% of the draws"):
        row = ruin_time.quantile(given, np.array([5.0]), np.array([0.5]), "exact").iloc[0]
    assert_allclose(row["predictive"], row["plug_in"], rtol=1e-3)


def test_a_chance_of_early_ruin_that_has_no_sure_digit_is_left_out(monkeypatch):
    given, times = pareto(0.05), np.array([1.0, 5.0])
    whole, solve = (
        ruin_time.law(given, np.array([30.0]), times, "exact"),
        tf.RiskProcess._ruin_times,
    )

    def blurred(*arguments):
        law, ever = solve(*arguments)
        return tf.Result(law.value, np.where(times == 1, 2 * law.value, law.error)), ever

    monkeypatch.setattr(tf.RiskProcess, "_ruin_times", blurred)
    with pytest.warns(tf.AccuracyWarning) as caught:
        table = ruin_time.law(given, np.array([30.0]), times, "exact")
    (notice,) = (each.message.notice for each in caught)
    assert (notice.code, notice.figures["left_out"]) == ("ruin_time.left_out", 5)
    assert table.loc[0, VALUES].isna().all()
    assert table.loc[1].equals(whole.loc[1])
