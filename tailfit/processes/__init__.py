"""The models that users hold. Every parameter is a number or a vector of draws."""

from tailfit.processes._capital import MEASURES, Pooled, by_ruin, by_total
from tailfit.processes._combined import combined
from tailfit.processes._costs import Costs, layer_costs, stop_loss_costs
from tailfit.processes._formulas import apply
from tailfit.processes._theorems import coefficient
from tailfit.processes.adaptive import AdaptiveProcess
from tailfit.processes.annual import NO_HORIZON, NetProcess
from tailfit.processes.premium_needed import checked_target, premium_needed
from tailfit.processes.reflected import ReflectedLevy, ReflectedStable, ReflectedWalk
from tailfit.processes.regimes import Regimes, unreachable
from tailfit.processes.reinsurance import (
    ASSUMED_LOADING,
    Price,
    paying,
    premiums,
    price,
    retained,
    some,
)
from tailfit.processes.result import TOLERANCE, Result, check_accuracy, checked_tolerance, working
from tailfit.processes.risk import RUIN_TIMES, RiskProcess
from tailfit.processes.rules import (
    FixedPremium,
    History,
    MovingWindow,
    PremiumRule,
    RunningMean,
    WeightedYears,
    require_rule,
)
from tailfit.processes.storage import StorageProcess
from tailfit.processes.switching import RegimeProcess, check_paths, finite, require_plain, verdicts
from tailfit.processes.total import TotalClaims

__all__ = [
    "AdaptiveProcess",
    "FixedPremium",
    "MovingWindow",
    "NetProcess",
    "PremiumRule",
    "ReflectedLevy",
    "ReflectedStable",
    "ReflectedWalk",
    "RegimeProcess",
    "Regimes",
    "Result",
    "RiskProcess",
    "RunningMean",
    "StorageProcess",
    "TotalClaims",
    "WeightedYears",
]
