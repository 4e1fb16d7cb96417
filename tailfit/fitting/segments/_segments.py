"""The fits of a portfolio's segments, and the tables of each and of their total."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailfit._arrays import POSITIVE, PROBABILITY, choice, number, several
from tailfit._draws import spread
from tailfit._messages import listed, quoted
from tailfit._notice import Gravity, Notice
from tailfit._views import view
from tailfit._warn import as_warnings, collected, merged, warn
from tailfit.bayes import Shared
from tailfit.data import Claims, in_segment
from tailfit.errors import InputError, TailfitWarning
from tailfit.fitting._estimate import Fitted
from tailfit.fitting._programmes import compare
from tailfit.fitting._result import Fit
from tailfit.fitting.segments._parts import Parts, Progress, capital_of, stacked
from tailfit.forecast import (
    Forecast,
    joined,
    repricing,
    treaties,
    year_loss_table,
)
from tailfit.laws import Reinsurance
from tailfit.processes import MEASURES, PremiumRule, checked_tolerance

# Twice as quick as a single fit's, and still well within the Monte Carlo error.
TOLERANCE = 1e-2


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Segments(Parts):
    """The fits of a portfolio's segments, which cannot be changed. Make them with `fit_segments`.

    Tables have the columns `part` and `segment`, and then those of `Fit`'s. The parts are:

    - `"total"`: one reserve for all segments that were fitted, with what they share;
    - `"sum"`: the segments' own capitals added up;
    - `"diversification"`: the sum less the total;
    - `"events"`: for claims from `read_wide`, the rows' sums, fitted as one line;
    - `"segment"`: one segment alone, named in `segment`.

    Attributes:
        claims: Those of all segments, restated if there was inflation.
        seed: The seed that reproduces every figure.

    Examples:
        >>> list(segments.fits)
        ['Liability', 'Motor', 'Property']
        >>> capital = segments.capital("var")[["part", "segment", "predictive"]]
    """

    claims: Claims
    seed: int
    _fitted: dict[str, Fitted]  # before reinsurance
    _notices: tuple[Notice, ...]
    _failures: dict[str, str]
    _dependence: pd.DataFrame
    _shared: Shared | None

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
    def process(self) -> Any:
        """The total's `RiskProcess`; under annual terms or given correlations, a `NetProcess`.

        An overdispersed segment enters it by clusters of claims.
        """
        return self._forecast(None, 1e-3).held(False)

    def dependence(self) -> pd.DataFrame:
        """For each pair of segments, the signs that they lose together, and what is estimated.

        After `first` and `second` come the `periods` compared, those in which `both_heavy` were
        above their medians, the number `expected` by chance, and the `p_value` of Fisher's exact
        test. The link is `clear` by that test, or by two or more `shared_events`. `joint_share` is
        the part of their events, or else claims, that comes together at an equally rare size.
        `shock_correlation` is that of next year's levels, and `shock_chance` the probability that
        it is not zero. Both estimates are posterior medians, with an interval.

        Examples:
            >>> pairs = segments.dependence()[["first", "second", "p_value", "clear"]]
        """
        return self._dependence.copy()

    def summary(self, *, interval: float | None = None) -> pd.DataFrame:
        """A row a segment: claims, amount, largest, premium, ξ with its interval, and failure.

        Examples:
            >>> lines = segments.summary()
        """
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

        Examples:
            >>> layer = tf.Layer(retention=100, limit=400, loading=0.3)
            >>> net = segments.scenario({"Motor": [layer]}).capital("var")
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

        Examples:
            >>> layer = tf.Layer(retention=100, limit=400, loading=0.3)
            >>> table = segments.scenario(layer).treaties()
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

        Examples:
            >>> table = segments.capital("var")
            >>> saved = table.loc[table["part"] == "diversification", "predictive"].item()

        References:
            See `RiskProcess.capital`.
        """
        levels = self._several("level", level, PROBABILITY)
        question = choice("measure", measure, MEASURES), levels, horizon
        return self._capitals([question], interval, tolerance)[0]

    def allocate(
        self,
        measure: str = "var",
        level: float = 0.995,
        horizon: float = 1.0,
        *,
        effort: float = 1.0,
        interval: float | None = None,
        tolerance: float = TOLERANCE,
    ) -> pd.DataFrame:
        """Each segment's part of the total's "var" or "tvar" capital, by Euler's rule.

        A part is the segment's mean claims in the years in which the total is at its quantile, or
        beyond it, less its premium. `predictive` adds up to the total's, and so does `plug_in`.
        After the five values come its `share` of the total, the segment's capital `alone`, and the
        `monte_carlo_error` of its part. The simulation's work is in proportion to `effort`.

        Examples:
            >>> parts = segments.allocate("var", effort=0.1)[["segment", "predictive", "alone"]]

        References:
            Tasche, "Capital allocation to business units and sub-portfolios: the Euler principle",
            arXiv:0708.2542.
        """
        levels = several("level", number("level", level), PROBABILITY)
        forecast, question = self._forecast(interval, tolerance), (measure, levels, horizon)
        frame = self._allocated(forecast, question, np.nan, number("effort", effort, POSITIVE))
        own = self._each(forecast, capital_of, [question])
        frame["alone"] = [
            each[0][1].predictive[0] if (each := own["segment", name]) else np.nan
            for name in self._terms
        ]
        return frame

    compare = compare

    def ruin_probability(
        self,
        capital: ArrayLike,
        horizon: float = np.inf,
        *,
        interval: float | None = None,
        tolerance: float = TOLERANCE,
    ) -> pd.DataFrame:
        """The probability of ruin of the total, and of each segment from the same capital.

        Examples:
            >>> table = segments.ruin_probability(3000, horizon=1)

        References:
            See `RiskProcess.ruin_probability`.
        """
        question, forecast = (
            (self._several("capital", capital), horizon),
            self._forecast(interval, tolerance),
        )
        total = forecast.ruin_probability(*question)
        blank = total.assign(**dict.fromkeys(total.loc[:, "predictive":], np.nan))
        own = self._each(forecast, Forecast.ruin_probability, [question])
        return stacked({("total", ""): total} | {k: v[0] if v else blank for k, v in own.items()})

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

        Examples:
            >>> rules = [tf.MovingWindow(3)]
            >>> table = segments.repricing(capital=3000, horizon=2, rules=rules, effort=0.1)

        References:
            Asmussen, "On the ruin problem for some adapted premium rules".
        """
        forecast = self._forecast(interval, tolerance).asking(
            effort=number("effort", effort, POSITIVE)
        )
        return repricing(forecast, self._several("capital", capital), horizon, rules)

    def simulate(self, years: int, *, seed: int | None = None) -> pd.DataFrame:
        """The year-loss table of `Fit.simulate`, with a row for each year and segment.

        Examples:
            >>> years = segments.simulate(10_000).pivot(index="year", columns="line", values="net")
            >>> years.shape
            (10000, 3)
        """
        return year_loss_table(self._forecast(None, TOLERANCE), years, seed)

    def report(
        self,
        *,
        solvency_sigma: float | None = None,
        reinsurance: Reinsurance | Mapping[str, Reinsurance] = (),
        basis: str = "median",
        programmes: Mapping[str, Any] | None = None,
        cost_of_capital: float = 0.06,
        repricing: bool = False,
        backtest: Any = None,
        progress: Progress = None,
    ) -> Any:
        """Compute the `SegmentReport`. The arguments are those of `Fit.report` and `scenario`."""
        extras: dict[str, Any] = {
            "reinsurance": reinsurance,
            "basis": basis,
            "programmes": programmes,
            "cost_of_capital": cost_of_capital,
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

    def _draws(self) -> int:
        return self._portfolio.draws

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
