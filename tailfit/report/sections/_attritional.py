"""The attritional losses that the user gave."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tailfit._format import percent, significant
from tailfit.components import SmallLosses
from tailfit.fitting import Fit
from tailfit.plots import plot_attritional
from tailfit.report._section import Block, Text
from tailfit.report.sections._by_line import ByLine, picture


class AttritionalLosses(ByLine):
    kinds = (SmallLosses,)
    key, title = "attritional", "Attritional losses"

    def table(self, fit: Fit) -> pd.DataFrame:
        small = fit._line.part(SmallLosses)
        assert small is not None
        row = {"mean": small.mean, "cv": small.draws.std() / small.mean, "years": len(small.years)}
        return pd.DataFrame([row | {"one_in_200": np.quantile(small.draws, 0.995)}])

    def own(self, fit: Fit, table: pd.DataFrame) -> Iterator[Block]:
        row = table.iloc[0]
        how = f"forecast from {row['years']:.0f} yearly totals" if row["years"] else "given"
        yield Text(
            f"Next year's attritional losses are {how}: a mean of {significant(row['mean'])} with "
            f"a CV of {percent(row['cv'], 2)}, and {significant(row['one_in_200'])} once in 200 "
            "years. They accrue evenly through the year, independently of the claims, and are in "
            "every total and capital."
        )
        caption = "The level holds for the whole horizon."
        yield picture("Next year's attritional losses", caption, plot_attritional, fit)
