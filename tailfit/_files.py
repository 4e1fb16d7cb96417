"""Write outputs so that nothing of the user's is lost, and no finished fit.

A listing in each folder says what kind of output each file is, and has its checksum. Only a file
that is listed as of the same kind, and is unchanged, is ever replaced or removed.
"""

import hashlib
import json
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from tailfit._notice import Notice
from tailfit._staging import Batch, check_writable, uninterrupted
from tailfit._warn import warn
from tailfit.errors import InputError, TailfitWarning

PathLike = str | os.PathLike[str]
Content = bytes | Callable[[], bytes]  # what is large is made only when its turn comes
_LISTING = ".tailfit-files"
_OWN_NAME = r"(?:\w+/)?\w+\.\w+"  # that of a file of a report, which cannot lead out of its folder
_RELEASED = re.compile(rf"^([0-9a-f]{{64}})  ({_OWN_NAME})$", re.ASCII | re.MULTILINE)


class _Entry(NamedTuple):
    kind: str
    sha256: str


def write_file(path: PathLike, kind: str, content: Content) -> None:
    """Write one file. What has its name is kept, unless it is an unedited output of this kind."""
    check_writable(place := Path(path))
    _write(place.parent, kind, {place.name: content}, lambda _: False)


def write_folder(
    folder: PathLike, kind: str, contents: Mapping[str, Content], inputs: Collection[Path] = ()
) -> None:
    """Write all of these files or none, each as `write_file` does.

    Unedited files that an earlier output of this kind had beyond them are removed, since they could
    pass for part of this one. The `inputs` are not.
    """

    def stale(name: str) -> bool:
        own = re.fullmatch(_OWN_NAME, name, re.ASCII)
        return bool(own) and Path(folder, name).resolve() not in spared

    spared = {each.resolve() for each in inputs}
    _write(Path(folder), kind, contents, stale)


@contextmanager
def rescuing(target: PathLike, fits: Mapping[str, Content]) -> Iterator[None]:
    """If the body fails to save these files of fits to the target, keep them and say where."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{error} {_rescue(Path(target), fits)}".rstrip()) from None
    except (OSError, MemoryError, KeyboardInterrupt) as error:
        if sentence := _rescue(Path(target), fits):
            error.add_note(sentence)
        raise


def _write(
    folder: Path, kind: str, contents: Mapping[str, Content], stale: Callable[[str], bool]
) -> None:
    with Batch() as batch:
        written = {}
        for name, content in contents.items():
            batch.write(folder / name, made := _made(content))
            written[name] = _Entry(kind, hashlib.sha256(made).hexdigest())
        with _alone_in(folder), uninterrupted():
            listing = _read_listing(folder)
            kept = _make_way(batch, folder, listing, written)
            for name, entry in listing.items():
                left = entry.kind == kind and name not in written and stale(name)
                if left and _digest(folder / name) == entry.sha256:
                    batch.remove(folder / name)
            batch.commit()
            _write_listing(folder, listing)
            warn(*kept)


def _make_way(
    batch: Batch, folder: Path, listing: dict[str, _Entry], written: Mapping[str, _Entry]
) -> list[Notice]:
    """Have the batch keep what may not be replaced, and enter the new files in the listing."""
    notices = []
    for name, entry in written.items():
        path, earlier = folder / name, listing.get(name)
        present = _digest(path)
        if earlier and present == earlier.sha256 == entry.sha256:
            continue  # nothing is lost, and the file stays that of its first writer
        listing[name] = entry
        own = earlier == (entry.kind, present)
        if own or present == entry.sha256 or not os.path.lexists(path):
            continue
        others = (path.with_name(f"{path.stem}.kept-{k}{path.suffix}") for k in count(1))
        batch.keep(path, other := next(each for each in others if not os.path.lexists(each)))
        if path.is_symlink():
            why = "was a link"
        elif earlier is None or present is None:
            why = "was not known as an output of this version of tailfit"
        elif present != earlier.sha256:
            why = "had been changed since tailfit wrote it"
        else:
            why = f"belonged to another kind of output ({earlier.kind})"
        finding = f"The earlier {path} {why}, so it is kept as {other}"
        notices.append(
            Notice(TailfitWarning, "files.kept", finding, "delete it if it is not needed")
        )
    return notices


def _read_listing(folder: Path) -> dict[str, _Entry]:
    """A listing that is lost or damaged only makes every file count as the user's."""
    path = folder / _LISTING
    with suppress(OSError, ValueError, TypeError, AttributeError):
        text = path.read_text("ascii", "replace") if path.is_file() else "{}"
        if released := {name: digest for digest, name in _RELEASED.findall(text)}:
            kind = _released_kind(released)
            return {name: _Entry(kind, digest) for name, digest in released.items()}
        return {name: _Entry(**entry) for name, entry in json.loads(text).items()}
    return {}


def _released_kind(names: Collection[str]) -> str:
    """Release 0.1.0 listed one output a folder, whose files show its kind."""
    if "report.html" in names:
        return "report" if any(name.endswith(".nc") for name in names) else "backtest"
    return "report tables" if "capital.csv" in names else "backtest tables"


def _write_listing(folder: Path, listing: Mapping[str, _Entry]) -> None:
    """In a shared folder the listing may be another user's, which must not stop the output."""
    there = {k: each._asdict() for k, each in listing.items() if os.path.lexists(folder / k)}
    with suppress(InputError), Batch() as batch:
        batch.write(folder / _LISTING, json.dumps(there, indent=1).encode() + b"\n")
        batch.commit()


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Let those who save to one folder take turns, where the system can lock a folder."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                stack.callback(os.close, handle := os.open(folder, os.O_RDONLY))
                fcntl.flock(handle, fcntl.LOCK_EX)
                stack.callback(fcntl.flock, handle, fcntl.LOCK_UN)
        yield


def _rescue(target: Path, fits: Mapping[str, Content]) -> str:
    """Write the fits to a new folder that only the user can read, on the first disk with room."""
    if not fits:
        return ""
    whole = Path(os.path.abspath(target))  # noqa: PTH100, as Path.absolute keeps ".."
    for place in (lambda: whole.parent, tempfile.gettempdir, Path.home):
        with suppress(OSError, InputError, RuntimeError), ExitStack() as stack:
            folder = Path(tempfile.mkdtemp(prefix=f"{whole.stem[:40]}-unsaved-", dir=place()))
            stack.callback(shutil.rmtree, folder, ignore_errors=True)
            with Batch() as batch:
                for name, content in fits.items():
                    batch.write(folder / name, _made(content))
                batch.commit()
            stack.pop_all()
            if len(fits) == 1:
                return f"The finished fit is kept as {folder / next(iter(fits))}"
            return f"The finished fits are kept in {folder}"
    return "The fit could not be kept in the temporary folder or the home folder either."


def _made(content: Content) -> bytes:
    return content if isinstance(content, bytes) else content()


def _digest(path: Path) -> str | None:
    """The checksum of an ordinary file that can be read."""
    with suppress(OSError):
        if path.is_file() and not path.is_symlink():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None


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
