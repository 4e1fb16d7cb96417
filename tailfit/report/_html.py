"""The report of one fit as a page."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import pandas as pd
from matplotlib.axes import Axes

from tailfit import plots
from tailfit._format import known, percent, significant
from tailfit.fitting import Fit
from tailfit.report import _page, _tables, _words

if TYPE_CHECKING:
    from tailfit.report import Report

_PARAMETERS = {
    "xi": "Pareto tail: shape ξ",
    "alpha": "Pareto tail: index α = 1/ξ",
    "sigma": "Pareto tail: scale σ",
    "lognormal_sigma": "Lognormal tail: σ",
    "weibull_shape": "Weibull tail: shape",
    "tail_weight": "Share above the threshold",
    "intensity": "Claims a year",
    "trend": "Their trend a year, in logs",
    "dispersion": "Their dispersion",
    "interest": "Long-run force of interest",
    "autocorrelation": "Its yearly autocorrelation",
}
_TESTS: dict[str, tuple[str, Callable[[float], str]]] = {
    "trend": ("Trend a year", lambda slope: f"{math.expm1(slope):+.1%}"),
    "dispersion": ("Variance ÷ Poisson's", lambda ratio: significant(ratio, 2)),
    "season": ("Busiest ÷ quietest month", lambda ratio: significant(ratio, 2)),
}


def render(report: Report) -> str:
    """The page."""
    fit, tables, claims = report.fit, report.tables, report.fit.claims
    rows = {name: table.to_dict("records") for name, table in tables.items()}
    shown = _tables.is_round(tables["ruin_probability"]["capital"])
    curves = zip(rows["ruin_probability"], rows["asymptotic"], shown, strict=True)
    sections = {name: section.context(fit, tables) for name, section in report._sections.items()}
    return _page.fill(
        "report",
        title=report._title,
        report=report,
        claims=claims,
        rows=rows,
        capital=_words.capital_rows(tables["capital"], tables["capital_errors"]),
        benchmark=_words.benchmark(tables),
        cautions=_words.cautions(report.warnings, report.headline),
        parameters=_parameter_rows(fit.summary()),
        errors=_words.error_rows(tables["capital_errors"]),
        curves=[{**exact, "formula": formula} for exact, formula, keep in curves if keep],
        horizons=_tables.HORIZONS,
        interval=percent(tables["capital"].attrs["interval"]),
        probabilities=dict(tables["probabilities"].to_numpy()),
        domain=fit.domain_of_attraction() if len(tables["tail_comparison"]) else None,
        families=_words.FAMILY_NAMES,
        fewer=min(_tables.FEWER_DRAWS, fit._state.settings.draws),
        figures=_figures(report),
        sections=list(sections),
        **sections,
        **(_counts(tables["count_tests"]) if "count_tests" in tables else {}),
    )


def render_fit(fit: Fit) -> str:
    """A fit in a notebook: its assumptions, parameters and warnings."""
    return _page.fill(
        "fit",
        title=repr(fit).strip("<>"),
        premium=_words.premium(fit),
        interest=_words.interest(fit),
        parameters=_parameter_rows(fit.summary()),
        warnings=fit.warnings,
    )


def _parameter_rows(summary: pd.DataFrame) -> list[list[str]]:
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


def _counts(tests: pd.DataFrame) -> dict[str, Any]:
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
    return {"count_tests": rows, "counting": text}


def _figures(report: Report) -> dict[Any, str]:
    fit, interval = report.fit, report.tables["capital"].attrs["interval"]
    exact, formula = report.tables["ruin_probability"], report.tables["asymptotic"]

    def ruin(years: float) -> Callable[[Axes], Axes]:
        rows = exact["horizon"] == years
        return lambda ax: plots.plot_ruin(
            exact[rows], ax, formula=formula[rows], unit=fit.claims.unit
        )

    drawings: dict[Any, Callable[[Axes], Axes]] = {
        "survival": lambda ax: plots.plot_survival(fit, ax),
        "qq": lambda ax: plots.plot_qq(fit, ax),
        "largest": lambda ax: plots.plot_largest(fit, ax),
        "mean_excess": lambda ax: plots.plot_mean_excess(fit, ax),
        "hill": lambda ax: plots.plot_hill(
            fit.claims, ax, threshold=fit.threshold, interval=interval
        ),
        "posterior": lambda ax: plots.plot_posterior(fit, ax),
        **{years: ruin(years) for years in _tables.HORIZONS},
    }
    if fit.claims.dates is not None:
        counted = fit.count_fit or fit.claims
        drawings["counts"] = lambda ax: plots.plot_counts(counted, ax, interval=interval)
    if rates := fit.interest_fit:
        drawings["interest"] = lambda ax: plots.plot_interest(rates, ax)
    return {name: _page.image(draw) for name, draw in drawings.items()}
