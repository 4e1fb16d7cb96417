"""Plots of ruin against capital."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tailfit._arrays import PROBABILITY, number
from tailfit._format import percent
from tailfit.errors import InputError
from tailfit.plots._style import (
    DATA,
    FORMULA,
    MODEL,
    MUTED,
    axis,
    band,
    finish,
    interval_label,
    with_unit,
)


def plot_ruin(
    table: pd.DataFrame,
    ax: Axes | None = None,
    *,
    formula: pd.DataFrame | None = None,
    level: float | None = 0.995,
    unit: str | None = None,
) -> Axes:
    """Draw a table from `Fit.ruin_probability`, with its credible band, on logarithmic axes.

    Args:
        table: With `capital`, `predictive`, `lower`, `upper` and `plug_in`.
        ax: The axis to draw on; by default that of a new figure.
        formula: Another such table, whose plug-in curve is drawn beside the first one's.
        level: Marks the ruin probability of 1 − level; None marks nothing.
        unit: The unit of money, for the labels.

    Examples:
        >>> curve = fit.ruin_probability([200, 500, 1000, 2000], horizon=1, tolerance=0.01)
        >>> ax = tf.plot_ruin(curve, unit="million DKK")
    """
    if not isinstance(table, pd.DataFrame) or not {"capital", "predictive"} <= set(table.columns):
        raise InputError("plot_ruin needs the table that fit.ruin_probability(capitals) returns.")
    ax, shown = axis(ax), table[table["capital"] > 0].sort_values("capital")
    x, least = shown["capital"], np.clip(shown["predictive"].min() / 30, 1e-7, 1e-3)
    label = interval_label(table)
    band(ax, x, shown["lower"].clip(least / 10), shown["upper"].clip(least / 10), label)
    ax.plot(x, shown["predictive"].clip(least / 10), color=MODEL, linewidth=2, label="Predictive")
    ax.plot(x, shown["plug_in"].clip(least / 10), "--", color=DATA, linewidth=1, label="Plug-in")
    if formula is not None and formula["plug_in"].notna().any():
        values = formula["plug_in"].clip(least / 10)
        ax.plot(formula["capital"], values, "-.", color=FORMULA, label="Asymptotic, plug-in")
    if level is not None:
        level = number("level", level, PROBABILITY)
        ax.axhline(1 - level, color=MUTED, linestyle=":", linewidth=1, label=percent(1 - level))
    ax.set(ylim=(least, 1.5), xlim=(x.min(), x.max()) if len(x) > 1 else None)
    capital = with_unit("Capital", unit)
    return finish(ax, capital, "Probability of ruin", "xy", True, "lower left")
