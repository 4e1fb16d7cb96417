"""The quantile of total claims for the mixture of the draws.

The mixture's transform is the mean of the draws'. So they are transformed once over a common
window, and the search reads one series, however many steps an atom of the total makes it take.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tailfit._arrays import Floats
from tailfit.solvers._batch import chunks, in_parallel
from tailfit.solvers.total._compound import at_amount, at_probabilities
from tailfit.solvers.total._lattice import Lattice
from tailfit.solvers.total._mixture import added_up, crossing, lowest_totals, read
from tailfit.solvers.total._series import FILTERS
from tailfit.solvers.total._tabled import CHUNK, TABLE_SHARE, Compound, Point, Tabled, exposed
from tailfit.solvers.total._transform import CUT, DAMPING, FEWEST_TERMS, MOST_TERMS

# Two series may cross at one place, so they are compared at these, over the number of terms.
_BESIDE = np.array([0.0, -1, 1, 2, 3, 4])
_LARGEST = 1e290
_UNKNOWN = Point(*np.full((len(Point._fields), 1), np.inf))
_SHARP = 2  # a series tells amounts apart that differ by so many windows over its terms
_SMOOTH = 0.1  # with ripples above this share of those allowed, the density gives no error


def pooled(
    total: Compound, probabilities: Sequence[float], tolerance: float, added: Floats
) -> list[tuple[Point, Point, Floats]]:
    """By probability: as `at_probability`, and the same for the mixture, from the same tables.

    In the mixture each draw's total has a known amount `added`. Also gives the standard errors of
    its quantile and its shortfall, times the root of the number of draws.
    """
    points, parts = at_probabilities(total, probabilities, tolerance, keep=True)
    return [
        (each, *_pooled(total, parts, probability, each, added))
        for probability, each in zip(probabilities, points, strict=True)
    ]


def _pooled(
    total: Compound, parts: list[Tabled], probability: float, each: Point, added: Floats
) -> tuple[Point, Floats]:
    amounts, tolerance = each.amount + added, parts[0].tolerance
    if not amounts.any() or np.maximum(total.any_claim(), added > 0).mean() <= probability:
        draws = _shifted(at_amount(total, np.zeros(added.size), tolerance), -added)
        return Point(*(column.mean(keepdims=True) for column in draws)), np.zeros(2)
    guess, most = float(np.quantile(amounts, 0.75) or amounts.max()), min(k.most for k in parts)

    def longer(part: Tabled) -> Tabled:
        ones = np.ones(len(part.total.claims))
        return Tabled.of(part.total, most * ones, guess * ones, tolerance)

    with np.errstate(all="ignore"):
        # Heavy draws may carry the quantile beyond the tables of light ones, but not their own.
        while True:
            mixture = _Mixture(total, parts, added, most)
            point = mixture.quantile(probability, guess)
            if np.isfinite(point.amount[0]) or not most < min(2 * amounts.max(), _LARGEST):
                break
            guess = max(guess, most)
            most = min(100 * guess, 2 * amounts.max(), _LARGEST)
            parts = in_parallel(longer, parts)
        draws = mixture.draws_at(min(point.amount[0], most))
        scatter = np.r_[draws.survival.std() / point.density, draws.excess.std() / probability]
    return point, scatter


def _shifted(point: Point, amounts: Floats) -> Point:
    """The law at amounts that may be negative, from that at their positive parts."""
    survival = np.where(amounts < 0, 1, point.survival)
    return point._replace(survival=survival, excess=point.excess - amounts.clip(max=0))


class _Series(NamedTuple):
    """The mixture's survival over a window, and the part of it that lone claims make."""

    start: float
    window: float
    terms: int
    totals: Floats
    lone: Floats
    mean: float
    noise: float

    def rounding(self, y: float) -> float:
        return float(self.noise * np.exp(DAMPING * y))

    def weights(self, share: int = 1) -> Floats:
        return FILTERS[self.terms // share : 2 * self.terms // share]

    def at(self, places: Floats, share: int = 1) -> Floats:
        """[3, place]: survival, density and excess, from all of the terms or a share of them."""
        return read(self.totals, self.weights(share), self.mean, places)


class _Mixture:
    """The draws' totals, each with an amount added, tabled up to `most`."""

    def __init__(self, total: Compound, parts: list[Tabled], added: Floats, most: float) -> None:
        self.total, self.parts, self.added, self.most = total, parts, added, most
        self.groups, self.tolerance = chunks(np.arange(added.size), CHUNK), parts[0].tolerance
        self.lattice = Lattice(*np.hstack([part.lattice for part in parts]))
        lowest = in_parallel(lambda part: lowest_totals(*part.table, *part.total[1:]), parts)
        starts, sure = np.hstack(lowest)
        self.lowest, self.shortest = (starts + added).min(), (sure - starts).max()
        self.discrete = not np.all(total.law._diffuse())
        self.alone = total.one_claim() * (starts == 0)

    def quantile(self, probability: float, guess: float) -> Point:
        """Fit a window to the quantile, and add terms until they settle it. Infinite if too far."""
        self.alone = self.alone * (self.alone > 1e-4 * self.tolerance * probability)
        short, long, terms = self.lowest, self.most, FEWEST_TERMS
        if short >= long:
            return _UNKNOWN
        end = min(short + max(guess - short, 1e-4 * guess) / 0.8, long)
        for _ in range(200):
            series = self._series(end, terms)
            last, middle = series.at(np.array([1.0, 0.5]))[0]
            if last > probability and end == self.most:
                break
            if last > probability and end < long:
                short, end = end, min(series.start + 1.7 * series.window, long)
                continue
            if middle <= probability and (lower := series.start + 0.6 * series.window) > short:
                long, end = end, lower
                continue
            y = crossing(series.totals, series.weights(), probability)
            point, lack = self._judged(series, y, probability)
            if lack <= 1 or series.terms == MOST_TERMS:
                return point
            terms = min(series.terms * (4 if lack > 8 else 2), MOST_TERMS)
            # A window that just holds the quantile resolves it best, but magnifies rounding.
            if series.rounding(1) < self.tolerance * probability / 1000:
                end = series.start + series.window * min(y / 0.95, 1)
            short, long = self.lowest, self.most
        return _UNKNOWN

    def draws_at(self, amount: float) -> Point:
        """Each draw's law at an amount, roughly: their scatter needs few digits."""

        def solve(k: int) -> Point:
            left, part = amount - self.added[self.groups[k]], self.parts[k]
            rough = part._replace(tolerance=0.04, lattice=Lattice(*np.zeros((2, left.size))))
            return _shifted(rough.solve(left.clip(0), most=2 * FEWEST_TERMS), left)

        return Point.joined(in_parallel(solve, range(len(self.parts))))

    def _series(self, end: float, terms: int) -> _Series:
        """Over a window up to `end`, with at least the terms that see a lattice."""
        start = max(min(self.lowest, end - self.shortest), 0.0)
        window = end - start
        if not self._unseen(end):
            felt = self.lattice.felt(end, self.tolerance)
            terms = int(self.lattice.terms(window)[felt].max(initial=terms))
        total = self.total
        draws = np.column_stack([total.claims, total.dispersion, self.alone, start - self.added])

        def add(k: int) -> tuple[Floats, Floats, float, float]:
            return added_up(*self.parts[k].table, draws[self.groups[k]], window, terms)

        sums = zip(*in_parallel(add, range(len(self.parts))), strict=True)
        totals, lone, mean, noise = (np.sum(each, axis=0) / len(draws) for each in sums)
        return _Series(start, window, terms, totals, lone, mean, noise)

    def _unseen(self, amount: float) -> float:
        """How far the steps of a lattice may move the quantile, if they are too low to resolve."""
        height = self.lattice.height.mean()
        return 0.0 if height > self.tolerance * amount / 2 else height / 2

    def _survival(self, series: _Series, y: float, side: int) -> tuple[float, float]:
        """Survival at y windows and its error, which is sought on one side."""
        places = y + side * _BESIDE / series.terms
        survival, rough = series.at(places)[0], series.at(places, 2)[0]
        error = 2 * np.abs(survival - rough).max() + series.rounding(y)
        if self.alone.any():
            # Both smooth over the small steps that a lone claim of a discrete law leaves.
            left = series.start + series.window * places[:3, None] - self.added
            exact = np.exp(self.total.law._log_survival(left.clip(0))) * (left >= 0) * self.alone
            smooth = read(series.lone, series.weights(), 0.0, places[:3])[0]
            error += 2 * np.abs(exact.mean(axis=1) - smooth).max()
        return survival[0], error

    def _judged(self, series: _Series, y: float, probability: float) -> tuple[Point, float]:
        """The law at y windows, and by what factor more terms should still cut its errors."""
        total, window, share = self.total, series.window, TABLE_SHARE * self.tolerance
        places = y + _BESIDE[:3] / series.terms
        own, rough = series.at(places), series.at(places, 2)
        survival, density, excess = np.abs(own[:, 0]) * [1, 1 / window, window]
        gap, excess_gap = self._survival(series, y, 1)[1], 2 * np.abs(own - rough)[2].max() * window
        tabled, noise = float(share * exposed(probability)), series.rounding(y)
        goal = self.tolerance / 4 * y * window
        # Unresolved steps may hide from both series, so these must agree closely or be sharp.
        ripples = gap / (self.tolerance / 4 * probability + 10 * noise)
        smooth = 2 * (abs(survival - probability) + gap + tabled) / density
        first = goal if self.discrete or ripples > _SMOOTH else np.fmin(smooth, goal)
        error = self._distance(series, y, probability, tabled, first, goal)
        lack = min(ripples, _SHARP * window / (goal * series.terms))
        lack = max(lack, error / goal) if gap > 10 * noise + tabled / 10 else lack
        allowed = goal * probability + self.tolerance / 4 * excess + 10 * noise * window
        lack = max(lack, excess_gap / allowed)
        # What claims have above the cap adds to the excess in full.
        cap = np.full(self.added.size, CUT * window)
        uncapped = np.mean(total.claims * total.law._stop_loss(cap))
        unseen = self._unseen(series.start + window)
        figures = (
            *(series.start + y * window, error + unseen),
            *(min(survival, 1), gap + tabled + unseen * density),
            *(excess + uncapped, excess_gap + noise * window + share * excess),
            density,
        )
        return Point(*np.array(figures)[:, None]), lack

    def _distance(
        self, series: _Series, y: float, probability: float, slack: float, first: float, goal: float
    ) -> float:
        """How far from y survival is surely on either side. Near a step the density says little."""

        def holds(side: int) -> bool:
            if (place := y + side * distance / series.window) <= 0:
                return True
            survival, error = self._survival(series, place, side)
            return side * (probability - survival) > error + slack

        distance = first
        while not (holds(-1) and holds(1)):
            distance = min(2 * distance, goal) if distance < goal else 2 * distance
            if distance > series.window / 2:
                return self.most
        return distance
