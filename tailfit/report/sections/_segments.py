"""The segments of a portfolio: each one's fit and capital, and the ruin of their total."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from tailfit._format import percent, significant
from tailfit._messages import listed
from tailfit.plots import plot_ruin, plot_segments
from tailfit.report import _tables, _words
from tailfit.report._section import (
    Block,
    Grid,
    Heading,
    Picture,
    Pictures,
    Rows,
    Section,
    Tables,
    Text,
)
from tailfit.report.sections._total import of_measure


class Parts(Section):
    subjects = ("segments",)
    probabilities = ("ruin_probability",)

    def tables(self) -> Tables:
        centre = _tables.centre(self.known["capital"], self.brief.claims)
        capitals = _tables.round_amounts(centre / 10, centre * 10)
        return {"ruin_probability": _tables.at(self.brief.curve, capitals)}

    def headline(self) -> Iterator[str]:
        streams = self.forecast.streams(best=True)
        if names := [name for name, each in streams.items() if each.clock is not None]:
            yield f"The figures allow for regimes in {listed(names, 5)}."

    def blocks(self) -> Iterator[Block]:
        unit, measures = self.brief.claims.unit, _words.measures(self.known["capital"])
        yield Heading("The segments")
        yield Grid(_rows(self.known["segments"]), "segments")
        yield Text(
            "Premiums are a year's. ξ is the shape of a Pareto tail: from 1 up, a claim has no "
            "finite mean. Each fit can be opened with tailfit.load for its own report and "
            "diagnostics.",
            "small",
        )
        for name, reason in self.segments.failures.items():
            yield Text(f"{name}: {reason}", "warning", "Not fitted")
        parts = partial(
            plot_segments, of_measure(self.known, "segment_capital", "ruin")[0], unit=unit
        )
        curve = partial(plot_ruin, self.known["ruin_probability"], unit=unit)
        yield Pictures(
            [
                Picture("Capital by segment", f"For {measures[0]}.", parts),
                Picture("Ruin of the total", "Within one year.", curve),
            ]
        )
        yield Heading("Capital by each measure" + ", gross" * (self.brief.net is not None))
        yield Text(
            "VaR and TVaR are those of the year's claims less its premium; a negative one means "
            "that the premium covers it. The benefit of diversification is the plain sum less the "
            "total, and n/a where both are infinite. Its interval leaves out the draws in which "
            "they are, and is n/a if those are many."
        )
        for name, words in zip(self.known["capital"]["measure"], measures, strict=True):
            yield Heading(words, 3)
            yield Grid(_words.capital_rows(*of_measure(self.known, "segment_capital", name)))


def _rows(table: pd.DataFrame) -> Rows:
    """The table of segments as text."""
    width = percent(table.attrs["interval"])
    header = ["Segment", "Claims", "Largest", "Premium", "Shape ξ", f"{width} interval", "Fit"]
    return [header] + [
        [row.segment, f"{row.claims:,}", significant(row.largest)]
        + (
            ["", "", "", "failed"]
            if row.failure
            else [
                significant(row.premium),
                f"{row.xi:.2f}",
                f"{row.xi_lower:.2f} to {row.xi_upper:.2f}",
                row.file,
            ]
        )
        for row in table.itertuples()
    ]
