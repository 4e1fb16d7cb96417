"""Check what is given to `Claims`, and turn it into arrays with one entry a claim."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailfit._arrays import AMOUNT, POSITIVE, Flags, Floats, checked
from tailfit._messages import Note, listed, option, quoted
from tailfit.data._dates import Days, convert_dates
from tailfit.data.cells import Table, as_cells, cell_text, lookalikes, match_name, suggest
from tailfit.errors import InputError

Labels: TypeAlias = NDArray[np.object_]
NO_SEGMENT = "(blank)"


def check_alignment(*values: Any) -> None:
    """Entries are paired by position, which would mispair Series sorted differently."""
    indexes = [value.index for value in values if isinstance(value, pd.Series)]
    if any(len(index) == len(indexes[0]) and not index.equals(indexes[0]) for index in indexes):
        raise InputError(
            "The Series given have different indexes, so their rows may not belong together; "
            "take them from one DataFrame, or pass arrays."
        )


def _vector(name: str, value: Any, size: int | None = None) -> NDArray[Any]:
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries; remove those claims or fill them in.")
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(value, dtype=object)
    if array.ndim != 1:
        found = f"has shape {array.shape}" if array.ndim else f"is {value!r:.60}"
        raise InputError(
            f"{name} must be a list, array or Series of one entry a claim but {found}."
        )
    if size is not None and array.size != size:
        raise InputError(
            f"{name} has length {array.size} but amounts has length {size}; give one entry a claim."
        )
    return array


def _numeric(name: str, array: NDArray[Any], domain: str) -> Floats:
    """NumPy would turn dates, flags and text such as "1.234" into floats without a word."""
    if array.dtype.kind not in "iufO" or (
        array.dtype.kind == "O" and any(isinstance(item, str | bytes | bool) for item in array)
    ):
        raise InputError(f"{name} must be numbers, not text, dates or flags; convert them first.")
    return checked(name, array, domain)


def as_amounts(value: Any) -> Floats:
    array = _vector("amounts", value)
    if not array.size:
        raise InputError("amounts is empty; give at least one claim.")
    return _numeric("amounts", array, POSITIVE)


def as_dates(value: Any, size: int) -> Days:
    return convert_dates(_vector("dates", value, size), lambda index: f"dates[{index}]")


def as_segments(value: Any, size: int) -> Labels:
    array = _vector("segments", np.array(value, dtype=object), size)
    table = Table("segments", {"": as_cells(array)[0]}, np.arange(size))
    return segment_labels(table, "")


def segment_labels(table: Table, column: str) -> Labels:
    """Return each row's segment. "NA" is a name here, as of North America."""
    codes, names = table.labels(column)
    return np.array([name or NO_SEGMENT for name in names], dtype=object)[codes]


def split_segments(segments: Labels | None, selected: str | None = None) -> list[Note]:
    """Warn of "Fire" beside "FIRE". They stay apart, since codes may differ in case alone."""
    groups = [] if segments is None else lookalikes(sorted(pd.unique(segments)))
    groups = [group for group in groups if selected is None or selected in group]
    if not groups:
        return []
    text = (
        f"The segments {'; '.join(map(listed, groups[:5]))} differ only in spelling but are kept "
        "apart, so each may hold only part of a segment's claims; spell each segment one way."
    )
    return [Note(text)]


def in_segment(segments: Labels | None, wanted: Any) -> tuple[str, Flags]:
    """Return the segment's own spelling of its name, and which entries belong to it."""
    if segments is None:
        raise InputError(
            f"There are no segments to select from; name them with {option('segment')}."
        )
    names, text = sorted(pd.unique(segments)), cell_text(wanted)
    if (name := match_name(text, names)) is None:
        raise InputError(
            f"There is no segment {quoted(text)}{suggest(text, names)}; "
            f"select one of {listed(names)}."
        )
    return name, segments == name


def as_censored(value: Any, size: int) -> Flags:
    if value is None:
        return np.zeros(size, dtype=bool)
    array = _vector("censored", value, size)
    for item in () if array.dtype == bool else array.tolist():
        if not isinstance(item, int | float | np.bool_ | np.number) or item not in (0, 1):
            raise InputError(f"censored must be True or False for each claim, but holds {item!r}.")
    return array.astype(bool)


def as_truncation(value: Any, amounts: Floats) -> Floats:
    if value is None:
        return np.zeros(amounts.size)
    if np.isscalar(value) or getattr(value, "ndim", None) == 0:
        value = np.full(amounts.size, value)
    array = _vector("truncation", value, amounts.size)
    floors = _numeric("truncation", array, AMOUNT)
    if (amounts < floors).any():
        index = int((amounts < floors).argmax())
        raise InputError(
            f"amounts[{index}] is {amounts[index]:g}, below its truncation of {floors[index]:g}; "
            "lower the floor, or remove the claims under it."
        )
    return floors
