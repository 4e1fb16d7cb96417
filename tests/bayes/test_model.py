"""The compiled densities, and the compact data that they are given."""

import mpmath
import numpy as np
import pytest
from scipy import stats

from tailfit import Prior
from tailfit.bayes._exceedances import Exceedances
from tailfit.bayes._graph import graph_of
from tailfit.bayes._model import build_model, model_data
from tailfit.bayes._nuts import Model


def block_of(amounts):
    return Exceedances.of(amounts, amounts < 0, 0 * amounts, 1.0, np.array([12.0, 88.0]))


BLOCK = block_of(1 + np.linspace(0.2, 1, 12) ** 3)


def precise_density(log_shape, log_hazard):
    """The tail's log posterior in the free variables, with a Jacobian found numerically."""
    xi = mpmath.expm1(log_shape)

    def log_sigma(log_hazard):
        return mpmath.log(xi / mpmath.expm1(xi * mpmath.exp(log_hazard)))

    sigma = mpmath.exp(log_sigma(log_hazard))
    terms = (
        mpmath.log(sigma) + (1 + 1 / xi) * mpmath.log1p(xi * y / sigma) for y in BLOCK.excesses
    )
    prior = -((xi - 0.5) ** 2 + (mpmath.log(sigma / np.median(BLOCK.excesses)) / 3) ** 2) / 2
    return prior - sum(terms) + log_shape + mpmath.log(-mpmath.diff(log_sigma, log_hazard))


@pytest.mark.parametrize(
    ("xi", "hazard"),
    [(xi, 2) for xi in (0, 1e-12, -1e-7, 4.9e-6, 5.1e-6, -5.1e-6, 0.005, -0.5, 0.5, 3)]
    + [(-0.99, 50)],
)
def test_density_and_gradient_are_accurate(xi, hazard):
    data = model_data(["gpd"], [BLOCK], 100, 10.0, Prior())
    model = Model(graph_of(build_model, ("gpd",), False), data, 4)
    point = np.array([np.log1p(xi), np.log(hazard), -2, 2])
    value, gradient = model.log_density(point)
    origin, _ = model.log_density(np.array([0.25, 1, -2, 2]))
    with mpmath.workdps(80):
        # The offset keeps the reference off the 0/0 at xi = 0.
        at = (mpmath.mpf(point[0]) + mpmath.mpf("1e-25"), mpmath.mpf(point[1]))
        change = float(precise_density(*at) - precise_density(mpmath.mpf(0.25), mpmath.mpf(1)))
        slopes = [float(mpmath.diff(precise_density, at, order)) for order in [(1, 0), (0, 1)]]
    assert value - origin == pytest.approx(change, abs=1e-10)
    assert gradient[:2] == pytest.approx(slopes, rel=1e-9)


@pytest.mark.parametrize("xi", [-0.4, 0.01, 0.5, 1.25])
def test_pooling_claims_barely_changes_the_likelihood(xi):
    block = block_of(np.sort(1 + stats.genpareto(xi).rvs(20_000, random_state=0)))
    terms, gaps = block.terms(), []
    assert terms.event_at.size < 200
    for shape, scale in [(xi, 1), (xi + 0.03, 1), (xi, 1.05)]:
        law = stats.genpareto(shape, scale=scale / block.unit)
        gaps.append(terms.events @ law.logpdf(terms.event_at) - law.logpdf(block.excesses).sum())
    assert np.ptp(gaps) < 0.002


def test_the_lognormal_tends_to_its_pareto_limit_without_rounding():
    families = ("gpd", "lognormal", "weibull")
    data = model_data(families, [BLOCK], 100, 10.0, Prior(lognormal_sigma_log_sd=1e9))
    model = Model(graph_of(build_model, families, False), data, 8)
    values = [model.log_density(np.array([0.2, 1, -2, 2, s, 0, 0, 0]))[0] for s in (10, 20, 40)]
    assert np.ptp(values) < 1e-7
