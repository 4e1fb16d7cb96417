"""The words of which the names of columns are made."""

import re
from collections.abc import Callable

from tailfit.data.cells._table import unaccented


def vocabulary(text: str) -> frozenset[str]:
    """Return the set of the words in `text`."""
    return frozenset(text.split())


# These say that an amount is a loss.
LOSS = vocabulary(
    "loss losses paid incurred payout indemnity ultimate damage schadenbetrag schadenhohe "
    "schadenhoehe schadenaufwand schadebedrag erstatning"
)
MONEY = LOSS | vocabulary(
    "amount amounts amt cost costs size severity payment payments total betrag aufwand zahlung "
    "montant cout importe importo monto belob belop belopp bedrag kwota"
)
# These may name the amount, but as often name the claim's number.
CLAIM = vocabulary("claim claims schaden sinistre")
# These may be the amount, or a better one, but are not evidently so.
RIVAL = vocabulary(
    "value gross net reserve reserves outstanding estimate settled settlement indexed adjusted "
    "inflated restated trended revalued recovery recoveries"
)
TERMS = vocabulary(
    "limit limits deductible deduct excess retention premium exposure insured censored policy fee "
    "fees expense expenses tax"
)
IDENTIFIER = vocabulary("id no nr num number numero nummer ref reference key")
YEAR = vocabulary("year years yr ay uy uwy jahr schadenjahr annee ano anno jaar ar aar")
DATE = vocabulary("date dates datum schadendatum dato fecha dt dol datetime timestamp schadentag")
NOT_MONEY = (IDENTIFIER | YEAR | DATE) | vocabulary(
    "code index row unnamed zip postcode phone count counts n frequency age ratio rate pct percent "
    "day days month quarter week time period type status flag description"
)
_GLUED = re.compile(
    r"(claims?|loss|total|paid|incurred|policy|occur(?:rence)?|acc(?:ident)?|report(?:ed)?|gross|"
    r"net|uw|birth|eval(?:uation)?|valuation|entry|update|fiscal|origin)(.+)"
)
_KNOWN = MONEY | NOT_MONEY | TERMS | RIVAL | CLAIM


def words(name: str) -> list[str]:
    """Split `ClaimCost2007` or `claim_cost` into lower-case words without accents."""
    plain = unaccented(name).translate(str.maketrans("øØ", "oO"))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", plain)
    found = re.findall(r"[a-z]+", spaced.replace("#", " no ").replace("%", " pct ").lower())
    return [part for word in found for part in _unglued(word)]


def _unglued(word: str) -> tuple[str, ...]:
    """Split `claimcost`, so that a header means the same in any case."""
    match = _GLUED.fullmatch(word)
    return match.groups() if match and match[2] in _KNOWN else (word,)


def mostly(test: Callable[[str], object], cells: list[str]) -> bool:
    """Whether at least half of the cells pass, so that a few faulty ones do not hide a column."""
    return bool(cells) and 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)
