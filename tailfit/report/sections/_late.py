"""Late reports and open claims: what the past years will come to."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from tailfit._format import percent, significant
from tailfit.components import Delay, Development, open_share
from tailfit.fitting import Fit
from tailfit.plots import plot_delay, plot_development
from tailfit.report._section import Block, Grid, Picture, Pictures, Point, Text
from tailfit.report.sections._by_line import ByLine

_YEARS, _NOTABLE = 12, 0.02


class Late(ByLine):
    kinds = Delay, Development
    key, title = "ultimates", "Late reports (IBNR) and open claims"

    def table(self, fit: Fit) -> pd.DataFrame:
        return fit.ultimates()

    def remarks(self) -> Iterator[Text]:
        totals = self.known[self.key].query("year == 'total'")
        if abs(change := totals["ultimate"].sum() / totals["amount"].sum() - 1) >= _NOTABLE:
            yield Text(
                "With IBNR and the development of open claims, the past years are "
                f"expected to end {abs(change):.0%} {'higher' if change > 0 else 'lower'} than "
                "recorded. The figures allow for that."
            )

    def points(self) -> Iterator[Point]:
        totals = self.known[self.key].query("year == 'total'")
        change = 1 - totals["amount"].sum() / totals["ultimate"].sum()
        for remark in self.remarks():
            yield Point(remark.text, abs(change) * sum(self.forecast.costs.values()))

    def own(self, fit: Fit, table: pd.DataFrame) -> Iterator[Block]:
        delay, development = fit._line.part(Delay), fit._line.part(Development)
        summary, width = fit.summary(), percent(self.forecast.interval)
        caption = "The latest years rest on few reports, and the forecast weighs them accordingly."
        pictures = [
            Picture("The years at their ultimates", caption, partial(plot_development, fit))
        ]
        if delay:
            row = summary.loc["mean_delay"]
            unit, days = ("days", 365.25) if row["median"] < 0.5 else ("years", 1)
            mean, low, high = (significant(days * row[k], 2) for k in ("median", "lower", "upper"))
            yield Text(
                f"A claim takes {mean} {unit} on average to become known ({low} to {high}). Of the "
                f"last year's claims, about {delay.counts[:, -1].mean():.0%} were known on "
                f"{fit.claims.valued}. The probability that the delay depends on the size of the "
                f"claim is {delay.chance:.0%}."
            )
            caption = "Long delays of recent losses cannot be seen yet, and this allows for that."
            pictures.append(Picture("The delay", caption, partial(plot_delay, fit)))
        if development:
            row, (count, share) = summary.loc["open_factor"], open_share(fit.claims)
            which = f"{count:,} claims with {share:.0%} of the amount are open"
            how = (
                "as earlier claims of their age and size did"
                if development.learned
                else "by the factors given"
            )
            yield Text(
                f"{which if count else 'The claims have no status, so any may still move'}. If "
                f"they develop {how}, they end at {row['median']:.2f} times their present total "
                f"({row['lower']:.2f} to {row['upper']:.2f})."
            )
        header = ["Year", "Claims", "Recorded", "Open", "Developed", "Ultimate claims", "Ultimate"]
        rows = [
            [row.year.capitalize(), f"{row.claims:,}"]
            + [significant(each) for each in (row.amount, row.open, row.developed)]
            + [f"{row.ultimate_claims:,.0f}", significant(row.ultimate)]
            + [f"{significant(row.lower)} to {significant(row.upper)}"]
            for row in table.tail(_YEARS + 1).itertuples()
        ]
        yield Grid([[*header, f"{width} interval"], *rows], main=6)
        yield Text(
            "Developed amounts include the claims that will cross the floor, and ultimates the "
            "IBNR too. They serve to read the past rightly, and are no reserve."
            + " All amounts are restated for inflation."
            * fit.claims._origin.restated,
            "small",
        )
        yield Pictures(pictures)
        if development:
            rows = [
                [
                    significant(now),
                    f"{age:.1f}",
                    significant(mid),
                    f"{significant(low)} to {significant(high)}",
                ]
                for age, now, low, mid, high in development.largest[:5]
            ]
            header = ["Largest open claims", "Years old", "Median ultimate", "90% interval"]
            yield Grid([header, *rows], main=2)
