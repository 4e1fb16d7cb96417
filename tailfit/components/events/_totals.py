"""The distribution of an event's total, from the few that a book has seen.

It is lognormal above a least total. The cut may lie anywhere from far in the left tail, which
leaves a plain lognormal distribution, to far in the right one, which gives a Pareto one. The prior
is on the slope of the log quantile at one event in a hundred, which is 1/α for a Pareto tail.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from tailfit._arrays import Floats
from tailfit._draws import stratified

_CUTS = np.array([-2.5, -1.5, -0.5, 0.5, 2.0, 5.0])  # in standard deviations from the mean
_CUT_CHANCES = np.array([0.35, 0.15, 0.15, 0.1, 0.1, 0.15])
_SLOPES = np.geomspace(0.08, 0.9, 60)
# The prior's median for each cut, and its standard deviation in logs.
_MEDIANS, _SPREAD = np.array([0.31, 0.33, 0.36, 0.42, 0.48, 0.55]), 0.3
_RARE, _GAPS = 0.01, 24
PRIOR = (
    "An event's total lies between lognormal and Pareto, with a local ξ of about "
    f"{_MEDIANS[0]} for the first and {_MEDIANS[-1]} for the second, give or take {_SPREAD:.0%}."
)


class Tail(NamedTuple):
    """A lognormal distribution from `least` up, and the slope that goes with it."""

    mu: Floats
    sigma: Floats
    least: Floats
    slope: Floats


def fit_tail(totals: Floats, draws: int, generator: np.random.Generator) -> Tail:
    """Draws, and last the most probable values. The least total has a flat prior in logs."""
    logs = np.sort(np.log(totals))
    cuts, above = _CUTS[:, None, None], special.log_ndtr(-_CUTS)[:, None, None]
    rare = -special.ndtri_exp(above + np.log(_RARE))
    sigma = _SLOPES[:, None] * np.exp(_log_density(rare) - above) / _RARE
    # The share of events that are smaller than the smallest seen, on the grid of its usual range.
    smaller = -np.expm1(np.log1p(-(np.arange(_GAPS) + 0.5) / _GAPS) / logs.size)
    lowest = -special.ndtri_exp(above + np.log1p(-smaller))
    scores = lowest[..., None] + (logs[1:] - logs[0]) / sigma[..., None]
    others = _log_density(scores).sum(axis=-1) - (logs.size - 1) * (np.log(sigma) + above)
    scores = np.log(_SLOPES / _MEDIANS[:, None]) / _SPREAD
    prior = (np.log(_CUT_CHANCES)[:, None] - scores**2 / 2)[..., None]
    weights = special.softmax(others + prior - (logs.size - 1) * np.log1p(-smaller))
    picks = stratified(weights, draws, generator)
    shapes = weights.sum(axis=2)
    best = shapes.argmax() * _GAPS + _GAPS // 2
    mu = logs[0] - sigma * lowest
    grids = np.broadcast_arrays(mu, sigma, np.exp(mu + sigma * cuts), _SLOPES[:, None])
    return Tail(*(each.ravel()[np.r_[picks, best]] for each in grids))


def _log_density(scores: Floats) -> Floats:
    return -(scores**2 + np.log(2 * np.pi)) / 2
