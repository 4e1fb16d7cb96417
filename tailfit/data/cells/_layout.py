"""Find the table in a sheet or text file: its header, its rows, and the remarks around it."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailfit._arrays import Flags, Integers
from tailfit._messages import Note, counted, listed, option, quoted
from tailfit.data.cells._currency import CURRENCY
from tailfit.data.cells._date_forms import looks_like_date, parse_date
from tailfit.data.cells._numbers import has_multiple, looks_like_number
from tailfit.data.cells._table import (
    PADDING,
    Cells,
    Dialect,
    Table,
    check_size,
    column_names,
    filled,
    flags,
    is_blank,
)
from tailfit.errors import InputError

# The rows that are looked at to find the header, and the most that may be remarks below.
HEAD = 300

_UNIT = re.compile(
    rf"[(\[][^\d]*[)\]]|[(\[]?(?:in )?(?:(?:{CURRENCY}|%|'?0{{3}}s?|1000|[kmt]|mio\.?|millions?"
    r"|thousands?|years?|days?|date|text) ?){1,3}[)\]]?|[dmyjta]{2,4}(?:[-/.][dmyjta]{2,4})+"
    r"|[-=_:+ ]{2,}|#[a-z_]{2,}(?: ?\+ ?\w+)*|<\w+>|string|integer|float|numeric|number|double",
    re.IGNORECASE,
)
_LABEL = re.compile(r"#+ \D.*|\D+:")
_REMARK = re.compile(r"[*#`(].*[a-z`].*|[^\W\d][^\d:]*:(?: .*)?", re.IGNORECASE | re.DOTALL)
# What stands in for a value that is not known, and is therefore neither a name nor a remark.
_FAILED = re.compile(r"#[A-Z/0]+[!?]?|\W*(?:\?|unknown|pending|missing|tb[acd])\W*|\d\S*", re.I)
# A number that is neither part of a name, nor a year, nor the thousands of a unit.
_FIGURE = re.compile(r"(?<![\w.,'])(?!(?:(?:19|20)\d\d|1?[,.']?000)(?![.,]?\d))\d")


@dataclass(frozen=True)
class Grid:
    """Every cell of a source, by column. `widths` counts the fields that each row had."""

    columns: list[Cells]
    widths: Integers
    typed: list[Flags] | None
    delimiter: str | None

    def read(self, rows: Any) -> list[list[str]]:
        """Return some rows as text."""
        places = np.asarray(rows, np.intp)
        columns = (cells.take(places).to_pylist() for cells in self.columns)
        return [list(row) for row in zip(*columns, strict=True)]


def make_grid(records: Any, name: str, delimiter: str) -> Grid:
    """Turn an Arrow list of rows into columns."""
    offsets = records.offsets.to_numpy()
    starts, widths = offsets[:-1], np.diff(offsets)
    width = int(widths.max(initial=0))
    check_size(name, columns=width, cells=width * widths.size)
    columns = []
    for place in range(width):
        missing = widths <= place
        cells = records.values.take(pa.array(starts + place, mask=missing))
        columns.append(pc.utf8_trim(cells.fill_null(""), PADDING))
    return Grid(columns, widths, None, delimiter)


def is_value(cell: str) -> bool:
    """Whether a cell is a number or a date."""
    return _kind(cell) is not None


def _kind(cell: str) -> str | None:
    return "number" if looks_like_number(cell) else "date" if looks_like_date(cell) else None


def tabulate(grid: Grid, name: str, dialect: Dialect, notes: list[Note]) -> Table:
    """Return the table in `grid`. Whatever is passed over is quoted in a note."""
    present = [filled(cells) for cells in grid.columns]
    if not any(column.any() for column in present):
        raise InputError(f"{quoted(name)} is empty; it needs a header row and then the data.")
    used = np.flatnonzero(np.logical_or.reduce(present))
    head = grid.read(used[:HEAD])
    plain = _without_lone_labels(head)
    kinds = _column_kinds(plain)
    top, start = _find_header(plain, kinds)
    header = _titles(head, used, top)
    # Without names, one column is still unmistakable.
    if top is None and (wide := [row for row in head[start:] if sum(map(bool, row)) > 1]):
        raise InputError(
            f"Row {used[head.index(wide[0])] + 1} of {quoted(name)} holds data ({_shown(wide[0])}) "
            "but no row above it names the columns; start the table with a header row."
        )

    width = max(1, sum(map(bool, header)))
    end = _find_end(grid, used, start, top, kinds, width)
    rows = used[start:end]
    if top is not None:
        rows = _without_repeated_header(grid, rows, head[top])
    if not rows.size:
        raise InputError(f"{quoted(name)} has a header but no rows under it; add the data.")
    above = [row for place, row in enumerate(used[:start]) if place != top]
    notes = [*notes, *_passed_over(grid, [*above, *used[end:]])]
    if grid.delimiter is not None:
        notes += _check_widths(grid, name, rows, None if top is None else used[top], kinds)

    places = [p for p, column in enumerate(present) if header[p] or column[rows].any()]
    if len(places) == 1:
        # In a single column an empty line is a blank cell, which has to be counted.
        kept = ~present[places[0]]
        kept[rows] = True
        rows = rows[0] + np.flatnonzero(kept[rows[0] : rows[-1] + 1])
        header[places[0]] = header[places[0]] or "column 1"
    else:
        notes += _stragglers(rows)
    whole = rows[-1] - rows[0] + 1 == rows.size
    columns, typed = {}, {}
    for place, title in zip(places, column_names(header[p] for p in places), strict=True):
        cells = grid.columns[place]
        columns[title] = cells[rows[0] : rows[-1] + 1] if whole else cells.take(rows)
        if grid.typed is not None:
            typed[title] = grid.typed[place][rows]
    table = Table(name, columns, rows + 1, dialect, typed, tuple(notes))
    if grid.delimiter == ",":
        _refuse_spilled_digits(table, [not header[place] for place in places])
    return table


def _without_lone_labels(head: list[list[str]]) -> list[list[str]]:
    """Among others of its kind, 3M or Dec-20 is a value. Alone it may be the name of a column."""

    def is_label(cell: str) -> bool:
        return has_multiple(cell) or ((day := parse_date(cell)) is not None and day.form == "short")

    plain = [list(row) for row in head]
    for place, column in enumerate(zip(*head, strict=True)):
        if len(rows := [row for row, cell in enumerate(column) if is_label(cell)]) == 1:
            plain[rows[0]][place] += "?"
    return plain


def _column_kinds(head: list[list[str]]) -> dict[int, str]:
    """Return the places of the columns that mostly hold numbers or dates, with which."""
    body = [kinds for row in head if any(kinds := [_kind(cell) for cell in row])]
    found = {}
    for place, column in enumerate(zip(*body, strict=True)):
        for kind, count in Counter(filter(None, column)).most_common(1):
            if 2 * count >= len(body):
                found[place] = kind
    return found


def _find_header(head: list[list[str]], kinds: dict[int, str]) -> tuple[int | None, int]:
    """Return the places in `head` of the header, if there is one, and of the row after it."""
    sizes = [sum(map(bool, row)) for row in head]
    usual = np.median(
        [s for s, row in zip(sizes, head, strict=True) if any(map(is_value, row))] or 1
    )

    def is_data(place: int) -> bool:
        row = head[place]
        agreeing = sum(_kind(row[column]) == kind for column, kind in kinds.items())
        labelled = _LABEL.fullmatch(next(filter(None, row)))
        return 2 * agreeing > len(kinds) and 2 * sizes[place] >= float(usual) and not labelled

    first = next(filter(is_data, range(len(head))), None)
    if first is None:
        top = sizes.index(max(sizes))
        return top, top + 1

    def merit(place: int) -> tuple[bool, int, bool, int]:
        row = head[place]
        names = {cell for cell in row if cell}
        figures = any(_FIGURE.search(row[column]) for column in kinds)
        # A title can be as wide as a narrow table. In a wide one, the second full row is data.
        return not _is_units(row), len(names), not figures, place if len(names) < 3 else -place

    candidates = [
        place
        for place, row in enumerate(head[:first])
        if not any(is_value(row[column]) for column in kinds)
        and not all(is_blank(row[c]) or _FAILED.fullmatch(row[c]) for c in kinds)
    ]
    if not candidates:
        titles = takewhile(lambda row: _LABEL.fullmatch(next(filter(None, row))), head[:first])
        return None, len(list(titles))
    top = max(candidates, key=merit)
    # A name that is merged over several columns leaves their own names to the row below.
    if top + 1 in candidates and not _is_units(head[top + 1]):
        top += any(head[top + 1][column] and not head[top][column] for column in kinds)
    start = top + 1
    while start < first and (_is_units(head[start]) or _is_tags(head[start], kinds)):
        start += 1
    return top, start


def _is_tags(row: list[str], kinds: dict[int, str]) -> bool:
    """Whether a row has a word wherever a value belongs. One word alone may be a faulty value."""
    cells = [row[column] for column in kinds]
    faulty = any(is_blank(c) or _FAILED.fullmatch(c) or _FIGURE.search(c) for c in cells)
    return len(cells) > 1 and not faulty


def _is_units(row: list[str]) -> bool:
    return all(_UNIT.fullmatch(cell) for cell in row if cell)


def _titles(head: list[list[str]], used: Integers, top: int | None) -> list[str]:
    if top is None:
        return [""] * len(head[0])
    titles = head[top]
    # A name merged over two header rows is stored in the upper one.
    if top and used[top - 1] == used[top] - 1 and sum(map(bool, head[top - 1])) > 1:
        return [own or above for own, above in zip(titles, head[top - 1], strict=True)]
    return list(titles)


def _find_end(
    grid: Grid, used: Integers, start: int, top: int | None, kinds: dict[int, str], width: int
) -> int:
    """Return the place in `used` where the remarks below the table begin.

    A last row with an unreadable value must stay, so that it is refused and not lost.
    """
    lowest = max(start, used.size - HEAD)
    tail = grid.read(used[lowest:])
    end = used.size
    for place in range(used.size - 1, lowest - 1, -1):
        row = tail[place - lowest]
        cells = [cell for cell in row if cell]
        marked = _REMARK.fullmatch(cells[0]) and not is_value(cells[0])
        short = top is not None and grid.delimiter and grid.widths[used[place]] < width
        # Commas split a sentence anywhere, but a row of data would start with its value.
        split = short or (0 in kinds and grid.delimiter and grid.widths[used[place]] > width)
        labelled = len(cells) <= 2 and _LABEL.fullmatch(cells[0])
        if any(map(is_value, cells)) and not (labelled or (marked and split)):
            break
        apart = place > 0 and used[place] - used[place - 1] > 1
        # The text that stands where values belong.
        text = " ".join(row[column] for column in kinds).strip()
        words, figures = len(re.findall(r"[^\W\d]{2,}", text)), _FIGURE.search(text)
        prose = not text or words >= (4 if figures else 1 if apart else 2)
        alone = width > 1 and (short or len(cells) == 1)
        if _FAILED.fullmatch(text):
            break
        if (marked and (prose or ":" in cells[0] or "`" in text)) or (prose and (alone or apart)):
            end = place
        elif figures:
            break
    return end


def _without_repeated_header(grid: Grid, rows: Integers, header: list[str]) -> Integers:
    """Reports repeat the header on every page, and joined exports at every join."""
    same = rows
    for cells, title in zip(grid.columns, header, strict=True):
        if title:
            same = same[flags(pc.equal(cells, title))[same]] if same.size else same
    return np.setdiff1d(rows, same, assume_unique=True) if same.size else rows


def _passed_over(grid: Grid, rows: list[int]) -> list[Note]:
    if not rows:
        return []
    texts = [" ".join(filter(None, row)) for row in grid.read(rows)]
    text = (
        f"Passed over as titles, units or remarks: {counted(len(rows), 'row')}, "
        f"{listed(texts, limit=5)}."
    )
    return [Note(text, warns=False)]


def _stragglers(rows: Integers) -> list[Note]:
    """A few rows set apart at the bottom are often a summary."""
    gaps = np.flatnonzero(np.diff(rows) > 1)
    if gaps.size != 1 or (count := rows.size - gaps[0] - 1) > min(10, rows.size / 5):
        return []
    text = (
        f"From row {rows[gaps[0] + 1] + 1}, the table has {counted(count, 'row')} set apart below "
        "the rest; check that this is data and not a summary."
    )
    return [Note(text, warns=False)]


def _check_widths(
    grid: Grid, name: str, rows: Integers, top: int | None, kinds: dict[int, str]
) -> list[Note]:
    """A delimiter too many or too few moves values into their neighbours' columns."""
    model = rows[0] if top is None else top
    expected, widths = int(grid.widths[model]), grid.widths[rows]
    if (widths == expected).all():
        return []
    named = max(place for place, cell in enumerate(grid.read([model])[0]) if cell) + 1
    beyond = np.zeros(rows.size, bool)
    for cells in grid.columns[expected:]:
        beyond |= filled(cells)[rows]
    # A delimiter at the end of every row is harmless; at the end of some, it shows a shift.
    wrong = beyond | ((widths > expected) & (widths != widths.min()))
    short = widths < named
    # A heading between the rows has one field, and that is no value.
    lone = np.flatnonzero(short & (widths == 1))
    short[lone] = [is_value(cell) for cell in grid.columns[0].take(rows[lone]).to_pylist()]
    wrong |= short & (widths <= max(kinds, default=0))
    if wrong.any():
        row = rows[wrong.argmax()]
        remedy = (
            "complete the row, or delete it"
            if grid.widths[row] < expected
            else f"quote any value that holds {quoted(grid.delimiter)}, or correct "
            + option("delimiter")
        )
        raise InputError(
            f"Row {row + 1} of {quoted(name)} has {counted(grid.widths[row], 'field')} "
            f"({_shown(grid.read([row])[0])}) but row {model + 1} has {expected}; {remedy}."
        )
    if not short.any():
        return []
    text = (
        f"The last fields are missing in {counted(int(short.sum()), 'row')} (first in row "
        f"{rows[short.argmax()] + 1}) and are taken as empty; check that no other field is missing."
    )
    return [Note(text)]


def _refuse_spilled_digits(table: Table, unnamed: list[bool]) -> None:
    """Under a header that ends in a comma, an unquoted 1,234 has the right number of fields."""
    titles = list(table.columns)
    for before, title, nameless in zip(titles, titles[1:], unnamed[1:], strict=False):
        if not nameless:
            continue
        digits = flags(pc.match_substring_regex(table.columns[title], r"^\d+(\.\d+)?$"))
        digits &= flags(pc.match_substring_regex(table.columns[before], r"\d$"))
        if digits.any():
            problem = (
                f"which has no name and may be the end of the number in {quoted(before)}; "
                "quote numbers that hold a comma, or name the column"
            )
            raise table.refusal(title, int(digits.argmax()), problem)


def _shown(row: list[str]) -> str:
    return quoted(" | ".join(filter(None, row)))
