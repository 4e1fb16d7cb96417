"""Finite-horizon ruin: refine the mesh and the time step until the tolerance is met.

Each round solves on a mesh and on every other node of it. The first is the result, and their
difference its error in capital; halving the number of steps gives the error in time. The next mesh
is finer where the solution is poorly interpolated from every other node.
"""

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit._compiling import compiled
from tailfit.laws import LEFT, POWERS, RIGHT
from tailfit.solvers._integrals import area, locate
from tailfit.solvers.ruin._curves import COLUMNS, ERROR, append
from tailfit.solvers.ruin._generator import assemble, bases, evolve, stencil

_MOST_NODES = 2400
_MOST_STEPS = 1024
_ROUNDS = 24
_TIME_SHARE = 0.25  # of the change from halving the steps; fifth order would leave 1/31
_GRADING = 0.09  # by how much a cell may outgrow its neighbour; twice this is barely stable
# Where accuracy matters: a cell's width over its distance from zero. On a mesh that stretches
# faster, the scheme's spurious modes fade more slowly than a power tail does.
_STRETCH = 0.075

# The columns of the parameters, one row a draw.
INTENSITY, PREMIUM, INTEREST, UNIT, REACH, TOLERANCE = range(6)


@compiled
def _mesh(points: Floats, widths: Floats) -> Floats:
    """An even number of cells, gently graded, and near each point no wider than is asked there."""
    for i in range(1, len(points)):
        widths[i] = min(widths[i], widths[i - 1] + _GRADING * (points[i] - points[i - 1]))
    for i in range(len(points) - 2, -1, -1):
        widths[i] = min(widths[i], widths[i + 1] + _GRADING * (points[i + 1] - points[i]))
    counts, slopes = np.zeros(len(points)), np.empty(len(points) - 1)
    for i in range(len(points) - 1):
        gap = points[i + 1] - points[i]
        slopes[i] = (widths[i + 1] - widths[i]) / gap if gap > 0 else 0.0
        slopes[i] = slopes[i] if abs(slopes[i]) > 1e-9 else 1e-9
        counts[i + 1] = counts[i] + np.log1p(slopes[i] * gap / widths[i]) / slopes[i]
    cells = 2 * int(np.ceil(min(max(counts[-1], 20), _MOST_NODES) / 2))
    mesh, i = np.empty(cells + 1), 0
    for k in range(cells):
        count = counts[-1] * k / cells
        while counts[i + 1] < count:
            i += 1
        mesh[k] = points[i] + widths[i] * np.expm1(slopes[i] * (count - counts[i])) / slopes[i]
    mesh[cells] = points[-1]
    return mesh


@compiled
def _first_mesh(end: float, draw: Floats, corners: Floats) -> Floats:
    """A geometric mesh, closer at the corners that large atoms of the law put in the curve."""
    unit, span = draw[UNIT], np.log1p(end / draw[UNIT])
    count = int(2 * span) + 4
    points, widths = np.empty(count + len(corners)), np.empty(count + len(corners))
    used, previous = 0, -1.0
    for k in range(count):
        x = unit * np.expm1(span * k / (count - 1)) if k < count - 1 else end
        for corner in corners:
            if max(previous, 0) < corner <= min(x, end / 2.5):
                points[used], widths[used] = corner, 0.01 * corner
                used += 1
        points[used], widths[used] = x, _STRETCH * (x + unit / 2) if previous < draw[REACH] else end
        used, previous = used + 1, x
    return _mesh(points[:used], widths[:used])


@compiled
def _weight(basis: Floats, cell: int, s: int, t: float) -> float:
    weight = 0.0
    for k in range(5, -1, -1):
        weight = weight * t + basis[cell, s, k]
    return weight


@compiled
def _spread(mesh: Floats, basis: Floats, values: Floats) -> Floats:
    """[horizon, node]: values on every other node, interpolated to all of the mesh."""
    result = np.empty((len(values), len(mesh)))
    for cell in range(len(basis)):
        left, middle, right = mesh[2 * cell], mesh[2 * cell + 1], mesh[2 * cell + 2]
        t, first = 2 * (middle - left) / (right - left) - 1, stencil(cell, len(basis) + 1)
        for h in range(len(values)):
            result[h, 2 * cell], result[h, 2 * cell + 2] = values[h, cell], values[h, cell + 1]
            result[h, 2 * cell + 1] = 0.0
        for s in range(6):
            weight = _weight(basis, cell, s, t)
            for h in range(len(values)):
                result[h, 2 * cell + 1] += weight * values[h, first + s]
    return result


