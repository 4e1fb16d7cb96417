import numpy as np
import pytest
from scipy import special

import tailfit as tf
from tailfit.processes.regimes import Regimes
from tailfit.processes.switching import RegimeProcess
from tailfit.solvers.switching._clock import clock_extremes
from tailfit.theory import mixing

BURSTS = Regimes([2, 0], [tf.Lomax(2.5, 1.5), tf.Exponential(1)], state=0)
PATHS = 100_000


def long_spell(regimes):
    process = RegimeProcess(tf.RiskProcess(tf.Exponential(1), 1, 1.4), regimes)
    return float(process.ruin_probability(60, np.inf, "asymptotic"))


def simulated(regimes, paths):
    """How often the clock strays by 0.6 after time 200, and how often the mean flow loses 60."""
    tables = tuple(table[0] for table in regimes._clock.tables(2000.0))
    found = clock_extremes(tables, 2000.0, 200.0, 1.4, paths, np.random.default_rng(0))
    return np.mean(found[0] > 0.6), np.mean(found[1] > 60)


@pytest.mark.slow
def test_the_mixing_rate_needs_its_corrected_constant_and_one_spell_explains_ruin():
    rate, (strayed, ruined) = BURSTS.mixing_rate(200, 0.6), simulated(BURSTS, PATHS)
    assert [rate, long_spell(BURSTS)] == pytest.approx([1.14e-3, 1.35e-3], rel=5e-3)
    assert abs(strayed - rate) < 3 * np.sqrt(rate / PATHS)
    assert strayed - rate * 1.5 / 2.5 > 2 * np.sqrt(rate / PATHS)
    # The limit is approached from above: an independent simulation gave 1.53e-3, error 0.10e-3.
    assert abs(ruined - 1.53e-3) < 3 * np.hypot(0.1e-3, np.sqrt(1.53e-3 / PATHS))


@pytest.mark.slow
def test_a_stationary_start_adds_a_term_to_both():
    regimes = Regimes([2, 0], BURSTS.holding)
    formulas = np.array([regimes.mixing_rate(200, 0.6), long_spell(regimes)])
    assert np.all(np.abs(simulated(regimes, PATHS) - formulas) < 3 * np.sqrt(formulas / PATHS))


def test_a_slow_state_counts_in_the_mixing_rate_like_a_fast_one():
    mirrored = Regimes([0, 2], BURSTS.holding, state=0)
    assert mirrored.mixing_rate([50, 200], 0.3) == pytest.approx(BURSTS.mixing_rate([50, 200], 0.3))
    with pytest.raises(tf.AssumptionError, match="power tail"):
        BURSTS.mixing_rate(200, 1.5)


@pytest.mark.parametrize(
    ("claims", "busy", "quiet", "premium", "interest", "expected"),
    [
        (tf.Lomax(2, 1), tf.Lomax(3, 2), tf.Exponential(1), 1.4, 0, "fast"),
        (tf.Lomax(2, 1), tf.Lognormal(-0.5, 1), tf.Exponential(1), 1.4, 0, "fast"),
        (tf.Lognormal(-0.5, 1), tf.Exponential(1), tf.Exponential(1), 1.4, 0, "fast"),
        (tf.Lomax(3, 2), tf.Lomax(2, 1), tf.Exponential(1), 1.4, 0, "slow"),
        (tf.Exponential(1), tf.Lomax(2, 1), tf.Exponential(1), 1.4, 0, "slow"),
        (tf.Lomax(3, 2), tf.Exponential(1), tf.Lomax(2, 1), 1.4, 0, "neither"),
        (tf.Lomax(3, 2), tf.Lomax(2, 1), tf.Exponential(1), 2.5, 0, "neither"),
        (tf.Lomax(2, 1), tf.Lomax(2, 1), tf.Exponential(1), 1.4, 0, "neither"),
        (tf.Exponential(1), tf.Exponential(1), tf.Exponential(1), 1.4, 0, "neither"),
        (tf.Lomax(2, 1), tf.Lomax(3, 2), tf.Exponential(1), 0.9, 0, "neither"),
        (tf.Lomax(2, 1), tf.Lomax(3, 2), tf.Exponential(1), 1.4, 0.03, "neither"),
    ],
)
def test_verdicts(claims, busy, quiet, premium, interest, expected):
    plain = tf.RiskProcess(claims, 1, premium, interest)
    assert RegimeProcess(plain, Regimes([2, 0], [busy, quiet])).mixing() == expected


def test_each_draw_gets_its_own_formula_or_none():
    plain = tf.RiskProcess(tf.Lomax([2, 3, 2.5], [1, 2, 1.5]), 1, 1.4)
    with pytest.warns(tf.AssumptionWarning, match="1 of 3 draws"):
        value = RegimeProcess(plain, BURSTS).ruin_probability(60, np.inf, "asymptotic").value
    assert value[:2] == pytest.approx([1 / 61 / 0.4, 0.75 * (1 + 100 / 1.5) ** -1.5])
    assert np.isnan(value[2])


def test_the_fractional_clock_at_one_half_is_brownian():
    # P(W(t) > εt/σ for some t > u) = 2 P(Z > ε√u/σ).
    exact = -np.log(2) - special.log_ndtr(-0.2 * np.sqrt(1e6) / 3)
    assert mixing.fractional_mixing_exponent(1e6, 0.2, 0.5, 3) == pytest.approx(exact, rel=3e-3)
    # For any H, the event is at least as likely as W(u) > εu/σ, whose variance is u^2H.
    bound = -special.log_ndtr(-0.2 * 1e15 / 3 / 1e15**0.8)
    assert mixing.fractional_mixing_exponent(1e15, 0.2, 0.8, 3) == pytest.approx(bound, rel=3e-3)


def test_levy_and_stable_claims_agree_with_the_exact_solver():
    law, capitals = tf.Lomax(1.6, 0.6), np.array([1e8, 1e9])
    exact = tf.RiskProcess(law, 2, 3).ruin_probability(capitals).value
    assert mixing.levy_ruin(capitals, law, 2, 1) == pytest.approx(exact, rel=3e-3)
    slope = np.log10(exact[0] / exact[1])
    assert mixing.self_similar_ruin_index(1.6, 1 / 1.6) == pytest.approx(slope, rel=3e-3)
    assert mixing.levy_ruin(capitals, tf.Lomax([1.6] * 3, 0.6), 2, 1).shape == (3, 2)
    with pytest.raises(tf.AssumptionError, match="power tail"):
        mixing.levy_ruin(10, tf.Exponential(1), 1, 1)
    with pytest.raises(tf.InputError, match="between 1 and 2"):
        mixing.self_similar_ruin_index(2.5, 0.5)
