"""Say clearly that a disk is full, wherever a library meets that."""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from tailfit.errors import InputError

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def is_full(error: BaseException) -> bool:
    """Whether an error comes of a lack of room."""
    # Where lxml is installed, openpyxl writes with it, and it has an error of its own.
    if type(error).__name__ == "SerialisationError":
        return True
    return isinstance(error, OSError) and (
        error.errno in _FULL or "No usable temporary directory" in str(error)
    )


@contextmanager
def needing_room(work: str) -> Iterator[None]:
    """Turn a lack of room for this work into an error that names the folders to look at."""
    try:
        yield
    except Exception as error:
        if not is_full(error):
            raise
        name = getattr(error, "filename", None)
        temporary = tempfile.tempdir or os.environ.get("TMPDIR")
        place = name or f"the temporary folder {temporary or ''}".strip()
        raise InputError(
            f"There is no room on disk for {work} ({getattr(error, 'strerror', None) or error}); "
            f"free some space, first for {place}, or set TMPDIR and TAILFIT_CACHE to folders that "
            "have it."
        ) from None
