"""Reports: one set of tables and figures, of which HTML, Excel and CSV are views."""

from tailfit.report._backtest import BacktestReport, rows, scope
from tailfit.report._document import Document
from tailfit.report._html import render_fit
from tailfit.report._report import Report, checked_sigma
from tailfit.report._segments import SegmentReport
from tailfit.report._words import benchmark, capital_rows

__all__ = ["BacktestReport", "Report", "SegmentReport"]
