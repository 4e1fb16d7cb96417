"""A book of lines, and its claims as a bounded number of jumps beside a Brownian motion.

The largest claims stay as they are. The rest become a drift, a Brownian motion and jumps of one
size, which together have their first three cumulants, and the fourth where the budget allows. The
third is also the one that sets how far a loss overshoots the capital.
"""

from typing import NamedTuple

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit.laws import Law, Part, Payout, Programme
from tailfit.solvers.switching import Clock

LARGEST = 1e150  # amounts stop here, so that their present values stay finite
# A tier's fields: its first cell of single claims, the rate of the jumps that stand in for the
# others, and by column their size and the drift. Then the Brownian motion's Cholesky factor.
CUT, RATE, SIZE, DRIFT, NOISE, SHARED, APART = 0, 1, 2, 4, 6, 7, 8

_EDGES = np.r_[np.arange(0, 24, 1 / 12), np.arange(24, 44.1, 1 / 6)]  # of rarity, −log survival
_COMMON = 32  # claims a year: about those from which the small ones begin
_NEAR = 160  # further cells' means would cancel, and their middles are as good


class Account(NamedTuple):
    """A segment's treaties, their premiums a year, and its gross attritional losses by draw."""

    programme: Programme
    deposits: Floats
    small: Floats


class Member(NamedTuple):
    """An account that a line's claims fall on, under its treaties as they apply to those.

    It has a `part` if the line is one that several segments share.
    """

    account: int
    programme: Programme
    part: Part | None = None

    def subjects(self, gross: Floats) -> list[Floats]:
        """What each layer with annual terms would pay without them."""
        return [self.programme.ceded[each.place](gross) for each in self.programme.annual]


