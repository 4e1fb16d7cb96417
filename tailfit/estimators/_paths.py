"""Estimators along k for complete claims: reduced-bias Hill, moment, Pickands and Weibull.

Throughout, X_1 ≥ X_2 ≥ … ≥ X_n are the claims, with long runs of ties spread over their cells.
"""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from tailfit._arrays import AMOUNT, POSITIVE, Floats, number
from tailfit._warn import warn
from tailfit.errors import DataWarning, InputError
from tailfit.estimators._rounding import spread_ties
from tailfit.estimators._sample import LEAST_EXCEEDANCES, TIE, Sample, outside, sample_of

# With 20 claims from a Pareto tail, the 90% interval of the moment estimator covers only 80%.
_LEAST_FOR_MOMENTS = 40


def bias_reduced_hill(
    amounts: Any, *, interval: float = 0.9, second_order: float = -1.0
) -> pd.DataFrame:
    """Return Hill's estimate of ξ > 0 less its leading bias, in a table like that of `hill`.

    The scaled spacings j log(X_j/X_{j+1}), j ≤ k, are nearly exponential with mean ξ + b j^(−ρ),
    and Hill's estimate is their mean. This one is the intercept of their least-squares line, in the
    exponential regression model.

    `second_order` is ρ < 0. A tail whose own ρ is nearer zero (a Lomax distribution has −ξ) keeps
    part of the bias. The normal interval is about (1 − ρ)/|ρ| times as wide as Hill's.

    `amounts` and `interval` are as for `hill`. Censored claims are refused, and with floors that
    vary only the claims from the highest floor up are used.

    Examples:
        >>> tf.bias_reduced_hill(claims).loc[[200, 500], "xi"].round(2).tolist()
        [0.59, 0.68]

    References:
        Beirlant, Goegebeur, Segers and Teugels, "Statistics of Extremes", Sections 4.4 and 4.5.
    """
    rho = number("second_order", second_order)
    if not -10 <= rho <= -0.01:
        raise InputError(f"second_order must be from -10 to -0.01, but is {rho:g}.")
    descending = _descending(_uncensored(amounts, "bias_reduced_hill", POSITIVE))
    k = np.arange(1.0, descending.size)
    spacings = k * np.log(descending[:-1] / descending[1:])
    x = k**-rho
    mean, centre = np.cumsum(spacings) / k, np.cumsum(x) / k
    squares = np.where(k > 1, np.cumsum(x**2) - k * centre**2, np.nan)
    slope = (np.cumsum(x * spacings) - k * centre * mean) / squares
    xi = np.where(mean > TIE, mean - slope * centre, np.nan)
    half = _normal(interval, k) * mean * np.sqrt(1 / k + centre**2 / squares)
    return _table(descending, k, xi, xi - half, xi + half)


def moment_estimator(amounts: Any, *, interval: float = 0.9) -> pd.DataFrame:
    """Return the moment estimate of ξ, of either sign, in a table like that of `hill`.

    With M_r the mean of log(X_i/X_{k+1})^r over i ≤ k, ξ(k) = M_1 + 1 − 1/(2 − 2 M_1²/M_2). Its
    normal interval starts at k = 40.

    `amounts` and `interval` are as for `hill`. Censored claims are refused, and with floors that
    vary only the claims from the highest floor up are used.

    Examples:
        >>> tf.moment_estimator(claims).loc[[100, 500], "xi"].round(2).tolist()
        [0.54, 0.67]

    References:
        Dekkers, Einmahl and de Haan, "A moment estimator for the index of an extreme-value
        distribution".
    """
    descending = _descending(_uncensored(amounts, "moment_estimator", POSITIVE))
    k = np.arange(1.0, descending.size)
    gaps = np.log(descending[:-1] / descending[1:])
    first = np.cumsum(k * gaps) / k
    spread = running_moments(gaps)[1][:-1] / k
    xi = first + 0.5 - first**2 / (2 * np.where(spread > TIE**2, spread, np.nan))
    g = np.minimum(xi, 0)
    variance = (1 - g) ** 2 * (1 - 2 * g) * (1 - g + 6 * g**2) / ((1 - 3 * g) * (1 - 4 * g))
    half = _normal(interval, k, _LEAST_FOR_MOMENTS) * np.sqrt(
        (variance + np.maximum(xi, 0) ** 2) / k
    )
    return _table(descending, k, xi, xi - half, xi + half)


