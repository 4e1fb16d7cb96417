"""Exact numerics and simulation, for every draw of a law and its parameters."""

from tailfit.solvers._batch import in_parallel, threads
from tailfit.solvers._model import (
    CLUSTERED_FLOOR,
    FLOOR,
    REMOTE,
    Model,
)
from tailfit.solvers._premium_function import PremiumFunction, premium_rates
