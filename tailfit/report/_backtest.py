"""A backtest as a section of a fit's report, and as a report of its own."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import pandas as pd

from tailfit._format import percent, significant
from tailfit._warn import warn
from tailfit.errors import FitWarning, InputError
from tailfit.fitting import QUANTITIES, Backtest, Fit, versions
from tailfit.plots import plot_backtest
from tailfit.report import _facts, _page, _sheets, _words
from tailfit.report._document import Document
from tailfit.report._tables import Tables


class BacktestSection:
    """The section "backtest". It is given the result, since a fit keeps only restated claims."""

    def __init__(self, backtest: Backtest) -> None:
        self._backtest = backtest

    def build(self, fit: Fit, tables: Tables) -> Tables:
        """Its table. A model that did not hold also gets a warning, for the first page."""
        own = self._backtest.claims
        if (len(own), own.period) != (len(fit.claims), fit.claims.period):
            raise InputError("The backtest is of other claims than the fit; give both the same.")
        if not self._backtest.held:
            warn(FitWarning(f"{self._backtest.verdict[0]} {self._backtest.verdict[-1]}"))
        return {"backtest": self._backtest.table}

    def context(self, fit: Fit, tables: Tables) -> dict[str, Any]:
        """What its template shows."""
        return _context(self._backtest)


class BacktestReport(Document):
    """A backtest's verdict, table and plots. Make one with `Backtest.report`."""

    def __init__(self, backtest: Backtest) -> None:
        self._backtest, self.headline = backtest, backtest.verdict
        claims, self._title = backtest.claims, _words.title("Backtest", backtest.claims)
        run = _facts.origin(claims, backtest.seed, versions())
        assumptions = _facts.table(data=_facts.data(claims), run=run)
        self.tables = {"backtest": backtest.table, "assumptions": assumptions}
        self._keep(backtest.warnings)

    def _page(self) -> str:
        assumptions = self.tables["assumptions"].to_dict("records")
        context = _context(self._backtest)
        return _page.fill("backtest_page", title=self._title, backtest=context, data=assumptions)

    def _summary(self) -> _sheets.Summary:
        table = self.tables["backtest"]
        figures = table[["observed", "median", "lower", "upper"]].map(significant)
        figures = _sheets.as_numbers(figures)
        figures.columns = ["Observed", "Median", f"{percent(table.attrs['interval'])} from", "to"]
        figures.insert(0, "Year", [f"{row.year}, {row.quantity}" for row in table.itertuples()])
        figures["Outside"] = table["outside"]
        return _sheets.Summary(self._title, self.headline, figures, self.warnings)

    def _fits(self) -> dict[str, bytes]:
        return {}


def rows(table: pd.DataFrame, quantity: str) -> list[list[str]]:
    """One quantity's table as text, its header first."""
    width = percent(table.attrs["interval"])
    lines = [["Year", "Observed", "Median", f"{width} range", "Chance of as much", "Outside"]]
    for row in table[table["quantity"] == quantity].itertuples():
        part = f" ({percent(row.share)} of it)" if row.share < 1 else ""
        lines.append(
            [
                f"{row.year}{part}",
                "at least " * row.censored + significant(row.observed),
                significant(row.median, 2),
                f"{significant(row.lower, 2)} to {significant(row.upper, 2)}",
                percent(row.at_least) if row.at_least >= 1e-4 else "<0.01%",
                row.outside,
            ]
        )
    return lines


def scope(table: pd.DataFrame) -> str:
    """Which claims were compared, if not all in full."""

    def span(values: pd.Series) -> str:
        return " to ".join(dict.fromkeys(significant(x) for x in (values.min(), values.max())))

    floors, limits = table["floor"][table["floor"] > 0], table["limit"][table["limit"] < math.inf]
    sentences = []
    if len(floors):
        sentences.append(
            f"Where floors differ, only claims from the highest count: {span(floors)}."
        )
    if len(limits):
        sentences.append(f"Claims and forecasts alike are cut at a limit of {span(limits)}.")
    return " ".join(sentences)


def _context(backtest: Backtest) -> dict[str, Any]:
    table = backtest.table
    return {
        "verdict": backtest.verdict,
        "scope": scope(table),
        "warnings": backtest.warnings,
        "quantities": [
            {
                "title": words.capitalize(),
                "rows": rows(table, quantity),
                "image": _page.image(partial(plot_backtest, backtest, quantity=quantity)),
            }
            for quantity, words in QUANTITIES.items()
        ],
    }
