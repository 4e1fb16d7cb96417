"""Several sheets or files as one table."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from tailfit._messages import Note, counted, listed, quoted
from tailfit.data.cells._table import TEXT, Parts, Table, check_size, column_names, match_name


def year_in(title: str) -> int | None:
    """Return the one year that the name of a sheet or file holds, or the first of a fiscal year."""
    years = re.findall(r"(?<!\d)((?:19|20)\d\d)(?:[-_ ](?:19|20)\d\d)?(?!\d)", title)
    return int(years[0]) if len(years) == 1 else None


def stack(tables: Sequence[Table], labels: Sequence[str], name: str, kind: str) -> Table:
    """Put tables under one another, by the names of their columns.

    A further column, named by their `kind`, gives each row's label.
    """
    names = list(tables[0].columns)
    # By table, its own spelling of each name.
    spellings = [{each: each for each in names}]
    for table in tables[1:]:
        spellings.append(own := {})
        for title in table.columns:
            known = match_name(title, [each for each in names if each not in own])
            known = title if known is None or known in table.columns else known
            own[known] = title
            names += [known] * (known not in names)
    sizes = [len(table) for table in tables]
    check_size(name, rows=sum(sizes), columns=len(names), cells=sum(sizes) * len(names))

    columns, typed, lacking = {}, {}, dict[str, str]()
    for column in names:
        cells, numbers = [], []
        for table, own, label in zip(tables, spellings, labels, strict=True):
            if column in own:
                cells.append(table.columns[own[column]])
            else:
                cells.append(pa.repeat(pa.scalar("", TEXT), len(table)))
                lacking.setdefault(column, label)
            numbers.append(table.typed.get(own.get(column, "\0"), np.zeros(len(table), bool)))
        columns[column], typed[column] = pa.concat_arrays(cells), np.concatenate(numbers)
    numbers_of_parts = np.repeat(np.arange(len(tables)), sizes)
    added = column_names([*names, kind.title()])[-1]
    columns[added] = pa.array(labels, TEXT).take(numbers_of_parts)

    text = f"{counted(len(tables), kind)} are read as one table: {listed(labels)}."
    notes = [Note(text, warns=False)]
    for table, label in zip(tables, labels, strict=True):
        for note in table.notes:
            shared = all(note in each.notes for each in tables)
            notes.append(note if shared else note._replace(text=f"In {quoted(label)}: {note.text}"))
    return replace(
        tables[0],
        name=name,
        columns=columns,
        rows=np.concatenate([table.rows for table in tables]),
        typed=typed,
        notes=tuple(dict.fromkeys(notes)),
        from_1904=np.repeat([table.from_1904 for table in tables], sizes),
        parts=Parts(kind, added, tuple(labels), numbers_of_parts, lacking),
    )
