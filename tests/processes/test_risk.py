import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import tailfit as tf

LOMAX = tf.Lomax(2.5, 1.5)
PLAIN = tf.RiskProcess(LOMAX, 1, 1.2)


def test_draws_come_first_then_capitals():
    many = tf.RiskProcess(LOMAX, [1, 1.1, 0.9], 1.2, 0.05)
    assert PLAIN.ruin_probability(10).value.shape == ()
    assert PLAIN.ruin_probability([10, 20]).error.shape == (2,)
    assert many.ruin_probability([[1, 2], [3, 4]], 1).value.shape == (3, 2, 2)
    assert many.capital("var").value.shape == (3,)
    assert many.ruin_time([1, 2], [1, 2, 3, 4]).value.shape == (3, 2, 4)
    assert many.extremal_index().value.shape == (3,)
    assert many.total_claims(2).quantile([0.9, 0.99]).value.shape == (3, 2)
    assert_allclose(float(PLAIN.ruin_probability(0)), 1 / 1.2, rtol=1e-6)


def test_capitals_and_times_may_come_in_any_order():
    assert_array_equal(
        PLAIN.ruin_probability([50, 1, 7]).value,
        PLAIN.ruin_probability([1, 7, 50]).value[[2, 0, 1]],
    )
    assert_array_equal(
        PLAIN.ruin_time(5, [9, 1, 9]).value, PLAIN.ruin_time(5, [1, 9]).value[[1, 0, 1]]
    )


def test_debts_that_one_draw_cannot_bear_leave_the_other_draws_alone():
    premiums, debts = np.array([1, 2]), np.array([-21, -30, -25])
    process = tf.RiskProcess(tf.Exponential(1), 1, premiums, 0.05)
    # With exponential claims, the present value of all of them has a gamma law.
    expected = stats.gamma(1 / 0.05).sf(debts + premiums[:, None] / 0.05)
    assert_allclose(process.ruin_probability(debts, absolute=True).value, expected, rtol=1e-3)


def test_certain_ruin_needs_infinite_capital():
    law = tf.Lomax([2.5, 2.5, 0.9, 2.5, 2.5], 1.5)
    process = tf.RiskProcess(law, 1, [0.9, 1, 50, 5, 1.2], [0, 0, 0, -0.01, 0])
    for method in ("exact", "asymptotic", "simulation"):
        ruin = process.ruin_probability(1e3, method=method).value
        assert_array_equal(ruin[:4], 1)
        assert_allclose(ruin[4], 3.035112e-4, rtol=0.05)
    assert_array_equal(np.isinf(process.capital(horizon=np.inf).value), [1, 1, 1, 1, 0])
    assert np.isfinite(process.capital(horizon=5).value).all()
    assert tf.RiskProcess(LOMAX, 1, lambda x: 0.9 + 5 / (1 + x)).ruin_probability(99).value == 1


def test_a_tail_near_an_infinite_mean_needs_vast_capital():
    process = tf.RiskProcess(tf.Lomax(1.05, 0.05), 1, 2)
    # Far out, ψ(u) = I/(1 + I) to first order, with I = (1 + u/0.05)^−0.05.
    capital = process.capital("ruin", 0.995, np.inf).value
    assert_allclose((1 + capital / 0.05) ** -0.05, 0.005 / 0.995, rtol=1e-3)


def test_a_rich_premium_needs_no_capital():
    rich = tf.RiskProcess(LOMAX, 1, 500)
    assert rich.capital().value == 0
    assert rich.capital("var").value < 0


def test_ruin_time_is_finite_over_ultimate_ruin():
    process = tf.RiskProcess(LOMAX, 1, 1.2, 0.05)
    expected = [0.04906346 / 0.07415169, 0.0001580107 / 0.0002247208]
    assert_allclose(process.ruin_time([10, 100], 10).value, expected, rtol=1e-3)


def test_a_tolerance_out_of_reach_gives_a_warning():
    with pytest.warns(tf.AccuracyWarning, match="missed the tolerance of 1e-13"):
        result = PLAIN.ruin_probability(10, tolerance=1e-13)
    assert_allclose(result.value, 0.3594049, rtol=1e-6)
    with pytest.warns(tf.AccuracyWarning, match="total claims"):
        tf.TotalClaims(tf.Exponential(1), 10).survival(200)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tf.RiskProcess([1, 2], 1, 1), "severity must be a distribution"),
        (lambda: tf.RiskProcess(LOMAX, 0, 1), "intensity must be positive"),
        (lambda: tf.RiskProcess(LOMAX, 1, -1), "premium must be zero or more"),
        (lambda: tf.RiskProcess(tf.Lomax([2, 3]), [1, 2, 3], 1), "severity has 2, intensity has 3"),
        (lambda: tf.RiskProcess(LOMAX, 1, lambda x: x - 1), "must be positive"),
        (lambda: tf.RiskProcess(LOMAX, 1, lambda x: 2).capital(), "constant premium"),
        (lambda: PLAIN.ruin_probability(-1), "capital must be zero or more"),
        (lambda: PLAIN.ruin_probability(np.nan), "capital must be"),
        (lambda: PLAIN.ruin_probability(1, 0), "horizon must be positive"),
        (lambda: PLAIN.ruin_probability(1, method="fast"), "'exact', 'asymptotic'"),
        (lambda: PLAIN.ruin_probability(1, tolerance=5), "relative error"),
        (lambda: PLAIN.ruin_probability(1, absolute=True), "positive interest"),
        (lambda: PLAIN.capital(level=99.5), "between 0 and 1"),
        (lambda: PLAIN.capital("scr"), "'ruin', 'var', 'tvar'"),
        (lambda: PLAIN.capital("var", horizon=np.inf), "finite horizon"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(tf.InputError, match=message):
        call()


def test_the_early_share_of_a_rare_ruin_meets_the_tolerance_below_the_floor():
    process = tf.RiskProcess(tf.Capped(tf.Lomax(2.5, 150), 10_000), 40, 5500)
    capital, times = np.array([20_000.0]), np.array([0.1, 1.0])
    shares, ever = process._ruin_times(capital, times, 1e-2, floor=1e-8)
    assert ever.item() * shares.value.min() < 1e-8
    assert np.all(shares.error < 1e-2 * shares.value)
    fine = process.ruin_time(capital, times, tolerance=1e-4).value
    np.testing.assert_allclose(shares.value.ravel(), fine.ravel(), rtol=1e-2)
