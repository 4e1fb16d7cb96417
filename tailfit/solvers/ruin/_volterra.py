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

from tailfit._arrays import Floats, Integers
from tailfit._compiling import compiled, kernel
from tailfit._lanes import lanes, larger, largest, same
from tailfit.laws import LEFT, MASS, POWERS, RIGHT
from tailfit.solvers._integrals import area_from, centre, locate, moments, polynomial, position
from tailfit.solvers.ruin._collocation import (
    AHEAD,
    ENTRIES,
    POINTS,
    SUMS,
    SYSTEM,
    fill_sums,
    keep,
    roughness,
    solve_cell,
    value,
)
from tailfit.solvers.ruin._curves import COLUMNS, ERROR, append

_MOST_CELLS = 2500
_WIDEST = 2.0  # a cell's width over its distance from zero
_CERTAIN = 25.0  # where escaping ruin has probability below e^−25, the march need not go

# The columns of the parameters, one row a draw.
INTENSITY, PREMIUM, INTEREST, UNIT, REACH, SETTLED, BEYOND, STEP_TOLERANCE = range(8)


@kernel
def _rate(draw: Floats, knots: Floats, rates: Floats, x: float) -> float:
    k, size = 0, len(knots) - 1
    while size > 1:
        half = size >> 1
        k, size = k + half * (knots[k + half] < x), size - half
    line = rates[k] + (rates[k + 1] - rates[k]) * ((x - knots[k]) / (knots[k + 1] - knots[k]))
    return draw[PREMIUM] + draw[INTEREST] * x + line


@kernel
def _start(law: Floats, draw: Floats, mean: float) -> float:
    """The capital below which ruin is all but certain, from Chernoff's bound on discounted claims.

    Above a premium too low for the claims, g grows by many orders of magnitude before it falls.
    """
    best, count = 0.0, draw[INTENSITY] / draw[INTEREST]
    if draw[PREMIUM] < draw[INTENSITY] * mean:
        # The bound rises from here to a single peak.
        rate = _CERTAIN / (count * mean)
        while 0 < rate * draw[UNIT] < 1e6:
            exponent = 0.0
            for cell in range(len(law)):
                if law[cell, MASS] > 0:
                    x = centre(law, cell)
                    exponent -= count * law[cell, MASS] * np.expm1(-rate * x) / x
            if (exponent - _CERTAIN) / rate < best > 0:
                break
            best, rate = max(best, (exponent - _CERTAIN) / rate), 1.4 * rate
        best = max(best - draw[PREMIUM] / draw[INTEREST], 0.0)
    if best == 0 and draw[PREMIUM] == 0:
        # Escape from x needs no claim until interest has made x a typical one.
        return draw[UNIT] * np.exp(-min(_CERTAIN / count + 5, 400))
    return best


@kernel
def _mean(g: Floats) -> float:
    return g[0] + g[2] / 3 + g[4] / 5


@kernel
def _remainder(edges: Floats, g: Floats, cell: int) -> tuple[float, float]:
    """The integral of g beyond a cell if it goes on as a power, and the power less one."""
    before, now = value(g[cell - 1], 1.0), value(g[cell], 1.0)
    if cell < 1 or not 0 < now < before:
        return np.inf, 0.0
    decay = np.log(before / now) / np.log(edges[cell + 1] / edges[cell]) - 1
    return (now * edges[cell + 1] / decay, decay) if decay > 0 else (np.inf, 0.0)


