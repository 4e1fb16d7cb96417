"""The two components of the levels, and the claims as they would be in the year to come."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from tailfit._arrays import Floats, Integers
from tailfit._draws import independent_rows
from tailfit.components._component import Component, Picks, Plain, Saved, Stream
from tailfit.data import Claims, years_of


class Restating(NamedTuple):
    """What takes each calendar year's claims to the prices and the floor of the year to come.

    Attributes:
        factors: By year, on the part of an amount above `origin`.
        floors: By year, one that the claims show but that was not declared; else zero.
        origin: The amount from which all years compare.
        least: Claims below this would no longer be recorded.
    """

    factors: Floats
    floors: Floats
    origin: float
    least: float = 0.0

    def amounts(self, amounts: Floats, year: Integers) -> Floats:
        return amounts + (self.factors[year] - 1) * np.maximum(amounts - self.origin, 0)

    def of(self, claims: Claims) -> Claims:
        if not self.floors.any() and np.all(self.factors == 1):
            return claims
        dates, period = claims._dated("Restating")
        year, kept = years_of(dates) - period[0].year, claims.amounts >= self.least
        amounts = self.amounts(claims.amounts, year)
        floors = np.maximum(claims.truncation, self.floors[year]).clip(self.least)
        return claims._part(kept, amounts=amounts, truncation=floors, notes=())


@dataclass(frozen=True, eq=False)
class Drift(Component):
    """Where the levels will stand, before that year's own luck.

    Attributes:
        numbers: The draws of the number of claims, over the period's mean.
        best: Their central value.
        prices: The draws of the price level, over that of the restated claims.
        trends: Those of its yearly change, in logarithms.
        trend: Their mean.
        growth, dearer: By year, the factors that take its number of claims, and their amounts above
            the origin, to next year's levels and leave it its own luck. Formats 2 and 3 lack them.
    """

    name: ClassVar[str] = "drift"
    numbers: Floats
    best: float
    prices: Floats
    trends: Floats
    trend: float
    restating: Restating
    growth: Floats | None = None
    dearer: Floats | None = None

    def _apply(self, stream: Stream, picks: Picks | None) -> Stream:
        if picks is None:
            return stream.moved(self.best)
        return stream.moved(picks.of(self.numbers), picks.of(self.prices), self.restating.origin)

    def on_level(self, amounts: Floats, year: Integers) -> Floats:
        """Amounts of these years, counted from the first, at next year's prices."""
        factors = self.restating.factors if self.dearer is None else self.dearer
        return self.restating._replace(factors=factors).amounts(amounts, year)

    def _rise(self) -> float:
        return self.best

    def _parameters(self) -> dict[str, Floats]:
        return {"price_trend": self.trends}

    def _rows(self, interval: float) -> pd.DataFrame:
        return independent_rows(self._parameters(), self.trend, interval)

    def _to_state(self) -> Saved:
        values = vars(self) | self.restating._asdict()
        arrays = {k: each for k, each in values.items() if isinstance(each, np.ndarray)}
        return arrays, {k: each for k, each in values.items() if isinstance(each, float)}

    @classmethod
    def _from_state(cls, saved: Saved, claims: Claims) -> Self:
        values: dict[str, Any] = saved[0] | saved[1]
        restating = Restating(**{name: values.pop(name) for name in Restating._fields})
        return cls(restating=restating, **values)


@dataclass(frozen=True, eq=False)
class Shocks(Plain):
    """Whether the year to come is a good or a bad one: factors whose mean is one.

    Attributes:
        spreads: The draws of the standard deviation of the log of `prices`.
    """

    name: ClassVar[str] = "shocks"
    label: ClassVar[str] = "yearly shocks"
    numbers: Floats
    prices: Floats
    spreads: Floats
    origin: float

    def _apply(self, stream: Stream, picks: Picks | None) -> Stream:
        if picks is None:
            return stream
        return stream.moved(picks.of(self.numbers), picks.of(self.prices), self.origin)

    def _parameters(self) -> dict[str, Floats]:
        return {"price_shock": self.spreads}

    def _rows(self, interval: float) -> pd.DataFrame:
        return independent_rows(self._parameters(), np.nan, interval)
