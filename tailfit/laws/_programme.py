"""How a programme of treaties divides each claim, each event and each year."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit.errors import InputError
from tailfit.laws._payout import WHOLE, Payout
from tailfit.laws.treaties import Layer, QuotaShare, Reinsurance, StopLoss, Treaty

_SAME = 1e-12  # amounts and shares this close differ only by rounding
_NOTHING = Payout(np.zeros(1), np.zeros(1))


class Annual(NamedTuple):
    """A layer's annual terms, as functions of the year's sum Y of what it would pay without them.

    Attributes:
        place: That of the layer in its programme.
        recovered: What it pays.
        reinstated: The reinstatement premiums, over the premium.
        exhausted: The Y from which it pays no more.
        passed: By treaty, and last for the insurer, the share borne of what is not recovered.
    """

    place: int
    recovered: Payout
    reinstated: Payout
    exhausted: float
    passed: Floats

    @classmethod
    def of(cls, treaties: Sequence[Treaty], place: int) -> "Annual | None":
        layer = treaties[place]
        if not isinstance(layer, Layer):
            return None
        start, cap = layer.share * layer.aggregate_deductible, layer.share * _cap(layer)
        if not start and cap == np.inf:
            return None
        width, prices = layer.share * layer.limit, np.array(layer.reinstatements or [])
        reinstated = _NOTHING
        if prices.any():
            ends = np.minimum(width * np.arange(prices.size + 1), cap - width)
            reinstated = _pieces(start + ends, prices / width)
        passed, left = np.zeros(len(treaties) + 1), 1.0
        for k, later in enumerate(treaties):
            if k > place and isinstance(later, QuotaShare):
                passed[k], left = left * later.share, left * (1 - later.share)
        passed[-1] = left
        recovered = _pieces(np.array([start, start + cap]), np.ones(1))
        return cls(place, recovered, reinstated, start + cap, passed)


class Programme(NamedTuple):
    """Treaties in order, with what each pays and what the insurer keeps.

    Layers that follow one another form a tower: all see the same amount. A quota share, the tower
    after it and a tower per event see what the treaties before them leave.

    Attributes:
        ceded, kept: Of one claim, before any annual terms. Later layers see it so too.
        annual: The terms of the layers that have any.
        stopped: What any stop losses leave of the year's net claims.
    """

    treaties: tuple[Treaty, ...]
    ceded: tuple[Payout, ...]
    kept: Payout
    annual: tuple[Annual, ...] = ()
    stopped: Payout = WHOLE

    @classmethod
    def of(cls, reinsurance: Reinsurance) -> "Programme":
        """From one treaty or a list of them; layers that overlap or never pay are refused."""
        treaties = _listed(reinsurance)
        _check_order(treaties)
        stops = [each for each in treaties if isinstance(each, StopLoss)]
        ceded, kept = _divided(treaties[: len(treaties) - len(stops)], WHOLE)
        for treaty, payout in zip(treaties, ceded, strict=False):
            if not payout.rising and not _per_event(treaty):
                raise InputError(
                    f"{treaty} can never pay, since the treaties before it leave no amount that "
                    "large; drop it, or change their order."
                )
        annual = tuple(filter(None, (Annual.of(treaties, k) for k in range(len(treaties)))))
        ceded += [_NOTHING] * len(stops)
        return cls(treaties, tuple(ceded), kept, annual, _divided(stops, WHOLE)[1])

    @property
    def yearly(self) -> bool:
        """Whether what is paid for a claim depends on the year's other claims."""
        return bool(self.annual or self.stops)

    @property
    def stops(self) -> list[StopLoss]:
        return [each for each in self.treaties if isinstance(each, StopLoss)]

    @property
    def unlimited(self) -> bool:
        """Whether the insurer keeps a part of the top of every claim."""
        return self.kept.unlimited and self.stopped.unlimited

    @property
    def recovered(self) -> Payout:
        """What all the treaties pay together of one claim."""
        return self.kept.rest

    def _before(self, kind: Callable[[Treaty], bool]) -> "Programme":
        """The treaties ahead of the first of a kind."""
        first = next((k for k, each in enumerate(self.treaties) if kind(each)), None)
        return self if first is None else Programme.of(self.treaties[:first])

    @property
    def per_claim(self) -> "Programme":
        """The treaties that see the claims of an event one by one."""
        return self._before(_per_event)

    @property
    def unstopped(self) -> "Programme":
        return self._before(lambda each: isinstance(each, StopLoss))

    def of_events(self, share: Callable[[Payout], float]) -> "Programme":
        """The same for an event's total, of which terms on each claim take a `share`."""
        early = self.per_claim.unstopped
        first, *ceded = (
            Payout(np.zeros(1), np.array([share(each)])) for each in (early.kept, *early.ceded)
        )
        later, kept = _divided(self.unstopped.treaties[len(ceded) :], first)
        ceded += later
        return self._replace(ceded=(*ceded, *self.ceded[len(ceded) :]), kept=kept)

    def sums(self, amounts: Floats, events: Integers, years: Integers, size: int) -> Floats:
        """[year, treaty and last insurer] what these claims cost each, before annual terms.

        Each claim has the number of its event, or −1, and that of its year. An event falls in the
        year of its first claim.
        """
        early = self.per_claim.unstopped
        alone = np.where(events < 0, -1 - np.arange(events.size), events)
        _, occurrence = np.unique(alone, return_inverse=True)
        when = np.full(occurrence.max(initial=-1) + 1, size)
        np.minimum.at(when, occurrence, years)
        sums = [np.bincount(years, each(amounts), size) for each in early.ceded]
        later, kept = _divided(self.unstopped.treaties[len(sums) :], WHOLE)
        left: Any = early.kept(amounts)
        if later:
            left, years = np.bincount(occurrence, left), when
        later += [_NOTHING] * len(self.stops)
        return np.transpose(
            sums + [np.bincount(years, each(left), size) for each in (*later, kept)]
        )

    def settled(self, sums: Floats) -> Floats:
        """The annual terms applied to [..., treaty and last insurer] sums of `ceded` and `kept`."""
        paid = np.array(sums, float)
        for each in self.annual:
            own = sums[..., each.place]
            paid[..., each.place] = each.recovered(own)
            paid += each.recovered.rest(own)[..., None] * each.passed
        for k, stop in enumerate(self.stops, len(self.treaties) - len(self.stops)):
            paid[..., k] = stop.share * np.clip(paid[..., -1] - stop.retention, 0, stop.limit)
        paid[..., -1] = self.stopped(paid[..., -1])
        return paid


