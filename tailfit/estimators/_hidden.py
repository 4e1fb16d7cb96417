"""The likelihood of counts in bins under hidden spells, with the states summed out.

A state's spells are Lomax, of mean m bins and tail index 1 + p, and its counts Poisson. What is
left of a spell at a random moment has survival E(x) = (1 + x/(mp))^−p. The state is looked at when
each bin ends, so the first spell is seen more than a times with probability E(a), and any other in
proportion to E(a) − E(a + 1). Where two looks differ, the state changed at a uniform moment of that
bin. The forward recursion runs over the state and its age: no length is cut off.

A point holds, by state, the log rates, log m and log p, and then the transition matrix. The first
state's probability is in proportion to m, which for two states is nearly the stationary start.
"""

from functools import partial

import numpy as np
import scipy
from scipy import special

from tailfit._arrays import Floats
from tailfit._compiling import compiled
from tailfit.estimators._holding import LARGEST_XI

_compiled = partial(compiled, fastmath={"reassoc", "nsz"})
# Smaller probabilities become zero: their products would be subnormal, which is very slow.
_NEGLIGIBLE = 1e-140


@_compiled
def _emissions(point: Floats, counts: Floats, exposure: Floats, states: int) -> tuple:
    """[bin, from, to]: a count's likelihood, and its slope in the log rate of the first state.

    Each bin's are scaled so as not to underflow; the sum of the logs of the scales comes first.
    """
    bins, scales, most = len(counts), 0.0, 16.0
    for count in counts:
        most = max(most, count)
    # The moment of a change is tried in steps that the largest count can just tell apart.
    nodes = min(int(np.sqrt(most)), 32)
    weight, slope = np.zeros((bins, states, states)), np.zeros((bins, states, states))
    rates, logs = np.zeros((states, states, nodes)), np.zeros((states, states, nodes))
    for i in range(states):
        for j in range(states):
            for k in range(nodes):
                rates[i, j, k] = np.exp(point[i]) * (k + 0.5) / nodes
                mixed = rates[i, j, k] + np.exp(point[j]) * (nodes - k - 0.5) / nodes
                logs[i, j, k] = np.log(mixed)
    for t in range(bins):
        best = -np.inf
        for i in range(states):
            for j in range(0 if t else i, i + 1):
                for k in range(1 if i == j else nodes):
                    rate = rates[i, j, k] + rates[j, i, nodes - 1 - k]
                    best = max(best, counts[t] * logs[i, j, k] - exposure[t] * rate)
        scales += best
        for i in range(states):
            for j in range(0 if t else i, i + 1):
                steps = 1 if i == j else nodes
                for k in range(steps):
                    own, rest = rates[i, j, k], rates[j, i, nodes - 1 - k]
                    term = np.exp(counts[t] * logs[i, j, k] - exposure[t] * (own + rest) - best)
                    rise = term * (counts[t] / (own + rest) - exposure[t]) / steps
                    weight[t, i, j] += term / steps
                    slope[t, i, j] += rise * own
                    slope[t, j, i] += rise * rest
                weight[t, j, i] = weight[t, i, j]
    return scales, weight, slope


