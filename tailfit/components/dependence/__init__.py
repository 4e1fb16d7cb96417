"""What the lines of a portfolio share: occurrences, good and bad years, or given correlations."""

from tailfit.components.dependence._dependence import Dependence, Shares
from tailfit.components.dependence._given import checked_correlation
from tailfit.components.dependence._occurrences import Occurrences, shared_parts
from tailfit.components.dependence._shocks import shock_loadings
