"""The plot of the segments' capitals."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tailfit.errors import InputError
from tailfit.plots._style import FORMULA, MODEL, axis, finish, interval_label, printable, with_unit

PARTS = {
    "total": "Total",
    "sum": "Plain sum",
    "diversification": "Benefit of diversification",
    "events": "Whole events",
}
_MOST, _LONGEST = 12, 22


def plot_segments(table: pd.DataFrame, ax: Axes | None = None, *, unit: str | None = None) -> Axes:
    """The total, the sum and the twelve largest segments of one level of `Segments.capital`.

    Args:
        table: With `part`, `segment`, `measure`, `predictive`, `lower`, `upper` and `plug_in`.
        ax: The axis to draw on; by default that of a new figure.
        unit: The unit of money, for the labels.

    Examples:
        >>> ax = tf.plot_segments(segments.capital("var"), unit="thousand EUR")
    """
    if "part" not in table or "measure" not in table or (table["part"] == "total").sum() != 1:
        raise InputError("plot_segments needs a table of Segments.capital, at one level.")
    own = table["part"] == "segment"
    largest = table[own].sort_values("predictive", ascending=False, kind="stable").head(_MOST)
    rows = pd.concat([table[~own & (table["part"] != "diversification")], largest])
    rows = rows.replace([np.inf, -np.inf], np.nan)
    ax, places = axis(ax), -np.arange(len(rows))
    label = interval_label(table)
    ax.hlines(places, rows["lower"], rows["upper"], color=MODEL, alpha=0.3, lw=6, label=label)
    ax.plot(rows["predictive"], places, "o", color=MODEL, markersize=5, label="Predictive")
    ax.plot(rows["plug_in"], places, "|", color=FORMULA, markersize=9, label="Plug-in")
    ax.axhline(0.5 + len(largest) - len(rows), color="0.6", linewidth=0.6)
    names = [PARTS.get(row.part) or _shown(row.segment) for row in rows.itertuples()]
    # A name such as "US$ to CA$" must not start mathematics.
    ax.set_yticks(places, names, parse_math=False)
    ax.set_ylim(places[-1] - 0.7, 0.7)
    side = "Segment" if own.sum() <= _MOST else f"Largest {_MOST} of {own.sum()} segments"
    positive = rows[["lower", "predictive", "plug_in"]].min(axis=None) > 0
    finish(ax, with_unit("Capital", unit), side, "x" if positive else "")
    ax.legend(
        frameon=False, fontsize="small", ncols=3, loc="lower right", bbox_to_anchor=(1.02, 0.99)
    )
    return ax


def _shown(name: str) -> str:
    text = printable(str(name))
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"
