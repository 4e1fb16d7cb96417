"""What a process method returns, and the checks that every result passes through."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tailfit._arrays import Flags, Floats, number
from tailfit._warn import warn
from tailfit.errors import AccuracyWarning, AssumptionError, AssumptionWarning, InputError

TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class Result:
    """Values and their errors: draws first, then the shape of the argument.

    Attributes:
        value: The figures.
        error: The absolute numerical error of each, or the standard error of a simulation. It is
            zero for an asymptotic formula, whose distance from the truth is not a numerical error.

    Examples:
        >>> ruin = process.ruin_probability([0, 50])
        >>> ruin.value.round(2)
        array([0.83, 0.06])
        >>> print((ruin.error <= 0.001 * ruin.value).all())
        True
    """

    value: Floats
    error: Floats

    def __float__(self) -> float:
        return float(self.value.item())

    def __array__(self, dtype: type | None = None, copy: bool | None = None) -> Floats:
        return np.array(self.value, dtype=dtype, copy=copy)


def shaped(value: Floats, error: Floats, shape: tuple[int, ...]) -> Result:
    """A result of this shape, from arrays with a row a draw."""
    return Result(np.reshape(value, shape)[()], np.reshape(error, shape)[()])


def checked_tolerance(tolerance: float) -> float:
    """The relative error that the user allows."""
    value = number("tolerance", tolerance, "positive")
    if value >= 1:
        raise InputError(f"tolerance is a relative error, such as 1e-3, but is {value:g}.")
    return value


def working(tolerance: float) -> float:
    """A solver's tolerance: rounding rules out less, and more makes its errors unreliable."""
    return min(max(tolerance, 1e-8), 1e-2)


def check_accuracy(what: str, error: Floats, scale: Floats, tolerance: float) -> None:
    """Warn if any error is above the tolerance times its scale."""
    with np.errstate(all="ignore"):
        relative = np.where(error == 0, 0, error / scale)
    missed = ~(relative <= tolerance)
    if missed.any():
        worst = np.max(np.where(np.isnan(relative), np.inf, relative))
        warn(
            AccuracyWarning(
                f"The {what} missed the tolerance of {tolerance:g} for {missed.sum():,} of "
                f"{missed.size:,} values, with a relative error of up to {worst:.1e}; go by the "
                "error given with each value, or ask for a wider tolerance."
            )
        )


def check_assumptions(what: str, obstacles: Mapping[str, Flags], remedy: str = "") -> Flags:
    """The draws that no obstacle holds for. Warn if that is not all, and raise if it is none."""
    outside = np.any(list(obstacles.values()), axis=0)
    why = ", or ".join(reason for reason, draws in obstacles.items() if draws.any())
    why += f"; {remedy}." if remedy else "."
    if outside.all():
        raise AssumptionError(f"{what} does not apply: {why}")
    if outside.any():
        share = f"{outside.sum():,} of {outside.size:,} draws"
        warn(AssumptionWarning(f"{what} gives no value for {share}, where {why}"))
    return ~outside
