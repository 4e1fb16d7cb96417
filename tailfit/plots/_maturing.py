"""Plots of late reports, open claims, events and attritional losses."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeVar

import numpy as np
from matplotlib.axes import Axes

from tailfit._draws import spread
from tailfit._format import percent
from tailfit.components import Component, Delay, Development, Events, SmallLosses
from tailfit.errors import InputError
from tailfit.plots._style import DATA, FORMULA, MODEL, MUTED, axis, band, finish, money, year_ticks

if TYPE_CHECKING:
    from tailfit.fitting import Fit

Kind = TypeVar("Kind", bound=Component)
_LIKELY = 0.5  # the probability from which delays are drawn by size
_DRAWS = 1000


def _part(fit: Fit, kind: type[Kind], needs: str) -> tuple[Kind, float, str]:
    """The component, and the fit's interval with its label."""
    if not hasattr(fit, "_line"):
        raise InputError("This plot needs a Fit; of segments, give one of their fits.")
    if (part := fit._line.part(kind)) is None:
        raise InputError(f"This fit has no model of {kind.label}; it needs {needs}.")
    interval = fit._line.settings.interval
    return part, interval, f"{percent(interval)} interval"


def plot_delay(fit: Fit, ax: Axes | None = None) -> Axes:
    """The share of claims that is reported within each time, allowing for those still to come.

    Small and large claims get their own curves if their delays probably differ.

    Examples:
        >>> ax = tf.plot_delay(segments.fits["Liability"])
    """
    delay, interval, label = _part(fit, Delay, "claims with report dates")
    ax, (median, lower, upper) = axis(ax), spread(delay.curves, interval)
    band(ax, delay.ages, lower, upper, label)
    ax.plot(delay.ages, median, color=MODEL, label="All claims")
    if delay.chance > _LIKELY:
        ax.plot(delay.ages, delay.small, "--", color=MUTED, label="Smallest fifth")
        ax.plot(delay.ages, delay.large, "--", color=FORMULA, label="Largest fifth")
    end = delay.ages[min(np.searchsorted(np.minimum(lower, delay.large), 0.99), lower.size - 1)]
    ax.set(xlim=(0, max(end, delay.ages[1])), ylim=(0, 1.02))
    return finish(ax, "Years since the loss", "Share known", shares=True, legend="lower right")


def plot_development(fit: Fit, ax: Axes | None = None) -> Axes:
    """Each year's claims as recorded, developed, and with IBNR; see `Fit.ultimates`.

    Examples:
        >>> ax = tf.plot_development(segments.fits["Liability"])
    """
    kind = Delay if hasattr(fit, "_line") and fit._line.part(Delay) else Development
    label = _part(fit, kind, "a history of valuations, development= or report dates")[2]
    ax, table = axis(ax), fit.ultimates()[:-1]
    years, closed = table["year"].astype(int), table["amount"] - table["open"]
    ax.bar(years, closed, color=MUTED, label="Closed" if table["open"].any() else "Recorded")
    if table["open"].any():
        ax.bar(years, table["open"], bottom=closed, color=MUTED, alpha=0.4, label="Open")
    if fit._line.part(Delay) and fit._line.part(Development):
        ax.plot(years, table["developed"], "_", color=FORMULA, markersize=11, label="Developed")
    ax.vlines(years, table["lower"], table["upper"], color=MODEL, linewidth=1, label=label)
    ax.plot(years, table["ultimate"], "o", color=MODEL, markersize=4, label="Ultimate")
    year_ticks(ax)
    ax.set_ylim(0, 1.3 * max(table["upper"].max(), table["amount"].max()))
    return finish(ax, "Year", money("Total claims", fit.claims), legend="upper left")


def plot_events(fit: Fit, ax: Axes | None = None) -> Axes:
    """An event's total by its return period: the past events at next year's level, and the model.

    Examples:
        >>> ax = tf.plot_events(segments.fits["Property"])
    """
    events, interval, label = _part(fit, Events, "an event column, or bursts of claims")
    ax, totals = axis(ax), np.sort(events.totals[events.totals > 0])[::-1]
    own = events.stream(fit._line.first(_DRAWS).severity.picks)
    amounts = np.geomspace(totals[-1] / 2, 300 * totals[0], 200)
    rates = np.maximum(own.rate[:, None] * own.law.survival(amounts), 1e-12)
    _, lower, upper = 1 / spread(rates, interval)
    ax.fill_betweenx(amounts, lower, upper, color=MODEL, alpha=0.18, linewidth=0, label=label)
    periods, seen = 1 / rates.mean(axis=0), events.years / (np.arange(totals.size) + 1)
    ax.plot(periods, amounts, color=MODEL, label="Predictive")
    ax.plot(seen, totals, "o", color=DATA, markersize=4, label="Past events")
    top = max(1.5 * np.interp(500, periods, amounts), 2 * totals[0])
    ax.set(xlim=(min(seen[-1], periods[0]) / 1.5, 500), ylim=(amounts[0], top))
    name = money("Total of an event", fit.claims)
    return finish(ax, "Return period in years", name, "xy", legend="upper left")


def plot_attritional(fit: Fit, ax: Axes | None = None) -> Axes:
    """Next year's attritional losses: after the past totals if there are any, or else alone.

    Examples:
        >>> small = tf.Attritional(totals={1987: 224, 1988: 219, 1989: 241, 1990: 238})
        >>> ax = tf.plot_attritional(tf.fit(claims, loading=0.2, threshold=10, attritional=small))
    """
    small, interval, label = _part(fit, SmallLosses, "attritional=")
    ax, name = axis(ax), money("Attritional losses", fit.claims)
    median, lower, upper = spread(small.draws[:, None], interval)[:, 0]
    if not small.years:
        levels = (np.arange(small.draws.size) + 0.5) / small.draws.size
        ax.axvspan(lower, upper, color=MODEL, alpha=0.18, linewidth=0, label=label)
        ax.plot(np.sort(small.draws), levels, color=MODEL, label="Next year")
        return finish(ax, name, "Probability of at most so much", shares=True, legend="upper left")
    last = fit.claims.period[1].year if fit.claims.period else small.years[-1]
    ends, total = [small.years[-1], last + 1, last + 1.35], small.totals[-1]
    band(ax, ends, [total, lower, lower], [total, upper, upper], label)
    ax.plot(ends, [total, median, median], color=MODEL, label="Median forecast")
    ax.plot(small.years, small.totals, "o-", color=DATA, ms=4, linewidth=0.7, label="Past totals")
    year_ticks(ax)
    ax.set_ylim(0, 1.15 * max(upper, *small.totals))
    return finish(ax, "Year", name, legend="lower left")
