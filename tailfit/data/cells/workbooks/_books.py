"""A workbook of any format as sheets of values.

calamine is many times faster than other readers. But it returns an error such as #REF! as an empty
cell, and hides the number formats, where percentages and a mix of currencies show. So it is given
a copy in which those cells are text. An xls file is small, and xlrd reads all of it.
"""

import io
import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from tailfit._messages import quoted
from tailfit.data.cells._table import check_size
from tailfit.data.cells.workbooks import _ods, _xlsb, _xlsx
from tailfit.data.cells.workbooks._shown import ERRORS, spelled, style_units
from tailfit.errors import InputError

_FORMATS = {r"xl/workbook\d*\.xml": _xlsx, r"xl/workbook\.bin": _xlsb, r"content\.xml": _ods}
_LOCKED = "is protected by a password, or is no workbook; save it as xlsx without one"


class Book(NamedTuple):
    """`visible` has an entry for each sheet of cells. `rows` gives all rows of one, from A1."""

    visible: dict[str, bool]
    rows: Callable[[str], list[list[Any]]]
    starts_in_1904: bool


def open_book(path: Path) -> Book:
    """Open a zipped or an old workbook."""
    content = path.read_bytes()
    return (_zipped if content.startswith(b"PK") else _old)(content, path.name)


def _zipped(content: bytes, name: str) -> Book:
    import python_calamine as calamine

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile stops at the declared size, so a member cannot unpack to more.
        check_size(name, bytes_of_unpacked_workbook=sum(m.file_size for m in archive.infolist()))
        members = archive.namelist()
        kinds = [k for main, k in _FORMATS.items() if any(re.fullmatch(main, m) for m in members)]
        if not kinds:
            raise InputError(
                f"{quoted(name)} is a zip archive but no workbook; unpack it, or save it as xlsx "
                "or CSV."
            )
        if kinds[0] is _ods and b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise InputError(f"{quoted(name)} {_LOCKED}.")
        late = kinds[0].starts_in_1904(archive)
        if changed := dict(kinds[0].parts(archive, name)):
            with zipfile.ZipFile(copy := io.BytesIO(), "w") as plain:
                for part in dict.fromkeys(members):
                    plain.writestr(part, changed.pop(part, None) or archive.read(part))
            content = copy.getvalue()
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    visible = {
        sheet.name: sheet.visible == calamine.SheetVisibleEnum.Visible
        for sheet in book.sheets_metadata
        if sheet.typ == calamine.SheetTypeEnum.WorkSheet
    }
    return Book(visible, lambda k: book.get_sheet_by_name(k).to_python(skip_empty_area=False), late)


def _old(content: bytes, name: str) -> Book:
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as error:
        if re.search("encrypted|find workbook", str(error)):
            raise InputError(f"{quoted(name)} {_LOCKED}.") from None
        raise
    formats = {number: each.format_str for number, each in book.format_map.items()}
    units = style_units((style.format_key for style in book.xf_list), formats)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return ERRORS.get(cell.value, "#N/A")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_957_000:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in units:
            return spelled(repr(cell.value), units[cell.xf_index])
        return cell.value

    return Book(
        {sheet.name: not sheet.visibility for sheet in book.sheets()},
        lambda title: [[*map(value, row)] for row in book.sheet_by_name(title).get_rows()],
        book.datemode == 1,
    )
