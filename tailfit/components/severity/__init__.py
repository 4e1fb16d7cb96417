"""The size of a claim: the observed body, and a tail averaged over families and thresholds."""

from tailfit.components.severity._average import sample_tails
from tailfit.components.severity._checks import (
    largest_claims,
    plotting_positions,
    replicated,
    severity_notices,
)
from tailfit.components.severity._domain import Domain, domain_of_attraction, judge
from tailfit.components.severity._sample import Sample
from tailfit.components.severity._severity import Severity
from tailfit.components.severity._whole import pareto_chance
