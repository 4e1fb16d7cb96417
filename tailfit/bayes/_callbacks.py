"""The two C functions through which nutpie reaches a tape.

What it holds for them is one array: a centre, the rows of a matrix of axes, and the tape.
"""

from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types

from tailfit._compiling import kept
from tailfit.bayes._tape import length, run


def _density(size: Any, position: Any, gradient: Any, value: Any, held: Any) -> int:
    """The log density at centre + axes · position. A positive result is a divergence."""
    n = np.intp(size)
    first = n * (n + 1)
    whole = numba.carray(held, first + length(numba.carray(held, first + 2)[first:]))
    tape, point, slopes = whole[first:], np.empty(n), np.empty(n)
    for i in range(n):
        total = whole[i]
        for j in range(n):
            total += whole[n * (i + 1) + j] * position[j]
        point[i], gradient[i] = total, 0.0
    value[0] = check = run(tape, point, slopes)[int(tape[2])]
    for i in range(n):
        slope = slopes[i]
        check += slope
        for j in range(n):
            gradient[j] += whole[n * (i + 1) + j] * slope
    return 0 if np.isfinite(check) else 3


def _copy(size: Any, _: Any, position: Any, draw: Any, held: Any) -> int:
    for i in range(size):
        draw[i] = position[i]
    return 0


@cache
def callbacks() -> tuple[Any, Any]:
    """The density, and what makes a draw of a position."""
    count, numbers = types.uint64, types.CPointer(types.double)
    return (
        kept(_density, numba.cfunc, types.int64(count, *[numbers] * 4), error_model="numpy"),
        kept(_copy, numba.cfunc, types.int64(count, count, *[numbers] * 3)),
    )
