"""The result of a fit: its own figures, and the further questions that can be put to it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailfit._arrays import POSITIVE, PROBABILITY, count, number, several
from tailfit._files import PathLike, rescuing, write_file
from tailfit._notice import Notice
from tailfit._views import view
from tailfit.bayes import Prior
from tailfit.components import (
    CountFit,
    Domain,
    InterestFit,
    RegimeFit,
    domain_of_attraction,
    judge,
    largest_claims,
)
from tailfit.data import Claims
from tailfit.fitting import _programmes, _retention, _saving
from tailfit.fitting._estimate import Fitted
from tailfit.fitting._figures import Figures
from tailfit.fitting._scenario import Scenario
from tailfit.fitting._sensitivity import sensitivity
from tailfit.fitting._storage_process import FittedStorage
from tailfit.fitting.changes import explain_change
from tailfit.forecast import (
    Line,
    RegimeTables,
    adjustment_coefficients,
    capital_under_regimes,
    credibility,
    layer_cost,
    mixing,
    ruin_under_regimes,
    ultimates,
)
from tailfit.laws import Programme, Reinsurance
from tailfit.processes import TOLERANCE


class Fit(Figures):
    """A fitted model, which cannot be changed. Make one with `tailfit.fit` or `tailfit.load`.

    Each table of figures has the arguments, then:

    - `predictive`: the figure for the mixture of all draws, which is the one to act on;
    - `median`, `lower` and `upper`: the posterior of the true figure, with an equal-tailed interval
      of probability `interval`;
    - `plug_in`: the figure at the maximum-likelihood values, which ignores their uncertainty.

    Examples:
        >>> table = fit.capital("var", level=[0.99, 0.995])
        >>> table.columns[-5:].tolist()
        ['predictive', 'median', 'lower', 'upper', 'plug_in']
        >>> parameter_risk = table["predictive"] - table["plug_in"]
    """

    _fitted: Fitted
    _line: Line

    def __init__(self, fitted: Fitted) -> None:
        vars(self).update(
            _fitted=fitted, _line=fitted.line, _notices=fitted.notices, _model=fitted.forecast()
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A Fit cannot be changed; call fit again.")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._fitted,)

    def __repr__(self) -> str:
        settings = self._line.settings
        tail = "averaged" if settings.tail == "average" else settings.tail
        return f"<Fit of {len(self.claims):,} claims: {tail} tail, {settings.draws:,} draws>"

    @property
    def claims(self) -> Claims:
        """The claims fitted, restated if there was inflation."""
        return self._line.claims

    @property
    def restated_claims(self) -> Claims:
        """The claims as they would be recorded next year, to which the severity is fitted.

        Thresholds, the largest claims and the plots of the tail are in these amounts. They are
        `claims` themselves, unless prices or floors have moved, or claims are open, late or part
        of an event.

        Examples:
            >>> on_level = fit.restated_claims.yearly()
        """
        return self._line.restated

    @cached_property
    def idata(self) -> Any:
        """The posterior as ArviZ's object. A family's parameters are drawn given that family."""
        return self._line.inference_data()

    @property
    def threshold(self) -> float:
        """The threshold given, or the most probable one, at which the plug-in tail starts."""
        return self._line.severity.threshold

    @property
    def interest(self) -> float:
        """The force of interest; if it is estimated, its maximum-likelihood value."""
        return float(self.plug_in.interest)

    @property
    def interest_fit(self) -> InterestFit | None:
        """The model of interest, if a series of rates was given."""
        return self._line.interest

    @property
    def count_fit(self) -> CountFit | None:
        """The model of the frequency, unless one Poisson rate was enough."""
        return self._line.frequency.counts

    def summary(self, *, interval: float | None = None) -> pd.DataFrame:
        """A row for each parameter: median, lower, upper, ess, r_hat and plug_in.

        xi, alpha and sigma are those of the GPD tail; like the other families' parameters, they are
        given that family, whatever its weight. With `tail="pareto"` they are that tail's.
        `intensity` is that of the year to come; under regimes it has the luck of the period
        observed, and the figures use the long-run one of `process`. Then come the trend and the
        dispersion of the numbers, price_trend and price_shock, interest, its autocorrelation and
        inflation, where the fit has them. So do event_rate and event_xi, the mean_delay of reports
        in years, the open_factor from the open claims' total to their ultimate, and attritional.

        Examples:
            >>> shape = fit.summary().loc["xi", ["median", "lower", "upper"]]
        """
        return self._line.summary(self._forecast(interval).interval)

    def ultimates(self, *, interval: float | None = None) -> pd.DataFrame:
        """Each past year as it stands and as it is expected to end, and last their total.

        `claims`, `amount` and the part of it that is `open` are as recorded, at the prices of any
        `inflation`. `developed` has the open claims at their ultimates, with those that will cross
        the floor. `ultimate_claims` and `ultimate` add the IBNR claims, and the latter has an
        interval. They serve to read the past rightly, and are no reserve.

        Examples:
            >>> years = segments.fits["Liability"].ultimates()
            >>> ibnr = years["ultimate"] - years["amount"]
        """
        return ultimates(self._line, self._forecast(interval).interval)

    def weights(self) -> pd.DataFrame:
        """The posterior probability of each tail family (a column) at each threshold (a row).

        Examples:
            >>> by_family = fit.weights().sum()
        """
        severity = self._line.severity
        thresholds = severity.posterior.thresholds
        amounts = severity.sample.amounts
        above = amounts.size - np.searchsorted(amounts, thresholds, side="right")
        return pd.DataFrame({"threshold": thresholds, "exceedances": above, **severity.shares})

    def domain_of_attraction(self) -> Domain:
        """The kind of tail, with the evidence. A fit of the GPD alone samples the others first."""
        settings = self._line.settings
        if settings.tail == "gpd":
            return domain_of_attraction(
                self.restated_claims,
                settings.threshold,
                prior=settings.prior,
                projection=settings.projection,
                seed=self.seed,
            )
        return judge(self._line.severity.posterior)

    def credibility(self, *, interval: float | None = None) -> pd.DataFrame:
        """How much of the fit is its `Prior.benchmark`: a row for `alpha` and for `claims_a_year`.

        Beside the benchmark's range stand the posterior's median, lower and upper. `prior_share` is
        the part of the posterior's precision that the benchmark supplies, so one less that is the
        credibility of the claims. `gap` is how many standard errors the claims lie above it.

        Examples:
            >>> prior = tf.Prior.benchmark(alpha=(1.3, 2.0))
            >>> few = tf.Claims([11, 14, 19, 32, 70], duration=1, truncation=10)
            >>> share = tf.fit(few, loading=0.2, prior=prior).credibility()["prior_share"]
        """
        return credibility(self._line, self._forecast(interval).interval)

    def largest_claims(self, number: int = 5, *, interval: float | None = None) -> pd.DataFrame:
        """The largest uncensored claims, beside their range in new samples from the posterior.

        `p_value` is the probability of one at least as large; near 0 the tail is too light, and
        near 1 too heavy.

        Examples:
            >>> check = fit.largest_claims(3)
        """
        width = self._forecast(interval).interval
        return largest_claims(self._line.severity, count("number", number), width, self.seed)

    def sensitivity(
        self,
        measure: str = "ruin",
        level: float = 0.995,
        horizon: float = 1.0,
        *,
        priors: Mapping[str, Prior] | None = None,
        resample: bool = True,
        draws: int | None = None,
        interval: float | None = None,
        tolerance: float = 1e-2,
    ) -> pd.DataFrame:
        """The capital with the threshold, the tail family or the prior changed, one at a time.

        Columns: varied, to, its weight in this fit, predictive, median, lower and upper. The first
        row is the figure of `capital`, and the others are measured from it with 1,000 draws each.
        Given `draws`, every row is just the figure of so many. The priors "lighter" and "heavier"
        move every family's shape by one standard deviation, by reweighting the draws. `priors` adds
        others by name, each sampled anew. A fit at a given threshold, or of the GPD alone, must
        also sample for the other thresholds or families; `resample=False` leaves those rows out.

        Examples:
            >>> table = fit.sensitivity("var", resample=False, draws=40)
        """
        levels = several("level", number("level", level), PROBABILITY)
        forecast, question = self._forecast(interval, tolerance), (measure, levels, horizon)
        size = None if draws is None else count("draws", draws)
        return sensitivity(forecast, question, size, priors or {}, resample)

    def report(
        self,
        *,
        solvency_sigma: float | None = None,
        reinsurance: Reinsurance = (),
        basis: str = "median",
        programmes: Mapping[str, Reinsurance] | None = None,
        cost_of_capital: float = 0.06,
        repricing: bool = False,
        backtest: Any = None,
        progress: Callable[[str], object] | None = None,
    ) -> Any:
        """Compute the tables and figures of the capital `Report`.

        Args:
            solvency_sigma: Adds the Solvency II benchmark for premium risk, 3 × σ × premium, with
                this standard deviation as a fraction of the premium.
            reinsurance, basis: Add the figures net of these treaties; see `scenario`.
            programmes, cost_of_capital: Add the table of `compare`, and let the reader pick among
                those programmes.
            repricing: Adds the comparison of premium rules.
            backtest: Adds this result of `tailfit.backtest`.
            progress: Called with a few words at the start of each stage.
        """
        return view(
            "fit",
            self,
            solvency_sigma=solvency_sigma,
            reinsurance=reinsurance,
            basis=basis,
            programmes=programmes,
            cost_of_capital=cost_of_capital,
            repricing=repricing,
            backtest=backtest,
            progress=progress,
        )

    def save(self, path: PathLike) -> None:
        """Write the fit to one NetCDF file, which `tailfit.load` reads.

        Examples:
            >>> fit.save("fit.nc")
            >>> tf.load("fit.nc").seed == fit.seed
            True
        """
        with rescuing(path, {"fit.nc": self._saved}):
            write_file(path, "fit", self._saved)

    def scenario(
        self,
        reinsurance: Reinsurance = (),
        *,
        basis: str = "median",
        loading: float | None = None,
        premium: float | None = None,
        expenses: float | None = None,
        interest: float | None = None,
        claim_limit: float | None = None,
    ) -> Scenario:
        """The same draws under reinsurance or other terms; see `Scenario` for the arguments.

        Examples:
            >>> capped = fit.scenario(claim_limit=100, loading=0.1).capital("tvar", level=0.99)
        """
        terms = {"loading": loading, "premium": premium, "expenses": expenses, "interest": interest}
        return Scenario(self, reinsurance, basis=basis, claim_limit=claim_limit, **terms)

    def layer_cost(
        self, reinsurance: Reinsurance, *, interval: float | None = None
    ) -> pd.DataFrame:
        """The expected payments a year of each treaty, for the share placed and before any loading.

        They are after any annual terms, and take no account of reinstatement premiums; for those
        see `pure_premium`. After the five values comes `observed`, the burning cost: what the
        treaty would have paid a year on the recorded amounts, at the projected frequency. The
        predictive cost of an unlimited cover is infinite whenever the predictive mean claim is. Its
        Monte Carlo error is in `attrs["monte_carlo_error"]`.

        Examples:
            >>> table = fit.layer_cost(tf.Layer(retention=50, limit=100))
            >>> against_burning_cost = table["predictive"] / table["observed"]

        References:
            Sundt, "On excess of loss reinsurance with reinstatements".
        """
        return layer_cost(self._forecast(interval), Programme.of(reinsurance))

    def pure_premium(
        self, reinsurance: Reinsurance, *, interval: float | None = None
    ) -> pd.DataFrame:
        """The premium of each treaty that, with its reinstatement premiums, just meets its cost.

        It is E[recovery] / (1 + E[reinstatement premiums over the premium]). Without paid
        reinstatements it is the `layer_cost`, whose columns it has.

        Examples:
            >>> table = fit.pure_premium(tf.Layer(retention=20, limit=30, reinstatements=[1, 1]))

        References:
            Sundt, "On excess of loss reinsurance with reinstatements".
        """
        return layer_cost(self._forecast(interval), Programme.of(reinsurance), "pure_premium")

    def exhaustion(
        self, reinsurance: Reinsurance, *, interval: float | None = None
    ) -> pd.DataFrame:
        """The probability that a year uses up all of each treaty's cover.

        It is 0 for a treaty without an annual limit. The columns are `treaty` and the five values.

        Examples:
            >>> table = fit.exhaustion(tf.Layer(retention=20, limit=30, reinstatements=[1, 1]))

        References:
            Sundt, "On excess of loss reinsurance with reinstatements".
        """
        return layer_cost(self._forecast(interval), Programme.of(reinsurance), "exhaustion")

    compare = _programmes.compare
    capital_by_retention = _retention.capital_by_retention
    explain_change = explain_change

    @property
    def regimes(self) -> RegimeFit | None:
        """The fitted regimes, if they were asked for."""
        return self._line.regimes.fit if self._line.regimes else None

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

        The first is that of `capital`, unless the fit leaves regimes out. The second has the fit's
        model of the counts alone. The change is simulated, with work in proportion to
        `effort`.
        """
        forecast = self._forecast(interval).asking(effort=number("effort", effort, POSITIVE))
        return capital_under_regimes(
            forecast, measure, self._several("level", level, PROBABILITY), horizon
        )

    def regime_ruin_probability(
        self,
        capital: ArrayLike,
        horizon: float = 1.0,
        *,
        effort: float = 1.0,
        interval: float | None = None,
    ) -> RegimeTables:
        """As `regime_capital`, for the probability of ruin within a finite horizon."""
        forecast = self._forecast(interval).asking(effort=number("effort", effort, POSITIVE))
        return ruin_under_regimes(forecast, self._several("capital", capital), horizon)

    def mixing(self) -> pd.DataFrame:
        """The posterior probabilities that the regimes mix fast, slowly, or neither.

        References:
            Embrechts and Samorodnitsky, "Ruin problem and how fast stochastic processes mix",
            Theorems 2.1 and 2.3.
        """
        return mixing(self._model)

    def adjustment_coefficients(
        self, level: float = 0.995, *, interval: float | None = None
    ) -> pd.DataFrame:
        """γ, the rate at which ultimate ruin falls with capital, for a fit with a claim limit.

        There is a row for the fixed premium, whose γ is 0 in the draws where it is too low, and one
        for the running mean. The mean of e^(−γu) over the draws has no one exponent. The predictive
        γ is that of the single exponential that falls to 1 − level at the same capital, and 0 if
        the mean never does.

        Examples:
            >>> table = fit.scenario(claim_limit=50).gross.adjustment_coefficients()

        References:
            Asmussen, "On the ruin problem for some adapted premium rules", equation 1.7 and
            Theorem 3.
        """
        return adjustment_coefficients(self._forecast(interval), level)

    def storage(
        self, *, base: float = 0.0, interval: float | None = None, tolerance: float = TOLERANCE
    ) -> FittedStorage:
        """The storage process dual to the fitted risk process; its cycles end at `base`.

        Examples:
            >>> levels = fit.storage().tail_probability([500, 1000])

        References:
            Asmussen, "Subexponential asymptotics for stochastic processes", equation 1.4.
        """
        return FittedStorage(self._forecast(interval, tolerance), base)

    def _repr_html_(self) -> str:
        return str(view("notebook", self))

    def _saved(self) -> bytes:
        return _saving.dumps(self._fitted)

    def _with_terms(self, **changes: Any) -> Self:
        """The fit with these terms in place of its own: none of them enters the posterior."""
        if not changes:
            return self
        line, terms, stale = (
            self._line,
            replace(self._fitted.terms, **changes),
            tuple[Notice, ...](),
        )
        if "interest" in changes and line.interest:
            others = {name: each for name, each in line.components.items() if name != "interest"}
            stale, line = line.interest._notices, replace(line, components=others)
        # A notice about a premium or an interest that has been replaced would mislead.
        kept = [n for n in self._notices if not n.code.startswith("terms.") and n not in stale]
        other = type(self)(Fitted(line, terms, (*terms.notices(line), *kept)))
        vars(other)["_model"] = (
            self._model.of_line(terms=terms) if line is self._line else other._model
        )
        return other
