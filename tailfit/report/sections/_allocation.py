"""Each segment's part of the total's capital, gross and net."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tailfit._format import known, significant
from tailfit._warn import collected, warn
from tailfit.fitting import TOLERANCE
from tailfit.forecast import joined
from tailfit.report import _words
from tailfit.report._section import Block, Grid, Heading, Section, Tables, Text

_MOST_SEGMENTS = 20


class Allocation(Section):
    subjects = ("segments",)

    def tables(self) -> Tables:
        if len(self.forecast.terms) > _MOST_SEGMENTS:
            return {}
        self.brief.announce("Allocating the capital")
        sides, parts = {"gross": (self.segments, "segment_capital")}, []
        if self.brief.net is not None:
            sides["net"] = self.brief.net, "net_segment_capital"
        for side, (segments, name) in sides.items():
            capital = self.known[name]
            totals = capital[(capital["part"] == "total") & (capital["measure"] != "ruin")]
            # An infinite total has no parts.
            for row in totals[np.isfinite(totals["predictive"])].itertuples():
                own = capital[(capital["part"] == "segment") & (capital["measure"] == row.measure)]
                with collected() as notices:
                    forecast = segments._forecast(None, TOLERANCE)
                    question = row.measure, np.array([row.level]), row.horizon
                    parts.append(segments._allocated(forecast, question, own["predictive"]))
                warn(*(each for each in notices if each.code == "accuracy.simulation"))
                parts[-1].insert(0, "side", side)
        if not parts:
            return {}
        table = joined(parts)
        table.attrs = {"interval": table.attrs["interval"]}
        return {"allocation": table}

    def blocks(self) -> Iterator[Block]:
        yield Heading("Allocation of the capital")
        if len(self.forecast.terms) > _MOST_SEGMENTS:
            yield Text(
                f"With more than {_MOST_SEGMENTS} segments this takes minutes, and is left out. "
                "Segments.allocate gives it."
            )
            return
        if "allocation" not in self.known:
            yield Text("The total's VaR and TVaR are infinite, and so have no parts.")
            return
        yield Text(
            "By Euler's rule, a segment's part is its mean claims in the years in which the total "
            "is at its VaR, or for the TVaR beyond that, less its premium. The parts add up to the "
            "total's capital. A part is negative if the segment makes a profit in those years."
        )
        for (side, _), own in self.known["allocation"].groupby(["side", "measure"], sort=False):
            words = _words.measures(own)[0] + f", {side}" * (self.brief.net is not None)
            yield from (Heading(words, 3), Grid(_rows(own)))


def _rows(table: pd.DataFrame) -> list[list[str]]:
    rows = [["Segment", "Allocated", "Monte Carlo error", "Share", "Alone"]]
    for row in table.itertuples():
        error, share = significant(row.monte_carlo_error, 1), f"{row.share:.0%}"
        part = known(row.predictive, row.monte_carlo_error)
        rows.append([row.segment, part, error, share, significant(row.alone, 2)])
    total, alone = (significant(table[name].sum(), 2) for name in ("predictive", "alone"))
    return [*rows, ["All", total, "", "100%", alone]]
