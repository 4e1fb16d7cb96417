"""Read a column of dates, settling the order of day and month once for all of it."""

import datetime as dt
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from tailfit._arrays import Flags, Floats
from tailfit._messages import option, quoted
from tailfit.data.cells import (
    TIME,
    Cells,
    Table,
    Written,
    as_cells,
    encode,
    is_blank,
    month_number,
    parse_date,
)
from tailfit.errors import InputError

# In the unit that was written: days, months, quarters ("3M") or years.
Days = NDArray[np.datetime64]

# Wide enough for any history, and narrow enough to catch 0001-01-01 and 9999-12-31, which
# databases write for "unknown".
FIRST_YEAR, LAST_YEAR = 1700, 2300

_WRITE_ISO = "write dates as YYYY-MM-DD"
_UNITS = {"D": "full dates", "M": "months", "3M": "quarters", "Y": "years"}


class _UnreadableError(Exception):
    """Carries a cell's place and the end of a sentence; the caller knows the cell's source."""

    def __init__(self, index: int, problem: str, other: int | None = None) -> None:
        self.index, self.problem, self.other = index, problem, other


def read_dates(table: Table, column: str, rows: Flags | None = None) -> Days:
    """Return the dates of `column`. Outside `rows`, one that cannot be read is NaT, not an error.

    The other rows still help to settle the order of day and month.
    """
    rows = np.ones(len(table), bool) if rows is None else rows
    try:
        return _read(table.columns[column], rows, table.dialect.day_first, exported=True)
    except _UnreadableError as error:
        contrast = "" if error.other is None else f"{table.contrast(column, error.other)}, "
        raise table.refusal(column, error.index, contrast + error.problem) from None


def refine_years(table: Table, years: Days, column: str, unit: str, rows: Flags | None) -> Days:
    """Add a column of quarters ("3M") or months ("M") to years, or one of days ("D") to months."""
    noun, most = {"3M": ("quarter", 4), "M": ("month", 12), "D": ("day", 31)}[unit]
    codes, names = table.labels(column)
    pattern = re.compile(rf"[{noun[0]}]?(\d\d?)(?:\.0+)?", re.IGNORECASE)
    numbers = [
        int(match[1]) if (match := pattern.fullmatch(name)) else unit == "M" and month_number(name)
        for name in names
    ]
    parts = np.array([number or 0 for number in numbers])[codes]
    dates: Days = years.astype(f"datetime64[{unit}]") + (parts - 1).astype(f"timedelta64[{unit}]")
    valid = (parts >= 1) & (parts <= most) & (dates.astype(years.dtype) == years)
    if (wrong := ~valid if rows is None else rows & ~valid).any():
        raise table.refusal(column, int(wrong.argmax()), f"which is no such {noun}; correct it")
    dates[~valid] = np.datetime64("NaT", "D")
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


def _read(cells: Cells, rows: Flags, day_first: bool | None, exported: bool) -> Days:
    """Parse each distinct date once. Only an `exported` column may hold serials or 20201231."""
    codes, distinct = encode(cells[:20_000])
    # With times of day, nearly every cell would be distinct.
    if len(distinct) > 10_000:
        cells = pc.replace_substring_regex(cells, rf"{TIME}|^(\d{{5}})[.,]\d+$", r"\1")
    codes, distinct = encode(cells)
    needed = np.bincount(codes[rows], minlength=len(distinct)) > 0

    def place(code: int) -> int:
        return int(((codes == code) & (rows | ~needed[code])).argmax())

    found: dict[int, Written] = {}
    for code, entry in enumerate(distinct):
        written = parse_date(text := entry.as_py())
        if written and not exported and written.form in ("serial", "compact"):
            written = None
        if (problem := _fault(text, written)) is None and written:
            found[code] = written
        elif needed[code]:
            raise _UnreadableError(place(code), str(problem))
    try:
        return _settle(found, needed, day_first, exported)[codes]
    except _UnreadableError as error:
        other = None if error.other is None else place(error.other)
        raise _UnreadableError(place(error.index), error.problem, other) from None


def _fault(text: str, written: Written | None) -> str | None:
    if written is None:
        if is_blank(text):
            return "but every row needs a date; fill it in or remove the row"
        if re.fullmatch(r"-?[\d.]+(?:e\+?\d+)?", text):
            return f"which is a number but no date and no whole year; {_WRITE_ISO}"
        return f"which is no date, month or year in a known spelling; {_WRITE_ISO}"
    # Excel shows an empty date as day 0 or 1 of 1900.
    unknown = written[:4] in (("D", 1900, 1, 1), ("D", 1899, 12, 30), ("D", 1899, 12, 31))
    if not FIRST_YEAR <= written.year <= LAST_YEAR:
        return f"which is not in the years {FIRST_YEAR} to {LAST_YEAR}; correct it"
    if unknown:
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


def _settle(found: dict[int, Written], needed: Flags, stated: bool | None, exported: bool) -> Days:
    """Return the date of each distinct cell. Errors here carry that cell's code."""
    wanted = [code for code in found if needed[code]] or list(found)
    unit = found[wanted[0]].unit if wanted else "D"
    for code in wanted:
        if needed[code] and found[code].unit != unit:
            problem = f"which mixes {_UNITS[found[code].unit]} with {_UNITS[unit]}; use one form"
            raise _UnreadableError(code, problem, wanted[0])
    found = {code: written for code, written in found.items() if written.unit == unit}
    _refuse_lookalikes(found, stated)
    day_first = _order(found, stated, exported)
    dates = np.full(needed.size, "NaT", "datetime64[D]")
    dates[list(found)] = [_day(written, day_first) for written in found.values()]
    return dates.astype(f"datetime64[{unit}]")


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

    months = [w for w in found.values() if w.unit == "M"]
    if len(months) > 1 and all(w.month == (w.year + 1) % 100 for w in months):
        problem = "which may be a month or a financial year; write the year alone, or full dates"
        raise _UnreadableError(next(iter(found)), problem)
