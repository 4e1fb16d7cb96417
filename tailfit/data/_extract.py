"""How a source was extracted: up to which day, from which amount, and whether by a later date.

A file of one year's receipts holds losses of several years, and only a part of each. If the book is
steady, a year's receipts are as many and as large as a year's losses, whatever the delay. So the
claims of such a file are placed in time by the date that bounds it.
"""

import datetime as dt

import numpy as np
from scipy import special

from tailfit._arrays import Floats
from tailfit.data._dates import Days
from tailfit.data._period import ORDINARY, Observation, inferred, length, observe
from tailfit.data._records import DAY, Records, last_days
from tailfit.data._signs import crowded

_BOUNDED = 1e-4  # the probability, in a whole file, of so late a start
_SURELY, _STRAYS = 0.6, 5  # a share of the recent rate of claims, and the most dates in error
_NEAR, _SLIGHT = 1.5, 0.05
_FELT = 0.2  # of the median claim: few claims develop across a lower floor


def valuation_day(records: Records) -> dt.date | None:
    """The end of the month or year of the last report or settlement, if that is near enough."""
    known = [records.claims[name] for name in ("reported", "settled") if name in records.claims]
    ends = [inferred(own)[1] for each in known if (own := each[~np.isnat(each)]).size > 1]
    if not ends and "open" in records.claims and "date" in records.claims:
        ends = [inferred(records.claims["date"])[1]] if records.listed.size > 1 else []
    return max(ends, default=None)


def reports_end(records: Records) -> dt.date | None:
    """The day on which reports really stop, if they are far too few up to the `valued` one.

    A mistyped or an unrelated late date would otherwise make the latest years look complete.
    """
    losses, later = records.claims.get("date"), records.claims.get(records.entered or "")
    if losses is None or later is None or records.valued is None:
        return None
    known = ~np.isnat(later) & ~np.isnat(losses)
    last, days = last_days(losses[known]).max(), np.sort(later[known].astype("M8[D]"))
    delays = (later[known].astype("M8[D]") - last_days(losses[known])).astype(int).clip(0)
    rate = _SURELY * np.sum(losses[known].astype("M8[D]") > last - 730 * DAY) / 730
    # The reports that are due by so many days after the last loss, and those after each late one.
    due = rate * np.r_[0, np.cumsum(1 - np.cumsum(np.bincount(delays)) / delays.size)]
    latest = days[::-1][: _STRAYS + 1]
    waits = (np.r_[np.datetime64(records.valued), latest] - last).astype(int).clip(0, due.size - 1)
    chances = special.pdtr(np.arange(latest.size), np.maximum(due[waits[0]] - due[waits[1:]], 0))
    kept = later[known][later[known].astype("M8[D]") <= latest[chances.argmin()]]
    if chances.min() > _BOUNDED or kept.size < 2:
        return None
    return max(inferred(kept)[1], last.item())


def entry_amounts(peaks: Floats, floors: Floats) -> Floats:
    """The amount from which each claim would have been listed, by the highest that each reached.

    A source may hold claims well under a declared floor, and may have one that was not declared.
    """
    above = np.sum((peaks >= floors) & (peaks < _NEAR * floors))
    below = np.sum((peaks < floors) & (peaks >= floors / _NEAR))
    if floors.any() and (2 * below < above or np.mean(peaks < floors) < _SLIGHT):
        return floors
    least = crowded(peaks[peaks > 0])
    least *= least > _FELT * np.median(peaks[peaks > 0])
    return np.minimum(least, floors) if floors.any() else np.full(peaks.size, least)


def bounding_date(records: Records) -> str | None:
    """The column "reported" or "settled", if the source starts at such a date and not at a loss."""
    losses, surprises = records.of_listed("date"), {}
    for name in ("reported", "settled"):
        later = records.of_listed(name)
        if losses is not None and later is not None and not np.isnat(later).any():
            surprises[name] = _late_start(losses, later)
    bounds = [name for name, each in surprises.items() if each > -np.log(_BOUNDED)]
    return max(bounds, key=surprises.__getitem__, default=None)


def _late_start(losses: Days, later: Days) -> float:
    """How unlikely it is, in logarithms, that none of the old claims came in sooner."""
    # The shortest waits and the longest delays that coarse dates allow.
    waits = later.astype("M8[D]").min() - last_days(losses)
    delays = np.sort(last_days(later) - losses.astype("M8[D]"))
    sooner = np.searchsorted(delays, waits) / (delays.size + 1)
    return -float(np.log1p(-sooner).sum()) if np.mean(waits.astype(int) > 0) > _SLIGHT else 0.0


def up_to_valuation(observed: Observation, records: Records) -> Observation:
    """The period with its end at the valuation, unless the losses stop well before that.

    The last losses are seldom reported yet, so the dates alone would end the period too soon.
    """
    dates, day = records.of_listed(records.basis), records.valued
    if dates is None or day is None or observed.period is None or observed.period[1] == day:
        return observed
    start, end = observed.period
    if end < day:
        if (later := records.of_listed(records.entered or "")) is None:
            return observed
        gap = (np.datetime64(day) - last_days(dates).max()).astype(int)
        delays = (later.astype("M8[D]") - dates.astype("M8[D]"))[~np.isnat(later)].astype(int)
        expected = dates.size * np.maximum(gap - delays, 0).mean() / ((end - start).days + 1)
        stated = not observed.open_ends[1] or observed.duration != length(observed.period)
        if stated or np.exp(-expected) < ORDINARY:
            return observed
    period = None if observed.open_ends[0] else start, day
    return observe(dates, period, None)._replace(open_ends=observed.open_ends)
