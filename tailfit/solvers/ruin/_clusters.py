"""Overdispersed claims as Poisson clusters, so that the ruin solvers need no change.

A negative binomial process, whose yearly count has variance λ + dλ², is a Poisson process of
clusters at rate log(1 + β)/d, with β = dλ. The rate of clusters whose sum exceeds y is λ G(y), and
the Laplace transform of G is log(1 + β s Ŝ)/(β s). Lone claims give G the part S/(1 + β), which is
kept as it is. The rest is smoother, and is inverted by the series of `_fourier`.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from tailfit._arrays import Floats, Integers
from tailfit._compiling import compiled
from tailfit.laws import LEFT, MASS, POWERS, RIGHT, TERMS, TO_POWERS, Table
from tailfit.solvers._integrals import area, polynomial, position
from tailfit.solvers.ruin._curves import append
from tailfit.solvers.total import CUT, DAMPING, FEWEST_TERMS, low_pass, summed, transform

_NODES, _WEIGHTS = legendre.leggauss(TERMS + 2)
_PROJECT = (legendre.legvander(_NODES, TERMS + 1) * (np.arange(TERMS + 2) + 0.5)).T * _WEIGHTS
_LOWEST = 0.6  # a series serves from this share of its window upward
_MOST_TERMS = 2560

# The columns of the parameters, one row a draw.
BETA, END, TOLERANCE, TRAVEL = range(4)


class Clusters(NamedTuple):
    """The survival function of a cluster's sum, and what goes with it for each draw.

    `share` is the number of clusters for each claim. `carried` is the part of a claim's limited
    mean that its companions carry past the table's end. `missed` is the table's error over the
    tolerance, or 1 if that was met.
    """

    table: Table
    share: Floats
    carried: Floats
    missed: Floats


def clustered(
    claims: Table, beta: Floats, ends: Floats, tolerance: Floats, travel: Floats
) -> Clusters:
    """The clusters up to `ends`, from a table of the claims that reaches `CUT` times as far."""
    beta = np.maximum(beta, 1e-12)
    starts, cells, found = _convert(*claims, np.column_stack([beta, ends, tolerance, travel]))
    share = np.log1p(beta) / beta
    cells[:, MASS:] /= np.repeat(share, np.diff(starts))[:, None]
    return Clusters(Table(starts, cells), share, *found.T)


@compiled
def _series(law: Floats, beta: float, window: float, terms: int) -> tuple[np.ndarray, float, float]:
    """The transform of G without the lone claims, its integral, and its rounding error."""
    real, imaginary, mass = transform(law, window, terms)
    series = np.empty(terms, np.complex128)
    for k in range(terms):
        s, claim = complex(DAMPING, np.pi * k), complex(real[k], imaginary[k])
        z = beta * s * claim
        x, y = z.real, z.imag
        logarithm = complex(math.log1p(x * (2 + x) + y * y) / 2, math.atan2(y, 1 + x))
        series[k] = logarithm / (beta * s) - claim / (1 + beta)
    return series, mass * beta / (1 + beta), 3e-14 * math.exp(DAMPING) * mass


@compiled
def _converged(
    law: Floats, draw: Floats, window: float
) -> tuple[np.ndarray, Floats, float, float, float]:
    """The series of a window, its filter, integral and noise, and its error over the tolerance."""
    terms, lone = FEWEST_TERMS, 1 / (1 + draw[BETA])
    while True:
        series, mean, noise = _series(law, draw[BETA], window, terms)
        weights, fewer, missed = low_pass(terms), low_pass(3 * terms // 4), 0.0
        for y in np.linspace(_LOWEST, 1.0, terms // 10):
            height, _, excess = summed(series, weights, mean, y)
            gap = 2 * abs(excess - summed(series, fewer, mean, y)[2])
            height += lone * area(law, y * window, window / terms) * terms / window
            excess += lone * area(law, y * window, (CUT - y) * window) / window
            # The solvers only integrate G, so it is the error of its integral that counts.
            allowed = draw[TOLERANCE] * min(height * draw[TRAVEL] / window, excess)
            missed = max(missed, gap / max(allowed, noise))
        if missed <= 1 or terms >= _MOST_TERMS:
            return series, weights, mean, noise, missed
        terms *= 2


@compiled
def _write(row: Floats, left: float, right: float, values: Floats) -> float:
    """Fill a cell from its values at the nodes, and return the size of the terms it omits."""
    row[:], omitted = 0.0, 0.0
    row[LEFT], row[RIGHT] = left, right
    for k in range(TERMS + 2):
        term = 0.0
        for node in range(TERMS + 2):
            term += _PROJECT[k, node] * values[node]
        if k == 0:
            row[MASS] = term * (right - left)
        if k >= TERMS:
            omitted += abs(term)
        else:
            for power in range(TERMS):
                row[POWERS + power] += TO_POWERS[power, k] * term
    return omitted


@compiled
def _convert_draw(
    law: Floats, draw: Floats, cells: Floats, first: int
) -> tuple[Floats, int, float, float]:
    """Append one draw's cells. Returns them, the rows used, what is carried, and the miss."""
    beta, end, lone = draw[BETA], draw[END], 1 / (1 + draw[BETA])
    row, values = np.empty((1, POWERS + TERMS)), np.empty(TERMS + 2)
    series, weights = np.zeros(0, np.complex128), np.zeros(0)
    window = mean = noise = 0.0
    # Below this, two claims together are too seldom smaller to matter.
    flat = min(law[0, RIGHT], end)
    while (1 - polynomial(law, 0, position(law, 0, flat))) ** 2 * flat > (
        0.1 * draw[TOLERANCE] * law[0, RIGHT]
    ):
        flat *= _LOWEST
    used, cell, left, width, missed, faded = first, 0, 0.0, flat, 1.0, False
    while left < end:
        while law[cell, RIGHT] <= left:
            cell += 1
        right = min(left + width, law[cell, RIGHT], end)
        if left > 0 and not faded:
            right = min(right, left / _LOWEST)
            if right > window:
                window = min(left / _LOWEST, end)
                series, weights, mean, noise, miss = _converged(law, draw, window)
                # Far out, where rounding hides the rest, a large cluster is one large claim.
                faded = summed(series, weights, mean, left / window)[0] < noise * (1 - lone)
                missed = max(missed, miss)
        for node in range(TERMS + 2):
            x = left + (right - left) * (1 + _NODES[node]) / 2
            claim = polynomial(law, cell, position(law, cell, x))
            if faded:
                values[node] = claim
            elif left == 0:
                values[node] = lone * claim + math.log1p(beta) / beta - lone
            else:
                values[node] = lone * claim + summed(series, weights, mean, x / window)[0]
        omitted, width = _write(row[0], left, right, values), right - left
        felt = omitted * min(width / min(draw[TRAVEL], right / 8), 1.0)
        rough = felt > max(draw[TOLERANCE] * row[0, MASS] / width, noise)
        if rough and not faded and width > 1e-5 * right:
            width /= 2
            continue
        cells = append(cells, used, row)
        used, left, width = used + 1, right, np.inf if felt == 0 or faded else 3 * width

    carried = 0.0
    if not faded and window > 0:
        beyond = (1 - lone) * area(law, end, (CUT - 1) * end)
        carried = max(end * summed(series, weights, mean, 1.0)[2] - beyond, 0.0)
    elif not faded:
        carried = area(law, 0.0, end) - cells[first:used, MASS].sum()
    # Ruin depends on the small difference of premium and mean claims, so the mass is exact.
    cells[first:used, MASS:] *= (area(law, 0.0, end) - carried) / cells[first:used, MASS].sum()
    return cells, used, carried, missed


@compiled
def _convert(starts: Integers, laws: Floats, draws: Floats) -> tuple[Integers, Floats, Floats]:
    offsets, found = np.zeros(len(draws) + 1, np.intp), np.empty((len(draws), 2))
    cells = np.empty((2 * len(laws), POWERS + TERMS))
    for d in range(len(draws)):
        law = laws[starts[d] : starts[d + 1]]
        cells, offsets[d + 1], found[d, 0], found[d, 1] = _convert_draw(
            law, draws[d], cells, offsets[d]
        )
    return offsets, cells[: offsets[-1]], found
