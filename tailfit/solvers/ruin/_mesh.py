"""The elements on which finite-horizon ruin is solved: a first guess, and how they are split."""

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit._compiling import inner

_COARSE = 1.5  # the logarithm of the factor by which capital grows over an element, if not wanted


@inner
def first_mesh(
    end: float, unit: float, low: float, reach: float, fine: float, corners: Floats
) -> Floats:
    """Geometric, with an edge at each corner of the curve.

    From `low` to `reach`, capital grows by a factor of about e^fine over an element.
    """
    top = end / 1.5
    past = min(1.01 * reach + 0.01 * unit, top)
    low, high = np.log1p(low / unit), np.log1p(past / unit)
    mesh = np.zeros(int(np.log1p(top / unit) / fine) + len(corners) + 5)
    used, done, k = 1, 0.0, 0
    while mesh[used - 1] < top:
        last = mesh[used - 1]
        while k < len(corners) and corners[k] <= last * (1 + 1e-9):
            k += 1
        edge = past if last < past else top
        if k < len(corners) and corners[k] < min(1.1 * edge, 0.9 * top):
            edge = corners[k]
        x = np.log1p(edge / unit)
        count = x / _COARSE + (min(max(x, low), high) - low) * (1 / fine - 1 / _COARSE)
        pieces = max(int(count - done + 0.7), 1)
        for piece in range(1, pieces):
            here = done + (count - done) * piece / pieces
            within = min(max(here - low / _COARSE, 0.0), (high - low) / fine)
            mesh[used] = unit * np.expm1((here - within) * _COARSE + within * fine)
            used += 1
        mesh[used], used, done = edge, used + 1, count
    mesh[used] = end
    return mesh[: used + 1]


@inner
def split(mesh: Floats, pieces: Integers, unit: float) -> Floats:
    """Each element in so many pieces, unless rounding would blur their edges."""
    size = 1
    for j in range(len(pieces)):
        if mesh[j + 1] - mesh[j] < 1e-10 * mesh[j + 1]:
            pieces[j] = 1
        size += pieces[j]
    result, used = np.empty(size), 0
    for j in range(len(pieces)):
        span = np.log1p((mesh[j + 1] - mesh[j]) / (mesh[j] + unit))
        for piece in range(pieces[j]):
            result[used] = mesh[j] + (mesh[j] + unit) * np.expm1(span * piece / pieces[j])
            used += 1
    result[used] = mesh[-1]
    return result


@inner
def for_lattice(mesh: Floats, top: float, step: float) -> Integers:
    """The pieces that show a lattice up to `top`.

    Its ripples start at zero capital, and any wider element on their way would erase them.
    """
    pieces = np.ones(len(mesh) - 1, np.intp)
    for j in range(len(pieces) - 1):
        if mesh[j] < top:
            pieces[j] = int(min((mesh[j + 1] - mesh[j]) / (0.6 * step), 1e5)) + 1
    return pieces
