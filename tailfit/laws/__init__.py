"""Claim laws. Every parameter is a number or a vector of draws."""

from tailfit.laws._bisection import interpolated, inverted
from tailfit.laws._by_draw import ByDraw
from tailfit.laws._cells import (
    LEFT,
    MASS,
    POWERS,
    RIGHT,
    TERMS,
    TO_POWERS,
    Table,
    tabulate,
    typical,
)
from tailfit.laws._mixed import Mixed
from tailfit.laws._payout import WHOLE, Paid, Payout
from tailfit.laws._programme import Annual, Programme
from tailfit.laws._scaled import Scaled
from tailfit.laws._together import Part, Together
from tailfit.laws.base import ContinuousLaw, Law, describe
from tailfit.laws.classical import Gamma, Lognormal, Weibull
from tailfit.laws.composite import Capped, Spliced, require_law
from tailfit.laws.empirical import Empirical
from tailfit.laws.pareto import GPD, Exponential, Lomax, Pareto
from tailfit.laws.treaties import Layer, QuotaShare, Reinsurance, StopLoss, Treaty

__all__ = [
    "GPD",
    "Capped",
    "Empirical",
    "Exponential",
    "Gamma",
    "Law",
    "Layer",
    "Lognormal",
    "Lomax",
    "Pareto",
    "QuotaShare",
    "Spliced",
    "StopLoss",
    "Weibull",
]
