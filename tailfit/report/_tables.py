"""What the sections' tables have in common."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailfit._arrays import Flags, Floats
from tailfit.data import Claims
from tailfit.fitting import Fit
from tailfit.forecast import VALUES, joined

LEVEL = 0.995
CAPITALS = [
    ("ruin", LEVEL, 1.0),
    ("var", LEVEL, 1.0),
    ("tvar", 0.99, 1.0),
    ("ruin", LEVEL, 10.0),
    ("ruin", LEVEL, np.inf),
]
ONE_YEAR = [(name, np.array([level]), years) for name, level, years in CAPITALS if years == 1]
FEWER_DRAWS = 1000  # for the tables that only add colour
LEAST = 1e-8  # ruin probabilities below this are shown only as that: their digits cost most of all
ROUGH = 5e-3  # the tolerance of probabilities that are shown to two digits, which is twice as quick
REACH = 30  # the factor on either side of the capital over which ruin is drawn
_STEPS = np.array([1, 1.3, 1.6, 2, 2.5, 3.2, 4, 5, 6.3, 8])


def stacked(parts: list[pd.DataFrame | None]) -> pd.DataFrame:
    """The tables that are there, one below the other, without the errors in their `attrs`."""
    table = joined([part for part in parts if part is not None])
    table.attrs = {"interval": table.attrs["interval"]}
    return table


def capital_errors(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """The errors that capital tables carry in their `attrs`, as columns."""
    table, errors = stacked([*parts]).drop(columns=VALUES[1:]), joined(parts).attrs
    for name in ("numerical_error", "monte_carlo_error"):
        table[name] = errors[name]
    table[["median_error", "lower_error", "upper_error"]] = errors["spread_errors"]
    return table.assign(method=errors["method"])


def centre(capital: pd.DataFrame, claims: Claims) -> float:
    """The capital around which to draw ruin: the table's first, or else the largest claim."""
    needed = float(capital["predictive"].iloc[0])
    return needed if 0 < needed < np.inf else float(claims.amounts.max())


def anchor(capital: pd.DataFrame, claims: Claims) -> Floats:
    """That capital to two digits, for the tables that start from one."""
    return np.array([float(f"{centre(capital, claims):.2g}")])


def is_round(amounts: Floats) -> Flags:
    """Whether each amount is 1, 2 or 5 times a power of ten."""
    return np.array([f"{x:.1e}"[:3] in ("1.0", "2.0", "5.0") for x in amounts])


def round_amounts(low: float, high: float) -> Floats:
    """Ten amounts to a decade."""
    powers = range(int(np.floor(np.log10(low))), int(np.ceil(np.log10(high))) + 1)
    amounts = np.array([float(f"{step}e{power}") for power in powers for step in _STEPS])
    return amounts[(amounts >= low) & (amounts <= high)]


def steps(low: float, high: float) -> Floats:
    """The amounts of 1, 2 or 5 times a power of ten."""
    amounts = round_amounts(low, high)
    return amounts[is_round(amounts)] if amounts.size else amounts


def excess_amounts(fit: Fit) -> Floats:
    """Where the mean excess is given."""
    return steps(fit.threshold, 5 * fit.claims.amounts.max())


def at(curve: pd.DataFrame | None, values: ArrayLike, column: str = "capital") -> pd.DataFrame:
    """The rows of a fine curve that are at these capitals, or values of another column."""
    assert curve is not None
    kept = curve[column].isin(values).to_numpy()
    rows = curve[kept].reset_index(drop=True)
    rows.attrs = {
        name: np.asarray(each)[kept].tolist() if isinstance(each, list) else each
        for name, each in curve.attrs.items()
    }
    return rows
