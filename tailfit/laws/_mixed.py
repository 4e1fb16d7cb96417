"""The law of a claim that comes from one of several portfolios, each with its probability."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from tailfit._arrays import Floats, Integers
from tailfit._compiling import compiled, kernel
from tailfit.laws._bisection import ROUGH, inverted
from tailfit.laws._cells import ERRORS, TERMS
from tailfit.laws.base import Law
from tailfit.laws.empirical import LARGE_ATOM

_NODES, _WEIGHTS = legendre.leggauss(TERMS)
_AT_NODES = np.ascontiguousarray(legendre.legvander(_NODES, TERMS - 1))
_UP_TO_NODES = legendre.legval(_NODES, legendre.legint(np.eye(TERMS), lbnd=-1)).T.copy()
_HALF = np.log([0.5])
_LIGHTEST_FIRST = np.array(["bounded", "light", "gumbel", "frechet"])


class Mixed(Law):
    """S(x) = Σ wₖ Sₖ(x), where the weights wₖ are the `rates` scaled to sum to one.

    It declares only the breaks that matter. With all those of a hundred laws, a table would have
    hundreds of cells, in each of which every law must be evaluated.
    """

    _laws: tuple[Law, ...]
    _weights: Floats  # [law, row]
    _rows: Integers  # the row of each draw, so that taking draws copies nothing
    _cuts: tuple[Floats, ...]  # by law, [row, k]: its breaks, ascending
    _large: Floats  # [k, row]: the large atoms, or zeros
    _start: Floats  # [row]: the first break of all
    _median: Floats | None  # [row]: kept because every solver asks for it again and again

    def __init__(self, laws: Sequence[Law], rates: Sequence[Floats]) -> None:
        draws = np.broadcast_shapes(*(law._draws for law in laws), *map(np.shape, rates))
        size = draws[0] if draws else 1
        weights = np.array([np.broadcast_to(rate, size) for rate in rates], float)
        weights /= weights.sum(axis=0)
        with np.errstate(all="ignore"):
            cuts = [np.sort(_stacked(law._breaks(), size).T).copy() for law in laws]
            large = np.vstack([_large_atoms(*each) for each in zip(laws, weights, strict=True)])
            # Few of them are large in any one draw.
            large = np.sort(np.unique(large, axis=0), axis=0)
            vars(self).update(
                _laws=tuple(laws),
                _draws=draws,
                _weights=weights,
                _rows=np.arange(size),
                _cuts=tuple(cuts),
                _large=large[large.any(axis=1)],
                _start=np.min([np.where(c > 0, c, np.inf).min(axis=1) for c in cuts], axis=0),
                _median=None,
            )
            vars(self)["_median"] = self._inverse(_HALF)

    def __repr__(self) -> str:
        return f"<A mixture of {len(self._laws)} distributions>"

    @cached_property
    def _parts(self) -> list[tuple[Floats, Law]]:
        pairs = zip(self._weights, self._laws, strict=True)
        return [(weight[self._rows], law._take(self._rows)) for weight, law in pairs]

    def _take(self, rows: Integers) -> Self:
        if not self._draws:
            return self
        taken = object.__new__(type(self))
        vars(taken).update(vars(self), _rows=self._rows[rows], _draws=rows.shape)
        vars(taken).pop("_parts", None)
        return taken

    def _sum(self, term: Callable[[Law], Floats]) -> Any:
        return sum(weight * term(law) for weight, law in self._parts)

    def _log_survival(self, x: Floats) -> Floats:
        total = np.array(-np.inf)
        for weight, law in self._parts:
            total = np.logaddexp(total, np.log(weight) + law._log_survival(x))
        return np.minimum(total, 0)

    def _inverse(self, log_survival: Floats) -> Floats:
        if self._median is not None and np.array_equal(log_survival, _HALF):
            return self._median[self._rows]
        return inverted(self, log_survival)

    def _rough_inverse(self, log_survival: Floats) -> Floats:
        return inverted(self, log_survival, ROUGH)

    def _mean_excess(self, x: Floats) -> Floats:
        whole, total = self._log_survival(x), np.zeros(1)
        for weight, law in self._parts:
            share, excess = weight * np.exp(law._log_survival(x) - whole), law._mean_excess(x)
            total = total + np.where(np.isinf(excess), np.inf, np.nan_to_num(share) * excess)
        return total

    def _stop_loss(self, x: Floats) -> Floats:
        return self._sum(lambda law: law._stop_loss(x))

    def _limited_mean(self, x: Floats) -> Floats:
        return self._sum(lambda law: law._limited_mean(x))

    def _tail_index(self) -> Floats:
        return np.min(np.broadcast_arrays(*(law._tail_index() for _, law in self._parts)), axis=0)

    def _tail_class(self) -> NDArray[np.str_]:
        classes = np.array(np.broadcast_arrays(*(law._tail_class() for _, law in self._parts)))
        return _LIGHTEST_FIRST[np.argmax(classes[..., None] == _LIGHTEST_FIRST, -1).max(axis=0)]

    def _breaks(self) -> list[Floats]:
        return [self._start[self._rows], *self._atoms()]

    def _atoms(self) -> list[Floats]:
        return list(self._large[:, self._rows])

    def _grain(self) -> float:
        return min(filter(None, (law._grain() for law in self._laws)), default=0.0)

    def _diffuse(self) -> Floats:
        return self._sum(lambda law: law._diffuse())

    def _polynomials(
        self, left: Floats, right: Floats, shift: Floats | float
    ) -> tuple[Floats, Floats]:
        rows, shifts = (np.broadcast_to(each, left.shape).copy() for each in (self._rows, shift))
        total = np.zeros((TERMS + ERRORS, left.size))
        for weight, law, cuts in zip(self._weights, self._laws, self._cuts, strict=True):
            cell, starts, ends = _cut(cuts, rows, left, right)
            pieces = law._take(rows[cell])._polynomials(starts, ends, shifts[cell])
            _add(total, *pieces, cell, starts, ends, weight[rows])
        return total[:TERMS], total[TERMS:]


def _stacked(amounts: list[Floats], size: int) -> Floats:
    return np.array(np.broadcast_arrays(np.zeros(size), *amounts))


def _large_atoms(law: Law, weight: Floats) -> Floats:
    """[k, row]: the atoms that are large in the mixture, or that end most of the law's tail."""
    atoms = _stacked(law._atoms(), weight.size)
    before, after = (np.exp(law._log_survival(x)) for x in (np.nextafter(atoms, 0), atoms))
    large = np.where((weight * (before - after) >= LARGE_ATOM) | (2 * after < before), atoms, 0)
    return large[large.any(axis=1)]


