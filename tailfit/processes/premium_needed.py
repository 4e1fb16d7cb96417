"""The premium that a risk process needs, given its capital."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from tailfit._arrays import AMOUNT, PROBABILITY, checked, number
from tailfit.errors import InputError
from tailfit.processes.result import (
    TOLERANCE,
    Result,
    check_accuracy,
    checked_tolerance,
    shaped,
    working,
)
from tailfit.solvers.ruin import least_premium

if TYPE_CHECKING:
    from tailfit.processes.risk import RiskProcess


def premium_needed(
    process: RiskProcess,
    capital: ArrayLike,
    level: float = 0.995,
    horizon: float = 1.0,
    *,
    tolerance: float = TOLERANCE,
) -> Result:
    """The least premium a year with a ruin probability of at most 1 − level, from each capital.

    It is zero where the capital suffices alone, and infinite where ultimate ruin is certain at any
    premium. The process's own premium plays no part.

    Args:
        capital: The reserve at the start.
        level: The confidence level, such as 0.995.
        horizon: In years; it may be infinite.
        tolerance: Relative to the premium plus a year's ordinary claims.

    Returns:
        A `Result`, with the draws and then the capitals.

    Examples:
        >>> light = tf.RiskProcess(tf.Exponential(mean=1), intensity=20, premium=24)
        >>> print(f"{light.premium_needed(capital=20, horizon=np.inf).value:.1f}")
        26.7

    References:
        Klüppelberg and Stadtmüller, "Ruin probabilities in the presence of heavy-tails and interest
        rates", equations 1.2 and 2.8: the ruin probability that is inverted.
    """
    capitals = checked("capital", capital, AMOUNT, process.draws)
    target = checked_target(process, level, horizon, tolerance)
    found = np.empty((3, process._model.draws, capitals.size))
    for k, each in enumerate(capitals.flat):
        found[..., k] = least_premium.each_draw(process._model, float(each), *target)[:3]
    check_accuracy("premium needed", found[1], found[0] + found[2], tolerance)
    return shaped(found[0], found[1], (*process._draws, *capitals.shape))


def checked_target(
    process: RiskProcess, level: float, horizon: float, tolerance: float
) -> tuple[float, float, float]:
    """The horizon, the ruin probability allowed and the tolerance, as the search takes them."""
    process._refuse_function("The premium needed")
    probability = 1 - number("level", level, PROBABILITY)
    if probability > 0.5:
        raise InputError(
            f"level is the probability of no ruin; give {probability:g} to allow a ruin "
            f"probability of {1 - probability:g}."
        )
    return process._horizon(horizon), probability, working(checked_tolerance(tolerance))