class Arrivals(NamedTuple):
    """One line, whose claims are compound Poisson on the operational time ∫ speed dG.

    Attributes:
        law: That of a gross claim.
        intensity: [draw] Claims a year, in the long run.
        dispersion: [draw] The variance a year of the gamma process G, whose mean is the time.
        clock: The regimes, whose speeds have a long-run mean of 1.
        kept: What the insurer keeps of a claim.
        follows: The earlier line whose spells this one shares, at its own speeds.
        members: The accounts that bear it.
    """

    law: Law
    intensity: Floats
    dispersion: Floats
    clock: Clock | None
    kept: Payout
    follows: int | None = None
    members: tuple[Member, ...] = ()

    def take(self, rows: Integers) -> "Arrivals":
        return self._replace(
            members=tuple(k._replace(part=k.part and k.part.take(rows)) for k in self.members),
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

    def reaching(self) -> Floats:
        """[draw]: the claims a year that reach a layer with annual terms, and so stay single."""
        share = np.zeros(len(self.intensity))
        for _, programme, part in self.members:
            for each in programme.annual:
                for start, _, _ in programme.ceded[each.place].rising[:1]:
                    own = (
                        part.share * part.law.survival(start) if part else self.law.survival(start)
                    )
                    share = np.maximum(share, own)
        return self.intensity * share


class Book(NamedTuple):
    """Lines that share a reserve, its net premium a year, and its force of interest by draw.

    `outgo` is what each draw pays a year, evenly, beside the lines' claims. With `accounts`, their
    annual terms apply, and their totals have any `correlation`; the steady twin has neither.
    """

    lines: tuple[Arrivals, ...]
    premium: float
    interest: Floats
    outgo: Floats | float = 0.0
    accounts: tuple[Account, ...] = ()
    correlation: Floats | None = None

    @property
    def draws(self) -> int:
        return len(self.interest)

    def take(self, rows: Integers) -> "Book":
        lines, outgo = tuple(each.take(rows) for each in self.lines), self.interest * 0 + self.outgo
        accounts = tuple(each._replace(small=each.small[rows]) for each in self.accounts)
        return Book(
            lines, self.premium, self.interest[rows], outgo[rows], accounts, self.correlation
        )

    @property
    def members(self) -> list[tuple[int, Member]]:
        """Each line's members after its place, by account."""
        pairs = [(k, each) for k, line in enumerate(self.lines) for each in line.members]
        return sorted(pairs, key=lambda pair: pair[1].account) if self.accounts else []

    @property
    def yearly(self) -> bool:
        return any(each.programme.yearly for each in self.accounts)

    @property
    def stops(self) -> bool:
        """Whether there is a stop loss, under which the twin may be far wilder than the book."""
        return any(each.programme.stops for each in self.accounts)

    @property
    def stopped(self) -> bool:
        """Whether a stop loss takes from the far tail, so that the twin says nothing of that."""
        return any(each.programme.stopped.slopes[-1] < 1 for each in self.accounts)

    def alone(self, account: int) -> "Book":
        """One account and its lines, which it shares with no other."""
        lines = tuple(
            line._replace(follows=None, members=(line.members[0]._replace(account=0),))
            for line in self.lines
            if line.members[0].account == account
        )
        own = self.accounts[account]
        return Book(lines, 0.0, self.interest, own.programme.kept.slopes[0] * own.small, (own,))


class Split(NamedTuple):
    """How the cells fall on the accounts, by draw. A last cell stands for the small claims.

    Attributes:
        shares: [member, column, cell] Its share of the line's amount.
        subjects: [member, layer, cell] What a layer with annual terms would pay without them.
        small: [account, layer] Likewise of a year's attritional losses, and last what is kept.
    """

    shares: Floats
    subjects: Floats
    small: Floats

    @classmethod
    def of(cls, book: Book, cells: "Cells") -> "Split":
        members, size = book.members, cells.rates.shape[-1]
        layers = max((len(each.programme.annual) for each in book.accounts), default=0)
        shares = np.ones((book.draws, len(members), 2, size + 1))
        subjects = np.zeros((book.draws, len(members), layers, size + 1))
        for k, (line, member) in enumerate(members):
            gross = cells.places[:, line]
            if member.part:
                gross = member.part.gross(gross.T).T
                kept = member.part.kept(gross)
                shares[:, k, :, :-1] = np.stack([kept, gross - kept], axis=1) + 1e-300
                common = cells.rates[:, line] * (cells.above()[:, line] > _COMMON)
                shares[:, k, :, -1] = np.sum(shares[:, k, :, :-1] * common[:, None], -1) + 1e-300
            for layer, amounts in enumerate(member.subjects(gross)):
                subjects[:, k, layer, :-1] = amounts
        for line in {line for line, member in members if member.part}:
            rows = [k for k, each in enumerate(members) if each[0] == line]
            shares[:, rows] /= shares[:, rows].sum(axis=1, keepdims=True)
        small = np.zeros((book.draws, len(book.accounts), layers + 1))
        for k, (programme, _, losses) in enumerate(book.accounts):
            for layer, each in enumerate(programme.annual):
                small[:, k, layer] = programme.ceded[each.place].slopes[0] * losses
            small[:, k, -1] = programme.kept.slopes[0] * losses
        return cls(shares, subjects, small)


class Cells(NamedTuple):
    """A book's claims in ascending cells. Arrays have the draws first, then the lines.

    A claim has two columns: what is kept, and a second amount that is only added up.

    Attributes:
        rates: [cell] Claims a year.
        sizes: [column, cell] The mean amount.
        widths: [column, cell] An amount is uniform within this distance of the mean.
        places: [cell] The gross amount; for a line that segments share, its rarity.
        beyond: What is kept a year of the parts of claims above the last cell.
    """

    rates: Floats
    sizes: Floats
    widths: Floats
    places: Floats
    beyond: Floats

    @classmethod
    def of(cls, book: Book, ceded: bool) -> "Cells":
        """The second column is what is ceded, or else zero."""
        lines = [_cells(line, ceded) for line in book.lines]
        most = max(line.rates.shape[-1] for line in lines)

        def padded(x: Floats) -> Floats:
            return np.pad(x, [(0, 0)] * (x.ndim - 1) + [(most - x.shape[-1], 0)])

        tables = (np.stack([padded(line[k]) for line in lines], axis=1) for k in range(4))
        rates, sizes, widths, places = map(np.ascontiguousarray, tables)
        return cls(rates, sizes, widths, places, np.column_stack([line.beyond for line in lines]))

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
        parts = [each.part for each in line.members if each.part]
        layers = (x for each in line.members[: not parts] for x in each.programme.ceded)
        knots = np.unique(np.concatenate([each.knots for each in (line.kept, *layers)]))
        corners = [*knots[1:], *atoms, *(x * (1 - 1e-12) for x in atoms)]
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
        if parts:
            means = (edges + np.r_[edges[1:], edges[-1:]]) / 2
            sizes[1] = ceded * sum(each.kept.rest(each.gross(means)) for each in parts)
    counted = sizes.any(axis=0)
    for member in line.members[: not parts]:
        counted |= np.any([counted, *member.subjects(means)], axis=0)
    rates = np.where(counted, line.intensity * chances, 0)
    return Cells(rates.T, sizes.transpose(2, 0, 1), widths.transpose(2, 0, 1), means.T, beyond)
