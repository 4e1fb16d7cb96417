"""The figures of each segment alone, beside those of their total."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tailfit._arrays import Floats, number
from tailfit._jobs import counting, dismiss_workers, run_jobs
from tailfit._messages import quoted
from tailfit._notice import Notice
from tailfit._warn import collected, labelled, merged, warn
from tailfit.errors import AccuracyWarning
from tailfit.fitting._estimate import Fitted
from tailfit.fitting._outlook import Outlook
from tailfit.forecast import (
    Figure,
    Forecast,
    Portfolio,
    Terms,
    allocation,
    joined,
)

_MANY = 30

Question = tuple[str, Floats, float]
Progress = Callable[[str], object] | None
Rows = dict[tuple[str, str], pd.DataFrame]  # by part and segment


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Parts(Outlook):
    """The base of `Segments`, which sends each segment's questions to a worker."""

    _portfolio: Portfolio
    _terms: dict[str, Terms]
    _events: Fitted | None
    _running: dict[str, Any]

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
        forecast = self._forecast(interval, tolerance)
        early, notices = None, list[Notice]()
        if len(self._terms) > _MANY:
            # The total of many is as large as the workers, which must end before it is made.
            with collected() as notices:
                early = self._each(forecast, capital_of, questions, progress)
            dismiss_workers()
        (progress or str)("Solving for the total")
        with labelled("Total"):
            totals = [capital_of(forecast, *question) for question in questions]
        warn(*notices)
        own = early or self._each(forecast, capital_of, questions, progress)
        return [
            self._beside(forecast, *total, {key: each and each[k] for key, each in own.items()})
            for k, total in enumerate(totals)
        ]

    def _allocated(
        self, forecast: Forecast, question: Question, alone: Any, effort: float = 1.0
    ) -> pd.DataFrame:
        """The table of `Segments.allocate`, with these capitals of the segments alone."""
        measure, (level,), horizon = question
        arguments = {"measure": measure, "level": level, "horizon": float(horizon)}
        figure = allocation(forecast, measure, level, horizon, effort)
        frame = forecast.table({"segment": list(self._terms), **arguments}, figure)
        frame["share"] = frame["predictive"] / frame["predictive"].sum()
        frame["alone"] = np.array(alone)
        frame["monte_carlo_error"] = frame.attrs["monte_carlo_error"]
        return frame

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
        return stacked(rows | {key: each[0] if each else blank for key, each in own.items()})


def capital_of(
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


def stacked(rows: Rows) -> pd.DataFrame:
    frame = joined(list(rows.values()))
    labels = [key for key, each in rows.items() for _ in range(len(each))]
    frame.insert(0, "part", [part for part, _ in labels])
    frame.insert(1, "segment", [name for _, name in labels])
    return frame
