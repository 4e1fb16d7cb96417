"""The mixture that paths are drawn from: plain, with one large claim planted, or tilted.

A tilt multiplies the chance of the steady twin's claims by e^(θ · amount), with θ constant in each
block of time and large amounts capped. It follows the likeliest way to a large loss at the end of
some block under some rule, which is θ in proportion to a claim's effect on that loss.
"""

from typing import NamedTuple

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit._compiling import compiled
from tailfit.solvers.repricing import Pricing
from tailfit.solvers.years._book import CUT, DRIFT, NOISE, RATE, SIZE

# The shares of paths with plain claims and with plain spells. Their product bounds the weights,
# whose correction to a sum of 1 needs it to be 1/4 or more.
PLAIN, PLAIN_SPELLS = 1 / 3, 3 / 4
_RUNGS, _GRADES = 96, 16  # the most values of θ, and the steps that an effect is rounded to


class Shapes(NamedTuple):
    """The ways to a large loss, for all draws. A family is a rule, or the total claims.

    Attributes:
        grades: [family, end, block] A claim's effect on the loss at that end, in steps of `unit`.
        unit: [family, end]
        income: [family, end] The premium by then that claims do not change.
        lengths: [block] In years.
        strengths: The tilts' relative entropies, as shares of −log aim. Those of the other rules
            are whatever takes them to the same loss as the first.
        portions: [family, strength] Their shares of the tilted paths.
        least: The least share of an end, relative to the likeliest.
        stride: About the logarithm of the ratio between the entropies of two values of θ.
    """

    grades: Integers
    unit: Floats
    income: Floats
    lengths: Floats
    strengths: Floats
    portions: Floats
    least: float
    stride: float

    @classmethod
    def of(cls, pricing: Pricing, edges: Floats, any_premium: bool, fine: bool) -> "Shapes":
        rules, ends, middles = len(pricing.base), edges[1:], (edges[:-1] + edges[1:]) / 2
        effects = np.ones((rules + 1, len(ends), len(ends)))
        income = np.full((rules + 1, len(ends)), np.inf)
        income[-1, -1] = 0
        with np.errstate(all="ignore"):
            for rule in range(rules):
                effects[rule] = pricing.effect(rule, middles, ends[:, None])
                income[rule] = pricing.income(rule, ends)
        effects = np.tril(np.nan_to_num(effects))
        unit = np.maximum(effects.max(axis=-1), 1e-100) / _GRADES
        grades = np.rint(np.clip(effects / unit[..., None], -_GRADES, _GRADES)).astype(np.intp)
        # A rule may be far safer than the fixed premium, which widens the gaps between its tilts.
        strengths = np.array([0.25, 0.6, 1.0] if rules == 1 else [0.2, 0.45, 0.7, 1.0])
        portions = np.outer(np.r_[np.ones(rules), 1 / rules], strengths ** (1.5 * (rules > 1)))
        stride = 0.25 if fine else 0.6
        least = 0.2 * any_premium
        return cls(grades, unit, income, np.diff(edges), strengths, portions, least, stride)

    def of_totals(self) -> "Shapes":
        """Only the ways to large total claims."""
        names = "grades", "unit", "income", "portions"
        return self._replace(**{name: getattr(self, name)[-1:].copy() for name in names})


class Mixture(NamedTuple):
    """One draw's mixture. Rung 0 is no tilt, and a negative rung is the opposite of a positive.

    Attributes:
        planted: The share of paths with a planted claim.
        shares: [tilt] The share of paths with each tilt.
        rungs: [tilt, block] Which θ it has.
        slopes: [tilt, block] That θ.
        cumulants: [tilt] The logarithm of the mean of e^(Σ θ · amount).
        thetas: [rung]
        above: [line, rung, cell] Tilted claims a year in this cell and the larger ones.
        scales: [line, block, rung] The factor on the gamma process.
        cap: The most that a claim counts for in a tilt.
    """

    planted: float
    shares: Floats
    rungs: Integers
    slopes: Floats
    cumulants: Floats
    thetas: Floats
    above: Floats
    scales: Floats
    cap: float

    @classmethod
    def plain(cls, above: Floats) -> "Mixture":
        """Plain paths in a single block, from the claims a year above each [line, cell]."""
        table = np.zeros((len(above), 1, above.shape[1] + 1))
        table[:, 0, :-1] = above
        none, rungs, scales = np.zeros(0), np.zeros((0, 1), np.intp), np.ones((len(above), 1, 1))
        return cls(0.0, none, rungs, np.zeros((0, 1)), none, np.zeros(1), table, scales, 0.0)


