"""Find the rows that add up others. Under a heavy tail, one would pass for the largest claim."""

import re

import numpy as np

from tailfit._arrays import Flags, Floats
from tailfit._messages import Note, counted, quoted
from tailfit.data.cells import Table, filled, is_value, looks_like_number, matching
from tailfit.errors import InputError

_TOTAL = (
    r"(?:grand|sub)?[- ]?totals?|sum|(?:zwischen|gesamt)?summe|gesamt(?:ergebnis)?|insgesamt|"
    r"(?:sub|eind)?totaal|totale|totalt|total général|sous-total|somme|summa|i alt|razem"
)
_SUMMARY = (
    r"average|avg|mean|median|min|minimum|max|maximum|count|mittelwert|anzahl|moyenne|"
    r"std\.? ?dev|standard deviation|(?:number|no\.?) of \w+"
)
_ALONE = re.compile(rf"\W*(?:\d{{4}} )?(?:{_TOTAL}|{_SUMMARY})(?: \d{{4}})?\W*", re.IGNORECASE)
_ANYWHERE = rf"\b(?:{_TOTAL})\b|^\W*(?:{_SUMMARY})\W*$"
_KIND_OF_LOSS = r"total[- ]?(?:loss|theft|disability)\b"
_DELETE = "delete that row, or if it is a claim, pass the amounts to Claims"


def find_totals(table: Table, amount: str, values: Floats) -> tuple[Flags, list[Note]]:
    """Mark the rows that are evidently totals, and raise at one that only may be."""
    amounts = np.nan_to_num(values)
    present = amounts != 0
    mentioned, labelled, misplaced = _labels(table, amount, present)
    bare = _bare(table, amount, present)
    # With a date or other words beside it, "Total" or "Max" may be a name or a kind of loss.
    described = _described(table, labelled)
    totals = misplaced | (labelled & bare & ~described)
    plain = (labelled & ~described) | (mentioned & bare)
    totals |= _adding_up(amounts, totals, mentioned | bare, plain)
    notes = []
    if totals.any():
        text = (
            f"Left out as totals or summaries: {counted(int(totals.sum()), 'row')} "
            f"({'first in ' * int(totals.sum() > 1)}row {table.row(totals.argmax())})."
        )
        # Without a label, the sum and the empty fields are the only evidence.
        notes.append(Note(text, warns=bool((totals & ~mentioned).any())))

    if (unexplained := labelled & ~totals & ~described).any():
        index = int(unexplained.argmax())
        raise _refusal(table, amount, index, "is labelled as a total but is no sum of others")
    if (doubtful := labelled & ~totals).any():
        index = int(doubtful.argmax())
        text = (
            f"Kept as claims: {counted(int(doubtful.sum()), 'row')} with a word such as 'total' "
            f"but no sum of other rows (first in row {table.row(index)}); check for totals."
        )
        notes.append(Note(text))

    amounts[totals] = 0
    if (index := _grand_total(table, amount, amounts, bare)) >= 0:
        totals[index], amounts[index] = True, 0
        text = (
            f"Left out as a total: row {table.row(index)}, whose amount "
            f"{quoted(table.cell(amount, index))} is the sum of all the others."
        )
        notes.append(Note(text))
    _refuse_subtotals(table, amount, amounts)
    return totals, notes


def _refusal(table: Table, amount: str, index: int, evidence: str) -> InputError:
    return table.refusal(amount, index, f"which {evidence}, so it may be a totals row; {_DELETE}")


def _labels(table: Table, amount: str, present: Flags) -> tuple[Flags, Flags, Flags]:
    """Mark rows that mention a total, say nothing else, or say it in place of a date or number."""
    mentioned, labelled, misplaced = np.zeros((3, len(table)), bool)
    for name, cells in table.columns.items():
        if name == amount or not (hits := matching(cells, _ANYWHERE) & present).any():
            continue
        rows = np.flatnonzero(hits)
        rows = rows[~matching(cells.take(rows), _KIND_OF_LOSS)]
        texts = cells.take(rows).to_pylist()
        alone = rows[np.array([bool(_ALONE.fullmatch(text)) for text in texts], bool)]
        mentioned[rows] = True
        # Beside "Partial", the word "Total" is a kind of loss.
        if matching(cells, "^partial").any():
            mentioned[alone] = False
        else:
            labelled[alone] = True
        rest = [cell for cell in table.sample(name) if not re.search(_ANYWHERE, cell, re.I)]
        if rest and all(map(is_value, rest)):
            misplaced[rows] = True
    return mentioned | misplaced, labelled, misplaced


