"""The time of ruin, given that ruin comes."""

from tailfit.solvers.ruin_time._moments import Found, crossing, density, mean, quantile
from tailfit.solvers.ruin_time.diffusion import ruined_paths