@compiled
def _ladder(
    rates: Floats, sizes: Floats, dispersion: Floats, cap: float, span: tuple[float, float, float]
) -> tuple[Floats, Floats, int]:
    """Values of θ whose relative entropies a year span the least and the most, at a stride.

    Returns [4, rung]: θ, the entropy, and the mean and variance of a year's capped claims; the
    tilted claims above each cell; and the top rung.
    """
    (lines, cells), (least, most, stride) = rates.shape, span
    ladder, above = np.zeros((4, 2 * _RUNGS)), np.empty((lines, 2 * _RUNGS, cells + 1))
    theta, top = 0.0, 0
    while True:
        step, spent = 1.6 * stride, 0.0  # θ is in units of 1/cap here
        for rung in (top, -top):
            ladder[0, rung] = theta / cap if rung > 0 else -theta / cap
        for line in range(lines):
            up = down = first = second = fall = grown = shrunk = 0.0
            above[line, top, cells] = above[line, -top, cells] = 0.0
            x, factor, inverse = -1.0, 1.0, 1.0
            for cell in range(cells - 1, -1, -1):
                if min(sizes[line, 0, cell] / cap, 1.0) != x:
                    x = min(sizes[line, 0, cell] / cap, 1.0)
                    factor = np.exp(theta * x)
                    inverse = 1 / factor
                rate = rates[line, cell]
                up, down = up + rate * factor, down + rate * inverse
                above[line, top, cell], above[line, -top, cell] = up, down
                grown, shrunk = grown + rate * (factor - 1), shrunk + rate * (inverse - 1)
                first, second = first + rate * factor * x, second + rate * factor * x * x
                fall += rate * inverse * x
            d = max(dispersion[line], 1e-100)
            for rung, power, mean in ((top, grown, first), (-top, shrunk, fall)):
                mean *= cap / (1 - d * power)
                ladder[1, rung] += ladder[0, rung] * mean + np.log1p(-d * power) / d
                ladder[2, rung] += mean
            ladder[3, top] += second / (1 - d * grown) + d * (first / (1 - d * grown)) ** 2
            # The gamma process has no exponential moment from d · grown = 1 on.
            step, spent = min(step, 0.4 * (1 - d * grown) / (d * first)), max(spent, d * grown)
        if ladder[1, top] > most or spent > 0.97 or top == _RUNGS - 1 or ladder[3, top] == 0:
            return ladder, above, top
        wanted = np.sqrt(2 * least / ladder[3, 0])
        if top:
            wanted = max(stride * ladder[1, top] / (theta * ladder[3, top]), 0.02 * theta)
        theta, top = theta + min(step, wanted), top + 1


