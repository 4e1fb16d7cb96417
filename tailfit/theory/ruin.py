"""Ruin, its time and the extremal index as capital grows, for subexponential claims.

The sources are Asmussen, "Subexponential asymptotics for stochastic processes" (A), and Klüppelberg
and Stadtmüller, "Ruin probabilities in the presence of heavy-tails and interest rates" (KS).
Claims arrive at rate λ, with survival S, mean m, tail index α and mean excess γ. The premium rate
is c + δx at reserve x, and u is the capital.
"""

import itertools
from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from tailfit._arrays import Flags, Floats
from tailfit.laws import Law


def subexponential(law: Law) -> Flags:
    """Whether each draw's tail is heavy enough for these formulas."""
    return np.isin(law._tail_class(), ("frechet", "gumbel"))


def net_drift(law: Law, intensity: Floats, premium: Floats) -> Floats:
    """c − λm: the premium less the expected claims, a year."""
    return premium - intensity * law._mean_excess(np.zeros(1))


def exponential_rate(law: Law, interest: Floats, capital: Floats) -> Floats:
    """The rate of the ruin time with interest: αδ for a power tail, and otherwise δu/γ(u)."""
    index = law._tail_index()
    return interest * np.where(np.isfinite(index), index, capital / law._mean_excess(capital))


def ultimate_ruin(
    law: Law, intensity: Floats, premium: Floats, interest: Floats, capital: Floats
) -> Floats:
    """The leading term of ψ(u). It is not capped at 1.

    δ = 0: λ ∫ᵤ^∞ S / (c − λm) (KS 1.6). δ > 0: λ S(u)/(αδ) for a power tail (KS Corollary 2.4), and
    λ γ(u) S(u)/(δu) otherwise (A Proposition 4.1(ii)). Exactly 1 if δ < 0, or δ = 0 and c ≤ λm.
    """
    drift, index = net_drift(law, intensity, premium), law._tail_index()
    beyond = law._stop_loss(capital)
    power = np.exp(law._log_survival(capital)) / index
    growing = intensity / interest * np.where(np.isfinite(index), power, beyond / capital)
    value = np.where(interest > 0, growing, intensity * beyond / drift)
    certain = (interest < 0) | ((interest == 0) & (drift <= 0))
    return np.where(certain, 1.0, np.where(subexponential(law), value, np.nan))


def integral_ruin(
    law: Law, intensity: Floats, rate: Callable[[Floats], Floats], capital: Floats
) -> Floats:
    """ψ(u) ~ ∫ᵤ^∞ λ S(y)/r(y) dy, for a rate r that grows without bound (A Corollary 4.1(ii))."""
    nodes, weights = legendre.leggauss(8)
    # Steps in log y that start short, for quickly falling tails, and grow.
    edges = np.r_[0, np.geomspace(1e-3, 500, 48)]
    scale = capital + law._inverse(np.log([0.5]))
    total = np.zeros(np.broadcast_shapes(scale.shape, intensity.shape))
    for left, right in itertools.pairwise(edges):
        for node, weight in zip(nodes, weights, strict=True):
            step = left + (right - left) * (node + 1) / 2
            y = capital + scale * np.expm1(step)
            term = np.exp(law._log_survival(y) + step) * (scale / rate(y))
            total += weight * (right - left) / 2 * term
    return np.where(subexponential(law), intensity * total, np.nan)


def finite_ruin(
    law: Law, intensity: Floats, premium: Floats, interest: Floats, capital: Floats, horizon: Floats
) -> Floats:
    """The leading term of ψ(u, T): that of ψ(u), times the chance that ruin has come by T.

    δ = 0, c > λm: the chance is that of `ruin_time`. δ > 0: it is P(P_α ≤ y) with
    y = (u + c/δ)(e^δT − 1)/γ(u) (A Lemma 4.1), where P_α has survival (1 + y/(α − 1))^−α. As
    γ(u) is infinite for α ≤ 1, those draws take its limit 1 − e^−αδT.
    """
    index = law._tail_index()
    y = (capital + premium / interest) * np.expm1(interest * horizon) / law._mean_excess(capital)
    exponent = np.where(np.isfinite(index), index * np.log1p(y / (index - 1)), y)
    limit = ruin_time(law, intensity, premium, interest, capital, horizon)
    chance = np.where((interest > 0) & (index > 1), -np.expm1(-exponent), limit)
    return ultimate_ruin(law, intensity, premium, interest, capital) * chance


def ruin_time(
    law: Law, intensity: Floats, premium: Floats, interest: Floats, capital: Floats, time: Floats
) -> Floats:
    """The limit of P(τ ≤ t | τ < ∞).

    δ > 0: τ is exponential, of rate αδ for a power tail and δu/γ(u) otherwise (A Corollaries 5.3 to
    5.5). δ = 0, c > λm: P(τ > t) ~ I(u + (c − λm)t)/I(u) with I(u) = ∫ᵤ^∞ S, by one big claim.
    """
    drift, rate = net_drift(law, intensity, premium), exponential_rate(law, interest, capital)
    later = capital + np.maximum(drift, 0) * time
    log_ratio = law._log_survival(later) - law._log_survival(capital)
    log_ratio = log_ratio + np.log(law._mean_excess(later) / law._mean_excess(capital))
    value = -np.expm1(np.where(interest > 0, -rate * time, log_ratio))
    applies = subexponential(law) & ((interest > 0) | ((interest == 0) & (drift > 0)))
    return np.where(applies, value, np.nan)


def extremal_index(law: Law, intensity: Floats, premium: Floats, interest: Floats) -> Floats:
    """θ = lim λ S(u)/ψ(u), a rate a year (A Corollaries 5.1 and 5.3 to 5.5).

    0 if δ = 0 and c > λm. If δ > 0, αδ for a power tail and infinite otherwise.
    """
    stable = (interest > 0) | ((interest == 0) & (net_drift(law, intensity, premium) > 0))
    value = np.where(interest > 0, interest * law._tail_index(), 0.0)
    return np.where(stable & subexponential(law), value, np.nan)
