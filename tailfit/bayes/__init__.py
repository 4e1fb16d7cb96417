"""Posterior sampling. PyMC and ArviZ are imported on the first fit, not with this package."""

from tailfit.bayes._diagnostics import checked, inference_data, sampling_warnings
from tailfit.bayes._exceedances import Exceedances
from tailfit.bayes._families import FAMILIES, PARAMETERS, in_money, tail_law
from tailfit.bayes._posterior import Posterior, sample_posterior
from tailfit.bayes._prior import LEAST_WEIBULL_SHAPE, Prior
from tailfit.bayes._regimes import hidden_posterior, holding_posterior
from tailfit.bayes._series import sample_counts, sample_interest
from tailfit.bayes._shared import Shared, shape_likelihood, share

__all__ = ["Prior"]
