"""Hill's estimator, also for censored and truncated claims, and the automatic choice of its k."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import special

from tailfit._arrays import POSITIVE, Floats
from tailfit._warn import warn
from tailfit.errors import FitWarning, InputError
from tailfit.estimators._rounding import spread_ties
from tailfit.estimators._sample import LEAST_EXCEEDANCES, TIE, Sample, outside, sample_of

_EXACT_GAMMA_SHAPES = 2000
_BLOCK = 2**14  # rows whose temporary arrays stay in the processor's cache
_RANKS = np.arange(1.0, _BLOCK + 1)
_CRITICAL = 1.25  # Guillou and Hall's value
_LEAST_TO_SELECT = 3 * LEAST_EXCEEDANCES


@dataclass(frozen=True)
class KSelection:
    """The chosen number of largest claims, and `threshold` and `xi` from that row of `hill`."""

    k: int
    threshold: float
    xi: float
    method: str


def hill(
    amounts: Any,
    *,
    interval: float = 0.9,
    censored: ArrayLike | None = None,
    truncation: ArrayLike | None = None,
) -> pd.DataFrame:
    """Return Hill's estimate of ξ = 1/α from the k largest claims, for every k.

    With claims in descending order, ξ(k) = (1/k) Σ_{i ≤ k} log(X_i / X_{k+1}). The table is indexed
    by k = 1, …, n − 1 and has `threshold` (X_{k+1}), `xi`, `lower` and `upper`. Long runs of tied
    amounts are first spread evenly over the amounts that would be rounded to them.

    Censoring and floors come from a `Claims`, or from `censored` and `truncation`. The sum is then
    divided by the number of uncensored claims among the k, and is NaN if there are none. A claim
    whose floor is above X_{k+1} is measured from its floor. Either way this is the
    maximum-likelihood estimate for a Pareto tail.

    The interval is exact for uncensored claims from a Pareto tail, where k ξ(k)/ξ ~ Gamma(k), and
    ignores the bias for any other. It is NaN where the k + 1 largest claims are tied. The estimator
    assumes ξ > 0.

    Args:
        amounts: An array of amounts, or a `Claims`.
        interval: The probability of the confidence interval.
        censored, truncation: As for `Claims`, beside an array; a `Claims` brings its own.

    Examples:
        >>> tf.hill(claims).loc[109, ["xi", "lower", "upper"]].round(2).tolist()
        [0.63, 0.54, 0.74]

    References:
        - Hill, "A simple general approach to inference about the tail of a distribution".
        - Beirlant, Guillou, Dierckx and Fils-Villetard, "Estimation of the extreme value index and
          extreme quantiles under random censoring".
    """
    probability = outside(interval)
    sample = spread_ties(sample_of(amounts, 2, POSITIVE, censored, truncation))
    path = _exposure(sample)
    columns = {"xi": path, "lower": np.empty_like(path), "upper": np.empty_like(path)}
    events = None if sample.censored is None else np.cumsum(~sample.censored[:0:-1], dtype=float)
    for start in range(0, path.size, _BLOCK):
        xi, lower, upper = (column[start : start + _BLOCK] for column in columns.values())
        if events is None:
            shapes = _RANKS[: xi.size] + start
        else:
            shapes = events[start : start + _BLOCK]
            shapes[shapes == 0] = np.nan
        xi /= shapes
        informative = xi if xi.min() > TIE else np.where(xi > TIE, xi, np.nan)
        low, high = _interval_factors(shapes, probability)
        np.multiply(informative, low, out=lower)
        np.multiply(informative, high, out=upper)
    return pd.DataFrame(
        {"threshold": sample.amounts[-2::-1], **columns},
        index=pd.RangeIndex(1, sample.amounts.size, name="k"),
        copy=False,
    )


def select_k(
    amounts: Any, *, censored: ArrayLike | None = None, truncation: ArrayLike | None = None
) -> KSelection:
    """Choose the k of Hill's estimator at which its bias begins to show.

    For a Pareto tail the scaled spacings j log(X_j/X_{j+1}) have no trend. T(k) is the standardised
    trend of the first k, and Q(k) the root mean square of T from k/2 to 3k/2. The choice is the
    least k from which Q stays above 1.25. With censoring or floors, the spacings are those of
    Hill's sum between uncensored claims, which have the same distribution.

    The choice trades bias against variance, so Hill's interval at this k is too narrow. At least
    30 uncensored claims are needed, and k keeps at least 10 of them.

    Args:
        amounts: An array of amounts, or a `Claims`.
        censored, truncation: As for `Claims`, beside an array; a `Claims` brings its own.

    Examples:
        >>> choice = tf.select_k(claims)
        >>> print(f"{choice.xi:.1f}")
        0.7

    References:
        Guillou and Hall, "A diagnostic for selecting the threshold in extreme value analysis".
    """
    sample = spread_ties(sample_of(amounts, 2, POSITIVE, censored, truncation))
    exposure = _exposure(sample)
    ranks = np.flatnonzero(~sample.filled()[0][::-1])
    if ranks.size < _LEAST_TO_SELECT:
        raise InputError(
            f"There are too few uncensored claims to choose k ({ranks.size}); "
            f"supply at least {_LEAST_TO_SELECT}."
        )
    diagnostic = _trend_diagnostic(np.diff(np.append(0.0, exposure)[ranks]))
    calm = np.flatnonzero(diagnostic[LEAST_EXCEEDANCES - 1 :] < _CRITICAL)
    if calm.size:
        events = min(int(calm[-1]) + LEAST_EXCEEDANCES + 1, diagnostic.size)
    else:
        events = LEAST_EXCEEDANCES
        warn(
            FitWarning(
                "Hill's estimate drifts at every k, so the least was taken; the tail may not be of "
                "Pareto type, or may be capped. Look at plot_estimators, or use fit_gpd."
            )
        )
    k = int(ranks[events])
    return KSelection(
        k,
        float(sample.amounts[-k - 1]),
        float(exposure[k - 1] / events),
        "Guillou and Hall's diagnostic",
    )


def _exposure(sample: Sample) -> Floats:
    """Return Σ_{i ≤ k} log(X_i / max(X_{k+1}, floor_i)) for k = 1, …, n − 1."""
    ascending = sample.amounts
    descending, out = ascending[::-1], np.empty(ascending.size - 1)
    for start in range(0, out.size, _BLOCK):
        block = out[start : start + _BLOCK]
        # NumPy uses vector instructions only along ascending memory.
        piece = ascending[out.size - start - block.size : ascending.size - start]
        np.multiply(np.log(piece[1:] / piece[:-1])[::-1], _RANKS[: block.size] + start, out=block)
    if sample.floors is not None:
        # A floor inside a gap, or at its top, takes the part below it out of that gap and takes
        # its claim out of all the gaps further down.
        floors = sample.floors[sample.floors > ascending[0]]
        under = np.searchsorted(ascending, floors, side="left") - 1
        gap = out.size - 1 - under
        entering = np.bincount(gap, minlength=out.size)
        out -= (np.cumsum(entering) - entering) * np.log(descending[:-1] / descending[1:])
        out -= np.bincount(gap, np.log(floors / ascending[under]), minlength=out.size)
    return np.cumsum(out, out=out)


def _trend_diagnostic(spacings: Floats) -> Floats:
    """Return Guillou and Hall's Q(k), for k from 1 to two thirds of the spacings."""
    k = np.arange(1.0, spacings.size + 1)
    total = np.cumsum(spacings)
    trend = (k + 1) * total - 2 * np.cumsum(k * spacings)
    # A pile at the maximum has no spacings at all, which is as unlike a Pareto tail as can be.
    squares = np.divide(3 * trend**2, k * total**2, out=3 * k, where=total > TIE)
    running = np.append(0.0, np.cumsum(squares))
    centre = np.arange(1, 2 * spacings.size // 3 + 1)
    half = centre // 2
    return np.sqrt((running[centre + half] - running[centre - half - 1]) / (2 * half + 1))


def _interval_factors(shapes: Floats, probability: float) -> NDArray[np.floating]:
    """Return 1 over an upper and a lower quantile of the mean of so many standard exponentials."""
    # Wilson and Hilferty's cube is good to 1e-5 beyond the exact range, so single precision loses
    # nothing. It saves seconds on a million claims.
    variance = np.float32(1 / 9) / shapes.astype(np.float32)
    centre, half = 1 - variance, float(special.ndtri(probability)) * np.sqrt(variance)
    roots = np.array([centre - half, centre + half])
    with np.errstate(divide="ignore"):
        factors = 1 / (roots * roots * roots)
    if not np.any(few := shapes <= _EXACT_GAMMA_SHAPES):
        return factors
    exact = factors.astype(np.float64)
    exact[:, few] = _exact_factors(probability)[:, shapes[few].astype(np.intp) - 1]
    return exact


@lru_cache(maxsize=8)
def _exact_factors(probability: float) -> Floats:
    shapes = _RANKS[:_EXACT_GAMMA_SHAPES]
    return shapes / special.gammaincinv(shapes, [[1 - probability], [probability]])
