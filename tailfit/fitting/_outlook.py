"""The year to come, and where its capital comes from."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from tailfit._arrays import AMOUNT, PROBABILITY, Floats, number, several
from tailfit.forecast import Forecast, next_year, sources
from tailfit.processes import TOLERANCE

NEXT_LEVELS = (0.05, 0.5, 0.95, 0.995)


class Outlook:
    """What a line and the total of several tell alike of the year to come."""

    def _forecast(self, interval: float | None, tolerance: float) -> Forecast:
        raise NotImplementedError

    def _draws(self) -> int:
        raise NotImplementedError

    def _several(self, name: str, value: ArrayLike, domain: str = AMOUNT) -> Floats:
        """The values at which a figure is wanted of every draw."""
        return several(name, value, domain, self._draws())

    def next_year(
        self,
        level: ArrayLike = NEXT_LEVELS,
        quantity: str | Sequence[str] = ("total", "claims", "largest"),
        *,
        interval: float | None = None,
        tolerance: float = TOLERANCE,
    ) -> pd.DataFrame:
        """The quantiles of next year's `"total"`, number of `"claims"` and `"largest"` claim.

        There is a row for each quantity and level, with the five values. Amounts are net of any
        claim limit and treaties, and the total is the one-year VaR plus the premium. `"occurrence"`
        gives the largest loss from one cause, in which an event's claims count together.

        Examples:
            >>> table = fit.next_year([0.5, 0.995], "total")
        """
        names: Any = (
            list(quantity) if isinstance(quantity, list | tuple) and quantity else [quantity]
        )
        levels = self._several("level", level, PROBABILITY)
        return next_year(self._forecast(interval, tolerance), levels, names)

    def sources(
        self,
        measure: str = "ruin",
        level: float = 0.995,
        horizon: float = 1.0,
        *,
        tolerance: float = TOLERANCE,
    ) -> pd.DataFrame:
        """The steps from the plug-in capital to the predictive one.

        Each row adds the uncertainty of one `source` to those above it, and gives the `capital`
        and its `change`: the parameters, the tail family and threshold, the drift, the yearly
        shocks, and any regimes, interest and inflation. The plug-in already stands at the best
        estimate of each. Another order would share the total out somewhat differently.

        Examples:
            >>> steps = fit.sources("var")[["source", "capital", "change"]]
        """
        levels = several("level", number("level", level), PROBABILITY)
        return sources(self._forecast(None, tolerance), measure, levels, horizon)
