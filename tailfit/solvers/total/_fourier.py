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
from numpy.polynomial import legendre

from tailfit._arrays import Floats, Integers
from tailfit._compiling import compiled
from tailfit.laws import LEFT, MASS, RIGHT
from tailfit.solvers._integrals import locate, lower_transform, polynomial, position

CUT = 1.6  # claims are capped at this many windows, which leaves the law inside the window as it is
FEWEST_TERMS, MOST_TERMS = 80, 10240
DAMPING = 8.0  # over one window; the series' images weigh e^−16
_NODES, _WEIGHTS = legendre.leggauss(6)

# The columns of the parameters, one row a draw, and of the results.
COUNT, DISPERSION, TARGET, GUESS, TERMS = range(5)
AMOUNT, AMOUNT_ERROR, SURVIVAL, SURVIVAL_ERROR, DENSITY, EXCESS, EXCESS_ERROR, CAP = range(8)


@compiled
def _start(law: Floats, count: float, dispersion: float) -> tuple[float, float]:
    """Amounts below which the total falls with probability under e^−36 and e^−28, by Chernoff.

    A window between the two would be damped so steeply that what lies below it blew up.
    """
    best, margin, rate = 0.0, 0.0, 8 / law[-1, RIGHT]
    for _ in range(200 if count > 36 else 0):
        exponent = count * lower_transform(law, rate)[0]
        exponent = math.log1p(dispersion * exponent) / dispersion if dispersion > 0 else exponent
        if (exponent - 36) / rate > best:
            best, margin = (exponent - 36) / rate, DAMPING / rate
        if count / rate < best or (best == 0 and rate * law[0, MASS] > 3):
            break
        if best > 0 and (exponent - 36) / rate < 0.9 * best:
            break
        rate *= 2 if exponent < 20 else 1.4
    return best, best + margin


@compiled
def low_pass(terms: int) -> Floats:
    """The weight of each term, falling smoothly from 1 to 0."""
    weights = np.empty(terms)
    for k in range(terms):
        weights[k] = math.erfc(11 * (k / terms - 0.5)) / 2
    weights[0] = 0.5
    return weights


@compiled
def transform(law: Floats, window: float, terms: int) -> tuple[Floats, Floats, float]:
    """∫ S(x) e^(−s x) dx up to the cap at each frequency, and ∫ S, all in units of the window."""
    cap, panel = CUT * window, 6 * window / (np.pi * terms)
    size = 6 * (len(law) + int(cap / panel) + 2)
    real, imaginary, cosine, sine = np.empty(size), np.zeros(size), np.empty(size), np.empty(size)
    used, mass = 0, 0.0
    for cell in range(len(law)):
        left, right = law[cell, LEFT], min(law[cell, RIGHT], cap)
        if left >= cap or law[cell, MASS] == 0:
            break
        panels = int((right - left) / panel) + 1
        half = (right - left) / (2 * panels)
        turn = np.exp(complex(-DAMPING, -np.pi) * (2 * half / window))
        for node in range(6):
            x = left + half * (1 + _NODES[node])
            wave = np.exp(complex(-DAMPING, -np.pi) * (x / window))
            decay, fade = abs(wave), abs(turn)
            for _ in range(panels):
                weight = (
                    half / window * _WEIGHTS[node] * polynomial(law, cell, position(law, cell, x))
                )
                mass += weight
                real[used] = weight * decay
                cosine[used], sine[used] = wave.real / decay, wave.imag / decay
                used += 1
                x, wave, decay = x + 2 * half, wave * turn, decay * fade
    result = np.empty((2, terms))
    for k in range(terms):
        first = second = 0.0
        for i in range(used):
            a, b = real[i], imaginary[i]
            first += a
            second += b
            real[i], imaginary[i] = a * cosine[i] - b * sine[i], a * sine[i] + b * cosine[i]
        result[0, k], result[1, k] = first, second
    return result[0], result[1], mass


@compiled
def _series(
    law: Floats, count: float, dispersion: float, start: float, window: float, terms: int
) -> tuple[np.ndarray, np.ndarray, float, float]:
    """The transforms of the total's and a claim's survival, the mean, and the rounding error."""
    real, imaginary, mass = transform(law, window, terms)
    series, claim, noise = np.empty(terms, np.complex128), np.empty(terms, np.complex128), 0.0
    for k in range(terms):
        s = complex(DAMPING, np.pi * k)
        claim[k] = complex(real[k], imaginary[k])
        z = count * s * claim[k]
        if dispersion > 0:
            x, y = dispersion * z.real, dispersion * z.imag
            z = complex(math.log1p(x * (2 + x) + y * y) / 2, math.atan2(y, 1 + x)) / dispersion
        size = abs(z.real) + abs(z.imag)
        z = s * (start / window) - z
        # 1 − e^z, without cancellation when claims are small beside the window.
        grown, sine, cosine = math.expm1(z.real), math.sin(z.imag / 2), math.cos(z.imag / 2)
        series[k] = complex(2 * sine * sine * (1 + grown) - grown, -2 * sine * cosine * (1 + grown))
        series[k] /= s
        noise += (size * (1 + grown) + min(size, 1.0)) / (DAMPING + k)
    return series, claim, count * mass - start / window, 1e-15 * noise