@_compiled
def _forward(point: Floats, counts: Floats, exposure: Floats, states: int) -> tuple:
    """The log likelihood, and what the backward passes need.

    `ages[t, j, a]` is the probability of state j at age a, given the counts up to bin t. The first
    spell has the place a = t. `drop` is log E(a + 1)/E(a), and `stay[j, a]` the chance that a later
    spell goes on. `totals` is each bin's likelihood given those before.
    """
    bins, total = len(counts), 0.0
    value, weight, slope = _emissions(point, counts, exposure, states)
    drop, stay = np.zeros((states, bins + 1)), np.zeros((states, bins + 1))
    ages, leaving = np.empty((bins, states, bins)), np.zeros((bins, states))
    totals, ahead, entering = np.zeros(bins), np.zeros(states), np.zeros(states)
    for j in range(states):
        mean, power = np.exp(point[states + j]), np.exp(point[2 * states + j])
        entering[j], total, before = mean * weight[0, j, j], total + mean, 0.0
        for a in range(bins + 1):
            drop[j, a] = -power * np.log1p(1 / (mean * power + a))
            ends = -np.expm1(drop[j, a])
            if a:
                stay[j, a - 1] = min((1 - before) * ends / before, 1.0)
            before = ends
    value -= np.log(total)
    for t in range(bins):
        for j in range(states if t else 0):
            now, chances, goes, stays = ages[t - 1, j], stay[j], 0.0, 0.0
            for a in range(t - 1):
                goes, stays = goes + now[a] * (1 - chances[a]), stays + now[a] * chances[a]
            ends = -np.expm1(drop[j, t - 1])
            leaving[t - 1, j], entering[j] = goes + now[t - 1] * ends, 0.0
            ahead[j] = stays + now[t - 1] * (1 - ends)
        for j in range(states):
            for i in range(states if t else 0):
                entering[j] += leaving[t - 1, i] * point[(3 + i) * states + j] * weight[t, i, j]
            totals[t] += ahead[j] * weight[t, j, j] + entering[j]
        value += np.log(totals[t])
        for j in range(states):
            ages[t, j, 0], factor = entering[j] / totals[t], weight[t, j, j] / totals[t]
            if t:
                now, then, chances = ages[t - 1, j], ages[t, j, 1:], stay[j]
                for a in range(t - 1):
                    mass = now[a] * chances[a] * factor
                    then[a] = mass if mass > _NEGLIGIBLE else 0.0
                then[t - 1] = now[t - 1] * np.exp(drop[j, t - 1]) * factor
    return value, ages, drop, stay, weight, slope, leaving, totals


@_compiled
def log_likelihood(point: Floats, counts: Floats, exposure: Floats) -> Floats:
    """The log likelihood, less the terms that no parameter enters, and then its gradient."""
    bins, states = len(counts), round((np.sqrt(9 + 4 * len(point)) - 3) / 2)
    found = _forward(point, counts, exposure, states)
    value, ages, drop, stay, weight, slope, leaving, totals = found
    result = np.zeros(1 + len(point))
    result[0], gradient = value, result[1:]
    by_drop, by_stay = np.zeros((states, bins + 1)), np.zeros((states, bins + 1))
    # The likelihood of the later counts from each state and age, for this bin and the next.
    later = np.ones((2, states, bins))
    for t in range(bins - 1, -1, -1):
        for j in range(states):
            now, back, share = ages[t, j], later[t % 2, j], 0.0
            if t < bins - 1:
                switch, factor = 0.0, weight[t + 1, j, j] / totals[t + 1]
                for k in range(states):
                    place, entered = (3 + j) * states + k, later[(t + 1) % 2, k, 0] / totals[t + 1]
                    flow = leaving[t, j] * entered
                    switch += point[place] * weight[t + 1, j, k] * entered
                    gradient[place] += flow * weight[t + 1, j, k]
                    gradient[j] += flow * point[place] * slope[t + 1, j, k]
                    gradient[k] += flow * point[place] * slope[t + 1, k, j]
                chances, slopes, onward = stay[j], by_stay[j], later[(t + 1) % 2, j, 1:]
                for a in range(t):
                    goes_on = factor * onward[a]
                    slopes[a] += now[a] * (goes_on - switch)
                    both = chances[a] * goes_on + (1 - chances[a]) * switch
                    back[a] = both if both * now[a] > _NEGLIGIBLE else 0.0
                chance, goes_on = np.exp(drop[j, t]), factor * onward[t]
                by_drop[j, t] += now[t] * (goes_on - switch) * chance
                both = chance * goes_on + (1 - chance) * switch
                back[t] = both if both * now[t] > _NEGLIGIBLE else 0.0
            for a in range(t + 1):
                share += now[a] * back[a]
            # A spell that began in this bin shares it with another state, and is counted above.
            share -= now[0] * back[0] if t else 0.0
            gradient[j] += share * (counts[t] - exposure[t] * np.exp(point[j]))
    total = 0.0
    for j in range(states):
        total += np.exp(point[states + j])
    for j in range(states):
        mean, power = np.exp(point[states + j]), np.exp(point[2 * states + j])
        gradient[states + j] = ages[0, j, 0] * later[0, j, 0] - mean / total
        before = 0.0
        for a in range(bins + 1):
            own, ends = by_stay[j, a] * stay[j, a], -np.expm1(drop[j, a])
            rise = by_drop[j, a] + (own - before * (1 - ends)) / ends
            by_scale = power * mean * power / ((mean * power + a) * (mean * power + a + 1))
            gradient[states + j] += rise * by_scale
            gradient[2 * states + j] += rise * (by_scale + drop[j, a])
            before = own
    return result


