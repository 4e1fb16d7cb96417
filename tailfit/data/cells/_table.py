"""A table of cells from any source, knowing nothing of what the cells mean."""

import codecs
import difflib
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailfit._arrays import Flags, Integers, choice
from tailfit._messages import Note, listed, option, quoted
from tailfit.errors import InputError

# An Arrow array of TEXT without nulls. Python strings would cost ten times the memory.
Cells: TypeAlias = Any
TEXT = pa.large_string()

LIMITS = {
    "bytes": 2_000_000_000,
    "bytes of unpacked workbook": 500_000_000,
    "rows": 20_000_000,
    "columns": 2_000,
    "cells": 200_000_000,
    "cells of a sheet": 100_000_000,
}
# With what exports leave around a value: padding, a stray byte-order mark, the DOS end of file.
PADDING = " \t\r\n\0\x1a\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
_BLANKS = frozenset(
    {"", "na", "n/a", "n.a.", "<na>", "nan", "nat", "null", "none", "\\n", ".", "-", "–", "—"}
)
_SAMPLE = 1000


@dataclass(frozen=True)
class Dialect:
    """What the user says of how a source is written. `None` leaves it to the source to show."""

    sheet: str | int | Sequence[str | int] | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    day_first: bool | None = None

    def __post_init__(self) -> None:
        if self.decimal is not None:
            choice("decimal", self.decimal, (".", ","))
        if self.delimiter in ("tab", "\\t"):
            object.__setattr__(self, "delimiter", "\t")
        elif self.delimiter not in (None, "\t"):
            choice("delimiter", self.delimiter or "", (",", ";", "|", "tab"))
        if not isinstance(self.day_first, bool | None):
            raise InputError(f"day_first must be true or false, but is {self.day_first!r:.60}.")
        sheets = self.sheet if isinstance(self.sheet, list | tuple) and self.sheet else [self.sheet]
        if any(isinstance(each, bool) or not isinstance(each, str | int | None) for each in sheets):
            raise InputError(
                f"sheet must be a name or a number, or a list of them, but is {self.sheet!r:.60}."
            )
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, TypeError, ValueError):
                raise InputError(
                    f"There is no encoding {quoted(self.encoding)}; give {option('encoding')} "
                    "a name such as utf-8, cp1252 or cp1250."
                ) from None


class Parts(NamedTuple):
    """The sheets or files of which a table was made.

    `column` was added to hold their `labels`, and `numbers` gives each row's place among those.
    `lacking` names, for each column that some do not have, the first of them.
    """

    kind: str
    column: str
    labels: tuple[str, ...]
    numbers: Integers
    lacking: dict[str, str]


@dataclass(frozen=True)
class Table:
    """Trimmed text cells by column name, with the source's own number for each row.

    `typed` marks the cells that the source held as numbers. Their text has a decimal point,
    whatever the dialect of the cells that were typed in as text. `sha256` is that of a file.
    `from_1904` says whether serial dates count from that year, for all rows or for each.
    """

    name: str
    columns: dict[str, Cells]
    rows: Integers
    dialect: Dialect = field(default_factory=Dialect)
    typed: dict[str, Flags] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    sha256: str | None = None
    from_1904: bool | Flags = False
    parts: Parts | None = None

    def __len__(self) -> int:
        return self.rows.size

    @property
    def own(self) -> list[str]:
        """The columns of the source itself."""
        return [name for name in self.columns if not (self.parts and name == self.parts.column)]

    def row(self, index: int | np.integer[Any]) -> str:
        """Return the source's number of a row, with its sheet or file if there are several."""
        if self.parts is None:
            return str(self.rows[index])
        label = quoted(self.parts.labels[self.parts.numbers[index]])
        return f"{self.rows[index]} of {'sheet ' * (self.parts.kind == 'sheet')}{label}"

    def cell(self, column: str, index: int) -> str:
        """Return the text of one cell."""
        return str(self.columns[column][int(index)].as_py())

    def sample(self, column: str) -> list[str]:
        """Return the first cells of a column that are not blank, enough to tell its kind."""
        cells = self.columns[column]
        for part in (cells[: 2 * _SAMPLE], cells):
            found: list[str] = part.filter(~blanks(part))[:_SAMPLE].to_pylist()
            if 2 * len(found) >= _SAMPLE:
                break
        return found

    def labels(self, column: str) -> tuple[Integers, list[str]]:
        """Return each row's place in the list of the column's distinct texts, and that list."""
        codes, distinct = encode(self.columns[column])
        # An accent may be stored with its letter or after it.
        merged, names = encode(pa.array(map(tidy, distinct.to_pylist()), TEXT))
        return merged[codes], names.to_pylist()

    def lookup(self, wanted: str) -> str | None:
        """Return the one column of this name, in whatever case, spacing or accents."""
        return match_name(wanted, self.columns)

    def find(self, wanted: str, argument: str) -> str:
        """Return the column that the user named in `argument`."""
        if not isinstance(wanted, str):
            raise InputError(f"{argument} must be the name of a column, but is {wanted!r:.60}.")
        if (name := self.lookup(wanted)) is not None:
            return name
        raise InputError(
            f"{quoted(self.name)} has no column {quoted(wanted)}{suggest(wanted, self.columns)}; "
            f"give {option(argument)} one of {listed(list(self.columns))}."
        )

    def refusal(self, column: str, index: int, problem: str) -> InputError:
        """Return the error for one cell, naming its row, column and value."""
        value = self.cell(column, index)
        source = "" if self.parts and self.parts.kind == "file" else f" of {quoted(self.name)}"
        return InputError(
            f"Row {self.row(index)}{source} has "
            f"{quoted(value) if value else 'nothing'} in column {quoted(column)}, {problem}."
        )

    def contrast(self, column: str, index: int) -> str:
        """Return the words that set a second cell against that of a `refusal`."""
        return f"but row {self.row(index)} has {quoted(self.cell(column, index))}"


