"""The fits of a portfolio's segments, and the tables of each and of their total."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailfit._arrays import POSITIVE, PROBABILITY, Floats, choice, number, several
from tailfit._draws import spread
from tailfit._jobs import counting, run_jobs
from tailfit._messages import listed, quoted
from tailfit._notice import Gravity, Notice
from tailfit._views import view
from tailfit._warn import as_warnings, collected, labelled, merged, warn
from tailfit.bayes import Shared
from tailfit.data import Claims, in_segment
from tailfit.errors import AccuracyWarning, InputError, TailfitWarning
from tailfit.fitting._estimate import Fitted
from tailfit.fitting._outlook import Outlook
from tailfit.fitting._result import Fit
from tailfit.forecast import (
    Figure,
    Forecast,
    Portfolio,
    Terms,
    joined,
    repricing,
    treaties,
    year_loss_table,
)
from tailfit.laws import Reinsurance
from tailfit.processes import MEASURES, PremiumRule, RiskProcess, checked_tolerance

# Twice as quick as a single fit's, and still well within the Monte Carlo error.
TOLERANCE = 1e-2
Question = tuple[str, Floats, float]
Progress = Callable[[str], object] | None
Rows = dict[tuple[str, str], pd.DataFrame]  # by part and segment


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Segments(Outlook):
    """The fits of a portfolio's segments, which cannot be changed. Make them with `fit_segments`.

    Tables have the columns `part` and `segment`, and then those of `Fit`'s. The parts are:

    - `"total"`: one reserve for all segments that were fitted, taken as independent but for the
      interest, the inflation and any record of spells;
    - `"sum"`: the segments' own capitals added up;
    - `"diversification"`: the sum less the total;
    - `"events"`: for claims from `read_wide`, the rows' sums, which assume no independence;
    - `"segment"`: one segment alone, named in `segment`.

    Attributes:
        claims: Those of all segments, restated if there was inflation.
        seed: The seed that reproduces every figure.
    """

    claims: Claims
    seed: int
    _portfolio: Portfolio
    _fitted: dict[str, Fitted]  # before reinsurance
    _terms: dict[str, Terms]
    _notices: tuple[Notice, ...]
    _failures: dict[str, str]
    _events: Fitted | None
    _dependence: pd.DataFrame
    _shared: Shared | None
    _running: dict[str, Any]

    def __repr__(self) -> str:
        failed = f", {len(self.failures)} failed" if self.failures else ""
        return f"<Segments of {len(self.claims):,} claims: {len(self._fitted)} fitted{failed}>"

    def _repr_html_(self) -> str:
        return str(self.summary().to_html())

    @cached_property
    def fits(self) -> Mapping[str, Fit]:
        """Each segment's `Fit`, by name, before any reinsurance."""
        return MappingProxyType({name: Fit(each) for name, each in self._fitted.items()})

    def __getstate__(self) -> dict[str, Any]:
        return {name: each for name, each in vars(self).items() if name not in ("fits", "_total")}

    @property
    def failures(self) -> Mapping[str, str]:
        """Why each segment that has no fit has none, by name."""
        return MappingProxyType(self._failures)

    @property
    def warnings(self) -> tuple[TailfitWarning, ...]:
        """Those that fitting gave, each after the segments that it concerns."""
        return as_warnings(self._notices)

    @property
    def events(self) -> Fit | None:
        """The fit of the rows' sums, for claims from `read_wide` without a claim limit."""
        return None if self._events is None else Fit(self._events)

    @property
    def process(self) -> RiskProcess:
        """The total's risk process. An overdispersed segment enters it by clusters of claims."""
        return self._forecast(None, 1e-3).process

    def dependence(self) -> pd.DataFrame:
        """For each pair of segments, whether both had totals above their medians too often.

        Columns: first, second, the `periods` compared, those `both_heavy`, the number `expected`
        by chance, the `p_value` of Fisher's exact test, and whether the link is `clear`.
        """
        return self._dependence.copy()

    def summary(self, *, interval: float | None = None) -> pd.DataFrame:
        """A row a segment: claims, amount, largest, premium, ξ with its interval, and failure."""
        grouped = self.claims.to_frame().groupby("segment")["amount"]
        frame = grouped.agg(claims="size", amount="sum", largest="max")
        frame = frame.loc[in_order(frame.index)]
        width, rows = self._interval(interval), {}
        for name, line in self._portfolio.lines.items():
            shapes = line.severity.parameters["xi"][0]
            rows[name] = [self._total.premiums(name)[0], *spread(shapes[:, None], width)[:, 0]]
        columns = ["premium", "xi", "xi_lower", "xi_upper"]
        frame = frame.join(pd.DataFrame.from_dict(rows, "index", columns=columns))
        frame["failure"] = [self.failures.get(name, "") for name in frame.index]
        frame.attrs["interval"] = width
        return frame

    def scenario(
        self,
        reinsurance: Reinsurance | Mapping[str, Reinsurance] = (),
        *,
        basis: str = "median",
        loading: float | Mapping[str, float] | None = None,
        premium: Mapping[str, float] | None = None,
        expenses: float | Mapping[str, float] | None = None,
        interest: float | None = None,
        claim_limit: float | Mapping[str, float] | None = None,
    ) -> "Segments":
        """The same draws under reinsurance or other terms; see `Scenario` for the arguments.

        Treaties and terms apply to each segment, or as a mapping to the segments named. Figures
        are then net. They have no part for whole events, which a segment's terms would cut across.

        Example:
            >>> net = segments.scenario({"Motor": [tf.Layer(retention=2, limit=5, loading=0.3)]})
            >>> net.capital("var")
        """
        if not isinstance(premium, Mapping | pd.Series | None):
            raise InputError(
                "One premium cannot be given to every segment; give a mapping by name."
            )
        if any(each.programme.treaties for each in self._terms.values()):
            raise InputError(
                "These segments are already net of reinsurance; give all the treaties and terms "
                "in one scenario of the gross segments."
            )
        names, fitted, terms, notices = in_order([*self._fitted, *self._failures]), {}, {}, {}
        cover = by_name("reinsurance", reinsurance, names, ())
        named = isinstance(reinsurance, Mapping | pd.Series)
        if named and (lost := [name for name in self._failures if cover[name]]):
            raise InputError(
                f"No treaty can apply to {listed(lost)}, which could not be fitted; leave it out."
            )
        given = {"loading": loading, "premium": premium, "claim_limit": claim_limit}
        given["expenses"] = expenses
        own = {key: by_name(key, value, names, None) for key, value in given.items()}
        for name, each in self._fitted.items():
            try:
                with collected():
                    changes = {key: own[key][name] for key in own}
                    net = Fit(each).scenario(cover[name], basis=basis, interest=interest, **changes)
            except InputError as error:
                raise type(error)(f"{quoted(name)}: {error}") from None
            fitted[name], terms[name], notices[quoted(name)] = (
                net.gross._fitted,
                net._terms,
                net._notices,
            )
        before = merged({quoted(name): each.notices for name, each in self._fitted.items()})
        stale = [
            each for each in self._notices if each in before or each.code.startswith("treaty.")
        ]
        after = *(each for each in self._notices if each not in stale), *merged(notices)
        warn(*(each for each in after if each not in self._notices))
        unchanged = all(terms[name] is each.terms for name, each in self._fitted.items())
        events = self._events if unchanged else None
        return replace(self, _fitted=fitted, _terms=terms, _notices=after, _events=events)

    def treaties(self, *, interval: float | None = None) -> pd.DataFrame:
        """The table of `Scenario.treaties` for the segments of a `scenario`, after their names.

        Example:
            >>> segments.scenario(tf.Layer(retention=2, limit=5, loading=0.3)).treaties()
        """
        tables, notices = [], {}
        for name, terms in self._terms.items():
            if terms.programme.treaties:
                gross = self._fitted[name].forecast().asking(interval=self._interval(interval))
                with collected() as notices[quoted(name)]:
                    tables.append(treaties(gross, terms))
                tables[-1].insert(0, "segment", name)
        if not tables:
            raise InputError("These segments have no treaties; give them some with scenario.")
        warn(*merged(notices))
        return joined(tables)

    def capital(
        self,
        measure: str = "ruin",
        level: ArrayLike = 0.995,
        horizon: float = 1.0,
        *,
        interval: float | None = None,
        tolerance: float = TOLERANCE,
    ) -> pd.DataFrame:
        """The capital of each part; see `Fit.capital`.

        The intervals of the sum and of the diversification are those of each draw's own. One
        infinite capital less another is NaN, and so is an interval that more such draws would
        belong to than one of its tails holds. The errors in `attrs` have an entry a row.
        """
        levels = several("level", level, PROBABILITY)
        question = choice("measure", measure, MEASURES), levels, horizon
        return self._capitals([question], interval, tolerance)[0]

    def ruin_probability(
        self,
        capital: ArrayLike,
        horizon: float = np.inf,
        *,
        interval: float | None = None,
        tolerance: float = TOLERANCE,
    ) -> pd.DataFrame:
        """The probability of ruin of the total, and of each segment from the same capital."""
        question, forecast = (
            (several("capital", capital), horizon),
            self._forecast(interval, tolerance),
        )
        total = forecast.ruin_probability(*question)
        blank = total.assign(**dict.fromkeys(total.loc[:, "predictive":], np.nan))
        own = self._each(forecast, Forecast.ruin_probability, [question])
        return _stacked({("total", ""): total} | {k: v[0] if v else blank for k, v in own.items()})

    def repricing(
        self,
        capital: ArrayLike,
        horizon: float = 10.0,
        rules: Sequence[PremiumRule] | None = None,
        *,
        effort: float = 1.0,
        interval: float | None = None,
        tolerance: float = TOLERANCE,
    ) -> pd.DataFrame:
        """The table of `Fit.repricing` for the total, whose premium follows all its claims.

        Example:
            >>> segments.repricing(capital=500, horizon=5, rules=[tf.MovingWindow(3)])
        """
        forecast = self._forecast(interval, tolerance).asking(
            effort=number("effort", effort, POSITIVE)
        )
        return repricing(forecast, several("capital", capital), horizon, rules)

    def simulate(self, years: int, *, seed: int | None = None) -> pd.DataFrame:
        """The year-loss table of `Fit.simulate`, with a row for each year and segment.

        Example:
            >>> segments.simulate(10_000).pivot(index="year", columns="line", values="net")
        """
        return year_loss_table(self._forecast(None, TOLERANCE), years, seed)

    def report(
        self,
        *,
        solvency_sigma: float | None = None,
        reinsurance: Reinsurance | Mapping[str, Reinsurance] = (),
        basis: str = "median",
        repricing: bool = False,
        backtest: Any = None,
        progress: Progress = None,
    ) -> Any:
        """Compute the `SegmentReport`. The arguments are those of `Fit.report` and `scenario`."""
        extras = {
            "reinsurance": reinsurance,
            "basis": basis,
            "repricing": repricing,
            "backtest": backtest,
        }
        return view("segments", self, solvency_sigma=solvency_sigma, progress=progress, **extras)

    @cached_property
    def _total(self) -> Forecast:
        return Forecast(self._portfolio, self._terms, self._portfolio.leader.settings.interval)

    def _interval(self, interval: float | None) -> float:
        return (
            self._total.interval if interval is None else number("interval", interval, PROBABILITY)
        )

    def _forecast(self, interval: float | None, tolerance: float) -> Forecast:
        """No figure of the total comes without the notices that qualify it."""
        warn(
            *(
                n
                for n in self._notices
                if n.severity == Gravity.HEADLINE and n.code.startswith("segments.")
            )
        )
        return self._total.asking(
            interval=self._interval(interval), tolerance=checked_tolerance(tolerance)
        )

    def _each(
        self,
        total: Forecast,
        ask: Callable[..., Any],
        questions: Sequence[tuple[Any, ...]],
        progress: Progress = None,
    ) -> dict[tuple[str, str], list[Any] | None]:
        """The answers of whole events and of each segment, or None where they failed."""
        forecasts = {("events", ""): self._events.forecast()} if self._events else {}
        for name, order in self._portfolio.orders.items():
            alone = Forecast.of(self._portfolio.alone(name), self._terms[name])
            # The same draws are simulated as for the total, so that they can be compared.
            watched = None if total.exact else order[total.simulation.watched]
            forecasts["segment", name] = alone.asking(watched=watched)
        precision = {"interval": total.interval, "tolerance": total.tolerance}
        jobs = {key: (each.asking(**precision), ask, questions) for key, each in forecasts.items()}
        done = counting(progress, "Solving for each segment", len(jobs))
        outcomes, notices = run_jobs(_answered, jobs, **self._running, done=done), {}
        for (part, name), (_, own, failure) in outcomes.items():
            lost = Notice(
                AccuracyWarning, "segments.unsolved", f"Its figures are missing. {failure}"
            )
            notices["Whole events" if part == "events" else quoted(name)] = (
                [lost] if failure else own
            )
        warn(*merged(notices))
        return {key: outcome.value for key, outcome in outcomes.items()}

    def _capitals(
        self,
        questions: Sequence[Question],
        interval: float | None,
        tolerance: float,
        progress: Progress = None,
    ) -> list[pd.DataFrame]:
        """The table of each question, from one journey of each fit to its worker."""
        for question in questions:
            number("horizon", question[2], "positive")
        (progress or str)("Solving for the total")
        forecast = self._forecast(interval, tolerance)
        with labelled("Total"):
            totals = [_capital(forecast, *question) for question in questions]
        own = self._each(forecast, _capital, questions, progress)
        return [
            self._beside(forecast, *total, {key: each and each[k] for key, each in own.items()})
            for k, total in enumerate(totals)
        ]

    def _beside(
        self,
        forecast: Forecast,
        table: pd.DataFrame,
        total: Figure,
        own: dict[tuple[str, str], Any],
    ) -> pd.DataFrame:
        """The total's rows, the sum's and their difference, and then the segments'."""
        arguments = dict(table.loc[:, :"horizon"])
        missing = total.rescaled(lambda values: np.full(values.shape, np.nan), np.nan)
        summed = Figure.total(
            [
                own["segment", name][1].take(order) if own["segment", name] else missing
                for name, order in self._portfolio.orders.items()
            ]
        )
        benefit = Figure.total([summed, total], [1, -1])
        # Without the draws in which both are infinite, the others must still span the interval.
        unknown = np.isnan(benefit.steady).mean(axis=0) > (1 - forecast.interval) / 2
        benefit = benefit._replace(draws=np.where(unknown, np.nan, benefit.draws))
        if benefit.simulated is not None:
            steady = np.where(unknown, np.nan, benefit.steady)
            benefit = benefit._replace(simulated=benefit.simulated._replace(steady=steady))
        rows = {("total", ""): table}
        for part, figure in (("sum", summed), ("diversification", benefit)):
            rows[part, ""] = forecast.table(arguments, figure)
        # Each segment's draws are worth a number of their own, so their errors are added as such.
        errors = [
            each[0].attrs["monte_carlo_error"]
            for key, each in own.items()
            if each and key[0] == "segment"
        ]
        for part, sources in (
            ("sum", errors),
            ("diversification", [*errors, table.attrs["monte_carlo_error"]]),
        ):
            rows[part, ""].attrs["monte_carlo_error"] = np.linalg.norm(
                [np.zeros(len(table)), *sources], axis=0
            ).tolist()
        blank = forecast.table(arguments, missing)
        return _stacked(rows | {key: each[0] if each else blank for key, each in own.items()})


