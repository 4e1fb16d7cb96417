"""The total claims of a period for every draw: survival, quantile and expected shortfall."""

from typing import NamedTuple

import numpy as np
from scipy import special

from tailfit._arrays import Floats, Integers
from tailfit.laws import Law, Table, tabulate, typical
from tailfit.solvers._batch import chunks, in_parallel
from tailfit.solvers.total import _fourier
from tailfit.solvers.total._lattice import Lattice, find_lattice
from tailfit.solvers.total._series import FILTERS
from tailfit.solvers.total._transform import CUT, FEWEST_TERMS

_FEWER_TERMS = 320, 1280, 5120
_TABLE_SHARE = 0.05  # the share of the tolerance that goes to the law's table
_CHUNK = 500  # a draw is solved so fast that Python's share would tell in smaller chunks
_NOT_KEPT = np.zeros((0, _fourier.KEPT))


class Compound(NamedTuple):
    """Claims of a law, whose number has mean n = `claims` and variance n + dispersion · n².

    Without `excess`, a point's expected excess lacks that of the largest claims, which is costly.
    """

    law: Law
    claims: Floats
    dispersion: Floats
    excess: bool = True

    def take(self, rows: Integers) -> "Compound":
        return Compound(self.law._take(rows), self.claims[rows], self.dispersion[rows], self.excess)

    def any_claim(self) -> Floats:
        """The probability that the total is not zero."""
        return -np.expm1(self.log_none(1.0))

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

    def shortfall(self, probability: float) -> tuple[Floats, Floats]:
        """The expected shortfall and its error, if this is the quantile of that probability."""
        # x + excess(x)/p is least at the quantile, so an error in x counts only through a kink.
        slope = np.minimum(np.abs(self.survival - probability) + self.survival_error, probability)
        error = (
            self.excess_error + np.where(slope > 0, slope * self.amount_error, 0)
        ) / probability
        value = self.amount + self.excess / probability
        return value, np.where(np.isinf(value), 0, error)


def at_amount(total: Compound, amounts: Floats, tolerance: float) -> Point:
    """The law of each draw's total at its own amount."""

    def solve(rows: Integers) -> Point:
        part = total.take(rows)
        return _solve(
            part, _table(part, amounts[rows], tolerance, amounts[rows]), amounts[rows], tolerance
        )

    return _join(in_parallel(solve, chunks(np.arange(len(amounts)), _CHUNK)))


def at_probability(total: Compound, probability: float, tolerance: float) -> Point:
    """The law of each draw's total at the amount exceeded with this probability."""

    def solve(rows: Integers) -> Point:
        part = total.take(rows)
        guess, bound = _bracket(part, probability)
        table, lattice = _table(part, bound, tolerance, guess)
        point = _solve(part, (table, lattice), guess, tolerance, probability)
        point = _with_finer_tables(part, point, probability, tolerance)
        steps = lattice.step * (lattice.felt(guess, tolerance) & (point.amount > 0))
        return _on_the_right_step(part, point, steps, probability, tolerance)

    return _join(in_parallel(solve, chunks(np.arange(len(total.claims)), _CHUNK)))