def check_size(name: str, **sizes: int) -> None:
    """Raise if a size, named as in `LIMITS`, is beyond its limit."""
    for key, size in sizes.items():
        unit = key.replace("_", " ")
        if size > LIMITS[unit]:
            raise InputError(
                f"{quoted(name)} is over the limit of {LIMITS[unit]:,} {unit}; "
                "export only the rows and columns that are needed, as CSV or Parquet."
            )


def check_extent(name: str, rows: int, columns: int) -> None:
    """Raise if a sheet's values lie so far apart that the cells between would fill the memory."""
    if rows * columns > LIMITS["cells of a sheet"] or rows > LIMITS["rows"]:
        raise InputError(
            f"A sheet of {quoted(name)} has values as far as row {rows:,} and column {columns:,}, "
            f"which is over the limit of {LIMITS['cells of a sheet']:,} cells; delete any stray "
            "value far from its table, or export the table as CSV."
        )


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, or holds a usual mark of a missing value."""
    return cell.lower() in _BLANKS


def blanks(cells: Cells) -> Flags:
    """Apply `is_blank` to a column."""
    return flags(pc.is_in(pc.ascii_lower(cells), pa.array(sorted(_BLANKS), TEXT)))


def filled(cells: Cells) -> Flags:
    """Mark the cells that hold any text."""
    return flags(pc.not_equal(pc.binary_length(cells), 0))


def matching(cells: Cells, pattern: str) -> Flags:
    """Mark the cells in which an RE2 pattern is found, in any case."""
    return flags(pc.match_substring_regex(cells, pattern, ignore_case=True))


def flags(array: Any) -> Flags:
    """Return Arrow's booleans as NumPy's."""
    return np.asarray(array.to_numpy(zero_copy_only=False), dtype=bool)


def encode(cells: Cells) -> tuple[Integers, Cells]:
    """Return each cell's place among the distinct cells, and those in order of appearance."""
    coded = cells.dictionary_encode()
    return coded.indices.to_numpy(), coded.dictionary


def tidy(text: str) -> str:
    """Return a name on one line, with single spaces and composed accents."""
    return " ".join(unicodedata.normalize("NFC", text).split())


def unaccented(text: str) -> str:
    """Return `text` without its accents."""
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def match_name(wanted: str, names: Iterable[str]) -> str | None:
    """Return the name that is `wanted`, or else the only one that differs merely in spelling."""
    names = list(names)
    if wanted in names:
        return wanted
    matches = [name for name in names if _folded(name) == _folded(wanted)]
    return matches[0] if len(matches) == 1 else None


def lookalikes(names: Iterable[str]) -> list[list[str]]:
    """Return each group of distinct `names` that differ merely in case, spacing or accents."""
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(_folded(name), []).append(name)
    return [group for group in groups.values() if len(group) > 1]


def suggest(wanted: str, names: Iterable[str]) -> str:
    """Return ` (did you mean 'x'?)`, or nothing if no name is near."""
    folded = {_folded(name): name for name in names}
    near = difflib.get_close_matches(_folded(wanted), folded, n=1)
    return f" (did you mean {quoted(folded[near[0]])}?)" if near else ""


def _folded(name: str) -> str:
    return tidy(unaccented(name).replace("_", " ")).casefold()


def column_names(titles: Iterable[str]) -> list[str]:
    """Give each column a name of its own. R and pandas leave the first, of row labels, unnamed."""
    names: dict[str, None] = {}
    for place, title in enumerate(titles):
        name = stem = tidy(title) or (f"column {place + 1}" if place else "")
        copy = 1
        while name in names:
            copy += 1
            name = f"{stem} ({copy})"
        names[name] = None
    return list(names)
