"""Plots of the year to come, and of where its capital comes from."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tailfit._arrays import choice
from tailfit.components import Delay, Development
from tailfit.errors import InputError
from tailfit.forecast import Forecast, past_years
from tailfit.plots._style import (
    DATA,
    FORMULA,
    MODEL,
    MUTED,
    axis,
    band,
    finish,
    money,
    year_ticks,
)
from tailfit.plots._waterfall import waterfall

if TYPE_CHECKING:
    from tailfit.fitting import Fit, Scenario, Segments

_STEPS = {"plug-in": "Best estimates", "parameters": "Parameter risk"}
_LABELS = {"total": "Total claims", "claims": "Number of claims", "largest": "Largest claim"}


def plot_next_year(
    fit: Fit | Scenario | Segments, ax: Axes | None = None, *, quantity: str = "total"
) -> Axes:
    """The past years as they were recorded, and the predictive range of the next.

    Args:
        fit: A fit, a scenario, or segments for their total. Past years are on the same terms.
        ax: The axis to draw on; by default that of a new figure.
        quantity: "total", "claims" for their number, or "largest".

    Examples:
        >>> ax = tf.plot_next_year(fit, quantity="claims")
    """
    name = choice("quantity", quantity, tuple(_LABELS))
    return fan(fit._forecast(None, 1e-2), fit.next_year(quantity=name, tolerance=1e-2), name, ax)


def fan(forecast: Forecast, table: pd.DataFrame, name: str, ax: Axes | None) -> Axes:
    """That plot of a quantity, from a table of `next_year` at its usual levels."""
    past, claims = past_years(forecast), forecast.portfolio.leader.claims
    low, middle, high, rare = table.loc[table["quantity"] == name, "predictive"]
    ax, whole, last = axis(ax), past["observed"] == 1, past.iloc[-1]
    year = last["year"] + (1 + last["observed"]) / 2
    ends = [last["year"], year, year + 0.35]
    # A year that is not yet what it will be is no place to start from.
    lines = forecast.portfolio.lines.values()
    start = (
        middle if any(each.part(Delay) or each.part(Development) for each in lines) else last[name]
    )
    band(ax, ends, [start, high, high], [start, rare, rare], "Up to 1 in 200", FORMULA)
    band(ax, ends, [start, low, low], [start, high, high], "90% of forecast")
    ax.plot(ends, [start, middle, middle], color=MODEL, label="Median forecast")
    ax.plot(past["year"], past[name], color=MUTED, linewidth=0.7)
    for kept, face, label in ((whole, DATA, "Recorded"), (~whole, "white", "Part of a year")):
        if kept.any():
            ax.plot(past["year"][kept], past[name][kept], "o", c=DATA, mfc=face, ms=4, label=label)
    year_ticks(ax)
    least, most = min(low, past[name].min()), max(rare, past[name].max(), np.finfo(float).tiny)
    # The top is left free for the legend.
    logged = least > 0 and most > 5 * least
    ax.set_ylim((least / 1.2, most * (most / least) ** 0.35) if logged else (0, 1.4 * most))
    label = _LABELS[name] if name == "claims" else money(_LABELS[name], claims)
    return finish(ax, "Year", label, "y" if logged else "", legend="upper left")


def plot_sources(table: pd.DataFrame, ax: Axes | None = None, *, unit: str | None = None) -> Axes:
    """The steps from the plug-in capital to the predictive one.

    Args:
        table: That of `Fit.sources`.
        ax: The axis to draw on; by default that of a new figure.
        unit: The unit of money, for the label.

    Examples:
        >>> ax = tf.plot_sources(fit.sources("var"), unit="million DKK")
    """
    if not isinstance(table, pd.DataFrame) or not {"source", "capital"} <= set(table):
        raise InputError("plot_sources needs the table of Fit.sources.")
    if not np.isfinite(table["capital"]).all():
        raise InputError("An infinite capital cannot be drawn; plot the sources of a finite one.")
    return steps(table, unit, None, ax)


def steps(table: pd.DataFrame, unit: str | None, last: str | None, ax: Axes | None) -> Axes:
    """That plot, whose `last` capital may be given as text."""
    capitals = table["capital"].to_numpy()
    names = [_STEPS.get(k, k.capitalize()).replace(" and ", "\nand ") for k in table["source"]]
    names.append("Capital to hold")
    return waterfall(axis(ax), capitals, names, unit, "Uncertainty added", last=last)
