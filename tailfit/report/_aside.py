"""Draw a page's pictures on two cores.

Drawing is Python, so threads would gain nothing, and a new process would need longer to import than
to draw. A fork starts at once. It works from the last picture back, while the caller works forward
and never waits for it: a fork that fails or hangs costs nothing.
"""

import mmap
import os
import signal
import struct
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from tailfit._lifetime import end_with
from tailfit.solvers import threads

_ROOM = 2**21  # bytes for each picture; the caller draws any that is larger
_DONE = struct.Struct("II")  # a picture's place and its length


@contextmanager
def shared(make: Callable[[Any], str], items: Sequence[Any]) -> Iterator[Callable[[Any], str]]:
    """A stand-in for `make`, which gives what the fork has made of an item if that is ready."""
    # Only on Linux is it safe to go on in a fork without starting a new program.
    if sys.platform != "linux" or threads() < 2 or not items:
        yield make
        return
    ready: dict[int, str] = {}
    with ExitStack() as stack:
        board = stack.enter_context(mmap.mmap(-1, _ROOM * len(items)))
        listening, telling = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
        for end in (listening, telling):
            stack.callback(os.close, end)
        with suppress(OSError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            parent = os.getpid()
            if not (fork := os.fork()):
                _work(make, items, board, telling, parent)
            stack.callback(_end, fork)

        def made(item: Any) -> str:
            with suppress(BlockingIOError):
                for k, size in _DONE.iter_unpack(os.read(listening, _DONE.size * len(items))):
                    ready[id(items[k])] = board[_ROOM * k : _ROOM * k + size].decode()
            return ready.get(id(item)) or make(item)

        yield made


def _work(
    make: Callable[[Any], str], items: Sequence[Any], board: mmap.mmap, telling: int, parent: int
) -> None:
    try:
        end_with(parent)
        for k in reversed(range(len(items))):
            if len(text := make(items[k]).encode()) <= _ROOM:
                board[_ROOM * k : _ROOM * k + len(text)] = text
                os.write(telling, _DONE.pack(k, len(text)))
    finally:
        os._exit(0)


def _end(fork: int) -> None:
    with suppress(OSError):
        os.kill(fork, signal.SIGKILL)
        os.waitpid(fork, 0)
