"""The year to come: its levels, its range, and where its capital comes from."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from tailfit._format import percent, significant
from tailfit.fitting import NEXT_LEVELS
from tailfit.forecast import Line
from tailfit.plots import fan
from tailfit.report import _words
from tailfit.report._section import (
    Block,
    Grid,
    Heading,
    Picture,
    Pictures,
    Point,
    Rows,
    Section,
    Tables,
    Text,
)
from tailfit.report._tables import at, stacked

_QUANTITIES = {"total": "Total claims", "claims": "Number of claims", "largest": "Largest claim"}
_BENCHMARKS = {"alpha": "Index α", "claims_a_year": "Claims a year above the amount"}
_NOTABLE, _ROUGH = 0.05, 1e-2
_PERIODS = np.array([2, 10, 20, 50, 100, 200, 500])


class Outlook(Section):
    subjects = ("fit", "segments")

    def apart(self) -> bool:
        return self.few_lines

    def tables(self) -> Tables:
        self.brief.announce("Forecasting next year")
        ask, rare = partial(self.subject.next_year, tolerance=_ROUGH), 1 - 1 / _PERIODS
        # Both tables show totals, some at the same level.
        totals = ask(np.union1d(NEXT_LEVELS, rare), "total")
        usual = stacked([at(totals, NEXT_LEVELS, "level"), ask(quantity=["claims", "largest"])])
        periods = stacked([at(totals, rare, "level"), ask(rare, "occurrence")])
        periods.insert(1, "return_period", np.tile(_PERIODS, 2))
        tables = {"next_year": usual, "return_periods": periods}
        if self.brief.fit is None:
            return tables
        credibility = self.fit.credibility()
        return tables | ({"credibility": credibility.reset_index()} if len(credibility) else {})

    def remarks(self) -> Iterator[Text]:
        line = self.forecast.portfolio.leader
        if self.brief.fit and line.drift and max(map(abs, _changes(line))) > _NOTABLE:
            yield Text(_levels(line))

    def points(self) -> Iterator[Point]:
        line, cost = self.forecast.portfolio.leader, sum(self.forecast.costs.values())
        for remark in self.remarks():
            yield Point(remark.text, cost * max(map(abs, _changes(line))))

    def blocks(self) -> Iterator[Block]:
        table, line = self.known["next_year"], self.forecast.portfolio.leader
        gross = ", gross" * (self.brief.net is not None)
        yield Heading(f"Next year{gross}")
        if self.brief.fit and line.drift and not list(self.remarks()):
            yield Text(_levels(line))
        rows = [["Predictive quantile", *(percent(each, 3) for each in table["level"].unique())]]
        for name, own in table.groupby("quantity", sort=False)["predictive"]:
            rows.append(
                [_QUANTITIES[name], *(significant(x, 3 if name == "claims" else 2) for x in own)]
            )
        yield Grid(rows, "next-year", main=2)
        if line.claims.dates is not None:
            caption = "The range allows for chance and for parameter risk."
            draw = partial(fan, self.forecast, table, "claims")
            yield Pictures([Picture("Frequency, past and to come", caption, draw)])
        yield Heading("Losses by return period", 3)
        yield Grid(_period_rows(self.known["return_periods"]), "return-periods")
        yield Text(
            "A loss with a return period of 200 years is exceeded next year with a probability of "
            "0.5%. The aggregate loss is the year's total, with any attritional losses. The "
            "occurrence loss is the largest from one cause: a claim, or all claims of one event.",
            "small",
        )
        if "credibility" in self.known:
            yield Heading("How much is the benchmark", 3)
            width = percent(self.forecast.interval)
            rows = [["Benchmark", "Its range", "Median", f"{width} interval", "Share of benchmark"]]
            rows += [
                [
                    _BENCHMARKS[row.benchmark],
                    f"{row.benchmark_lower:g} to {row.benchmark_upper:g}",
                    _words.amount(row.median),
                    f"{_words.amount(row.lower)} to {_words.amount(row.upper)}",
                    f"{row.prior_share:.0%}",
                ]
                for row in self.known["credibility"].itertuples()
            ]
            yield Grid(rows, "credibility", main=4)


def _period_rows(table: pd.DataFrame) -> Rows:
    width = f"{percent(table.attrs['interval'])} interval"
    sides = [own for _, own in table.groupby("quantity", sort=False)]
    rows = [["Return period", "Aggregate loss", width, "Occurrence loss", width]]
    for pair in zip(*(own.itertuples() for own in sides), strict=True):
        cells = [
            [
                significant(row.predictive, 2),
                f"{_words.amount(row.lower)} to {_words.amount(row.upper)}",
            ]
            for row in pair
        ]
        rows.append([f"{pair[0].return_period} years", *cells[0], *cells[1]])
    return rows


def _changes(line: Line) -> tuple[float, float]:
    """Those of the number of claims and of the mean claim, from the period to the year to come."""
    sample, claims = line.severity.sample, line.claims if line.single is None else line.single
    assert line.drift is not None
    number = line.drift.best * sample.restored / len(claims)
    return number - 1, sample.cost(None) / sample.restored / claims.amounts.mean() - 1


def _levels(line: Line) -> str:
    number, size = (
        f"{abs(x):.0%} {'higher' if x > 0 else 'lower'}" if abs(x) >= 0.005 else "the same"
        for x in _changes(line)
    )
    assert line.drift is not None
    complete = " once they are complete" * (line.rise != line.drift.best)
    which = "single claims" if "events" in line.components else "claims"
    return (
        f"Against the mean of the past years{complete}, next year's frequency of {which} is "
        f"expected to be {number}, and the mean severity {size}. The figures allow for that."
    )
