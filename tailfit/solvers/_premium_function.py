"""A user's premium function as a broken line, which compiled code can read."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tailfit._arrays import Floats
from tailfit.errors import InputError

PremiumFunction = Callable[[Floats], ArrayLike]

_ACCURACY = 1e-8
_MOST_KNOTS = 4_000_000


class PremiumLine(NamedTuple):
    """Premium rates at knots, and the reserves at which they jump."""

    knots: Floats
    rates: Floats
    jumps: Floats


NO_LINE = PremiumLine(np.array([0.0, 1.0]), np.zeros(2), np.empty(0))


def premium_rates(function: PremiumFunction, reserves: Floats) -> Floats:
    """Call the function, on one reserve at a time if it cannot take an array."""
    with np.errstate(over="ignore", under="ignore"):
        try:
            rates = np.broadcast_to(np.asarray(function(reserves), dtype=float), reserves.shape)
        except (TypeError, ValueError):
            rates = np.vectorize(function, otypes=[float])(reserves)
    bad = ~(rates > 0)
    if bad.any():
        raise InputError(
            f"The premium function must be positive, but is {rates[bad][0]:g} at a reserve of "
            f"{reserves[bad][0]:g}; for interest alone give premium=0 and interest=."
        )
    return np.minimum(rates, 1e300)


def trace(function: PremiumFunction, unit: float, end: float) -> PremiumLine:
    """Halve the gaps between knots until the broken line follows the function up to `end`."""
    count = int(256 * np.log2(1 + end / unit)) + 2
    knots = unit * np.expm1(np.linspace(0, np.log1p(end / unit), count))
    rates = premium_rates(function, knots)
    found, jumps = [(knots, rates)], [np.empty(0)]
    gaps = np.array([knots[:-1], knots[1:], rates[:-1], rates[1:]])
    while gaps.size:
        left, right, low, high = gaps
        middle = (left + right) / 2
        rate = premium_rates(function, middle)
        off = np.abs(rate - (low + high) / 2) > _ACCURACY * rate
        narrow = right - left < 1e-13 * (right + unit)
        jumps.append(middle[off & narrow])
        off &= ~narrow
        found.append((middle[off], rate[off]))
        halves = [[left, middle, low, rate], [middle, right, rate, high]]
        gaps = np.hstack([np.array(half)[:, off] for half in halves])
        count += int(off.sum())
        if count > _MOST_KNOTS:
            raise InputError(
                "The premium function varies too fast to be followed; give one that is smooth "
                "but for a few steps."
            )
    knots, rates = (np.concatenate(part) for part in zip(*found, strict=True))
    order = np.argsort(knots)
    return PremiumLine(knots[order], rates[order], np.sort(np.concatenate(jumps)))
