"""The two ways to a `Fit`: from claims, and from a saved file."""

from collections.abc import Callable, Sequence
from typing import Any

from tailfit._files import PathLike
from tailfit._warn import warn
from tailfit.bayes import Prior
from tailfit.components import Attritional
from tailfit.data import Claims, Prices, Rates
from tailfit.errors import InputError
from tailfit.fitting import _saving
from tailfit.fitting._estimate import estimate
from tailfit.fitting._inputs import chosen, seeded, settle
from tailfit.fitting._result import Fit


def fit(
    claims: Claims,
    *,
    loading: float | None = None,
    premium: float | None = None,
    expenses: float = 0.0,
    attritional: Attritional | None = None,
    development: Any = None,
    interest: float | Rates | Any = 0.0,
    inflation: float | Prices | Any = None,
    counts: str = "auto",
    projection: str = "forecast",
    complete: bool = False,
    future_exposure: float | None = None,
    regimes: Any = None,
    leave_out: str | Sequence[str] = (),
    threshold: float | str = "auto",
    tail: str = "auto",
    claim_limit: float | None = None,
    prior: Prior | None = None,
    draws: int = 4000,
    chains: int = 4,
    interval: float = 0.9,
    seed: int | None = 1,
    progress: Callable[[str], object] | None = None,
) -> Fit:
    """Fit the severity and the frequency of the claims, with their parameter risk.

    Args:
        claims: From `read_claims`, `load_dataset` or `Claims`; they need dates or a duration.
        loading: The premium is (1 + loading) times the observed claims a year. With neither this
            nor `premium`, 0.2 is assumed, with a warning.
        premium: The premium a year that is available for these claims, and for any
            expenses and attritional losses.
        expenses: The share of the premium that they take. A loading must cover them too.
        attritional: The losses that are too small to be among the claims; see `Attritional`.
        development: What takes an open claim to its ultimate, where the claims have no history of
            valuations: factors by the years since the loss, such as `{1: 1.5, 2: 1.2, 5: 1.0}`, or
            a triangle, pattern or fitted estimator of the package chainladder.
        interest: The force of interest a year, net of claims inflation, as a fraction. Or a series
            of annual rates from `read_rates`, whose long-run force is then estimated; rates without
            prices are taken net of `inflation`.
        inflation: Restates the claims and floors to the end of the period: a rate a year, an index
            from `read_prices`, or "estimate" for the rate of `estimate_inflation`, whose
            uncertainty then enters the figures.
        counts: "poisson" for no walk and no shocks in the frequency, "negative_binomial"
            for claims in clusters, or "auto" to let the counts decide.
        projection: "forecast" lets the frequency and the prices drift, and forecasts next
            year's. "mean" and "latest" give the model of tailfit 0.1, at the period's mean
            frequency or at the end of its trend. A loading applies to the claims at that level.
        complete: Whether all claims of the latest years have been reported. If not, report
            dates show what they lack. Without those, a fall in these years may be only a delay.
        future_exposure: The exposure to come, in the unit of the claims' own exposure.
        regimes: "hidden" to look for regimes in the claim dates, a record of spells as
            `read_spells` takes or gives it, or the result of `fit_regimes`. The figures then allow
            for them, and `counts` and `projection` are about what they leave unexplained.
        leave_out: "regimes" to show those only beside figures for one Poisson rate, and
            "inflation" to take an estimated rate as known. "delay" makes no use of report dates,
            "development" takes open claims as final, and "events" takes every claim alone.
        threshold: Where the tail starts, or "auto" to average over several by cross-validation.
        tail: "gpd", "lognormal", "weibull", or "average" to weigh those by how well they predict;
            or "pareto" for a single-parameter Pareto tail. "auto" is "average" with an automatic
            threshold, and "gpd" with a given one.
        claim_limit: The most that is paid for one claim, in future.
        prior: Replaces the weak default `Prior()`; see also `Prior.benchmark`.
        draws: The number of posterior draws in all, a multiple of `chains`.
        chains: The number of the sampler's chains.
        interval: The probability of the credible intervals in tables.
        seed: Fixes every figure. None picks one, which `Fit.seed` then gives.
        progress: Called with a few words at the start of each stage.

    Examples:
        >>> fit = tf.fit(claims, premium=900, interest=0.03, threshold=10)
        >>> parameters = fit.summary()
        >>> capital = fit.capital("var", level=0.995)["predictive"].item()

    References:
        - Davison and Smith, "Models for exceedances over high thresholds": the tail.
        - McNeil, "Estimating the tails of loss severity distributions using extreme value theory".
        - Vehtari, Gelman and Gabry, "Practical Bayesian model evaluation using leave-one-out
          cross-validation and WAIC": the weights of thresholds and tail families.
    """
    options = seeded(locals())
    if not isinstance(claims, Claims):
        raise InputError(
            "fit needs Claims: use read_claims(file), or Claims(amounts, duration=years)."
        )
    settings, terms = chosen(options)
    fitted = estimate(settle(claims, options, settings), settings, terms, progress or str)
    warn(*fitted.notices)
    return Fit(fitted)


def load(path: PathLike) -> Fit:
    """Open a fit that `Fit.save` wrote. It gives the same tables, without sampling.

    Examples:
        >>> fit.save("fit.nc")
        >>> tf.load("fit.nc").summary().equals(fit.summary())
        True
    """
    return Fit(_saving.read(path))
