"""Finite-horizon ruin: refine the mesh and the time step until the tolerance is met.

Each round solves with six terms an element, and again with five terms and fewer steps. The first is
the result, and the second checks it. Every cell of the curve gets its error, but only those
wanted drive refinement.
"""

import numpy as np
from numpy.polynomial import legendre

from tailfit._arrays import Floats, Integers
from tailfit._compiling import compiled, inner, kernel
from tailfit.laws import LEFT, MASS, POWERS, RIGHT, TERMS
from tailfit.solvers.ruin._curves import COLUMNS, ERROR, append
from tailfit.solvers.ruin._errors import (
    CARRIED,
    INHERITED,
    OWN,
    distance,
    estimate,
    unseen,
    with_ripples,
)
from tailfit.solvers.ruin._frame import hold
from tailfit.solvers.ruin._generator import assemble, heights
from tailfit.solvers.ruin._mesh import first_mesh, for_lattice, split
from tailfit.solvers.ruin._stepping import evolve

_ROUNDS = 40
# Limits: pairs of elements that a claim links, and those times the steps, summed over the rounds.
_MOST_PAIRS, _MOST_WORK = 150_000, 8e7
_FEW_STEPS = 100  # of a lattice: so few are resolved before the rest has settled
_HELD = 0.01  # the share of the tolerance that holding a front still may cost
_LOOSEST = 0.05  # a relative error above this is itself unreliable, and is reported fourfold

# An element becomes several cells of the curve, as its error is relative to a value that falls.
_CELLS = 4
_POINTS = np.linspace(-1, 1, TERMS)
_TO_CELLS = np.linalg.solve(
    np.vander(_POINTS, increasing=True),
    legendre.legvander((_POINTS + 1 + 2 * np.arange(_CELLS)[:, None]) / _CELLS - 1, TERMS - 1),
)
_TO_EDGES = legendre.legvander(np.linspace(-1, 1, _CELLS + 1), TERMS - 1)

# The columns of the parameters, one row a draw.
INTENSITY, PREMIUM, INTEREST, UNIT, LOWEST, REACH, TOLERANCE, STEP, DELAY = range(9)


@kernel
def _edge(mesh: Floats, cell: int) -> float:
    j, part = cell // _CELLS, cell % _CELLS
    return mesh[j] + (mesh[j + 1] - mesh[j]) * part / _CELLS if part else mesh[j]


@kernel
def _value(ruin: Floats, h: int, j: int, edge: int) -> float:
    total = 0.0
    for a in range(TERMS):
        total += _TO_EDGES[edge, a] * ruin[h, j, a]
    return total


@inner
def _judge(
    mesh: Floats,
    shifts: Floats,
    ruin: Floats,
    parts: Floats,
    draw: Floats,
    goal: tuple[Floats, float, float],
) -> tuple[Floats, Floats, float]:
    """[horizon, cell] the relative errors, and [horizon, element] the absolute errors allowed.

    Also the least value among the cells that miss their tolerance, infinite if none does.
    """
    (wanted, probability, floor), size, least = goal, len(mesh) - 1, np.inf
    errors, allowed = np.empty((len(ruin), _CELLS * size)), np.empty((len(ruin), size))
    for h in range(len(ruin)):
        k, slack = 0, _HELD * draw[TOLERANCE] if shifts[h] else 0.0
        for j in range(size):
            error = parts[h, j, OWN] + parts[h, j, INHERITED] + parts[h, j, CARRIED]
            allowed[h, j] = np.inf
            error, low = error if error < np.inf else np.inf, _value(ruin, h, j, 0)
            for cell in range(_CELLS * j, _CELLS * (j + 1)):
                left, right = _edge(mesh, cell) + shifts[h], _edge(mesh, cell + 1) + shifts[h]
                high, low = low, _value(ruin, h, j, cell % _CELLS + 1)
                level = min(low, high, 1.0) if min(low, high) > floor else floor
                doubt = 4 if error > _LOOSEST * level else 1
                errors[h, cell], tolerance = doubt * error / level + slack, np.inf
                # The first cell also answers for all capitals below it.
                if cell and left > draw[REACH]:
                    continue
                crosses = not (low - error > probability or high + error < probability)
                # Without a premium the curve may jump, and then only its place can be pinned down.
                pinned = 8 * _CELLS * (right - left) < draw[TOLERANCE] * max(left, draw[UNIT])
                if probability and crosses and not (pinned and error > _LOOSEST * level):
                    # The steeper the curve, the less its error moves the capital.
                    fall = (high - low) / max(high, floor) * max(left, draw[UNIT]) / (right - left)
                    share = 1.1 * fall - 0.2 if fall > 0.45 else 0.3  # less the table's part
                    tolerance = min(share * draw[TOLERANCE], _LOOSEST)
                while cell and k < len(wanted) and wanted[k, 1] < left:
                    k += 1
                if k < len(wanted) and wanted[k, 0] <= right:
                    tolerance = min(tolerance, draw[TOLERANCE] * wanted[k, 2], _LOOSEST)
                tolerance -= slack
                allowed[h, j] = min(allowed[h, j], tolerance * level)
                if error > tolerance * level or (tolerance < np.inf and _wide(mesh, j, draw)):
                    least = min(least, level)
    return errors, allowed, least


