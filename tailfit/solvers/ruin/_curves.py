"""Solved ruin curves, one a draw: read off at any capital, or inverted for any probability."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit._compiling import compiled, kernel
from tailfit.laws import LEFT, POWERS, RIGHT, TERMS
from tailfit.solvers._batch import chunks, in_parallel
from tailfit.solvers._integrals import locate, polynomial, position

# A curve is laid out as a law's table, with the relative error where that has the mass.
ERROR = 2
COLUMNS = POWERS + TERMS

# Curves whose mean is inverted: their starts, ends, cells and floor, and the probability.
_Group = tuple[Integers, Integers, Floats, float, float]


class Curves(NamedTuple):
    """The curve of draw d is `cells[starts[d]:ends[d]]`.

    Ruin is certain below a curve's first cell. Beyond its last cell the value is given as zero,
    with the last value as its error. Errors are relative to the larger of value and `floor`.
    """

    starts: Integers
    ends: Integers
    cells: Floats
    floor: float

    @classmethod
    def join(cls, draws: int, parts: Sequence[tuple[Integers, "Curves"]]) -> "Curves":
        """Put each part's curves at its rows, later parts over earlier ones.

        A draw that no part covers has no cells, and is certain to be ruined.
        """
        starts, ends, offset = np.zeros(draws, np.intp), np.zeros(draws, np.intp), 0
        for rows, part in parts:
            starts[rows], ends[rows] = part.starts + offset, part.ends + offset
            offset += len(part.cells)
        own = [part.cells for _, part in parts] or [np.empty((0, COLUMNS))]
        cells = own[0] if len(own) == 1 else np.concatenate(own)
        return cls(starts, ends, cells, parts[0][1].floor if parts else 0.0)

    def moved(self, amounts: Floats) -> "Curves":
        """Each draw's curve, so much further out."""
        cells = self.cells.copy()
        for start, end, amount in zip(self.starts, self.ends, amounts, strict=True):
            cells[start:end, [LEFT, RIGHT]] += amount
        return self._replace(cells=cells)

    def at(self, capitals: Floats) -> tuple[Floats, Floats]:
        """The ruin probability and its absolute error at a row of capitals for each draw."""
        rows = np.broadcast_to(capitals, (len(self.starts), capitals.shape[-1])).astype(float, "C")
        value, error = _read(self.starts, self.ends, self.cells, self.floor, rows)
        # The truth falls with capital. A value that is lowered to an earlier one takes its error.
        order = np.argsort(np.atleast_2d(capitals), axis=1)
        both = np.take_along_axis(np.stack([value, value + error]), order[None], axis=2)
        falling = np.empty(both.shape)
        np.put_along_axis(falling, order[None], np.minimum.accumulate(both, axis=2), axis=2)
        return falling[0], np.maximum(
            error, np.where(falling[0] < value, falling[1] - falling[0], 0)
        )

    def capital(self, probability: float, pooled: bool = False) -> tuple[Floats, Floats]:
        """The least capital with at most this ruin probability, and its absolute error.

        One figure a draw, or if `pooled` one for the curves' mean. Infinite if it is off the end.
        """
        everyone = np.arange(len(self.starts))

        def invert(rows: Integers) -> tuple[Floats, Floats]:
            size = rows.size if pooled else 1
            return _invert(
                self.starts[rows], self.ends[rows], self.cells, self.floor, probability, size
            )

        value, error = np.hstack(in_parallel(invert, [everyone] if pooled else chunks(everyone)))
        return value, error


@kernel
def _value(curve: Floats, floor: float, capital: float) -> tuple[float, float]:
    if len(curve) == 0:
        return 1.0, 0.0
    if capital < curve[0, LEFT]:
        return 1.0, 1 - min(polynomial(curve, 0, -1.0), 1.0) + curve[0, ERROR]
    cell = locate(curve, capital)
    value = polynomial(curve, cell, min(position(curve, cell, capital), 1.0))
    if np.isnan(value):
        return 1.0, np.inf
    value = min(max(value, 0.0), 1.0)
    error = curve[cell, ERROR] * max(value, floor)
    return (0.0, value + error) if capital > curve[cell, RIGHT] else (value, error)


