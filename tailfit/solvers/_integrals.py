"""Compiled integrals of a tabulated survival function S; see `tailfit.laws._cells`."""

from typing import Any

from numpy.polynomial import legendre

from tailfit._arrays import Floats
from tailfit._compiling import kernel
from tailfit._lanes import Lanes, added, load, same
from tailfit.laws import LEFT, MASS, POWERS, RIGHT

NODES, WEIGHTS = (legendre.leggauss(4)[0] + 1) / 2, legendre.leggauss(4)[1] / 2  # on [0, 1]

Moments = tuple[float, float, float, float, float]


@kernel
def polynomial(cells: Floats, cell: int, t: Any) -> Any:
    """A cell's polynomial at t in [−1, 1], a float or lanes."""
    square = t * t
    low = cells[cell, POWERS] + t * cells[cell, POWERS + 1]
    middle = cells[cell, POWERS + 2] + t * cells[cell, POWERS + 3]
    high = cells[cell, POWERS + 4] + t * cells[cell, POWERS + 5]
    return low + square * (middle + square * high)


@kernel
def position(cells: Floats, cell: int, x: float) -> float:
    """x on the scale on which a cell runs from −1 to 1."""
    return 2 * (x - cells[cell, LEFT]) / (cells[cell, RIGHT] - cells[cell, LEFT]) - 1


@kernel
def locate(cells: Floats, x: float) -> int:
    """The cell that holds x, or the nearest one."""
    low, high = 0, len(cells) - 1
    while low < high:
        middle = (low + high) // 2
        if cells[middle, RIGHT] <= x:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def moments(
    cells: Floats, cell: int, start: float, length: float, first: float, slope: float
) -> tuple[int, Moments]:
    """∫ S(start + s) t^k ds over s in [0, length] for k = 0 to 4, with t = first + slope · s.

    The search for `start` goes up from `cell`; the cell in which the range ends is returned.
    Working in s keeps a short range accurate when `start` is vastly larger.
    """
    last = len(cells) - 1
    while cell < last and cells[cell, RIGHT] <= start:
        cell += 1
    m0 = m1 = m2 = m3 = m4 = same(0.0)
    low = 0.0
    while True:
        high = length if cell == last else min(length, cells[cell, RIGHT] - start)
        s, term = _piece(cells, cell, start, low, high)
        t = first + slope * s
        square, odd = t * t, term * t
        m0, m1, m2, m3 = m0 + term, m1 + odd, m2 + term * square, m3 + odd * square
        m4 += term * (square * square)
        if not high < length:
            return cell, (added(m0), added(m1), added(m2), added(m3), added(m4))
        low, cell = high, cell + 1


@kernel
def area_from(cells: Floats, cell: int, start: float, length: float) -> tuple[int, float]:
    """As `moments`, for k = 0 alone."""
    last, low, total = len(cells) - 1, 0.0, same(0.0)
    while cell < last and cells[cell, RIGHT] <= start:
        cell += 1
    while True:
        high = length if cell == last else min(length, cells[cell, RIGHT] - start)
        total += _piece(cells, cell, start, low, high)[1]
        if not high < length:
            return cell, added(total)
        low, cell = high, cell + 1


@kernel
def _piece(cells: Floats, cell: int, start: float, low: float, high: float) -> tuple[Lanes, Lanes]:
    """Gauss's nodes s from low to high, and their weights times S(start + s)."""
    s, stretch = low + (high - low) * load(NODES, 0), 2 / (cells[cell, RIGHT] - cells[cell, LEFT])
    height = polynomial(cells, cell, (start - cells[cell, LEFT] + s) * stretch - 1.0)
    return s, (high - low) * load(WEIGHTS, 0) * height


@kernel
def area(cells: Floats, start: float, length: float) -> float:
    """∫ S over [start, start + length]."""
    return area_from(cells, locate(cells, start), start, length)[1]


@kernel
def centre(cells: Floats, cell: int) -> float:
    """The centre of gravity of a cell with mass.

    Moving the mass there can only lower the integral of a convex function, as a bound needs.
    """
    width = cells[cell, RIGHT] - cells[cell, LEFT]
    tilt = cells[cell, POWERS + 1] / 3 + cells[cell, POWERS + 3] / 5 + cells[cell, POWERS + 5] / 7
    return cells[cell, LEFT] + width * min(max((1 + tilt * width / cells[cell, MASS]) / 2, 1e-3), 1)
