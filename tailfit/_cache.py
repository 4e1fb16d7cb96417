"""The user's cache folder, in which compiled code and translated models outlive a process."""

import hashlib
import logging
import os
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path

import platformdirs


def digest(*parts: bytes) -> str:
    """A short name that changes with any of the parts."""
    return hashlib.sha256(b"".join(hashlib.sha256(each).digest() for each in parts)).hexdigest()[
        :16
    ]


@cache
def root() -> Path | None:
    """This installation's folder, or None if it cannot be written to."""
    folder = _base() / digest(os.fsencode(Path(__file__).parent), os.fsencode(sys.prefix))
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        note_unwritable(error.strerror)
        return None
    return folder


@cache
def note_unwritable(reason: str | None) -> None:
    """Say, once, that the work goes on without the cache."""
    logging.getLogger("tailfit").warning(
        "Note: tailfit cannot write to %s (%s), so every run compiles anew and is slow. "
        "Set TAILFIT_CACHE to a folder that it may use.",
        _base(),
        reason,
    )


def _base() -> Path:
    return Path(os.environ.get("TAILFIT_CACHE") or platformdirs.user_cache_dir("tailfit", False))


def folder(name: str, version: str) -> Path | None:
    """The folder for one version of something. Making it removes those of the other versions."""
    if (base := root()) is None:
        return None
    own = base / name / version
    if not own.is_dir():
        for other in own.parent.glob("*"):
            if other != own:
                shutil.rmtree(other, ignore_errors=True)
        try:
            own.mkdir(parents=True, exist_ok=True)
        except OSError:
            return None
    return own
