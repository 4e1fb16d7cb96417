"""Laws built from other laws: a body spliced to a tail, and a limit on each claim."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tailfit._arrays import POSITIVE, Floats
from tailfit.errors import InputError
from tailfit.laws._cells import shared_out
from tailfit.laws.base import Law


def require_law(name: str, value: object) -> Law:
    """Return `value` if it is a law."""
    if not isinstance(value, Law):
        raise InputError(
            f"{name} must be a distribution, such as Lomax(2.5, 1.5) or Empirical(amounts), "
            f"but is of type {type(value).__name__}."
        )
    return value


def paid_lattice(
    law: Law, flats: Floats, growing: Floats, slope: float = 1.0, scale: Floats | float = 1.0
) -> tuple[float, Floats]:
    """The grain of what is paid of a law's claims, and the probability of a payment off it.

    Under a low limit nearly every payment is that limit, and then its multiples are the lattice
    that counts, however fine that of the claims is.

    Args:
        law: That of the claims.
        flats: The rising payments at which the payout stands still.
        growing: The probability that a payment is none of those.
        slope: The least rate at which the payout grows.
        scale: One over the probability that a claim is paid at all.
    """
    grain = law._grain()
    if flats.size and (grain == 0 or growing.mean() < 0.1):
        return float(np.diff(flats, prepend=0).min()), np.maximum(growing, 0)
    return float(grain * slope), np.maximum(growing - (1 - law._diffuse()) * scale, 0)


class Spliced(Law):
    """A body up to a threshold, and a tail above: S(x) = weight · S_tail(x)/S_tail(threshold).

    Args:
        body: The distribution of the amounts up to the threshold; it is conditioned on that range.
        tail: The distribution of the amounts above; it is conditioned on exceeding the threshold.
            For the usual tail model give `GPD(xi, sigma, threshold)`.
        threshold: Where the tail starts, in money.
        weight: The probability that an amount exceeds the threshold.

    Examples:
        >>> tail = tf.GPD(xi=0.5, sigma=7, threshold=10)
        >>> severity = tf.Spliced(tf.Lognormal(0.7, 0.7), tail, threshold=10, weight=0.05)
        >>> severity.survival([10, 24, 136]).round(4)
        array([0.05  , 0.0125, 0.0005])
    """

    _arguments = ("body", "tail", "threshold", "weight")
    body: Law
    tail: Law
    threshold: Floats
    weight: Floats
    _offset: Floats  # below the threshold, S = _offset + _slope · S_body
    _slope: Floats
    _shift: Floats  # above it, log S = _shift + log S_tail
    _excess: Floats  # the mean excess over the threshold

    def __init__(self, body: Law, tail: Law, threshold: ArrayLike, weight: ArrayLike) -> None:
        self._store(
            body=require_law("body", body),
            tail=require_law("tail", tail),
            threshold=(threshold, POSITIVE),
            weight=(weight, "from 0 to 1"),
        )
        with np.errstate(all="ignore"):
            log_body = body._log_survival(np.atleast_1d(self.threshold))
            log_tail = tail._log_survival(np.atleast_1d(self.threshold))
            slope = np.where(self.weight < 1, (self.weight - 1) / np.expm1(log_body), 0)
            excess = tail._mean_excess(np.atleast_1d(self.threshold))
        if np.any(self.weight == 0):
            raise InputError("weight must be above 0; without a tail, use the body alone.")
        if not np.all(np.isfinite(slope)):
            raise InputError("The body has no amounts up to the threshold; raise the threshold.")
        if np.any(np.isinf(log_tail)):
            raise InputError("The tail has no amounts above the threshold; lower the threshold.")
        vars(self).update(
            _slope=slope,
            _offset=self.weight - slope * np.exp(log_body),
            _shift=np.log(self.weight) - log_tail,
            _excess=excess,
        )

    def _log_survival(self, x: Floats) -> Floats:
        # A part that no amount falls in is spared; its stand-in only gives the result its shape.
        in_body, body, tail = x < self.threshold, self._slope, self._shift
        if in_body.any():
            body = np.log1p(self._slope * np.expm1(self.body._log_survival(x)))
        if not in_body.all():
            tail = self._shift + self.tail._log_survival(x)
        return np.where(in_body, body, tail)

    def _inverse(self, log_survival: Floats) -> Floats:
        in_body = (log_survival >= np.log(self.weight) - 1e-13) & (self.weight < 1)
        if in_body.ndim == 2 and 0 < (some := in_body.any(axis=1)).sum() < some.size:
            # Rows that lie wholly in the tail, as most of a table of rarities do, spare the body.
            first, rest = (self._inverse(log_survival[rows]) for rows in (some, ~some))
            amounts = np.empty((some.size, first.shape[1]))
            amounts[some], amounts[~some] = first, rest
            return amounts
        body, tail = self._slope, self._shift
        if in_body.any():
            below = np.clip(np.expm1(log_survival) / self._slope, -1, 0)
            body = self.body._inverse(np.where(in_body, np.log1p(below), 0))
        if not in_body.all():
            tail = self.tail._inverse(np.minimum(log_survival - self._shift, 0))
        return np.where(in_body, np.minimum(body, self.threshold), np.maximum(tail, self.threshold))

    def _body_layer(self, left: Floats, right: Floats) -> Floats:
        return self._offset * (right - left) + self._slope * self.body._layer(left, right)

    def _mean_excess(self, x: Floats) -> Floats:
        tail = self.tail._mean_excess(np.maximum(x, self.threshold))
        body = self._body_layer(np.minimum(x, self.threshold), self.threshold)
        below = (body + self.weight * tail) / np.exp(self._log_survival(x))
        return np.where(x < self.threshold, below, tail)

    def _limited_mean(self, x: Floats) -> Floats:
        low, top = np.minimum(x, self.threshold), np.maximum(x, self.threshold)
        body = self._offset * low + self._slope * self.body._limited_mean(low)
        # Mean excesses stay in range where the tail's own survival underflows, but may be vast.
        share, usual = np.exp(self._shift + self.tail._log_survival(top)), self._excess < 1e4 * top
        tail = self.weight * self._excess - share * self.tail._mean_excess(top)
        if not usual.all():
            unusual = np.broadcast_to(~usual, tail.shape)
            rows = np.nonzero(unusual)[-1]
            own = self._take(rows)
            top = np.broadcast_to(top, tail.shape)[unusual]
            tail[unusual] = np.exp(own._shift) * own.tail._layer(own.threshold, top)
        return body + tail

    def _tail_index(self) -> Floats:
        return self.tail._tail_index()

    def _tail_class(self) -> NDArray[np.str_]:
        return self.tail._tail_class()

    def _breaks(self) -> list[Floats]:
        return [self.threshold, *self._own(self.body._breaks(), self.tail._breaks())]

    def _atoms(self) -> list[Floats]:
        return self._own(self.body._atoms(), self.tail._atoms())

    def _grain(self) -> float:
        return self.body._grain()

    def _diffuse(self) -> Floats:
        return self.weight * self.tail._diffuse() + (1 - self.weight) * self.body._diffuse()

    def _own(self, body: list[Floats], tail: list[Floats]) -> list[Floats]:
        """The amounts on their own side of the threshold, and zeros for the others."""
        below = [np.where(x <= self.threshold, x, 0) for x in body]
        return below + [np.where(x > self.threshold, x, 0) for x in tail]

    def _polynomials(
        self, left: Floats, right: Floats, shift: Floats | float
    ) -> tuple[Floats, Floats]:
        in_body = left < self.threshold
        shifts = shift + np.where(in_body, np.log(self._slope), self._shift)
        parts = (self.body, np.flatnonzero(in_body)), (self.tail, np.flatnonzero(~in_body))
        taken = [(cells, law._take(cells)) for law, cells in parts if cells.size]
        series, omitted = shared_out(taken, left, right, shifts)
        series[0] += np.where(in_body, self._offset * np.exp(shift), 0)
        return series, omitted


class Capped(Law):
    """The distribution of min(X, limit): what the insurer pays under a limit on each claim.

    Args:
        law: The distribution of X.
        limit: The most paid for one claim, in money.

    Examples:
        >>> paid = tf.Capped(tf.Pareto(alpha=2, scale=1), limit=10)
        >>> print(f"{paid.mean():.2f} {paid.quantile(0.999):.0f}")
        1.90 10
    """

    _arguments = ("law", "limit")
    law: Law
    limit: Floats

    def __init__(self, law: Law, limit: ArrayLike) -> None:
        self._store(law=require_law("law", law), limit=(limit, POSITIVE))

    def _log_survival(self, x: Floats) -> Floats:
        return np.where(x < self.limit, self.law._log_survival(x), -np.inf)

    def _inverse(self, log_survival: Floats) -> Floats:
        return np.minimum(self.law._inverse(log_survival), self.limit)

    def _mean_excess(self, x: Floats) -> Floats:
        survival = np.exp(self._log_survival(x))
        layer = self.law._layer(np.minimum(x, self.limit), self.limit)
        # Where survival underflows below the limit, the limit is too far off to matter.
        remote = np.clip(self.law._mean_excess(x), 0, np.maximum(self.limit - x, 0))
        return np.where(survival > 1e-290, layer / survival, remote)

    def _limited_mean(self, x: Floats) -> Floats:
        return self.law._limited_mean(np.minimum(x, self.limit))

    def _tail_class(self) -> NDArray[np.str_]:
        return np.array("bounded")

    def _breaks(self) -> list[Floats]:
        return [self.limit, *(np.minimum(x, self.limit) for x in self.law._breaks())]

    def _atoms(self) -> list[Floats]:
        return [self.limit, *(np.minimum(x, self.limit) for x in self.law._atoms())]

    def _grain(self) -> float:
        return self._lattice()[0]

    def _diffuse(self) -> Floats:
        return self._lattice()[1]

    def _lattice(self) -> tuple[float, Floats]:
        with np.errstate(all="ignore"):
            below = -np.expm1(self.law._log_survival(self.limit))
        return paid_lattice(self.law, np.array([self.limit.min()]), below)

    def _polynomials(
        self, left: Floats, right: Floats, shift: Floats | float
    ) -> tuple[Floats, Floats]:
        series, omitted = self.law._polynomials(left, right, shift)
        return series * (left < self.limit), omitted * (left < self.limit)
