"""Write out, in an OpenDocument spreadsheet, what calamine would lose."""

import re
from collections.abc import Iterator
from zipfile import ZipFile

from tailfit.data.cells._currency import is_currency
from tailfit.data.cells.workbooks._shown import UNCOMPUTED, spelled

_CELL = re.compile(
    r"<table:table-cell(?=[^>]*?(?:office:value=|table:formula=|value-type=\"error))"
    r"((?:[^>\"/]++|\"[^\"]*+\")*+)(?:/>|>(.*?)</table:table-cell>)",
    re.DOTALL,
)
_ATTRIBUTE = re.compile(r"([\w:-]+)=\"([^\"]*)\"")
_ASIDE = re.compile(r"<office:annotation.*</office:annotation>|<[^>]*>", re.DOTALL)


def starts_in_1904(archive: ZipFile) -> bool:
    """Whether day 0 of the workbook's dates is 1 January 1904."""
    return re.search(rb"<table:null-date[^>]*\"1904", archive.read("content.xml")) is not None


def parts(archive: ZipFile, name: str) -> Iterator[tuple[str, bytes]]:
    """Yield the part that holds all sheets, with its new content."""
    yield "content.xml", _CELL.sub(_as_text, archive.read("content.xml").decode()).encode()


def _as_text(cell: re.Match[str]) -> str:
    about, body = dict(_ATTRIBUTE.findall(cell[1])), cell[2] or ""
    kind, shown = about.get("office:value-type"), _ASIDE.sub("", body)
    if about.get("calcext:value-type") == "error" or (
        "table:formula" in about and re.fullmatch(r"#[A-Z/0]+[!?]?|Err:\d+", shown)
    ):
        text = shown if re.fullmatch(r"#[A-Z/0]+[!?]?", shown) else "#VALUE!"
    elif kind is None and "text:p" not in body and "office:value" not in about:
        text = UNCOMPUTED
    elif "office:value" in about and (unit := _unit(kind, about, shown)):
        text = spelled(about["office:value"], unit)
    else:
        return cell[0]
    repeats = about.get("table:number-columns-repeated", "1")
    return (
        f'<table:table-cell table:number-columns-repeated="{repeats}" office:value-type="string">'
        f"<text:p>{text}</text:p></table:table-cell>"
    )


def _unit(kind: str | None, about: dict[str, str], shown: str) -> str | None:
    if kind == "percentage":
        return "%"
    signs = (about.get("office:currency", ""), *re.findall(r"[^\d\s.,()'+−-]+", shown))
    return next(filter(is_currency, signs), None)
