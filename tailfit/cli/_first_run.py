"""The first run after installing, which must compile: on two cores, and saying so."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import tailfit

_WORDS = "Compiling, which only a first run needs"
_QUIET = 5.0  # the seconds after which that is said again
_LARGEST = "tailfit.solvers.ruin._adaptive"
_ASIDE = (
    "import sys; sys.path.insert(0, sys.argv[1]); import tailfit as tf; "
    "from tailfit._lifetime import end_with; end_with(int(sys.argv[2])); "
    "tf.RiskProcess(tf.Lomax(2), 1, 2).capital()"
)

Announce = Callable[[str], object]


@contextmanager
def announced(announce: Announce) -> Iterator[None]:
    """Say so whenever Numba is at work on this package."""
    from numba.core import event

    class Compiling(event.Listener):
        told = -_QUIET

        def on_start(self, started: Any) -> None:
            own = started.data["dispatcher"].py_func.__module__ or ""
            if own.startswith("tailfit.") and time.monotonic() - self.told > _QUIET:
                self.told = time.monotonic()
                announce(_WORDS)

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Compiling()):
        yield


@contextmanager
def compiling_aside(announce: Announce) -> Iterator[None]:
    """While the body fits, let a second process compile the largest solver that a report needs.

    If that process fails, the solver is only compiled here when its turn comes.
    """
    from tailfit._compiling import is_due
    from tailfit.solvers import threads

    child = None
    if threads() > 1 and is_due(_LARGEST):
        home = Path(tailfit.__file__).parents[1]
        command = [sys.executable, "-P", "-c", _ASIDE, str(home), str(os.getpid())]
        with suppress(OSError):
            child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        yield
        if child:
            tailfit.RiskProcess(tailfit.Lomax(2), 1, 2, 0.1).ruin_probability(1)
        while child and child.poll() is None:
            announce(_WORDS)
            with suppress(subprocess.TimeoutExpired):
                child.wait(_QUIET)
    finally:
        if child:
            child.kill()
            child.wait()
