"""A book of lines, and its claims as a bounded number of jumps beside a Brownian motion.

The largest claims stay as they are. The rest become a drift, a Brownian motion and jumps of one
size, which together have their first three cumulants, and the fourth where the budget allows. The
third is also the one that sets how far a loss overshoots the capital.
"""

from typing import NamedTuple

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit.laws import Law, Payout
from tailfit.solvers.switching import Clock

LARGEST = 1e150  # amounts stop here, so that their present values stay finite
# A tier's fields: its first cell of single claims, the rate of the jumps that stand in for the
# others, and by column their size and the drift. Then the Brownian motion's Cholesky factor.
CUT, RATE, SIZE, DRIFT, NOISE, SHARED, APART = 0, 1, 2, 4, 6, 7, 8

_EDGES = np.r_[np.arange(0, 24, 1 / 12), np.arange(24, 44.1, 1 / 6)]  # of rarity, −log survival
_NEAR = 160  # further cells' means would cancel, and their middles are as good


class Arrivals(NamedTuple):
    """One line, whose claims are compound Poisson on the operational time ∫ speed dG.

    Attributes:
        law: That of a gross claim.
        intensity: [draw] Claims a year, in the long run.
        dispersion: [draw] The variance a year of the gamma process G, whose mean is the time.
        clock: The regimes, whose speeds have a long-run mean of 1.
        kept: What the insurer keeps of a claim.
        follows: The earlier line whose spells this one shares, at its own speeds.
    """

    law: Law
    intensity: Floats
    dispersion: Floats
    clock: Clock | None
    kept: Payout
    follows: int | None = None

    def take(self, rows: Integers) -> "Arrivals":
        return self._replace(
            law=self.law._take(rows),
            intensity=self.intensity[rows],
            dispersion=self.dispersion[rows],
            clock=None if self.clock is None else self.clock.take(rows),
        )

    def costly(self) -> Floats:
        """[draw]: the claims a year that cost the insurer something."""
        if not self.kept.rising:
            return np.zeros(len(self.intensity))
        return self.intensity * self.law.survival(self.kept.rising[0][0])


class Book(NamedTuple):
    """Lines that share a reserve, its net premium a year, and its force of interest by draw.

    `outgo` is what each draw pays a year, evenly, beside the lines' claims.
    """

    lines: tuple[Arrivals, ...]
    premium: float
    interest: Floats
    outgo: Floats | float = 0.0

    @property
    def draws(self) -> int:
        return len(self.interest)

    def take(self, rows: Integers) -> "Book":
        lines, outgo = tuple(each.take(rows) for each in self.lines), self.interest * 0 + self.outgo
        return Book(lines, self.premium, self.interest[rows], outgo[rows])


