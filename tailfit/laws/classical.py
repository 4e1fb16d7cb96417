"""The lognormal, Weibull and gamma laws."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from tailfit._arrays import POSITIVE, Floats
from tailfit.laws.base import ContinuousLaw


class Lognormal(ContinuousLaw):
    """The lognormal distribution: S(x) = 1 − Φ((log x − μ)/σ).

    Args:
        mu: μ, the mean of the logarithm of the amount.
        sigma: σ, the standard deviation of that logarithm.

    Examples:
        >>> severity = tf.Lognormal(mu=np.log(10), sigma=1.5)
        >>> print(f"{severity.mean():.1f} {severity.quantile(0.99):.0f}")
        30.8 328
    """

    _arguments = ("mu", "sigma")
    mu: Floats
    sigma: Floats

    def __init__(self, mu: ArrayLike, sigma: ArrayLike) -> None:
        self._store(mu=(mu, "finite"), sigma=(sigma, POSITIVE))

    def _score(self, x: Floats) -> Floats:
        return (np.log(x) - self.mu) / self.sigma

    def _log_survival(self, x: Floats) -> Floats:
        return special.log_ndtr(-self._score(x))

    def _log_density(self, x: Floats) -> Floats:
        value = -(self._score(x) ** 2) / 2 - np.log(x * self.sigma * np.sqrt(2 * np.pi))
        return np.where(x > 0, value, -np.inf)

    def _inverse(self, log_survival: Floats) -> Floats:
        return np.exp(self.mu - self.sigma * special.ndtri_exp(log_survival))

    def _mean_excess(self, x: Floats) -> Floats:
        z = self._score(x)
        near = np.exp(self.mu + self.sigma**2 / 2) * special.ndtr(self.sigma - z) / special.ndtr(-z)
        far = x * special.erfcx((z - self.sigma) / np.sqrt(2)) / special.erfcx(z / np.sqrt(2))
        return np.where(z > 0, far, near) - x

    def _limited_mean(self, x: Floats) -> Floats:
        z = self._score(x)
        below = np.exp(self.mu + self.sigma**2 / 2 + special.log_ndtr(z - self.sigma))
        return below + x * special.ndtr(-z)

    def _tail_class(self) -> NDArray[np.str_]:
        return np.array("gumbel")


class _ShapeAndScale(ContinuousLaw):
    _arguments = ("shape", "scale")
    shape: Floats
    scale: Floats

    def __init__(self, shape: ArrayLike, scale: ArrayLike = 1.0) -> None:
        self._store(shape=(shape, POSITIVE), scale=(scale, POSITIVE))


class Weibull(_ShapeAndScale):
    """The Weibull distribution: S(x) = exp(−(x/scale)^shape).

    Args:
        shape: The tail is subexponential below 1, and light from 1 on.
        scale: The scale, in money.

    Examples:
        >>> severity = tf.Weibull(shape=0.5, scale=10)
        >>> print(f"{severity.mean():.0f} {severity.survival(90):.4f}")
        20 0.0498
    """

    def _log_survival(self, x: Floats) -> Floats:
        return -((x / self.scale) ** self.shape)

    def _log_density(self, x: Floats) -> Floats:
        power = special.xlogy(self.shape - 1, x / self.scale)
        return np.log(self.shape / self.scale) + power + self._log_survival(x)

    def _inverse(self, log_survival: Floats) -> Floats:
        return self.scale * np.abs(log_survival) ** (1 / self.shape)

    def _mean_excess(self, x: Floats) -> Floats:
        a, z = 1 / self.shape, -self._log_survival(x)
        near = self.scale * special.gamma(1 + a) * special.gammaincc(a, z) * np.exp(z)
        far = a * x / (z + 1 - a + _fraction(a, z))
        return np.where(_is_far(a, z), far, np.where(z > 0, near, near - x))

    def _limited_mean(self, x: Floats) -> Floats:
        a, z = 1 / self.shape, -self._log_survival(x)
        return np.where(z > 1e-17, self.scale * special.gamma(1 + a) * special.gammainc(a, z), x)

    def _tail_class(self) -> NDArray[np.str_]:
        return np.where(self.shape < 1, "gumbel", "light")


class Gamma(_ShapeAndScale):
    """The gamma distribution, of density proportional to x^(shape − 1) exp(−x/scale).

    Args:
        shape: The mean is shape × scale.
        scale: The scale, in money.

    Examples:
        >>> severity = tf.Gamma(shape=2, scale=5)
        >>> print(f"{severity.mean():.0f} {severity.survival(20):.4f}")
        10 0.0916
    """

    def _log_survival(self, x: Floats) -> Floats:
        a, z = self.shape, x / self.scale
        below = special.gammainc(a, z)
        near = np.where(below < 0.5, np.log1p(-below), np.log(special.gammaincc(a, z)))
        far = self._log_kernel(z) - np.log(z + 1 - a + _fraction(a, z))
        return np.where(_is_far(a, z) & np.isfinite(z), far, near)

    def _log_kernel(self, z: Floats) -> Floats:
        return special.xlogy(self.shape, z) - z - special.gammaln(self.shape)

    def _log_density(self, x: Floats) -> Floats:
        z = x / self.scale
        constant = special.gammaln(self.shape) + np.log(self.scale)
        return special.xlogy(self.shape - 1, z) - z - constant

    def _inverse(self, log_survival: Floats) -> Floats:
        high = special.gammainccinv(self.shape, np.exp(log_survival))
        low = special.gammaincinv(self.shape, 0.0 - np.expm1(log_survival))
        return self.scale * np.where(log_survival < np.log(0.5), high, low)

    def _mean_excess(self, x: Floats) -> Floats:
        a, z = self.shape, x / self.scale
        near = a - z + np.exp(self._log_kernel(z)) / special.gammaincc(a, z)
        return self.scale * np.where(_is_far(a, z), 1 + _fraction(a, z), near)

    def _limited_mean(self, x: Floats) -> Floats:
        a, z = self.shape, x / self.scale
        return self.scale * a * special.gammainc(a + 1, z) + x * special.gammaincc(a, z)

    def _sample(self, shape: tuple[int, ...], generator: np.random.Generator) -> Floats:
        return generator.gamma(self.shape, self.scale, shape)

    def _tail_class(self) -> NDArray[np.str_]:
        return np.array("light")


def _is_far(a: Floats, z: Floats) -> NDArray[np.bool_]:
    """Whether `_fraction` has converged. SciPy's incomplete gamma underflows further out."""
    return z > a + 50 + 10 * np.sqrt(a)


def _fraction(a: Floats, z: Floats) -> Floats:
    """K in Legendre's continued fraction Γ(a, z) = z^a e^−z / (z + 1 − a + K), for large z."""
    rest = np.zeros(())
    for n in range(16, 0, -1):
        rest = n * (a - n) / (z + 2 * n + 1 - a + rest)
    return rest
