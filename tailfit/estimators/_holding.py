"""The law of a state's spells by maximum likelihood: a generalised Pareto law with a mean.

The record starts at a moment that has nothing to do with the spells, so what is seen of the first
has the density S(x)/mean. The last is censored, and counts as S(x).
"""

from typing import NamedTuple

import numpy as np
import scipy
from scipy import special

from tailfit._arrays import Floats
from tailfit.data import Spells
from tailfit.laws import GPD

# The mean is infinite from ξ = 1 on, and the likelihood unbounded below −1.
LARGEST_XI = 0.9


class Lengths(NamedTuple):
    """One state's spells, in years. `first` and `last` hold one length or none."""

    complete: Floats
    first: Floats
    last: Floats

    @classmethod
    def of(cls, spells: Spells, state: int) -> "Lengths":
        lengths, own = np.diff(spells.edges), spells.states == state
        return cls(*(lengths[part][own[part]] for part in np.s_[1:-1, :1, -1:]))

    @property
    def longest(self) -> float:
        return float(np.concatenate(self).max())

    def log_likelihood(self, xi: float, sigma: float) -> float:
        law = GPD(xi, sigma)
        outer = law.log_survival(np.r_[self.first, self.last]).sum()
        entry = self.first.size * np.log(sigma / (1 - xi))
        return float(law.log_density(self.complete).sum() + outer - entry)


def fit_holding(lengths: Lengths) -> tuple[float, float]:
    """ξ and σ of greatest likelihood, for |ξ| up to `LARGEST_XI`."""
    longest = lengths.longest

    def natural(point: Floats) -> tuple[float, float]:
        """From ξ and the log of the longest spell's rarity, which keeps that spell possible."""
        xi, rarity = float(point[0]), np.exp(point[1])
        return xi, float(longest / (rarity * special.exprel(xi * rarity)))

    usual = np.log(np.log(lengths.complete.size + 1) + np.euler_gamma)
    fits = [
        scipy.optimize.minimize(
            lambda point: -lengths.log_likelihood(*natural(point)),
            [xi, usual],
            method="L-BFGS-B",
            bounds=[(-LARGEST_XI, LARGEST_XI), (-5, 3.4)],
        )
        for xi in (-0.4, 0.4)
    ]
    return natural(min(fits, key=lambda fit: fit.fun).x)


def misfit(lengths: Lengths, xi: float, sigma: float, resolution: float) -> float:
    """A cautious Kolmogorov-Smirnov p-value of the fitted law, forgiving the dates' rounding."""
    ordered, law = np.sort(lengths.complete), GPD(xi, sigma)
    steps = np.arange(ordered.size + 1) / ordered.size
    above = steps[1:] - law.cdf(ordered + resolution)
    below = law.cdf(ordered - resolution) - steps[:-1]
    return float(scipy.stats.kstwo.sf(max(above.max(), below.max(), 0), ordered.size))
