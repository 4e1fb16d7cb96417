"""`fit` and its result: posterior draws in, pandas tables out."""

from tailfit.fitting._adjustment import adjustment_coefficients
from tailfit.fitting._backtest import QUANTITIES, Backtest, backtest
from tailfit.fitting._checks import plotting_positions, replicated
from tailfit.fitting._counts import CountFit, fit_counts
from tailfit.fitting._domain import Domain, domain_of_attraction
from tailfit.fitting._dual import FittedStorage
from tailfit.fitting._estimate import versions
from tailfit.fitting._fit import fit, load
from tailfit.fitting._history import history_of
from tailfit.fitting._interest import InterestFit, fit_interest
from tailfit.fitting._layers import checked_basis
from tailfit.fitting._projection import slight
from tailfit.fitting._regime_answers import RegimeAnswers
from tailfit.fitting._regime_fit import RegimeFit, fit_regimes
from tailfit.fitting._regime_hidden import best_rival, odds
from tailfit.fitting._regime_state import RegimeState
from tailfit.fitting._repricing import ERRORS, repricing
from tailfit.fitting._result import Fit
from tailfit.fitting._retention import capital_by_retention
from tailfit.fitting._scenario import Scenario, gross_beside_net
from tailfit.fitting._segment_fit import fit_segments
from tailfit.fitting._segments import TOLERANCE, Progress, Segments
from tailfit.fitting._settings import DEFAULT_LOADING, duration_of
from tailfit.fitting._storage import dumps
from tailfit.fitting._tables import VALUES, spread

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
