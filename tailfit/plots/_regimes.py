"""Plots of fitted regimes."""

import matplotlib
import numpy as np
from matplotlib.axes import Axes

from tailfit._arrays import PROBABILITY, number
from tailfit._draws import spread
from tailfit._format import percent
from tailfit.components import RegimeFit, RegimeState
from tailfit.errors import InputError
from tailfit.laws import GPD
from tailfit.plots._style import FORMULA, MODEL, MUTED, axis, band, finish, printable, year_ticks


def plot_regimes(fit: RegimeFit, ax: Axes | None = None) -> Axes:
    """The frequency over time, on a background that shows the probability of each state.

    Without claims it shows the spells alone, and without regimes the rate alone.

    Args:
        fit: The result of `fit_regimes`.
        ax: The axis to draw on; by default that of a new figure.

    Examples:
        >>> ax = tf.plot_regimes(regimes)
    """
    state, ax = _state(fit), axis(ax)
    edges, counts, exposure, floor = state.timeline
    used = np.flatnonzero(exposure) if exposure.any() else np.arange(counts.size)
    part, edges = slice(used[0], used[-1] + 1), edges[used[0] : used[-1] + 2].copy()
    if exposure.any() and not state.hidden:
        # The outer spells may reach far beyond the claims.
        edges[0] = max(edges[0], edges[1] - exposure[used[0]])
        edges[-1] = min(edges[-1], edges[-2] + exposure[used[-1]])
    if state.found:
        tops = np.cumsum(state.probabilities[part], axis=1).T
        for name, top, own, colour in zip(
            state.names, tops, state.probabilities[part].T, _colours(state), strict=True
        ):
            ax.stairs(
                top,
                edges,
                baseline=top - own,
                fill=True,
                color=colour,
                alpha=0.25,
                linewidth=0,
                transform=ax.get_xaxis_transform(),
                label=_plain(name),
            )
    label = ""
    if exposure.any():
        rates = counts[part] / exposure[part]
        ax.stairs(rates, edges, baseline=None, color=MUTED, linewidth=0.6, label="Observed")
        fitted = np.full(rates.size, counts.sum() / exposure.sum())
        if state.found:
            fitted = state.probabilities[part] @ np.median(state.posterior.rates, axis=0)
        ax.stairs(fitted, edges, baseline=None, color=MODEL, linewidth=1.8, label="Fitted")
        # A bin of a few days can have a rate far above all others.
        ax.set_ylim(
            0, 1.1 * max(rates[exposure[part] > np.median(exposure[part]) / 4].max(), fitted.max())
        )
        label = f"Claims a year from {floor:,.4g} up" if floor else "Claims a year"
    else:
        ax.set_yticks([])
    ax.set_xlim(edges[0], edges[-1])
    year_ticks(ax)
    finish(ax, "Year", label).grid(False)
    ax.legend(
        frameon=False,
        fontsize="small",
        ncols=5,
        columnspacing=1,
        handlelength=1.2,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
    )
    return ax


def plot_spell_lengths(
    fit: RegimeFit, ax: Axes | None = None, *, interval: float | None = None
) -> Axes:
    """The chance that a spell outlasts each length, with its credible band, on logarithmic axes.

    A power tail is a straight line. Points are the complete spells of a record.

    Args:
        fit: The result of `fit_regimes`.
        ax: The axis to draw on; by default that of a new figure.
        interval: The probability of the band; by default the fit's own.

    Examples:
        >>> ax = tf.plot_spell_lengths(regimes)
    """
    state = _state(fit)
    if not state.found:
        raise InputError("No regimes were found, so there are no spells; use plot_regimes.")
    width = state.interval if interval is None else number("interval", interval, PROBABILITY)
    ax = axis(ax)
    lengths = np.diff(state.timeline.edges)
    shortest, longest = (
        (np.median(lengths), lengths.sum()) if state.hidden else (lengths.min(), 2 * lengths.max())
    )
    x, least = np.geomspace(shortest / 2, longest, 120), 0.2 / max(state.spells.max(), 20)
    for j, (name, colour) in enumerate(zip(state.names, _colours(state), strict=True)):
        law = GPD(state.posterior.xi[:, j], state.posterior.sigma[:, j])
        median, lower, upper = spread(law.survival(x), width).clip(least / 10)
        band(ax, x, lower, upper, "", colour)
        ax.plot(x, median, color=colour, label=_plain(name))
        if not state.hidden:
            own = np.sort(lengths[1:-1][state.probabilities[1:-1, j] == 1])
            ax.plot(own, 1 - (np.arange(own.size) + 0.5) / own.size, ".", color=colour)
    band(ax, [], [], [], f"{percent(width)} interval", MUTED)
    ax.set(xlim=(x[0], x[-1]), ylim=(least, 1.2))
    return finish(
        ax, "Length of a spell (years)", "Chance of lasting longer", "xy", True, "lower left"
    )


def _state(fit: RegimeFit) -> RegimeState:
    if not isinstance(fit, RegimeFit):
        raise InputError("This plot needs the RegimeFit that fit_regimes returns.")
    return fit._state


def _colours(state: RegimeState) -> list:
    """The slowest state is blue and the fastest orange."""
    size = len(state.names)
    others = matplotlib.colormaps["Dark2"]([7, 0, 2, 3, 4, 5, 6])
    ordered = [MODEL, *(others[k % len(others)] for k in range(size - 2)), FORMULA]
    return [ordered[rank] for rank in np.argsort(np.argsort(state.best.rates, kind="stable"))]


def _plain(name: str) -> str:
    """A state's name as a label: it must not start mathematics, nor hide from the legend."""
    return printable(name).replace("$", r"\$").lstrip("_")