@kernel
def _wide(mesh: Floats, j: int, draw: Floats) -> bool:
    """Whether an element could hide a layer at zero capital from both solutions."""
    return mesh[j + 1] - mesh[j] > 2 * (mesh[j] + draw[UNIT])


@kernel
def _pieces(excess: float) -> int:
    return 1 if excess <= 1 else 2 if excess < 30 else 3 if excess < 500 else 4


@inner
def _plan(
    mesh: Floats,
    ruin: Floats,
    hasty: Floats,
    check: Floats,
    parts: Floats,
    rough: Floats,
    allowed: Floats,
    draw: Floats,
) -> tuple[Integers, float]:
    """The pieces into which to split each element, and the factor by which the steps must grow.

    `hasty` has all the terms but the steps of `check`, which tells errors in time from the others.
    """
    size, in_time, brought = len(rough), 0.0, 0.0
    pieces, suffers = np.ones(size, np.intp), np.zeros(size)
    for h in range(len(ruin)):
        for j in range(size):
            limit = allowed[h, j]
            if limit < np.inf and _wide(mesh, j, draw):
                pieces[j] = max(pieces[j], 2)
            own, inherited = parts[h, j, OWN] / limit, parts[h, j, INHERITED] / limit
            if limit == np.inf or own + inherited + parts[h, j, CARRIED] / limit <= 1:
                continue
            timing = distance(ruin, hasty, h, j) / limit
            space = distance(hasty, check, h, j) / limit
            in_time = max(in_time, timing)
            if own + inherited + space <= max(0.6, timing / 10):
                continue
            pieces[j] = max(pieces[j], _pieces(own / 0.2))
            if inherited > max(0.15, own / 4):
                pieces[j + 1] = max(pieces[j + 1], _pieces(inherited / 0.15))
            if not space - own - inherited <= 0.2 or max(own, inherited / 0.75) <= 0.2:
                suffers[j], brought = 1.0, max(brought, space - own - inherited, 0.01)
    if brought > 0:
        # The rest of the error was made elsewhere: in elements that are rough, and not far off.
        worst, blame = 0.0, np.zeros(size)
        for backward in range(2):
            nearest = np.inf
            for k in range(size):
                j = size - 1 - k if backward else k
                width, middle = mesh[j + 1] - mesh[j], (mesh[j] + mesh[j + 1]) / 2
                nearest = middle if suffers[j] else nearest
                blame[j] = max(blame[j], rough[j] * width / (width + abs(middle - nearest)))
                worst = max(worst, blame[j])
        for j in range(size - 1):
            pieces[j] = max(pieces[j], _pieces(blame[j] / worst * min(4 * brought + 2, 100.0)))
    return pieces, min(max((in_time / 0.3) ** 0.22, 1.3), 3.0) if in_time > 0.4 else 1.0


@kernel
def _make_room(allowed: Floats, parts: Floats, rippled: Floats, mesh: Floats) -> float:
    """Take the ripples from the errors allowed, up to half. Returns how far up they need more."""
    top = 0.0
    for h in range(len(allowed)):
        for j in range(len(mesh) - 1):
            ripple = rippled[h, j, OWN] - parts[h, j, OWN]
            if ripple > allowed[h, j] / 2:
                top = max(top, mesh[j + 1])
            allowed[h, j] -= min(ripple, allowed[h, j] / 2)
    return top


@kernel
def _longest_claim(law: Floats, count: float, negligible: float) -> float:
    """The amount that so many claims exceed with a negligible chance."""
    cell = len(law) - 1
    while cell and count * law[cell, MASS] < negligible * (law[cell, RIGHT] - law[cell, LEFT]):
        cell -= 1
    return law[cell, RIGHT]


