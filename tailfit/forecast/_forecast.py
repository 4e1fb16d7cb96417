"""The one implementation of capital and ruin, for any portfolio on any terms.

A figure is solved exactly for the steady model, in which claims arrive at their long-run rate.
Where the portfolio is more than that, the simulator adds the difference.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from tailfit._arrays import Floats, Integers, choice
from tailfit._draws import known_mean, ratio_of_means
from tailfit._notice import Notice
from tailfit._warn import warn
from tailfit.errors import AccuracyWarning, AssumptionError, AssumptionWarning, InputError
from tailfit.forecast import _infinite
from tailfit.forecast._figure import Figure, check_noise, check_spread, table
from tailfit.forecast._line import Line
from tailfit.forecast._portfolio import Portfolio
from tailfit.forecast._simulation import Simulation
from tailfit.forecast._terms import Terms
from tailfit.forecast._written import Written
from tailfit.processes import (
    MEASURES,
    NO_HORIZON,
    NetProcess,
    Result,
    RiskProcess,
    check_accuracy,
    checked_tolerance,
    working,
)
from tailfit.solvers import CLUSTERED_FLOOR, FLOOR
from tailfit.solvers.ruin import ruin_at

# The draws that get all of the effort, and its least share.
_FULL_EFFORT, _LEAST_EFFORT = 4000, 0.15
_CONTROL = 1e-2  # the tolerance that a figure needs if it is only the start of a simulated one
_NO_LIMIT = Notice(
    AssumptionWarning,
    "regimes.approximated",
    "Figures without a time limit, and formulas, cannot follow regimes from spell to spell. They "
    "take independent years whose counts vary as much, which understates the risk of long spells",
    "go by a finite horizon, such as 10 years",
)


@dataclass(frozen=True, eq=False)
class Forecast(Written):
    """What a portfolio's claims will do to a reserve. `Fit` documents the figures.

    Attributes:
        least: Ruin probabilities below this need only be accurate relative to it.
        effort: Scales the simulator's work.
        watched: The draws whose own figures are simulated, if not some at random.
    """

    least: float = FLOOR
    effort: float = 1.0
    watched: Integers | None = None

    @classmethod
    def of(cls, line: Line, terms: Terms, name: str = "all") -> Self:
        """That of a single line."""
        return cls(
            Portfolio({name: line}, line.settings.seed), {name: terms}, line.settings.interval
        )

    def asking(self, **precision: Any) -> Self:
        """The same forecast with another interval, tolerance, least, effort or watched draws."""
        return replace(self, **precision)

    def of_line(self, line: Line | None = None, terms: Terms | None = None) -> Self:
        """A single line's forecast with another line or other terms, and the same precision."""
        ((name, own),) = self.terms.items()
        kept = {} if line else {k: v for k, v in self._kept.items() if k[0] == "stream"}
        portfolio = replace(self.portfolio, lines={name: line or self.portfolio.leader})
        return replace(self, portfolio=portfolio, terms={name: terms or own}, _kept=kept)

    def limited(self, limit: float, draws: int) -> Self:
        """With so many draws, if no claim could exceed a limit and all premiums stayed the same."""
        terms = {
            name: replace(
                own,
                claim_limit=min(limit, own.claim_limit or np.inf),
                loading=None,
                premium=self.premiums(name)[0],
            )
            for name, own in self.terms.items()
        }
        fewer = self.portfolio.first(draws)
        return replace(self, portfolio=fewer, terms=terms, watched=None, _kept={})

    def solvable(self) -> Self:
        """The nearest forecast that is exact, for the figures that cannot be simulated."""
        if self.portfolio.dependence.correlation is not None:
            raise InputError(
                "Given correlations are those of a period's totals, and so need a finite horizon; "
                "give one, such as 1, or fit the segments without correlation=."
            )
        if self.yearly:
            raise InputError(NO_HORIZON)
        if self.exact:
            return self
        warn(_NO_LIMIT)
        return replace(self, steady=True)

    def held(self, best: bool) -> Any:
        """The process that a user gets, which must not leave out what acts on whole years."""
        steady = self.plug_in if best else self.process
        return NetProcess(self._process(best), self.book(best)) if self.yearly else steady

    def within(self, horizon: float) -> tuple[Self, float]:
        """The forecast that reaches a horizon, and the horizon, checked."""
        years = self.plug_in._horizon(horizon)
        return self if years < np.inf else self.solvable(), years

    @property
    def simulation(self) -> Simulation:
        """Its error need not be far below that of the draws, so fewer draws get less work."""
        book, best = self.book(False), self.book(True)
        share = float(np.clip(book.draws / _FULL_EFFORT, _LEAST_EFFORT, 1))
        runs = self.keep(("runs",), dict[Any, Any])
        return Simulation(book, best, self.portfolio.seed, self.effort, self.watched, runs, share)

    def capital(self, measure: str, levels: Floats, horizon: float) -> pd.DataFrame:
        arguments = {"measure": measure, "level": levels, "horizon": float(horizon)}
        return self.table(arguments, self.capitals(measure, levels, horizon))

    def capitals(self, measure: str, levels: Floats, horizon: float) -> Figure:
        """The capital at each level. Asking again gives the same figure and the same notices."""
        watched = None if self.watched is None else self.watched.tobytes()
        precision = self.interval, repr(self.tolerance), self.effort, watched, self.steady
        return self.remembered(
            ("capitals", repr(measure), *levels, repr(horizon), *precision),
            lambda: self._capitals(choice("measure", measure, MEASURES), levels, horizon),
        )

    def _capitals(self, measure: str, levels: Floats, horizon: float) -> Figure:
        own, horizon = self.within(horizon)
        own = own.asking(tolerance=max(own.tolerance, _CONTROL)) if own.yearly else own
        finite = not (measure == "tvar" and own.endless)
        # Where a stop loss takes the far tail, the steady TVaR is no guide, and the VaR stands in.
        alone = measure == "tvar" and finite and own.yearly and own.book(True).stopped
        solving = "var" if alone else measure
        plug_in = (
            own._process(True).capital(solving, levels, horizon, tolerance=own.tolerance).value
        )
        solved = own._process(False)._capitals(solving, levels, horizon, own.tolerance, pool=True)
        draws = Result(*(np.array([each[k] for each in solved]).T for k in (0, 1)))
        value, error, scatter = np.array([k.pooled if finite else (np.inf, 0, 0) for k in solved]).T
        base = float(np.abs(solved[0].base).max())
        check_spread("capital", draws, base, own.interval, own.tolerance)
        check_accuracy("predictive capital", error, value + base, own.tolerance)
        warn(*(_infinite.capital(own.process, measure, each) for each in levels[np.isinf(value)]))
        figure = Figure(value, draws.value, np.ravel(plug_in), error, scatter)
        if not own.exact:
            figure = own.simulation.corrected(
                figure,
                horizon,
                lambda paths, exact: paths.capital(measure, 1 - levels, exact + (alone and np.nan)),
                float(1 - levels.max()),
                base,
                wanted="ruin" if measure == "ruin" else "totals",
            )
        check_noise("capital", figure, own.portfolio.effective, base, "a shorter horizon")
        return figure

    def rough_var(self) -> float:
        """The one-year 99.5% VaR of the steady model, for a notice to weigh an assumption."""
        process = self._process(False)
        pooled = process._capitals("var", 0.995, 1.0, 1e-2, pool=True)[0].pooled
        assert pooled is not None
        return float(pooled.value)

    def ruin_probability(
        self, capitals: Floats, horizon: float, method: str = "exact", paths: int = 200
    ) -> pd.DataFrame:
        figure, method = self.ruin_probabilities(capitals, horizon, method, paths)
        return self.table(
            {"capital": capitals, "horizon": float(horizon), "method": method}, figure
        )

    def ruin_probabilities(
        self, capitals: Floats, horizon: float, method: str = "exact", paths: int = 200
    ) -> tuple[Figure, str]:
        """The probability of ruin from each capital, and the method that gave it."""
        (own, horizon), seed = self.within(horizon), self.portfolio.seed
        if method in ("exact", "simulation") and not own.exact:
            steady = own.steady_ruin(capitals, horizon)
            return own.simulation.corrected(
                steady, horizon, lambda paths, exact: paths.ruin(capitals, exact), least=own.least
            ), "simulation"
        if method == "exact":
            return own.steady_ruin(capitals, horizon), method
        if method == "simulation":
            plug_in = own.plug_in.ruin_probability(capitals, horizon, method, seed=seed).value
            with warnings.catch_warnings():
                # Few paths carry each draw's estimate by design: it is their mean that counts.
                warnings.simplefilter("ignore", AccuracyWarning)
                values = own.process.ruin_probability(
                    capitals, horizon, method, paths=paths, seed=seed
                ).value
        else:
            values, plug_in = own.formula(lambda p: p.ruin_probability(capitals, horizon, method))
        return Figure(known_mean(values), values, np.ravel(plug_in)), method

    def mean_excess(self, amounts: Floats) -> pd.DataFrame:
        law = self.single(False).severity
        if self.endless:
            warn(_infinite.mean(self.process, "predictive mean excess"))
            predictive = np.full(amounts.shape, np.inf)
        else:
            predictive = ratio_of_means(law.stop_loss(amounts), law.survival(amounts))
        values, plug_in = law.mean_excess(amounts), self.single(True).severity.mean_excess(amounts)
        return table({"threshold": amounts}, predictive, values, plug_in, self.interval)

    def extremal_index(self, capitals: Floats | None) -> pd.DataFrame:
        own = self.solvable()
        if capitals is None:
            values, plug_in = own.formula(RiskProcess.extremal_index)
            with np.errstate(divide="ignore"):
                predictive = 1 / known_mean(1 / values[:, None])
            return table({"capital": [np.inf]}, predictive, values[:, None], plug_in, own.interval)
        ruin = own.asking(least=FLOOR).steady_ruin(capitals, np.inf, depth=1e-9).draws
        rate = own.process.intensity[:, None] * own.process.severity.survival(capitals)
        # Where ruin is too rare to compute, so is the index.
        known = ruin > own.process._model.floor
        values = np.divide(rate, ruin, out=np.where(rate > 0, np.nan, 0), where=known)
        plug_in = own.plug_in.extremal_index(capitals, tolerance=own.tolerance).value
        return table(
            {"capital": capitals}, ratio_of_means(rate, ruin), values, plug_in, own.interval
        )

    def table(self, arguments: dict[str, Any], figure: Figure) -> pd.DataFrame:
        """A figure with its interval and its errors."""
        return figure.table(arguments, self.interval, self.portfolio.effective)

    def solve_ruin(self, best: bool, capitals: Floats, horizon: float, floor: float) -> Result:
        """[draw, capital]: the steady model's probability of ruin."""
        model, accuracy = self._process(best)._model, working(checked_tolerance(self.tolerance))
        return Result(*ruin_at(model, horizon, capitals, accuracy, floor))

    def steady_ruin(self, capitals: Floats, horizon: float, depth: float = 1.0) -> Figure:
        """The same for the draws and the plug-in values, checked. `depth` lowers the floor."""
        clustered = any(np.any(each.dispersion) for each in self.streams().values())
        least = max(self.least, CLUSTERED_FLOOR if clustered else FLOOR)
        best = self.solve_ruin(True, capitals, horizon, least)
        check_accuracy("plug-in ruin probability", best.error, best.value + least, self.tolerance)
        floor = max(depth * accuracy_floor(best.value), least)
        draws = self.solve_ruin(False, capitals, horizon, floor)
        check_spread("ruin probability", draws, floor, self.interval, self.tolerance)
        error, mean = draws.error.mean(axis=0), draws.value.mean(axis=0)
        check_accuracy("predictive ruin probability", error, mean + floor, self.tolerance)
        return Figure(known_mean(draws.value), draws.value, best.value[0])

    def formula(self, formula: Callable[[RiskProcess], Result]) -> tuple[Floats, Floats]:
        """A formula for the draws, and for the plug-in values, which may lie outside it alone."""
        own = self.solvable()
        values = formula(own.process).value
        try:
            return values, formula(own.plug_in).value
        except AssumptionError as error:
            finding = f"There is no plug-in value. {error}"
            warn(Notice(AssumptionWarning, "formula.no_plug_in", finding))
            return values, np.full(values.shape[1:], np.nan)


def accuracy_floor(plug_in: Floats) -> float:
    """Probabilities a million times below the plug-in one need no digits of their own."""
    return float(np.clip(1e-6 * np.min(plug_in), FLOOR, 1e-9))
