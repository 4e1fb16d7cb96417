"""Reinsurance treaties, and how a programme of them divides each claim."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from tailfit._arrays import AMOUNT, POSITIVE, Floats, number
from tailfit.errors import InputError
from tailfit.laws._payout import Payout

_SAME = 1e-12  # amounts and shares this close differ only by rounding


@dataclass(frozen=True, kw_only=True)
class Layer:
    """Per-claim excess of loss: the reinsurer pays share · min((X − retention)⁺, limit).

    The cover is reinstated without end and free of charge.

    Args:
        retention: Where the layer starts, in money.
        limit: Its width, in money: "100 xs 50" has limit 100 and retention 50.
        share: The fraction of the layer that is placed.
        premium: The quote a year, for the share placed.
        loading: Or the premium is (1 + loading) times the expected cost. With neither, 0.3 is
            assumed, with a warning.
    """

    retention: float
    limit: float = np.inf
    share: float = 1.0
    premium: float | None = None
    loading: float | None = None

    def __post_init__(self) -> None:
        vars(self).update(
            retention=number("retention", self.retention, AMOUNT),
            limit=number("limit", self.limit, "positive"),
        )
        if self.limit <= 1e3 * _SAME * self.retention:
            raise InputError(
                f"A limit of {self.limit:g} is lost in rounding beside a retention of "
                f"{self.retention:g}; give both in the unit of the claims."
            )
        _check_terms(self, ("premium", "loading"))

    def __str__(self) -> str:
        width = "unlimited" if self.limit == np.inf else f"{self.limit:,.12g}"
        placed = f"{100 * self.share:.6g}% of " if self.share < 1 else ""
        return f"{placed}{width} xs {self.retention:,.12g}"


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
                f"commission is a fraction of the ceded premium; give {self.commission / 100:g} "
                f"for {self.commission:g}%."
            )

    def __str__(self) -> str:
        return f"{100 * self.share:.6g}% quota share"


Treaty = Layer | QuotaShare
Reinsurance = Treaty | Iterable[Treaty]


def _check_terms(treaty: Treaty, terms: tuple[str, ...]) -> None:
    share = vars(treaty)["share"] = number("share", treaty.share, POSITIVE)
    if share > 1:
        raise InputError(f"share is a fraction of at most 1; give {share / 100:g} for {share:g}%.")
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


class Programme(NamedTuple):
    """Treaties in order, with what each pays of a claim and what the insurer keeps.

    Layers that follow one another form a tower: all see the same amount. A quota share, and the
    tower after it, see what the treaties before them leave.
    """

    treaties: tuple[Treaty, ...]
    ceded: tuple[Payout, ...]
    kept: Payout

    @classmethod
    def of(cls, reinsurance: Reinsurance) -> "Programme":
        """From one treaty or a list of them; layers that overlap or never pay are refused."""
        treaties, ceded = _listed(reinsurance), []
        seen = kept = Payout(np.zeros(1), np.ones(1))
        for treaty in treaties:
            if isinstance(treaty, Layer):
                low, high = treaty.retention, treaty.retention + treaty.limit
            else:
                low, high, seen = 0.0, np.inf, kept
            knots = _merged(np.r_[kept.knots, seen.knots, seen.claim(np.array([low, high]))])
            inside = np.r_[(knots[:-1] + knots[1:]) / 2, 2 * knots[-1] + 1]
            covered = (seen(inside) > low) & (seen(inside) < high)
            taken = treaty.share * seen.slope(inside) * covered
            left = kept.slope(inside) - taken
            if left.min() < -_SAME:
                raise InputError(
                    f"{treaty} overlaps another layer, so that more than all of a claim's part "
                    f"from {knots[left.argmin()]:,.12g} is ceded; a limit is a layer's width, so "
                    "the layer above 100 xs 50 starts at 150."
                )
            if not taken.any():
                raise InputError(
                    f"{treaty} can never pay, since the treaties before it leave no amount that "
                    "large; drop it, or change their order."
                )
            ceded.append(Payout.of(knots, taken))
            kept = Payout.of(knots, np.where(left > _SAME, left, 0))
            seen = seen if isinstance(treaty, Layer) else kept
        return cls(treaties, tuple(ceded), kept)

    @property
    def recovered(self) -> Payout:
        """What all the treaties pay together."""
        return Payout.of(self.kept.knots, 1 - self.kept.slopes)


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
