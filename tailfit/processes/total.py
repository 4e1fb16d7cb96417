"""The total claims of a period."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from tailfit._arrays import AMOUNT, POSITIVE, PROBABILITY, Floats, checked, common_shape, parameter
from tailfit.laws import Law, describe, require_law
from tailfit.processes.result import (
    TOLERANCE,
    Result,
    check_accuracy,
    checked_tolerance,
    shaped,
    working,
)
from tailfit.solvers import total as solver


class TotalClaims:
    """The sum of a Poisson or negative binomial number of independent claims.

    Args:
        severity: The distribution of a claim's amount.
        count: The mean number of claims.
        dispersion: d, where the number has variance count + d · count². Zero is Poisson; otherwise
            it is negative binomial of size 1/d.

    Each parameter is a number or a vector of draws. Methods but `mean` return a `Result`, draws
    first. `tolerance` is the relative error allowed; a miss gives an `AccuracyWarning`.

    Examples:
        >>> total = tf.TotalClaims(tf.Gamma(shape=2, scale=5), count=20)
        >>> print(f"{total.mean():.0f} {total.quantile(0.995).value:.0f}")
        200 359
        >>> print(f"{total.expected_shortfall(0.99).value:.0f}")
        366

    References:
        - Klugman, Panjer and Willmot, "Loss Models: From Data to Decisions": the collective risk
          model.
        - Abate and Whitt, "The Fourier-series method for inverting transforms of probability
          distributions".
    """

    def __init__(self, severity: Law, count: ArrayLike, dispersion: ArrayLike = 0.0) -> None:
        self._severity = require_law("severity", severity)
        self._count = parameter("count", count, POSITIVE)
        self._dispersion = parameter("dispersion", dispersion, AMOUNT)
        self._draws = common_shape(
            severity=severity._draws, count=self._count.shape, dispersion=self._dispersion.shape
        )
        counts, spreads = (np.full(self._draws or 1, x) for x in (self._count, self._dispersion))
        self._compound = solver.Compound(severity, counts, spreads)

    def __repr__(self) -> str:
        counts = f"count={describe(self._count)}, dispersion={describe(self._dispersion)}"
        return f"TotalClaims(severity={self._severity!r}, {counts})"

    def mean(self) -> Floats:
        """The expected total."""
        return np.broadcast_to(self._count * self._severity.mean(), self._draws).copy()[()]

    def survival(self, amount: ArrayLike, *, tolerance: float = TOLERANCE) -> Result:
        """P(total > amount).

        References:
            Abate and Whitt, "The Fourier-series method for inverting transforms of probability
            distributions".
        """

        def solve(x: float, accuracy: float) -> tuple[Floats, Floats]:
            point = solver.at_amount(self._compound, np.full(self._draws or 1, x), accuracy)
            return point.survival, point.survival_error

        amounts = checked("amount", amount, AMOUNT, *self._draws)
        return self._each("probability of the total claims", solve, amounts, tolerance)

    def quantile(self, level: ArrayLike, *, tolerance: float = TOLERANCE) -> Result:
        """The least amount that the total stays within with probability `level`: its VaR.

        References:
            Abate and Whitt, "The Fourier-series method for inverting transforms of probability
            distributions".
        """

        def solve(level: float, accuracy: float) -> tuple[Floats, Floats]:
            return solver.at_probability(self._compound, 1 - level, accuracy)[:2]

        levels = checked("level", level, PROBABILITY, *self._draws)
        return self._each("quantile of the total claims", solve, levels, tolerance)

    def expected_shortfall(self, level: ArrayLike, *, tolerance: float = TOLERANCE) -> Result:
        """The mean of the quantiles above `level`: the TVaR. Infinite if the mean claim is.

        References:
            Acerbi and Tasche, "On the coherence of expected shortfall".
        """

        def solve(level: float, accuracy: float) -> tuple[Floats, Floats]:
            return solver.at_probability(self._compound, 1 - level, accuracy).shortfall(1 - level)

        levels = checked("level", level, PROBABILITY, *self._draws)
        return self._each("expected shortfall of the total claims", solve, levels, tolerance)

    def _each(
        self,
        what: str,
        solve: Callable[[float, float], tuple[Floats, Floats]],
        arguments: Floats,
        tolerance: float,
    ) -> Result:
        tolerance = checked_tolerance(tolerance)
        found = np.empty((2, len(self._compound.claims), arguments.size))
        for k, argument in enumerate(arguments.flat):
            found[..., k] = solve(float(argument), working(tolerance))
        check_accuracy(what, found[1], found[0], tolerance)
        return shaped(found[0], found[1], (*self._draws, *arguments.shape))
