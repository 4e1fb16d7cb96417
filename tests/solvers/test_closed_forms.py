"""The exact solvers against formulas that hold for special laws."""

import itertools
import math

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, special, stats

import tailfit as tf


def assert_within_error(result, truth, tolerance=1e-3):
    truth = np.asarray(truth, dtype=float)
    assert np.all(np.abs(result.value - truth) <= result.error + 1e-12 * truth)
    np.testing.assert_allclose(result.value, truth, rtol=tolerance)


@pytest.mark.parametrize("loading", [1e-4, 0.01, 5.0])
def test_exponential_claims_without_interest(loading):
    rate = loading / (1 + loading)
    capitals = np.array([0, 0.3, 5, 50]) / rate
    process = tf.RiskProcess(tf.Exponential(1), 3, 3 * (1 + loading))
    assert_within_error(
        process.ruin_probability(capitals), np.exp(-rate * capitals) / (1 + loading)
    )


def segerdahl(intensity, premium, interest, capital):
    a, b = mp.mpf(intensity) / interest, mp.mpf(premium) / interest
    return mp.gammainc(a, b + capital) / (mp.gammainc(a, b) + b**a * mp.exp(-b) / a)


@pytest.mark.parametrize(
    ("intensity", "premium", "interest", "capitals"),
    [
        (1, 1.1, 1e-4, [0, 10, 200]),
        (0.01, 0.001, 0.3, [0, 1, 30]),
        (100, 60, 0.02, [0, 1500, 2000, 2500]),
        (20_000, 19_000, 0.05, [0, 17_000, 20_000, 24_000]),
        (0.02, 0, 0.05, [1e-3, 1, 20]),
        (5, 0, 0.05, [0, 80, 100, 170]),
    ],
)
def test_exponential_claims_with_interest(intensity, premium, interest, capitals):
    process = tf.RiskProcess(tf.Exponential(1), intensity, premium, interest)
    truth = [segerdahl(intensity, premium, interest, u) for u in capitals]
    assert_within_error(process.ruin_probability(capitals), truth)


def test_claims_of_one_size():
    def erlang(u, load=0.7):
        terms = (
            (load * (k - u)) ** k / math.factorial(k) * math.exp(load * (u - k))
            for k in range(int(u) + 1)
        )
        return 1 - (1 - load) * sum(terms)

    capitals = [0.5, 0.99, 1.01, 2, 3.3, 7]
    for law in (tf.Empirical([1.0]), tf.Capped(tf.Pareto(2, 5), 1)):
        result = tf.RiskProcess(law, 0.7, 1).ruin_probability(capitals)
        assert_within_error(result, [erlang(u) for u in capitals])


@pytest.mark.parametrize(("load", "horizon"), [(0.8, 0.01), (0.8, 3), (0.95, 200), (1.5, 20)])
def test_exponential_claims_at_a_finite_horizon(load, horizon):
    """Without interest ψ(u, T) is one integral over half a circle, for premium 1 and mean 1."""

    def truth(u):
        root = mp.sqrt(load)

        def part(x):
            size = load * mp.exp(
                (2 * root * mp.cos(x) - 1 - load) * horizon + u * (root * mp.cos(x) - 1)
            )
            turn = u * root * mp.sin(x)
            return size * (mp.cos(turn) - mp.cos(turn + 2 * x)) / (1 + load - 2 * root * mp.cos(x))

        ever = load * mp.exp((load - 1) * u) if load < 1 else 1
        return ever - mp.quad(part, mp.linspace(0, mp.pi, 9)) / mp.pi

    with mp.workdps(35):
        load = mp.mpf(load)
        expected = [truth(u) for u in (0, 4, 25)]
    process = tf.RiskProcess(tf.Exponential(1), float(load), 1)
    assert_within_error(process.ruin_probability([0, 4, 25], horizon), expected)


