"""Workbooks: xlsx and Strict Open XML, xlsb, ods and xls."""

from tailfit.data.cells.workbooks._sheets import workbook_tables
