"""Read a column of dates, settling the order of day and month once for all of it."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from tailfit._arrays import Flags, Floats, Integers
from tailfit._messages import option, quoted
from tailfit.data.cells import (
    TIME,
    Cells,
    Table,
    Written,
    as_cells,
    encode,
    is_blank,
    is_placeholder,
    month_number,
    parse_date,
)
from tailfit.errors import InputError

# In the unit that was written: one of `UNITS`.
Days = NDArray[np.datetime64]

# Wide enough for any history, and narrow enough to catch 0001-01-01 and 9999-12-31, which
# databases write for "unknown".
FIRST_YEAR, LAST_YEAR = 1700, 2300

_WRITE_ISO = "write dates as YYYY-MM-DD"
# The units in which dates are given, the finest first, with their names and their years.
UNITS = {
    "D": ("day", 1 / 365.25),
    "M": ("month", 1 / 12),
    "3M": ("quarter", 1 / 4),
    "6M": ("half-year", 1 / 2),
    "Y": ("year", 1.0),
}
_DAYS_TO_1904 = 1462


class _UnreadableError(Exception):
    """Carries a cell's place and the end of a sentence; the caller knows the cell's source."""

    def __init__(self, index: int, problem: str, other: int | None = None) -> None:
        self.index, self.problem, self.other = index, problem, other


def unit_of(dates: Days) -> str:
    """Return the key of `UNITS` in which dates are held."""
    return str(dates.dtype).removeprefix("datetime64")[1:-1]


def are_few(faulty: Flags) -> bool:
    """Whether so few rows lack a date that the rest can stand for them."""
    return bool(faulty.sum() <= max(0.1 * faulty.size, min(3, 0.2 * faulty.size)))


def read_dates(table: Table, column: str, rows: Flags | None = None, lenient: bool = False) -> Days:
    """Return the dates of `column`. Outside `rows`, one that cannot be read is NaT, not an error.

    The other rows still help to settle the order of day and month. If `lenient`, only a doubt
    about the whole column is an error.
    """
    rows = np.ones(len(table), bool) if rows is None else rows
    try:
        cells, order = table.columns[column], table.dialect.day_first
        return _read(cells, rows, order, exported=True, lenient=lenient, late=table.from_1904)
    except _UnreadableError as error:
        contrast = "" if error.other is None else f"{table.contrast(column, error.other)}, "
        raise table.refusal(column, error.index, contrast + error.problem) from None


def refine_years(table: Table, years: Days, column: str, unit: str, rows: Flags | None) -> Days:
    """Add a column of half-years, quarters or months to years, or one of days to months."""
    noun, most = UNITS[unit][0], {"6M": 2, "3M": 4, "M": 12, "D": 31}[unit]
    codes, names = table.labels(column)
    pattern = re.compile(rf"[{noun[0]}{'s' * (most == 2)}]?(\d\d?)(?:\.0+)?", re.IGNORECASE)
    numbers = [
        int(match[1]) if (match := pattern.fullmatch(name)) else unit == "M" and month_number(name)
        for name in names
    ]
    parts = np.array([number or 0 for number in numbers])[codes]
    dates: Days = years.astype(f"datetime64[{unit}]") + (parts - 1).astype(f"timedelta64[{unit}]")
    valid = (parts >= 1) & (parts <= most) & (dates.astype(years.dtype) == years)
    if (wrong := ~valid if rows is None else rows & ~valid).any():
        raise table.refusal(column, int(wrong.argmax()), f"which is no such {noun}; correct it")
    dates[~valid] = np.array("NaT", dates.dtype)
    return dates


def convert_dates(values: NDArray[Any], subject: Callable[[int], str]) -> Days:
    """Return an argument's values as dates. `subject(index)` names one in an error."""
    if values.dtype.kind == "M":
        unit = np.datetime_data(values.dtype)[0]
        dates = values.astype(f"datetime64[{unit if unit in 'YM' else 'D'}]")
        first, last = np.datetime64(str(FIRST_YEAR)), np.datetime64(str(LAST_YEAR))
        if ((dates >= first) & (dates <= last)).all():
            return dates
    # As numbers, time spans could pass for years.
    cells = as_cells(values.astype(str) if values.dtype.kind in "Mm" else values)[0]
    try:
        return _read(cells, np.ones(len(cells), bool), None, exported=False)
    except _UnreadableError as error:
        value = quoted(values[error.index])
        contrast = "" if error.other is None else f"but another is {quoted(values[error.other])}, "
        raise InputError(f"{subject(error.index)} is {value}, {contrast}{error.problem}.") from None


def read_bound(value: Any, side: str, subject: str = "") -> dt.date:
    """Return the `"start"` or `"end"` of a period; a year or month stands for all of it."""
    values = np.empty(1, object)
    values[0] = value
    date = convert_dates(values, lambda _: subject or f"The {side} of the period")
    day = date if side == "start" else following(date) - np.timedelta64(1, "D")
    bound: dt.date = day.astype("datetime64[D]")[0].item()
    return bound


