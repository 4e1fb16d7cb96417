"""Plots of a change of capital, and of a choice among programmes."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tailfit._arrays import Floats
from tailfit.errors import InputError
from tailfit.plots._style import (
    FORMULA,
    MODEL,
    MUTED,
    axis,
    finish,
    interval_label,
    printable,
    with_unit,
)
from tailfit.plots._waterfall import waterfall

_LINE = 0.1  # the height that a name takes, as a share of the figures' range


def plot_change(table: pd.DataFrame, ax: Axes | None = None, *, unit: str | None = None) -> Axes:
    """The steps from an earlier capital to a later one. Those that may be noise are hollow.

    Args:
        table: That of `Fit.explain_change`.
        ax: The axis to draw on; by default that of a new figure.
        unit: The unit of money, for the label.

    Examples:
        >>> dearer = fit.scenario(loading=0.3)
        >>> ax = tf.plot_change(dearer.explain_change(fit, "var"), unit="million DKK")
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
    """Each programme's total cost against the capital that it leaves, with its interval.

    Beside its name stands its probability of being the cheapest. One with an infinite figure is
    named in the legend.

    Args:
        table: That of `Fit.compare`.
        ax: The axis to draw on; by default that of a new figure.
        unit: The unit of money, for the labels.

    Examples:
        >>> layer = tf.Layer(retention=50, limit=100, premium=20)
        >>> ax = tf.plot_programmes(fit.compare({"100 xs 50": layer}, measure="var"))
    """
    needed = {"programme", "capital", "total_cost", "lower", "upper", "probability_cheapest"}
    if not isinstance(table, pd.DataFrame) or not needed <= set(table):
        raise InputError("plot_programmes needs the table of Fit.compare.")
    finite = np.isfinite(table[["total_cost", "capital"]]).all(axis=1)
    if not finite.any():
        raise InputError("No programme has a finite capital to draw; compare by another measure.")
    ax, shown = axis(ax), table[finite]
    best = shown.loc[shown["total_cost"].idxmin()]
    ax.plot(shown["capital"], shown["total_cost"], "o", color=MODEL, label="Predictive")
    ax.plot(best["capital"], best["total_cost"], "o", color=FORMULA, label="Lowest")
    bounds = shown[["lower", "upper"]].replace([np.inf, -np.inf], np.nan).T.to_numpy()
    label = interval_label(table)
    ax.vlines(shown["capital"], *bounds, color=MODEL, alpha=0.25, lw=5, label=label)
    for name in table.loc[~finite, "programme"]:
        text = printable(str(name)).replace("$", r"\$")
        ax.plot([], [], "x", color=MUTED, label=f"{text}: infinite")
    low, high = ax.get_ylim()
    middle = (shown["capital"].min() + shown["capital"].max()) / 2
    shown = shown.sort_values("total_cost")
    heights = _apart(shown["total_cost"].to_numpy(), _LINE * (high - low))
    for row, height in zip(shown.itertuples(), heights, strict=True):
        side = 1 if row.capital <= middle else -1
        ax.annotate(
            f"{printable(str(row.programme))} ({row.probability_cheapest:.0%})",
            (row.capital, row.total_cost),
            (12 * side, height),
            textcoords=("offset points", "data"),
            arrowprops={"arrowstyle": "-", "color": MUTED, "lw": 0.5, "relpos": (side < 0, 0.5)},
            ha="left" if side > 0 else "right",
            va="center",
            size="small",
            parse_math=False,
        )
    # The top is left free for the legend.
    ax.set_ylim(low, max(high, heights[-1]) + 0.3 * (high - low))
    names = with_unit("Capital", unit), with_unit("Margin and cost of capital, a year", unit)
    return finish(ax, *names, legend="upper left")


def _apart(heights: Floats, gap: float) -> Floats:
    """Rising heights, each raised as far as it takes to clear the one before by `gap`."""
    steps = gap * np.arange(heights.size)
    return np.maximum.accumulate(heights - steps) + steps