def pooled(
    total: Compound, probability: float, each: Point, tolerance: float, added: Floats
) -> tuple[Point, Floats]:
    """As `at_probability`, for the mixture of the draws; `each` holds their own quantiles.

    Each draw's total has a known amount `added`. Also gives the standard errors of the quantile and
    the shortfall, times the root of the number of draws.
    """
    quantiles = each.amount + added
    low, high = float(quantiles.min()), float(quantiles.max())
    # Above this, half the probability covers the draws whose bound is higher, and half the rest.
    bounds = _bracket(total, probability / 2)[1] + added
    high = min(high, float(np.quantile(bounds, 1 - probability / 2, method="higher")))
    middle = float(np.clip(np.quantile(quantiles, 0.75), low, high))
    groups = chunks(np.arange(len(total.claims)), _CHUNK)
    parts = [total.take(rows) for rows in groups]

    def table(part: Compound) -> tuple[Table, Lattice]:
        size = len(part.claims)
        return _table(part, np.full(size, 2 * high), tolerance, np.full(size, middle))

    tables = in_parallel(table, parts)
    kept = [np.zeros((rows.size, _fourier.KEPT)) for rows in groups]
    height = np.concatenate([lattice.height for _, lattice in tables]).mean()
    floor = probability / 10

    def mixture(amount: float, most: int = _fourier.MOST_TERMS) -> tuple[Point, Point]:
        """Each draw's law at the amount, and their mean."""

        def solve(k: int) -> Point:
            left = amount - added[groups[k]]
            point = _solve(
                parts[k], tables[k], left.clip(0), tolerance, None, floor, 1.0, kept[k], most
            )
            return point._replace(
                amount=np.full(left.size, amount),
                survival=np.where(left < 0, 1, point.survival),
                excess=point.excess - left.clip(max=0),
            )

        draws = _join(in_parallel(solve, range(len(parts))))
        return draws, Point(*(column.mean(keepdims=True) for column in draws))

    def sided(amount: float) -> tuple[Point, Point]:
        """As `mixture`, but only as sharp as it takes to tell on which side the quantile lies.

        At a step of the total, which a search may well try, every draw would take all its terms.
        """
        for most in _FEWER_TERMS:
            draws, point = mixture(amount, most)
            error = point.survival_error[0]
            if abs(point.survival[0] - probability) > 10 * error or error < tolerance * floor * 2:
                return draws, point
        return mixture(amount)

    if high == 0 or np.maximum(total.any_claim(), added > 0).mean() <= probability:
        return mixture(0.0)[1], np.zeros(2)
    # Newton's method in logarithms, within a bracket that the steps of a discrete law may need.
    left, right, root = 0.0, 2 * high, middle or high
    with np.errstate(all="ignore"):
        for _ in range(100):
            draws, point = sided(root)
            survival, density = point.survival[0], point.density[0]
            left, right = (root, right) if survival > probability else (left, root)
            step = np.log(survival / probability) * survival / (density * root)
            if abs(step) < tolerance / 50:
                break
            if right - left < root * tolerance / 8:
                draws, point = mixture(root)
                survival, density = point.survival[0], point.density[0]
                break
            guess = root * np.exp(np.clip(step, -2, 2))
            root = guess if left < guess < right else np.sqrt(max(left, right / 100) * right)
        error = np.fmin(2 * (abs(survival - probability) + point.survival_error[0]) / density, root)
        if height > tolerance * root / 2 or np.any(point.survival_error > tolerance * survival):
            # Near a step the density says little: move until survival is surely on either side.
            error = tolerance * root / 4
            while error < root / 2:
                below, above = sided(root - error)[1], sided(root + error)[1]
                surely_more = below.survival - below.survival_error > probability
                if surely_more and above.survival + above.survival_error < probability:
                    break
                error *= 2
        scatter = np.array([draws.survival.std() / density, draws.excess.std() / probability])
    return point._replace(amount_error=np.array([error])), scatter


def _with_finer_tables(
    total: Compound, point: Point, probability: float, tolerance: float
) -> Point:
    """Solve again where survival falls so slowly that the table's error moves the quantile far.

    That is so just above the probability of no claim.
    """
    with np.errstate(all="ignore"):
        elasticity = point.amount * point.density / _exposed(point.survival)
    rows = np.flatnonzero((elasticity < 0.2) & (point.amount > 0))
    if not rows.size:
        return point
    part, amounts = total.take(rows), point.amount[rows]
    fineness = np.maximum(elasticity[rows], 1e-4)
    table = _table(part, 100 * amounts, tolerance, amounts, fineness)
    _put(point, rows, _solve(part, table, 1.2 * amounts, tolerance, probability, 0.0, fineness))
    return point


def _put(point: Point, rows: Integers, better: Point) -> None:
    for column, values in zip(point, better, strict=True):
        column[rows] = values


def _exposed(survival: Floats) -> Floats:
    """About how much survival changes for each relative error of the claims' table."""
    return np.minimum(survival, 1.1 - survival)


def _on_the_right_step(
    total: Compound, point: Point, steps: Floats, probability: float, tolerance: float
) -> Point:
    """Check each quantile half a step to either side, where the series does not ripple.

    If survival stands still near the probability, the ripples may cross it at the wrong step.
    """
    amount, error, excess = point.amount.copy(), point.amount_error.copy(), point.excess.copy()
    for side in (-1, 1):
        rows = np.flatnonzero(steps > 2 * point.amount_error)
        while rows.size:
            between = np.maximum(amount[rows] + side * steps[rows] / 2, 0)
            probe = at_amount(total.take(rows), between, tolerance)
            if (
                close := np.flatnonzero(abs(probe.survival - probability) <= probe.survival_error)
            ).size:
                _put(
                    probe,
                    close,
                    at_amount(total.take(rows[close]), between[close], tolerance / 100),
                )
            beyond = side * (probe.survival - probability)
            unsure, wrong = np.abs(beyond) <= probe.survival_error, beyond > probe.survival_error
            error[rows[unsure]] = 1.5 * steps[rows[unsure]]
            rows = rows[wrong]
            move = np.maximum(side * steps[rows], -amount[rows])
            amount[rows] += move
            excess[rows] -= move * probe.survival[wrong]
            error[rows] = np.maximum(error[rows], steps[rows] / 2)
    return point._replace(amount=amount, amount_error=error, excess=excess)


