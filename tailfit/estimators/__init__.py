"""Classical estimates: the tail, its threshold, counts, inflation and the extremal index."""

from tailfit.estimators._anderson_darling import AndersonDarling, anderson_darling
from tailfit.estimators._counts import (
    Cells,
    Regression,
    centre,
    count_tests,
    counts_of,
    monthly_cells,
    regress,
    season_factors,
    tests_of,
    yearly_cells,
    yearly_factor_evidence,
)
from tailfit.estimators._dependence import dependence
from tailfit.estimators._extremal_index import METHODS, estimate_extremal_index
from tailfit.estimators._frequency import IntensityFit, fit_intensity
from tailfit.estimators._gpd import GPDFit, fit_gpd
from tailfit.estimators._hidden import (
    log_likelihood,
    maximum_likelihood,
    mean_lengths,
    sample_states,
)
from tailfit.estimators._hill import KSelection, hill, select_k
from tailfit.estimators._holding import LARGEST_XI, Lengths, fit_holding, misfit
from tailfit.estimators._inflation import InflationFit, estimate_inflation
from tailfit.estimators._interest import autoregression
from tailfit.estimators._mean_excess import mean_excess
from tailfit.estimators._paths import (
    bias_reduced_hill,
    moment_estimator,
    pickands,
    weibull_tail_coefficient,
)
from tailfit.estimators._product_limit import risk_sets, share_above
from tailfit.estimators._rivals import LEVEL_SD, log_evidence, season_p_value
from tailfit.estimators._sample import (
    LEAST_EXCEEDANCES,
    Sample,
    check_above_floor,
    excesses_over,
    sample_of,
    sorted_amounts,
)
from tailfit.estimators._threshold import ThresholdSelection, select_threshold, thresholds_leaving

__all__ = [
    "AndersonDarling",
    "GPDFit",
    "InflationFit",
    "IntensityFit",
    "KSelection",
    "ThresholdSelection",
    "anderson_darling",
    "bias_reduced_hill",
    "count_tests",
    "estimate_extremal_index",
    "estimate_inflation",
    "fit_gpd",
    "fit_intensity",
    "hill",
    "mean_excess",
    "moment_estimator",
    "pickands",
    "select_k",
    "select_threshold",
    "weibull_tail_coefficient",
]
