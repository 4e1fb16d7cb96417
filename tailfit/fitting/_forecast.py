"""One year of a backtest: the fit of the years before, and where that year fell in its forecast."""

from typing import Any, NamedTuple

import numpy as np

from tailfit._arrays import Flags, Floats
from tailfit.data import (
    Claims,
    Prices,
    bounds,
    claim_times,
    common_floor,
    comparable_counts,
    exposures,
    prices_through,
    through,
    years_of,
)
from tailfit.errors import FitWarning, SamplingWarning
from tailfit.estimators import estimate_inflation, tests_of
from tailfit.fitting import _many
from tailfit.fitting._counts import Form, best_counts
from tailfit.fitting._state import State
from tailfit.fitting._tables import quantile_levels
from tailfit.laws import Capped, Empirical, Spliced, bisected
from tailfit.processes import RiskProcess, by_total

_JUST = 1e-9  # the relative step from an amount to just below or above it
_TOLERANCE = 1e-3
_QUANTILE_DRAWS = 1000  # a total's quantiles are slow, and are only shown: the verdict has all


class Year(NamedTuple):
    """The claims of the year tested as far as they compare with the forecast, at its prices."""

    amounts: Floats
    open_ended: Flags  # the loss may be larger than the amount
    floor: float
    limit: float


def forecast(job: tuple[Claims, dict[str, Any]]) -> tuple[list[dict[str, Any]], list[Warning]]:
    """The rows of the last year of these claims, and the doubts about the fit of those before."""
    claims, options = job
    assert claims.period is not None
    year, inflation = claims.period[1].year, options["inflation"]
    earlier = through(claims, year - 1)
    if isinstance(inflation, str):
        inflation = estimate_inflation(earlier).rate
    known = prices_through(inflation, year - 1) if isinstance(inflation, Prices) else inflation
    exposure = (claims.exposure or {}).get(year)
    state = _many.fitted((earlier, options | {"inflation": known, "future_exposure": exposure}))

    seen = _comparable(claims, state, _deflators(claims, inflation))
    share = exposures(claims.period)[year]
    process = _expected(state, seen, _season(claims, state.claims) if share < 1 else 1.0)
    levels = quantile_levels(state.settings.interval)[[1, 0, 2], 0]
    about = {"share": share, "floor": seen.floor, "limit": seen.limit, "claims": seen.amounts.size}
    rows = []
    for quantity, place, observed in (
        ("total", _total, seen.amounts.sum()),
        ("largest", _largest, seen.amounts.max(initial=0)),
    ):
        quantiles, at_least, at_most = place(process, share, float(observed), levels)
        rows.append(
            {"year": year, "quantity": quantity, **about, "observed": observed}
            | dict(zip(("lower", "median", "upper"), quantiles, strict=True))
            | {"at_least": at_least, "at_most": at_most, "censored": bool(seen.open_ended.any())}
        )
    return rows, [each for each in state.warnings if isinstance(each, FitWarning | SamplingWarning)]


def _deflators(claims: Claims, inflation: Prices | float | None) -> Floats:
    """What takes each claim, and last the period's end, to the prices of its last New Year."""
    assert claims.period is not None
    times = np.r_[claim_times(claims, "A backtest"), bounds(claims.period)[1]]
    year = claims.period[1].year
    if isinstance(inflation, Prices):
        return np.exp(
            prices_through(inflation, year - 1).log_level(year) - inflation.log_level(times)
        )
    return (1 + (inflation or 0.0)) ** (year - times)


def _comparable(claims: Claims, state: State, deflators: Floats) -> Year:
    """Count from a floor above which every year was recorded, and up to any limit on all claims."""
    dates, period = claims._dated("A backtest")
    own, factors = years_of(dates) == period[1].year, deflators[:-1]
    priced = Claims._of(
        claims._origin,
        claims._observed,
        amounts=claims.amounts * factors,
        dates=dates,
        censored=claims.censored,
        truncation=claims.truncation * factors,
        segments=None,
        exposure=None,
    )
    floor, limit = common_floor(priced), state.settings.claim_limit or np.inf
    cap = claims.amounts[claims.censored].min(initial=np.inf)
    # One censored claim that happens to be the largest is no sign of a limit.
    if claims.censored.sum() > 1 and claims.amounts.max() <= cap * (1 + _JUST):
        limit = min(limit, cap * factors[own].min(initial=deflators[-1]))
    kept = own & (priced.amounts >= floor)
    amounts = np.minimum(priced.amounts[kept], limit)
    return Year(amounts, claims.censored[kept] & (amounts < limit * (1 - _JUST)), floor, limit)


def _season(claims: Claims, earlier: Claims) -> float:
    """The rate in the months observed of a partial year over the yearly one, by earlier years."""
    months, counts = comparable_counts(claims).monthly, comparable_counts(earlier)
    clear = tests_of(counts)["clear"]
    if months is None or not clear["season"]:
        return 1.0
    factors = best_counts(earlier, counts, Form(False, bool(clear["trend"]), True))[3]
    assert factors is not None
    months = months[months["year"] == months["year"].max()]
    return float(np.average(factors[months["month"].to_numpy() - 1], weights=months["observed"]))


def _expected(state: State, seen: Year, season: float) -> RiskProcess:
    """The fitted claims from the floor and up to the limit, without premium."""
    law, intensity = state.unlimited
    if seen.floor:
        below = seen.floor * (1 - _JUST)
        # With all the weight above, the body serves only to tell solvers of any lattice.
        body = Empirical([min(law._grain(), below)])
        law, intensity = Spliced(body, law, below, 1.0), intensity * law.survival(below)
    law = Capped(law, seen.limit) if seen.limit < np.inf else law
    return RiskProcess(law, season * intensity, 0.0, 0.0, state.process().dispersion)


def _total(
    process: RiskProcess, years: float, observed: float, levels: Floats
) -> tuple[Floats, float, float]:
    """The predictive quantiles, and the probabilities of at least and at most what was observed."""
    fewer = process._model.take(np.arange(min(process._model.draws, _QUANTILE_DRAWS)))
    pooled = [by_total(fewer, "var", each, years, 1e-2, pool=True).pooled for each in levels]
    total = process.total_claims(years)
    above = total.survival(observed, tolerance=_TOLERANCE)
    more, error = above.value.mean(), above.error.mean()
    # A probability is never taken as less than its own numerical error.
    at_least, at_most = max(more, error) if observed else 1.0, max(1 - more, error)
    return np.array([each.value for each in pooled if each]), at_least, at_most


def _largest(
    process: RiskProcess, years: float, observed: float, levels: Floats
) -> tuple[Floats, float, float]:
    """As `_total`. The largest claim is at most x if there is no claim above x."""
    claims = process.total_claims(years)._compound

    def beyond(x: Floats) -> Floats:
        none = claims.log_none(np.exp(claims.law._log_survival(x[:, None])))
        return np.mean(-np.expm1(none), axis=1)

    with np.errstate(all="ignore"):
        quantiles = bisected(beyond, 1 - levels)
        from_here, above, any_claim = beyond(observed * np.array([1 - _JUST, 1 + _JUST, 0]))
    return np.where(any_claim > 1 - levels, quantiles, 0), from_here if observed else 1.0, 1 - above
