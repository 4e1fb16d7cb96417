"""Claims inflation that was estimated from the amounts, and what its error does to the claims."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
import pandas as pd
from scipy import special

from tailfit._arrays import Floats, Integers
from tailfit._draws import independent_rows
from tailfit._notice import Notice
from tailfit.components._component import Picks, Plain, Stream
from tailfit.components._settings import Settings
from tailfit.data import Claims, bounds, claim_times
from tailfit.errors import AssumptionWarning
from tailfit.estimators import estimate_inflation


@dataclass(frozen=True, eq=False)
class Inflation(Plain):
    """The claims are restated at `rate`, and in each draw the true force is `errors` higher.

    That moves the price level of the restated claims by the error times their mean `age`. It
    lowers the interest by the error, if that was taken net of this rate.
    """

    name: ClassVar[str] = "inflation"
    rate: float
    errors: Floats
    age: float = 0.0
    nets_interest: bool = False

    @classmethod
    def fit(cls, claims: Claims, settings: Settings) -> tuple[Self, Notice]:
        """The errors are normal on each side of the estimate, as wide as its interval says."""
        best = estimate_inflation(claims)
        low, high = np.log1p([best.lower, best.upper]) - np.log1p(best.rate)
        ranks = np.random.default_rng([settings.seed, 7]).permutation(settings.draws)
        scores = special.ndtri((ranks + 0.5) / ranks.size) / special.ndtri((1 + best.interval) / 2)
        inflation = cls(best.rate, scores * np.where(scores > 0, high, -low)).of(claims)
        moves = f"{np.expm1(low * inflation.age):+.0%} to {np.expm1(high * inflation.age):+.0%}"
        left_out = cls.name in settings.leave_out
        finding = (
            f"Claims inflation is estimated at {best.rate:.1%} a year"
            f"{', and then taken as known' * left_out}. Its 90% interval of {best.lower:.1%} to "
            f"{best.upper:.1%} moves the restated claims by {moves}, which the figures "
            f"{'leave out' if left_out else 'allow for'}"
        )
        figures = {"rate": best.rate, "lower": best.lower, "upper": best.upper}
        remedy = "a price index would be surer"
        return inflation, Notice(
            AssumptionWarning, "inflation.estimated", finding, remedy, figures=figures
        )

    def of(self, claims: Claims) -> Self:
        """The same inflation for these claims, which may be older or younger."""
        assert claims.period is not None
        ages = bounds(claims.period)[1] - claim_times(claims, "Estimating inflation")
        return replace(self, age=float(ages.mean()))

    def _apply(self, stream: Stream, picks: Picks | None) -> Stream:
        if picks is None:
            return stream
        errors = picks.of(self.errors)
        interest = stream.interest - errors * self.nets_interest
        return stream.moved(1.0, np.exp(errors * self.age))._replace(interest=interest)

    def _parameters(self) -> dict[str, Floats]:
        return {"inflation": (1 + self.rate) * np.exp(self.errors) - 1}

    def _rows(self, interval: float) -> pd.DataFrame:
        return independent_rows(self._parameters(), self.rate, interval)

    def _shared(self, leader: Self, places: Integers) -> Self:
        return replace(self, errors=leader.errors[places])
