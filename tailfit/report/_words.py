"""Figures and assumptions in words, for the page and the terminal alike."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from tailfit._format import horizon, known_digits, percent, rising_digits, significant
from tailfit.forecast import DEFAULT_LOADING, VALUES, Forecast
from tailfit.report._section import Rows
from tailfit.report._tables import LEAST


def measure(name: str, level: float, years: float) -> str:
    """A capital measure in words."""
    if name == "ruin":
        within = "ever" if math.isinf(years) else f"within {horizon(years)}"
        return f"{percent(1 - level)} ruin {within}"
    return f"{percent(level, 3)} {'VaR' if name == 'var' else 'TVaR'}, {horizon(years)}"


def measures(table: pd.DataFrame) -> list[str]:
    """That of each row."""
    return [measure(row.measure, row.level, row.horizon) for row in table.itertuples()]


def amount(value: float) -> str:
    return significant(value, 2)


def chance(probability: float) -> str:
    return "<1e-6%" if probability < LEAST else percent(probability)


def value_rows(
    table: pd.DataFrame,
    first: str,
    labels: Iterable[str],
    show: Callable[[Any], str] = amount,
    further: Mapping[str, Iterable[str]] | None = None,
) -> Rows:
    """A standard table's five values after these labels, and then any further columns."""
    interval, more = f"{percent(table.attrs['interval'])} interval", further or {}
    lines = zip(labels, table[VALUES].map(show).to_numpy(), *more.values(), strict=True)
    return [[first, "Predictive", "Median", interval, "Plug-in", *more]] + [
        [label, mean, median, low if low == high == "n/a" else f"{low} to {high}", best, *rest]
        for label, (mean, median, low, high, best), *rest in lines
    ]


def capital_figures(
    capital: pd.DataFrame, errors: pd.DataFrame, show: Callable[[float, int], Any] = significant
) -> pd.DataFrame:
    """The capital table's values, shown with the digits that `capital_errors` leave."""
    rows = []
    for row, error in zip(capital.itertuples(), errors.itertuples(), strict=True):
        lower, median, upper = rising_digits(
            (row.lower, row.median, row.upper),
            (error.lower_error, error.median_error, error.upper_error),
        )
        predictive = known_digits(row.predictive, error.numerical_error + error.monte_carlo_error)
        digits = zip(VALUES, (predictive, median, lower, upper, 3), strict=True)
        rows.append([show(getattr(row, name), each) for name, each in digits])
    figures = pd.DataFrame(rows, columns=VALUES)
    figures.attrs["interval"] = capital.attrs["interval"]
    return figures


def capital_rows(
    capital: pd.DataFrame, errors: pd.DataFrame, first: str = "Measure", labels: Iterable[str] = ()
) -> Rows:
    """The capital table as text, by default after its measures."""
    return value_rows(capital_figures(capital, errors), first, labels or measures(capital), str)


def unit(forecast: Forecast) -> str:
    """What follows an amount."""
    own = forecast.portfolio.leader.claims.unit
    return f" {own}" if own else ""


def rests_on(forecast: Forecast) -> str:
    return f"It rests on a premium of {premium(forecast)}, and on {interest(forecast)}."


def premium(forecast: Forecast) -> str:
    """The premium of all lines together, and its loading."""
    total, cost = forecast.premium, sum(forecast.costs.values())
    loading, spent = f"loading of {percent(forecast.income / cost - 1, 3)}", total - forecast.income
    after = f"which after expenses of {percent(spent / total, 3)} is " if spent else ""
    if all(each.assumed for each in forecast.terms.values()):
        loading = f"loading of {percent(DEFAULT_LOADING)}, assumed because none was given,"
    plain = all(line.frequency.counts is None for line in forecast.portfolio.lines.values())
    return (
        f"{significant(total, 4)} a year, {after}a {loading} on "
        f"{'observed' if plain else 'projected'} claims of {significant(cost, 4)} a year"
    )


def interest(forecast: Forecast) -> str:
    """The interest, and how well it is known."""
    estimated, known = (
        forecast.portfolio.leader.interest,
        next(iter(forecast.terms.values())).interest,
    )
    if estimated is not None:
        row = estimated.summary().loc["interest"]
        return (
            f"estimated interest of {percent(row['median'])} a year above inflation "
            f"({percent(row['lower'])} to {percent(row['upper'])})"
        )
    return (
        f"interest of {percent(known, 3)} a year above claims inflation" if known else "no interest"
    )
