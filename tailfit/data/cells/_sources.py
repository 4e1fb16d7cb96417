"""Any source as a `Table`. A file's kind is told by its content, since extensions often lie."""

import hashlib
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from tailfit._messages import option, quoted
from tailfit.data.cells._frames import memory_table, parquet_table
from tailfit.data.cells._table import Dialect, Table, check_size
from tailfit.data.cells._text import text_table
from tailfit.errors import InputError

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook; save it as plain xlsx",
    b"\x1f\x8b": "a gzip archive; unpack it first",
    b"\xfd7zXZ": "an xz archive; unpack it first",
    b"%PDF": "a PDF document; export the table as CSV or xlsx",
}


def read_table(source: Any, dialect: Dialect | None = None, unnamed: str = "value") -> Table:
    """Read a path or data in memory; a bare vector becomes a column called `unnamed`."""
    dialect = dialect or Dialect()
    if not isinstance(source, str | os.PathLike):
        _refuse_sheet(dialect, f"A {type(source).__name__}")
        return memory_table(source, dialect, unnamed)
    shown = quoted(os.fspath(source), limit=300)
    try:
        # Unlike Path's, this leaves a name such as "~$claims.xlsx" alone.
        path = Path(os.path.expanduser(source))  # noqa: PTH111
        table = _read_file(path, shown, dialect)
        with path.open("rb") as stream:
            digest = hashlib.file_digest(stream, "sha256").hexdigest()
        # A name in another encoding than the system's holds characters that cannot be written.
        return replace(table, name=table.name.encode(errors="replace").decode(), sha256=digest)
    except FileNotFoundError:
        raise InputError(f"There is no file {shown}; check the path.") from None
    except OSError as error:
        raise InputError(
            f"{shown} cannot be read ({error.strerror or error}); "
            "check the path and its permissions."
        ) from None


def _read_file(path: Path, shown: str, dialect: Dialect) -> Table:
    if "\0" in str(path):
        raise FileNotFoundError
    size = path.stat().st_size
    if not path.is_file():
        kind = "a folder" if path.is_dir() else "a device or a pipe"
        raise InputError(f"{shown} is {kind}; give the path of a CSV, xlsx or Parquet file.")
    check_size(path.name, bytes=size)
    with path.open("rb") as stream:
        start = stream.read(8)
    if start.startswith(b"PK\x03\x04"):
        # Imported here so that other files do not wait for openpyxl.
        from tailfit.data.cells._workbook import workbook_table

        return workbook_table(path, dialect)
    for signature, kind in _FOREIGN.items():
        if start.startswith(signature):
            raise InputError(f"{quoted(path.name)} is {kind}.")
    _refuse_sheet(dialect, quoted(path.name))
    if start.startswith(b"PAR1"):
        return parquet_table(path, dialect)
    return text_table(path.read_bytes(), path.name, dialect)


def _refuse_sheet(dialect: Dialect, subject: str) -> None:
    if dialect.sheet is not None:
        raise InputError(f"{subject} has no sheets; leave out {option('sheet')}.")
