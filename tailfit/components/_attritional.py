"""The small losses that a file of large ones leaves out. They accrue evenly through the year."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
import pandas as pd
from scipy import special

from tailfit._arrays import AMOUNT, POSITIVE, Floats, Integers, number
from tailfit._draws import independent_rows
from tailfit._format import as_fraction
from tailfit._messages import listed
from tailfit.bayes import LevelPosterior, Movement
from tailfit.components._component import Picks, Plain, Stream
from tailfit.components._settings import Settings
from tailfit.data import Claims, Prices, bounds, by_year, price_factors
from tailfit.errors import InputError

_LEAST_YEARS, _FURTHEST, _NEARLY = 3, 5, 0.1
_ABSENT = 0.3, 0.25, 0.0  # a total of many claims drifts more often than not, and always has shocks


@dataclass(frozen=True, kw_only=True)
class Attritional:
    """The yearly total of the losses that are too small to be among the claims.

    Give next year's `mean` and `cv`, which are then all of its uncertainty, and it is lognormal.
    Or give past `totals`, from which next year's is forecast as the claims' levels are.

    Args:
        mean: The expected total of next year, in the claims' unit.
        cv: Its standard deviation over its mean.
        totals: The ultimate total of each of three or more years, by year, in that year's money.

    Examples:
        >>> small = tf.Attritional(mean=120, cv=0.08)
        >>> whole = tf.fit(claims, premium=1100, threshold=10, attritional=small)
    """

    mean: float | None = None
    cv: float | None = None
    totals: Mapping[int, float] | None = None

    def __post_init__(self) -> None:
        mean, cv = vars(self)["mean"], vars(self)["cv"]
        given = [each is not None for each in (self.mean, self.cv, self.totals)]
        if given not in ([True, True, False], [False, False, True]):
            raise InputError(
                "Attritional losses need either a mean and a cv, or the totals of past years; give "
                "one of the two."
            )
        if self.totals is not None:
            totals = vars(self)["totals"] = by_year("The attritional total", self.totals, POSITIVE)
            if len(totals) < _LEAST_YEARS:
                raise InputError(
                    f"Attritional totals of fewer than {_LEAST_YEARS} years cannot show how they "
                    "vary; add years, or give a mean and a cv."
                )
            return
        vars(self)["mean"] = number("The attritional mean", mean, POSITIVE)
        cv = vars(self)["cv"] = number("cv", cv, AMOUNT)
        if cv > 1:
            raise InputError(f"cv is a fraction of the mean; give {as_fraction(cv, 8)}.")


@dataclass(frozen=True, eq=False, kw_only=True)
class SmallLosses(Plain):
    """The `draws` of next year's total and their `mean`, and any past `totals` of these `years`."""

    name: ClassVar[str] = "attritional"
    label: ClassVar[str] = "attritional losses"
    draws: Floats
    mean: float
    years: list[int]
    totals: list[float]

    @classmethod
    def fit(
        cls, given: object, claims: Claims, inflation: Prices | float | None, settings: Settings
    ) -> Self:
        """Past totals are restated by the same `inflation` as the claims."""
        if not isinstance(given, Attritional):
            raise InputError(
                "attritional must be an Attritional, such as Attritional(mean=120, cv=0.08), but "
                f"is {given!r:.60}."
            )
        # Golden steps spread every leading part of the draws evenly over the distribution.
        generator, size = settings.generator(19), settings.draws
        ranks = np.argsort(np.argsort((generator.random() + np.arange(size) * 0.618034) % 1))
        if given.totals is None:
            assert given.mean is not None
            spread = np.sqrt(np.log1p(np.square(given.cv or 0)))
            draws = np.exp(spread * special.ndtri((ranks + 0.5) / size))
            return cls(
                draws=given.mean * draws / draws.mean(), mean=given.mean, years=[], totals=[]
            )
        years, totals = (np.array(each) for each in zip(*given.totals.items(), strict=True))
        end = bounds(claims.period)[1] if claims.period else years[-1] + 1.0
        if not 0 < end - years[-1] <= _FURTHEST + 1:
            raise InputError(
                f"The attritional totals end in {years[-1]}, and the claims in "
                f"{np.ceil(end) - 1:.0f}; give totals up to the claims' last year or at most "
                f"{_FURTHEST} before it."
            )
        if end - years[-1] < 1 - _NEARLY:
            raise InputError(
                f"The claims cover only a part of {years[-1]}, so its attritional total may be "
                "that of a part too; give whole years only."
            )
        if inflation is not None:
            totals = totals * price_factors(inflation, years + 0.5, end)
        exposure, sizes = claims.exposure or {}, np.ones(years.size)
        if settings.future_exposure and exposure:
            if missing := [str(each) for each in years.tolist() if each not in exposure]:
                raise InputError(
                    f"There is no exposure for the attritional total of {listed(missing)}; give "
                    "it, or leave out that total."
                )
            sizes = np.array([exposure[each] for each in years.tolist()]) / settings.future_exposure
        prior = settings.prior
        movement = Movement(
            np.hypot(prior.number_drift, prior.price_drift),
            prior.price_walk,
            prior.number_shock,
            _ABSENT,
        )
        times = np.r_[years, end] + 0.5
        level = LevelPosterior.of(
            times, np.log(totals / sizes), np.full(years.size, 1e-5), movement
        )
        draws = np.sort(np.exp(level.sample(10 * size, generator).observed[:, -1]))[5::10][ranks]
        return cls(
            draws=draws, mean=float(draws.mean()), years=years.tolist(), totals=totals.tolist()
        )

    def past(self, years: Integers) -> Floats:
        """The totals of these years; for one that was not given, that of the nearest."""
        return np.interp(years, self.years or [0], self.totals or [self.mean])

    def _apply(self, stream: Stream, picks: Picks | None) -> Stream:
        return stream._replace(attritional=self.mean if picks is None else picks.of(self.draws))

    def _cost(self, limit: float | None) -> float:
        return self.mean

    def _parameters(self) -> dict[str, Floats]:
        return {"attritional": self.draws}

    def _rows(self, interval: float) -> pd.DataFrame:
        return independent_rows(self._parameters(), self.mean, interval)
