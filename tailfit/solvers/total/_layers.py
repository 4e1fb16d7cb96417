"""The law of a year's sum in a layer, as far as its annual terms reach.

The payments are put on a lattice that keeps their mean, and on which the layer's limit lies. A
damped Fourier transform then gives the survival of their sum. The step is halved until two agree.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import scipy

from tailfit._arrays import Floats, Integers
from tailfit.laws import Payout
from tailfit.solvers._batch import chunks, in_parallel
from tailfit.solvers.total._compound import Compound

_FEWEST, _MOST = 32, 2**15  # cells
_DAMPING = 16.0  # over the transform's length, which is twice that of the lattice
_NEGLIGIBLE = 1e-7  # a figure below this share of its greatest value needs no digits of its own

Source = tuple[Compound, Payout]


class LayerSums(NamedTuple):
    """[draw, function] the means and their errors; [draw, 2] P(Y ≥ top) and its error."""

    means: Floats
    errors: Floats
    reached: Floats


def layer_sums(
    sources: Sequence[Source],
    sure: Floats,
    functions: Sequence[Payout],
    top: float,
    accuracy: float,
) -> LayerSums:
    """The means of functions of Y, and P(Y ≥ top).

    Y is the amount that is `sure`, plus what the payouts pay of independent sources of claims.
    """
    reach = max(each.knots[-1] for each in functions)
    first, width = reach, sources[0][1].levels[-1]
    if not sources[0][1].unlimited and 0 < width <= reach:
        first = width / Fraction(reach / width).limit_denominator(16).denominator / 2
    first /= 2 ** max(np.ceil(np.log2(_FEWEST * first / reach)), 0)

    def solve(rows: Integers) -> Floats:
        table, left, step = (
            np.empty((rows.size, 2 * len(functions) + 2)),
            np.arange(rows.size),
            first,
        )
        before = np.full((rows.size, len(functions)), np.inf)
        table[:, -2] = 0
        while left.size:
            own = [(claims.take(rows[left]), payout) for claims, payout in sources]
            means, scale, reached = _on_lattice(own, sure[rows[left]], functions, top, step, reach)
            with np.errstate(invalid="ignore"):
                change = np.where(np.isinf(means), 0, means - before)
            moved = np.abs(reached - table[left, -2])
            table[left] = np.column_stack([means, np.abs(change), reached, moved])
            rough = np.abs(change) > accuracy * np.maximum(means, _NEGLIGIBLE * scale)
            again = (rough.any(axis=1) | (step == first)) & (reach / step < _MOST or step == first)
            left, before, step = left[again], means[again], step / 2
        return table

    table = np.vstack(in_parallel(solve, chunks(np.arange(sure.size))))
    means, errors = np.split(table[:, :-2], 2, axis=1)
    return LayerSums(means, errors, table[:, -2:])


def _on_lattice(
    sources: Sequence[Source],
    sure: Floats,
    functions: Sequence[Payout],
    top: float,
    step: float,
    reach: float,
) -> tuple[Floats, Floats, Floats]:
    """[draw, function] the means and about the most that they can be, and [draw] P(Y ≥ top)."""
    size, rows = int(reach / step) + 2, np.arange(sure.size)[:, None]
    survival = _survival(sources, step, size)
    areas = step * np.pad(np.cumsum(survival, axis=1), ((0, 0), (1, 0)))
    mean = sure + sum(claims.claims * payout.mean(claims.law) for claims, payout in sources)

    def limited(amounts: Floats) -> Floats:
        """E min(Y, amount)."""
        cells = np.maximum(amounts - sure[:, None], 0) / step
        cell = cells.astype(np.intp)
        inside = areas[rows, cell] + step * (cells - cell) * survival[rows, cell]
        return inside + np.minimum(amounts, sure[:, None])

    means, scales = [], []
    for each in functions:
        parts = limited(each.knots)
        beyond = each.slopes[-1] * (mean - parts[:, -1]) if each.unlimited else 0
        means.append(np.maximum(np.diff(parts) @ each.slopes[:-1] + beyond, 0))
        scales.append(each.slopes.max() * np.maximum(parts[:, -1], 1e-300))
    reached = np.zeros(sure.size)
    if top < np.inf:
        # A cell holds the mean survival over it, so that at an atom comes from the two before.
        cells = np.maximum(top - sure[:, None], 0) / step
        cell = np.ceil(cells - 1e-6).astype(np.intp).clip(2) - 1
        last, earlier = survival[rows, cell], survival[rows, cell - 1]
        exact = np.abs(cells - cell - 1) < 1e-6
        reached = np.where(cells > 0, last + exact * (last - earlier) / 2, 1)[:, 0].clip(0, 1)
    return np.transpose(means), np.transpose(scales), reached


def _survival(sources: Sequence[Source], step: float, size: int) -> Floats:
    """[draw, k]: the probability that the sum on the lattice is above k steps."""
    length = scipy.fft.next_fast_len(2 * size, real=True)
    damped = np.exp(-_DAMPING * np.arange(size) / length)
    gap = -np.expm1((-_DAMPING - 2j * np.pi * np.arange(length // 2 + 1)) / length)
    power = np.zeros(1)
    for (law, count, dispersion), payout in sources:
        cells = size if payout.unlimited else min(size, int(payout.levels[-1] / step) + 1)
        claims = payout.claim(step * np.arange(cells + 1, dtype=float))[:, None]
        paid = np.broadcast_to(payout.mean(law, claims[:-1], claims[1:]), (cells, count.size))
        own = count[:, None] * gap * scipy.fft.rfft(paid.T * damped[:cells] / step, length)
        if dispersion.any():
            spread = np.maximum(dispersion, 1e-100)[:, None]
            x, y = spread * own.real, spread * own.imag
            own = (np.log1p(x * (2 + x) + y * y) / 2 + 1j * np.arctan2(y, 1 + x)) / spread
        power = power + own
    return np.clip(scipy.fft.irfft(-np.expm1(-power) / gap, length)[:, :size] / damped, 0, 1)
