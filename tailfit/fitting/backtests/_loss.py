"""The quantile loss of a forecast, and the simplest forecast that it should beat."""

import numpy as np
from scipy import special

from tailfit._arrays import Floats

LOSS_LEVELS = np.array([0.05, 0.5, 0.95, 0.995])


def quantile_loss(quantiles: Floats, observed: float) -> float:
    """The mean pinball loss of the logarithm; NaN if the outcome or a quantile is zero."""
    if not (observed > 0 and np.all(quantiles > 0)):
        return np.nan
    misses = np.log(observed / quantiles)
    return float(np.mean(misses * (LOSS_LEVELS - (misses < 0))))


def random_walk(totals: Floats) -> Floats:
    """The Student quantiles of the next total, if their logarithms walk with a drift."""
    if totals.size < 3 or not np.all(totals > 0):
        return np.full(LOSS_LEVELS.size, np.nan)
    steps = np.diff(np.log(totals))
    spread = steps.std(ddof=1) * np.sqrt(1 + 1 / steps.size)
    with np.errstate(over="ignore"):
        return totals[-1] * np.exp(
            steps.mean() + spread * special.stdtrit(steps.size - 1, LOSS_LEVELS)
        )
