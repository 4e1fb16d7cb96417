"""The component of open claims."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from tailfit._arrays import Flags, Floats, Integers
from tailfit._draws import independent_rows
from tailfit._messages import option
from tailfit.components._completion import Completion, recent
from tailfit.components._settings import Settings
from tailfit.components.development._crossing import Crossing, Outcome
from tailfit.components.development._ultimates import SPREADS, Donors, about, ages_at, by_pattern
from tailfit.data import Claims, Records, Seen, bounds, years_of
from tailfit.errors import InputError

_MOST_DRAWS, _LEAST_DRAWS, _CELLS = 200, 40, 3_000_000
_SHOWN = 200  # the largest open claims that keep their own range
_Draw = Callable[[np.random.Generator], tuple[Floats, Flags]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Development(Completion):
    """Attributes, beside those of a `Completion`:

    counts, amounts: [draw, year] The ultimates from the floor up, of the claims reported so far.
    factors: The draws of the open claims' total ultimate over their total now.
    largest: [claim, 5] The largest open claims: age, amount, and the 5%, 50% and 95% ultimates.
    unfinished: The share of the open amount that stays open beyond the ages in the history.
    learned: Whether it comes from the history, and not from the user's factors.
    """

    name: ClassVar[str] = "development"
    label: ClassVar[str] = "open claims"
    counts: Floats
    amounts: Floats
    factors: Floats
    largest: Floats
    unfinished: float
    learned: bool

    @classmethod
    def fit(
        cls, claims: Claims, settings: Settings, reported: Callable[[], Seen | None]
    ) -> tuple[Self, Claims] | None:
        """The component, and the claims at a typical set of ultimates.

        `reported` gives the share of each time's claims that is reported, if that is modelled.
        """
        if (book := _Book.of(claims, settings.development is not None)) is None:
            return None
        if (draw := book.source(settings, reported)) is None:
            return None
        generator = settings.generator(17)
        size = int(np.clip(_CELLS // book.open.sum(), _LEAST_DRAWS, _MOST_DRAWS))
        factors, beyond = map(np.array, zip(*(draw(generator) for _ in range(size)), strict=True))
        crossing = book.crossing(factors[0])
        seeds = generator.integers(2**62, size=size)

        def outcome(k: int) -> Outcome:
            return book.outcome(factors[k], crossing, np.random.default_rng(seeds[k]))

        summaries = [(book.sums(each), book.logs(each)) for each in map(outcome, range(size))]
        sums = np.array([each[0] for each in summaries])
        counts, amounts, excess = sums[:, :3].swapaxes(0, 1)
        flat = np.hstack([sums[..., -4:].reshape(size, -1), sums.sum(axis=2)])
        misses = (flat - flat.mean(axis=0)) / np.maximum(
            flat.std(axis=0), 1e-9 * flat.mean(axis=0) + 1e-300
        )
        misses[:, -sums.shape[1] :] *= 2
        best = int(np.argmin(np.sum(misses**2, axis=1)))
        expected = counts.mean(axis=0)
        typical = book.averaged(outcome(best), np.array([each[1] for each in summaries]))
        own = book.sums(typical)
        developed = book.as_claims(typical, own[3], expected)
        numbers, prices = _levels(counts, excess, expected, own[2] / own[0].clip(1e-9))
        now = book.amounts[book.open]
        shown = np.argsort(-now)[:_SHOWN]
        ranges = np.quantile(factors[:, shown], [0.05, 0.5, 0.95], axis=0) * now[shown]
        return cls(
            rise=cls.gained(claims, developed),
            numbers=settings.spread(numbers, 17),
            prices=settings.spread(prices, 17),
            origin=book.origin,
            counts=counts,
            amounts=amounts,
            factors=settings.spread(factors @ now / now.sum(), 17),
            largest=np.c_[ages_at(book.records, "date")[book.open][shown], now[shown], ranges.T],
            unfinished=float(beyond.mean(axis=0) @ now / now.sum()),
            learned=settings.development is None,
        ), developed

    def _priors(self) -> list[str]:
        return [] if self.learned else [SPREADS]

    def _parameters(self) -> dict[str, Floats]:
        return {"open_factor": self.factors}

    def _rows(self, interval: float) -> pd.DataFrame:
        return independent_rows(self._parameters(), float(self.factors.mean()), interval)


def _levels(
    counts: Floats, excess: Floats, expected: Floats, sizes: Floats
) -> tuple[Floats, Floats]:
    """Each draw's number and prices, over those that the levels are fitted to."""
    weights = recent(expected) / np.maximum(expected, 1e-9)
    typical = counts @ (weights * sizes)
    prices = np.divide(excess @ weights, typical, out=np.ones(len(counts)), where=typical > 0)
    return np.maximum(counts @ weights, 1e-3), np.maximum(prices, 1e-3)


def open_share(claims: Claims) -> tuple[int, float]:
    """The number of open claims, and their share of the amount."""
    still = claims._records.of_listed("open") if claims._records else None
    if still is None:
        return 0, 0.0
    return int(still.sum()), float(claims.amounts[still].sum() / claims.amounts.sum())


def with_factors(claims: Claims, factor: float) -> tuple[float, float, float]:
    """Next year's number and prices, and the latter's origin, if all open claims grew so."""
    book = _Book.of(claims, False)
    if book is None:
        return 1.0, 1.0, 0.0
    ones = np.ones(book.open.sum())
    crossing, generator = book.crossing(ones), np.random.default_rng(0)
    now = book.sums(book.outcome(ones, crossing, generator))
    sums = np.array(
        [book.sums(book.outcome(factor * ones, crossing, generator)) for _ in range(20)]
    )
    numbers, prices = _levels(sums[:, 0], sums[:, 2], now[0], now[2] / now[0].clip(1e-9))
    return float(numbers.mean()), float(prices.mean()), book.origin


