"""What the plots have in common."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator, ScalarFormatter

from tailfit._arrays import Integers
from tailfit._format import percent

MODEL, DATA, FORMULA, MUTED = "#1f5fa8", "#222222", "#c4541a", "#777777"


def axis(ax: Axes | None) -> Axes:
    """The axis given, or that of a new figure."""
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(layout="constrained")[1]
    return ax


def year_ticks(ax: Axes) -> None:
    """Mark the horizontal axis with whole years, written out in full."""
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, nbins=7))
    ax.ticklabel_format(axis="x", useOffset=False)


def band(ax: Axes, x: Any, lower: Any, upper: Any, label: str, colour: str = MODEL) -> None:
    """Shade between two curves."""
    ax.fill_between(x, lower, upper, color=colour, alpha=0.18, linewidth=0, label=label)


def money(what: str, claims: Any) -> str:
    """An axis label with the claims' unit, if it is known."""
    return with_unit(what, getattr(claims, "unit", None))


def with_unit(what: str, unit: str | None) -> str:
    """An axis label with a unit, if there is one."""
    return f"{what} ({printable(unit)})" if unit else what


def printable(name: str) -> str:
    """A user's text without control characters, which would make an SVG file unreadable."""
    return "".join(c if c.isprintable() else " " for c in name)


def interval_label(table: pd.DataFrame) -> str:
    """The name of a table's interval. One read back from a file no longer knows its width."""
    width = table.attrs.get("interval")
    return "Interval" if width is None else f"{percent(width)} interval"


def thinned(size: int, most: int = 400) -> Integers:
    """Indices from 0 up: all of the first ones, and fewer and fewer of the rest."""
    if size <= most:
        return np.arange(size)
    return np.unique(np.geomspace(1, size, most).round().astype(int) - 1)


def finish(
    ax: Axes, x: str, y: str, log: str = "", shares: bool = False, legend: Any = "best"
) -> Axes:
    """Label the axes, make those named in `log` logarithmic, and add the legend."""
    # A unit such as "US$" must not start mathematics.
    ax.set_xlabel(x, parse_math=False)
    ax.set_ylabel(y, parse_math=False)
    for name, side, label in (("x", ax.xaxis, x), ("y", ax.yaxis, y)):
        if name in log:
            ax.set(**{f"{name}scale": "log"})
            low, high = side.get_view_interval()
            if 0 < low < high < 300 * low:
                # Amounts of six digits would run into one another.
                crowded = name == "x" and high > max(5e4, 20 * low)
                subs = (1, 3) if crowded else (1, 2, 5)
                close = MaxNLocator(5) if high < 6 * low else LogLocator(subs=subs)
                side.set_major_locator(close)
            # Minor ticks would be half the work of drawing.
            side.set_minor_locator(NullLocator())
            side.set_major_formatter(FuncFormatter(lambda value, _: _short(value)))
        elif label != "Year" and _in_thousands(side):
            side.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    if shares:
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: percent(value, 3)))
    ax.grid(alpha=0.25, linewidth=0.6)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, fontsize="small", loc=legend)
    return ax


def _in_thousands(side: Axis) -> bool:
    """Whether its numbers want the marks that the tables have. Millions keep a common factor."""
    plain = isinstance(side.get_major_formatter(), ScalarFormatter)
    return plain and bool(1e3 <= np.abs(side.get_view_interval()).max() < 1e6)


def _short(value: float) -> str:
    if value >= 1e6:
        mantissa, exponent = f"{value:.2e}".split("e")
        return f"{float(mantissa):g}e{int(exponent)}"
    return f"{value:,.6g}"
