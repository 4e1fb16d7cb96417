"""A law at another price level."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tailfit._arrays import AMOUNT, POSITIVE, Floats
from tailfit.laws.base import Law


class Scaled(Law):
    """The law of X, with its excess over `origin` times `factor`."""

    _arguments = ("law", "factor", "origin")
    law: Law
    factor: Floats
    origin: Floats

    def __init__(self, law: Law, factor: ArrayLike, origin: float = 0.0) -> None:
        if isinstance(law, Scaled) and law.origin == origin:
            factor = law.factor * np.asarray(factor)
            law = law.law
        self._store(law=law, factor=(factor, POSITIVE), origin=(origin, AMOUNT))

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
        below = self.law._limited_mean(np.minimum(x, self.origin)) if self.origin else 0.0
        return below + self.factor * (self.law._limited_mean(self._back(x)) - below)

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
        low, high = within_breaks(self.law, self._back(left), self._back(right))
        return self.law._polynomials(low, high, shift)


def within_breaks(law: Law, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """A cell's ends, where rounding has not carried them across a change of the law's formula."""
    middle = (low + high) / 2
    for edge in law._breaks():
        low = np.where(edge <= middle, np.maximum(low, edge), low)
        high = np.where(edge > middle, np.minimum(high, edge), high)
    return low, high
