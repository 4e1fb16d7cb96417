"""Run a solver over draws in fixed chunks, on threads."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numba
import numpy as np

from tailfit._arrays import Integers
from tailfit.errors import InputError

# Chunks do not depend on the number of threads, so neither does any result.
_CHUNK = 250

Item = TypeVar("Item")
Result = TypeVar("Result")


def threads() -> int:
    """The number of threads: TAILFIT_THREADS, or else the cores that this process may use."""
    setting = os.environ.get("TAILFIT_THREADS")
    if not setting:
        return int(numba.config.NUMBA_NUM_THREADS)
    if not setting.isdecimal() or int(setting) < 1:
        raise InputError(f"TAILFIT_THREADS must be a positive whole number, but is {setting!r}.")
    return int(setting)


def chunks(rows: Integers, size: int = _CHUNK) -> list[Integers]:
    """Cut the indices of draws into the pieces that a thread takes at a time."""
    return np.split(rows, np.arange(size, len(rows), size))


def in_parallel(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Apply a function that releases the interpreter lock to each item, in order."""
    work = list(items)
    workers = min(threads(), len(work))
    if workers <= 1:
        return [function(item) for item in work]
    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(function, work))
