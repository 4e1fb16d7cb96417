"""A portfolio on its terms: its premiums, its claims, and the steady model of those."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from tailfit._notice import Notice
from tailfit._warn import collected, warn
from tailfit.components import Stream
from tailfit.forecast._book import Streams
from tailfit.forecast._portfolio import Portfolio
from tailfit.forecast._terms import Terms
from tailfit.processes import (
    TOLERANCE,
    RiskProcess,
    combined,
    paying,
    retained,
)
from tailfit.solvers.years import Book

Kept = TypeVar("Kept")


@dataclass(frozen=True, eq=False)
class Written:
    """What a `Forecast` is made from.

    In the steady model claims arrive at their long-run rate, treaties have no annual terms, and no
    correlations are given.

    Attributes:
        terms: Those of each line.
        interval, tolerance: Of the credible intervals, and of the exact solvers.
        steady: Whether regimes are replaced by overdispersion; see `Forecast.solvable`.
    """

    portfolio: Portfolio
    terms: Mapping[str, Terms]
    interval: float
    tolerance: float = TOLERANCE
    steady: bool = False
    _kept: dict[Any, Any] = field(default_factory=dict, repr=False)

    @property
    def process(self) -> RiskProcess:
        """The steady model of the draws, net of any treaties, expenses and attritional losses.

        An event is one of its claims. Its premium is at least zero; see `_process`.
        """
        return self._floored(False)

    @property
    def plug_in(self) -> RiskProcess:
        """Likewise at the maximum-likelihood values."""
        return self._floored(True)

    @property
    def costs(self) -> dict[str, float]:
        """Each line's observed claims a year."""
        lines = self.portfolio.lines
        return self.keep(
            ("costs",), lambda: {k: lines[k].cost(own.claim_limit) for k, own in self.terms.items()}
        )

    def premiums(self, name: str) -> tuple[float, float]:
        """A line's gross premium a year, and what its treaties take of that."""
        gross = self.terms[name].gross_premium(self.costs[name])
        return gross, float(self.terms[name].reinsurance_premiums(gross).sum())

    @property
    def premium(self) -> float:
        """The premium a year that is left after reinsurance."""
        return sum(gross - ceded for gross, ceded in map(self.premiums, self.terms))

    @property
    def income(self) -> float:
        """What the expenses leave of that."""
        return sum(map(self.income_of, self.terms))

    def income_of(self, name: str) -> float:
        gross, ceded = self.premiums(name)
        return gross * (1 - self.terms[name].expenses) - ceded

    def attritional(self, best: bool = False) -> Any:
        """The attritional losses of a year that are kept: a treaty sees them as tiny claims."""
        streams = self.streams(best)
        return sum(
            own.programme.kept.slopes[0] * streams[k].attritional for k, own in self.terms.items()
        )

    @property
    def endless(self) -> bool:
        """Whether the predictive mean claim is infinite, whatever the draws' means are."""
        return any(map(self.endless_in, self.terms))

    def endless_in(self, name: str) -> bool:
        own, severity = self.terms[name], self.portfolio.lines[name].severity
        return severity.endless and own.claim_limit is None and own.programme.unlimited

    @property
    def yearly(self) -> bool:
        """Whether anything acts on whole years: annual terms, or given correlations."""
        given = self.portfolio.dependence.correlation is not None
        return given or any(each.programme.yearly for each in self.terms.values())

    @property
    def exact(self) -> bool:
        """Whether the steady model is the whole model."""
        return not self.yearly and all(each.clock is None for each in self.streams(True).values())

    @property
    def common(self) -> list[str]:
        """The lines that meet the same spells."""
        lines = self.portfolio.lines
        return [name for name in self.terms if (own := lines[name].regimes) and own.common]

    def streams(self, best: bool = False) -> dict[str, Stream]:
        """Each line's gross claims.

        Steady lines are independent, so those that met the same spells each take a part of their
        covariance too, which keeps the variance of the total.
        """
        lines, common = self.portfolio.lines, self.common
        sizes = np.array([lines[name].claims.amounts.sum() for name in common])
        together = {name: float(sizes.sum() ** 2 / (sizes @ sizes)) for name in common}

        def stream(name: str) -> Stream:
            own = self.keep(("stream", name, best), lambda: self.portfolio.stream(name, best))
            return own.steadied(together.get(name, 1.0)) if self.steady else own

        return {name: own.applied(stream(name)) for name, own in self.terms.items()}

    def independent(self, best: bool) -> Streams:
        """The same claims as independent streams."""
        shares = self.portfolio.dependence.shares_in(None if best else self.portfolio.draws)
        return self.keep(
            ("independent", best, self.steady),
            lambda: Streams.of(self.streams(best), self.terms, shares),
        )

    def book(self, best: bool) -> Book:
        """The whole model, as the simulator takes it."""
        correlation = self.portfolio.dependence.correlation
        return self.independent(best).book(self.terms, self.common, self.income, correlation)

    def single(self, best: bool, own: bool = False) -> RiskProcess:
        """The steady model of the claims that belong to no event; if `own`, and to one line."""
        own = own and "claims" in self.portfolio.dependence.shares

        def net(name: str, stream: Stream) -> RiskProcess:
            (premium, ceded), terms = self.premiums(name), self.terms[name]
            rates = stream.intensity, premium * (1 - terms.expenses), stream.interest
            return retained(
                RiskProcess(stream.law, *rates, stream.dispersion), terms.programme, ceded
            )

        def make() -> RiskProcess:
            streams = self.independent(best).own if own else self.streams(best)
            return combined([net(*each) for each in streams.items()], self.tolerance)

        # Only a sum of overdispersed lines depends on the tolerance.
        key = "single", best, own, self.steady, len(self.terms) > 1 and self.tolerance
        return self.keep(key, make)

    def _process(self, best: bool) -> RiskProcess:
        """The steady model, whose premium is negative where attritional losses exceed it."""

        def make() -> RiskProcess:
            (own, joint), parts = self.independent(best), [self.single(best, own=True)]
            for name, stream in own.items():
                if events := stream.events:
                    kept = self.terms[name].programme.of_events(events.share).kept
                    gross = RiskProcess(events.law, events.rate, 0)
                    parts += [paying(gross, kept, 0.0)] if kept.rising else []
            parts += [RiskProcess(each.law, each.rate, 0) for each in joint]
            process, outgo = combined(parts, self.tolerance), self.attritional(best)
            return process._left_with(self.income - outgo) if np.any(outgo) else process

        return self.keep(("process", best, self.steady, self.tolerance), make)

    def _floored(self, best: bool) -> RiskProcess:
        process = self._process(best)
        return process._with() if np.any(process._model.premium < 0) else process

    def keep(self, key: tuple[Any, ...], make: Callable[[], Kept]) -> Kept:
        """What is costly is made once, and shared with the forecasts that `asking` gives."""
        if key not in self._kept:
            self._kept[key] = make()
        kept: Kept = self._kept[key]
        return kept

    def remembered(self, key: tuple[Any, ...], make: Callable[[], Kept]) -> Kept:
        """As `keep`, but that asking again gives the same notices too."""

        def noted() -> tuple[Kept, list[Notice]]:
            with collected() as notices:
                made = make()
            return made, notices

        made, notices = self.keep(key, noted)
        warn(*notices)
        return made
