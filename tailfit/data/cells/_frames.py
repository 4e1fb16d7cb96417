"""Tables whose cells already have types: a DataFrame, a Series, an array or a Parquet file."""

import datetime as dt
from decimal import Decimal
from numbers import Real
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tailfit._arrays import Flags
from tailfit._messages import quoted
from tailfit.data.cells._table import PADDING, TEXT, Cells, Dialect, Table, check_size, column_names
from tailfit.errors import InputError

_ZONE = attrgetter("tzinfo")


def cell_text(value: Any) -> str:
    """Spell a value so that it is read back exactly."""
    if isinstance(value, str):
        return value
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, dt.date):
        return f"{value.year:04}-{value.month:02}-{value.day:02}"
    if isinstance(value, pd.Period) and value.freqstr[0] in "QYA" and "DEC" not in value.freqstr:
        # A financial year would pass for the calendar year of the same name.
        return f"{value} ({value.freqstr})"
    return str(value).removesuffix(".0") if is_number(value) else str(value)


def is_number(value: Any) -> bool:
    """Whether a value is stored as a number, which a flag is not."""
    return isinstance(value, Real | Decimal) and not isinstance(value, bool | np.timedelta64)


def as_cells(values: Any) -> tuple[Cells, Flags]:
    """Return an array or Series as text, and which of its entries were numbers."""
    if values.dtype != object:
        try:
            return _from_arrow(pa.array(values, from_pandas=True))
        except (pa.ArrowException, TypeError, UnicodeError):
            pass
    items = np.fromiter(values.tolist(), object, len(values))
    codes, kinds = pd.factorize(np.fromiter(map(type, items), object, items.size))
    if not items.size:
        return pa.array([], TEXT), np.zeros(0, bool)
    texts, numbers = zip(*(_of_one_type(items[codes == k]) for k in range(len(kinds))), strict=True)
    order = np.empty(items.size, np.intp)
    order[np.argsort(codes, kind="stable")] = np.arange(items.size)
    return pa.concat_arrays(texts).take(order), np.concatenate(numbers)[order]


def _of_one_type(items: Any) -> tuple[Cells, Flags]:
    """Arrow spells the usual types many times faster than Python."""
    kind = type(items[0])
    try:
        if kind in (str, int, dt.date) or (kind is dt.datetime and not any(map(_ZONE, items))):
            return _from_arrow(pa.array(items))
        if kind is float:
            values = items.astype(float)
            # Arrow would give a long identifier an exponent.
            whole = (values == np.rint(values)) & (np.abs(values) < 1e16)
            integers = pa.array(np.where(whole, values, 0).astype(np.int64)).cast(TEXT)
            cells, numbers = _from_arrow(pa.array(values, from_pandas=True))
            return pc.if_else(whole, integers, cells), numbers
    except (pa.ArrowException, OverflowError, UnicodeError):
        pass
    texts = (cell_text(item).encode(errors="replace") for item in items)
    return pc.utf8_trim(pa.array(texts, TEXT), PADDING), np.full(items.size, is_number(items[0]))


def _from_arrow(array: Any) -> tuple[Cells, Flags]:
    if isinstance(array, pa.ChunkedArray):
        array = array.combine_chunks()
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    kind = array.type
    if pa.types.is_timestamp(kind):
        array = (pc.local_timestamp(array) if kind.tz else array).cast(pa.date32())
    elif pa.types.is_duration(kind) or isinstance(kind, pa.BaseExtensionType):
        # Their storage is a count of ticks, which would pass for an amount or a year.
        raise TypeError(kind)
    numeric = pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    cells = pc.utf8_trim(array.cast(TEXT).fill_null(""), PADDING)
    return cells, np.full(len(array), numeric)


def memory_table(source: Any, dialect: Dialect, unnamed: str) -> Table:
    """Return data in memory as a table; a bare vector becomes a column called `unnamed`."""
    name = type(source).__name__
    if isinstance(source, pa.Table):
        source = source.to_pandas()
    elif np.ma.isMaskedArray(source) and source.ndim == 1:
        source = source.tolist()
    if not isinstance(source, pd.DataFrame):
        source = _frame(source, name, unnamed)
    return _table(source, name, dialect, first_row=None)


def parquet_table(path: Path, dialect: Dialect) -> Table:
    """Read a Parquet file, after checking the size that it declares."""
    from pyarrow import parquet

    try:
        with path.open("rb") as stream:
            file = parquet.ParquetFile(stream)
            about = file.metadata
            groups = map(about.row_group, range(about.num_row_groups))
            check_size(path.name, bytes=sum(group.total_byte_size for group in groups))
            _check_shape(path.name, about.num_rows, about.num_columns)
            # As floats, whole numbers beside a null would lose digits of long identifiers.
            frame = file.read().to_pandas(integer_object_nulls=True, date_as_object=False)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise InputError(
            f"{quoted(path.name)} is a damaged Parquet file ({quoted(error)}); export it again."
        ) from None
    return _table(frame, path.name, dialect, first_row=1)


def _frame(source: Any, name: str, unnamed: str) -> pd.DataFrame:
    if isinstance(source, pd.Series):
        return source.to_frame(source.name if isinstance(source.name, str) else unnamed)
    try:
        if isinstance(source, dict) or getattr(getattr(source, "dtype", None), "names", None):
            return pd.DataFrame(source)
        if getattr(source, "shape", ())[1:] == (1,):
            source = np.asarray(source)[:, 0]
        if np.ndim(source) == 1:
            if isinstance(source, list | tuple) and isinstance(next(iter(source), None), dict):
                return pd.DataFrame(source)
            return pd.DataFrame({unnamed: source})
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"This {name} is no table; give a path, a DataFrame, a Series or an array of one dimension."
    )


def _check_shape(name: str, rows: int, columns: int) -> None:
    check_size(name, rows=rows, columns=columns, cells=rows * columns)
    if not rows or not columns:
        raise InputError(f"{quoted(name)} is empty; it needs at least one row of data.")


def _table(frame: pd.DataFrame, name: str, dialect: Dialect, first_row: int | None) -> Table:
    """Rows are numbered from `first_row`, or else as pandas shows them."""
    _check_shape(name, *frame.shape)
    index = frame.index
    if first_row is None and index.dtype.kind in "iu" and index.name is None:
        rows = index.to_numpy(np.intp)
    else:
        rows = np.arange(len(frame)) + (first_row or 0)

    titles = [" ".join(map(str, t)) if isinstance(t, tuple) else str(t) for t in frame.columns]
    series = [frame.iloc[:, place] for place in range(frame.shape[1])]
    for level in map(index.get_level_values, range(index.nlevels)):
        # An index may hold the dates, or the label of a totals row.
        if level.name not in titles and (level.name is not None or level.dtype.kind not in "iu"):
            titles.append("index" if level.name is None else str(level.name))
            series.append(level.to_series())
    converted = dict(zip(column_names(titles), map(as_cells, series), strict=True))
    columns = {title: cells for title, (cells, _) in converted.items()}
    typed = {title: numbers for title, (_, numbers) in converted.items()}
    return Table(name, columns, rows, dialect, typed)
