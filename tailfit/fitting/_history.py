"""The observed claims as the history from which premium rules start."""

import numpy as np

from tailfit.data import Claims
from tailfit.fitting._settings import duration_of
from tailfit.fitting._state import State
from tailfit.processes import History

_YEAR = 12 * 31  # in the days of `_stamp`, on which a year back is always the same date


def history_of(state: State) -> History:
    """The history that a fit's premium was set on."""
    settings = state.settings
    return observed_history(state.claims, state.cost, settings.claim_limit, settings.projects)


def observed_history(claims: Claims, cost: float, limit: float | None, projected: bool) -> History:
    """The claims of each whole year, counted back from the end of the period.

    `cost` is the claims a year on which the fixed premium is set, and the totals are scaled to it.
    There are no totals, so that every past year counts at that cost, if the claims have no dates
    or if the cost is `projected` to another level than the past years had.
    """
    years = duration_of(claims)
    if projected or claims.dates is None or claims.period is None:
        return History(cost, years, np.empty(0))
    start, end = (np.datetime64(day, "D") for day in claims.period)
    ages = (_stamp(end) - _stamp(np.maximum(claims.dates, start))) // _YEAR
    if claims.years_only:
        # Only calendar years can be told apart, and the last counts only if it is whole.
        last = (end + 1).astype("M8[Y]") - 1
        ages = (last - claims.dates.astype("M8[Y]")).astype(int)
        end = (last + 1).astype("M8[D]") - 1
    whole = max(int((_stamp(end + 1) - _stamp(start)) // _YEAR), 0)
    paid = np.minimum(claims.amounts, limit or np.inf)
    kept = (ages >= 0) & (ages < whole)
    totals = np.bincount(ages[kept], paid[kept], whole)
    return History(cost, years, totals[::-1] * (cost * years / paid.sum()))


def _stamp(days: np.ndarray | np.datetime64) -> np.ndarray:
    """Days on a calendar whose months all have 31."""
    months = np.asarray(days).astype("M8[M]")
    return 31 * months.astype(int) + (days - months.astype("M8[D]")).astype(int)