@compiled
def _read(
    starts: Integers, ends: Integers, cells: Floats, floor: float, capitals: Floats
) -> tuple[Floats, Floats]:
    value, error = np.empty(capitals.shape), np.empty(capitals.shape)
    for draw in range(len(starts)):
        curve = cells[starts[draw] : ends[draw]]
        for k in range(capitals.shape[1]):
            value[draw, k], error[draw, k] = _value(curve, floor, capitals[draw, k])
    return value, error


@kernel
def _excess(group: _Group, capital: float, side: float) -> float:
    """By how much the mean of the curves, moved by `side` times their error, is too high."""
    starts, ends, cells, floor, probability = group
    total = 0.0
    for draw in range(len(starts)):
        value, error = _value(cells[starts[draw] : ends[draw]], floor, capital)
        total += value + side * min(error, 1.0)
    return total / len(starts) - probability


@kernel
def _crossing(group: _Group, side: float, origin: float, end: float) -> float:
    """Where the excess changes sign: the nearest place to `origin`, and infinite if beyond `end`.

    A moved curve only bounds the error, so its crossing is rounded away from the origin.
    """
    low = high = origin
    above = below = _excess(group, origin, side)
    step = 2e-4 if side else 3.0
    while below > 0:
        if not high < end:
            return np.inf
        low, above, high = high, below, min(high * (1 + step) if high else step * 1e-6 * end, end)
        below, step = _excess(group, high, side), 4 * step
    while above <= 0:
        if low == 0:
            return 0.0
        high, below, low = low, above, low / (1 + step) if step < 1e300 else 0.0
        above, step = _excess(group, low, side), 4 * step
    # False position, in which an end that stays counts for less and less (the Illinois method).
    last = 0
    for turn in range(400):
        close = 1e-13 * high + (0.01 * min(abs(high - origin), abs(low - origin)) if side else 0.0)
        if high - low <= close:
            break
        x = low + (high - low) * above / (above - below)
        if turn % 4 == 3 or not low <= x <= high:
            x = np.sqrt(low) * np.sqrt(high) if low else high / 2
        x = min(max(x, low + close / 2), high - close / 2)
        excess = _excess(group, x, side)
        if excess > 0:
            low, above, below, last = x, excess, below / 2 if last > 0 else below, 1
        else:
            high, below, above, last = x, excess, above / 2 if last < 0 else above, -1
    return low if side < 0 else high


@compiled
def _invert(
    starts: Integers, ends: Integers, cells: Floats, floor: float, probability: float, size: int
) -> tuple[Floats, Floats]:
    value, error = np.zeros(len(starts) // size), np.zeros(len(starts) // size)
    for k in range(len(value)):
        rows = slice(k * size, (k + 1) * size)
        group, end = (starts[rows], ends[rows], cells, floor, probability), 0.0
        for draw in range(k * size, (k + 1) * size):
            if ends[draw] > starts[draw]:
                end = max(end, cells[ends[draw] - 1, RIGHT])
        if not _excess(group, 0.0, 0.0) <= 0:
            value[k] = _crossing(group, 0.0, end, end)
        for side in (-1.0, 1.0):
            shifted = _crossing(group, side, min(value[k], end), end)
            if shifted != value[k]:
                error[k] = max(error[k], abs(shifted - value[k]))
    return value, error


@compiled
def append(cells: Floats, used: int, curve: Floats) -> Floats:
    """Write a curve after the first `used` rows, into a larger array if need be."""
    if used + len(curve) > len(cells):
        grown = np.empty((2 * (used + len(curve)), COLUMNS))
        for row in range(used):
            for column in range(COLUMNS):
                grown[row, column] = cells[row, column]
        cells = grown
    for row in range(len(curve)):
        for column in range(COLUMNS):
            cells[used + row, column] = curve[row, column]
    return cells
