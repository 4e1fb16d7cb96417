"""The tables that a fit and a scenario both give: ruin, capital and the time of ruin."""

from abc import ABC, abstractmethod

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailfit._arrays import POSITIVE, PROBABILITY, choice, several
from tailfit.fitting import _infinite, _ruin_time
from tailfit.fitting._answers import Answers
from tailfit.processes import RUIN_TIMES, TOLERANCE


class Figures(ABC):
    """Each method checks its arguments, and puts its question to the subclass's `Answers`."""

    @property
    @abstractmethod
    def seed(self) -> int:
        """The seed that reproduces every figure."""

    @abstractmethod
    def _answers(self, interval: float | None, tolerance: float = TOLERANCE) -> Answers: ...

    def probabilities(self) -> pd.Series:
        """The posterior probabilities of the cases that make figures infinite or formulas fail.

        `infinite_mean`: a claim has no finite mean. `premium_too_low`: the premium does not exceed
        the expected claims. `certain_ruin`: ruin comes in the end, whatever the capital.
        `bounded_claims`: claims have a largest possible amount. `interest_not_positive`: the force
        of interest is zero or less.
        """
        return _infinite.probabilities(self._answers(None).process)

    def ruin_probability(
        self,
        capital: ArrayLike,
        horizon: float = np.inf,
        method: str = "exact",
        *,
        interval: float | None = None,
        tolerance: float = TOLERANCE,
        paths: int = 200,
    ) -> pd.DataFrame:
        """The probability of ruin within the horizon, from each capital.

        `method` is as for `RiskProcess.ruin_probability`. A formula's table covers the draws within
        its assumptions. A simulation runs `paths` paths a draw, and its noise widens the interval.
        Values a million times below the plug-in one, and below 1e-9, are accurate only absolutely.
        """
        answers = self._answers(interval, tolerance)
        return answers.ruin_probability(
            several("capital", capital), horizon, method, paths, self.seed
        )

    def capital(
        self,
        measure: str = "ruin",
        level: ArrayLike = 0.995,
        horizon: float = 1.0,
        *,
        interval: float | None = None,
        tolerance: float = TOLERANCE,
    ) -> pd.DataFrame:
        """The capital needed at each level; see `RiskProcess.capital` for the measures.

        The predictive capital is solved on the ruin or loss curve averaged over the draws. Its
        errors are in `attrs["numerical_error"]` and `attrs["monte_carlo_error"]`. An infinite one
        comes with an `InfiniteWarning` that says why.
        """
        levels = several("level", level, PROBABILITY)
        return self._answers(interval, tolerance).capital(measure, levels, horizon)

    def mean_excess(self, threshold: ArrayLike, *, interval: float | None = None) -> pd.DataFrame:
        """E[X − x | X > x] at each threshold x, also beyond the largest claim seen.

        The predictive value is infinite when the posterior allows an infinite mean.
        """
        return self._answers(interval).mean_excess(several("threshold", threshold))

    def ruin_time(
        self,
        capital: ArrayLike,
        time: ArrayLike = RUIN_TIMES,
        method: str = "exact",
        *,
        interval: float | None = None,
        tolerance: float = TOLERANCE,
    ) -> pd.DataFrame:
        """The probability that ruin has come within `time` years, given that it ever comes.

        The predictive value weights each draw by its probability of ruin.
        """
        choice("method", method, ("exact", "asymptotic"))
        capitals, times = several("capital", capital), several("time", time, POSITIVE)
        return self._answers(interval, tolerance).ruin_time(capitals, times, method)

    def ruin_time_density(
        self,
        capital: ArrayLike,
        time: ArrayLike,
        method: str = "exact",
        *,
        interval: float | None = None,
        tolerance: float = 1e-2,
    ) -> pd.DataFrame:
        """The density of the time of ruin, given that ruin comes."""
        capitals, times = several("capital", capital), several("time", time, POSITIVE)
        return _ruin_time.density(self._answers(interval, tolerance), capitals, times, method)

    def ruin_time_quantile(
        self,
        capital: ArrayLike,
        level: ArrayLike = (0.1, 0.5, 0.9),
        method: str = "exact",
        *,
        interval: float | None = None,
        tolerance: float = 1e-2,
    ) -> pd.DataFrame:
        """The time by which ruin has come with probability `level`, given that it comes."""
        capitals, levels = several("capital", capital), several("level", level, PROBABILITY)
        return _ruin_time.quantile(self._answers(interval, tolerance), capitals, levels, method)

    def mean_ruin_time(
        self,
        capital: ArrayLike,
        method: str = "exact",
        *,
        interval: float | None = None,
        tolerance: float = 1e-2,
    ) -> pd.DataFrame:
        """The mean time of ruin, given that ruin comes."""
        answers = self._answers(interval, tolerance)
        return _ruin_time.mean(answers, several("capital", capital), method)

    def extremal_index(
        self,
        capital: ArrayLike | None = None,
        *,
        interval: float | None = None,
        tolerance: float = TOLERANCE,
    ) -> pd.DataFrame:
        """θ, a rate per year: λ S(u)/ψ(u) at each capital u, or without one its limit.

        The predictive value is the ratio of the means. For the limit, where 1/θ is a mean time, it
        is the harmonic mean.
        """
        capitals = None if capital is None else several("capital", capital)
        return self._answers(interval, tolerance).extremal_index(capitals)
