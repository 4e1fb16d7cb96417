"""Find the column that dates the losses when that is evident, and ask when it is not.

A column counts as a candidate even if some of its cells will be refused. Otherwise unreadable dates
would pass for no dates.
"""

import re
from collections.abc import Collection

import numpy as np

from tailfit._arrays import Floats
from tailfit._messages import Note, listed, option, quoted
from tailfit.data.cells._date_forms import (
    is_counted_year,
    is_named_year,
    looks_like_date,
    looks_like_year,
    parse_date,
)
from tailfit.data.cells._names import (
    CLAIM,
    DATE,
    IDENTIFIER,
    MONEY,
    YEAR,
    mostly,
    vocabulary,
    words,
)
from tailfit.data.cells._table import Table
from tailfit.errors import InputError

_NOT_OCCURRENCE = vocabulary(
    "birth dob born built construction model vehicle inception expiry renewal export exported "
    "extract extracted valuation valued evaluation evaluated eval snapshot asof asat update "
    "updated modified changed edited revised refresh refreshed printed downloaded effective"
)
_OCCURRENCE = vocabulary(
    "loss occur occurred occurrence acc accident incident event injury origin dol ay schadendatum "
    "schadentag schadenjahr survenance"
)
# "Acc" may be short for accounting, too.
_LESS_SURE = vocabulary("acc injury origin")
_LATER = vocabulary(
    "report reported notified notification received paid payment closed close settled settlement "
    "entered entry created recorded registered logged loaded load input added posted processed "
    "published run last latest trans transaction"
)
# These name a year only if the cells are years.
_PERIOD = vocabulary("fy py cy yoa origin season")
# Small numbers in a column of such a name count the years of the book, and are no age or lag.
_OF_THE_BOOK = (_OCCURRENCE | _PERIOD | CLAIM | IDENTIFIER | YEAR - {"years"}) | vocabulary(
    "of policy underwriting uw fiscal financial calendar contract treaty relative index"
)
_COMPACT = re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:[0-2]\d|3[01])?")
_PARTS = {
    "M": vocabulary("month monat mois mes maand maned"),
    "3M": vocabulary("quarter qtr quartal trimestre kvartal kwartaal"),
    "6M": vocabulary("half semester halbjahr semestre"),
    "D": vocabulary("day tag jour dia dag"),
}
_COMPARED = 500


def choose_date(
    table: Table, wanted: str | None, taken: Collection[str]
) -> tuple[str | None, list[Note]]:
    """Return the column of dates or years, if any, with what the user should know about it."""
    if wanted is not None:
        return table.find(wanted, "date"), []
    samples = {name: table.sample(name) for name in table.own if name not in taken}
    kinds = {name: date_kind(name, cells) for name, cells in samples.items()}
    dates, years, labels, doubtful = (
        [name for name in kinds if kinds[name] == kind]
        for kind in ("date", "year", "label", "doubtful")
    )
    years += [name for name in labels if not years or _is_occurrence(name)]
    if not dates and not years:
        text = (
            f"The claims are read without dates, as nothing shows that {listed(doubtful)} gives "
            f"the time of occurrence; if it does, name it with {option('date')}."
        )
        return None, [Note(text)] if doubtful else []
    name = _preferred(table, dates or years)
    warns = False
    if dates and not _is_occurrence(name):
        bare = [n for n in doubtful if _are_years(samples[n]) and not _is_other_time(n)]
        name, warns = _against_years(table, name, years, bare)
    others = [other for other in dates + years if other != name]
    text = (
        f"The claims are dated by {quoted(name)}, not by {listed(others)}"
        f"{', which disagrees with it' * warns}; to change that, give {option('date')}."
    )
    return name, [Note(text, warns)] if others else []


def _preferred(table: Table, candidates: list[str]) -> str:
    occurred = [name for name in candidates if _is_occurrence(name)]
    occurred = [name for name in occurred if not _LESS_SURE & set(words(name))] or occurred
    if len(candidates) > 1 and len(occurred) != 1:
        raise _question(table, candidates)
    return (occurred or candidates)[0]


