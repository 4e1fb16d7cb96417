"""Claim laws. Every parameter is a number or a vector of draws."""

from tailfit.laws.base import Law
from tailfit.laws.classical import Gamma, Lognormal, Weibull
from tailfit.laws.composite import Capped, Spliced
from tailfit.laws.empirical import Empirical
from tailfit.laws.pareto import GPD, Exponential, Lomax, Pareto
from tailfit.laws.treaties import Layer, QuotaShare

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
    "Weibull",
]
