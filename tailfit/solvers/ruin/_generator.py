"""The equation of finite-horizon ruin on a mesh of capitals, by Galerkin's method.

With claims at rate λ with survival S, premium rate r(u), and ψ = 1 below zero,

    ∂ψ/∂t = r(u) ∂ψ/∂u − λ ∫ S(u − y) dψ(y),  over y ≤ u.

On each element ψ is a Legendre series of six terms, which may jump at the edges. Every integral is
exact for the law's table, so the scheme is stable on any mesh and no step in S can hide from it.
The result is M x′ = A x + b. M is diagonal, and A reaches above its diagonal blocks only through
the value at the next element's left edge.
"""

from math import comb

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit._compiling import inner, kernel
from tailfit._lanes import WIDTH
from tailfit.laws import RIGHT, TERMS
from tailfit.solvers._integrals import moments as low_moments
from tailfit.solvers.ruin._pairs import (
    BAND,
    FAR,
    MOMENTS,
    NEAR,
    RATIO,
    SERIES,
    SIGNS,
    WORK,
    combine,
    moments,
)

# Claims up to this share of an element act on it as a drift. Much more would be unstable.
_SMALL = 1 / 40

System = tuple[Floats, Floats, Floats]


def _overlaps(extra: int) -> Floats:
    """[n, b, a]: the coefficient of w^n in ∫ p_a(t + w) p_b′(t) t^extra dt over [0, 1 − w]."""
    # Whole numbers until the last division, since the terms cancel to a millionth of their size.
    common, powers = 27720, np.zeros((MOMENTS + 1, TERMS, TERMS))
    for i, j, k in np.ndindex(TERMS, TERMS, TERMS):
        order = k + j + extra
        for m in range(order + 1 if j and k <= i else 0):
            powers[i - k + m, j, i] += j * comb(i, k) * comb(order, m) * (-1) ** m * common // order
    return SERIES @ powers @ SERIES.T / common


_WITHIN = _overlaps(0)[:MOMENTS].reshape(MOMENTS, -1)
_LEVEL, _RISING = _WITHIN[0], _overlaps(1)[0].ravel()


@kernel
def _against_term(m: Floats, row: int, column: int, a: int) -> float:
    total = 0.0
    for i in range(TERMS):
        total += SERIES[a, i] * m[row + i, column]
    return total


@kernel
def _below(
    law: Floats,
    mesh: Floats,
    i: int,
    lowest: int,
    intensity: float,
    jump: Floats,
    scratch: tuple[Floats, Floats, Floats],
    matrix: Floats,
) -> None:
    """Fill the blocks by which element i feels those below it, from the nearest to the `lowest`.

    `jump` holds the effect of a jump at the edge that has been reached.
    """
    (m, work, pairs), width, at = scratch, mesh[i + 1] - mesh[i], 0
    for first in range(i - 1, lowest - 1, -WIDTH):
        count = min(first - lowest + 1, WIDTH)
        for k in range(count):
            gap, other = mesh[i] - mesh[first - k + 1], mesh[first - k + 1] - mesh[first - k]
            short, long = min(width, other), max(width, other)
            while at < len(law) - 1 and law[at, RIGHT] <= gap:
                at += 1
            cell = moments(law, at, gap, short, m, np.intp(NEAR), k)
            cell = moments(law, cell, gap + short, long - short, m, np.intp(BAND), k)
            moments(law, cell, gap + long, short, m, np.intp(FAR), k)
            m[RATIO, k] = short / long
        combine(m, work, pairs)
        for k in range(count):
            j = np.uintp(first - k)
            wider, row = width >= mesh[first - k + 1] - mesh[j], TERMS * (i - first + k)
            scale = intensity * (1.0 if wider else m[RATIO, k])
            for a in range(TERMS):
                edge = (
                    pairs[a, TERMS, k] if wider else SIGNS[a] * _against_term(m, np.intp(FAR), k, a)
                )
                above, slope, before = jump[a], 0.0, 0.0
                jump[a] = edge = -intensity * edge
                for b in range(TERMS):
                    matrix[j, b, np.uintp(row + a)] = SIGNS[b] * (slope + edge) - above
                    # The derivative of p_(b+1) is that of p_(b−1), plus 2(2b + 1) p_b.
                    term = pairs[a, b, k] if wider else pairs[b, a, k]
                    slope, before = before + (4 * b + 2) * scale * term, slope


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
) -> System:
    """A from its diagonal blocks down, the rate at which each element feels the next, and b.

    The first is [element, term, row], with rows counted from the element's own first.
    """
    size, most, lowest = len(tall), 0, np.intp(0)
    for j in range(size):
        most = max(most, tall[j])
    matrix, upward = np.empty((size, TERMS, TERMS * most)), np.zeros(size)
    source, jump, own = np.zeros(size * TERMS), np.empty(TERMS), np.empty(TERMS * TERMS)
    m, start = np.zeros((RATIO + 1, WIDTH)), np.intp(0)
    scratch = m, np.empty(WORK), np.empty((TERMS, TERMS + 1, WIDTH))
    for i in range(size):
        width, rate, downward = mesh[i + 1] - mesh[i], premium + interest * mesh[i], 0.0
        if i:
            # Small claims cancel most of the premium. That part of it looks down as they do, and
            # only the net drift looks up. Otherwise errors would outlast a falling tail.
            small = _SMALL * min(width, mesh[i] - mesh[i - 1])
            downward = min(
                rate, intensity * low_moments(law, start, 0.0, small, 1.0, -1 / small)[1][1]
            )
            upward[i - 1] = rate - downward
            for b in range(TERMS):
                for a in range(TERMS):
                    matrix[i - 1, b, a] -= rate - downward
        # The last element is out of reach, and a premium that fades there needs no boundary value.
        rise = interest * width if i < size - 1 else min(interest * width, -rate)
        moments(law, start, 0.0, width, m, start, start)
        for k in range(TERMS * TERMS):
            own[k] = rate * _LEVEL[k] + rise * _RISING[k]
            for n in range(MOMENTS):
                own[k] -= intensity * m[n, 0] * _WITHIN[n, k]
        for a in range(TERMS):
            jump[a] = downward * SIGNS[a] - intensity * _against_term(m, start, start, a)
            for b in range(TERMS):
                matrix[i, b, a] = own[TERMS * b + a] + jump[a] * SIGNS[b]
        while lowest + tall[lowest] <= i:
            lowest += 1
        _below(law, mesh, i, lowest, intensity, jump, scratch, matrix)
        for a in range(TERMS if lowest == 0 else 0):
            source[TERMS * i + a] = -jump[a]
    return matrix, upward, source