def following(dates: Days) -> Days:
    """Return the first day after each day, month, quarter or year."""
    return (dates.astype(np.int64) + 1).astype(dates.dtype).astype("datetime64[D]")


def in_years(dates: Days) -> Floats:
    """Return the start of each date, as a calendar year with decimals."""
    days, years = dates.astype("M8[D]"), dates.astype("M8[Y]")
    first = years.astype("M8[D]")
    return years.astype(np.int64) + 1970 + (days - first) / (following(years) - first)


def years_of(dates: Days) -> NDArray[np.int64]:
    """Return the calendar year of each date."""
    if not dates.size or np.isnat(dates).any():
        return dates.astype("datetime64[Y]").astype(np.int64) + 1970
    # Converting each day of the span once is far quicker than converting every date.
    steps = dates.view(np.int64)
    span = np.arange(steps.min(), steps.max() + 1).astype(dates.dtype)
    return (span.astype("datetime64[Y]").astype(np.int64) + 1970)[steps - steps.min()]


def _read(
    cells: Cells,
    rows: Flags,
    day_first: bool | None,
    exported: bool,
    lenient: bool = False,
    late: Flags | bool = False,
) -> Days:
    """Parse each distinct date once. Only an `exported` column may hold serials or 20201231.

    Where `late`, serials count from 1904.
    """
    codes, distinct = encode(cells[:20_000])
    # With times of day, nearly every cell would be distinct.
    if len(distinct) > 10_000:
        cells = pc.replace_substring_regex(cells, rf"{TIME}|^(\d{{5}})[.,]\d+$", r"\1")
    codes, distinct = encode(cells)
    uses = np.bincount(codes[rows], minlength=len(distinct))

    def place(code: int) -> int:
        return int(((codes == code) & (rows | (uses[code] == 0))).argmax())

    found: dict[int, Written] = {}
    for code, entry in enumerate(distinct):
        written = parse_date(text := entry.as_py())
        if written and not exported and written.form not in ("plain", "open", "split"):
            written = None
        if (problem := _fault(text, written)) is None and written:
            found[code] = written
        elif uses[code] and not lenient:
            raise _UnreadableError(place(code), str(problem))
    try:
        found = _in_one_unit(_with_fiscal_years(found, exported), uses, lenient)
        if lenient:
            found = _without_swapped(found, uses)
        dates = _settle(found, uses.size, day_first, exported)[codes]
    except _UnreadableError as error:
        other = None if error.other is None else place(error.other)
        raise _UnreadableError(place(error.index), error.problem, other) from None
    if np.any(late) and (serials := [k for k, each in found.items() if each.form == "serial"]):
        dates[np.isin(codes, serials) & late] += np.timedelta64(_DAYS_TO_1904, "D")
    return dates


def _fault(text: str, written: Written | None) -> str | None:
    if written is None:
        if is_blank(text):
            return "but every row needs a date; fill it in or remove the row"
        if re.fullmatch(r"-?[\d.]+(?:e\+?\d+)?", text):
            return f"which is a number but no date and no whole year; {_WRITE_ISO}"
        return f"which is no date, month or year in a known spelling; {_WRITE_ISO}"
    if not FIRST_YEAR <= written.year <= LAST_YEAR:
        return f"which is not in the years {FIRST_YEAR} to {LAST_YEAR}; correct it"
    if written.year < 1901 and is_placeholder(text):
        return "which systems write for an unknown date; correct it or remove the row"
    if not (_day(written, False) or _day(written, True)):
        return f"which is no day of the calendar; {_WRITE_ISO}"
    return None


def _day(written: Written, day_first: bool) -> dt.date | None:
    month, day = written.month, written.day
    if day_first and written.form == "open":
        month, day = day, month
    try:
        return dt.date(written.year, month, day)
    except ValueError:
        return None


def _with_fiscal_years(found: dict[int, Written], exported: bool) -> dict[int, Written]:
    """2010/11 is a month among other months, and a fiscal year beside 2011/12 or 2019/20."""
    split = [code for code, written in found.items() if written.form == "split"]
    months = sum(written.unit == "M" for written in found.values())
    fiscal = sum(written.form == "fiscal" for written in found.values())
    if not split or months > len(split) or len(split) + fiscal < 2:
        return found
    if not exported:
        problem = "which may be a month or a financial year; write the year alone, or full dates"
        raise _UnreadableError(split[0], problem)
    return found | {code: Written("Y", found[code].year, form="fiscal") for code in split}


