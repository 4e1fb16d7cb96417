"""Solve one cell of the Volterra equation of `_volterra`, from the cells before it.

At a point x, most of the integral of S(x − y) g(y) lies where one factor is a single polynomial:
near y = 0 that is S, and near y = x it is g. Running moments of the other factor give those two
ends at once, so only the few cells between them are integrated piece by piece.
"""

from typing import Any

import numpy as np
from numpy.polynomial import legendre

from tailfit._arrays import Floats
from tailfit._compiling import kernel
from tailfit._lanes import added, lanes, load, same, store
from tailfit.laws import LEFT, MASS, POWERS, RIGHT
from tailfit.solvers._integrals import NODES, WEIGHTS, Moments, area_from, moments, polynomial

# The columns of `sums`, a row for each cell of the law: ∫ S(s) (s / left)^k ds up to its left end,
# for k = 0 to 4, the mass from there on, and 2 over its width.
AHEAD, _STRETCH, SUMS = 5, 6, 7
# Those of g: its five powers, and ∫ g(y) (y / right)^k dy up to the right end, for k = 0 to 5.
RUNNING, ENTRIES = 5, 11
SYSTEM = 5, 8  # the shape of the equations, whose right side is column 5


def _points(count: int) -> Floats:
    """The left end of a cell and its Radau points, padded to five."""
    roots = np.sort(
        (legendre.Legendre.basis(count) - legendre.Legendre.basis(count - 1)).roots().real
    )
    return np.r_[-1, roots[:-1], np.ones(5 - count)]


POINTS = np.array([_points(4), _points(3)])
_PROBES = np.array([-0.8, -0.45, -0.1, 0.25, 0.55, 0.85])
_ORDERS = np.arange(5)
# From a function's moments on a cell to the powers of its projection on polynomials; from those to
# the projection's values at the points, and to its integrals up to the probes.
_SUMS = np.add.outer(_ORDERS, _ORDERS)
_TO_POWERS = np.linalg.inv((_SUMS % 2 == 0) / (_SUMS + 1))
_PROJECTION = POINTS[..., None] ** _ORDERS @ _TO_POWERS
_PARTIAL = (_PROBES[:, None] ** (_ORDERS + 1) + (-1.0) ** _ORDERS) / (2 * _ORDERS + 2) @ _TO_POWERS
_NODES, _WEIGHTS = legendre.leggauss(8)


@kernel
def fill_sums(law: Floats, beyond: float, sums: Floats) -> None:
    """Write the running sums of a law that has this mass `beyond` its table."""
    sums[len(law), AHEAD] = beyond
    for cell in range(len(law) - 1, -1, -1):
        sums[cell, AHEAD] = sums[cell + 1, AHEAD] + law[cell, MASS]
    for k in range(5):
        sums[0, k] = 0.0
    for cell in range(len(law)):
        left, right = law[cell, LEFT], law[cell, RIGHT]
        sums[cell, _STRETCH], ratio, power = 2 / (right - left), left / right, 1.0
        own = moments(law, cell, left, right - left, ratio, 1 / right)[1]
        for k in range(5):
            sums[cell + 1, k] = sums[cell, k] * power + own[k]
            power *= ratio


@kernel
def value(g: Floats, t: Any) -> Any:
    """A cell's g at t in [−1, 1], a float or lanes."""
    square = t * t
    return g[0] + t * g[1] + square * (g[2] + t * g[3] + square * g[4])


@kernel
def keep(edges: Floats, g: Floats, cell: int) -> None:
    """Add a finished cell to the running moments."""
    ratio, half = edges[cell] / edges[cell + 1], (edges[cell + 1] - edges[cell]) / 2
    t, u = load(_NODES, 0), load(_NODES, 4)
    low, high = (value(g[cell], t) * load(_WEIGHTS, 0), value(g[cell], u) * load(_WEIGHTS, 4))
    share, power = half / edges[cell + 1], 1.0
    for k in range(RUNNING, ENTRIES):
        g[cell, k] = half * added(low + high) + (power * g[cell - 1, k] if cell else 0.0)
        low, high = low * (1 - share + share * t), high * (1 - share + share * u)
        power *= ratio


@kernel
def _weighted(weights: Floats, own: Moments) -> float:
    total = weights[0] * own[0] + weights[1] * own[1] + weights[2] * own[2]
    return total + weights[3] * own[3] + weights[4] * own[4]


@kernel
def _earlier(
    law: Floats, sums: Floats, edges: Floats, g: Floats, cell: int, at: int, depth: float
) -> float:
    """∫ S(x − y) g(y) dy over the cells before this one, `depth` into it; that is in cell `at`."""
    left, last, total = edges[cell], len(law) - 1, same(0.0)
    for j in range(cell - 1, -1, -1):
        start = (left - edges[j + 1]) + depth
        while at < last and law[at, RIGHT] <= start:
            at += 1
        if at == last or law[at, RIGHT] >= left + depth:
            z = (left + depth - law[at, LEFT]) * sums[at, _STRETCH] - 1
            return added(total) + _far(law[at], z, -edges[j + 1] * sums[at, _STRETCH], g[j])
        # Distances from `start` keep a short cell accurate when that is vastly larger.
        span, low = edges[j + 1] - edges[j], 0.0
        slope = 2 / span
        while True:
            high = span if at == last else min(span, law[at, RIGHT] - start)
            s = low + (high - low) * load(NODES, 0)
            height = polynomial(law, at, (start - law[at, LEFT] + s) * sums[at, _STRETCH] - 1.0)
            total += height * ((high - low) * load(WEIGHTS, 0)) * value(g[j], 1.0 - slope * s)
            if not high < span:
                break
            low, at = high, at + 1
    return added(total)


