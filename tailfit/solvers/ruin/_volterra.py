"""Ultimate ruin, by marching a Volterra equation outward from zero capital.

With claims at rate λ, survival S and premium rate r(x), both

    r g(x) = λ F(x) + λ ∫₀ˣ S(x − y) g(y) dy

for g = ψ and F = ∫ₓ^∞ S when r is constant (the *direct* form), and for g = −ψ′ and
F = (1 − ψ(0)) S in general, have only positive terms, so g keeps its relative accuracy far out.
g is a continuous piecewise polynomial, collocated at Radau points. On a cell much wider than a
claim the equation turns into a stiff differential one and this scheme into Radau IIA, which damps
its errors. The integrals conserve the mass of S.

Each cell is solved with degree four and with degree three. The first is the result and their
difference its error.
"""

import numpy as np
from numpy.polynomial import legendre

from tailfit._arrays import Floats, Integers
from tailfit._compiling import compiled
from tailfit.laws import LEFT, MASS, POWERS, RIGHT
from tailfit.solvers._integrals import area, locate, lower_transform, moments, polynomial, position
from tailfit.solvers.ruin._curves import COLUMNS, ERROR, append

_MOST_CELLS = 2500
_WIDEST = 2.0  # a cell's width over its distance from zero
_CERTAIN = 25.0  # where escaping ruin has probability below e^−25, the march need not go

# The columns of the parameters, one row a draw.
INTENSITY, PREMIUM, INTEREST, UNIT, REACH, SETTLED, BEYOND, STEP_TOLERANCE = range(8)


def _points(count: int) -> Floats:
    """The left end of a cell and its Radau points, padded to five."""
    roots = np.sort(
        (legendre.Legendre.basis(count) - legendre.Legendre.basis(count - 1)).roots().real
    )
    return np.r_[-1, roots[:-1], np.ones(5 - count)]


_POINTS = np.array([_points(4), _points(3)])
_PROBES = np.array([-0.8, -0.45, -0.1, 0.25, 0.55, 0.85])
_ORDERS = np.arange(5)
# From a function's moments on a cell to the powers of its projection on polynomials; from those to
# the projection's values at the points, and to its integrals up to the probes.
_SUMS = np.add.outer(_ORDERS, _ORDERS)
_TO_POWERS = np.linalg.inv((_SUMS % 2 == 0) / (_SUMS + 1))
_PROJECTION = _POINTS[..., None] ** _ORDERS @ _TO_POWERS
_PARTIAL = (_PROBES[:, None] ** (_ORDERS + 1) + (-1.0) ** _ORDERS) / (2 * _ORDERS + 2) @ _TO_POWERS


@compiled
def _rate(draw: Floats, knots: Floats, rates: Floats, x: float) -> float:
    k = 0 if len(knots) == 2 else min(max(int(np.searchsorted(knots, x)) - 1, 0), len(knots) - 2)
    line = rates[k] + (rates[k + 1] - rates[k]) * ((x - knots[k]) / (knots[k + 1] - knots[k]))
    return draw[PREMIUM] + draw[INTEREST] * x + line


@compiled
def _start(law: Floats, draw: Floats) -> float:
    """The capital below which ruin is all but certain, from Chernoff's bound on discounted claims.

    Above a premium too low for the claims, g grows by many orders of magnitude before it falls.
    """
    best, rate = 0.0, 1e-6 / (draw[UNIT] * (1 + draw[INTENSITY] / draw[INTEREST]))
    if draw[PREMIUM] < draw[INTENSITY] * law[:, MASS].sum():
        while rate * draw[UNIT] < 1e6:
            exponent = draw[INTENSITY] / draw[INTEREST] * lower_transform(law, rate)[1]
            best = max(best, (exponent - _CERTAIN) / rate - draw[PREMIUM] / draw[INTEREST])
            rate *= 1.4
    if best == 0 and draw[PREMIUM] == 0:
        # Escape from x needs no claim until interest has made x a typical one.
        return draw[UNIT] * np.exp(-min(_CERTAIN * draw[INTEREST] / draw[INTENSITY] + 5, 400))
    return best


