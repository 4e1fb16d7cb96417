"""The observation period: stated, or inferred from the dates.

The claim rate is claims over duration, so an error here goes straight into the capital.
"""

import calendar
import datetime as dt
import math
from typing import Any, NamedTuple

import numpy as np

from tailfit._arrays import POSITIVE, Flags, Floats, number
from tailfit._messages import Note, counted, option
from tailfit.data._dates import (
    FIRST_YEAR,
    LAST_YEAR,
    UNITS,
    Days,
    following,
    in_years,
    read_bound,
    unit_of,
)
from tailfit.errors import InputError

Period = tuple[dt.date, dt.date]

_DAY = dt.timedelta(days=1)
# A gap is ordinary unless Poisson arrivals leave one as long less often than this.
ORDINARY = 0.01
# Years by which a duration may differ from its period, so that half a year can be 0.5.
_ROUNDING = 0.01
_STATE_IT = f"state the period with {option('period')}"


class Observation(NamedTuple):
    """For how long claims were recorded, and how that is known."""

    period: Period | None
    duration: float | None
    # Whether the start and the end were inferred from the dates.
    open_ends: tuple[bool, bool] = (False, False)
    notes: tuple[Note, ...] = ()


def stated_bounds(
    period: Any, duration: Any
) -> tuple[dt.date | None, dt.date | None, float | None]:
    """Return the first day, the last day and the years, as far as the user's words fix them."""
    start, end = _read_period(period)
    years = None if duration is None else number("duration", duration, POSITIVE)
    both_stated = start and end
    if years is not None and start and not end:
        end = _day_at(_time(start) + years) - _DAY
    elif years is not None and end and not start:
        start = _day_at(_time(end + _DAY) - years)
    if start and end:
        _check_length((start, end), years)
        if both_stated:
            years = length((start, end))
    return start, end, years


def outside(dates: Days, start: dt.date | None, end: dt.date | None) -> tuple[Flags, Flags]:
    """Mark the dates before `start` and after `end`. A year or month need only overlap."""
    before, after = np.zeros((2, dates.size), bool)
    if start:
        before = dates < np.datetime64(start).astype(dates.dtype)
    if end:
        after = dates > np.datetime64(end).astype(dates.dtype)
    return before, after


def observe(dates: Days | None, period: Any, duration: Any) -> Observation:
    """Reconcile the dates, in whatever unit, with a stated period and duration."""
    start, end, years = stated_bounds(period, duration)
    if dates is not None:
        _check_inside(dates, start, end)
    if start and end:
        return Observation((start, end), years)
    if dates is None:
        if start or end:
            raise InputError(
                "Claims without dates need both ends of the period; "
                f"give them with {option('period')}, or give {option('duration')}."
            )
        return Observation(None, years)

    open_ends = (start is None, end is None)
    first, last = inferred(dates)
    found = (start or first, end or last)
    if years is None:
        return Observation(found, length(found), open_ends, _doubts(dates, found, *open_ends))
    notes: tuple[Note, ...] = ()
    if abs(years - length(found)) > _ROUNDING:
        found = _place(dates, first, years)
        text = (
            f"The stated {years:g} years are taken to run from {found[0]} to {found[1]}; "
            f"if that is wrong, {_STATE_IT}."
        )
        notes = (Note(text, warns=False),)
    return Observation(found, years, open_ends, notes)


def exposures(period: Period) -> dict[int, float]:
    """Return the share of each calendar year that lies in `period`."""
    start, end = period
    return {
        year: ((min(end, dt.date(year, 12, 31)) - max(start, dt.date(year, 1, 1))).days + 1)
        / _days_in(year)
        for year in range(start.year, end.year + 1)
    }


def length(period: Period) -> float:
    """Return the years in `period`; a whole calendar year counts exactly 1, leap or not."""
    return math.fsum(exposures(period).values())


def bounds(period: Period) -> tuple[float, float]:
    """Return the start and the end as times in years, such as 1980.0 and 1991.0."""
    return _time(period[0]), _time(period[1] + _DAY)


def middles(dates: Days) -> Floats:
    """Return the middle of each day, month, quarter or year as a time in years."""
    return (in_years(dates) + in_years(following(dates))) / 2


def _days_in(year: int) -> int:
    return 365 + calendar.isleap(year)


def _time(day: dt.date) -> float:
    return day.year + (day.timetuple().tm_yday - 1) / _days_in(day.year)


def _day_at(time: float) -> dt.date:
    year = math.floor(time)
    if not FIRST_YEAR <= year <= LAST_YEAR + 1:
        raise InputError(f"The duration reaches the year {year:.6g}; give it in years.")
    return dt.date(year, 1, 1) + round((time - year) * _days_in(year)) * _DAY


def _read_period(period: Any) -> tuple[dt.date | None, dt.date | None]:
    if period is None:
        return None, None
    try:
        start, end = period
    except (TypeError, ValueError):
        raise InputError(
            "period must be a first and a last day, like ('2015-01-01', '2024-12-31'), "
            f"but is {period!r:.60}."
        ) from None
    return (
        None if start is None else read_bound(start, "start"),
        None if end is None else read_bound(end, "end"),
    )


