"""The law of total claims near one amount, by inverting its Laplace transform.

The total less `start`, below which it all but never falls, is expanded in a damped Fourier series
over twice the window that reaches the amount. The window follows the spread of the total and not
its size, so a million claims need no more terms than ten. The transform of a claim comes from its
tabulated survival function, so there is no lattice to inflate the variance.

A smooth filter makes the series converge quickly wherever the law is smooth. The series of all
terms is the result, and its difference from that of the first half the error.
"""

import math

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit._compiling import compiled, kernel
from tailfit._lanes import WIDTH, added, larger, load, same, store
from tailfit.laws import MASS, RIGHT
from tailfit.solvers._integrals import centre, locate, polynomial, position
from tailfit.solvers.total._series import (
    expm1,
    frequencies,
    log1p,
    magnitude,
    over_s,
    summed,
)
from tailfit.solvers.total._transform import CUT, DAMPING, FEWEST_TERMS, MOST_TERMS, WORK, transform

# The columns of the parameters, one row a draw, and of the results.
COUNT, DISPERSION, ALONE, TARGET, GUESS, TERMS, MOST = range(7)
AMOUNT, AMOUNT_ERROR, SURVIVAL, SURVIVAL_ERROR, DENSITY, EXCESS, EXCESS_ERROR, CAP = range(8)
_REACH = 8  # over the terms: how many windows away a step of the total makes itself felt

# The filters, work space, a claim's series and the total's.
Space = tuple[Floats, Floats, Floats, Floats]


@kernel
def lowest(law: Floats, count: float, dispersion: float, points: Floats) -> tuple[float, float]:
    """Amounts below which the total falls with probability under e^−36 and e^−28, by Chernoff.

    A window between the two would be damped so steeply that what lies below it blew up.
    """
    if count <= 36:
        return 0.0, 0.0
    size, mean = (len(law) + WIDTH - 1) // WIDTH * WIDTH, 0.0
    for cell in range(size):
        mass = max(law[cell, MASS], 0.0) if cell < len(law) else 0.0
        points[cell], points[size + cell] = centre(law, cell) if mass > 0 else 0.0, mass
        mean += mass
    best, margin, rate = 0.0, 0.0, max(8 / law[-1, RIGHT], 36 / (count * mean))
    for _ in range(200):
        total = same(0.0)
        for cell in range(0, size, WIDTH):
            # (1 − x/n)^n is just under e^−x, so the bound stays one.
            wave = larger(1.0 - load(points, cell) * (rate / 256), same(0.0))
            for _ in range(8):
                wave *= wave
            total += wave * load(points, size + cell)
        exponent = count * rate * added(total)
        exponent = math.log1p(dispersion * exponent) / dispersion if dispersion > 0 else exponent
        if (exponent - 36) / rate > best:
            best, margin = (exponent - 36) / rate, DAMPING / rate
        if count / rate < best or (best == 0 and rate * law[0, MASS] > 3):
            break
        if best > 0 and (exponent - 36) / rate < 0.9 * best:
            break
        rate *= 2 if exponent < 20 else 1.4
    return best, best + margin


@kernel
def compounded(
    claim: Floats, count: float, dispersion: float, start: float, terms: int, series: Floats
) -> float:
    """Write the transform of the total's survival from `start` windows on; return its rounding."""
    noise = same(0.0)
    for k in range(0, terms, WIDTH):
        a, b, frequency = load(claim, 2 * k), load(claim, 2 * k + WIDTH), frequencies(k)
        x, y = count * (DAMPING * a - frequency * b), count * (DAMPING * b + frequency * a)
        if dispersion > 0:
            x, y = log1p(dispersion * x, dispersion * y)
            x, y = x / dispersion, y / dispersion
        size = magnitude(x, y)
        # e^z − 1, without cancellation when claims are small beside the window.
        x, y = expm1(DAMPING * start - x, frequency * start - y)
        modulus = 0.3 * magnitude(x + 1.0 + y, x + 1.0 - y) + 0.4 * magnitude(x + 1.0, y)  # to 8%
        rounding = size * modulus - larger(0.0 - size, same(-1.0))
        noise += rounding / (DAMPING + frequency * (1 / np.pi))
        x, y = over_s(0.0 - x, 0.0 - y, frequency)
        store(series, 2 * k, x)
        store(series, 2 * k + WIDTH, y)
    return 1e-15 * added(noise)


@kernel
def root(series: Floats, weights: Floats, probability: float, y: float) -> float:
    """Where survival falls to `probability` within [0.5, 1] windows, searching from y."""
    y = _newton(series, weights, probability, y, 0.5, 1.0)
    if len(weights) < FEWEST_TERMS * 2:
        return y
    # Beside an atom of the total the series ripples, and may cross too: take the steepest crossing.
    step, best, steepest = 0.5 / len(weights), y, 0.0
    before = summed(series, weights, 0.0, y - 24 * step)[0]
    for k in range(-23, 25):
        now = summed(series, weights, 0.0, y + k * step)[0]
        if before > probability >= now and before - now > steepest:
            best, steepest = y + (k - 0.5) * step, before - now
        before = now
    return _newton(series, weights, probability, best, best - step / 2, best + step / 2)


@kernel
def _newton(
    series: Floats, weights: Floats, probability: float, y: float, low: float, high: float
) -> float:
    for _ in range(60):
        survival, density, _ = summed(series, weights, 0.0, y)
        low, high = (y, high) if survival > probability else (low, y)
        step = math.log(survival / probability) * survival / density if survival > 0 else np.nan
        if abs(step) < 1e-11 and density > 0:
            return y + step
        y = y + step if low < y + step < high else (low + high) / 2
        if high - low < 1e-11:
            break
    return y


