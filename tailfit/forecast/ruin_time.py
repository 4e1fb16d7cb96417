"""Tables of the law, density, quantiles and mean of the ruin time, given ruin.

Given ruin, a draw counts in proportion to its ruin probability. The predictive figures are those of
that mixture of the draws' laws. Ruin may come at any time, so the forecast must be `solvable`.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailfit._arrays import Floats, choice
from tailfit._draws import ratio_of_means
from tailfit._messages import counted
from tailfit._notice import Notice
from tailfit._warn import warn
from tailfit.errors import AccuracyWarning, AssumptionWarning, InfiniteWarning
from tailfit.forecast._figure import VALUES, check_spread, spread_with_errors, table
from tailfit.forecast._forecast import Forecast, accuracy_floor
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

_DIGIT = 0.1  # a relative error beyond which not even the first digit is sure


class _Draws(NamedTuple):
    """[draw, row] figures and weights, NaN where a draw has none; [row] plug-in and pooled ones."""

    values: Floats
    weights: Floats
    plug_in: Floats
    pooled: Floats | None = None

    def mixed(self) -> Floats:
        return ratio_of_means(self.values * self.weights, self.weights)


def law(forecast: Forecast, capitals: Floats, times: Floats, method: str) -> pd.DataFrame:
    """The probability that ruin has come by each time, from each capital."""
    rows, tolerance = (-1, capitals.size * times.size), forecast.tolerance
    arguments = {**_pairs(capitals, "time", times), "method": method}

    def tabled(values: Floats, ever: Floats, plug_in: Floats) -> pd.DataFrame:
        weights = np.where(np.isnan(values), np.nan, ever[..., None]).reshape(rows)
        solved = _Draws(values.reshape(rows), weights, plug_in)
        return table(arguments, solved.mixed(), solved.values, plug_in, forecast.interval)

    if choice("method", method, ruin_time.METHODS) != "exact":
        values, plug_in = forecast.formula(lambda p: p.ruin_time(capitals, times, method))
        return tabled(values, forecast.solve_ruin(False, capitals, np.inf, 1e-20).value, plug_in)
    best, best_ever = forecast.plug_in._ruin_times(capitals, times, tolerance)
    floor = max(1e-6 * accuracy_floor(best_ever), forecast.least, forecast.process._model.floor)
    each, ever = forecast.process._ruin_times(capitals, times, tolerance, floor)
    # A draw in which ruin is too rare to compute has no law of its time either.
    values = np.where(ever[..., None] > floor, each.value, np.nan)
    frame, own = tabled(values, ever, best.value), np.where(np.isnan(values), np.nan, each.error)
    errors = tabled(own, ever, best.error)[VALUES]
    draws = Result(values.reshape(rows), own.reshape(rows))
    errors[["median", "lower", "upper"]] = spread_with_errors(draws, forecast.interval)[1].T
    least = floor / np.maximum(ever.mean(axis=0), floor)
    frame[VALUES] = _known(frame[VALUES], errors, np.repeat(least, times.size), tolerance)
    return frame


def _known(
    chances: pd.DataFrame, errors: pd.DataFrame, least: Floats, tolerance: float
) -> pd.DataFrame:
    """The probabilities, without those that have no sure digit.

    The others are checked. Below `least`, a probability need only be accurate relative to that.
    """
    scales = chances + least[:, None]
    unknown = errors > _DIGIT * scales
    if count := int(unknown.to_numpy().sum()):
        most = min(float((chances + errors)[unknown].max(axis=None)), 1.0)
        warn(
            Notice(
                AccuracyWarning,
                "ruin_time.left_out",
                f"The distribution of the ruin time leaves out {counted(count, 'figure')}, of "
                "which not even one digit could be computed, as where ruin so early is very rare. "
                f"None is above {most:.0e}",
                "go by the later times",
                figures={"left_out": count, "most": most},
            )
        )
    kept = chances.mask(unknown)
    shown = kept.notna().to_numpy()
    error, scale = errors.to_numpy()[shown], scales.to_numpy()[shown]
    check_accuracy("distribution of the ruin time", error, scale, tolerance)
    return kept


def density(forecast: Forecast, capitals: Floats, times: Floats, method: str) -> pd.DataFrame:
    """The density of the ruin time, at each capital and time."""
    solved = _draws(forecast, "density", exact.density, capitals, [times], method)
    arguments = {**_pairs(capitals, "time", times), "method": method}
    return table(arguments, solved.mixed(), solved.values, solved.plug_in, forecast.interval)


def quantile(forecast: Forecast, capitals: Floats, levels: Floats, method: str) -> pd.DataFrame:
    """The years within which each share of ruin comes, from each capital."""
    solver = partial(exact.quantile, pool=True)
    solved = _draws(forecast, "quantile", solver, capitals, [levels], method)
    pairs, predictive = _pairs(capitals, "level", levels), solved.pooled
    if predictive is None:
        rows = zip(*pairs.values(), solved.values.T, solved.weights.T, strict=True)
        predictive = np.array([_pooled_limit(forecast.process, *row) for row in rows])
    arguments = {**pairs, "method": method}
    return table(arguments, predictive, solved.values, solved.plug_in, forecast.interval)


def mean(forecast: Forecast, capitals: Floats, method: str) -> pd.DataFrame:
    """The mean ruin time, from each capital."""
    solved, model = (
        _draws(forecast, "mean", exact.mean, capitals, [], method),
        forecast.process._model,
    )
    predictive = solved.mixed()
    if np.all((model.interest == 0) & (model.premium > 0)):
        predictive = np.full(capitals.shape, np.inf)
        warn(
            Notice(
                InfiniteWarning,
                "infinite.ruin_time",
                "The predictive mean ruin time is infinite, because without interest a draw's mean "
                "grows without bound as its expected claims near the premium, which no claims can "
                "rule out",
                "go by the median and its interval, or by a quantile of the ruin time",
            )
        )
    arguments = {"capital": capitals, "method": method}
    return table(arguments, predictive, solved.values, solved.plug_in, forecast.interval)


def _pairs(capitals: Floats, name: str, points: Floats) -> dict[str, Floats]:
    return {"capital": np.repeat(capitals, points.size), name: np.tile(points, capitals.size)}


def _draws(
    forecast: Forecast,
    what: str,
    solver: Callable[..., exact.Found],
    capitals: Floats,
    extra: list[Floats],
    method: str,
) -> _Draws:
    choice("method", method, ruin_time.METHODS)
    model, tolerance = forecast.process._model, checked_tolerance(forecast.tolerance)
    figure, pooled = getattr(ruin_time, what), None
    if method == "asymptotic":
        values, plug_in = forecast.formula(lambda p: figure(p, capitals, *extra, method))
        values = values.reshape(model.draws, -1)
        ever = forecast.solve_ruin(False, capitals, np.inf, 1e-20).value
    else:
        plug_in = figure(forecast.plug_in, capitals, *extra, tolerance=tolerance).value
        best = forecast.solve_ruin(True, capitals, np.inf, forecast.least).value
        floor = max(1e-6 * accuracy_floor(best), forecast.least, model.floor)
        solved = [solver(model, each, *extra, working(tolerance), floor) for each in capitals]
        values, errors, scales = np.concatenate([each[:3] for each in solved], axis=-1)
        ever = np.column_stack([each.ever for each in solved])
        _warn_of_missing(ever, floor)
        base = np.fmax.reduce(scales - np.where(np.isinf(values), 0, values), axis=0)
        if ever.any(axis=0).all():
            draws, name = Result(values, errors), f"{what} of the ruin time"
            check_spread(name, draws, base, forecast.interval, tolerance)
        if what == "quantile":
            unknown = np.full((2, extra[0].size), np.nan)
            pooled, error = np.hstack([unknown if f.pooled is None else f.pooled for f in solved])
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
            Notice(
                AssumptionWarning,
                "ruin_time.rare",
                f"In {share:.0%} of the draws ruin is rarer than {floor:.0e}, too rare for its "
                "time to be computed, and the median and interval leave them out",
                "the predictive value does not depend on them. A lower capital would bring them in",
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
