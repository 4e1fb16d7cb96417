"""Figures from weighted paths, each corrected by how far its steady twin misses the exact one.

A figure's error comes from each path's influence on it. An exact figure of NaN is no control.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tailfit._arrays import Flags, Floats
from tailfit.solvers.years._book import LARGEST
from tailfit.solvers.years._paths import CLOCK, KEPT, OWN, SECOND, TWIN

_CHORD = 1.3  # a quantile's slope is taken between its probability times and over this
_WINDOW = 0.7, -0.45  # an allocation takes the paths between these shares more and less likely
_FEWEST = 10  # a twin that fewer paths carry is no control
_SMALLEST = 1e-8  # nor, for the rules, is an exact probability below this


class Estimate(NamedTuple):
    """Figures by [group, row], where a group is all the draws pooled, or one of them.

    Attributes:
        value: The figure.
        error: The standard error of the simulation, given the draws.
        scatter: The standard deviation between pooled draws of their influence on the figure.
        carried: How many paths in effect carry it; infinite if it is exact.
    """

    value: Floats
    error: Floats
    scatter: Floats
    carried: Floats


class Sample(NamedTuple):
    """Simulated paths. Every array ends in [draw, path], but `steps` in [draw, path, step].

    Attributes:
        totals: [kind, side]
        extremes: [rule or capital, side]
        parts: [account, kind] Its own part of the totals, if they were split.
        steps: [side] The claims of each step of the grid, if they were asked for.
        jumps: The mean number of jumps simulated for a path.
    """

    weights: Floats
    totals: Floats
    extremes: Floats
    parts: Floats
    steps: Floats
    jumps: float


def normalised(weights: Floats) -> tuple[Floats, Floats]:
    """Weights that sum to 1 in each row, and the share of the gap that each has made up.

    The heavy ones make it up, which spares the rare paths.
    """
    heavy = weights**2 / np.maximum(np.sum(weights**2, axis=1, keepdims=True), 1e-300)
    return weights / weights.shape[1] + heavy * (1 - weights.mean(axis=1, keepdims=True)), heavy


class _Figure(NamedTuple):
    """By group: one twin's figure, each path's influence on it, and the paths that carry it."""

    value: Floats
    influence: Floats
    carried: Floats


class Paths:
    """Weighted paths of the kept claims. `exact` is always the steady twin's, by [group, row].

    Attributes:
        jumps: The mean number of jumps simulated for a path.
        missing: The share of the draws that pooled paths stand for, but did not follow.
    """

    missing = 0.0

    def __init__(
        self, sample: Sample, rules: int, income: float, pooled: bool, tied: bool = False
    ) -> None:
        """If `tied`, the twins share errors that no path shows, so the twin's is taken in full."""
        draws, self._paths = sample.weights.shape
        shape = (1, sample.weights.size) if pooled else sample.weights.shape
        self._totals, extremes, self._parts = (
            x.reshape(*x.shape[:2], *shape) for x in (sample.totals, sample.extremes, sample.parts)
        )
        self._worst, self._needed, self._tied = extremes[:rules], extremes[rules:], tied
        self._income, self._draws, self.jumps = income, draws if pooled else 1, sample.jumps
        self._raw = sample.weights.reshape(shape)
        self._weights, self._heavy = normalised(self._raw)

    def ruin(self, capitals: Floats, exact: Floats) -> Estimate:
        """The probability of ruin within the horizon, from each capital."""
        worst, same = self._worst[0], _same(*self._worst[0])
        estimate = self._rows(
            exact, lambda row, side: self._chance(worst[side] > capitals[row]), lambda _: same, None
        )
        value, order = np.clip(estimate.value, 0, 1), np.argsort(capitals)
        value[:, order] = np.minimum.accumulate(value[:, order], axis=1)
        return estimate._replace(value=value)

    def exceeding(self, amounts: Floats, exact: Floats) -> Estimate:
        """The probability that the total claims exceed each amount."""
        totals = self._totals[KEPT]
        estimate = self._rows(
            exact,
            lambda row, side: self._chance(totals[side] > amounts[row]),
            lambda _: _same(*totals),
            None,
        )
        return estimate._replace(value=np.clip(estimate.value, 0, 1))

    def capital(self, measure: str, probabilities: Floats, exact: Floats) -> Estimate:
        """The capital for "ruin", or the "var" or "tvar" of the total claims less the premium."""
        totals = self._totals
        amounts = self._worst[0] if measure == "ruin" else np.maximum(totals[KEPT], 0)
        quantiles, same = [self._quantiles(each) for each in amounts], _same(*amounts)

        def figure(row: int, side: int) -> _Figure:
            probability = probabilities[row]
            quantile = quantiles[side](probability)
            if measure != "tvar":
                return quantile
            # The far tail counts at its mean given the spells, which no weight depends on.
            excess = np.maximum(amounts[side] - quantile.value[:, None], 0) - totals[SECOND, side]
            near, far = self._mean(excess), totals[CLOCK, side]
            value = quantile.value + (near[0] + far.mean(axis=1)) / probability
            return _Figure(value, (near[1] + far) / probability, quantile.carried)

        income = 0.0 if measure == "ruin" else self._income
        fixed = 1.0 if measure == "tvar" else None
        estimate = self._rows(np.asarray(exact) + income, figure, lambda _: same, fixed)
        value = np.maximum(estimate.value, 0) - income
        return estimate._replace(value=np.where(np.isinf(estimate.carried), exact, value))

    def covered(self, retention: float, limit: float, exact: Floats) -> Estimate:
        """The mean of what the total claims exceed the retention by, up to the limit."""
        totals, unlimited = self._totals, limit == np.inf

        def figure(_: int, side: int) -> _Figure:
            paid = np.clip(totals[KEPT, side] - retention, 0, limit)
            near = self._mean(paid - unlimited * totals[SECOND, side])
            far = unlimited * totals[CLOCK, side]
            return _Figure(near[0] + far.mean(axis=1), near[1] + far, self._carried(paid > 0))

        estimate = self._rows(exact, figure, lambda _: _same(*totals[KEPT]), None)
        return estimate._replace(value=np.clip(estimate.value, 0, limit))

    def allocated(self, measure: str, probability: float, total: Floats) -> Estimate:
        """Euler's parts of the "var" or "tvar" of the total claims, which is given by group.

        A part is the account's mean where the total is at its quantile, or beyond it. The first is
        read from a line through the paths near the quantile.
        """
        amounts, parts = self._totals[KEPT, OWN], self._parts
        at = self._quantiles(amounts)
        quantile, table = at(probability).value[:, None], np.zeros((4, len(amounts), len(parts)))
        rare = min(probability, 1 - probability)
        low, high = (at(probability + rare * step).value[:, None] for step in _WINDOW)
        inside = (amounts >= low) & (amounts <= high) if measure == "var" else amounts >= quantile
        weights = self._weights * inside
        weights /= weights.sum(axis=1, keepdims=True)
        with np.errstate(all="ignore"):
            if measure == "var":
                gaps = np.where(inside, amounts - np.sum(weights * amounts, 1, keepdims=True), 0)
                spread = np.sum(weights * gaps**2, axis=1, keepdims=True)
                lean = np.where(spread > (1e-9 * quantile) ** 2, weights * gaps / spread, 0)
                weights = weights + lean * (quantile - np.sum(weights * amounts, 1, keepdims=True))
                own, far = parts[:, KEPT] * inside, np.zeros((len(parts), len(amounts)))
            else:
                own = (parts[:, KEPT] - parts[:, SECOND]) * inside
                far = parts[:, CLOCK].mean(axis=-1) / probability
            means = np.sum(weights * own, axis=-1) + far
            means[means > LARGEST / 10] = np.inf
            known = np.isfinite(total) & np.isfinite(means).all(axis=0) & (means.sum(axis=0) > 0)
            shares, scale = known * np.nan_to_num(means / means.sum(axis=0)), total / means.sum(0)
            # An account that had no bad year among these paths may lack about one path's worth.
            gaps = np.abs(own - np.sum(weights * own, axis=-1, keepdims=True)).max(axis=0)
            unseen = np.sum(weights**2 * gaps, axis=1)
            for k, share in enumerate(shares):
                left = own[k] - share[:, None] * own.sum(axis=0)
                left -= np.sum(weights * left, axis=1, keepdims=True)
                influence = weights * left * weights.shape[1]
                error = np.hypot(np.linalg.norm(self._centred(influence), axis=1), unseen)
                table[:3, :, k] = np.broadcast_arrays(means[k], error, self._scatter(influence))
        table[:3] *= np.where(known, scale, 1)[:, None]
        table[3] = self._carried(inside)[:, None]
        return Estimate(*table)

    def premium(self, probability: float, exact: Floats) -> Estimate:
        """The least premium a year with at most this probability of ruin, for each capital."""
        estimate = self._rows(
            exact,
            lambda row, side: self._quantiles(self._needed[row, side])(probability),
            lambda row: _same(*self._needed[row]),
            None,
        )
        return estimate._replace(value=np.maximum(estimate.value, 0))

    def repriced(self, capital: float, exact: Floats) -> tuple[Floats, Floats]:
        """[group, rule]: ruin under each rule; and [group, rule, rule] the errors' covariance."""
        steady = self._worst[0, TWIN]
        twin, known = self._chance(steady > capital), np.where(exact < _SMALLEST, np.nan, exact)
        # A rule that ruins no path is not known to be safe, only to be below about one path's part.
        blind = np.fmax(twin.value, exact) / np.maximum(twin.carried, 1)
        values, influences, unseen = [], [], []
        for worst in self._worst[:, OWN]:
            own = self._chance(worst > capital)
            figure = self._controlled(own, twin, known, _same(worst, steady), None)
            values.append(np.clip(figure.value, 0, 1))
            influences.append(self._centred(figure.influence))
            unseen.append(np.where(figure.carried == 0, blind**2, 0))
        rows = np.stack(influences, axis=1)
        covariance = rows @ rows.transpose(0, 2, 1)
        return np.transpose(values), covariance + np.eye(len(values)) * np.transpose(unseen)[
            :, None
        ]

    def _rows(
        self,
        exact: Floats,
        figure: Callable[[int, int], _Figure],
        same: Callable[[int], Flags],
        coefficient: float | None,
    ) -> Estimate:
        known = np.broadcast_to(exact, (len(self._raw), np.shape(exact)[-1]))
        table = np.zeros((4, *known.shape))
        with np.errstate(all="ignore"):
            for row in range(known.shape[1]):
                own, twin = figure(row, OWN), figure(row, TWIN)
                value, influence, carried = self._controlled(
                    own, twin, known[:, row], same(row), coefficient
                )
                error = np.linalg.norm(self._centred(influence), axis=1)
                error = np.hypot(
                    error, self._scatter(influence) * np.sqrt(self.missing / self._draws)
                )
                table[..., row] = value, error, self._scatter(own.influence), carried
        infinite = np.isinf(known) | ((table[0] > LARGEST / 10) & (table[3] < np.inf))
        table[:, infinite] = np.array([[np.inf], [0], [0], [np.inf]])
        table[3] = np.where(infinite & ~np.isinf(known), 0, table[3])
        return Estimate(*table)

    def _controlled(
        self, own: _Figure, twin: _Figure, exact: Floats, same: Flags, coefficient: float | None
    ) -> _Figure:
        with np.errstate(all="ignore"):
            x, y = self._centred(twin.influence), self._centred(own.influence)
            slope = np.nan_to_num(np.sum(x * y, axis=1) / np.sum(x * x, axis=1))
            # The twin's relative error, taken over in full, is about the most that can be right.
            most = 2 * np.fmax(own.value / twin.value, 1)
            slope = np.where(twin.carried < _FEWEST, 0, np.clip(slope, 0, most))
            usable = np.isfinite(exact)
            slope = np.where(usable, np.where(same, 1, self._tied or coefficient or slope), 0)
            value = own.value - np.where(usable, slope * (twin.value - exact), 0)
            influence = own.influence - slope[:, None] * twin.influence
        settled = same & usable
        influence[settled] = 0
        return _Figure(
            np.where(settled, exact, value), influence, np.where(settled, np.inf, own.carried)
        )

    def _mean(self, values: Floats) -> tuple[Floats, Floats]:
        """The weighted mean, and each path's influence on it."""
        centre = np.sum(self._heavy * values, axis=1, keepdims=True)
        return np.sum(self._weights * values, axis=1), self._raw * (values - centre)

    def _carried(self, counted: Flags) -> Floats:
        weights = self._raw * counted
        weights /= np.maximum(weights.max(axis=1, keepdims=True), 1e-300)
        return weights.sum(axis=1) ** 2 / np.maximum(np.sum(weights**2, axis=1), 1)

    def _chance(self, happened: Flags) -> _Figure:
        return _Figure(*self._mean(happened.astype(float)), self._carried(happened))

    def _quantiles(self, amounts: Floats) -> Callable[[float], _Figure]:
        """The least amount that is exceeded with at most a probability, as a function of that."""
        order = np.argsort(-amounts, axis=1)
        tail = np.cumsum(np.take_along_axis(self._weights, order, 1), axis=1)[:, :-1]
        groups = np.arange(len(amounts))

        def at(probability: float) -> Floats:
            return amounts[groups, order[groups, np.sum(tail <= probability, axis=1)]]

        def figure(probability: float) -> _Figure:
            value, step = at(probability), min(probability, 1 - probability)
            low, high = probability - step * (1 - 1 / _CHORD), probability + step * (_CHORD - 1)
            slope = (at(low) - at(high)) / (high - low)
            influence = slope[:, None] * self._mean((amounts > value[:, None]).astype(float))[1]
            return _Figure(value, influence, self._carried(amounts >= value[:, None]))

        return figure

    def _centred(self, influence: Floats) -> Floats:
        """Influences less their draw's mean, scaled so that their squares sum to the variance."""
        by_draw = influence.reshape(len(influence), self._draws, self._paths)
        centred = (by_draw - by_draw.mean(axis=2, keepdims=True)).reshape(influence.shape)
        return centred / (self._draws * np.sqrt(self._paths * (self._paths - 1)))

    def _scatter(self, influence: Floats) -> Floats:
        if self._draws == 1:
            return np.zeros(len(influence))
        by_draw = influence.reshape(self._draws, self._paths)
        noise = by_draw.var(axis=1, ddof=1).mean() / self._paths
        return np.sqrt(np.maximum([by_draw.mean(axis=1).var(ddof=1) - noise], 0))


def _same(own: Floats, twin: Floats) -> Flags:
    """[group]: whether every path gives both twins the same amount, but for rounding."""
    scale = np.maximum(own, np.median(own, axis=1, keepdims=True))
    return np.all(np.abs(own - twin) <= 1e-7 * scale, axis=1)
