"""Classical estimates: the tail, its threshold, counts, inflation and the extremal index."""

from tailfit.estimators._anderson_darling import AndersonDarling, anderson_darling
from tailfit.estimators._counts import count_tests
from tailfit.estimators._extremal_index import estimate_extremal_index
from tailfit.estimators._frequency import IntensityFit, fit_intensity
from tailfit.estimators._gpd import GPDFit, fit_gpd
from tailfit.estimators._hill import KSelection, hill, select_k
from tailfit.estimators._inflation import InflationFit, estimate_inflation
from tailfit.estimators._mean_excess import mean_excess
from tailfit.estimators._paths import (
    bias_reduced_hill,
    moment_estimator,
    pickands,
    weibull_tail_coefficient,
)
from tailfit.estimators._threshold import ThresholdSelection, select_threshold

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
