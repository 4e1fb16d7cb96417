"""The clock of regimes, and ruin by that clock for known parameters."""

from tailfit.solvers.switching._clock import EXPECTED, Clock, spells
from tailfit.solvers.switching._twins import Twins, check_size, events, simulate, standard_error
