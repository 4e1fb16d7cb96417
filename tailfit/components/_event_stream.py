"""The events to come, and what terms on each claim make of them."""

from typing import Any, NamedTuple, Self

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit.laws import Law, Payout, Scaled


class EventStream(NamedTuple):
    """Events at a Poisson `rate`, whose totals follow `law` and whose claims have these sizes."""

    law: Law
    rate: Any
    sizes: Floats
    weights: Floats

    @property
    def mean_claim(self) -> float:
        return float(self.sizes @ self.weights)

    def take(self, rows: Integers) -> Self:
        rate = self.rate[rows] if np.ndim(self.rate) else self.rate
        return self._replace(law=self.law._take(rows), rate=rate)

    def share(self, payout: Payout) -> float:
        """The part of an event's total that this pays."""
        return float(payout(self.sizes) @ self.weights) / self.mean_claim

    def paying(self, amounts: Floats) -> Self | None:
        """The events whose claims cost these amounts in place of their sizes, if any cost."""
        kept, share = amounts > 0, float(amounts @ self.weights) / self.mean_claim
        if not kept.any():
            return None
        weights = self.weights[kept] / self.weights[kept].sum()
        return self._replace(law=Scaled(self.law, share), sizes=amounts[kept], weights=weights)