@kernel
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
    space: tuple[Floats, Floats, Floats],
) -> tuple[np.intp, float, float, float]:
    """Fill edges, g (both schemes) and rough. Returns cells, start, source and what lies beyond."""
    intensity, unit, tolerance = draw[INTENSITY], draw[UNIT], draw[STEP_TOLERANCE]
    sums, system, rates = space
    fill_sums(law, draw[BEYOND], sums)
    mean, end = sums[0, AHEAD], law[-1, RIGHT]
    start = _start(law, draw, mean) if draw[INTEREST] > 0 and len(knots) == 2 else 0.0
    source = 1 - intensity * mean / draw[PREMIUM] if direct else 1.0
    # Typed from the start, or the functions that take them would also be compiled for constants.
    cell, first, fresh = np.intp(0), np.intp(0), np.bool_(True)
    total, outer, ideal, edges[0] = source, 0.0, 0.0, 0.0
    width = min(unit, _rate(draw, knots, line, start) / intensity)
    while cell < _MOST_CELLS:
        left = edges[cell]
        # Widths come from a fixed ladder, or they would amplify rounding from cell to cell.
        width = unit * np.exp2(np.floor(12 * np.log2(width / unit) + 0.4) / 12)
        stop = end
        for x in stops:
            if left + 1e-11 * x < x < stop:
                stop = x
        right = stop if left + 1.05 * width >= stop else left + width
        edges[cell + 1], width = right, right - left
        given = -1.0 if direct else source
        last_cell, own = moments(law, first, left, width, -1.0, 2 / width)
        for scheme in range(2):
            for i in range(5 - scheme):
                # Just inside the cell, as the premium may jump at either end.
                x = min(max(left + width * (POINTS[scheme, i] + 1) / 2, left * (1 + 1e-12)), right)
                rates[scheme, i] = (
                    _rate(draw, knots, line, start + x * (1 - 1e-12 * (i > 0))) / intensity
                )
        within = solve_cell(
            law, sums, rates[0], edges, g[0], cell, np.intp(0), given, fresh, first, own, system
        )

        now, rate = g[0, cell], rates[0, 4]
        last, bend = value(now, 1.0), abs(now[4]) * 8 / 35
        mass = value(now, -1.0) - last if direct else _mean(now) * width
        stray, claims, drift = roughness(law, first, left, width, own), own[0], rate - within
        k = last_cell + (last_cell < len(law) - 1 and law[last_cell, RIGHT] <= right)
        rough[cell] = 0.0
        if stray > 0 and claims > 0:
            rough[cell] = stray * min(abs(mass) / claims, source / max(drift, 1e-9 * unit))
        settled = False
        if direct:
            level = max(min(last, value(now, -1.0)), floor)
            defect = max(1.5 * bend, rough[cell])
        else:
            # ψ is not known yet, but where single claims matter it falls no faster than their tail.
            height, ahead = polynomial(law, k, min(position(law, k, right), 1.0)), 0.0
            if source * height > 1e-3 * rate * abs(last):
                ahead = area_from(law, k, right, min(right + unit, end - right))[1] / height
            level = min(last, value(now, -1.0)) * max(width, min(ahead, right + unit))
            outgo = mean - sums[(locate(law, start + right) if start else k) + 1, AHEAD]
            settled = left >= draw[SETTLED] and rate > outgo
            if settled:
                level = max(level, floor * total, 0.02 * outer)
            defect = max(bend * width / 3, rough[cell])
        ratio = defect / (tolerance * level) if level > 0 else 1e3
        if not ratio <= 1 and width > 1e-10 * left and width > 1e-200 * unit:
            width *= max(0.25, 0.85 / np.sqrt(np.sqrt(ratio))) if ratio > 1 else 0.25
            continue

        solve_cell(
            law, sums, rates[1], edges, g[1], cell, np.intp(1), given, fresh, first, own, system
        )
        for scheme in range(2):
            keep(edges, g[scheme], cell)
        rough[cell], fresh = max(rough[cell], defect / 2), right == stop
        cell, first = cell + 1, k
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
                        for k in range(ENTRIES):
                            g[scheme, j, k] /= total
                for j in range(cell):
                    rough[j] /= total
                source, outer, total = source / total, outer / total, 1.0
        # The width that would just do grows as it has done, and at most as it does for a power.
        before, ideal = ideal, width / np.sqrt(np.sqrt(max(ratio, 1e-9)))
        growth = min(max(ideal / before, 1.0), (right + unit) / (left + unit))
        width = min(0.9 * ideal * growth, 2.5 * width, _WIDEST * (right + unit))
        if fresh:
            # A jump sets off a transient on the scale of one claim.
            width = min(width, max(unit, 1e-9 * right))
    return cell, start, source, np.inf


@kernel
def _integrate(edges: Floats, g: Floats, source: float, rest: float, curve: Floats) -> None:
    """Write the polynomials of ψ, from those of its density and the mass `rest` beyond them."""
    for cell in range(len(curve) - 1, -1, -1):
        half, constant = (edges[cell + 1] - edges[cell]) / 2, rest
        for k in range(5):
            curve[cell, POWERS + k + 1] = -half * g[cell, k] / (k + 1)
            constant -= curve[cell, POWERS + k + 1]
        curve[cell, POWERS] = constant
        rest += 2 * half * _mean(g[cell])
    for cell in range(len(curve)):
        for k in range(6):
            curve[cell, POWERS + k] /= rest + source


@kernel
def _curve(
    edges: Floats,
    g: Floats,
    rough: Floats,
    march: tuple[int, float, float, float],
    direct: bool,
    floor: float,
    both: Floats,
) -> None:
    """Write the ruin curve of a finished march to both[0], with each cell's relative error."""
    cells, start, source, unknown = march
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
        if direct:
            for cell in range(cells):
                for k in range(6):
                    both[scheme, cell, POWERS + k] = g[scheme, cell, k] if k < 5 else 0.0
        else:
            _integrate(edges, g[scheme], source, rest, both[scheme, :cells])
    for cell in range(cells):
        total += (edges[cell + 1] - edges[cell]) * _mean(g[0, cell])
    total = 1.0 if direct else total
    curve, other = both[0], both[1]
    for cell in range(cells):
        curve[cell, LEFT], curve[cell, RIGHT] = start + edges[cell], start + edges[cell + 1]
        worst = same(0.0)
        for side in (-1.0, 1.0):
            t = side * lanes(0.2, 0.2, 0.6, 1.0)
            height = polynomial(curve, cell, t)
            gap = height - polynomial(other, cell, t)
            gap = larger(gap, 0.0 - gap) + (rough[cell] + unknown) / total
            worst = larger(worst, gap / larger(height, same(floor)))
        other[cell, ERROR] = largest(worst)
    for cell in range(cells):
        # The two schemes can agree by chance on one cell.
        before, after = other[max(cell - 1, 0), ERROR], other[min(cell + 1, cells - 1), ERROR]
        curve[cell, ERROR] = 1.5 * max(other[cell, ERROR], before, min(after, 1e-4))
        checked = curve[cell, POWERS] + other[cell, POWERS]
        if not (unknown < np.inf and np.isfinite(curve[cell, ERROR] + checked)):
            curve[cell, ERROR] = np.inf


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
    g, both = np.empty((2, _MOST_CELLS, ENTRIES)), np.empty((2, _MOST_CELLS, COLUMNS))
    space = np.empty((len(laws) + 1, SUMS)), np.empty(SYSTEM), np.empty((2, 5))
    offsets, cells = np.zeros(len(draws) + 1, np.intp), np.empty((24 * len(draws), COLUMNS))
    for d in range(len(draws)):
        law = laws[starts[d] : starts[d + 1]]
        march = _march(law, draws[d], stops[d], knots, line, direct, floor, edges, g, rough, space)
        _curve(edges, g, rough, march, direct, floor, both)
        cells = append(cells, offsets[d], both[0, : march[0]])
        offsets[d + 1] = offsets[d] + march[0]
    return offsets, cells[: offsets[-1]]
