"""Carry the equation of `_generator` through time, from no ruin at the start."""

import numpy as np
from scipy import special

from tailfit._arrays import Floats, Integers
from tailfit._compiling import inner, kernel
from tailfit._lanes import WIDTH, Lanes, lane, lanes, load, store
from tailfit.laws import TERMS
from tailfit.solvers.ruin._generator import System
from tailfit.solvers.ruin._pairs import SIGNS, Six

# e^z ≈ Σ _RESIDUES[k] (1 − _POLE z)^−(k+1) has order 5 and is L-stable: _POLE is the reciprocal of
# a zero of the Laguerre polynomial L₅. One factorisation then serves every step.
_POLE = 1 / float(special.roots_laguerre(5)[0][2])
_RESIDUES = np.linalg.solve(
    special.poch(np.arange(1, 6), np.arange(5)[:, None]), _POLE ** -np.arange(5.0)
)
_TINY = 1e-150  # less is set to zero, since arithmetic near underflow is very slow


@kernel
def _combined(factors: Floats, j: int, row: int, y: Six) -> Lanes:
    """Four rows of the sum of an element's columns, times y."""
    stride = factors.shape[2]
    at = TERMS * j * stride + row
    low = load(factors, at) * y[0] + load(factors, at + stride) * y[1]
    middle = load(factors, at + 2 * stride) * y[2] + load(factors, at + 3 * stride) * y[3]
    high = load(factors, at + 4 * stride) * y[4] + load(factors, at + 5 * stride) * y[5]
    return low + middle + high


@kernel
def _solved(factors: Floats, j: int, x: Six) -> Six:
    """The inverse of an element's diagonal block, times x."""
    low, high = _combined(factors, j, np.intp(0), x), _combined(factors, j, np.intp(2), x)
    return lane(low, 0), lane(low, 1), lane(low, 2), lane(low, 3), lane(high, 2), lane(high, 3)


@kernel
def _terms(x: Floats, j: int) -> Six:
    k, two = np.uintp(TERMS * j), np.uintp(2)
    odd = k + np.uintp(1)
    return x[k], x[odd], x[k + two], x[odd + two], x[k + two + two], x[odd + two + two]


@kernel
def _subtract(x: Floats, factors: Floats, j: int, tall: int, y: Six) -> None:
    """Take the columns of element j below its diagonal block, times y, from x."""
    own, end = TERMS * j, TERMS * tall
    # Loads are quick only where they meet earlier stores exactly, so lanes keep to whole fours.
    row = TERMS if j % 2 else TERMS + 2
    if row > TERMS and tall > 1:
        part = _combined(factors, j, row - WIDTH, y)
        x[np.uintp(own + row - 2)] -= lane(part, 2)
        x[np.uintp(own + row - 1)] -= lane(part, 3)
    while row + WIDTH <= end:
        store(x, own + row, load(x, own + row) - _combined(factors, j, row, y))
        row += WIDTH
    if row < end:
        part = _combined(factors, j, end - WIDTH, y)
        store(x, own + row, load(x, own + row) - lanes(lane(part, 2), lane(part, 3), 0.0, 0.0))


