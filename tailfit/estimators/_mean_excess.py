"""The empirical mean excess function."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from tailfit._arrays import Floats, Integers, checked
from tailfit._warn import warn
from tailfit.errors import DataWarning, InputError
from tailfit.estimators._paths import running_moments
from tailfit.estimators._product_limit import product_limit
from tailfit.estimators._sample import (
    Sample,
    check_above_floor,
    check_below_largest,
    outside,
    sample_of,
)


def mean_excess(
    amounts: Any,
    thresholds: ArrayLike | None = None,
    *,
    interval: float = 0.9,
    censored: ArrayLike | None = None,
    truncation: ArrayLike | None = None,
) -> pd.DataFrame:
    """Return the mean of X − u over the claims X > u, for each threshold u.

    The table has `threshold`, `exceedances`, `mean_excess`, `lower` and `upper`. By default the
    thresholds are the distinct amounts that at least two claims exceed. One below the lowest floor
    is refused.

    The interval is Student's, on the log scale so that it stays positive. It is pointwise, too
    narrow when the variance is infinite (ξ ≥ 1/2), and NaN unless two exceedances differ.

    With censored claims or floors that vary, the mean is that of the product-limit estimate. If
    the largest claim is censored, nothing is known beyond it: the mean is then that of claims
    capped there, `upper` is infinite, and a `DataWarning` says so.

    Args:
        amounts: An array of amounts, or a `Claims`.
        thresholds: One amount or several.
        interval: The probability of the confidence interval.
        censored, truncation: As for `Claims`, beside an array; a `Claims` brings its own.

    Examples:
        >>> tf.mean_excess(claims, thresholds=[10, 20])["mean_excess"].round(1).tolist()
        [14.1, 24.6]

    References:
        - Davison and Smith, "Models for exceedances over high thresholds": the mean excess as a
          guide to the threshold.
        - Kaplan and Meier, "Nonparametric estimation from incomplete observations": the
          product-limit estimate.
    """
    probability = outside(interval)
    sample = sample_of(amounts, 3, censored=censored, truncation=truncation)
    ascending = sample.amounts
    if thresholds is None:
        levels = np.unique(ascending[ascending < ascending[-2]])
    else:
        levels = np.atleast_1d(checked("thresholds", thresholds))
        if levels.ndim != 1 or levels.size == 0:
            raise InputError(f"thresholds must be a list of numbers, but has shape {levels.shape}.")
        check_above_floor(levels.min(), sample, tail=False)
        check_below_largest(levels.max(), ascending[-1])
    exceedances = ascending.size - np.searchsorted(ascending, levels, side="right")
    if sample.complete:
        mean, variance = _plain(ascending, levels, exceedances)
    else:
        mean, variance = _by_product_limit(sample, levels)

    freedom = np.where(variance > 0, exceedances - 1, np.nan)
    relative_error = np.sqrt(variance * exceedances / freedom) / mean
    with np.errstate(over="ignore"):
        factor = np.exp(-special.stdtrit(freedom, probability) * relative_error)
    upper = mean * factor
    if sample.censored is not None and sample.censored[-1]:
        upper[:] = np.inf
        warn(
            DataWarning(
                f"The largest claim ({ascending[-1]:,.10g}) is censored, so this is the mean "
                "excess of claims capped there, and the true one is higher by an unknown amount; "
                "use fit_gpd to go beyond the limit."
            )
        )
    return pd.DataFrame(
        {
            "threshold": levels,
            "exceedances": exceedances,
            "mean_excess": mean,
            "lower": mean / factor,
            "upper": upper,
        }
    )


def _plain(ascending: Floats, levels: Floats, exceedances: Integers) -> tuple[Floats, Floats]:
    """Return the mean excess and its variance, without the correction for degrees of freedom."""
    descending, least = ascending[::-1], exceedances - 1
    above_least, squares = running_moments(-np.diff(descending))
    return above_least[least] + (descending[least] - levels), squares[least] / exceedances**2


def _by_product_limit(sample: Sample, levels: Floats) -> tuple[Floats, Floats]:
    """Return the area under the survival curve above each level, and Greenwood's variance."""
    amounts, survival, greenwood, exhausted = product_limit(sample)
    area = np.append(np.cumsum((survival[:-1] * np.diff(amounts))[::-1])[::-1], 0.0)
    spread = np.cumsum((area**2 * greenwood)[::-1])[::-1]
    following = np.searchsorted(amounts, levels, side="right")
    reached = np.append(1.0, survival)[following]
    mean = amounts[following] - levels + area[following] / reached
    breaks = amounts[:-1][exhausted[:-1]]
    if breaks.size and np.any(unknown := levels < breaks[-1]):
        mean[unknown] = np.nan
        warn(
            DataWarning(
                f"No claim with a floor of {breaks[-1]:,.10g} or less exceeds that amount, so the "
                "mean excess over lower thresholds cannot be estimated and is NaN; use higher "
                "thresholds."
            )
        )
    return mean, spread[following] / reached**2
