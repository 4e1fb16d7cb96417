"""The law of a year's claims: their total, number and largest, and simulated years."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy

from tailfit import _limits
from tailfit._arrays import Floats, choice, count
from tailfit._notice import Notice
from tailfit._warn import errors_of, warn
from tailfit.components import EventStream, Stream
from tailfit.errors import AssumptionWarning
from tailfit.forecast._figure import VALUES, Figure
from tailfit.forecast._forecast import Forecast
from tailfit.forecast._simulation import clock_speeds
from tailfit.laws import WHOLE, Empirical, Law, Part, interpolated
from tailfit.solvers.years import year_losses

_JUST = 1e-9  # the relative step from an amount to just below or above it
_QUANTILE_DRAWS = 1000  # a total's quantiles are slow, and only shown: its probabilities have all
_STEPPED_LEVEL, _STEPPED_CLAIMS, _STEPPED_DRAWS, _STEPPED_YEARS = 0.9, 12, 400, 500_000
_RARITIES = np.linspace(0, 3, 17) ** 2  # the cells that stand for an event's total
_CHANCES = -np.diff(np.exp(-_RARITIES)) / -np.expm1(-_RARITIES[-1])
_COUNTED_YEARS = 400_000
_SPEEDS = 32  # quantiles that stand for a draw's mean speed of regimes
_WHILE_COVERED = Notice(
    AssumptionWarning,
    "treaty.largest",
    "The largest net claim is that of layers which pay in full, before their annual terms",
    "go by the total, which allows for those",
)


class Place(NamedTuple):
    """Predictive quantiles, and the probabilities of at least and of at most what was observed."""

    quantiles: Floats
    at_least: float
    at_most: float


def total_claims(forecast: Forecast, years: float, levels: Floats, observed: float) -> Place:
    """The net claims of so many years, for a forecast without attritional losses."""
    fewer = Forecast(
        forecast.portfolio.first(_QUANTILE_DRAWS), forecast.terms, forecast.interval, 1e-2
    )
    with errors_of("The range of the total"):
        if years == 1:
            quantiles = np.concatenate(
                [_total(fewer, each).predictive for each in _groups(fewer, "total", levels)]
            )
        else:
            quantiles = fewer.capitals("var", levels, years).predictive + fewer.income * years
    draws, best = (
        p.total_claims(years).survival([observed], tolerance=forecast.tolerance)
        for p in (forecast.process, forecast.plug_in)
    )
    twice, error = draws.value.repeat(2, axis=1), draws.error.mean()
    above = Figure(twice.mean(axis=0), twice, best.value.repeat(2))
    if not forecast.exact:
        # A stop loss gives its retention a probability of its own.
        amounts = observed * np.array([1 - _JUST, 1 + _JUST])
        above = forecast.simulation.corrected(
            above, years, lambda p, exact: p.exceeding(amounts, exact), wanted="totals"
        )
        error += above.simulated.error.max() if above.simulated else 0
    # A probability is never taken as less than its own error.
    from_here, more = above.predictive.tolist()
    return Place(quantiles, max(from_here, error) if observed else 1.0, max(1 - more, error))


def _none_above(
    forecast: Forecast, years: float, best: bool = False, whole: bool = False
) -> Callable[[Floats], Floats]:
    """From [amount, draw or 1], each draw's probability that no line has a larger net claim.

    If `whole`, all claims of one event or accident count as one, in whichever lines they fall.
    """
    lines, streams = [], forecast.independent(best).own if whole else forecast.streams(best)
    for name, stream in streams.items():
        regimes = forecast.portfolio.lines[name].regimes
        key = "speeds", name, best, years, forecast.steady
        speeds = forecast.keep(key, partial(_speeds, forecast, stream, years))
        programme = forecast.terms[name].programme
        lines.append((stream, programme.kept.claim, speeds, regimes and regimes.common))

    events = [] if whole else [(k, *_event_claims(k)) for k in _net_events(forecast, best)]
    occurrences = _occurrences(forecast, best) if whole else []

    def none_above(amounts: Floats) -> Floats:
        # Lines that meet the same spells are taken at the same quantile of their speed.
        together, apart = np.zeros((1, 1, 1)), np.ones((1, 1))
        for law, rate, gross in occurrences:
            apart = apart * np.exp(-years * rate * np.exp(law._log_survival(gross(amounts))))
        for own, mix, counts in events:
            expected = counts * np.exp(mix._log_survival(amounts))[:, None]
            apart = apart * np.exp(years * own.rate * (_CHANCES @ np.expm1(-expected)))
        for stream, gross, speeds, common in lines:
            rate = stream.intensity * np.exp(stream.law._log_survival(gross(amounts)))
            dispersion = np.maximum(stream.dispersion, 1e-100)
            none = -years * np.log1p(dispersion * rate[:, None] * speeds) / dispersion
            if common:
                together = together + none
            else:
                apart = apart * np.exp(none).mean(axis=1)
        return np.exp(together).mean(axis=1) * apart

    return none_above


def _occurrences(forecast: Forecast, best: bool) -> list[tuple[Law, Any, Callable[..., Floats]]]:
    """For events and joint losses: their law, their rate, and the gross amount behind a net one."""
    own, joint = forecast.independent(best)
    return [
        *(
            (k.law, k.rate, forecast.terms[name].programme.of_events(k.share).kept.claim)
            for name, stream in own.items()
            if (k := stream.events)
        ),
        *((each.law, each.rate, np.asarray) for each in joint),
    ]


def _net_events(forecast: Forecast, best: bool) -> list[EventStream]:
    """Each line's events, net of its treaties on each claim."""
    net = (
        events.paying(forecast.terms[name].programme.per_claim.kept(events.sizes))
        for name, stream in forecast.streams(best).items()
        if (events := stream.events)
    )
    return [each for each in net if each]


