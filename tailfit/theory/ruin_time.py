"""The density, quantiles and mean of the limit law of the ruin time τ, given ruin.

The law, its sources and the notation are those of `theory.ruin.ruin_time`. With interest it is
exponential. Without, the reserve climbs at d = c − λm, and P(τ > t) = I(u + dt)/I(u).
"""

import itertools

import numpy as np
from numpy.polynomial import legendre

from tailfit._arrays import Floats
from tailfit.laws import Law
from tailfit.theory.ruin import exponential_rate, net_drift, ruin_time


def _log_stop_loss(law: Law, amount: Floats) -> Floats:
    return law._log_survival(amount) + np.log(law._mean_excess(amount))


def _covered(law: Law, intensity: Floats, premium: Floats, interest: Floats) -> Floats:
    """1 for the draws that have a limit law, and NaN for the others."""
    return 1 + 0 * ruin_time(law, intensity, premium, interest, np.ones(1), np.ones(1))


def density(
    law: Law, intensity: Floats, premium: Floats, interest: Floats, capital: Floats, time: Floats
) -> Floats:
    """The density of τ: exponential, or d S(u + dt)/I(u)."""
    rate, drift = exponential_rate(law, interest, capital), net_drift(law, intensity, premium)
    climbing = drift * np.exp(
        law._log_survival(capital + np.maximum(drift, 0) * time) - _log_stop_loss(law, capital)
    )
    value = np.where(interest > 0, rate * np.exp(-rate * time), climbing)
    return value * _covered(law, intensity, premium, interest)


def quantile(
    law: Law, intensity: Floats, premium: Floats, interest: Floats, capital: Floats, level: Floats
) -> Floats:
    """The time by which this share of ruin has come."""
    rarity = -np.log1p(-level)
    value = rarity / exponential_rate(law, interest, capital)
    if np.any(interest == 0):
        # Bisection in the logarithm of the distance climbed.
        target, low = _log_stop_loss(law, capital) - rarity, np.full(1, -690.0)
        for width in 690 * 0.5 ** np.arange(54):
            short = _log_stop_loss(law, capital + np.exp(low + width)) > target
            low = np.where(short, low + width, low)
        climb = np.where(low < 689, np.exp(low), np.inf)
        value = np.where(interest > 0, value, climb / net_drift(law, intensity, premium))
    return value * _covered(law, intensity, premium, interest)


def mean_climb(law: Law, capital: Floats) -> Floats:
    """∫ᵤ^∞ I / I(u): how far the reserve climbs before ruin. Infinite for α ≤ 2."""
    nodes, weights = legendre.leggauss(8)
    index, scale, start = law._tail_index(), law._mean_excess(capital), _log_stop_loss(law, capital)
    edges = np.r_[0, np.geomspace(0.02, 60, 40)]
    total = np.zeros(start.shape)
    for left, right in itertools.pairwise(edges):
        steps = (left + (right - left) * (nodes + 1) / 2).reshape(-1, *[1] * start.ndim)
        terms = np.exp(_log_stop_loss(law, capital + scale * np.expm1(steps)) - start + steps)
        total += (right - left) / 2 * np.tensordot(weights, np.nan_to_num(terms), 1)
    # A power tail near α = 2 holds much of its mass beyond any grid.
    end = capital + scale * np.expm1(edges[-1])
    rest = np.exp(_log_stop_loss(law, end) - start) * end / (index - 2)
    return np.where(index > 2, scale * total + np.where(np.isfinite(index), rest, 0), np.inf)


def mean(law: Law, intensity: Floats, premium: Floats, interest: Floats, capital: Floats) -> Floats:
    """The mean of τ."""
    value = 1 / exponential_rate(law, interest, capital)
    if np.any(interest == 0):
        climbing = mean_climb(law, capital) / net_drift(law, intensity, premium)
        value = np.where(interest > 0, value, climbing)
    return value * _covered(law, intensity, premium, interest)
