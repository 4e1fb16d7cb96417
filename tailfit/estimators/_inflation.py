"""Claims inflation, estimated from the amounts themselves."""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy import special

from tailfit._arrays import PROBABILITY, Flags, Floats, number
from tailfit.data import Claims, claim_times, common_floor
from tailfit.errors import InputError

_WIDEST = 0.4  # the largest force of inflation, either way, that is looked for
_GRID = 81


@dataclass(frozen=True)
class InflationFit:
    """Claims inflation a year, as a fraction, with a confidence interval."""

    rate: float
    lower: float
    upper: float
    interval: float


def estimate_inflation(claims: Claims, *, interval: float = 0.9) -> InflationFit:
    """Find the yearly rate at which the restated amounts no longer depend on time.

    The score is Gehan's rank test on the claims at risk, so no distribution is assumed, large
    claims do not dominate, and limits and floors are allowed for. The interval holds the rates that
    the test does not reject. Claims are taken to be recorded only from the smallest amount, or from
    the highest floor that the yearly minima suggest.

    Above a floor, inflation leaves a pure power tail as it is, and shows only as a rise in the
    number of claims. Such claims raise an `InputError`.

    Args:
        claims: With dates or years, and at the prices of their time.
        interval: The probability of the confidence interval.

    Examples:
        Ten years of claims that grow by 5% a year:

        >>> years = np.repeat(np.arange(2015, 2025), 200)
        >>> amounts = np.tile(tf.Lognormal(3, 1).quantile(np.arange(1, 201) / 201), 10)
        >>> inflation = tf.estimate_inflation(tf.Claims(amounts * 1.05 ** (years - 2015), years))
        >>> print(f"{inflation.rate:.0%}")
        5%

    References:
        Gehan, "A generalized Wilcoxon test for comparing arbitrarily singly-censored samples".
    """
    interval = number("interval", interval, PROBABILITY)
    if not isinstance(claims, Claims):
        raise InputError("Inflation needs Claims with dates: use read_claims, or Claims(...).")
    times = claim_times(claims, "Estimating inflation")
    floor = common_floor(claims)
    floors = np.maximum(
        claims.truncation, floor if floor > claims.truncation.max() else claims.amounts.min()
    )
    # Claims that pile up on the floor say nothing of their size.
    kept = claims.amounts > floors
    data = np.log(claims.amounts[kept]), np.log(floors[kept]), ~claims.censored[kept]
    times = times[kept] - times.mean()

    def score(force: float) -> float:
        return _score(*data, times, force)

    forces, bound = np.linspace(-_WIDEST, _WIDEST, _GRID), -special.ndtri((1 - interval) / 2)
    scores = np.array([score(force) for force in forces])
    if not (scores[0] > bound and scores[-1] < -bound):
        raise InputError(
            "The amounts cannot tell the rate of inflation: they span too few years, or lie in a "
            "power tail above a floor, where inflation shows only in the number of claims; give a "
            "rate or a price index."
        )

    def crossing(level: float, k: int) -> float:
        root = scipy.optimize.brentq(
            lambda f: score(f) - level, forces[k], forces[k + 1], xtol=1e-6
        )
        return float(np.expm1(root))

    first, last = np.flatnonzero(scores <= bound)[0] - 1, np.flatnonzero(scores >= -bound)[-1]
    falls = np.flatnonzero((scores[:-1] > 0) & (scores[1:] <= 0))
    rate = crossing(0, falls[falls.size // 2])
    return InflationFit(rate, crossing(bound, first), crossing(-bound, last), interval)


def _score(logs: Floats, floors: Floats, exact: Flags, times: Floats, force: float) -> float:
    """A standard score that is positive while later claims are still larger after restating."""
    ends, starts = logs - force * times, floors - force * times
    at = np.sort(ends[exact])
    powers = np.array([np.ones(times.size), times, times**2])

    def below(values: Floats) -> Floats:
        order = np.argsort(values)
        sums = np.c_[np.zeros(3), np.cumsum(powers[:, order], axis=1)]
        return sums[:, np.searchsorted(values[order], at)]

    size, first, second = below(starts) - below(ends)
    own = times[exact][np.argsort(ends[exact])]
    variance = np.sum(size * second - first**2)
    return float(np.sum(first - size * own) / np.sqrt(variance)) if variance > 1e-6 else 0.0
