"""A table with a row an event and a column of amounts for each segment."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit._messages import Note, announce, listed, option, quoted
from tailfit.data._claims import Claims
from tailfit.data._origin import Origin
from tailfit.data._period import observe
from tailfit.data._prices import Prices
from tailfit.data.cells import Dialect, Table, read_numbers, read_table
from tailfit.data.readers._claims import FOR_THE_AMOUNT, Reader
from tailfit.data.readers._datasets import bundled_origin, bundled_table, is_bundled
from tailfit.data.readers._roles import ROLES, evident
from tailfit.data.readers._terms import Request
from tailfit.data.readers._totals import find_totals
from tailfit.errors import InputError

# Each could mean the row or one of its cells.
_AMBIGUOUS = ("floor", "limit", "censored", "claim_id", "valued", *ROLES)


class WideClaims(Claims):
    """Claims that know which of them came from one row."""

    _rows: Integers

    def _events(self) -> Claims:
        """The sum of each row's claims."""
        first, row = np.unique(self._rows, return_index=True, return_inverse=True)[1:]
        return Claims._of(
            self._origin,
            self._observed,
            amounts=np.bincount(row, self.amounts),
            recorded=np.bincount(row, self._recorded),
            dates=None if self.dates is None else self.dates[first].astype(self._date_type),
            censored=self.censored[first],
            truncation=self.truncation[first],
            segments=None,
            exposure=self._exposure,
        )

    def _like(self, other: Claims) -> "WideClaims":
        """The same claims at other prices, as `restated` gave them, still with their rows."""
        claims = WideClaims.__new__(WideClaims)
        claims.__setstate__(vars(other) | {"_rows": self._rows})
        return claims

    def restate(self, inflation: Prices | float) -> Claims:
        """As `Claims.restate`; the claims keep their rows."""
        return self._like(super().restate(inflation))


def read_wide(source: Any, columns: Sequence[str], **options: Any) -> Claims:
    """Read claims whose segments are columns, such as the covers of one fire.

    Each positive cell of those columns is a claim, and its column's name is its segment. The
    claims of one row are not independent, so `fit_segments` also fits the sums of the rows.

    Args:
        source: As for `read_claims`, or the name of a bundled data set.
        columns: Two or more columns of amounts.
        options: Those of `read_claims` for the dates, period, exposure and dialect.

    Examples:
        >>> fires = pd.DataFrame({"Year": [2023, 2024], "Building": [80, 25], "Contents": [30, 0]})
        >>> covers = tf.read_wide(fires, ["Building", "Contents"])
        >>> covers.to_frame().groupby("segment")["amount"].sum().to_dict()
        {'Building': 105.0, 'Contents': 30.0}
    """
    request = Request.of(options)
    table, origin = _opened(source, options)
    names = _checked(table, columns, request)
    plain: dict[str, Any] = dict.fromkeys(ROLES, False)
    # All columns date the same rows, so that the claims of one row share their date.
    amounts = [read_numbers(table, name).values for name in names]
    totals = [find_totals(table, *pair)[0] for pair in zip(names, amounts, strict=True)]
    sums = np.nansum(np.clip(amounts, 0, None), axis=0) * ~np.any(totals, axis=0)
    readers = [Reader(table, replace(request, amount=name, **plain), sums) for name in names]
    found = evident(table, [*names, readers[0].date or ""])
    if unused := [n for role in found if not request.declines(table, role) for n in found[role]]:
        text = (
            f"No use is made of {listed(unused)}, so claims count as reported and final; to use "
            "such columns, give each claim a row of its own, with a column that names its segment."
        )
        origin = replace(origin, notes=(*origin.notes, Note(text)))
    parts = [reader.claims(origin) for reader in readers]
    if len({part.unit for part in parts} - {None}) > 1:
        raise InputError(f"{listed(names)} differ in currency; convert them to one.")
    cells = np.array([np.where(each.tally.live, each.values, 0) for each in readers])
    _refuse_a_total(names, cells)

    dates, request = readers[0].dates, readers[0].request
    shown = np.logical_or.reduce([each.evidence for each in readers])
    observed = observe(None if dates is None else dates[shown], request.period, request.duration)
    rows, which = np.nonzero(cells.T)
    claims = WideClaims._of(
        _joined([part._origin for part in parts], names),
        observed,
        amounts=cells[which, rows],
        dates=None if dates is None else dates[rows],
        censored=np.zeros(rows.size, bool),
        truncation=np.zeros(rows.size),
        segments=np.array(names, object)[which],
        exposure=parts[0].exposure,
    )
    claims.__setstate__({"_rows": rows})
    announce(claims.warnings, stacklevel=2)
    return claims


def _opened(source: Any, options: dict[str, Any]) -> tuple[Table, Origin]:
    if is_bundled(source):
        table, origin = bundled_table(source), bundled_origin(source)
    else:
        dialect = Dialect(**{each.name: options.get(each.name) for each in fields(Dialect)})
        table = read_table(source, dialect)
        origin = Origin(table.name)
    return table, replace(origin, sha256=table.sha256)


def _checked(table: Table, columns: Sequence[str], request: Request) -> list[str]:
    for name in ("amount", "segment", "select"):
        if getattr(request, name) is not None:
            raise InputError(f"The columns are the amounts and the segments; drop {option(name)}.")
    for name in _AMBIGUOUS:
        if getattr(request, name) is not None and not request.declines(table, name):
            raise InputError(
                f"With a column a segment, {option(name)} could mean the row or each cell; give "
                "each claim a row of its own, with a column that names its segment."
            )
    wanted = [columns] if isinstance(columns, str) else columns
    names = [table.find(name, "columns") for name in wanted]
    if len(set(names)) < max(len(names), 2):
        raise InputError("Give two or more different columns of amounts, one for each segment.")
    return names


def _refuse_a_total(names: list[str], cells: Floats) -> None:
    for name, own in zip(names, cells, strict=True):
        if np.mean(np.isclose(2 * own, cells.sum(axis=0), rtol=1e-3)[own > 0]) > 0.9:
            raise InputError(
                f"Column {quoted(name)} is the sum of the others, so every loss would count "
                "twice; leave it out."
            )


def _joined(origins: list[Origin], names: list[str]) -> Origin:
    """An empty or zero cell is no fault here: the event did not touch that segment."""
    notes = [note for origin in origins for note in origin.notes if FOR_THE_AMOUNT not in note.text]
    skipped: dict[str, int] = {}
    for name, origin in zip(names, origins, strict=True):
        for reason, number in origin.skipped.items():
            if reason not in ("zero", "blank"):
                skipped[reason] = skipped.get(reason, 0) + number
        if number := origin.skipped.get("negative", 0):
            notes.append(
                Note(f"Left out of {quoted(name)} as negative: {number:,} of its amounts.")
            )
    notes.append(Note(f"Each positive cell of {listed(names)} is one claim.", warns=False))
    return replace(
        origins[0],
        unit=next(filter(None, (origin.unit for origin in origins)), None),
        columns=origins[0].columns | {"amount": ", ".join(names)},
        skipped=skipped,
        notes=tuple(dict.fromkeys(notes)),
    )
