"""The plot of capital against retention."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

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


def plot_retention(table: pd.DataFrame, ax: Axes | None = None, *, unit: str | None = None) -> Axes:
    """Draw a table from `Fit.capital_by_retention`, with the gross capital and the cover's price.

    An infinite capital has no place on the axis, so the legend names it.

    Args:
        table: With `retention`, `reinsurance_premium`, `predictive`, `lower`, `upper` and
            `plug_in`.
        ax: The axis to draw on; by default that of a new figure.
        unit: The unit of money, for the labels.

    Examples:
        >>> table = fit.capital_by_retention([50, 100], "var", reinsurance_loading=0.5)
        >>> ax = tf.plot_retention(table, unit="million DKK")
    """
    needed = {"retention", "reinsurance_premium", "predictive"}
    if not isinstance(table, pd.DataFrame) or not needed <= set(table.columns):
        raise InputError("plot_retention needs the table that fit.capital_by_retention() returns.")
    ax, gross = axis(ax), np.isinf(table["retention"])
    net = table[~gross].sort_values("retention")
    x = net["retention"]

    def named(label: str, values: pd.Series) -> str:
        endless = np.isinf(values)
        return label + (
            ": infinite" if endless.all() else ": infinite where not drawn" * bool(endless.any())
        )

    band(ax, x, net["lower"], net["upper"], named(interval_label(table), net["upper"]))
    label = named("Net capital, predictive", net["predictive"])
    ax.plot(x, net["predictive"], "o-", color=MODEL, linewidth=2, markersize=3, label=label)
    label = named("Net capital, plug-in", net["plug_in"])
    ax.plot(x, net["plug_in"], "--", color=DATA, linewidth=1, label=label)
    if gross.any():
        without = table.loc[gross, "predictive"]
        label = named("Gross capital, predictive", without)
        ends = [x.min(), x.max()]
        ax.plot(ends, [without.iloc[0]] * 2, ":", color=MUTED, linewidth=1.5, label=label)
    ax.plot(x, net["reinsurance_premium"], "-.", color=FORMULA, label="Reinsurance premium a year")
    names = with_unit("Retention", unit), with_unit("Amount", unit)
    return finish(ax, *names, "x" if x.min() > 0 else "")