@compiled
def _gaps(first: Floats, second: Floats, levels: Floats, reach: int) -> Floats:
    """[horizon, node]: the greatest relative difference within `reach` nodes."""
    result = np.zeros(first.shape)
    for h in range(len(first)):
        for i in range(first.shape[1]):
            gap = abs(first[h, i] - second[h, i]) / levels[h, i]
            for j in range(max(i - reach, 0), min(i + reach + 1, first.shape[1])):
                result[h, j] = max(result[h, j], gap if gap < np.inf else np.inf)
    return result


@compiled
def _worst(values: Floats, first: int, last: int) -> float:
    result = 0.0
    for h in range(len(values)):
        for i in range(first, last + 1):
            result = max(result, values[h, i])
    return result


@compiled
def _levels(ruin: Floats, last: int, floor: float) -> Floats:
    """What errors are relative to: beyond the last node needed, no less than the value there."""
    levels = np.empty(ruin.shape)
    for h in range(len(ruin)):
        for i in range(ruin.shape[1]):
            levels[h, i] = max(min(abs(ruin[h, i]), 1.0), floor)
            if i > last:
                levels[h, i] = max(levels[h, i], levels[h, last])
    return levels


@compiled
def _unseen(law: Floats, draw: Floats, mesh: Floats, basis: Floats, horizon: float) -> Floats:
    """By cell, the effect on ψ of steps in S between the nodes, which both meshes would miss."""
    masses, result = np.empty(len(basis)), np.zeros(len(basis))
    for cell in range(len(basis)):
        masses[cell] = area(law, mesh[cell], mesh[cell + 1] - mesh[cell])
    for cell in range(len(basis)):
        width, first = mesh[cell + 1] - mesh[cell], stencil(cell, len(mesh))
        if locate(law, mesh[cell]) == locate(law, mesh[cell + 1]):
            continue
        for t in (-0.5, 0.0, 0.5):
            gap, integral = -area(law, mesh[cell], width * (t + 1) / 2), 0.0
            for s in range(6):
                gap += (_weight(basis, cell, s, t) - (first + s == cell)) * integral
                integral += masses[first + s] if s < 5 else 0.0
            result[cell] = max(result[cell], abs(gap))
        drift = (
            draw[PREMIUM] + draw[INTEREST] * mesh[cell] - draw[INTENSITY] * area(law, 0.0, width)
        )
        result[cell] *= 3 * draw[INTENSITY] / max(abs(drift), width / (4 * horizon))
    for cell in range(len(basis) - 2, -1, -1):
        # Until the first claim, the premium carries a step's mark towards lower capital.
        rate = draw[PREMIUM] + draw[INTEREST] * mesh[cell]
        if rate > 0:
            time = (mesh[cell + 1] - mesh[cell]) / rate
            fading = np.exp(-time * max(draw[INTENSITY], 1 / horizon))
            result[cell] = max(result[cell], fading * result[cell + 1])
    return result


@compiled
def _add_unseen(errors: Floats, unseen: Floats, ruin: Floats, levels: Floats) -> None:
    for h in range(len(errors)):
        for cell in range(len(unseen)):
            errors[h, cell] += unseen[cell] * abs(1 - ruin[h, 0]) / levels[h, cell + 1]


@compiled
def _at_horizons(history: Floats, steps: int) -> Floats:
    return history[steps - 1 :: steps].copy()