def _event_claims(events: EventStream) -> tuple[Law, Floats]:
    """The law of an event's claim, and [rarity, draw] its number of claims."""
    with np.errstate(all="ignore"):
        totals = events.law._inverse(-(_RARITIES[1:, None] + _RARITIES[:-1, None]) / 2)
    return Empirical(events.sizes, events.weights), totals / events.mean_claim


def _speeds(forecast: Forecast, stream: Stream, years: float) -> Floats:
    speeds = clock_speeds(stream, years, forecast.portfolio.seed)
    if len(speeds) > _SPEEDS:
        return np.quantile(speeds, (np.arange(_SPEEDS) + 0.5) / _SPEEDS, axis=0)
    return speeds


def largest_claim(
    forecast: Forecast, years: float, levels: Floats, observed: float, whole: bool = False
) -> Place:
    """The largest net claim, or if `whole` the largest occurrence."""
    none_above = _none_above(forecast, years, whole=whole)

    def beyond(amounts: Floats) -> Floats:
        return 1 - none_above(amounts[:, None]).mean(axis=1)

    with np.errstate(all="ignore"):
        quantiles = interpolated(beyond, 1 - levels)
        from_here, above, any_claim = beyond(observed * np.array([1 - _JUST, 1 + _JUST, 0]))
    quantiles = np.where(any_claim > 1 - levels, quantiles, 0)
    return Place(quantiles, from_here if observed else 1.0, 1 - above)


def next_year(forecast: Forecast, levels: Floats, quantities: list[str]) -> pd.DataFrame:
    """The table of `Fit.next_year`."""
    maxima = {"largest": _largest, "occurrence": partial(_largest, whole=True)}
    figures: dict[str, Any] = {"total": _total, "claims": _number, **maxima}
    tables = []
    precision = forecast.interval, repr(forecast.tolerance), forecast.effort, forecast.steady
    for name in quantities:
        figure = figures[choice("quantity", name, tuple(figures))]
        for each in [levels] if name in maxima else _groups(forecast, name, levels):
            # A report asks for each twice: for its table, and for a picture.
            own = forecast.remembered((name, *each, *precision), partial(figure, forecast, each))
            tables.append(forecast.table({"quantity": name, "level": each}, own))
    if set(maxima) & set(quantities) and any(
        each.programme.annual for each in forecast.terms.values()
    ):
        warn(_WHILE_COVERED)
    frame = pd.concat(tables, ignore_index=True)
    frame[VALUES], frame.attrs = frame[VALUES].clip(lower=0), {"interval": forecast.interval}
    return frame


def _groups(forecast: Forecast, name: str, levels: Floats) -> list[Floats]:
    """The levels in runs that are solved at once. Exact totals share a table of the law."""
    shared = name == "total" and forecast.exact
    alone = np.array([not shared or _stepped(forecast, each) for each in levels], bool)
    return np.split(levels, np.flatnonzero(alone[1:] | alone[:-1]) + 1)


