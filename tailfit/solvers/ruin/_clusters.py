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
from tailfit._compiling import compiled, inner, kernel
from tailfit._lanes import WIDTH, load, store
from tailfit.laws import LEFT, MASS, POWERS, RIGHT, TERMS, TO_POWERS, Table
from tailfit.solvers._integrals import area, polynomial, position
from tailfit.solvers.ruin._curves import append
from tailfit.solvers.total import (
    CUT,
    DAMPING,
    FEWEST_TERMS,
    WORK,
    frequencies,
    log1p,
    low_passes,
    over_s,
    summed,
    transform,
)

_NODES, _WEIGHTS = legendre.leggauss(TERMS + 2)
_PROJECT = (legendre.legvander(_NODES, TERMS + 1) * (np.arange(TERMS + 2) + 0.5)).T * _WEIGHTS
_LOWEST = 0.6  # a series serves from this share of its window upward
_MOST_TERMS = 2560
_FILTERS = low_passes(FEWEST_TERMS, _MOST_TERMS)
_FEWER = low_passes(3 * FEWEST_TERMS // 4, 3 * _MOST_TERMS // 4)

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


@kernel
def _series(
    law: Floats, beta: float, window: float, terms: int, work: Floats, series: Floats
) -> tuple[float, float]:
    """Write the transform of G without the lone claims; return its integral and rounding error."""
    mass, lone = transform(law, window, terms, work, series), 1 / (1 + beta)
    for k in range(0, terms, WIDTH):
        a, b, frequency = load(series, 2 * k), load(series, 2 * k + WIDTH), frequencies(k)
        x, y = log1p(beta * (DAMPING * a - frequency * b), beta * (DAMPING * b + frequency * a))
        x, y = over_s(x, y, frequency)
        store(series, 2 * k, x / beta - lone * a)
        store(series, 2 * k + WIDTH, y / beta - lone * b)
    return mass * beta * lone, 3e-14 * math.exp(DAMPING) * mass


@kernel
def _converged(
    law: Floats, draw: Floats, window: float, work: Floats, series: Floats
) -> tuple[np.intp, float, float, float]:
    """Write a window's series; return its terms, integral, noise and error over the tolerance."""
    terms, lone = np.intp(FEWEST_TERMS), 1 / (1 + draw[BETA])
    while True:
        mean, noise = _series(law, draw[BETA], window, terms, work, series)
        weights, fewer, missed = (
            _FILTERS[terms : 2 * terms],
            _FEWER[3 * terms // 4 : 3 * terms // 2],
            0.0,
        )
        for k in range(terms // 10):
            y = _LOWEST + (1 - _LOWEST) * k / (terms // 10 - 1)
            height, _, excess = summed(series, weights, mean, y)
            gap = 2 * abs(excess - summed(series, fewer, mean, y)[2])
            height += lone * area(law, y * window, window / terms) * terms / window
            excess += lone * area(law, y * window, (CUT - y) * window) / window
            # The solvers only integrate G, so it is the error of its integral that counts.
            allowed = draw[TOLERANCE] * min(height * draw[TRAVEL] / window, excess)
            missed = max(missed, gap / max(allowed, noise))
        if missed <= 1 or terms >= _MOST_TERMS:
            return terms, mean, noise, missed
        terms *= 2


@kernel
def _write(row: Floats, left: float, right: float, values: Floats) -> float:
    """Fill a cell from its values at the nodes, and return the size of the terms it omits."""
    row[LEFT], row[RIGHT], omitted = left, right, 0.0
    for power in range(TERMS):
        row[POWERS + power] = 0.0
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


@inner
def _convert_draw(
    law: Floats, draw: Floats, cells: Floats, first: int, work: Floats, series: Floats
) -> tuple[Floats, int, float, float]:
    """Append one draw's cells. Returns them, the rows used, what is carried, and the miss."""
    beta, end, lone = draw[BETA], draw[END], 1 / (1 + draw[BETA])
    row, values = np.empty((1, POWERS + TERMS)), np.empty(TERMS + 2)
    weights = _FILTERS[:0]
    window = mean = noise = mass = 0.0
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
                terms, mean, noise, miss = _converged(law, draw, window, work, series)
                weights = _FILTERS[terms : 2 * terms]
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
        cells, mass = append(cells, used, row), mass + row[0, MASS]
        used, left, width = used + 1, right, np.inf if felt == 0 or faded else 3 * width

    carried = 0.0
    if not faded and window > 0:
        beyond = (1 - lone) * area(law, end, (CUT - 1) * end)
        carried = max(end * summed(series, weights, mean, 1.0)[2] - beyond, 0.0)
    elif not faded:
        carried = area(law, 0.0, end) - mass
    # Ruin depends on the small difference of premium and mean claims, so the mass is exact.
    scale = (area(law, 0.0, end) - carried) / mass
    for cell in range(first, used):
        for column in range(MASS, POWERS + TERMS):
            cells[cell, column] *= scale
    return cells, used, carried, missed


@compiled
def _convert(starts: Integers, laws: Floats, draws: Floats) -> tuple[Integers, Floats, Floats]:
    offsets, found = np.zeros(len(draws) + 1, np.intp), np.empty((len(draws), 2))
    cells = np.empty((2 * len(laws), POWERS + TERMS))
    work, series = np.empty(WORK), np.empty(2 * _MOST_TERMS)
    for d in range(len(draws)):
        law = laws[starts[d] : starts[d + 1]]
        cells, offsets[d + 1], found[d, 0], found[d, 1] = _convert_draw(
            law, draws[d], cells, offsets[d], work, series
        )
    return offsets, cells[: offsets[-1]], found