def _join(points: list[Point]) -> Point:
    return Point(*map(np.concatenate, zip(*points, strict=True)))


def _bracket(total: Compound, probability: float) -> tuple[Floats, Floats]:
    """A guess at the quantile, on the high side, and a bound that it cannot exceed.

    With half the probability some claim exceeds `largest`; Bernstein's inequality bounds the rest.
    """
    law, count, dispersion, _ = total
    with np.errstate(all="ignore"):
        largest = law._rough_inverse(np.log(np.minimum(probability / (2 * count), 0.5)))
        # E min(X, largest)², roughly, from the limited mean on a geometric grid.
        shares = 0.25 ** np.arange(6)[:, None]
        means = law._limited_mean(largest * shares) / largest
        mean, layers = count * means[0], -np.diff(means, axis=0, append=0)
    # Amounts are in units of the largest from here on, or their squares could overflow.
    spread = np.sqrt(count * np.sum(shares * layers, axis=0) + dispersion * mean**2)
    rarity = np.log(4 / probability)
    mixed = mean * (1 + 2 * dispersion * rarity + np.sqrt(2 * dispersion * rarity))
    bound = mixed + np.sqrt(2 * rarity * mixed) + rarity
    score = max(-float(special.ndtri(probability)), 0)
    guess = mean + 1.3 * np.maximum(score / (1 + score), score * spread) + 2 * spread
    with np.errstate(over="ignore"):
        return largest * guess, np.minimum(1.1 * largest * bound, 1e290)


def _table(
    total: Compound, most: Floats, tolerance: float, usual: Floats, fineness: Floats | float = 1.0
) -> tuple[Table, Lattice]:
    """The claims' table up to `most`, and the lattice of a total of about `usual`."""
    lattice = find_lattice(total.law, total.log_none, usual, tolerance)
    unit = typical(total.law, len(most))
    # The other claims blur each claim's law over about this distance.
    blur = unit * np.sqrt(np.maximum(total.claims - 10, 0))
    travel = blur + tolerance * np.maximum(usual, unit) / 10
    ends = CUT * np.maximum(most, unit)
    # Steps in a claim's law show in the total when claims are few, or all lie on a coarse lattice.
    few = 100 * np.exp(total.log_none(0.5))
    steps = np.where(lattice.felt(usual, tolerance), 1.0, np.clip(few, 1e-3, 1))
    share = _TABLE_SHARE * tolerance * fineness
    return tabulate(total.law, ends, share, 1e-20 / total.claims, travel, steps), lattice


def _solve(
    total: Compound,
    tabled_law: tuple[Table, Lattice],
    amounts: Floats,
    tolerance: float,
    probability: float | None = None,
    floor: float = 0.0,
    fineness: Floats | float = 1.0,
    kept: Floats = _NOT_KEPT,
    most: int = _fourier.MOST_TERMS,
) -> Point:
    """Solve at the amounts, or for the quantile of `probability` with the amounts as guesses.

    `fineness` is that of the table. Each draw's series stays in `kept` for the next call.
    """
    (law, count, dispersion, whole), (table, lattice) = total, tabled_law
    any_claim = total.any_claim()
    zero = amounts <= 0 if probability is None else any_claim <= probability
    spread = amounts / np.maximum(np.sqrt(count) / 15, 1)
    with np.errstate(all="ignore"):
        coarse = lattice.felt(amounts, tolerance)
        doublings = np.ceil(np.log2(6 * spread / (lattice.step * FEWEST_TERMS)))
    terms = FEWEST_TERMS * 2 ** np.where(coarse & ~zero, np.clip(doublings, 0, 7), 0)
    targets = amounts if probability is None else np.full(len(count), probability)
    draws = np.column_stack(
        [count, dispersion, np.where(zero, 0, targets), amounts, terms, np.maximum(terms, most)]
    )
    found = _fourier.solve(
        *table, draws, probability is not None, tolerance / 4, floor, kept, FILTERS
    ).T

    amount = np.where(zero, 0, found[_fourier.AMOUNT])
    survival = np.where(zero, any_claim, np.clip(found[_fourier.SURVIVAL], 0, 1))
    share = _TABLE_SHARE * tolerance * fineness * (found[_fourier.CAP] > 0)
    unseen = np.where(coarse | zero, 0, lattice.height / 2)
    density = np.abs(found[_fourier.DENSITY])
    with np.errstate(all="ignore"):
        # What claims have above the cap adds to the excess in full.
        uncapped = count * law._stop_loss(found[_fourier.CAP]) if whole else 0
        excess = np.where(share > 0, np.maximum(found[_fourier.EXCESS], 0), -amount) + uncapped
        tabled = share * _exposed(survival)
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