@compiled
def _solve_cell(
    law: Floats,
    tails: Floats,
    intensity: float,
    rates: Floats,
    edges: Floats,
    g: Floats,
    cell: int,
    scheme: int,
    source: float,
    fresh: bool,
    system: Floats,
) -> None:
    """Find g[cell], in powers of the position in the cell, from the cells before it.

    `source` multiplies S in the general form, and is negative for the direct form. g may jump at
    the left end only of a `fresh` cell.
    """
    order, left, width = 5 - scheme, edges[cell], edges[cell + 1] - edges[cell]
    own = moments(law, locate(law, left), left, width, -1.0, 2 / width)[1]
    for k in range(order):
        system[0, k] = 1 - 2 * (k % 2)
    system[0, order] = 0.0 if fresh else _at(g[cell - 1], 1.0)
    for i in range(0 if fresh else 1, order):
        t = _POINTS[scheme, i]
        depth = width * (t + 1) / 2
        if source < 0:
            k = locate(law, left + depth)
            known = tails[k + 1] + area(law, left + depth, max(law[k, RIGHT] - left - depth, 0.0))
        else:
            # The projection of S, not its value, so that steps in S keep their weight.
            known = 0.0
            for k in range(5):
                known += source * _PROJECTION[scheme, i, k] * own[k] / width
        at, m = moments(law, 0, 0.0, depth, t, -2 / width)
        power = rates[i] / intensity
        for k in range(order):
            system[i, k] = power - m[k]
            power *= t
        for j in range(cell - 1, -1, -1):
            span = edges[j + 1] - edges[j]
            at, m = moments(law, at, (left - edges[j + 1]) + depth, span, 1.0, -2 / span)
            known += g[j, 0] * m[0] + g[j, 1] * m[1] + g[j, 2] * m[2]
            known += g[j, 3] * m[3] + g[j, 4] * m[4]
        system[i, order] = known
    _eliminate(system, order)
    for k in range(5):
        g[cell, k] = system[k, order] if k < order else 0.0


@compiled
def _eliminate(system: Floats, order: int) -> None:
    """Gauss–Jordan in place: a LAPACK call would cost more than this whole small solve."""
    for k in range(order):
        pivot = k
        for i in range(k + 1, order):
            if abs(system[i, k]) > abs(system[pivot, k]):
                pivot = i
        scale = 1 / system[pivot, k]
        for j in range(k, order + 1):
            entry = system[pivot, j]
            system[pivot, j] = system[k, j]
            system[k, j] = entry * scale
        for i in range(order):
            if i != k:
                factor = system[i, k]
                for j in range(k, order + 1):
                    system[i, j] -= factor * system[k, j]


@compiled
def _roughness(law: Floats, left: float, width: float) -> tuple[float, float]:
    """How far the integral of S strays from that of its projection on a cell, and S's mass."""
    first = locate(law, left)
    own = moments(law, first, left, width, -1.0, 2 / width)[1]
    worst = 0.0
    if left + width > law[first, RIGHT]:
        for i in range(len(_PROBES)):
            gap = area(law, left, width * (_PROBES[i] + 1) / 2)
            for k in range(5):
                gap -= _PARTIAL[i, k] * own[k]
            worst = max(worst, abs(gap))
    return worst, own[0]


@compiled
def _at(g: Floats, t: float) -> float:
    return g[0] + t * (g[1] + t * (g[2] + t * (g[3] + t * g[4])))


@compiled
def _mean(g: Floats) -> float:
    return g[0] + g[2] / 3 + g[4] / 5


@compiled
def _remainder(edges: Floats, g: Floats, cell: int) -> tuple[float, float]:
    """The integral of g beyond a cell if it goes on as a power, and the power less one."""
    before, now = _at(g[cell - 1], 1.0), _at(g[cell], 1.0)
    if cell < 1 or not 0 < now < before:
        return np.inf, 0.0
    decay = np.log(before / now) / np.log(edges[cell + 1] / edges[cell]) - 1
    return (now * edges[cell + 1] / decay, decay) if decay > 0 else (np.inf, 0.0)


