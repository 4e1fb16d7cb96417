"""Ruin against capital, the time of ruin, the extremal index and the mean excess."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from tailfit._format import horizon, percent, significant
from tailfit.errors import AssumptionError, AssumptionWarning, InfiniteWarning
from tailfit.forecast import VALUES, ruin_time
from tailfit.plots import plot_ruin
from tailfit.report import _tables
from tailfit.report._section import Block, Grid, Heading, Picture, Pictures, Section, Tables, Text
from tailfit.report._tables import FEWER_DRAWS, LEAST, is_round, round_amounts, stacked
from tailfit.report._words import amount, chance, value_rows

_HORIZONS = {
    1.0: ("Ruin within one year", "Within one year"),
    np.inf: ("Ruin at any time", "At any time"),
}
_TIMES = np.array([1.0, 2.0, 5.0, 10.0, 20.0])


class Ruin(Section):
    appendix = True
    probabilities = ("ruin_probability", "asymptotic", "ruin_time")

    def tables(self) -> Tables:
        self.brief.announce("Solving for the ruin curves")
        fit, centre = self.fit, _tables.centre(self.known["capital"], self.fit.claims)
        grid = round_amounts(centre / _tables.REACH, centre * _tables.REACH)
        forecast = self.forecast.asking(tolerance=_tables.ROUGH, least=LEAST)
        exact = [_tables.at(self.brief.curve, grid), forecast.ruin_probability(grid, np.inf)]
        formulas = [_if_it_applies(fit.ruin_probability, grid, h, "asymptotic") for h in _HORIZONS]

        self.brief.announce("Solving for the time of ruin")
        at = _tables.anchor(self.known["capital"], fit.claims)
        fewer = (
            forecast.of_line(fit._line.varied(FEWER_DRAWS))
            .asking(tolerance=2 * _tables.ROUGH)
            .solvable()
        )
        limit = _if_it_applies(ruin_time.law, fewer, at, _TIMES, "asymptotic")
        with warnings.catch_warnings():
            # The expected shortfall has already said why predictive means are infinite.
            warnings.simplefilter("ignore", InfiniteWarning)
            excess = fit.mean_excess(_tables.excess_amounts(fit))
        return {
            "ruin_probability": stacked([*exact]),
            "asymptotic": stacked([*map(_beside, exact, formulas)]),
            "ruin_time": stacked([ruin_time.law(fewer, at, _TIMES, "exact"), limit]),
            "extremal_index": stacked(
                [fewer.extremal_index(at), _if_it_applies(fewer.extremal_index, None)]
            ),
            "mean_excess": excess,
        }

    def blocks(self) -> Iterator[Block]:
        exact, formula = self.known["ruin_probability"], self.known["asymptotic"]
        how = (
            "the exact ruin probability"
            if self.forecast.exact
            else "the ruin probability under regimes"
        )
        yield Heading("Ruin against capital")
        yield Text(
            f"All capital figures come from {how}. The textbook asymptotic formula stands beside "
            "it, at the plug-in values. It holds only as capital grows without bound, so it can be "
            "far off and even above 100%; it has no value (n/a) for light or bounded claims."
        )
        pictures, grids = [], list[Block]()
        for years, (title, heading) in _HORIZONS.items():
            rows = exact["horizon"] == years
            draw = partial(plot_ruin, exact[rows], formula=formula[rows], unit=self.fit.claims.unit)
            pictures.append(Picture(title, "", draw))
            rows &= is_round(exact["capital"])
            labels = [significant(each, 1) for each in exact["capital"][rows]]
            further = {
                "Asymptotic": formula["plug_in"][rows].map(chance),
                "Asymptotic ÷ plug-in": formula["ratio"][rows].map(amount),
            }
            grids += [
                Heading(heading, 3),
                Grid(value_rows(exact[rows], "Capital", labels, chance, further)),
            ]
        yield from (Pictures(pictures), *grids, *self._later())

    def _later(self) -> Iterator[Block]:
        table, draws = self.known["ruin_time"], min(FEWER_DRAWS, self.fit._line.draws)
        exact, limits = table[table["method"] == "exact"], table[table["method"] != "exact"]
        formula = [percent(each) for each in limits["plug_in"]] or ["n/a"] * len(exact)
        yield Heading("If ruin comes, when?")
        yield Text(
            f"From a capital of {significant(table['capital'].iloc[0])}: the probability that ruin "
            "has come by a given time, given that it ever does. This table and the next use "
            f"{draws:,} of the draws."
        )
        yield Grid(
            value_rows(
                exact, "Within", map(horizon, exact["time"]), chance, {"Asymptotic": formula}
            )
        )
        table = self.known["extremal_index"]
        yield Heading("Extremal index", 3)
        yield Text(
            "The yearly rate of claims larger than the capital, divided by the probability of ever "
            "being ruined. It is a rate per year, not a number between 0 and 1. Its limit covers "
            "the draws with a heavy tail and without certain ruin."
        )
        labels = [
            significant(each) if each < np.inf else "In the limit" for each in table["capital"]
        ]
        yield Grid(value_rows(table, "Capital", labels))
        yield from self._mean_excess(self.known["mean_excess"])

    def _mean_excess(self, table: pd.DataFrame) -> Iterator[Block]:
        labels = [significant(each, 1) for each in table["threshold"]]
        rows, text = value_rows(table, "Amount", labels), ""
        if (limited := self.known.get("limited_mean_excess")) is not None:
            rows = [[label, *rest] for label, _, *rest in rows]
            text = (
                " The predictive value is infinite, as the TVaR is, so the second table gives it "
                "with a largest possible loss."
            )
        yield Heading("Mean excess", 3)
        yield Text(f"By how much a claim above an amount exceeds it on average.{text}")
        yield Grid(rows, "mean-excess")
        if limited is not None:
            columns = [
                [f"No claim above {limit:,.12g}"]
                + [amount(k.predictive) if k.threshold < limit else "n/a" for k in own.itertuples()]
                for limit, own in limited.groupby("largest_possible_loss")
            ]
            lines = zip(["Amount", *labels], *columns, strict=True)
            yield Grid([list(each) for each in lines], "limited-mean-excess")


def _if_it_applies(method: Callable[..., pd.DataFrame], *arguments: object) -> pd.DataFrame | None:
    """A formula's table, or None. The page says beside it which draws a formula covers."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AssumptionWarning)
        try:
            return method(*arguments)
        except AssumptionError:
            return None


def _beside(exact: pd.DataFrame, formula: pd.DataFrame | None) -> pd.DataFrame:
    """The formula's values, with the exact plug-in value and the ratio of the two plug-ins."""
    blank = exact.assign(method="asymptotic", **dict.fromkeys(VALUES, np.nan))
    table = (blank if formula is None else formula).assign(exact_plug_in=exact["plug_in"])
    return table.assign(ratio=table["plug_in"] / exact["plug_in"].where(exact["plug_in"] >= LEAST))