@kernel
def _far(row: Floats, z: float, step: float, g: Floats) -> float:
    """∫ p(z + step · y / right) g(y) dy for the law's polynomial p, from the running moments."""
    m0, m1, m2 = g[RUNNING], g[RUNNING + 1] * step, g[RUNNING + 2] * step**2
    m3, m4, m5 = g[RUNNING + 3] * step**3, g[RUNNING + 4] * step**4, g[RUNNING + 5] * step**5
    total = row[POWERS] * m0
    for k in range(1, 6):
        m0, m1, m2, m3, m4 = z * m0 + m1, z * m1 + m2, z * m2 + m3, z * m3 + m4, z * m4 + m5
        total += row[POWERS + k] * m0
    return total


@kernel
def solve_cell(
    law: Floats,
    sums: Floats,
    rates: Floats,
    edges: Floats,
    g: Floats,
    cell: int,
    scheme: int,
    source: float,
    fresh: bool,
    first: int,
    own: Moments,
    system: Floats,
) -> float:
    """Find g[cell], in powers of the position in the cell. Returns ∫ S from 0 to its width.

    `rates` are those of the premium over that of the claims. `source` multiplies S in the general
    form, and is negative for the direct form. g may jump at the left end only of a `fresh` cell.
    That end is in cell `first` of the law, and `own` are the moments of S on the cell.
    """
    order, left, width = 5 - scheme, edges[cell], edges[cell + 1] - edges[cell]
    last, at, slope, mass = len(law) - 1, np.intp(0), -2 / width, 0.0
    store(system, 0, lanes(1.0, -1.0, 1.0, -1.0))
    store(system, 4, lanes(1.0, 0.0 if fresh else value(g[cell - 1], 1.0), 0.0, 0.0))
    for i in range(0 if fresh else 1, order):
        t = POINTS[scheme, i]
        depth = width * (t + 1) / 2
        if source < 0:
            while first < last and law[first, RIGHT] <= left + depth:
                first += 1
            rest = max(law[first, RIGHT] - left - depth, 0.0)
            known = sums[first + 1, AHEAD] + area_from(law, first, left + depth, rest)[1]
        else:
            # The projection of S, not its value, so that steps in S keep their weight.
            known = source * _weighted(_PROJECTION[scheme, i], own) / width
        while at < last and law[at, RIGHT] <= depth:
            at += 1
        step = slope * law[at, LEFT]
        m = moments(law, at, law[at, LEFT], depth - law[at, LEFT], t + step, slope)[1]
        # The running moments, moved to powers of t + step · s / left.
        m0, m1, m2 = sums[at, 0], sums[at, 1] * step, sums[at, 2] * step**2
        m3, m4 = sums[at, 3] * step**3, sums[at, 4] * step**4
        m1, m2, m3, m4 = t * m0 + m1, t * m1 + m2, t * m2 + m3, t * m3 + m4
        m2, m3, m4 = t * m1 + m2, t * m2 + m3, t * m3 + m4
        m3, m4 = t * m2 + m3, t * m3 + m4
        m4, mass = t * m3 + m4, m0 + m[0]
        known += _earlier(law, sums, edges, g, cell, at, depth)
        powers = rates[i] * lanes(1.0, t, t * t, t**3)
        store(system, 8 * i, powers - lanes(mass, m1 + m[1], m2 + m[2], m3 + m[3]))
        store(system, 8 * i + 4, lanes(rates[i] * t**4 - (m4 + m[4]), known, 0.0, 0.0))
    _eliminate(system, order)
    for k in range(5):
        g[cell, k] = system[k, 5] if k < order else 0.0
    return mass


@kernel
def _eliminate(system: Floats, order: int) -> None:
    """Gauss–Jordan in place: a LAPACK call would cost more than this whole small solve."""
    for k in range(order):
        pivot = k
        for i in range(k + 1, order):
            if abs(system[i, k]) > abs(system[pivot, k]):
                pivot = i
        scale = 1 / system[pivot, k]
        low, high = load(system, 8 * pivot) * scale, load(system, 8 * pivot + 4) * scale
        store(system, 8 * pivot, load(system, 8 * k))
        store(system, 8 * pivot + 4, load(system, 8 * k + 4))
        for i in range(order):
            factor = system[i, k]
            store(system, 8 * i, load(system, 8 * i) - factor * low)
            store(system, 8 * i + 4, load(system, 8 * i + 4) - factor * high)
        store(system, 8 * k, low)
        store(system, 8 * k + 4, high)


@kernel
def roughness(law: Floats, first: int, left: float, width: float, own: Moments) -> float:
    """How far the integral of S strays from that of its projection on a cell."""
    worst = reached = mass = 0.0
    for i in range(len(_PROBES) if left + width > law[first, RIGHT] else 0):
        depth = width * (_PROBES[i] + 1) / 2
        first, part = area_from(law, first, left + reached, depth - reached)
        mass, reached = mass + part, depth
        worst = max(worst, abs(mass - _weighted(_PARTIAL[i], own)))
    return worst
