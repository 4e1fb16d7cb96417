"""Write outputs so that a failure or an interruption leaves the earlier ones whole."""

import contextlib
import hashlib
import os
import re
import secrets
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from tailfit.errors import InputError

PathLike = str | os.PathLike[str]
Content = bytes | Callable[[], bytes]  # what is large is made only when its turn comes
_LISTING = ".tailfit-files"
_LISTED = re.compile(r"^([0-9a-f]{64})  ((?:\w+/)?\w+\.\w+)$", re.ASCII | re.MULTILINE)


def check_writable(path: Path) -> None:
    """Refuse, before any long work, a file that could not be written."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; give the name of a file.")
    folder = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder; choose another place for the output.")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"{folder} cannot be written to; choose another place for the output.")


def write_all(contents: Mapping[Path, Content]) -> None:
    """Write every file beside its target, and only then move them all into place."""
    drafts: dict[Path, Path] = {}
    path = None
    try:
        for path, content in contents.items():
            check_writable(path)
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = path.with_name(f".{secrets.token_hex(6)}.part")
            with drafts[path].open("xb") as file:
                file.write(_made(content))
                file.flush()
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(
            f"{path} could not be written ({error.strerror}); make room, close the file if it is "
            "open, or choose another place."
        ) from None
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def replace_folder(folder: Path, contents: Mapping[str, Content]) -> None:
    """Write these files, and remove those of an earlier call, which could pass for part of them.

    A listing keeps each file's checksum, so that the user's own and edited files always stay.
    """
    listing = folder / _LISTING
    earlier = _LISTED.findall(listing.read_text("ascii", "replace")) if listing.is_file() else []
    lines = []

    def listed(name: str) -> bytes:
        content = _made(contents[name])
        lines.append(f"{_digest(content)}  {name}\n".encode())
        return content

    files: dict[Path, Content] = {folder / name: partial(listed, name) for name in contents}
    write_all(files | {listing: lambda: b"".join(lines)})
    for digest, name in earlier:
        with contextlib.suppress(OSError):
            if name not in contents and _digest((folder / name).read_bytes()) == digest:
                (folder / name).unlink()


def _made(content: Content) -> bytes:
    return content if isinstance(content, bytes) else content()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def csv(table: Any) -> bytes:
    """A spreadsheet would run text that starts like a formula, so such text gets an apostrophe."""

    def inert(cell: object) -> object:
        risky = isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r\n"))
        return f"'{cell}" if risky else cell

    text = table.apply(lambda column: column if column.dtype.kind in "fiub" else column.map(inert))
    written = text.rename(columns=inert).to_csv(
        index=False, float_format="%.10g", lineterminator="\n"
    )
    return str(written).encode()
