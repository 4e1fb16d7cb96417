"""Time a command as a whole, with the memory of all its processes."""

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil


class Run(NamedTuple):
    """Wall seconds, the peak of gigabytes in use, and what was printed."""

    seconds: float
    gigabytes: float
    output: str
    failed: bool


def _resident(process: psutil.Process) -> int:
    """Pages that a fork shares with its parent count once."""
    forked = process.cmdline() == process.parent().cmdline()
    return process.memory_full_info().uss if forked else process.memory_info().rss


def timed(command: Sequence[object], folder: str, env: Mapping[str, str] | None = None) -> Run:
    """Run in a folder. Memory is what its processes have resident, looked at ten times a second."""
    log = Path(folder) / "output.txt"
    with log.open("w") as file:
        start, peak = time.perf_counter(), 0
        child = psutil.Popen(list(map(str, command)), cwd=folder, env=env, stdout=file, stderr=file)
        while True:
            with suppress(psutil.Error):
                family = [child, *child.children(recursive=True)]
                peak = max(peak, sum(map(_resident, family)))
            with suppress(psutil.TimeoutExpired):
                status = child.wait(0.1)
                break
        seconds = time.perf_counter() - start
    return Run(seconds, peak / 1e9, log.read_text(), bool(status))
