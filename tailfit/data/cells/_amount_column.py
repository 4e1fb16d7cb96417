"""Find the column of amounts when its name and its content show it, and ask when they do not.

A column counts as a candidate even if some of its cells will be refused. Otherwise a messy amount
would lose to a tidy column of something else.
"""

import re
from collections.abc import Collection
from itertools import pairwise, takewhile

import numpy as np

from tailfit._messages import Note, listed, option, quoted
from tailfit.data.cells._currency import is_currency
from tailfit.data.cells._date_column import date_kind
from tailfit.data.cells._date_forms import looks_like_date, looks_like_year
from tailfit.data.cells._multiples import multiple
from tailfit.data.cells._names import (
    CLAIM,
    DATE,
    IDENTIFIER,
    LOSS,
    MONEY,
    NOT_MONEY,
    RIVAL,
    TERMS,
    mostly,
    vocabulary,
    words,
)
from tailfit.data.cells._numbers import looks_like_number, rough_values
from tailfit.data.cells._table import Table
from tailfit.errors import InputError

# These name a loss too, but yield to a column with one of the usual names.
_LIKELY = re.compile(
    r"\b(?:damages|\w*dmg|\w+damages?|awards?|awarded|verdicts?|judge?ments?|compensation|"
    r"benefits?|reimburse\w*|payouts|disbursed|indemni\w+|entschadigung|dommages?|danos?|"
    r"siniestro|danno|schade|skade|charges?|outlay|quantum)\b"
)
# With one of these, an amount of money is usually not the loss.
_BESIDE = vocabulary(
    "legal defense defence attorney attorneys lawyer court alae ulae lae dcc handling admin "
    "adjuster demand demanded claimed requested sought asked reclame billed coverage cover covered "
    "sum si tiv assured assure face maximum max pml eml mpl probable expected ded sir franchise "
    "selbstbehalt copay salvage subrogation prior previous average avg mean contract loan"
)
# These leave "Amount" or "Cost" as plain as it is alone.
_PLAIN = vocabulary(
    "of in the at gross net final actual s settlement settled repair repairs claimant insurance"
)
# Actuaries mean a loss by these, and others a grade or a measure.
_OF_ANYTHING = vocabulary("severity size")
_KINDS = vocabulary("cause category class level grade kind nature peril method region zone state")
_APART_FROM = vocabulary("incl including inc excl excluding ex with without before after less plus")
# These are as varied as losses, but are something else.
_MEASURES = vocabulary(
    "area acres acreage hectares sqft sqm mileage miles km distance length width height depth "
    "weight tonnage volume population income salary wage wages payroll revenue turnover sales "
    "employees staff deaths fatalities injuries affected records duration hours lag delay lat "
    "latitude lon lng long longitude wind speed pressure magnitude score density"
)
_PRICE_YEAR = r"[ _.(-]*(?:19|20)\d\d\)?"
# So few cells tell nothing of what they are.
_FEW = 8


def choose_amount(
    table: Table, wanted: str | None, taken: Collection[str]
) -> tuple[str, list[Note]]:
    """Return the column of amounts, and any doubt about it. Those `taken` have another use."""
    if wanted is not None:
        return table.find(wanted, "amount"), []
    samples = {name: table.sample(name) for name in table.own if name not in taken}
    kinds = {name: _kind(name, cells) for name, cells in samples.items()}
    named = [name for name, kind in kinds.items() if kind in ("evident", "weak", "rival")]
    unnamed = [name for name, kind in kinds.items() if kind == "numeric"]
    others = [n for n in samples if n not in named and _could_be_losses(n, samples[n], kinds[n])]
    likely = [n for n in others if n in unnamed and _is_likely(n) and not _is_beside(n)]

    if (first := _first_choice(samples, kinds, named, unnamed)) is not None:
        name, notes = first
        scale = _is_scale(samples[name])
        if not (challengers := _challengers(name, samples[name], others, likely)):
            return name, notes + _doubts(name, scale, likely)
        if scale and challengers == likely and len(likely) == 1:
            text = (
                f"The amounts are taken from {quoted(likely[0])}, not from {quoted(name)}, which "
                f"holds only a few different values; to change that, give {option('amount')}."
            )
            return likely[0], [Note(text, warns=False)]
    elif not named and len(likely) == 1 and len(samples[likely[0]]) >= _FEW:
        text = (
            f"The amounts are taken from {quoted(likely[0])}, though "
            f"{listed([n for n in others if n not in likely])} could hold them too; to change "
            f"that, give {option('amount')}."
        )
        return likely[0], [Note(text)] * (len(others) > 1)
    raise _question(table, [name for name in samples if name in named + others] or unnamed)


def _first_choice(
    samples: dict[str, list[str]], kinds: dict[str, str | None], named: list[str], rest: list[str]
) -> tuple[str, list[Note]] | None:
    """Return the column to which the names alone point."""
    if len(named or rest) == 1:
        (name,) = named or rest
        kind = kinds[name]
        if kind == "evident" or (kind == "weak" and not rest) or _stands_alone(name, samples):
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
    return None


def _challengers(name: str, cells: list[str], others: list[str], likely: list[str]) -> list[str]:
    """Return the columns that make the choice of `name` a question."""
    others = [other for other in others if other != name]
    parts = set(_meaning(name))
    if _is_scale(cells) or _is_beside(name):
        return others
    if parts & (LOSS | CLAIM) or _is_likely(name):
        # "Loss cause" and "Damage zone" name a loss, and number its kinds.
        coded = not parts <= MONEY | CLAIM | _PLAIN and (parts & _KINDS or _are_codes(cells))
        return others if coded else []
    if parts <= MONEY - _OF_ANYTHING | _PLAIN and _varies_like_losses(cells):
        return [other for other in others if other in likely]
    return [other for other in others if other in likely or not _is_beside(other)]


