"""Plots of a change of capital, and of a choice among programmes."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tailfit._format import percent
from tailfit.errors import InputError
from tailfit.plots._style import FORMULA, MODEL, MUTED, axis, finish, printable, with_unit
from tailfit.plots._waterfall import waterfall


def plot_change(table: pd.DataFrame, ax: Axes | None = None, *, unit: str | None = None) -> Axes:
    """The steps from an earlier capital to a later one. Those that may be noise are hollow.

    Args:
        table: That of `Fit.explain_change`.
        ax: The axis to draw on; by default that of a new figure.
        unit: The unit of money, for the label.

    Example:
        >>> tf.plot_change(fit.explain_change(earlier))
    """
    if not isinstance(table, pd.DataFrame) or not {"step", "capital", "within_error"} <= set(table):
        raise InputError("plot_change needs the table of Fit.explain_change.")
    capitals = table["capital"].to_numpy(float)
    if not np.isfinite(capitals).all():
        raise InputError("An infinite capital cannot be drawn; plot the change of a finite one.")
    names = [each.capitalize().replace(" of ", " of\n") for each in table["step"]]
    noise = table["within_error"].to_numpy(bool)[1:] & (np.diff(capitals) != 0)
    return waterfall(axis(ax), capitals, [*names, "Later"], unit, "Step", noise)


def plot_programmes(
    table: pd.DataFrame, ax: Axes | None = None, *, unit: str | None = None
) -> Axes:
    """Each programme's margin against the capital that it leaves, with its chance to be cheapest.

    All points on the dashed line have the lowest total cost of the table, and a programme's height
    above the line is what it costs more. One with an infinite figure is named in the legend.

    Args:
        table: That of `Fit.compare`.
        ax: The axis to draw on; by default that of a new figure.
        unit: The unit of money, for the labels.

    Example:
        >>> layer = tf.Layer(retention=50, limit=100, premium=20)
        >>> tf.plot_programmes(fit.compare({"100 xs 50": layer}))
    """
    needed = {"programme", "margin", "capital", "total_cost", "probability_cheapest"}
    if not isinstance(table, pd.DataFrame) or not needed <= set(table):
        raise InputError("plot_programmes needs the table of Fit.compare.")
    finite = np.isfinite(table[["margin", "capital"]]).all(axis=1)
    if not finite.any():
        raise InputError("No programme has a finite capital to draw; compare by another measure.")
    ax, shown = axis(ax), table[finite]
    best, held = shown.loc[shown["total_cost"].idxmin()], shown["capital"].clip(lower=0)
    label = "Programme, and its probability of being cheapest"
    ax.plot(shown["capital"], shown["margin"], "o", color=MODEL, label=label)
    ax.plot(best["capital"], best["margin"], "o", color=FORMULA, label="Lowest total cost")
    if held.any():
        # A table that was read back from a file no longer has its cost of capital in `attrs`.
        rate = (shown["total_cost"] - shown["margin"]).sum() / held.sum()
        x = np.unique([shown["capital"].min(), held.min(), 0, held.max()])
        x = x[x >= shown["capital"].min()]
        label = f"The same cost, with capital at {percent(rate)}"
        ax.plot(x, best["total_cost"] - rate * x.clip(0), "--", c=FORMULA, lw=1, label=label)
    for name in table.loc[~finite, "programme"]:
        text = printable(str(name)).replace("$", r"\$")
        ax.plot([], [], "x", color=MUTED, label=f"{text}: infinite")
    middle = (shown["capital"].min() + shown["capital"].max()) / 2
    for row in shown.itertuples():
        side = 1 if row.capital <= middle else -1
        ax.annotate(
            f"{printable(str(row.programme))} ({row.probability_cheapest:.0%})",
            (row.capital, row.margin),
            (5 * side, 5),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            size="small",
            parse_math=False,
        )
    low, high = ax.get_ylim()
    # The top is left free for the legend.
    ax.set_ylim(low, high + 0.3 * (high - low))
    names = with_unit("Capital", unit), with_unit("Reinsurers' margin a year", unit)
    return finish(ax, *names, legend="upper right")
