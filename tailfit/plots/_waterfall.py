"""Bars that step from one capital to another."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tailfit._arrays import Flags, Floats
from tailfit._format import significant
from tailfit.plots._style import FORMULA, MODEL, finish, with_unit


def waterfall(
    ax: Axes,
    capitals: Floats,
    names: Sequence[str],
    unit: str | None,
    title: str,
    noise: Flags | None = None,
    last: str | None = None,
) -> Axes:
    """The first capital, each step, and the last capital. Steps that may be `noise` are hollow.

    `last` is the last capital as it is written elsewhere.
    """
    places, steps = -np.arange(capitals.size + 1), np.diff(capitals)
    noise = np.zeros(steps.size, bool) if noise is None else noise
    ends = ax.barh(places[[0, -1]], capitals[[0, -1]], 0.6, color=MODEL, label="Capital")
    for kept, label, style in (
        (~noise, "Change", {"color": FORMULA}),
        (noise, "Within Monte Carlo error", {"color": "white", "edgecolor": FORMULA}),
    ):
        if kept.any():
            ax.barh(places[1:-1][kept], steps[kept], 0.6, capitals[:-1][kept], label=label, **style)  # type: ignore[arg-type]
    texts = [significant(capitals[0]), last or significant(capitals[-1])]
    ax.bar_label(ends, texts, padding=3, fontsize="small")
    # A step under the capital's third digit is noise.
    seen = np.where(np.abs(steps) < 1e-3 * np.abs(capitals).max(), 0, steps)
    signed = ["+" * bool(x > 0) + significant(x, 2) for x in seen]
    for place, end, text in zip(
        places[1:-1], np.fmax(capitals[1:], capitals[:-1]), signed, strict=True
    ):
        ax.annotate(
            text, (end, place), (3, 0), textcoords="offset points", va="center", size="small"
        )
    ax.set_yticks(places, names)
    low, high = min(capitals.min(), 0), max(capitals.max(), 0)
    ax.set_xlim(low - 0.25 * (high - low) * (low < 0), high + 0.25 * (high - low) or 1)
    ax.xaxis.set_major_locator(MaxNLocator(3))
    finish(ax, with_unit("Capital", unit), title)
    ax.legend(
        frameon=False, fontsize="small", ncols=3, loc="lower right", bbox_to_anchor=(1.02, 0.99)
    )
    return ax
