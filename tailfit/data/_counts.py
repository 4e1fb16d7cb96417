"""The numbers of claims by year and by month, counted so that all years compare."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tailfit.data._claims import Claims
from tailfit.data._dates import following, years_of
from tailfit.data._period import bounds, coarsened, exposures
from tailfit.data._signs import raised_floor


class Counts(NamedTuple):
    """The claims from `floor` up: the highest floor, declared or evident, and zero if it is fixed.

    `yearly` has the columns year, time (the middle of what was observed), observed (the share of
    the year), exposure (1 if none was given) and claims. `monthly` has year, month, time, observed
    (in years) and claims, and is None unless the dates give months. If some claims are not yet
    known, both have the share that is `seen`.
    """

    floor: float
    yearly: pd.DataFrame
    monthly: pd.DataFrame | None


def common_floor(claims: Claims) -> float:
    """The amount from which claims were recorded in every year; zero if the floor never moves."""
    declared = float(claims.truncation.max()) if np.ptp(claims.truncation) else 0.0
    if claims.dates is None:
        return declared
    seen = raised_floor(claims.amounts, years_of(claims.dates), claims.truncation)
    return max(declared, seen.high if seen else 0.0)


def comparable_counts(claims: Claims, floor: float | None = None) -> Counts:
    """Count the claims from a floor: by default the highest, which cannot fake a trend."""
    dates, period = claims._dated("Counting claims by year")
    floor = common_floor(claims) if floor is None else floor
    kept, (start, end) = dates[claims.amounts >= floor], bounds(period)
    shares = exposures(period)
    years = np.array(list(shares))
    yearly = pd.DataFrame(
        {
            "year": years,
            "time": (np.maximum(years, start) + np.minimum(years + 1, end)) / 2,
            "observed": list(shares.values()),
            "exposure": [(claims.exposure or {}).get(year, 1.0) for year in shares],
            "claims": np.bincount(years_of(kept) - years[0], minlength=years.size),
        }
    )
    if claims._seen is not None:
        yearly["seen"] = claims._seen.between(np.r_[start, years[1:], end])
    if coarsened(dates).dtype in ("M8[Y]", "M8[6M]", "M8[3M]"):
        return Counts(floor, yearly, None)
    first, last = (np.datetime64(day) for day in period)
    months = np.arange(first.astype("M8[M]"), last.astype("M8[M]") + np.timedelta64(1, "M"))
    days = np.minimum(following(months), last + np.timedelta64(1, "D")) - np.maximum(months, first)
    number = months.astype(int)
    places = kept.astype("M8[M]").astype(int) - number[0]
    monthly = {
        "year": number // 12 + 1970,
        "month": number % 12 + 1,
        "time": (number + 0.5) / 12 + 1970,
        "observed": days.astype(int) / 365.25,
        "claims": np.bincount(places, minlength=number.size),
    }
    if claims._seen is not None:
        edges = np.clip(np.r_[number, number[-1] + 1] / 12 + 1970, start, end)
        monthly["seen"] = claims._seen.between(edges)
    return Counts(floor, yearly, pd.DataFrame(monthly))
