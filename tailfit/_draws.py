"""From an array of posterior draws to medians, bounds and means."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailfit._arrays import Floats, Integers


def spread(draws: Floats, interval: float) -> Floats:
    """[median, lower, upper] of [draw, row] values, which may be infinite. NaN is left out.

    The quantiles are order statistics: nothing is interpolated towards infinity.
    """
    return _quantiles(draws, quantile_levels(interval))


def spread_errors(draws: Floats, interval: float, effective: float) -> Floats:
    """The Monte Carlo standard errors of `spread`, for draws worth so many independent ones."""
    levels = quantile_levels(interval)
    step = np.sqrt(levels * (1 - levels) / effective)
    low, high = _quantiles(draws, levels - step), _quantiles(draws, np.minimum(levels + step, 1))
    with np.errstate(invalid="ignore"):
        return np.where(low == high, 0, (high - low) / 2)


def quantile_levels(interval: float) -> Floats:
    """Those of the median, the lower bound and the upper one, as a column."""
    return np.array([[0.5], [(1 - interval) / 2], [(1 + interval) / 2]])


def _quantiles(draws: Floats, levels: Floats) -> Floats:
    ordered, known = np.sort(draws, axis=0), np.sum(~np.isnan(draws), axis=0)
    ranks = np.clip(np.ceil(levels * known - 1e-9).astype(int) - 1, 0, None)
    return np.take_along_axis(ordered, ranks, axis=0)


def known_mean(draws: Floats) -> Floats:
    """The mean of each row's draws that are not NaN."""
    with np.errstate(invalid="ignore"):
        return np.nansum(draws, axis=0) / np.sum(~np.isnan(draws), axis=0)


def ratio_of_means(top: Floats, bottom: Floats) -> Floats:
    """The ratio of two means over the draws; zero where the top is."""
    top, bottom = known_mean(top), known_mean(bottom)
    with np.errstate(all="ignore"):
        return np.where(top == 0, 0, top / bottom)


def independent_rows(draws: dict[str, Floats], best: ArrayLike, interval: float) -> pd.DataFrame:
    """Rows of a summary, for draws that are independent and so need no diagnostics."""
    values = np.column_stack(list(draws.values()))
    rows = pd.DataFrame(spread(values, interval).T, list(draws), ["median", "lower", "upper"])
    return rows.assign(ess=float(len(values)), r_hat=1.0, plug_in=best)


def stratified(weights: Floats, draws: int, generator: np.random.Generator) -> Integers:
    """Places among these probabilities, each as often as it is due, in a random order."""
    places = (generator.permutation(draws) + 0.5) / draws
    return np.searchsorted(np.cumsum(weights), places).clip(max=weights.size - 1)
