"""A risk process as the solvers take it: every parameter a vector with one entry a draw."""

from typing import NamedTuple

import numpy as np

from tailfit import _limits
from tailfit._arrays import Flags, Floats, Integers
from tailfit.errors import AssumptionError
from tailfit.laws import Law, typical
from tailfit.solvers._premium_function import PremiumFunction, premium_rates

REMOTE = np.logspace(20, 60, 9)[:, None]  # in median claims: where a premium rate shows its limit
# Ruin probabilities below these are accurate relative to them, not to themselves.
FLOOR, CLUSTERED_FLOOR = 1e-30, 1e-7
# A simulation that needs more events than these is refused.
MOST_EVENTS, MOST_EVENTS_A_PATH = _limits.EVENTS.most, _limits.PATH_EVENTS.most


class Model(NamedTuple):
    """The premium rate at reserve x is premium + interest · x + function(x).

    `dispersion` is None for Poisson claims.
    """

    law: Law
    intensity: Floats
    premium: Floats
    interest: Floats
    function: PremiumFunction | None = None
    dispersion: Floats | None = None

    @property
    def draws(self) -> int:
        return len(self.intensity)

    @property
    def unit(self) -> Floats:
        return typical(self.law, self.draws)

    @property
    def floor(self) -> float:
        return FLOOR if self.dispersion is None else CLUSTERED_FLOOR

    @property
    def companions(self) -> Floats:
        """The mean number of other claims in a claim's cluster."""
        return self.intensity * (0.0 if self.dispersion is None else self.dispersion)

    def take(self, rows: Integers) -> "Model":
        parameters = (self.intensity[rows], self.premium[rows], self.interest[rows])
        dispersion = None if self.dispersion is None else self.dispersion[rows]
        return Model(self.law._take(rows), *parameters, self.function, dispersion)

    def corners(self) -> Floats:
        """[draw, k]: the large atoms of the law, ascending."""
        with np.errstate(all="ignore"):
            atoms = np.broadcast_arrays(np.zeros(self.draws), *self.law._atoms())
        return np.sort(np.column_stack(atoms))

    def income(self, horizon: Floats | float) -> Floats:
        """The present value of the premium up to a time."""
        force = np.where(self.interest == 0, 1e-100, self.interest)
        with np.errstate(over="ignore"):
            return self.premium * (-np.expm1(np.minimum(-force * horizon, 600)) / force)

    def rate(self, reserves: Floats) -> Floats:
        """The whole premium rate, at reserves that have the draws last."""
        extra = 0 if self.function is None else premium_rates(self.function, reserves)
        return self.premium + self.interest * reserves + extra

    def final_premium(self) -> Floats:
        """The premium rate at a vast reserve, interest aside."""
        if self.function is None:
            return self.premium
        return premium_rates(self.function, REMOTE[-1] * self.unit)

    def trend(self) -> tuple[Flags, Flags]:
        """The draws whose premium rate grows without bound, and those where it tends to a limit."""
        with np.errstate(all="ignore"):
            rates = self.rate(REMOTE * self.unit)
            rising = np.all(rates[1:] >= rates[:-1], axis=0) & (rates[-1] > 1.2 * rates[0])
            growing = (self.interest > 0) | rising | (rates[-1] >= 1e300)
            return growing, ~growing & np.all(np.abs(rates / rates[-1] - 1) < 1e-3, axis=0)

    def doomed(self) -> Flags:
        """The draws whose ultimate ruin is certain from any capital."""
        with np.errstate(all="ignore"):
            if self.function is None:
                claims = self.intensity * self.law._mean_excess(np.zeros(1))
                short = self.premium <= claims * (1 + 1e-14)
                return (self.interest < 0) | ((self.interest == 0) & short)
            # A premium that grows with the reserve can outrun claims of infinite mean.
            reserves = REMOTE * self.unit
            claims = self.intensity * self.law._limited_mean(reserves)
            short = self.rate(reserves) <= claims * (1 + 1e-14)
        growing, settled = self.trend()
        if np.any(short.any(axis=0) & ~short.all(axis=0) & ~growing & ~settled):
            raise AssumptionError(
                "The function of the reserve is above the expected claims at some vast reserves "
                "and below them at others, so whether ruin is certain cannot be told; give one "
                "that tends to a limit or grows without bound."
            )
        return short[-1]
