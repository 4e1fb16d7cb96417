"""Any claim law as a few hundred cells, which compiled code can tilt and sample.

Each cell has its exact probability and mean, and is at most about 4% wide. Inside it the quantile
function is a parabola. Large atoms have cells of their own, and so are exact.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tailfit._arrays import Floats
from tailfit._compiling import compiled
from tailfit.laws import Law, typical

_WIDTH = 0.04
# Values of −log S at which cells also end, for tails that fall faster than the amount grows.
_RARITIES = np.r_[np.arange(0.5, 25, 0.5), np.geomspace(25, 600, 160)]


class ClaimCells(NamedTuple):
    """A claim of cell k is a + v (b + c v) for a uniform v, where a, b and c are `shapes[k]`."""

    masses: Floats
    means: Floats
    shapes: Floats

    def survival(self, x: Floats) -> Floats:
        """P(U > x), to within a cell."""
        above = np.r_[np.cumsum(self.masses[::-1])[::-1], 0]
        return above[np.searchsorted(self.means, x)]

    def exceeded(self, probability: Floats | float) -> Floats:
        """The amount that claims exceed with this probability, to within a cell."""
        return np.asarray(np.interp(probability, np.cumsum(self.masses[::-1]), self.means[::-1]))

    def limited_mean(self, limit: Floats) -> Floats:
        """E min(U, limit), with each cell at its mean."""
        below = np.r_[0, np.cumsum(self.masses * self.means)]
        return below[np.searchsorted(self.means, limit)] + limit * self.survival(limit)


def claim_cells(law: Law, top: float) -> ClaimCells:
    """The cells of one draw's law. A claim above `top`, or rarer than e^−600, counts as that."""
    with np.errstate(all="ignore"):
        rare = law._inverse(-_RARITIES)
        unit, top = typical(law, 1)[0] / 2, min(top, rare[-1])
        even = unit * np.expm1(np.arange(0, np.log1p(top / unit), _WIDTH))
        atoms = np.concatenate([[top], *map(np.ravel, law._atoms())])
        breaks = np.concatenate([even, rare, *map(np.ravel, law._breaks())])
        edges = np.unique(np.minimum(np.r_[breaks, atoms, atoms * (1 - 1e-9)], top))
        left, width, logs = edges[:-1], np.diff(edges), law._log_survival(edges)
        masses = np.exp(logs[:-1]) * -np.expm1(np.diff(logs))
        place = (law._layer(left, edges[1:]) / width - np.exp(logs[1:])) / masses
    place = np.clip(np.nan_to_num(place), 0, 1)
    means = left + width * place
    # A parabola puts the mean only in the middle third, so a lopsided cell is narrowed.
    span = width * np.minimum(1, 3 * np.minimum(place, 1 - place))
    bend = span * np.clip(3 - 6 * place, -1, 1)
    start = np.where(place < 0.5, left, edges[1:] - span)
    shapes = np.vstack([np.column_stack([start, span - bend, bend]), [top, 0, 0]])
    masses, means = np.r_[masses, np.exp(logs[-1])], np.r_[means, top]
    kept = masses > 0
    return ClaimCells(masses[kept], means[kept], shapes[kept])


@compiled
def alias_tables(masses: Floats) -> tuple[Floats, NDArray[np.int32]]:
    """Walker's tables for each row of masses: the share that each cell keeps, and its alias."""
    rows, count = masses.shape
    keep, alias = np.empty((rows, count)), np.empty((rows, count), np.int32)
    queue = np.empty(count, np.int32)  # the short cells from the front, the tall from the back
    for row in range(rows):
        scale, short, tall = count / masses[row].sum(), 0, count
        for k in range(count):
            keep[row, k], alias[row, k] = masses[row, k] * scale, k
            if keep[row, k] < 1:
                queue[short] = k
                short += 1
            else:
                tall -= 1
                queue[tall] = k
        # A tall cell that has given too much away is the next in the queue of short ones.
        for position in range(count):
            if position == tall or tall == count:
                break
            taker, giver = queue[position], queue[tall]
            alias[row, taker] = giver
            keep[row, giver] -= 1 - keep[row, taker]
            if keep[row, giver] < 1:
                tall += 1
    return keep, alias
