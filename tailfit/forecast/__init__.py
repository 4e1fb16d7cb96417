"""One model behind every figure: lines of components, their terms, and the forecast they give."""

from tailfit.forecast import ruin_time
from tailfit.forecast._adjustment import adjustment_coefficients
from tailfit.forecast._allocation import allocation
from tailfit.forecast._credibility import credibility, prior_notices
from tailfit.forecast._figure import VALUES, Figure, joined, table
from tailfit.forecast._forecast import Forecast
from tailfit.forecast._history import past_years
from tailfit.forecast._infinite import probabilities
from tailfit.forecast._last_check import unlikely_years
from tailfit.forecast._line import Line
from tailfit.forecast._portfolio import Portfolio
from tailfit.forecast._premium_needed import premium_needed
from tailfit.forecast._regimes import (
    RegimeTables,
    capital_under_regimes,
    mixing,
    ruin_under_regimes,
)
from tailfit.forecast._repricing import ERRORS, repricing
from tailfit.forecast._sources import sources
from tailfit.forecast._terms import DEFAULT_LOADING, Terms
from tailfit.forecast._treaty_costs import checked_basis, layer_cost, outlay, reinsured, treaties
from tailfit.forecast._ultimates import on_levelled, ultimates
from tailfit.forecast._year import largest_claim, next_year, total_claims, year_loss_table
