"""Would the model have held? Refit on earlier years, and place each next year in its forecast."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy

from tailfit._arrays import count
from tailfit._format import percent
from tailfit._jobs import counting, job_seed, run_jobs
from tailfit._messages import counted, option
from tailfit._notice import Notice
from tailfit._views import view
from tailfit._warn import as_warnings, collected, merged, warn
from tailfit.components import RegimeFit
from tailfit.data import (
    Claims,
    Prices,
    checked_inflation,
    exposures,
    read_prices,
    restated,
    through,
)
from tailfit.errors import AssumptionWarning, DataWarning, InputError, TailfitWarning
from tailfit.fitting._inputs import chosen, is_series, regimes_of
from tailfit.fitting._options import with_defaults
from tailfit.fitting.backtests._year import Job, tested_year
from tailfit.fitting.segments import Plan, by_name
from tailfit.laws import Programme, Reinsurance

QUANTITIES = {"total": "yearly totals", "largest": "largest claims"}
_LEAST_YEARS = 3  # before the first year that is tested by default
_SIGNIFICANT = 0.05 / 4  # for each side of each quantity
_RESTATED = Notice(
    AssumptionWarning,
    "backtest.restated",
    "The claims are already restated, and if that rate was estimated from them the forecasts have "
    "seen later years",
    "give the claims as recorded, and",
    options={"inflation": None},
)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Backtest:
    """Where each year fell in the forecast from the years before it. Make one with `backtest`.

    Attributes:
        claims: The claims given.
        held: False if the years tested contradict the forecasts, at the 5% level.
        verdict: That answer in plain sentences.
        failures: Why each year that could not be tested could not, by year.
        warnings: Those about the claims, and the doubts about each refit.
        seed: The seed that reproduces every figure.

    Examples:
        >>> backtest.table["year"].unique().tolist()
        [1989, 1990]
        >>> held, why = backtest.held, backtest.verdict
    """

    claims: Claims
    held: bool
    verdict: tuple[str, ...]
    failures: Mapping[int, str]
    warnings: tuple[TailfitWarning, ...]
    seed: int
    _table: pd.DataFrame
    _by_segment: bool = False
    _net: bool = False

    def __repr__(self) -> str:
        return f"<Backtest: {self.verdict[0]}>"

    def _repr_html_(self) -> str:
        return str(self.report()._repr_html_())

    @property
    def table(self) -> pd.DataFrame:
        """A row for the `"total"` and for the `"largest"` claim of each year.

        Both count the `claims` from `floor`, cut at `limit`, in the `share` of the year that was
        observed. `lower`, `median` and `upper` are predictive quantiles. `at_least` and `at_most`
        are the predictive probabilities of so much and of so little as was `observed`, and
        `outside` is `"above"`, `"below"` or empty. If `censored`, more may have been lost. A total
        also has its quantile `loss`, and the `random_walk_loss` to compare it with.

        Examples:
            >>> years = backtest.table[["year", "observed", "lower", "median", "upper", "at_least"]]
        """
        return self._table.copy()

    @property
    def loss(self) -> pd.Series:
        """The mean quantile loss of the `"model"` and of a `"random_walk"`; lower is better.

        It is the pinball loss of the log of the yearly total, at 5%, 50%, 95% and 99.5%. The random
        walk has a drift, and needs three earlier years with claims. Only years that have both
        losses count, and without any both are NaN.

        Examples:
            >>> beats_random_walk = backtest.loss["model"] < backtest.loss["random_walk"]

        References:
            Gneiting and Raftery, "Strictly proper scoring rules, prediction, and estimation".
        """
        losses = self._table[["loss", "random_walk_loss"]].dropna().mean()
        return losses.set_axis(["model", "random_walk"]).rename("loss")

    def report(self) -> Any:
        """The verdict, table and plots as a `BacktestReport`: a page, a workbook and CSV.

        Examples:
            >>> backtest.report().to_excel("backtest.xlsx")
        """
        return view("backtest", self)


def backtest(
    claims: Claims,
    *,
    first_year: int | None = None,
    by_segment: bool = False,
    share_tail: bool = False,
    tail_spread: float = 0.25,
    correlation: float | pd.DataFrame | None = None,
    reinsurance: Reinsurance | Mapping[str, Reinsurance] = (),
    workers: int | None = None,
    scheduler: Any = None,
    progress: Callable[[str], object] | None = None,
    **options: Any,
) -> Backtest:
    """Refit on the years before each year, and see where its total and largest claim fell.

    Args:
        claims: With dates, and not yet restated: give `inflation` instead.
        first_year: The first calendar year to test; by default the first with three before it.
        by_segment: Refit as `fit_segments` does, and test the segments' total. Otherwise all
            claims are fitted as one, whatever their segments.
        share_tail, tail_spread, correlation: As for `fit_segments`.
        reinsurance: Test the claims net of these treaties; by segment, as in `Segments.scenario`.
        workers: The number of local processes; by default one a core. No figure depends on it.
        scheduler: A Dask `Client` or a scheduler's address, in place of local processes.
        progress: Called with a few words as years finish.
        options: Those of `fit`. Premium, loading, expenses, attritional losses and interest have
            no bearing on claims.

    Examples:
        >>> last_year = tf.backtest(claims, first_year=1990, threshold=10, workers=1)
        >>> last_year.table["observed"].round(1).tolist()  # total from the floor, and largest
        [654.5, 144.7]

    References:
        Gneiting and Raftery, "Strictly proper scoring rules, prediction, and estimation": the
        quantile loss.
    """
    options, years = with_defaults(claims, options, "backtest"), _years(claims, first_year)
    if share_tail and not by_segment:
        raise InputError(
            "Only segments can share a tail; give by_segment=True, or drop share_tail."
        )
    if correlation is not None and not by_segment:
        raise InputError("Only segments have correlations; give by_segment=True, or drop them.")
    if isinstance(options["regimes"], RegimeFit):
        raise InputError(
            "Regimes that are already fitted have seen the years to be tested; give "
            "regimes='hidden' or the record of spells, so that each refit finds its own."
        )

    def checked() -> tuple[Plan | None, float]:
        plan = (
            Plan.of(claims, options, share_tail, tail_spread, correlation) if by_segment else None
        )
        return plan, (next(iter(plan.choices.values())) if plan else chosen(options))[0].interval

    checked()  # a mistake in an option is refused, also where that option has no bearing
    with collected():
        options |= {"loading": 0.0, "premium": None, "interest": 0.0}
        options |= {"expenses": 0.0, "attritional": None}
        options |= {"inflation": _inflation(claims, options["inflation"])}
        options |= {"regimes": regimes_of(options["regimes"])}
    plan, interval = checked()
    if plan is None and isinstance(reinsurance, Mapping | pd.Series):
        raise InputError("Treaties by segment need a test by segment; give by_segment=True.")
    cover = by_name("reinsurance", reinsurance, list(plan.choices) if plan else ["all"], ())
    programmes = {name: Programme.of(each) for name, each in cover.items()}
    jobs = {
        year: Job(
            through(claims, year),
            options | {"seed": job_seed(options["seed"], year)},
            plan,
            programmes,
        )
        for year in years
    }
    done = counting(progress, "Refitting on earlier years", len(jobs))
    outcomes = run_jobs(tested_year, jobs, workers=workers, scheduler=scheduler, done=done)
    failures = {year: each.failure for year, each in outcomes.items() if each.failure is not None}
    tested = {year: each for year, each in outcomes.items() if year not in failures}
    if not tested:
        raise InputError(f"No year could be tested. The last, {years[-1]}: {failures[years[-1]]}")

    table = pd.DataFrame([row for each in tested.values() for row in each.value[0]])
    side = (1 - interval) / 2
    below = (table["at_most"] < side) & ~table["censored"]
    outside = np.select([table["at_least"] < side, below], ["above", "below"], "")
    table.insert(table.columns.get_loc("loss"), "outside", outside)
    table.attrs["interval"] = interval
    notices = (
        *(Notice(DataWarning, "claims.data", text) for text in claims.warnings),
        *([_RESTATED] if claims._origin.restated else []),
        *(
            Notice(DataWarning, "backtest.untested", f"{k} could not be tested. {why}")
            for k, why in failures.items()
        ),
        *merged({f"Forecast of {k}": [*v.value[1], *v.notices] for k, v in tested.items()}),
    )
    warn(*notices)
    held, verdict = judge(table, failures)
    return Backtest(
        claims=claims,
        held=held,
        verdict=verdict,
        failures=failures,
        warnings=as_warnings(notices),
        seed=options["seed"],
        _table=table,
        _by_segment=by_segment,
        _net=any(each.treaties for each in programmes.values()),
    )


def _years(claims: Claims, first: int | None) -> range:
    """The years to test."""
    start, end = period = claims._dated("A backtest")[1]
    if first is None:
        before = np.cumsum(list(exposures(period).values()))
        first = start.year + 1 + int(np.searchsorted(before, _LEAST_YEARS - 0.01))
        if first > end.year:
            raise InputError(
                f"The claims of {start} to {end} leave no year with {_LEAST_YEARS} before it; add "
                f"years, or fit on fewer with {option('first_year')}."
            )
    if not start.year < count("first_year", first) <= end.year:
        raise InputError(
            f"The claims run from {start.year} to {end.year}, so {first} cannot be tested on years "
            f"before it; correct {option('first_year')}."
        )
    return range(int(first), end.year + 1)


def _inflation(claims: Claims, inflation: Any) -> Prices | float | str | None:
    """A checked index or rate, or "estimate", which each refit must do for itself."""
    if inflation is None or (isinstance(inflation, str) and inflation == "estimate"):
        return inflation
    if not is_series(inflation):
        return checked_inflation(inflation)
    with collected():
        prices = inflation if isinstance(inflation, Prices) else read_prices(inflation)
    # This refuses an index that ends before the claims do.
    restated(claims, prices)
    return prices


def judge(table: pd.DataFrame, failures: Mapping[int, str]) -> tuple[bool, tuple[str, ...]]:
    """Whether the forecasts held, and the verdict.

    Under a right model each year's probabilities are uniform and independent of earlier ones.
    Fisher's combination of them sees one extreme year as well as many that lean one way.
    """
    interval, faults, counts = table.attrs["interval"], [], []
    for quantity, words in QUANTITIES.items():
        rows = table[table["quantity"] == quantity]
        sides = {"higher": rows["at_least"], "lower": rows["at_most"][~rows["censored"]]}
        for side, chances in sides.items():
            logs = np.log(chances.clip(lower=1e-300))
            if len(logs) and scipy.stats.chi2.sf(-2 * logs.sum(), 2 * len(logs)) < _SIGNIFICANT:
                faults.append(f"the {words} were {side} than forecast")
        outside = rows[rows["outside"] != ""]
        named = ", ".join(f"{row.year} {row.outside}" for row in outside.itertuples())
        counts.append(f"{len(outside)} of the {words}" + (f" ({named})" if named else ""))
    years = table["year"].nunique()
    tested = f"{counted(years, 'year')} tested"
    if failures:
        tested += f" ({', '.join(map(str, failures))} could not be)"
    answer = f"The forecasts held in the {tested}: the misses are within chance."
    if faults:
        answer = f"The forecasts did not hold in the {tested}: {' and '.join(faults)}."
    closing = (
        "Look for a trend in the number of claims, inflation, a changed floor or an incomplete "
        "last year before relying on the capital."
        if faults
        else "So few years can expose a poor model, but cannot confirm a 1-in-200 figure."
    )
    return not faults, (
        answer,
        f"Outside the {percent(interval)} range of the forecast fell {' and '.join(counts)}, where "
        f"chance gives {years * (1 - interval):.2g} of each.",
        closing,
    )