def in_order(names: Iterable[str]) -> list[str]:
    """Names as people sort them, with "line 2" before "line 10"."""
    return sorted(names, key=lambda name: (re.sub(r"\d+", lambda n: n[0].zfill(20), name), name))


def by_name(what: str, value: Any, names: list[str], *default: Any) -> dict[str, Any]:
    """Each segment's value, from one for all or a mapping. Without a default, all need one."""
    if not isinstance(value, Mapping | pd.Series):
        return dict.fromkeys(names, list(value) if isinstance(value, Iterator) else value)
    given = {in_segment(np.array(names, object), name)[0]: each for name, each in value.items()}
    if (missing := [name for name in names if name not in given]) and not default:
        raise InputError(f"There is no {what} for {listed(missing)}; give each segment one.")
    return {name: given.get(name, *default) for name in names}


def _capital(
    forecast: Forecast, measure: str, levels: Floats, horizon: float
) -> tuple[pd.DataFrame, Figure]:
    figure = forecast.capitals(measure, levels, horizon)
    return forecast.table(
        {"measure": measure, "level": levels, "horizon": float(horizon)}, figure
    ), figure


def _answered(job: tuple[Forecast, Callable[..., Any], Sequence[Any]]) -> list[Any]:
    # A copy, so that what it keeps is freed at once, also when this runs in the caller's process.
    forecast = job[0].asking(_kept={})
    return [job[1](forecast, *question) for question in job[2]]


def _stacked(rows: Rows) -> pd.DataFrame:
    frame = joined(list(rows.values()))
    labels = [key for key, each in rows.items() for _ in range(len(each))]
    frame.insert(0, "part", [part for part, _ in labels])
    frame.insert(1, "segment", [name for _, name in labels])
    return frame
