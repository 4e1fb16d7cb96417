"""Backtests: forecasts from earlier years, beside what then came."""

from tailfit.fitting.backtests._backtest import QUANTITIES, Backtest, backtest
