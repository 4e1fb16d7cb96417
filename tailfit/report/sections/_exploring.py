"""Ruin within a year against capital, for the reader to try: gross, net, and by programme."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tailfit._arrays import Floats
from tailfit._format import percent
from tailfit._warn import collected, warn
from tailfit.fitting import TOLERANCE, Scenario, Segments
from tailfit.report import _explorer, _tables, _words
from tailfit.report._section import (
    Block,
    Explorer,
    Grid,
    Heading,
    Section,
    Tables,
    Text,
    forecast_of,
)

_NEAR, _RAREST = 10, 1e-6


class Exploring(Section):
    subjects = ("fit", "segments")
    probabilities = ("programme_ruin",)

    def tables(self) -> Tables:
        brief = self.brief
        brief.announce("Solving for ruin within a year")
        gross = self.forecast.asking(tolerance=self._tolerance, least=_tables.LEAST)
        own = self.known["capital"], self.known["capital_errors"]
        reach = _tables.REACH if brief.fit else _NEAR
        brief.curve = gross.ruin_probability(self._capitals(own[0], reach), 1.0)
        self.curves = [_curve("Without reinsurance", brief.curve, *own)]
        for name, side in brief.compared.items():
            self.curves.append(self._net(name, side))
        if brief.net is not None:
            self.curves.insert(0, self._net("The programme in force", brief.net))
        if len(self.curves) == 1:
            return {}
        tables = [each.table.assign(programme=each.name) for each in self.curves]
        table = _tables.stacked([*tables])
        return {"programme_ruin": table[["programme", *table.columns[:-1]]]}

    @property
    def _tolerance(self) -> float:
        return _tables.ROUGH if self.brief.fit else TOLERANCE

    def _capitals(self, capital: pd.DataFrame, reach: float) -> Floats:
        """The round amounts, two more between each pair, and the capital itself."""
        centre = _tables.centre(capital, self.brief.claims)
        coarse = _tables.round_amounts(centre / _tables.REACH, centre * reach)
        between = np.geomspace(coarse[:-1], coarse[1:], 4)[1:3].ravel()
        return np.unique([*coarse, *(float(f"{each:.3g}") for each in between), centre])

    def _net(self, name: str, side: Scenario | Segments) -> _explorer.Curve:
        # The capital's warnings came with the section that asked for it.
        with collected():
            forecast = forecast_of(side)
            if isinstance(side, Segments):
                forecast = forecast.asking(tolerance=TOLERANCE)
            capital = forecast.capital("ruin", np.array([_tables.LEVEL]), 1.0)
        with collected() as notices:
            rough = forecast.asking(tolerance=self._tolerance, least=_RAREST)
            table = rough.ruin_probability(self._capitals(capital, _NEAR), 1.0)
        # A simulated curve is cut where it turns noisy, and the page gives the error of the rest.
        warn(
            *(
                each.concerning(f"{name}, curve of ruin")
                for each in notices
                if each.code == "accuracy"
            )
        )
        return _curve(name, table, capital, _tables.capital_errors([capital]))

    def blocks(self) -> Iterator[Block]:
        unit = self.brief.claims.unit
        axes = _explorer.frame(self.curves, f"Capital ({unit})" if unit else "Capital")
        noise = max(map(_explorer.simulation_error, self.curves))
        simulated = (
            f" Simulation adds an error of up to {percent(noise, 1)} of a probability shown."
        )
        yield Heading("Try another capital or level")
        yield Explorer([_explorer.drawn(each, axes) for each in self.curves], axes)
        yield Text(
            "The line is the predictive probability of ruin, and the band its "
            f"{percent(self.forecast.interval)} interval."
            + " Grey lines are the other programmes." * (len(self.curves) > 1)
            + " Return periods other than 200 years are read off the curve, to about 2%."
            + simulated * (noise > 0),
            "small",
        )
        yield Grid(_explorer.level_rows(self.curves), "levels", main=4)


def _curve(
    name: str, table: pd.DataFrame, capital: pd.DataFrame, errors: pd.DataFrame
) -> _explorer.Curve:
    text = _words.capital_figures(capital, errors)["predictive"].iloc[0]
    return _explorer.Curve(name, table, float(capital["predictive"].iloc[0]), text)
