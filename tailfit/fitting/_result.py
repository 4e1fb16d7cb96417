"""The result of a fit: its own figures, and the further questions that can be put to it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
from numpy.typing import ArrayLike

from tailfit._arrays import POSITIVE, PROBABILITY, number, several
from tailfit._files import PathLike, write_all
from tailfit.errors import InputError
from tailfit.fitting import _adjustment, _layers, _repricing, _retention, _storage
from tailfit.fitting._dual import FittedStorage
from tailfit.fitting._fitted import Fitted
from tailfit.fitting._history import history_of
from tailfit.fitting._regime_answers import RegimeAnswers, RegimeTables
from tailfit.fitting._regime_fit import RegimeFit
from tailfit.fitting._scenario import Scenario
from tailfit.laws import Reinsurance
from tailfit.processes import TOLERANCE, PremiumRule

if TYPE_CHECKING:
    from tailfit.fitting._backtest import Backtest
    from tailfit.report import Report


class Fit(Fitted):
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
        terms = {"loading": loading, "premium": premium, "interest": interest}
        return Scenario(self, reinsurance, basis=basis, claim_limit=claim_limit, **terms)

    layer_cost = _layers.layer_cost
    capital_by_retention = _retention.capital_by_retention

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

        See `Scenario.premium_needed`, which also allows for reinsurance.
        """
        return self.scenario().premium_needed(
            capital, level, horizon, interval=interval, tolerance=tolerance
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
        """Ruin under premiums that follow the claims, and its change from the fixed premium.

        `rules` are by default the running mean and windows of five years and of one. Each has the
        fixed premium's loading, and starts from the observed claims. The changes are simulated,
        with work in proportion to `effort`.

        The columns are capital, horizon, rule, first_premium and quantity, then the five values.
        The predictive "difference" and "ratio" are those of the predictive probabilities; the other
        values are taken draw by draw. `attrs["monte_carlo_error"]` is the standard error of each
        predictive value, given the draws, and `attrs["interval_error"]` the largest such error of
        the median and the bounds.
        """
        answers, capitals = self._answers(interval, tolerance), several("capital", capital)
        past = history_of(self._state)
        return _repricing.repricing(answers, past, capitals, horizon, rules, effort, self.seed)

    def adjustment_coefficients(
        self, level: float = 0.995, *, interval: float | None = None
    ) -> pd.DataFrame:
        """γ, the rate at which ultimate ruin falls with capital, for a fit with a claim limit.

        There is a row for the fixed premium, whose γ is 0 in the draws where it is too low, and one
        for the running mean. The mean of e^(−γu) over the draws has no one exponent. The predictive
        γ is that of the single exponential that falls to 1 − level at the same capital, and 0 if
        the mean never does.
        """
        return _adjustment.adjustment_coefficients(self._answers(interval), self._state.cost, level)

    def storage(
        self, *, base: float = 0.0, interval: float | None = None, tolerance: float = TOLERANCE
    ) -> FittedStorage:
        """The storage process dual to the fitted risk process; its cycles end at `base`."""
        return FittedStorage(self._answers(interval, tolerance), self.seed, base)

    def _under_regimes(self, effort: float, interval: float | None) -> RegimeAnswers:
        if self.regimes is None:
            raise InputError("This fit has no regimes; fit with regimes='hidden', or with spells.")
        effort = number("effort", effort, POSITIVE)
        return RegimeAnswers(self._answers(interval), self.regimes, self.seed, effort)

    def _repr_html_(self) -> str:
        from tailfit.report import render_fit

        return render_fit(self)
