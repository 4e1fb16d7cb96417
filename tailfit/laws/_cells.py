"""A survival function as piecewise polynomials: the one form in which solvers see a law."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from tailfit._arrays import Floats, Integers
from tailfit._compiling import compiled

if TYPE_CHECKING:
    from tailfit.laws.base import Law

TERMS = 6
ERRORS = 4  # the kinds of error of a cell; see `Law._polynomials`
_GROWTH, _SHRINKING = 1.6, 6.0
_DEEPEST = 24

# Lobatto nodes include the ends of a cell, so a steep fall cannot hide between node and edge.
_NODES = np.r_[-1, np.sort(legendre.Legendre.basis(TERMS - 1).deriv().roots().real), 1]
_SHARES = (_NODES[:, None] + 1) / 2
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(_NODES, TERMS - 1))
TO_POWERS = np.linalg.solve(
    np.vander(_NODES, increasing=True), legendre.legvander(_NODES, TERMS - 1)
)

# The columns of a table's rows. The polynomial is in powers of (x − middle) / half the width.
LEFT, RIGHT, MASS, POWERS = 0, 1, 2, 3
# Those of a cell that is being halved, after its ends: the mass of the next cell and next eight.
_NEAR, _FAR = 2, 3


class Table(NamedTuple):
    """The cells of all draws: those of draw d are `cells[starts[d]:starts[d + 1]]`, from 0 up."""

    starts: Integers
    cells: Floats

    def moment(self, order: int) -> Floats:
        """The integral of order · x^(order − 1) · survival over each draw's cells."""
        nodes, weights = legendre.leggauss(TERMS + order)
        left, right = self.cells[:, LEFT, None], self.cells[:, RIGHT, None]
        x = (left + right) / 2 + (right - left) / 2 * nodes
        survival = self.cells[:, POWERS:] @ np.vander(nodes, TERMS, increasing=True).T
        parts = (order * x ** (order - 1) * survival * (right - left) / 2) @ weights
        return np.add.reduceat(parts, self.starts[:-1])


def interpolate(
    law: Law, left: Floats, right: Floats, shift: Floats | float
) -> tuple[Floats, Floats]:
    """The Legendre series of a smooth survival function, and the size of the terms it omits."""
    x = left + (right - left) * _SHARES
    x[-1] = right * (1 - 2.0**-53)
    logs = law._log_survival(x) + shift
    both = _transformed(np.exp(logs, out=logs))
    return both[:TERMS], both[TERMS:]


@compiled
def _transformed(values: Floats) -> Floats:
    """[term, cell]: the series through the values at the nodes, and then its errors."""
    both = np.zeros((TERMS + ERRORS, values.shape[1]))
    for k in range(TERMS):
        for cell in range(values.shape[1]):
            term = 0.0
            for node in range(TERMS):
                term += _TO_LEGENDRE[k, node] * values[node, cell]
            both[k, cell] = term
    for cell in range(values.shape[1]):
        last = abs(both[TERMS - 1, cell]) + abs(both[TERMS - 2, cell])
        before = abs(both[TERMS - 3, cell]) + abs(both[TERMS - 4, cell])
        both[TERMS, cell] = last * (last / before) if last < before else last
    return both


def shared_out(
    parts: Sequence[tuple[Integers, Law]], left: Floats, right: Floats, shifts: Floats
) -> tuple[Floats, Floats]:
    """`Law._polynomials`, where each of several laws has some of the cells."""
    if len(parts) == 1:
        return parts[0][1]._polynomials(left, right, shifts)
    series, omitted = np.empty((TERMS, left.size)), np.empty((ERRORS, left.size))
    for cells, law in parts:
        _place(series, omitted, cells, *law._polynomials(left[cells], right[cells], shifts[cells]))
    return series, omitted


@compiled
def _place(series: Floats, omitted: Floats, cells: Integers, own: Floats, errors: Floats) -> None:
    for k in range(len(cells)):
        for term in range(TERMS):
            series[term, cells[k]] = own[term, k]
        for kind in range(ERRORS):
            omitted[kind, cells[k]] = errors[kind, k]


