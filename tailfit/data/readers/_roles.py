"""The columns that tell a claim's course: those that the user names, and those that are evident."""

import re
from collections.abc import Callable, Collection

import numpy as np

from tailfit._arrays import Flags
from tailfit._messages import option
from tailfit.data.cells import (
    IDENTIFIER,
    Table,
    blanks,
    holds_dates,
    looks_like_number,
    read_flags,
    read_numbers,
    vocabulary,
    words,
)

# Each option, and what its column gives.
ROLES = {
    "reported": "the report dates",
    "settled": "the settlement dates",
    "status": "the status",
    "event": "the events",
    "valuation": "the valuation dates",
    "booked": "the dates of transactions",
    "transaction": "the kinds of transaction",
}
PAYMENT, RECOVERY, RESERVE, EXPECTED_RECOVERY = range(4)

_DATED = {
    "reported": vocabulary(
        "report reported rpt notified notification notice advised received receipt fnol lodged "
        "opened meldedatum declaration"
    ),
    "settled": vocabulary(
        "settled settlement closed close closure closing fin finalised finalized finalisation "
        "finalization"
    ),
    "valuation": vocabulary("valuation valued evaluation eval val snapshot stichtag asat asof"),
    "booked": vocabulary("transaction trans txn payment paid booked booking posted movement"),
}
_OPEN = vocabulary(
    "open opened reopen reopened o op r ro pending outstanding active unsettled litigation offen "
    "ouvert abierto aperto"
)
_CLOSED = vocabulary(
    "closed close reclosed c cl cwp settled finalised finalized final paid nil withdrawn declined "
    "denied rejected repudiated cancelled canceled void geschlossen erledigt clos cerrado chiuso"
)
_DOUBTFUL = vocabulary("not partial partially partly part")
_STATUS = vocabulary("status state statut open closed")
_RESERVES = vocabulary("reserve reserves outstanding os")
_FILLERS = vocabulary("claim is flag indicator ind case amount loss total current")
_EVENT = vocabulary("event cat catastrophe storm ereignis evenement")
_KINDS = {
    RESERVE: _RESERVES | vocabulary("estimate provision"),
    RECOVERY: vocabulary("recovery recoveries recovered salvage subrogation subro refund recours"),
    PAYMENT: vocabulary(
        "payment payments paid pay pmt indemnity expense expenses fee fees settlement zahlung "
        "paiement"
    ),
}


def evident(table: Table, taken: Collection[str]) -> dict[str, list[str]]:
    """The columns that by name and content could have each role."""
    found: dict[str, list[str]] = {}
    reserves = []
    for name in table.columns:
        if name in taken or not (cells := table.sample(name)):
            continue
        if role := _role(name, cells):
            found.setdefault(role, []).append(name)
        elif _is_reserve(name, cells):
            reserves.append(name)
    return found if "status" in found or len(reserves) != 1 else found | {"status": reserves}


def _role(name: str, cells: list[str]) -> str | None:
    parts = set(words(name))
    if parts >= {"as", "at"} or parts >= {"as", "of"}:
        parts.add("asat")
    dated = [role for role, marks in _DATED.items() if parts & marks]
    if dated and holds_dates(name, cells):
        # One day in every row is that on which the report was run.
        run = dated[0] == "reported" and len(set(cells)) == 1 < len(cells) and len(cells[0]) > 7
        other = parts & {"last", "first", "policy"} or parts >= {"fin", "year"}
        return None if other or run else dated[0]
    own = parts - _FILLERS

    def mostly(known: list[bool]) -> bool:
        return 2 * sum(known) > len(known)

    if own & _STATUS and own <= _STATUS | {"code", "desc", "description", "file"}:
        # One known status is enough, so that the unknown ones are pointed out.
        known = [_is_open(cell) is not None for cell in cells]
        if mostly(known) or (any(known) and "state" not in own):
            return "status"
        flags = {cell.lower() for cell in cells} <= vocabulary("0 1 y n yes no true false")
        return "status" if flags and len(own & {"open", "closed"}) == 1 else None
    # A column that marks storms with a yes, or names a peril, does not tell one from another.
    if own & _EVENT and own <= _EVENT | IDENTIFIER | {"code", "name"}:
        return None if holds_dates(name, cells) or set(cells) <= {"0", "1"} else "event"
    if own & {"type", "kind", "transaction", "movement"}:
        return "transaction" if mostly([_kind(cell) is not None for cell in cells]) else None
    return None


def _is_reserve(name: str, cells: list[str]) -> bool:
    own = set(words(name)) - _FILLERS
    return bool(own) and own <= _RESERVES and all(map(looks_like_number, cells))


def claim_numbers(table: Table, taken: Collection[str]) -> str | None:
    """The one column that is named as the claim's number."""
    names = [
        name
        for name in table.columns
        if name not in taken
        and "claim" in (parts := set(words(name)))
        and parts <= IDENTIFIER | {"claim"}
        and not any(re.fullmatch(r"[\d,]+\.\d*[1-9]\d*", cell) for cell in table.sample(name))
    ]
    return names[0] if len(names) == 1 else None


def _is_open(cell: str) -> bool | None:
    # A letter or two is a code only if it stands alone.
    parts = {each for each in words(cell) if len(each) > 2 or each == cell.lower()}
    if parts & _DOUBTFUL or not parts & (_OPEN | _CLOSED):
        return None
    return not parts & {"closed", "reclosed"} and bool(parts & _OPEN)


def _kind(cell: str) -> int | None:
    parts = set(words(cell))
    if parts & _KINDS[RESERVE] and parts & _KINDS[RECOVERY]:
        return EXPECTED_RECOVERY
    return next((kind for kind, marks in _KINDS.items() if parts & marks), None)


def read_open(table: Table, column: str, rows: Flags) -> Flags:
    """Whether each row's claim is open: by its status, by a flag, or by a reserve that is left."""
    parts, cells = set(words(column)), table.sample(column)
    if _is_reserve(column, cells):
        return np.nan_to_num(read_numbers(table, column, rows).values) != 0
    if len(parts & {"open", "closed"}) == 1 and all(_is_open(cell) is None for cell in cells):
        return read_flags(table, column, rows) == ("open" in parts)
    problem = "which is no known status; write Open or Closed"
    return _decoded(table, column, rows, _is_open, problem) == 1


def read_kinds(table: Table, column: str, rows: Flags) -> np.ndarray:
    """Whether each row is a `PAYMENT`, a `RECOVERY`, a `RESERVE` or an `EXPECTED_RECOVERY`."""
    problem = "which is no known kind of transaction; write Payment, Recovery or Reserve"
    return _decoded(table, column, rows, _kind, problem)


def _decoded(
    table: Table, column: str, rows: Flags, meaning: Callable[[str], int | None], problem: str
) -> np.ndarray:
    codes, names = table.labels(column)
    values = np.array([-1 if (each := meaning(name)) is None else each for name in names])[codes]
    if (unknown := rows & (values < 0)).any():
        raise table.refusal(column, int(unknown.argmax()), problem)
    return values


def read_events(table: Table, column: str) -> np.ndarray:
    """Each row's event, or "" for none."""
    codes, names = table.labels(column)
    none = vocabulary("0 no n false noncat nocat noevent nonevent attritional")
    labels = ["" if re.sub(r"\W|_", "", name.lower()) in none else name for name in names]
    return np.where(blanks(table.columns[column]), "", np.array(labels, object)[codes])


def without(role: str) -> str:
    """The words that tell how to read a source without a role's column."""
    return option(role).replace("= (", "=False (").replace(")", " none)")
