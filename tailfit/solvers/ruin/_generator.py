"""The equation of finite-horizon ruin on a mesh of capitals, by Galerkin's method.

With claims at rate λ with survival S, premium rate r(u), and ψ = 1 below zero,

    ∂ψ/∂t = r(u) ∂ψ/∂u − λ ∫ S(u − y) dψ(y),  over y ≤ u.

On each element ψ is a Legendre series of six terms, which may jump at the edges. Every integral is
exact for the law's table, so the scheme is stable on any mesh and no step in S can hide from it.
The result is M x′ = A x + b. M is diagonal, and A reaches above its diagonal blocks only through
the value at the next element's left edge.
"""

from math import comb, factorial

import numpy as np
from numpy.polynomial import legendre

from tailfit._arrays import Floats, Integers
from tailfit._compiling import inlined, inner
from tailfit.laws import LEFT, RIGHT, TERMS
from tailfit.solvers._integrals import coefficients

_POWERS = 2 * TERMS - 1  # of the moments of S that a pair of elements needs
_NODES, _WEIGHTS = (legendre.leggauss(8)[0] + 1) / 2, legendre.leggauss(8)[1] / 2
# Claims up to this share of an element act on it as a drift. Much more would be unstable.
_SMALL = 1 / 40

_ORDERS = range(TERMS)
SIGNS = (-1.0) ** np.arange(TERMS)  # each term at an element's left edge; all are 1 at the right
# [term, power]: Legendre's polynomials on [0, 1].
_SERIES = np.array([[comb(a, i) * comb(a + i, i) for i in _ORDERS] for a in _ORDERS]) * np.outer(
    SIGNS, SIGNS
)
_CHOOSE = np.array([[float(comb(i, k)) for k in _ORDERS] for i in _ORDERS])
_BETA = np.array(
    [[factorial(i) * factorial(j) / factorial(i + j + 1) for j in _ORDERS] for i in _ORDERS]
)
_TAPERED = _BETA @ _SERIES.T  # [i, b]: ∫ (1 − t)^i p_b(t) dt


def _overlaps(extra: int) -> Floats:
    """[n, b, a]: the coefficient of w^n in ∫ p_a(t + w) p_b′(t) t^extra dt over [0, 1 − w]."""
    # Whole numbers until the last division, since the terms cancel to a millionth of their size.
    common, powers = 27720, np.zeros((_POWERS + 1, TERMS, TERMS))
    for i, j, k in np.ndindex(TERMS, TERMS, TERMS):
        order = k + j + extra
        for m in range(order + 1 if j and k <= i else 0):
            powers[i - k + m, j, i] += j * comb(i, k) * comb(order, m) * (-1) ** m * common // order
    return _SERIES @ powers @ _SERIES.T / common


_WITHIN = _overlaps(0)[:_POWERS].reshape(_POWERS, -1)
_LEVEL, _RISING = _overlaps(0)[0], _overlaps(1)[0]


@inner
def _moments(
    law: Floats, cell: int, start: float, length: float, backward: bool, out: Floats, row: int
) -> int:
    """out[row, n] = ∫ S w^n over a range, where w runs from 0 to 1 along it, or `backward`.

    The search for `start` goes up from `cell`; the cell in which the range ends is returned.
    """
    last = len(law) - 1
    while cell < last and law[cell, RIGHT] <= start:
        cell += 1
    m0 = m1 = m2 = m3 = m4 = m5 = m6 = m7 = m8 = m9 = m10 = low = 0.0
    first, slope = (1.0, -1 / length) if backward else (0.0, 1 / length)
    while length > 0:
        high = length if cell == last else min(length, law[cell, RIGHT] - start)
        stretch, width = 2 / (law[cell, RIGHT] - law[cell, LEFT]), high - low
        origin = (start - law[cell, LEFT] + low) * stretch - 1
        p0, p1, p2, p3, p4, p5 = coefficients(law, cell)
        for node in range(len(_NODES)):
            t = origin + width * stretch * _NODES[node]
            w = first + slope * (low + width * _NODES[node])
            t2, w2 = t * t, w * w
            term = width * _WEIGHTS[node] * (p0 + t * p1 + t2 * (p2 + t * p3 + t2 * (p4 + t * p5)))
            w3, w4 = w2 * w, w2 * w2
            middle, top = term * w3, term * w3 * w4
            m0, m1, m2 = m0 + term, m1 + term * w, m2 + term * w2
            m3, m4, m5, m6 = m3 + middle, m4 + middle * w, m5 + middle * w2, m6 + middle * w3
            m7, m8, m9, m10 = m7 + top, m8 + top * w, m9 + top * w2, m10 + top * w3
        if high >= length:
            break
        low, cell = high, cell + 1
    out[row, 0], out[row, 1], out[row, 2], out[row, 3] = m0, m1, m2, m3
    out[row, 4], out[row, 5], out[row, 6], out[row, 7] = m4, m5, m6, m7
    out[row, 8], out[row, 9], out[row, 10] = m8, m9, m10
    return cell


