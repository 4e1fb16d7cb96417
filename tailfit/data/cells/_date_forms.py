"""The ways of writing one date. What only a whole column can settle is left open."""

import datetime as dt
import re
from typing import NamedTuple

from tailfit.data.cells._numbers import looks_like_number
from tailfit.data.cells._table import unaccented

# A time and zone are cut off, not applied: converting to UTC could move a claim into another year.
# Python and RE2 both read this pattern.
TIME = (
    r"(?:T|,? +|:)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AaPp]\.?[Mm]\.?)?"
    r"(?: ?(?:Z|UTC|[A-Z]{2,3}T|ME[SZ]+|Uhr))?(?: ?[-+]\d\d(?::?\d\d)?)?(?:\[[\w/]+\])?"
)
# English, German, French, Spanish, Italian, Portuguese, Dutch and the Scandinavian languages.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b")
_UNKNOWN = {
    ("D", 1900, 1, 1), ("D", 1900, 1, 0), ("D", 1900, 0, 1), ("D", 1899, 12, 30),
    ("D", 1899, 30, 12), ("D", 1899, 12, 31), ("D", 1899, 31, 12), ("D", 1753, 1, 1),
}  # fmt: skip
_YEAR_LABEL = re.compile(
    r"(?P<kind>fy|gj|fiscal(?: year)?|[acpu]y|uwy|yoa|year)?[ '_-]?(?P<first>\d{4}|\d\d)"
    r"(?: ?[-/–_] ?(?:fy)?(?P<second>\d{4}|\d\d))?(?: ?(?P<after>fy))?"
)
_EXCEL_EPOCH = dt.date(1899, 12, 30)


class Written(NamedTuple):
    """A date as written, which need not be in the calendar.

    `unit` is NumPy's: "D", "M", "3M" for a quarter, "6M" for half a year, or "Y". `form` is
    "plain", "serial", "compact" for digits alone, "fiscal", or one of those that only the column
    can settle: "open" where `month` and `day` may have to change places, "short" for Jan-20,
    and "split" for 2010/11, which may be a fiscal year.
    """

    unit: str
    year: int
    month: int = 1
    day: int = 1
    form: str = "plain"
    short_year: bool = False


def looks_like_date(cell: str) -> bool:
    """Whether a cell is a date by its spelling alone; a bare number never is."""
    written = parse_date(cell)
    return written is not None and written.unit != "Y" and written.form not in ("serial", "compact")


def is_named_year(cell: str) -> bool:
    """Whether a cell is a year such as FY2015, AY 2015 or 2019/20."""
    written = parse_date(cell)
    named = written is not None and written.unit == "Y" and not looks_like_number(cell)
    return named or (written is not None and written.form == "split" and "/" in cell)


def is_counted_year(cell: str) -> bool:
    """Whether a cell could be a year without its century, or one counted from the first."""
    return re.fullmatch(r"(?:(?:year|yr|y) ?|')?[0-9]{1,3}(?:\.0+)?", cell.lower()) is not None


def is_placeholder(cell: str) -> bool:
    """Whether a cell is what a system or a clerk writes for a date that is not known."""
    if not re.search(r"[1-9]", cell) or re.fullmatch(r"-1|[-9/. ]{4,}", cell):
        return True
    # Excel shows an empty date as day 0 or 1 of 1900, and databases have a first and a last day.
    written = parse_date(cell)
    return written is not None and (written.year in (1, 9999) or written[:4] in _UNKNOWN)


def looks_like_year(cell: str) -> bool:
    """Whether a cell is a calendar year of recent times."""
    return re.fullmatch(r"(?:19|20)\d\d(?:\.0+)?", cell, re.ASCII) is not None


def month_number(word: str) -> int | None:
    """Return the month that a name or its first three or more letters stand for."""
    word = unaccented(word).lower().rstrip(".")
    months = [
        month
        for month, names in enumerate(_MONTH_NAMES, start=1)
        if len(word) >= 3 and f" {word}" in f" {names}"
    ]
    return months[0] if len(months) == 1 and word.isalpha() else None


