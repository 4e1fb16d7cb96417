"""The observed claims as a burning cost, and as the history from which premium rules start."""

import numpy as np
import pandas as pd

from tailfit._arrays import Floats
from tailfit.components import Events, SmallLosses, duration_of
from tailfit.data import Claims, event_numbers, exposures, years_of
from tailfit.errors import InputError
from tailfit.forecast._forecast import Forecast
from tailfit.forecast._line import Line
from tailfit.laws import Payout, Programme
from tailfit.processes import History

_STEADY = 0.05  # the most that the number of claims may have drifted, for past totals to count
_DAY, _ONE_YEAR = np.timedelta64(1, "D"), np.timedelta64(1, "Y")
_WHOLE = 0.99  # of a year
_YEAR = 12 * 31  # in the days of `_stamp`, on which a year back is always the same date


def burning_cost(line: Line, limit: float | None, payout: Payout) -> float:
    """What would have been paid a year of the recorded claims, at their projected number."""

    def up_to(amount: float) -> float:
        return line.cost(min(amount, limit or np.inf)) if amount > 0 else 0.0

    return float(sum(slope * (up_to(end) - up_to(start)) for start, end, slope in payout.rising))


def burning_costs(line: Line, limit: float | None, programme: Programme) -> Floats:
    """That of each treaty, and last of the insurer.

    Terms on a year or an event are applied to each whole year in the source, scaled to the claims
    to come. Without such years, their costs are NaN.
    """
    costs = np.array([burning_cost(line, limit, k) for k in (*programme.ceded, programme.kept)])
    first = len(programme.per_claim.unstopped.treaties)
    moved = np.arange(costs.size) >= (first if first < costs.size - 1 else costs.size)
    for each in programme.annual:
        moved |= (np.arange(costs.size) == each.place) | (each.passed > 0)
    if not moved.any():
        return costs
    if line.claims.period is not None and line.claims.dates is not None:
        whole = np.array([*exposures(line.claims.period).values()]) > _WHOLE
        if (sums := _sums(line, limit, programme)[whole]).any():
            scaled = sums * line.cost(limit) / sums.sum(axis=1).mean()
            return np.where(moved, programme.settled(scaled).mean(axis=0), costs)
    return np.where(moved, np.nan, costs)


def _sums(line: Line, limit: float | None, programme: Programme) -> Floats:
    """Those of `Programme.sums` in each past year, with its attritional losses."""
    claims = line.claims
    dates, period = claims._dated("A plot of the past years")
    years = np.array([*exposures(period)])
    events = event_numbers(claims)[0] if line.part(Events) else np.full(len(claims), -1)
    amounts = np.minimum(claims.amounts, limit or np.inf)
    sums = programme.sums(amounts, events, years_of(dates) - years[0], years.size)
    if losses := line.part(SmallLosses):
        small = losses.past(years) * [*exposures(period).values()]
        sums = sums + np.outer(small, [k.slopes[0] for k in (*programme.ceded, programme.kept)])
    return sums


def past_years(forecast: Forecast) -> pd.DataFrame:
    """By year: the share `observed`, and the net `total`, `claims` and `largest` of all lines.

    The total and the number of a part of a year are scaled up to a whole one.
    """
    years, amounts, totals = [], [], []
    for name, terms in forecast.terms.items():
        line, programme = forecast.portfolio.lines[name], terms.programme
        dates, period = line.claims._dated("A plot of the past years")
        years.append(years_of(dates))
        paid = np.minimum(line.claims.amounts, terms.claim_limit or np.inf)
        amounts.append(programme.kept(paid))
        totals.append(programme.settled(_sums(line, terms.claim_limit, programme))[:, -1])
    shares = pd.Series(exposures(period))
    grouped = pd.Series(np.concatenate(amounts)).groupby(np.concatenate(years))
    table = grouped.agg(claims="size", largest="max").reindex(shares.index).fillna(0)
    table.insert(0, "total", sum(totals) / shares)
    table["claims"] /= shares
    return table.assign(observed=shares).rename_axis("year").reset_index()


def history_of(forecast: Forecast) -> History:
    """The net claims of all lines, at the level on which the fixed premium was set."""
    parts = []
    for name, terms in forecast.terms.items():
        line, limit, kept = forecast.portfolio.lines[name], terms.claim_limit, terms.programme.kept
        paid = kept(np.minimum(line.restated.amounts, limit or np.inf))
        cost = burning_costs(line, limit, terms.programme)[-1]
        cost = burning_cost(line, limit, kept) if np.isnan(cost) else float(cost)
        if not cost:
            raise InputError(
                "The treaties would have paid every recorded claim in full, so there is no "
                "experience to reprice from; keep a retention."
            )
        moved = abs(line.rise - 1) > _STEADY or (not line.drift and line.settings.projects)
        # The totals of single claims say too little of years that had more than those.
        moved |= any(each._cost(limit) for each in line.components.values())
        moved |= terms.programme.yearly
        parts.append(observed_history(line.restated, paid, cost, moved))
    size = max(each.totals.size for each in parts)
    totals = [each.totals if each.totals.size else np.full(size, each.mean) for each in parts]
    return History(sum(each.mean for each in parts), parts[0].years, np.sum(totals, axis=0))


def observed_history(claims: Claims, paid: Floats, cost: float, projected: bool) -> History:
    """What was `paid` in each whole year, counted back from the end of the period.

    The totals are scaled to `cost` a year. There are none, so that every past year counts at that
    cost, if the claims have no dates or if it is `projected` to another level than they had.
    """
    years = duration_of(claims)
    if projected or claims.dates is None or claims.period is None:
        return History(cost, years, np.empty(0))
    start, end = (np.datetime64(day, "D") for day in claims.period)
    ages = (_stamp(end) - _stamp(np.maximum(claims.dates, start))) // _YEAR
    if claims.years_only:
        # Only calendar years can be told apart, and the last counts only if it is whole.
        last = (end + _DAY).astype("M8[Y]") - _ONE_YEAR
        ages = (last - claims.dates.astype("M8[Y]")).astype(int)
        end = (last + _ONE_YEAR).astype("M8[D]") - _DAY
    whole = max(int((_stamp(end + _DAY) - _stamp(start)) // _YEAR), 0)
    kept = (ages >= 0) & (ages < whole)
    totals = np.bincount(ages[kept], paid[kept], whole)
    return History(cost, years, totals[::-1] * (cost * years / paid.sum()))


def _stamp(days: np.ndarray | np.datetime64) -> np.ndarray:
    """Days on a calendar whose months all have 31."""
    months = np.asarray(days).astype("M8[M]")
    return 31 * months.astype(int) + (days - months.astype("M8[D]")).astype(int)
