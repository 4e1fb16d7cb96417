"""The two pictures of page one, which are on the terms of the answer."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from tailfit._warn import errors_of
from tailfit.plots import fan, steps
from tailfit.report import _words
from tailfit.report._section import Block, Picture, Pictures, Section, Tables, forecast_of


class FrontPictures(Section):
    subjects = ("fit", "segments")

    def tables(self) -> Tables:
        brief, side = self.brief, self.brief.net or self.subject
        brief.announce("Adding up the sources of risk")
        name = "sources" if brief.net is None else "net_sources"
        tables, self.net_year = {"sources": self.fit.sources()} if brief.fit else {}, None
        with errors_of("The pictures of page one"):
            if brief.net is not None and brief.claims.dates is not None:
                self.net_year = side.next_year(quantity="total", tolerance=1e-2)
            if name not in tables:
                # For many lines, each step would take as long as the total.
                tables[name] = side.sources() if self.few_lines else self._one_step()
        self.steps = tables[name]
        return tables

    def _one_step(self) -> pd.DataFrame:
        row = self.answer.iloc[0]
        capitals = pd.Series([row["plug_in"], row["predictive"]])
        sources = ["plug-in", "all parameter risk"]
        return pd.DataFrame({"source": sources, "capital": capitals, "change": capitals.diff()})

    def first_page(self) -> Iterator[Block]:
        brief, pictures = self.brief, []
        net = ", net of reinsurance" * (brief.net is not None)
        if brief.claims.dates is not None:
            young = "The latest years are as reported so far." * ("ultimates" in self.known)
            year = self.known["next_year"] if self.net_year is None else self.net_year
            draw = partial(fan, forecast_of(brief.net or self.subject), year, "total")
            pictures.append(Picture(f"Past years and next year{net}", young, draw))
        if np.isfinite(self.steps["capital"]).all():
            capital = _words.capital_figures(self.answer, self.answer_errors)["predictive"].iloc[0]
            draw = partial(steps, self.steps, brief.claims.unit, capital)
            title = f"From best estimates to the capital{net}"
            pictures.append(Picture(title, "Each step adds one uncertainty.", draw))
        yield Pictures(pictures)
