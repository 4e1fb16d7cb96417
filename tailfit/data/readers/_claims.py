"""From a table to claims."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tailfit._arrays import Flags, Integers
from tailfit._messages import Note, announce, counted, option, quoted
from tailfit.data._arguments import NO_SEGMENT, in_segment, segment_labels, split_segments
from tailfit.data._by_year import exposure_from_column, exposure_from_table, is_by_year
from tailfit.data._claims import Claims
from tailfit.data._dates import Days, read_dates, refine_years, years_of
from tailfit.data._origin import Origin
from tailfit.data._period import observe, outside, stated_bounds
from tailfit.data._records import Columns, Records, last_days
from tailfit.data.cells import (
    Dialect,
    Table,
    blanks,
    date_parts,
    parse_date,
    read_numbers,
    read_table,
)
from tailfit.data.readers import _rows, _terms
from tailfit.data.readers._choice import choose_columns
from tailfit.data.readers._course import read_course
from tailfit.data.readers._extracted import as_extracted
from tailfit.data.readers._ledger import Ledger
from tailfit.data.readers._repeats import repeats
from tailfit.data.readers._roles import PAYMENT, RESERVE, claim_numbers
from tailfit.data.readers._terms import Request
from tailfit.data.readers._totals import find_totals
from tailfit.errors import InputError

# The words of the note on blank, zero and negative amounts, which a wide table replaces.
FOR_THE_AMOUNT = "for the amount in"
_RECORDED = ("reported", "settled", "status", "event")


def read_claims(
    source: Any,
    *,
    amount: str | None = None,
    date: str | None = None,
    period: Any = None,
    duration: float | None = None,
    floor: Any = None,
    limit: float | str | None = None,
    censored: str | None = None,
    claim_id: str | None = None,
    segment: str | None = None,
    select: Any = None,
    exposure: Any = None,
    reported: str | bool | None = None,
    settled: str | bool | None = None,
    status: str | bool | None = None,
    event: str | bool | None = None,
    valuation: str | bool | None = None,
    booked: str | bool | None = None,
    transaction: str | bool | None = None,
    valued: Any = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
) -> Claims:
    """Read claims from a CSV, TSV, xlsx or Parquet file, a DataFrame, a Series or an array.

    Rows that are not claims are left out and counted in `Claims.skipped`. Whatever could be
    misread raises `InputError`, and whatever can change the capital a `DataWarning`.

    Args:
        source: The path of a file, or data in memory.
        amount, date: The columns of amounts and of dates or years, when they are not evident.
        period, duration: The observation period, as for `Claims`; claims outside it are left out.
            By default it is inferred from the dates.
        floor: The reporting floor: a number, a column, or a mapping from the year in which each
            floor took effect. Claims under it are left out.
        limit: The limit at which amounts were capped: a number or a column. An amount equal to it
            is censored. One above it is taken as the full loss, with a warning.
        censored: A column that marks the losses known only to be at least their amount.
        claim_id: A column whose equal values mark the rows of one claim. Payments are added up, and
            of running totals the latest is taken.
        segment, select: The column of segments, and the one segment to keep.
        exposure: The size of the portfolio by year: a mapping, a column, or a file or DataFrame.
        reported, settled: The columns of the dates on which claims were reported and settled.
        status: The column that says whether a claim is open or closed.
        event: The column that names the storm or accident to which a claim belongs.
        valuation: The column of the dates at which the amounts stand, as running totals.
        booked, transaction: If the rows are movements: the columns of their dates, and of their
            kind, which is payment, recovery or reserve. Each of these seven columns is used
            unasked if it is evident, and `False` prevents that.
        valued: The day of the extract. Whatever came to be known later is left out.
        sheet: The sheet of a workbook, by name or by number from 1.
        encoding, delimiter, decimal, day_first: How the source is written, where it does not show
            that itself: a codec such as `"cp1250"`, one of `,` `;` `|` or a tab, `"."` or `","`,
            and whether 01/02/2020 is in February.
    """
    request = Request.of({k: v for k, v in locals().items() if k != "source"})
    table = read_table(source, Dialect(sheet, encoding, delimiter, decimal, day_first), "amount")
    claims = claims_from_table(table, request, Origin(source=table.name))
    announce(claims.warnings, stacklevel=2)
    return claims


def claims_from_table(table: Table, request: Request, about: Origin) -> Claims:
    """Return the claims in `table`; `about` is what is known of its source."""
    about = replace(about, sha256=table.sha256)
    return Reader(table, request).claims(about)


class Reader:
    """The steps from rows to claims. Every array has an entry for each row of the table."""

    def __init__(self, table: Table, request: Request) -> None:
        self.table, self.request = table, request
        self.tally = _rows.Tally(table)
        self.used = request.columns(table)
        self.amount, self.date, self.evident, notes = choose_columns(table, request, self.used)
        self.notes = [*table.notes, *notes]

    def claims(self, about: Origin) -> Claims:
        """Take the steps, once. `values`, `dates` and `tally` then tell what each row gave."""
        selected = self._select()
        unit = self._read_amounts()
        self.dates = self._read_dates()
        self._doubt_segments(selected)
        self._read_course()
        self._read_terms()
        self._join_rows()
        everyone = self.tally.live
        self._keep_positive()
        observed = observe(self._keep_period(), self.request.period, self.request.duration)
        exposure = self._exposure(selected)
        self._apply_floor_and_limit()

        kept = self.tally.live
        columns = {"amount": self.amount, "date": self.date} | self.used
        given = [name for name, value in vars(self.request).items() if value is not None]
        notes = (
            *self.notes,
            *_rows.unused_terms(self.table, columns, given),
            *_rows.dominance(self.table, self.values, kept),
            *about.notes,
        )
        skipped = self.tally.skipped
        origin = replace(
            about, unit=about.unit or unit, columns=columns, skipped=skipped, notes=notes
        )
        records = self._records(everyone)
        if records is not None:
            return as_extracted(records, origin, observed, exposure, self.request.valued)
        return Claims._of(
            origin,
            observed,
            amounts=self.values[kept],
            dates=None if self.dates is None else self.dates[kept],
            censored=self.censored[kept],
            truncation=self.floors[kept],
            segments=None if self.segments is None else self.segments[kept],
            exposure=exposure,
        )

    def _select(self) -> str | None:
        """Come first, so that other segments may be in other currencies."""
        column = self.used.get("segment")
        self.segments = None if column is None else segment_labels(self.table, column)
        self.elsewhere: Flags = np.zeros(len(self.table), bool)
        if self.request.select is None:
            return None
        name, chosen = in_segment(self.segments, self.request.select)
        self.elsewhere = ~chosen
        self.tally.drop("other segment", self.elsewhere)
        self.notes.append(Note(f"Only the segment {quoted(name)} is kept.", warns=False))
        return name

    def _read_amounts(self) -> str | None:
        """Return their currency, if it is stated."""
        table, tally = self.table, self.tally
        self.values, written, percent = read_numbers(table, self.amount, tally.live)
        if percent:
            problem = f"which is no amount of money; choose another column with {option('amount')}"
            raise table.refusal(self.amount, int(np.nanargmax(self.values)), problem)
        totals, notes = find_totals(table, self.amount, self.values)
        tally.drop("total", totals)
        tally.drop("blank", np.isnan(self.values))
        self._require_positive(self.values > 0)
        unit, doubts = _rows.currency(table, self.amount, written, tally.live & (self.values != 0))
        self.notes += notes + doubts
        return unit

    def _require_positive(self, rows: Flags) -> None:
        if not (rows & self.tally.live).any():
            raise InputError(
                f"Column {quoted(self.amount)} of {quoted(self.table.name)} has no positive "
                "amount; write claims as positive numbers, or choose another column with "
                f"{option('amount')}."
            )

    def _read_dates(self) -> Days | None:
        if self.date is None:
            return None
        table, needed = self.table, self.tally.live & (self.values > 0)
        dates = read_dates(table, self.date, needed)
        if dates.dtype == "datetime64[Y]":
            parts, notes = date_parts(table, self.date)
            self.notes += notes
            for unit, column in parts.items():
                dates = refine_years(table, dates, column, unit, needed)
                self.used[{"3M": "quarter", "M": "month", "D": "day"}[unit]] = column
        first = int(needed.argmax())
        example = table.cell(self.date, first)
        if (written := parse_date(example)) and written.form == "serial":
            text = (
                f"The numbers in {quoted(self.date)} are read as Excel's serial dates, "
                f"{example} as {dates[first]}."
            )
            self.notes.append(Note(text, warns=False))
        return dates

    def _doubt_segments(self, selected: str | None) -> None:
        """Warn where a segment may lack claims: spelled another way, or named in its first row."""
        self.notes += split_segments(self.segments, selected)
        if selected is None:
            return
        nameless = self.elsewhere & (self.segments == NO_SEGMENT)
        nameless &= ~blanks(self.table.columns[self.amount])
        if self.dates is not None:
            # A totals row has no segment either, but then no date.
            nameless &= ~np.isnat(self.dates)
        if nameless.any():
            text = (
                f"Left out with the other segments: {counted(int(nameless.sum()), 'row')} with "
                f"nothing in {quoted(self.used['segment'])} (first in row "
                f"{self.table.rows[nameless.argmax()]}); fill in any of {quoted(selected)}."
            )
            self.notes.append(Note(text))

    def _read_terms(self) -> None:
        table, live, used = self.table, self.tally.live, self.used
        rows = live if "claim_id" in used else live & (self.values > 0)
        self.limits = _terms.read_limits(table, self.request.limit, used.get("limit"), rows)
        self.censored = _terms.read_censored(table, used.get("censored"), rows)
        positive = live & (self.values > 0)
        if "claim_id" not in used or "valuation" not in used:
            self.notes += repeats(table, positive, "claim_id" in used)

    def _read_course(self) -> None:
        """A claim's number is looked for only where the rows are evidently not one a claim."""
        table, live, used = self.table, self.tally.live, self.used
        self.named = set(used)
        rows = live if "claim_id" in used else live & (self.values != 0)
        self.course, found, notes = read_course(table, used, self.evident, self.dates, rows)
        used |= found
        self.notes += notes
        timing = [
            self.course[k] for k in ("valuation", "booked", "transaction") if k in self.course
        ]
        self.last = next(
            (
                last_days(self.course[k][rows]).max().item()
                for k in ("valuation", "booked")
                if k in used
            ),
            None,
        )
        if "claim_id" in used or not timing:
            return
        column = claim_numbers(table, [self.amount, *used.values()])
        if column and not (blanks(table.columns[column]) & live).any():
            ids = table.labels(column)[0][rows]
            steps = pd.DataFrame({k: each[rows].astype(np.int64) for k, each in enumerate(timing)})
            if len(steps.assign(id=ids).drop_duplicates()) > np.unique(ids).size:
                used["claim_id"] = column
                return
        if "transaction" in self.course:
            self._keep_unjoined(self.course["transaction"], quoted(used["transaction"]))
        elif "valuation" in used and np.unique(self.course["valuation"][rows]).size > 1:
            text = (
                f"Each row is taken as a claim of its own, though {quoted(used['valuation'])} "
                f"varies; if claims are valued more than once, give {option('claim_id')}."
            )
            self.notes.append(Note(text))

    def _keep_unjoined(self, kinds: Integers, column: str) -> None:
        """With a row a claim, a reserve is the claim's estimate, but a recovery is no claim."""
        remedy = f"for want of {option('claim_id')} to join them to their claims"
        self.tally.drop("recovery", (kinds != PAYMENT) & (kinds != RESERVE))
        self.notes += self.tally.note(("recovery",), f"by {column}, {remedy}")
        if {PAYMENT, RESERVE} <= set(kinds[self.tally.live].tolist()):
            text = f"The payments and the reserves in {column} are each taken as a claim, {remedy}."
            self.notes.append(Note(text))

    def _join_rows(self) -> None:
        table, tally, used = self.table, self.tally, self.used
        self.history: Columns = {}
        if "claim_id" not in used:
            return
        for role in {"valuation", "booked"} & set(self.course):
            # A row of nil may lack its date, and then changes nothing.
            tally.drop("zero", np.isnat(self.course[role]))
        within = None if "claim_id" in self.named else self.segments
        ledger = Ledger(table, used["claim_id"], self.dates, tally.live, within)
        floors = None
        if "floor" in used:
            floors = _terms.read_floors(table, None, used["floor"], None, tally.live)
        for role, values in (("segment", self.segments), ("limit", self.limits), ("floor", floors)):
            if role in used and values is not None:
                ledger.require_equal(used[role], values)
        columns = used | {"amount": self.amount}
        self.values, self.course = ledger.settle(self.values, self.course, columns, self.named)
        self.censored, self.history = ledger.any(self.censored), ledger.history
        self.notes += ledger.notes
        tally.live = ledger.leads

    def _records(self, everyone: Flags) -> Records | None:
        """Those of the period's claims, if the source tells more than their amounts."""
        course = {k: each for k, each in self.course.items() if k in _RECORDED}
        if not (course or self.history or self.request.valued is not None):
            return None
        rows = everyone.copy()
        if self.dates is not None:
            start, end, _ = stated_bounds(self.request.period, self.request.duration)
            rows &= ~np.isnat(self.dates) & ~np.logical_or(*outside(self.dates, start, end))
            course["date"] = self.dates
        if "status" in course or "settled" in course:
            course["open"] = (
                course.pop("status") if "status" in course else np.isnat(course["settled"])
            )
        if self.segments is not None:
            course["segment"] = self.segments
        floors = self.floors
        if self.history:
            # A claim that is now nil may have been large.
            column = self.used.get("floor")
            floors = _terms.read_floors(self.table, self.request.floor, column, self.dates, rows)
        else:
            rows &= self.values > 0
        course |= {"amount": self.values, "floor": floors, "censored": self.censored}
        claims = {name: each[everyone] for name, each in course.items()}
        return Records(claims, self.history, self.last, self.last).take(rows[everyone])

    def _keep_positive(self) -> None:
        self._require_positive(self.values > 0)
        self.tally.drop("zero", self.values == 0)
        self.tally.drop("negative", self.values < 0)
        why = f"{FOR_THE_AMOUNT} {quoted(self.amount)}"
        self.notes += self.tally.note(("blank", "zero", "negative"), why)

    def _keep_period(self) -> Days | None:
        """Return the dates that show the period: also those of other segments and small claims."""
        if self.dates is None:
            return None
        start, end, _ = stated_bounds(self.request.period, self.request.duration)
        before, after = outside(self.dates, start, end)
        self.tally.drop("before period", before)
        self.tally.drop("after period", after)
        self.tally.require(f"no claim within the period; correct {option('period')}")
        self.notes += self.tally.note(("before period", "after period"), "for the date")
        others = self.elsewhere & ~before & ~after & ~np.isnat(self.dates)
        return self.dates[self.tally.live | others]

    def _exposure(self, selected: str | None) -> Any:
        table, wanted = self.table, self.request.exposure
        if "exposure" in self.used:
            if self.dates is None:
                raise InputError(f"A column of exposure needs dates; give {option('date')}.")
            years = years_of(self.dates)
            return exposure_from_column(table, self.used["exposure"], years, self.tally.live)
        if wanted is None or is_by_year(wanted):
            return wanted
        if isinstance(wanted, str) and not set("./\\").intersection(wanted):
            # More likely a mistyped column than a file without an extension.
            table.find(wanted, "exposure")
        return exposure_from_table(wanted, table.dialect, self.used.get("segment"), selected)

    def _apply_floor_and_limit(self) -> None:
        table, tally, request = self.table, self.tally, self.request
        column = self.used.get("floor")
        self.floors = _terms.read_floors(table, request.floor, column, self.dates, tally.live)
        tally.drop("below floor", self.values < self.floors)
        tally.require(f"no claim at or above the floor; correct {option('floor')}")
        why = "as under the floor, which is compared with the whole loss before any deductible"
        if not (self.history and request.valued is not None):  # else the cut will count them anew
            self.notes += tally.note(("below floor",), why)
        if request.limit is not None:
            capped, notes = _terms.at_limit(table, self.values, self.limits, tally.live)
            self.censored = self.censored | capped
            self.notes += notes
