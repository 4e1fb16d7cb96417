"""The sum of a cluster of claims as a law, so that overdispersed claims can be added to others."""

from typing import Self

import numpy as np
from numpy.typing import NDArray

from tailfit._arrays import Floats, Integers
from tailfit._compiling import compiled
from tailfit.laws import LEFT, MASS, RIGHT, Law, inverted, tabulate
from tailfit.solvers._batch import chunks, in_parallel
from tailfit.solvers._integrals import area, locate, polynomial, position
from tailfit.solvers._model import Model
from tailfit.solvers.ruin._clusters import Clusters, clustered
from tailfit.solvers.total import CUT

_FLOOR = 1e-20


class ClusterSum(Law):
    """What arrives at once under negative binomial counts; see `_clusters`.

    The law is tabulated to a tolerance, up to an end so far out that the companions of a claim
    there change its survival by less than that. Beyond it a cluster is one large claim.

    Attributes:
        share: The number of clusters for each claim.
        error: The relative error of the table, which is the tolerance unless that was missed.
    """

    share: Floats
    error: Floats
    _claims: Law
    _ends: Floats
    _rows: Integers
    _starts: Integers
    _cells: Floats
    _before: Floats  # the mass of the same row's earlier cells

    def __init__(self, model: Model, draws: tuple[int, ...], tolerance: float) -> None:
        law, size = model.law, 1 + model.companions
        with np.errstate(all="ignore"):
            mean = law._limited_mean(law._inverse(np.log([1e-6])))
        ends = 5 * size * mean / tolerance
        # The reserve moves further than this within any horizon of interest.
        travel = model.unit * np.maximum(model.intensity / 10, 1)

        def solve(rows: Integers) -> Clusters:
            half, end = np.full(rows.size, tolerance / 2), ends[rows]
            claims = tabulate(law._take(rows), CUT * end, half, _FLOOR, travel[rows])
            return clustered(claims, model.companions[rows], end, half, travel[rows])

        parts = in_parallel(solve, chunks(np.arange(model.draws)))
        sizes = np.concatenate([np.diff(part.table.starts) for part in parts])
        starts, cells = np.r_[0, np.cumsum(sizes)], np.vstack([part.table.cells for part in parts])
        by_row = np.split(cells[:, MASS], starts[1:-1])
        vars(self).update(
            share=np.concatenate([part.share for part in parts]),
            error=tolerance * np.concatenate([part.missed for part in parts]),
            _claims=law,
            _draws=draws,
            _ends=ends,
            _rows=np.arange(model.draws),
            _starts=starts,
            _cells=cells,
            _before=np.concatenate([np.cumsum(np.r_[0, each[:-1]]) for each in by_row]),
        )

    def __repr__(self) -> str:
        return f"<Clusters of {self._claims!r}>"

    def _take(self, rows: Integers) -> Self:
        if not self._draws:
            return self
        taken = object.__new__(type(self))
        own = {name: vars(self)[name][rows] for name in ("share", "error", "_ends", "_rows")}
        vars(taken).update(vars(self), **own, _claims=self._claims._take(rows), _draws=rows.shape)
        return taken

    def _tabled(self, x: Floats, integral: bool) -> Floats:
        amounts, rows = np.broadcast_arrays(np.minimum(x, self._ends), self._rows)
        table = self._starts, self._cells, self._before
        return _read(*table, rows.flatten(), amounts.flatten(), integral).reshape(amounts.shape)

    def _log_survival(self, x: Floats) -> Floats:
        far = self._claims._log_survival(x) - np.log(self.share)
        return np.where(x < self._ends, np.log(np.clip(self._tabled(x, False), 0, 1)), far)

    def _inverse(self, log_survival: Floats) -> Floats:
        return inverted(self, log_survival)

    def _limited_mean(self, x: Floats) -> Floats:
        far = self._claims._layer(self._ends, np.maximum(x, self._ends)) / self.share
        return self._tabled(x, True) + far

    def _stop_loss(self, x: Floats) -> Floats:
        near = np.maximum(self._tabled(self._ends, True) - self._tabled(x, True), 0)
        return near + self._claims._stop_loss(np.maximum(x, self._ends)) / self.share

    def _mean_excess(self, x: Floats) -> Floats:
        survival = np.exp(self._log_survival(x))
        near = (x < self._ends) & (survival > 0)
        return np.where(near, self._stop_loss(x) / survival, self._claims._mean_excess(x))

    def _tail_index(self) -> Floats:
        return self._claims._tail_index()

    def _tail_class(self) -> NDArray[np.str_]:
        own = self._claims._tail_class()
        return np.where(own == "bounded", "light", own)

    def _breaks(self) -> list[Floats]:
        first, last = self._starts[self._rows], self._starts[self._rows + 1] - 1
        cells = np.minimum(first + np.arange(np.max(last - first) + 1)[:, None], last)
        return [*self._cells[cells, RIGHT], *self._claims._breaks()]

    def _atoms(self) -> list[Floats]:
        return self._claims._atoms()


@compiled
def _read(
    starts: Integers, cells: Floats, before: Floats, rows: Integers, x: Floats, integral: bool
) -> Floats:
    """The tabled survival at each amount, or its integral up to there."""
    result = np.empty(len(x))
    for k in range(len(x)):
        law = cells[starts[rows[k]] : starts[rows[k] + 1]]
        cell = locate(law, x[k])
        if integral:
            left = law[cell, LEFT]
            result[k] = before[starts[rows[k]] + cell] + area(law, left, x[k] - left)
        else:
            result[k] = polynomial(law, cell, position(law, cell, x[k]))
    return result
