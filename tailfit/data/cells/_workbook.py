"""Excel workbooks.

openpyxl is slower than calamine, but calamine returns a cell with an error such as #REF! as empty
and hides the number formats, where percentages and a mix of currencies show.
"""

import functools
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import IO, Any

import numpy as np
import openpyxl
import pyarrow as pa
from openpyxl.utils import column_index_from_string

from tailfit._messages import Note, listed, option, quoted
from tailfit.data.cells._currency import is_currency
from tailfit.data.cells._frames import cell_text, is_number
from tailfit.data.cells._layout import HEAD, is_value, make_grid, tabulate
from tailfit.data.cells._numbers import looks_like_number
from tailfit.data.cells._table import TEXT, Dialect, Table, check_size, match_name, suggest
from tailfit.errors import InputError

_EXCEL_ROWS = 1_048_576
# A formula with no stored result, as programs other than spreadsheets write it. The result of a
# formula of type "str" may rightly be empty.
_UNCOMPUTED = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)

_Row = list[tuple[str, bool]]


def workbook_table(path: Path, dialect: Dialect) -> Table:
    """Return the table on the chosen sheet, or on the only one that holds data."""
    try:
        with path.open("rb") as stream, warnings.catch_warnings():
            # These concern styles and extensions, which no value depends on.
            warnings.filterwarnings("ignore", module="openpyxl")
            _check_archive(stream, path.name)
            with closing(_open(stream)) as book:
                sheet, notes = _choose(book.worksheets, path.name, dialect.sheet)
                rows = list(_rows(sheet, path.name))
                _mark_uncomputed(rows, sheet)
    except (InputError, MemoryError):
        raise
    # A damaged archive surfaces as whatever the zip, zlib or XML reader happens to raise.
    except Exception as error:
        raise InputError(
            f"{quoted(path.name)} is a damaged workbook ({quoted(error)}); "
            "open it in Excel and save it again."
        ) from None
    records = pa.array(([text for text, _ in row] for row in rows), pa.large_list(TEXT))
    typed = np.array([number for row in rows for _, number in row], bool)
    return tabulate(make_grid(records, path.name, typed=typed), path.name, dialect, notes)


def _check_archive(stream: IO[bytes], name: str) -> None:
    with zipfile.ZipFile(stream) as archive:
        members = archive.infolist()
        # zipfile stops at the declared size, so a member cannot unpack to more.
        check_size(name, bytes_of_unpacked_workbook=sum(member.file_size for member in members))
        if not any(re.fullmatch(r"xl/workbook\d*\.xml", member.filename) for member in members):
            raise InputError(
                f"{quoted(name)} is a zip archive but no xlsx workbook; "
                "unpack it, or save it as xlsx or CSV."
            )


def _open(stream: IO[bytes]) -> Any:
    book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        # Some programs declare too small a range, and the rows beyond it would be lost.
        sheet.reset_dimensions()
    return book


def _choose(sheets: list[Any], name: str, wanted: str | int | None) -> tuple[Any, list[Note]]:
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        if (title := match_name(str(wanted), titles)) is not None:
            return sheets[titles.index(title)], []
        if str(wanted).isdecimal() and 1 <= int(wanted) <= len(sheets):
            return sheets[int(wanted) - 1], []
        raise InputError(
            f"{quoted(name)} has no sheet {quoted(wanted)}{suggest(str(wanted), titles)}; "
            f"give {option('sheet')} one of {listed(titles)}."
        )
    if len(sheets) == 1:
        return sheets[0], []
    holding = [sheet for sheet in sheets if _holds_data(sheet, name)]
    candidates = [sheet for sheet in holding if sheet.sheet_state == "visible"] or holding
    if len(candidates) > 1:
        raise InputError(
            f"{quoted(name)} has data on several sheets, "
            f"{listed([sheet.title for sheet in candidates])}; choose one with {option('sheet')}."
        )
    sheet = (candidates or sheets)[0]
    text = f"Of the sheets {listed(titles)}, only {quoted(sheet.title)} is read."
    return sheet, [Note(text, warns=False)]


def _holds_data(sheet: Any, name: str) -> bool:
    """A cover sheet may have a date or a year on it, but not much more."""
    rows = [[text for text, _ in row] for row in islice(filter(None, _rows(sheet, name)), HEAD)]
    counts = [sum(map(is_value, row)) for row in rows]
    numbers = any(looks_like_number(text) for row in rows for text in row)
    return sum(counts) > 2 or (numbers and sum(counts) > 1)


def _rows(sheet: Any, name: str) -> Iterator[_Row]:
    """Yield each row as pairs of a text and whether the cell is a number."""
    cells = 0
    for count, row in enumerate(sheet.iter_rows(), start=1):
        cells += len(row)
        check_size(name, cells=cells)
        if count > _EXCEL_ROWS:
            raise ValueError("more rows than a sheet can have")
        read = [("", False) if cell.value is None else _read(cell) for cell in row]
        while read and not read[-1][0]:
            read.pop()
        check_size(name, columns=len(read))
        yield read


def _read(cell: Any) -> tuple[str, bool]:
    if not is_number(cell.value):
        return cell_text(cell.value), False
    text = cell_text(cell.value)
    if _is_percentage(cell.number_format):
        # Under a header such as "Yield (%)", the stored 0.03 would pass for 0.03%.
        return f"{Decimal(text).scaleb(2):f}%", True
    return f"{text} {_currency(cell.number_format)}", True


@functools.lru_cache(maxsize=256)
def _is_percentage(number_format: str) -> bool:
    """Whether a format shows 0.03 as 3%. A quoted or escaped sign, or its width, scales nothing."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


@functools.lru_cache(maxsize=256)
def _currency(number_format: str) -> str:
    """Return the currency in a format such as `#,##0 [$€-407]`; `[$-407]` is only a locale."""
    pattern = r'\[\$([^]-]*)[^]]*\]|"([^"]*)"|([$€£¥])'
    texts = ("".join(groups).strip() for groups in re.findall(pattern, number_format))
    return next(filter(is_currency, texts), "")


def _mark_uncomputed(rows: list[_Row], sheet: Any) -> None:
    """Mark each formula without a result, which openpyxl returns as a blank."""
    # openpyxl has no public way to a sheet's XML.
    with sheet._get_source() as source:
        for letters, number in _UNCOMPUTED.findall(source.read()):
            row, place = rows[int(number) - 1], column_index_from_string(letters.decode()) - 1
            row.extend([("", False)] * (place + 1 - len(row)))
            row[place] = ("=...", False)
