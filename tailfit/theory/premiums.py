"""Ruin when the premium follows past claims, without interest.

The source is Asmussen's paper on the ruin problem for adapted premium rules. Claims U arrive at
rate λ, with moments m₁, m₂ and m₃ and moment generating function φ; η > 0 is the loading, and u the
capital. A function of a `Transform` takes one draw, and the others take arrays of draws.
"""

from collections.abc import Callable

import numpy as np
import scipy
from numpy.polynomial import legendre
from scipy import special

from tailfit._arrays import Floats
from tailfit.laws import Law
from tailfit.theory.generating import Transform, moment
from tailfit.theory.ruin import net_drift


def _exponential_rule() -> tuple[Floats, Floats]:
    """Nodes and weights for the mean over a standard exponential, after a node at 0."""
    nodes, weights = legendre.leggauss(7)
    edges = np.array([0, 0.02, 0.15, 0.7, 2.5, 8, 24])[:, None]
    half = np.diff(edges, axis=0) / 2
    ages = edges[:-1] + half * (1 + nodes)
    return np.r_[0, ages.ravel()], np.r_[0, np.ravel(half * weights * np.exp(-ages))]


_AGES, _AGE_WEIGHTS = _exponential_rule()


def fixed_coefficient(claim: Transform, loading: float, companions: float = 0.0) -> float:
    """γ*, the root of φ(γ) = 1 + (1 + η) γ m₁ (equation 1.7).

    With `companions` β above zero, claims come in clusters of logarithmic size, and their counts
    are negative binomial. The clusters are Poisson claims themselves, so the theorems hold with
    −log(1 − β(φ − 1))/β in the place of φ − 1.
    """
    premium = (1 + loading) * claim.expect(0.0, 1)

    def excess(tilt: float) -> float:
        terms, shift = claim.terms(tilt)
        return (
            np.log(terms.sum() / (premium * special.exprel(-companions * premium * tilt))) + shift
        )

    return _root(excess, claim, loading, companions)


def running_mean_coefficient(claim: Transform, loading: float, companions: float = 0.0) -> float:
    """γ, the root of E[e^(γU)/(1 + (1 + η) γU)] = 1 (Theorem 3); `companions` is as for γ*.

    The mean can stay below 1 all the way to φ's abscissa, as for gamma claims of small shape and a
    large loading. There is then no root, and the abscissa is returned: one claim causes ruin.
    """

    def excess(tilt: float) -> float:
        terms = claim.terms(tilt)[0]
        scaled = (1 + loading) * tilt * claim.amounts
        return float(terms @ ((scaled - loading) / (1 + scaled) ** 2))

    def clustered(tilt: float) -> float:
        """κ(γ)/γ by equation 2.2: a mean over the exponential age of a claim, in log time."""
        effects = 1 - (1 + loading) * _AGES
        exponents = np.minimum(np.outer(tilt * effects, claim.amounts) + claim.logs, 300)
        areas = np.exp(exponents) @ claim.signs
        crowding = companions * tilt * effects * areas
        if crowding[0] >= 1:  # the clusters have no generating function here
            return areas[0]
        factors = 1 / special.exprel(np.log1p(-crowding))
        return _AGE_WEIGHTS @ (effects * areas * factors)

    return _root(clustered if companions else excess, claim, loading, companions)


def _root(
    excess: Callable[[float], float], claim: Transform, loading: float, companions: float
) -> float:
    """Where a function that is negative at zero turns positive, or else the abscissa."""
    last = claim.abscissa * (1 - 1e-8)
    mean, square = claim.expect(0.0, 1), claim.expect(0.0, 2)
    low, high = 0.0, min(2 * loading * mean / (square + companions * mean**2), last)
    if excess(low) >= 0:  # a loading within the rounding of the mean claim
        return high
    while excess(high) < 0:
        if high == last:
            return claim.abscissa
        low, high = high, min(2 * high, last)
    return scipy.optimize.brentq(excess, low, high, xtol=1e-300, rtol=1e-11, maxiter=500)


