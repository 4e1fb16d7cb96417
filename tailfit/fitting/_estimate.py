"""The steps of a fit: each component in turn, and then what the user should know."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailfit import __version__
from tailfit._format import percent, significant
from tailfit._messages import option
from tailfit._notice import Notice
from tailfit._warn import collected
from tailfit.bayes import FAMILIES, sampling_notices
from tailfit.components import (
    UNDATED,
    Benchmark,
    Frequency,
    Sample,
    Settings,
    Severity,
    Switching,
    duration_of,
    estimate_interest,
    sample_tails,
    severity_notices,
)
from tailfit.errors import AssumptionWarning, DataWarning, InputError
from tailfit.fitting._arrivals import arrivals, dropped, weight_of
from tailfit.fitting._inputs import Inputs
from tailfit.fitting._maturing import Matured
from tailfit.forecast import Forecast, Line, Terms, prior_notices, unlikely_years

_IDLE_WEIGHT, _IDLE_R_HAT = 1e-3, 1.1
_POWER_WEIGHT, _POWER_RISE, _POWER_DRAWS = 0.02, 1.25, 1000
_LEFT_OUT = Notice(
    AssumptionWarning,
    "regimes.left_out",
    "Only the figures said to be with regimes allow for them: the report's section, "
    "regime_capital and regime_ruin_probability. All others are for Poisson counts.",
)


class Fitted(NamedTuple):
    """All that a fit holds, and that is saved."""

    line: Line
    terms: Terms
    notices: tuple[Notice, ...]

    def forecast(self) -> Forecast:
        segments = self.line.claims.segments
        alone = segments is not None and (segments == segments[0]).all()
        return Forecast.of(self.line, self.terms, *([str(segments[0])] if alone else []))  # type: ignore[index]


@cache
def versions() -> dict[str, str]:
    """Those of the libraries on which a seed's draws depend."""
    libraries = ("numpy", "scipy", "pymc", "arviz", "nutpie")
    return {"tailfit": __version__, **{name: version(name) for name in libraries}}


def estimate(
    inputs: Inputs,
    settings: Settings,
    terms: Terms,
    announce: Callable[[str], object] = str,
    weigh: bool = True,
) -> Fitted:
    """Fit, and keep the notices without emitting them. Those that `weigh` solve for a capital."""
    benchmarked, years = settings.prior.alpha_lower is not None, duration_of(inputs.claims)
    matured = Matured.of(inputs.claims, settings, announce)
    claims, regimes, interest = matured.claims, None, None
    sample = Sample.of(claims, benchmarked)
    if not (isinstance(settings.threshold, str) or sample.thin(settings)):
        sample.above(settings.threshold)  # refuses an unusable one before any long work
    if inputs.regimes is not None:
        announce("Fitting the regimes")
        regimes = Switching.of(inputs.regimes, claims, settings)
    shown = regimes if regimes and regimes.fit.found else None
    applied = None if "regimes" in settings.leave_out else shown
    evidence, counts, levels, weighed = arrivals(
        inputs, matured, settings, terms, applied, announce
    )
    regimes = weighed or regimes
    if inputs.rates is not None:
        announce("Fitting the interest")
        interest = estimate_interest(inputs.rates, settings, claims)
    restated = levels.drift.restating.of(claims) if levels else claims
    sample = sample if restated is claims else Sample.of(restated, benchmarked)
    settings = _for_few(settings) if sample.thin(settings) else settings
    posterior, benchmark = sample_tails(sample, years, settings, announce), None
    poisson = posterior.draws.pop("intensity")
    frequency = levels.frequency if levels else Frequency.of(claims, poisson, counts, settings)
    drift, shocks = (levels.drift, levels.shocks) if levels else (None, None)
    if settings.prior.above is not None:
        rates = frequency.rates * drift.numbers if drift else frequency.rates
        for each in filter(None, (matured.delay, matured.development)):
            rates = rates * each.rise * each.numbers
        benchmark, posterior = Benchmark.fit(posterior, sample, rates, settings)
    with collected() as degenerate:
        severity = Severity.fit(restated, sample, posterior, settings)
    events = matured.events(levels, frequency, severity, restated, settings)
    components = (
        *(severity, frequency, events, matured.delay, matured.development, drift, benchmark),
        *(shocks, regimes, interest, inputs.inflation, inputs.attritional),
    )
    line = Line(
        claims=inputs.claims,
        single=None if claims is inputs.claims else claims,
        settings=settings,
        components={each.name: each for each in components if each is not None},
        diagnostics=pd.DataFrame(),
        versions=dict(versions()),
    ).diagnosed()

    # Levels that are free to move leave no pattern of the counts out.
    forecast, passed = (
        Forecast.of(line, terms),
        weigh and (not levels or settings.counts == "poisson"),
    )
    patterns = evidence.passed_over(settings, forecast.single(True)) if evidence and passed else []
    on_level = matured.on_level(claims, levels, frequency)
    notices = (
        # Regimes that are shown beside the figures already account for the overdispersion.
        *(each for each in patterns if each.code != "frequency.dispersion" or shown is applied),
        *(levels.notices if levels else [UNDATED] * settings.forecasts),
        *dropped(claims, restated),
        *matured.notices(forecast, weigh),
        *(unlikely_years(forecast, claims, *on_level) if weigh else ()),
        *terms.notices(line),
        *(Notice(DataWarning, "claims.data", text) for text in inputs.claims.warnings),
        *severity_notices(severity, bool(np.ptp(claims.truncation)), settings.seed),
        *prior_notices(line),
        *(_weighed_power_tail(forecast) if weigh else ()),
        *inputs.notices,
        *(regimes.fit._state.notices if regimes else ()),
        *(weight_of(regimes) if shown is applied else [_LEFT_OUT]),
        *(each for part in (counts, interest) if part for each in part._notices),
        *degenerate,
        *sampling_notices(_bearing(line), posterior.sampled_diverging, settings.draws),
    )
    return Fitted(line, terms, notices)


