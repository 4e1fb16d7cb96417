"""How well the model fits: its parameters, the checks of its tail, and the counts and interest."""

import contextlib
import math
from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd

from tailfit import plots
from tailfit._format import known, percent, significant
from tailfit._notice import Notice
from tailfit._warn import warn
from tailfit.bayes import FAMILIES
from tailfit.errors import FitWarning, InputError
from tailfit.estimators import LEAST_EXCEEDANCES, anderson_darling, count_tests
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

_PARAMETERS = {
    **{k: label for each in FAMILIES.values() for k, label in each.parameters.items() if label},
    "alpha": "Pareto tail: index α = 1/ξ",
    "tail_weight": "Share above the threshold",
    "intensity": "Claims a year, to come",
    "trend": "Their trend a year, in logs",
    "dispersion": "Their dispersion",
    "price_trend": "Trend of prices a year, in logs",
    "price_shock": "Their yearly shock, in logs",
    "interest": "Long-run force of interest",
    "autocorrelation": "Its yearly autocorrelation",
    "inflation": "Claims inflation a year",
    "event_rate": "Events a year",
    "event_xi": "Their local shape ξ",
    "mean_delay": "Mean delay in years",
    "open_factor": "Open claims' factor to ultimate",
    "attritional": "Attritional losses a year",
}
_TESTS: dict[str, tuple[str, Callable[[float], str]]] = {
    "trend": ("Trend a year", lambda slope: f"{math.expm1(slope):+.1%}"),
    "dispersion": ("Variance ÷ Poisson's", lambda ratio: significant(ratio, 2)),
    "season": ("Busiest ÷ quietest month", lambda ratio: significant(ratio, 2)),
}
_CAPTIONS = {
    "The tail": "Above the threshold the claims should follow the curve. Beyond the largest claim, "
    "the curve is extrapolation.",
    "Quantiles": "The largest claims against the model's. Long runs outside the band mean a "
    "poor fit.",
    "The largest claims": "Each should mostly lie within the range that the model gives it.",
    "Mean excess": "By how much a claim above an amount exceeds it on average. A steady rise is "
    "the mark of a heavy tail.",
    "Hill path": "A second estimate of ξ, valid for power tails only. It should be level around "
    "the threshold.",
    "Posterior of ξ": "The chains should agree.",
}


