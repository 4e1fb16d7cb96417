"""Exact integrals of a tabulated survival function S against the polynomials of two elements.

With widths H ≥ h and a gap between them, the distance from a point of one to a point of the other
is gap + Hs + ht, for s and t in [0, 1]. Lines of equal distance cut that square into a triangle, a
band and another triangle. On each, the integral is a sum of moments of S.
"""

from math import comb, factorial
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from tailfit._arrays import Floats
from tailfit._compiling import kernel
from tailfit._lanes import WIDTH, added, load, same, store
from tailfit.laws import LEFT, RIGHT, TERMS
from tailfit.solvers._integrals import polynomial

MOMENTS = 2 * TERMS - 1
# The rows at which the moments of each region start, and the row of h/H.
NEAR, BAND, FAR, RATIO = (k * (MOMENTS + 1) for k in range(4))
_NODES, _WEIGHTS = (legendre.leggauss(8)[0] + 1) / 2, legendre.leggauss(8)[1] / 2

_ORDERS = range(TERMS)
SIGNS = (-1.0) ** np.arange(TERMS)  # each term at an element's left edge; all are 1 at the right
# [term, power]: Legendre's polynomials p on [0, 1].
SERIES = np.outer(SIGNS, SIGNS) * [[comb(a, i) * comb(a + i, i) for i in _ORDERS] for a in _ORDERS]
_CHOOSE = np.array([[float(comb(i, k)) for k in _ORDERS] for i in _ORDERS])
_BETA = np.array(
    [[factorial(i) * factorial(j) / factorial(i + j + 1) for j in _ORDERS] for i in _ORDERS]
)

# The rows of the work space: powers of s by column of the result, for even terms and for odd ones,
# then the powers of h/H, and the band's moments.
_ODD, _RISING, _FALLING = TERMS * (TERMS + 1), 2 * TERMS * (TERMS + 1), TERMS * (2 * TERMS + 3)
WORK = (_FALLING + TERMS) * WIDTH

Six = tuple[Any, ...]


@kernel
def moments(
    law: Floats, cell: int, start: float, length: float, out: Floats, row: int, column: int
) -> int:
    """Write ∫ S w^n over a range from `row` on. w runs from 0 to 1 along it, or for `FAR` back.

    The search for `start` goes up from `cell`; the cell in which the range ends is returned.
    """
    last, low = len(law) - 1, 0.0
    while cell < last and law[cell, RIGHT] <= start:
        cell += 1
    m0 = m1 = m2 = m3 = m4 = m5 = m6 = m7 = m8 = m9 = m10 = same(0.0)
    first, slope = (1.0, -1 / length) if row == FAR else (0.0, 1 / length)
    while length > 0:
        high = length if cell == last else min(length, law[cell, RIGHT] - start)
        stretch, width = 2 / (law[cell, RIGHT] - law[cell, LEFT]), high - low
        origin = (start - law[cell, LEFT]) * stretch - 1
        for node in range(0, len(_NODES), WIDTH):
            s = low + width * load(_NODES, node)
            term = width * load(_WEIGHTS, node) * polynomial(law, cell, origin + stretch * s)
            w = first + slope * s
            w2 = w * w
            w3 = w2 * w
            middle = term * w3
            top = middle * (w2 * w2)
            m0, m1, m2 = m0 + term, m1 + term * w, m2 + term * w2
            m3, m4, m5, m6 = m3 + middle, m4 + middle * w, m5 + middle * w2, m6 + middle * w3
            m7, m8, m9, m10 = m7 + top, m8 + top * w, m9 + top * w2, m10 + top * w3
        if not high < length:
            break
        low, cell = high, cell + 1
    sums = m0, m1, m2, m3, m4, m5, m6, m7, m8, m9, m10
    for n in range(MOMENTS):
        out[np.uintp(row + n), np.uintp(column)] = added(sums[n])
    return cell


@kernel
def _rows(array: Floats, row: int) -> Six:
    k = WIDTH * row
    low = load(array, k), load(array, k + WIDTH), load(array, k + 2 * WIDTH)
    return *low, load(array, k + 3 * WIDTH), load(array, k + 4 * WIDTH), load(array, k + 5 * WIDTH)


@kernel
def _beta(i: int, x: Six) -> Six:
    low = _BETA[i, 0] * x[0], _BETA[i, 1] * x[1], _BETA[i, 2] * x[2]
    return *low, _BETA[i, 3] * x[3], _BETA[i, 4] * x[4], _BETA[i, 5] * x[5]


@kernel
def series(x: Six) -> Six:
    """Integrals against the six terms, from those against the powers."""
    return (
        x[0],
        2.0 * x[1] - x[0],
        6.0 * (x[2] - x[1]) + x[0],
        20.0 * x[3] - 30.0 * x[2] + 12.0 * x[1] - x[0],
        70.0 * x[4] - 140.0 * x[3] + 90.0 * x[2] - 20.0 * x[1] + x[0],
        252.0 * x[5] - 630.0 * x[4] + 560.0 * x[3] - 210.0 * x[2] + 30.0 * x[1] - x[0],
    )


@kernel
def combine(m: Floats, work: Floats, out: Floats) -> None:
    """From the moments of four pairs, out[a, b, pair] = H ∫∫ S p_a(s) p_b(t) ds dt.

    The entry of the two last terms is not valid. out[a, TERMS, pair] is H ∫ S p_a(s) ds at t = 1.
    """
    ratio, rising, falling = load(m, WIDTH * RATIO), same(1.0), same(1.0)
    for i in range(TERMS):
        band, far = falling * load(m, WIDTH * (BAND + i)), rising * load(m, WIDTH * (FAR + i))
        store(work, WIDTH * (_RISING + i), rising)
        store(work, WIDTH * (_FALLING + i), band)
        store(work, WIDTH * (TERMS * TERMS + i), band + far)
        store(work, WIDTH * (_ODD + TERMS * TERMS + i), band - far)
        b0 = b1 = b2 = b3 = b4 = b5 = same(0.0)
        for k in range(i + 1):
            x = load(work, WIDTH * (_RISING + k)) * load(work, WIDTH * (_FALLING + i - k))
            x *= _CHOOSE[i, k]
            y = _beta(k, (x, x, x, x, x, x))
            b0, b1, b2, b3, b4, b5 = (
                b0 + y[0],
                b1 + y[1],
                b2 + y[2],
                b3 + y[3],
                b4 + y[4],
                b5 + y[5],
            )
        bands = series((b0, b1, b2, b3, b4, b5))
        nears = series(_beta(i, _rows(m, NEAR + i + 1)))
        fars = series(_beta(i, _rows(m, FAR + i + 1)))
        for b in range(TERMS):
            # The far triangle is the near one turned over, which changes the sign of odd terms.
            near, far = nears[b] * rising + bands[b], fars[b] * rising * SIGNS[b]
            store(work, WIDTH * (TERMS * b + i), near + far)
            store(work, WIDTH * (_ODD + TERMS * b + i), near - far)
        rising, falling = rising * ratio, falling * (1.0 - ratio)
    for b in range(TERMS + 1):
        even, odd = series(_rows(work, TERMS * b)), series(_rows(work, _ODD + TERMS * b))
        for a in range(0, TERMS, 2):
            store(out, WIDTH * ((TERMS + 1) * a + b), even[a])
            store(out, WIDTH * ((TERMS + 1) * (a + 1) + b), odd[a + 1])
