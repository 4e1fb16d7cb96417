"""The claim intensity, with exposure, trend, season and overdispersion."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from tailfit._arrays import POSITIVE, Flags, Floats, choice, number
from tailfit._messages import option
from tailfit._notice import Notice
from tailfit._warn import warn
from tailfit.bayes import Prior, diagnosed, sample_counts
from tailfit.components._series_fit import SeriesFit
from tailfit.components._settings import PROJECTIONS, Settings
from tailfit.data import Claims, Counts, bounds
from tailfit.errors import InputError
from tailfit.estimators import (
    Cells,
    Regression,
    centre,
    counts_of,
    monthly_cells,
    regress,
    season_factors,
    tests_of,
    yearly_cells,
)


class Form(NamedTuple):
    """Which terms a model of the counts has."""

    dispersed: bool
    trend: bool
    season: bool

    @classmethod
    def chosen(cls, tests: pd.DataFrame, counts: str, **terms: bool | None) -> "Form":
        """The terms asked for, and of those left open the ones that the tests find clear."""
        terms["dispersion"] = None if counts == "auto" else counts == "negative_binomial"
        needs = {
            "dispersion": "Negative binomial counts need claims of at least two calendar years",
            "trend": "A trend, and so the latest level, needs claims of three or more years",
            "season": "A season needs dates that give the month, and a whole calendar year",
        }
        for name, need in needs.items():
            if not isinstance(terms[name], bool | None):
                raise InputError(f"{name} must be True, False or None, but is {terms[name]!r:.40}.")
            if terms[name] and np.isnan(tests.loc[name, "p_value"]):
                raise InputError(f"{need}; leave that choice out.")
        clear = tests["clear"]
        return cls(*(bool(clear[k] if terms[k] is None else terms[k]) for k in needs))


class Levels(NamedTuple):
    """Turns a regression's coefficients into claims a year, counting all recorded claims."""

    cells: Cells
    shape: Floats  # each year's exposure over the mean one
    latest: float  # the middle of the last twelve months, from the centre
    scale: float  # recorded claims for each that is counted

    @classmethod
    def of(cls, claims: Claims, counts: Counts, trend: bool, season: Floats | None) -> "Levels":
        cells = yearly_cells(counts, trend, season)
        assert claims.period is not None
        latest = bounds(claims.period)[1] - 0.5 - centre(counts)
        exposure = counts.yearly["exposure"].to_numpy()
        shape = exposure / np.average(exposure, weights=cells.years)
        return cls(cells, shape, latest, len(claims) / cells.counts.sum())

    def named(self, coefficients: Floats) -> dict[str, Floats]:
        """The parameters, from coefficients along the last axis."""
        rates = self.scale * np.exp(coefficients @ self.cells.design.T) * self.shape
        parameters = {"intensity": np.average(rates, axis=-1, weights=self.cells.years)}
        slope = coefficients[..., 1] if coefficients.shape[-1] > 1 else None
        if slope is not None or np.ptp(self.shape):
            growth = 0 if slope is None else slope * self.latest
            parameters["latest"] = (
                self.scale * self.shape[-1] * np.exp(coefficients[..., 0] + growth)
            )
        return parameters if slope is None else parameters | {"trend": slope}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class CountFit(SeriesFit):
    """A model of the frequency. Make one with `fit_counts`.

    `draws` and `plug_in` hold the parameters that it has, by name:

    - `intensity`: claims a year, as a mean over the period;
    - `latest`: claims a year in its last twelve months, with a trend or a changing exposure;
    - `forecast`: claims a year in the year to come, and `exposure`: that year's, in a default fit;
    - `trend`: the yearly change in the log of the claims for each unit of exposure;
    - `dispersion`: d, where a year's count has variance λ + dλ²;
    - `season_1` to `season_12`: each month's rate over the year's.

    For the counts of a default fit, `plug_in` holds the posterior's central values.

    Attributes:
        floor: Only claims from this amount were counted; intensities are scaled up to all claims.
        yearly: By year: the share `observed`, `exposure`, the `claims` counted and `expected`.
        tests: The table of `count_tests`.

    Examples:
        >>> counts = tf.fit_counts(claims, "poisson", trend=True, season=False)
        >>> past = counts.yearly[["claims", "expected"]]
        >>> to_come = np.quantile(counts.project("latest"), [0.05, 0.5, 0.95])
    """

    floor: float
    yearly: pd.DataFrame
    tests: pd.DataFrame

    def project(self, projection: str = "mean", exposure: float | None = None) -> Floats:
        """The draws of the claims a year to come.

        `projection` is "mean" for the period's mean, "latest" for the level at its end, or in a
        default fit "forecast". With `exposure`, that rate for each unit of exposure is applied to
        so many units.
        """
        return np.asarray(projected(self.draws, self.yearly, projection, exposure))

    @classmethod
    def _independent(
        cls,
        draws: dict[str, Floats],
        central: dict[str, float],
        evidence: tuple[Claims, Counts, pd.DataFrame],
        expected: Floats,
        settings: Settings,
        notices: tuple[Notice, ...],
    ) -> Self:
        """The fit of draws that need no diagnostics."""
        claims, counts, tests = evidence
        return cls(
            draws=draws,
            plug_in=central,
            interval=settings.interval,
            _notices=notices,
            _errors={name: float(each.std()) for name, each in draws.items()},
            _diagnostics=pd.DataFrame({"ess": float(settings.draws), "r_hat": 1.0}, list(draws)),
            floor=counts.floor,
            yearly=_years(claims, counts, expected),
            tests=tests,
        )


