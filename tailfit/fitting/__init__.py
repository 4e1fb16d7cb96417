"""`fit` and its result: posterior draws in, pandas tables out."""

from tailfit.fitting._backtest import Backtest, backtest
from tailfit.fitting._counts import CountFit, fit_counts
from tailfit.fitting._domain import Domain, domain_of_attraction
from tailfit.fitting._dual import FittedStorage
from tailfit.fitting._fit import fit, load
from tailfit.fitting._interest import InterestFit, fit_interest
from tailfit.fitting._regime_fit import RegimeFit, fit_regimes
from tailfit.fitting._result import Fit
from tailfit.fitting._scenario import Scenario
from tailfit.fitting._segment_fit import fit_segments
from tailfit.fitting._segments import Segments

__all__ = [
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
