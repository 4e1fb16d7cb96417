"""Reinsurance treaties, as they are written."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from tailfit._arrays import AMOUNT, POSITIVE, checked, choice, number
from tailfit._format import as_fraction
from tailfit.errors import InputError

_NARROWEST = 1e-9  # of the retention
_DEAREST = 5.0  # a reinstatement's price above this is a percentage


@dataclass(frozen=True, kw_only=True)
class Layer:
    """Excess of loss: each claim X brings min((X − retention)⁺, limit) into the layer.

    Of the year's sum Y of those, the reinsurer pays share · min((Y − aggregate deductible)⁺, cap).
    With K reinstatements the cap is (K + 1) · limit. What is paid is reinstated at once, pro rata
    to amount. Amounts are for the whole layer, and premiums for the share placed.

    Args:
        retention: Where the layer starts, in money.
        limit: Its width, in money: "100 xs 50" has limit 100 and retention 50.
        share: The fraction of the layer that is placed.
        premium: The quote a year, without any reinstatement premiums.
        loading: Or the premium is (1 + loading) times the pure premium. With neither, 0.3 is
            assumed, with a warning.
        aggregate_deductible: What the insurer keeps of each year's Y before the layer pays.
        reinstatements: The price of each, as a fraction of the premium. None is unlimited free
            cover, and `[]` is one limit only.
        aggregate_limit: The most that the layer pays in a year.
        per: "claim", or "event" for the total of an event's claims. A claim that belongs to no
            event is then one by itself.

    Examples:
        5 xs 5, with one reinstatement at the full premium:

        >>> layer = tf.Layer(retention=5, limit=5, premium=1, reinstatements=[1])
        >>> print(f"{process.layer_cost(layer).value:.2f} {process.pure_premium(layer).value:.2f}")
        1.27 1.03

    References:
        Sundt, "On excess of loss reinsurance with reinstatements".
    """

    retention: float
    limit: float = np.inf
    share: float = 1.0
    premium: float | None = None
    loading: float | None = None
    aggregate_deductible: float = 0.0
    reinstatements: Sequence[float] | None = None
    aggregate_limit: float | None = None
    per: str = "claim"

    def __post_init__(self) -> None:
        _check_width(self)
        most = self.aggregate_limit
        most = np.inf if most is None else number("aggregate_limit", most, "positive")
        vars(self).update(
            aggregate_deductible=number("aggregate_deductible", self.aggregate_deductible, AMOUNT),
            aggregate_limit=most if most < np.inf else None,
            reinstatements=_checked_prices(self.reinstatements),
            per=choice("per", self.per, ("claim", "event")),
        )
        if (prices := self.reinstatements) is not None:
            if self.limit == np.inf:
                raise InputError(
                    "An unlimited layer has no limit to reinstate; give it a limit, or cap its "
                    "year with an aggregate limit."
                )
            cap = (len(prices) + 1) * self.limit
            if most < np.inf and not cap - self.limit < most <= cap * (1 + _NARROWEST):
                raise InputError(
                    f"A limit of {self.limit:,.12g} and its reinstatements give {cap:,.12g} a "
                    f"year, which contradicts the aggregate limit of {most:,.12g}; give only one "
                    "of the two, or make them agree."
                )
        _check_terms(self, ("premium", "loading"))

    def __str__(self) -> str:
        terms = [_cover(self) + " per event" * (self.per == "event")]
        if self.aggregate_deductible:
            terms.append(f"aggregate deductible {self.aggregate_deductible:,.12g}")
        if (prices := self.reinstatements) is not None:
            number = f"{len(prices) or 'no'} reinstatement{'s' * (len(prices) != 1)}"
            shown = [f"{100 * each:.6g}%" for each in prices]
            at = " and ".join(shown if len(set(shown)) > 1 else shown[:1])
            terms.append(f"{number} at {at}" if prices else number)
        if self.aggregate_limit is not None:
            terms.append(f"aggregate limit {self.aggregate_limit:,.12g}")
        return ", ".join(terms)


@dataclass(frozen=True, kw_only=True)
class StopLoss:
    """The reinsurer pays share · min((S − retention)⁺, limit) of the year's net claims S.

    S is what the other treaties leave, attritional losses included, so a stop loss comes last.

    Args:
        retention: Where the cover starts, in money a year.
        limit: Its width.
        share: The fraction that is placed.
        premium: The quote a year, for the share placed.
        loading: Or the premium is (1 + loading) times the expected cost. With neither, 0.3 is
            assumed, with a warning.

    Examples:
        >>> cover = tf.StopLoss(retention=30, limit=20, premium=1)
        >>> print(f"{process.layer_cost(cover).value:.2f}")
        0.90
    """

    retention: float
    limit: float = np.inf
    share: float = 1.0
    premium: float | None = None
    loading: float | None = None

    def __post_init__(self) -> None:
        _check_width(self)
        _check_terms(self, ("premium", "loading"))

    def __str__(self) -> str:
        return f"stop loss {_cover(self)}"


@dataclass(frozen=True)
class QuotaShare:
    """The reinsurer pays a share of each claim, or of what the treaties before this one leave.

    Args:
        share: The fraction that is ceded.
        commission: The reinsurer gets the same share of the premium that is left, and returns this
            fraction of it. Count only what exceeds the expenses, since the premium is net of them.
            With no terms given, 0 is assumed, with a warning.
        premium: Or the quote a year.
        loading: Or the premium is (1 + loading) times the expected cost.

    Examples:
        >>> net = process.net(tf.QuotaShare(0.25, commission=0.1))
        >>> print(f"{net.premium:.1f} {net.total_claims().mean():.1f}")
        18.6 15.0
    """

    share: float
    _: KW_ONLY
    commission: float | None = None
    premium: float | None = None
    loading: float | None = None

    def __post_init__(self) -> None:
        _check_terms(self, ("commission", "premium", "loading"))
        if self.commission is not None and abs(self.commission) >= 1:
            raise InputError(
                f"commission is a fraction of the ceded premium; give "
                f"{as_fraction(self.commission, 25)}."
            )

    def __str__(self) -> str:
        return f"{100 * self.share:.6g}% quota share"


Treaty = Layer | QuotaShare | StopLoss
Reinsurance = Treaty | Iterable[Treaty]


def _cover(treaty: Layer | StopLoss) -> str:
    width = "unlimited" if treaty.limit == np.inf else f"{treaty.limit:,.12g}"
    placed = f"{100 * treaty.share:.6g}% of " if treaty.share < 1 else ""
    return f"{placed}{width} xs {treaty.retention:,.12g}"


def _check_width(treaty: Layer | StopLoss) -> None:
    vars(treaty).update(
        retention=number("retention", treaty.retention, AMOUNT),
        limit=number("limit", treaty.limit, "positive"),
    )
    if treaty.limit <= _NARROWEST * treaty.retention:
        raise InputError(
            f"A limit of {treaty.limit:g} is lost in rounding beside a retention of "
            f"{treaty.retention:g}; give both in the unit of the claims."
        )


def _checked_prices(given: Sequence[float] | None) -> tuple[float, ...] | None:
    if given is None:
        return None
    prices = checked("reinstatements", given, AMOUNT)
    if prices.ndim != 1:
        raise InputError(
            "reinstatements lists the price of each, as a fraction of the premium; give [1, 1] for "
            "two at 100%, [0] for a free one, or [] for none."
        )
    if (most := prices.max(initial=0)) > _DEAREST:
        meant = most if most / 100 <= _DEAREST else 100
        raise InputError(
            f"A reinstatement's price is a fraction of the premium; give {meant / 100:g} for "
            f"{meant:g}%."
        )
    return tuple(prices.tolist())


def _check_terms(treaty: Treaty, terms: tuple[str, ...]) -> None:
    share = vars(treaty)["share"] = number("share", treaty.share, POSITIVE)
    if share > 1:
        raise InputError(f"share is a fraction of at most 1; give {as_fraction(share, 100)}.")
    given = [name for name in terms if getattr(treaty, name) is not None]
    if len(given) > 1:
        raise InputError(f"Give either a {given[0]} or a {given[1]} for {treaty}, not both.")
    for name in given:
        domain = AMOUNT if name == "premium" else "finite"
        vars(treaty)[name] = number(name, getattr(treaty, name), domain)
    if treaty.loading is not None and treaty.loading <= -1:
        raise InputError(
            f"A loading of {treaty.loading:g} leaves no premium for {treaty}; give a fraction "
            "above -1, such as 0.3 for 30%."
        )
