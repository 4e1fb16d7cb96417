"""The standard formula's charge for premium risk: three standard deviations of the premium."""

from collections.abc import Iterator

import pandas as pd

from tailfit._format import percent, significant
from tailfit.report import _words
from tailfit.report._section import Section, Tables, Text


class Benchmark(Section):
    subjects = ("fit", "segments")

    def wanted(self) -> bool:
        return self.brief.solvency_sigma is not None

    def tables(self) -> Tables:
        table = pd.DataFrame(
            {"sigma": [self.brief.solvency_sigma], "premium": self.forecast.premium}
        )
        return {"benchmark": table.assign(benchmark=3 * table["sigma"] * table["premium"])}

    def remarks(self) -> Iterator[Text]:
        row, capital = self.known["benchmark"].iloc[0], self.known["capital"]
        figures = _words.capital_figures(capital, self.known["capital_errors"])
        var = figures["predictive"][capital["measure"] == "var"].iloc[0]
        yield Text(
            f"Beside the 99.5% VaR of {var}, the Solvency II benchmark for premium risk is "
            f"3 × {percent(row['sigma'], 3)} × "
            f"{significant(row['premium'], 4)} = {significant(row['benchmark'])}. It counts no "
            "expected profit, which the VaR does, and its premium is only that for the recorded "
            "claims.",
            id="benchmark",
        )
