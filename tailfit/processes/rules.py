"""Premium rules: how the premium follows the claims, and the past that it starts from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tailfit._arrays import AMOUNT, Floats, checked, count
from tailfit.errors import InputError
from tailfit.solvers.repricing import Pricing

_MOST_YEARS = 1000


class PremiumRule:
    """A premium rule, which charges 1 + loading times its estimate of the claims a year."""

    @property
    def name(self) -> str:
        """The rule in words, as tables show it."""
        raise NotImplementedError


@dataclass(frozen=True)
class FixedPremium(PremiumRule):
    """The premium is set once: from the mean of the history, or without one the expected claims."""

    @property
    def name(self) -> str:
        return "fixed"


@dataclass(frozen=True)
class RunningMean(PremiumRule):
    """The premium follows all claims so far, the history's included, divided by the time so far.

    It moves with every claim. Without a history it is zero until the first one.
    """

    @property
    def name(self) -> str:
        return "running mean"


@dataclass(frozen=True, init=False)
class WeightedYears(PremiumRule):
    """The premium is reset each year, from a weighted mean of the claims of past years.

    Args:
        weights: That of last year, then of the year before, and so on; they are scaled to sum to 1.
    """

    weights: tuple[float, ...]

    def __init__(self, weights: ArrayLike) -> None:
        given = checked("weights", weights, AMOUNT)
        if given.ndim != 1 or not given.any() or given.size > _MOST_YEARS:
            raise InputError(
                f"weights must be a list of 1 to {_MOST_YEARS:,} numbers that are not all zero, "
                "with last year's first, such as [0.5, 0.3, 0.2]."
            )
        vars(self)["weights"] = tuple((given / given.sum()).tolist())

    @property
    def name(self) -> str:
        shown = ", ".join(f"{weight:.3g}" for weight in self.weights[:5])
        return f"weights {shown}{', …' * (len(self.weights) > 5)}"


class MovingWindow(WeightedYears):
    """The premium is reset each year, from the mean claims of the last years.

    Args:
        years: The length of the window, a whole number.
    """

    def __init__(self, years: int) -> None:
        if count("years", years) > _MOST_YEARS:
            raise InputError(f"years must be at most {_MOST_YEARS:,}; use RunningMean() for all.")
        super().__init__(np.ones(int(years)))

    def __repr__(self) -> str:
        return f"MovingWindow(years={len(self.weights)})"

    @property
    def name(self) -> str:
        return f"{len(self.weights)}-year window"


def require_rule(name: str, value: object) -> PremiumRule:
    """Return `value` if it is one of the rules."""
    if not isinstance(value, FixedPremium | RunningMean | WeightedYears):
        raise InputError(
            f"{name} must be FixedPremium(), RunningMean(), MovingWindow(years) or "
            f"WeightedYears(weights), but is {value!r:.60}."
        )
    return value


class History(NamedTuple):
    """The claims before the start: their mean a year, the years seen, and the last years' totals.

    The totals have the oldest first. A year that a rule needs and they lack counts at the mean.
    """

    mean: float
    years: float
    totals: Floats

    @classmethod
    def of(cls, history: ArrayLike) -> "History":
        """From a user's yearly totals."""
        totals = checked("history", history, AMOUNT)
        if totals.ndim != 1 or not totals.size:
            raise InputError(
                "history must list the total claims of each past year, oldest first; for no "
                "history give None."
            )
        return cls(float(totals.mean()), float(totals.size), totals)

    def pricing(self, rules: Sequence[PremiumRule], loading: float, interest: float) -> Pricing:
        """The rules as they start from this history."""
        own = [rule.weights if isinstance(rule, WeightedYears) else () for rule in rules]
        lags, factor = max(map(len, own)), 1.0 + float(loading)
        return Pricing(
            factor,
            float(interest),
            np.array([isinstance(rule, RunningMean) for rule in rules]),
            np.array([factor * self.mean if isinstance(r, FixedPremium) else 0.0 for r in rules]),
            factor * np.array([np.r_[each, np.zeros(lags - len(each))] for each in own]),
            np.r_[self.totals[::-1], np.full(lags, self.mean)][:lags],
            float(self.years),
            float(self.mean * self.years) if self.years else 0.0,
        )
