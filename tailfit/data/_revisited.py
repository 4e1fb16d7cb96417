"""The claims of an earlier file, as a later file of the same book knows them."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd
import scipy

from tailfit._arrays import Flags, Floats
from tailfit.data._claims import Claims
from tailfit.data._dates import Days
from tailfit.data._period import Observation, Period, length
from tailfit.errors import InputError

_MOST_MATCHED = 400
_ROUNDING, _RESTATING = 1e-9, 1e-3  # what is left of equal amounts, and of equally restated ones


class Revisited(NamedTuple):
    """What a later file says of the period of an earlier one.

    Attributes:
        claims: Those of the period that both cover, as now known and at the earlier prices. None if
            the files cannot be matched.
        revised: Whether they differ from the earlier file's.
        further: Whether the later file covers another period than the earlier.
        prices: The later file's price level over the earlier's, where either was restated.
    """

    claims: Claims | None
    revised: bool
    further: bool
    prices: float = 1.0

    @classmethod
    def of(cls, earlier: Claims, later: Claims) -> Self:
        if earlier.dates is None or later.dates is None:
            return cls._undated(earlier, later)
        assert earlier.period is not None
        assert later.period is not None
        start, end = (
            max(earlier.period[0], later.period[0]),
            min(earlier.period[1], later.period[1]),
        )
        try:
            then, now = _between(earlier, (start, end)), _between(later, (start, end))
        except InputError:
            return cls(None, True, True)
        prices, slack = 1.0, _ROUNDING
        if earlier._origin.restated or later._origin.restated:
            trend = _repricing(then, now)
            prices = float(np.average(_factors(trend, then.dates), weights=then.amounts))
            now, slack = _deflated(now, trend), _RESTATING
        return cls(now, not same_claims(then, now, slack), earlier.period != later.period, prices)

    @classmethod
    def _undated(cls, earlier: Claims, later: Claims) -> Self:
        """Without dates, old claims can be told from new ones only if none of them has changed."""
        then, now = (pd.Series(each.amounts).value_counts() for each in (earlier, later))
        kept = bool(then.le(now.reindex(then.index, fill_value=0)).all())
        return cls(None, not kept, not same_claims(earlier, later))


def same_claims(first: Claims, second: Claims, slack: float = _ROUNDING) -> bool:
    """Whether a fit would see the same in both, in whatever order they are listed."""
    if (len(first), first.duration, first.period) != (len(second), second.duration, second.period):
        return False
    if _exposure(first) != _exposure(second):
        return False
    one, other = _sorted(first), _sorted(second)
    amounts = ["amount", "truncation"]
    return bool(
        np.allclose(one[amounts], other[amounts], rtol=slack, atol=0)
        and one.drop(columns=amounts).equals(other.drop(columns=amounts))
    )


def _exposure(claims: Claims) -> dict[int, float]:
    first, last = (day.year for day in claims.period) if claims.period else (0, 0)
    return {year: size for year, size in (claims.exposure or {}).items() if first <= year <= last}


def _sorted(claims: Claims) -> pd.DataFrame:
    frame = claims.to_frame().drop(columns="segment", errors="ignore")
    first = [name for name in ("date", "amount") if name in frame]
    rest = [name for name in ("censored", "reported", "open") if name in frame]
    return frame.sort_values(first + rest, ignore_index=True)


def _between(claims: Claims, period: Period) -> Claims:
    if period == claims.period:
        return claims

    def inside(dates: Days) -> Flags:
        # A claim known only by its month or year stands for all of it.
        first, last = (np.datetime64(day).astype(dates.dtype) for day in period)
        return (dates >= first) & (dates <= last)

    kept, records = inside(claims._dated("Comparing")[0]), claims._records
    if period[0] > period[1] or not kept.any():
        raise InputError("The two files have no claims of the same period.")
    observed = Observation(period, length(period))
    if records is None:
        return claims._part(kept, observed=observed)
    records = records.take(inside(records.claims[records.basis]))
    return Claims._listed(records, claims._origin, observed, claims.exposure)


def _days(dates: Days | None) -> Floats:
    assert dates is not None
    return np.where(np.isnat(dates), 0, dates.astype("M8[D]").astype(np.int64)).astype(float)


def _factors(trend: Floats, dates: Days | None) -> Floats:
    return np.exp(np.polyval(trend, _days(dates)))


def _repricing(then: Claims, now: Claims) -> Floats:
    """The log of the ratio of the two restatements, as a straight line in the day of loss.

    A saved fit may hold only restated amounts. The ratio is then that of the floors, or else that
    which most claims show, since most old claims have not moved.
    """
    known = [_restatement(each) for each in (then, now)]
    if known[0] is None or known[1] is None:
        floored = then.truncation.all() and now.truncation.all()
        known = [each.truncation if floored else each.amounts for each in (then, now)]
    one, other = (
        pd.Series(values).groupby(_days(each.dates)).median()
        for values, each in zip(known, (then, now), strict=True)
    )
    logs = np.log(other / one).dropna()
    logs = logs.iloc[:: len(logs) // _MOST_MATCHED + 1]
    if len(logs) < 2:
        return np.array([0.0, logs.sum()])
    return np.array(scipy.stats.siegelslopes(logs.to_numpy(), logs.index.to_numpy())[:2])


def _restatement(claims: Claims) -> Floats | None:
    """Each claim's factor, if the claims still tell it."""
    if claims._records is not None:
        return claims._records.of_listed("prices")
    factors = claims.amounts / claims._recorded
    return None if claims._origin.restated and np.all(factors == 1) else factors


def _deflated(claims: Claims, trend: Floats) -> Claims:
    factors, records = _factors(trend, claims.dates), claims._records
    if records is not None:
        own = _factors(trend, records.claims[records.basis])
        records = records.changed(prices=records.claims["prices"] / own)
    return claims._part(
        amounts=claims.amounts / factors,
        truncation=claims.truncation / factors,
        recorded=claims._recorded,
        records=records,
    )