@_compiled
def sample_states(point: Floats, counts: Floats, exposure: Floats, chances: Floats) -> Floats:
    """Draw the state at each bin's end given all counts, last spell first, by uniform `chances`."""
    bins, states = len(counts), round((np.sqrt(9 + 4 * len(point)) - 3) / 2)
    _, ages, drop, stay, weight, _, _, _ = _forward(point, counts, exposure, states)
    path, summed, t, following = np.zeros(bins), np.zeros(states * bins), bins - 1, -1
    while t >= 0:
        total = 0.0
        for j in range(states):
            for a in range(t + 1):
                mass = ages[t, j, a]
                if following >= 0:
                    ends = 1 - stay[j, a] if a < t else -np.expm1(drop[j, t])
                    mass *= ends * point[(3 + j) * states + following] * weight[t + 1, j, following]
                total += mass
                summed[j * (t + 1) + a] = total
        place = 0
        while summed[place] < (1 - chances[t]) * total:
            place += 1
        following, age = place // (t + 1), place % (t + 1)
        for _ in range(age + 1):
            path[t], t = following, t - 1
    return path


def mean_lengths(log_means: Floats, log_powers: Floats) -> Floats:
    """[..., state]: the mean spells, in bins, of like regimes in continuous time.

    Spells that fall between two looks are missed, so those seen last D = 1/(1 − E(1)) on average.
    One factor shortens all D, which keeps each state's share of time. For two Markov states it
    also keeps the variance of the counts over long periods.
    """
    power = np.exp(log_powers)
    ends = -np.expm1(-power * np.log1p(np.exp(-log_means) / power))
    factor = 1 - ends.sum(axis=-1, keepdims=True) / (2 * ends.shape[-1] - 2)
    return np.maximum(factor, 1e-3) / ends


def maximum_likelihood(counts: Floats, exposure: Floats, states: int) -> Floats:
    """The best point from several starts, with the states in order of their rates."""
    bins, level = len(counts), np.log(counts.sum() / exposure.sum())
    others = ~np.eye(states, dtype=bool)

    def point_of(free: Floats) -> Floats:
        logits = np.full((states, states), -np.inf)
        logits[others] = free[3 * states :]
        return np.r_[free[: 3 * states], special.softmax(logits, axis=1).ravel()]

    def objective(free: Floats) -> tuple[float, Floats]:
        point = point_of(free)
        found = log_likelihood(point, counts, exposure)
        if not np.isfinite(found).all():
            return 1e300, np.zeros(free.size)
        moves, slopes = (x[-(states**2) :].reshape(states, states) for x in (point, found))
        by_logit = moves * (slopes - np.sum(moves * slopes, axis=1, keepdims=True))
        return -found[0], -np.r_[found[1 : 1 + 3 * states], by_logit[others]]

    limits = [
        level + np.array([-8, 8]),
        np.log([0.5, 10 * bins]),
        np.log([1 / LARGEST_XI - 1, 1e3]),
    ]
    bounds = [*np.repeat(limits, states, axis=0), *[(-8, 8)] * int(others.sum())]
    fits = [
        scipy.optimize.minimize(
            objective,
            np.r_[
                level + gap * np.linspace(-0.5, 0.5, states),
                np.log(bins) * np.linspace(slowest, fastest, states),
                np.ones(states),
                np.zeros(others.sum()),
            ],
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
        )
        for gap in (0.3, 1.2)
        for slowest, fastest in ((0.3, 0.3), (0.7, 0.7), (0.7, 0.2), (0.2, 0.7))
    ]
    table = point_of(min(fits, key=lambda fit: fit.fun).x).reshape(-1, states)
    order = np.argsort(table[0])
    return table[np.r_[0:3, 3 + order]][:, order].ravel()