@compiled
def _march(
    law: Floats,
    draw: Floats,
    stops: Floats,
    knots: Floats,
    line: Floats,
    direct: bool,
    floor: float,
    edges: Floats,
    g: Floats,
    rough: Floats,
) -> tuple[int, float, float, float]:
    """Fill edges, g (both schemes) and rough. Returns cells, start, source and what lies beyond."""
    intensity, unit, tolerance = draw[INTENSITY], draw[UNIT], draw[STEP_TOLERANCE]
    tails = np.full(len(law) + 1, draw[BEYOND])
    for k in range(len(law) - 1, -1, -1):
        tails[k] = tails[k + 1] + law[k, MASS]
    start = _start(law, draw) if draw[INTEREST] > 0 and len(knots) == 2 else 0.0
    end = law[-1, RIGHT]
    source = 1 - intensity * tails[0] / draw[PREMIUM] if direct else 1.0
    system, rates = np.empty((5, 6)), np.empty((2, 5))
    total, outer, cell, fresh, edges[0] = source, 0.0, 0, True, 0.0
    width = min(unit, _rate(draw, knots, line, start) / intensity)
    while cell < _MOST_CELLS:
        left = edges[cell]
        # Widths come from a fixed ladder, or they would amplify rounding from cell to cell.
        width = unit * 2 ** (np.floor(12 * np.log2(width / unit) + 0.4) / 12)
        stop = end
        for x in stops:
            if left + 1e-11 * x < x < stop:
                stop = x
        right = stop if left + 1.05 * width >= stop else left + width
        edges[cell + 1], width = right, right - left
        for scheme in range(2):
            for i in range(5):
                # Just inside the cell, as the premium may jump at either end.
                x = min(max(left + width * (_POINTS[scheme, i] + 1) / 2, left * (1 + 1e-12)), right)
                rates[scheme, i] = _rate(draw, knots, line, start + x * (1 - 1e-12 * (i > 0)))
        given = -1.0 if direct else source
        _solve_cell(law, tails, intensity, rates[0], edges, g[0], cell, 0, given, fresh, system)

        now, rate = g[0, cell], rates[0, 4]
        last, bend = _at(now, 1.0), abs(now[4]) * 8 / 35
        mass = _at(now, -1.0) - last if direct else _mean(now) * width
        stray, claims = _roughness(law, left, width)
        drift = rate / intensity - area(law, 0.0, width)
        rough[cell] = 0.0
        if stray > 0 and claims > 0:
            rough[cell] = stray * min(abs(mass) / claims, source / max(drift, 1e-9 * unit))
        settled = False
        if direct:
            level = max(min(last, _at(now, -1.0)), floor)
            defect = max(1.5 * bend, rough[cell])
        else:
            # ψ is not known yet, but where single claims matter it falls no faster than their tail.
            k, ahead = locate(law, right), 0.0
            height = polynomial(law, k, min(position(law, k, right), 1.0))
            if source * intensity * height > 1e-3 * rate * abs(last):
                ahead = area(law, right, min(right + unit, end - right)) / height
            level = min(last, _at(now, -1.0)) * max(width, min(ahead, right + unit))
            outgo = intensity * (tails[0] - tails[locate(law, start + right) + 1])
            settled = left >= draw[SETTLED] and rate > outgo
            if settled:
                level = max(level, floor * total, 0.02 * outer)
            defect = max(bend * width / 3, rough[cell])
        ratio = defect / (tolerance * level) if level > 0 else 1e3
        if not ratio <= 1 and width > 1e-10 * left and width > 1e-200 * unit:
            width *= max(0.25, 0.85 * ratio**-0.25) if ratio > 1 else 0.25
            continue

        _solve_cell(law, tails, intensity, rates[1], edges, g[1], cell, 1, given, fresh, system)
        rough[cell], fresh = max(rough[cell], defect / 2), right == stop
        cell += 1
        negligible = 0.1 * tolerance * floor
        if direct and (right >= end or last < negligible):
            return cell, start, source, 0.0
        if not direct:
            total += mass
            outer += mass if start + left >= draw[REACH] else 0.0
            rest = 100 * (abs(mass) + abs(last) * (start + right + unit))
            if settled and rest < max(negligible * total, 0.1 * tolerance * outer):
                return cell, start, source, rest / 100
            if right >= end:
                return cell, start, source, np.nan
            if not abs(mass) > 1e-280 * total:
                break
            if total > 1e100:
                for scheme in range(2):
                    for j in range(cell):
                        for k in range(5):
                            g[scheme, j, k] /= total
                for j in range(cell):
                    rough[j] /= total
                source, outer, total = source / total, outer / total, 1.0
        # Where the solution is a power, the same error allows a cell wider by right / left.
        growth = min(2.5, 0.9 * max(ratio, 1e-9) ** -0.25 * (right + unit) / (left + unit))
        width = min(width * growth, _WIDEST * (right + unit))
        if fresh:
            # A jump sets off a transient on the scale of one claim.
            width = min(width, max(unit, 1e-9 * right))
    return cell, start, source, np.inf


