"""Reports: a list of sections, of which HTML, Excel and CSV are views."""

from tailfit.report._aside import forking
from tailfit.report._document import Document
from tailfit.report._report import BacktestReport, Report, SegmentReport, checked_sigma, render_fit
from tailfit.report.sections import backtest_rows, backtest_scope

__all__ = ["BacktestReport", "Report", "SegmentReport"]
