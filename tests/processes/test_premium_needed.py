"""The premium needed, against closed forms and against the ruin probability that it gives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special

import tailfit as tf
from tailfit.processes.premium_needed import premium_needed
from tailfit.solvers.ruin import least_premium


def lundberg(premium, capital, mean):
    load = np.minimum(5 * mean / premium, 1)
    return load * np.exp(-(1 - load) * capital / mean)


def root(ruin, probability):
    return optimize.brentq(lambda premium: ruin(premium) - probability, 1e-6, 1e6, xtol=1e-12)


def test_each_draw_matches_the_formula_of_cramer_and_lundberg():
    means, capitals = [0.5, 2, 3], [0, 10, 100, 1e4]
    found = premium_needed(tf.RiskProcess(tf.Exponential(means), 5, 1), capitals, 0.99, np.inf)
    expected = [
        [root(lambda c, u=u, m=m: lundberg(c, u, m), 0.01) for u in capitals] for m in means
    ]
    assert_allclose(found.value, expected, rtol=1e-3)
    assert np.all(np.abs(found.value - expected) <= found.error)


def test_with_interest_it_matches_segerdahls_formula():
    def segerdahl(premium, capital=25, rate=5, force=0.1):
        a, z = rate / force, premium / force
        atom = np.exp(a * np.log(z) - z - special.gammaln(a + 1))
        return special.gammaincc(a, z + capital) / (special.gammaincc(a, z) + atom)

    process = tf.RiskProcess(tf.Exponential(1), 5, 0, 0.1)
    expected = optimize.brentq(lambda premium: segerdahl(premium) - 0.005, 1, 20)
    found = premium_needed(process, 25, horizon=np.inf)
    assert abs(found.value - expected) <= found.error < 2e-3 * expected
    assert premium_needed(process, 200, horizon=np.inf).value == 0


@pytest.mark.parametrize("capital", [10, 100, 3000])
def test_the_pooled_premium_is_solved_on_the_mean_ruin_probability(capital):
    means = np.exp(0.2 * special.ndtri(np.linspace(0.002, 0.998, 120)))
    model = tf.RiskProcess(tf.Exponential(means), 5, 1)._model
    each = least_premium.each_draw(model, capital, np.inf, 0.01, 1e-3)
    found, scatter = least_premium.pooled(model, capital, np.inf, 0.01, each, 1e-3)
    expected = root(lambda c: lundberg(c, capital, means).mean(), 0.01)
    assert abs(found.value[0] - expected) <= found.error[0] < 1e-3 * expected
    at, above = (lundberg(expected * x, capital, means) for x in (1, 1 + 1e-6))
    assert_allclose(scatter, at.std() * 1e-6 * expected / (at - above).mean(), rtol=0.5)


@pytest.mark.parametrize("dispersion", [0, 0.1])
def test_within_a_horizon_the_premium_just_meets_the_target(dispersion):
    law, interest = tf.Lomax([0.8, 1.5, 3, 3], 2), [0, 0.05, -0.05, 0]
    process = tf.RiskProcess(law, [10, 10, 10, 0.01], 0, interest, dispersion)
    found = premium_needed(process, 15, 0.98, 2)
    assert found.value[3] == 0
    for sign in (-1, 1):
        moved = process._with(premium=found.value + sign * found.error)
        ruin = moved.ruin_probability(15, 2, tolerance=1e-4)
        assert np.all((sign * (ruin.value - 0.02) < ruin.error)[:3])
    assert np.all(found.error[:3] < 2e-3 * found.value[:3])


def test_no_premium_is_enough_where_ruin_is_certain():
    process = tf.RiskProcess(tf.Lomax([0.9, 0.9, 2], 1), 1, 1, [0, 0.1, -0.01])
    found = premium_needed(process, 1000, horizon=np.inf).value
    assert list(np.isinf(found)) == [True, False, True]


def test_a_ruin_probability_given_as_the_level_is_refused():
    with pytest.raises(tf.InputError, match=r"give 0\.995"):
        premium_needed(tf.RiskProcess(tf.Exponential(), 1, 1), 10, level=0.005)
