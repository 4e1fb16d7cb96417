"""Settle the arguments of `fit`, several of which can be given in several ways."""

import os
import secrets
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any, NamedTuple

from tailfit import _limits
from tailfit._arrays import count
from tailfit._notice import Notice
from tailfit._warn import collected
from tailfit.components import Inflation, RegimeFit, Settings, SmallLosses, outdated
from tailfit.data import (
    Claims,
    Prices,
    Rates,
    Spells,
    read_prices,
    read_rates,
    read_spells,
    restated,
)
from tailfit.errors import InputError
from tailfit.fitting._maturing import Matured
from tailfit.forecast import Terms

Options = dict[str, Any]  # those of `fit`


class Inputs(NamedTuple):
    """The claims at one price level, and what else the components are fitted to."""

    claims: Claims
    rates: Rates | None = None
    inflation: Inflation | None = None
    regimes: RegimeFit | Spells | str | None = None
    attritional: SmallLosses | None = None
    notices: tuple[Notice, ...] = ()
    prices: Prices | float | None = None


def is_series(value: Any) -> bool:
    """Whether an argument is a series or a file of one, and so no single number."""
    return isinstance(value, str | os.PathLike | Prices | Rates) or (
        hasattr(value, "__len__") and (getattr(value, "ndim", 1) > 0)
    )


def seeded(options: Mapping[str, Any]) -> Options:
    """The options, with a seed picked if there is none."""
    return {**options, "seed": secrets.randbits(31) if options["seed"] is None else options["seed"]}


def chosen(options: Mapping[str, Any]) -> tuple[Settings, Terms]:
    """The options that bear on the posterior, and those that do not, checked."""
    given = {k: v for k, v in options.items() if k != "prior" or v is not None}
    count("draws", given["draws"], limit=_limits.FIT_DRAWS)
    settings = Settings(**{f.name: given[f.name] for f in fields(Settings) if f.name in given})
    terms = {
        name: options[name]
        for name in ("loading", "premium", "expenses", "claim_limit", "interest")
    }
    if terms["interest"] is None:
        raise InputError("interest must be a number or a series of rates; give 0 for none.")
    for name in {"regimes", "inflation"}.intersection(settings.leave_out):
        wanted = options[name]
        if wanted is None or (
            name == "inflation" and not (isinstance(wanted, str) and wanted == "estimate")
        ):
            needed = "inflation='estimate'" if name == "inflation" else f"{name}="
            raise InputError(
                f"leave_out names {name}, which needs {needed}; give that, or drop it."
            )
    if "regimes" in settings.leave_out:
        if settings.counts == "negative_binomial" or settings.projection == "latest":
            raise InputError(
                "Regimes that are left out are compared with one Poisson rate, since negative "
                "binomial counts or the latest level would count them twice; drop those, or "
                "leave_out."
            )
        settings = replace(settings, counts="poisson")
    terms["interest"] = None if is_series(terms["interest"]) else terms["interest"]
    return settings, Terms(**terms)


def regimes_of(given: Any) -> RegimeFit | Spells | str | None:
    """None, "hidden", regimes already fitted, or a record of spells."""
    ready = isinstance(given, RegimeFit | Spells | None)
    return given if ready or (isinstance(given, str) and given == "hidden") else read_spells(given)


def settle(claims: Claims, options: Mapping[str, Any], settings: Settings) -> Inputs:
    """The readers' warnings are kept in what they return, and come out with the fit's."""
    interest, inflation, estimated, notices = options["interest"], options["inflation"], None, []
    if isinstance(inflation, str) and inflation == "estimate":
        # Young claims that are still too small would pass for a fall in prices.
        estimated, notice = Inflation.fit(Matured.of(claims, settings, str).claims, settings)
        inflation, notices = estimated.rate, [notice]
    with collected():
        if is_series(inflation) and not isinstance(inflation, Prices):
            inflation = read_prices(inflation)
        if is_series(interest) and not isinstance(interest, Rates):
            interest = read_rates(interest)
        regimes = regimes_of(options["regimes"])
    claims = claims if inflation is None else restated(claims, inflation)
    rates = interest if isinstance(interest, Rates) else None
    if rates is not None:
        if rates.inflation is None and inflation is not None:
            rates = rates.net_of(inflation)
            estimated = estimated and replace(estimated, nets_interest=True)
        outdated(rates, claims)  # refuses rates that end before the claims begin
    small = options["attritional"]
    small = None if small is None else SmallLosses.fit(small, claims, inflation, settings)
    return Inputs(claims, rates, estimated, regimes, small, tuple(notices), inflation)
