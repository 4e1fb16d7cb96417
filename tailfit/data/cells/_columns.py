"""Find the amount and date columns when they are evident, and ask when they are not.

A column counts as a candidate even if some of its cells will be refused. Otherwise a messy amount
would lose to a tidy column of something else, and unreadable dates would pass for no dates.
"""

import re
from collections.abc import Callable, Collection
from itertools import pairwise

from tailfit._messages import Note, listed, option, quoted
from tailfit.data.cells._date_forms import looks_like_date, looks_like_year, parse_date
from tailfit.data.cells._numbers import looks_like_number
from tailfit.data.cells._table import Table, unaccented
from tailfit.errors import InputError


def vocabulary(text: str) -> frozenset[str]:
    """Return the set of the words in `text`."""
    return frozenset(text.split())


_MONEY = vocabulary(
    "amount amounts amt loss losses cost costs size severity paid incurred payment payments payout "
    "indemnity ultimate total damage betrag schadenbetrag schadenhohe schadenhoehe "
    "schadenaufwand aufwand zahlung montant cout importe importo monto belob belop belopp bedrag "
    "schadebedrag erstatning kwota"
)
# These may name the amount, but as often name the claim's number.
_CLAIM = vocabulary("claim claims schaden sinistre")
# These may be the amount, or a better one, but are not evidently so.
_RIVAL = vocabulary(
    "value gross net reserve reserves outstanding estimate settled settlement indexed adjusted "
    "inflated restated trended revalued recovery recoveries"
)
_TERMS = vocabulary(
    "limit limits deductible deduct excess retention premium exposure insured censored policy fee "
    "fees expense expenses tax"
)
IDENTIFIER = vocabulary("id no nr num number numero nummer ref reference key")
_YEAR = vocabulary("year years yr ay uy uwy jahr schadenjahr annee ano anno jaar ar aar")
_DATE = vocabulary("date dates datum schadendatum dato fecha dt dol datetime timestamp schadentag")
_NOT_MONEY = (IDENTIFIER | _YEAR | _DATE) | vocabulary(
    "code index row unnamed zip postcode phone count counts n frequency age ratio rate pct percent "
    "day days month quarter week time period type status flag description"
)
_NOT_OCCURRENCE = vocabulary(
    "birth dob born built construction model vehicle inception expiry renewal export exported "
    "extract valuation updated effective"
)
_OCCURRENCE = vocabulary(
    "loss occur occurred occurrence accident incident event dol schadendatum schadentag survenance"
)
_LATER = vocabulary(
    "report reported notified notification paid payment closed close settled settlement entered "
    "last trans transaction"
)
_PRICE_YEAR = r"[ _.(-]*(?:19|20)\d\d\)?"
_COMPACT = re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:[0-2]\d|3[01])?")
_PARTS = {
    "M": vocabulary("month monat mois mes maand maned"),
    "3M": vocabulary("quarter qtr quartal trimestre kvartal kwartaal"),
    "D": vocabulary("day tag jour dia dag"),
}


def words(name: str) -> list[str]:
    """Split `ClaimCost2007` or `claim_cost` into lower-case words without accents."""
    plain = unaccented(name).translate(str.maketrans("øØ", "oO"))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", plain)
    found = re.findall(r"[a-z]+", spaced.replace("#", " no ").replace("%", " pct ").lower())
    return [part for word in found for part in _unglued(word)]


def _unglued(word: str) -> tuple[str, ...]:
    """Split `claimcost`, so that a header means the same in any case."""
    heads = r"claims?|loss|total|paid|incurred|policy|occur(?:rence)?|accident|report(?:ed)?|gross"
    match = re.fullmatch(rf"({heads}|net|uw|birth)(.+)", word)
    if match and match[2] in _MONEY | _NOT_MONEY | _TERMS | _RIVAL | _CLAIM:
        return match.groups()
    return (word,)


