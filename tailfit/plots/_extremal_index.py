"""The plot of a series' extremal index against the threshold."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from tailfit._arrays import choice
from tailfit._format import percent
from tailfit.estimators import METHODS, estimate_extremal_index
from tailfit.plots._style import DATA, FORMULA, MODEL, axis, band, finish, money


def plot_extremal_index(
    series: Any,
    ax: Axes | None = None,
    *,
    thresholds: ArrayLike | None = None,
    method: str = "intervals",
    run: int = 1,
    interval: float = 0.9,
) -> Axes:
    """Three estimates of a series' extremal index against the threshold.

    The band is the interval of `method`. Read θ where the estimates level off and agree. The
    arguments are those of `estimate_extremal_index`.

    Examples:
        >>> daily = claims.to_frame().groupby("date")["amount"].sum().asfreq("D", fill_value=0)
        >>> ax = tf.plot_extremal_index(daily, thresholds=[5, 10, 20])
    """
    choice("method", method, METHODS)
    tables = [
        estimate_extremal_index(series, thresholds, name, run=run, interval=interval)
        for name in METHODS
    ]
    labels = ("Intervals estimator", f"Runs of {run}", f"K-gaps, K = {run}")
    ax, order = axis(ax), np.argsort(tables[0]["threshold"].to_numpy())
    levels = tables[0]["threshold"].to_numpy()[order]
    for name, table, label, colour, style in zip(
        METHODS, tables, labels, (MODEL, DATA, FORMULA), (".-", ".-", ".--"), strict=True
    ):
        theta, lower, upper = table[["theta", "lower", "upper"]].to_numpy()[order].T
        ax.plot(levels, theta, style, color=colour, linewidth=1.2, markersize=3, label=label)
        if name == method:
            band(ax, levels, lower, upper, f"Its {percent(interval)} interval", colour)
    ax.set_ylim(0, 1.03)
    wide = 0 < 5 * levels[0] < levels[-1]
    return finish(ax, money("Threshold", series), "Extremal index θ", log="x" if wide else "")
