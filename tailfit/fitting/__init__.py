"""The public faces of a forecast, and saving: posterior draws in, pandas tables out."""

from tailfit.components import (
    Attritional,
    CountFit,
    Domain,
    InterestFit,
    RegimeFit,
    domain_of_attraction,
    fit_counts,
    fit_interest,
    fit_regimes,
)
from tailfit.fitting._estimate import power_tail, versions
from tailfit.fitting._fit import fit, load
from tailfit.fitting._outlook import NEXT_LEVELS
from tailfit.fitting._programmes import checked_cost
from tailfit.fitting._result import Fit
from tailfit.fitting._scenario import Scenario, gross_beside_net
from tailfit.fitting._storage_process import FittedStorage
from tailfit.fitting.backtests import QUANTITIES, Backtest, backtest
from tailfit.fitting.segments import TOLERANCE, Segments, fit_segments

__all__ = [
    "Attritional",
    "Backtest",
    "CountFit",
    "Domain",
    "Fit",
    "FittedStorage",
    "InterestFit",
    "RegimeFit",
    "Scenario",
    "Segments",
    "backtest",
    "domain_of_attraction",
    "fit",
    "fit_counts",
    "fit_interest",
    "fit_regimes",
    "fit_segments",
    "load",
]
