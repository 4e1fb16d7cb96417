"""The extremal index of a series, from the gaps between its exceedances of a threshold."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from tailfit._arrays import Floats, checked, choice, count
from tailfit._warn import warn
from tailfit.data import Claims, coarsened
from tailfit.errors import DataWarning, InputError
from tailfit.estimators._sample import LEAST_EXCEEDANCES, outside

METHODS = ("intervals", "runs", "kgaps")
_THRESHOLDS = 30
_HIGHEST_SHARE = 0.2  # of the series, above the lowest default threshold


def estimate_extremal_index(
    series: Any,
    threshold: ArrayLike | None = None,
    method: str = "intervals",
    *,
    run: int = 1,
    interval: float = 0.9,
) -> pd.DataFrame:
    """Estimate the extremal index θ of a stationary series, at each threshold.

    θ lies in [0, 1], and 1/θ is the mean number of exceedances in a cluster. It is not the rate
    per year that a process's `extremal_index` gives. The table has `threshold`, `exceedances`,
    `clusters`, `theta`, `lower` and `upper`.

    Args:
        series: The values in order of time, equally spaced and with none missing; or a `Claims`.
        threshold: One or several. By default they leave from a fifth of the values down to 20.
        method: "intervals" matches two moments of the gaps between exceedances (Ferro and Segers).
            "runs" is the number of clusters over that of exceedances. "kgaps" maximises the
            likelihood of the gaps less `run` (Süveges and Davison).
        run: For "runs" and "kgaps": so many values in a row not above the threshold end a cluster.
        interval: The probability of the confidence interval. It is a score interval for the
            estimator's variance with independent gaps, widened if a jackknife over the clusters
            finds more. It does not cover the bias from too low a threshold or too short a run.

    Examples:
        Each large value below comes twice in a row, so θ is 1/2.

        >>> series = np.repeat(np.random.default_rng(1).pareto(2, size=5000), 2)
        >>> tf.estimate_extremal_index(series, threshold=10, method="runs")["theta"].round(1).item()
        0.5

    References:
        - Ferro and Segers, "Inference for clusters of extreme values", for `"intervals"`.
        - Süveges and Davison, "Model misspecification in peaks over threshold analysis", for
          `"kgaps"`.
    """
    choice("method", method, METHODS)
    values, run, tail = _series(series), count("run", run), outside(interval)
    levels = _thresholds(values) if threshold is None else checked("threshold", threshold).ravel()
    if not levels.size:
        raise InputError("threshold is empty; give at least one, or leave it out.")
    rows = [(level, *_estimate(values, level, method, run, tail)) for level in levels]
    frame = pd.DataFrame(
        rows, columns=["threshold", "exceedances", "clusters", "theta", "lower", "upper"]
    )
    frame.attrs["interval"] = interval
    return frame


def _series(series: Any) -> Floats:
    try:
        values = checked("series", getattr(series, "amounts", series))
    except InputError as error:
        raise InputError(
            f"{error} Dropping a missing value would shorten a gap; fill it with a low one."
        ) from None
    if values.ndim != 1:
        raise InputError(f"series must be one column of values, but has shape {values.shape}.")
    index = getattr(series, "index", None)
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) and not (
        index.is_monotonic_increasing or index.is_monotonic_decreasing
    ):
        raise InputError("The series is not in order of time; call its sort_index() first.")
    if (dates := getattr(series, "dates", None)) is None:
        return values
    if isinstance(series, Claims) and coarsened(dates).dtype != "M8[D]":
        warn(
            DataWarning(
                "The claims are dated only by month, quarter or year, and within each are taken "
                "in the order given; if they are sorted by size, theta is far too low, so give "
                "full dates."
            )
        )
    return values[np.argsort(np.asarray(dates), kind="stable")]


def _thresholds(values: Floats) -> Floats:
    fewest, descending = 2 * LEAST_EXCEEDANCES, np.sort(values)[::-1]
    if _HIGHEST_SHARE * values.size >= fewest:
        ranks = np.geomspace(fewest, _HIGHEST_SHARE * values.size, _THRESHOLDS).astype(int)
        levels = np.unique(descending[ranks])
        # Ties at the top may leave too few above a threshold.
        levels = levels[levels < descending[LEAST_EXCEEDANCES - 1]]
        if levels.size:
            return levels
    raise InputError(
        f"The series has too few distinct high values among its {values.size:,} to choose "
        "thresholds; supply a longer one, or give a threshold."
    )


def _estimate(
    values: Floats, threshold: float, method: str, run: int, tail: float
) -> tuple[int, int, float, float, float]:
    places = np.flatnonzero(values > threshold)
    if not LEAST_EXCEEDANCES <= places.size < values.size:
        raise InputError(
            f"The threshold {threshold:,.10g} leaves {places.size:,} of {values.size:,} values "
            f"above it; choose one that leaves at least {LEAST_EXCEEDANCES}, but not all."
        )
    gaps = np.diff(places).astype(float)
    terms = _terms(gaps, method, run)
    ends = values.size - gaps.sum()
    theta = min(float(_from_sums(terms.sum(axis=0), method, ends)), 1.0)
    if method == "intervals":
        # The clusters are as many as θ implies, but tied gaps are treated alike.
        run = np.r_[np.sort(gaps)[::-1], 0][min(int(theta * places.size), gaps.size)]
    parting = np.flatnonzero(gaps > run)
    clusters = parting.size + 1
    if clusters < 3:
        return places.size, clusters, theta, 0.0, 1.0

    # A cluster's gaps, with the one after it, are nearly independent of the others.
    starts = np.r_[0, parting[parting < gaps.size - 1] + 1]
    parts = np.add.reduceat(terms, starts)
    with np.errstate(all="ignore"):
        left_out = _from_sums((parts.sum(axis=0) - parts).T, method, ends)
        variance = (len(parts) - 1) * np.var(left_out)
    # With independent gaps, the variance is θ (most − θ) over the number of exceedances.
    most = 2.0 if method == "intervals" else 1.0
    least = 1 / places.size
    weight = np.fmax(variance / (theta * (most - theta)), least) if 0 < theta < most else least
    weight *= special.stdtrit(clusters - 1, tail) ** 2
    half = np.sqrt(weight * theta * (most - theta) + (weight * most / 2) ** 2)
    lower, upper = (theta + weight * most / 2 + np.array([-half, half])) / (1 + weight)
    return places.size, clusters, theta, min(max(lower, 0.0), theta), max(min(upper, 1.0), theta)


def _terms(gaps: Floats, method: str, run: int) -> Floats:
    """[gap, 4]: what the estimator sums."""
    if method != "intervals":
        pair = [gaps > run, np.maximum(gaps - run, 0)]
    elif gaps.max() > 2:
        pair = [gaps - 1, (gaps - 1) * (gaps - 2)]
    else:
        pair = [gaps, gaps**2]
    return np.column_stack([np.ones(gaps.size), gaps, *pair])


def _from_sums(sums: Floats, method: str, ends: float) -> Floats:
    """The estimate, not yet capped at 1. `ends` is the length of the series outside the gaps."""
    gaps, length, first, second = sums
    if method == "intervals":
        return 2 * first**2 / (gaps * second)
    if method == "runs":
        return (first + 1) / (gaps + 1)
    # The root of the score of (gaps − first) log(1 − θ) + 2 first log θ − θ exposure.
    exposure = second * (gaps + 1) / (length + ends)
    middle = gaps + first + exposure
    return 4 * first / (middle + np.sqrt(np.maximum(middle**2 - 8 * first * exposure, 0)))