def _doubts(name: str, scale: bool, likely: list[str]) -> list[Note]:
    remedy = f"to choose another column, give {option('amount')}."
    if scale and (set(words(name)) & _OF_ANYTHING or _is_beside(name)):
        text = f"Column {quoted(name)} holds only a few different values, as a scale or a term does"
        return [Note(f"{text}, yet is taken for the amounts; {remedy}")]
    if others := [other for other in likely if other != name]:
        text = f"The amounts are taken from {quoted(name)}, not from {listed(others)}"
        return [Note(f"{text}; {remedy}", warns=False)]
    return []


def _question(table: Table, candidates: list[str]) -> InputError:
    if len(candidates) > 1:
        return InputError(
            f"{quoted(table.name)} has several columns that could be the claim amount, "
            f"{listed(candidates, limit=30)}; choose one with {option('amount')}."
        )
    hint = "".join(f", though {quoted(name)} could be" for name in candidates)
    return InputError(
        f"No column of {quoted(table.name)} is evidently the claim amount{hint} (it has "
        f"{listed(table.own)}); choose one with {option('amount')}."
    )


def _kind(name: str, cells: list[str]) -> str | None:
    """Grade a column as "evident", "weak", "rival", merely "numeric", or not an amount."""
    parts = words(name)
    found = set(parts)
    if not name or mostly(looks_like_date, cells):
        return None
    if parts[-2:] == ["to", "date"]:
        parts, found = parts[:-2], set(parts[:-2])
    elif parts and parts[-1] in DATE:
        return None
    if found & MONEY:
        # "Loss year" and "year of loss" are years, but "loss at year end" may be money.
        if parts[-1] in NOT_MONEY or parts[0] in NOT_MONEY:
            return "rival" if any(re.search(r"\d\.\d*[1-9]", cell) for cell in cells) else None
        if cells and (not mostly(lambda c: re.search(r"\d", c), cells) or _are_units(cells)):
            return None
        if found & (TERMS | NOT_MONEY) or _counts_up(cells) or set(cells) == {"0", "1"}:
            return "rival"
        return "evident"
    if not mostly(looks_like_number, cells) or found & NOT_MONEY or _are_labels(cells):
        return None
    if found & TERMS:
        return "rival" if found & CLAIM and not found & {"limit", "censored"} else None
    if found & RIVAL:
        return "rival"
    if found & CLAIM:
        return "weak" if all(map(_is_digits, cells)) else "evident"
    return "numeric"


def _meaning(name: str) -> list[str]:
    """The words of a name without its unit, and without what it includes or leaves out."""
    parts = [each for each in words(name) if not is_currency(each) and not multiple(each)]
    return parts[:1] + list(takewhile(lambda each: each not in _APART_FROM, parts[1:]))


def _is_likely(name: str) -> bool:
    return _LIKELY.search(" ".join(words(name))) is not None


def _is_beside(name: str) -> bool:
    parts = _meaning(name)
    # "Sum of paid" is a pivot table's name for a loss.
    own = {"sum"} if parts[:2] == ["sum", "of"] or (LOSS | CLAIM).intersection(parts) else set()
    return bool((_BESIDE - own).intersection(parts))


def _could_be_losses(name: str, cells: list[str], kind: str | None) -> bool:
    """Whether a column without one of the usual names is worth a question."""
    found = set(words(name))
    money = bool(found & MONEY) or _is_likely(name)
    if kind != "numeric":
        # "Damage num" ends like the name of an identifier, and "Loss this year" like a year's.
        counts = found & (NOT_MONEY - IDENTIFIER - {"year", "period"})
        if not money or counts or found & TERMS or len(cells) < _FEW or _are_labels(cells):
            return False
    if found & _MEASURES and not money:
        return False
    return mostly(looks_like_number, cells) and (
        _varies_like_losses(cells) or (money and not _is_scale(cells))
    )


def _varies_like_losses(cells: list[str]) -> bool:
    """Losses are many different positive amounts, and the large ones lie far above the middle."""
    values = rough_values(cells)
    positive = values[values > 0]
    if positive.size < _FEW:
        return len(cells) < _FEW
    low, middle, high = np.quantile(positive, [0, 0.5, 1])
    skewed = high > 2 * middle or (high > 3 * low and high - middle > 1.5 * (middle - low))
    return bool(skewed and np.mean(values < 0) < 0.3) and not _is_scale(cells)


def _is_scale(cells: list[str]) -> bool:
    """Whether the column repeats a few values, as grades, deductibles and sums insured do."""
    values = rough_values(cells)
    values = values[values > 0]
    distinct = np.unique(values).size
    grades = bool(np.all(values == np.rint(values)) and np.all(values <= 10))
    most = values.size * 0.8 if grades else min(12, values.size / 3)
    return values.size >= _FEW and distinct <= most


def _are_codes(cells: list[str]) -> bool:
    """Whether the cells are small whole numbers, of which none stands far above the middle."""
    if len(cells) < _FEW or not all(map(_is_digits, cells)):
        return False
    values = rough_values(cells)
    return bool(values.max() < min(1000, 3 * np.median(values)))


def _are_units(cells: list[str]) -> bool:
    return all(map(multiple, set(cells))) and not all(map(_is_digits, cells))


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


def _is_digits(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) < 100


def _stands_alone(name: str, samples: dict[str, list[str]]) -> bool:
    """Whether the table has nothing else but dates and row labels, so no name is needed."""
    return not set(words(name)) & (TERMS | NOT_MONEY) and all(
        other in ("", name) or date_kind(other, cells) for other, cells in samples.items()
    )
