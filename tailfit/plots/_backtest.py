"""The plot of a backtest."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tailfit._arrays import choice
from tailfit._format import percent
from tailfit.plots._style import DATA, FORMULA, MODEL, axis, finish, money

if TYPE_CHECKING:
    from tailfit.fitting import Backtest

_LABELS = {"total": "Total claims", "largest": "Largest claim"}


def plot_backtest(backtest: Backtest, ax: Axes | None = None, *, quantity: str = "total") -> Axes:
    """Each year's `"total"` or `"largest"` claim, against the forecast from the years before.

    Args:
        backtest: The result of `backtest`.
        ax: The axis to draw on; by default that of a new figure.
        quantity: "total" or "largest".

    Examples:
        >>> ax = tf.plot_backtest(backtest, quantity="largest")
    """
    table = backtest.table
    rows = table[table["quantity"] == choice("quantity", quantity, tuple(_LABELS))]
    ax, years, label = axis(ax), rows["year"], f"{percent(table.attrs['interval'])} of forecast"
    heights = rows["upper"] - rows["lower"]
    ax.bar(years, heights, 0.7, rows["lower"], color=MODEL, alpha=0.18, linewidth=0, label=label)
    ax.hlines(rows["median"], years - 0.35, years + 0.35, color=MODEL, label="Median forecast")
    outside = rows["outside"] != ""
    for kept, marker, colour, name in (
        (~outside & ~rows["censored"], "o", DATA, "Observed"),
        (~outside & rows["censored"], "^", DATA, "Observed at least"),
        (outside, "D", FORMULA, "Outside"),
    ):
        if kept.any():
            ax.plot(years[kept], rows["observed"][kept], marker, color=colour, ms=5, label=name)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, nbins=8))
    ax.ticklabel_format(axis="x", useOffset=False)

    # The top is left free for the legend. A year without claims has no place on a log scale.
    shown = rows[["lower", "upper", "observed"]].to_numpy()
    low, high = shown.min(), max(shown.max(), np.finfo(float).tiny)
    ax.set_ylim((low / 1.15, high * (1.3 * high / low) ** 0.45) if low else (0, 1.45 * high))
    name = money(_LABELS[quantity], backtest.claims)
    return finish(ax, "Year", name, "y" if low else "", legend="upper left")
