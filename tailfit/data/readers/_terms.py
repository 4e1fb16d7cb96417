"""What a user asks of a table of claims: its columns, floors and limits."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from tailfit._arrays import AMOUNT, Flags, Floats, number
from tailfit._messages import Note, counted, figure, option, quoted
from tailfit.data._by_year import by_year, is_by_year
from tailfit.data._dates import Days, years_of
from tailfit.data.cells import (
    Dialect,
    Table,
    matching,
    read_flags,
    read_numbers,
    suggest,
)
from tailfit.data.readers._roles import ROLES
from tailfit.data.readers._units import in_single_units, require_same_currency, units_column
from tailfit.errors import InputError

_UNLIMITED = r"^(?:unlimited|no limit|inf|infinity)$"


@dataclass(frozen=True)
class Request:
    """The options of `read_claims` that concern claims, not the dialect of the source."""

    amount: str | None = None
    date: str | bool | None = None
    units: str | bool | None = None
    period: Any = None
    duration: float | None = None
    floor: Any = None
    limit: Any = None
    censored: str | None = None
    claim_id: str | None = None
    segment: str | None = None
    select: Any = None
    exposure: Any = None
    reported: str | bool | None = None
    settled: str | bool | None = None
    status: str | bool | None = None
    event: str | bool | None = None
    valuation: str | bool | None = None
    booked: str | bool | None = None
    transaction: str | bool | None = None
    valued: Any = None

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        """Return the request among the options of `read_claims`."""
        own = [each.name for each in fields(cls)]
        known = own + [each.name for each in fields(Dialect)]
        for name in options:
            if name not in known:
                raise InputError(f"There is no reading option {name!r}{suggest(name, known)}.")
        return cls(**{name: options[name] for name in own if name in options})

    def declines(self, table: Table, role: str) -> bool:
        """Whether the user wants no column for this role, evident or not."""
        wanted = getattr(self, role)
        none = isinstance(wanted, str) and wanted.lower() == "none" and not table.lookup(wanted)
        return role in (*ROLES, "date", "units") and (wanted is False or none)

    def columns(self, table: Table) -> dict[str, str]:
        """Return the columns that the options name, by option."""
        found = {
            role: table.find(wanted, role)
            for role in ("amount", "date", "units", "censored", "claim_id", "segment", *ROLES)
            if (wanted := getattr(self, role)) is not None and not self.declines(table, role)
        }
        for role in ("floor", "limit"):
            value = getattr(self, role)
            # On the command line, a number is text too.
            if isinstance(value, str) and not is_by_year(value) and not _is_plain_number(value):
                if table.lookup(value) is None and re.match(r"\W*\d", value):
                    raise InputError(
                        f"{option(role)} is {quoted(value)}, which is neither a column nor a plain "
                        "number; write it like 1500000.5."
                    )
                found[role] = table.find(value, role)
        if isinstance(self.exposure, str) and (name := table.lookup(self.exposure)) is not None:
            found["exposure"] = name
        for role, name in found.items():
            for main in ("amount", "date"):
                # The year of loss may well serve as the segment.
                if role not in (main, "segment") and found.get(main) == name:
                    raise InputError(
                        f"Column {quoted(name)} cannot be both the {main} and the {role}; "
                        f"correct {option(main)} or {option(role)}."
                    )
        return found


def _is_plain_number(text: str) -> bool:
    return re.fullmatch(r"\s*[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?\s*", text) is not None


def _one_number(name: str, value: Any, domain: str) -> float:
    if isinstance(value, bool):
        raise InputError(f"{name} must be a number or the name of a column, but is {value}.")
    return number(name, value, domain)


class Terms:
    """Reads the columns of floors and limits, which must be in the money of the amounts."""

    def __init__(self, table: Table, amount: str, unit: str | None, units: str | None) -> None:
        """`unit` is the amounts' currency, and `units` the column by which they were multiplied."""
        self.table, self._amount, self._unit, self._units = table, amount, unit, units

    def column(self, column: str, rows: Flags) -> Floats:
        """Return a column of floors or limits, with zero for a blank."""
        table = self.table
        values, written, percent = read_numbers(table, column, rows)
        if percent or (values < 0).any():
            wrong = ~np.isnan(values) if percent else values < 0
            problem = "which is no amount of money; correct it, or leave the cell empty for none"
            raise table.refusal(column, int(wrong.argmax()), problem)
        require_same_currency(table, column, written, self._amount, self._unit, rows)
        if self._units is not None:
            if (own := units_column(table, column, [self._units])) is None:
                raise InputError(
                    f"The amounts are multiplied by {quoted(self._units)}, but nothing shows the "
                    f"units of {quoted(column)}; add a column {quoted(column + ' unit')}, or write "
                    "the amounts out in full."
                )
            values = in_single_units(table, column, own, values, named=True)[0]
        return np.nan_to_num(values)


def read_floors(
    terms: Terms, floor: Any, column: str | None, dates: Days | None, rows: Flags
) -> Floats:
    """Return each row's floor. One given for a year holds until the next year that has one."""
    if column is not None:
        return terms.column(column, rows)
    if not is_by_year(floor):
        value = 0 if floor is None else _one_number("floor", floor, AMOUNT)
        return np.full(rows.size, float(value))
    steps = by_year("floor", floor, AMOUNT)
    if dates is None:
        raise InputError(f"A floor by year needs dates; name their column with {option('date')}.")
    years = years_of(dates[rows])
    if years.min() < min(steps):
        raise InputError(
            f"The floors start in {min(steps)} but the claims in {years.min()}; "
            f"give {option('floor')} a value for that year too."
        )
    floors = np.zeros(rows.size)
    floors[rows] = np.array([*steps.values()])[np.searchsorted([*steps], years, "right") - 1]
    return floors


def read_limits(terms: Terms, limit: Any, column: str | None, rows: Flags) -> Floats:
    """Return each row's limit, infinite where it has none. Systems write that as blank or 0."""
    if column is None:
        value = np.inf if limit is None else _one_number("limit", limit, "positive")
        return np.full(rows.size, value)
    limits = terms.column(column, rows & ~matching(terms.table.columns[column], _UNLIMITED))
    return np.where(limits > 0, limits, np.inf)


def at_limit(table: Table, values: Floats, limits: Floats, rows: Flags) -> tuple[Flags, list[Note]]:
    """Mark the amounts that were capped. One above its limit evidently was not, and is not cut."""
    capped = rows & np.isclose(values, limits, rtol=1e-9, atol=0)
    above = rows & ~capped & (values > limits)
    if above.any():
        first = above.argmax()
        text = (
            f"Taken as full losses and not cut: {counted(int(above.sum()), 'amount')} above the "
            f"limit (first in row {table.row(first)}, {figure(values[first])} against "
            f"{figure(limits[first])}); {option('limit')} says where the recorded amounts were "
            "capped, so check its unit and whether the amounts include expenses."
        )
        return capped, [Note(text)]
    if not capped.any():
        return capped, [Note("No amount equals its limit, so the limit censors none.", warns=False)]
    return capped, []


def read_censored(table: Table, column: str | None, rows: Flags) -> Flags:
    """Return the flags of `column`, or none."""
    return np.zeros(len(table), bool) if column is None else read_flags(table, column, rows)