@compiled
def summed(
    series: np.ndarray, weights: Floats, mean: float, y: float
) -> tuple[float, float, float]:
    """Survival, density and expected excess at y windows above the start."""
    survival = density = excess = 0.0
    turn, wave = complex(math.cos(np.pi * y), math.sin(np.pi * y)), complex(1, 0)
    for k in range(len(weights)):
        s, term = complex(DAMPING, np.pi * k), series[k] * wave
        survival += weights[k] * term.real
        density += weights[k] * (wave - s * term).real
        excess += weights[k] * ((mean * wave - term) * s.conjugate()).real / (s.real**2 + s.imag**2)
        wave *= turn
    scale = math.exp(DAMPING * y)
    return scale * survival, scale * density, scale * excess


@compiled
def _root(series: np.ndarray, weights: Floats, probability: float, y: float) -> float:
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


@compiled
def _newton(
    series: np.ndarray, weights: Floats, probability: float, y: float, low: float, high: float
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


@compiled
def _solve_draw(
    law: Floats,
    draw: Floats,
    quantile: bool,
    tolerance: float,
    floor: float,
    filters: Floats,
    result: Floats,
) -> None:
    count, dispersion, terms = draw[COUNT], draw[DISPERSION], int(draw[TERMS])
    (start, sure), y = _start(law, count, dispersion), 1.0
    if draw[TARGET] <= (0 if quantile else sure):
        result[AMOUNT], result[SURVIVAL] = draw[TARGET], 1.0
        return
    mixing = max(dispersion, 1e-100)
    alone = count * math.exp(-(1 / mixing + 1) * math.log1p(mixing * count))
    longest, shortest = law[-1, RIGHT] / CUT, 0.0
    window = min(max(draw[GUESS] - start, draw[GUESS] * 1e-4), longest)
    window = window if quantile else draw[TARGET] - start
    for _ in range(200):
        series, claim, mean, noise = _series(law, count, dispersion, start, window, terms)
        usual = terms == FEWEST_TERMS
        weights = filters[0] if usual else low_pass(terms)
        fewer = filters[1, : terms // 2] if usual else low_pass(terms // 2)
        if quantile:
            if summed(series, weights, mean, 1.0)[0] > draw[TARGET] and window < longest:
                shortest, window = window, min(1.7 * window, longest)
                continue
            if summed(series, weights, mean, 0.5)[0] <= draw[TARGET] and 0.6 * window > shortest:
                longest, window = window, 0.6 * window
                continue
            y = _root(series, weights, draw[TARGET], 0.75)
        survival, density, excess = summed(series, weights, mean, y)
        rough_excess = summed(series, fewer, mean, y)[2]
        noise *= math.exp(DAMPING * y)
        gap = steps = 0.0
        # The two series may cross at y, so they are also compared a little to either side.
        for near in (y - 1 / terms, y, y + 1 / terms):
            gap = max(
                gap,
                abs(summed(series, weights, mean, near)[0] - summed(series, fewer, mean, near)[0]),
            )
            if start == 0 and alone > 1e-3 * tolerance * survival:
                # Both smooth over the small steps that a lone claim of a discrete law leaves.
                cell = locate(law, near * window)
                exact = polynomial(law, cell, position(law, cell, near * window))
                steps = max(steps, 2 * alone * abs(exact - summed(claim, weights, 0.0, near)[0]))
        gap += steps
        moved, done = 0.0, gap <= max(tolerance * max(survival, floor), 10 * noise)
        if quantile:
            moved = 2 * abs(_root(series, fewer, draw[TARGET], y) - y)
            moved = max(moved, min(gap / abs(density), 4 / terms))
            moved += (noise + abs(survival - draw[TARGET])) / abs(density)
            done = moved <= tolerance * y or gap <= 10 * noise
        result[AMOUNT], result[AMOUNT_ERROR] = start + y * window, moved * window
        result[SURVIVAL], result[SURVIVAL_ERROR] = survival, gap + noise
        result[DENSITY], result[CAP] = density / window, CUT * window
        result[EXCESS] = excess * window
        result[EXCESS_ERROR] = (2 * abs(excess - rough_excess) + noise) * window
        if done or terms >= MOST_TERMS:
            return
        terms, shortest, longest = 2 * terms, 0.0, law[-1, RIGHT] / CUT
    result[AMOUNT_ERROR] = result[SURVIVAL_ERROR] = result[EXCESS_ERROR] = np.inf


@compiled
def solve(
    starts: Integers, laws: Floats, draws: Floats, quantile: bool, tolerance: float, floor: float
) -> Floats:
    """A row of results a draw, at the amount TARGET, or if `quantile` where survival is TARGET.

    EXCESS is that of the total of claims capped at CAP.
    """
    results, filters = np.zeros((len(draws), 8)), np.zeros((2, FEWEST_TERMS))
    for which in range(2):
        weights = low_pass(FEWEST_TERMS >> which)
        for k in range(len(weights)):
            filters[which, k] = weights[k]
    for d in range(len(draws)):
        law = laws[starts[d] : starts[d + 1]]
        _solve_draw(law, draws[d], quantile, tolerance, floor, filters, results[d])
    return results
