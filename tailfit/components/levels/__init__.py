"""Next year's levels of the number of claims and of their prices: their drift, and its own luck."""

from tailfit.components.levels._drift import Drift, Shocks
from tailfit.components.levels._fit import UNDATED, Levels, fit_levels
from tailfit.components.levels._floors import read_floors
