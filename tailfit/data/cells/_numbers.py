"""Read a column as numbers or as flags, refusing whatever could be misread.

With every digit replaced by 9, a million cells have a few dozen shapes, such as `$9,999.99`.
Python judges the shapes and Arrow converts the cells, so every spelling is read at one speed.
"""

import functools
import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailfit._arrays import Flags, Floats, Integers
from tailfit._messages import option
from tailfit.data.cells._currency import CURRENCY, common_currency, currency_code
from tailfit.data.cells._multiples import MULTIPLE, MULTIPLES, multiplied
from tailfit.data.cells._table import Cells, Table, encode, is_blank, matching

_WIDE = dict(zip(map(chr, [*range(0xFF10, 0xFF1A), 0xFF0C, 0xFF0E]), "0123456789,.", strict=True))
_NINES = str.maketrans(dict.fromkeys("012345678", "9"))
_NINES_OF_BYTES = bytes.maketrans(b"012345678", b"9" * 9)
_GROUPING = "'\u2019 \xa0\u2009\u202f"
_SHAPE = re.compile(
    rf"(?P<s1>[-+−–(]?)\s*+(?P<before>{CURRENCY})?+\s*+(?P<s2>[-+−–(]?)\s*+"
    rf"(?P<number>(?P<digits>[.,]?9(?:[9.,{_GROUPING}]*9)?)(?P<power>[eE][-+]?9+)?)"
    # "1.234,-" is a round amount, not a negative one.
    r"(?P<round>[.,](?=[-–—])|\.$)?(?(round)[-–—]*+)"
    rf"(?:\s*+(?P<multiple>{MULTIPLE}))?"
    rf"\s*+(?P<s3>[-−)]?)\s*+(?P<after>{CURRENCY}|%)?\s*+(?P<s4>[-−)]?)"
)
_VALID = {
    # The last form is the Indian 12,34,567.
    ".": re.compile(rf"(?:9*|9{{1,3}}([,{_GROUPING}])999(?:\1(?:999))*|99?(?:,99)+,999)(?:\.9*)?"),
    ",": re.compile(rf"(?:9*|9{{1,3}}([.{_GROUPING}])999(?:\1(?:999))*)(?:,9*)?"),
}
# Accounting formats write a zero as the sign and a dash.
_NO_AMOUNT = re.compile(rf"{CURRENCY}\s*[-–]|[-–]\s*{CURRENCY}")
# Whoever puts one of these before "502,766" means thousands.
_COMMA_GROUPS = ("$", "USD", "GBP", "¥")
_NAMES = {".": "point", ",": "comma"}
_TRUE = {"1", "1.0", "true", "t", "yes", "y", "x", "ja", "j", "oui", "wahr", "vrai", "censored"}
_FALSE = {"0", "0.0", "false", "f", "no", "n", "nein", "nej", "non", "falsch", "faux", "uncensored"}


class Numbers(NamedTuple):
    """A column's values, NaN where blank. Those written with `%` are already divided by 100."""

    values: Floats
    currency: str | None
    percent: bool


class _Spelling(NamedTuple):
    span: tuple[int, int]
    # The decimal marks under which the shape is a number, and whether the choice matters.
    marks: str
    punctuated: bool
    negative: bool
    unit: str | None
    # The letter or word of 2.5M, in lower case.
    multiple: str


class _Group(NamedTuple):
    """The cells of one shape, with their places in the table."""

    spelling: _Spelling
    shape: str
    places: Integers
    digits: Cells


def looks_like_number(cell: str) -> bool:
    """Whether a cell is a number in any spelling that is read."""
    return _spelling(cell.translate(_NINES)) is not None


def has_multiple(cell: str) -> bool:
    """Whether a cell is a number such as 10K."""
    spelling = _spelling(cell.translate(_NINES))
    return spelling is not None and bool(spelling.multiple)


def rough_values(cells: list[str]) -> Floats:
    """Return the numbers among some cells, well enough to tell what kind of column they are."""
    spelled = [(cell, own) for cell in cells if (own := _spelling(cell.translate(_NINES)))]
    commas = sum((own.marks == ",") - (own.marks == ".") for _, own in spelled) > 0
    values = []
    for cell, own in spelled:
        mark = own.marks[-1 if commas else 0]
        digits = re.sub(rf"[^\d{mark}eE+-]", "", cell[slice(*own.span)]).replace(",", ".")
        value = min(float(digits), 1e100) * MULTIPLES.get(own.multiple, 1)
        values.append(-value if own.negative else value)
    return np.array(values)


