"""Where ruin comes from under premium rules: when, by what tilt, and by what single claim.

These are rough estimates. They aim the importance sampler, whose weights are exact whatever they
are, and they say after what time an infinite horizon has nothing more to add.
"""

from typing import NamedTuple

import numpy as np

from tailfit._arrays import Floats
from tailfit.solvers.repricing._claim_cells import ClaimCells
from tailfit.solvers.repricing._pricing import Pricing

# The tilts on offer, times the cap: even near zero, and 2.5% apart further out.
PLAIN = 400  # the index of no tilt
_TILTS = np.sinh(np.arange(-PLAIN, 273) * 0.025)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_SPAN = 1.35  # the ratio of neighbouring times in a survey
_PIECES = 14  # of the time before ruin, in each of its halves


class Target(NamedTuple):
    """One draw's ruin problem, with the tilts of its claims.

    A tilt a multiplies the rate of each cell's claims by exp(a · size). Sizes are capped near the
    capital, since a larger claim helps no more; so heavy tails can be tilted too.

    With `companions` β above zero, claims come in clusters of logarithmic size, as in `Model`. A
    tilt keeps that form, for as long as the clusters stay finite.
    """

    cells: ClaimCells
    intensity: float
    companions: float
    pricing: Pricing
    capital: float
    sizes: Floats  # [cell]
    tilts: Floats  # [level]
    gains: Floats  # [level]: the rate of arrivals that a tilt adds

    @classmethod
    def of(
        cls,
        cells: ClaimCells,
        intensity: float,
        companions: float,
        pricing: Pricing,
        capital: float,
    ) -> "Target":
        cap = max(capital, float(cells.exceeded(1e-3)))
        sizes, tilts = np.minimum(cells.means, cap), _TILTS / cap
        gains = np.expm1(np.outer(tilts, sizes)) @ cells.masses
        if companions:
            finite = companions * gains < 0.99
            tilts, gains = tilts[finite], -np.log1p(-companions * gains[finite]) / companions
        return cls(cells, intensity, companions, pricing, capital, sizes, tilts, intensity * gains)


class Aim(NamedTuple):
    """For one rule and each time t of ruin.

    Attributes:
        tilts: [t, piece] The tilts that make ruin at t typical: θ · effect(s, t), which for
            the running mean is the likeliest path of Asmussen's Section 2.2.
        bounds: [t] The logarithm of Chernoff's bound, which θ minimises.
        reserves: [t] The reserve of an ordinary path, in the money of that time.
    """

    tilts: Floats
    bounds: Floats
    reserves: Floats


def aim(target: Target, rule: int, times: Floats, edges: Floats) -> Aim:
    """Aim at ruin at each time, with the past cut at these edges: one row, or one for each time."""
    cells, pricing, tilts = target.cells, target.pricing, target.tilts
    spans, past = np.diff(edges), edges[:, 1:] <= times[:, None]
    # The drift is a small difference of these effects, so their values at midpoints would not do.
    inside = edges[:, :-1] + spans * (_NODES[:, None, None] + 1) / 2
    effects = np.tensordot(_WEIGHTS / 2, pricing.effect(rule, inside, times[:, None]), 1) * past
    widths = spans * past
    exposure = target.intensity * np.sum(effects * widths, axis=1)
    capped = cells.masses @ target.sizes
    # What lies above the cap counts at its mean, up to the largest claim to be expected by then.
    usual = np.maximum(cells.limited_mean(cells.exceeded(0.3 / (target.intensity * times))), capped)
    room = target.capital + pricing.income(rule, times) - exposure * (usual - capped)
    scales = np.maximum(effects.max(axis=1), 1e-3 * np.abs(effects).max(axis=1) + 1e-200)

    def chernoff(levels: Floats) -> tuple[Floats, Floats]:
        theta = tilts[levels.astype(int)] / scales
        each = theta[:, None] * effects
        return each, np.sum(np.interp(each, tilts, target.gains) * widths, axis=1) - theta * room

    # The bound is convex in θ, so halving finds where it stops falling.
    low, high = np.full(len(times), PLAIN), np.full(len(times), len(tilts) - 1)
    while np.any(low < high):
        middle = np.minimum((low + high) // 2, len(tilts) - 2)
        falls = chernoff(middle + 1)[1] < chernoff(middle)[1]
        low, high = np.where(falls, middle + 1, low), np.where(falls, high, middle)
    reserves = (room - exposure * capped) * np.exp(pricing.interest * times)
    return Aim(*chernoff(low), np.maximum(reserves, target.capital / 4 + target.sizes[0]))


class Survey(NamedTuple):
    """Rising times, and how much ruin comes since the time before.

    Attributes:
        by_many: [rule, time] The share of that by many claims; each row sums to 1.
        by_one: [time] The probability of that by one large claim, under the most exposed rule.
        rarity: Minus the logarithm of Chernoff's bound, for that rule at its worst time.
    """

    times: Floats
    by_many: Floats
    by_one: Floats
    rarity: float


def survey(target: Target, horizon: float) -> Survey:
    """Look for ruin at times that grow geometrically up to a finite horizon."""
    pricing = target.pricing
    first = min(1 / target.intensity, horizon / 4, 1.0) / 2
    times = np.geomspace(first, horizon, int(np.log(horizon / first) / np.log(_SPAN)) + 2)
    if pricing.weights.any():
        # A yearly rule's risk varies within the year, so like must be compared with like.
        times = np.unique(np.minimum(np.where(times > 1, np.ceil(times), times), horizon))
    # The effect of a claim changes fastest at the start, and just before the time of ruin.
    half = np.geomspace(np.minimum(times / 50, 1), times / 2, _PIECES, axis=1)
    edges = np.column_stack([0 * times, half, times[:, None] - half[:, -2::-1], times])
    aims = [aim(target, rule, times, edges) for rule in range(len(pricing.base))]
    spans, reserves = np.diff(times, prepend=0), np.min([each.reserves for each in aims], axis=0)
    by_one = target.intensity * spans * target.cells.survival(lowest(target, reserves))
    by_many = np.array([shares(each.bounds, spans) for each in aims])
    return Survey(times, by_many, by_one, -max(each.bounds.max() for each in aims))


def lowest(target: Target, reserves: Floats) -> Floats:
    """The lesser of the ordinary reserves at both ends of each span of time."""
    return np.minimum(reserves, np.r_[max(target.capital, target.sizes[0]), reserves[:-1]])


def shares(bounds: Floats, spans: Floats) -> Floats:
    """Each span's share of ruin, from the larger of the log bounds at its two ends."""
    masses = np.exp(np.maximum(bounds, np.r_[-np.inf, bounds[:-1]]) - bounds.max()) * spans
    return masses / masses.sum()
