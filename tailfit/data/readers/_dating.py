"""The dates of loss in a table: years under other names, and the few claims that lack a date."""

import datetime as dt
import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from tailfit._arrays import Flags, Floats
from tailfit._messages import Note, counted, option, quoted
from tailfit.data._dates import (
    LAST_YEAR,
    Days,
    are_few,
    read_dates,
    refine_years,
    years_of,
)
from tailfit.data._period import stated_bounds
from tailfit.data._records import YEAR, Columns
from tailfit.data.cells import (
    Table,
    date_kind,
    date_parts,
    full_year,
    is_counted_year,
    mostly,
    parse_date,
    vocabulary,
    words,
)
from tailfit.data.readers._roles import without
from tailfit.data.readers._stand_ins import stand_ins
from tailfit.errors import InputError

_PARTS = {"6M": "half", "3M": "quarter", "M": "month", "D": "day"}
_SHORTER = vocabulary("month months quarter week day days")
_YEAR_ZERO = 2000
_LEAST_TO_TELL_STRAYS, _STRAY_YEARS = 20, 10
# A total of the other rows holds half of the sum, and has no date either.
_LIKE_A_TOTAL = 0.45


class Dating:
    """`dates` has an entry for each row, and NaT where there is none to trust.

    `calendar` says whether they can be set against other dates, as FY2015 and year 3 cannot.
    `period` and `duration` are the user's, in the terms of those dates.
    """

    def __init__(self, table: Table, column: str, rows: Flags, period: Any, duration: Any) -> None:
        self._column, self.period, self.duration = column, period, duration
        self.notes: list[Note] = []
        self.columns: dict[str, str] = {}
        self.calendar = True
        self._table = table = self._with_whole_years(table)
        self.dates = read_dates(table, column, rows, lenient=True)
        if np.isnat(self.dates[rows]).all():
            self.require_few(rows)
        first = int((rows & ~np.isnat(self.dates)).argmax())
        example = table.cell(column, first)
        form = written.form if (written := parse_date(example)) else ""
        if form == "serial":
            text = (
                f"The numbers in {quoted(column)} are read as Excel's serial dates, "
                f"{example} as {self.dates[first]}."
            )
            self.notes.append(Note(text, warns=False))
        if self.dates.dtype == "M8[Y]" and form in ("fiscal", "split"):
            self._as_fiscal(example, self.dates[first], rows)
        elif self.dates.dtype == "M8[Y]":
            self._refine(rows)
        self.dates[self._find_strays(rows)] = np.array("NaT", self.dates.dtype)

    def _with_whole_years(self, table: Table) -> Table:
        """Years 1 to 5 and 01 to 05 both become 2001 to 2005, so they need not be told apart."""
        column = self._column
        if _SHORTER & set(words(column)) or not mostly(is_counted_year, table.sample(column)):
            return table
        codes, names = table.labels(column)
        numbers = {k: int(re.findall("[0-9]+", k)[0]) for k in names if is_counted_year(k)}
        ordered = np.unique(list(numbers.values()))
        if ordered[0] <= 1 and np.diff(ordered).max(initial=0) <= 20:
            years = {name: _YEAR_ZERO + number for name, number in numbers.items()}
            self.calendar = False
        elif ordered[-1] < 100:
            years = {name: full_year(f"{number:02}") for name, number in numbers.items()}
        else:
            return table
        first, last = min(years, key=years.__getitem__), max(years, key=years.__getitem__)
        if years[last] > LAST_YEAR:
            return table
        text = (
            f"The years {first} to {last} in {quoted(column)} are taken as {years[first]} to "
            f"{years[last]}, in options and results too; if they are other calendar years, write "
            "those before using an index of prices or rates."
        )
        self.notes.append(Note(text, warns=not self.calendar))
        cells = table.columns[column]
        whole = pa.array([str(years.get(name, name)) for name in names], cells.type).take(codes)
        return replace(table, columns=table.columns | {column: whole})

    def _as_fiscal(self, example: str, year: np.datetime64, rows: Flags) -> None:
        self.calendar = False
        text = (
            f"Each fiscal year in {quoted(self._column)} is taken as one calendar year, "
            f"{example} as {year}, in options and results too."
        )
        self.notes.append(Note(text, warns=False))
        start, end, length = stated_bounds(self.period, None)
        if (not start or f"{start:%m%d}" == "0101") and (not end or f"{end:%m%d}" == "1231"):
            return
        years = years_of(self.dates[rows & ~np.isnat(self.dates)])
        near = bool(start and abs(start.year - years.min()) <= 1)
        if not (near and length and math.ceil(round(length, 2)) == np.ptp(years) + 1):
            raise InputError(
                f"The claims are dated by fiscal years, which are taken as {years.min()} to "
                f"{years.max()}; give {option('period')} whole years like those, and for a part "
                f"of a year give {option('duration')}."
            )
        whole = round(length, 2) == round(length)
        self.period, self.duration = (int(years.min()), None), round(length) if whole else length

    def _refine(self, rows: Flags) -> None:
        parts, notes = date_parts(self._table, self._column)
        self.notes += notes
        for unit, column in parts.items():
            dated = rows & ~np.isnat(self.dates)
            finer = refine_years(self._table, self.dates, column, unit, np.zeros_like(rows))
            if not are_few(np.isnat(finer[rows])):
                finer = refine_years(self._table, self.dates, column, unit, dated)
            self.dates, self.columns[_PARTS[unit]] = finer, column

    def _find_strays(self, rows: Flags) -> Flags:
        """Mark the few dates that cannot be meant: far in the future, or ages before the rest."""
        days = self.dates.astype("M8[D]")
        strays, known = np.zeros(days.size, bool), days[rows & ~np.isnat(days)]
        if known.size < _LEAST_TO_TELL_STRAYS:
            return strays
        start, end, _ = stated_bounds(self.period, self.duration)
        distinct = np.unique(known)
        gaps, today = np.diff(distinct).astype(int), np.datetime64(dt.date.today())
        ahead = (distinct[:-1] <= today) & (distinct[1:] > today) & (gaps > 2 * YEAR)
        if ahead.any() and self.calendar and not (end and end > today):
            strays = days > today
            distinct, gaps = distinct[distinct <= today], gaps[: ahead.argmax()]
        after = (distinct[-1] - distinct[1:]).astype(int)
        for place in np.flatnonzero(gaps > np.maximum(_STRAY_YEARS * YEAR, 2 * after)):
            early = days <= distinct[place]
            if start is not None:
                # A stated period leaves out old claims, but 1 January 1970 is a system's blank.
                early &= (days < np.datetime64(start)) & (days == days.astype("M8[Y]"))
            if are_few((strays | early)[rows]):
                strays = strays | early
        return strays if are_few(strays[rows]) else np.zeros(days.size, bool)

    def require_few(self, rows: Flags) -> None:
        """Raise unless nearly all of `rows` have a date."""
        undated = rows & np.isnat(self.dates)
        if are_few(undated[rows]):
            return
        try:
            read_dates(self._table, self._column, rows)
            problem = "which gives no likely date; correct it"
            raise self._table.refusal(self._column, int(undated.argmax()), problem)
        except InputError as error:
            raise InputError(
                f"{error} With {undated.sum():,} of {counted(int(rows.sum()), 'row')} undated, "
                f"they are too many to place; to do without dates, give {without('date')} and "
                f"{option('duration')}."
            ) from None

    def place(self, amounts: Floats, course: Columns, latest: Days | None) -> int:
        """Give a date to each row of a positive amount that has none, and return how many they are.

        `latest` is, by row, the first day on which a claim is known to have been valued.
        """
        self.require_few(claims := amounts > 0)
        if not (undated := claims & np.isnat(self.dates)).any():
            return 0
        table, count, first = self._table, int(undated.sum()), int(undated.argmax())
        share = amounts[undated].sum() / amounts[claims].sum()
        if share > _LIKE_A_TOTAL:
            problem = (
                f"and the rows without a date hold {share:.0%} of the total amount, so they may be "
                "totals; delete them, or fill in their dates"
            )
            raise table.refusal(self._column, int(np.where(undated, amounts, 0).argmax()), problem)
        years = [
            table.labels(name)[0]
            for name in table.own
            if name != self._column and date_kind(name, table.sample(name)) in ("year", "label")
        ]
        cells = table.columns[self._column].filter(undated).to_pylist()
        self.dates[undated] = stand_ins(self.dates, claims, cells, years, course, latest)
        cell = table.cell(self._column, first)
        text = (
            f"Kept without a usable date: {counted(count, 'claim')}, with {share:.1%} of the total "
            f"amount ({'first in ' * (count > 1)}row {table.row(first)}, which has "
            f"{quoted(cell) if cell else 'nothing'} in {quoted(self._column)}). Each borrows the "
            "date of another claim, of the same event, report date or year where the source shows "
            "those, and is then treated like the rest; fill in the dates of any that are large."
        )
        self.notes.append(Note(text))
        return count
