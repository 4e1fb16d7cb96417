"""The level of the number of claims, and what the latest years may still lack."""

import numpy as np
import pandas as pd

from tailfit._arrays import Floats
from tailfit.bayes import LevelPosterior, Movement, Shortfalls
from tailfit.estimators import Cells

# The mean delay of reports in years; and the share of a last year that was cut short.
_DELAYS, _SHARES = (
    np.array([0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.4, 2]),
    np.array([0.75, 0.5, 0.25, 0.05]),
)
_LEAST_YEARS = 1.99  # for a fall to be seen
_ROUNDS = 3


def shortfalls(yearly: pd.DataFrame, chance: float) -> Shortfalls | None:
    """The log of the share of each year's claims that may have been reported so far."""
    lengths = yearly["observed"].to_numpy()
    if not chance or lengths.sum() < _LEAST_YEARS:
        return None
    ages, delays = lengths.sum() - np.cumsum(lengths), _DELAYS[:, None]
    late = 1 + delays / lengths * np.exp(-ages / delays) * np.expm1(-lengths / delays)
    cut = np.ones((_SHARES.size, lengths.size))
    cut[:, -1] = _SHARES
    shapes = np.log(np.vstack([late, cut]))
    return Shortfalls(shapes, np.full(len(shapes), chance / len(shapes)))


def number_level(
    cells: Cells, times: Floats, prior: Movement, gaps: Shortfalls | None
) -> LevelPosterior:
    """The log of the claims a year at the mean exposure.

    A Poisson count enters as a normal observation of that, linearised halfway between the count and
    its fitted mean. That holds for counts of zero too.
    """
    counts, base = cells.counts, cells.base
    steady = base * counts.sum() / base.sum()
    means = steady + (counts - steady) * steady / (steady + 50)
    for _ in range(_ROUNDS):
        between = (counts + means) / 2
        values = np.log(means / base) + (counts - means) / between
        posterior = LevelPosterior.of(times, values, 1 / between, prior, gaps)
        # Linearised at a tiny mean, an empty year would no longer speak against a steady level.
        means = np.maximum(base * np.exp(posterior.mean().observed[0, :-1]), steady / 20)
    return posterior
