"""The Poisson intensity of claims."""

from dataclasses import dataclass

from tailfit import _arrays
from tailfit._arrays import POSITIVE, PROBABILITY, number


@dataclass(frozen=True)
class IntensityFit:
    """Claims a year, `count`/`duration`, with bounds of confidence at least `interval`."""

    intensity: float
    lower: float
    upper: float
    interval: float
    count: int
    duration: float


def fit_intensity(count: int, duration: float, *, interval: float = 0.9) -> IntensityFit:
    """Estimate the Poisson rate from `count` claims in `duration` years.

    The interval, of probability `interval`, is the exact equal-tailed one from the gamma
    distribution.

    Examples:
        >>> frequency = tf.fit_intensity(count=12, duration=10)
        >>> print(f"{frequency.intensity:.2f}, from {frequency.lower:.2f} to {frequency.upper:.2f}")
        1.20, from 0.69 to 1.94

    References:
        Garwood, "Fiducial limits for the Poisson distribution".
    """
    from statsmodels.stats.rates import confint_poisson

    count = _arrays.count("count", count, least=0)
    duration = number("duration", duration, POSITIVE)
    interval = number("interval", interval, PROBABILITY)
    lower, upper = confint_poisson(count, duration, method="exact-c", alpha=1 - interval)
    lower = float(lower) if count else 0.0
    return IntensityFit(count / duration, lower, float(upper), interval, count, duration)
