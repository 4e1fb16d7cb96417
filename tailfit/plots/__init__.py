"""Plots. Each takes a Matplotlib axis as `ax`, makes one if none is given, and returns it."""

from tailfit.plots._backtest import plot_backtest
from tailfit.plots._claims import plot_counts
from tailfit.plots._decisions import plot_change, plot_programmes
from tailfit.plots._estimators import (
    plot_empirical_mean_excess,
    plot_estimators,
    plot_hill,
    plot_stability,
)
from tailfit.plots._extremal_index import plot_extremal_index
from tailfit.plots._interest import plot_interest
from tailfit.plots._maturing import plot_attritional, plot_delay, plot_development, plot_events
from tailfit.plots._outlook import fan, plot_next_year, plot_sources, steps
from tailfit.plots._regimes import plot_regimes, plot_spell_lengths
from tailfit.plots._retention import plot_retention
from tailfit.plots._ruin import plot_ruin
from tailfit.plots._segments import PARTS, plot_segments
from tailfit.plots._tail import (
    plot_largest,
    plot_mean_excess,
    plot_posterior,
    plot_qq,
    plot_survival,
)

__all__ = [
    "plot_attritional",
    "plot_backtest",
    "plot_change",
    "plot_counts",
    "plot_delay",
    "plot_development",
    "plot_empirical_mean_excess",
    "plot_estimators",
    "plot_events",
    "plot_extremal_index",
    "plot_hill",
    "plot_interest",
    "plot_largest",
    "plot_mean_excess",
    "plot_next_year",
    "plot_posterior",
    "plot_programmes",
    "plot_qq",
    "plot_regimes",
    "plot_retention",
    "plot_ruin",
    "plot_segments",
    "plot_sources",
    "plot_spell_lengths",
    "plot_stability",
    "plot_survival",
]
