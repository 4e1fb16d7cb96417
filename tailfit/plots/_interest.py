"""The plot of fitted interest."""

from __future__ import annotations

from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tailfit._format import percent
from tailfit.plots._style import DATA, MODEL, MUTED, axis, band, finish

if TYPE_CHECKING:
    from tailfit.fitting import InterestFit


def plot_interest(fit: InterestFit, ax: Axes | None = None) -> Axes:
    """Each year's force of interest, and the long-run force with its credible interval.

    Args:
        fit: The result of `fit_interest`, or a fit's `interest_fit`.
        ax: The axis to draw on; by default that of a new figure.

    Examples:
        >>> ax = tf.plot_interest(tf.fit_interest(tf.read_rates("denmark_rates_prices")))
    """
    ax, table, row = axis(ax), fit.yearly, fit.summary().loc["interest"]
    ends = table["year"].iloc[[0, -1]].to_numpy() + [-0.5, 0.5]  # noqa: RUF005
    band(ax, ends, row["lower"], row["upper"], f"Long run, {percent(fit.interval)} interval")
    ax.plot(ends, [row["median"]] * 2, color=MODEL, label="Long run, median")
    if table["inflation"].notna().all():
        ax.plot(table["year"], table["nominal"], ":", color=MUTED, label="Nominal")
    ax.plot(table["year"], table["net"], "o-", color=DATA, markersize=3, lw=0.8, label="Net")
    ax.axhline(0, color=MUTED, linewidth=0.8)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, nbins=7))
    return finish(ax, "Year", "Force of interest", shares=True)
