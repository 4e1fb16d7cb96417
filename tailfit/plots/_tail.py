"""Plots of a fitted tail against the claims."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tailfit._draws import spread
from tailfit._format import percent
from tailfit.components import plotting_positions, replicated
from tailfit.estimators import mean_excess
from tailfit.plots._style import DATA, FORMULA, MODEL, MUTED, axis, band, finish, money, thinned

if TYPE_CHECKING:
    from tailfit.fitting import Fit


def plot_survival(fit: Fit, ax: Axes | None = None) -> Axes:
    """The share of claims above each amount, observed and fitted, on logarithmic axes.

    Args:
        fit: The result of `fit`, whose interval the band has.
        ax: The axis to draw on; by default that of a new figure.

    Examples:
        >>> ax = tf.plot_survival(fit)
    """
    ax, severity = axis(ax), fit._line.severity
    amounts, shares, _ = plotting_positions(severity)
    thresholds, width = severity.posterior.thresholds, fit._line.settings.interval
    x = np.geomspace(thresholds[0], 5 * severity.sample.amounts[-1], 60)
    survival, least = (
        severity.law(severity.picks).survival(x),
        min(0.02 / amounts.size, shares[0] / 5),
    )
    _, lower, upper = np.maximum(spread(survival, width), least / 10)
    band(ax, x, lower, upper, f"{percent(width)} interval")
    ax.plot(x, np.maximum(survival.mean(axis=0), least / 10), color=MODEL, label="Predictive")
    ranks = thinned(amounts.size)
    ax.plot(amounts[ranks], shares[ranks], ".", color=DATA, markersize=3, label="Claims")
    label = "Threshold" + "s" * (thresholds.size > 1)
    ax.vlines(thresholds, shares[0] ** 0.5, 1, color=FORMULA, linestyle=":", label=label)
    ax.set(ylim=(least, 1.3), xlim=(min(max(amounts[-1], np.median(amounts) / 3), x[0]), x[-1]))
    return finish(ax, money("Claim", fit.claims), "Share of claims above", "xy", True, "lower left")


def plot_qq(fit: Fit, ax: Axes | None = None) -> Axes:
    """The claims above the lowest threshold against where the model puts them, with a band.

    Args:
        fit: The result of `fit`, whose interval the band has.
        ax: The axis to draw on; by default that of a new figure.

    Examples:
        >>> ax = tf.plot_qq(fit)
    """
    ax, severity = axis(ax), fit._line.severity
    amounts, width = plotting_positions(severity)[0], fit._line.settings.interval
    ranks = thinned(int(np.sum(amounts > severity.posterior.thresholds[0])), 150)
    middle, lower, upper = spread(replicated(severity, ranks, fit.seed), width)
    band(ax, middle, lower, upper, f"{percent(width)} of samples from the model")
    ax.plot(middle, middle, color=MODEL, linewidth=1)
    ax.plot(middle, amounts[ranks], ".", color=DATA, markersize=4, label="Claims")
    return finish(ax, money("Model", fit.claims), money("Observed", fit.claims), "xy")


def plot_largest(fit: Fit, ax: Axes | None = None, *, number: int = 10) -> Axes:
    """The largest claims, each beside its range in new samples from the posterior.

    Args:
        fit: The result of `fit`, whose interval the ranges have.
        ax: The axis to draw on; by default that of a new figure.
        number: How many claims to show.

    Examples:
        >>> ax = tf.plot_largest(fit, number=5)
    """
    ax, table = axis(ax), fit.largest_claims(number)
    label = f"{percent(table.attrs['interval'])} of samples from the model"
    ax.vlines(
        table["rank"], table["lower"], table["upper"], MODEL, linewidth=9, alpha=0.2, label=label
    )
    ax.plot(table["rank"], table["median"], "_", color=MODEL, markersize=9, label="Their median")
    ax.plot(table["rank"], table["observed"], "o", color=DATA, markersize=4, label="Claims")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return finish(ax, "Rank, from the largest", money("Claim", fit.claims), "y")


def plot_mean_excess(fit: Fit, ax: Axes | None = None) -> Axes:
    """The mean excess over each amount: fitted, also beyond the data, and observed if it can be.

    Args:
        fit: The result of `fit`, whose interval the band has.
        ax: The axis to draw on; by default that of a new figure.

    Examples:
        >>> ax = tf.plot_mean_excess(fit)
    """
    ax, severity = axis(ax), fit._line.severity
    width, amounts = fit._line.settings.interval, severity.sample.amounts
    x = np.geomspace(severity.posterior.thresholds[0], 2 * amounts.max(), 50)
    middle, lower, upper = spread(severity.law(severity.picks).mean_excess(x), width)
    heights = [middle[np.isfinite(middle) & (middle > 0)], [amounts.mean()]]
    # Censored claims hide their excesses, and floors distort those below them.
    if not severity.sample.censored.any():
        seen = mean_excess(amounts, interval=width)[::-1]
        least = max(np.median(amounts), severity.sample.floors.max())
        seen = seen[(seen["exceedances"] >= 3) & (seen["threshold"] >= least)]
        seen = seen.iloc[thinned(len(seen))]
        band(ax, seen["threshold"], seen["lower"], seen["upper"], "", MUTED)
        ax.plot(
            seen["threshold"], seen["mean_excess"], ".", color=DATA, markersize=3, label="Claims"
        )
        heights.append(seen["mean_excess"])
    bottom, top = np.concatenate(heights).min() / 2, 3 * np.concatenate(heights).max()
    lower, upper = np.clip([lower, upper], bottom / 9, 9 * top)
    band(ax, x, lower, upper, f"{percent(width)} interval")
    ax.plot(x, np.clip(middle, bottom / 9, 9 * top), color=MODEL, label="Model, median")
    ax.set_ylim(bottom, top)
    return finish(ax, money("Amount", fit.claims), money("Mean excess", fit.claims), "xy")


def plot_posterior(fit: Fit, ax: Axes | None = None) -> Axes:
    """The posterior of the GPD's tail shape ξ, chain by chain.

    Args:
        fit: The result of `fit`.
        ax: The axis to draw on; by default that of a new figure.

    Examples:
        >>> ax = tf.plot_posterior(fit)
    """
    ax, chains = axis(ax), fit._line.parameters["xi"][0].reshape(fit._line.settings.chains, -1)
    edges = np.linspace(np.quantile(chains, 0.0005), np.quantile(chains, 0.9995), 31).tolist()
    ax.hist(chains.ravel(), edges, density=True, color=MODEL, alpha=0.25, label="All draws")
    for k, chain in enumerate(chains):
        label = "" if k else "Each chain"
        ax.hist(
            chain, edges, density=True, histtype="step", color=MODEL, linewidth=0.6, label=label
        )
    if edges[-1] > 0.9:
        ax.axvline(1, color=FORMULA, linestyle=":", label="Infinite mean from here")
    return finish(ax, "Tail shape ξ", "Posterior density")