def choose_amount(
    table: Table, wanted: str | None, taken: Collection[str]
) -> tuple[str, list[Note]]:
    """Return the column of amounts, and any doubt about it. Those `taken` have another use."""
    if wanted is not None:
        return table.find(wanted, "amount"), []
    samples = {name: table.sample(name) for name in table.columns if name not in taken}
    kinds = {name: _amount_kind(name, cells) for name, cells in samples.items()}
    named = [name for name, kind in kinds.items() if kind in ("evident", "weak", "rival")]
    unnamed = [name for name, kind in kinds.items() if kind == "numeric"]

    if len(named or unnamed) == 1:
        (name,) = named or unnamed
        kind = kinds[name]
        if kind == "evident" or (kind == "weak" and not unnamed) or _stands_alone(name, samples):
            return name, []
    for name in named:
        rivals = [other for other in named if other != name]
        restated = re.compile(re.escape(name) + _PRICE_YEAR, re.IGNORECASE)
        if rivals and kinds[name] == "evident" and all(map(restated.fullmatch, rivals)):
            text = (
                f"The amounts are taken from {quoted(name)}, not from {listed(rivals)}, which by "
                "name restates them at one year's prices; a restated column is usually the better "
                f"one for a tail fit, so consider choosing it with {option('amount')}."
            )
            return name, [Note(text)]
    candidates = named if len(named) > 1 else named + unnamed
    if len(candidates) > 1:
        raise InputError(
            f"{quoted(table.name)} has several columns that could be the claim amount, "
            f"{listed(candidates)}; choose one with {option('amount')}."
        )
    raise InputError(
        f"No column of {quoted(table.name)} is evidently the claim amount (it has "
        f"{listed(list(table.columns))}); choose one with {option('amount')}."
    )


def choose_date(
    table: Table, wanted: str | None, taken: Collection[str]
) -> tuple[str | None, list[Note]]:
    """Return the column of dates or years, if any, with what the user should know about it."""
    if wanted is not None:
        return table.find(wanted, "date"), []
    kinds = {n: _date_kind(n, table.sample(n)) for n in table.columns if n not in taken}
    dates, years, doubtful = (
        [name for name in kinds if kinds[name] == kind] for kind in ("date", "year", "doubtful")
    )
    candidates = dates or years
    occurred = [name for name in candidates + years * bool(dates) if _is_occurrence(name)]
    # An accident year and a date of payment are both plausible, and differ.
    if len(dates) == 1 and occurred and _LATER.intersection(words(dates[0])):
        candidates, occurred = dates + occurred, []
    occurred = [name for name in occurred if name in candidates]
    if len(candidates) > 1 and len(occurred) != 1:
        raise InputError(
            f"{quoted(table.name)} has several columns that could date the claims, "
            f"{listed(candidates)}; choose the time of occurrence with {option('date')}."
        )
    if candidates:
        name = (occurred or candidates)[0]
        others = [other for other in dates + years if other != name]
        text = (
            f"The claims are dated by {quoted(name)}, not by {listed(others)}; "
            f"to change that, give {option('date')}."
        )
        return name, [Note(text, warns=False)] if others else []
    if doubtful:
        text = (
            f"The claims are read without dates, as nothing shows that {listed(doubtful)} gives "
            f"the time of occurrence; if it does, name it with {option('date')}."
        )
        return None, [Note(text)]
    return None, []


def date_parts(table: Table, year: str) -> tuple[dict[str, str], list[Note]]:
    """Return the columns that refine a column of years, by unit: "Loss month" for "Loss year"."""
    stem = set(words(year)) - _YEAR
    found = {
        unit: name
        for name in table.columns
        for unit, nouns in _PARTS.items()
        if name != year and nouns.intersection(words(name)) and set(words(name)) - nouns == stem
    }
    if "M" in found:
        return {unit: found[unit] for unit in ("M", "D") if unit in found}, []
    if "3M" in found:
        return {"3M": found["3M"]}, []
    finer = [n for n in table.columns if (_PARTS["M"] | _PARTS["3M"]).intersection(words(n))]
    text = (
        f"The claims are dated by {quoted(year)} alone, without {listed(finer)}, so a partial year "
        f"may count as whole; write dates as YYYY-MM-DD, or give {option('period')}."
    )
    return {}, [Note(text)] if finer else []


def holds_dates(name: str, cells: list[str]) -> bool:
    """Whether a column holds dates or years, of whatever."""
    found = set(words(name))
    if _mostly(looks_like_date, cells):
        return True
    if found & _DATE and "to" not in found:
        return _mostly(lambda cell: looks_like_year(cell) or parse_date(cell), cells)
    return all(map(looks_like_year, cells)) and (bool(found & _YEAR) or not found & _MONEY)


