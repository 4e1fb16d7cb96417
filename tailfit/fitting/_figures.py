"""The tables that a fit and a scenario both give, each a question put to their `Forecast`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailfit._arrays import POSITIVE, PROBABILITY, number, several
from tailfit._notice import Notice
from tailfit._warn import as_warnings
from tailfit.errors import TailfitWarning
from tailfit.fitting._outlook import Outlook
from tailfit.forecast import (
    Forecast,
    premium_needed,
    probabilities,
    repricing,
    ruin_time,
    year_loss_table,
)
from tailfit.processes import RUIN_TIMES, TOLERANCE, PremiumRule


class Figures(Outlook):
    """Each method checks its arguments, and asks the forecast."""

    _model: Forecast
    _notices: tuple[Notice, ...]

    def _forecast(self, interval: float | None = None, tolerance: float = TOLERANCE) -> Forecast:
        width = self._model.interval if interval is None else interval
        return self._model.asking(
            interval=number("interval", width, PROBABILITY), tolerance=tolerance
        )

    def _draws(self) -> int:
        return self._model.portfolio.draws

    @property
    def seed(self) -> int:
        """The seed that reproduces every figure."""
        return self._model.portfolio.seed

    @property
    def process(self) -> Any:
        """The risk process of the posterior draws. Under regimes it has their long-run rate.

        An event is one of its claims, and its premium is net of expenses and attritional losses.
        Under annual terms it is a `NetProcess`, and otherwise a `RiskProcess`.
        """
        return self._model.held(False)

    @property
    def plug_in(self) -> Any:
        """The risk process at the maximum-likelihood values; a GPD tail for an average."""
        return self._model.held(True)

    @property
    def premium(self) -> float:
        """The premium a year, before expenses; in a scenario, what is left after reinsurance."""
        return self._model.premium

    @property
    def warnings(self) -> tuple[TailfitWarning, ...]:
        """Those that fitting gave; in a scenario those that still apply, and those of its terms."""
        return as_warnings(self._notices)

    def probabilities(self) -> pd.Series:
        """The posterior probabilities of the cases that make figures infinite or formulas fail.

        `infinite_mean`: a claim has no finite mean. `premium_too_low`: the premium does not exceed
        the expected claims. `certain_ruin`: ruin comes in the end, whatever the capital.
        `bounded_claims`: claims have a largest possible amount. `interest_not_positive`: the force
        of interest is zero or less.

        Examples:
            >>> too_low = fit.probabilities()["premium_too_low"]
        """
        return probabilities(
            (self._model.solvable() if self._model.yearly else self._model).process
        )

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
        Under regimes a finite horizon is simulated, with its error in `attrs["simulation_error"]`;
        `paths` then has no bearing, and `regime_ruin_probability` takes an `effort`.

        Examples:
            >>> table = fit.ruin_probability([500, 1000], horizon=1, tolerance=0.01)

        References:
            - Klüppelberg and Stadtmüller, "Ruin probabilities in the presence of heavy-tails and
              interest rates", equations 1.2, 1.6 and 2.8 and Corollary 2.4.
            - Asmussen, "Subexponential asymptotics for stochastic processes", Section 4.
        """
        forecast = self._forecast(interval, tolerance)
        return forecast.ruin_probability(self._several("capital", capital), horizon, method, paths)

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
        comes with an `InfiniteWarning` that says why. `attrs["method"]` says whether it is exact
        or, as under regimes, partly simulated.

        Examples:
            >>> table = fit.capital("ruin", level=0.995, horizon=1, tolerance=0.01)
            >>> capital, error = table["predictive"].item(), table.attrs["monte_carlo_error"]

        References:
            See `RiskProcess.capital`.
        """
        levels = self._several("level", level, PROBABILITY)
        return self._forecast(interval, tolerance).capital(measure, levels, horizon)

    def mean_excess(self, threshold: ArrayLike, *, interval: float | None = None) -> pd.DataFrame:
        """E[X − x | X > x] at each threshold x, also beyond the largest claim seen.

        The predictive value is infinite when the posterior allows an infinite mean.

        Examples:
            >>> table = fit.mean_excess([20, 50])
        """
        return self._forecast(interval).mean_excess(self._several("threshold", threshold))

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

        Examples:
            >>> table = fit.ruin_time(1000, time=[1, 5], tolerance=0.01)

        References:
            Asmussen, "Subexponential asymptotics for stochastic processes", Lemma 4.1 and
            Corollaries 5.3 to 5.5: the limit with interest.
        """
        capitals = self._several("capital", capital)
        times = several("time", time, POSITIVE, capitals.size * self._draws())
        return ruin_time.law(
            self._forecast(interval, tolerance).solvable(), capitals, times, method
        )

    def ruin_time_density(
        self,
        capital: ArrayLike,
        time: ArrayLike,
        method: str = "exact",
        *,
        interval: float | None = None,
        tolerance: float = 1e-2,
    ) -> pd.DataFrame:
        """The density of the time of ruin, given that ruin comes.

        References:
            See `ruin_time`.
        """
        capitals = self._several("capital", capital)
        times = several("time", time, POSITIVE, capitals.size * self._draws())
        return ruin_time.density(
            self._forecast(interval, tolerance).solvable(), capitals, times, method
        )

    def ruin_time_quantile(
        self,
        capital: ArrayLike,
        level: ArrayLike = (0.1, 0.5, 0.9),
        method: str = "exact",
        *,
        interval: float | None = None,
        tolerance: float = 1e-2,
    ) -> pd.DataFrame:
        """The time by which ruin has come with probability `level`, given that it comes.

        References:
            See `ruin_time`.
        """
        capitals = self._several("capital", capital)
        levels = several("level", level, PROBABILITY, capitals.size * self._draws())
        return ruin_time.quantile(
            self._forecast(interval, tolerance).solvable(), capitals, levels, method
        )

    def mean_ruin_time(
        self,
        capital: ArrayLike,
        method: str = "exact",
        *,
        interval: float | None = None,
        tolerance: float = 1e-2,
    ) -> pd.DataFrame:
        """The mean time of ruin, given that ruin comes.

        References:
            See `ruin_time`.
        """
        return ruin_time.mean(
            self._forecast(interval, tolerance).solvable(),
            self._several("capital", capital),
            method,
        )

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

        Examples:
            >>> table = fit.extremal_index(capital=1000, tolerance=0.01)

        References:
            Asmussen, "Subexponential asymptotics for stochastic processes", Corollaries 5.1 and 5.3
            to 5.5.
        """
        capitals = None if capital is None else self._several("capital", capital)
        return self._forecast(interval, tolerance).extremal_index(capitals)

    def premium_needed(
        self,
        capital: ArrayLike,
        level: float = 0.995,
        horizon: float = 1.0,
        *,
        interval: float | None = None,
        tolerance: float = TOLERANCE,
    ) -> pd.DataFrame:
        """The least premium a year with a ruin probability of at most 1 − level, by capital.

        It is the premium before reinsurance, out of which any treaties are paid. The predictive
        one is solved on the ruin probability averaged over the draws, and has its errors in
        `attrs["numerical_error"]` and `attrs["monte_carlo_error"]`.

        Examples:
            >>> table = fit.premium_needed(capital=1000, level=0.99, tolerance=0.01)

        References:
            See `RiskProcess.premium_needed`.
        """
        return premium_needed(
            self._forecast(interval, tolerance), self._several("capital", capital), level, horizon
        )

    def repricing(
        self,
        capital: ArrayLike,
        horizon: float = 10.0,
        rules: Sequence[PremiumRule] | None = None,
        *,
        effort: float = 1.0,
        interval: float | None = None,
        tolerance: float = TOLERANCE,
    ) -> pd.DataFrame:
        """Ruin under premiums that follow the claims, and its change from the fixed premium.

        `rules` are by default the running mean and windows of five years and of one. Each has the
        fixed premium's loading, and starts from the observed claims, both net of any
        treaties. The changes are simulated, with work in proportion to `effort`.

        The columns are capital, horizon, rule, first_premium and quantity, then the five values.
        The predictive "difference" and "ratio" are those of the predictive probabilities; the other
        values are taken draw by draw. `attrs["monte_carlo_error"]` is the standard error of each
        predictive value, given the draws, and `attrs["interval_error"]` the largest such error of
        the median and the bounds.

        Examples:
            >>> rules = [tf.MovingWindow(3)]
            >>> table = fit.repricing(500, horizon=3, rules=rules, effort=0.1, tolerance=0.01)

        References:
            Asmussen, "On the ruin problem for some adapted premium rules".
        """
        forecast = self._forecast(interval, tolerance).asking(
            effort=number("effort", effort, POSITIVE)
        )
        return repricing(forecast, self._several("capital", capital), horizon, rules)

    def simulate(self, years: int, *, seed: int | None = None) -> pd.DataFrame:
        """A year-loss table: so many equally likely versions of next year, for a capital model.

        Each year follows its own posterior draw, so the table holds the parameter risk too.

        Args:
            years: The number of independent years.
            seed: That of the simulation; by default the fit's.

        Returns:
            A row for each `year` and `line`, with its `gross` claims under any claim limit, those
            `ceded` to treaties, the `net` ones, and the `draw` that it follows. If any
            reinstatement has a price, `reinstatement_premium` comes on top of the net claims.

        Examples:
            >>> layer = tf.Layer(retention=50, limit=100, loading=0.3)
            >>> table = fit.scenario(layer).simulate(10_000)
            >>> one_in_200 = table["net"].quantile(0.995)
        """
        return year_loss_table(self._model, years, seed)
