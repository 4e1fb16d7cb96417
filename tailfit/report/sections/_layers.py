"""What a ladder of standard layers is expected to cost."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from tailfit._format import percent
from tailfit.components import Severity
from tailfit.fitting import Fit
from tailfit.laws import Layer
from tailfit.report import _tables, _words
from tailfit.report._section import Block, Grid, Text
from tailfit.report.sections._by_line import MOST_SHOWN, ByLine

_RUNGS = 6


class Layers(ByLine):
    kinds = (Severity,)
    key, title, most = "standard_layers", "The cost of standard layers", MOST_SHOWN

    def table(self, fit: Fit) -> pd.DataFrame:
        """The ladder ends above the largest claim, or at the claim limit."""
        line, (terms,) = fit._line, fit._model.terms.values()
        floor, amounts = line.severity.sample.plain.lowest_floor, fit.claims.amounts
        top = _tables.steps(1.5 * amounts.max(), 5 * amounts.max())[0]
        top = min(top, terms.claim_limit or np.inf)
        low = max(floor, min(float(np.median(amounts)), top / 5))
        edges = [*_tables.steps(low, top * (1 - 1e-9)), top][-_RUNGS - 1 :]
        edges = edges if len(edges) > 1 else [min(low, top / 2), top]
        layers = [Layer(retention=a, limit=float(f"{b - a:.12g}")) for a, b in pairwise(edges)]
        table = fit.layer_cost(layers)
        table.insert(1, "retention", edges[:-1])
        table.insert(2, "limit", [each.limit for each in layers])
        return table.assign(loss_on_line=table["predictive"] / table["limit"])

    def opening(self) -> Iterator[Block]:
        yield Text(
            "Each layer is per claim, with unlimited free reinstatements. Its cost is the expected "
            "recovery in a year, before any loading. The burning cost is what it would have paid "
            "on the on-levelled claims, and the loss on line is the predictive cost over the limit."
        )

    def own(self, fit: Fit, table: pd.DataFrame) -> Iterator[Block]:
        labels = [f"{row.limit:,.12g} xs {row.retention:,.12g}" for row in table.itertuples()]
        further = {
            "Burning cost": table["observed"].map(_words.amount),
            "Loss on line": table["loss_on_line"].map(percent),
        }
        table.attrs["interval"] = self.forecast.interval
        yield Grid(_words.value_rows(table, "Layer", labels, further=further))