@inner
def _solve_draw(
    law: Floats,
    draw: Floats,
    corners: Floats,
    wanted: Floats,
    horizons: Floats,
    probability: float,
    floor: float,
) -> tuple[Floats, Floats, Floats, Floats]:
    """The mesh, and by horizon its shift, each element's series and each cell's relative error."""
    intensity, premium, interest = draw[INTENSITY], draw[PREMIUM], draw[INTEREST]
    unit, tolerance = draw[UNIT], draw[TOLERANCE]
    switch, raised, front, shifts = hold(
        law, intensity, premium, interest, horizons, _HELD * tolerance
    )
    reach = max(draw[REACH] - shifts[0], 0.0)
    lowest = min(max(draw[LOWEST] - shifts[-1], front / 2), reach)
    # A power tail just meets the tolerance on such elements. The search for a capital leaves room
    # above it; otherwise room is made, since an element leans on the next one.
    growth, room = (1.3, 1.0) if probability else (1.8, 1.5)
    growth = max(growth * tolerance**0.2, 0.2)
    mesh = first_mesh(law[-1, RIGHT], unit, lowest, room * reach, growth, corners)
    longest = _longest_claim(law, intensity * horizons[-1], 1e-6 * tolerance * floor)
    # Numba would compile `evolve` again for each constant that it was given.
    tall, steps, terms = heights(mesh, longest), int(np.intp(5)), np.intp(TERMS)
    rounds, work, shown = 0, 0.0, 0.0
    while True:
        plain = assemble(law, mesh, tall, intensity, premium, interest)
        systems = plain, assemble(law, mesh, tall, intensity, raised, interest) if front else plain
        finer, bent = mesh, unseen(law, mesh, draw, horizons[-1])
        while len(finer) == len(mesh):
            fewer, rounds = int(0.6 * steps + 0.5), rounds + 1
            ruin, speeds, _ = evolve(systems, switch, mesh, tall, horizons, steps, terms, floor)
            check = evolve(systems, switch, mesh, tall, horizons, fewer, terms - 1, floor)[0]
            parts, goal = (
                estimate(mesh, ruin, check, bent, draw, horizons),
                (wanted, probability, floor),
            )
            errors, allowed, least = _judge(mesh, shifts, ruin, parts, draw, goal)
            settled, top = least == np.inf, 0.0
            if draw[DELAY] > 0:
                both = with_ripples(parts, mesh, ruin, speeds, raised - premium, draw[DELAY], shown)
                errors, allowed, least = _judge(mesh, shifts, ruin, both, draw, goal)
                top = _make_room(allowed, parts, both, mesh)
            if least == np.inf or rounds == _ROUNDS:
                return mesh, shifts, ruin, errors
            if not (top and (settled or (rounds > 3 and top < _FEW_STEPS * draw[STEP]))):
                hasty, _, rough = evolve(systems, switch, mesh, tall, horizons, fewer, terms, least)
                pieces, factor = _plan(mesh, ruin, hasty, check, parts, rough, allowed, draw)
            else:
                # The ripples must be solved for, in steps that carry them with little loss.
                shown = top + 2 * draw[STEP]
                pieces = for_lattice(mesh, shown, draw[STEP])
                periods = max(premium, raised) * horizons[-1] / draw[STEP]
                factor = min(max(2.6 * periods**1.2 / steps, 1.01), _MOST_WORK)
            finer, steps = split(mesh, pieces, unit), int(np.ceil(factor * steps))
            tall, pairs = heights(finer, longest), 0
            for j in range(len(tall)):
                pairs += tall[j] + 2
            work += pairs * float(steps)
            stuck = len(finer) == len(mesh) and factor == 1
            if stuck or pairs > _MOST_PAIRS or work > _MOST_WORK:
                return mesh, shifts, ruin, errors
        mesh = finer


@compiled
def solve(
    starts: Integers,
    laws: Floats,
    draws: Floats,
    corners: Floats,
    wanted: Floats,
    horizons: Floats,
    probability: float,
    floor: float,
) -> tuple[Integers, Floats]:
    """The curves of a chunk, by draw and then horizon: where each starts, and the cells.

    `wanted` and `probability` are the two parts of a `Focus`.
    """
    offsets = np.zeros(len(draws) * len(horizons) + 1, np.intp)
    cells = np.empty((60 * len(offsets), COLUMNS))
    for d in range(len(draws)):
        law, draw = laws[starts[d] : starts[d + 1]], draws[d]
        mesh, shifts, ruin, errors = _solve_draw(
            law, draw, corners[d], wanted[d], horizons, probability, floor
        )
        for h in range(len(horizons)):
            size = 1
            while _edge(mesh, size) + shifts[h] <= draw[REACH] and size < errors.shape[1]:
                size += 1
            curve = np.empty((size, COLUMNS))
            for cell in range(size):
                curve[cell, LEFT] = _edge(mesh, cell) + shifts[h]
                curve[cell, RIGHT] = _edge(mesh, cell + 1) + shifts[h]
                curve[cell, ERROR] = errors[h, cell]
                for k in range(TERMS):
                    power = 0.0
                    for a in range(TERMS):
                        power += _TO_CELLS[cell % _CELLS, k, a] * ruin[h, cell // _CELLS, a]
                    curve[cell, POWERS + k] = power
            index = d * len(horizons) + h
            cells = append(cells, offsets[index], curve)
            offsets[index + 1] = offsets[index] + size
    return offsets, cells[: offsets[-1]]
