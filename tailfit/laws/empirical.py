"""The law of observed amounts, with equal weights or a vector of weights for each draw."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tailfit._arrays import AMOUNT, POSITIVE, Floats, Integers, checked
from tailfit._compiling import compiled, inlined
from tailfit.errors import InputError
from tailfit.laws._cells import TERMS
from tailfit.laws.base import Law

LARGE_ATOM = 0.02  # the least probability that puts a corner in a ruin curve


class Empirical(Law):
    """The discrete law on given amounts.

    Args:
        values: Positive amounts, in any order; they may repeat.
        weights: One weight for each value, or a row of weights for each draw, as from a Bayesian
            bootstrap. Rows are scaled to sum to one. Equal by default.
    """

    values: Floats
    _above: Floats  # [row, j]: P(X ≥ values[j]), and a last column of zeros
    _area: Floats  # [row, j]: E (X − values[j])⁺
    _rows: Integers  # the row of each draw, so that taking draws copies no weights
    _large: Floats  # [row, k]: the large atoms, after zeros where a row has fewer

    def __init__(self, values: ArrayLike, weights: ArrayLike | None = None) -> None:
        amounts = checked("values", values, POSITIVE)
        if amounts.ndim != 1 or amounts.size == 0:
            raise InputError("values must be a list of at least one amount.")
        given = np.ones(amounts.size) if weights is None else weights
        masses = checked("weights", given, AMOUNT)
        if masses.ndim not in (1, 2) or masses.shape[-1] != amounts.size or masses.size == 0:
            raise InputError(
                f"weights must have shape ({amounts.size},) or (draws, {amounts.size}), "
                f"but have shape {masses.shape}."
            )
        if not np.all(masses.sum(axis=-1) > 0):
            raise InputError("weights must not all be zero.")

        order = np.argsort(amounts, kind="stable")
        distinct, first = np.unique(amounts[order], return_index=True)
        merged = np.add.reduceat(np.atleast_2d(masses)[:, order], first, axis=1)
        above = _sums_from_right(merged)
        above /= above[:, :1].copy()
        large = -np.diff(above) >= LARGE_ATOM
        most = large.sum(axis=1).max()
        distinct.flags.writeable = False
        vars(self).update(
            values=distinct,
            _draws=masses.shape[:-1],
            _above=above,
            _area=_sums_from_right(above[:, 1:-1] * np.diff(distinct)),
            _rows=np.arange(len(above)),
            _large=np.sort(distinct * large, axis=1)[:, distinct.size - most :].copy(),
        )

    @property
    def weights(self) -> Floats:
        """The probability of each of the sorted distinct `values`, draws first."""
        return -np.diff(self._above[self._rows]).reshape(*self._draws, -1)

    def __repr__(self) -> str:
        draws = f", weights=<{self.draws} draws>" if self.draws else ""
        return f"Empirical(<{self.values.size} distinct values>{draws})"

    def _log_survival(self, x: Floats) -> Floats:
        return np.log(self._above[self._rows, np.searchsorted(self.values, x, side="right")])

    def _inverse(self, log_survival: Floats) -> Floats:
        # The margin keeps a level such as 0.3 on its own value, whatever the rounding.
        target = np.minimum(np.exp(log_survival) * (1 + 1e-12), 1 - 1e-16)
        if self._rows.size == 1:
            return self.values[np.searchsorted(-self._above[self._rows[0], 1:], -target)]
        low = np.zeros(np.broadcast_shapes(target.shape, self._rows.shape), dtype=np.intp)
        high = low + self.values.size - 1
        for _ in range(self.values.size.bit_length()):
            middle = (low + high) // 2
            reached = self._above[self._rows, middle + 1] <= target
            low, high = np.where(reached, low, middle + 1), np.where(reached, middle, high)
        return self.values[high]

    def _stop_loss(self, x: Floats) -> Floats:
        j = np.minimum(np.searchsorted(self.values, x, side="right"), self.values.size - 1)
        gap = np.maximum(self.values[j] - x, 0)
        return self._area[self._rows, j] + gap * self._above[self._rows, j]

    def _mean_excess(self, x: Floats) -> Floats:
        survival = np.exp(self._log_survival(x))
        return np.where(survival > 0, self._stop_loss(x) / survival, 0)

    def _limited_mean(self, x: Floats) -> Floats:
        return np.where(x <= self.values[0], x, self._stop_loss(np.zeros(1)) - self._stop_loss(x))

    def _tail_class(self) -> NDArray[np.str_]:
        return np.array("bounded")

    def _breaks(self) -> list[Floats]:
        return [self.values[:1], self.values[-1:], *self._atoms()]

    def _atoms(self) -> list[Floats]:
        return list(self._large[self._rows].T)

    def _grain(self) -> float:
        return float(np.diff(self.values, prepend=0).min())

    def _polynomials(
        self, left: Floats, right: Floats, shift: Floats | float
    ) -> tuple[Floats, Floats]:
        rows = np.broadcast_to(self._rows, left.shape).copy()
        series = _project(self.values, self._above, rows, left, right).T * np.exp(shift)
        return series[:TERMS], np.vstack([np.zeros(len(rows)), series[TERMS:]])

    def _take(self, rows: Integers) -> Self:
        if self._rows.size == 1:
            return self
        taken = object.__new__(type(self))
        vars(taken).update(vars(self), _rows=self._rows[rows], _draws=rows.shape)
        return taken


def _sums_from_right(terms: Floats) -> Floats:
    """Each row's sums from every column to its end, and a closing zero."""
    sums = np.zeros((terms.shape[0], terms.shape[1] + 1))
    np.cumsum(terms[:, ::-1], axis=1, out=sums[:, :-1][:, ::-1])
    return sums


