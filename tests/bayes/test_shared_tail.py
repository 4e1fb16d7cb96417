"""The hierarchical prior, against quadrature of the whole model."""

import numpy as np
import pytest
from scipy import special, stats

import tailfit as tf
from tailfit.bayes._shared import GRID, shape_likelihood, share
from tailfit.components.severity._sample import Sample


def moments(weights):
    mean = np.average(GRID, weights=weights)
    return mean, np.sqrt(np.average((GRID - mean) ** 2, weights=weights))


@pytest.mark.parametrize(("xi", "size"), [(0.5, 25), (-0.2, 400)])
def test_the_likelihood_of_the_shape_is_scipys_with_the_scale_summed_out(xi, size):
    excesses = stats.genpareto(xi, scale=3).rvs(size, random_state=0)
    block = Sample.of(tf.Claims(1 + excesses)).above(1.0)
    found = shape_likelihood(block, tf.Prior())
    rows = np.flatnonzero((found > -5) & (GRID > -0.5))[::8]
    logs = np.linspace(-2, 3, 1200)
    terms = stats.genpareto.logpdf(excesses, GRID[rows, None, None], scale=np.exp(logs)[:, None])
    prior = stats.norm(np.log(np.median(excesses)), 3).logpdf(logs)
    exact = special.logsumexp(terms.sum(axis=-1) + prior, axis=1)
    assert rows.size > 1
    np.testing.assert_allclose(special.softmax(found[rows]), special.softmax(exact), rtol=1e-2)


def shared_and_exact(means, errors, draws=500):
    """The mean and sd of each shape: under its own prior, and by quadrature of the joint model."""
    likelihoods = [-0.5 * ((GRID - m) / s) ** 2 for m, s in zip(means, errors, strict=True)]
    found = share(likelihoods, tf.Prior(), 0.25, (draws, 4, 1))

    m, v = np.array(means), np.square(errors)
    mu, tau = np.linspace(-1, 2, 601)[:, None, None], np.linspace(0, 1.5, 301)[:, None]
    between = tau**2 + 0.01**2
    logs = stats.norm.logpdf(m, mu, np.sqrt(v + between)).sum(axis=-1, keepdims=True)
    weights = special.softmax(logs - (mu - 0.5) ** 2 / 2 - (tau / 0.25) ** 2 / 2)
    given = (m * between + mu * v) / (v + between)
    mean = np.sum(weights * given, axis=(0, 1))
    sd = np.sqrt(np.sum(weights * (v * between / (v + between) + (given - mean) ** 2), axis=(0, 1)))
    assert np.all(np.abs(found.shapes.mean(axis=1) - mean) < 0.1 * sd)
    np.testing.assert_allclose(found.shapes.std(axis=1), sd, rtol=0.08)
    own = [
        moments(np.exp(likelihood - ((GRID - prior.xi_mean) / prior.xi_sd) ** 2 / 2))
        for likelihood, prior in zip(likelihoods, found.priors, strict=True)
    ]
    return np.transpose(own), (mean, sd)


@pytest.mark.parametrize(
    ("means", "errors"),
    [
        ([0.3, 0.35, 0.28, 0.6], [0.05, 0.06, 0.05, 0.3]),
        ([0.2] * 8 + [1.1], [0.05] * 8 + [0.1]),
    ],
    ids=["alike", "one clearly unlike the rest"],
)
def test_each_prior_gives_the_joint_posterior_with_the_claims_counted_once(means, errors):
    own, (mean, sd) = shared_and_exact(means, errors)
    assert np.all(np.abs(own[0] - mean) < 0.2 * sd)
    np.testing.assert_allclose(own[1], sd, rtol=0.2)


@pytest.mark.slow
def test_a_segment_that_may_be_unlike_the_rest_is_not_pulled_too_far():
    """Its posterior is too skewed for any normal prior, which must err towards its own claims."""
    # The spread of so skewed a law takes many draws to estimate.
    own, (mean, sd) = shared_and_exact([0.2] * 8 + [1.1], [0.05] * 8 + [0.2], draws=6000)
    assert mean[-1] < own[0, -1] < mean[-1] + sd[-1]