def _years(claims: Claims, counts: Counts, expected: Floats) -> pd.DataFrame:
    yearly = counts.yearly.drop(columns=["time", "speed"], errors="ignore").assign(
        expected=expected
    )
    return yearly if claims.exposure else yearly.assign(exposure=np.nan)


def known_exposure(known: bool) -> None:
    """Refuse a future exposure that has no past one to compare with."""
    if not known:
        raise InputError(
            f"A future exposure needs that of the past years; give it with {option('exposure')}."
        )


def projected(
    values: dict[str, Any], yearly: pd.DataFrame, projection: str, exposure: float | None
) -> Any:
    """See `CountFit.project`; `values` are draws or estimates."""
    latest = choice("projection", projection, PROJECTIONS) == "latest"
    if latest and "latest" not in values:
        raise InputError("These counts have one level; fit them with trend=True for the latest.")
    if projection == "forecast" and projection not in values:
        raise InputError("Only the counts of a default fit have a forecast; ask for 'mean'.")
    level = values["intensity" if projection == "mean" else projection]
    if exposure is None:
        return level
    known = yearly["exposure"].to_numpy()
    known_exposure(not np.isnan(known).any())
    then = known[-1] if latest else np.average(known, weights=yearly["observed"])
    then = values["exposure"] if projection == "forecast" else then
    return level * number("exposure", exposure, POSITIVE) / then


def fit_counts(
    claims: Claims,
    counts: str = "auto",
    *,
    trend: bool | None = None,
    season: bool | None = None,
    prior: Prior | None = None,
    draws: int = 4000,
    chains: int = 4,
    interval: float = 0.9,
    seed: int = 1,
) -> CountFit:
    """Fit the frequency, by maximum likelihood and as a posterior.

    Args:
        claims: Claims with dates. Their exposure is used if they have one.
        counts: "poisson", "negative_binomial", or "auto" for the latter if overdispersion is clear.
            The intervals of "auto" also allow for one that is too slight to be clear.
        trend, season: Whether the model has one. None means if `count_tests` finds it clear.

    The other arguments are those of `fit`.

    Examples:
        >>> counts = tf.fit_counts(claims, "poisson", trend=True, season=False)
        >>> print(f"{counts.plug_in['trend']:.3f}")  # of the claims from the highest floor
        -0.002

    References:
        Cameron and Trivedi, "Regression Analysis of Count Data": Poisson and negative binomial
        regression.
    """
    settings = Settings(
        counts=counts,
        prior=Prior() if prior is None else prior,
        draws=draws,
        chains=chains,
        interval=interval,
        seed=seed,
    )
    table = counts_of(claims)
    tests = tests_of(table)
    form = Form.chosen(tests, settings.counts, trend=trend, season=season)
    doubted = settings.counts == "auto" and tests["p_value"].notna()["dispersion"]
    result = estimate_counts(claims, table, tests, form, settings, bool(doubted))
    warn(*result._notices)
    return result