@compiled
def _cut(
    cuts: Floats, rows: Integers, left: Floats, right: Floats
) -> tuple[Integers, Floats, Floats]:
    """The cells in pieces that hold no break: each piece's cell, start and end."""
    most, used = len(rows), 0
    for k in range(len(rows)):
        for j in range(cuts.shape[1]):
            most += left[k] < cuts[rows[k], j] < right[k]
    cell, starts, ends = np.empty(most, np.intp), np.empty(most), np.empty(most)
    for k in range(len(rows)):
        start = left[k]
        for j in range(cuts.shape[1]):
            if start < cuts[rows[k], j] < right[k]:
                cell[used], starts[used], ends[used] = k, start, cuts[rows[k], j]
                used, start = used + 1, cuts[rows[k], j]
        cell[used], starts[used], ends[used] = k, start, right[k]
        used += 1
    return cell[:used], starts[:used], ends[:used]


@compiled
def _add(
    total: Floats,
    series: Floats,
    omitted: Floats,
    cell: Integers,
    starts: Floats,
    ends: Floats,
    weights: Floats,
) -> None:
    """Add to each cell the Legendre projection of its pieces, and their errors."""
    work, first = np.empty((3, TERMS + 1)), 0
    while first < len(cell):
        own, last = cell[first], first + 1
        while last < len(cell) and cell[last] == own:
            last += 1
        if last > first + 1:
            total[-1, own] += weights[own] * _joined(series, starts, ends, first, last, work)
        for k in range(TERMS):
            total[k, own] += weights[own] * (work[0, k] if last > first + 1 else series[k, first])
        for k in range(ERRORS):
            worst = omitted[k, first]
            for piece in range(first + 1, last):
                worst = max(worst, omitted[k, piece])
            total[TERMS + k, own] += weights[own] * worst
        first = last


@kernel
def _joined(
    series: Floats, starts: Floats, ends: Floats, first: int, last: int, work: Floats
) -> float:
    """Put the projection of some pieces in work[0], and return the error of its integral.

    Gauss's rule makes the projection exact.
    """
    own, at, upto = work[0], work[1], work[2]
    left, width = starts[first], ends[last - 1] - starts[first]
    for k in range(TERMS):
        own[k] = 0.0
    missed = area = 0.0
    for checking in range(2):
        for piece in range(first, last):
            share = (ends[piece] - starts[piece]) / width
            for node in range(TERMS):
                t = 2 * (starts[piece] - left) / width + share * (1 + _NODES[node]) - 1
                _fill_legendre(t, at, upto)
                height, gap = 0.0, area
                for k in range(TERMS):
                    height += series[k, piece] * _AT_NODES[node, k]
                    gap += share * series[k, piece] * _UP_TO_NODES[node, k] - own[k] * upto[k]
                for k in range(0 if checking else TERMS):
                    own[k] += (k + 0.5) * share * _WEIGHTS[node] * height * at[k]
                missed = max(missed, checking * abs(gap))
            area += checking * 2 * share * series[0, piece]
    # The error peaks at the pieces' ends, a little beyond the nodes.
    return 2 * missed


@kernel
def _fill_legendre(t: float, at: Floats, upto: Floats) -> None:
    """Fill in Legendre's polynomials at t, and their integrals from −1."""
    at[0], at[1], upto[0] = 1.0, t, t + 1
    for k in range(1, TERMS):
        at[k + 1] = (2 * k + 1) / (k + 1) * t * at[k] - k / (k + 1) * at[k - 1]
        upto[k] = (at[k + 1] - at[k - 1]) * (1 / (2 * k + 1))
