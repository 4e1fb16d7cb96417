"""The report's tables, computed from a fit."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd

from tailfit._arrays import Flags, Floats
from tailfit._format import percent, significant
from tailfit._warn import warn
from tailfit.data import Claims
from tailfit.errors import (
    AssumptionError,
    AssumptionWarning,
    FitWarning,
    InfiniteWarning,
    InputError,
)
from tailfit.estimators import anderson_darling, count_tests
from tailfit.fitting import VALUES, Fit
from tailfit.report import _facts, _words
from tailfit.report._page import LEAST

Tables = dict[str, pd.DataFrame]
LEVEL = 0.995
CAPITALS = [
    ("ruin", LEVEL, 1.0),
    ("var", LEVEL, 1.0),
    ("tvar", 0.99, 1.0),
    ("ruin", LEVEL, 10.0),
    ("ruin", LEVEL, np.inf),
]
HORIZONS = (1.0, np.inf)
_STEPS = np.array([1, 1.3, 1.6, 2, 2.5, 3.2, 4, 5, 6.3, 8])
_TIMES = np.array([1.0, 2.0, 5.0, 10.0, 20.0])
FEWER_DRAWS = 1000  # for the tables that only add colour
# Probabilities are shown to two digits, for which this is enough and twice as quick.
_CURVE_TOLERANCE = 5e-3


def build(fit: Fit, announce: Callable[[str], object]) -> Tables:
    """Every table but that of the warnings, which computing these may add to."""
    parts = []
    for row in CAPITALS:
        announce(f"Solving for the capital: {_words.measure(*row)}")
        parts.append(fit.capital(*row))
    tables = {"capital": stacked(parts), "capital_errors": capital_errors(parts)}

    announce("Solving for the ruin curves")
    anchor = centre(parts[0], fit.claims)
    grid = round_amounts(anchor / 30, anchor * 30)
    answers = fit._answers(None, _CURVE_TOLERANCE)._replace(least=LEAST)
    exact = [answers.ruin_probability(grid, h) for h in HORIZONS]
    tables["ruin_probability"] = stacked(exact)
    formulas = [_if_it_applies(fit.ruin_probability, grid, h, "asymptotic") for h in HORIZONS]
    tables["asymptotic"] = _beside(exact, formulas)

    announce("Solving for the time of ruin")
    anchor = float(f"{anchor:.2g}")
    fewer = answers._replace(
        tolerance=2 * _CURVE_TOLERANCE,
        process=fit._state.reweighted(fit._state.weights, FEWER_DRAWS),
    )
    at = np.array([anchor])
    formula = _if_it_applies(fewer.ruin_time, at, _TIMES, "asymptotic")
    tables["ruin_time"] = stacked([fewer.ruin_time(at, _TIMES, "exact"), formula])
    tables["extremal_index"] = stacked(
        [fewer.extremal_index(at), _if_it_applies(fewer.extremal_index, None)]
    )

    announce("Checking the tail")
    tables["sensitivity"] = fit.sensitivity("var", LEVEL, resample=False, draws=FEWER_DRAWS)
    _warn_of_a_power_tail(tables["sensitivity"])
    tables["weights"], tables["largest_claims"] = fit.weights(), fit.largest_claims(10)
    tables["tail_comparison"] = fit._state.posterior.comparison.reset_index()
    tables["goodness_of_fit"] = _goodness(fit)
    amounts = round_amounts(fit.threshold, 5 * fit.claims.amounts.max())
    with warnings.catch_warnings():
        # The expected shortfall has already said why predictive means are infinite.
        warnings.simplefilter("ignore", InfiniteWarning)
        tables["mean_excess"] = fit.mean_excess(amounts[is_round(amounts)])

    tables["parameters"] = fit.summary().reset_index()
    tables["probabilities"] = fit.probabilities().reset_index()
    tables["assumptions"] = _facts.table(
        data=_facts.data(fit.claims), model=_facts.model(fit), run=_facts.run(fit)
    )
    if fit.claims.dates is not None:
        tables["yearly"] = fit.claims.yearly()
        tables["count_tests"] = count_tests(fit.claims).reset_index()
    if fit.interest_fit is not None:
        tables["interest"] = fit.interest_fit.yearly
    return tables


def capital_errors(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """The errors that capital tables carry in their `attrs`, as columns."""
    table = stacked([*parts]).drop(columns=VALUES[1:])
    for name in ("numerical_error", "monte_carlo_error"):
        table[name] = np.concatenate([part.attrs[name] for part in parts])
    spread = np.concatenate([part.attrs["spread_errors"] for part in parts])
    table[["median_error", "lower_error", "upper_error"]] = spread
    return table


def benchmark(fit: Fit, sigma: float) -> pd.DataFrame:
    """The standard formula's charge for premium risk: three standard deviations of the premium."""
    return pd.DataFrame(
        {"sigma": [sigma], "premium": fit.premium, "benchmark": 3 * sigma * fit.premium}
    )


