"""One year of a backtest: the fit of the years before, and where that year fell in its forecast."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from tailfit._arrays import Flags, Floats
from tailfit._draws import quantile_levels
from tailfit._messages import listed
from tailfit._notice import Notice
from tailfit._warn import collected
from tailfit.components import Component, Inflation, Picks, Stream, part_of_year
from tailfit.data import (
    Claims,
    Prices,
    Spells,
    bounds,
    claim_times,
    common_floor,
    event_numbers,
    exposures,
    prices_through,
    spells_through,
    through,
    years_of,
)
from tailfit.errors import AssumptionWarning, DataWarning, FitWarning, SamplingWarning
from tailfit.fitting._estimate import estimate
from tailfit.fitting._inputs import Options, chosen, settle
from tailfit.fitting.backtests._loss import LOSS_LEVELS, quantile_loss, random_walk
from tailfit.fitting.segments import TOLERANCE, Plan
from tailfit.forecast import Forecast, largest_claim, total_claims
from tailfit.laws import Empirical, Programme, Spliced

_JUST = 1e-9  # the relative step from an amount to just below it
_IMMATURE = 0.05


class Job(NamedTuple):
    """The claims up to the year tested, how to fit them, and the treaties of each line."""

    claims: Claims
    options: Options
    plan: Plan | None
    programmes: dict[str, Programme]


class _Seen(NamedTuple):
    """A line's claims of the year as far as they compare with the forecast, at its prices."""

    amounts: Floats
    open_ended: Flags  # the loss may be larger than the amount
    floor: float
    limit: float
    total: float  # net of the treaties' terms on events and years too
    earlier: Floats  # each earlier year's total, for a whole year and on the same terms


@dataclass(frozen=True)
class _Window(Component):
    """Only the claims from a floor are seen, in months whose rate is `season` times the year's."""

    name: ClassVar[str] = "window"
    floor: float
    season: float

    def _apply(self, stream: Stream, picks: Picks | None) -> Stream:
        law, intensity = stream.law, self.season * stream.intensity
        if self.floor:
            below = self.floor * (1 - _JUST)
            # With all the weight above, the body serves only to tell solvers of any lattice.
            body = Empirical([min(law._grain(), below)])
            law, intensity = Spliced(body, law, below, 1.0), intensity * law.survival(below)
        if events := stream.events:
            events = events.paying(events.sizes * (events.sizes >= self.floor))
        return stream._replace(law=law, intensity=intensity, events=events)


def tested_year(job: Job) -> tuple[list[dict[str, Any]], list[Notice]]:
    """The rows of the last year of these claims, and the doubts about the fit of those before."""
    assert job.claims.period is not None
    year = job.claims.period[1].year
    share, (past, notices) = exposures(job.claims.period)[year], _refitted(job, year)
    lines, terms, seen = {}, {}, []
    for name, line in past.portfolio.lines.items():
        with collected():
            claims = job.claims if job.plan is None else job.claims.select(name)
        estimated, programme = line.part(Inflation), job.programmes[name]
        inflation = estimated.rate if estimated else job.options["inflation"]
        deflators = _deflators(claims, inflation)
        own = _comparable(claims, past.terms[name].claim_limit, deflators, programme)
        # Under regimes, a season is part of what they were fitted to.
        seasonal = share < 1 and line.stream(best=True).clock is None
        window = _Window(own.floor, part_of_year(claims, line.claims) if seasonal else 1.0)
        lines[name] = line.with_components(window)
        limit = own.limit if own.limit < np.inf else None
        terms[name] = replace(past.terms[name], claim_limit=limit, programme=programme)
        seen.append(own)
    forecast = Forecast(replace(past.portfolio, lines=lines), terms, past.interval, past.tolerance)

    immature = _immature(job.claims, year)
    amounts = np.concatenate([each.amounts for each in seen])
    floor, limit = max(each.floor for each in seen), min(each.limit for each in seen)
    about = {"share": share, "floor": floor, "limit": limit, "claims": amounts.size}
    bounded, rows = quantile_levels(past.interval)[[1, 0, 2], 0].round(12), []
    earlier = np.sum([each.earlier for each in seen], axis=0)
    for quantity, place, observed in (
        ("total", total_claims, sum(each.total for each in seen)),
        ("largest", largest_claim, amounts.max(initial=0)),
    ):
        scored = quantity == "total"
        levels = np.union1d(bounded, LOSS_LEVELS) if scored else bounded
        found, at_least, at_most = place(forecast, share, levels, float(observed))
        quantiles, losses = found[np.searchsorted(levels, bounded)], [np.nan, np.nan]
        if scored:
            forecasts = found[np.searchsorted(levels, LOSS_LEVELS)], share * random_walk(earlier)
            losses = [quantile_loss(each, observed) for each in forecasts]
        rows.append(
            {"year": year, "quantity": quantity, **about, "observed": observed}
            | dict(zip(("lower", "median", "upper"), quantiles, strict=True))
            | {"at_least": at_least, "at_most": at_most}
            | {"censored": immature or any(each.open_ended.any() for each in seen)}
            | dict(zip(("loss", "random_walk_loss"), losses, strict=True))
        )
    doubtful = FitWarning, SamplingWarning
    kept = [n for n in notices if issubclass(n.kind, doubtful) or n.code == "segments.lacking"]
    return rows, kept + (_untested(job.claims, list(lines), year) if job.plan else [])


