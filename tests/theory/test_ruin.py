import numpy as np
import pytest
from numpy.testing import assert_allclose

import tailfit as tf

LOMAX = tf.Lomax(2.5, 1.5)


@pytest.mark.parametrize(
    ("process", "leading", "integral"),
    [
        (tf.RiskProcess(LOMAX, 1, 1.2), 0.75, None),
        (tf.RiskProcess(tf.Lognormal(-0.5, 1), 1, 1.2), 0.078, None),
        (tf.RiskProcess(tf.Weibull(0.5, 0.5), 1, 1.2), 0.0096, None),
        (tf.RiskProcess(LOMAX, 1, 1.2, 0.05), 0.77, 0.52),
        (tf.RiskProcess(tf.Lomax(2, 3.4), 200, 816, 0.03), 2.2, 0.25),
    ],
)
def test_formulas_are_far_off_at_practical_capital(process, leading, integral):
    """The expected ratios were computed elsewhere, to two digits."""
    capital = process.capital("ruin", 0.995, np.inf).value
    for method, ratio in (("asymptotic", leading), ("integral", integral)):
        if ratio:
            found = process.ruin_probability(capital, method=method).value / 0.005
            assert abs(found - ratio) < 0.55 * 10 ** (np.floor(np.log10(ratio)) - 1)


@pytest.mark.parametrize(
    ("law", "premium", "interest", "capitals", "last"),
    [
        (LOMAX, 1.2, 0, [1e2, 1e4, 1e7], 1e-3),
        (LOMAX, 1.2, 0.05, [1e1, 1e2, 1e6], 1e-3),
        (tf.Lomax(0.8, 1), 3, 0.05, [1e2, 1e4, 1e8], 1e-3),
        (tf.Lognormal(0, 2), 9, 0, [1e3, 1e5, 1e8], 1e-3),
        # With interest the Gumbel formula converges like γ(u)/u.
        (tf.Lognormal(0, 1), 2, 0.05, [1e3, 1e4, 1e5], 0.1),
        (tf.Weibull(0.3, 1), 12, 0.05, [1e4, 1e5, 1e6], 0.06),
        (LOMAX, lambda x: 1.2 + 1 / (1 + x), 0, [1e2, 1e3, 1e6], 1e-3),
        (LOMAX, lambda x: 1.2 + np.sqrt(x), 0, [1e2, 1e4, 1e8], 1e-3),
    ],
)
def test_exact_over_asymptotic_tends_to_one(law, premium, interest, capitals, last):
    process = tf.RiskProcess(law, 1, premium, interest)
    exact = process.ruin_probability(capitals).value
    gaps = np.abs(exact / process.ruin_probability(capitals, method="asymptotic").value - 1)
    assert np.all(np.diff(gaps) < 0)
    assert gaps[-1] < last


@pytest.mark.parametrize(
    ("law", "interest", "times"),
    [(LOMAX, 0.05, [2, 8, 30]), (tf.Lomax(0.8, 1), 0.05, [2, 30]), (LOMAX, 0, [1e6, 5e6, 3e7])],
)
def test_ruin_time_and_finite_ruin_approach_their_limits(law, interest, times):
    process, capital = tf.RiskProcess(law, 1, 1.2, interest), 1e6 if law is LOMAX else 1e8
    limit = process.ruin_time(capital, times, "asymptotic").value
    assert_allclose(process.ruin_time(capital, times).value, limit, rtol=2e-3)
    formula = process.ruin_probability(capital, times[0], "asymptotic").value
    assert_allclose(process.ruin_probability(capital, times[0]).value, formula, rtol=2e-3)


def test_gumbel_ruin_time_is_roughly_exponential():
    process = tf.RiskProcess(tf.Weibull(0.3, 1), 1, 12, 0.05)
    limit = process.ruin_time(5e5, [0.5, 1, 3], "asymptotic").value
    assert_allclose(process.ruin_time(5e5, [0.5, 1, 3]).value, limit, rtol=0.08)


def test_extremal_index():
    earning = tf.RiskProcess(LOMAX, 1, 1.2, 0.05)
    assert_allclose(earning.extremal_index().value, 2.5 * 0.05, rtol=1e-12)
    assert_allclose(
        earning.extremal_index([100, 1e6]).value,
        [LOMAX.survival(100) / 2.247208e-4, 0.125],
        rtol=1e-3,
    )
    assert tf.RiskProcess(LOMAX, 1, 1.2).extremal_index().value == 0
    assert tf.RiskProcess(tf.Lognormal(0, 1), 1, 2, 0.05).extremal_index().value == np.inf


def test_a_formula_is_not_applied_outside_its_assumptions():
    mixed = tf.RiskProcess(tf.GPD([-0.1, 0, 0.3], 1), 1, 2, 0.05)
    with pytest.warns(tf.AssumptionWarning, match="2 of 3 draws"):
        values = mixed.ruin_probability(0.1, method="asymptotic").value
    assert np.isnan(values[:2]).all()
    assert_allclose(values[2], 1.03 ** (-1 / 0.3) * 0.3 / 0.05, rtol=1e-12)  # above 1, unclipped
    with pytest.raises(tf.AssumptionError, match="light-tailed"):
        tf.RiskProcess(tf.Exponential(1), 1, 2).ruin_probability(5, method="asymptotic")
    with pytest.raises(tf.AssumptionError, match="ruin is certain"):
        tf.RiskProcess(LOMAX, 1, 0.9).ruin_time(5, method="asymptotic")


@pytest.mark.parametrize("method", ["asymptotic", "integral"])
@pytest.mark.parametrize(
    "premium", [lambda x: 3 + np.sin(x), lambda x: 3 + np.sin(np.log1p(x))], ids=["fast", "slow"]
)
def test_a_premium_that_neither_settles_nor_grows_has_no_formula(premium, method):
    with pytest.raises(tf.AssumptionError, match="neither tends to a limit nor grows"):
        tf.RiskProcess(LOMAX, 1, premium).ruin_probability(100, method=method)


def test_a_premium_that_waves_has_a_formula_under_interest_and_an_exact_value_without():
    def premium(x):
        return 3 + np.sin(np.log1p(x))

    earning = tf.RiskProcess(LOMAX, 1, premium, 0.05)
    formula = earning.ruin_probability(1e6, method="asymptotic").value
    assert_allclose(formula, LOMAX.survival(1e6) / (2.5 * 0.05), rtol=1e-3)
    rich, waving, poor = (
        tf.RiskProcess(LOMAX, 1, rate).ruin_probability(100).value for rate in (4, premium, 2)
    )
    assert rich < waving < poor


@pytest.mark.parametrize("frequency", [1, 1.1, 1.2, 1.3])
@pytest.mark.parametrize("method", ["exact", "asymptotic"])
def test_ruin_is_not_called_certain_from_one_trough_of_the_premium(frequency, method):
    process = tf.RiskProcess(LOMAX, 1, lambda x: 1.4 + 0.6 * np.sin(frequency * x))
    with pytest.raises(tf.TailfitError, match=r"cannot be told|varies too fast|neither tends"):
        process.ruin_probability(100, method=method)
