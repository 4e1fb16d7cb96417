"""Carry the equation of `_generator` through time, from no ruin at the start."""

import numpy as np
from scipy import special

from tailfit._arrays import Floats, Integers
from tailfit._compiling import inlined, inner
from tailfit.laws import TERMS
from tailfit.solvers.ruin._generator import SIGNS

# e^z ≈ Σ _RESIDUES[k] (1 − _POLE z)^−(k+1) has order 5 and is L-stable: _POLE is the reciprocal of
# a zero of the Laguerre polynomial L₅. One factorisation then serves every step.
_POLE = 1 / float(special.roots_laguerre(5)[0][2])
_RESIDUES = np.linalg.solve(
    special.poch(np.arange(1, 6), np.arange(5)[:, None]), _POLE ** -np.arange(5.0)
)
_TINY = 1e-150  # less is set to zero, since arithmetic near underflow is very slow

System = tuple[Floats, Floats, Floats]


@inlined
def _combined(factors: Floats, j: int, row: int, y: tuple[float, ...]) -> float:
    low = factors[j, 0, row] * y[0] + factors[j, 1, row] * y[1] + factors[j, 2, row] * y[2]
    return low + factors[j, 3, row] * y[3] + factors[j, 4, row] * y[4] + factors[j, 5, row] * y[5]


@inlined
def _terms(x: Floats, j: int) -> tuple[float, ...]:
    k = np.uintp(TERMS * j)
    one = np.uintp(1)
    low, high = k + one, k + np.uintp(4)
    return x[k], x[low], x[low + one], x[high - one], x[high], x[high + one]


@inner
def _factorise(
    system: System,
    tall: Integers,
    mass: Floats,
    step: float,
    terms: int,
    factors: Floats,
    carried: Floats,
) -> None:
    """The block factors of M − step · A for the first `terms` terms, with inverse diagonal blocks.

    `carried` is what each element loses for a unit of value at the next one's left edge.
    """
    matrix, upward, _ = system
    fill = np.empty(matrix.shape[2])
    for j in range(len(tall)):
        rows, filled = TERMS * tall[j], TERMS * (tall[j - 1] - 1) if j else 0
        before = _terms(carried, max(j - 1, 0))
        for row in range(np.uintp(filled)):
            fill[row] = _combined(factors, j - 1, row + np.uintp(TERMS), before)
        for row in range(np.uintp(filled), np.uintp(rows)):
            fill[row] = 0.0
        for b in range(TERMS):
            for row in range(np.uintp(rows)):
                factors[j, b, row] = -step * matrix[j, b, row] - SIGNS[b] * fill[row]
            factors[j, b, b] += mass[TERMS * j + b]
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
        for a in range(TERMS):
            carried[TERMS * j + a] = pull * _combined(factors, j, a, (1.0, 1.0, 1.0, 1.0, 1.0, 1.0))


@inner
def _substitute(factors: Floats, carried: Floats, tall: Integers, x: Floats) -> None:
    for j in range(len(tall)):
        given, first = _terms(x, j), np.uintp(TERMS * j)
        y = (
            _combined(factors, j, 0, given),
            _combined(factors, j, 1, given),
            _combined(factors, j, 2, given),
            _combined(factors, j, 3, given),
            _combined(factors, j, 4, given),
            _combined(factors, j, 5, given),
        )
        lost = abs(y[0]) < _TINY
        for a in range(TERMS):
            x[first + np.uintp(a)] = 0.0 if lost else y[a]
        for row in range(np.uintp(TERMS), np.uintp(0 if lost else TERMS * tall[j])):
            x[first + row] -= _combined(factors, j, row, y)
    edge = 0.0
    for j in range(len(tall) - 1, -1, -1):
        first, above, edge = np.uintp(TERMS * j), edge, 0.0
        for a in range(TERMS):
            k = first + np.uintp(a)
            x[k] -= carried[k] * above
            edge += SIGNS[a] * x[k]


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
) -> tuple[Floats, Floats]:
    """[horizon, element, term]: ψ from so many terms, and as many steps to each rising horizon.

    The second system takes over at the time `switch`. Also returned is how rough each element was
    on the way: its last terms over its mean, or over `least`.
    """
    size, h, now = TERMS * len(tall), 0, 0.0
    result, rough = np.empty((len(horizons), len(tall), TERMS)), np.zeros(len(tall))
    factors, carried = np.empty(systems[0][0].shape), np.zeros(size)
    ruin, stage, mass = np.zeros(size), np.empty(size), np.empty(size)
    for j in range(len(tall)):
        for a in range(TERMS):
            mass[TERMS * j + a] = (mesh[j + 1] - mesh[j]) / (2 * a + 1)
    while h < len(horizons):
        system, until = systems[int(now >= switch)], horizons[h]
        until = switch if now < switch < until else until
        step, source = _POLE * (until - now) / steps, system[2]
        _factorise(system, tall, mass, step, terms, factors, carried)
        for _ in range(steps):
            for i in range(size):
                stage[i], ruin[i] = ruin[i], 0.0
            for k in range(len(_RESIDUES)):
                for i in range(size):
                    stage[i] = mass[i] * stage[i] + step * source[i]
                _substitute(factors, carried, tall, stage)
                for i in range(size):
                    ruin[i] += _RESIDUES[k] * stage[i]
            for j in range(len(tall)):
                x = _terms(ruin, j)
                rough[j] += (abs(x[5]) + 0.1 * abs(x[4])) / max(abs(x[0]), least)
        for j in range(len(tall)):
            for a in range(TERMS):
                result[h, j, a] = ruin[TERMS * j + a]
        h, now = h + (not until < horizons[h]), until
    return result, rough
