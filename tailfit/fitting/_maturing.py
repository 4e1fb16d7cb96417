"""The step of a fit that makes the claims comparable: developed, without events, and completed."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Self

import numpy as np

from tailfit._arrays import Floats
from tailfit._format import percent, significant
from tailfit._messages import counted, quoted
from tailfit._notice import Gravity, Notice
from tailfit._warn import collected
from tailfit.components import (
    Completion,
    Delay,
    Development,
    Events,
    Frequency,
    Levels,
    Settings,
    Severity,
    Split,
    duration_of,
    open_share,
    with_factors,
)
from tailfit.data import Claims, Seen, years_of
from tailfit.errors import AssumptionWarning, DataWarning, FitWarning
from tailfit.forecast import Forecast

_DRAWS, _STRANDED = 500, 5
_RANGE = 0.8, 1.5  # of the factor on open claims, where nothing shows it
_MOSTLY_KNOWN = 0.6
_MATERIAL, _UNFINISHED, _FEW_EVENTS = 0.02, 0.1, 5


class Matured(NamedTuple):
    """The single claims to which the levels and the tail are fitted, and what made them so."""

    claims: Claims
    development: Development | None = None
    split: Split | None = None
    delay: Delay | None = None
    stranded: int = 0

    @classmethod
    def of(cls, claims: Claims, settings: Settings, announce: Callable[[str], object]) -> Self:
        development = split = delay = None

        def late(own: Claims) -> tuple[Delay, Claims] | None:
            known = settings.complete or Delay.name in settings.leave_out
            return None if known else Delay.fit(own, settings)

        def reported(own: Claims = claims) -> Seen | None:
            return (found := late(own)) and found[1]._seen

        if claims._records is not None:
            announce("Fitting the delays and the development")
        if Development.name not in settings.leave_out:
            development, claims = Development.fit(claims, settings, reported) or (None, claims)
        if Events.name not in settings.leave_out:
            split = Split.of(claims, detect=settings.forecasts)
            claims = split.single if split else claims
        delay, claims = late(claims) or (None, claims)
        joined = _from_a_common_floor(claims) if delay or development else claims
        return cls(joined, development, split, delay, len(claims) - len(joined))

    def events(
        self,
        levels: Levels | None,
        frequency: Frequency,
        severity: Severity,
        restated: Claims,
        settings: Settings,
    ) -> Events | None:
        """Past events are taken to next year's level as the single claims of their years are."""
        if self.split is None:
            return None
        amounts, growth = self.on_level(self.split.joined, levels, frequency)
        parts = self.development, self.delay, levels and levels.drift
        level = float(np.prod([each._rise() for each in parts if each]))
        law = severity.law(None)
        return Events.fit(self.split, amounts, growth, restated, law, level, settings)

    def on_level(
        self, claims: Claims, levels: Levels | None, frequency: Frequency
    ) -> tuple[Floats, Floats]:
        """These claims at next year's prices, and for each the growth in numbers since its year."""
        if not levels:
            growth = frequency.best * duration_of(self.claims) / len(self.claims)
            return claims.amounts, np.full(len(claims), growth)
        dates, period = claims._dated("Restating")
        year = years_of(dates) - period[0].year
        assert levels.drift.growth is not None
        return levels.drift.on_level(claims.amounts, year), levels.drift.growth[year]

    def notices(self, forecast: Forecast, weigh: bool) -> Iterator[Notice]:
        """What is open and undeveloped, and what rests on few events."""
        line = forecast.portfolio.leader
        if self.development is None:
            yield from _undeveloped(forecast, weigh)
        elif self.development.unfinished > _UNFINISHED:
            share = self.development.unfinished
            yield Notice(
                AssumptionWarning,
                "development.short_history",
                f"About {share:.0%} of the open amount will stay open beyond any age in the "
                "history, where it is taken to develop as the oldest claims did",
                "add earlier years, or give your own factors with",
                options={"development": None},
                figures={"share": share},
            )
        if self.delay and (known := float(self.delay.amounts.mean())) < _MOSTLY_KNOWN:
            yield _mostly_unknown(line.claims, known)
        if self.stranded:
            floor = float(self.claims.truncation.min())
            yield Notice(
                DataWarning,
                "delay.floor",
                f"So few of the latest claims are known that the figures are for claims from "
                f"{significant(floor)}, and leave out {counted(self.stranded, 'smaller claim')}",
                "the premium must be that for the same claims",
                figures={"floor": floor},
            )
        if events := line.part(Events):
            yield from _of_events(events, line.cost(None))


