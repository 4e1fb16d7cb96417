"""The price level: the scale of what claims exceed the floor by.

Inflation lifts claims over a fixed floor, and the numbers already count those. Under a power tail
that is all that it does, and this scale stands still. So inflation is counted once.
"""

import numpy as np

from tailfit._arrays import Flags, Floats, Integers
from tailfit.bayes import LevelPosterior, Movement, Shortfalls
from tailfit.data import Claims, years_of

_UNKNOWN = 1e4  # the variance of a year that tells nothing
_LEAST_CLAIMS = 5
_UNIT = 0.8  # the quantile of the excesses at which a claim's score is a half
_ROUGH_VARIANCE = 0.02


def price_level(
    claims: Claims, origin: float, times: Floats, prior: Movement, gaps: Shortfalls | None
) -> tuple[LevelPosterior, Floats]:
    """The posterior of its logarithm, and each year's share of the claims that show it."""
    dates, period = claims._dated("The price level")
    kept = claims.amounts >= origin
    year, excess = years_of(dates)[kept] - period[0].year, claims.amounts[kept] - origin
    sizes, levels = np.bincount(year, minlength=times.size - 1), np.zeros(times.size - 1)

    def observed() -> tuple[Floats, Floats]:
        errors, variances = _errors(
            excess / np.exp(levels[year]), claims.censored[kept], year, sizes
        )
        return levels + errors, variances

    for _ in range(3):
        values, variances = observed()
        levels = values * _ROUGH_VARIANCE / (_ROUGH_VARIANCE + variances)
    levels = LevelPosterior.of(times, *observed(), prior, gaps).mean().observed[0, :-1]
    return LevelPosterior.of(times, *observed(), prior, gaps), sizes / sizes.sum()


def _errors(
    excess: Floats, censored: Flags, year: Integers, sizes: Integers
) -> tuple[Floats, Floats]:
    """By how much each year's log scale exceeds that of all, and the variance of that estimate.

    The score y/(1 + y) is the efficient one for a Lomax law. It is bounded, so one huge claim
    cannot move the level. A censored claim gets its expected score under a tail index of 2.
    """
    unit = np.quantile(excess, _UNIT)
    if excess.size < _LEAST_CLAIMS or unit <= 0 or not np.ptp(excess):
        return np.zeros(sizes.size), np.full(sizes.size, _UNKNOWN)
    rest = np.where(censored, 2 / 3, 1) / (1 + excess / unit)
    slope, counts = np.mean(rest * excess / (excess + unit)), np.maximum(sizes, 1)
    errors = np.bincount(year, rest.mean() - rest, sizes.size) / counts / slope
    return errors, np.where(sizes, rest.var() / slope**2 / counts, _UNKNOWN)
