"""The tables on the sheets of a workbook."""

import functools
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.compute as pc

from tailfit._messages import Note, listed, option, quoted
from tailfit.data.cells._frames import as_cells
from tailfit.data.cells._layout import HEAD, Grid, is_value, tabulate
from tailfit.data.cells._numbers import looks_like_number
from tailfit.data.cells._stack import year_in
from tailfit.data.cells._table import (
    Dialect,
    Table,
    check_size,
    filled,
    flags,
    match_name,
    suggest,
)
from tailfit.data.cells.workbooks._books import Book, open_book
from tailfit.data.cells.workbooks._shown import NUMBER
from tailfit.errors import InputError


def workbook_tables(path: Path, dialect: Dialect) -> dict[str, Table]:
    """Return the tables on the chosen sheets, or on those that evidently hold the data."""
    book = _guarded(path.name, open_book, path)

    @functools.cache
    def grid(title: str) -> Grid:
        return _grid(_guarded(path.name, book.rows, title), path.name)

    titles, notes = _choose(book, grid, path.name, dialect.sheet)
    tables = {}
    for title in titles:
        name = path.name if len(titles) == 1 else f"{path.name}, sheet {title}"
        table = tabulate(grid(title), name, dialect, notes)
        tables[title] = replace(table, from_1904=book.starts_in_1904)
    return tables


def _guarded(name: str, read: Callable[[Any], Any], argument: Any) -> Any:
    try:
        return read(argument)
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit, PermissionError):
        raise
    # Damage surfaces as whatever a reader happens to raise, and a panic in Rust is no Exception.
    except BaseException as error:
        raise InputError(
            f"{quoted(name)} is a damaged workbook ({quoted(error)}); "
            "open it in Excel and save it again."
        ) from None


def _grid(rows: list[list[Any]], name: str) -> Grid:
    values = np.array(rows, object).reshape(len(rows), -1 if rows else 0)
    rows.clear()
    width = values.shape[1]
    while width and not (values[:, width - 1] != "").any():
        width -= 1
    check_size(name, columns=width)
    columns, typed = [], []
    for place in range(width):
        cells, numbers = as_cells(values[:, place])
        columns.append(pc.utf8_ltrim(cells, NUMBER))
        typed.append(numbers | flags(pc.starts_with(cells, NUMBER)))
    return Grid(columns, np.full(len(values), width), typed, None)


def _choose(
    book: Book, grid: Callable[[str], Grid], name: str, wanted: Any
) -> tuple[list[str], list[Note]]:
    titles = list(book.visible)
    if not titles:
        raise InputError(f"{quoted(name)} has no sheet of cells; put the data on one.")
    everything = str(wanted).lower() == "all" and match_name("all", titles) is None
    if wanted is not None and not everything:
        return _named(titles, name, wanted), []
    if len(titles) == 1:
        return titles, []
    holding = [title for title in titles if _holds_data(grid(title))]
    chosen = [title for title in holding if book.visible[title]] or holding or titles[:1]
    years = [year_in(title) for title in chosen]
    if len(chosen) > 1 and not everything and (None in years or len(set(years)) < len(years)):
        raise InputError(
            f"{quoted(name)} has data on several sheets, {listed(chosen)}; choose one with "
            f"{option('sheet')}, or give it 'all', or several names with commas, to read them as "
            "one table."
        )
    if chosen == titles:
        return chosen, []
    verb = "is" if len(chosen) == 1 else "are"
    text = f"Of the sheets {listed(titles)}, only {listed(chosen)} {verb} read."
    return chosen, [Note(text, warns=False)]


def _named(titles: list[str], name: str, wanted: Any) -> list[str]:
    if not isinstance(wanted, list | tuple):
        whole = match_name(str(wanted), titles) is not None
        wanted = [wanted] if whole else re.split(r"\s*,\s*", str(wanted))
    chosen = []
    for each in map(str, wanted):
        if (title := match_name(each, titles)) is not None:
            chosen.append(title)
        elif re.fullmatch("[0-9]{1,6}", each) and 1 <= int(each) <= len(titles):
            chosen.append(titles[int(each) - 1])
        else:
            raise InputError(
                f"{quoted(name)} has no sheet {quoted(each)}{suggest(each, titles)}; "
                f"give {option('sheet')} one of {listed(titles)}."
            )
    return list(dict.fromkeys(chosen))


def _holds_data(grid: Grid) -> bool:
    """A cover sheet may have a date or a year on it, but not much more."""
    if not grid.columns:
        return False
    used = np.flatnonzero(np.logical_or.reduce([filled(cells) for cells in grid.columns]))
    cells = [cell for row in grid.read(used[:HEAD]) for cell in row]
    return sum(map(is_value, cells)) > (1 if any(map(looks_like_number, cells)) else 2)
