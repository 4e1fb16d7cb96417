"""What the capital depends on: the threshold, the tail family and the prior."""

from collections.abc import Iterator

from tailfit._format import percent
from tailfit._warn import warn
from tailfit.bayes import FAMILIES
from tailfit.fitting import power_tail
from tailfit.report._section import Block, Grid, Heading, Point, Section, Tables, Text
from tailfit.report._tables import LEVEL
from tailfit.report._words import amount

_ALLOWED = 0.03  # the least weight of a family that is worth a word on page one


class Sensitivity(Section):
    appendix = True

    def apart(self) -> bool:
        return True

    def tables(self) -> Tables:
        self.brief.announce("Varying the tail")
        table = self.fit.sensitivity("var", LEVEL, resample=False)
        # A fit saved in format 1, or put on other terms, has not been weighed for this.
        if all(each.code != "tail.power_weight" for each in self.brief.notices):
            for row in table[table["to"] == "gpd"].itertuples():
                warn(*power_tail(row.weight, table["predictive"].iloc[0], row.predictive))
        return {"sensitivity": table}

    def points(self) -> Iterator[Point]:
        """The family of tails that moves the figure most, among those that the claims allow."""
        table = self.known["sensitivity"]
        rows, own = table[(table["varied"] == "tail") & (table["weight"] > _ALLOWED)], table.iloc[0]
        effects = (rows["predictive"] - own["predictive"]).abs().dropna()
        warned = any(each.code == "tail.power_weight" for each in self.brief.notices)
        if len(effects) and not warned:
            row = rows.loc[effects.idxmax()]
            yield Point(
                f"The claims do not settle the shape of the tail. The figures give a "
                f"{FAMILIES[row['to']].title} tail a weight of {row['weight']:.0%}; taking it as "
                f"certain would move the {'gross ' * (self.brief.net is not None)}one-year VaR "
                f"to about {amount(row['predictive'])}.",
                effects.max(),
            )

    def blocks(self) -> Iterator[Block]:
        table = self.known["sensitivity"]
        text = (
            "The one-year 99.5% VaR with one choice changed at a time. Each change is measured on "
            "a part of the draws, so that differences of a few percent are noise. The lighter and "
            "heavier priors move the tail's shape by one prior standard deviation."
        )
        if not len(self.known["tail_comparison"]):
            one = " and one threshold" * (len(self.known["weights"]) == 1)
            text += f" This fit has one tail family{one}; the automatic fit shows the others too."
        interval = f"{percent(table.attrs['interval'])} interval"
        rows = [["Choice", "Weight in the fit", "Predictive", "Median", interval]]
        for row in table.itertuples():
            to = FAMILIES[row.to].title if row.varied == "tail" else row.to
            rows.append(
                [
                    f"{row.varied.capitalize()}: {to}" if row.Index else "As fitted",
                    f"{row.weight:.0%}" if row.weight == row.weight else "",
                    amount(row.predictive),
                    amount(row.median),
                    f"{amount(row.lower)} to {amount(row.upper)}",
                ]
            )
        yield from (Heading("What the capital depends on"), Text(text), Grid(rows, main=2))
