"""The tables that compare premium rules for a fit."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from known import forecast_of

import tailfit as tf
from tailfit.forecast import VALUES, adjustment_coefficients, repricing
from tailfit.forecast._history import observed_history
from tailfit.forecast._repricing import _denoised
from tailfit.processes.adaptive import AdaptiveProcess
from tailfit.processes.rules import FixedPremium, History, MovingWindow, RunningMean, WeightedYears

HISTORY = History.of([4.0, 7.0, 5.0, 4.0])


def answers(means, interest=0.0, law=tf.Exponential):
    processes = (
        tf.RiskProcess(law(m), 5, 6, i) for m, i in ((means, interest), (1, np.mean(interest)))
    )
    return forecast_of(*processes, HISTORY.totals, interval=0.8)


def compare(given, rules, capital=12.0, horizon=5, effort=1.0):
    table = repricing(given.asking(effort=effort), np.array([capital]), horizon, rules)
    errors = {name: table.attrs[name] for name in ("monte_carlo_error", "interval_error")}
    return table.assign(**errors).set_index(["rule", "quantity"])


@pytest.mark.slow
def test_the_table_matches_each_draw_simulated_at_length():
    """Nine models, each repeated so that some draws stand in for the others."""
    means, interest = np.linspace(0.7, 1.3, 9), np.linspace(0.05, -0.02, 9)
    many = answers(np.repeat(means, 60), np.repeat(interest, 60))
    table = compare(many.asking(interval=0.7), [RunningMean(), MovingWindow(2)], effort=16)
    fixed = tf.RiskProcess(tf.Exponential(means), 5, 6, interest).ruin_probability(12, 5).value
    assert table.loc[("fixed", "ruin_probability"), VALUES[:4]].tolist() == pytest.approx(
        [fixed.mean(), *fixed[[4, 1, 7]]], rel=2e-3
    )
    for rule in (RunningMean(), MovingWindow(2)):
        process = AdaptiveProcess(tf.Exponential(means), 5, 0.2, rule, interest, HISTORY.totals)
        truth = process.ruin_probability(12, 5, paths=100_000, seed=3).value
        for quantity, draws, predictive in [
            ("ruin_probability", truth, truth.mean()),
            ("difference", truth - fixed, np.mean(truth - fixed)),
            ("ratio", truth / fixed, truth.mean() / fixed.mean()),
        ]:
            row = table.loc[(rule.name, quantity)]
            scale = {"ratio": 1}.get(quantity, fixed.mean())
            assert abs(row["predictive"] - predictive) < 4 * np.hypot(
                row["monte_carlo_error"], 0.003 * scale
            )
            if quantity != "difference":
                assert row[VALUES[1:4]].tolist() == pytest.approx(np.sort(draws)[[4, 1, 7]], 0.06)


@pytest.mark.slow
def test_noise_fakes_no_change_where_there_is_none():
    """This rule looks only at years before the start, which are at their mean."""
    row = compare(
        answers(np.linspace(0.7, 1.3, 12)), [WeightedYears([0] * 8 + [1])], horizon=4.5
    ).iloc[-1]
    assert row[VALUES].tolist() == pytest.approx([1] * 5, rel=1e-9)
    assert max(row["monte_carlo_error"], row["interval_error"]) < 1e-6


def test_noise_does_not_widen_the_interval():
    """Draws with a true spread of 5% in their ratio, seen through noise of as much again."""
    generator = np.random.default_rng(0)
    ratios = np.exp(generator.normal(0, 0.05, (2, 1000)))
    covariance = np.zeros((1000, 2, 2))
    for truth, width in ((ratios[0], 0.05), (1, 0)):
        covariance[:, 1, 1] = (0.05 * 0.1 * truth) ** 2
        seen = _denoised(0.1 * np.column_stack([np.ones(1000), truth * ratios[1]]), covariance)
        assert np.log(seen[:, 1]).std() == pytest.approx(width, rel=0.1, abs=0.025 * (not width))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tailfit.errors.AccuracyWarning")
def test_the_error_of_the_predictive_ratio_matches_its_scatter():
    given, rows = answers(np.linspace(0.7, 1.3, 12)), []
    for seed in range(30):
        other = given.asking(portfolio=replace(given.portfolio, seed=seed))
        rows.append(compare(other, [MovingWindow(1)], horizon=2, effort=0.05).iloc[-1])
    ratios = pd.DataFrame(rows)
    assert ratios["monte_carlo_error"].mean() == pytest.approx(ratios["predictive"].std(), rel=0.35)


@pytest.mark.slow
def test_a_draw_of_infinite_mean_stays_in():
    given = answers([0.8, 3], law=tf.Lomax)
    table = compare(given, [RunningMean()])
    assert table.notna().all(axis=None)
    assert table.loc[("running mean", "ruin_probability"), "upper"] > 0.5


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"horizon": np.inf}, "finite horizon"),
        ({"horizon": 3000}, "shorter horizon"),
        ({"rules": ["running"]}, "RunningMean"),
    ],
)
def test_bad_requests_are_refused(options, cause):
    with pytest.raises(tf.InputError, match=cause):
        compare(answers(np.linspace(1, 1.1, 200)), **{"rules": None, **options})


@pytest.mark.filterwarnings("ignore::tailfit.errors.DataWarning")
@pytest.mark.parametrize(
    ("dates", "period", "totals"),
    [
        (
            ["2001-03-01", "2002-06-30", "2002-07-01", "2003-06-30"],
            ("2001-01-01", "2003-06-30"),
            [2, 10],
        ),
        (["2001-01-01", "2001-12-31", "2003-01-01", "2003-12-31"], (2001, 2003), [3, 0, 10]),
        ([2001, 2002, 2002, 2003], (2001, 2003), [1, 6, 6]),
        (None, None, []),
    ],
)
def test_the_history_counts_whole_years_back_from_the_end(dates, period, totals):
    claims = tf.Claims([1, 2, 4, 8], dates, period, None if dates else 3)
    history = observed_history(
        claims, np.minimum(claims.amounts, 6), 13 / claims.duration, projected=False
    )
    assert not observed_history(claims, claims.amounts, 9, projected=True).totals.size
    assert history.totals.tolist() == pytest.approx(totals)
    assert history.mean * history.years == pytest.approx(13)


def test_adjustment_coefficients_of_exponential_draws():
    means = np.linspace(0.5, 1.25, 16)
    table = adjustment_coefficients(answers(means), level=0.8).set_index("rule")
    fixed = np.maximum(1 / means - 5 / 6, 0)
    assert table.loc["fixed", VALUES[1:]].tolist() == pytest.approx(
        [*fixed[[8, 14, 1]], 1 / 6], abs=1e-9
    )
    capital = np.log(5) / table.loc["fixed", "predictive"]
    assert np.mean(np.exp(-fixed * capital)) == pytest.approx(0.2, rel=1e-8)
    running = 0.1909343 / np.r_[means[[8, 14, 1]], 1]
    assert table.loc["running mean", VALUES[1:]].tolist() == pytest.approx(running, rel=1e-6)
    assert adjustment_coefficients(answers(means), level=0.995)["predictive"][0] == 0


def test_adjustment_coefficients_state_their_assumptions():
    with pytest.raises(tf.AssumptionError, match="claim_limit="):
        adjustment_coefficients(answers([2, 3], law=tf.Lomax), 0.995)
    with pytest.warns(tf.AssumptionWarning, match="without this fit's interest"):
        table = adjustment_coefficients(answers([1, 1], 0.03), 0.995)
    pd.testing.assert_frame_equal(table, adjustment_coefficients(answers([1, 1]), 0.995))


@pytest.mark.parametrize("premium", [6.5, 8])
def test_adjustment_coefficients_of_clustered_claims(premium):
    """Claims of 1 in logarithmic clusters are Poisson claims of a logarithmic law."""
    clustered = tf.RiskProcess(tf.Empirical([1]), [5, 5], premium, dispersion=0.4)
    plug_in = tf.RiskProcess(tf.Empirical([1]), 5, premium, dispersion=0.4)
    table = adjustment_coefficients(forecast_of(clustered, plug_in), 0.9)
    sizes = np.arange(1, 600)
    law = tf.Empirical(sizes, (2 / 3) ** sizes / sizes)
    for rule, found in zip((FixedPremium(), RunningMean()), table["median"], strict=True):
        truth = AdaptiveProcess(law, 1, premium / 5 - 1, rule).adjustment_coefficient().value
        assert found == pytest.approx(truth, rel=1e-6)
