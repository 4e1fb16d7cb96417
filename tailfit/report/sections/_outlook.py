"""The year to come: its levels, its range, and where its capital comes from."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from tailfit._format import percent, significant
from tailfit.fitting import Fit, Segments
from tailfit.forecast import Line
from tailfit.plots import plot_next_year, plot_sources
from tailfit.report import _words
from tailfit.report._section import Block, Grid, Heading, Picture, Pictures, Section, Tables, Text

_QUANTITIES = {"total": "Total claims", "claims": "Number of claims", "largest": "Largest claim"}
_BENCHMARKS = {"alpha": "Index α", "claims_a_year": "Claims a year above the amount"}
_NOTABLE = 0.05


class Outlook(Section):
    subjects = ("fit", "segments")

    @property
    def subject(self) -> Fit | Segments:
        return self.brief.fit or self.segments

    def tables(self) -> Tables:
        self.brief.announce("Forecasting next year")
        tables = {"next_year": self.subject.next_year(tolerance=1e-2)}
        if self.brief.fit is None:
            return tables
        tables["sources"], credibility = self.fit.sources(), self.fit.credibility()
        return tables | ({"credibility": credibility.reset_index()} if len(credibility) else {})

    def remarks(self) -> Iterator[Text]:
        line = self.forecast.portfolio.leader
        if self.brief.fit and line.drift and max(map(abs, _changes(line))) > _NOTABLE:
            yield Text(_levels(line))

    def blocks(self) -> Iterator[Block]:
        table, line = self.known["next_year"], self.forecast.portfolio.leader
        yield Heading("Next year")
        if self.brief.fit and line.drift and not list(self.remarks()):
            yield Text(_levels(line))
        rows = [["Predictive", *(percent(each, 3) for each in table["level"].unique())]]
        for name, own in table.groupby("quantity", sort=False)["predictive"]:
            rows.append(
                [_QUANTITIES[name], *(significant(x, 3 if name == "claims" else 2) for x in own)]
            )
        yield Grid(rows, "next-year", main=2)
        pictures = []
        if line.claims.dates is not None:
            caption = "The range allows for chance, and for all that the past leaves uncertain."
            pictures += [
                Picture(
                    f"{_QUANTITIES[k]}, next year",
                    caption,
                    partial(plot_next_year, self.subject, quantity=k),
                )
                for k in ("total", "claims")
            ]
        if "sources" in self.known and np.isfinite(self.known["sources"]["capital"]).all():
            caption = (
                "Each step adds one uncertainty to those above it, for the capital of the answer. "
                "The plug-in already stands at the best estimate of next year's levels."
            )
            draw = partial(plot_sources, self.known["sources"], unit=line.claims.unit)
            pictures.append(Picture("Where the capital comes from", caption, draw))
        yield Pictures(pictures)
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
    restated = " Thresholds and the checks of the tail are for the claims restated to that year."
    return (
        f"Against the mean of the past years{complete}, next year's number of {which} is expected "
        f"to be {number}, and the mean claim {size}.{restated * (line.restated is not line.claims)}"
    )
