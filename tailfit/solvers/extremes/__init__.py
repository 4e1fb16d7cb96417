"""The extremes of a process that is reflected at zero."""

from tailfit.solvers.extremes._cycles import BATCHES, Cycles, count_paths, long_run, sample_path
from tailfit.solvers.extremes._events import (
    Source,
    brownian,
    drop,
    stable,
    stable_rise,
    storage,
    walk,
)
from tailfit.solvers.extremes._reflected import EXCESS, FINAL, MAXIMUM
