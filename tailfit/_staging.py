"""Change several files as one: each is written beside its place, and all or none are moved in."""

import os
import secrets
import signal
import stat
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from tailfit.errors import InputError

_HIDDEN = ".tailfit-{}.part"
_ABANDONED = 86_400  # the seconds after which a hidden file can only be that of a killed process
_ACL = "system.posix_acl_access"


def check_writable(path: Path) -> None:
    """Refuse, before any long work, a file that could not be written."""
    remedy = "choose another place for the output"
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; give the name of a file.")
        if (path.exists() and not path.is_file()) or path.absolute().parent == Path("/dev"):
            raise InputError(f"{path} is a device or a pipe; give the name of an ordinary file.")
        folder = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
        if not folder.is_dir():
            raise InputError(f"{folder} is not a folder; {remedy}.")
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}); {remedy}.") from None
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"{folder} cannot be written to; {remedy}.")


@dataclass
class _Change:
    """A `draft` takes a file's place, or none does. What was there waits `aside`."""

    draft: Path | None = None
    aside: Path | None = None
    kept: bool = False  # whether it stays there
    begun: bool = False


class Batch:
    """Changes to files, of which nothing is left unless `commit` succeeds within the `with`."""

    def __init__(self) -> None:
        self._changes: dict[Path, _Change] = {}
        self._folders: list[Path] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with uninterrupted():
            for change in self._changes.values():
                _discard(change.draft)
            for folder in reversed(self._folders):
                with suppress(OSError):
                    folder.rmdir()

    def write(self, path: Path, content: bytes) -> None:
        """Write the draft of a file, which no one may read who may not read the present one."""
        check_writable(path)
        try:
            for folder in reversed(path.parents):
                if not folder.is_dir():
                    self._folders.append(folder)
                    folder.mkdir(exist_ok=True)
            present = path.stat() if path.exists() else None
            mode = present.st_mode & 0o600 if present else 0o666
            self._changes[path] = _Change(draft := _hidden(path))
            with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if present:
                _copy_rights(path, present, draft)
        except OSError as error:
            raise InputError(
                f"{path} could not be written ({error.strerror}), so nothing was changed; make "
                "room, or choose another place."
            ) from None

    def keep(self, path: Path, other: Path) -> None:
        """Let the file that a draft replaces live on under another name."""
        self._changes[path].aside, self._changes[path].kept = other, True

    def remove(self, path: Path) -> None:
        """Let a file go."""
        self._changes[path] = _Change()

    def commit(self) -> None:
        """Make every change, or else undo those that were made."""
        with uninterrupted():
            try:
                for path, change in self._changes.items():
                    _make(path, change)
            except BaseException as error:
                stuck = [each for each in reversed(self._changes.items()) if not _undo(*each)]
                if not isinstance(error, OSError):
                    raise
                left = ", ".join(
                    f"the earlier {place} is now {own.aside}" if own.aside else f"{place} is new"
                    for place, own in stuck
                )
                raise InputError(
                    f"{path} could not be replaced ({error.strerror}), so nothing was changed"
                    f"{left and f', except that {left}'}; close the file if it is open in Excel or "
                    "another program, or choose another place."
                ) from None
            self._folders.clear()
            for change in self._changes.values():
                if not change.kept:
                    _discard(change.aside)
        for folder in {path.parent for path in self._changes}:
            _sweep(folder)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and requests to end until the body is done."""
    arrived: list[int] = []
    try:
        with ExitStack() as stack:
            # Only the main thread can be interrupted, and only it may set handlers.
            if threading.current_thread() is threading.main_thread():
                for name in ("SIGINT", "SIGTERM", "SIGHUP"):
                    number: Any = getattr(signal, name, None)
                    if number and (usual := signal.getsignal(number)) is not None:
                        stack.callback(signal.signal, number, usual)
                        signal.signal(number, lambda which, _: arrived.append(which))
            yield
    finally:
        for each in dict.fromkeys(arrived):
            signal.raise_signal(each)


def _hidden(path: Path) -> Path:
    return path.with_name(_HIDDEN.format(secrets.token_hex(6)))


def _copy_rights(path: Path, present: os.stat_result, draft: Path) -> None:
    mode = stat.S_IMODE(present.st_mode) & 0o777
    if sys.platform != "win32":
        for owner in ((-1, present.st_gid), (present.st_uid, -1)):
            with suppress(OSError):
                os.chown(draft, *owner)
        if draft.stat().st_gid != present.st_gid:
            # The rights of one group must not pass to another.
            mode &= 0o707 | (mode & 0o007) << 3
        elif sys.platform == "linux":
            with suppress(OSError):
                os.removexattr(draft, _ACL)
            with suppress(OSError):
                os.setxattr(draft, _ACL, os.getxattr(path, _ACL))
    # Some network drives and memory sticks have no modes.
    with suppress(OSError):
        draft.chmod(mode)


def _make(path: Path, change: _Change) -> None:
    change.begun = True
    if os.path.lexists(path):
        change.aside = change.aside or _hidden(path)
        if not (change.draft and _linked(path, change.aside)):
            path.rename(change.aside)
    if change.draft:
        change.draft.replace(path)


def _linked(path: Path, other: Path) -> bool:
    """Give a file a second name if possible, so that a reader never finds its place empty."""
    # Windows could not remove that name again while a program has the file open.
    if sys.platform != "win32" and not path.is_symlink():
        with suppress(OSError):
            other.hardlink_to(path)
            return True
    return False


def _undo(path: Path, change: _Change) -> bool:
    """Put back what was there, as far as the change had come, and say whether that worked."""
    if not change.begun:
        return True
    placed = change.draft is not None and not change.draft.exists()
    try:
        if change.aside is None or not os.path.lexists(change.aside):
            if placed:
                path.unlink(missing_ok=True)
        elif placed or not os.path.lexists(path):
            change.aside.replace(path)
        else:
            _discard(change.aside)
    except OSError:
        return False
    return True


def _discard(path: Path | None) -> None:
    if path is not None:
        with suppress(OSError):
            if sys.platform == "win32":
                path.chmod(stat.S_IWRITE)
            path.unlink()


def _sweep(folder: Path) -> None:
    """Remove the drafts of killed processes, which may hold claims."""
    with suppress(OSError):
        for path in folder.glob(_HIDDEN.format("[0-9a-f]" * 12)):
            if time.time() - path.lstat().st_ctime > _ABANDONED:
                _discard(path)
