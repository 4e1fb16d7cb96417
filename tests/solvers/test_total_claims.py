"""The parts of the solver of total claims, and the corners where its errors are hardest to tell."""

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import tailfit as tf
from tailfit.laws import Capped, Mixed, tabulate
from tailfit.solvers import total


@pytest.mark.parametrize("terms", [80, 640])
def test_the_transform_of_a_discrete_law_is_its_sum_of_waves(terms):
    amounts, window = np.array([0.003, 0.4, 1.7, 1.71, 5.5, 9.0]), 5.0
    table = tabulate(tf.Empirical(amounts), np.array([20.0]), 1e-9, 1e-20)
    result = np.empty(2 * terms)
    run = numba.njit(lambda *arguments: total.transform(*arguments))
    mass = run(table.cells, window, terms, np.empty(total.WORK), result)
    real, imaginary = result.reshape(-1, 2, 4).swapaxes(0, 1).reshape(2, -1)
    capped = np.minimum(amounts / window, total.CUT)
    s = total.DAMPING + 1j * np.pi * np.arange(terms)
    exact = np.mean(-np.expm1(-s * capped[:, None]), axis=0) / s
    assert_allclose(mass, capped.mean(), rtol=1e-14)
    assert_allclose((real + 1j * imaginary)[: terms // 4], exact[: terms // 4], atol=1e-14, rtol=0)
    assert_allclose((real + 1j * imaginary)[: terms // 2], exact[: terms // 2], atol=1e-9, rtol=0)


def test_a_quantile_just_above_the_chance_of_no_claim():
    count, law = 1.21615, stats.lognorm(1.96124)
    chances = stats.poisson.pmf([0, 1, 2], count)

    def below(x):
        two = integrate.quad(lambda y: law.cdf(x - y) * law.pdf(y), 0, x)[0]
        return chances @ [1, law.cdf(x), two]

    # Three claims so small together move the quantile by less than 1e-5 of itself.
    exact = optimize.brentq(lambda x: below(x) - 0.3, 1e-3, 0.1)
    found = tf.TotalClaims(tf.Lognormal(0, 1.96124), count).quantile(0.3)
    assert abs(found.value - exact) <= found.error <= 1e-3 * exact


# The second total's survival stands still within 2e-6 of 0.005, which widens that quantile's error.
@pytest.mark.filterwarnings("ignore::tailfit.errors.AccuracyWarning")
@pytest.mark.parametrize(
    ("amounts", "count"), [([1.1, 2.5], 15.9), ([0.700123, 1.934871, 3.218764], 3.3)]
)
def test_errors_cover_the_steps_of_a_few_amounts(amounts, count):
    numbers = np.indices([50] * len(amounts)).reshape(len(amounts), -1)
    sums, chances = amounts @ numbers, stats.poisson.pmf(numbers, count / len(amounts)).prod(axis=0)
    order, levels = np.argsort(sums), np.array([0.3, 0.9, 0.995, 0.9999])
    quantiles = sums[order][np.searchsorted(np.cumsum(chances[order]), levels)]
    shortfalls = quantiles + np.maximum(sums - quantiles[:, None], 0) @ chances / (1 - levels)
    claims = tf.TotalClaims(tf.Empirical(amounts), count)
    for method, exact in ((claims.quantile, quantiles), (claims.expected_shortfall, shortfalls)):
        found = method(levels)
        assert np.all(np.abs(found.value - exact) <= found.error)


@pytest.mark.parametrize("probability", [0.5, 0.005])
def test_the_pooled_quantile_of_exponential_claims(probability):
    counts, means = np.linspace(30, 90, 7), np.linspace(2, 1, 7) ** 2
    numbers = np.arange(1, 300)[:, None]

    def beyond(x):
        return np.mean(
            np.sum(stats.poisson.pmf(numbers, counts) * stats.gamma.sf(x / means, numbers), axis=0)
        )

    exact = optimize.brentq(lambda x: beyond(x) - probability, 10, 1000)
    claims = total.Compound(tf.Exponential(means), counts, np.zeros(7))
    point = total.pooled(claims, [probability], 1e-5, np.zeros(7))[0][1]
    assert abs(point.amount[0] - exact) <= point.amount_error[0] <= 1e-5 * exact


@pytest.mark.parametrize("probability", [0.3, 0.1, 0.005, 1e-4])
@pytest.mark.parametrize("shift", [0, 0.375])
@pytest.mark.parametrize("count", [0.5, 60])
def test_the_pooled_quantile_of_capped_claims_is_found_on_its_atom(count, shift, probability):
    """Against the same mixture on a lattice that holds the cap and the shifts."""
    alphas, counts, step = np.array([1.2, 1.8, 2.5]), count * np.array([1.5, 1, 0.8]), 2.0**-10
    amounts, added, masses = step * np.arange(2**19), shift * np.arange(3), 0.0
    for alpha, mean, more in zip(alphas, counts, added, strict=True):
        survival = np.minimum((amounts + step / 2) ** -alpha, 1) * (amounts < 2)
        waves = np.fft.rfft(-np.diff(survival, prepend=1))
        masses += np.roll(np.fft.irfft(np.exp(mean * (waves - 1))), round(more / step)) / 3
    beyond = 1 - np.cumsum(masses)
    exact = amounts[np.argmax(beyond <= probability)]
    shortfall = exact + step * beyond[amounts >= exact].sum() / probability
    claims = total.Compound(Capped(tf.Pareto(alphas), 2.0), counts, np.zeros(3))
    point = total.pooled(claims, [probability], 1e-3, added)[0][1]
    assert abs(point.amount[0] - exact) <= point.amount_error[0] + step / 2
    assert point.amount_error[0] <= 1e-3 * exact
    value, error = point.shortfall(probability)
    assert abs(value[0] - shortfall) <= error[0] + 1e-6 * shortfall
    assert error[0] <= 1e-3 * shortfall


def test_a_few_heavy_draws_carry_the_pooled_quantile_beyond_the_bounds_of_the_others():
    means, numbers = np.r_[np.ones(9), 1e6], np.arange(1, 60)[:, None]

    def beyond(x):
        return np.mean(stats.poisson.pmf(numbers.T, 5) @ stats.gamma.sf(x / means, numbers))

    exact = optimize.brentq(lambda x: beyond(x) - 0.005, 1, 1e9)
    claims = total.Compound(tf.Exponential(means), np.full(10, 5.0), np.zeros(10))
    point = total.pooled(claims, [0.5, 0.005], 1e-4, np.zeros(10))[1][1]
    assert abs(point.amount[0] - exact) <= point.amount_error[0] <= 1e-4 * exact


def test_a_mixtures_hidden_corners_stay_within_the_error():
    """The mixture of equal Pareto tails from many thresholds, against the same law on a lattice."""
    scales, count, step = np.geomspace(0.5, 4, 30), 40, 2.0**-9
    law = Mixed([tf.Pareto(3, scale) for scale in scales], [np.array(1.0)] * 30)
    edges = step * np.arange(2**20 + 1)
    survival = np.mean([np.minimum(s / (edges + step / 2), 1) ** 3 for s in scales], axis=0)
    waves = np.fft.rfft(-np.diff(survival, prepend=1), 2**22)
    below = np.cumsum(np.fft.irfft(np.exp(count * (waves - 1)))[: 2**20])
    exact = np.interp([0.1, 0.995], below, edges[:-1] + step / 2)
    found = tf.TotalClaims(law, count).quantile([0.1, 0.995])
    assert np.all(np.abs(found.value - exact) <= found.error)


def test_vast_amounts_do_not_overflow():
    def figures(unit):
        law = tf.Lomax(3, unit)
        ruin = tf.RiskProcess(law, 50, 30 * unit).ruin_probability([unit, 100 * unit])
        return [*ruin.value, tf.TotalClaims(law, 50).quantile(0.995).value / unit]

    assert_allclose(figures(1e200), figures(1.0), rtol=1e-6)
