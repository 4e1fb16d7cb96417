"""The PyMC model of tail shapes that are alike: ξₖ ~ Normal(μ, τ) for each segment k.

Each ξₖ is summed out over a grid, which leaves two parameters however many segments there are, and
none of the funnel that τ near zero would put between them and the shapes.
"""

from typing import Any

import numpy as np

from tailfit._arrays import Floats
from tailfit.bayes._graph import Data, held
from tailfit.bayes._prior import Prior

_TINY = 1e-150


def shared_data(
    grid: Floats, likelihoods: Floats, moments: Floats, prior: Prior, spread: float
) -> Data:
    """`likelihoods` is [segment, shape of the grid], and `moments` their means and variances."""
    return {
        "grid": grid,
        "step": grid[1] - grid[0],
        "likelihoods": likelihoods,
        "means": moments[0],
        "variances": moments[1],
        "xi_mean": prior.xi_mean,
        "xi_sd": prior.xi_sd,
        "spread": spread,
    }


def shared_model() -> Any:
    """μ has the prior of a lone ξ, and τ a half-normal one of scale `spread`.

    τ moves with a sign, which the model cannot see. μ moves in about its standard score given τ,
    since its own spread grows with τ.
    """
    import pymc as pm
    import pytensor.tensor as pt

    ones = np.ones((2, 2))
    with pm.Model(check_bounds=False, model=None) as model:
        data = held(shared_data(np.arange(2.0), ones, ones, Prior(), 1.0))
        point = pm.Flat("point", shape=2)
        # A normal law narrower than the grid's step would fall between its points.
        variance = (data["spread"] * point[1]) ** 2 + data["step"] ** 2
        each, own = 1 / (data["variances"] + variance), 1 / data["xi_sd"] ** 2
        precision = pt.sum(each) + own
        centre = (pt.sum(each * data["means"]) + own * data["xi_mean"]) / precision
        mean = centre + point[0] / pt.sqrt(precision)
        pm.Deterministic("values", pt.stack([mean, pt.sqrt(variance)]))
        pm.Potential("jacobian", -0.5 * pt.log(precision))
        pm.Potential("priors", -0.5 * (own * (mean - data["xi_mean"]) ** 2 + point[1] ** 2))
        weights = pt.exp(-0.5 * (data["grid"] - mean) ** 2 / variance) + _TINY
        given = pt.sum(data["likelihoods"] * weights, axis=1) / pt.sum(weights)
        pm.Potential("likelihood", pt.sum(pt.log(given)))
    return model
