"""Invert a falling function that has no formula for its inverse."""

from collections.abc import Callable

import numpy as np

from tailfit._arrays import Floats
from tailfit.laws.base import Law

# Positive floats are ordered as their bits are, so each halving settles one bit of the answer.
EXACT = 63
ROUGH = 11 + 6  # the exponent, and enough of the mantissa to be at most 1.6% too high


def bisected(falling: Callable[[Floats], Floats], target: Floats, bits: int = EXACT) -> Floats:
    """The least amounts at which a function is down to the target, and so exactly at an atom."""
    low = np.zeros(target.shape, np.int64)
    high = low + np.array(np.inf).view(np.int64)
    for _ in range(bits):
        middle = low + (high - low) // 2
        reached = falling(middle.view(np.float64)) <= target
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return high.view(np.float64)


def inverted(law: Law, log_survival: Floats, bits: int = EXACT) -> Floats:
    """`Law._inverse`, from the law's survival function."""
    target = np.minimum(log_survival, -1e-14) + np.zeros(law._draws or 1)
    # Survival also reaches zero by underflow, which is no largest amount.
    endless = (target == -np.inf) & (law._tail_class() != "bounded")
    return np.where(endless, np.inf, bisected(law._log_survival, target, bits))