class Cells(NamedTuple):
    """A book's claims in ascending cells. Arrays have the draws first, then the lines.

    A claim has two columns: what is kept, and a second amount that is only added up.

    Attributes:
        rates: [cell] Claims a year.
        sizes: [column, cell] The mean amount.
        widths: [column, cell] An amount is uniform within this distance of the mean.
        beyond: What is kept a year of the parts of claims above the last cell.
    """

    rates: Floats
    sizes: Floats
    widths: Floats
    beyond: Floats

    @classmethod
    def of(cls, book: Book, ceded: bool) -> "Cells":
        """The second column is what is ceded, or else zero."""
        lines = [_cells(line, ceded) for line in book.lines]
        most = max(line.rates.shape[-1] for line in lines)

        def padded(x: Floats) -> Floats:
            return np.pad(x, [(0, 0)] * (x.ndim - 1) + [(most - x.shape[-1], 0)])

        tables = (np.stack([padded(line[k]) for line in lines], axis=1) for k in range(3))
        rates, sizes, widths = map(np.ascontiguousarray, tables)
        return cls(rates, sizes, widths, np.column_stack([line.beyond for line in lines]))

    def above(self) -> Floats:
        """[cell]: the claims a year in this cell and the larger ones."""
        return np.cumsum(self.rates[..., ::-1], axis=-1)[..., ::-1]

    def rare(self, rate: Floats) -> Floats:
        """[draw, line]: about the kept amount that is exceeded at this rate, given by draw."""
        above = self.above()
        common = above > np.minimum(rate[:, None, None], 0.1 * above[..., :1])
        cell = np.minimum(common.sum(axis=-1, keepdims=True), above.shape[-1] - 1)
        return np.take_along_axis(self.sizes[:, :, 0], cell, -1)[..., 0]

    def tiers(self, budget: Floats) -> Floats:
        """[draw, line, block, field]: the claims as at most `budget` jumps a year in each block."""
        above = self.above()
        cut = np.sum(above[:, :, None] > budget[..., None] / 2, axis=-1)
        cut = np.where(above[..., :1] > budget, np.minimum(cut, above.shape[-1] - 1), 0)
        end = cut.max() + 1
        # In this unit the fourth powers of the small claims cannot overflow.
        unit = np.take_along_axis(self.sizes.sum(axis=2), cut.max(axis=-1, keepdims=True), -1)
        unit = np.maximum(unit, 1e-300)

        def small(values: Floats) -> Floats:
            sums = np.cumsum(self.rates[..., :end] * values, axis=-1)
            return np.where(cut > 0, np.take_along_axis(sums, cut - 1, -1), 0)

        with np.errstate(all="ignore"):
            x, y = (self.sizes[:, :, k, :end] / unit for k in range(2))
            dx, dy = (self.widths[:, :, k, :end] / unit for k in range(2))
            xx, xy, yy = x * x + dx * dx / 3, x * y + dx * dy / 3, y * y + dy * dy / 3
            third, spare = small(x * (x * x + dx * dx)), budget - np.take_along_axis(above, cut, -1)
            size = np.maximum(small(xx * (x * x + 2 * dx * dx)) / third, np.cbrt(third / spare))
            rate, size, other = (
                np.where(third > 1e-200, each, 0)
                for each in (
                    third / size**3,
                    size,
                    size * small(xx * y + 2 * x * dx * dy / 3) / third,
                )
            )
            noise = np.sqrt(np.maximum(small(xx) - rate * size**2, 0))
            shared = np.where(noise > 1e-7 * size, (small(xy) - rate * size * other) / noise, 0)
            apart = np.sqrt(np.maximum(small(yy) - rate * other**2 - shared**2, 0))
            drifts = small(x) - rate * size, small(y) - rate * other
        amounts = (unit * each for each in (size, other, *drifts, noise, shared, apart))
        return np.stack([cut, rate, *amounts], axis=-1)


def _cells(line: Arrivals, ceded: bool) -> Cells:
    """One line's cells. Each ends at any kink of the treaties or large atom of the law."""
    law, draws = line.law, len(line.intensity)
    other = Payout.of(line.kept.knots, (1 - line.kept.slopes) * ceded)
    with np.errstate(all="ignore"):
        atoms = law._atoms()
        corners = [*line.kept.knots[1:], *atoms, *(x * (1 - 1e-12) for x in atoms)]
        extra = [np.broadcast_to(-law._log_survival(np.atleast_1d(x)), draws) for x in corners]
        edges = np.vstack([np.broadcast_to(_EDGES[:, None], (len(_EDGES), draws)), *extra])
        edges = np.sort(np.clip(edges, 0, _EDGES[-1]), axis=0)
        survival, amounts = np.exp(-edges), np.minimum(law._inverse(-edges), LARGEST)
        chances = -np.diff(survival, axis=0, append=0)
        low, high = amounts, np.r_[amounts[1:], amounts[-1:]]
        means, near = np.sqrt(low * high), _NEAR + len(extra)
        below = law._limited_mean(amounts[: near + 1]) - (amounts * survival)[: near + 1]
        means[:near] = np.diff(below, axis=0) / chances[:near]
        means = np.fmin(np.fmax(means, low), high)
        # A cell with a gap at one end, as an atom's has, must not be spread into it.
        width = np.minimum(means - low, high - means)
        sizes = np.array([line.kept(means), other(means)])
        slopes = line.kept.slope(means)
        widths = np.minimum(np.array([slopes, (1 - slopes) * ceded]) * width, sizes)
        beyond = line.intensity * line.kept.mean(law, amounts[-1])
    rates = np.where(sizes.any(axis=0), line.intensity * chances, 0)
    return Cells(rates.T, sizes.transpose(2, 0, 1), widths.transpose(2, 0, 1), beyond)
