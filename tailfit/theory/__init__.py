"""Asymptotic formulas, as pure functions of laws and parameters.

Arrays have the draws last. A draw outside a formula's assumptions gets NaN.
"""

from tailfit.theory.extremes import SHARES, Jumps, stable_jumps, sum_survival
from tailfit.theory.generating import Transform, light
from tailfit.theory.mixing import VERDICTS
from tailfit.theory.premiums import lower_bound
from tailfit.theory.ruin import exponential_rate, net_drift, subexponential, ultimate_ruin
from tailfit.theory.ruin_time import mean_climb
