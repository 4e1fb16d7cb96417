"""Delimited text: its encoding, its delimiter and its fields."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa

from tailfit._messages import Note, option, quoted
from tailfit.data.cells._currency import is_currency
from tailfit.data.cells._date_forms import looks_like_year
from tailfit.data.cells._layout import HEAD, Grid, is_value, make_grid, tabulate
from tailfit.data.cells._numbers import looks_like_number
from tailfit.data.cells._table import PADDING, TEXT, Dialect, Table, check_size, matching
from tailfit.errors import InputError

# The mark of UTF-32 begins with that of UTF-16, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DELIMITERS = "\t;|,"
_HEAD_BYTES = 200_000
# Few enough records at a time that they stay in the cache and out of the garbage collector's way.
_BATCH = 500


def text_table(content: bytes, name: str, dialect: Dialect) -> Table:
    """Return the table in a CSV or similar file."""
    content, notes = _as_utf8(content, name, dialect.encoding)
    content = content.removeprefix(codecs.BOM_UTF8)
    head = content[:_HEAD_BYTES].decode(errors="ignore")
    if re.match(r'\s*(?:\[\s*)?\{\s*"|\s*<[?!a-zA-Z]', head):
        raise InputError(f"{quoted(name)} looks like JSON, XML or HTML; save it as CSV or xlsx.")
    declared = re.match(r'"?sep=([,;|\t])"?(?=[\r\n])', head, re.IGNORECASE)
    if declared:
        content = content[declared.end() :]
    delimiter = dialect.delimiter or (declared[1] if declared else _delimiter(head, name, dialect))
    lines = max(content.count(b"\n"), content.count(b"\r"))
    check_size(name, rows=lines - 1, cells=lines + content.count(delimiter.encode()))
    return tabulate(_split(content, name, delimiter), name, dialect, notes)


def _as_utf8(content: bytes, name: str, stated: str | None) -> tuple[bytes, list[Note]]:
    encoding = next((e for mark, e in _MARKS.items() if content.startswith(mark)), stated)
    if content.startswith(codecs.BOM_UTF8):
        encoding = None
    if encoding is None:
        # Digits and delimiters in UTF-16 have a zero in every other byte.
        even, odd = content[0:2000:2].count(0), content[1:2000:2].count(0)
        if max(even, odd) > max(5 * min(even, odd), len(content[:2000]) / 4):
            encoding = "utf-16-be" if even > odd else "utf-16-le"
    notes: list[Note] = []
    try:
        if encoding is not None:
            return content.decode(encoding).encode(), []
        if len(re.findall(rb"[\x01-\x08\x0e-\x19]", content[:2000])) > len(content[:2000]) / 50:
            raise InputError(f"{quoted(name)} is binary, not a table; save it as CSV or xlsx.")
        if not content.isascii():
            content, notes = _utf8_or_windows(content)
    except UnicodeError as error:
        line = len(content[: getattr(error, "start", 0) + 1].splitlines())
        raise InputError(
            f"Line {line} of {quoted(name)} is not text in {encoding or 'UTF-8 or cp1252'}; "
            f"name the file's encoding with {option('encoding')}, or save it as UTF-8."
        ) from None
    return content, notes


def _utf8_or_windows(content: bytes) -> tuple[bytes, list[Note]]:
    """All code pages agree on digits, so a wrong guess garbles names but changes no number."""
    try:
        content.decode()
    except UnicodeDecodeError:
        pass
    else:
        return content, []
    valid = content.decode(errors="ignore").encode()
    strays, accents = len(content) - len(valid), len(valid) - len(valid.decode("ascii", "ignore"))
    if accents < 2 * strays:
        text = content.decode("cp1252")
    else:
        # UTF-8 with rows pasted in from elsewhere: both spellings of a name must come out equal.
        text = re.sub(
            "[\udc80-\udcff]",
            lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"),
            content.decode(errors="surrogateescape"),
        )
    note = (
        "Text that is not UTF-8 is read as Western European (cp1252); if names look garbled, "
        f"give {option('encoding')}."
    )
    return text.encode(), [Note(note, warns=False)]


def _delimiter(head: str, name: str, dialect: Dialect) -> str:
    """Return the mark that splits the most rows into one number of fields."""
    scores = {mark: _regular_rows(head, mark) for mark in _DELIMITERS}
    # Commas also occur inside numbers and sentences, as the other marks hardly do.
    other = max(_DELIMITERS[:-1], key=scores.__getitem__)
    if scores[other] > 0.6 * scores[","]:
        return other
    # One column is split at a mark that it does not hold.
    return "\t" if _is_one_column(head, name, dialect) else ","


def _regular_rows(head: str, mark: str) -> float:
    """Count the rows as wide as the usual row of data, or none if that has one field."""
    records: list[list[str]] = []
    # `_split` reports a fault of quoting, with its row.
    with suppress(csv.Error):
        records.extend(islice(filter(any, _reader(io.StringIO(head, newline=""), mark)), HEAD))
    widths = Counter(map(len, records))
    data = Counter(len(row) for row in records if any(is_value(cell.strip()) for cell in row))
    usual = max(data or widths, key=lambda width: (data[width], widths[width], width), default=1)
    # A mark inside a text of every row is regular too, but gives no values or no header.
    header = any(widths[width] > data[width] for width in (usual, usual - 1) if width > 1)
    return widths[usual] * (usual > 1) * (1 if data and header else 0.25)


def _reader(stream: Iterable[str], delimiter: str) -> Any:
    # Without `strict`, a quote that is never closed swallows the rest of the file.
    return csv.reader(stream, delimiter=delimiter, strict=True, skipinitialspace=True)


def _is_one_column(head: str, name: str, dialect: Dialect) -> bool:
    """Whether the commas are those of numbers, as in a lone column of 120,5 or 1,234."""
    lines = [line for raw in head.splitlines()[:2000] if (line := raw.strip(PADDING))]
    numbers = [line for line in lines if looks_like_number(line)]
    if not numbers or 2 * len(numbers) < len(lines) - 2:
        return False
    header = ["", *lines[: lines.index(numbers[0])]][-1]
    if "," in header:
        # "Amount, EUR" may be one name.
        unsure = ", " in header or is_currency(header.rpartition(",")[2])
        if not unsure or not any("," in line for line in numbers):
            return unsure
    elif not all("," in line for line in numbers) or (
        header and not all(looks_like_year(line.split(",")[0]) for line in numbers)
    ):
        return True
    if dialect.decimal:
        return True
    raise InputError(
        f"{quoted(name)} has rows like {quoted(numbers[0])} and no header that shows whether they "
        f"are one column or two; give {option('decimal')} for one, or {option('delimiter')} and a "
        "header for two."
    )


def _split(content: bytes, name: str, delimiter: str) -> Grid:
    stream = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline="")
    reader = _reader(stream, delimiter)
    batches: list[Any] = []
    while True:
        records: list[list[str]] = []
        try:
            records.extend(islice(reader, _BATCH))
        except csv.Error as error:
            raise InputError(
                f"Row {_BATCH * len(batches) + len(records) + 1} of {quoted(name)} has a stray or "
                f"unclosed quote ({error}); correct the quoting."
            ) from None
        batches.append(pa.array(records, pa.large_list(TEXT)))
        if len(records) < _BATCH:
            break
    joined = pa.concat_arrays(batches)
    del batches
    grid = make_grid(joined, name, delimiter)
    if reader.line_num > grid.widths.size:
        _refuse_swallowed_rows(grid, name, delimiter)
    return grid


def _refuse_swallowed_rows(grid: Grid, name: str, delimiter: str) -> None:
    """Two stray quotes are valid CSV, but turn the rows between them into one cell."""
    for place, cells in enumerate(grid.columns):
        rows = np.flatnonzero(matching(cells, r"[\r\n]"))
        for row, cell in zip(rows, cells.take(rows).to_pylist(), strict=True):
            lines = [line.split(delimiter) for line in re.split(r"[\r\n]+", cell)]
            # Such a cell holds the end of one row and the start of another.
            fits = len(lines[0]) >= grid.widths[row] - place and len(lines[-1]) > place
            if fits and any(is_value(field.strip()) for line in lines for field in line):
                raise InputError(
                    f"Row {row + 1} of {quoted(name)} has a quoted cell that seems to hold further "
                    f"rows ({quoted(cell)}); remove the stray quotes or the line breaks."
                )