def _for_few(settings: Settings) -> Settings:
    if settings.tail in ("lognormal", "weibull"):
        raise InputError(
            f"So few claims can show only a Pareto tail, and not a {settings.tail} one; drop "
            f"{option('tail')}."
        )
    return replace(settings, tail="gpd")


def _bearing(line: Line) -> pd.DataFrame:
    """The diagnostics that bear on the figures.

    A family without weight is not in them, unless its chains disagree enough to put that in doubt.
    """
    idle = {
        name
        for family, shares in line.severity.shares.items()
        if shares.sum() < _IDLE_WEIGHT
        for name in FAMILIES[family].parameters
    }
    own = line.severity.plug_in_family
    if line.severity.tail == own.name:
        idle -= set(own.shown(line.severity.best, 1.0))
    table = line.diagnostics
    return table[~(table.index.isin(idle) & (table["r_hat"] <= _IDLE_R_HAT))]


def _weighed_power_tail(forecast: Forecast) -> list[Notice]:
    line = forecast.portfolio.leader
    weight = float(line.severity.shares["gpd"].sum())
    if not _POWER_WEIGHT <= weight <= 1 - _POWER_WEIGHT:
        return []

    def var(tail: str | None) -> float:
        return forecast.of_line(line.varied(_POWER_DRAWS, tail=tail)).rough_var()

    return power_tail(weight, var(None), var("gpd"))


def power_tail(weight: float, fitted: float, power: float) -> list[Notice]:
    """Averaging with lighter families lowers the one-year VaR, which must not pass unremarked."""
    if weight < _POWER_WEIGHT or not power > max(_POWER_RISE * fitted, 0):
        return []
    return [
        Notice(
            AssumptionWarning,
            "tail.power_weight",
            f"The figures give a power tail a weight of {percent(weight)}. Taking it as certain "
            f"would raise the one-year VaR from about {significant(fitted, 2)} to "
            f"{significant(power, 2)}",
            "for the cautious figure give",
            options={"tail": "gpd"},
            figures={"weight": weight, "var": fitted, "changed_var": power},
        )
    ]