def _check_length(period: Period, years: float | None) -> None:
    start, end = period
    if end < start:
        raise InputError(f"The period ends on {end}, before it starts on {start}; correct it.")
    if years is not None and abs(years - length(period)) > _ROUNDING:
        raise InputError(
            f"The period {start} to {end} lasts {length(period):.6g} years, but the duration is "
            f"{years:g}; give only one of them."
        )


def _check_inside(dates: Days, start: dt.date | None, end: dt.date | None) -> None:
    sides = (f"before the period starts on {start}", f"after the period ends on {end}")
    for beyond, words in zip(outside(dates, start, end), sides, strict=True):
        if beyond.any():
            raise InputError(
                f"The data hold {counted(int(beyond.sum()), 'claim')} dated {words} (such as "
                f"{dates[beyond.argmax()]}); widen the period, or remove the claims outside it."
            )


def distinct(dates: Days) -> Days:
    """Return the sorted distinct dates, in linear time."""
    steps = dates.view(np.int64)
    return (np.flatnonzero(np.bincount(steps - steps.min())) + steps.min()).astype(dates.dtype)


def coarsened(dates: Days) -> Days:
    """Return years, half-years, quarters or months if the day is a mere stand-in, as the 1st is."""
    if unit_of(dates) == "Y":
        return dates
    days = distinct(dates).astype("datetime64[D]")
    # Two or three claims may share a day of the month by chance.
    if dates.size > 3 or days.size == 1:
        yearly = len({(day.month, day.day) for day in days.tolist()}) == 1
        if yearly and (unit_of(dates) == "D" or (unit_of(dates) == "M" and days.size > 2)):
            return dates.astype("datetime64[Y]")
        for shifted in (days, days + np.timedelta64(1, "D")):
            if np.ptp(shifted - shifted.astype("datetime64[M]")).astype(int) == 0:
                months = days.astype("datetime64[M]").astype(int)
                plain = days.size > 3 or (days.size > 1 and dates.size >= 10)
                steps = [f"{k}M" for k in (6, 3) if plain and np.ptp(months % k) == 0]
                unit = max([*steps, "M", unit_of(dates)], key=lambda each: UNITS[each][1])
                return dates.astype(f"datetime64[{unit}]")
    return dates


def _first_day(date: np.datetime64) -> dt.date:
    day: dt.date = date.astype("datetime64[D]").item()
    return day


def _last_day(date: np.datetime64) -> dt.date:
    return _first_day(following(np.array([date]))[0]) - _DAY


def inferred(dates: Days) -> Period:
    """Extend each end to its year, else to its month, else by the mean gap between claims."""
    dates = coarsened(dates)
    first, last = _first_day(dates.min()), _last_day(dates.max())
    if unit_of(dates) == "Y":
        return first, last
    span = (last - first).days
    # Claims cluster on a day (a storm, a Monday), so days measure what gap is ordinary.
    arrivals = distinct(dates).size if unit_of(dates) == "D" else dates.size

    def extended(day: dt.date, boundaries: list[dt.date], direction: int) -> dt.date:
        for boundary in boundaries:
            if (span / (span + abs((boundary - day).days))) ** (arrivals - 1) >= ORDINARY:
                return boundary
        # Unbiased for uniform arrivals; counting both end days already adds half a day each.
        return day + direction * int(span / (dates.size - 1)) * _DAY

    month_end = last.replace(day=calendar.monthrange(last.year, last.month)[1])
    return (
        extended(first, [first.replace(month=1, day=1), first.replace(day=1)], -1),
        extended(last, [last.replace(month=12, day=31), month_end], +1),
    )


def _place(dates: Days, start: dt.date, years: float) -> Period:
    """Return a period of `years` around the dates, starting as near `start` as it can."""
    first, last = _last_day(dates.min()), _first_day(dates.max())
    needed = _time(last) - _time(first)
    if years < needed - _ROUNDING:
        raise InputError(
            f"The claims run from {dates.min()} to {dates.max()}, longer than the duration of "
            f"{years:g} years; correct {option('duration')} or leave it out."
        )
    end = max(last, _day_at(_time(start) + years) - _DAY)
    return min(first, end, max(start, _day_at(_time(end + _DAY) - years))), end


def _doubts(dates: Days, period: Period, open_start: bool, open_end: bool) -> tuple[Note, ...]:
    """Say where the inferred ends of `period` may be wrong."""
    coarse = coarsened(dates)
    taken = f"the period is taken as {period[0]} to {period[1]} ({length(period):.4g} years)"
    if unit_of(coarse) == "Y":
        known = (
            "Only years are given" if unit_of(dates) == "Y" else "All dates share a day and month"
        )
        text = f"{known}, so {taken}; if the first or last year is incomplete, {_STATE_IT}."
        return (Note(text, warns=unit_of(dates) != "Y"),)

    first, last = _first_day(coarse.min()), _last_day(coarse.max())
    added = open_start * (first - period[0]).days + open_end * (period[1] - last).days
    partial = (open_start and (period[0].month, period[0].day) != (1, 1)) or (
        open_end and (period[1].month, period[1].day) != (12, 31)
    )
    if partial or added > 0.1 * (period[1] - period[0]).days:
        text = (
            f"The claims run from {dates.min()} to {dates.max()}, so {taken}; "
            f"if that is wrong, {_STATE_IT}."
        )
        return (Note(text, warns=False),)
    return ()