def _best_season(counts: Counts, form: Form) -> tuple[Cells, Floats]:
    slope = regress(yearly_cells(counts, True)).coefficients[1] if form.trend else 0.0
    months = monthly_cells(counts, slope)
    assert months is not None
    return months, season_factors(regress(months).coefficients)


def _season_draws(months: Cells, settings: Settings) -> tuple[dict[str, Floats], Flags]:
    prior = settings.prior
    _, waves, lost = sample_counts(months, True, prior.season_sd, (0, 0), prior, settings.run(5))
    shares = season_factors(waves)
    return {f"season_{month + 1}": shares[..., month] for month in range(12)}, lost


def seasons(
    counts: Counts, form: Form, settings: Settings
) -> tuple[Floats | None, dict[str, Floats], tuple[Notice, ...]]:
    """If the form has a season: the months' factors, their draws and the sampler's notices."""
    if not form.season:
        return None, {}, ()
    months, factors = _best_season(counts, form)
    draws, diverging = _season_draws(months, settings)
    return factors, {k: each.ravel() for k, each in draws.items()}, diagnosed(draws, diverging)[1]


def best_counts(
    claims: Claims, counts: Counts, form: Form
) -> tuple[Levels, Regression, Cells | None, Floats | None]:
    """The maximum-likelihood model: its levels, its years, its months and their factors."""
    months = factors = None
    if form.season:
        months, factors = _best_season(counts, form)
    levels = Levels.of(claims, counts, form.trend, factors)
    return levels, regress(levels.cells, None if form.dispersed else 0.0), months, factors


def estimate_counts(
    claims: Claims,
    counts: Counts,
    tests: pd.DataFrame,
    form: Form,
    settings: Settings,
    doubted: bool = False,
) -> CountFit:
    """Fit, and keep the notices. If `doubted`, a dispersion is sampled though the form has none."""
    prior, (levels, fit, months, factors) = settings.prior, best_counts(claims, counts, form)
    experience = prior.intensity_claims, prior.intensity_years * levels.scale
    dispersion, coefficients, diverging = sample_counts(
        levels.cells, form.dispersed or doubted, prior.trend_sd, experience, prior, settings.run(4)
    )
    draws, best = levels.named(coefficients), levels.named(fit.coefficients)
    # The delta method, with central differences along the covariance's own axes.
    steps = 1e-3 * np.linalg.cholesky(fit.covariance).T
    above, below = levels.named(fit.coefficients + steps), levels.named(fit.coefficients - steps)
    errors = {name: float(np.linalg.norm(above[name] - below[name]) / 2e-3) for name in best}
    if form.dispersed:
        draws["dispersion"], best["dispersion"] = dispersion, np.array(fit.dispersion)
    if months is not None and factors is not None:
        season, lost = _season_draws(months, settings)
        draws, diverging = draws | season, diverging | lost
        best |= dict(zip(season, factors, strict=True))
    diagnostics, sampling = diagnosed(draws, diverging)
    return CountFit(
        draws={name: values.ravel() for name, values in draws.items()},
        plug_in={name: float(value) for name, value in best.items()},
        interval=settings.interval,
        _notices=sampling,
        _errors=errors,
        _diagnostics=diagnostics,
        floor=counts.floor,
        yearly=_years(claims, counts, fit.means),
        tests=tests,
    )
