"""Settle a fit's inflation, interest and regimes, each of which can be given in several ways."""

import os
from typing import Any, NamedTuple

from tailfit._warn import collected
from tailfit.data import (
    Claims,
    Prices,
    Rates,
    Spells,
    bounds,
    claim_times,
    read_prices,
    read_rates,
    read_spells,
    restated,
)
from tailfit.errors import AssumptionWarning, InputError, TailfitWarning
from tailfit.estimators import estimate_inflation
from tailfit.fitting import _regime_fit
from tailfit.fitting._interest import outdated
from tailfit.fitting._regime_fit import RegimeFit
from tailfit.fitting._settings import Settings


class Inputs(NamedTuple):
    """The claims at one price level, any rates net of inflation, any regimes, and the doubts."""

    claims: Claims
    rates: Rates | None
    warnings: tuple[TailfitWarning, ...] = ()
    regimes: RegimeFit | None = None


def is_series(value: Any) -> bool:
    """Whether an argument is a series or a file of one, and so no single number."""
    return isinstance(value, str | os.PathLike | Prices | Rates) or (
        hasattr(value, "__len__") and (getattr(value, "ndim", 1) > 0)
    )


def settle(claims: Claims, interest: Any, inflation: Any) -> Inputs:
    """The reader's warnings are kept in what it returns, and come out with the fit's."""
    found: list[TailfitWarning] = []
    if isinstance(inflation, str) and inflation == "estimate":
        inflation, doubt = _estimated(claims)
        found.append(doubt)
    with collected():
        if is_series(inflation) and not isinstance(inflation, Prices):
            inflation = read_prices(inflation)
        if is_series(interest) and not isinstance(interest, Rates):
            interest = read_rates(interest)
    claims = claims if inflation is None else restated(claims, inflation)
    if not isinstance(interest, Rates):
        return Inputs(claims, None, tuple(found))
    if interest.inflation is None and inflation is not None:
        interest = interest.net_of(inflation)
    outdated(interest, claims)  # refuses rates that end before the claims begin
    return Inputs(claims, interest, tuple(found))


def with_regimes(inputs: Inputs, regimes: Any, settings: Settings) -> Inputs:
    """Add regimes: hidden ones, those of a record of spells, or ones already fitted."""
    if settings.counts == "negative_binomial" or settings.projection == "latest":
        raise InputError(
            "Regimes are themselves a model of the changing claim rate, so negative binomial "
            "counts or the latest level would count it twice; give one or the other."
        )
    if not isinstance(regimes, RegimeFit):
        hidden = isinstance(regimes, str) and regimes == "hidden"
        spells = (
            None if hidden else regimes if isinstance(regimes, Spells) else read_spells(regimes)
        )
        regimes = _regime_fit.estimate(
            inputs.claims, spells, None, None, "stationary", _regime_fit.EVIDENCE, settings
        )
    found = [*inputs.warnings, *regimes.warnings]
    if regimes.found:
        text = (
            "Only the figures said to be with regimes allow for them: the report's section, "
            "regime_capital and regime_ruin_probability. All others are for one Poisson rate."
        )
        found.append(AssumptionWarning(text))
    return inputs._replace(warnings=tuple(found), regimes=regimes)


def _estimated(claims: Claims) -> tuple[float, TailfitWarning]:
    fit = estimate_inflation(claims)
    assert claims.period is not None
    ages = bounds(claims.period)[1] - claim_times(claims, "Estimating inflation")
    low, middle, high = (claims.amounts @ (1 + r) ** ages for r in (fit.lower, fit.rate, fit.upper))
    return fit.rate, AssumptionWarning(
        f"Claims inflation is estimated at {fit.rate:.1%} a year, and then taken as known. Its 90% "
        f"interval of {fit.lower:.1%} to {fit.upper:.1%} would move the restated claims by "
        f"{low / middle - 1:+.0%} to {high / middle - 1:+.0%}, which the intervals leave out; try "
        "those rates too, or give a price index."
    )