@kernel
def _factorise(
    system: System,
    tall: Integers,
    mass: Floats,
    step: float,
    terms: int,
    factors: Floats,
    carried: Floats,
    fill: Floats,
) -> None:
    """The block factors of M − step · A for the first `terms` terms, with inverse diagonal blocks.

    `carried` is what each element loses for a unit of value at the next one's left edge.
    """
    matrix, upward, _ = system
    for row in range(len(fill)):
        fill[row] = 0.0
    for j in range(len(tall)):
        own, rows = TERMS * j, TERMS * tall[j]
        for b in range(TERMS):
            column = (own + b) * matrix.shape[2]
            for start in range(0, rows, WIDTH):
                row = min(start, rows - WIDTH)
                value = SIGNS[b] * load(fill, own + row) - step * load(matrix, column + row)
                store(factors, column + row, value)
            factors[j, b, b] += mass[own + b]
        for k in range(TERMS):
            # A term that is left out has an infinite pivot.
            pivot, factors[j, k, k] = 1 / factors[j, k, k] if k < terms else 0.0, 1.0
            for a in range(TERMS):
                factors[j, k, a] *= pivot
            for b in range(TERMS):
                if b != k:
                    share, factors[j, b, k] = factors[j, b, k], 0.0
                    for a in range(TERMS):
                        factors[j, b, a] -= share * factors[j, k, a]
        pull = -step * upward[j]
        lost = _solved(factors, j, (pull, pull, pull, pull, pull, pull))
        for a in range(TERMS):
            carried[own + a] = lost[a]
        for row in range(np.uintp(own), np.uintp(own + rows)):
            fill[row] = 0.0
        _subtract(fill, factors, j, tall[j], lost)


@kernel
def _substitute(factors: Floats, carried: Floats, tall: Integers, x: Floats, y: Floats) -> None:
    """Solve for y, using up the right-hand side x."""
    for j in range(len(tall)):
        solved = _solved(factors, j, _terms(x, j))
        if abs(solved[0]) < _TINY:
            solved = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        else:
            _subtract(x, factors, j, tall[j], solved)
        for a in range(TERMS):
            y[np.uintp(TERMS * j + a)] = solved[a]
    edge = 0.0
    for j in range(len(tall) - 1, -1, -1):
        above, edge = edge, 0.0
        for a in range(TERMS):
            k = np.uintp(TERMS * j + a)
            y[k] -= carried[k] * above
            edge += SIGNS[a] * y[k]


@inner
def evolve(
    systems: tuple[System, System],
    switch: float,
    mesh: Floats,
    tall: Integers,
    horizons: Floats,
    steps: int,
    terms: int,
    least: float,
) -> tuple[Floats, Floats, Floats]:
    """[horizon, element, term]: ψ from so many terms, and as many steps to each rising horizon.

    The second system takes over at the time `switch`. Also returned are how fast each element's
    mean rose in the last step, and how rough it was on the way: its last terms over its mean, or
    over `least`.
    """
    size, h, now = TERMS * len(tall), 0, 0.0
    result, rough = np.empty((len(horizons), len(tall), TERMS)), np.zeros(len(tall))
    speeds = np.empty((len(horizons), len(tall)))
    factors, carried = np.empty(systems[0][0].shape), np.zeros(size)
    ruin, stage, mass = np.zeros(size), np.empty(size), np.empty(size)
    given = np.zeros(size + WIDTH)
    for j in range(len(tall)):
        for a in range(TERMS):
            mass[TERMS * j + a] = (mesh[j + 1] - mesh[j]) / (2 * a + 1)
    while h < len(horizons):
        system, until = systems[int(now >= switch)], horizons[h]
        until = switch if now < switch < until else until
        step, source = _POLE * (until - now) / steps, system[2]
        _factorise(system, tall, mass, step, terms, factors, carried, given)
        for _ in range(steps):
            for j in range(len(tall)):
                speeds[h, j] = ruin[TERMS * j]
            for i in range(size):
                stage[i], ruin[i] = ruin[i], 0.0
            for k in range(len(_RESIDUES)):
                for i in range(size):
                    given[i] = mass[i] * stage[i] + step * source[i]
                _substitute(factors, carried, tall, given, stage)
                for i in range(size):
                    ruin[i] += _RESIDUES[k] * stage[i]
            for j in range(len(tall)):
                x = _terms(ruin, j)
                rough[j] += (abs(x[5]) + 0.1 * abs(x[4])) / max(abs(x[0]), least)
        for j in range(len(tall)):
            speeds[h, j] = abs(ruin[TERMS * j] - speeds[h, j]) * _POLE / step
            for a in range(TERMS):
                result[h, j, a] = ruin[TERMS * j + a]
        h, now = h + (not until < horizons[h]), until
    return result, speeds, rough
