"""Write out, in the records of a binary workbook, what calamine would lose.

The numbers of the records are those of Microsoft's specification MS-XLSB, section 2.3.
"""

import re
import struct
from collections.abc import Iterator
from zipfile import ZipFile

from tailfit.data.cells._table import check_extent
from tailfit.data.cells.workbooks._shown import ERRORS, spelled, style_units

_ROW, _BLANK, _PACKED, _ERROR, _REAL, _TEXT, _FORMULA_REAL, _FORMULA_ERROR = 0, 1, 2, 3, 5, 6, 9, 11
# These are the kinds 1 to 7 without their column, which is the next.
_SHORT = range(12, 19)
_FORMAT, _STYLE, _PROPERTIES, _CELL_STYLES = 44, 47, 153, 617


def starts_in_1904(archive: ZipFile) -> bool:
    """Whether day 0 of the workbook's dates is 1 January 1904."""
    records = _records(archive.read("xl/workbook.bin"))
    return any(kind == _PROPERTIES and body[0] & 1 for kind, body, _, _ in records)


def parts(archive: ZipFile, name: str) -> Iterator[tuple[str, bytes]]:
    """Yield the sheets with their new content."""
    units = _units(archive.read("xl/styles.bin")) if "xl/styles.bin" in archive.namelist() else {}
    for part in archive.namelist():
        if re.fullmatch(r"xl/worksheets/(?!binaryIndex)[^/]*\.bin", part):
            yield part, _sheet(archive.read(part), units, name)


def _records(content: bytes) -> Iterator[tuple[int, bytes, int, int]]:
    """Yield each record's kind, its body, and where it starts and ends."""
    end = 0
    while (start := end) < len(content):
        kind, end = _integer(content, start)
        size, end = _integer(content, end)
        end += size
        yield kind, content[end - size : end], start, end


def _integer(content: bytes, place: int) -> tuple[int, int]:
    """Each byte gives seven bits, and its eighth says whether more follow."""
    value = shift = 0
    while (byte := content[place]) > 127 and shift < 21:
        value, shift, place = value | (byte & 127) << shift, shift + 7, place + 1
    return value | byte << shift, place + 1


def _record(kind: int, body: bytes) -> bytes:
    head, size = [kind], len(body)
    while size > 127:
        head.append(size & 127 | 128)
        size >>= 7
    return bytes([*head, size]) + body


def _units(content: bytes) -> dict[int, str]:
    formats, styles = {}, list[int]()
    for kind, body, _, _ in _records(content):
        if kind == _FORMAT:
            number, length = struct.unpack_from("<HI", body)
            formats[number] = body[6 : 6 + 2 * length].decode("utf-16-le")
        elif kind == _CELL_STYLES:
            styles = []  # those before it are the named styles
        elif kind == _STYLE:
            styles.append(struct.unpack_from("<H", body, 2)[0])
    return style_units(styles, formats)


def _sheet(content: bytes, units: dict[int, str], name: str) -> bytes:
    pieces, done = [], 0
    row = rows = columns = 0
    column = -1
    for kind, body, start, end in _records(content):
        if kind == _ROW:
            row, column = int.from_bytes(body[:4], "little"), -1
        if not _ROW < kind < _SHORT.stop:
            continue
        if changed := kind in _SHORT:
            kind, body = kind - _SHORT.start + 1, struct.pack("<I", column + 1) + body
        column, style = struct.unpack_from("<II", body)
        if kind != _BLANK:
            rows, columns = max(rows, row + 1), max(columns, column + 1)
        if text := _text(kind, body, units.get(style & 0xFFFFFF)):
            written = text.encode("utf-16-le")
            kind, body = _TEXT, body[:8] + struct.pack("<I", len(written) // 2) + written
        if changed or text:
            pieces += [content[done:start], _record(kind, body)]
            done = end
    check_extent(name, rows, columns)
    return b"".join([*pieces, content[done:]])


def _text(kind: int, body: bytes, unit: str | None) -> str | None:
    if kind in (_ERROR, _FORMULA_ERROR):
        return ERRORS.get(body[8], "#N/A")
    if unit and kind in (_REAL, _FORMULA_REAL):
        return spelled(repr(struct.unpack_from("<d", body, 8)[0]), unit)
    if unit and kind == _PACKED:
        # Thirty bits are a whole number or the start of a double; the last bit means hundredths.
        (bits,) = struct.unpack_from("<i", body, 8)
        value = bits >> 2 if bits & 2 else struct.unpack("<d", struct.pack("<ii", 0, bits & ~3))[0]
        return spelled(repr(value / 100 if bits & 1 else value), unit)
    return None