def pickands(amounts: Any, *, interval: float = 0.9) -> pd.DataFrame:
    """Return Pickands's estimate of ξ, of either sign, in a table like that of `hill`.

    For k = 4m, ξ(k) = log₂((X_{m+1} − X_{2m+1}) / (X_{2m+1} − X_{4m+1})). The index is k = 4, 8, …,
    the number of claims above the threshold, where many texts use m. The estimate is NaN where two
    of the three claims tie.

    `amounts` and `interval` are as for `hill`. Censored claims are refused, and with floors that
    vary only the claims from the highest floor up are used.

    Examples:
        >>> tf.pickands(claims).loc[[200, 800], "xi"].round(2).tolist()
        [0.47, 0.36]

    References:
        Pickands, "Statistical inference using extreme order statistics".
    """
    descending = _descending(_uncensored(amounts, "pickands", AMOUNT))
    m = np.arange(1, (descending.size - 1) // 4 + 1)
    high, middle, low = descending[m], descending[2 * m], descending[4 * m]
    apart = (high - middle > TIE * high) & (middle - low > TIE * middle)
    xi = np.log2((high - middle) / np.where(apart, middle - low, np.nan))
    deviation = np.sqrt(2 ** (2 * xi + 1) + 1) / special.exprel(xi * math.log(2))
    k = (4 * m).astype(np.float64)
    half = _normal(interval, k) * deviation / (math.log(2) ** 2 * np.sqrt(k))
    return _table(descending, k, xi, xi - half, xi + half)


def weibull_tail_coefficient(amounts: Any, *, interval: float = 0.9) -> pd.DataFrame:
    """Return θ of a tail like exp(−x^(1/θ)), for every k. A Weibull tail has θ = 1/shape.

    The table has `threshold`, `coefficient`, `lower` and `upper`. θ is not ξ, which is 0 for every
    such tail. The estimate is Σ_{i ≤ k} log(X_i/X_{k+1}) over the same sum for the exponential
    quantiles log((n + 1)/i).

    It needs each claim's rank among all losses, so floors that vary are refused and a common floor
    gives a `DataWarning`. The interval is for a Weibull distribution, and ignores the bias for any
    other.

    `amounts` and `interval` are as for `hill`. Censored claims are refused.

    Examples:
        >>> amounts = tf.Weibull(shape=0.5, scale=10).quantile(np.arange(1, 1000) / 1000)
        >>> print(tf.weibull_tail_coefficient(amounts).loc[200, "coefficient"].round(1))
        2.0

    References:
        Girard, "A Hill type estimator of the Weibull tail-coefficient".
    """
    sample = _uncensored(amounts, "weibull_tail_coefficient", POSITIVE)
    if sample.floors is not None:
        raise InputError(
            "weibull_tail_coefficient needs each claim's rank among all losses, which floors that "
            "vary hide; use hill or fit_gpd, which allow for them."
        )
    if sample.lowest_floor > 0:
        warn(
            DataWarning(
                f"Losses below the floor of {sample.lowest_floor:,.10g} are missing from the "
                "ranks, which makes the Weibull tail coefficient too low; supply all losses if "
                "you can."
            )
        )
    descending = _descending(sample)
    ranks = np.arange(1.0, descending.size + 1)
    k, quantiles = ranks[:-1], np.log((descending.size + 1) / ranks)
    expected = np.cumsum(k * np.log(quantiles[:-1] / quantiles[1:]))
    theta = np.cumsum(k * np.log(descending[:-1] / descending[1:])) / expected
    # The limit θ²/k is reached only as log(n/k) grows. This is the delta method on Rényi's
    # independent spacings, those above the threshold and then those below it.
    pull = np.cumsum(1 / quantiles[:-1])
    below = np.cumsum(ranks[::-1] ** -2)[::-1][1:]
    variance = np.cumsum((pull / k) ** 2) + (pull - k / quantiles[1:]) ** 2 * below
    factor = np.exp(_normal(interval, k) * np.sqrt(variance) / expected)
    informative = np.where(theta > TIE, theta, np.nan)
    table = _table(descending, k, theta, informative / factor, informative * factor)
    return table.rename(columns={"xi": "coefficient"})


def running_moments(gaps: Floats) -> tuple[Floats, Floats]:
    """Return the mean less the least value, and the sum of squared deviations, of each prefix.

    Both are sums of positive terms in the gaps between descending values, so nothing cancels when
    the values are large and close together.
    """
    k = np.arange(1.0, gaps.size + 1)
    total = np.cumsum(k * gaps)
    squares = np.cumsum(total**2 / (k * (k + 1)))
    return np.append(0.0, total / (k + 1)), np.append(0.0, squares)


def _uncensored(amounts: Any, name: str, domain: str) -> Sample:
    sample = sample_of(amounts, LEAST_EXCEEDANCES + 1, domain)
    if sample.censored is not None:
        raise InputError(
            f"{name} cannot allow for censoring, and {np.count_nonzero(sample.censored):,} claims "
            "are censored; use hill or fit_gpd, which can."
        )
    return sample


def _descending(sample: Sample) -> Floats:
    """Return the claims from the highest floor up, where they are a plain sample of one law."""
    amounts = spread_ties(sample).amounts
    if sample.floors is not None:
        highest = sample.floors.max()
        amounts = amounts[amounts >= highest]
        if amounts.size <= LEAST_EXCEEDANCES:
            raise InputError(
                f"This estimator uses only the claims above the highest floor ({highest:,.10g}), "
                f"and they are too few ({amounts.size}); use hill or fit_gpd, which use them all."
            )
    return amounts[::-1]


def _normal(interval: float, k: Floats, least: int = LEAST_EXCEEDANCES) -> Floats:
    """Return the normal quantile, or NaN where k is too small for a limit theorem."""
    return np.where(k >= least, -special.ndtri(outside(interval)), np.nan)


def _table(descending: Floats, k: Floats, xi: Floats, lower: Floats, upper: Floats) -> pd.DataFrame:
    index = pd.Index(k.astype(np.intp), name="k")
    columns = {"threshold": descending[index], "xi": xi, "lower": lower, "upper": upper}
    return pd.DataFrame(columns, index=index)
