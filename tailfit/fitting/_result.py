"""The result of a fit: its own figures, and the further questions that can be put to it.

The modules that answer those take a `Fit`, so they are imported on use.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailfit._arrays import POSITIVE, PROBABILITY, number, several
from tailfit._files import PathLike, write_all
from tailfit.errors import InputError
from tailfit.fitting import _ruin_time, _storage
from tailfit.fitting._figures import Figures
from tailfit.fitting._regime_answers import RegimeAnswers, RegimeTables
from tailfit.processes.result import TOLERANCE

if TYPE_CHECKING:
    from tailfit.fitting._backtest import Backtest
    from tailfit.fitting._dual import FittedStorage
    from tailfit.fitting._regime_fit import RegimeFit
    from tailfit.fitting._scenario import Scenario
    from tailfit.laws.treaties import Reinsurance
    from tailfit.processes.rules import PremiumRule
    from tailfit.report import Report


class Fit(Figures):
    """A fitted model, which cannot be changed. Make one with `tailfit.fit` or `tailfit.load`.

    Each table of figures has the arguments, then:

    - `predictive`: the figure for the mixture of all draws, which is the one to act on;
    - `median`, `lower` and `upper`: the posterior of the true figure, with an equal-tailed interval
      of probability `interval`;
    - `plug_in`: the figure at the maximum-likelihood values, which ignores their uncertainty.
    """

    def report(
        self,
        *,
        solvency_sigma: float | None = None,
        reinsurance: Reinsurance = (),
        basis: str = "median",
        repricing: bool = False,
        backtest: Backtest | None = None,
        progress: Callable[[str], object] | None = None,
    ) -> Report:
        """Compute the tables and figures of the capital report.

        Args:
            solvency_sigma: Adds the Solvency II benchmark for premium risk, 3 × σ × premium, with
                this standard deviation as a fraction of the premium.
            reinsurance, basis: Add the figures net of these treaties; see `scenario`.
            repricing: Adds the comparison of premium rules.
            backtest: Adds this result of `tailfit.backtest`.
            progress: Called with a few words at the start of each stage.
        """
        from tailfit.report import Report

        return Report(
            self,
            solvency_sigma=solvency_sigma,
            reinsurance=reinsurance,
            basis=basis,
            repricing=repricing,
            backtest=backtest,
            progress=progress,
        )

    def save(self, path: PathLike) -> None:
        """Write the fit to one NetCDF file, which `tailfit.load` reads."""
        write_all({Path(path): _storage.dumps(self._state)})

    def scenario(
        self,
        reinsurance: Reinsurance = (),
        *,
        basis: str = "median",
        loading: float | None = None,
        premium: float | None = None,
        interest: float | None = None,
        claim_limit: float | None = None,
    ) -> Scenario:
        """The same draws under reinsurance or other terms; see `Scenario` for the arguments."""
        from tailfit.fitting._scenario import Scenario

        terms = {"loading": loading, "premium": premium, "interest": interest}
        return Scenario(self, reinsurance, basis=basis, claim_limit=claim_limit, **terms)

    def layer_cost(
        self, reinsurance: Reinsurance, *, interval: float | None = None
    ) -> pd.DataFrame:
        """What each treaty is expected to pay a year."""
        from tailfit.fitting._layers import layer_cost

        return layer_cost(self, reinsurance, interval=interval)

    def premium_needed(
        self,
        capital: ArrayLike,
        level: float = 0.995,
        horizon: float = 1.0,
        *,
        interval: float | None = None,
        tolerance: float = TOLERANCE,
    ) -> pd.DataFrame:
        """The least premium a year with a ruin probability of at most 1 − level, by capital."""
        return self.scenario().premium_needed(
            capital, level, horizon, interval=interval, tolerance=tolerance
        )

    def capital_by_retention(
        self,
        retention: ArrayLike | None = None,
        measure: str = "ruin",
        level: float = 0.995,
        horizon: float = 1.0,
        *,
        limit: float = np.inf,
        share: float = 1.0,
        reinsurance_loading: float | None = None,
        basis: str = "median",
        draws: int = 1000,
        interval: float | None = None,
        tolerance: float = 1e-2,
    ) -> pd.DataFrame:
        """The net capital under one layer at each retention, with its premium; last, the gross."""
        from tailfit.fitting._retention import capital_by_retention

        return capital_by_retention(
            self,
            retention,
            measure,
            level,
            horizon,
            limit=limit,
            share=share,
            reinsurance_loading=reinsurance_loading,
            basis=basis,
            draws=draws,
            interval=interval,
            tolerance=tolerance,
        )

    @property
    def regimes(self) -> RegimeFit | None:
        """The fitted regimes, if they were asked for."""
        return self._state.regimes

    def regime_capital(
        self,
        measure: str = "ruin",
        level: ArrayLike = 0.995,
        horizon: float = 1.0,
        *,
        effort: float = 1.0,
        interval: float | None = None,
    ) -> RegimeTables:
        """Three tables of capital: `under` regimes, `without` them, and the `change`.

        The change is simulated, with paths in proportion to `effort`.
        """
        rows = [(measure, float(each)) for each in several("level", level, PROBABILITY)]
        return self._under_regimes(effort, interval).capital(rows, horizon)

    def regime_ruin_probability(
        self,
        capital: ArrayLike,
        horizon: float = 1.0,
        *,
        effort: float = 1.0,
        interval: float | None = None,
    ) -> RegimeTables:
        """As `regime_capital`, for the probability of ruin within a finite horizon."""
        answers = self._under_regimes(effort, interval)
        return answers.ruin_probability(several("capital", capital), horizon)

    def mixing(self) -> pd.DataFrame:
        """The posterior probabilities that the regimes mix fast, slowly, or neither."""
        return self._under_regimes(1.0, None).mixing()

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
        """Ruin under premiums that follow the claims, and its change from the fixed premium."""
        from tailfit.fitting._history import observed_history
        from tailfit.fitting._repricing import repricing

        state, settings = self._state, self._state.settings
        past = observed_history(state.claims, state.cost, settings.claim_limit, settings.projects)
        answers, capitals = self._answers(interval, tolerance), several("capital", capital)
        return repricing(answers, past, capitals, horizon, rules, effort, self.seed)

    def adjustment_coefficients(
        self, level: float = 0.995, *, interval: float | None = None
    ) -> pd.DataFrame:
        """The rate at which ruin falls with capital, by premium rule, for limited claims."""
        from tailfit.fitting._adjustment import adjustment_coefficients

        return adjustment_coefficients(self._answers(interval), self._state.cost, level)

    def storage(
        self, *, base: float = 0.0, interval: float | None = None, tolerance: float = TOLERANCE
    ) -> FittedStorage:
        """The storage process dual to the fitted risk process; its cycles end at `base`."""
        from tailfit.fitting._dual import FittedStorage

        return FittedStorage(self._answers(interval, tolerance), self.seed, base)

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

    def _under_regimes(self, effort: float, interval: float | None) -> RegimeAnswers:
        if self.regimes is None:
            raise InputError("This fit has no regimes; fit with regimes='hidden', or with spells.")
        effort = number("effort", effort, POSITIVE)
        return RegimeAnswers(self._answers(interval), self.regimes, self.seed, effort)

    def _repr_html_(self) -> str:
        from tailfit.report._html import render_fit

        return render_fit(self)
