"""What the report says in sentences, for the page and the terminal alike."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

import pandas as pd

from tailfit._format import horizon, known, known_rising, percent, significant
from tailfit.data import Claims
from tailfit.errors import DataWarning, FitWarning, InfiniteWarning, SamplingWarning, TailfitWarning
from tailfit.fitting import DEFAULT_LOADING, VALUES, Fit, slight

FAMILY_NAMES = {"gpd": "generalised Pareto", "lognormal": "lognormal", "weibull": "Weibull"}
_GRAVITY = (SamplingWarning, FitWarning, DataWarning, TailfitWarning)
_PAGE_ONE = 2100  # the characters of headline and warnings that fit beside the capital table


def title(kind: str, claims: Claims) -> str:
    """The heading of a page and of its workbook."""
    return ": ".join(filter(None, [kind, claims.source]))


def measure(name: str, level: float, years: float) -> str:
    """A capital measure in words."""
    if name == "ruin":
        within = "ever" if math.isinf(years) else f"within {horizon(years)}"
        return f"{percent(1 - level)} ruin {within}"
    return f"{percent(level, 3)} {'VaR' if name == 'var' else 'TVaR'}, {horizon(years)}"


def predictive_error(errors: pd.DataFrame) -> pd.Series:
    """The whole error of each predictive capital, from the table of `capital_errors`."""
    return errors["numerical_error"] + errors["monte_carlo_error"]


def capital_figures(capital: pd.DataFrame, errors: pd.DataFrame) -> pd.DataFrame:
    """The capital table's values as text, with the digits that `capital_errors` leave."""
    rows = []
    noise = errors.assign(predictive=predictive_error(errors))
    for row, error in zip(capital.itertuples(), noise.itertuples(), strict=True):
        lower, median, upper = known_rising(
            (row.lower, row.median, row.upper),
            (error.lower_error, error.median_error, error.upper_error),
        )
        predictive = known(row.predictive, error.predictive)
        rows.append([predictive, median, lower, upper, significant(row.plug_in)])
    return pd.DataFrame(rows, columns=VALUES)


def capital_rows(capital: pd.DataFrame, errors: pd.DataFrame) -> list[list[str]]:
    """The capital table as text, its header first."""
    interval = f"{percent(capital.attrs['interval'])} interval"
    pairs = zip(capital.itertuples(), capital_figures(capital, errors).itertuples(), strict=True)
    return [["Measure", "Predictive", "Median", interval, "Plug-in"]] + [
        [
            measure(row.measure, row.level, row.horizon),
            text.predictive,
            text.median,
            "n/a" if math.isnan(row.lower) else f"{text.lower} to {text.upper}",
            text.plug_in,
        ]
        for row, text in pairs
    ]


def error_rows(errors: pd.DataFrame) -> list[list[str]]:
    """The table of `capital_errors` as text, its header first."""
    header = ["Measure", "Monte Carlo: predictive", "Median", "Lower", "Upper", "Solver"]
    columns = ["monte_carlo_error", "median_error", "lower_error", "upper_error", "numerical_error"]
    return [header] + [
        [
            measure(row["measure"], row["level"], row["horizon"]),
            *(
                "n/a"
                if math.isinf(row["predictive"]) and not row[name]
                else significant(row[name], 1)
                for name in columns
            ),
        ]
        for row in errors.to_dict("records")
    ]


def headline(fit: Fit, capital: pd.DataFrame, errors: pd.DataFrame) -> tuple[str, ...]:
    """The answer, how sure it is, and what it rests on."""
    row, unit = capital.iloc[0], f" {fit.claims.unit}" if fit.claims.unit else ""
    text = capital_figures(capital, errors).iloc[0]
    risk = f"the probability of ruin within one year at {percent(1 - row['level'])}"
    answer = f"Hold capital of {text['predictive']}{unit} to keep {risk}."
    if row["predictive"] == 0:
        answer = f"The premium alone keeps {risk} or less: no capital is needed for that."
    elif math.isinf(row["predictive"]):
        answer = f"No finite capital keeps {risk}."
    return (
        answer,
        "This allows for what the claims leave uncertain. If the claim law and rate were known, "
        f"the capital needed would be between {text['lower']} and {text['upper']}, with "
        f"probability {percent(capital.attrs['interval'])}. Taking the best estimates as exact "
        f"would give {text['plug_in']}.",
        f"It rests on a premium of {premium(fit)}, and on {interest(fit)}.",
    )


def premium(*fits: Fit) -> str:
    """The premium of these fits together, and its loading."""
    states = [fit._state for fit in fits]
    total, cost = sum(fit.premium for fit in fits), sum(state.cost for state in states)
    loading = f"loading of {percent(total / cost - 1, 3)}"
    if all(each.settings.loading is None and each.settings.premium is None for each in states):
        loading = f"loading of {percent(DEFAULT_LOADING)}, assumed because none was given,"
    kind = "observed" if all(fit.count_fit is None for fit in fits) else "projected"
    return (
        f"{significant(total, 4)} a year, a {loading} on {kind} claims of {significant(cost, 4)} "
        "a year"
    )


def interest(fit: Fit) -> str:
    """The interest, and how well it is known."""
    if fit.interest_fit is not None:
        row = fit.interest_fit.summary().loc["interest"]
        return (
            f"estimated interest of {percent(row['median'])} a year above inflation "
            f"({percent(row['lower'])} to {percent(row['upper'])})"
        )
    if fit.interest == 0:
        return "no interest"
    return f"interest of {percent(fit.interest, 3)} a year above claims inflation"


def benchmark(tables: dict[str, pd.DataFrame]) -> list[str]:
    """The standard formula beside the VaR, if a sigma was given."""
    if "benchmark" not in tables:
        return []
    row, capital = tables["benchmark"].iloc[0], tables["capital"]
    var = capital_figures(capital, tables["capital_errors"])["predictive"][
        capital["measure"] == "var"
    ]
    return [
        f"Beside the 99.5% VaR of {var.iloc[0]}, the Solvency II benchmark for premium risk is "
        f"3 × {percent(row['sigma'], 3)} × {significant(row['premium'], 4)} = "
        f"{significant(row['benchmark'])}. It counts no expected profit, which the VaR does, and "
        "its premium is only that for the recorded claims."
    ]


class Cautions(NamedTuple):
    """Warnings by their place: under the capital table, on the first page, and after it."""

    infinite: list[TailfitWarning]
    first: list[TailfitWarning]
    further: list[TailfitWarning]


def cautions(warnings: Iterable[TailfitWarning], headline: Sequence[str]) -> Cautions:
    """Rank the warnings that the headline does not already carry, the gravest first."""

    def rank(warning: TailfitWarning) -> tuple[bool, int]:
        return slight(warning), [isinstance(warning, kind) for kind in _GRAVITY].index(True)

    left = [warning for warning in warnings if str(warning) not in headline]
    infinite: list[TailfitWarning] = [
        warning for warning in left if isinstance(warning, InfiniteWarning)
    ]
    others = sorted((warning for warning in left if warning not in infinite), key=rank)
    room = _PAGE_ONE - sum(len(str(text)) for text in (*headline, *infinite))
    # Each warning's frame takes about a line.
    fitting = max(sum(used <= room for used in accumulate(len(str(w)) + 100 for w in others)), 1)
    first = [warning for warning in others[:fitting] if not slight(warning)]
    return Cautions(infinite, first, others[len(first) :])
