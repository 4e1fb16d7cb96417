"""The two pictures of page one, which are on the terms of the answer."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from tailfit._warn import collected, errors_of
from tailfit.plots import plot_next_year, plot_sources
from tailfit.report._section import Block, Picture, Pictures, Section, Tables

_MOST_SEGMENTS = 8  # for more, each step would take as long as the total


class FrontPictures(Section):
    subjects = ("fit", "segments")

    def tables(self) -> Tables:
        brief, side = self.brief, self.brief.net or self.subject
        name = "sources" if brief.net is None else "net_sources"
        with errors_of("The pictures of page one"):
            if brief.claims.dates is not None:
                # The forecast keeps this, so that drawing it is quick.
                side.next_year(quantity="total", tolerance=1e-2)
            if name in self.known:
                self.steps = self.known[name]
            elif len(self.forecast.terms) <= _MOST_SEGMENTS:
                brief.announce("Adding up the sources of risk")
                self.steps = side.sources()
            else:
                self.steps = self._one_step()
        return {name: self.steps}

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
            draw = partial(_quietly, plot_next_year, brief.net or self.subject)
            pictures.append(Picture(f"Past years and next year{net}", young, draw))
        if np.isfinite(self.steps["capital"]).all():
            steps = partial(plot_sources, self.steps, unit=brief.claims.unit)
            title = f"From best estimates to the capital{net}"
            pictures.append(Picture(title, "Each step adds one uncertainty.", steps))
        yield Pictures(pictures)


def _quietly(plot: Callable[..., object], *arguments: object) -> None:
    """The tables have given the warnings already."""
    with collected():
        plot(*arguments)
