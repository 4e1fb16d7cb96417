"""How fast a clock that switches speed forgets its past, and what that does to ruin.

The source is Embrechts and Samorodnitsky, "Ruin problem and how fast stochastic processes mix"
(ES). A chain with stationary law π stays in state j for a time of survival H_j, mean μ_j and tail
index g_j, while the clock Δ runs at speed r_j; μ̄ = Σ π_j μ_j, and the mean speed is 1. Claims cost
M a unit of clock time and have tail index α, and the premium is c.

The paper starts a spell at time 0. Under a `stationary` start a spell is under way, and what is
left of it has the heavier tail π_j/μ̄ · ∫ₓ^∞ H_j. That is of the same order as each formula, and
adds a term to it. A spell of a known age adds nothing in the limit.

Arrays by state have the axes [state, draw].
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tailfit._arrays import POSITIVE, PROBABILITY, Floats, checked
from tailfit.errors import AssumptionError, InputError
from tailfit.laws import Law, require_law
from tailfit.theory.ruin import subexponential

VERDICTS = ("fast", "slow", "neither")


def mixing_rate(
    holding: Sequence[Law],
    entries: Floats,
    speeds: Floats,
    time: Floats,
    deviation: float,
    stationary: bool,
) -> Floats:
    """P(|Δ(t)/t − 1| > ε for some t > u), as u grows (ES Theorem 3.1). `entries` is π_j/μ̄.

        Σ_j g_j/(g_j − 1) · u H_j(u) π_j/μ̄ · (|r_j − 1| − ε)⁺ |r_j − 1|^(g_j − 1)/ε^g_j

    The factor g/(g − 1) is missing from the printed (3.5); the proof's (3.25) and (3.35) add up to
    it. A stationary first spell is enough alone if it lasts εu/|r_j − 1|. NaN unless some state
    with a power tail has a speed further than ε from 1.
    """
    total, applies = np.zeros(()), np.array(False)
    for law, rate, speed in zip(holding, entries, speeds, strict=True):
        index, gap = law._tail_index(), np.abs(speed - 1)
        counts = np.isfinite(index) & (gap > deviation)
        power = np.exp(law._log_survival(time) + index * np.log(gap / deviation))
        share = deviation / gap
        term = (index * (1 - share) + stationary * share) / (index - 1) * time * rate * power
        total, applies = total + np.where(counts, term, 0), applies | counts
    return np.where(applies, total, np.nan)


def long_spell_ruin(
    holding: Sequence[Law],
    entries: Floats,
    speeds: Floats,
    cost: Floats,
    premium: Floats,
    capital: Floats,
    stationary: bool,
) -> Floats:
    """ψ₁(u) of ES (2.13), ruin with claims at their mean flow, by one long spell of net loss.

        Σ over j with k_j = M r_j − c > 0 of π_j k_j/(μ̄ (c − M)) · ∫ from u/k_j to ∞ of H_j

    A stationary start adds c − M to each k_j in front. It needs c > M, and means something only
    where those spells are subexponential.
    """
    total = np.zeros(())
    for law, rate, speed in zip(holding, entries, speeds, strict=True):
        loss = cost * speed - premium
        beyond = law._stop_loss(capital / np.where(loss > 0, loss, 1))
        total = total + np.where(
            loss > 0, rate * (loss + stationary * (premium - cost)) * beyond, 0
        )
    return np.where(premium > cost, total / (premium - cost), np.nan)


def verdict(
    holding: Sequence[Law],
    speeds: Floats,
    law: Law,
    intensity: Floats,
    premium: Floats,
    interest: Floats,
) -> NDArray[np.str_]:
    """Which limit holds for ultimate ruin, for each draw. Both need no interest, and c > M.

    "fast", ψ ~ ψ₀ (ES Theorem 2.1): the spells of every state with r_j ≠ 1 have g_j > α, or they
    are light-tailed and the claims subexponential. "slow", ψ ~ ψ₁ (ES Theorem 2.3): one and the
    same state has g_j < α and M r_j > c. A heavy tail of the quiet spells alone gives "neither".
    """
    alpha, cost = law._tail_index(), intensity * law._mean_excess(np.zeros(1))
    fast, slow = subexponential(law), np.array(False)
    for spell, speed in zip(holding, speeds, strict=True):
        index = spell._tail_index()
        fast = fast & ((index > alpha) | ~subexponential(spell) | (np.abs(speed - 1) < 1e-12))
        slow = slow | ((index < alpha) & (cost * speed > premium))
    stable = (interest == 0) & (premium > cost)
    return np.where(stable & slow, "slow", np.where(stable & fast, "fast", "neither"))


def fractional_mixing_exponent(
    time: ArrayLike, deviation: ArrayLike, hurst: ArrayLike, scale: ArrayLike = 1.0
) -> Floats:
    """−log of the mixing rate of a clock driven by fractional Brownian motion, to first order.

    For Δ(t) = t + σ sup_{s ≤ t} |W_H(s)| it is ε² u^(2 − 2H)/(2σ²), as W_H(t)/max(t, 1) has
    variance at most 1. It outgrows log u, so this clock mixes fast against any power tail of
    claims, however long its memory.

    Args:
        time: u, in years.
        deviation: ε, by how much the clock's mean speed departs from 1.
        hurst: H, strictly between 0 and 1.
        scale: σ.

    Examples:
        >>> print(tf.fractional_mixing_exponent(time=100, deviation=0.5, hurst=0.75).round(2))
        1.25

    References:
        Embrechts and Samorodnitsky, "Ruin problem and how fast stochastic processes mix",
        Example 2.4.
    """
    power = 2 - 2 * checked("hurst", hurst, PROBABILITY)
    ratio = checked("deviation", deviation, "positive") / checked("scale", scale, "positive")
    return ratio**2 * checked("time", time, POSITIVE) ** power / 2


def self_similar_ruin_index(alpha: ArrayLike, hurst: ArrayLike) -> Floats:
    """α(1 − H): ruin falls like this power of the capital, for self-similar α-stable claims.

    A clock mixes fast against them if its spells' tail index exceeds 1 + α(1 − H).

    Args:
        alpha: α, the index of stability, strictly between 1 and 2.
        hurst: H, the exponent of self-similarity, strictly between 0 and 1.

    Examples:
        >>> print(tf.self_similar_ruin_index(alpha=1.5, hurst=0.8).round(2))
        0.3

    References:
        Embrechts and Samorodnitsky, "Ruin problem and how fast stochastic processes mix",
        Example 2.5.
    """
    index = checked("alpha", alpha)
    if np.any((index <= 1) | (index >= 2)):
        raise InputError(
            "alpha must be strictly between 1 and 2, as a stable distribution with a mean has."
        )
    return index * (1 - checked("hurst", hurst, PROBABILITY))


def levy_ruin(capital: ArrayLike, jumps: Law, intensity: ArrayLike, margin: ArrayLike) -> Floats:
    """ψ₀(u) ~ u ρ(u, ∞)/((α − 1)(c − M)), for claims that are any Lévy process with a power tail.

    Small jumps, gains and a Brownian part count only through the margin. The result has the draws
    first, then the capitals.

    Args:
        capital: u.
        jumps, intensity: The Lévy measure's upper tail ρ(u, ∞) is intensity × jumps.survival(u).
        margin: c − M, the premium less the mean claims, a year.

    Examples:
        >>> severity = tf.Pareto(alpha=2, scale=1)
        >>> tf.levy_ruin([100, 1000], severity, intensity=10, margin=4).round(4)
        array([0.025 , 0.0025])

    References:
        Embrechts and Samorodnitsky, "Ruin problem and how fast stochastic processes mix",
        Example 2.6.
    """
    capitals, index = (
        checked("capital", capital, "positive"),
        require_law("jumps", jumps).tail_index,
    )
    if not np.all((index > 1) & np.isfinite(index)):
        raise AssumptionError(
            "The jumps must have a power tail of index above 1, such as Lomax(2)."
        )
    rate = checked("intensity", intensity, "positive") / checked("margin", margin, "positive")
    factor = np.reshape(rate / (index - 1), np.shape(rate / index) + (1,) * capitals.ndim)
    return factor * capitals * jumps.survival(capitals)