@compiled
def _integrate(edges: Floats, g: Floats, cells: int, source: float, rest: float) -> Floats:
    """The polynomials of ψ, from those of its density and the mass `rest` beyond them."""
    powers = np.empty((cells, 6))
    for cell in range(cells - 1, -1, -1):
        half = (edges[cell + 1] - edges[cell]) / 2
        powers[cell, 0] = rest
        for k in range(5):
            powers[cell, k + 1] = -half * g[cell, k] / (k + 1)
            powers[cell, 0] -= powers[cell, k + 1]
        rest += 2 * half * _mean(g[cell])
    for cell in range(cells):
        for k in range(6):
            powers[cell, k] /= rest + source
    return powers


@compiled
def _curve(
    edges: Floats,
    g: Floats,
    rough: Floats,
    march: tuple[int, float, float, float],
    direct: bool,
    floor: float,
) -> Floats:
    """The ruin curve of a finished march, with each cell's relative error."""
    cells, start, source, unknown = march
    both = np.zeros((2, cells, COLUMNS))
    total = source
    for scheme in range(2):
        rest = 0.0
        if np.isnan(march[3]):
            rest, decay = _remainder(edges, g[scheme], cells - 1)
            if scheme == 0:
                # Its corrections fade no slower than the remainder itself.
                earlier = _remainder(edges, g[0], cells - 2)[0]
                change = earlier - rest - (edges[cells] - edges[cells - 1]) * _mean(g[0, cells - 1])
                unknown = 3 * abs(change) / (1 - (edges[cells - 1] / edges[cells]) ** min(decay, 1))
            if not rest < np.inf or np.isnan(unknown):
                rest, unknown = 0.0, np.inf
        powers = g[scheme] if direct else _integrate(edges, g[scheme], cells, source, rest)
        for cell in range(cells):
            for k in range(powers.shape[1]):
                both[scheme, cell, POWERS + k] = powers[cell, k]
            if scheme == 0:
                total += (edges[cell + 1] - edges[cell]) * _mean(g[0, cell])
    total = 1.0 if direct else total
    curve, local = both[0], np.zeros(cells + 2)
    for cell in range(cells):
        curve[cell, LEFT], curve[cell, RIGHT] = start + edges[cell], start + edges[cell + 1]
        for t in (-1.0, -0.6, -0.2, 0.2, 0.6, 1.0):
            value = polynomial(curve, cell, t)
            gap = abs(value - polynomial(both[1], cell, t)) + (rough[cell] + unknown) / total
            local[cell + 1] = max(local[cell + 1], gap / max(value, floor))
    for cell in range(cells):
        # The two schemes can agree by chance on one cell.
        curve[cell, ERROR] = 1.5 * max(local[cell + 1], local[cell], min(local[cell + 2], 1e-4))
        if not (unknown < np.inf and np.isfinite(curve[cell, POWERS] + curve[cell, ERROR])):
            curve[cell, ERROR] = np.inf
    return curve


@compiled
def solve(
    starts: Integers,
    laws: Floats,
    draws: Floats,
    stops: Floats,
    knots: Floats,
    line: Floats,
    direct: bool,
    floor: float,
) -> tuple[Integers, Floats]:
    """The curves of a chunk of draws: where each starts among the cells, and the cells."""
    edges, rough = np.empty(_MOST_CELLS + 1), np.empty(_MOST_CELLS)
    g = np.empty((2, _MOST_CELLS, 5))
    offsets, cells = np.zeros(len(draws) + 1, np.intp), np.empty((24 * len(draws), COLUMNS))
    for d in range(len(draws)):
        law = laws[starts[d] : starts[d + 1]]
        march = _march(law, draws[d], stops[d], knots, line, direct, floor, edges, g, rough)
        curve = _curve(edges, g, rough, march, direct, floor)
        cells = append(cells, offsets[d], curve)
        offsets[d + 1] = offsets[d] + len(curve)
    return offsets, cells[: offsets[-1]]
