"""Development factors that the user gives: by age, or from the package chainladder."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from tailfit._arrays import AMOUNT, POSITIVE, Floats, number
from tailfit.errors import InputError

_GRAINS = {"Y": 1, "S": 1 / 2, "Q": 1 / 4, "M": 1 / 12}
_OLDEST = 60  # years
_FORMS = (
    "factors to ultimate by age in years, such as {1: 1.5, 2: 1.2, 5: 1.0}, or a triangle, a "
    "pattern or a fitted estimator of the package chainladder"
)


@dataclass(frozen=True)
class Pattern:
    """Factors to ultimate by the years since the loss.

    With a `period` in years, they are for all that such a period has incurred, and not for one
    open claim.
    """

    ages: tuple[float, ...]
    factors: tuple[float, ...]
    period: float = 0.0

    @classmethod
    def of(cls, given: Any) -> Self:
        if isinstance(given, cls):
            return given
        if type(given).__module__.partition(".")[0] == "chainladder":
            return cls(*_from_chainladder(given))
        if not isinstance(given, Mapping | pd.Series) or not len(given):
            raise InputError(f"development must be {_FORMS}, but is {given!r:.60}.")
        pairs = sorted(
            (number("An age of development", age, AMOUNT), number("A factor", factor, POSITIVE))
            for age, factor in given.items()
        )
        ages, factors = zip(*pairs, strict=True)
        if ages[-1] > _OLDEST or (ages[0] >= 12 and not np.any(np.mod(ages, 12))):
            raise InputError(
                f"The ages of development are {ages[0]:g} to {ages[-1]:g}; give the years since "
                "the loss, and not months or calendar years."
            )
        return cls(ages, factors)

    def at(self, ages: Floats) -> Floats:
        """Interpolated in logarithms. Beyond the ages given, the nearest factor holds."""
        return np.exp(np.interp(ages, self.ages, np.log(self.factors)))


def _from_chainladder(given: Any) -> tuple[tuple[float, ...], tuple[float, ...], float]:
    """Its ages are months from the start of a period, whose mean loss is half a period younger."""
    if hasattr(given, "cdf_"):
        given = given.cdf_
    elif not hasattr(given, "is_pattern"):
        raise InputError(f"This {type(given).__name__} has no pattern yet; call its fit first.")
    elif not given.is_pattern:
        import chainladder

        given = chainladder.Development().fit(given).cdf_
    if tuple(given.shape[:3]) != (1, 1, 1):
        raise InputError(
            "development holds several patterns; select the one of incurred amounts, as in "
            "triangle['incurred'].sum()."
        )
    given = given if given.is_cumulative else given.incr_to_cum()
    factors = np.nan_to_num(given.set_backend("numpy").values[0, 0, 0], nan=1.0)
    if not np.all((factors > 0) & (factors < np.inf)):
        raise InputError("The pattern has a factor that is not a positive number; correct it.")
    months, grain = np.asarray(given.ddims, float), _GRAINS[given.origin_grain]
    months = np.r_[months, months[-1] + 12 * _GRAINS[given.development_grain]]
    ages = np.maximum(months / 12 - grain / 2, months / 24)
    return tuple(ages.tolist()), (*factors.tolist(), 1.0), grain
