"""Backtests: forecasts from earlier years, beside what then came."""

from tailfit.fitting.backtests._backtest import QUANTITIES, Backtest, backtest
from tailfit.fitting.backtests._loss import LOSS_LEVELS, quantile_loss, random_walk
