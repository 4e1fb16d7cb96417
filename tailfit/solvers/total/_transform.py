"""The Laplace transform of a tabulated survival function, at s = DAMPING + iπk over a window.

Two windows are cut into equal panels. On each, S becomes weights at 16 Gauss nodes that have its
moments up to degree 15, however many cells the panel holds. The sum over panels is then a fast
Fourier transform. A transform is stored in blocks: four real parts, then their imaginary parts.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev, legendre

from tailfit._arrays import Floats
from tailfit._compiling import kernel
from tailfit._lanes import WIDTH, Lanes, added, load, same, store
from tailfit.laws import LEFT, MASS, RIGHT
from tailfit.solvers._integrals import polynomial

CUT = 1.6  # claims are capped at this many windows, which leaves the law inside the window as it is
FEWEST_TERMS, MOST_TERMS = 80, 20480
DAMPING = 8.0  # over one window; the series' images weigh e^−16

# With so many panels, waves are followed to 1e-8 at half of the terms, where the filter sets in.
_FEWEST_PANELS, _SIZE = 32, 16
_MOST_PANELS = _FEWEST_PANELS * MOST_TERMS // FEWEST_TERMS
_MOMENTS = _SIZE * _MOST_PANELS  # where the work space holds those of the panel in hand
WORK = _MOMENTS + _SIZE * WIDTH  # the size of that space

# The positive nodes come first, and then their mirror images.
_NODES, _WEIGHTS = (each[np.r_[8:16, 7:-1:-1]] for each in legendre.leggauss(_SIZE))
_FROM_MOMENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _SIZE - 1)).copy()
_PIECE_NODES, _PIECE_WEIGHTS = legendre.leggauss(12)
_COSINES = np.cos(np.pi * np.arange(2 * _MOST_PANELS) / _MOST_PANELS)
# By the number of doublings: the nodes' damping, and the turn of their waves from term to term.
_OFFSETS = _NODES / (_FEWEST_PANELS << np.arange(9))[:, None]
_FADES = np.exp(-DAMPING * _OFFSETS)
_TURNS = np.hstack([np.cos(np.pi * _OFFSETS[:, :8]), np.sin(np.pi * _OFFSETS[:, :8])])


@kernel
def transform(law: Floats, window: float, terms: int, work: Floats, result: Floats) -> float:
    """Write ∫ S(x) e^(−s x) dx up to the cap, and return ∫ S, all in units of the window."""
    level = 0
    while FEWEST_TERMS << level < terms:
        level += 1
    panels = _FEWEST_PANELS << level
    mass = _spread(law, window, level, work)
    _fast_fourier(work, panels)
    # A node and its image share one complex sequence, which takes two real factors to part.
    c0, c1 = load(_TURNS, _SIZE * level), load(_TURNS, _SIZE * level + 4)
    s0, s1 = load(_TURNS, _SIZE * level + 8), load(_TURNS, _SIZE * level + 12)
    a0 = a1 = b0 = b1 = same(0.5)
    for k in range(terms):
        i, j = _SIZE * (k & (panels - 1)), _SIZE * (-k & (panels - 1))
        real = a0 * load(work, i) + a1 * load(work, i + 4)
        real += b0 * load(work, j) + b1 * load(work, j + 4)
        imaginary = a0 * load(work, i + 8) + a1 * load(work, i + 12)
        imaginary -= b0 * load(work, j + 8) + b1 * load(work, j + 12)
        x, y = added(real), added(imaginary)
        cosine, sine = _wave(k * (_MOST_PANELS // _FEWEST_PANELS >> level))
        place = 2 * k - (k & (WIDTH - 1))
        result[place], result[place + WIDTH] = x * cosine + y * sine, y * cosine - x * sine
        a0, b0 = a0 * c0 - b0 * s0, a0 * s0 + b0 * c0
        a1, b1 = a1 * c1 - b1 * s1, a1 * s1 + b1 * c1
    return mass


@kernel
def _wave(k: int) -> tuple[float, float]:
    """The cosine and sine of πk / _MOST_PANELS."""
    last = 2 * _MOST_PANELS - 1
    return _COSINES[k & last], _COSINES[(k - _MOST_PANELS // 2) & last]


@kernel
def _spread(law: Floats, window: float, level: int, work: Floats) -> float:
    """Write the panels' damped weights, in the order of their reversed bits. Returns the mass."""
    panels = _FEWEST_PANELS << level
    half, cap = window / panels, min(CUT * window, law[-1, RIGHT])
    fade, fading = math.exp(-DAMPING / panels), math.exp(-2 * DAMPING / panels)
    cell, place, mass = 0, 0, same(0.0)
    for panel in range(panels):
        left, right = 2 * panel * half, 2 * (panel + 1) * half
        while cell < len(law) - 1 and law[cell, RIGHT] <= left:
            cell += 1
        if left >= cap or law[cell, MASS] == 0:
            w0 = w1 = w2 = w3 = same(0.0)
        elif right <= min(law[cell, RIGHT], cap):
            slope = 2 * half / (law[cell, RIGHT] - law[cell, LEFT])
            middle, share = (left + half - law[cell, LEFT]) / half * slope - 1, 1 / panels
            w0 = polynomial(law, cell, middle + slope * load(_NODES, 0)) * load(_WEIGHTS, 0) * share
            w1 = polynomial(law, cell, middle + slope * load(_NODES, 4)) * load(_WEIGHTS, 4) * share
            w2 = polynomial(law, cell, middle - slope * load(_NODES, 0)) * load(_WEIGHTS, 0) * share
            w3 = polynomial(law, cell, middle - slope * load(_NODES, 4)) * load(_WEIGHTS, 4) * share
        else:
            w0, w1, w2, w3 = _projected(law, cell, left, min(right, cap), half, window, work)
        mass += (w0 + w1) + (w2 + w3)
        row, at = _SIZE * level, _SIZE * place
        w0, w1 = w0 * load(_FADES, row) * fade, w1 * load(_FADES, row + 4) * fade
        w2, w3 = w2 * load(_FADES, row + 8) * fade, w3 * load(_FADES, row + 12) * fade
        store(work, at, w0 + w2)
        store(work, at + 4, w1 + w3)
        store(work, at + 8, w0 - w2)
        store(work, at + 12, w1 - w3)
        fade, bit = fade * fading, panels >> 1
        while place & bit:
            place, bit = place ^ bit, bit >> 1
        place |= bit
    return added(mass)


