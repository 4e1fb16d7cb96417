"""Premium rules: how the premium follows the claims, and the past that it starts from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tailfit import _limits
from tailfit._arrays import AMOUNT, Floats, checked, count
from tailfit.errors import InputError
from tailfit.solvers.repricing import Pricing

_MOST_YEARS = _limits.WINDOW.most


class PremiumRule:
    """A premium rule, which charges 1 + loading times its estimate of the claims a year.

    Examples:
        >>> rules = [tf.FixedPremium(), tf.RunningMean(), tf.MovingWindow(3)]
        >>> ruin = {
        ...     rule.name: tf.AdaptiveProcess(tf.Lomax(2.5, 1.5), 20, 0.2, rule)
        ...     .ruin_probability(50, horizon=5, paths=2000)
        ...     for rule in rules
        ... }

    References:
        Asmussen, "On the ruin problem for some adapted premium rules", Section 1.
    """

    @property
    def name(self) -> str:
        """The rule in words, as tables show it."""
        raise NotImplementedError


@dataclass(frozen=True)
class FixedPremium(PremiumRule):
    """The premium is set once: from the mean of the history, or without one the expected claims.

    Examples:
        >>> fixed = tf.AdaptiveProcess(tf.Exponential(1), 20, loading=0.2, rule=tf.FixedPremium())
        >>> print(f"{fixed.cramer_lundberg(30).value:.4f}")  # exp(−30/6)/1.2
        0.0056

    References:
        Asmussen, "On the ruin problem for some adapted premium rules", equation 1.7.
    """

    @property
    def name(self) -> str:
        return "fixed"


@dataclass(frozen=True)
class RunningMean(PremiumRule):
    """The premium follows all claims so far, the history's included, divided by the time so far.

    It moves with every claim. Without a history it is zero until the first one.

    Examples:
        >>> rated = tf.AdaptiveProcess(tf.Exponential(1), 20, loading=0.2, rule=tf.RunningMean())
        >>> print(f"{rated.adjustment_coefficient().value:.4f}")
        0.1909

    References:
        Asmussen, "On the ruin problem for some adapted premium rules", equation 1.2 and Section 2.
    """

    @property
    def name(self) -> str:
        return "running mean"


@dataclass(frozen=True, init=False)
class WeightedYears(PremiumRule):
    """The premium is reset each year, from a weighted mean of the claims of past years.

    Args:
        weights: That of last year, then of the year before, and so on; they are scaled to sum to 1.

    Examples:
        >>> rule = tf.WeightedYears([0.5, 0.3, 0.2])
        >>> rated = tf.AdaptiveProcess(tf.Exponential(mean=4), 20, loading=0.2, rule=rule)
        >>> print(f"{rated.adjustment_coefficient().value:.2f}")  # one over the mean claim
        0.25

    References:
        Asmussen, "On the ruin problem for some adapted premium rules", Section 3 and Theorem 5.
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

    Examples:
        >>> rated = tf.AdaptiveProcess(
        ...     tf.Lomax(2.5, 1.5), 20, loading=0.2, rule=tf.MovingWindow(3), history=[18, 25, 19]
        ... )
        >>> ruin = rated.ruin_probability(50, horizon=5, paths=2000)

    References:
        Asmussen, "On the ruin problem for some adapted premium rules", Section 3.
    """

    def __init__(self, years: int) -> None:
        super().__init__(np.ones(count("years", years, limit=_limits.WINDOW)))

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
