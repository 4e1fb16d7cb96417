"""Rows that repeat an earlier one. They stay, since equal claims do occur, but get a note."""

from typing import Any

import numpy as np

from tailfit._arrays import Flags, Integers
from tailfit._messages import Note, counted, option, quoted
from tailfit.data.cells import IDENTIFIER, Cells, Table, blanks, words

# Beyond this mean number of rows for each ID, they are not the payments on one claim.
_MOST_PAYMENTS = 500
_BLOCK = 50_000
_FIRST_BYTES = np.array([256**count - 1 for count in range(9)], np.uint64)


def repeats(table: Table, rows: Flags, merged: bool) -> list[Note]:
    """Note the rows that repeat an earlier one, wholly or in their claim number."""
    notes = []
    names = [name for name in table.columns if name]
    columns = [table.columns[name] for name in names]
    # In a single column, equal rows are only equal amounts.
    identical = int(rows.sum()) - _count_distinct(columns, rows) if len(names) > 1 else 0
    if identical:
        text = (
            f"{'Added up as separate payments' if merged else 'Kept as separate claims'}: "
            f"{counted(identical, 'row')} identical to an earlier row; remove any that record the "
            "same thing twice."
        )
        notes.append(Note(text, warns=merged))

    for name in () if merged else names:
        parts = set(words(name))
        if "claim" in parts and parts & IDENTIFIER and parts <= IDENTIFIER | {"claim"}:
            known = rows & ~blanks(table.columns[name])
            distinct = _count_distinct([table.columns[name]], known)
            again = int(known.sum()) - distinct
            if again > _MOST_PAYMENTS * distinct:
                text = (
                    f"Column {quoted(name)} has only {counted(distinct, 'value')} in "
                    f"{counted(distinct + again, 'row')}, so it does not tell the claims apart."
                )
                notes.append(Note(text, warns=False))
            elif again > identical:
                text = (
                    f"Kept as separate claims: {counted(again, 'row')} with the {quoted(name)} of "
                    "an earlier row; if these are payments on one claim, add them up with "
                    f"{option('claim_id')}, or the tail will look lighter than it is."
                )
                notes.append(Note(text))
    return notes


def _count_distinct(columns: list[Cells], rows: Flags) -> int:
    """Count distinct rows by sorting 64-bit hashes.

    Arrow's hash table outgrows the cache: it took twenty times as long for ten times the rows.
    """
    keys = np.zeros(np.count_nonzero(rows), np.uint64)
    for cells in columns:
        offsets = np.frombuffer(cells.buffers()[1], np.int64)[cells.offset :][: len(cells) + 1]
        data = (cells.buffers()[2].to_pybytes() if cells.buffers()[2] else b"") + bytes(8)
        # The eight bytes that start at each byte of the text.
        eights: Any = np.ndarray(len(data) - 7, "<u8", data, strides=1)
        starts, sizes = offsets[:-1][rows], np.diff(offsets)[rows]
        for block in range(0, keys.size, _BLOCK):
            part = slice(block, block + _BLOCK)
            _hash_into(keys[part], eights, starts[part], sizes[part])
    keys.sort()
    return int(np.count_nonzero(keys[1:] != keys[:-1])) + (keys.size > 0)


def _hash_into(keys: Any, eights: Any, starts: Integers, sizes: Integers) -> None:
    active = np.arange(keys.size)
    while active.size:
        word = eights[starts] & _FIRST_BYTES[np.minimum(sizes, 8)]
        mixed = (keys[active] + word + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        keys[active] = mixed ^ (mixed >> np.uint64(29))
        more = sizes > 8
        active, starts, sizes = active[more], starts[more] + 8, sizes[more] - 8
