"""Let a process that tailfit starts end with the one that started it, however that one ends."""

import ctypes
import os
import signal
import sys
import threading
import time
from contextlib import suppress

_PR_SET_PDEATHSIG = 1
_PAUSE = 0.2  # seconds between two looks at the parent


def end_with(parent: int) -> None:
    """Call this first in the child, with the number of the process that it works for."""
    adopter = os.getppid()
    if not (_kernel_ends_it() and adopter == parent == os.getppid()):
        threading.Thread(target=_watch, args=(parent, adopter), daemon=True).start()


def _kernel_ends_it() -> bool:
    """Linux needs no turn of the interpreter, so it can end even code that holds the lock."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            kill = ctypes.c_ulong(signal.SIGKILL)
            return bool(ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, kill) == 0)
    return False


def _watch(parent: int, adopter: int) -> None:
    """This thread gets its turn during the solvers and the sampler, which release the lock."""
    with suppress(OSError):
        if sys.platform == "win32":
            import _winapi

            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
        else:
            while os.getppid() == adopter:
                os.kill(parent, 0)  # sends nothing, but fails if the parent is gone
                time.sleep(_PAUSE)
    os._exit(1)
