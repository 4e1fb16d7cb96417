"""The total claims of a period for every draw: survival, quantile and expected shortfall."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from tailfit._arrays import Floats, Integers
from tailfit.solvers._batch import chunks, in_parallel
from tailfit.solvers.total._tabled import CHUNK, Compound, Point, Tabled, exposed

_SPARE = 10  # a table so much longer than a draw needs will mostly do for their mixture too


def at_amount(total: Compound, amounts: Floats, tolerance: float) -> Point:
    """The law of each draw's total at its own amount."""

    def solve(rows: Integers) -> Point:
        own = amounts[rows]
        return Tabled.of(total.take(rows), own, own, tolerance).solve(own)

    return Point.joined(in_parallel(solve, chunks(np.arange(len(amounts)), CHUNK)))


def at_probability(total: Compound, probability: float, tolerance: float) -> Point:
    """The law of each draw's total at the amount exceeded with this probability."""
    return at_probabilities(total, [probability], tolerance)[0][0]


def at_probabilities(
    total: Compound, probabilities: Sequence[float], tolerance: float, keep: bool = False
) -> tuple[list[Point], list[Tabled]]:
    """The same for each of several, from one table a chunk of draws; and if `keep`, the tables."""

    def solve(rows: Integers) -> tuple[list[Point], list[Tabled]]:
        part = total.take(rows)
        guesses, bounds = np.stack([_bracket(part, each) for each in probabilities], axis=1)
        tabled = Tabled.of(part, _SPARE * bounds.max(axis=0), guesses.min(axis=0), tolerance)
        points = [_quantile(tabled, *each) for each in zip(probabilities, guesses, strict=True)]
        return points, [tabled] * keep

    solved = in_parallel(solve, chunks(np.arange(len(total.claims)), CHUNK))
    points = zip(*(points for points, _ in solved), strict=True)
    return [Point.joined(each) for each in points], [k for _, kept in solved for k in kept]


def _quantile(tabled: Tabled, probability: float, guess: Floats) -> Point:
    total, lattice, tolerance = tabled.total, tabled.lattice, tabled.tolerance
    point = _with_finer_tables(total, tabled.solve(guess, probability), probability, tolerance)
    steps = lattice.step * (lattice.felt(guess, tolerance) & (point.amount > 0))
    return _on_the_right_step(total, point, steps, probability, tolerance)


def _with_finer_tables(
    total: Compound, point: Point, probability: float, tolerance: float
) -> Point:
    """Solve again where survival falls so slowly that the table's error moves the quantile far.

    That is so just above the probability of no claim.
    """
    with np.errstate(all="ignore"):
        elasticity = point.amount * point.density / exposed(point.survival)
    rows = np.flatnonzero((elasticity < 0.2) & (point.amount > 0))
    if not rows.size:
        return point
    part, amounts = total.take(rows), point.amount[rows]
    fineness = np.maximum(elasticity[rows], 1e-4)
    tabled = Tabled.of(part, 100 * amounts, amounts, tolerance, fineness)
    _put(point, rows, tabled.solve(1.2 * amounts, probability))
    return point


def _put(point: Point, rows: Integers, better: Point) -> None:
    for column, values in zip(point, better, strict=True):
        column[rows] = values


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


def _bracket(total: Compound, probability: float) -> tuple[Floats, Floats]:
    """A guess at the quantile, on the high side, and a bound that it cannot exceed.

    With half the probability some claim exceeds `largest`; Bernstein's inequality bounds the rest.
    """
    law, count, dispersion = total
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
