"""Dates for the few claims that have none: each borrows that of a claim like it.

Leaving them out would lower the claim rate. Borrowed dates spread them over time as the others are
spread, so they make no trend and no season.
"""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from tailfit._arrays import Flags, Floats, Integers
from tailfit.data._bursts import bursts
from tailfit.data._dates import Days, years_of
from tailfit.data._records import Columns, last_days


def stand_ins(
    dates: Days,
    claims: Flags,
    cells: list[str],
    years: list[Integers],
    course: Columns,
    latest: Days | None,
) -> Days:
    """Return a date for each of the `claims` whose own is NaT.

    `cells` is what stands in place of those dates, `years` holds the labels of each other column
    of years, and `latest` any day that a loss cannot be after.
    """
    undated = np.flatnonzero(claims & np.isnat(dates))
    dated = np.flatnonzero(claims & ~np.isnat(dates))
    # A claim that joined a storm by chance would leave the tail of the single claims.
    calm = dated[bursts(dates[dated]) < 0]
    rng, lenders = np.random.default_rng(0), np.full(undated.size, -1)
    for keys, exact, storms in _likenesses(dates, undated, cells, years, course):
        pool = dated if storms or not calm.size else calm
        pool = pool[~np.isnan(keys[pool])]
        if not pool.size:
            continue
        pool = pool[np.argsort(keys[pool], kind="stable")]
        own = keys[undated]
        low, high = (np.searchsorted(keys[pool], own, side) for side in ("left", "right"))
        places = np.minimum(low + (rng.random(own.size) * (high - low)).astype(int), pool.size - 1)
        fitting = (lenders < 0) & ~np.isnan(own) & ((high > low) | (not exact))
        lenders[fitting] = pool[places[fitting]]
    borrowed = dates[lenders]
    for later in (course.get("reported"), course.get("settled"), latest):
        if later is not None:
            borrowed = np.fmin(borrowed, last_days(later[undated]).astype(dates.dtype))
    return borrowed


def _likenesses(
    dates: Days, undated: Integers, cells: list[str], years: list[Integers], course: Columns
) -> Iterator[tuple[Floats, bool, bool]]:
    """Yield a key by row, whether it must be equal, and whether storms lend; the best first."""

    def days(role: str) -> Floats:
        return np.where(np.isnat(course[role]), np.nan, course[role].astype(np.int64))

    if "event" in course:
        codes = pd.factorize(course["event"])[0]
        yield np.where(course["event"] == "", np.nan, codes), True, True
    if "reported" in course:
        yield days("reported"), False, False
    written = years_of(dates).astype(float)
    found = (re.search(r"(?<!\d)(?:19|20)\d\d(?!\d)", cell) for cell in cells)
    written[undated] = [int(each[0]) if each else np.nan for each in found]
    yield written, True, False
    for labels in years:
        yield labels.astype(float), True, False
    if "settled" in course:
        yield days("settled"), False, False
    yield np.zeros(dates.size), True, False