def read_numbers(table: Table, column: str, rows: Flags | None = None) -> Numbers:
    """Return the numbers of `column`, with NaN outside `rows`. One decimal mark holds for all."""
    rows = np.ones(len(table), bool) if rows is None else rows
    typed = table.typed.get(column, np.zeros(len(table), bool))
    stored, written = (_groups(table, column, rows & part) for part in (typed, ~typed))
    values = np.full(len(table), np.nan)
    for groups, mark in ((stored, "."), (written, _decimal_mark(table, column, written))):
        for group in groups:
            values[group.places] = _convert(group, mark)
    _refuse_roman_thousands(table, column, written)
    # Far beyond any money, and low enough that sums and squares stay finite.
    if (huge := np.abs(values) > 1e100).any():
        raise table.refusal(column, int(huge.argmax()), "which is too large; correct it")
    unit = _unit(table, column, sorted(stored + written, key=lambda group: group.places[0]))
    return Numbers(values / 100, None, True) if unit == "%" else Numbers(values, unit, False)


def read_flags(table: Table, column: str, rows: Flags | None = None) -> Flags:
    """Return a column of yes and no. A blank is no only where no cell spells no out."""
    rows = np.ones(len(table), bool) if rows is None else rows
    codes, names = table.labels(column)
    yes, no = (np.array([n.lower() in words for n in names])[codes] for words in (_TRUE, _FALSE))
    if not no.any():
        no = np.array([is_blank(name) for name in names])[codes]
    if (unclear := rows & ~yes & ~no).any():
        raise table.refusal(
            column, int(unclear.argmax()), "which is neither yes nor no; write 1 or 0"
        )
    return np.asarray(yes & rows)


@functools.lru_cache(maxsize=4096)
def _spelling(shape: str) -> _Spelling | None:
    match = _SHAPE.fullmatch(shape) if len(shape) < 200 else None
    if match is None:
        return None
    sign = re.sub("[−–]", "-", "".join(match.group("s1", "s2", "s3", "s4")))
    units = {currency_code(text) for text in match.group("before", "after") if text}
    unit = functools.reduce(common_currency, sorted(units), None)
    digits = match["digits"] + (match["round"] or "")
    marks = "".join(mark for mark, valid in _VALID.items() if valid.fullmatch(digits))
    if not marks or sign not in ("", "+", "-", "()") or (units and unit is None):
        return None
    multiple = (match["multiple"] or "").lower().rstrip(".")
    if multiple and (match["power"] or unit == "%"):
        return None
    if match["power"] and len(marks) == 2:
        marks = "".join(mark for mark in marks if mark in digits) or marks
    punctuated = "." in digits or "," in digits
    return _Spelling(match.span("number"), marks, punctuated, sign in ("-", "()"), unit, multiple)


def _groups(table: Table, column: str, rows: Flags) -> list[_Group]:
    """Split the cells by shape, in order of first appearance, passing over the blank ones."""
    places = np.flatnonzero(rows)
    if not places.size:
        return []
    cells = table.columns[column] if rows.all() else table.columns[column].take(places)
    if matching(cells, f"[{''.join(_WIDE)}]").any():
        for wide, plain in _WIDE.items():
            cells = pc.replace_substring(cells, wide, plain)
    _, offsets, data = cells.buffers()
    nines = pa.py_buffer(data.to_pybytes().translate(_NINES_OF_BYTES) if data else b"")
    codes, shapes = encode(
        pa.Array.from_buffers(cells.type, len(cells), [None, offsets, nines], offset=cells.offset)
    )
    # NumPy sorts integers of up to 16 bits in linear time.
    order = np.argsort(codes.astype(np.min_scalar_type(len(shapes))), kind="stable")
    counts = np.bincount(codes)
    groups = []
    for entry, end, count in zip(shapes, counts.cumsum(), counts, strict=True):
        shape, members = entry.as_py(), order[end - count : end]
        if is_blank(shape) or _NO_AMOUNT.fullmatch(shape):
            continue
        if (spelling := _spelling(shape)) is None:
            problem = "which is not a number; correct it, or leave the cell empty"
            if shape.startswith("="):
                problem = "a formula without a result; open the workbook in Excel and save it"
            raise table.refusal(column, places[members[0]], problem)
        digits = cells.take(members)
        if spelling.span != (0, len(shape)):
            digits = pc.utf8_slice_codeunits(digits, *spelling.span)
        groups.append(_Group(spelling, shape, places[members], digits))
    return groups


