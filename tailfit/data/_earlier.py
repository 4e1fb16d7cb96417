"""The data as they stood at the end of an earlier year."""

import datetime as dt
from dataclasses import replace

import numpy as np

from tailfit.data._claims import Claims
from tailfit.data._dates import years_of
from tailfit.data._period import Observation, length
from tailfit.data._prices import Prices
from tailfit.data._spells import Spells
from tailfit.errors import InputError


def through(claims: Claims, year: int, as_known: bool = False) -> Claims:
    """The claims, floors and exposure up to the end of a year, and no note on later ones.

    If `as_known`, they are also those reported by then, at their amounts of that day.
    """
    dates, (start, end) = claims._dated("Cutting off later years")
    last, records = dt.date(year, 12, 31), claims._records
    if records is not None:
        records = records.take(records.claims[records.basis].astype("M8[D]") <= np.datetime64(last))
        if as_known and last < (records.valued or end):
            records = records.at(last)
            last = records.valued or last
    kept, period = years_of(dates) <= year, (start, min(end, last))
    if not (kept if records is None else records.listed).any():
        raise InputError(f"There are no claims up to {year}; start with a later year.")
    origin = replace(claims._origin, notes=(), skipped={}, sha256=None)
    observed = Observation(period, length(period), (claims._observed.open_ends[0], False))
    exposure = claims.exposure and {k: v for k, v in claims.exposure.items() if k <= year}
    if records is not None:
        return Claims._listed(records, origin, observed, exposure)
    return claims._part(kept, origin=origin, observed=observed, exposure=exposure, recorded=None)


def prices_through(prices: Prices, year: int) -> Prices:
    """The index up to the end of a year. Left whole, it would interpolate towards the next."""
    kept = prices.times < year + 1
    if kept.sum() < 2:
        raise InputError(f"The prices have fewer than two values up to {year}; extend the index.")
    return replace(prices, times=prices.times[kept], log_levels=prices.log_levels[kept])


def spells_through(spells: Spells, year: int) -> Spells:
    """The record up to the end of a year, at which its last spell is still going on."""
    size = int(np.sum(spells.edges[:-1] < year + 1))
    edges = np.minimum(spells.edges[: size + 1], year + 1)
    earlier = Spells(np.array(spells.names)[spells.states[:size]], edges[:-1], edges[1:])
    vars(earlier)["resolution"] = spells.resolution
    return earlier
