"""The words of a slip, such as "5m xs 5m, 2 reinstatements at 100%", as a treaty's terms."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from tailfit._messages import quoted
from tailfit.errors import InputError

LAYER, QUOTA_SHARE, STOP_LOSS = "layer", "quota share", "stop loss"
MULTIPLES = {
    **dict.fromkeys(("k", "thousand"), 10**3),
    **dict.fromkeys(("m", "mn", "mm", "mio", "million"), 10**6),
    **dict.fromkeys(("b", "bn", "billion"), 10**9),
}
_EXAMPLES = {
    LAYER: '"5m xs 5m, aad 2.5m, 2 reinstatements at 100%, for 800k" or "60% of unlimited xs 50"',
    QUOTA_SHARE: '0.3, 30% or "30% for 200"',
    STOP_LOSS: '"300 xs 900 for 12"',
}
_COUNTS = {"a": 1, "one": 1, "two": 2, "three": 3, "four": 4, "five": 5, "six": 6}
_MOST_REINSTATEMENTS, _LARGEST = 100, 1e100

_PLAIN = r"(?:\d+(?:_\d+)*(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?"
_GROUPED = r"[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?"
# Any digits and marks are taken in, so that a number that is unclear is refused whole.
_DIGITS = r"\.?\d(?:[\d_.]|[,'](?=\d))*(?:e[-+]?\d+)?"
_SUFFIX = "|".join(sorted(MULTIPLES, key=len, reverse=True))
_AMOUNT = rf"{_DIGITS}(?:\s*(?:{_SUFFIX})(?=xs|x/s|[^a-z]|$))?"
_PERCENT = rf"{_PLAIN}\s*%"
_FRACTION = rf"{_PLAIN}(?:\s*%)?"
_COUNT = rf"(?P<count>\d+|(?:{'|'.join(_COUNTS)})\b)"
_OF = r"\s*(?:of\b|=)?\s*"
_REINSTATEMENTS = r"(?:reinstatements?|reinst\b\.?)"
_ON_LINE = r"(?:rol\b|rate[ -]on[ -]line)"
_DEDUCTIBLE = r"(?:aad|(?:annual )?agg(?:regate|\.)? deductible)"
_CAP = r"(?:aal|(?:annual )?agg(?:regate|\.)? limit)"
_OF_COVER = r"of\s*(?=[\d.]|unlimited|inf)"
# A word between two fractions names the second, as in "30% commission 25%".
_LAST = rf"(?!{_OF}(?:{_PERCENT}|0?\.\d))"
_PRICE = rf"{_PERCENT}(?!\s*(?:placed|{_OF_COVER}|loading|{_ON_LINE}))"
_EXCESS = r"(?:xs|x/s|(?:in )?excess(?: of)?)"

# Each part is a term and a way to write it. The first that matches is taken.
_SHARED = [
    ("share", rf"(?P<value>{_FRACTION})\s*(?:{_OF_COVER}|placed)"),
    ("share", rf"(?:placed|share){_OF}(?P<value>{_PERCENT})"),
    ("cover", rf"(?P<limit>{_AMOUNT}|unlimited|inf)\s*{_EXCESS}\s*(?P<retention>{_AMOUNT})"),
    ("rate on line", rf"(?:(?:at|for|@)\s*)?(?P<value>{_PERCENT})\s*{_ON_LINE}"),
    ("rate on line", rf"(?:at (?:a )?)?{_ON_LINE}{_OF}(?P<value>{_PERCENT})"),
]
_PRICES = [
    ("premium", rf"(?:for|premium){_OF}(?P<value>{_AMOUNT})(?![\d.,]*\s*%)"),
    ("loading", rf"loading{_OF}(?P<value>{_FRACTION})"),
    ("loading", rf"(?P<value>{_PERCENT})\s*loading{_LAST}"),
]
_ANNUAL = [
    ("aggregate_deductible", rf"{_DEDUCTIBLE}{_OF}(?P<value>{_AMOUNT})"),
    ("aggregate_deductible", rf"(?P<value>{_AMOUNT})\s*{_DEDUCTIBLE}"),
    ("aggregate_limit", rf"{_CAP}{_OF}(?P<value>{_AMOUNT})"),
    ("aggregate_limit", rf"(?P<value>{_AMOUNT})\s*{_CAP}"),
    ("reinstatements", rf"(?P<none>no|nil|without|0) {_REINSTATEMENTS}"),
    ("reinstatements", rf"unlimited (?:free {_REINSTATEMENTS}|{_REINSTATEMENTS},? free)"),
    ("reinstatements", rf"{_COUNT}\s*(?:free(?: {_REINSTATEMENTS})?|{_REINSTATEMENTS} free)"),
    (
        "reinstatements",
        rf"{_COUNT}\s*(?:{_REINSTATEMENTS}\s*)?(?:at|@)\s*"
        rf"(?P<prices>{_PRICE}(?:\s*(?:, and|and|,|/)\s*{_PRICE})*)",
    ),
    ("per", r"(?:per|each|any one) (?P<value>event|occurrence|risk|claim)"),
]
_PARTS = {
    LAYER: [*_SHARED, *_PRICES, *_ANNUAL],
    STOP_LOSS: [("name", r"stop[ -]loss"), *_SHARED, *_PRICES],
    QUOTA_SHARE: [
        ("name", r"quota[ -]share(?: of)?|qs\b"),
        ("commission", rf"commission{_OF}(?P<value>{_FRACTION})"),
        ("commission", rf"(?P<value>{_PERCENT})\s*commission{_LAST}"),
        *_PRICES,
        ("share", rf"(?P<value>{_FRACTION})(?![\d,]\d)"),
    ],
}
_BETWEEN = re.compile(r"(?:[\s,()]|(?:and|with)\b)*")
_WORD = re.compile(r"(?<![^\W\d])[a-z]{0,2}\$|[^\W\d_]+|[^\w\s]")


class Amount(NamedTuple):
    """A number as it was written, and what its suffix multiplies it by; 0 if it has none."""

    written: str
    number: Decimal
    multiple: int = 0


class Slip(NamedTuple):
    """A treaty as it was written. Its amounts are not yet in the claims' unit.

    Attributes:
        flag, text: The option that gave it, and its words.
        terms: The treaty's arguments, and any "rate on line".
        currencies: The codes of those that it names.
        segment: The one that it is for, or "" for each.
    """

    flag: str
    text: str
    kind: str
    terms: dict[str, Any]
    currencies: tuple[str, ...]
    segment: str = ""

    @property
    def priced(self) -> bool:
        """Whether it states its own price."""
        return bool({"premium", "rate on line", "loading", "commission"} & set(self.terms))

    def refusal(self, problem: str) -> InputError:
        return InputError(f"{self.flag} {quoted(self.text, 120)}: {problem}")


def kind_of(text: str) -> str:
    """The kind of treaty that these words name; a layer unless they say otherwise."""
    if re.search(r"stop[ -]loss", text, re.IGNORECASE):
        return STOP_LOSS
    return QUOTA_SHARE if re.search(r"quota[ -]share|\bqs\b", text, re.IGNORECASE) else LAYER


def parse(flag: str, text: str, kind: str, segment: str = "") -> Slip:
    """Every word must be understood, and no term given twice."""
    words, currencies = _without_currencies(" ".join(text.lower().split()))
    slip = Slip(flag, text.strip(), kind, {}, currencies, segment)
    seen: dict[str, re.Match[str]] = {}
    for term, match in _parts(slip, words):
        if term in seen and not (term == "reinstatements" and _follows(seen[term], match)):
            raise slip.refusal(
                f"{quoted(match[0])} repeats or contradicts {quoted(seen[term][0])}; give one."
            )
        seen[term] = match
        slip.terms.update(_terms(slip, term, match))
    prices = [seen[k][0] for k in ("premium", "rate on line", "loading", "commission") if k in seen]
    if len(prices) > 1:
        raise slip.refusal(
            f"{quoted(prices[0])} and {quoted(prices[1])} both set the price; give one."
        )
    if ("share" if kind == QUOTA_SHARE else "cover") not in seen:
        lacking = "share" if kind == QUOTA_SHARE else "limit and retention"
        raise slip.refusal(f"it has no {lacking}; write it like {_EXAMPLES[kind]}, in quotes.")
    return slip


def _without_currencies(words: str) -> tuple[str, tuple[str, ...]]:
    # Imported here so that --help does not wait for pandas.
    from tailfit.data import currency_code, is_currency

    codes = (currency_code(each) for each in _WORD.findall(words) if is_currency(each))
    rest = _WORD.sub(lambda word: " " if is_currency(word[0]) else word[0], words)
    return " ".join(rest.split()), tuple(dict.fromkeys(codes))


def _parts(slip: Slip, words: str) -> Iterator[tuple[str, re.Match[str]]]:
    while words := _BETWEEN.sub("", words, count=1):
        matches = ((term, re.match(form, words)) for term, form in _PARTS[slip.kind])
        term, match = next((each for each in matches if each[1]), ("", None))
        if match is None:
            raise _not_understood(slip, re.split(r",(?!\d)", words)[0])
        yield term, match
        words = words[match.end() :]


def _not_understood(slip: Slip, part: str) -> InputError:
    remedy = f"write a {slip.kind} like {_EXAMPLES[slip.kind]}, in quotes"
    if slip.kind == LAYER and re.search(_REINSTATEMENTS, part):
        remedy = (
            'give their number and price, like "2 reinstatements at 100%", "1 free reinstatement", '
            '"no reinstatements" or "unlimited free reinstatements"'
        )
    return slip.refusal(f"{quoted(part)} is not understood; {remedy}.")


def _follows(before: re.Match[str], match: re.Match[str]) -> bool:
    """Whether these are further reinstatements, as in "1@50%, 1@100%"."""
    if not all("count" in each.groupdict() for each in (before, match)):
        return False
    # The same price spelled out twice is more likely a slip of the pen than a further one.
    same = before.groupdict().get("prices") == match.groupdict().get("prices")
    return not (same and all("reinst" in each[0] for each in (before, match)))


def _terms(slip: Slip, term: str, match: re.Match[str]) -> dict[str, Any]:
    if term == "name":
        return {}
    if term == "cover":
        return {name: _amount(slip, match[name]) for name in ("limit", "retention")}
    if term == "reinstatements":
        return {term: _reinstatements(slip, match)}
    if term == "per":
        return {term: "event" if match["value"] in ("event", "occurrence") else "claim"}
    if term in ("premium", "aggregate_deductible", "aggregate_limit"):
        return {term: _amount(slip, match["value"])}
    return {term: _fraction(match["value"])}


def _reinstatements(slip: Slip, match: re.Match[str]) -> list[float] | None:
    parts = match.groupdict()
    if "count" not in parts:
        return [] if "none" in parts else None
    count = _COUNTS.get(parts["count"]) or int(min(float(parts["count"]), 1e9))
    prices = [_fraction(each) for each in re.findall(_PERCENT, parts.get("prices", "0%"))]
    if count > _MOST_REINSTATEMENTS:
        raise slip.refusal(f"{quoted(match[0])} has too many; give at most {_MOST_REINSTATEMENTS}.")
    if len(prices) not in (1, count):
        raise slip.refusal(
            f"{quoted(match[0])} has {len(prices)} prices; give one for all, or one for each."
        )
    return [*slip.terms.get("reinstatements", []), *prices * (count // len(prices))]


def _fraction(text: str) -> float:
    return float(text.rstrip("% ")) / (100 if text.endswith("%") else 1)


def _amount(slip: Slip, text: str) -> Amount:
    if text in ("unlimited", "inf"):
        return Amount(text, Decimal("inf"))
    digits = re.sub(rf"\s*(?:{_SUFFIX})$", "", text)
    multiple = MULTIPLES.get(text[len(digits) :].strip(), 0)
    # Before a suffix, one comma is as likely to be a decimal mark.
    grouped = re.fullmatch(_GROUPED, digits) and not (multiple and re.fullmatch(r"\d+,\d+", digits))
    if not (grouped or re.fullmatch(_PLAIN, digits)):
        raise slip.refusal(
            f"the amount {quoted(text)} can be read in more than one way; write it like 2.5m or "
            "2,500,000, and leave a space after a comma that ends a part."
        )
    digits = digits.replace(",", "")
    # Decimal fails on an exponent of many digits, even after a zero.
    if len(digits.partition("e")[2]) > 4 or float(digits) > _LARGEST:
        raise slip.refusal(f"the amount {quoted(text)} is no sum of money; correct it.")
    return Amount(text, Decimal(digits), multiple)
