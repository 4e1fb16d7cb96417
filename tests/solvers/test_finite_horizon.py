"""Ruin within a horizon where the curve has corners, ripples or a narrow front."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import tailfit as tf
from tailfit.solvers.ruin._curves import COLUMNS, Curves

ONE_SIZE = tf.Empirical([1.0])


def unit_claims(intensity, premium, horizon, capital):
    """Follow the number of claims from each time at which the reserve can bear one more."""
    most = int(capital + premium * horizon)
    times = np.r_[0, (np.arange(int(capital) + 1, most + 1) - capital) / premium, horizon]
    alive = np.ones(1)
    for bearable, wait in enumerate(np.diff(times), int(capital)):
        arrivals = stats.poisson.pmf(np.arange(bearable + 1), intensity * wait)
        alive = np.convolve(alive, arrivals)[: bearable + 1]
    return 1 - alive.sum()


@pytest.mark.parametrize(
    ("intensity", "premium", "horizon", "capitals"),
    [
        (0.3, 0.5, 0.3, [0, 0.5, 0.9, 1.2, 1.9]),
        (3, 4, 2, [0.2, 2.1, 5.5]),
        (30, 12, 1, [24.3, 30.6]),
    ],
)
def test_claims_of_one_size(intensity, premium, horizon, capitals):
    result = tf.RiskProcess(ONE_SIZE, intensity, premium).ruin_probability(capitals, horizon)
    truth = [unit_claims(intensity, premium, horizon, u) for u in capitals]
    assert np.all(np.abs(result.value - truth) <= result.error)
    assert np.all(result.error <= 1e-3 * result.value)


@pytest.mark.parametrize("horizon", [1e3, 1e5, 1e12])
def test_a_horizon_that_interest_has_long_outrun(horizon):
    """Segerdahl's formula for ultimate ruin, beside a draw without interest and Lundberg's."""
    intensity, premium, force, capital = 5.0, 6.0, 0.05, 12.0
    shape, start = intensity / force, premium / force
    first = np.exp(shape * np.log(start) - start - special.gammaln(shape + 1))
    truth = special.gammaincc(shape, start + capital) / (special.gammaincc(shape, start) + first)
    process = tf.RiskProcess(tf.Exponential(), intensity, premium, [force, 0])
    solved = process.ruin_probability(capital, horizon).value
    assert solved == pytest.approx([truth, 5 / 6 * np.exp(-capital / 6)], rel=1e-3)


def test_capital_sees_ripples_that_are_narrower_than_its_first_elements():
    result = tf.RiskProcess(ONE_SIZE, 12, 8).capital()
    truth = optimize.brentq(lambda u: unit_claims(12, 8, 1, u) - 0.005, 5, 30)
    assert abs(result.value - truth) <= result.error <= 1e-3 * truth


def test_capital_at_a_jump_of_the_curve():
    # A capped claim comes in 2% of years, but a total above the cap in under 1%.
    result = tf.RiskProcess(tf.Capped(tf.Lomax(1.5), 5), 0.3, 0).capital("ruin", 0.99)
    assert abs(result.value - 5) <= result.error <= 5e-3


def test_a_front_far_from_zero_agrees_with_the_density_of_the_ruin_time():
    # For exponential claims the time of ruin has this density.
    intensity, premium, capitals = 20_000, 8000, np.array([11_000, 12_000, 12_500, 13_200])

    def density(t, u):
        level = u + premium * t
        z = 2 * np.sqrt(intensity * t * level)
        bessel = special.ive(0, z) - premium * t / level * special.ive(2, z)
        return intensity * np.exp(z - level - intensity * t) * bessel

    truth = [integrate.quad(density, 0.7, 1, (u,), epsabs=0, limit=200)[0] for u in capitals]
    result = tf.RiskProcess(tf.Exponential(1), intensity, premium).ruin_probability(capitals, 1)
    assert np.all(np.abs(result.value - truth) <= result.error)
    assert np.all(result.error <= 1e-3 * result.value)


@pytest.mark.parametrize("interest", [0.08, -0.08])
def test_a_front_with_interest_agrees_with_the_discounted_total(interest):
    # Without a premium, ruin is a discounted total above the capital. For exponential claims that
    # is a gamma variable whose shape is negative binomial.
    intensity, horizon = 2000, 3
    process = tf.RiskProcess(tf.Exponential(1), intensity, 0, interest)
    result = process.capital("ruin", 0.995, horizon)
    shrink, shapes = np.exp(-abs(interest) * horizon), np.arange(1, 20_000)
    weights = stats.nbinom.pmf(shapes, intensity / abs(interest), shrink)
    scale = shrink if interest > 0 else 1.0
    truth = optimize.brentq(lambda u: weights @ stats.gamma.sf(u / scale, shapes) - 0.005, 1e3, 1e4)
    assert abs(result.value - truth) <= result.error <= 1e-3 * truth


def test_a_curve_that_failed_has_an_infinite_error():
    cells = np.full((1, COLUMNS), np.nan)
    cells[0, :2] = 0, 10
    curves = Curves(np.array([0]), np.array([1]), cells, 1e-30)
    assert curves.at(np.array([3.0]))[1][0, 0] == np.inf
    assert curves.capital(0.005)[1][0] == np.inf