def _cap(layer: Layer) -> float:
    limits = np.inf if layer.reinstatements is None else len(layer.reinstatements) + 1
    return min(limits * layer.limit, layer.aggregate_limit or np.inf)


def _per_event(treaty: Treaty) -> bool:
    return isinstance(treaty, Layer) and treaty.per == "event"


def _pieces(ends: Floats, slopes: Floats) -> Payout:
    """The function with these slopes between these ends, and none outside."""
    knots, slopes = np.r_[0, ends], np.r_[0, slopes, 0]
    with np.errstate(invalid="ignore"):
        used = np.diff(knots, append=np.inf) > 0
    return Payout.of(knots[used], slopes[used])


def _divided(treaties: Sequence[Treaty], kept: Payout) -> tuple[list[Payout], Payout]:
    """What each treaty takes of an amount of which `kept` is left so far, and what then remains."""
    seen, ceded, by_event = kept, [], False
    for treaty in treaties:
        if isinstance(treaty, QuotaShare) or _per_event(treaty) > by_event:
            seen, by_event = kept, by_event or _per_event(treaty)
        low, high = 0.0, np.inf
        if not isinstance(treaty, QuotaShare):
            low, high = treaty.retention, treaty.retention + treaty.limit
        if isinstance(treaty, Layer):
            # One claim that uses up the year's cover recovers no more, however wide the layer.
            high = min(high, low + treaty.aggregate_deductible + _cap(treaty))
        knots = _merged(np.r_[kept.knots, seen.knots, seen.claim(np.array([low, high]))])
        inside = np.r_[(knots[:-1] + knots[1:]) / 2, 2 * knots[-1] + 1]
        covered = (seen(inside) > low) & (seen(inside) < high)
        taken = treaty.share * seen.slope(inside) * covered
        left = kept.slope(inside) - taken
        if left.min() < -_SAME:
            whole = "the year's" if isinstance(treaty, StopLoss) else "a claim's"
            raise InputError(
                f"{treaty} overlaps another layer, so that more than all of {whole} part "
                f"from {knots[left.argmin()]:,.12g} is ceded; a limit is a layer's width, so "
                "the layer above 100 xs 50 starts at 150."
            )
        ceded.append(Payout.of(knots, taken))
        kept = Payout.of(knots, np.where(left > _SAME, left, 0))
        seen = kept if isinstance(treaty, QuotaShare) else seen
    return ceded, kept


def _check_order(treaties: tuple[Treaty, ...]) -> None:
    for k, treaty in enumerate(treaties):
        for earlier in treaties[:k]:
            if isinstance(earlier, StopLoss) and not isinstance(treaty, StopLoss):
                raise InputError(
                    f"A stop loss covers what all other treaties leave; put {earlier} after "
                    f"{treaty}."
                )
            if _per_event(earlier) and isinstance(treaty, Layer) and not _per_event(treaty):
                raise InputError(
                    f"A layer per event covers what the layers per claim leave; put {treaty} "
                    f"before {earlier}."
                )


def _listed(reinsurance: Reinsurance) -> tuple[Treaty, ...]:
    several = isinstance(reinsurance, Iterable) and not isinstance(reinsurance, str | set)
    found = []
    for each in reinsurance if several else [reinsurance]:  # type: ignore[union-attr]
        if not isinstance(each, Treaty):
            raise InputError(
                "reinsurance must be a treaty or a list of them, such as "
                f"[Layer(retention=50, limit=100), QuotaShare(0.3)], but holds {each!r:.60}."
            )
        found.append(each)
    return tuple(found)


def _merged(amounts: Floats) -> Floats:
    """The distinct finite amounts. The top of 0.2 xs 0.1 is the bottom of a layer from 0.3."""
    ordered = np.unique(amounts[np.isfinite(amounts)])
    return ordered[np.diff(ordered, prepend=-np.inf) > _SAME * ordered]