def typical(law: Law, draws: int) -> Floats:
    """The median amount of each draw: the unit in which grids start."""
    with np.errstate(all="ignore"):
        return np.broadcast_to(law._inverse(np.log([0.5])), draws).copy()


def tabulate(
    law: Law,
    ends: Floats,
    tolerance: Floats | float,
    floor: Floats | float,
    travel: Floats | float = np.inf,
    steps: Floats | float = 1.0,
) -> Table:
    """Halve cells from 0 to each draw's end until polynomials stand in for its survival.

    Solvers only integrate the survival function, so a cell's error is averaged over the distance
    in which survival falls, or over `travel` if that is less. The average is at most `tolerance`
    times the survival, or times `floor` where the survival is below that. The error left by the
    small steps of a discrete law counts only `steps` times, as a solver may feel it much less.
    """
    aims = np.empty((len(ends), 4))
    aims[:, 0], aims[:, 1], aims[:, 2], aims[:, 3] = tolerance, floor, travel, steps
    with np.errstate(all="ignore"):
        rows, spans = _first_cells(law, ends, aims[:, 2])
        roots, size = np.searchsorted(rows, np.arange(len(ends) + 1)), 0
        rounds: list[tuple[Integers, Floats, Floats]] = []
        while rows.size:
            series, omitted = law._take(rows)._polynomials(spans[LEFT], spans[RIGHT], 0.0)
            size += rows.size
            halves, rows, later = _halved(rows, spans, series, omitted, aims, len(rounds), size)
            rounds.append((halves, spans[:2], series))
            spans = later
        halves, spans, series = (np.concatenate(p, axis=-1) for p in zip(*rounds, strict=True))
        starts, order = _in_order(roots, halves)
        exact = law._limited_mean(np.array([spans[RIGHT, order[starts[:-1]]], ends]))
    return Table(starts, _written(starts, order, spans, series, np.ascontiguousarray(exact)))


