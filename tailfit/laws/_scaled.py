"""A law at another price level."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tailfit._arrays import POSITIVE, Floats
from tailfit.laws.base import Law


class Scaled(Law):
    """The law of factor · X."""

    _arguments = ("law", "factor")
    law: Law
    factor: Floats

    def __init__(self, law: Law, factor: ArrayLike) -> None:
        self._store(law=law, factor=(factor, POSITIVE))

    def _log_survival(self, x: Floats) -> Floats:
        return self.law._log_survival(x / self.factor)

    def _inverse(self, log_survival: Floats) -> Floats:
        return self.factor * self.law._inverse(log_survival)

    def _mean_excess(self, x: Floats) -> Floats:
        return self.factor * self.law._mean_excess(x / self.factor)

    def _limited_mean(self, x: Floats) -> Floats:
        return self.factor * self.law._limited_mean(x / self.factor)

    def _tail_index(self) -> Floats:
        return self.law._tail_index()

    def _tail_class(self) -> NDArray[np.str_]:
        return self.law._tail_class()

    def _breaks(self) -> list[Floats]:
        return [self.factor * x for x in self.law._breaks()]

    def _atoms(self) -> list[Floats]:
        return [self.factor * x for x in self.law._atoms()]

    def _grain(self) -> float:
        return self.law._grain() * float(self.factor.min())

    def _diffuse(self) -> Floats:
        return self.law._diffuse()

    def _polynomials(
        self, left: Floats, right: Floats, shift: Floats | float
    ) -> tuple[Floats, Floats]:
        low, high = within_breaks(self.law, left / self.factor, right / self.factor)
        return self.law._polynomials(low, high, shift)


def within_breaks(law: Law, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """A cell's ends, where rounding has not carried them across a change of the law's formula."""
    middle = (low + high) / 2
    for edge in law._breaks():
        low = np.where(edge <= middle, np.maximum(low, edge), low)
        high = np.where(edge > middle, np.minimum(high, edge), high)
    return low, high
