"""The total claims of a period."""

from tailfit.solvers.total._compound import Compound, Point, at_amount, at_probability, pooled
from tailfit.solvers.total._fourier import CUT, DAMPING, FEWEST_TERMS, low_pass, summed, transform
from tailfit.solvers.total._layers import layer_sums
