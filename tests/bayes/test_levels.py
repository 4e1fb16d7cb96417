"""The mixture of a level's models, against the same mixture worked out with dense matrices."""

import numpy as np
import pytest
from scipy import special, stats

from tailfit.bayes import LevelPosterior, Movement, Shortfalls

TIMES = np.array([0.6, 1.5, 2.5, 3.5, 4.5, 5.5])
VALUES, VARIANCES = np.array([0.0, 0.12, 0.15, 0.33, 0.1]), np.array([9, 4, 4, 3, 5]) * 1e-3
SHAPE = np.array([0, 0, 0, -0.05, -0.3])


@pytest.fixture(scope="module")
def posterior():
    prior = Movement(0.04, 0.05, 0.06, (0.5, 0.3, 0.6), 0.2)
    return LevelPosterior.of(TIMES, VALUES, VARIANCES, prior, Shortfalls(SHAPE[None], np.r_[0.2]))


def dense(posterior):
    """Each model's log evidence, and the mean and variance of next year's level under it."""
    found = np.empty((3, *posterior.weights.shape))
    for (size, form), _ in np.ndenumerate(posterior.weights):
        walk, shock = posterior.sizes[size]
        terms, spreads = posterior.terms[form], posterior.spreads[form]
        loadings = spreads[:, None] * terms
        level = loadings[:3].T @ loadings[:3] + walk**2 * (np.minimum.outer(TIMES, TIMES) - 0.6)
        seen = (level + np.outer(loadings[3], loadings[3]))[:-1, :-1]
        seen += np.diag(shock**2 + VARIANCES)
        centre = np.average(VALUES, weights=1 / VARIANCES)
        misses = VALUES - centre - terms[3, :-1]
        gain = np.linalg.solve(seen, level[-1, :-1])
        evidence = -(misses @ np.linalg.solve(seen, misses) + np.linalg.slogdet(seen)[1]) / 2
        found[:, size, form] = (
            evidence,
            centre + gain @ misses,
            level[-1, -1] - gain @ level[-1, :-1],
        )
    return found


def test_weights_means_and_draws_are_those_of_the_normal_models(posterior):
    evidence, means, variances = dense(posterior)
    prior = LevelPosterior.of(
        TIMES,
        0 * VALUES,
        VARIANCES + 1e9,
        Movement(0.04, 0.05, 0.06, (0.5, 0.3, 0.6), 0.2),
        Shortfalls(SHAPE[None], np.r_[0.2]),
    )
    assert prior.chance_of_shortfall == pytest.approx(0.2, rel=1e-6)
    weights = special.softmax(np.log(prior.weights) + evidence)
    assert posterior.weights == pytest.approx(weights, rel=1e-4)
    assert posterior.mean().level[0, -1] == pytest.approx(np.sum(weights * means), rel=1e-5)

    def cdf(levels):
        scores = (levels[:, None] - means.ravel()) / np.sqrt(variances.ravel())
        return special.ndtr(scores) @ weights.ravel()

    draws = posterior.sample(3000, np.random.default_rng(1)).level[:, -1]
    assert stats.kstest(draws, cdf).pvalue > 0.01


def test_next_years_shock_is_not_known_from_the_past(posterior):
    paths = posterior.sample(20_000, np.random.default_rng(2))
    some = paths.shock_sd > 0
    assert np.all(paths.shock[~some] == 0)
    assert np.std(paths.shock[some, -1] / paths.shock_sd[some]) == pytest.approx(1, rel=0.03)
