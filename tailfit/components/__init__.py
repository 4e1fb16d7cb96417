"""The sources of risk. Each fits itself, and gives its draws, summary rows, notices and state."""

from tailfit.components._attritional import Attritional, SmallLosses
from tailfit.components._benchmark import Benchmark
from tailfit.components._completion import Completion
from tailfit.components._component import Component, Picks, Saved, Stream
from tailfit.components._event_stream import EventStream
from tailfit.components._inflation import Inflation
from tailfit.components._interest import InterestFit, estimate_interest, fit_interest, outdated
from tailfit.components._pattern import Pattern
from tailfit.components._settings import Settings, duration_of
from tailfit.components.delay import Delay
from tailfit.components.dependence import (
    Dependence,
    Occurrences,
    Shares,
    checked_correlation,
    shared_parts,
    shock_loadings,
)
from tailfit.components.development import Development, open_share, with_factors
from tailfit.components.events import Events, Split
from tailfit.components.frequency import CountFit, Evidence, Frequency, fit_counts, part_of_year
from tailfit.components.levels import (
    UNDATED,
    Drift,
    Levels,
    Shocks,
    fit_levels,
    read_floors,
)
from tailfit.components.regimes import (
    RegimeFit,
    RegimeState,
    Switching,
    best_rival,
    fit_regimes,
    odds,
)
from tailfit.components.severity import (
    Domain,
    Sample,
    Severity,
    domain_of_attraction,
    judge,
    largest_claims,
    plotting_positions,
    replicated,
    sample_tails,
    severity_notices,
)

# In the order in which they shape a line's claims.
COMPONENTS: dict[str, type[Component]] = {
    kind.name: kind
    for kind in (
        *(Severity, Frequency, Events, Delay, Development, Drift, Benchmark, Shocks),
        *(Switching, InterestFit, Inflation, SmallLosses),
    )
}
