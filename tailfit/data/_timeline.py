"""Claims counted in stretches of time: equal bins, or the spells of a record."""

from typing import NamedTuple

import numpy as np

from tailfit._arrays import Floats
from tailfit.data._claims import Claims
from tailfit.data._counts import common_floor
from tailfit.data._dates import UNITS, Days, following, in_years, unit_of
from tailfit.data._period import bounds, coarsened
from tailfit.errors import InputError

MOST_BINS = 300


class Timeline(NamedTuple):
    """The claims between `edges`, which are calendar years with decimals.

    Only claims from `floor` up are counted, so that a moving floor cannot pass for regimes.
    `exposure` is the years observed, weighted by the size of the portfolio over its mean size.
    """

    edges: Floats
    counts: Floats
    exposure: Floats
    floor: float


def in_bins(claims: Claims) -> Timeline:
    """Count in equal bins; of whole weeks if there are days, so that weekdays make no pattern."""
    dates, (start, end) = _dated(claims)
    assert claims.period is not None
    first, last = np.array(claims.period, "M8[D]").astype(dates.dtype).astype(np.int64)
    least = 7 if dates.dtype == "M8[D]" else 1
    step = least * -(-(last + 1 - first) // (least * MOST_BINS))
    edges = in_years(np.arange(first, last + 1 + step, step).astype(dates.dtype))
    return _counted(claims, np.clip(edges, start, end))


def in_spells(claims: Claims, edges: Floats) -> Timeline:
    """Count between the edges of spells, which the claims' dates must be fine enough to tell."""
    dates, (start, end) = _dated(claims)
    if edges[0] >= end or edges[-1] <= start:
        raise InputError(
            f"The spells run from {edges[0]:.2f} to {edges[-1]:.2f} and the claims from "
            f"{start:.2f} to {end:.2f}, so no claim tells a state's speed; give spells for the "
            "claims' period, or give the speeds with speeds=."
        )
    if (unit := UNITS[unit_of(dates)][0]) != "day":
        first, last = np.array(claims.period, "M8[D]").astype(dates.dtype).astype(np.int64)
        starts = in_years(np.arange(first, last + 2).astype(dates.dtype))
        inner = edges[(edges > start) & (edges < end), None]
        # Twelfths of a year are up to three days off the months.
        if np.any(np.abs(inner - starts).min(axis=1) > 0.01):
            raise InputError(
                f"The claims are dated only by {unit}, but spells change within a {unit}, so a "
                "claim's state is unknown; give the claims' full dates, or give the speeds with "
                "speeds=."
            )
    return _counted(claims, edges)


def observed(claims: Claims, edges: Floats) -> Floats:
    """The exposure between the edges; over all time it sums to the claims' duration."""
    assert claims.period is not None
    start, end = bounds(claims.period)
    years = np.arange(claims.period[0].year, claims.period[1].year + 1)
    knots = np.clip(np.r_[years, years[-1] + 1], start, end)
    sizes = np.array([(claims.exposure or {}).get(year, 1.0) for year in years.tolist()])
    if claims._seen is not None:
        yearly, knots = knots, np.union1d(knots, claims._seen.edges.clip(start, end))
        sizes = sizes[np.searchsorted(yearly, knots[:-1], "right") - 1] * claims._seen.between(
            knots
        )
    sizes = sizes * np.diff(knots)
    return (
        np.diff(np.interp(edges, knots, np.r_[0, np.cumsum(sizes)])) * (end - start) / sizes.sum()
    )


def _dated(claims: Claims) -> tuple[Days, tuple[float, float]]:
    if claims.dates is None or claims.period is None:
        raise InputError(
            "The speeds of regimes come from the claims' dates, and these claims have none; give "
            "dates, or give spells together with speeds=."
        )
    return coarsened(claims.dates.astype(claims._date_type)), bounds(claims.period)


def _counted(claims: Claims, edges: Floats) -> Timeline:
    (dates, (start, end)), floor = _dated(claims), common_floor(claims)
    kept = dates[claims.amounts >= floor]
    # A month or year that the period cuts has its claims in the part observed.
    first, last = (np.clip(in_years(each), start, end) for each in (kept, following(kept)))
    counts = np.histogram((first + last) / 2, edges)[0].astype(float)
    return Timeline(edges, counts, observed(claims, edges), floor)