def _warn_of_a_power_tail(sensitivity: pd.DataFrame) -> None:
    """Averaging with lighter families lowers the capital, which must not pass unremarked."""
    fitted = sensitivity["predictive"].iloc[0]
    for row in sensitivity[sensitivity["to"] == "gpd"].itertuples():
        if row.weight >= 0.02 and row.predictive > max(1.25 * fitted, 0):
            warn(
                AssumptionWarning(
                    f"The figures give a power tail a weight of {percent(row.weight)}; taking it "
                    f"as certain would raise the one-year VaR from about {significant(fitted, 2)} "
                    f"to {significant(row.predictive, 2)}, so for the cautious figure give "
                    "tail='gpd' (--tail gpd)."
                )
            )


def _goodness(fit: Fit) -> pd.DataFrame:
    """The Anderson-Darling test of the plug-in GPD, where the claims allow it."""
    rows = []
    with contextlib.suppress(InputError):
        test = anderson_darling(fit.claims, fit.threshold)
        rows.append(["Anderson-Darling, GPD", fit.threshold, test.statistic, test.p_value])
        if test.p_value < 0.01 and fit.weights()["gpd"].sum() > 0.5:
            warn(
                FitWarning(
                    "The claims above the threshold depart from a generalised Pareto law (Anderson-"
                    f"Darling p-value {test.p_value:.1g}); look at the quantile plot for piles "
                    "of round or capped amounts, or try a higher threshold."
                )
            )
    return pd.DataFrame(rows, columns=["test", "threshold", "statistic", "p_value"])


def centre(capital: pd.DataFrame, claims: Claims) -> float:
    """The capital around which to draw ruin: the table's first, or else the largest claim."""
    needed = float(capital["predictive"].iloc[0])
    return needed if 0 < needed < np.inf else float(claims.amounts.max())


def is_round(amounts: Floats) -> Flags:
    """Whether each amount is 1, 2 or 5 times a power of ten."""
    return np.array([f"{x:.1e}"[:3] in ("1.0", "2.0", "5.0") for x in amounts])


def round_amounts(low: float, high: float) -> Floats:
    """Ten amounts to a decade."""
    powers = range(int(np.floor(np.log10(low))), int(np.ceil(np.log10(high))) + 1)
    amounts = np.array([float(f"{step}e{power}") for power in powers for step in _STEPS])
    return amounts[(amounts >= low) & (amounts <= high)]


def stacked(parts: list[pd.DataFrame | None]) -> pd.DataFrame:
    """The tables that are there, one below the other."""
    present = [part for part in parts if part is not None]
    table = pd.concat(present, ignore_index=True)
    table.attrs = {"interval": present[0].attrs["interval"]}
    return table


def _if_it_applies(method: Callable[..., pd.DataFrame], *arguments: object) -> pd.DataFrame | None:
    """A formula's table, or None. The page says beside it which draws a formula covers."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AssumptionWarning)
        try:
            return method(*arguments)
        except AssumptionError:
            return None


def _beside(exact: list[pd.DataFrame], formulas: list[pd.DataFrame | None]) -> pd.DataFrame:
    """The formula's values, with the exact plug-in value and the ratio of the two plug-ins."""
    parts: list[pd.DataFrame | None] = []
    for truth, formula in zip(exact, formulas, strict=True):
        blank = truth.assign(method="asymptotic", **dict.fromkeys(VALUES, np.nan))
        part = (blank if formula is None else formula).assign(exact_plug_in=truth["plug_in"])
        parts.append(
            part.assign(
                ratio=part["plug_in"] / part["exact_plug_in"].where(lambda exact: exact >= LEAST)
            )
        )
    return stacked(parts)
