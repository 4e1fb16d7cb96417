"""Share a command's work with a fork, which keeps a second core busy.

Much of a report is Python, where threads gain nothing, and a new process would need longer to
import than to work. A fork starts at once. It works through the jobs from the first, while the
caller comes from the last and never waits for it: a fork that fails or hangs costs nothing.
"""

import mmap
import os
import pickle
import signal
import struct
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import Any, TypeVar

from tailfit._lifetime import end_with
from tailfit.solvers import threads

_ROOM = 2**21  # bytes for each result; the caller makes any that is larger
_DONE = struct.Struct("II")  # a result's place and its length
_ALLOWED = ContextVar("forking", default=False)

Item = TypeVar("Item")
Made = TypeVar("Made")


@contextmanager
def forking() -> Iterator[None]:
    """Let reports fork. That is for a command, whose process is its own."""
    token = _ALLOWED.set(True)
    try:
        yield
    finally:
        _ALLOWED.reset(token)


@contextmanager
def shared(
    make: Callable[[Item], Made], items: Sequence[Item]
) -> Iterator[Callable[[], list[Made]]]:
    """Start on the items. The function that is given finishes them, and returns the results."""
    ready: dict[int, Any] = {}
    with ExitStack() as stack:
        # Only on Linux is it safe to go on in a fork without starting a new program.
        wanted = _ALLOWED.get() and sys.platform == "linux" and threads() > 1 and items
        arrived = _forked(make, items, stack) if wanted else dict

        def finished() -> list[Made]:
            for k in reversed(range(len(items))):
                ready.update(arrived())
                if k not in ready:
                    ready[k] = make(items[k])
            stack.close()
            return [ready[k] for k in range(len(items))]

        yield finished


def _forked(
    make: Callable[[Any], Any], items: Sequence[Any], stack: ExitStack
) -> Callable[[], dict[int, Any]]:
    """A function for what a fork has made since it was last called. The stack ends the fork."""
    board = stack.enter_context(mmap.mmap(-1, _ROOM * len(items)))
    listening, telling = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
    for end in (listening, telling):
        stack.callback(os.close, end)
    with suppress(OSError), warnings.catch_warnings(action="ignore"):
        parent, fork = os.getpid(), -1
        fork = os.fork()
    if not fork:
        _work(make, items, board, telling, parent)
    if fork > 0:
        stack.callback(_end, fork)

    def arrived() -> dict[int, Any]:
        with suppress(BlockingIOError):
            done = _DONE.iter_unpack(os.read(listening, _DONE.size * len(items)))
            return {k: pickle.loads(board[_ROOM * k : _ROOM * k + size]) for k, size in done}
        return {}

    return arrived


def _work(
    make: Callable[[Any], Any], items: Sequence[Any], board: mmap.mmap, telling: int, parent: int
) -> None:
    try:
        end_with(parent)
        # Its stages would mingle with the caller's.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        for k, item in enumerate(items):
            if len(made := pickle.dumps(make(item))) <= _ROOM:
                board[_ROOM * k : _ROOM * k + len(made)] = made
                os.write(telling, _DONE.pack(k, len(made)))
    finally:
        os._exit(0)


def _end(fork: int) -> None:
    with suppress(OSError):
        os.kill(fork, signal.SIGKILL)
        os.waitpid(fork, 0)