def test_absolute_ruin_is_a_gamma_tail():
    process = tf.RiskProcess(tf.Exponential(2), 1, 2.2, 0.05)
    capitals = np.array([-44, -10, 0, 40])
    truth = stats.gamma(1 / 0.05, scale=2).sf(capitals + 44)
    assert_within_error(process.ruin_probability(capitals, absolute=True), truth)
    assert process.ruin_probability(-50, absolute=True).value == 1
    capital = process.capital("ruin", 0.995, np.inf, absolute=True)
    assert_within_error(capital, stats.gamma(20, scale=2).ppf(0.995) - 44)


def test_absolute_ruin_within_a_horizon_is_a_negative_binomial_sum():
    # The claims' present value is a negative binomial sum of exponentials of mean e^−δT.
    shrink, counts = np.exp(-0.05 * 30), np.arange(1, 900)
    truth = stats.nbinom.pmf(counts, 20, shrink) @ special.gammaincc(counts, (5 + 22) / shrink)
    process = tf.RiskProcess(tf.Exponential(1), 1, 1.1, 0.05)
    assert_within_error(process.ruin_probability(5, 30, absolute=True), truth)


@pytest.mark.parametrize(
    "rate",
    [
        lambda x: 2.0 if x < 3 else 1.2,
        lambda x: np.where((x > 5) & (x < 12), 0.6, 1.5),
        lambda x: 0.5 + np.sqrt(x),
        lambda x: 1.3 + 0.05 * x,
    ],
)
def test_premium_function_with_exponential_claims(rate):
    # The density of ruin is exp(λ ∫ 1/r − x) λ / r, against a weight of 1 for never being ruined.
    def slopes(x, state):
        return [1 / rate(x), np.exp(state[0] - x) / rate(x)]

    edges, states = [0, 1, 3, 5, 12, 20, 250], [[0.0, 0.0]]
    for a, b in itertools.pairwise(edges):
        span = (a + 1e-12, b - 1e-12)
        states.append(
            integrate.solve_ivp(
                slopes, span, [states[-1][0], 0], "DOP853", rtol=1e-11, atol=1e-24
            ).y[:, -1]
        )
    beyond = np.cumsum(np.array(states)[:0:-1, 1])[::-1]
    process = tf.RiskProcess(tf.Exponential(1), 1, rate)
    assert_within_error(process.ruin_probability(edges[:-1]), beyond / (1 + beyond[0]))


def test_a_constant_premium_function_equals_the_constant():
    for alpha in (1.2, 2.5):
        law, capitals = tf.Lomax(alpha, alpha - 1), [0, 10, 1e4]
        truth = tf.RiskProcess(law, 1, 1.2).ruin_probability(capitals, tolerance=1e-6).value
        assert_within_error(
            tf.RiskProcess(law, 1, lambda x: 1.2).ruin_probability(capitals), truth, 1e-3
        )


@pytest.mark.parametrize("dispersion", [0, 0.01, 1.5])
@pytest.mark.parametrize("count", [1, 30, 1e6])
def test_total_of_gamma_claims(count, dispersion):
    number = stats.poisson(count)
    if dispersion:
        number = stats.nbinom(1 / dispersion, 1 / (1 + dispersion * count))
    levels, total = (
        np.array([0.9, 0.995, 0.99999]),
        tf.TotalClaims(tf.Gamma(2, 3), count, dispersion),
    )
    quantile, shortfall = total.quantile(levels), total.expected_shortfall(levels)
    for k, x in enumerate(quantile.value):
        # Counts far above x / 6 exceed x for certain, and those far below never do.
        reach = 12 * np.sqrt(x / 6) + 40
        n = np.arange(max(1, int(x / 6 - reach)), int(x / 6 + reach))

        def survival(x, n=n):
            return number.pmf(n) @ special.gammaincc(2 * n, x / 3) + number.sf(n[-1])

        margin = quantile.error[k]
        assert survival(x + margin) <= 1 - levels[k] <= survival(x - margin)
        assert_within_error(total.survival(x), survival(x))
        many = count * (
            stats.nbinom(1 / dispersion + 1, number.args[1]) if dispersion else number
        ).sf(n[-1] - 1)
        above = 6 * (number.pmf(n) * n @ special.gammaincc(2 * n + 1, x / 3) + many)
        truth = x + (above - x * survival(x)) / (1 - levels[k])
        assert abs(shortfall.value[k] - truth) <= shortfall.error[k] + 1e-9 * truth


