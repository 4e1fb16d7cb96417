"""Read a table of regime spells, from any source that claims can come from."""

import re
from typing import Any

import numpy as np

from tailfit._arrays import Floats
from tailfit._messages import Note, listed, quoted
from tailfit.data._dates import FIRST_YEAR, LAST_YEAR, Days, read_dates
from tailfit.data._spells import Spells
from tailfit.data.cells import (
    Dialect,
    Table,
    read_flags,
    read_numbers,
    read_table,
    vocabulary,
    words,
)
from tailfit.errors import InputError

_WORDS = {
    "state": vocabulary("state regime phase status zustand etat tilstand"),
    "start": vocabulary("start starts begin from first onset beginn von debut fra"),
    "end": vocabulary("end ends stop to until last finish ende bis fin til"),
}
# Longer numbers are a spreadsheet's serial days, or dates such as 20201231.
_YEARS = re.compile(r"\d{1,4}(?:[.,]\d+)?")


def read_spells(
    source: Any,
    *,
    state: str | None = None,
    start: str | None = None,
    end: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
) -> Spells:
    """Read a row a spell from a CSV, xlsx or Parquet file, or from a DataFrame.

    Args:
        source: A path, or a table in memory.
        state, start, end: The names of the columns, when they are not evident. See `Spells` for
            how times are written.
        sheet, encoding, delimiter, decimal, day_first: As for `read_claims`.

    Examples:
        >>> record = pd.DataFrame({
        ...     "state": ["soft", "hard", "soft"],
        ...     "start": [2005, 2012, 2015],
        ...     "end": [2011, 2014, 2024],
        ... })
        >>> tf.read_spells(record).to_frame()["length"].tolist()
        [7.0, 3.0, 10.0]
    """
    table = read_table(source, Dialect(sheet, encoding, delimiter, decimal, day_first))
    state, start, end = (
        _column(table, role, given) for role, given in zip(_WORDS, (state, start, end), strict=True)
    )
    notes = list(table.notes)
    times: list[Days | Floats]
    if all(_YEARS.fullmatch(cell) for name in (start, end) for cell in table.sample(name)):
        times = [_numbers(table, name) for name in (start, end)]
        if times[0].min() < FIRST_YEAR or times[1].max() > LAST_YEAR:
            text = (
                f"The times in {quoted(table.name)} are plain numbers, and are taken to be years; "
                "if they count days or months, convert them, or write dates."
            )
            notes.append(Note(text))
    else:
        times = [read_dates(table, name) for name in (start, end)]
    _refuse_inner_censoring(table, times[0])
    codes, names = table.labels(state)
    return Spells._of(
        [names[code] for code in codes],
        *times,
        lambda index: f"row {table.row(index)} of {quoted(table.name)}",
        table.name,
        notes,
    )


def _column(table: Table, role: str, given: str | None) -> str:
    if given is not None:
        return table.find(given, role)
    if (exact := table.lookup(role)) is not None:
        return exact
    found = [name for name in table.columns if _WORDS[role] & set(words(name))]
    if len(found) != 1:
        raise InputError(
            f"It is not evident which column of {quoted(table.name)} holds each spell's {role}; "
            f"call it {role!r}, or give {role}= one of {listed(list(table.columns))}."
        )
    return found[0]


def _numbers(table: Table, column: str) -> Floats:
    values = read_numbers(table, column).values
    if (missing := np.isnan(values)).any():
        raise table.refusal(
            column, int(missing.argmax()), "but every spell needs a start and an end; fill it in"
        )
    return values


def _refuse_inner_censoring(table: Table, starts: Days | Floats) -> None:
    if (column := table.lookup("censored")) is None:
        return
    inner = read_flags(table, column) & (starts > starts.min()) & (starts < starts.max())
    if inner.any():
        problem = (
            "but only the first and the last spell can be censored; give one unbroken record, or "
            "correct the mark"
        )
        raise table.refusal(column, int(inner.argmax()), problem)
