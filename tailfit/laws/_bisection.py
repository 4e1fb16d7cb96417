"""Invert a falling function that has no formula for its inverse."""

from collections.abc import Callable

import numpy as np

from tailfit._arrays import Floats
from tailfit.laws.base import Law

# Positive floats are ordered as their bits are, so each halving settles one bit of the answer.
EXACT = 63
ROUGH = 11 + 6  # the exponent, and enough of the mantissa to be at most 1.6% too high
_STRAIGHT = 11 + 14  # enough for a smooth function to be straight between the ends

Falling = Callable[[Floats], Floats]


def interpolated(falling: Falling, target: Floats) -> Floats:
    """The least amounts at which a function is down to the target: to nine digits, or an atom."""
    low, high = _halved(falling, target, _STRAIGHT)
    above, below = falling(low) - target, falling(high) - target
    found = np.where(above > 0, low + (high - low) * above / (above - below), low)
    if np.all((above <= 0) | (np.abs(falling(found) - target) <= 1e-3 * (above - below))):
        return found
    return _halved(falling, target, EXACT - _STRAIGHT, (low, high))[1]


def _halved(
    falling: Falling, target: Floats, bits: int, ends: tuple[Floats, Floats] | None = None
) -> tuple[Floats, Floats]:
    """Amounts before and from which a function is down to the target."""
    ends = ends or (np.zeros(target.shape), np.full(target.shape, np.inf))
    low, high = (each.view(np.int64) for each in ends)
    for _ in range(bits):
        middle = low + (high - low) // 2
        reached = falling(middle.view(np.float64)) <= target
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return low.view(np.float64), high.view(np.float64)


def inverted(law: Law, log_survival: Floats, bits: int = EXACT) -> Floats:
    """`Law._inverse`, from the law's survival function."""
    target = np.minimum(log_survival, -1e-14) + np.zeros(law._draws or 1)
    # Survival also reaches zero by underflow, which is no largest amount.
    endless = (target == -np.inf) & (law._tail_class() != "bounded")
    return np.where(endless, np.inf, _halved(law._log_survival, target, bits)[1])