def _against_years(table: Table, date: str, years: list[str], bare: list[str]) -> tuple[str, bool]:
    """Return the column to use, and whether it is in doubt. Full dates win if they fit the years.

    `bare` are the columns that hold years without being named so.
    """
    parts, found = set(words(date)), _years(table, date)
    occurred = [name for name in years if _is_occurrence(name)]
    if occurred and parts & _LATER:
        # An accident year and a date of payment are both plausible, and differ.
        raise _question(table, [date, *occurred])
    constant = len(set(table.sample(date))) == 1
    plain = parts <= (DATE | CLAIM | {"of"}) - {"timestamp"}
    for name in occurred or years + bare * (not plain):
        year = _years(table, name)
        if not (both := ~np.isnan(found + year)).any():
            continue
        lags, spans = (found - year)[both], (np.ptp(found[both]), np.ptp(year[both]))
        # A policy or fiscal year reaches into the calendar year before or after.
        shifts = [(0,)] if occurred else [(0, 1), (-1, 0)]
        fits = max(np.isin(lags, each).mean() for each in shifts) >= 0.9
        if fits and not (constant and spans[1]):
            continue
        if constant and name in years and len(occurred or years) == 1:
            return name, False
        if occurred or (2 * spans[0] < spans[1] and not plain) or parts & _LATER:
            raise _question(table, [date, *(occurred or [name])])
        if set(words(name)) <= _OF_THE_BOOK - {"policy", "contract"}:
            return date, True
    return date, False


def _years(table: Table, column: str) -> Floats:
    """The year of each of some rows, spread over the table."""
    rows = np.unique(np.linspace(0, len(table) - 1, _COMPARED).astype(int))
    written = map(parse_date, table.columns[column].take(rows).to_pylist())
    return np.array([each.year if each else np.nan for each in written])


def _question(table: Table, candidates: list[str]) -> InputError:
    return InputError(
        f"{quoted(table.name)} has several columns that could date the claims, "
        f"{listed(candidates)}; choose the time of occurrence with {option('date')}."
    )


def date_parts(table: Table, year: str) -> tuple[dict[str, str], list[Note]]:
    """Return the columns that refine a column of years, by unit: "Loss month" for "Loss year"."""
    stem = set(words(year)) - YEAR
    found = {
        unit: name
        for name in table.columns
        for unit, nouns in _PARTS.items()
        if name != year
        and nouns.intersection(words(name))
        and set(words(name)) - nouns - (YEAR if unit == "6M" else set()) == stem
    }
    if "M" in found:
        return {unit: found[unit] for unit in ("M", "D") if unit in found}, []
    for unit in ("3M", "6M"):
        if unit in found:
            return {unit: found[unit]}, []
    finer = [n for n in table.columns if (_PARTS["M"] | _PARTS["3M"]).intersection(words(n))]
    text = (
        f"The claims are dated by {quoted(year)} alone, without {listed(finer)}, so a partial year "
        f"may count as whole; write dates as YYYY-MM-DD, or give {option('period')}."
    )
    return {}, [Note(text)] if finer else []


def holds_dates(name: str, cells: list[str]) -> bool:
    """Whether a column holds dates or years, of whatever."""
    found = set(words(name))
    if mostly(looks_like_date, cells):
        return True
    if found & DATE and "to" not in found:
        return mostly(lambda cell: looks_like_year(cell) or parse_date(cell), cells)
    return all(map(looks_like_year, cells)) and (bool(found & YEAR) or not found & MONEY)


def date_kind(name: str, cells: list[str]) -> str | None:
    """Grade a column as "date", "year", "label" (FY2015, year 3), "doubtful", or none of them."""
    found = set(words(name))
    if not cells:
        return "doubtful" if found & (DATE | YEAR) else None
    if found & IDENTIFIER and not found & (DATE | YEAR):
        return None
    years, digits = mostly(looks_like_year, cells), mostly(lambda c: re.search(r"\d", c), cells)
    if found & YEAR and mostly(is_counted_year, cells):
        kind = "label" if found <= _OF_THE_BOOK else "doubtful"
    elif found == {"period"} and mostly(is_counted_year, cells):
        # Bare numbers may as well count months or quarters.
        kind = "label" if mostly(lambda cell: cell[:1] in "Yy", cells) else "doubtful"
    elif mostly(is_named_year, cells):
        kind = "label"
    elif found & YEAR and digits:
        kind = "year"
    elif found & _PERIOD and years:
        kind = "label"
    elif mostly(looks_like_date, cells):
        kind = "date"
    elif found & DATE and digits and "to" not in found:
        # "Loss date" as serial numbers, but not the amount "paid to date".
        kind = "year" if years else "date"
    else:
        # Digits alone may be dates, but only a name could tell them from identifiers.
        possible = all(looks_like_year(cell) or _COMPACT.fullmatch(cell) for cell in cells)
        return "doubtful" if possible and "code" not in found else None
    return "doubtful" if _is_other_time(name) else kind


def _are_years(cells: list[str]) -> bool:
    return bool(cells) and all(map(looks_like_year, cells))


def _is_other_time(name: str) -> bool:
    found = set(words(name))
    return bool(found & _NOT_OCCURRENCE) or found >= {"as", "of"} or found >= {"as", "at"}


def _is_occurrence(name: str) -> bool:
    found = set(words(name))
    return bool(found & _OCCURRENCE) and not found & _LATER