@inner
def _pair(m: Floats, ratio: float, work: Floats, out: Floats) -> None:
    """out[a, b] = ∫∫ S(gap + Hs + ht) p_a(s) p_b(t) H ds dt, where `ratio` is h/H ≤ 1.

    Lines of equal distance cut the square into a triangle, a band and another triangle, and the
    rows of `m` hold the moments of S over each. The entry of the two last terms is not valid.
    """
    rising = 1.0
    for i in range(TERMS):
        work[3, 0, i], work[3, 1, i] = rising, m[1, i] * (1 - ratio) ** i
        rising *= ratio
    for i in range(TERMS):
        for b in range(TERMS):
            near = far = band = 0.0
            for j in range(TERMS):
                if j <= b:
                    near += _SERIES[b, j] * _BETA[i, j] * m[0, i + j + 1]
                    far += _SERIES[b, j] * _BETA[i, j] * m[2, i + j + 1]
                if j + b <= i:
                    band += _CHOOSE[i, j] * _TAPERED[i - j, b] * work[3, 0, i - j] * work[3, 1, j]
            near, far = near * work[3, 0, i] + band, far * work[3, 0, i] * SIGNS[b]
            work[0, i, b], work[1, i, b] = near + far, near - far
    for a in range(TERMS):
        for b in range(TERMS):
            total = 0.0
            for i in range(TERMS):
                if i <= a:
                    total += _SERIES[a, i] * work[a % 2, i, b]
            out[a, b] = total


@inlined
def _against_terms(m: Floats, row: int, a: int) -> float:
    total = 0.0
    for i in range(TERMS):
        total += _SERIES[a, i] * m[row, i]
    return total


@inner
def heights(mesh: Floats, longest: float) -> Integers:
    """For each element, how many from it upward can reach it by a claim of at most `longest`."""
    result, top = np.empty(len(mesh) - 1, np.intp), 0
    for j in range(len(result)):
        while top < len(result) and mesh[top] - mesh[j + 1] <= longest:
            top += 1
        result[j] = top - j
    return result


@inner
def assemble(
    law: Floats, mesh: Floats, tall: Integers, intensity: float, premium: float, interest: float
) -> tuple[Floats, Floats, Floats]:
    """A from its diagonal blocks down, the rate at which each element feels the next, and b.

    The first is [element, term, row], with rows counted from the element's own first.
    """
    size, most = len(tall), 0
    for j in range(size):
        most = max(most, tall[j])
    matrix, upward = np.empty((size, TERMS, TERMS * most)), np.zeros(size)
    source, jump = np.zeros(size * TERMS), np.empty(TERMS)
    m, work, pair = (
        np.zeros((4, _POWERS + 1)),
        np.empty((4, TERMS, TERMS)),
        np.empty((TERMS, TERMS)),
    )
    for i in range(size):
        width, rate, downward = mesh[i + 1] - mesh[i], premium + interest * mesh[i], 0.0
        if i:
            # Small claims cancel most of the premium. That part of it looks down as they do, and
            # only the net drift looks up. Otherwise errors would outlast a falling tail.
            _moments(law, 0, 0.0, _SMALL * min(width, mesh[i] - mesh[i - 1]), True, m, 3)
            downward = min(rate, intensity * m[3, 1])
            upward[i - 1] = rate - downward
        # The last element is out of reach, and a premium that fades there needs no boundary value.
        rise = interest * width if i < size - 1 else min(interest * width, -rate)
        _moments(law, 0, 0.0, width, False, m, 3)
        for a in range(TERMS):
            jump[a] = downward * SIGNS[a] - intensity * _against_terms(m, 3, a)
        own = pair.reshape(-1)
        for k in range(TERMS * TERMS):
            own[k] = 0.0
        for n in range(_POWERS):
            for k in range(TERMS * TERMS):
                own[k] -= intensity * m[3, n] * _WITHIN[n, k]
        for b in range(TERMS):
            for a in range(TERMS):
                drift = rate * _LEVEL[b, a] + rise * _RISING[b, a]
                matrix[i, b, a] = pair[b, a] + drift + jump[a] * SIGNS[b]
        j, at = i - 1, 0
        while j >= 0 and i - j < tall[j]:
            gap, other = mesh[i] - mesh[j + 1], mesh[j + 1] - mesh[j]
            short, long = min(width, other), max(width, other)
            while at < len(law) - 1 and law[at, RIGHT] <= gap:
                at += 1
            cell = _moments(law, at, gap, short, False, m, 0)
            _moments(law, at, gap + other, width, False, m, 3)
            cell = _moments(law, cell, gap + short, long - short, False, m, 1)
            _moments(law, cell, gap + long, short, True, m, 2)
            _pair(m, short / long, work, pair)
            for a in range(TERMS):
                above, jump[a] = jump[a], -intensity * _against_terms(m, 3, a)
                slope = before = 0.0
                for b in range(TERMS):
                    # p_b′ is p_(b−2)′ + 2(2b − 1) p_(b−1).
                    matrix[j, b, TERMS * (i - j) + a] = SIGNS[b] * (slope + jump[a]) - above
                    term = pair[a, b] if width >= other else pair[b, a]
                    slope, before = before + (4 * b + 2) * intensity * width / long * term, slope
            j -= 1
        for a in range(TERMS if j < 0 else 0):
            source[TERMS * i + a] = -jump[a]
    for i in range(size - 1):
        for b in range(TERMS):
            for a in range(TERMS):
                matrix[i, b, a] -= upward[i]
    return matrix, upward, source
