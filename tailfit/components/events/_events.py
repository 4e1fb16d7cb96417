"""The component of events: a stream of its own beside the single claims.

An event grows by its number of claims. So terms on each claim take the same share of every event,
which follows from the mix of sizes among the claims of events.
"""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from tailfit._arrays import Floats, Integers
from tailfit._draws import independent_rows
from tailfit.components._component import Picks, Plain, Stream
from tailfit.components._event_stream import EventStream
from tailfit.components._settings import Settings, duration_of
from tailfit.components.events._totals import PRIOR, fit_tail
from tailfit.data import Claims, claim_times, event_numbers, event_table
from tailfit.laws import Empirical, Law, Lognormal, Scaled, Spliced

_LEAST_SINGLE = 20  # claims, for a tail of their own
# The tail is fitted to the events from this share of their median up, within these numbers.
_SMALL, _FEWEST, _USUAL, _MOST = 0.75, 5, 30, 200
_LEAST_SEEN = 0.25
_PRIOR_EVENTS = 0.5
_RARITIES = np.linspace(0, 12, 121)


class Split(NamedTuple):
    """The claims that stand alone, and those of events with the number of each one's event."""

    single: Claims
    joined: Claims
    numbers: Integers
    table: pd.DataFrame
    named: bool

    @classmethod
    def of(cls, claims: Claims, detect: bool) -> Self | None:
        """None without events. If hardly any claim stands alone, the first of each event does."""
        numbers, names = event_numbers(claims, detect)
        if not names:
            return None
        table, numbers = event_table(claims, numbers, names), numbers.copy()
        if np.sum(numbers < 0) < _LEAST_SINGLE:
            found, firsts = np.unique(numbers, return_index=True)
            numbers[firsts[found >= 0]] = -1
        if (lacking := _LEAST_SINGLE - int(np.sum(numbers < 0))) > 0:
            own = np.flatnonzero(numbers >= 0)
            numbers[own[np.linspace(0, own.size - 1, min(lacking, own.size)).astype(int)]] = -1
        if (numbers < 0).all():
            return None
        records = claims._records
        alone = records and records.take(records.listed).take(numbers < 0)
        return cls(
            claims._part(numbers < 0, records=alone, notes=()),
            claims._part(numbers >= 0, notes=()),
            numbers[numbers >= 0],
            table,
            bool(records and "event" in records.claims),
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Events(Plain):
    """The parameters hold the draws, and last the best estimate. Amounts are at next year's level.

    Attributes:
        rates: Events a year.
        mu, sigma, least, slopes: Those of the `Tail` of their totals.
        totals: Those of the past events, in the order of `names`.
        fitted: How many of the largest the tail is fitted to.
        sizes, weights: The mix of their claims.
        level: What the other components' best estimates make of an amount, and so is taken out.
        years: The length of the period.
        named: Whether the source names the events.
        names, days, counts, recorded: Each one's name, first day, claims and total as recorded.
    """

    name: ClassVar[str] = "events"
    label: ClassVar[str] = "events"
    rates: Floats
    mu: Floats
    sigma: Floats
    least: Floats
    slopes: Floats
    totals: Floats
    fitted: int
    sizes: Floats
    weights: Floats
    level: float
    years: float
    named: bool
    names: list[str]
    days: Integers
    counts: Integers
    recorded: Floats

    @classmethod
    def fit(
        cls,
        split: Split,
        amounts: Floats,
        growth: Floats,
        single: Claims,
        law: Law,
        level: float,
        settings: Settings,
    ) -> Self:
        """`amounts` are those of the joined claims at next year's prices.

        `growth` takes each one's year to next year's size of the book, `single` holds the other
        claims as they were fitted, and `law` is their best distribution.
        """
        if single._seen is not None:
            growth = growth / single._seen.at(claim_times(split.joined, "Events")).clip(_LEAST_SEEN)
        table, years = split.table, duration_of(single)
        totals = np.bincount(split.numbers, amounts * growth, len(table)).astype(float)
        generator, known = settings.generator(18), totals[totals > 0]
        fitted = _tail_size(known)
        tail = fit_tail(np.sort(known)[-fitted:], settings.draws, generator)
        rates = generator.gamma(known.size + _PRIOR_EVENTS, 1 / years, settings.draws)
        sizes, weights = _mix(amounts, single.amounts, law, float(totals.max()))
        return cls(
            rates=np.r_[rates, known.size / years],
            mu=tail.mu,
            sigma=tail.sigma,
            least=tail.least,
            slopes=tail.slope,
            totals=totals,
            fitted=fitted,
            sizes=sizes,
            weights=weights,
            level=level,
            years=years,
            named=split.named,
            names=table["event"].tolist(),
            days=table["first"].to_numpy().astype("M8[D]").astype(np.int64),
            counts=table["claims"].to_numpy(np.int64),
            recorded=table["total"].to_numpy(),
        )

    def stream(self, picks: Picks | None) -> EventStream:
        """At next year's level."""
        rate, mu, sigma, least = (
            each[-1] if picks is None else picks.of(each)
            for each in (self.rates, self.mu, self.sigma, self.least)
        )
        known = np.sort(self.totals[self.totals > 0])
        lower = known[: -self.fitted]
        body = Empirical(np.minimum(lower, known[lower.size] * (1 - 1e-9)) if lower.size else known)
        if lower.size:
            # The smaller events end where the larger ones begin.
            least = np.full(np.shape(least), known[lower.size] * (1 - 1e-9))
        law = Spliced(body, Lognormal(mu, sigma), least, 1 - lower.size / known.size)
        return EventStream(law, rate, self.sizes, self.weights)

    def table(self) -> pd.DataFrame:
        """The past events, the largest first."""
        columns = {
            "event": self.names,
            "first": self.days.astype("M8[D]"),
            "claims": self.counts,
            "total": self.recorded,
            "on_level": self.totals,
        }
        return pd.DataFrame(columns).sort_values("on_level", ascending=False, ignore_index=True)

    def _apply(self, stream: Stream, picks: Picks | None) -> Stream:
        own = self.stream(picks)
        return stream._replace(events=own._replace(law=Scaled(own.law, 1 / self.level)))

    def _cost(self, limit: float | None) -> float:
        paid = np.minimum(self.sizes, limit or np.inf) @ self.weights / (self.sizes @ self.weights)
        return float(paid * self.totals.sum() / self.years)

    def _priors(self) -> list[str]:
        return [PRIOR]

    def _parameters(self) -> dict[str, Floats]:
        return {"event_rate": self.rates[:-1], "event_xi": self.slopes[:-1]}

    def _rows(self, interval: float) -> pd.DataFrame:
        return independent_rows(self._parameters(), [self.rates[-1], self.slopes[-1]], interval)


def _tail_size(totals: Floats) -> int:
    """Small events say little of large ones, and would widen a lognormal distribution."""
    large = max(int(np.sum(totals >= _SMALL * np.median(totals))), _FEWEST)
    return min(large, totals.size, int(np.clip(2 * np.sqrt(totals.size), _USUAL, _MOST)))


def _mix(amounts: Floats, single: Floats, law: Law, most: float) -> tuple[Floats, Floats]:
    """Half the events' own claims, and half the single claims' distribution at their scale.

    Without the second, a layer above the largest claim of past events would never pay for one.
    """
    ordered = np.sort(amounts)[::-1]
    firsts = np.unique(np.geomspace(1, ordered.size + 1, 120).astype(int))[:-1] - 1
    counts = np.diff(firsts, append=ordered.size)
    own = np.add.reduceat(ordered, firsts) / counts
    scale = np.exp(np.log(amounts).mean() - np.log(single).mean())
    shaped = scale * law.inverse_survival(np.exp(-(_RARITIES[1:] + _RARITIES[:-1]) / 2))
    chances = -np.diff(np.exp(-_RARITIES))
    weights = np.r_[counts / counts.sum(), chances / chances.sum()] / 2
    return np.r_[own, np.minimum(shaped, most)], weights