def cramer_lundberg_constant(claim: Transform, loading: float, coefficient: float) -> float:
    """C in ψ(u) ~ C e^(−γ*u) for a fixed premium: η m₁/(φ′(γ*) − (1 + η) m₁)."""
    # At the root that denominator is γ* ∫ x e^(γ*x) S, in which nothing cancels.
    terms, shift = claim.terms(coefficient)
    return loading * claim.expect(0.0, 1) / (coefficient * np.exp(shift) * (terms @ claim.amounts))


def expansion(law: Law, loading: Floats, running: bool) -> Floats:
    """γ* or, for the running mean, γ, up to the second power of η (Proposition 1)."""
    m1, m2, m3 = (moment(law, len(loading), order) for order in (1, 2, 3))
    skew = m1 * m3 / m2**2
    second = 4 / 3 * skew - 2 if running else -2 / 3 * skew
    return 2 * m1 / m2 * loading * (1 + second * loading)


def likeliest_path(
    claim: Transform, loading: float, coefficient: float, shares: Floats, running: bool
) -> tuple[float, Floats]:
    """The way in which ruin comes from a large capital (Section 2.2), for λ = 1 and u = 1.

    Returns the time t* = 1/κ′(γ) of ruin, and five rows at the times s = shares · t*: the tilt a of
    the claim law; the rate φ(a) of claims; their cost φ′(a) and the premium, each a unit of time;
    and the reserve. For the running mean a = γ(1 + (1 + η) log(s/t*)), and otherwise a = γ*.
    """
    factor = 1 + loading
    slope = factor * coefficient

    def state(share: float) -> list[float]:
        """The tilt and the three rates, and the loss so far divided by the time."""
        tilt = coefficient + slope * np.log(share) * running
        cost = claim.expect(tilt, 1)
        if running:
            # Over the past, the mean of e^(a(s)U) is its present value divided by 1 + slope · U.
            spent = claim.expect(tilt, 1, slope, 1)
            premium, loss = factor * spent, spent - factor * claim.expect(tilt, 1, slope, 2)
        else:
            premium = factor * claim.expect(0.0, 1)
            loss = cost - premium
        return [tilt, max(claim.expect(tilt), 0), max(cost, 0), max(premium, 0), loss]

    time = 1 / state(1.0)[-1]
    rows = np.array([state(share) for share in shares]).T
    rows[-1] = 1 - rows[-1] * shares * time
    return time, rows


def lower_bound(law: Law, intensity: Floats, premium: Floats, capital: Floats) -> Floats:
    """λ ∫ᵤ^∞ S/(c − λm₁), for the premium c that a rule tends to on average.

    For subexponential claims, ψ(u) divided by this has a lower limit of at least 1 (Theorem 1).
    """
    return intensity * law._stop_loss(capital) / net_drift(law, intensity, premium)


def diffusion_units(law: Law, intensity: Floats, loading: Floats) -> tuple[Floats, Floats]:
    """The money and the years in which the reserve tends to x + t + a standard Brownian motion.

    That is the limit as η falls, for the fixed premium and the running mean alike (Propositions 2
    and 3). The units are m₂/(η m₁) and m₂/(λ η² m₁²).
    """
    margin = loading * moment(law, len(loading), 1)
    money = moment(law, len(loading), 2) / margin
    return money, money / (intensity * margin)


def diffusion_ruin(start: Floats, time: Floats) -> Floats:
    """The chance that x + t + a standard Brownian motion reaches zero by a time; e^−2x ever."""
    root = np.sqrt(time)
    direct = special.ndtr(-start / root - root)
    return direct + np.exp(special.log_ndtr(root - start / root) - 2 * start)


def diffusion_noise(start: Floats, time: Floats) -> Floats:
    """2t log(t/x), near which the claims' noise stays on the way to ruin (Corollary 1)."""
    return 2 * special.xlogy(time, time / start)
