"""Plots of the classical estimators. Each takes an array of amounts or a `Claims`."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from tailfit._arrays import AMOUNT, Floats, checked, number
from tailfit._format import percent
from tailfit.errors import DataWarning, FitWarning, InfiniteWarning, InputError
from tailfit.estimators import (
    LEAST_EXCEEDANCES,
    Sample,
    bias_reduced_hill,
    fit_gpd,
    hill,
    mean_excess,
    moment_estimator,
    pickands,
    sample_of,
    thresholds_leaving,
)
from tailfit.plots._style import DATA, FORMULA, MODEL, MUTED, axis, band, finish, money, thinned

_K, _XI = "Number of largest claims used", "Tail shape ξ"
_THRESHOLDS = 30
_GREEN = "#2a8a5c"


def plot_hill(
    amounts: Any, ax: Axes | None = None, *, threshold: float | None = None, interval: float = 0.9
) -> Axes:
    """Hill's estimate of ξ against the number of claims used, marking a threshold if given.

    Args:
        amounts: An array of amounts, or a `Claims`.
        ax: The axis to draw on; by default that of a new figure.
        threshold: An amount, marked at the number of claims above it.
        interval: The probability of the confidence interval.

    Examples:
        >>> ax = tf.plot_hill(claims, threshold=10)
        >>> ax.figure.savefig("hill.png")
    """
    path = hill(amounts, interval=interval)
    shown = _shown(path, min(5, len(path)), len(path))
    ax = axis(ax)
    band(ax, shown.index, shown["lower"], shown["upper"], f"{percent(interval)} interval")
    ax.plot(shown.index, shown["xi"], color=MODEL, linewidth=1.2, label="Hill estimate")
    _mark_k(ax, amounts, threshold)
    ax.set_ylim(0, min(ax.get_ylim()[1], 2 * shown["xi"].max() + 0.01))
    return finish(ax, _K, _XI, log="x")


def plot_estimators(
    amounts: Any, ax: Axes | None = None, *, threshold: float | None = None, interval: float = 0.9
) -> Axes:
    """Four estimates of ξ against the number of claims used, with the interval of Hill's.

    An estimator that cannot allow for the claims' censoring or floors is left out, with a warning.

    The arguments are those of `plot_hill`.

    Examples:
        >>> ax = tf.plot_estimators(claims, threshold=10)
    """
    path = hill(amounts, interval=interval)
    shown = _shown(path, min(LEAST_EXCEEDANCES, len(path)), len(path))
    ax = axis(ax)
    band(ax, shown.index, shown["lower"], shown["upper"], f"{percent(interval)} interval of Hill")
    ax.plot(shown.index, shown["xi"], color=MODEL, linewidth=1.6, label="Hill", zorder=3)
    steady, refusals = [shown["xi"], shown[["lower", "upper"]].quantile([0.1, 0.9]).stack()], {}
    for label, estimator, colour, width in (
        ("Bias-reduced Hill", bias_reduced_hill, _GREEN, 1.2),
        ("Moment", moment_estimator, DATA, 1.2),
        ("Pickands", pickands, MUTED, 0.6),
    ):
        try:
            xi = _shown(estimator(amounts), LEAST_EXCEEDANCES, len(path))["xi"]
        except InputError as error:
            refusals[label] = error
            continue
        ax.plot(xi.index, xi, color=colour, linewidth=width, label=label)
        steady.append(xi.quantile([0.1, 0.9]))
    if refusals:
        message = f"Not drawn: {', '.join(refusals)}. {next(iter(refusals.values()))}"
        warnings.warn(message, DataWarning, stacklevel=2)
    _mark_k(ax, amounts, threshold)
    # The swings at small k would flatten the stretch that matters.
    low, high = np.nanmin(np.concatenate(steady)), np.nanmax(np.concatenate(steady))
    ax.set_ylim(low - 0.15 * (high - low) - 0.01, high + 0.6 * (high - low) + 0.01)
    return finish(ax, _K, _XI, log="x", legend="upper right")


def plot_stability(
    amounts: Any,
    ax: Axes | None = None,
    *,
    thresholds: ArrayLike | None = None,
    threshold: float | None = None,
    interval: float = 0.9,
) -> Axes:
    """The GPD's ξ and its profile-likelihood interval against the threshold.

    ξ stays level, within its interval, above a threshold from which the GPD holds. By default the
    `thresholds` leave from half of the claims down to 20. Degenerate fits are drawn as crosses.

    Args:
        amounts: An array of amounts, or a `Claims`.
        ax: The axis to draw on; by default that of a new figure.
        thresholds: The amounts above which to fit.
        threshold: An amount to mark.
        interval: The probability of the confidence interval.

    Examples:
        >>> ax = tf.plot_stability(claims, thresholds=[3, 5, 10, 15, 20], threshold=10)
    """
    if thresholds is None:
        levels = _thresholds(sample_of(amounts, 2 * LEAST_EXCEEDANCES))
    else:
        levels = np.unique(checked("thresholds", thresholds, AMOUNT))
        if levels.size == 0:
            raise InputError("thresholds is empty; give at least one, or leave it out.")
    rows = []
    with warnings.catch_warnings():
        # The plot shows what these would say: a cross, or a band that runs to the edge.
        warnings.simplefilter("ignore", FitWarning)
        warnings.simplefilter("ignore", InfiniteWarning)
        for level in levels:
            fit = fit_gpd(amounts, level)
            rows.append((*fit.parameter_intervals(interval=interval).loc["xi"], fit.degenerate))
    xi, lower, upper, degenerate = map(np.array, zip(*rows, strict=True))
    ax = axis(ax)
    ax.plot(levels, np.where(degenerate, np.nan, xi), ".-", color=MODEL, label="Maximum likelihood")
    if degenerate.any():
        ax.plot(levels[degenerate], xi[degenerate], "x", color=FORMULA, label="Degenerate fit")
    _open_band(ax, levels, lower, upper, f"{percent(interval)} interval")
    _mark(ax, threshold)
    return finish(ax, money("Threshold", amounts), _XI, log="x" if levels[0] > 0 else "")


def plot_empirical_mean_excess(
    amounts: Any, ax: Axes | None = None, *, threshold: float | None = None, interval: float = 0.9
) -> Axes:
    """The mean excess against the threshold: a line of slope ξ/(1 − ξ) where a GPD holds.

    Args:
        amounts: An array of amounts, or a `Claims`.
        ax: The axis to draw on; by default that of a new figure.
        threshold: An amount to mark.
        interval: The probability of the confidence interval.

    Examples:
        >>> ax = tf.plot_empirical_mean_excess(claims, threshold=10)
    """
    table = mean_excess(amounts, interval=interval)[::-1]
    if table.empty:
        raise InputError("No amount is exceeded by two claims, so there is nothing to plot.")
    # The last few means rest on so few claims that their intervals would dwarf the rest.
    table = table[table["exceedances"] >= min(5, table["exceedances"].max())]
    table = table.iloc[thinned(len(table))]
    capped = np.isinf(table["upper"]).all()
    ax, x = axis(ax), table["threshold"].to_numpy()
    label = "Capped claims: a lower bound" if capped else "Claims"
    ax.plot(x, table["mean_excess"], ".", color=DATA, markersize=3, label=label)
    lower, upper = table["lower"].to_numpy(), table["upper"].to_numpy()
    _open_band(ax, x, lower, upper, f"{percent(interval)} interval")
    _mark(ax, threshold)
    ax.set_ylim(0, min(ax.get_ylim()[1], 2 * table["mean_excess"].max()))
    for side in (ax.xaxis, ax.yaxis):
        side.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        side.set_major_formatter("{x:,.12g}")
    return finish(ax, money("Threshold", amounts), money("Mean excess", amounts))


def _shown(path: pd.DataFrame, least: int, claims: int) -> pd.DataFrame:
    """Return some hundreds of the rows from k = `least` to half of the claims."""
    path = path.loc[least:].dropna(subset="xi")
    if path.empty:
        raise InputError("Too few uncensored, differing claims remain to plot an estimate along k.")
    path = path.loc[: max(claims // 2, 2 * path.index[0], 10)]
    return path.iloc[thinned(len(path))]


def _thresholds(sample: Sample) -> Floats:
    """Return thresholds that leave from half of the uncensored claims down to 20."""
    known = sample.amounts[~sample.filled()[0]]
    fewest = 2 * LEAST_EXCEEDANCES
    wanted = np.geomspace(fewest, max(known.size / 2, fewest), _THRESHOLDS)
    return thresholds_leaving(known, wanted)


def _open_band(ax: Axes, x: Floats, lower: Floats, upper: Floats, label: str) -> None:
    """Shade an interval; an infinite end runs to the top, where Matplotlib would omit it."""
    infinite = np.isinf(upper)
    top = 1.2 * np.max(upper, where=np.isfinite(upper), initial=ax.get_ylim()[1])
    band(ax, x, lower, np.where(infinite, top, upper), label)
    if infinite.any():
        ax.set_ylim(top=top)


def _mark(ax: Axes, position: float | None) -> None:
    if position is not None:
        ax.axvline(number("threshold", position), color=FORMULA, linestyle=":", label="Threshold")


def _mark_k(ax: Axes, amounts: Any, threshold: float | None) -> None:
    if threshold is not None:
        above = np.asarray(getattr(amounts, "amounts", amounts)) > number("threshold", threshold)
        _mark(ax, max(int(above.sum()), 1))
