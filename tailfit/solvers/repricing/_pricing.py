"""Premium rules as the simulator takes them, and what each makes of a claim.

Every rule is linear in the claims. So the present value of the loss up to time t is the sum of
U · effect(s, t) over the claims U at times s, less an income that does not depend on them.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from tailfit._arrays import Flags, Floats


class Pricing(NamedTuple):
    """One draw's rules, which see the same claims.

    A running rule charges factor · (total + claims so far)/(years + t) at time t. Any other charges
    its base plus its weights times the claims of the last years, and is reset once a year.

    Attributes:
        factor: 1 + the loading.
        interest: The force of interest.
        running: [rule] Whether it is the running mean.
        base: [rule] The part of the premium that does not move.
        weights: [rule, lag] With the loading; last year's comes first.
        past: [lag] The claims of the years before the start; last year's come first.
        years: The length of the history behind the running mean.
        total: Its claims.
    """

    factor: float
    interest: float
    running: Flags
    base: Floats
    weights: Floats
    past: Floats
    years: float
    total: float

    def first_premiums(self) -> Floats:
        """[rule]: the premium a year at the start."""
        mean = self.total / self.years if self.years else 0.0
        return np.where(self.running, self.factor * mean, self.base + self.weights @ self.past)

    def final_premiums(self, cost: float) -> Floats:
        """[rule]: the mean premium in the long run, if claims cost this much a year."""
        follows = self.running | self.weights.any(axis=1)
        return np.where(follows, self.factor * cost, self.base)

    def effect(self, rule: int, claim: Floats, time: Floats) -> Floats:
        """The present value of a claim of 1 at `claim`, less the premium it brings by `time`."""
        if self.running[rule]:
            back = self.factor * (self._harmonic(time) - self._harmonic(claim))
        else:
            reset = np.floor(claim) + 1
            back = np.exp(-self.interest * reset) * self._paid(self.weights[rule], time - reset)
        return np.exp(-self.interest * claim) - back

    def income(self, rule: int, time: Floats) -> Floats:
        """The present value of the premium up to `time` that no future claim changes."""
        if self.running[rule]:
            if not self.total:
                return np.zeros(time.shape)
            return self.factor * self.total * (self._harmonic(time) - self._harmonic(np.zeros(1)))
        weights = self.weights[rule]
        rates = np.array([weights[k:] @ self.past[: len(weights) - k] for k in range(len(weights))])
        return self.base[rule] * self._annuity(time) + self._paid(rates, time)

    def _annuity(self, time: Floats) -> Floats:
        return time * special.exprel(-self.interest * time)

    def _paid(self, rates: Floats, time: Floats) -> Floats:
        """The present value at 0 of these rates, one for each year from then, up to `time`."""
        ends = self._annuity(np.arange(len(rates) + 1.0))
        paid = np.r_[0, np.cumsum(rates * np.diff(ends))]
        return np.interp(self._annuity(time), ends, paid)

    def _harmonic(self, time: Floats) -> Floats:
        """An integral of e^(−δt)/(years + t)."""
        if not self.interest:
            return np.log(self.years + time)
        # The exponential integral would overflow beyond this; only the sampler's aim depends on it.
        years = min(self.years, 300 / abs(self.interest))
        return np.exp(self.interest * years) * special.expi(-self.interest * (years + time))
