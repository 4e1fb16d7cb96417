"""Keep apart the functions that PyTensor 2 compiles in different processes.

Numba names machine code by a function's name and a counter that starts at 1 in every process.
PyTensor gives many functions one name and caches them on disk, so two from different processes can
get the same symbol, and one is then called in place of the other. PyTensor 3 makes the counter
random, and `mode` does the same for PyTensor 2.
"""

import itertools
import secrets
from functools import cache

import pytensor

# Whether the cache on disk may hold functions whose symbols clash.
MAY_CLASH = pytensor.__version__.startswith("2.")


@cache
def mode() -> str:
    """PyTensor's mode: Numba if its symbols are safe, and else one that is slower but has none."""
    return "NUMBA" if not MAY_CLASH or _counter_moved() else "FAST_RUN"


def _counter_moved() -> bool:
    """The counter is private to Numba, so it counts as moved only if that shows in a new name."""
    start = 2**61 + secrets.randbits(61)
    try:
        from numba.core.bytecode import FunctionIdentity

        FunctionIdentity._unique_ids = itertools.count(start)
        return bool(FunctionIdentity.from_function(_counter_moved).unique_id >= start)
    except (ImportError, AttributeError, TypeError):
        return False