@compiled
def _check(
    law: Floats, draw: Floats, mesh: Floats, horizons: Floats, steps: int, half_basis: Floats
) -> tuple[Floats, Floats]:
    """[horizon, node]: ψ from every other node, with these steps in time and with half of them."""
    half = mesh[::2].copy()
    rates = draw[INTENSITY], draw[PREMIUM], draw[INTEREST]
    matrix, source = assemble(law, half, half_basis, *rates)
    coarse = _at_horizons(evolve(matrix, source, horizons, steps), steps)
    hasty = _at_horizons(evolve(matrix, source, horizons, steps // 2), steps // 2)
    return _spread(mesh, half_basis, coarse), _spread(mesh, half_basis, hasty)


@compiled
def _refine(
    mesh: Floats, local: Floats, target: float, ruin: Floats, draw: Floats, floor: float
) -> Floats:
    """The mesh on which the local errors should come down to the target."""
    widths = np.empty(len(mesh))
    for i in range(len(mesh)):
        before, after = max(i - 1, 0), min(i + 1, len(mesh) - 1)
        ratio = target / max(_worst(local, i, i), 1e-300) if mesh[i] < mesh[-1] / 2.5 else 1e9
        # A wide miss is more likely a corner, where the error is only of first order.
        factor = ratio ** (1 / 6) if ratio > 0.02 else 0.52 * (ratio / 0.02) ** (1 / 3)
        widths[i] = min(max(factor, 0.2), 1.1) * (mesh[after] - mesh[before]) / (after - before)
        if mesh[i] < draw[REACH] and ruin[-1, i] > floor:
            widths[i] = min(widths[i], _STRETCH * (mesh[i] + draw[UNIT]))
    return _mesh(mesh, widths)


@compiled
def _solve_draw(
    law: Floats, draw: Floats, corners: Floats, horizons: Floats, floor: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """The mesh up to the reach, its bases, and by horizon the values and their relative errors."""
    tolerance, mesh = draw[TOLERANCE], _first_mesh(law[-1, RIGHT], draw, corners)
    target, steps, previous, rounds = tolerance / 3, 6, np.inf, 0
    while True:
        last = min(np.searchsorted(mesh, draw[REACH], side="right"), len(mesh) - 1)
        basis, half_basis = bases(mesh), bases(mesh[::2].copy())
        matrix, source = assemble(law, mesh, basis, draw[INTENSITY], draw[PREMIUM], draw[INTEREST])
        history = evolve(matrix, source, horizons, steps)
        ruin = _at_horizons(history, steps)
        levels, unseen = _levels(ruin, last, floor), _unseen(law, draw, mesh, basis, horizons[-1])
        coarse, hasty = _check(law, draw, mesh, horizons, steps, half_basis)
        errors, timing = _gaps(ruin, coarse, levels, 3), _gaps(coarse, hasty, levels, 3)
        _add_unseen(errors, unseen, ruin, levels)
        in_space, in_time = _worst(errors, 0, last), _TIME_SHARE * _worst(timing, 0, last)
        for h in range(len(horizons)):
            for i in range(len(mesh)):
                errors[h, i] += _TIME_SHARE * timing[h, i]

        rounds += 1
        spent = len(mesh) > _MOST_NODES and in_space > previous / 2
        spent |= rounds == _ROUNDS or (steps >= _MOST_STEPS and in_time > tolerance)
        if spent or _worst(errors, 0, last) <= tolerance:
            return mesh[: last + 1], basis, ruin, errors
        previous = in_space
        if in_space > tolerance / 1.5:
            local = _gaps(ruin, _spread(mesh, half_basis, ruin[:, ::2].copy()), levels, 2)
            _add_unseen(local, unseen, ruin, levels)
            if rounds > 2 and in_space > 4 * _worst(local, 0, last):
                # The error was made earlier, where a front or a corner has since passed.
                between = _spread(mesh, half_basis, history[:, ::2].copy())
                local = _gaps(
                    history, between, _levels(history, last, max(floor, ruin[0, last])), 2
                )
            # Errors gather along the curve, so the local ones must be smaller in proportion.
            gathered = max(in_space / max(_worst(local, 0, last), 1e-300), 1.0)
            target = min(target * 0.7, max(target / 30, tolerance / (3 * gathered)))
            mesh = _refine(mesh, local, target, ruin, draw, floor)
        if in_time > tolerance / 3:
            factor = min(max((6 * in_time / tolerance) ** 0.2, 1.3), 2.5)
            steps = min(2 * int(np.ceil(factor * steps / 2)), _MOST_STEPS)


@compiled
def solve(
    starts: Integers, laws: Floats, draws: Floats, corners: Floats, horizons: Floats, floor: float
) -> tuple[Integers, Floats]:
    """The curves of a chunk, by draw and then horizon: where each starts, and the cells."""
    offsets = np.zeros(len(draws) * len(horizons) + 1, np.intp)
    cells = np.empty((100 * len(offsets), COLUMNS))
    for d in range(len(draws)):
        law = laws[starts[d] : starts[d + 1]]
        mesh, basis, ruin, errors = _solve_draw(law, draws[d], corners[d], horizons, floor)
        for h in range(len(horizons)):
            curve = np.zeros((len(mesh) - 1, COLUMNS))
            for cell in range(len(curve)):
                curve[cell, LEFT], curve[cell, RIGHT] = mesh[cell], mesh[cell + 1]
                curve[cell, ERROR] = max(errors[h, cell], errors[h, cell + 1])
                first = stencil(cell, len(basis) + 1)
                for s in range(6):
                    for k in range(6):
                        curve[cell, POWERS + k] += basis[cell, s, k] * ruin[h, first + s]
            index = d * len(horizons) + h
            cells = append(cells, offsets[index], curve)
            offsets[index + 1] = offsets[index] + len(curve)
    return offsets, cells[: offsets[-1]]