def _decimal_mark(table: Table, column: str, groups: list[_Group]) -> str:
    """Settle the mark for the whole column: one cell such as 12.5 or 1,234,567 shows it."""
    shown: dict[str, list[Integers]] = {".": [], ",": []}
    open_groups = []
    for group in groups:
        if len(group.spelling.marks) == 1:
            shown[group.spelling.marks].append(group.places)
        elif group.spelling.punctuated:
            # No thousands are written 0,500.
            zero = matching(group.digits, "^0")
            if zero.any():
                shown[_punctuation(group)].append(group.places[zero])
            if not zero.all():
                open_groups.append(group._replace(places=group.places[~zero]))
    first = {mark: min(int(p[0]) for p in places) for mark, places in shown.items() if places}

    if (stated := table.dialect.decimal) is not None:
        for mark in first.keys() - {stated}:
            problem = (
                f"which is no number with a decimal {_NAMES[stated]}; correct it, or correct "
                f"{option('decimal')}"
            )
            raise table.refusal(column, first[mark], problem)
        return stated
    if len(first) == 2:
        earlier, later = sorted(first.values())
        problem = f"{table.contrast(column, earlier)}; use one decimal mark in the whole column"
        raise table.refusal(column, later, problem)
    if not first and all(_is_dollar_style(group) for group in open_groups):
        return "."
    for mark in first:
        # Among 1.234, 870 and 12.500, a lone 12.5 is more likely a slip than the rule.
        whole = sum(g.places.size for g in groups if not g.spelling.punctuated)
        doubtful = sum(g.places.size for g in open_groups if _punctuation(g) == mark)
        if 2 * sum(places.size for places in shown[mark]) >= min(whole, doubtful):
            return mark
    group = min(open_groups, key=lambda group: group.places[0])
    mark = _punctuation(group)
    raise table.refusal(
        column,
        group.places[0],
        f"and the column does not show whether the {_NAMES[mark]} marks decimals or thousands; set "
        f"{option('decimal')} to '{mark}' for decimals or to '{'.,'.replace(mark, '')}' for "
        "thousands",
    )


def _refuse_roman_thousands(table: Table, column: str, groups: list[_Group]) -> None:
    """Whoever writes MM for millions may write M for thousands."""
    first = {group.spelling.multiple: group.places[0] for group in reversed(groups)}
    if "m" in first and "mm" in first:
        problem = f"{table.contrast(column, first['mm'])}, so M may mean thousands; write K or MM"
        raise table.refusal(column, first["m"], problem)


def _punctuation(group: _Group) -> str:
    return "," if "," in group.shape[slice(*group.spelling.span)] else "."


def _is_dollar_style(group: _Group) -> bool:
    leads = group.shape[group.spelling.span[1] :].strip(") ").lower() == group.spelling.multiple
    return leads and group.spelling.unit in _COMMA_GROUPS and _punctuation(group) == ","


def _convert(group: _Group, mark: str) -> Floats:
    digits = group.digits
    for grouping in set(group.shape).intersection(_GROUPING + ".,") - {mark}:
        digits = pc.replace_substring(digits, grouping, "")
    if mark == ",":
        digits = pc.replace_substring(digits, ",", ".")
    values: Floats = digits.cast(pa.float64()).to_numpy()
    if group.spelling.multiple:
        values = multiplied(values, MULTIPLES[group.spelling.multiple])
    return -values if group.spelling.negative else values


def _unit(table: Table, column: str, groups: list[_Group]) -> str | None:
    """Return the one currency or `%`. A currency need not be repeated in every cell; `%` must."""
    percent = any(group.spelling.unit == "%" for group in groups)
    unit, source = None, 0
    for group in groups:
        own = group.spelling.unit or ("no %" if percent else None)
        if own is None:
            continue
        if (common := common_currency(unit, own)) is None:
            remedy = "write % in every cell or in none" if percent else "convert to one currency"
            problem = f"{table.contrast(column, source)}; {remedy}"
            raise table.refusal(column, group.places[0], problem)
        if common != unit:
            unit, source = common, group.places[0]
    return unit
