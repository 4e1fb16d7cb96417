"""The probability of ruin, and the capital or premium that keeps it at a target."""

from tailfit.solvers.ruin._cluster_law import ClusterSum
from tailfit.solvers.ruin._least_capital import ruin_capital
from tailfit.solvers.ruin._probability import FLOOR, Focus, finite_curves, ruin_at, ruin_curves