def _total(forecast: Forecast, level: Floats) -> Figure:
    if not _stepped(forecast, level[0]):
        return forecast.capitals("var", level, 1.0).rescaled(lambda x: x + forecast.income, 1.0)

    def years() -> tuple[pd.Series, Floats]:
        fewer = replace(forecast, portfolio=forecast.portfolio.first(_STEPPED_DRAWS), _kept={})
        seed = np.random.SeedSequence([forecast.portfolio.seed, 15])
        own = year_losses(fewer.book(False), _STEPPED_YEARS, seed)
        best = year_losses(fewer.book(True), _STEPPED_YEARS // 10, seed)
        totals, plug_in = (np.sum(each.net + each.reinstated, axis=1) for each in (own, best))
        return pd.Series(totals, own.draws[:, 0]), plug_in

    totals, best = forecast.keep(("years",), years)
    each = totals.groupby(level=0).quantile(level[0]).to_numpy()
    return Figure(np.quantile(totals, level), each[:, None], np.quantile(best, level))


def _stepped(forecast: Forecast, level: float) -> bool:
    """Whether the total may there be one or two recorded claims, and so move in steps.

    The exact solver takes minutes to resolve those, so such a quantile is simulated.
    """
    return level < _STEPPED_LEVEL and bool(np.median(forecast.process.intensity) < _STEPPED_CLAIMS)


def _number(forecast: Forecast, level: Floats) -> Figure:
    """In a draw, the negative binomial law with the mean and variance of the single claims."""

    def law(best: bool) -> tuple[Floats, Floats]:
        streams = forecast.asking(steady=True).streams(best).values()
        mean = np.atleast_1d(sum(each.intensity for each in streams))
        extra = sum(each.dispersion * each.intensity**2 for each in streams)
        for joint in forecast.independent(best).joint:
            # Two lines' counts have the covariance of the claims that both take part in.
            rates = np.sort([joint.rate * k.part.share for k in joint.members if k.part], axis=0)
            extra = extra + 2 * np.arange(len(rates))[::-1] @ rates * (joint.kind == "claims")
        size = mean**2 / np.maximum(extra, 1e-9 * mean)
        return size, size / (size + mean)

    if any(each.events for each in forecast.streams(True).values()):
        years, best = (
            forecast.keep(("counts", k), lambda k=k: _counted(forecast, k, *law(k)))  # type: ignore[misc]
            for k in (False, True)
        )
        every, each, plug_in = (
            np.quantile(x, level, axis=axis, method="inverted_cdf")
            for x, axis in ((years, None), (years, 0), (best, None))
        )
        return Figure(every, each.T, plug_in)
    draws = law(False)
    each = scipy.stats.nbinom.ppf(level, *draws)
    counts = range(int(each.min()), int(each.max()) + 1)
    place = bisect_left(counts, level[0], key=lambda n: scipy.stats.nbinom.cdf(n, *draws).mean())
    return Figure(
        each.min() + np.array([place]), each[:, None], scipy.stats.nbinom.ppf(level, *law(True))
    )


def _counted(forecast: Forecast, best: bool, size: Floats, chance: Floats) -> Floats:
    """[year, draw]: simulated numbers of claims, with those of events."""
    generator, rows = np.random.default_rng([forecast.portfolio.seed, 21]), np.arange(size.size)
    rows = rows[:_STEPPED_DRAWS]
    shape = max(_COUNTED_YEARS // rows.size // (10 if best else 1), 1000), rows.size
    counts = generator.negative_binomial(size[rows], chance[rows], shape).astype(float)
    (own, joint), names = forecast.independent(best), list(forecast.terms)

    def add(rate: Any, parts: list[tuple[Part, Any]]) -> None:
        rates = np.broadcast_to(rate, size.shape)[rows]
        cells = np.repeat(np.arange(counts.size), generator.poisson(rates, shape).ravel())
        rarities = generator.standard_exponential((1, cells.size))
        for part, events in parts:
            totals = part.take(cells % rows.size).gross(rarities)[0]
            counts[:] += np.bincount(cells, totals / events.mean_claim, counts.size).reshape(shape)

    for events in filter(None, (each.events for each in own.values())):
        add(events.rate, [(Part(events.law, np.ones(size.size), WHOLE), events)])
    for each in (each for each in joint if each.kind == "events"):
        add(each.rate, [(k.part, own[names[k.account]].events) for k in each.members if k.part])
    return counts.round()


def _largest(forecast: Forecast, levels: Floats, whole: bool = False) -> Figure:
    def each(best: bool) -> Floats:
        none_above, level = _none_above(forecast, 1.0, best, whole), levels[:, None]
        empty = none_above(np.zeros((1, 1)))
        amounts = interpolated(lambda x: -none_above(x), 0 * empty - level)
        return np.where(empty >= level, 0, amounts).T

    with np.errstate(all="ignore"):
        predictive = largest_claim(forecast, 1.0, levels, 0, whole).quantiles
        return Figure(predictive, each(False), each(True)[0])


def year_loss_table(forecast: Forecast, years: int, seed: int | None) -> pd.DataFrame:
    """The table of `Fit.simulate`."""
    size, names = count("years", years), list(forecast.terms)
    _limits.check_years(size, len(names))
    root = forecast.portfolio.seed if seed is None else count("seed", seed, least=0)
    seeds = np.random.SeedSequence([root, 10])
    draws, net, ceded, reinstated = year_losses(forecast.book(False), size, seeds)
    columns = {
        "year": np.repeat(np.arange(size) + 1, len(names)),
        "line": np.tile(np.array(names, object), size),
        "gross": (net + ceded).ravel(),
        "ceded": ceded.ravel(),
        "net": net.ravel(),
        "draw": draws.ravel(),
    }
    if any(k.reinstated.rising for own in forecast.terms.values() for k in own.programme.annual):
        columns["reinstatement_premium"] = reinstated.ravel()
    return pd.DataFrame(columns)
