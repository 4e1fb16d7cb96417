"""The models that users hold. Every parameter is a number or a vector of draws."""

from tailfit.processes.adaptive import AdaptiveProcess
from tailfit.processes.reflected import ReflectedLevy, ReflectedStable, ReflectedWalk
from tailfit.processes.regimes import Regimes
from tailfit.processes.result import Result
from tailfit.processes.risk import RiskProcess
from tailfit.processes.rules import (
    FixedPremium,
    MovingWindow,
    PremiumRule,
    RunningMean,
    WeightedYears,
)
from tailfit.processes.storage import StorageProcess
from tailfit.processes.switching import RegimeProcess
from tailfit.processes.total import TotalClaims

__all__ = [
    "AdaptiveProcess",
    "FixedPremium",
    "MovingWindow",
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
