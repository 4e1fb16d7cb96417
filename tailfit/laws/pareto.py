"""The generalised Pareto law and its special cases."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tailfit._arrays import AMOUNT, POSITIVE, Floats
from tailfit.laws.base import ContinuousLaw


def _nonzero(x: Floats) -> Floats:
    """log1p(xz)/x and expm1(xz)/x equal their limit z to the last digit at x = 1e-100."""
    return np.where(np.abs(x) < 1e-100, 1e-100, x)


class _GeneralisedPareto(ContinuousLaw):
    xi: Floats
    sigma: Floats
    threshold: Floats

    def _log_survival(self, x: Floats) -> Floats:
        xi = _nonzero(self.xi)
        logs = np.asarray(np.maximum(x - self.threshold, 0) * (xi / self.sigma))
        # In place, since tables call this on more amounts than the processor's cache holds twice.
        np.log1p(np.maximum(logs, -1, out=logs), out=logs)
        return np.divide(logs, -xi, out=logs)

    def _log_density(self, x: Floats) -> Floats:
        log_survival = self._log_survival(x)
        inside = (x >= self.threshold) & (log_survival > -np.inf)
        return np.where(inside, (1 + self.xi) * log_survival - np.log(self.sigma), -np.inf)

    def _inverse(self, log_survival: Floats) -> Floats:
        xi = _nonzero(self.xi)
        return self.threshold + self.sigma * (np.expm1(-xi * log_survival) / xi)

    def _mean_excess(self, x: Floats) -> Floats:
        scale = np.maximum(self.sigma + self.xi * np.maximum(x - self.threshold, 0), 0)
        finite = np.maximum(self.threshold - x, 0) + scale / (1 - self.xi)
        return np.where(self.xi < 1, finite, np.inf)

    def _limited_mean(self, x: Floats) -> Floats:
        power = _nonzero(1 - self.xi)
        above = -np.expm1(power * self._log_survival(x)) / power
        return np.minimum(x, self.threshold) + self.sigma * above

    def _tail_index(self) -> Floats:
        return np.where(self.xi > 0, 1 / self.xi, np.inf)

    def _tail_class(self) -> NDArray[np.str_]:
        return np.where(self.xi > 0, "frechet", np.where(self.xi < 0, "bounded", "light"))

    def _breaks(self) -> list[Floats]:
        return [self.threshold, self._inverse(np.array([-np.inf]))]


class GPD(_GeneralisedPareto):
    """The generalised Pareto: S(x) = (1 + ξ (x − threshold)/σ)^(−1/ξ) above the threshold.

    Args:
        xi: ξ. A power tail of index 1/ξ if positive, exponential at zero, bounded if negative.
        sigma: σ, the scale, in money.
        threshold: The least amount, in money.

    Examples:
        >>> tail = tf.GPD(xi=0.5, sigma=7, threshold=10)
        >>> print(f"{tail.quantile(0.99):.0f} {tail.mean_excess(50):.0f}")
        136 54

    References:
        Pickands, "Statistical inference using extreme order statistics".
    """

    _arguments = ("xi", "sigma", "threshold")

    def __init__(self, xi: ArrayLike, sigma: ArrayLike, threshold: ArrayLike = 0.0) -> None:
        self._store(
            xi=(xi, "finite"),
            sigma=(sigma, POSITIVE),
            threshold=(threshold, AMOUNT),
        )


class _PowerLaw(_GeneralisedPareto):
    _arguments = ("alpha", "scale")
    _starts_at_scale: bool
    alpha: Floats
    scale: Floats

    def __init__(self, alpha: ArrayLike, scale: ArrayLike = 1.0) -> None:
        self._store(alpha=(alpha, POSITIVE), scale=(scale, POSITIVE))
        threshold = self.scale if self._starts_at_scale else np.zeros(())
        vars(self).update(xi=1 / self.alpha, sigma=self.scale / self.alpha, threshold=threshold)

    def _tail_index(self) -> Floats:
        return self.alpha


class Pareto(_PowerLaw):
    """The Pareto distribution: S(x) = (x/scale)^−α above the scale.

    Args:
        alpha: α, the tail index.
        scale: The least amount, in money.

    Examples:
        >>> severity = tf.Pareto(alpha=2, scale=100)
        >>> severity.survival([200, 1000]).round(2)
        array([0.25, 0.01])
        >>> print(f"{severity.limited_mean(1000):.0f}")
        190
    """

    _starts_at_scale = True


class Lomax(_PowerLaw):
    """The Lomax (Pareto II) distribution: S(x) = (1 + x/scale)^−α.

    Args:
        alpha: α, the tail index.
        scale: The scale, in money.

    Examples:
        >>> severity = tf.Lomax(alpha=3, scale=20)
        >>> print(f"{severity.mean():.0f} {severity.survival(20):.3f}")
        10 0.125
    """

    _starts_at_scale = False


class Exponential(_GeneralisedPareto):
    """The exponential distribution: S(x) = exp(−x/mean).

    Args:
        mean: The mean, in money.

    Examples:
        >>> severity = tf.Exponential(mean=10)
        >>> print(f"{severity.survival(30):.4f} {severity.mean_excess(30):.0f}")
        0.0498 10
    """

    _arguments = ("mean",)

    def __init__(self, mean: ArrayLike = 1.0) -> None:
        self._store(mean=(mean, POSITIVE))
        # Kept as sigma, since `mean` is a method of every law.
        vars(self).update(sigma=vars(self).pop("mean"), xi=np.zeros(()), threshold=np.zeros(()))

    def _argument(self, name: str) -> Any:
        return self.sigma
