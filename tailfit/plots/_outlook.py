"""Plots of the year to come, and of where its capital comes from."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tailfit._arrays import choice
from tailfit._format import significant
from tailfit.components import Delay, Development
from tailfit.errors import InputError
from tailfit.forecast import past_years
from tailfit.plots._style import (
    DATA,
    FORMULA,
    MODEL,
    MUTED,
    axis,
    band,
    finish,
    money,
    with_unit,
    year_ticks,
)

if TYPE_CHECKING:
    from tailfit.fitting import Fit, Scenario, Segments

_LABELS = {"total": "Total claims", "claims": "Number of claims", "largest": "Largest claim"}


def plot_next_year(
    fit: Fit | Scenario | Segments, ax: Axes | None = None, *, quantity: str = "total"
) -> Axes:
    """The past years as they were recorded, and the predictive range of the next.

    Args:
        fit: A fit, a scenario, or segments for their total. Past years are on the same terms.
        ax: The axis to draw on; by default that of a new figure.
        quantity: "total", "claims" for their number, or "largest".

    Example:
        >>> tf.plot_next_year(fit, quantity="claims")
    """
    name, forecast = choice("quantity", quantity, tuple(_LABELS)), fit._forecast(None, 1e-2)
    past, claims = past_years(forecast), forecast.portfolio.leader.claims
    low, middle, high, rare = fit.next_year(quantity=name, tolerance=1e-2)["predictive"]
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

    Example:
        >>> tf.plot_sources(fit.sources())
    """
    if not isinstance(table, pd.DataFrame) or not {"source", "capital"} <= set(table):
        raise InputError("plot_sources needs the table of Fit.sources.")
    capitals = table["capital"].to_numpy()
    if not np.isfinite(capitals).all():
        raise InputError("An infinite capital cannot be drawn; plot the sources of a finite one.")
    ax, places, steps = axis(ax), -np.arange(capitals.size + 1), np.diff(capitals)
    ends = ax.barh(places[[0, -1]], capitals[[0, -1]], 0.6, color=MODEL, label="Capital")
    ax.barh(places[1:-1], steps, 0.6, capitals[:-1], color=FORMULA, label="Change")
    ax.bar_label(ends, [significant(x) for x in capitals[[0, -1]]], padding=3, fontsize="small")
    # A step under the capital's third digit is noise.
    seen = np.where(np.abs(steps) < 1e-3 * np.abs(capitals).max(), 0, steps)
    signed = ["+" * bool(x > 0) + significant(x, 2) for x in seen]
    for place, end, text in zip(
        places[1:-1], np.fmax(capitals[1:], capitals[:-1]), signed, strict=True
    ):
        ax.annotate(
            text, (end, place), (3, 0), textcoords="offset points", va="center", size="small"
        )
    names = [each.capitalize().replace(" and ", "\nand ") for each in table["source"]]
    ax.set_yticks(places, [*names, "Predictive"])
    low, high = min(capitals.min(), 0), max(capitals.max(), 0)
    ax.set_xlim(low - 0.25 * (high - low) * (low < 0), high + 0.25 * (high - low) or 1)
    ax.xaxis.set_major_locator(MaxNLocator(3))
    finish(ax, with_unit("Capital", unit), "Uncertainty added")
    ax.legend(
        frameon=False, fontsize="small", ncols=2, loc="lower right", bbox_to_anchor=(1.02, 0.99)
    )
    return ax