def _immature(claims: Claims, year: int) -> bool:
    """Whether much of the year is still open, or by the delays of older claims not yet reported."""
    records, frame = claims._records, claims.to_frame()
    own = frame["date"].dt.year == year
    if records is None:
        return False
    if (
        own.any()
        and np.average(frame.get("open", 0 * own)[own], weights=frame["amount"][own]) > _IMMATURE
    ):
        return True
    if not (records.entered and records.valued) or records.basis != "date":
        return False
    delays = np.sort((frame[records.entered] - frame["date"]).dropna())
    waits = pd.Timestamp(records.valued) - pd.date_range(
        f"{year}-01-01", frame["date"].max() if own.any() else f"{year}-12-31", periods=12
    )
    return bool(np.searchsorted(delays, waits, "right").mean() < (1 - _IMMATURE) * delays.size)


def _untested(claims: Claims, fitted: list[str], year: int) -> list[Notice]:
    """What a test by segment leaves out of the year."""
    assert claims.segments is not None
    own, notices = np.floor(claim_times(claims, "A backtest")) == year, []
    if (new := own & ~np.isin(claims.segments, fitted)).any():
        share = float(claims.amounts[new].sum() / claims.amounts[own].sum())
        finding = (
            f"The test leaves out {listed(np.unique(claims.segments[new]).tolist())}, which the "
            f"earlier years could not forecast, and so {share:.0%} of the amount claimed"
        )
        remedy = "to test all the claims, fit them as one line"
        notices.append(
            Notice(DataWarning, "backtest.untested", finding, remedy, figures={"share": share})
        )
    if claims.exposure:
        finding = "Segments are fitted without the exposure, so their forecasts cannot use it"
        remedy = "to use it, test the claims as one line"
        notices.append(Notice(AssumptionWarning, "backtest.exposure", finding, remedy))
    return notices


def _refitted(job: Job, year: int) -> tuple[Forecast, tuple[Notice, ...]]:
    """The forecast from what was known when the year began."""
    earlier, options = through(job.claims, year - 1, as_known=True), dict(job.options)
    if isinstance(options["inflation"], Prices):
        options["inflation"] = prices_through(options["inflation"], year - 1)
    if isinstance(options["regimes"], Spells):
        options["regimes"] = spells_through(options["regimes"], year - 1)
    if job.plan is not None:
        segments = job.plan.fit(earlier, options, {"workers": 1}, weigh=False)
        return segments._total.asking(tolerance=TOLERANCE), segments._notices
    settings, terms = chosen(options | {"future_exposure": (job.claims.exposure or {}).get(year)})
    fitted = estimate(settle(earlier, options, settings), settings, terms, weigh=False)
    return Forecast.of(fitted.line, terms), fitted.notices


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


def _comparable(
    claims: Claims, claim_limit: float | None, deflators: Floats, programme: Programme
) -> _Seen:
    """Count from a floor above which every year was recorded, and up to any limit on all claims."""
    dates, period = claims._dated("A backtest")
    own, factors = years_of(dates) == period[1].year, deflators[:-1]
    priced = claims._part(
        amounts=claims.amounts * factors, truncation=claims.truncation * factors, notes=()
    )
    floor, limit = common_floor(priced), claim_limit or np.inf
    cap = claims.amounts[claims.censored].min(initial=np.inf)
    # One censored claim that happens to be the largest is no sign of a limit.
    if claims.censored.sum() > 1 and claims.amounts.max() <= cap * (1 + _JUST):
        limit = min(limit, cap * factors[own].min(initial=deflators[-1]))
    counted, amounts = priced.amounts >= floor, np.minimum(priced.amounts, limit)
    net, shares = programme.kept(amounts), np.array(list(exposures(period).values()))
    places = event_numbers(claims)[0], years_of(dates) - period[0].year, shares.size
    totals = programme.settled(programme.sums(amounts * counted, *places))[:, -1]
    open_ended = claims.censored & (amounts < limit * (1 - _JUST))
    earlier = (totals / shares)[:-1][shares[:-1] >= 0.5]
    return _Seen(net[own & counted], open_ended[own & counted], floor, limit, totals[-1], earlier)
