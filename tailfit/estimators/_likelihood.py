"""The maximum and the curvature of the generalised Pareto likelihood.

Excesses y are divided by the largest, so that nothing depends on the unit. For a given θ = ξ/σ the
best shape is ξ = mean log(1 + θy), which leaves a search in one variable. That variable is
t = log(1 + θ): every real t keeps all the excesses inside the support.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from tailfit._arrays import Flags, Floats

# The profile is a mean of functions that bend over a unit or more of t.
_GRID_STEP = 0.125
_LARGEST_T = 300.0
_GRID_CELLS = 2**20


class Optimum(NamedTuple):
    """The maximum-likelihood shape and scale, and the log-likelihood there."""

    xi: float
    sigma: float
    log_likelihood: float


def maximise(excesses: Floats) -> Optimum:
    """Return the global maximum of the likelihood of positive excesses over ξ ≥ −1."""
    largest = float(excesses.max())
    scaled = excesses / largest
    grid = _search_grid(scaled)
    pieces = np.array_split(grid, min(grid.size, 1 + grid.size * scaled.size // _GRID_CELLS))
    slope = np.concatenate([_profile(piece, scaled)[1] for piece in pieces])

    # On the edge ξ = −1 the law is uniform, and is best when it ends at the largest excess.
    best = Optimum(-1.0, 1.0, 0.0)
    for left in np.flatnonzero((slope[:-1] > 0) & (slope[1:] <= 0)):
        t = scipy.optimize.brentq(
            lambda t: _profile(np.array([t]), scaled)[1][0], grid[left], grid[left + 1]
        )
        sigma = float(_profile(np.array([t]), scaled)[0][0])
        xi = math.expm1(t) * sigma
        log_likelihood = -scaled.size * (math.log(sigma) + xi + 1)
        if xi > -1 and log_likelihood > best.log_likelihood:
            best = Optimum(xi, sigma, log_likelihood)
    return Optimum(
        best.xi, best.sigma * largest, best.log_likelihood - scaled.size * math.log(largest)
    )


def standard_errors(
    excesses: Floats,
    xi: float,
    sigma: float,
    censored: Flags | None = None,
    floors: Floats | None = None,
) -> tuple[float, float]:
    """Return the standard errors of ξ and σ at the optimum, from the observed information.

    Both are NaN for ξ ≤ −1/2, where the estimate is not asymptotically normal. `floors` are
    measured from the threshold, like the excesses.
    """
    if xi <= -0.5:
        return math.nan, math.nan
    # Minus the log-likelihood is the hazard accumulated from each floor to its claim, less the log
    # of the hazard rate at each uncensored claim.
    information = _hazard_curvature(excesses / sigma, xi)
    if floors is not None:
        information -= _hazard_curvature(floors / sigma, xi)
    z = (excesses if censored is None else excesses[~censored]) / sigma
    damped = z / (1 + xi * z)
    squares = np.sum(damped**2)
    information += [-squares, xi * np.sum(damped / (1 + xi * z)), xi * squares - damped.sum()]

    shape, log_scale, cross = information
    determinant = shape * log_scale - cross**2
    if not (determinant > 0 and shape > 0):
        return math.nan, math.nan
    return math.sqrt(log_scale / determinant), sigma * math.sqrt(shape / determinant)


def _hazard_curvature(z: Floats, xi: float) -> Floats:
    """Return the second derivatives of Σ log(1 + ξz)/ξ: in ξ, in log σ, and in both."""
    u = xi * z
    damped = z / (1 + u)
    # z³ times the second derivative of log(1 + u)/u, whose closed form cancels near u = 0.
    near = np.abs(u) < 0.01
    bend = np.empty_like(z)
    bend[near] = z[near] ** 3 * np.polyval(
        [-21 / 4, 30 / 7, -10 / 3, 12 / 5, -3 / 2, 2 / 3], u[near]
    )
    ratio = xi * damped[~near]
    bend[~near] = (2 * np.log1p(u[~near]) - 2 * ratio - ratio**2) / xi**3
    return np.array([bend.sum(), np.sum(damped / (1 + u)), np.sum(damped**2)])


def _search_grid(scaled: Floats) -> Floats:
    """Return values of t that enclose every stationary point that could be the maximum."""
    # A stationary point has (1 + ξ) mean 1/(1 + θy) = 1. Below `low` this leaves ξ so near −1 that
    # the uniform law is better, and above `high` it has no solution.
    low = -2 * math.log(scaled.size) - 1
    high = min(_LARGEST_T, 2 - 2 * math.log(max(scaled.min(), 1e-300)))
    return np.sinh(np.arange(math.asinh(low), math.asinh(high) + _GRID_STEP, _GRID_STEP))


def _profile(t: Floats, scaled: Floats) -> tuple[Floats, Floats]:
    """Return the best σ for each t, and the slope in θ of the mean log-likelihood there."""
    theta = np.expm1(t)
    # 1 + θy as a sum of positive terms, which stays accurate when θ is next to −1.
    base = np.exp(t)[:, None] * scaled + (1 - scaled)
    damped = (scaled / base).sum(axis=1) / scaled.size
    near = np.abs(theta) < 0.01
    divisor = np.where(near, 1.0, theta)
    sigma = np.log(base).sum(axis=1) / scaled.size / divisor
    change = (damped - sigma) / divisor
    if near.any():
        # Both quotients are 0/0 for the exponential law: use σ = Σ (−θ)^j mean(y^(j+1)) / (j + 1).
        powers = np.arange(1, 9)
        moments = np.vander(scaled, powers.size + 1, increasing=True)[:, 1:].mean(axis=0)
        series = (moments / powers)[::-1]
        sigma[near] = np.polyval(series, -theta[near])
        change[near] = -np.polyval(np.polyder(series), -theta[near])
    return sigma, -change / sigma - damped
