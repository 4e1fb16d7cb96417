"""The reserve along one path, from claim to claim, under every premium rule at once."""

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit._compiling import compiled, inlined
from tailfit.solvers.repricing import Pricing

# A line's fields by piece: operational time at its start, and its small claims' sum and variance.
TIME, SMOOTH, VARIANCE = 0, 1, 2
_CLUSTERS, _STICKS = 12, 4  # the most clusters of a line in one piece, and of those the exact ones


@inlined
def _peak(left: float, right: float, spread: float) -> float:
    """The top of a Brownian bridge; `spread` is half its variance times a standard exponential."""
    gap = abs(right - left)
    rise = 2 * spread / (np.sqrt(gap * gap + 4 * spread) + gap) if spread > 0 else 0.0
    return max(left, right) + rise


@compiled
def reserve(
    terms: tuple[Pricing, int, Floats, float, float],
    claims: tuple[Floats, Floats, Floats, Integers, Floats],
    extremes: Floats,
    generator: np.random.Generator,
) -> None:
    """Fill in each rule's worst present value of claims less premium, and the least premiums.

    Args:
        terms: The rules, how many of them to follow, the capitals, the interest and the outgo.
        claims: The pieces' ends, their [line, field, piece] contents, the jumps' operational times
            and amounts, where each line's jumps begin, and each line's dispersion.
    """
    pricing, rules, capitals, force, outgo = terms
    factor, _, running, base, weights, past, years, history = pricing
    times, pieces, stream, starts, dispersion = claims
    lines = len(pieces)
    events, heads = np.empty((starts[lines] + lines * _CLUSTERS + 1, 2)), starts.copy()
    premiums, incomes, yearly = np.zeros(rules), np.zeros(rules), np.zeros(int(times[-1]) + 1)
    now = annuity = spent = total = before = 0.0
    discount, year, moving, shares = 1.0, -1, False, np.empty(_CLUSTERS)
    for rule in range(rules):
        moving |= running[rule]
    for k in range(len(times) - 1):
        end, length = times[k + 1], times[k + 1] - now
        if now >= year + 1:
            yearly[year], before, year = total - before, total, year + 1
            for rule in range(rules):
                premiums[rule] = base[rule]
                for lag in range(len(past)):
                    cost = yearly[year - 1 - lag] if lag < year else past[lag - year]
                    premiums[rule] += weights[rule, lag] * cost

        count, smooth, variance = 0, outgo * length, 0.0
        for line in range(lines):
            low, high, head = pieces[line, TIME, k], pieces[line, TIME, k + 1], heads[line]
            small, rough = pieces[line, SMOOTH, k], pieces[line, VARIANCE, k]
            first, clusters = count, 0
            several = stream[head, 0] < high and stream[head + 1, 0] < high
            if dispersion[line] > 1e-30 and (small != 0 or several):
                # Given its sum, the gamma process is a Dirichlet process, whose clusters come by
                # breaking a stick. After a few, equal clusters and a Brownian bridge stand in for
                # the rest, with the same sums of squares and of cubes on average.
                shape, rest, squares = length / dispersion[line], 1.0, 0.0
                while clusters < _STICKS and rest > 0.02 and shape < 4 * _STICKS:
                    shares[clusters] = rest * (
                        1 - np.exp(-generator.standard_exponential() / shape)
                    )
                    rest, squares = rest - shares[clusters], squares + shares[clusters] ** 2
                    clusters += 1
                pairs = rest**2 / (shape + 1)
                equal = int(min((shape + 2) ** 2 / (4 * shape + 4), _CLUSTERS - _STICKS) + 1e-9)
                share = (2 * rest * pairs / ((shape + 2) * equal)) ** (1 / 3)
                for j in range(clusters + equal):
                    shares[j] = shares[j] if j < clusters else share
                    events[count, 0] = now + length * generator.random()
                    events[count, 1], count = shares[j] * small, count + 1
                rough *= max(1 - squares - pairs, 0.0)
                rough += small**2 * max(pairs - equal * share**2, 0.0)
                small, clusters = small * (rest - equal * share), clusters + equal
            while stream[head, 0] < high:
                chance, cluster = generator.random() if clusters else 1.0, 0
                while cluster < clusters and chance >= shares[cluster]:
                    chance, cluster = chance - shares[cluster], cluster + 1
                if cluster < clusters:
                    events[first + cluster, 1] += stream[head, 1]
                else:
                    events[count, 0] = now + length * ((stream[head, 0] - low) / (high - low))
                    events[count, 1], count = stream[head, 1], count + 1
                head += 1
            heads[line], smooth, variance = head, smooth + small, variance + rough
        for i in range(1, count):
            time, amount, j = events[i, 0], events[i, 1], i
            while j and events[j - 1, 0] > time:
                events[j, 0], events[j, 1], j = events[j - 1, 0], events[j - 1, 1], j - 1
            events[j, 0], events[j, 1] = time, amount
        events[count, 0], events[count, 1] = end, 0.0

        # A Brownian motion would ruin a capital of zero at once, which claims do not.
        variance = variance / length if k else 0.0
        for i in range(count + 1):
            time, amount = min(max(events[i, 0], now), end), events[i, 1]
            step = time - now
            share = step / (end - now) if now < end else 0.0
            small, spread, worth, mean = smooth * share, 0.0, step, 1.0
            if force != 0:
                lost = _expm1(-force * step)
                worth = -discount * lost / force
                mean, discount = worth / step if step > 0 else discount, discount * (1 + lost)
            if variance > 0:
                small += np.sqrt(variance * step * (1 - share)) * generator.standard_normal()
                spread = variance * step * mean * mean * generator.standard_exponential() / 2
            reached, jump, follows = spent + small * mean, amount * discount, 0.0
            if moving and years + now > 0:
                follows = factor * (history + total + small / 2) * mean
                follows *= np.log1p(step / (years + now))
            for rule in range(rules):
                left = spent - incomes[rule]
                incomes[rule] += follows if running[rule] else premiums[rule] * worth
                right, worst = reached - incomes[rule], extremes[rule]
                if (worst - left) * (worst - right) < spread:
                    worst = max(worst, _peak(left, right, spread))
                extremes[rule] = max(worst, right, right + jump)
            later = annuity + worth
            for j in range(len(capitals)):
                left, right = spent - capitals[j], reached - capitals[j]
                least = extremes[len(base) + j]
                if annuity > 0 and (least * annuity - left) * (least * later - right) < spread:
                    top = _peak(left / annuity, right / later, spread / (annuity * later))
                    least = max(least, top)
                if right + max(jump, 0.0) > least * later:
                    least = (right + max(jump, 0.0)) / max(later, 1e-100)
                extremes[len(base) + j] = least
            now, annuity, spent = time, later, reached + jump
            smooth, total = smooth - small, total + small + amount


@inlined
def _expm1(x: float) -> float:
    """Quicker than the library's for the short steps between claims."""
    return x * (1 + x * (1 / 2 + x * (1 / 6 + x / 24))) if abs(x) < 0.01 else np.expm1(x)