class _Book(NamedTuple):
    """Every claim of the source, at the prices of the fit.

    Attributes:
        amounts: Zero for a claim under its entry amount, since the source lacks others like it.
        year: From the first of the period.
    """

    claims: Claims
    records: Records
    amounts: Floats
    entry: Floats
    floors: Floats
    open: Flags
    year: Integers
    years: int

    @classmethod
    def of(cls, claims: Claims, asked: bool) -> Self | None:
        records = claims._records
        if records is None or not (records.history or "open" in records.claims):
            if asked:
                raise InputError(
                    "Factors of development apply to open claims, and these claims have no status; "
                    f"name its column with {option('status')}."
                )
            return None
        own = records.claims
        if asked and "date" not in own:
            claims._dated("Development by age")
        listed = (own["amount"] > 0) & (own["amount"] >= own["entry"])
        still = listed & own.get("open", True) & ~own["censored"]
        if not still.any():
            return None
        year, years = np.zeros(still.size, int), 1
        if claims.period and records.basis in own:
            years = claims.period[1].year - claims.period[0].year + 1
            year = (years_of(own[records.basis]) - claims.period[0].year).clip(0, years - 1)
        amounts, entry = own["amount"] * own["prices"] * listed, own["entry"] * own["prices"]
        floors = np.maximum(own["floor"], own["entry"]) * own["prices"]
        return cls(claims, records, amounts, entry, floors, still, year, years)

    @property
    def origin(self) -> float:
        return float(self.floors.max())

    def source(self, settings: Settings, reported: Callable[[], Seen | None]) -> _Draw | None:
        """What draws the open claims' factors: the user's pattern, or else the history."""
        if (pattern := settings.development) is None:
            donors = Donors.of(self.records)
            turns = itertools.cycle(donors)
            return (lambda generator: next(turns).follow(self.open, generator)) if donors else None
        seen = reported() if pattern.period else None
        factors, spreads = by_pattern(self.records, self.open, pattern, seen)
        return lambda generator: (about(factors, spreads, generator), np.zeros(factors.size, bool))

    def _developed(self, factors: Floats) -> tuple[Floats, Floats]:
        ultimates, missed = self.amounts.copy(), self.entry.copy()
        ultimates[self.open] *= factors
        missed[self.open] *= factors
        return ultimates, missed

    def crossing(self, factors: Floats) -> Crossing:
        ultimates, missed = self._developed(factors)
        return Crossing.of(ultimates, np.maximum(missed, self.floors))

    def outcome(
        self, factors: Floats, crossing: Crossing, generator: np.random.Generator
    ) -> Outcome:
        return crossing.outcome(*self._developed(factors), self.floors, generator)

    def sums(self, outcome: Outcome) -> Floats:
        """[4, year]: the claims, their total, its part above the origin, and the number kept."""
        amounts, weights = outcome
        excess = np.maximum(amounts - self.origin, 0)
        terms = weights, weights * amounts, weights * excess, weights > 0
        return np.array([np.bincount(self.year, each, self.years) for each in terms])

    def logs(self, outcome: Outcome) -> Floats:
        """The open claims' log amounts, moved to a common floor; −∞ for those that are not kept."""
        amounts = (outcome.amounts - self.floors + self.origin)[self.open]
        kept = outcome.weights[self.open] > 0
        return np.log(amounts, out=np.full(amounts.size, -np.inf), where=kept)

    def averaged(self, outcome: Outcome, logs: Floats) -> Outcome:
        """The outcome with its largest open claim at the mean of all outcomes' largest, and so on.

        Any one outcome would carry its luck into the levels and the tail. Averaging within years
        takes it out of the levels. That thins the tail, which averaging over all years restores.
        """
        own, years = self.logs(outcome), self.year[self.open]
        for group in (*(years == each for each in np.unique(years)), np.full(own.size, True)):
            order = np.flatnonzero(group)[np.argsort(own[group], kind="stable")]
            means = np.sort(logs[:, group]).mean(axis=0)
            # The lowest ranks, which not all outcomes have, stay as they are.
            own[order] = np.where(np.isfinite(means), means, own[order])
        amounts = outcome.amounts.copy()
        amounts[self.open] = self.floors[self.open] + np.maximum(np.exp(own) - self.origin, 0)
        return outcome._replace(amounts=amounts)

    def as_claims(self, outcome: Outcome, counts: Floats, expected: Floats) -> Claims:
        """`counts` is how many each year has in this outcome, of the `expected` ones."""
        own, kept, claims = self.records.claims, outcome.weights > 0, self.claims
        if not kept.any():
            raise InputError(f"No claim develops to the floor; correct {option('floor')}.")
        floors = np.maximum(own["floor"], own["entry"])
        amounts = np.maximum(outcome.amounts / own["prices"], floors)
        records = replace(self.records, history={}).changed(amount=amounts, floor=floors).take(kept)
        known = np.flatnonzero(counts)
        shares = np.interp(np.arange(self.years), known, counts[known] / expected[known])
        seen = Seen(self._edges(), shares)
        values = claims._origin, claims._observed, claims._exposure
        return Claims._listed(records, *values, notes=(), seen=seen)

    def _edges(self) -> Floats:
        assert self.claims.period is not None
        first = self.claims.period[0].year
        return np.clip(first + np.arange(self.years + 1.0), *bounds(self.claims.period))
