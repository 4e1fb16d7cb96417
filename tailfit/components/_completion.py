"""What late reports and open claims have in common: the latest years are not yet what they will be.

Each of the two prepares the claims at its best estimate, so that the levels and the tail are fitted
as if to complete years. Its draws then move the number and the prices by what the estimate misses.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from tailfit._arrays import Floats
from tailfit.components._component import Picks, Plain, Stream
from tailfit.data import Claims, comparable_counts

_FADING = 0.75  # a year's say in next year's level, against that of the year after it


@dataclass(frozen=True, eq=False, kw_only=True)
class Completion(Plain):
    """Attributes:

    rise: All claims of the period over those that are known.
    numbers, prices: The draws of next year's levels, over those of the best estimate.
    origin: The amount above which the prices act.
    """

    name: ClassVar[str] = "completion"
    rise: float
    numbers: Floats
    prices: Floats
    origin: float

    @staticmethod
    def gained(before: Claims, after: Claims) -> float:
        """The `rise` of a step that gave these claims a lower share."""

        def share(claims: Claims) -> float:
            if claims._seen is None:
                return 1.0
            years = comparable_counts(claims, 0).yearly
            return float(np.average(years["seen"], weights=years["observed"] * years["exposure"]))

        return share(before) / share(after)

    def _rise(self) -> float:
        return self.rise

    def _apply(self, stream: Stream, picks: Picks | None) -> Stream:
        if picks is None:
            return stream.moved(self.rise)
        return stream.moved(self.rise * picks.of(self.numbers), picks.of(self.prices), self.origin)


def recent(evidence: Floats) -> Floats:
    """About the weights that the years have in next year's level, given how much each shows."""
    weights = evidence * _FADING ** np.arange(evidence.size)[::-1]
    return weights / weights.sum()
