"""Each row's place in the course of its claim: its report, status, event, valuation and kind."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from tailfit._arrays import Flags
from tailfit._messages import Note, counted, listed, option, quoted
from tailfit.data._dates import Days, are_few, read_dates
from tailfit.data._period import coarsened
from tailfit.data._records import YEAR, Columns, last_days
from tailfit.data.cells import Table, encode, is_placeholder
from tailfit.data.readers import _roles
from tailfit.data.readers._dating import Dating
from tailfit.errors import InputError

# The dates that each must not precede, and what they are.
_AFTER = {
    "reported": ("date",),
    "settled": ("date", "reported"),
    "valuation": ("date", "reported"),
    "booked": ("date",),
}
_NOUNS = {"date": "loss", "reported": "report"}
_MOST_BLANK = 0.2
_STRAY, _NEVER = 5 * YEAR, np.timedelta64(int(40 * YEAR), "D")
_LONGEST_EVENT, _FEW_LABELS = YEAR / 2, 10
_READERS: dict[str, Callable[[Table, str, Flags], Any]] = {
    "status": _roles.read_open,
    "event": lambda table, column, _: _roles.read_events(table, column),
    "transaction": _roles.read_kinds,
}


def read_course(
    table: Table,
    named: dict[str, str],
    evident: dict[str, list[str]],
    dating: Dating | None,
    rows: Flags,
) -> tuple[Columns, dict[str, str], list[Note]]:
    """The values of each role by row, the columns that gave them, and notes.

    A fault in a column that the user `named` is an error. An `evident` column that has one
    is left unused with a warning, since the source could be read without it.
    """
    values: Columns = {} if dating is None else {"date": dating.dates}
    used, notes = dict(named), []
    for role, meaning in _roles.ROLES.items():
        names = [used[role]] if role in used else evident.get(role, [])
        if len(names) > 1:
            text = f"No use is made of {listed(names)}, any of which could give {meaning}"
            notes.append(Note(f"{text}; choose one with {option(role)}."))
        if len(names) != 1 or (
            dating is None and role in ("reported", "settled") and role not in used
        ):
            continue
        try:
            if role in ("reported", "settled"):
                values[role], doubts = _some_dates(table, names[0], role, rows, dating)
            else:
                values[role], doubts = _READERS.get(role, read_dates)(table, names[0], rows), []
            _check(table, role, used | {role: names[0]}, values, rows)
            if role == "event":
                notes += _check_events(table, names[0], values, rows, role in named)
        except InputError as error:
            if role in used:
                raise
            values.pop(role, None)
            text = (
                f"No use is made of {quoted(names[0])}, which seems to give {meaning}. {error} "
                f"To do without it, give {_roles.without(role)}."
            )
            notes.append(Note(text))
            continue
        used[role] = names[0]
        notes += doubts
    values.pop("date", None)
    found = {role: name for role, name in used.items() if role in values and role not in named}
    return values, found, [*notes, *_found(found)]


def _found(columns: dict[str, str]) -> Iterator[Note]:
    if columns:
        uses = ", ".join(f"{_roles.ROLES[k]} from {quoted(name)}" for k, name in columns.items())
        remedy = _roles.without(next(iter(columns)))
        text = f"By their names and content, these are taken: {uses}"
        yield Note(f"{text}; to do without one, give for example {remedy}.", warns=False)


def _some_dates(
    table: Table, column: str, role: str, rows: Flags, dating: Dating | None
) -> tuple[Days, list[Note]]:
    """Read dates that may be blank. A placeholder is a blank, and so is a rare slip."""
    dates = read_dates(table, column, rows, lenient=True)
    if dating is not None and not dating.calendar and dates.dtype != "M8[Y]":
        raise InputError(
            f"The dates in {quoted(column)} cannot be set against fiscal or counted years; give "
            f"the losses' calendar dates with {option('date')}."
        )
    empty = np.isnat(dates)
    codes, cells = encode(table.columns[column].filter(empty))
    empty[empty] = np.array([*map(is_placeholder, cells.to_pylist())], bool)[codes]
    slips = rows & np.isnat(dates) & ~empty
    if not are_few(slips[rows & ~empty]):
        read_dates(table, column, rows & ~empty)
    if role == "reported" and empty[rows].mean() > _MOST_BLANK:
        problem = f"as have {empty[rows].mean():.0%} of the rows; fill in the report dates"
        raise table.refusal(column, int((empty & rows).argmax()), problem)
    text = (
        f"Taken as blank: {counted(int(slips.sum()), 'date')} in {quoted(column)} that cannot be "
        f"read (first in row {table.row(slips.argmax())}); correct any of a large claim."
    )
    return _coarsened(dates), [Note(text)] * bool(slips.any())


def _coarsened(dates: Days) -> Days:
    """Months if the days are mere stand-ins. A few claims may well share a day."""
    known = dates[~np.isnat(dates)]
    return dates.astype(coarsened(known).dtype) if np.unique(known).size > 3 else dates


def _check(table: Table, role: str, used: dict[str, str], values: Columns, rows: Flags) -> None:
    if role in ("reported", "settled") and "date" not in values:
        raise InputError(
            f"{option(role)} needs the dates of loss too; name their column with {option('date')}."
        )
    if role == "settled" and "date" in values:
        # Some systems give open claims a settlement date in the far future.
        last = values["date"][rows & ~np.isnat(values["date"])].max().astype("M8[D]")
        values[role][values[role].astype("M8[D]") > last + _NEVER] = np.datetime64("NaT", "D")
    for other in _AFTER.get(role, ()):
        if other not in values:
            continue
        starts = _coarsened(values[other]).astype("M8[D]")
        if (early := rows & (last_days(values[role]) < starts)).any():
            at = int(early.argmax())
            problem = f"which is before its {_NOUNS[other]} on {values[other][at]}; correct either"
            raise table.refusal(used[role], at, problem)
    if role in _AFTER:
        days = np.where(rows, values[role].astype("M8[D]").astype(np.int64), np.iinfo(int).min)
        known = np.unique(days[days > np.iinfo(int).min])
        # One mistyped year would pass for the valuation date, and make every year look complete.
        alone = known.size > 20 and np.sum(days == known[-1]) == 1
        if alone and known[-1] - known[-2] > max(_STRAY, np.ptp(known[:-1]) / 2):
            problem = "which is many years after any other; correct it"
            raise table.refusal(used[role], int(days.argmax()), problem)


def _check_events(
    table: Table, column: str, values: Columns, rows: Flags, named: bool
) -> list[Note]:
    """A peril such as "Storm", or "Other", comes back often and would make one vast event."""
    own = np.flatnonzero(rows & (values["event"] != ""))
    codes, kind = table.labels(column)[0][own], "names a kind of event and not one event"
    if "date" not in values:
        if not named and own.size == rows.sum() and np.unique(codes).size <= _FEW_LABELS:
            raise table.refusal(column, int(own[0]), f"which probably {kind}, as all rows have one")
        return []
    days = pd.Series(values["date"][own].astype("M8[D]")).groupby(codes)
    spans = (days.transform("max") - days.transform("min")).dt.days.to_numpy()
    long = own[spans > _LONGEST_EVENT + YEAR * (values["date"].dtype == "M8[Y]")]
    if not long.size:
        return []
    labels = list(pd.unique(values["event"][long]))
    if 2 * len(labels) > np.unique(codes).size and not (named and np.nanmax(spans) < 2 * YEAR):
        problem = f"as have losses far apart, so it {kind}; give each event its own name"
        raise table.refusal(column, int(long[0]), problem)
    text = f"The losses of {listed(labels)} in {quoted(column)} span over half a year"
    if named:
        return [
            Note(f"{text}, yet each counts as one event; if it is none, leave those cells empty.")
        ]
    values["event"][long] = ""
    return [Note(f"{text}, so they count as no event; if they are, give {option('event')}.")]
