"""A law at another price level."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tailfit._arrays import AMOUNT, POSITIVE, Floats
from tailfit.laws.base import Law

_ROUNDING = 2.0**-50


class Scaled(Law):
    """The law of X, with its excess over `origin` times `factor`."""

    _arguments = ("law", "factor", "origin")
    law: Law
    factor: Floats
    origin: Floats
    _below: Floats  # the limited mean at the origin

    def __init__(self, law: Law, factor: ArrayLike, origin: float = 0.0) -> None:
        if isinstance(law, Scaled) and law.origin == origin:
            factor = law.factor * np.asarray(factor)
            law = law.law
        self._store(law=law, factor=(factor, POSITIVE), origin=(origin, AMOUNT))
        with np.errstate(all="ignore"):
            below = law._limited_mean(np.atleast_1d(self.origin)) if origin else np.zeros(1)
        vars(self)["_below"] = below

    def _forth(self, x: Floats) -> Floats:
        return np.where(x > self.origin, self.origin + (x - self.origin) * self.factor, x)

    def _back(self, x: Floats) -> Floats:
        return np.where(x > self.origin, self.origin + (x - self.origin) / self.factor, x)

    def _log_survival(self, x: Floats) -> Floats:
        return self.law._log_survival(self._back(x))

    def _inverse(self, log_survival: Floats) -> Floats:
        return self._forth(self.law._inverse(log_survival))

    def _mean_excess(self, x: Floats) -> Floats:
        above = self.factor * self.law._mean_excess(self._back(np.maximum(x, self.origin)))
        if np.all(x >= self.origin):
            return above
        origin = np.atleast_1d(self.origin)
        rest = self.law._layer(np.minimum(x, origin), origin)
        rest = rest + above * np.exp(self.law._log_survival(origin))
        return np.where(x < origin, rest / np.exp(self._log_survival(x)), above)

    def _limited_mean(self, x: Floats) -> Floats:
        mean = self.law._limited_mean(self._back(x))
        return np.where(x > self.origin, self._below + self.factor * (mean - self._below), mean)

    def _tail_index(self) -> Floats:
        return self.law._tail_index()

    def _tail_class(self) -> NDArray[np.str_]:
        return self.law._tail_class()

    def _breaks(self) -> list[Floats]:
        return [self.origin] * bool(self.origin) + [self._forth(x) for x in self.law._breaks()]

    def _atoms(self) -> list[Floats]:
        return [self._forth(x) for x in self.law._atoms()]

    def _grain(self) -> float:
        return self.law._grain() * float(self.factor.min())

    def _diffuse(self) -> Floats:
        return self.law._diffuse()

    def _polynomials(
        self, left: Floats, right: Floats, shift: Floats | float
    ) -> tuple[Floats, Floats]:
        low, high = self._back(left), self._back(right)
        stretch = np.where(right > self.origin, 1 / self.factor, 0)
        return self.law._polynomials(*narrowed(low, high, left * stretch, right * stretch), shift)


def narrowed(low: Floats, high: Floats, left: Floats, right: Floats) -> tuple[Floats, Floats]:
    """A cell less what rounding may have added, which could hold a change of the law's formula.

    Its ends `low` and `high` were computed from amounts of the sizes `left` and `right`.
    """
    most = (high - low) / 2
    return (
        low + np.minimum(_ROUNDING * (low + left), most),
        high - np.minimum(_ROUNDING * (high + right), most),
    )
