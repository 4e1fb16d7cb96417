"""The equation of finite-horizon ruin on a mesh of capitals, and its solution in time.

With f = −∂ψ/∂u, claims at rate λ with survival S, and premium rate r(u),

    ∂ψ/∂t = −r(u) f(u) + λ (1 − ψ(0)) S(u) + λ ∫₀ᵘ S(u − y) f(y) dy.

On each cell ψ is the quintic through the six nearest nodes. That makes ψ′ = Aψ + b, where A has at
most five diagonals above the main one, so that a factorisation costs no more than a few solves.
"""

import numpy as np
from scipy import special

from tailfit._arrays import Floats
from tailfit._compiling import compiled, inlined
from tailfit.laws import LEFT, RIGHT
from tailfit.solvers._integrals import area, centred_moments, coefficients, moments

# e^z ≈ Σ _RESIDUES[k] (1 − _POLE z)^−(k+1) has order 5 and is L-stable: _POLE is the reciprocal of
# a zero of the Laguerre polynomial L₅. One factorisation then serves every step.
_POLE = 1 / float(special.roots_laguerre(5)[0][2])
_RESIDUES = np.linalg.solve(
    special.poch(np.arange(1, 6), np.arange(5)[:, None]), _POLE ** -np.arange(5.0)
)


@inlined
def stencil(cell: int, nodes: int) -> int:
    """The first of the six nodes that a cell's polynomial passes through."""
    return min(max(cell - 2, 0), nodes - 6)


@compiled
def bases(mesh: Floats) -> Floats:
    """[cell, node of its stencil, power]: Lagrange's polynomials in the position in the cell."""
    result, t = np.zeros((len(mesh) - 1, 6, 6)), np.empty(6)
    for cell in range(len(mesh) - 1):
        first = stencil(cell, len(mesh))
        for s in range(6):
            t[s] = 2 * (mesh[first + s] - mesh[cell]) / (mesh[cell + 1] - mesh[cell]) - 1
        for s in range(6):
            p0, p1, p2, p3, p4, p5, scale = 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0
            for other in range(6):
                if other != s:
                    z = t[other]
                    p5, p4, p3 = p4 - z * p5, p3 - z * p4, p2 - z * p3
                    p2, p1, p0 = p1 - z * p2, p0 - z * p1, -z * p0
                    scale *= t[s] - z
            for k, power in enumerate((p0, p1, p2, p3, p4, p5)):
                result[cell, s, k] = power / scale
    return result


@inlined
def _slope(basis: Floats, cell: int, s: int, t: float) -> float:
    odd = basis[cell, s, 1] + 3 * basis[cell, s, 3] + 5 * basis[cell, s, 5]
    return odd + t * (2 * basis[cell, s, 2] + 4 * basis[cell, s, 4])


@compiled
def assemble(
    law: Floats, mesh: Floats, basis: Floats, intensity: float, premium: float, interest: float
) -> tuple[Floats, Floats]:
    """The transpose of A, and b."""
    nodes = len(mesh)
    inner = nodes - 3
    matrix, source = np.zeros((nodes, nodes)), np.zeros(nodes)
    masses, slopes = np.empty(nodes - 1), np.empty((6, 5, nodes - 1))
    for cell in range(nodes - 1):
        width = mesh[cell + 1] - mesh[cell]
        masses[cell] = area(law, mesh[cell], width)
        for s in range(6):
            for k in range(5):
                slopes[s, k, cell] = -2 * intensity * (k + 1) * basis[cell, s, k + 1] / width
    m, row = np.empty((5, nodes)), np.empty(nodes)
    for i in range(1, inner):
        _moments_below(law, mesh, i, m)
        _convolve(slopes, m, i, row)
        for j in range(max(i + 3, 6)):
            matrix[j, i] = row[j]

    for i in range(inner):
        # Claims smaller than a cell cancel most of the premium. That part of the premium uses the
        # polynomial they use, on the left; only the net drift is differenced upwind, on the right.
        rate = premium + interest * mesh[i]
        cancelled = min(rate, intensity * area(law, 0.0, mesh[i] - mesh[i - 1])) if i else 0.0
        upwind = i if rate > cancelled or i == 0 else i - 1
        for cell in range(max(i - 1, 0), i + 1):
            t, share = (-1.0, rate - cancelled) if cell == i else (1.0, cancelled)
            first, integral = stencil(cell, nodes), 0.0
            for s in range(6):
                weight = _slope(basis, cell, s, t) * 2 / (mesh[cell + 1] - mesh[cell])
                matrix[first + s, i] += share * weight
                if cell == upwind:
                    # S as the difference of its integral, so that its steps keep their weight.
                    source[i] += intensity * weight * integral
                    integral += masses[first + s] if s < 5 else 0.0
        matrix[0, i] -= source[i]
    for i in range(inner, nodes):
        # The last nodes are out of reach of the capitals asked for: one claim will do for them.
        cell = min(i, nodes - 2)
        source[i] = intensity * masses[cell] / (mesh[cell + 1] - mesh[cell])
        matrix[i, i] = -source[i]
    return matrix, source


