"""The total claims of a period."""

from tailfit.solvers.total._compound import at_amount, at_probabilities, at_probability
from tailfit.solvers.total._lattice import find_lattice
from tailfit.solvers.total._layers import layer_sums
from tailfit.solvers.total._pooled import pooled
from tailfit.solvers.total._series import frequencies, log1p, low_passes, over_s, summed
from tailfit.solvers.total._tabled import Compound, Point
from tailfit.solvers.total._transform import CUT, DAMPING, FEWEST_TERMS, WORK, transform
