"""The report's optional section on repricing: its tables, and what they say in words."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from tailfit._format import horizon, percent, significant
from tailfit._warn import warn
from tailfit.errors import AssumptionWarning, InputError
from tailfit.fitting import ERRORS, Fit, adjustment_coefficients, history_of, repricing
from tailfit.report._page import LEAST
from tailfit.report._tables import LEVEL, Tables

_HORIZON = 10.0
_TOLERANCE = 1e-2  # of the exact values, which are shown to two digits
_COEFFICIENT_DRAWS = 400
_SLIGHT = 0.02  # a change of less than this share is none to speak of


def build(fit: Fit, tables: Tables) -> Tables:
    """The tables `repricing` and `adjustment_coefficients`, as far as the fit allows them.

    The capital is that of the report's table of ruin times: the headline figure, rounded.
    """
    state, answers, found = fit._state, fit._answers(None, _TOLERANCE)._replace(least=LEAST), {}
    capital, limit = tables["ruin_time"]["capital"].to_numpy()[:1], state.settings.claim_limit
    try:
        table = repricing(answers, history_of(state), capital, _HORIZON, None, 1.0, fit.seed)
    except InputError as error:
        warn(AssumptionWarning(f"Repricing is left out, but Fit.repricing can give it. {error}"))
    else:
        found["repricing"] = table.assign(**{name: table.attrs[name] for name in ERRORS})
    if limit is not None and not fit.process.interest.any():
        fewer = answers._replace(process=state.reweighted(state.weights, _COEFFICIENT_DRAWS))
        found["adjustment_coefficients"] = adjustment_coefficients(fewer, state.cost, LEVEL)
    return found


def sentences(table: pd.DataFrame) -> list[str]:
    """The fixed premium's probability of ruin, and then each rule's verdict."""
    if table.empty:
        return []
    fixed, ratios = table.iloc[0], table[table["quantity"] == "ratio"]
    chances = table[table["quantity"] == "ruin_probability"].set_index("rule")["predictive"]
    opening = (
        f"With the premium fixed, the probability of ruin within {horizon(_HORIZON)} from "
        f"a capital of {significant(fixed['capital'])} is {percent(fixed['predictive'])}."
    )
    return [opening] + [
        _verdict(row, chances[row.rule], fixed["first_premium"], table.attrs["interval"])
        for row in ratios.itertuples()
    ]


def _verdict(row: Any, chance: float, premium: float, interval: float) -> str:
    subject, change = f"Repricing by the {row.rule}", row.predictive - 1
    if np.isnan(change):
        return f"{subject} cannot be compared, as ruin is too rare to simulate."
    if abs(change) <= max(_SLIGHT, 2 * row.monte_carlo_error):
        bound = abs(change) + 2 * row.monte_carlo_error
        size = f" by more than {percent(bound, 1)} of itself" if bound > 0 else ""
        text = f"{subject} does not change it{size}."
    else:
        verb, times = "lowers" if change < 0 else "raises", significant(row.predictive, 2)
        text = f"{subject} {verb} it to {percent(chance)}, which is {times} times as much."
        if row.lower < 1 - _SLIGHT and row.upper > 1 + _SLIGHT:
            text += (
                f" The claims leave the direction open: the {percent(interval)} interval of that "
                "ratio includes 1."
            )
    start = row.first_premium / premium - 1
    if abs(start) > _SLIGHT:
        side = "above" if start > 0 else "below"
        text += (
            f" It starts from a premium {percent(abs(start))} {side} the fixed one, as the latest "
            f"claims were {side} their mean."
        )
    return text


def context(fit: Fit, tables: Tables) -> dict[str, Any]:
    """What `repricing.html.j2` finds under the name `repricing`."""
    table = tables.get("repricing", pd.DataFrame())
    rows = table.to_dict("records")
    return {
        "sentences": sentences(table),
        "chances": [row for row in rows if row["quantity"] == "ruin_probability"],
        "ratios": [row for row in rows if row["quantity"] == "ratio"],
        "coefficients": tables.get("adjustment_coefficients", pd.DataFrame()).to_dict("records"),
        "draws": min(_COEFFICIENT_DRAWS, fit._state.settings.draws),
    }