@inlined
def _moments_below(law: Floats, mesh: Floats, i: int, m: Floats) -> None:
    """m[k, cell] = ∫ S(mesh[i] − y) t^k dy over each cell below node i, where y has position t."""
    x, cell, at = mesh[i], i - 1, 0
    while cell >= 0:
        width = mesh[cell + 1] - mesh[cell]
        at, found = moments(law, at, x - mesh[cell + 1], width, 1.0, -2 / width)
        m[0, cell], m[1, cell], m[2, cell], m[3, cell], m[4, cell] = found
        # Far below the node, long runs of cells meet one polynomial of the law, and vectorise.
        first = cell
        while first > 0 and x - mesh[first - 1] <= law[at, RIGHT]:
            first -= 1
        stretch = 2 / (law[at, RIGHT] - law[at, LEFT])
        origin, powers = x - law[at, LEFT], coefficients(law, at)
        for j in range(np.uintp(first), np.uintp(cell)):
            width = mesh[j + np.uintp(1)] - mesh[j]
            middle = (origin - mesh[j] - width / 2) * stretch - 1
            found = centred_moments(powers, middle, -stretch * width / 2, width)
            m[0, j], m[1, j], m[2, j], m[3, j], m[4, j] = found
        cell = first - 1


@inlined
def _convolve(slopes: Floats, m: Floats, i: int, row: Floats) -> None:
    """The weight of each node in the integral over the cells below node i."""
    for j in range(max(i + 3, 6)):
        row[j] = 0.0
    for s in range(6):
        for edge in range(min(i, 2)):
            row[s] += _product(slopes, m, s, edge)
        # From the third cell on, the stencil moves with the cell.
        for cell in range(np.uintp(2), np.uintp(i)):
            row[cell + np.uintp(s) - np.uintp(2)] += _product(slopes, m, s, cell)


@inlined
def _product(slopes: Floats, m: Floats, s: int, cell: int) -> float:
    low = slopes[s, 0, cell] * m[0, cell] + slopes[s, 1, cell] * m[1, cell]
    middle = slopes[s, 2, cell] * m[2, cell] + slopes[s, 3, cell] * m[3, cell]
    return low + middle + slopes[s, 4, cell] * m[4, cell]


@inlined
def _subtract(target: Floats, factor: float, column: Floats) -> None:
    for i in range(len(target)):
        target[i] -= factor * column[i]


@compiled
def _factorise(matrix: Floats, step: float, factors: Floats) -> None:
    """The transposed LU factors of I − step · A, with reciprocal pivots."""
    nodes = len(matrix)
    for j in range(nodes):
        top = max(j - 5, 0)
        target, column = factors[j, top:], matrix[j, top:]
        for i in range(len(target)):
            target[i] = -step * column[i]
        factors[j, j] += 1
        for k in range(top, j):
            if factors[j, k] != 0:
                _subtract(factors[j, k + 1 :], factors[j, k], factors[k, k + 1 :])
        pivot = factors[j, j] = 1 / factors[j, j]
        target = factors[j, j + 1 :]
        for i in range(len(target)):
            target[i] *= pivot


@compiled
def _substitute(factors: Floats, y: Floats) -> None:
    nodes = len(y)
    for k in range(0, nodes - 3, 4):
        # Four columns at a time, since storing y is the bottleneck.
        y0 = y[k]
        y1 = y[k + 1] = y[k + 1] - factors[k, k + 1] * y0
        y2 = y[k + 2] = y[k + 2] - factors[k, k + 2] * y0 - factors[k + 1, k + 2] * y1
        y3 = y[k + 3] - factors[k, k + 3] * y0 - factors[k + 1, k + 3] * y1
        y3 = y[k + 3] = y3 - factors[k + 2, k + 3] * y2
        for i in range(np.uintp(k + 4), np.uintp(nodes)):
            y[i] -= (
                factors[k, i] * y0
                + factors[k + 1, i] * y1
                + factors[k + 2, i] * y2
                + factors[k + 3, i] * y3
            )
    for k in range(nodes - nodes % 4, nodes):
        for i in range(k + 1, nodes):
            y[i] -= factors[k, i] * y[k]
    for i in range(nodes - 1, -1, -1):
        value = y[i]
        for j in range(min(max(i + 3, 5), nodes - 1), i, -1):
            value -= factors[j, i] * y[j]
        y[i] = value * factors[i, i]


@compiled
def evolve(matrix: Floats, source: Floats, horizons: Floats, steps: int) -> Floats:
    """[step, node]: ψ after each step, taking as many to each of the rising horizons."""
    nodes = len(source)
    result, factors = np.empty((len(horizons) * steps, nodes)), np.empty((nodes, nodes))
    ruin, stage = np.zeros(nodes), np.empty(nodes)
    for h in range(len(horizons)):
        step = _POLE * (horizons[h] - (horizons[h - 1] if h else 0.0)) / steps
        _factorise(matrix, step, factors)
        for k in range(steps):
            for i in range(nodes):
                stage[i], ruin[i] = ruin[i], 0.0
            for residue in _RESIDUES:
                _subtract(stage, -step, source)
                _substitute(factors, stage)
                _subtract(ruin, -residue, stage)
            for i in range(nodes):
                result[h * steps + k, i] = ruin[i]
    return result
