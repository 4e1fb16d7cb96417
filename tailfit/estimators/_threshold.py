"""The automatic threshold: the candidate whose QQ plot is expected to be straightest."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from tailfit._arrays import Floats, count
from tailfit._warn import warn
from tailfit.errors import DataWarning, InputError
from tailfit.estimators._likelihood import maximise, standard_errors
from tailfit.estimators._sample import LEAST_EXCEEDANCES, TIE, sorted_amounts

_CANDIDATES = 12
_RESAMPLES = 100
_PROBABILITIES = np.arange(1, 501) / 501
_EXPONENTIAL_QUANTILES = -np.log1p(-_PROBABILITIES)


@dataclass(frozen=True, eq=False)
class ThresholdSelection:
    """The chosen threshold, which `float()` also gives, and the evidence for it.

    `candidates` has a row for each threshold tried, ascending: `threshold`, `exceedances`, the
    maximum-likelihood `xi`, `xi_se` and `sigma`, and `score`, of which the least wins.
    """

    threshold: float
    exceedances: int
    method: str
    candidates: pd.DataFrame = field(repr=False)

    def __float__(self) -> float:
        return self.threshold


def select_threshold(amounts: Any, *, seed: int = 0) -> ThresholdSelection:
    """Choose the threshold above which the claims best follow a generalised Pareto distribution.

    Each candidate's excesses are resampled and refitted, and its score is the mean distance of the
    QQ plots from the diagonal: the expected quantile discrepancy. Distances are on the exponential
    scale. In money they grow with the threshold of any heavy tail, so the lowest candidate would
    nearly always win.

    Of n claims, the candidates leave about √n to 5√n above the threshold, so that the body cannot
    dictate the tail. The result does not depend on the order of the claims, and scales with
    their unit. At least 20 claims are needed. Censoring, and floors above a candidate, are not
    allowed for and give a `DataWarning`.

    Args:
        amounts: An array of amounts, or a `Claims`.
        seed: Fixes the resamples.

    Examples:
        >>> choice = tf.select_threshold(claims)
        >>> evidence = choice.candidates[["threshold", "exceedances", "xi", "score"]]
        >>> tail = tf.fit_gpd(claims, choice.threshold)

    References:
        - Murphy, Tawn and Varty, "Automated threshold selection and associated inference
          uncertainty for univariate extremes", arXiv:2310.17999.
        - Varty, Tawn, Atkinson and Bierman, "Inference for extreme earthquake magnitudes accounting
          for a time-varying measurement process", arXiv:2102.00884: the exponential scale.
    """
    ascending = sorted_amounts(amounts, 2 * LEAST_EXCEEDANCES)
    seed = count("seed", seed, least=0)
    rows, wanted = [], np.geomspace(*_exceedance_range(ascending.size), _CANDIDATES)
    for threshold in thresholds_leaving(ascending, wanted):
        excesses = ascending[ascending > threshold] - threshold
        xi, sigma, _ = maximise(excesses)
        rows.append(
            {
                "threshold": threshold,
                "exceedances": excesses.size,
                "xi": xi,
                "xi_se": standard_errors(excesses, xi, sigma)[0],
                "sigma": sigma,
                "score": _expected_discrepancy(excesses, np.random.default_rng(seed)),
            }
        )
    if (floor := np.max(getattr(amounts, "truncation", 0))) > rows[0]["threshold"]:
        warn(
            DataWarning(
                f"Floors up to {floor:,.10g} hide claims above the lower candidates, which "
                "select_threshold does not allow for; give it only the claims above that floor."
            )
        )
    best = min(rows, key=lambda row: row["score"])
    return ThresholdSelection(
        threshold=float(best["threshold"]),
        exceedances=int(best["exceedances"]),
        method="expected quantile discrepancy on the exponential scale",
        candidates=pd.DataFrame(rows),
    )


def _exceedance_range(claims: int) -> tuple[float, float]:
    """Return the fewest and the most exceedances that a candidate should have."""
    # The score sees bias only where the data are, and capital is read far beyond them. The share
    # of claims in the tail must therefore fall as the sample grows, however good the fit looks.
    most = min(5 * math.sqrt(claims), max(claims / 4, 25), claims / 2)
    fewest = min(most, max(math.sqrt(claims), 2 * LEAST_EXCEEDANCES))
    return fewest, most


def thresholds_leaving(ascending: Floats, wanted: Floats) -> Floats:
    """Return distinct ascending thresholds that leave about the wanted numbers of exceedances.

    Each lies midway between two neighbouring distinct amounts. Midway is where rounded claims truly
    change sides, and no tie is ever split.
    """
    below = np.flatnonzero(np.diff(ascending) > TIE * ascending[1:])
    # The last gap would leave identical exceedances.
    below = below[:-1]
    below = below[ascending.size - 1 - below >= LEAST_EXCEEDANCES]
    if below.size == 0:
        raise InputError(
            f"The claims take too few distinct amounts for any threshold to leave "
            f"{LEAST_EXCEEDANCES} differing claims above it; supply unrounded, uncapped amounts."
        )
    available = np.log(ascending.size - 1 - below)
    chosen = below[np.unique([np.abs(available - size).argmin() for size in np.log(wanted)])]
    return (ascending[chosen] + ascending[chosen + 1]) / 2


def _expected_discrepancy(excesses: Floats, generator: np.random.Generator) -> float:
    """Return the mean absolute QQ distance over bootstrap refits of ascending excesses."""
    size = excesses.size
    ranks = np.arange(size)
    total = 0.0
    for _ in range(_RESAMPLES):
        resample = excesses[np.sort(generator.integers(size, size=size))]
        xi, sigma, _ = maximise(resample)
        observed = np.interp(_PROBABILITIES * (size - 1), ranks, _hazard(resample, xi, sigma))
        total += np.abs(observed - _EXPONENTIAL_QUANTILES).mean()
    return total / _RESAMPLES


def _hazard(excesses: Floats, xi: float, sigma: float) -> Floats:
    """Return −log P(Y > y), which is standard exponential if the fit is right."""
    if xi == 0:
        return excesses / sigma
    if xi == -1:
        # This fit ends at the largest excess, whose infinite hazard would swamp every other point.
        return -np.log1p(-excesses / sigma * excesses.size / (excesses.size + 1))
    return np.log1p(xi * excesses / sigma) / xi
