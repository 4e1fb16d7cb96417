"""Tables of ruin, capital and the like, from a process with draws and its plug-in twin."""

import warnings
from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailfit._arrays import Floats
from tailfit._warn import warn
from tailfit.errors import AccuracyWarning, AssumptionError, AssumptionWarning
from tailfit.fitting import _infinite
from tailfit.fitting._tables import (
    check_noise,
    check_spread,
    known_mean,
    ratio_of_means,
    spread_errors,
    table,
)
from tailfit.processes import (
    Pooled,
    Result,
    RiskProcess,
    check_accuracy,
    checked_tolerance,
    working,
)
from tailfit.solvers.ruin import FLOOR, ruin_curves


class Answers(NamedTuple):
    """The methods are those of `Fit`, which documents them and checks their arguments.

    `endless` says that the predictive mean claim is infinite, whatever the draws' means are.
    `effective` is the number of independent draws that the draws are worth.
    Ruin probabilities below `least` need only be accurate relative to it.
    """

    process: RiskProcess
    plug_in: RiskProcess
    endless: bool
    effective: float
    interval: float
    tolerance: float
    least: float = FLOOR

    def ruin_probability(
        self, capitals: Floats, horizon: float, method: str = "exact", paths: int = 0, seed: int = 0
    ) -> pd.DataFrame:
        if method == "exact":
            values, plug_in = self._exact_ruin(capitals, horizon)
        elif method == "simulation":
            plug_in = self.plug_in.ruin_probability(capitals, horizon, method, seed=seed).value
            with warnings.catch_warnings():
                # Few paths carry each draw's estimate by design: it is their mean that counts.
                warnings.simplefilter("ignore", AccuracyWarning)
                found = self.process.ruin_probability(
                    capitals, horizon, method, paths=paths, seed=seed
                )
            values = found.value
        else:
            values, plug_in = self._formula(lambda p: p.ruin_probability(capitals, horizon, method))
        arguments = {"capital": capitals, "horizon": float(horizon), "method": method}
        return table(arguments, known_mean(values), values, plug_in, self.interval)

    def capital(self, measure: str, levels: Floats, horizon: float) -> pd.DataFrame:
        return self.capital_by_draw(measure, levels, horizon)[0]

    def capital_by_draw(
        self, measure: str, levels: Floats, horizon: float
    ) -> tuple[pd.DataFrame, Floats]:
        """The table of `capital`, and the [draw, level] capitals behind it."""
        plug_in = self.plug_in.capital(measure, levels, horizon, tolerance=self.tolerance).value
        pool = not (measure == "tvar" and self.endless)
        found = [
            self.process._capitals(measure, each, horizon, self.tolerance, pool=pool)
            for each in levels
        ]
        draws = Result(
            np.array([each.value for each in found]).T, np.array([each.error for each in found]).T
        )
        value, error, scatter = np.array([each.pooled or Pooled(np.inf, 0, 0) for each in found]).T
        base = float(found[0].base.max())
        check_spread("capital", draws, base, self.interval, self.tolerance)
        check_accuracy("predictive capital", error, value + base, self.tolerance)
        for each in levels[np.isinf(value)]:
            warn(_infinite.capital(self.process, measure, each))
        noise = scatter / np.sqrt(self.effective)
        check_noise("capital", value, noise, base, "a shorter horizon")
        arguments = {"measure": measure, "level": levels, "horizon": float(horizon)}
        frame = table(arguments, value, draws.value, plug_in, self.interval)
        frame.attrs["numerical_error"] = error.tolist()
        frame.attrs["monte_carlo_error"] = noise.tolist()
        errors = spread_errors(draws.value, self.interval, self.effective)
        frame.attrs["spread_errors"] = errors.T.tolist()
        return frame, draws.value

    def mean_excess(self, amounts: Floats) -> pd.DataFrame:
        law = self.process.severity
        if self.endless:
            warn(_infinite.mean(self.process, "predictive mean excess"))
            predictive = np.full(amounts.shape, np.inf)
        else:
            predictive = ratio_of_means(law.stop_loss(amounts), law.survival(amounts))
        values, plug_in = law.mean_excess(amounts), self.plug_in.severity.mean_excess(amounts)
        return table({"threshold": amounts}, predictive, values, plug_in, self.interval)

    def ruin_time(self, capitals: Floats, times: Floats, method: str) -> pd.DataFrame:
        rows = (-1, capitals.size * times.size)
        if method == "exact":
            best, best_ever = self.plug_in._ruin_times(capitals, times, self.tolerance)
            floor = max(1e-6 * accuracy_floor(best_ever), self.least, self.process._model.floor)
            law, ever = self.process._ruin_times(capitals, times, self.tolerance, floor)
            check_accuracy("plug-in law of the ruin time", best.error, best.value, self.tolerance)
            # A draw in which ruin is too rare to compute has no law of its time either.
            values, plug_in = np.where(ever[..., None] > floor, law.value, np.nan), best.value
            draws = Result(values.reshape(rows), law.error.reshape(rows))
            check_spread("law of the ruin time", draws, 0.0, self.interval, self.tolerance)
        else:
            values, plug_in = self._formula(lambda p: p.ruin_time(capitals, times, method))
            ever = self._ruin(self.process, capitals, np.inf, 1e-20).value
        weights = np.where(np.isnan(values), np.nan, ever[..., None]).reshape(rows)
        values, pairs = values.reshape(rows), np.array([*product(capitals, times)])
        arguments = {"capital": pairs[:, 0], "time": pairs[:, 1], "method": method}
        return table(
            arguments, ratio_of_means(values * weights, weights), values, plug_in, self.interval
        )

    def extremal_index(self, capitals: Floats | None) -> pd.DataFrame:
        if capitals is None:
            values, plug_in = self._formula(RiskProcess.extremal_index)
            with np.errstate(divide="ignore"):
                predictive = 1 / known_mean(1 / values[:, None])
            return table({"capital": [np.inf]}, predictive, values[:, None], plug_in, self.interval)
        ruin = self._replace(least=FLOOR)._exact_ruin(capitals, np.inf, depth=1e-9)[0]
        rate = self.process.intensity[:, None] * self.process.severity.survival(capitals)
        # Where ruin is too rare to compute, so is the index.
        known = ruin > self.process._model.floor
        values = np.divide(rate, ruin, out=np.where(rate > 0, np.nan, 0), where=known)
        plug_in = self.plug_in.extremal_index(capitals, tolerance=self.tolerance).value
        return table(
            {"capital": capitals}, ratio_of_means(rate, ruin), values, plug_in, self.interval
        )

    def _ruin(self, process: RiskProcess, capitals: Floats, horizon: float, floor: float) -> Result:
        model, accuracy = process._model, working(checked_tolerance(self.tolerance))
        reach = np.full(model.draws, capitals.max())
        return Result(*ruin_curves(model, float(horizon), reach, accuracy, floor).at(capitals))

    def _exact_ruin(
        self, capitals: Floats, horizon: float, depth: float = 1.0
    ) -> tuple[Floats, Floats]:
        """The draws' and the plug-in ruin probabilities. `depth` lowers the floor of accuracy."""
        horizon = self.process._horizon(horizon)
        least = max(self.least, self.process._model.floor)
        best = self._ruin(self.plug_in, capitals, horizon, least)
        check_accuracy("plug-in ruin probability", best.error, best.value + least, self.tolerance)
        floor = max(depth * accuracy_floor(best.value), least)
        draws = self._ruin(self.process, capitals, horizon, floor)
        check_spread("ruin probability", draws, floor, self.interval, self.tolerance)
        error, mean = draws.error.mean(axis=0), draws.value.mean(axis=0)
        check_accuracy("predictive ruin probability", error, mean + floor, self.tolerance)
        return draws.value, best.value

    def _formula(self, formula: Callable[[RiskProcess], Result]) -> tuple[Floats, Floats]:
        """A formula for the draws, and for the plug-in values, which may lie outside it alone."""
        values = formula(self.process).value
        try:
            return values, formula(self.plug_in).value
        except AssumptionError as error:
            warn(AssumptionWarning(f"There is no plug-in value. {error}"))
            return values, np.full(values.shape[1:], np.nan)


def accuracy_floor(plug_in: Floats) -> float:
    """Probabilities a million times below the plug-in one need no digits of their own."""
    return float(np.clip(1e-6 * np.min(plug_in), FLOOR, 1e-9))
