"""Write out, in the parts of an xlsx workbook, what calamine would lose."""

import functools
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from zipfile import ZipFile

from tailfit.data.cells._table import check_extent
from tailfit.data.cells.workbooks._shown import UNCOMPUTED, spelled, style_units

_PREFIX = rb"(?:\w+:)?"
_TYPE, _STYLE = (re.compile(rb"\s%b\s*=\s*[\"'](\w+)[\"']" % each) for each in (b"t", b"s"))
_VALUE = re.compile(rb"<%bv(?:\s[^>]*)?>([^<]+)<" % _PREFIX)
_FORMULA = re.compile(rb"<%bf[\s/>]" % _PREFIX)
_FILLED = re.compile(rb"r=[\"']([A-Z]+)(\d+)[\"'][^>]*(?<!/)>\s*<(?!/)")
# Up to column BZ, no sheet is too large.
_FAR = re.compile(rb"r=[\"'](?:[A-Z]{3}|[C-Z][A-Z]|[A-Z]+(?:\d{8}|[2-9]\d{6}|1[1-9]\d{5}))")


def starts_in_1904(archive: ZipFile) -> bool:
    """Whether day 0 of the workbook's dates is 1 January 1904."""
    return any(
        re.search(rb"date1904\s*=\s*[\"'](?:1|true)", archive.read(part))
        for part in archive.namelist()
        if re.fullmatch(r"xl/workbook\d*\.xml", part)
    )


def parts(archive: ZipFile, name: str) -> Iterator[tuple[str, bytes]]:
    """Yield the sheets that have to change, with their new content."""
    units = _units(archive)
    for part in archive.namelist():
        if not re.fullmatch(r"xl/(?:worksheets/)?[^/]*\.xml", part, re.IGNORECASE):
            continue
        if b"sheetData" not in (content := archive.read(part)):
            continue
        if _FAR.search(content) and (places := _FILLED.findall(content)):
            letters = max({each for each, _ in places}, key=lambda each: (len(each), each))
            columns = functools.reduce(lambda sum_, letter: 26 * sum_ + letter - 64, letters, 0)
            check_extent(name, max(int(row) for _, row in places), columns)
        if (cells := _cells_to_change(content, units)) is not None:
            yield part, cells.sub(functools.partial(_as_text, units), content)


def _units(archive: ZipFile) -> dict[int, str]:
    part = next((each for each in archive.namelist() if each.lower() == "xl/styles.xml"), None)
    if part is None:
        return {}
    root = ElementTree.fromstring(archive.read(part))
    formats = {
        int(each.get("numFmtId", 0)): each.get("formatCode", "")
        for each in root.iterfind("{*}numFmts/{*}numFmt")
    }
    styles = [int(each.get("numFmtId", 0)) for each in root.iterfind("{*}cellXfs/{*}xf")]
    return style_units(styles, formats)


def _cells_to_change(content: bytes, units: dict[int, str]) -> re.Pattern[bytes] | None:
    """A pattern for no more cells than need be, since each match costs a call."""
    signs = []
    if b'"e"' in content or b"'e'" in content:
        signs.append(rb"\st\s*=\s*[\"']e[\"']")
    if (b"<f" in content or b":f" in content) and _FORMULA.search(content):
        signs.append(rb">\s*" + _FORMULA.pattern)
    if units:
        # A cell that names no style has the first.
        styles = "|".join(map(str, units)).encode()
        signs.append(b"" if 0 in units else rb"\ss\s*=\s*[\"'](?:%b)[\"']" % styles)
    pattern = rb"<(%b)c(?=[\s>])(?=[^>]*?(?:%b))([^>]*+)(?<!/)>(.*?)</\1c>"
    return re.compile(pattern % (_PREFIX, b"|".join(signs)), re.DOTALL) if signs else None


def _as_text(units: dict[int, str], cell: re.Match[bytes]) -> bytes:
    prefix, attributes, body = cell.groups()
    kind = found[1] if (found := _TYPE.search(attributes)) else b"n"
    value = _VALUE.search(body)
    if kind == b"e":
        text = value[1] if value else b"#N/A"
    elif value is None:
        # Programs other than spreadsheets store no result. One of text may rightly be empty.
        if kind in (b"str", b"inlineStr") or not _FORMULA.search(body):
            return cell[0]
        text = UNCOMPUTED.encode()
    else:
        style = int(found[1]) if (found := _STYLE.search(attributes)) else 0
        if kind != b"n" or style not in units:
            return cell[0]
        text = spelled(value[1].decode(), units[style]).encode()
    others = _TYPE.sub(b"", attributes)
    return b'<%bc%b t="str"><%bv>%b</%bv></%bc>' % (prefix, others, prefix, text, prefix, prefix)
