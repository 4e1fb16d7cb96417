"""Tables as a workbook. Users' text never becomes a formula."""

import datetime as dt
import io
import math
import re
import zipfile
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd
from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

from tailfit._notice import Notice
from tailfit._room import needing_room

_UNWRITABLE = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]")
_MOST_CHARACTERS = 32_767
_WIDEST, _SUMMARY_WIDTHS = 90, (34, 18, 18, 18, 18, 18)
_NO_DATE = dt.datetime(1980, 1, 1)  # the same report gives the same bytes
_FONT = "Calibri"  # that of a workbook's plain cells
_HEADER = PatternFill("solid", fgColor="EEF4FB")

_FIXED = dict.fromkeys(("year", "rank", "horizon", "time"), "General")
_FIXED |= dict.fromkeys(("start", "end"), "0.00")  # calendar years, with their fractions
_SHARES = {"level", "probability", "weight", "nominal", "inflation", "net"}
_SHARES |= {"without_interest", "at_least", "at_most", "share", "reinsurance_loading"}
_VALUES = {"predictive", "median", "lower", "upper", "plug_in", "exact_plug_in"}


class Summary(NamedTuple):
    """The first sheet: a title, sentences, a table of rounded figures, and notices."""

    title: str
    sentences: Sequence[str]
    figures: pd.DataFrame
    notices: Iterable[Notice]


def workbook(
    summary: Summary, tables: Mapping[str, pd.DataFrame], probabilities: Container[str] = ()
) -> bytes:
    """The summary, and then a sheet for each table, whose cells keep all their digits."""
    book = Workbook()
    _write_summary(book.active, summary)
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        _write_table(sheet, table, 1, name in probabilities)
        sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
        for k, cells in enumerate(sheet.iter_cols(values_only=True), start=1):
            longest = max(len(cell) for cell in cells if isinstance(cell, str))
            sheet.column_dimensions[get_column_letter(k)].width = min(max(longest + 3, 15), _WIDEST)
    for sheet in book:
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.oddHeader.left.text, sheet.oddFooter.right.text = "&A", "&P of &N"
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
    book.properties.creator = "tailfit"
    book.properties.created = book.properties.modified = _NO_DATE
    return _packed(book)


def _write_summary(sheet: Any, summary: Summary) -> None:
    sheet.title, sheet.sheet_view.showGridLines = "Summary", False
    for k, width in enumerate(_SUMMARY_WIDTHS, start=1):
        sheet.column_dimensions[get_column_letter(k)].width = width

    def paragraph(row: int, text: str, size: int = 11) -> int:
        _put(sheet.cell(row, 1), text).font = Font(_FONT, size, bold=size > 11)
        sheet.merge_cells(
            start_row=row, end_row=row, start_column=1, end_column=len(_SUMMARY_WIDTHS)
        )
        # Spreadsheets do not fit a merged cell's height themselves.
        lines = math.ceil(len(text) * size / (10 * sum(_SUMMARY_WIDTHS)))
        sheet.row_dimensions[row].height = min(1.4 * size * lines + 6, 400)
        return row + 1

    row = paragraph(1, summary.title, 15)
    for k, sentence in enumerate(summary.sentences):
        row = paragraph(row, sentence, 11 if k else 13)
    row = _write_table(sheet, summary.figures, row + 1, False, rounded=True) + 1
    for notice in summary.notices:
        row = paragraph(row, f"{notice.kind.__name__}: {notice.words('page')}")


def _write_table(
    sheet: Any, table: pd.DataFrame, top: int, probabilities: bool, rounded: bool = False
) -> int:
    """Write a table from a row, and return the row after it."""
    for k, (name, column) in enumerate(table.items(), start=1):
        header = _put(sheet.cell(top, k), str(name))
        header.font, header.fill = Font(_FONT, 11, bold=True), _HEADER
        numeric = pd.api.types.is_numeric_dtype(column)
        share = name in _SHARES or (probabilities and name in _VALUES)
        for row, value in enumerate(column.tolist(), start=top + 1):
            cell = _put(sheet.cell(row, k), value)
            if cell.data_type == "n" and cell.value is not None:
                digits = 4 if name == "r_hat" else 3
                cell.number_format = _FIXED.get(name) or _format(value, share, rounded, digits)
        # The indent keeps text off the numbers to its left.
        side = {"horizontal": "right"} if numeric else {"horizontal": "left", "indent": int(k > 1)}
        for (cell,) in sheet.iter_rows(top, top + len(table), k, k):
            cell.alignment = Alignment(vertical="top", wrap_text=not numeric, **side)
    return top + len(table) + 1


def _put(cell: Any, value: Any) -> Any:
    """A spreadsheet has no infinity, so that is a word; an undefined value is an empty cell."""
    if isinstance(value, float) and math.isinf(value):
        value = "infinite" if value > 0 else "-infinite"
    if isinstance(value, str):
        cell.value = _UNWRITABLE.sub("\ufffd", value)[:_MOST_CHARACTERS]
        # The prefix keeps it text even after the cell is edited.
        cell.data_type, cell.quotePrefix = "s", True
        cell.alignment = Alignment(wrap_text=True, vertical="top")
    elif not pd.isna(value):
        cell.value = value
    return cell


def _format(value: float, share: bool, rounded: bool, digits: int) -> str:
    shown = abs(value) * (100 if share else 1)
    if shown and not 1e-4 <= shown < 1e15:
        return "0.0E+00"
    places = (
        0 if isinstance(value, int) or not shown else digits - 1 - math.floor(math.log10(shown))
    )
    while rounded and places > 0 and round(shown, places - 1) == shown:
        places -= 1
    return "#,##0" + ("." + "0" * places if places > 0 else "") + "%" * share


def _packed(book: Workbook) -> bytes:
    draft, final = io.BytesIO(), io.BytesIO()
    # Each sheet passes through a temporary file.
    with needing_room("the workbook"), zipfile.ZipFile(draft, "w") as archive:
        ExcelWriter(book, archive).save()
    with zipfile.ZipFile(draft) as source, zipfile.ZipFile(final, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return final.getvalue()
