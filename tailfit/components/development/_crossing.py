"""Claims that will develop across the floor, of which a source with a floor shows none.

A listed claim that grows by a factor f would have been missed had it ended under f times the floor.
So it stands for more claims than itself, and for smaller ones. Both follow from a GPD that is
fitted under that truncation, and that is Pareto with prior probability a half.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy import special

from tailfit._arrays import Floats

_MOST_WEIGHT = 20.0
_SHIFTS = np.r_[0, -0.6, -0.3, np.geomspace(0.3, 100, 10)]  # in units of the lowest floor


class Outcome(NamedTuple):
    """Amounts as they would be spread from the floor up, and how many claims each stands for."""

    amounts: Floats
    weights: Floats


class Crossing(NamedTuple):
    """The posterior of a survival function (x + shift)^−α."""

    shifts: Floats
    chances: Floats
    exposures: Floats
    size: int

    @classmethod
    def of(cls, amounts: Floats, floors: Floats) -> Self:
        """`floors` holds the amount under which each claim would have been missed."""
        own = (amounts >= floors) & (floors > 0)
        if own.sum() < 2:
            return cls(np.zeros(1), np.ones(1), np.ones(1), 0)
        amounts, floors = amounts[own], floors[own]
        shifts = _SHIFTS * floors.min()
        logs = np.array([np.log(amounts + each).sum() for each in shifts])
        exposures = np.maximum(logs - [np.log(floors + each).sum() for each in shifts], 1e-9)
        odds = np.r_[shifts.size - 1, np.ones(shifts.size - 1)]
        scores = np.log(odds) - amounts.size * np.log(exposures) - logs
        return cls(shifts, special.softmax(scores), exposures, amounts.size)

    def outcome(
        self, ultimates: Floats, missed: Floats, floors: Floats, generator: np.random.Generator
    ) -> Outcome:
        """One draw for claims that would have been `missed` under these amounts."""
        weights, own = np.where((ultimates >= floors) & (ultimates > 0), 1.0, 0), missed > floors
        if not (self.size and own.any()):
            return Outcome(ultimates, weights)
        k = generator.choice(self.shifts.size, p=self.chances)
        alpha, amounts = generator.gamma(self.size) / self.exposures[k], ultimates.copy()
        shift = max(self.shifts[k], _SHIFTS.min() * floors[own].min())
        ratios = (missed[own] + shift) / (floors[own] + shift)
        amounts[own] = floors[own] + np.maximum(ultimates[own] - missed[own], 0) / ratios
        weights[own] = np.exp(np.minimum(alpha * np.log(ratios), np.log(_MOST_WEIGHT)))
        return Outcome(amounts, weights)