def test_total_of_claims_on_a_lattice():
    levels = [0.3, 0.9, 0.995]
    for count in (0.5, 3, 100):
        total = tf.TotalClaims(tf.Empirical([7.0]), count)
        assert_within_error(total.quantile(levels), 7 * stats.poisson.ppf(levels, count))


@pytest.mark.filterwarnings("ignore::tailfit.errors.AccuracyWarning")
@pytest.mark.parametrize("count", [20, 60, 300, 3000])
@pytest.mark.parametrize(
    "law",
    [
        tf.Empirical([10, 10 + 1e-9]),
        tf.Spliced(tf.Gamma(2), tf.Empirical([10]), 5, 1),
        tf.Capped(tf.Pareto(1e9, 10), 11),
    ],
    ids=repr,
)
def test_total_of_claims_that_are_all_but_equal(law, count):
    levels = [0.8, 0.95, 0.995]
    found, expected = tf.TotalClaims(law, count).quantile(levels), stats.poisson(count).ppf(levels)
    np.testing.assert_allclose(found.value, 10 * expected, rtol=1e-3)


@pytest.mark.filterwarnings("ignore::tailfit.errors.AccuracyWarning")
@pytest.mark.parametrize("count", [15, 40, 100])
def test_total_of_fixed_benefits_and_a_few_other_claims(count):
    cents, weights = np.array([1000, 1500, 371, 372]), np.array([0.6, 0.39, 0.005, 0.005])
    masses = np.bincount(cents, weights, 2**19)
    chances = np.cumsum(np.fft.irfft(np.exp(count * (np.fft.rfft(masses) - 1))))
    levels = [0.8, 0.9, 0.95, 0.99, 0.995]
    found = tf.TotalClaims(tf.Empirical(cents / 100, weights), count).quantile(levels)
    truth = np.searchsorted(chances, levels) / 100
    # Either the tolerance is met, or the error says by how much it may be missed.
    assert np.all(np.abs(found.value - truth) <= np.maximum(found.error, 1e-3 * truth))


@pytest.mark.filterwarnings("ignore::tailfit.errors.AccuracyWarning")
@pytest.mark.parametrize("count", [5, 40, 200])
@pytest.mark.parametrize("nearness", [0.995, 1.005])
def test_a_level_beside_a_flat_of_the_total_falls_on_the_right_step(count, nearness):
    number = stats.poisson(count)
    levels = 1 - nearness * number.sf(number.ppf([0.8, 0.95, 0.995]))
    total, steps = tf.TotalClaims(tf.Empirical([10]), count), number.ppf(levels)
    np.testing.assert_allclose(total.quantile(levels).value, 10 * steps, rtol=1e-3)
    excess = count * number.sf(steps - 1) - steps * number.sf(steps)
    assert_within_error(total.expected_shortfall(levels), 10 * (steps + excess / (1 - levels)))


def test_total_with_no_claim_or_no_mean():
    rare = tf.TotalClaims(tf.Exponential(2), 0.001)
    assert rare.quantile(0.995).value == 0
    assert_within_error(rare.expected_shortfall(0.995), 0.002 / 0.005)
    assert_within_error(rare.survival(0), -np.expm1(-0.001))
    wild = tf.TotalClaims(tf.Lomax(0.8), 10)
    assert np.isfinite(wild.quantile(0.995).value)
    assert wild.expected_shortfall(0.995).value == np.inf


@pytest.mark.filterwarnings("ignore::tailfit.errors.AccuracyWarning")
@pytest.mark.parametrize("count", [3, 50, 400])
def test_a_limit_below_every_claim_makes_the_total_a_count(count):
    total = tf.TotalClaims(tf.Capped(tf.Pareto(2, 1), 0.5), count).quantile(0.995)
    assert abs(total.value - 0.5 * stats.poisson(count).ppf(0.995)) <= total.error
