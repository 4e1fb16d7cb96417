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


class _Figure(NamedTuple):
    """By group: one twin's figure, each path's influence on it, and the paths that carry it."""

    value: Floats
    influence: Floats
    carried: Floats


class Paths:
    """Weighted paths of the kept claims. `exact` is always the steady twin's, by [group, row].

    Attributes:
        jumps: The mean number of jumps simulated for a path.
    """

    def __init__(
        self,
        weights: Floats,
        totals: Floats,
        worst: Floats,
        needed: Floats,
        income: float,
        pooled: bool,
        jumps: float,
    ) -> None:
        """Weights are by [draw, path], and other arrays by [kind, side, draw, path]."""
        draws, self._paths = weights.shape
        shape = (1, weights.size) if pooled else weights.shape
        self._totals, self._worst, self._needed = (
            x.reshape(len(x), 2, *shape) for x in (totals, worst, needed)
        )
        self._income, self._draws, self.jumps = income, draws if pooled else 1, float(jumps)
        # Weights must sum to 1. The heavy ones make up the gap, which spares the rare paths.
        w = self._raw = weights.reshape(shape)
        self._heavy = w**2 / np.maximum(np.sum(w**2, axis=1, keepdims=True), 1e-300)
        self._weights = w / shape[1] + self._heavy * (1 - w.mean(axis=1, keepdims=True))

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
            slope = np.where(usable, np.where(same, 1, coefficient or slope), 0)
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