def _described(table: Table, labelled: Flags) -> Flags:
    """Mark the labelled rows that hold a second cell of text or a date."""
    rows = np.flatnonzero(labelled)
    texts = np.zeros(len(table), np.int16)
    for cells in table.columns.values():
        own = cells.take(rows).to_pylist()
        texts[rows] += np.array([bool(c) and not looks_like_number(c) for c in own], bool)
    return texts > 1


def _bare(table: Table, amount: str, present: Flags) -> Flags:
    """Mark the rows that leave empty a third or more of the columns that nearly all rows fill."""
    empty, usual = np.zeros(len(table), np.int16), 0
    for name, cells in table.columns.items():
        full = filled(cells)
        if name != amount and (full & present).sum() >= 0.6 * present.sum():
            empty += ~full
            usual += 1
    return np.asarray(present & (empty > 0) & (3 * empty >= usual))


def _adding_up(amounts: Floats, known: Flags, marked: Flags, plain: Flags) -> Flags:
    """Mark the `marked` rows that are the sum of the block above, the block below, or all rows.

    A `plain` row says that it is a total, so its block may be one row, and its sum be rounded.
    """
    rows = np.flatnonzero(marked | known)
    found = np.zeros(amounts.size, bool)
    if not rows.size:
        return found
    others = np.where(marked | known, 0, amounts)
    # Blocks lie between the marked rows, each of which adds a zero to the block below it.
    edges = np.append(0, rows)
    sums = np.add.reduceat(others, edges)
    sizes = np.add.reduceat((others != 0).astype(np.intp), edges)
    own, least = amounts[rows], np.where(plain[rows], 1, 2)
    for total, size in ((sums[:-1], sizes[:-1]), (sums[1:], sizes[1:]), (sums.sum(), sizes.sum())):
        close = np.where(plain[rows], _near(own, total), np.isclose(own, total, rtol=1e-9, atol=0))
        # Among many rows that merely lack a field, some match the few rows beside them by chance.
        likely = plain[rows] | (size >= 5) | (rows.size <= 3)
        found[rows] |= close & (size >= least) & likely
    return found


def _near(value: Floats | float, total: Floats | float) -> Flags:
    """Whether `value` is `total`, perhaps rounded."""
    size = np.abs(value)
    return np.asarray(
        np.abs(value - total) <= np.maximum(1e-4 * size, np.minimum(0.5, 0.01 * size))
    )


def _grand_total(table: Table, amount: str, amounts: Floats, bare: Flags) -> int:
    """Return the place of an unlabelled total of all other rows, or -1."""
    index, places = int(amounts.argmax()), np.flatnonzero(amounts)
    largest, count = amounts[index], places.size - 1
    if count < 2 or largest <= 0:
        return -1
    at_an_end = index in places[[0, -1]]
    # A total may or may not count the negative rows.
    totals = np.array([amounts.sum(), amounts.clip(0).sum()]) - largest
    if at_an_end and _near(largest, totals).any():
        if count >= 10 or bare[index]:
            return index
        # Among a handful of round amounts, one is the sum of the others by chance.
        if count >= 3:
            raise _refusal(table, amount, index, "is the sum of the other amounts")
    elif count >= 10 and np.isclose(largest, totals, rtol=1e-6, atol=0).any():
        raise _refusal(table, amount, index, "is the sum of the other amounts")
    if bare[index] and at_an_end and largest > 0.5 * totals[1]:
        raise _refusal(table, amount, index, "is the largest amount and lacks what others have")
    return -1


def _refuse_subtotals(table: Table, amount: str, amounts: Floats) -> None:
    """One unmarked sum of the rows above may be chance; a second straight after is a pattern."""

    def sums_above(part: Floats) -> Flags:
        close = np.abs(2 * part - part.cumsum()) <= 1e-6 * part
        return np.asarray(close & (part > 0) & (np.cumsum(part != 0) > 3))

    for index in np.flatnonzero(sums_above(amounts))[:3]:
        if sums_above(amounts[index + 1 :]).any():
            raise _refusal(table, amount, index, "is the sum of the amounts above it")