def _in_one_unit(found: dict[int, Written], uses: Integers, lenient: bool) -> dict[int, Written]:
    """Return the dates that are in the usual unit. Errors here and below carry a cell's code."""
    weights: Counter[str] = Counter()
    for code, written in found.items():
        weights[written.unit] += int(uses[code]) if uses.any() else 1
    unit = max(weights, key=weights.__getitem__, default="D")
    usual = {code: written for code, written in found.items() if written.unit == unit}
    for code in () if lenient else sorted(found.keys() - usual.keys()):
        if uses[code]:
            own, other = (UNITS[k][0].replace("day", "full date") for k in (found[code].unit, unit))
            problem = f"which mixes {own}s with {other}s; use one form"
            raise _UnreadableError(code, problem, max(usual, key=lambda each: uses[each] > 0))
    return usual


def _without_swapped(found: dict[int, Written], uses: Integers) -> dict[int, Written]:
    """Against twenty dates that show one order of day and month, one with the other is a slip."""
    open_ = {code: written for code, written in found.items() if written.form == "open"}
    sides = (
        [k for k in open_ if open_[k].month > 12],
        [k for k in open_ if open_[k].day > 12],
    )
    odd, usual = sorted(sides, key=len)
    if 20 * max(len(odd), uses[odd].sum()) > len(usual):
        return found
    return {code: written for code, written in found.items() if code not in odd}


def _settle(found: dict[int, Written], size: int, stated: bool | None, exported: bool) -> Days:
    """Return the date of each distinct cell."""
    _refuse_lookalikes(found, stated)
    day_first = _order(found, stated, exported)
    dates = np.full(size, "NaT", "datetime64[D]")
    dates[list(found)] = [_day(written, day_first) for written in found.values()]
    return dates.astype(f"datetime64[{next((each.unit for each in found.values()), 'D')}]")


def _order(found: dict[int, Written], stated: bool | None, exported: bool) -> bool:
    """Return whether the day comes first."""
    open_ = {code: written for code, written in found.items() if written.form == "open"}
    shown: dict[bool, int] = {}
    for code, written in open_.items():
        if max(written.month, written.day) > 12:
            shown.setdefault(written.month > 12, code)
    if len(shown) == 2:
        problem = "so day and month change places within the column; use one order"
        raise _UnreadableError(max(shown.values()), problem, min(shown.values()))
    if stated is not None:
        if (not stated) in shown:
            problem = f"where the {'day' if stated else 'month'} cannot be first; correct "
            raise _UnreadableError(shown[not stated], problem + option("day_first"))
        return stated
    if shown:
        return next(iter(shown))
    for code, written in open_.items():
        if written.month != written.day:
            remedy = f"give {option('day_first')}" if exported else _WRITE_ISO
            raise _UnreadableError(code, f"and no date shows the order of day and month; {remedy}")
    return False


def _refuse_lookalikes(found: dict[int, Written], stated: bool | None) -> None:
    """Raise where each cell is a fair date, but the column as a whole means something else."""
    open_ = {code: w for code, w in found.items() if w.form == "open"}
    fixed = {code: w for code, w in found.items() if w.form != "open" and w.unit == "D"}
    if (
        open_
        and any(w.day != w.month for w in fixed.values())
        and len(fixed) >= 3
        and all(w.day <= 12 for w in fixed.values())
        and all(max(w.month, w.day) > 12 for w in open_.values())
    ):
        problem = (
            "and only days after the 12th are still text, so a spreadsheet has probably swapped "
            "day and month in the other rows; use the original export"
        )
        raise _UnreadableError(next(iter(open_)), problem, next(iter(fixed)))

    # Read with the year last, 19/12/21 to 19/12/31 would span eleven years.
    short = {code: w for code, w in found.items() if w.short_year}
    leading = {w.month if w.form == "open" else w.day for w in short.values()}
    trailing = {w.year % 100 for w in short.values()}
    # Days fill a month, and years seldom as long a stretch.
    narrow = len(short) >= 10 and 1.5 * np.ptp(list(leading)) < np.ptp(list(trailing))
    if (
        stated is None
        and all(
            1 <= w.year % 100 <= 31 and (w.form != "open" or w.day <= 12) for w in short.values()
        )
        and (2 * len(leading) < len(trailing) or narrow)
    ):
        problem = (
            f"where the year may be first or last; {_WRITE_ISO}, or confirm that it is last "
            f"with {option('day_first')}"
        )
        raise _UnreadableError(next(iter(short)), problem)

    # Jan-20 may be a month or a day. Days would fill the range from 1 to 31.
    brief = {code: w.year % 100 for code, w in found.items() if w.form == "short"}
    if brief and all(1 <= number <= 31 for number in brief.values()):
        wraps = np.ptp([found[code].year for code in brief]) > 31
        if wraps or ((np.ptp(list(brief.values())) + 1) / 31) ** (len(brief) - 1) > 0.01:
            problem = "which may be a month or a day without its year; write months as YYYY-MM"
            raise _UnreadableError(next(iter(brief)), problem)