@kernel
def _projected(
    law: Floats, cell: int, left: float, right: float, half: float, window: float, work: Floats
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The weights of a panel that holds several cells, from its Chebyshev moments."""
    for k in range(_SIZE):
        store(work, _MOMENTS + WIDTH * k, same(0.0))
    low = left
    while low < right:
        high = min(law[cell, RIGHT], right)
        radius, stretch = (high - low) / 2, 2 / (law[cell, RIGHT] - law[cell, LEFT])
        for j in range(0, len(_PIECE_NODES), WIDTH):
            along = radius + radius * load(_PIECE_NODES, j)
            height = polynomial(law, cell, (low - law[cell, LEFT] + along) * stretch - 1.0)
            now = height * load(_PIECE_WEIGHTS, j) * (radius / window)
            u = (low - left + along) * (1 / half) - 1.0
            before, twice = now * u, u + u
            for k in range(_SIZE):
                store(work, _MOMENTS + WIDTH * k, load(work, _MOMENTS + WIDTH * k) + now)
                before, now = now, twice * now - before
        low, cell = high, cell + 1
    w0 = w1 = w2 = w3 = same(0.0)
    for k in range(_SIZE):
        moment, row = added(load(work, _MOMENTS + WIDTH * k)), _SIZE * k
        w0, w1 = w0 + moment * load(_FROM_MOMENTS, row), w1 + moment * load(_FROM_MOMENTS, row + 4)
        w2 += moment * load(_FROM_MOMENTS, row + 8)
        w3 += moment * load(_FROM_MOMENTS, row + 12)
    return w0, w1, w2, w3


@kernel
def _fast_fourier(work: Floats, panels: int) -> None:
    """Transform eight complex sequences at once, in place."""
    span = 1
    while span < panels:
        stride = _MOST_PANELS // span
        for first in range(0, panels, 2 * span):
            for k in range(span):
                cosine, sine = _wave(k * stride)
                for part in range(2):
                    i = _SIZE * (first + k) + WIDTH * part
                    j = i + _SIZE * span
                    x, y = load(work, j), load(work, j + 8)
                    x, y = x * cosine + y * sine, y * cosine - x * sine
                    real, imaginary = load(work, i), load(work, i + 8)
                    store(work, i, real + x)
                    store(work, i + 8, imaginary + y)
                    store(work, j, real - x)
                    store(work, j + 8, imaginary - y)
        span *= 2