class Diagnostics(Section):
    appendix = True

    def apart(self) -> bool:
        return True

    def tables(self) -> Tables:
        self.brief.announce("Checking the tail")
        fit = self.fit
        tables = {
            "weights": fit.weights(),
            "largest_claims": fit.largest_claims(10),
            "tail_comparison": fit._line.severity.posterior.comparison.reset_index(),
            "goodness_of_fit": self._goodness(),
            "parameters": fit.summary().reset_index(),
            "probabilities": fit.probabilities().reset_index(),
        }
        if fit.claims.dates is not None:
            single = fit._line.single or fit.claims
            tables |= {
                "yearly": fit.claims.yearly(),
                "count_tests": count_tests(single).reset_index(),
            }
        return tables | ({"interest": fit.interest_fit.yearly} if fit.interest_fit else {})

    def _goodness(self) -> pd.DataFrame:
        """The Anderson-Darling test of the plug-in GPD, where the claims allow it."""
        fit, rows, drift = self.fit, [], self.fit._line.drift
        # A floor that was read from the claims has one of them on it, which no smooth law allows.
        threshold = max(fit.threshold, drift.restating.floors.max() if drift else 0)
        with contextlib.suppress(InputError):
            test = anderson_darling(fit.restated_claims, threshold)
            rows.append(["Anderson-Darling, GPD", threshold, test.statistic, test.p_value])
            if test.p_value < 0.01 and fit.weights()["gpd"].sum() > 0.5:
                warn(
                    Notice(
                        FitWarning,
                        "tail.not_gpd",
                        "The claims above the threshold depart from a generalised Pareto "
                        f"distribution (Anderson-Darling p-value {test.p_value:.1g})",
                        "look at the quantile plot for piles of round or capped amounts, or try a "
                        "higher threshold",
                        figures={"p_value": test.p_value},
                    )
                )
        return pd.DataFrame(rows, columns=["test", "threshold", "statistic", "p_value"])

    def blocks(self) -> Iterator[Block]:
        fit, interval = self.fit, self.forecast.interval
        shares = {name: percent(each) for name, each in self.known["probabilities"].to_numpy()}
        yield Heading("How well the model fits")
        if fit._line.restated is not fit.claims:
            yield Text(
                "Thresholds and the checks of the tail are for claims restated to next year."
            )
        yield Grid(parameter_rows(fit.summary()), "parameters")
        yield Text(
            "The larger ξ, the heavier the tail: from 0.5 a claim has no finite variance, and from "
            f"1 no finite mean. Among the draws, {shares['infinite_mean']} have an infinite mean, "
            f"and in {shares['premium_too_low']} the premium does not cover the expected claims. "
            "All stay in the figures."
        )
        if len(self.known["tail_comparison"]):
            yield Text(
                f"{fit.domain_of_attraction()} Each family's parameters above are given "
                "that family."
            )
        for row in self.known["goodness_of_fit"].itertuples():
            yield Text(
                "The Anderson-Darling test of a generalised Pareto distribution above "
                f"{significant(row.threshold, 4)} has a p-value of {significant(row.p_value, 2)}."
            )
        drawings = (
            partial(plots.plot_survival, fit),
            partial(plots.plot_qq, fit),
            partial(plots.plot_largest, fit),
            partial(plots.plot_mean_excess, fit),
            partial(
                plots.plot_hill, fit.restated_claims, threshold=fit.threshold, interval=interval
            ),
            partial(plots.plot_posterior, fit),
        )
        # Claims so few that they need a benchmark have no paths along their ranks.
        few = len(fit.restated_claims) < 2 * LEAST_EXCEEDANCES
        yield Pictures(
            [
                Picture(title, caption, draw)
                for (title, caption), draw in zip(_CAPTIONS.items(), drawings, strict=True)
                if not (few and title in ("Mean excess", "Hill path"))
            ]
        )
        series = []
        if "count_tests" in self.known:
            yield from _counts(self.known["count_tests"])
            caption = (
                "A drift, or many years outside the band, speaks against the model of the counts."
            )
            draw = partial(plots.plot_counts, fit.count_fit or fit.claims, interval=interval)
            series.append(Picture("Claims a year", caption, draw))
        if fit.interest_fit:
            caption = (
                "Each draw keeps its own long-run force for the whole horizon. That force is zero "
                f"or less in {shares['interest_not_positive']} of them, and they stay in."
            )
            series.append(
                Picture("Interest", caption, partial(plots.plot_interest, fit.interest_fit))
            )
        yield Pictures(series)


def parameter_rows(summary: pd.DataFrame) -> Rows:
    """A fit's summary as text."""
    interval = f"{percent(summary.attrs['interval'])} interval"
    rows = [["Parameter", "Median", interval, "Plug-in", "Effective draws", "R-hat"]]
    for row in summary[summary.index.isin(_PARAMETERS)].itertuples():
        # About the Monte Carlo error of a quantile, for a posterior of this width.
        error = (row.median - row.lower) / math.sqrt(row.ess) if row.ess > 0 else 0.0
        median, lower, upper = (known(x, error) for x in (row.median, row.lower, row.upper))
        checks = significant(row.ess, 2), significant(row.r_hat, 4)
        name = _PARAMETERS[row.Index]
        rows.append([name, median, f"{lower} to {upper}", significant(row.plug_in), *checks])
    return rows


def _counts(tests: pd.DataFrame) -> list[Block]:
    rows, floor = [["Pattern", "Estimate", "p-value", "Clear"]], tests.attrs["floor"]
    for row in tests.dropna().itertuples():
        name, show = _TESTS[row.test]
        rows.append(
            [name, show(row.estimate), significant(row.p_value, 1), "yes" if row.clear else "no"]
        )
    text = "The numbers of claims are tested against Poisson counts at one rate."
    if floor:
        text += (
            f" Only claims from {significant(floor)}, the highest reporting floor, count here, "
            "since a moving floor would fake a trend."
        )
    if len(rows) == 1:
        text = "One year of claims cannot show a trend or overdispersion."
    return [Heading("Frequency", 3), Text(text), Grid(rows, "count-tests")]
