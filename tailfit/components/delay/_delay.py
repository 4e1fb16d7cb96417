"""The component of late reports: what each year still lacks, in number and in size."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
import scipy

from tailfit._arrays import Floats, Integers
from tailfit._draws import independent_rows
from tailfit.components._completion import Completion, recent
from tailfit.components._settings import Settings
from tailfit.components.delay._hazards import CUTS, Hazards
from tailfit.data import UNITS, Claims, Seen, bounds, coarsened, in_years, years_of

_DRAWS, _LEAST_CLAIMS = 200, 5
_UNITS = {f"M8[{unit}]": years for unit, (_, years) in UNITS.items()}
_SLIGHT = 0.02  # a change of amounts below this is not made
_LEAST_SHARE = 1e-3


@dataclass(frozen=True, eq=False, kw_only=True)
class Delay(Completion):
    """Attributes, beside those of a `Completion`:

    counts, amounts: [draw, year] The shares of each year's claims that are known so far.
    ages: Delays in years, at which the next three give the share that is reported.
    curves: [draw, age] For all claims.
    small, large: For the smallest and the largest fifth.
    means: The draws of the mean delay in years.
    chance: The probability that the delay depends on the size.
    """

    name: ClassVar[str] = "delay"
    label: ClassVar[str] = "late reports"
    counts: Floats
    amounts: Floats
    ages: Floats
    curves: Floats
    small: Floats
    large: Floats
    means: Floats
    chance: float

    @classmethod
    def fit(cls, claims: Claims, settings: Settings) -> tuple[Self, Claims] | None:
        """The component, and claims that know their share and have the sizes of complete years."""
        if (times := _Times.of(claims)) is None:
            return None
        assert claims.period is not None
        ranks = (scipy.stats.rankdata(claims.amounts) - 0.5) / len(claims)
        classes, generator = np.searchsorted(CUTS[1:], ranks), settings.generator(16)
        hazards = Hazards.fit(times.delays, times.longest, classes[times.known], _DRAWS, generator)
        reported = hazards.reported(times.ages)
        years = np.floor(times.edges[:-1] + 1e-9).astype(int) - claims.period[0].year
        lengths = np.diff(times.edges)[:, None] * (years[:, None] == np.arange(years[-1] + 1))
        by_year = (reported @ (lengths / lengths.sum(axis=0))).clip(_LEAST_SHARE)

        year = years_of(claims._dated("A delay")[0]) - claims.period[0].year
        mix = _complete_mix(by_year, classes, year, lengths.sum(axis=0))
        origin = float(claims.truncation.max())
        excess = np.maximum(claims.amounts - origin, 0)
        sizes = np.bincount(classes, excess, mix.shape[1]) / np.maximum(
            np.bincount(classes, minlength=mix.shape[1]), 1
        )
        counts = np.einsum("dc,dcy->dy", mix, by_year)
        costs = mix * (sizes + origin)
        seen = Seen(times.edges, np.einsum("dc,dct->t", mix, reported) / _DRAWS)
        completed = claims._part(
            amounts=_of_complete_years(claims, ranks, classes, year, by_year.mean(axis=0), mix),
            seen=seen.times(claims._seen),
            notes=(),
        )
        ages = np.r_[0, np.geomspace(0.5, max(2.0 * times.delays.max(), 2), 80)]
        curves = hazards.reported(ages)
        everyone = np.einsum("dc,dca->da", mix, curves)
        usual = counts.mean(axis=0)
        prices = mix @ sizes / (mix.mean(axis=0) @ sizes) if sizes.any() else np.ones(_DRAWS)
        return cls(
            rise=cls.gained(claims, completed),
            numbers=settings.spread(np.exp(np.log(usual / counts) @ recent(usual)), 16),
            prices=settings.spread(prices, 16),
            origin=origin,
            counts=counts,
            amounts=np.einsum("dc,dcy->dy", costs / costs.sum(axis=1, keepdims=True), by_year),
            ages=ages * times.unit,
            curves=everyone,
            small=curves[:, 0].mean(axis=0),
            large=curves[:, 4:].mean(axis=0).T @ np.diff(CUTS)[4:] / (1 - CUTS[4]),
            means=settings.spread(_mean_delays(ages, everyone) * times.unit, 16),
            chance=float(hazards.chance),
        ), completed

    def _parameters(self) -> dict[str, Floats]:
        return {"mean_delay": self.means}

    def _rows(self, interval: float) -> pd.DataFrame:
        return independent_rows(self._parameters(), float(self.means.mean()), interval)


class _Times(NamedTuple):
    """In whole units, of so many years each.

    Attributes:
        known: The claims whose delay is known, and ended in a unit that has passed.
        delays, longest: Their delays, and the longest that would have been seen.
        edges: Of the period's units, as calendar years.
        ages: By unit, the longest delay that is seen.
    """

    unit: float
    known: np.ndarray
    delays: Integers
    longest: Integers
    edges: Floats
    ages: Floats

    @classmethod
    def of(cls, claims: Claims) -> Self | None:
        records = claims._records
        if not (records and records.entered and records.valued) or records.basis != "date":
            return None
        (dates, period), later = claims._dated("A delay"), records.of_listed(records.entered)
        assert later is not None
        kind = max(
            (k for k in _UNITS if k in (coarsened(dates).dtype, later.dtype)),
            key=_UNITS.__getitem__,
        )
        after = np.datetime64(records.valued) + np.timedelta64(1, "D")
        passed = after.astype(kind).astype(np.int64)
        losses, reports = (each.astype(kind).astype(np.int64) for each in (dates, later))
        known = ~np.isnat(later) & (reports < passed)
        if known.sum() < _LEAST_CLAIMS:
            return None
        first, last = np.array(period, "M8[D]").astype(kind).astype(np.int64)
        units = np.arange(first, last + 2)
        part = in_years(np.array([after]))[0] - in_years(np.array([passed]).astype(kind))[0]
        return cls(
            _UNITS[kind],
            known,
            np.maximum(reports[known] - losses[known], 0),
            np.maximum(passed - 1 - losses[known], 0),
            in_years(units.astype(kind)).clip(*bounds(period)),
            np.maximum(passed - 1 + part / _UNITS[kind] - units[:-1], 0),
        )


def _mean_delays(ages: Floats, curves: Floats) -> Floats:
    """Whole units make a step function, which stands half a unit above its smooth form."""
    return np.trapezoid(1 - curves, ages, axis=1) + (1 - curves[:, 0]) / 2


def _complete_mix(by_year: Floats, classes: Integers, year: Integers, lengths: Floats) -> Floats:
    """[draw, class]: the shares of the classes among all claims, reported or not."""
    counts, shares = np.bincount(year, minlength=lengths.size), by_year.mean(axis=(0, 1))
    rates = (counts + 3) / (lengths * shares + 3 * (lengths @ shares) / year.size)
    mix = np.bincount(classes, minlength=by_year.shape[1]) / (by_year @ (rates * lengths))
    return mix / mix.sum(axis=1, keepdims=True)


def _of_complete_years(
    claims: Claims, ranks: Floats, classes: Integers, year: Integers, by_year: Floats, mix: Floats
) -> Floats:
    """Each amount at the rank that it has among its year's reports, but among all of its claims.

    If large claims come later, a young year's reports are too small. This removes that, and leaves
    the claims as many as they are, so that nothing is counted as evidence twice.
    """
    whole = mix.mean(axis=0)
    edges = np.r_[0, np.cumsum(np.bincount(classes, minlength=whole.size))] / classes.size
    moved = ranks.copy()
    for each in np.unique(year):
        own, seen = year == each, np.r_[0, np.cumsum(whole * by_year[:, each])]
        among = np.interp(ranks[own], edges, seen / seen[-1])
        moved[own] = np.interp(among, np.r_[0, np.cumsum(whole)], edges)
    # The log of the amount is smoothed against rarity, and is straight among the largest claims.
    knots = np.linspace(0, np.log(max(classes.size / 10, 2)), 12)
    logs = np.quantile(np.log(claims.amounts), np.maximum(-np.expm1(-knots), 0.01))
    slope = np.mean(np.log(claims.amounts[np.log(claims.amounts) >= logs[-1]])) - logs[-1]
    knots, logs = np.r_[knots, knots[-1] + 50], np.r_[logs, logs[-1] + 50 * slope]
    after, before = (np.interp(-np.log1p(-each), knots, logs) for each in (moved, ranks))
    if np.abs(after - before).max() < _SLIGHT:
        return claims.amounts
    factors = np.where(claims.censored, 1, np.exp(after - before))
    return np.maximum(claims.amounts * factors, claims.truncation)
