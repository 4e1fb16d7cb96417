"""A fit's posterior under other terms: reinsurance, a claim limit, another premium or interest."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailfit._arrays import number, several
from tailfit._format import significant
from tailfit._warn import collected, distinct, labelled, warn
from tailfit.errors import InputError, TailfitWarning
from tailfit.fitting import _doubts, _layers
from tailfit.fitting._answers import Answers
from tailfit.fitting._figures import Figures
from tailfit.fitting._fitted import Fitted
from tailfit.fitting._premium_needed import premium_table
from tailfit.laws import Programme, Reinsurance
from tailfit.processes import TOLERANCE, Price, RiskProcess, premiums, retained

if TYPE_CHECKING:
    from tailfit.fitting._result import Fit


class Scenario(Figures):
    """A fit's own draws under other terms, without sampling again. Make one with `Fit.scenario`.

    It gives the tables of `Fit` on ruin and capital, net of the treaties and of their premium.

    Args:
        fit: The fit whose posterior is used.
        reinsurance: A `Layer` or `QuotaShare`, or a list of them. Layers that follow one another
            see the same amount; otherwise a treaty sees what those before it leave.
        basis: The expected cost to which a treaty's loading applies: "median", "predictive",
            "plug_in" or "observed", which are columns of `treaties`.
        loading: Replaces the fit's loading or premium, as in `tailfit.fit`.
        premium: Likewise; it is the premium before reinsurance.
        interest: Replaces the fit's force of interest, also an estimated one.
        claim_limit: Replaces the fit's claim limit; infinity lifts it. It comes before the
            treaties, and a premium set by a loading follows the limited claims.

    Attributes:
        gross: The `Fit` on these terms, before reinsurance.
        process: The net risk process, with the posterior draws.
        plug_in: The net risk process at the maximum-likelihood values.
        reinsurance_premium: That of all treaties, a year: one amount for all draws.
        warnings: The fit's that still apply, and those about these terms.
    """

    gross: Fit
    process: RiskProcess
    plug_in: RiskProcess
    reinsurance_premium: float
    warnings: tuple[TailfitWarning, ...]
    _programme: Programme
    _prices: list[Price]

    def __init__(
        self,
        fit: Fit,
        reinsurance: Reinsurance = (),
        *,
        basis: str = "median",
        loading: float | None = None,
        premium: float | None = None,
        interest: float | None = None,
        claim_limit: float | None = None,
    ) -> None:
        if not isinstance(fit, Fitted):
            raise InputError("A scenario needs a Fit; make one with tailfit.fit or tailfit.load.")
        programme = Programme.of(reinsurance)
        gross = with_terms(fit, loading, premium, interest, claim_limit)
        with collected() as found:
            cost = _layers.costs(gross, programme, None)
            prices = _layers.prices(programme, cost, basis)
            each = np.array(premiums(prices, gross.premium))
            _layers.warn_if_cheap(cost, each)
        charged = float(each.sum())
        vars(self).update(
            gross=gross,
            process=retained(gross.process, programme, charged),
            plug_in=retained(gross.plug_in, programme, charged),
            reinsurance_premium=charged,
            warnings=distinct((*gross.warnings, *found)),
            _programme=programme,
            _prices=prices,
        )
        for warning in self.warnings:
            if str(warning) not in map(str, fit.warnings):
                warn(warning)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A Scenario cannot be changed; make a new one.")

    def __repr__(self) -> str:
        treaties = ", ".join(map(str, self._programme.treaties)) or "no reinsurance"
        return f"<Scenario with {treaties}: a net premium of {significant(self.premium, 4)}>"

    @property
    def seed(self) -> int:
        """The fit's seed."""
        return self.gross.seed

    @property
    def premium(self) -> float:
        """The premium a year that is left after reinsurance."""
        return self.gross.premium - self.reinsurance_premium

    def treaties(self, *, interval: float | None = None) -> pd.DataFrame:
        """The table of `Fit.layer_cost`, with each treaty's `premium` and the `terms` behind it."""
        frame = _layers.layer_cost(self.gross, self._programme.treaties, interval=interval)
        frame["premium"] = premiums(self._prices, self.gross.premium)
        frame["terms"] = [each.terms for each in self._prices]
        return frame

    def compare_ruin(self, *arguments: Any, **options: Any) -> pd.DataFrame:
        """`ruin_probability` with a gross row before each net one: see `side` and `premium`."""
        return self._compared(lambda side: side.ruin_probability(*arguments, **options))

    def compare_capital(self, *arguments: Any, **options: Any) -> pd.DataFrame:
        """`capital` with a gross row before each net one: see `side` and `premium`."""
        return self._compared(lambda side: side.capital(*arguments, **options))

    def premium_needed(
        self,
        capital: ArrayLike,
        level: float = 0.995,
        horizon: float = 1.0,
        *,
        interval: float | None = None,
        tolerance: float = TOLERANCE,
    ) -> pd.DataFrame:
        """The least premium a year with a ruin probability of at most 1 − level, by capital.

        It is the premium before reinsurance, out of which the treaties are paid. The predictive
        one is solved on the ruin probability averaged over the draws, and has its errors in
        `attrs["numerical_error"]` and `attrs["monte_carlo_error"]`.
        """
        fixed = float(sum(premiums(self._prices, 0.0)))
        kept = float(np.prod([1 - each.share for each in self._prices]))
        if kept <= 0:
            raise InputError(
                "The quota share takes all of any further premium, so no premium can be said to "
                "be needed; give it a commission of zero or more, or a quote."
            )
        answers = self._answers(interval, tolerance)
        return premium_table(answers, several("capital", capital), level, horizon, fixed, kept)

    def _answers(self, interval: float | None, tolerance: float = TOLERANCE) -> Answers:
        gross = self.gross._answers(interval, tolerance)
        return net_answers(gross, self._programme, self.reinsurance_premium)

    def _compared(self, ask: Callable[[Figures], pd.DataFrame]) -> pd.DataFrame:
        tables = []
        for name, side in (("Gross", self.gross), ("Net", self)):
            with labelled(name):
                tables.append(ask(side))
        return gross_beside_net(tables[0], tables[1], self.gross.premium, self.premium)


