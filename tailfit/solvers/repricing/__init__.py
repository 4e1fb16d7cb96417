"""Rare ruin under premium rules, for known parameters."""

from tailfit.solvers.repricing._importance import Simulation
from tailfit.solvers.repricing._pricing import Pricing