@kernel
def _gaps(
    law: Floats,
    space: Space,
    terms: int,
    window: float,
    mean: float,
    alone: float,
    y: float,
    reach: int,
) -> tuple[float, float]:
    """The errors of survival and of the excess, from the series of half as many terms.

    The two may cross at y, so they are compared up to `reach` over the terms to either side.
    """
    filters, _, claim, series = space
    weights, fewer = filters[terms : 2 * terms], filters[terms // 2 : terms]
    gap = excess_gap = steps = 0.0
    for k in range(-reach, reach + 1):
        near = y + k / terms
        own, rough = summed(series, weights, mean, near), summed(series, fewer, mean, near)
        gap, excess_gap = max(gap, abs(own[0] - rough[0])), max(excess_gap, abs(own[2] - rough[2]))
        if alone > 0:
            # Both smooth over the small steps that a lone claim of a discrete law leaves.
            cell = locate(law, near * window)
            exact = polynomial(law, cell, position(law, cell, near * window))
            steps = max(steps, 2 * alone * abs(exact - summed(claim, weights, 0.0, near)[0]))
    return gap + steps, 2 * excess_gap


@kernel
def _solve_draw(
    law: Floats, draw: Floats, quantile: bool, tolerance: float, space: Space, result: Floats
) -> None:
    count, dispersion, target = draw[COUNT], draw[DISPERSION], draw[TARGET]
    filters, work, claim, series = space
    start, sure = lowest(law, count, dispersion, work)
    terms, y = int(draw[TERMS]), 1.0
    if target <= (0 if quantile else sure):
        result[AMOUNT], result[SURVIVAL] = target, 1.0
        return
    alone = draw[ALONE] * (start == 0)
    longest, shortest, fitted = law[-1, RIGHT] / CUT, 0.0, False
    window = min(max(draw[GUESS] - start, draw[GUESS] * 1e-4), longest)
    window = window if quantile else target - start
    for _ in range(200):
        mean = count * transform(law, window, terms, work, claim) - start / window
        noise = compounded(claim, count, dispersion, start / window, terms, series)
        weights, fewer = filters[terms : 2 * terms], filters[terms // 2 : terms]
        if quantile:
            if summed(series, weights, mean, 1.0)[0] > target and window < longest:
                shortest, window = window, min(1.7 * window, longest)
                continue
            if summed(series, weights, mean, 0.5)[0] <= target and 0.6 * window > shortest:
                longest, window = window, 0.6 * window
                continue
        y = root(series, weights, target, 0.75) if quantile else (target - start) / window
        survival, density, excess = summed(series, weights, mean, y)
        lone = alone if alone > 1e-3 * tolerance * survival else 0.0
        noise *= math.exp(DAMPING * y)
        gap, excess_gap = _gaps(law, space, terms, window, mean, lone, y, np.intp(1))
        moved, done = 0.0, gap <= max(tolerance * survival, 10 * noise)
        if quantile:
            moved = 2 * abs(root(series, fewer, target, y) - y)
            moved = max(moved, min(gap / abs(density), _REACH / terms))
            last = terms >= draw[MOST] or moved <= tolerance * y
            if last and (terms > FEWEST_TERMS or moved > tolerance * y / 20):
                # Among unresolved steps, the density at one point and the gaps beside it are luck.
                wide = _gaps(law, space, terms, window, mean, lone, y, np.intp(4))[0]
                before = summed(series, weights, mean, y - 4 / terms)[0] - survival
                after = survival - summed(series, weights, mean, y + 4 / terms)[0]
                slope = max(min(before, after), 0.0) * terms / 4
                moved = max(moved, min(2 * wide / slope, _REACH / terms))
            moved += (noise + abs(survival - target)) / abs(density)
            shortfall = start / window + y + max(excess, 0.0) / target
            done = moved <= tolerance * y and excess_gap <= 2 * tolerance * target * shortfall
            done |= gap <= 10 * noise
        result[AMOUNT], result[AMOUNT_ERROR] = start + y * window, moved * window
        result[SURVIVAL], result[SURVIVAL_ERROR] = survival, gap + noise
        result[DENSITY], result[CAP] = density / window, CUT * window
        result[EXCESS], result[EXCESS_ERROR] = excess * window, (excess_gap + noise) * window
        if done or terms >= draw[MOST]:
            return
        # A window that just holds the amount resolves it best, and may spare more terms. But it
        # also magnifies rounding, up to 36 times.
        fitting = quantile and 200 * noise < tolerance * y * abs(density)
        terms *= 1 if fitting and y < 0.8 and not fitted else 2
        window *= min(y / 0.95, 1.0) if fitting else 1.0
        shortest, longest, fitted = 0.0, law[-1, RIGHT] / CUT, True
    result[AMOUNT_ERROR] = result[SURVIVAL_ERROR] = result[EXCESS_ERROR] = np.inf


@compiled
def solve(
    starts: Integers, laws: Floats, draws: Floats, quantile: bool, tolerance: float, filters: Floats
) -> Floats:
    """A row of results a draw, at the amount TARGET, or if `quantile` where survival is TARGET.

    EXCESS is that of the total of claims capped at CAP.
    """
    results, work = np.zeros((len(draws), 8)), np.empty(max(WORK, 2 * (len(laws) + WIDTH)))
    space = filters, work, np.empty(2 * MOST_TERMS), np.empty(2 * MOST_TERMS)
    for d in range(len(draws)):
        law = laws[starts[d] : starts[d + 1]]
        _solve_draw(law, draws[d], quantile, tolerance, space, results[d])
    return results
