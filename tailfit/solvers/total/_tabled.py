"""A total of claims in the form that the Fourier series take, and what they give for it."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit.laws import RIGHT, Law, Table, tabulate, typical
from tailfit.solvers.total import _fourier
from tailfit.solvers.total._lattice import Lattice, find_lattice
from tailfit.solvers.total._series import FILTERS
from tailfit.solvers.total._transform import CUT, FEWEST_TERMS, MOST_TERMS

TABLE_SHARE = 0.05  # the share of the tolerance that goes to the law's table
CHUNK = 500  # a draw is solved so fast that Python's share would tell in smaller chunks


class Compound(NamedTuple):
    """Claims of a law, whose number has mean n = `claims` and variance n + dispersion · n²."""

    law: Law
    claims: Floats
    dispersion: Floats

    def take(self, rows: Integers) -> "Compound":
        return Compound(self.law._take(rows), self.claims[rows], self.dispersion[rows])

    def any_claim(self) -> Floats:
        """The probability that the total is not zero."""
        return -np.expm1(self.log_none(1.0))

    def one_claim(self) -> Floats:
        """The probability of exactly one claim."""
        return self.claims * np.exp(self.log_none(1.0)) / (1 + self.dispersion * self.claims)

    def log_none(self, share: Floats | float) -> Floats:
        """The log probability of no claim of a kind that makes up this share of them."""
        dispersion = np.maximum(self.dispersion, 1e-100)
        return -np.log1p(dispersion * self.claims * share) / dispersion


class Point(NamedTuple):
    """At one x a draw: x, P(total > x) and E (total − x)⁺ with their errors, and the density."""

    amount: Floats
    amount_error: Floats
    survival: Floats
    survival_error: Floats
    excess: Floats
    excess_error: Floats
    density: Floats

    @classmethod
    def joined(cls, points: Sequence[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*points, strict=True)))

    def shortfall(self, probability: float) -> tuple[Floats, Floats]:
        """The expected shortfall and its error, if this is the quantile of that probability."""
        # x + excess(x)/p is least at the quantile, so an error in x counts only through a kink.
        slope = np.minimum(np.abs(self.survival - probability) + self.survival_error, probability)
        error = (
            self.excess_error + np.where(slope > 0, slope * self.amount_error, 0)
        ) / probability
        value = self.amount + self.excess / probability
        return value, np.where(np.isinf(value), 0, error)


class Tabled(NamedTuple):
    """A total with the table of its claims' law, which is `fineness` times the usual tolerance."""

    total: Compound
    table: Table
    lattice: Lattice
    tolerance: float
    fineness: Floats | float

    @classmethod
    def of(
        cls,
        total: Compound,
        most: Floats,
        usual: Floats,
        tolerance: float,
        fineness: Floats | float = 1.0,
    ) -> Self:
        """For totals up to `most`, with the lattice of one of about `usual`."""
        lattice = find_lattice(total.law, total.log_none, usual, tolerance)
        unit = typical(total.law, len(most))
        # The other claims blur each claim's law over about this distance.
        blur = unit * np.sqrt(np.maximum(total.claims - 10, 0))
        travel = blur + tolerance * np.maximum(usual, unit) / 10
        ends = CUT * np.maximum(most, unit)
        # A law's steps show in the total when claims are few, or all lie on a coarse lattice.
        few = 100 * np.exp(total.log_none(0.5))
        steps = np.where(lattice.felt(usual, tolerance), 1.0, np.clip(few, 1e-3, 1))
        share = TABLE_SHARE * tolerance * fineness
        table = tabulate(total.law, ends, share, 1e-20 / total.claims, travel, steps)
        return cls(total, table, lattice, tolerance, fineness)

    @property
    def most(self) -> float:
        """The total up to which it holds for all of its draws."""
        return float(self.table.cells[self.table.starts[1:] - 1, RIGHT].min()) / CUT

    def solve(
        self, amounts: Floats, probability: float | None = None, most: int = MOST_TERMS
    ) -> Point:
        """Solve at the amounts, or for the quantile of `probability` with them as guesses.

        A draw takes no more than `most` terms, unless it needs them to see its lattice.
        """
        total, table, lattice, tolerance, fineness = self
        law, count, dispersion = total
        any_claim = total.any_claim()
        zero = amounts <= 0 if probability is None else any_claim <= probability
        coarse = lattice.felt(amounts, tolerance)
        spread = amounts / np.maximum(np.sqrt(count) / 15, 1)
        terms = np.where(coarse & ~zero, lattice.terms(spread), FEWEST_TERMS)
        targets = np.where(zero, 0, amounts if probability is None else probability)
        draws = np.column_stack(
            [count, dispersion, total.one_claim(), targets, amounts, terms, terms.clip(most)]
        )
        found = _fourier.solve(*table, draws, probability is not None, tolerance / 4, FILTERS).T

        amount = np.where(zero, 0, found[_fourier.AMOUNT])
        survival = np.where(zero, any_claim, np.clip(found[_fourier.SURVIVAL], 0, 1))
        share = TABLE_SHARE * tolerance * fineness * (found[_fourier.CAP] > 0)
        unseen = np.where(coarse | zero, 0, lattice.height / 2)
        density = np.abs(found[_fourier.DENSITY])
        with np.errstate(all="ignore"):
            # What claims have above the cap adds to the excess in full.
            uncapped = count * law._stop_loss(found[_fourier.CAP])
            excess = np.where(share > 0, np.maximum(found[_fourier.EXCESS], 0), -amount) + uncapped
            tabled = share * exposed(survival)
            moved = np.fmin(tabled / density, 20 * share / fineness * amount) + unseen
        return Point(
            amount,
            np.where(zero, 0, found[_fourier.AMOUNT_ERROR] + moved),
            survival,
            found[_fourier.SURVIVAL_ERROR] + tabled + unseen * density,
            excess,
            found[_fourier.EXCESS_ERROR] + share * np.abs(found[_fourier.EXCESS]),
            density,
        )


def exposed(survival: Floats | float) -> Floats:
    """About how much survival changes for each relative error of the claims' table."""
    return np.minimum(survival, 1.1 - survival)