def parse_date(text: str) -> Written | None:
    """Return the parts of a date, month, quarter or year, or `None` for anything else."""
    if len(text) > 80 or not re.search(r"\d", text):
        return None
    text = re.sub(TIME, "", text)
    text = (text if text.isascii() else unaccented(text)).lower().strip()
    if match := re.fullmatch(r"(\d{4})([-/.]) ?(\d\d?)\2 ?(\d\d?)(?:\.|z|[-+]\d\d:\d\d)?", text):
        return Written("D", int(match[1]), int(match[3]), int(match[4]))
    if match := re.fullmatch(r"(\d{4})年 ?(\d\d?)月 ?(\d\d?)日", text):
        return Written("D", int(match[1]), int(match[2]), int(match[3]))
    if match := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?", text):
        year = match[4]
        return Written("D", full_year(year), int(match[1]), int(match[3]), "open", len(year) == 2)
    if match := re.fullmatch(r"(\d+)(?:[.,](\d+)|t\d{4,6}z?)?", text):
        return _number(match[1], fraction=bool(int(match[2] or 0)))
    if (year := _labelled_year(text)) is not None:
        return year
    for unit, step, pattern in (
        ("M", 1, r"(?P<year>\d{4})[-/m](?P<part>\d\d?)"),
        ("M", 1, r"(?P<part>\d\d?)[-/](?P<year>\d{4})"),
        ("3M", 3, r"(?P<year>\d{4})[-/ _]?[qt](?P<part>[1-4])"),
        ("3M", 3, r"q(?P<part>[1-4])(?:[-/ _]?(?=\d{4})|[- ']'?)(?P<year>\d{4}|\d\d)"),
        ("3M", 3, r"(?P<part>[1-4])q[- ]?(?P<year>\d{4}|\d\d)"),
        ("6M", 6, r"(?P<year>\d{4})[-/ _]?[hs](?P<part>[12])"),
        ("6M", 6, r"[hs](?P<part>[12])(?:[-/ _]?(?=\d{4})|[- ']'?)(?P<year>\d{4}|\d\d)"),
        ("6M", 6, r"(?P<part>[12])h[- ]?(?P<year>\d{4}|\d\d)"),
    ):
        match = re.fullmatch(pattern, text)
        # The bounds keep identifiers such as 2020-17 from passing for dates.
        if match and 1 <= int(match["part"]) <= 12:
            return Written(unit, full_year(match["year"]), step * (int(match["part"]) - 1) + 1)
    return _with_month_name(text)


def full_year(digits: str) -> int:
    """Return the year written; two digits mean the latest such year up to the next one."""
    if len(digits) > 2:
        return int(digits)
    latest = dt.date.today().year + 1
    return latest - (latest - int(digits)) % 100


def _labelled_year(text: str) -> Written | None:
    """A year that spans two is placed in the first."""
    if (match := _YEAR_LABEL.fullmatch(text)) is None:
        return None
    kind, year, second = match["kind"] or match["after"], full_year(match["first"]), match["second"]
    if second is None:
        short = kind == "year" and len(match["first"]) == 2
        form = "fiscal" if kind and kind[0] in "fg" else "plain"
        return Written("Y", year, form=form) if kind and not short else None
    if int(second) != (year + 1) % 10 ** len(second):
        return None
    if not kind and len(match["first"]) == 4 and 1 <= int(second) <= 12:
        return Written("M", year, int(second), form="split")
    return Written("Y", year, form="fiscal")


def _number(digits: str, fraction: bool) -> Written | None:
    if len(digits) == 5 and 10_000 <= int(digits) < 73_000:
        day = _EXCEL_EPOCH + dt.timedelta(int(digits))
        return Written("D", day.year, day.month, day.day, "serial")
    if fraction:
        return None
    if len(digits) == 4:
        return Written("Y", int(digits))
    if len(digits) == 6 and looks_like_year(digits[:4]):
        return Written("M", int(digits[:4]), int(digits[4:]), form="compact")
    if len(digits) in (8, 14) and looks_like_year(digits[:4]):
        return Written("D", int(digits[:4]), int(digits[4:6]), int(digits[6:8]), "compact")
    return None


def _with_month_name(text: str) -> Written | None:
    parts = re.findall(r"[a-z]+|\d+|[^-/.,' ]", _FILLER.sub(" ", _WEEKDAY.sub("", text)))
    names = [part for part in parts if not part.isdecimal()]
    numbers = [part for part in parts if part.isdecimal()]
    if len(names) != 1 or (month := month_number(names[0])) is None:
        return None
    match [len(number) for number in numbers]:
        case [4]:
            return Written("M", int(numbers[0]), month)
        case [2]:
            return Written("M", full_year(numbers[0]), month, form="short")
        case [4, 1 | 2]:
            return Written("D", int(numbers[0]), month, int(numbers[1]))
        case [1 | 2, 2 | 4 as size]:
            return Written("D", full_year(numbers[1]), month, int(numbers[0]), "plain", size == 2)
    return None
