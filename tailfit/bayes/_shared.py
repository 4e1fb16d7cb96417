"""Segments that share a tail shape: the joint posterior, and the prior that it leaves each one.

A segment's prior is centred on what the other segments say, and is as wide as it must be for the
segment's own likelihood to turn it into that segment's posterior in the joint model. Fitting the
segment under it therefore counts its claims once.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy
from scipy.special import logsumexp, softmax

from tailfit._arrays import Floats
from tailfit._notice import Notice
from tailfit.bayes import _diagnostics
from tailfit.bayes._exceedances import Exceedances
from tailfit.bayes._graph import graph_of
from tailfit.bayes._guard import sampling
from tailfit.bayes._prior import Prior
from tailfit.bayes._series import Run
from tailfit.bayes._shared_model import shared_data, shared_model
from tailfit.laws import GPD

_STEP = 0.01
GRID = np.arange(-1 + _STEP / 2, 4, _STEP)
_NEGLIGIBLE = 16  # in the log of a density
_POINTS = np.linspace(0, 1, 25)


class Shared(NamedTuple):
    """Each segment's prior, and joint draws: of the shapes, [segment, draw], and of μ and τ."""

    priors: list[Prior]
    shapes: Floats
    mean: Floats
    spread: Floats
    notices: tuple[Notice, ...]
    common_prior: str  # that of μ and τ, in words


def shape_likelihood(block: Exceedances, prior: Prior) -> Floats:
    """The log-likelihood of each ξ of `GRID`, with σ integrated over its prior."""
    terms, xi = block.terms(), GRID[:, None]
    low, high = np.full(xi.shape, -45.0), np.full(xi.shape, 15.0)
    with np.errstate(all="ignore"):
        # In the log of σ's distance from its least value, closing in on where the mass is.
        for _ in range(4):
            logs = low + (high - low) * _POINTS
            sigma = np.maximum(-xi, 0) + np.exp(logs)
            law = GPD(np.repeat(GRID, _POINTS.size), sigma.ravel())
            values = law.log_density(terms.event_at) @ terms.events
            values = (values + law.log_survival(terms.survivor_at) @ terms.survivors).reshape(
                sigma.shape
            )
            score = np.log(sigma / np.median(block.excesses)) / prior.log_sigma_sd
            values = np.where(np.isfinite(values), values - score**2 / 2, -np.inf)
            values += logs - np.log(sigma)
            step = (high - low) * _POINTS[1]
            kept = values >= values.max(axis=1, keepdims=True) - _NEGLIGIBLE
            low = np.where(kept, logs, np.inf).min(axis=1, keepdims=True) - step
            high = np.where(kept, logs, -np.inf).max(axis=1, keepdims=True) + step
    found = logsumexp(values + np.log(step), axis=1)
    return found - found.max()


def share(likelihoods: Sequence[Floats], prior: Prior, spread: float, run: Run) -> Shared:
    """Sample the joint model of segments with these `shape_likelihood`s."""
    alone = softmax(np.array(likelihoods) - ((GRID - prior.xi_mean) / prior.xi_sd) ** 2 / 2, axis=1)
    means = alone @ GRID
    variances = np.sum(alone * (GRID - means[:, None]) ** 2, axis=1)
    data = shared_data(GRID, np.exp(likelihoods), np.array([means, variances]), prior, spread)
    with sampling():
        from tailfit.bayes._nuts import sample

        chains = sample(graph_of(shared_model), data, np.array([[0.0, 0.7]]), *run)
    mean, sd = np.moveaxis(chains.draws["values"], -1, 0)
    named = {"the common tail shape": mean, "the spread of the tail shapes": sd}
    remedy = "use a tighter prior, or a wider spread"
    notices = _diagnostics.diagnosed(named, chains.diverging, remedy)[1]

    generator, priors, shapes = np.random.default_rng([run[2], 1]), [], []
    common = -0.5 * ((GRID - mean.reshape(-1, 1)) / sd.reshape(-1, 1)) ** 2
    weights = 1 / (variances + np.median(sd) ** 2)
    for k, own in enumerate(likelihoods):
        given = softmax(common + own, axis=1)
        centre = np.average(np.delete(means, k), weights=np.delete(weights, k))
        width = _width(given.mean(axis=0), own, centre, max(prior.xi_sd, 3 * spread))
        # A benchmark for α has had its say through the common mean.
        priors.append(
            replace(prior, xi_mean=centre, xi_sd=width, alpha_lower=None, alpha_upper=None)
        )
        cells = np.sum(np.cumsum(given, axis=1) < generator.random((mean.size, 1)), axis=1)
        shapes.append(-1 + _STEP * (cells + generator.random(mean.size)))
    words = (
        f"The common mean has a normal prior of mean {prior.xi_mean:g} and standard deviation "
        f"{prior.xi_sd:g}, and the spread around it a half-normal one of scale {spread:g}."
    )
    return Shared(priors, np.array(shapes), mean.ravel(), sd.ravel(), notices, words)


def _width(posterior: Floats, likelihood: Floats, centre: float, widest: float) -> float:
    """The standard deviation of the normal prior that comes nearest to giving this posterior.

    The exact prior has heavier tails than a normal one. One that merely had its variance would
    pull a segment that is unlike the others much too far towards them.
    """
    squares = (GRID - centre) ** 2 / 2

    def divergence(log_width: float) -> float:
        logs = -squares * np.exp(-2 * log_width)
        return float(logsumexp(likelihood + logs) - posterior @ logs)

    return float(
        np.exp(scipy.optimize.minimize_scalar(divergence, bounds=np.log([_STEP, widest])).x)
    )
