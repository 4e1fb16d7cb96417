"""Which rows are claims: the count of those left out, and notes on those that stay."""

from collections.abc import Collection

import numpy as np

from tailfit._arrays import Flags, Floats
from tailfit._messages import Note, counted, listed, option, quoted
from tailfit.data.cells import (
    Table,
    is_blank,
    vocabulary,
    words,
)
from tailfit.errors import InputError

_CENSORING = vocabulary("censored censoring censor cens capped cap limit limits limited")
_TRUNCATION = vocabulary("deductible deduct retention truncation truncated")
_UNSET = vocabulary("0 0.0 false no n f")


class Tally:
    """The rows still in play, and how many have left for which reason."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.live = np.ones(len(table), bool)
        self.skipped: dict[str, int] = {}
        self._among = counted(len(table), "row")
        self._first: dict[str, str] = {}

    def drop(self, reason: str, rows: Flags) -> None:
        """Leave out those of `rows` that are still in play."""
        if (leaving := rows & self.live).any():
            self.skipped[reason] = int(leaving.sum())
            self._first[reason] = self.table.row(leaving.argmax())
            self.live = self.live & ~leaving

    def join(self, leads: Flags) -> None:
        """From here on, each of these rows stands for all rows of its claim."""
        self.live, self._among = leads, counted(int(leads.sum()), "claim")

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
        text = f"Left out {sum(counts.values()):,} of {self._among}"
        return [Note(f"{text} {why}: {details}.", warns)] if counts else []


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
        f"Row {table.row(largest)} alone holds {share:.0%} of the total amount; "
        "check that it is a claim, and not a totals row or a typing error."
    )
    return [Note(text)]
