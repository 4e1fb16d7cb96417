"""Tables of the density, quantiles and mean of the ruin time, given ruin.

Given ruin, a draw counts in proportion to its ruin probability. The predictive figures are those of
that mixture of the draws' laws.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailfit._arrays import Floats, choice
from tailfit._warn import warn
from tailfit.errors import AssumptionWarning, InfiniteWarning
from tailfit.fitting._answers import Answers, accuracy_floor
from tailfit.fitting._tables import check_spread, ratio_of_means, table
from tailfit.processes import (
    Result,
    RiskProcess,
    apply,
    check_accuracy,
    checked_tolerance,
    ruin_time,
    working,
)
from tailfit.solvers import ruin_time as exact
from tailfit.theory import ruin as theory


class _Draws(NamedTuple):
    """[draw, row] figures and weights, NaN where a draw has none; [row] plug-in and pooled ones."""

    values: Floats
    weights: Floats
    plug_in: Floats
    pooled: Floats | None = None

    def mixed(self) -> Floats:
        return ratio_of_means(self.values * self.weights, self.weights)


def density(answers: Answers, capitals: Floats, times: Floats, method: str) -> pd.DataFrame:
    """The density of the ruin time, at each capital and time."""
    found = _draws(answers, "density", exact.density, capitals, [times], method)
    arguments = {**_pairs(capitals, "time", times), "method": method}
    return table(arguments, found.mixed(), found.values, found.plug_in, answers.interval)


def quantile(answers: Answers, capitals: Floats, levels: Floats, method: str) -> pd.DataFrame:
    """The years within which each share of ruin comes, from each capital."""
    solver = partial(exact.quantile, pool=True)
    found = _draws(answers, "quantile", solver, capitals, [levels], method)
    pairs, predictive = _pairs(capitals, "level", levels), found.pooled
    if predictive is None:
        rows = zip(*pairs.values(), found.values.T, found.weights.T, strict=True)
        predictive = np.array([_pooled_limit(answers.process, *row) for row in rows])
    arguments = {**pairs, "method": method}
    return table(arguments, predictive, found.values, found.plug_in, answers.interval)


def mean(answers: Answers, capitals: Floats, method: str) -> pd.DataFrame:
    """The mean ruin time, from each capital."""
    found, model = _draws(answers, "mean", exact.mean, capitals, [], method), answers.process._model
    predictive = found.mixed()
    if np.all((model.interest == 0) & (model.premium > 0)):
        predictive = np.full(capitals.shape, np.inf)
        warn(
            InfiniteWarning(
                "The predictive mean ruin time is infinite, because without interest a draw's mean "
                "grows without bound as its expected claims near the premium, which no claims can "
                "rule out; go by the median and its interval, or by a quantile of the ruin time."
            )
        )
    arguments = {"capital": capitals, "method": method}
    return table(arguments, predictive, found.values, found.plug_in, answers.interval)


def _pairs(capitals: Floats, name: str, points: Floats) -> dict[str, Floats]:
    return {"capital": np.repeat(capitals, points.size), name: np.tile(points, capitals.size)}


def _draws(
    answers: Answers,
    what: str,
    solver: Callable[..., exact.Found],
    capitals: Floats,
    extra: list[Floats],
    method: str,
) -> _Draws:
    choice("method", method, ruin_time.METHODS)
    model, tolerance = answers.process._model, checked_tolerance(answers.tolerance)
    figure, pooled = getattr(ruin_time, what), None
    if method == "asymptotic":
        values, plug_in = answers._formula(lambda p: figure(p, capitals, *extra, method))
        values = values.reshape(model.draws, -1)
        ever = answers._ruin(answers.process, capitals, np.inf, 1e-20).value
    else:
        plug_in = figure(answers.plug_in, capitals, *extra, tolerance=tolerance).value
        best = answers._ruin(answers.plug_in, capitals, np.inf, answers.least).value
        floor = max(1e-6 * accuracy_floor(best), answers.least, model.floor)
        found = [solver(model, each, *extra, working(tolerance), floor) for each in capitals]
        values, errors, scales = np.concatenate([each[:3] for each in found], axis=-1)
        ever = np.column_stack([each.ever for each in found])
        _warn_of_missing(ever, floor)
        base = np.fmax.reduce(scales - np.where(np.isinf(values), 0, values), axis=0)
        if ever.any(axis=0).all():
            draws, name = Result(values, errors), f"{what} of the ruin time"
            check_spread(name, draws, base, answers.interval, tolerance)
        if what == "quantile":
            unknown = np.full((2, extra[0].size), np.nan)
            pooled, error = np.hstack([unknown if f.pooled is None else f.pooled for f in found])
            check_accuracy("predictive quantile of the ruin time", error, pooled, tolerance)
        else:
            shares = np.repeat(ever, values.shape[1] // capitals.size, axis=1)
            error, scale = (ratio_of_means(shares * each, shares) for each in (errors, scales))
            check_accuracy(f"predictive {what} of the ruin time", error, scale, tolerance)
    weights = np.repeat(ever, values.shape[1] // capitals.size, axis=1)
    return _Draws(values, np.where(np.isnan(values), np.nan, weights), plug_in, pooled)


def _warn_of_missing(ever: Floats, floor: float) -> None:
    """A few draws in which ruin is all but impossible do not move the interval; many would."""
    share = np.mean(ever == 0, axis=0).max()
    if share > 0.05:
        warn(
            AssumptionWarning(
                f"In {share:.0%} of the draws ruin is rarer than {floor:.0e}, too rare for its "
                "time to be computed, and the median and interval leave them out; the predictive "
                "value does not depend on them. A lower capital would bring them in."
            )
        )


def _pooled_limit(
    process: RiskProcess, capital: float, level: float, values: Floats, weights: Floats
) -> float:
    """The quantile of the mixture of the draws' limit laws, which lies among their `values`."""
    rows = np.flatnonzero(weights > 0)
    if not rows.size:
        return np.nan
    model, shares = process._model.take(rows), weights[rows] / weights[rows].sum()
    if shares[np.isfinite(values[rows])].sum() < level:
        return np.inf

    def chance(times: Floats) -> Floats:
        each = apply(model, theory.ruin_time, np.full(times.shape, capital), times)
        return (shares @ np.nan_to_num(each))[None]

    low, high = values[rows].min(), min(values[rows].max(), 1e300)
    return float(exact.crossing(chance, np.array([level]), low, high)[0])
