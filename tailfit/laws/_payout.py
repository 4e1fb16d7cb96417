"""What one party pays of a claim, as a function of the claim and as a law."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tailfit._arrays import Floats, Integers
from tailfit.laws._scaled import narrowed
from tailfit.laws.base import Law
from tailfit.laws.composite import paid_lattice

# A draw in which a payment is rarer than this has, for every figure, none at all.
_RAREST = 1e-60
_ROUNDING = 8  # at most this many floats lie between an estimate of an inverse and the truth


@dataclass(frozen=True, eq=False)
class Payout:
    """A continuous function g from g(0) = 0, whose slope is `slopes[k]` ≥ 0 from `knots[k]` on."""

    knots: Floats
    slopes: Floats

    @classmethod
    def of(cls, knots: Floats, slopes: Floats) -> "Payout":
        """The same function without the knots at which nothing changes."""
        changes = np.diff(slopes, prepend=-1) != 0
        return cls(knots[changes], slopes[changes])

    @cached_property
    def levels(self) -> Floats:
        """The payment at each knot."""
        return np.r_[0, np.cumsum(self.slopes[:-1] * np.diff(self.knots))]

    @cached_property
    def rising(self) -> list[tuple[float, float, float]]:
        """The start, end and slope of each piece on which the payment grows."""
        pieces = zip(self.knots, [*self.knots[1:], np.inf], self.slopes, strict=True)
        return [piece for piece in pieces if piece[2] > 0]

    @property
    def unlimited(self) -> bool:
        return bool(self.slopes[-1] > 0)

    @property
    def rest(self) -> "Payout":
        """What is left of the amount."""
        return Payout.of(self.knots, 1 - self.slopes)

    @cached_property
    def whole(self) -> bool:
        return bool(np.all(self.slopes == 1))

    def slope(self, claim: Floats) -> Floats:
        return self.slopes[_piece(self.knots, claim)]

    def __call__(self, claim: Floats) -> Floats:
        if self.whole:
            return claim + 0.0
        k = _piece(self.knots, claim)
        return self.levels[k] + self.slopes[k] * np.where(
            self.slopes[k] > 0, claim - self.knots[k], 0
        )

    def claim(self, payment: Floats) -> Floats:
        """The largest claim that costs at most this payment; infinite if all do.

        It is exact to the last bit, or an atom of the claims could land on the wrong side.
        """
        if self.whole:
            return payment + 0.0
        k = _piece(self.levels, payment)
        with np.errstate(all="ignore"):
            above = (payment - self.levels[k] + np.spacing(payment) / 2) / self.slopes[k]
            claim = (self.knots[k] + above) * (1 + _ROUNDING * 2.0**-53)
            for _ in range(2 * _ROUNDING):
                if not (over := self(claim) > payment).any():
                    break
                claim = np.where(over, np.nextafter(claim, 0), claim)
        return np.where((self.slopes[k] > 0) & (payment < np.inf), claim, np.inf)

    def mean(
        self,
        law: Law,
        low: Floats | float = 0.0,
        high: Floats | None = None,
        back: Floats | float = 0.0,
    ) -> Floats:
        """The expected payment for the part of a claim from `low` to `high`, draws last.

        Amounts are those of the claim plus `back`. Without `high` there is no upper end.
        """
        total = np.zeros(1)
        with np.errstate(all="ignore"):
            for start, end, slope in self.rising:
                left = np.atleast_1d(np.clip(low, start, end)) - back
                if high is None and end == np.inf:
                    part = law._stop_loss(left)
                else:
                    right = np.atleast_1d(np.clip(end if high is None else high, start, end)) - back
                    part = np.where(right > left, law._layer(left, right), 0)
                total = total + slope * np.maximum(part, 0)
        return total


WHOLE = Payout(np.zeros(1), np.ones(1))


def _piece(edges: Floats, x: Floats) -> Integers:
    return np.maximum(np.searchsorted(edges, x, side="right") - 1, 0)


class Paid(Law):
    """The law of a payment g(X), given that there is one; `probability` is that of a payment.

    A claim that costs nothing is no event, so the solvers never meet an amount of zero. Where g is
    flat the law has an atom. A draw without any payment gets a probability of 1e-60, and as a
    stand-in the law that it would have if payments began at zero.
    """

    law: Law
    payout: Payout
    probability: Floats
    _back: Floats  # by how much a stand-in's claims are raised
    _shift: Floats  # log S(y) = _shift + log S_X(the largest claim that costs y)
    _step: float
    _smooth: Floats

    def __init__(self, law: Law, payout: Payout) -> None:
        start = payout.rising[0][0]
        with np.errstate(all="ignore"):
            reached = law._log_survival(np.array([start]))
        void = reached < np.log(_RAREST)
        vars(self).update(
            law=law,
            payout=payout,
            probability=np.maximum(np.exp(reached), _RAREST),
            _back=np.where(void, start, 0.0),
            _shift=np.where(void, 0.0, -reached),
            _draws=law._draws,
        )
        with np.errstate(all="ignore"):
            vars(self)["_step"], vars(self)["_smooth"] = self._lattice()

    def __repr__(self) -> str:
        pieces = (f"{s:.6g} of {low:g} to {high:g}" for low, high, s in self.payout.rising)
        return f"<payments of {' and '.join(pieces)} under {self.law!r}>"

    def _log_survival(self, x: Floats) -> Floats:
        return self._beyond(self.payout.claim(x))

    def _beyond(self, claim: Floats) -> Floats:
        """The log probability of a larger claim, given a payment."""
        inner = self.law._log_survival(claim - self._back)
        return np.where(claim < np.inf, np.minimum(self._shift + inner, 0), -np.inf)

    def _inverse(self, log_survival: Floats) -> Floats:
        # The margin keeps a level near 1 off the largest of the claims that cost nothing.
        given = np.minimum(log_survival, np.where(self._shift > 0, -1e-11, 0))
        return self.payout(self.law._inverse(given - self._shift) + self._back)

    def _mean_excess(self, x: Floats) -> Floats:
        claim = self.payout.claim(x)
        inside = np.where(claim < np.inf, claim, self.payout.knots[-1])
        survival = np.exp(self.law._log_survival(inside - self._back))
        near = self.payout.mean(self.law, inside, back=self._back) / survival
        # Where survival underflows, the next knot is too far off to matter.
        far = self.payout.slope(inside) * self.law._mean_excess(inside - self._back)
        far = np.minimum(far, self.payout(np.array(np.inf)) - x)
        return np.where(claim < np.inf, np.where(survival > 1e-290, near, far), 0)

    def _limited_mean(self, x: Floats) -> Floats:
        claim = self.payout.claim(x)
        inside = np.where(claim < np.inf, claim, self.payout.knots[-1])
        if self.payout.slopes[0] > 0:
            # Beside the part from zero, what a later piece loses by cancelling does not count.
            mean = np.zeros(1)
            for start, end, slope in self.payout.rising:
                below = self.law._limited_mean(np.array([start])) if start else 0.0
                mean = mean + slope * (self.law._limited_mean(inside.clip(start, end)) - below)
        else:
            mean = self.payout.mean(self.law, high=inside, back=self._back)
        return np.minimum(mean * np.exp(self._shift), x)

    def _tail_index(self) -> Floats:
        return self.law._tail_index() if self.payout.unlimited else np.array(np.inf)

    def _tail_class(self) -> NDArray[np.str_]:
        return self.law._tail_class() if self.payout.unlimited else np.array("bounded")

    def _breaks(self) -> list[Floats]:
        return [*self.payout.levels[1:], *(self.payout(x + self._back) for x in self.law._breaks())]

    def _atoms(self) -> list[Floats]:
        return [*self._flats(), *(self.payout(x + self._back) for x in self.law._atoms())]

    def _flats(self) -> Floats:
        """The payments at which the payout stands still."""
        return self.payout.levels[(self.payout.slopes == 0) & (self.payout.levels > 0)]

    def _grain(self) -> float:
        return self._step

    def _diffuse(self) -> Floats:
        return self._smooth

    def _lattice(self) -> tuple[float, Floats]:
        growing = np.zeros(1)
        for start, end, _ in self.payout.rising:
            growing = growing + np.exp(self._beyond(np.array([start])))
            growing = growing - np.exp(self._beyond(np.array([end])))
        least = min(slope for _, _, slope in self.payout.rising)
        return paid_lattice(self.law, self._flats(), growing, least, np.exp(self._shift))

    def _polynomials(
        self, left: Floats, right: Floats, shift: Floats | float
    ) -> tuple[Floats, Floats]:
        # Within a cell the payment is linear in the claim, so the series is that of the claims.
        knots, k = self.payout.knots, _piece(self.payout.levels, left)
        paid = self.payout.slopes[k] > 0
        slope = np.where(paid, self.payout.slopes[k], 1)
        low, high = (
            knots[k] - self._back + (y - self.payout.levels[k]) / slope for y in (left, right)
        )
        low, high = narrowed(low, high, left / slope + self._back, right / slope + self._back)
        series, omitted = self.law._polynomials(low, high, shift + self._shift)
        return np.where(paid, series, 0), np.where(paid, omitted, 0)