def net_answers(gross: Answers, programme: Programme, charged: float) -> Answers:
    """The same draws, net of treaties that cost `charged` a year."""
    return gross._replace(
        process=retained(gross.process, programme, charged),
        plug_in=retained(gross.plug_in, programme, charged),
        endless=gross.endless and programme.kept.unlimited,
    )


def joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """Tables of one kind and length, row by row in turn. Their errors in `attrs` follow suit."""
    frame = pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)
    frame.attrs = {
        name: [x for row in zip(*(each.attrs[name] for each in tables), strict=True) for x in row]
        if isinstance(value, list)
        else value
        for name, value in tables[0].attrs.items()
    }
    return frame


def gross_beside_net(
    gross: pd.DataFrame, net: pd.DataFrame, premium: float, net_premium: float
) -> pd.DataFrame:
    """Each gross row and then its net one, after the columns `side` and `premium`."""
    frame = joined([gross, net])
    frame.insert(0, "side", ["gross", "net"] * len(gross))
    frame.insert(1, "premium", [premium, net_premium] * len(gross))
    return frame


def with_terms(
    fit: Fit,
    loading: float | None,
    premium: float | None,
    interest: float | None,
    claim_limit: float | None,
) -> Fit:
    """The fit with these settings in place of its own: none of them enters the posterior."""
    old, changes = fit._state, dict[str, Any]()
    if loading is not None or premium is not None:
        changes.update(loading=loading, premium=premium)
    if interest is not None:
        changes["interest"] = interest
    if claim_limit is not None:
        limit = number("claim_limit", claim_limit, "positive")
        changes["claim_limit"] = limit if limit < np.inf else None
    if not changes:
        return fit
    settings = replace(old.settings, **changes)
    growth = old.sample.cost(settings.claim_limit) / old.sample.cost(old.settings.claim_limit)
    rates = old.interest if interest is None else None
    new = replace(old, settings=settings, cost=old.cost * growth, interest=rates)
    shared = {"sample": old.sample, "unlimited": old.unlimited}
    vars(new).update(shared)

    # A warning about a premium or an interest that has been replaced would mislead.
    dropped = old.interest.warnings if old.interest and rates is None else ()
    stale = {str(each) for each in (*_doubts.about(old), *dropped)}
    warnings = (*_doubts.about(new), *(each for each in old.warnings if str(each) not in stale))
    new = replace(new, warnings=warnings)
    vars(new).update(shared)
    return type(fit)(new)
