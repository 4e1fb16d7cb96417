"""How far off a solution for finite-horizon ruin may be, element by element.

A second solution with a term less and fewer steps shows most of the error. The two can agree by
chance, or both miss a corner, so the rest is read from the series itself and from the law.
"""

import numpy as np
from numpy.polynomial import legendre

from tailfit._arrays import Floats
from tailfit._compiling import inner, kernel
from tailfit.laws import TERMS
from tailfit.solvers._integrals import area_from
from tailfit.solvers.ruin._pairs import SIGNS

# The parts of an element's error: what it lacks itself, what it takes from the element above, and
# how far the second solution is from it in the other terms.
OWN, INHERITED, CARRIED = range(3)

_POINTS = (1 - np.cos(np.linspace(0, np.pi, 11))) / 2
_FITTED = legendre.legvander(2 * _POINTS - 1, TERMS - 1)
_RESIDUAL = np.eye(len(_POINTS)) - _FITTED @ np.linalg.pinv(_FITTED)


@inner
def unseen(law: Floats, mesh: Floats, rates: Floats, horizon: float) -> Floats:
    """By element, how far steps in S bend ψ away from any quintic, for a unit of 1 − ψ(0).

    `rates` are the intensity, the premium and the interest.
    """
    result, areas, cell = np.zeros(len(mesh) - 1), np.zeros(len(_POINTS)), np.intp(0)
    for j in range(len(result)):
        width = mesh[j + 1] - mesh[j]
        for k in range(1, len(_POINTS)):
            start, length = mesh[j] + width * _POINTS[k - 1], width * (_POINTS[k] - _POINTS[k - 1])
            cell, area = area_from(law, cell, start, length)
            areas[k] = areas[k - 1] + area
        for k in range(len(_POINTS)):
            gap = 0.0
            for other in range(len(_POINTS)):
                gap += _RESIDUAL[k, other] * areas[other]
            result[j] = max(result[j], abs(gap))
        result[j] *= 2 * rates[0] / max(abs(rates[1] + rates[2] * mesh[j]), width / (10 * horizon))
    return result


@kernel
def distance(first: Floats, second: Floats, h: int, j: int) -> float:
    """Twice the most by which two solutions differ on an element, in all terms but the last.

    Near a corner the second is not much worse than the first, so once would be too little.
    """
    total = 0.0
    for a in range(TERMS - 1):
        total += abs(first[h, j, a] - second[h, j, a])
    return 2 * total if total < np.inf else np.inf


@kernel
def _last_terms(ruin: Floats, h: int, j: int) -> tuple[float, float]:
    """The size of the two last terms, and their ratio to the two before."""
    last = abs(ruin[h, j, 5]) + abs(ruin[h, j, 4])
    before = abs(ruin[h, j, 3]) + abs(ruin[h, j, 2])
    return last, last / before if last < before else 1.0


@inner
def estimate(
    mesh: Floats, ruin: Floats, check: Floats, bent: Floats, rates: Floats, horizons: Floats
) -> Floats:
    """[horizon, element, part]: absolute errors. `bent` is from `unseen`."""
    size = len(bent)
    parts = np.zeros((len(ruin), size, 3))
    for h in range(len(ruin)):
        escape, below = 1.0, 0.0
        for a in range(TERMS):
            escape -= SIGNS[a] * ruin[h, 0, a]
        for j in range(size):
            (last, fall), jump, above = _last_terms(ruin, h, j), below, 0.0
            if j + 1 < size:
                other, its_fall = _last_terms(ruin, h, j + 1)
                for a in range(TERMS):
                    above += ruin[h, j, a] - SIGNS[a] * ruin[h, j + 1, a]
                # A jump is mostly the error of the rougher side.
                jump = max(jump, abs(above) * _share(last, other))
                below = abs(above) * _share(other, last)
                # The premium brings down what is wrong at the next element's edge, and one that
                # is much wider may hold a corner that it does not show.
                width = mesh[j + 1] - mesh[j]
                travel = max(rates[1] + rates[2] * mesh[j + 1], 0.0) * horizons[h]
                wider = min((mesh[j + 2] - mesh[j + 1]) / width / 8 - 0.3, 0.5)
                parts[h, j, INHERITED] = other * max(its_fall, wider) * min(10 * travel / width, 1)
            omitted = max(2 * last * fall, jump) + bent[j] * abs(escape)
            parts[h, j, OWN] = abs(ruin[h, j, TERMS - 1]) + omitted
            parts[h, j, CARRIED] = distance(ruin, check, h, j)
    return parts


@kernel
def _share(own: float, other: float) -> float:
    return max(2 * own / other, 0.15) if other > 2 * own else 1.0


@inner
def with_ripples(
    parts: Floats, mesh: Floats, ruin: Floats, speeds: Floats, gift: float, delay: float, low: float
) -> Floats:
    """The errors, with the ripples that claims on a lattice leave in the elements from `low` up.

    Those are as high as ψ rises in a short `delay`. `speeds` are its rates of rise in a frame that
    moves at the rate `gift`.
    """
    result = parts.copy()
    for h in range(len(ruin)):
        for j in range(len(mesh) - 1):
            if mesh[j] >= low:
                slope = 2 * abs(ruin[h, j, 1]) / (mesh[j + 1] - mesh[j])
                result[h, j, OWN] += delay * (speeds[h, j] + gift * slope)
    return result
