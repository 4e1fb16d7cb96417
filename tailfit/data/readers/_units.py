"""What the numbers in a column of money are counted in: thousands or millions, and a currency."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from tailfit._arrays import Flags, Floats
from tailfit._messages import Note, listed, option, quoted
from tailfit.data.cells import (
    Table,
    common_currency,
    currency_code,
    has_multiple,
    is_blank,
    is_currency,
    looks_like_number,
    mostly,
    multiple,
    multiplied,
    vocabulary,
    words,
)
from tailfit.data.readers._roles import without
from tailfit.errors import InputError

_CURRENCY = vocabulary("currency ccy cur curr wahrung waehrung devise valuta moneda")
_UNITS = vocabulary(
    "unit units uom exp exponent scale multiplier mult multiple factor magnitude suffix "
    "denomination einheit unite"
)
_FILLERS = vocabulary("of in code the")


def units_column(table: Table, column: str, taken: Collection[str]) -> str | None:
    """Return the column that says of each amount whether it is in thousands, millions or more."""
    names, own = table.own, _stem(column)
    sure, possible = [], []
    for place, name in enumerate(names):
        cells = [] if name == column or name in taken else table.sample(name)
        if not mostly(multiple, cells) or {multiple(cell) for cell in cells} <= {1, None}:
            continue
        stem, distinct = _stem(name), {cell.lower() for cell in cells}
        # The numbers that it follows, if any.
        before = names[place - 1] if place else ""
        follows = before if before and mostly(looks_like_number, table.sample(before)) else None
        named = _UNITS & set(words(name)) or (stem != name and name.lower().endswith("exp"))
        if stem and stem != own and any(stem == _stem(n) for n in names if n != name):
            continue
        if any(map(looks_like_number, distinct)) and not named:
            continue
        if stem == own and named:
            return name
        if not all(map(multiple, distinct)) and not (named and not stem):
            continue
        spelled = any(len(cell) > 3 for cell in distinct)
        # A business unit may be M or B, but hardly K too.
        plain = spelled or (named and not stem and ("k" in distinct or max(map(len, distinct)) > 1))
        if plain and follows in (column, None):
            sure.append(name)
        # A lone M or B may be a sex or a class.
        elif named or spelled or (follows == column and "k" in distinct and len(distinct) > 1):
            possible.append(name)
    if len(sure) == 1:
        return sure[0]
    if sure or possible:
        raise InputError(
            f"In {quoted(table.name)}, {listed(sure + possible)} may say whether {quoted(column)} "
            f"is in thousands or millions; if so, name it with {option('units')}, and if not, "
            f"give {without('units')}."
        )
    return None


def _stem(name: str) -> str:
    """What a name is about: "damage" for both "Damage (USD)" and "DAMAGEEXP"."""
    parts = [w for w in words(name) if w not in _UNITS | _CURRENCY | _FILLERS]
    return "".join(each for each in parts if not is_currency(each)).removesuffix("exp")


def in_single_units(
    table: Table, column: str, units: str, values: Floats, named: bool
) -> tuple[Floats, str | None, list[Note]]:
    """Return the amounts times their units, and any unit in which they all remain.

    One unit for all rows is like one in the header, and stays unless the user `named` its column.
    """
    codes, labels = table.labels(units)
    # NOAA's storm data write 0 for single dollars.
    known = [1 if is_blank(k) or k == "0" or is_currency(k) else multiple(k) for k in labels]
    factors = np.array([each or np.nan for each in known])[codes]
    rows = np.nan_to_num(values) != 0
    if (unknown := rows & np.isnan(factors)).any():
        problem = f"which is no known unit; write K, M or B, or give {without('units')}"
        raise table.refusal(units, int(unknown.argmax()), problem)
    if (twice := [cell for cell in table.sample(column) if has_multiple(cell)]) and not named:
        raise InputError(
            f"Column {quoted(column)} has units of its own, as in {quoted(twice[0])}, and "
            f"{quoted(units)} gives units too; to use only the first, give {without('units')}."
        )
    if not rows.any():
        return values, None, []
    example = int(np.where(rows, factors, 0).argmax())
    unit = labels[codes[example]]
    if np.ptp(factors[rows]) == 0 and not named:
        text = (
            f"By {quoted(units)}, all amounts are in {quoted(unit)}, and they stay so: give floors "
            f"and premiums in that unit, or multiply the amounts out with {option('units')}."
        )
        return values, unit, [Note(text)] * int(factors[example] > 1)
    values = multiplied(values, np.where(rows, factors, 1))
    text = (
        f"The amounts in {quoted(column)} are multiplied by the units in {quoted(units)}, so "
        f"{table.cell(column, example)} {unit} is {values[example]:,.15g}"
    )
    if bare := int(np.sum(rows & np.array([is_blank(k) for k in labels])[codes])):
        text += f"; those without a unit, {bare:,} in all, are taken as they stand"
    return values, None, [Note(f"{text}.", warns=bare > 0)]


def currency(
    table: Table, amount: str, written: str | None, rows: Flags
) -> tuple[str | None, list[Note]]:
    """Return the one currency of `rows`, as `written` in the amounts or stated beside them."""
    own = _in_name(amount)
    unit, notes = written, []
    for name in _currency_columns(table):
        found, mixed = _stated(table, name, rows)
        if mixed and not own:
            raise mixed
        if mixed:
            text = (
                f"Column {quoted(name)} holds several currencies, but by its name "
                f"{quoted(amount)} is taken to be all in {own}; check that it is."
            )
            notes.append(Note(text))
        # An "original currency" need not be that of the amounts.
        elif found and not own and _stem(name) in ("", _stem(amount)):
            unit = common_currency(unit, found) or unit
    return unit, notes


def require_same_currency(
    table: Table, column: str, written: str | None, amount: str, unit: str | None, rows: Flags
) -> None:
    """Raise if a column of floors or limits is not in `unit`, the currency of the amounts."""
    stated = [written, _in_name(column)]
    for name in _currency_columns(table):
        if (stem := _stem(name)) and stem in _stem(column) and stem not in _stem(amount):
            found, mixed = _stated(table, name, rows)
            if mixed:
                raise mixed
            stated.append(found)
    unit = unit or _in_name(amount)
    for each in filter(None, stated):
        if common_currency(unit, each) is None:
            raise InputError(
                f"Column {quoted(column)} of {quoted(table.name)} is in {each}, but "
                f"{quoted(amount)} is in {unit}; convert them to one currency."
            )


def _in_name(column: str) -> str | None:
    parts = re.findall(r"[^\W_]+\$?|[^\w\s]", column)
    return next((currency_code(each) for each in parts if is_currency(each)), None)


def _currency_columns(table: Table) -> list[str]:
    def states(name: str) -> bool:
        cells = table.sample(name)
        named = _CURRENCY.intersection(words(name)[-2:]) and not re.search(r"\d", "".join(cells))
        return bool(cells) and bool(named or all(map(is_currency, cells)))

    return list(filter(states, table.own))


def _stated(table: Table, name: str, rows: Flags) -> tuple[str | None, InputError | None]:
    """Return the currency that a column gives to `rows`, or else the error that it has several."""
    codes, labels = table.labels(name)
    found, source = None, 0
    for code in pd.unique(codes[rows]):
        if is_blank(labels[code]):
            continue
        index = int(((codes == code) & rows).argmax())
        if (common := common_currency(found, currency_code(labels[code]))) is None:
            problem = (
                f"{table.contrast(name, source)}; convert the amounts to one currency, "
                "then update or delete this column"
            )
            return None, table.refusal(name, index, problem)
        found, source = common, index if found is None else source
    return found, None
