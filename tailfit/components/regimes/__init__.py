"""Regimes: states that come in spells, and set the speed at which claims arrive."""

from tailfit.components.regimes._fit import RegimeFit, fit_regimes
from tailfit.components.regimes._hidden import best_rival, odds
from tailfit.components.regimes._state import RegimeState
from tailfit.components.regimes._switching import Switching
