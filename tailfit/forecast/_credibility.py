"""How much of a fit is the market benchmark that it was given."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from tailfit._draws import spread
from tailfit._format import significant
from tailfit._notice import Gravity, Notice
from tailfit.bayes import Prior
from tailfit.components import Benchmark
from tailfit.errors import AssumptionWarning, FitWarning
from tailfit.forecast._line import Line

_CONFLICT = 2.58  # standard errors between the claims and the benchmark
_COLUMNS = ["benchmark_lower", "benchmark_upper", "median", "lower", "upper", "prior_share", "gap"]


def credibility(line: Line, interval: float) -> pd.DataFrame:
    """The table of `Fit.credibility`; empty without a benchmark."""
    prior, benchmark, rows = line.settings.prior, line.components.get("benchmark"), {}

    def row(draws: np.ndarray, shown: np.ndarray, mean: float, sd: float) -> list[float]:
        """Two normal estimates combine by their precisions, which gives the share and the gap."""
        share = min(float(draws.var()) / sd**2, 1.0)
        gap = (draws.mean() - mean) / sd / np.sqrt(max(1 - share, 0.1))
        return [*spread(shown[:, None], interval)[:, 0], share, gap]

    if prior.alpha_lower is not None:
        xi = line.parameters["xi"][0]
        with np.errstate(divide="ignore"):
            values = row(-xi, 1 / np.maximum(xi, 0), -prior.xi_mean, prior.xi_sd)
        rows["alpha"] = [prior.alpha_lower, prior.alpha_upper, *values]
    if isinstance(benchmark, Benchmark):
        expected = {name: each for name, each in line.components.items() if name != "shocks"}
        logs = benchmark.log_numbers(replace(line, components=expected).stream())
        values = row(logs, np.exp(logs), *prior._log_number)
        rows["claims_a_year"] = [prior.claims_lower, prior.claims_upper, *values]
    frame = pd.DataFrame(list(rows.values()), list(rows), _COLUMNS, float).rename_axis("benchmark")
    frame.attrs["interval"] = interval
    return frame


def prior_notices(line: Line) -> Iterator[Notice]:
    """The share of a benchmark in the answer; and a prior of ξ that part of the tail ignores."""
    prior, table = line.settings.prior, credibility(line, 0.9)
    words = {"alpha": "α"}
    if prior.above is not None:
        words["claims_a_year"] = f"the yearly number above {significant(prior.above)}"
    if len(table):
        shares = table["prior_share"]
        parts = " and ".join(
            f"{each:.0%} of what is known of {words[k]}" for k, each in shares.items()
        )
        yield Notice(
            AssumptionWarning,
            "prior.benchmark",
            f"The benchmark supplies {parts}, and the claims supply the rest.",
            figures=shares.to_dict(),
            severity=Gravity.HEADLINE if shares.max() > 0.5 else Gravity.SLIGHT,
        )
    for name, row in table[table["gap"].abs() > _CONFLICT].iterrows():
        yield Notice(
            FitWarning,
            "prior.conflict",
            f"The claims contradict the benchmark: they put {words[name]} "
            f"{'above' if row['gap'] > 0 else 'below'} its range of {row['benchmark_lower']:g} to "
            f"{row['benchmark_upper']:g}, and the fit settles on {significant(row['median'])}",
            "check that the benchmark is for such a book and in the claims' unit, or widen it",
            figures={"gap": float(row["gap"])},
            severity=Gravity.HEADLINE,
        )
    shares = line.severity.shares
    untouched = float(shares["lognormal"].sum() + shares["weibull"].sum())
    changed = (prior.xi_mean, prior.xi_sd) != (Prior.xi_mean, Prior.xi_sd)
    if changed and prior.alpha_lower is None and untouched > 0.1 and line.settings.forecasts:
        yield Notice(
            AssumptionWarning,
            "prior.untouched",
            f"The prior of ξ has no bearing on the lognormal and Weibull tails, which have "
            f"{untouched:.0%} of the weight",
            "for one that bears on all, give a range for α with Prior.benchmark",
            figures={"weight": untouched},
        )
