"""From a table to claims."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tailfit._arrays import Flags, Floats, Integers
from tailfit._messages import Note, counted, option, quoted
from tailfit.data._arguments import NO_SEGMENT, in_segment, segment_labels, split_segments
from tailfit.data._by_year import exposure_from_column, exposure_from_table, is_by_year
from tailfit.data._claims import Claims
from tailfit.data._dates import Days, years_of
from tailfit.data._origin import Origin
from tailfit.data._period import observe, outside, stated_bounds
from tailfit.data._records import Columns, Records, last_days
from tailfit.data.cells import (
    Table,
    blanks,
    read_numbers,
)
from tailfit.data.readers import _parts, _rows, _terms, _units
from tailfit.data.readers._choice import choose_columns
from tailfit.data.readers._course import read_course
from tailfit.data.readers._dating import Dating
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


class Reader:
    """The steps from rows to claims. Every array has an entry for each row of the table."""

    def __init__(self, table: Table, request: Request, sums: Floats | None = None) -> None:
        """If the table has several columns of claims, `sums` adds them up for each row."""
        self.table, self.request, self.sums = table, request, sums
        self.tally = _rows.Tally(table)
        self.used = request.columns(table)
        self.amount, self.date, self.evident, notes = choose_columns(table, request, self.used)
        if self.date is None and not request.declines(table, "date"):
            self.table, self.date = _parts.with_years(table)
        needed = [self.amount, self.date, *self.used.values()]
        self.notes = [*table.notes, *notes, *_parts.require_columns(table, needed)]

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
        undated = self._place_undated(everyone)
        self.evidence = self._keep_period()
        shown = None if self.dates is None else self.dates[self.evidence]
        observed = observe(shown, self.request.period, self.request.duration)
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
        origin = replace(about, unit=about.unit or unit, columns=columns, skipped=skipped)
        origin = replace(origin, notes=notes, undated=undated)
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
        """Return their unit, if it is stated."""
        table, tally = self.table, self.tally
        self.values, written, percent = read_numbers(table, self.amount, tally.live)
        if percent:
            problem = f"which is no amount of money; choose another column with {option('amount')}"
            raise table.refusal(self.amount, int(np.nanargmax(self.values)), problem)
        multiple = self._apply_units()
        self.totals, notes = find_totals(table, self.amount, self.values)
        tally.drop("total", self.totals)
        tally.drop("blank", np.isnan(self.values))
        self._require_positive(self.values > 0)
        unit, doubts = _units.currency(table, self.amount, written, tally.live & (self.values != 0))
        self.notes += notes + doubts
        self.terms = _terms.Terms(table, self.amount, unit, self.used.get("units"))
        return " ".join(filter(None, (multiple, unit))) or None

    def _apply_units(self) -> str | None:
        """Return the thousands or millions in which all amounts remain."""
        table, named = self.table, self.used.get("units")
        if self.request.declines(table, "units"):
            return None
        taken = [self.date or "", *self.used.values()]
        if (column := named or _units.units_column(table, self.amount, taken)) is None:
            return None
        self.values, kept, notes = _units.in_single_units(
            table, self.amount, column, self.values, named is not None
        )
        self.notes += notes
        self.used |= {} if kept else {"units": column}
        return kept

    def _require_positive(self, rows: Flags) -> None:
        if not (rows & self.tally.live).any():
            raise InputError(
                f"Column {quoted(self.amount)} of {quoted(self.table.name)} has no positive "
                "amount; write claims as positive numbers, or choose another column with "
                f"{option('amount')}."
            )

    def _read_dates(self) -> Days | None:
        self.dating = None
        if self.date is None:
            return None
        rows = self.tally.live & (self.values > 0) if self.sums is None else self.sums > 0
        request = self.request
        self.dating = Dating(self.table, self.date, rows, request.period, request.duration)
        self.request = replace(request, period=self.dating.period, duration=self.dating.duration)
        self.used |= self.dating.columns
        self.dated = ~np.isnat(self.dating.dates)
        return self.dating.dates

    def _place_undated(self, everyone: Flags) -> int:
        """This comes after the rows are joined, since one row may date a whole claim."""
        if self.dating is None:
            return 0
        latest = None
        if self.history:
            firsts = np.flatnonzero(np.diff(self.history["claim"], prepend=-1))
            latest = np.full(len(self.table), "NaT", "M8[D]")
            latest[everyone] = self.history["day"][firsts]
        amounts = np.where(self.tally.live, self.values, 0) if self.sums is None else self.sums
        count = self.dating.place(amounts, self.course, latest)
        self.notes += self.dating.notes
        return count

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
                f"{self.table.row(nameless.argmax())}); fill in any of {quoted(selected)}."
            )
            self.notes.append(Note(text))

    def _read_terms(self) -> None:
        table, live, used = self.table, self.tally.live, self.used
        rows = live if "claim_id" in used else live & (self.values > 0)
        self.limits = _terms.read_limits(self.terms, self.request.limit, used.get("limit"), rows)
        self.censored = _terms.read_censored(table, used.get("censored"), rows)
        positive = live & (self.values > 0)
        if "claim_id" not in used or "valuation" not in used:
            self.notes += repeats(table, positive, "claim_id" in used)
            self.notes += _parts.overlaps(table, self.values, self.dates, positive)

    def _read_course(self) -> None:
        """A claim's number is looked for only where the rows are evidently not one a claim."""
        table, live, used = self.table, self.tally.live, self.used
        self.named = set(used)
        rows = live if "claim_id" in used else live & (self.values != 0)
        self.course, found, notes = read_course(table, used, self.evident, self.dating, rows)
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
            floors = _terms.read_floors(self.terms, None, used["floor"], None, tally.live)
        for role, values in (("segment", self.segments), ("limit", self.limits), ("floor", floors)):
            if role in used and values is not None:
                ledger.require_equal(used[role], values)
        columns = used | {"amount": self.amount}
        self.values, self.course = ledger.settle(self.values, self.course, columns, self.named)
        self.censored, self.history = ledger.any(self.censored), ledger.history
        self.notes += ledger.notes
        self.notes += tally.note(("blank",), f"{FOR_THE_AMOUNT} {quoted(self.amount)}")
        tally.join(ledger.leads)

    def _records(self, everyone: Flags) -> Records | None:
        """Those of the period's claims, if the source tells more than their amounts."""
        course = {k: each for k, each in self.course.items() if k in _RECORDED}
        if not (course or self.history or self.request.valued is not None):
            return None
        rows = everyone.copy()
        if self.dates is not None:
            rows &= ~np.isnat(self.dates) & ~np.logical_or(*self._outside())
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
            floors = _terms.read_floors(self.terms, self.request.floor, column, self.dates, rows)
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
        blank = () if "claim_id" in self.used else ("blank",)  # rows were counted before joining
        self.notes += self.tally.note((*blank, "zero", "negative"), why)

    def _outside(self) -> tuple[Flags, Flags]:
        assert self.dates is not None
        return outside(self.dates, *stated_bounds(self.request.period, self.request.duration)[:2])

    def _keep_period(self) -> Flags:
        """Return the rows that show the period: also those of other segments and small claims."""
        if self.dates is None:
            return self.tally.live
        before, after = self._outside()
        self.tally.drop("before period", before)
        self.tally.drop("after period", after)
        self.tally.require(f"no claim within the period; correct {option('period')}")
        self.notes += self.tally.note(("before period", "after period"), "for the date")
        others = self.elsewhere
        if "exposure" in self.used:
            # With its exposure, a row of nil says that its year was observed.
            others = others | (self.values == 0) & ~blanks(
                self.table.columns[self.used["exposure"]]
            )
        return self.tally.live | (others & ~before & ~after & ~np.isnat(self.dates))

    def _exposure(self, selected: str | None) -> Any:
        table, wanted = self.table, self.request.exposure
        if "exposure" in self.used:
            if self.dates is None:
                raise InputError(f"A column of exposure needs dates; give {option('date')}.")
            # A borrowed date is not that of the row's exposure. A row of nil may speak for a
            # year without claims.
            years, rows = years_of(self.dates), self.tally.live & self.dated
            spare = self.dated & ~self.elsewhere & ~self.totals & ~np.isin(years, years[rows])
            spare &= ~np.logical_or(*self._outside())
            return exposure_from_column(table, self.used["exposure"], years, rows | spare)
        if wanted is None or is_by_year(wanted):
            return wanted
        if isinstance(wanted, str) and not set("./\\").intersection(wanted):
            # More likely a mistyped column than a file without an extension.
            table.find(wanted, "exposure")
        return exposure_from_table(wanted, table.dialect, self.used.get("segment"), selected)

    def _apply_floor_and_limit(self) -> None:
        table, tally, request = self.table, self.tally, self.request
        column = self.used.get("floor")
        self.floors = _terms.read_floors(self.terms, request.floor, column, self.dates, tally.live)
        tally.drop("below floor", self.values < self.floors)
        tally.require(f"no claim at or above the floor; correct {option('floor')}")
        why = "as under the floor, which is compared with the whole loss before any deductible"
        if not (self.history and request.valued is not None):  # else the cut will count them anew
            self.notes += tally.note(("below floor",), why)
        if request.limit is not None:
            capped, notes = _terms.at_limit(table, self.values, self.limits, tally.live)
            self.censored = self.censored | capped
            self.notes += notes