def _first_cells(law: Law, ends: Floats, travel: Floats) -> tuple[Integers, Floats]:
    """Cells that grow geometrically from the typical amount, cut at the law's breaks.

    They also shrink towards zero, as far as `travel` lets a solver see. A cell's nodes can miss
    what a law such as the lognormal does there.
    """
    unit = np.minimum(typical(law, len(ends)), ends)
    finer = np.fmax(np.log(unit / travel) // np.log(_SHRINKING) - 1, 0).clip(max=_DEEPEST // 2)
    below = [unit / _SHRINKING**k * (k <= finer) for k in range(1, int(finer.max()) + 1)]
    breaks = [*law._breaks(), *below, ends]
    fixed = np.empty((len(ends), len(breaks)))
    for k, amounts in enumerate(breaks):
        fixed[:, k] = np.fmin(amounts, ends)
    fixed.sort()
    steps = np.ceil((np.log(ends) - np.log(unit)) / np.log(_GROWTH))
    growing = _GROWTH ** np.arange(int(steps.max()))
    rows, spans = _merged(unit, growing, fixed)
    return rows, np.ascontiguousarray(spans[: len(rows)].T)


@compiled
def _merged(unit: Floats, growing: Floats, fixed: Floats) -> tuple[Integers, Floats]:
    """The draw of each cell, and its ends, from two rising lists of edges."""
    most = len(unit) * (len(growing) + fixed.shape[1])
    rows, spans, used = np.empty(most, np.intp), np.zeros((most, 4)), 0
    for row in range(len(unit)):
        left, j, k = 0.0, 0, 0
        while k < fixed.shape[1]:
            right = fixed[row, k]
            if j < len(growing) and unit[row] * growing[j] < right:
                right = unit[row] * growing[j]
                j += 1
            else:
                k += 1
            if right > left:
                rows[used], spans[used, LEFT], spans[used, RIGHT] = row, left, right
                used, left = used + 1, right
    return rows[:used], spans


@partial(compiled, fastmath=False)
def _halved(
    rows: Integers,
    spans: Floats,
    series: Floats,
    omitted: Floats,
    aims: Floats,
    depth: int,
    first: int,
) -> tuple[Integers, Integers, Floats]:
    """For each cell, the number of its left half, or 0 if it will do; and the halves' cells.

    They are numbered from `first` on.
    """
    halves, used = np.zeros(len(rows), np.intp), 0
    for cell in range(len(rows) if depth < _DEEPEST else 0):
        row, width = rows[cell], spans[RIGHT, cell] - spans[LEFT, cell]
        if depth == 0:
            for k in range(cell + 1, min(cell + 9, len(rows))):
                if rows[k] == row:
                    spans[_FAR, cell] += series[0, k] * (spans[RIGHT, k] - spans[LEFT, k])
                if k == cell + 1:
                    spans[_NEAR, cell] = spans[_FAR, cell]
        height, travel = series[0, cell] + aims[row, 1], aims[row, 2]
        share = max(width / travel, width / (width + spans[_NEAR, cell] / height))
        distance = min(travel, width + spans[_FAR, cell] / height)
        error = aims[row, 3] * min(omitted[1, cell], omitted[2, cell] * width / distance)
        error += omitted[0, cell] * min(share, 1.0) + omitted[3, cell] * width / distance
        if error > aims[row, 0] * height and width > 1e-10 * spans[RIGHT, cell]:
            halves[cell], used = first + used, used + 2
    owners, later = np.empty(used, np.intp), np.empty((4, used))
    for cell in range(len(rows)):
        if halves[cell]:
            k = halves[cell] - first
            owners[k] = owners[k + 1] = rows[cell]
            for column in range(4):
                later[column, k] = later[column, k + 1] = spans[column, cell]
            later[RIGHT, k] = later[LEFT, k + 1] = (spans[LEFT, cell] + spans[RIGHT, cell]) / 2
    return halves, owners, later


@compiled
def _in_order(roots: Integers, halves: Integers) -> tuple[Integers, Integers]:
    """Where each draw starts among the cells that were not halved, and their numbers."""
    starts, order = np.zeros(len(roots), np.intp), np.empty(len(halves), np.intp)
    waiting, used = np.empty(_DEEPEST + 2, np.intp), 0
    for row in range(len(roots) - 1):
        for root in range(roots[row], roots[row + 1]):
            waiting[0], top = root, 0
            while top >= 0:
                half = halves[waiting[top]]
                if half:
                    waiting[top], waiting[top + 1] = half + 1, half
                    top += 1
                else:
                    order[used] = waiting[top]
                    used, top = used + 1, top - 1
        starts[row + 1] = used
    return starts, order


# Reordered, a product of two masses could overflow.
@partial(compiled, fastmath=False)
def _written(
    starts: Integers, order: Integers, spans: Floats, series: Floats, exact: Floats
) -> Floats:
    """The table's rows, given the `exact` mass of each draw's first cell and of all.

    Ruin depends on the small difference of premium and mean claims, so the mass must be exact.
    """
    cells = np.empty((starts[-1], POWERS + TERMS))
    for row in range(len(starts) - 1):
        first, mass = order[starts[row]], 0.0
        series[0, first] = exact[0, row] / spans[RIGHT, first]
        for k in range(starts[row], starts[row + 1]):
            cell = order[k]
            cells[k, LEFT], cells[k, RIGHT] = spans[LEFT, cell], spans[RIGHT, cell]
            cells[k, MASS] = series[0, cell] * (spans[RIGHT, cell] - spans[LEFT, cell])
            mass += cells[k, MASS]
            for power in range(TERMS):
                value = 0.0
                for term in range(TERMS):
                    value += TO_POWERS[power, term] * series[term, cell]
                cells[k, POWERS + power] = value
        scale = exact[1, row] / mass
        for k in range(starts[row], starts[row + 1]):
            for column in range(MASS, POWERS + TERMS):
                cells[k, column] *= scale
    return cells
