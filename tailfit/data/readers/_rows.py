"""Which rows are claims: the count of those left out, and notes on those that stay."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from tailfit._arrays import Flags, Floats
from tailfit._messages import Note, counted, listed, option, quoted
from tailfit.data.cells import (
    Table,
    common_currency,
    currency_code,
    is_blank,
    is_currency,
    vocabulary,
    words,
)
from tailfit.errors import InputError

_CURRENCY = vocabulary("currency ccy cur curr wahrung waehrung devise valuta moneda")
_CENSORING = vocabulary("censored censoring censor cens capped cap limit limits limited")
_TRUNCATION = vocabulary("deductible deduct retention truncation truncated")
_UNSET = vocabulary("0 0.0 false no n f")


class Tally:
    """The rows still in play, and how many have left for which reason."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.live = np.ones(len(table), bool)
        self.skipped: dict[str, int] = {}
        self._first: dict[str, int] = {}

    def drop(self, reason: str, rows: Flags) -> None:
        """Leave out those of `rows` that are still in play."""
        if (leaving := rows & self.live).any():
            self.skipped[reason] = int(leaving.sum())
            self._first[reason] = int(self.table.rows[leaving.argmax()])
            self.live = self.live & ~leaving

    def require(self, fault: str) -> None:
        """Raise if no row is left; `fault` names the cause and the remedy."""
        if not self.live.any():
            raise InputError(f"{quoted(self.table.name)} has {fault}.")

    def note(self, reasons: Collection[str], why: str, warns: bool = True) -> list[Note]:
        """Return a sentence on the rows left out for any of `reasons`."""
        counts = {reason: count for reason, count in self.skipped.items() if reason in reasons}
        details = ", ".join(
            f"{count:,} {reason} ({'first in ' * (count > 1)}row {self._first[reason]})"
            for reason, count in counts.items()
        )
        text = f"Left out {sum(counts.values()):,} of {counted(len(self.table), 'row')}"
        return [Note(f"{text} {why}: {details}.", warns)] if counts else []


def currency(
    table: Table, amount: str, written: str | None, rows: Flags
) -> tuple[str | None, list[Note]]:
    """Return the one currency of `rows`, as `written` in the amounts or stated beside them."""
    own = [word.upper() for word in re.split(r"[\W_]+", amount) if is_currency(word)]
    unit, notes = written, []
    for name in table.columns:
        parts, cells = words(name), table.sample(name)
        named = _CURRENCY.intersection(parts[-2:]) and not any(re.search(r"\d", c) for c in cells)
        if not cells or not (named or all(map(is_currency, cells))):
            continue
        codes, labels = table.labels(name)
        found, source = None, 0
        for code in pd.unique(codes[rows]):
            if is_blank(labels[code]):
                continue
            index = int(((codes == code) & rows).argmax())
            if (common := common_currency(found, currency_code(labels[code]))) is not None:
                found, source = common, index if found is None else source
            elif own:
                text = (
                    f"Column {quoted(name)} holds several currencies, but by its name "
                    f"{quoted(amount)} is taken to be all in {own[0]}; check that it is."
                )
                notes.append(Note(text))
                found = None
                break
            else:
                problem = (
                    f"{table.contrast(name, source)}; convert the amounts to one currency, "
                    "then update or delete this column"
                )
                raise table.refusal(name, index, problem)
        # An "original currency" need not be that of the amounts.
        if found and not own and set(parts) <= _CURRENCY | {"code"}:
            unit = common_currency(unit, found) or unit
    return unit, notes


def unused_terms(table: Table, used: dict[str, str | None], given: Collection[str]) -> list[Note]:
    """Name the columns of limits or deductibles, unless an option `given` covers them."""
    notes = []
    for marks, options, meaning in (
        (
            _CENSORING,
            ("limit", "censored"),
            "limits or censoring: every amount is taken as the full loss, and claims "
            "capped at a limit make the tail look lighter than it is",
        ),
        (_TRUNCATION, ("floor",), "deductibles or floors: the amounts are taken as they stand"),
    ):
        names = [
            name
            for name, cells in table.columns.items()
            if name not in used.values()
            and marks.intersection(words(name))
            and any(not is_blank(c) and c.lower() not in _UNSET for c in cells.unique().to_pylist())
        ]
        if names and not set(options).intersection(given):
            text = (
                f"No use is made of {listed(names)}, which by name may mark {meaning}; "
                f"to use it, give {' or '.join(map(option, options))}."
            )
            notes.append(Note(text, warns=marks is _CENSORING))
    return notes


def dominance(table: Table, values: Floats, rows: Flags) -> list[Note]:
    """A total that has gone stale no longer equals the sum, but stays close to it."""
    largest = int(np.where(rows, values, 0).argmax())
    share = values[largest] / values[rows].sum()
    if rows.sum() < 10 or share <= 0.45:
        return []
    text = (
        f"Row {table.rows[largest]} alone holds {share:.0%} of the total amount; "
        "check that it is a claim, and not a totals row or a typing error."
    )
    return [Note(text)]
