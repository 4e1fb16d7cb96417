"""The segments of a portfolio: each one's fit, and their total."""

from tailfit.fitting.segments._fit import Plan, fit_segments
from tailfit.fitting.segments._segments import TOLERANCE, Segments, by_name
