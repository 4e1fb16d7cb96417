"""The probability of ruin, and the capital or premium that keeps it at a target."""

from tailfit.solvers.ruin._cluster_law import ClusterSum
from tailfit.solvers.ruin._probability import (
    FLOOR,
    finite_curves,
    ruin_at,
    ruin_capital,
    ruin_curves,
)
