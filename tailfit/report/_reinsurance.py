"""The report's optional section on reinsurance: its tables, and what they say in words."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from typing import Any

import pandas as pd

from tailfit._format import known, percent, significant
from tailfit._warn import labelled, warn
from tailfit.errors import AssumptionWarning, InfiniteWarning, InputError
from tailfit.fitting import Fit, Scenario, capital_by_retention, gross_beside_net
from tailfit.laws import Layer, Programme, Reinsurance
from tailfit.plots import plot_retention
from tailfit.processes import ASSUMED_LOADING
from tailfit.report import _page, _tables, _words
from tailfit.report._tables import Tables

_CURVE_DRAWS = 400
_TOLERANCE = 5e-3  # capital is shown to at most three digits, and mostly to two


@dataclass(frozen=True)
class ReinsuranceSection:
    """The treaties' costs, the capital gross and net, and capital against retention."""

    reinsurance: Reinsurance
    basis: str = "median"

    def __post_init__(self) -> None:
        vars(self)["reinsurance"] = Programme.of(self.reinsurance).treaties

    def build(self, fit: Fit, tables: Tables) -> Tables:
        """`treaties`, `net_capital`, `net_capital_errors` and, where it can be had, `retention`."""
        scenario = Scenario(fit, self.reinsurance, basis=self.basis)
        with warnings.catch_warnings():
            # The page says beside the table why an unlimited cover's cost is infinite.
            warnings.simplefilter("ignore", InfiniteWarning)
            treaties = scenario.treaties()
        treaties["monte_carlo_error"] = treaties.attrs["monte_carlo_error"]
        # The gross figures are the report's own; ten years would double the section's time.
        rows = tables["capital"]["horizon"].isin(_tables.HORIZONS)
        gross, gross_errors = (
            tables[name][rows].reset_index(drop=True) for name in ("capital", "capital_errors")
        )
        with labelled("Net of reinsurance"):
            parts = [
                scenario.capital(row.measure, row.level, row.horizon, tolerance=_TOLERANCE)
                for row in gross.itertuples()
            ]
        premiums = fit.premium, scenario.premium
        return {
            "treaties": treaties,
            "net_capital": gross_beside_net(gross, _tables.stacked([*parts]), *premiums),
            "net_capital_errors": gross_beside_net(
                gross_errors, _tables.capital_errors(parts), *premiums
            ),
            **self._retention(fit, treaties, scenario),
        }

    def context(self, fit: Fit, tables: Tables) -> dict[str, Any]:
        """What `reinsurance.html.j2` finds under the name `reinsurance`."""
        capital, errors = tables["net_capital"], tables["net_capital_errors"]
        header, *lines = _words.capital_rows(capital, errors)
        for line, side in zip(lines, capital["side"], strict=True):
            line[0] += f", {side}"
        curve, unit = tables.get("retention"), fit.claims.unit
        return {
            "sentence": sentence(fit, tables),
            "treaties": [
                row | {"cost": known(row["predictive"], row["monte_carlo_error"])}
                for row in tables["treaties"].to_dict("records")
            ],
            "endless": bool((tables["treaties"]["predictive"] == math.inf).any()),
            "capital": [header, *lines],
            "retention": None if curve is None else curve.to_dict("records"),
            "figure": None
            if curve is None
            else _page.image(lambda ax: plot_retention(curve, ax, unit=unit)),
            "draws": min(_CURVE_DRAWS, fit._state.settings.draws),
        }

    def _retention(self, fit: Fit, treaties: pd.DataFrame, scenario: Scenario) -> Tables:
        """An unlimited layer, at the loading that the programme's layers have together."""
        layers = treaties[[isinstance(each, Layer) for each in scenario._programme.treaties]]
        paid, cost = layers["premium"].sum(), layers[self.basis].sum()
        implied = 0 < cost < math.inf and paid > 0
        loading = paid / cost - 1 if implied else ASSUMED_LOADING
        try:
            with warnings.catch_warnings():
                # These would be about layers that nobody has asked for; the page states the terms.
                warnings.simplefilter("ignore", AssumptionWarning)
                curve = capital_by_retention(
                    fit, reinsurance_loading=loading, basis=self.basis, draws=_CURVE_DRAWS
                )
        except InputError as error:
            warn(AssumptionWarning(f"Capital against retention is left out. {error}"))
            return {}
        curve["reinsurance_loading"] = loading
        if not implied:
            warn(
                AssumptionWarning(
                    f"Capital against retention assumes a reinsurance loading of {loading:.0%}, as "
                    "no layer's price implies one; give a layer to set it."
                )
            )
        return {"retention": curve}


def sentence(fit: Fit, tables: Tables) -> str:
    """What the treaties do to the headline capital, and what they cost."""
    capital = tables["net_capital"].iloc[:2]
    gross, net = _words.capital_figures(capital, tables["net_capital_errors"].iloc[:2])[
        "predictive"
    ]
    unit = f" {fit.claims.unit}" if fit.claims.unit else ""
    return (
        f"With reinsurance ({', '.join(tables['treaties']['treaty'])}), the capital for "
        f"{percent(1 - capital['level'].iloc[0])} ruin within one year is {net}{unit}, against "
        f"{gross} without. The cover costs {significant(tables['treaties']['premium'].sum())} a "
        f"year, out of the premium of {significant(fit.premium, 4)}."
    )
