"""The law of observed amounts, with equal weights or a vector of weights for each draw."""

from functools import partial
from typing import Any, Self

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike, NDArray

from tailfit._arrays import AMOUNT, POSITIVE, Floats, Integers, checked
from tailfit._compiling import compiled, kernel
from tailfit._lanes import WIDTH, Lanes, added, lanes, larger, largest, load, same
from tailfit.errors import InputError
from tailfit.laws._cells import ERRORS, TERMS, TO_POWERS
from tailfit.laws.base import Law

LARGE_ATOM = 0.02  # the least probability that puts a corner in a ruin curve
_MOST_LARGE = 51
# [k, power]: the integral of Legendre's polynomial k from −1 to t, in powers of t.
_INTEGRALS = np.array(
    [
        np.r_[legendre.leg2poly(legendre.legint(unit, lbnd=-1)), np.zeros(TERMS)][: TERMS + 1]
        for unit in np.eye(TERMS)
    ]
)


class Empirical(Law):
    """The discrete distribution on given amounts.

    Args:
        values: Positive amounts, in any order; they may repeat.
        weights: One weight for each value, or a row of weights for each draw, as from a Bayesian
            bootstrap. Rows are scaled to sum to one. Equal by default.

    Examples:
        >>> severity = tf.Empirical([10, 20, 20, 150])
        >>> print(f"{severity.mean():.0f} {severity.stop_loss(50):.0f}")
        50 25
    """

    values: Floats
    _above: Floats  # [row, j]: P(X ≥ values[j]), and a last column of zeros
    _area: Floats  # [row, j]: E (X − values[j])⁺
    _rows: Integers  # the row of each draw, so that taking draws copies no weights
    _large: Floats  # [row, k]: the large atoms, after zeros where a row has fewer
    _step: float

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
        distinct, places = np.unique(amounts, return_inverse=True)
        distinct.flags.writeable = False
        rows = np.ascontiguousarray(np.atleast_2d(masses))
        rows.flags.writeable = False
        above = np.zeros((len(rows), distinct.size + 1))
        area, large = np.zeros((len(rows), distinct.size)), np.zeros((len(rows), _MOST_LARGE))
        most = _accumulate(distinct, places, rows, above, area, large)
        if most < 0:
            raise InputError("weights must not all be zero.")
        vars(self).update(
            values=distinct,
            _draws=masses.shape[:-1],
            _above=above,
            _area=area,
            _rows=np.arange(len(above)),
            _large=large[:, _MOST_LARGE - most :].copy(),
            _step=_common_step(distinct),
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
        target = target + np.zeros(self._rows.size)
        places = _reached(self._above, self._rows, target.ravel())
        return self.values[places].reshape(target.shape)

    def _stop_loss(self, x: Floats) -> Floats:
        j = np.minimum(np.searchsorted(self.values, x, side="right"), self.values.size - 1)
        gap = np.maximum(self.values[j] - x, 0)
        return self._area[self._rows, j] + gap * self._above[self._rows, j]

    def _mean_excess(self, x: Floats) -> Floats:
        survival = np.exp(self._log_survival(x))
        return np.where(survival > 0, self._stop_loss(x) / survival, 0)

    def _limited_mean(self, x: Floats) -> Floats:
        mean = self._area[self._rows, 0] + self.values[0]
        return np.where(x <= self.values[0], x, mean - self._stop_loss(x))

    def _tail_class(self) -> NDArray[np.str_]:
        return np.array("bounded")

    def _breaks(self) -> list[Floats]:
        return [self.values[:1], self.values[-1:], *self._atoms()]

    def _atoms(self) -> list[Floats]:
        return list(self._large[self._rows].T)

    def _grain(self) -> float:
        return self._step

    def _polynomials(
        self, left: Floats, right: Floats, shift: Floats | float
    ) -> tuple[Floats, Floats]:
        rows, scales = (
            self._rows + np.zeros(left.size, np.intp),
            np.exp(shift + np.zeros(left.size)),
        )
        both = _project(self.values, self._above, self._area, rows, left, right, scales)
        return both[:TERMS], both[TERMS:]

    def _take(self, rows: Integers) -> Self:
        if self._rows.size == 1:
            return self
        taken = object.__new__(type(self))
        vars(taken).update(vars(self), _rows=self._rows[rows], _draws=rows.shape)
        # The whole law costs no more memory, and while it lives a fit need not make it again.
        vars(taken).setdefault("_whole", self)
        return taken


def _common_step(values: Floats) -> float:
    """The least gap, or the largest simple part of it of which all values are multiples."""
    steps = np.diff(values, prepend=0).min() / np.arange(1, 51)
    for step in steps[_multiples(values[:8, None], steps)]:
        if _multiples(values, step):
            return float(step)
    return float(steps[0])


def _multiples(values: Floats, step: Floats) -> Any:
    with np.errstate(all="ignore"):
        return np.all(np.abs(values / step - np.round(values / step)) < 1e-6, axis=0)


@partial(compiled, fastmath=False)
def _accumulate(
    values: Floats, places: Integers, masses: Floats, above: Floats, area: Floats, large: Floats
) -> int:
    """Fill in a law's arrays. Returns the most large atoms of a row, or −1 if one has no mass."""
    most = 0
    for row in range(len(masses)):
        for j in range(len(places)):
            above[row, places[j]] += masses[row, j]
        total = 0.0
        for j in range(len(values) - 1, -1, -1):
            total += above[row, j]
            above[row, j] = total
        if not total > 0:
            return -1
        for j in range(len(values)):
            above[row, j] /= total
        beyond, count = 0.0, 0
        for j in range(len(values) - 1, -1, -1):
            area[row, j] = beyond
            beyond += above[row, j] * (values[j] - values[j - 1])
            if above[row, j] - above[row, j + 1] >= LARGE_ATOM:
                count += 1
                large[row, -count] = values[j]
        most = max(most, count)
    return most


@compiled
def _reached(above: Floats, rows: Integers, targets: Floats) -> Integers:
    """The first value beyond which at most each target is left. The rows take turns."""
    places = np.empty(len(targets), np.intp)
    for k in range(len(targets)):
        row, low, size = rows[k % len(rows)], 0, above.shape[1] - 1
        while size > 1:
            half = size >> 1
            low += half * (not above[row, low + half] <= targets[k])
            size -= half
        places[k] = low
    return places


@kernel
def _count(values: Floats, x: float, inclusive: bool) -> int:
    """How many of the values are below x, or if `inclusive` at most x."""
    low, size = 0, len(values) + 1
    while size > 1:
        half = size >> 1
        value = values[low + half - 1]
        low += half * ((value < x) | (inclusive & (value == x)))
        size -= half
    return low


@kernel
def _four(row: Floats, j: int, last: int) -> Lanes:
    """The entries from j on, with that at `last` in place of any beyond it."""
    if j + WIDTH <= last + 1:
        return load(row, j)
    return lanes(row[j], row[min(j + 1, last)], row[min(j + 2, last)], row[last])


@compiled
def _project(
    values: Floats,
    above: Floats,
    area: Floats,
    rows: Integers,
    left: Floats,
    right: Floats,
    scales: Floats,
) -> Floats:
    """[term, cell]: the exact Legendre series of the step function, and then its errors."""
    both, work = np.zeros((TERMS + ERRORS, len(rows))), np.empty((3, TERMS + 1))
    for cell in range(len(rows)):
        first, last = _count(values, left[cell], True), _count(values, right[cell], False)
        both[0, cell] = scales[cell] * above[rows[cell], last]
        if last > first:
            row, ends = rows[cell], (left[cell], right[cell])
            point, mean = _project_cell(values, above[row], area[row], first, last, ends, work)
            for k in range(TERMS):
                both[k, cell] = scales[cell] * work[1, k]
            both[TERMS + 1, cell], both[TERMS + 2, cell] = scales[cell] * point, scales[cell] * mean
    return both


@kernel
def _project_cell(
    values: Floats,
    above: Floats,
    area: Floats,
    first: int,
    last: int,
    ends: tuple[float, float],
    work: Floats,
) -> tuple[float, float]:
    """Put a cell's series in work[1], and return the errors of it and of its integral.

    A step of height p at t adds p (2k + 1)/2 times the integral of P_k up to t to term k. Both
    errors peak at the steps.
    """
    left, stretch = ends[0], 2 / (ends[1] - ends[0])
    m1 = m2 = m3 = m4 = m5 = m6 = same(0.0)
    for j in range(first, last, WIDTH):
        t = (_four(values, j, last - 1) - left) * stretch - 1.0
        step, square = _four(above, j, last) - _four(above, j + 1, last), t * t
        odd, even = step * t, step * square
        m1, m2, m3, m4 = m1 + odd, m2 + even, m3 + odd * square, m4 + even * square
        m5, m6 = m5 + odd * (square * square), m6 + even * (square * square)
    moments, series, p = work[0], work[1], work[2]
    moments[0], moments[1], moments[2] = above[first] - above[last], added(m1), added(m2)
    moments[3], moments[4], moments[5], moments[6] = added(m3), added(m4), added(m5), added(m6)
    for k in range(TERMS):
        term = 0.0
        for power in range(TERMS + 1):
            term += _INTEGRALS[k, power] * moments[power]
        series[k] = (k + 0.5) * term
    series[0] += above[last]
    # The integrals of the series and of the steps both start from the cell's left end.
    start = -(values[first] - left) * stretch * above[first]
    for power in range(TERMS):
        term = 0.0
        for k in range(TERMS):
            term += TO_POWERS[power, k] * series[k]
        p[power] = term
        start += term * (1 - 2 * (power % 2)) / (power + 1)
    point = mean = same(0.0)
    for j in range(first, last, WIDTH):
        t = (_four(values, j, last - 1) - left) * stretch - 1.0
        height = p[0] + t * (p[1] + t * (p[2] + t * (p[3] + t * (p[4] + t * p[5]))))
        upper = p[3] / 4 + t * (p[4] / 5 + t * (p[5] / 6))
        gap = start + t * (p[0] + t * (p[1] / 2 + t * (p[2] / 3 + t * upper)))
        gap -= (area[first] - _four(area, j, last - 1)) * stretch
        off = larger(_four(above, j, last) - height, height - _four(above, j + 1, last))
        point, mean = larger(point, off), larger(mean, larger(gap, 0.0 - gap))
    return largest(point), largest(mean)