def _is_occurrence(name: str) -> bool:
    found = set(words(name))
    return bool(found & _OCCURRENCE or found == {"ay"}) and not found & _LATER


def _mostly(test: Callable[[str], object], cells: list[str]) -> bool:
    return bool(cells) and 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)


def _amount_kind(name: str, cells: list[str]) -> str | None:
    """Grade a column as "evident", "weak", "rival", merely "numeric", or not an amount."""
    parts = words(name)
    found = set(parts)
    if not name or _mostly(looks_like_date, cells):
        return None
    if parts[-2:] == ["to", "date"]:
        parts, found = parts[:-2], set(parts[:-2])
    elif parts and parts[-1] in _DATE:
        return None
    if found & _MONEY:
        # "Loss year" and "year of loss" are years, but "loss at year end" may be money.
        if parts[-1] in _NOT_MONEY or parts[0] in _NOT_MONEY:
            return "rival" if any(re.search(r"\d\.\d*[1-9]", cell) for cell in cells) else None
        if cells and not _mostly(lambda cell: re.search(r"\d", cell), cells):
            return None
        if found & (_TERMS | _NOT_MONEY) or _counts_up(cells) or set(cells) == {"0", "1"}:
            return "rival"
        return "evident"
    if not _mostly(looks_like_number, cells) or found & _NOT_MONEY or _are_labels(cells):
        return None
    if found & _TERMS:
        return "rival" if found & _CLAIM and not found & {"limit", "censored"} else None
    if found & _RIVAL:
        return "rival"
    if found & _CLAIM:
        return "weak" if _could_be_numbering(cells) else "evident"
    return "numeric"


def _counts_up(cells: list[str]) -> bool:
    """Whether the cells are serial numbers, perhaps with a few missing."""
    if len(cells) < 5 or not all(map(_is_digits, cells)) or len(set(cells)) < len(cells):
        return False
    steps = [after - before for before, after in pairwise(sorted(map(int, cells)))]
    return 2 * steps.count(1) > len(steps)


def _are_labels(cells: list[str]) -> bool:
    """Whether the values alone show years, flags or identifiers."""
    if all(map(looks_like_year, cells)) or set(cells) <= {"0", "1"} or _counts_up(cells):
        return True
    if not all(map(_is_digits, cells)):
        return False
    padded = any(len(cell) > 1 and cell.startswith("0") for cell in cells)
    # Claims differ in size; identifiers have one width, and are not round.
    one_width = len({len(cell) for cell in cells}) == 1 and len(cells[0]) >= 4
    return padded or (one_width and not all(cell.endswith("0") for cell in cells))


def _could_be_numbering(cells: list[str]) -> bool:
    return all(map(_is_digits, cells))


def _is_digits(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) < 100


def _stands_alone(name: str, samples: dict[str, list[str]]) -> bool:
    """Whether the table has nothing else but dates and row labels, so no name is needed."""
    return not set(words(name)) & (_TERMS | _NOT_MONEY) and all(
        other in ("", name) or _date_kind(other, cells) for other, cells in samples.items()
    )


def _date_kind(name: str, cells: list[str]) -> str | None:
    """Grade a column as "date", "year", "doubtful", or neither date nor year."""
    found = set(words(name))
    if not cells:
        return "doubtful" if found & (_DATE | _YEAR) else None
    years = _mostly(looks_like_year, cells)
    digits = _mostly(lambda cell: re.search(r"\d", cell), cells)
    if found & IDENTIFIER and not found & (_DATE | _YEAR):
        return None
    if found & _YEAR and digits:
        kind = "year"
    elif found & _DATE and not found & _MONEY and "to" not in found and digits:
        kind = "year" if years else "date"
    elif _mostly(looks_like_date, cells):
        kind = "date"
    elif found & _DATE and digits and "to" not in found:
        # "Loss date" as serial numbers, but not the amount "paid to date".
        kind = "year" if years else "date"
    else:
        # Digits alone may be dates, but only a name could tell them from identifiers.
        possible = all(looks_like_year(cell) or _COMPACT.fullmatch(cell) for cell in cells)
        return "doubtful" if possible and "code" not in found else None
    return "doubtful" if found & _NOT_OCCURRENCE else kind
