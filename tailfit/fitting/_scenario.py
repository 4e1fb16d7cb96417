"""A fit's posterior under other terms: reinsurance, a claim limit, another premium or interest."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tailfit._arrays import number
from tailfit._format import significant
from tailfit._warn import collected, distinct, labelled, warn
from tailfit.errors import InputError
from tailfit.fitting._figures import Figures
from tailfit.fitting.changes import explain_change
from tailfit.forecast import Terms, joined, reinsured, treaties
from tailfit.laws import Programme, Reinsurance

if TYPE_CHECKING:
    from tailfit.fitting._result import Fit


class Scenario(Figures):
    """A fit's own draws under other terms, without sampling again. Make one with `Fit.scenario`.

    It gives the tables of `Fit` on ruin and capital, net of the treaties and of their premium.
    Annual terms start afresh each year, and reinstatement premiums are paid as they fall due. With
    such terms or a stop loss the horizon must be finite.

    Args:
        fit: The fit whose posterior is used.
        reinsurance: A `Layer`, `QuotaShare` or `StopLoss`, or a list of them. Layers that follow
            one another see the same amount; otherwise a treaty sees what those before it leave.
            Layers per event come after those per claim, and a stop loss last.
        basis: The expected cost to which a treaty's loading applies: "median", "predictive",
            "plug_in" or "observed", which are columns of `treaties`.
        loading: Replaces the fit's loading or premium, as in `tailfit.fit`.
        premium: Likewise; it is the premium before reinsurance.
        expenses: Replaces the fit's share of the premium.
        interest: Replaces the fit's force of interest, also an estimated one.
        claim_limit: Replaces the fit's claim limit; infinity lifts it. It comes before the
            treaties, and a premium set by a loading follows the limited claims.

    Attributes:
        gross: The `Fit` on these terms, before reinsurance.
        reinsurance_premium: That of all treaties a year, before any reinstatement premiums: one
            amount for all draws.

    Examples:
        >>> net = fit.scenario(tf.Layer(retention=50, limit=100, premium=35), premium=900)
        >>> print(net.reinsurance_premium, net.premium)
        35.0 865.0
        >>> capital = net.capital("var")
    """

    gross: Fit
    reinsurance_premium: float
    _terms: Terms

    def __init__(
        self,
        fit: Fit,
        reinsurance: Reinsurance = (),
        *,
        basis: str = "median",
        loading: float | None = None,
        premium: float | None = None,
        expenses: float | None = None,
        interest: float | None = None,
        claim_limit: float | None = None,
    ) -> None:
        if not hasattr(fit, "_with_terms"):
            raise InputError("A scenario needs a Fit; make one with tailfit.fit or tailfit.load.")
        programme, changes = Programme.of(reinsurance), dict[str, Any]()
        if loading is not None or premium is not None:
            changes.update(loading=loading, premium=premium)
        if expenses is not None:
            changes["expenses"] = expenses
        if interest is not None:
            changes["interest"] = interest
        if claim_limit is not None:
            limit = number("claim_limit", claim_limit, "positive")
            changes["claim_limit"] = limit if limit < np.inf else None
        gross = fit._with_terms(**changes)
        with collected() as notices:
            terms = reinsured(gross._model, programme, basis)
        net = gross._model.of_line(terms=terms) if programme.treaties else gross._model
        _ = net.plug_in  # refuses treaties that leave no claims or no premium
        vars(self).update(
            gross=gross,
            reinsurance_premium=float(terms.reinsurance_premiums(gross.premium).sum()),
            _terms=terms,
            _model=net,
            _notices=distinct((*gross._notices, *notices)),
        )
        known = {*fit._notices, *fit._fitted.terms.notices(fit._line)}
        warn(*(each for each in self._notices if each not in known))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A Scenario cannot be changed; make a new one.")

    def __repr__(self) -> str:
        cover = ", ".join(map(str, self._terms.programme.treaties)) or "no reinsurance"
        return f"<Scenario with {cover}: a net premium of {significant(self.premium, 4)}>"

    def treaties(self, *, interval: float | None = None) -> pd.DataFrame:
        """The table of `Fit.layer_cost`, with each treaty's `premium` and the `terms` behind it.

        Examples:
            >>> net = fit.scenario(tf.Layer(retention=50, limit=100, loading=0.3))
            >>> table = net.treaties()
            >>> (table["premium"] / table["median"]).round(2).tolist()
            [1.3]
        """
        return treaties(self.gross._forecast(interval), self._terms)

    def compare_ruin(self, *arguments: Any, **options: Any) -> pd.DataFrame:
        """`ruin_probability` with a gross row before each net one: see `side` and `premium`.

        Examples:
            >>> net = fit.scenario(tf.Layer(retention=50, premium=60))
            >>> table = net.compare_ruin(500, horizon=1, tolerance=0.01)
        """
        return self._compared(lambda side: side.ruin_probability(*arguments, **options))

    def compare_capital(self, *arguments: Any, **options: Any) -> pd.DataFrame:
        """`capital` with a gross row before each net one: see `side` and `premium`.

        Examples:
            >>> net = fit.scenario(tf.Layer(retention=50, premium=60))
            >>> net.compare_capital("var")["side"].tolist()
            ['gross', 'net']
        """
        return self._compared(lambda side: side.capital(*arguments, **options))

    explain_change = explain_change

    def _compared(self, ask: Callable[[Figures], pd.DataFrame]) -> pd.DataFrame:
        tables = []
        for name, side in (("Gross", self.gross), ("Net", self)):
            with labelled(name):
                tables.append(ask(side))
        return gross_beside_net(tables[0], tables[1], self.gross.premium, self.premium)


def gross_beside_net(
    gross: pd.DataFrame, net: pd.DataFrame, premium: float, net_premium: float
) -> pd.DataFrame:
    """Each gross row and then its net one, after the columns `side` and `premium`."""
    frame = joined([gross, net], in_turn=True)
    frame.insert(0, "side", ["gross", "net"] * len(gross))
    frame.insert(1, "premium", [premium, net_premium] * len(gross))
    return frame
