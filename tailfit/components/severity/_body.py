"""The claims below the thresholds, with a Bayesian bootstrap for their draws.

Without censoring or floors the weights are Dirichlet, as usual. With them, the hazard at each
amount is drawn from a beta law on the claims there and the others at risk, which comes to the same
for complete data.
"""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tailfit._arrays import Floats, Integers
from tailfit.components.severity._sample import Sample

_BINS = 256
_FLOOR_BINS = 32


Weights = NDArray[np.float32]


class _Bootstrap(NamedTuple):
    """What gives the same weights again: Dirichlet `sizes`, or two rows of them for beta laws."""

    sizes: Floats
    generator: np.random.Generator

    def weights(self, draws: int) -> Weights:
        generator, shape = deepcopy(self.generator), (draws, self.sizes.shape[-1])
        if self.sizes.ndim == 1:
            weights = generator.standard_gamma(self.sizes, shape)
        else:
            hazards = generator.beta(self.sizes[0], self.sizes[1], shape)
            reached = np.cumprod(np.c_[np.ones(draws), 1 - hazards], axis=1)
            weights = reached * np.c_[hazards, np.ones(draws)]
        single = weights.astype(np.float32)
        return np.maximum(single, np.float32(1e-30), out=single)


@dataclass(frozen=True, eq=False)
class Body:
    """Amounts and the `source` of their weights; the last is for all above the highest threshold.

    Likewise the floors, and their [draw, floor] shares of the recorded claims. The weights would be
    most of a fit's memory, so they are drawn anew when needed, unless they came from a file. They
    have single precision, which halves that file.
    """

    values: Floats
    source: Weights | _Bootstrap
    floors: Floats
    shares: Weights

    @property
    def draws(self) -> int:
        return len(self.shares)

    def weights(self, draws: int) -> Weights:
        """[draw, amount], for the first draws."""
        source = self.source
        return source.weights(draws) if isinstance(source, _Bootstrap) else source[:draws]

    def arrays(self) -> dict[str, Any]:
        """All of it, to be saved: another version of NumPy might draw other weights."""
        weights = self.weights(self.draws)
        return {
            "values": self.values,
            "weights": weights,
            "floors": self.floors,
            "shares": self.shares,
        }

    @classmethod
    def of(cls, arrays: dict[str, Any]) -> Self:
        """The inverse of `arrays`."""
        return cls(*(arrays[name] for name in ("values", "weights", "floors", "shares")))


def _groups(values: Floats, counts: Floats, bins: int, cuts: Floats) -> Integers:
    """Where each group of neighbouring values starts. No group straddles a cut.

    A group holds at most 1/bins of the claims, ties apart, and spans at most 1/bins of their range.
    Putting it at its mean keeps the law's mean, and loses under range² / (4 bins²) of its variance.
    """
    if values.size <= 2 * bins:
        return np.arange(values.size)
    by_rank = (np.cumsum(counts) - counts) * bins // counts.sum()
    # The offset keeps round amounts off the edges, where a change of unit could move them across.
    by_size = np.floor((values - values[0]) / (values[-1] - values[0]) * (bins - 1) + 1 / np.pi)
    return np.flatnonzero(np.diff(by_rank + by_size + np.searchsorted(cuts, values), prepend=-1))


def bootstrap(
    sample: Sample, thresholds: Floats, draws: int, generator: np.random.Generator
) -> Body:
    """Draw the law of the claims up to the highest threshold, and the shares of the floors."""
    floors, sizes = np.unique(sample.floors, return_counts=True)
    first = _groups(floors, sizes.astype(float), _FLOOR_BINS, np.zeros(1))
    floors, sizes = np.add.reduceat(floors * sizes, first), np.add.reduceat(sizes, first)
    floors = np.maximum(floors / sizes * (1 - 1e-12), 0)
    shares = generator.standard_gamma(sizes, (draws, sizes.size))
    shares /= shares.sum(axis=1, keepdims=True)

    top = np.searchsorted(sample.steps[0], thresholds[-1], side="right")
    values, counts, at_risk = (each[:top] for each in sample.steps)
    first = _groups(values, counts, _BINS, np.sort(np.r_[thresholds, floors]))
    if not top:
        ones = np.ones((draws, 1), np.float32)
        return Body(sample.amounts[-1:], ones, floors, shares.astype(np.float32))
    masses = -np.diff(sample.survival[: top + 1])
    means = np.add.reduceat(values * masses, first) / np.add.reduceat(masses, first)
    means = np.clip(means, values[first], values[np.r_[first[1:], top] - 1])
    if sample.complete:
        sizes = np.r_[np.add.reduceat(counts, first), sample.amounts.size - counts.sum()]
    else:
        # One beta law for a group, with the mean and Greenwood variance of its amounts' product.
        passing = np.multiply.reduceat(1 - counts / at_risk, first)
        size = (1 / passing - 1) / np.add.reduceat(counts / (at_risk * (at_risk - counts)), first)
        sizes = np.array([size * (1 - passing), size * passing])
    source = _Bootstrap(sizes.astype(float), generator)
    return Body(np.r_[means, sample.amounts[-1]], source, floors, shares.astype(np.float32))
