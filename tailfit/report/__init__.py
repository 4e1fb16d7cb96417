"""Reports: one set of tables and figures, of which HTML, Excel and CSV are views."""

from tailfit.report._backtest import BacktestReport
from tailfit.report._report import Report
from tailfit.report._segments import SegmentReport

__all__ = ["BacktestReport", "Report", "SegmentReport"]
