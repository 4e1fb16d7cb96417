"""Plots of the numbers of claims."""

import numpy as np
import scipy
from matplotlib.axes import Axes

from tailfit._arrays import PROBABILITY, number
from tailfit._format import percent, significant
from tailfit.data import Claims
from tailfit.estimators import counts_of, regress, yearly_cells
from tailfit.fitting import CountFit
from tailfit.plots._style import DATA, MODEL, axis, finish, year_ticks


def plot_counts(
    claims: Claims | CountFit, ax: Axes | None = None, *, interval: float = 0.9
) -> Axes:
    """The claims of each year from the highest floor, against the range of a model's counts.

    For `Claims` that model is Poisson, at one rate for each unit of exposure. For a `CountFit` it
    is the fitted one, at its maximum-likelihood values.

    Args:
        claims: `Claims` with dates, or the result of `fit_counts`.
        ax: The axis to draw on; by default that of a new figure.
        interval: The probability of each year's range.

    Examples:
        >>> ax = tf.plot_counts(claims)
    """
    interval = number("interval", interval, PROBABILITY)
    if isinstance(claims, CountFit):
        years, floor, dispersion = claims.yearly, claims.floor, claims.plug_in.get("dispersion", 0)
        expected = years["expected"].to_numpy()
    else:
        counts = counts_of(claims)
        floor, years = counts.floor, counts.yearly
        expected, dispersion = regress(yearly_cells(counts, False)).means, 0
    law, name = scipy.stats.poisson(expected), "Poisson"
    if dispersion:
        sizes = years["observed"].to_numpy() / dispersion
        law, name = scipy.stats.nbinom(sizes, sizes / (sizes + expected)), "negative binomial"
    ax, (lower, upper) = axis(ax), law.interval(interval)
    label = f"{percent(interval)} of {name} years"
    ax.bar(
        years["year"], upper - lower, 1, lower, color=MODEL, alpha=0.18, linewidth=0, label=label
    )
    ax.plot(years["year"], years["claims"], "o", color=DATA, markersize=4, label="Observed")
    year_ticks(ax)
    ax.set_ylim(0, 1.08 * np.max([years["claims"], upper]))
    return finish(ax, "Year", "Number of claims" + (f" from {significant(floor)}" if floor else ""))