@compiled
def _project(values: Floats, above: Floats, rows: Integers, left: Floats, right: Floats) -> Floats:
    """The exact Legendre series of the step function on each cell, and its two errors.

    A step of height p at t adds p (2k + 1)/2 times the integral of P_k up to t to term k. The
    errors of the series and of its integral peak at the steps.
    """
    result, at, upto = np.zeros((len(rows), TERMS + 2)), np.empty(TERMS + 1), np.empty(TERMS)
    for cell in range(len(rows)):
        row, series = above[rows[cell]], result[cell]
        first = np.searchsorted(values, left[cell], side="right")
        last = np.searchsorted(values, right[cell], side="left")
        series[0], stretch = row[last], 2 / (right[cell] - left[cell])
        for j in range(first, last):
            fill_legendre((values[j] - left[cell]) * stretch - 1, at, upto)
            for k in range(TERMS):
                series[k] += (row[j] - row[j + 1]) * (k + 0.5) * upto[k]
        area, before = 0.0, -1.0
        for j in range(first, last):
            t = (values[j] - left[cell]) * stretch - 1
            fill_legendre(t, at, upto)
            area, before = area + row[j] * (t - before), t
            height, gap = 0.0, area
            for k in range(TERMS):
                height, gap = height + series[k] * at[k], gap - series[k] * upto[k]
            series[TERMS] = max(series[TERMS], abs(height - row[j]), abs(height - row[j + 1]))
            series[TERMS + 1] = max(series[TERMS + 1], abs(gap))
    return result


@inlined
def fill_legendre(t: float, at: Floats, upto: Floats) -> None:
    """Fill in Legendre's polynomials at t, and their integrals from −1."""
    at[0], at[1], upto[0] = 1.0, t, t + 1
    for k in range(1, TERMS):
        at[k + 1] = (2 * k + 1) / (k + 1) * t * at[k] - k / (k + 1) * at[k - 1]
        upto[k] = (at[k + 1] - at[k - 1]) * (1 / (2 * k + 1))
