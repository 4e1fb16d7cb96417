"""The fits of a portfolio's segments, and the tables of each and of their total."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailfit._arrays import PROBABILITY, Floats, choice, number, several
from tailfit._jobs import counting, run_jobs
from tailfit._messages import quoted
from tailfit._warn import labelled, warn
from tailfit.bayes import Shared
from tailfit.data import Claims
from tailfit.errors import AccuracyWarning, AssumptionWarning, TailfitWarning
from tailfit.fitting import _many, _segment_total
from tailfit.fitting._answers import Answers
from tailfit.fitting._result import Fit
from tailfit.fitting._segment_total import Member
from tailfit.fitting._state import State
from tailfit.fitting._tables import VALUES, spread, spread_errors, table
from tailfit.processes import MEASURES, RiskProcess, checked_tolerance

if TYPE_CHECKING:
    from tailfit.report import SegmentReport

# Twice as quick as a single fit's, and still well within the Monte Carlo error.
TOLERANCE = 1e-2
Question = tuple[str, Floats, float]
Progress = Callable[[str], object] | None
_ERRORS = ("numerical_error", "monte_carlo_error", "spread_errors")


class Segments:
    """The fits of a portfolio's segments, which cannot be changed. Make them with `fit_segments`.

    Tables have the columns `part` and `segment`, and then those of `Fit`'s. The parts are:

    - `"total"`: one reserve for all segments that were fitted, taken as independent;
    - `"sum"`: the segments' own capitals added up;
    - `"diversification"`: the sum less the total;
    - `"events"`: for claims from `read_wide`, the rows' sums, which assume no independence;
    - `"segment"`: one segment alone, named in `segment`.

    Attributes:
        claims: Those of all segments, restated if there was inflation.
        warnings: Those that fitting gave, each after the segments that it concerns.
        seed: The seed that reproduces every figure.
    """

    claims: Claims
    warnings: tuple[TailfitWarning, ...]
    seed: int
    _failures: dict[str, str]
    _members: dict[str, Member]
    _fits: dict[str, Fit]
    _events: State | None
    _dependence: pd.DataFrame
    _shared: Shared | None
    _leading: tuple[TailfitWarning, ...]  # the warnings that belong in a headline
    _running: dict[str, Any]
    _totals: dict[float, Answers]

    def __init__(
        self,
        *,
        claims: Claims,
        members: dict[str, Member],
        failures: dict[str, str],
        events: State | None,
        dependence: pd.DataFrame,
        shared: Shared | None,
        leading: Sequence[TailfitWarning],
        warnings: Sequence[TailfitWarning],
        seed: int,
        running: dict[str, Any],
    ) -> None:
        vars(self).update(
            claims=claims,
            warnings=(*leading, *warnings),
            seed=seed,
            _failures=failures,
            _members=members,
            _fits={name: Fit(member.state) for name, member in members.items()},
            _events=events,
            _dependence=dependence,
            _shared=shared,
            _leading=tuple(leading),
            _running=running,
            _totals={},
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("Segments cannot be changed; call fit_segments again.")

    def __repr__(self) -> str:
        failed = f", {len(self.failures)} failed" if self.failures else ""
        return f"<Segments of {len(self.claims):,} claims: {len(self._fits)} fitted{failed}>"

    def _repr_html_(self) -> str:
        return str(self.summary().to_html())

    @property
    def fits(self) -> Mapping[str, Fit]:
        """Each segment's `Fit`, by name."""
        return MappingProxyType(self._fits)

    @property
    def failures(self) -> Mapping[str, str]:
        """Why each segment that has no fit has none, by name."""
        return MappingProxyType(self._failures)

    @property
    def events(self) -> Fit | None:
        """The fit of the rows' sums, for claims from `read_wide` without a claim limit."""
        return None if self._events is None else Fit(self._events)

    @property
    def process(self) -> RiskProcess:
        """The total's risk process. An overdispersed segment enters it by clusters of claims."""
        return self._total(None, 1e-3).process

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
        frame = frame.loc[_many.in_order(frame.index)]
        width, rows = self._interval(interval), {}
        for name, fit in self._fits.items():
            shapes = replace(fit._state).parameters["xi"][0]
            rows[name] = [fit.premium, *spread(shapes[:, None], width)[:, 0]]
        columns = ["premium", "xi", "xi_lower", "xi_upper"]
        frame = frame.join(pd.DataFrame.from_dict(rows, "index", columns=columns))
        frame["failure"] = [self.failures.get(name, "") for name in frame.index]
        frame.attrs["interval"] = width
        return frame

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
        """The exact probability of ruin of the total, and of each segment from the same capital."""
        question = several("capital", capital), horizon
        total = self._total(interval, tolerance).ruin_probability(*question)
        blank = total.assign(**dict.fromkeys(VALUES, np.nan))
        own = self._each(Answers.ruin_probability, [question], interval, tolerance)
        rows = {name: blank if found is None else found[0] for name, found in own.items()}
        return _stacked({"total": total}, rows, total.attrs["interval"])

    def report(self, *, progress: Progress = None) -> SegmentReport:
        """Compute the tables and figures of the report on all segments."""
        from tailfit.report import SegmentReport

        return SegmentReport(self, progress=progress)

    @property
    def _dependent(self) -> bool:
        return any(isinstance(each, AssumptionWarning) for each in self._leading)

    def _interval(self, interval: float | None) -> float:
        return next(iter(self._fits.values()))._interval(interval)

    def _total(self, interval: float | None, tolerance: float) -> Answers:
        """No figure of the total comes without the warnings that qualify it."""
        tolerance, width = checked_tolerance(tolerance), self._interval(interval)
        if tolerance not in self._totals:
            self._totals.clear()
            self._totals[tolerance] = _segment_total.total(list(self._members.values()), tolerance)
        for warning in self._leading:
            warn(warning)
        return self._totals[tolerance]._replace(interval=width)

    def _each(
        self,
        ask: Callable[..., Any],
        questions: Sequence[tuple[Any, ...]],
        interval: float | None,
        tolerance: float,
        progress: Progress = None,
    ) -> dict[str | None, list[Any] | None]:
        """Each segment's answers, or None if they failed. Whole events have None for a name."""
        states: dict[str | None, State] = {k: v.alone() for k, v in self._members.items()}
        states |= {} if self._events is None else {None: replace(self._events)}
        jobs = {k: (v, ask, questions, interval, tolerance) for k, v in states.items()}
        done = counting(progress, "Solving for each segment", len(jobs))
        outcomes, doubts = run_jobs(_answered, jobs, **self._running, done=done), {}
        for name, (_, warnings, failure) in outcomes.items():
            lost = [AccuracyWarning(f"Its figures are missing. {failure}")] if failure else []
            doubts["Whole events" if name is None else quoted(name)] = [*warnings, *lost]
        for warning in _many.merged(doubts):
            warn(warning)
        return {name: outcome.value for name, outcome in outcomes.items()}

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
        answers = self._total(interval, tolerance)
        with labelled("Total"):
            totals = [answers.capital_by_draw(*question) for question in questions]
        own = self._each(Answers.capital_by_draw, questions, interval, tolerance, progress)
        return [
            self._beside(*total, answers.effective, {name: v and v[k] for name, v in own.items()})
            for k, total in enumerate(totals)
        ]

    def _beside(
        self, total: pd.DataFrame, by_draw: Floats, effective: float, own: dict[str | None, Any]
    ) -> pd.DataFrame:
        """The total's rows, the sum's and their difference, and then the segments'."""
        interval, arguments = total.attrs["interval"], dict(total.drop(columns=VALUES))
        blank = total.assign(**dict.fromkeys(VALUES, np.nan))
        rows = {name: blank if each is None else each[0] for name, each in own.items()}
        summed = sum(
            np.nan * by_draw if own[name] is None else own[name][1][member.order]
            for name, member in self._members.items()
        )
        alone, ends = [rows[name] for name in self._members], ["predictive", "plug_in"]
        plain = np.sum([each[ends].to_numpy().T for each in alone], axis=0)
        with np.errstate(invalid="ignore"):
            benefit, gain = summed - by_draw, plain - total[ends].to_numpy().T
        # Without the draws in which both are infinite, the others must still span the interval.
        benefit = np.where(np.isnan(benefit).mean(axis=0) > (1 - interval) / 2, np.nan, benefit)
        parts = {"total": total}
        for name, points, draws, sources in (
            ("sum", plain, summed, alone),
            ("diversification", gain, benefit, [*alone, total]),
        ):
            parts[name] = table(arguments, points[0], np.asarray(draws), points[1], interval)
            # Numerical errors are bounds, and add up; the others are taken as independent.
            for key, order in (("numerical_error", 1), ("monte_carlo_error", 2)):
                errors = np.array([each.attrs[key] for each in sources])
                parts[name].attrs[key] = np.linalg.norm(errors, order, axis=0).tolist()
            errors = spread_errors(np.asarray(draws), interval, effective)
            parts[name].attrs["spread_errors"] = errors.T.tolist()
        return _stacked(parts, rows, interval)


def _answered(
    job: tuple[State, Callable[..., Any], Sequence[Any], float | None, float],
) -> list[Any]:
    state, ask, questions, interval, tolerance = job
    # A copy, so that what it caches is freed at once, also when this runs in the caller's process.
    answers = Fit(replace(state))._answers(interval, tolerance)
    return [ask(answers, *question) for question in questions]


def _stacked(
    parts: dict[str, pd.DataFrame], own: dict[str | None, pd.DataFrame], interval: float
) -> pd.DataFrame:
    frames = {(name, ""): frame for name, frame in parts.items()}
    frames |= {("events", ""): own[None]} if None in own else {}
    frames |= {("segment", name): frame for name, frame in own.items() if name is not None}
    result = pd.concat(frames, names=["part", "segment", "row"]).droplevel("row").reset_index()
    result.attrs = {"interval": interval} | {
        key: [error for frame in frames.values() for error in frame.attrs[key]]
        for key in _ERRORS
        if key in parts["total"].attrs
    }
    return result
