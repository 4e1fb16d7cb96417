"""A backtest as a section of a fit's report, and as a report of its own."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from tailfit._format import percent, rounded, significant
from tailfit._notice import Gravity, Notice
from tailfit._warn import distinct, warn
from tailfit.errors import FitWarning, InputError
from tailfit.fitting import QUANTITIES, Backtest
from tailfit.plots import plot_backtest
from tailfit.report._section import (
    Answer,
    Block,
    Grid,
    Heading,
    Picture,
    Pictures,
    Rows,
    Tables,
    Text,
)
from tailfit.report.sections._capital import Opening


class Past(Opening):
    """It is given the backtest, since a fit keeps only restated claims."""

    subjects = ("fit", "segments", "backtest")

    @property
    def backtest(self) -> Backtest:
        assert self.brief.backtest is not None
        return self.brief.backtest

    @property
    def alone(self) -> bool:
        return self.brief.fit is None and self.brief.segments is None

    def wanted(self) -> bool:
        if self.brief.backtest is None:
            return False
        own, claims = self.backtest.claims, self.brief.claims
        if (len(own), own.period) != (len(claims), claims.period):
            raise InputError("The backtest is of other claims than the fit; give both the same.")
        by_segment = self.brief.segments is not None
        if not self.alone and self.backtest._by_segment != by_segment:
            raise InputError(
                f"The backtest is of another model than the report; make it with "
                f"by_segment={by_segment}."
            )
        return True

    def tables(self) -> Tables:
        """A model that did not hold also gets a notice, for the first page."""
        verdict = self.backtest.verdict
        if not self.backtest.held and not self.alone:
            warn(Notice(FitWarning, "backtest.failed", f"{verdict[0]} {verdict[-1]}"))
        # These concern the refits, and so stay off page one.
        further = [
            each for each in distinct(self.backtest.warnings) if each not in self.brief.notices
        ]
        warn(*(replace(each.concerning("Backtest"), severity=Gravity.SLIGHT) for each in further))
        return {"backtest": self.backtest.table}

    def headline(self) -> tuple[str, ...]:
        return self.backtest.verdict if self.alone else ()

    def first_page(self) -> list[Block]:
        verdict = " ".join(self.backtest.verdict[:2])
        side = ", net" if self.backtest._net else ", gross" * (self.brief.net is not None)
        return [] if self.alone else [Text(verdict, lead=f"Past years{side}.", id="verdict")]

    def figures(self) -> pd.DataFrame:
        table = self.known["backtest"]
        figures = table[["observed", "median", "lower", "upper"]].map(rounded)
        figures.columns = ["Observed", "Median", f"{percent(table.attrs['interval'])} from", "to"]
        figures.insert(0, "Year", [f"{row.year}, {row.quantity}" for row in table.itertuples()])
        return figures.assign(Outside=table["outside"])

    def blocks(self) -> Iterator[Block]:
        backtest = self.backtest
        yield Heading("Would it have held in the past?")
        yield from [] if self.alone else [Answer(backtest.verdict)]
        yield Text(
            "Each year is forecast by a new fit of the years before it, for that year's exposure "
            "if there is one and the claims are one line. "
            "Inflation, if one was given, is taken out, to the prices at the "
            f"start of that year. {backtest_scope(backtest)}"
        )
        caption = "The range allows for chance and for what the earlier years leave uncertain."
        yield Pictures(
            [
                Picture(
                    words.capitalize(), caption, partial(plot_backtest, backtest, quantity=quantity)
                )
                for quantity, words in QUANTITIES.items()
            ]
        )
        for quantity, words in QUANTITIES.items():
            yield from (
                Heading(words.capitalize(), 3),
                Grid(backtest_rows(backtest.table, quantity)),
            )


def backtest_rows(table: pd.DataFrame, quantity: str) -> Rows:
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


def backtest_scope(backtest: Backtest) -> str:
    """The quantile loss, and which claims were compared if not all in full."""

    def span(values: pd.Series) -> str:
        return " to ".join(dict.fromkeys(significant(x) for x in (values.min(), values.max())))

    table = backtest.table
    floors, limits = table["floor"][table["floor"] > 0], table["limit"][table["limit"] < math.inf]
    sentences = ["Each segment is refitted, and their total is tested."] * backtest._by_segment
    sentences += ["Claims and forecasts are net of the treaties."] * backtest._net
    if backtest.loss.notna().all():
        sentences.append(
            "The quantile loss of the yearly totals is {:.3f}, where a random walk with drift has "
            "{:.3f}; lower is better.".format(*backtest.loss)
        )
    if len(floors):
        sentences.append(
            f"Where floors differ, only claims from the highest count: {span(floors)}."
        )
    if len(limits):
        sentences.append(f"Claims and forecasts alike are cut at a limit of {span(limits)}.")
    return " ".join(sentences)
