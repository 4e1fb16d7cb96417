"""The capital by each measure, with which the report of a fit opens."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import pandas as pd
from markupsafe import Markup

from tailfit._files import Content
from tailfit._format import percent, rounded, significant
from tailfit.report import _tables, _words
from tailfit.report._section import Block, Grid, Heading, Rows, Section, Tables, Text

_COLUMNS = Markup(
    "<b>Predictive</b> is the figure to act on: it meets the target on average over every model "
    "that the claims allow. <b>Median</b> and <b>interval</b> describe the figure that would be "
    "right if the model were known. <b>Plug-in</b> takes the maximum-likelihood estimates as "
    "exact, and so leaves out parameter risk."
)


class Opening(Section):
    """The section that gives a report its first table, and the saved fits that go with it."""

    def overview(self) -> tuple[pd.DataFrame, pd.DataFrame, str, list[str]]:
        """A table of capital and one of its errors, with a heading and labels for their rows."""
        raise NotImplementedError

    def gross(self, show: Callable[[float, int], Any] = significant) -> list[Any]:
        """If that table is net of reinsurance, the predictive gross figure of each of its rows."""
        if self.brief.net is None:
            return []
        return _words.capital_figures(*self.beside(), show)["predictive"].tolist()

    def beside(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The gross rows that go with the net ones, and their errors."""
        raise NotImplementedError

    def rows(self) -> Rows:
        """That table as text."""
        rows = _words.capital_rows(*self.overview())
        if gross := self.gross():
            rows[0][0] += ", net"
            return [[*row, own] for row, own in zip(rows, ["Gross", *gross], strict=True)]
        return rows

    def figures(self) -> pd.DataFrame:
        """The same for the workbook's first sheet: numbers, with the page's own digits."""
        capital, errors, _, labels = self.overview()
        figures = _words.capital_figures(capital, errors, rounded)
        width = percent(capital.attrs["interval"])
        figures.columns = ["Predictive", "Median", f"{width} from", "to", "Plug-in"]
        figures.insert(0, "Capital" if self.brief.net is None else "Net capital", labels)
        return figures.assign(Gross=gross) if (gross := self.gross(rounded)) else figures

    def key_rows(self, count: int) -> Grid:
        """The first rows of that table, in the words of page one."""
        header, *rows = self.rows()
        own = "Net capital" if self.brief.net is not None else "Capital"
        net = ", net" * (self.brief.net is not None)
        table = [["", own, *header[5:], header[3] + net, f"Best estimates alone{net}"]]
        table += [[row[0], row[1], *row[5:], row[3], row[4]] for row in rows[:count]]
        return Grid(table, "key")

    def scale(self) -> tuple[float, float]:
        """The capital of the answer and the claims of a year, against which effects are weighed."""
        capital = float(self.overview()[0]["predictive"].iloc[0])
        cost = sum(self.forecast.costs.values())
        return capital if 0 < capital < math.inf else cost, cost

    def measures(self, remarks: Iterable[Text]) -> Iterable[Block]:
        """The full table that follows page one, with the sections' remarks."""
        return ()

    def files(self) -> dict[str, Content]:
        """The saved fits, by their place in the report's folder."""
        return {}

    def sides(self) -> tuple[str, str]:
        """For an answer that is net, the words that say so and the sentence on the gross one."""
        if gross := self.gross():
            return ", net of reinsurance", f" Without the reinsurance it would take {gross[0]}."
        return "", ""

    def legend(self, what: str, closing: str) -> Text:
        unit = self.brief.claims.unit or "the unit of the claims"
        return Text(Markup("{}, in {}. {} {}").format(what, unit, _COLUMNS, closing), "small")


class Capital(Opening):
    def tables(self) -> Tables:
        parts = []
        for row in _tables.CAPITALS:
            self.brief.announce(f"Solving for the capital: {_words.measure(*row)}")
            parts.append(self.fit.capital(*row))
        return {
            "capital": _tables.stacked([*parts]),
            "capital_errors": _tables.capital_errors(parts),
        }

    def headline(self) -> Iterator[str]:
        """The answer, how sure it is, and what it rests on."""
        capital, errors = self.overview()[:2]
        row, text = capital.iloc[0], _words.capital_figures(capital, errors).iloc[0]
        risk = f"the probability of ruin within one year at {percent(1 - row['level'])}"
        net, gross = self.sides()
        if row["predictive"] == 0:
            enough = f"The premium alone keeps {risk} or less{net}"
            yield f"{enough}: no capital is needed for that.{gross}"
        elif math.isinf(row["predictive"]):
            yield f"No finite capital keeps {risk}{net}.{gross}"
        else:
            amount = text["predictive"] + _words.unit(self.forecast)
            yield f"Hold capital of {amount} to keep {risk}{net}.{gross}"
        yield (
            "This allows for parameter risk. If frequency and severity were known, the capital "
            f"needed would be between {text['lower']} and {text['upper']}, with probability "
            f"{percent(capital.attrs['interval'])}. Taking the best estimates as exact would give "
            f"{text['plug_in']}."
        )
        yield _words.rests_on(self.forecast)

    def overview(self) -> tuple[pd.DataFrame, pd.DataFrame, str, list[str]]:
        return self.answer, self.answer_errors, "Measure", _words.measures(self.answer)

    def beside(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        rows = self.known["net_capital"]["side"] == "gross"
        return self.known["net_capital"][rows], self.known["net_capital_errors"][rows]

    def first_page(self) -> list[Block]:
        return [self.key_rows(2)]

    def measures(self, remarks: Iterable[Text]) -> Iterator[Block]:
        closing = (
            "Ruin is a reserve below zero at any moment. VaR and TVaR are those of the year's "
            "claims less its premium, at the Solvency II and Swiss levels; a negative one means "
            "that the premium covers it."
        )
        yield from (Heading("Capital by each measure"), Grid(self.rows(), "capital"))
        yield from (*remarks, self.legend("Capital", closing))

    def files(self) -> dict[str, Content]:
        return {"fit.nc": self.fit._saved}