@compiled
def aimed(
    rates: Floats,
    sizes: Floats,
    tiers: Floats,
    dispersion: Floats,
    cap: float,
    rarity: float,
    shapes: Shapes,
) -> Mixture:
    """The mixture for one draw, for probabilities down to e^−rarity."""
    grades, unit, income, lengths, strengths, portions, least, stride = shapes
    families, blocks = unit.shape
    span = 0.05 * rarity / lengths.sum(), rarity / lengths[0], stride
    ladder, above, top = _ladder(rates, sizes, dispersion, cap, span)
    thetas, nearest = ladder[0], np.zeros((top + 1, 2 * _GRADES + 1), np.intp)
    for rung in range(1, top + 1):
        k = 0
        for grade in range(1, _GRADES + 1):
            while k < rung and thetas[k] + thetas[k + 1] < 2 * thetas[rung] * grade / _GRADES:
                k += 1
            nearest[rung, grade], nearest[rung, -grade] = k, -k

    most = families * len(strengths) * blocks if top else 0
    shares, cumulants = np.zeros(most), np.zeros(most)
    rungs, slopes = np.empty((most, blocks), np.intp), np.empty((most, blocks))
    scales = np.ones((len(rates), blocks, 2 * _RUNGS))
    known = np.zeros((blocks, 2 * _RUNGS))
    chosen, likely = np.zeros(blocks, np.intp), np.zeros(blocks)
    tilts, excess, targets = 0, cap, np.zeros(len(strengths))
    for family in range(families if top else 0):
        led = 0 < family < families - 1
        for end in range(blocks):
            chosen[end] = 1
        for k, strength in enumerate(strengths):
            # Each end's rung. The best end has the most loss for the entropy, or the reverse.
            best, allowed = -np.inf, (4 if led else strength) * rarity
            for end in range(blocks):
                likely[end] = -np.inf
                while income[family, end] < np.inf:
                    entropy = loss = 0.0
                    for block in range(end + 1):
                        grade = grades[family, end, block]
                        rung = nearest[chosen[end], grade]
                        entropy += lengths[block] * ladder[1, rung]
                        loss += lengths[block] * ladder[2, rung] * grade
                    loss = loss * unit[family, end] - income[family, end]
                    theta = thetas[chosen[end]] / (_GRADES * unit[family, end])
                    needed = entropy + theta * (targets[k] - loss) if led else allowed
                    if entropy > (1 - 0.4 * stride) * min(needed, allowed) or chosen[end] == top:
                        likely[end] = -needed if led else loss + (allowed - entropy) / theta
                        break
                    chosen[end] += 1
                best = max(best, likely[end])
            if family == 0:
                targets[k] = best
            excess = best - ladder[2, 0] * lengths.sum()  # the last, the total's, is the one used
            first, total = tilts, 0.0
            for end in range(blocks):
                theta = 1.0 if led else thetas[chosen[end]] / (_GRADES * unit[family, end])
                share = max(np.exp(0.7 * theta * (likely[end] - best)), least)
                if not (share > 0.02 and likely[end] > -np.inf):
                    continue
                for block in range(blocks):
                    rung = nearest[chosen[end], grades[family, end, block]]
                    while rung and not 0 < abs(known[block, rung]) < np.inf:
                        known[block, rung] = _cumulant(
                            above, tiers, dispersion, scales, block, rung, thetas[rung]
                        )
                        if known[block, rung] < np.inf:
                            break
                        rung -= 1 if rung > 0 else -1
                    rungs[tilts, block], slopes[tilts, block] = rung, thetas[rung]
                    cumulants[tilts] += lengths[block] * known[block, rung]
                shares[tilts], total, tilts = share, total + share, tilts + 1
            for tilt in range(first, tilts):
                shares[tilt] *= portions[family, k] / total
    # Planting serves best where one claim makes up most of a rare loss.
    planted = (1 - PLAIN) * min(max((cap / excess) ** 2, 0.1), 0.8)
    scale = (1 - PLAIN - planted) / shares.sum()
    for tilt in range(tilts):
        shares[tilt] *= scale
    return Mixture(planted, shares[:tilts], rungs, slopes, cumulants, thetas, above, scales, cap)


@compiled
def _cumulant(
    above: Floats,
    tiers: Floats,
    dispersion: Floats,
    scales: Floats,
    block: int,
    rung: int,
    theta: float,
) -> float:
    """log E e^(θ · claims) a year as a block simulates them; infinite if θ is too much for it."""
    total = 0.0
    for line in range(len(tiers)):
        cut, jump = int(tiers[line, block, CUT]), theta * tiers[line, block, SIZE]
        power = above[line, rung, cut] - above[line, 0, cut] + theta * tiers[line, block, DRIFT]
        power += tiers[line, block, RATE] * np.expm1(jump)
        power += (theta * tiers[line, block, NOISE]) ** 2 / 2
        d = max(dispersion[line], 1e-100)
        if jump > 4 or d * power > 0.99:
            return np.inf
        scales[line, block, rung] = 1 / (1 - d * power)
        total -= np.log1p(-d * power) / d
    return total
