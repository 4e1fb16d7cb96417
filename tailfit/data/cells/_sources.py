"""Any source as a `Table`. A file's kind is told by its content, since extensions often lie."""

import glob
import hashlib
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from tailfit._messages import option, quoted
from tailfit.data.cells._frames import memory_table, parquet_table
from tailfit.data.cells._stack import stack
from tailfit.data.cells._table import Dialect, Table, check_size
from tailfit.data.cells._text import text_table
from tailfit.data.cells.workbooks import workbook_tables
from tailfit.errors import InputError

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FOREIGN = {
    b"\x1f\x8b": "a gzip archive; unpack it first",
    b"\xfd7zXZ": "an xz archive; unpack it first",
    b"%PDF": "a PDF document; export the table as CSV or xlsx",
}


def read_table(source: Any, dialect: Dialect | None = None, unnamed: str = "value") -> Table:
    """Read files or data in memory; a bare vector becomes a column called `unnamed`."""
    dialect = dialect or Dialect()
    if not (paths := files_of(source)):
        _refuse_sheet(dialect, f"A {type(source).__name__}")
        return memory_table(source, dialect, unnamed)
    files = [_read_path(path, dialect) for path in paths]
    # A name in another encoding than the system's holds characters that cannot be written.
    names = [Path(path).name.encode(errors="replace").decode() for path in paths]
    tables = [table for own, _ in files for table in own.values()]
    if len(files) == 1:
        ((sheets, digest),) = files
        table = tables[0] if len(tables) == 1 else stack(tables, [*sheets], names[0], "sheet")
        return replace(table, name=names[0], sha256=digest)
    digests = [digest for _, digest in files]
    for place, digest in enumerate(digests):
        if (first := digests.index(digest)) < place:
            raise InputError(
                f"{quoted(paths[first], 300)} and {quoted(paths[place], 300)} have the same "
                "content, so its claims would count twice; give only one of them."
            )
    if len(set(names)) < len(names):
        names = [path.encode(errors="replace").decode() for path in paths]
    labels = [
        name + f", sheet {title}" * (len(own) > 1)
        for name, (own, _) in zip(names, files, strict=True)
        for title in own
    ]
    table = stack(tables, labels, f"{names[0]} and {len(names) - 1} more", "file")
    return replace(table, sha256=hashlib.sha256("".join(digests).encode()).hexdigest())


def files_of(source: Any) -> list[str]:
    """Return the paths that a source names: one, a list, or a pattern such as `claims_*.csv`."""
    if isinstance(source, str | os.PathLike):
        source = [source]
    elif not (isinstance(source, list | tuple) and source and all(map(_is_path, source))):
        return []
    paths = []
    for each in source:
        # Unlike Path's, this leaves a name such as "~$claims.xlsx" alone.
        path = os.path.expanduser(os.fsdecode(each))  # noqa: PTH111
        pattern = re.search(r"[*?]", path) and "\0" not in path and not os.path.lexists(path)
        found = glob.glob(path.replace("[", "[[]")) if pattern else []  # noqa: PTH207
        # Excel keeps such a file beside each workbook that is open.
        paths += sorted(one for one in found if not Path(one).name.startswith("~$")) or [path]
    return paths


def _is_path(entry: Any) -> bool:
    """A list may also hold amounts as text."""
    if not isinstance(entry, str):
        return isinstance(entry, os.PathLike)
    return bool(re.search(r"\.[A-Za-z]{3,7}$", entry)) or os.path.isfile(entry)  # noqa: PTH113


def _read_path(text: str, dialect: Dialect) -> tuple[dict[str, Table], str]:
    """Return the file's tables by sheet, and its SHA-256."""
    path, shown = Path(text), quoted(text, limit=300)
    try:
        tables = _read_file(path, shown, dialect)
        with path.open("rb") as stream:
            return tables, hashlib.file_digest(stream, "sha256").hexdigest()
    except FileNotFoundError:
        raise InputError(f"There is no file {shown}; check the path.") from None
    except OSError as error:
        raise InputError(
            f"{shown} cannot be read ({error.strerror or error}); "
            "check the path and its permissions."
        ) from None


def _read_file(path: Path, shown: str, dialect: Dialect) -> dict[str, Table]:
    if "\0" in str(path):
        raise FileNotFoundError
    size = path.stat().st_size
    if path.is_dir():
        raise InputError(
            f"{shown} is a folder; give the path of a file, or a pattern for several, such as "
            f"{quoted(path / '*.csv', limit=300)}."
        )
    if not path.is_file():
        raise InputError(f"{shown} is a device or a pipe; give the path of a file.")
    check_size(path.name, bytes=size)
    with path.open("rb") as stream:
        start = stream.read(8)
    if start.startswith(_WORKBOOKS):
        return workbook_tables(path, dialect)
    for signature, kind in _FOREIGN.items():
        if start.startswith(signature):
            raise InputError(f"{quoted(path.name)} is {kind}.")
    _refuse_sheet(dialect, quoted(path.name))
    if start.startswith(b"PAR1"):
        return {"": parquet_table(path, dialect)}
    return {"": text_table(path.read_bytes(), path.name, dialect)}


def _refuse_sheet(dialect: Dialect, subject: str) -> None:
    if dialect.sheet is not None:
        raise InputError(f"{subject} has no sheets; leave out {option('sheet')}.")
