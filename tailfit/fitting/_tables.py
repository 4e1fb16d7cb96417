"""The one place where an array of draws becomes a predictive value and a credible interval."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailfit._arrays import Floats
from tailfit._format import significant
from tailfit._warn import warn
from tailfit.errors import AccuracyWarning
from tailfit.processes import Result, check_accuracy

VALUES = ["predictive", "median", "lower", "upper", "plug_in"]
_NOISY = 0.25  # the Monte Carlo error, relative to a predictive figure, that deserves a warning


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


def table(
    arguments: dict[str, Any],
    predictive: ArrayLike,
    draws: Floats,
    plug_in: ArrayLike,
    interval: float,
) -> pd.DataFrame:
    """The arguments, then the five values. `attrs["interval"]` is the interval's probability."""
    columns = [predictive, *spread(draws, interval), np.ravel(plug_in)]
    frame = pd.DataFrame({**arguments, **dict(zip(VALUES, columns, strict=True))})
    frame.attrs["interval"] = interval
    return frame


def check_spread(
    what: str, draws: Result, base: Floats | float, interval: float, tolerance: float
) -> None:
    """Warn if the draws' errors could move the median or a bound by more than the tolerance.

    A draw that is inaccurate but far from all three does not matter, and gives no warning.
    """
    middle = spread(draws.value, interval)
    with np.errstate(invalid="ignore"):
        low = spread(np.where(np.isinf(draws.error), -np.inf, draws.value - draws.error), interval)
        high = spread(draws.value + draws.error, interval)
        error = np.where(low == high, 0, np.maximum(high - middle, middle - low))
    check_accuracy(what, error, middle + base, tolerance)


def check_noise(what: str, value: Floats, noise: Floats, base: Floats | float, remedy: str) -> None:
    """Warn of each predictive figure whose Monte Carlo error is large beside `base` plus itself."""
    for k in np.flatnonzero(noise > _NOISY * (value + base)):
        warn(
            AccuracyWarning(
                f"The predictive {what} of {significant(value[k])} hangs on a few extreme draws, "
                f"and another seed would move it by about {significant(noise[k], 1)}; ask for more "
                f"draws, or go by {remedy} or the interval."
            )
        )
