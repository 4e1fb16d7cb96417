"""Posterior sampling. PyMC and ArviZ are imported on the first fit, not with this package."""

from tailfit.bayes._diagnostics import diagnose, diagnosed, inference_data, sampling_notices
from tailfit.bayes._exceedances import Exceedances
from tailfit.bayes._levels import LevelPosterior, Movement, Paths, Shortfalls
from tailfit.bayes._posterior import Posterior, sample_posterior
from tailfit.bayes._prior import Prior
from tailfit.bayes._regimes import hidden_posterior, holding_posterior
from tailfit.bayes._series import sample_counts, sample_interest
from tailfit.bayes._shared import Shared, shape_likelihood, share
from tailfit.bayes.families import AVERAGED, FAMILIES, Family

__all__ = ["Prior"]
