"""Checks on claims that come from several sheets or files."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from tailfit._arrays import Flags, Floats
from tailfit._messages import Note, counted, listed, option, quoted
from tailfit.data._dates import Days
from tailfit.data.cells import TEXT, Table, year_in
from tailfit.errors import InputError

# More of the rows than this do not come again by chance.
_CHANCE = 0.02


def with_years(table: Table) -> tuple[Table, str | None]:
    """Return the table with the years that name its sheets or files, and their column."""
    if table.parts is None:
        return table, None
    years = [year_in(label) for label in table.parts.labels]
    if None in years or len(set(years)) == 1:
        return table, None
    name = f"Year of the {table.parts.kind}"
    cells = pa.array(map(str, years), TEXT).take(table.parts.numbers)
    return replace(table, columns=table.columns | {name: cells}), name


def require_columns(table: Table, needed: list[str | None]) -> list[Note]:
    """Raise if a part lacks a `needed` column, whose rows would all count as blank."""
    if table.parts is None or not table.parts.lacking:
        return []
    kind, lacking = table.parts.kind, table.parts.lacking
    if (column := next((each for each in needed if each in lacking), None)) is not None:
        choice = f"list the sheets to read with {option('sheet')}"
        raise InputError(
            f"The {kind} {quoted(lacking[column])} has no column {quoted(column)}, as another "
            f"has; give the columns the same names, or {choice if kind == 'sheet' else 'omit it'}."
        )
    text = f"Not every {kind} has {listed(list(lacking))}; where it lacks them, they are empty."
    return [Note(text, warns=False)]


def overlaps(table: Table, amounts: Floats, dates: Days | None, rows: Flags) -> list[Note]:
    """Yearly extracts may each hold all claims so far, which would then count several times."""
    if table.parts is None:
        return []
    kind, numbers = table.parts.kind, table.parts.numbers[rows]
    days = 0 if dates is None else dates[rows].astype(np.int64)
    frame = pd.DataFrame({"part": numbers, "day": days, "amount": amounts[rows]})
    if kind == "sheet" and table.dialect.sheet is None and dates is not None:
        spans = frame[~np.isnat(dates[rows])].groupby("part")["day"].quantile([0.1, 0.9]).unstack()
        first, last = spans.sort_values(0.1).to_numpy().T
        if (first[1:] <= last[:-1]).any():
            raise InputError(
                f"The sheets {listed(table.parts.labels)} of {quoted(table.name)} cover the same "
                f"dates, so they may list the same claims; choose one with {option('sheet')}, or "
                "give it 'all' if each claim stands on only one."
            )
    # Round amounts come again in any book, so what recurs within a part is no sign.
    single = frame[~frame.duplicated(keep=False)]
    again = int(single.duplicated(["day", "amount"]).sum())
    if again <= max(_CHANCE * len(frame), len(frame) - len(single)):
        return []
    text = (
        f"Kept as separate claims: {counted(again, 'row')} with the date and amount of one in "
        f"another {kind}; if the {kind}s overlap, read only the latest, or those count twice."
    )
    return [Note(text)]
