"""The report's optional section on repricing: its tables, and what they say in words."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from tailfit._format import horizon, percent, significant
from tailfit._notice import Notice
from tailfit._warn import warn
from tailfit.errors import AssumptionWarning, InputError
from tailfit.forecast import ERRORS, adjustment_coefficients, repricing
from tailfit.report._section import Block, Bullets, Grid, Heading, Section, Tables, Text
from tailfit.report._tables import LEAST, LEVEL, anchor
from tailfit.report._words import amount, chance, value_rows

_HORIZON = 10.0
_TOLERANCE = 1e-2  # of the exact values, which are shown to two digits
_COEFFICIENT_DRAWS = 400
_SLIGHT = 0.02  # a change of less than this share is none to speak of
_RULES = (
    "Every rule keeps the fixed premium's loading. The running mean follows all claims so far, the "
    "observed ones included. A window resets the premium each year from the claims of the last "
    "years, which at first are the observed ones; without dates, or with a projected number of "
    "claims, those count at their mean. Policyholders are taken to pay whatever the rule asks. "
    "Repricing makes up for a premium set too low and for a run of bad years. It cannot help "
    "against one claim that exceeds the reserve, and after good years it lowers the premium. The "
    "predictive ratio is that of the predictive probabilities, so it is ruled by the models in "
    "which ruin is likeliest; the simulation error is its standard error."
)


class Repricing(Section):
    subjects = ("fit", "segments")

    def wanted(self) -> bool:
        return self.brief.repricing

    def tables(self) -> Tables:
        """From the headline capital, rounded, and as far as the model allows them."""
        self.brief.announce("Working out the repricing")
        forecast, tables = self.forecast.asking(tolerance=_TOLERANCE, least=LEAST), {}
        try:
            table = repricing(
                forecast, anchor(self.known["capital"], self.brief.claims), _HORIZON, None
            )
        except InputError as error:
            finding = f"Repricing is left out, but the method repricing can give it. {error}"
            warn(Notice(AssumptionWarning, "repricing.left_out", finding))
        else:
            tables["repricing"] = table.assign(**{name: table.attrs[name] for name in ERRORS})
        fit = self.brief.fit
        if fit and fit._fitted.terms.claim_limit and not fit.process.interest.any():
            fewer = forecast.of_line(fit._line.varied(_COEFFICIENT_DRAWS))
            tables["adjustment_coefficients"] = adjustment_coefficients(fewer, LEVEL)
        return tables

    def blocks(self) -> Iterator[Block]:
        if (table := self.known.get("repricing")) is not None:
            opening, *verdicts = sentences(table)
            chances, ratios = (table[table["quantity"] == k] for k in ("ruin_probability", "ratio"))
            first = {"First premium": chances["first_premium"].map(significant)}
            errors = {"Simulation error": [significant(each, 1) for each in ratios[ERRORS[0]]]}
            rules = chances["rule"].str.capitalize()
            yield from (
                Heading("Does repricing lower the risk of ruin?"),
                Text(opening),
                Bullets(verdicts),
            )
            yield Grid(
                value_rows(chances, "Ruin, by premium rule", rules, chance, first), "repricing"
            )
            yield Grid(
                value_rows(ratios, "Ruin ÷ that with the fixed premium", rules[1:], amount, errors)
            )
            yield Text(_RULES, "small")
        if (table := self.known.get("adjustment_coefficients")) is not None:
            yield Heading("Adjustment coefficients", 3)
            yield Text(
                "With limited claims, the probability of ever being ruined falls in the end like "
                "exp(−γ × capital). The larger γ, the safer; it is zero where the premium does not "
                "cover the expected claims. The predictive γ is that of the one exponential that "
                f"reaches {percent(1 - LEVEL)} where the mean of the draws' exponentials does. The "
                f"table uses {min(_COEFFICIENT_DRAWS, self.fit._line.draws)} of the draws."
            )
            yield Grid(value_rows(table, "γ, by premium rule", table["rule"].str.capitalize()))


def sentences(table: pd.DataFrame) -> list[str]:
    """The fixed premium's probability of ruin, and then each rule's verdict."""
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


def _verdict(row: Any, probability: float, premium: float, interval: float) -> str:
    subject, change = f"Repricing by the {row.rule}", row.predictive - 1
    if np.isnan(change):
        return f"{subject} cannot be compared, as ruin is too rare to simulate."
    if abs(change) <= max(_SLIGHT, 2 * row.monte_carlo_error):
        bound = abs(change) + 2 * row.monte_carlo_error
        size = f" by more than {percent(bound, 1)} of itself" if bound > 0 else ""
        text = f"{subject} does not change it{size}."
    else:
        verb, times = "lowers" if change < 0 else "raises", significant(row.predictive, 2)
        text = f"{subject} {verb} it to {percent(probability)}, which is {times} times as much."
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