def _from_a_common_floor(claims: Claims) -> Claims:
    """Without the odd claim that ends under the floor of all others, and so compares with none.

    After inflation the latest losses have the lowest floors, and few of those are reported yet.
    """
    order = np.argsort(claims.truncation, kind="stable")[: _STRANDED + 1]
    floors, reached = claims.truncation[order], np.maximum.accumulate(claims.amounts[order])
    gaps = np.flatnonzero(reached[:-1] <= floors[1:])
    if not gaps.size or floors[gaps[-1] + 1] == floors[0]:
        return claims
    least = floors[gaps[-1] + 1]
    return claims._part(claims.amounts >= least, truncation=claims.truncation.clip(least), notes=())


def _mostly_unknown(claims: Claims, known: float) -> Notice:
    closed = claims._records is not None and claims._records.entered == "settled"
    return Notice(
        AssumptionWarning,
        "delay.mostly_unknown",
        f"By the delays so far, only about {known:.0%} of a year's cost is "
        f"{'settled' if closed else 'reported'} on average. The rest is extrapolated, on the "
        "assumption that delays have not changed, and may be far further off than intervals say",
        "add the open claims, or earlier years" if closed else "add earlier years",
        figures={"known": known},
        severity=Gravity.HEADLINE,
    )


def _undeveloped(forecast: Forecast, weigh: bool) -> Iterator[Notice]:
    line = forecast.portfolio.leader
    count, share = open_share(line.claims)
    if not count or Development.name in line.settings.leave_out:
        return
    finding = (
        f"{counted(count, 'claim')} with {percent(share, 2)} of the amount "
        f"{'is' if count == 1 else 'are'} open, and taken as final, since the source shows too "
        "little of how amounts develop"
    )
    figures = {"claims": count, "share": share}
    if weigh and share >= _MATERIAL:
        low, now, high = (_capital(forecast, each) for each in (_RANGE[0], 1.0, _RANGE[1]))
        figures |= {"var": now, "low_var": low, "high_var": high}
        finding += (
            f". If they ended {1 - _RANGE[0]:.0%} lower or {_RANGE[1] - 1:.0%} higher, the "
            f"one-year VaR at the same premium would go from about {significant(now, 2)} to "
            f"{significant(low, 2)} or {significant(high, 2)}"
        )
    yield Notice(
        AssumptionWarning,
        "development.unknown",
        finding,
        "give a history of valuations, or factors by age with",
        options={"development": None},
        figures=figures,
        severity=Gravity.HEADLINE if share >= _MATERIAL else Gravity.SLIGHT,
    )


def _capital(forecast: Forecast, factor: float) -> float:
    line = forecast.portfolio.leader
    numbers, prices, origin = with_factors(line.claims, factor)
    draws = np.ones(line.settings.draws)
    moved = Completion(rise=1.0, numbers=numbers * draws, prices=prices * draws, origin=origin)
    with collected():
        return forecast.of_line(line.varied(_DRAWS).with_components(moved)).rough_var()


def _of_events(events: Events, cost: float) -> Iterator[Notice]:
    table, share = events.table(), events._cost(None) / cost
    count, top = len(table), table.iloc[0]
    figures = {"events": count, "share": share}
    if not events.named:
        finding = (
            f"{counted(count, 'burst')} of claims, with {percent(share, 2)} of the cost, "
            f"{'is' if count == 1 else 'are'} taken as events. The largest began on "
            f"{top['first']:%Y-%m-%d}, with {top['claims']:,} claims and "
            f"{significant(top['total'])}"
        )
        yield Notice(
            DataWarning,
            "events.detected",
            finding,
            "if such dates are only those of booking, give",
            options={"leave_out": "events"},
            figures=figures,
            severity=Gravity.CAUTION if share >= _MATERIAL else Gravity.SLIGHT,
        )
    if count < _FEW_EVENTS and share >= 5 * _MATERIAL:
        yield Notice(
            FitWarning,
            "events.few",
            f"The size of events rests on {counted(count, 'event')}, of which "
            f"{quoted(top['event'])} is the largest, so the prior says how much larger they can be",
            "compare the capital with a catastrophe model's",
            figures=figures,
            severity=Gravity.HEADLINE,
        )
