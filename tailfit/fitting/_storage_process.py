"""Tables of the extremes of the storage process that is dual to a fit's risk process."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailfit._arrays import POSITIVE, Floats, choice, several
from tailfit._draws import known_mean, ratio_of_means
from tailfit._format import significant
from tailfit._notice import Notice
from tailfit._warn import collected, warn
from tailfit.errors import AccuracyWarning, InputError
from tailfit.forecast import Forecast, table
from tailfit.processes import Result, StorageProcess
from tailfit.solvers.ruin_time import crossing

_FAR_OFF = 0.1  # a formula further than this from the simulation deserves a warning
_CHECK_EVENTS = 10_000_000


@dataclass(frozen=True, eq=False, repr=False)
class FittedStorage:
    """The store that a fit's claims fill and its premium drains. Get one from `Fit.storage`.

    Its content is the excess of claims over premium since the last time that there was none. The
    methods are those of `StorageProcess`, and give the tables of `Fit`.

    A table whose `method` is "asymptotic" holds a limit for high levels, over the draws within its
    assumptions. The plug-in store is also simulated, and an `AccuracyWarning` says if that shows
    the limit to be over 10% off. A figure too rare to simulate goes unchecked.

    Examples:
        >>> store = fit.storage()
        >>> deficit = store.tail_probability([100, 500])
        >>> mean_cycle = store.cycle_length()

    References:
        Asmussen, "Subexponential asymptotics for stochastic processes", Sections 3 and 5.
    """

    _forecast: Forecast
    _base: float = 0.0

    def __repr__(self) -> str:
        return f"<FittedStorage of {self.process.draws:,} draws>"

    @cached_property
    def process(self) -> StorageProcess:
        """The storage process whose parameters are the posterior draws."""
        return StorageProcess.dual_to(self._steady.process, base=self._base)

    @cached_property
    def plug_in(self) -> StorageProcess:
        """The storage process at the maximum-likelihood values."""
        return StorageProcess.dual_to(self._steady.plug_in, base=self._base)

    def tail_probability(
        self, level: ArrayLike, horizon: float = np.inf, method: str = "exact"
    ) -> pd.DataFrame:
        """The probability of being above each level: by duality, that of ruin from that capital.

        `method` is "exact", "asymptotic" or "integral".
        """
        choice("method", method, ("exact", "asymptotic", "integral"))
        frame = self._forecast.ruin_probability(self._several("level", level), horizon, method)
        return frame.rename(columns={"capital": "level"})

    def asymptotic_density(self, level: ArrayLike) -> pd.DataFrame:
        """The limit of the stationary density. The predictive value is the mean."""
        levels = self._several("level", level)
        values, plug_in = self._both(lambda store: store.asymptotic_density(levels))
        return self._table({"level": levels}, known_mean(values), values, plug_in)

    def cycle_length(self) -> pd.DataFrame:
        """The mean length of a cycle. The predictive value is the years per cycle over all draws.

        That is the harmonic mean, to which a draw without a long run adds years but no cycles.
        """
        values, plug_in = self._lengths()
        with np.errstate(divide="ignore"):
            return self._table({}, 1 / known_mean(1 / values), values, plug_in)

    def cycle_maximum(self, level: ArrayLike) -> pd.DataFrame:
        """The limit of the probability that a cycle exceeds each level.

        The predictive value is the share among the cycles of all draws.
        """
        levels = self._several("level", level)
        rates, best = self._both(lambda store: store.cluster_rate(levels, "asymptotic"))
        lengths, best_length = self._lengths()
        self._check("cycle_maximum", best * best_length, levels)
        predictive = ratio_of_means(rates, 0 * rates + 1 / lengths)
        arguments = {"level": levels, "method": "asymptotic"}
        return self._table(arguments, predictive, rates * lengths, best * best_length)

    def maximum(
        self, level: ArrayLike, horizon: float, method: str = "asymptotic", *, paths: int = 200
    ) -> pd.DataFrame:
        """The probability of exceeding each level within the horizon, from empty.

        The predictive value is the mean. `method="simulation"` covers every draw and level. It runs
        `paths` paths a draw, and its noise widens the interval.
        """
        levels, years = (
            self._several("level", level),
            self.plug_in._horizon(horizon),
        )
        if self.plug_in._asymptotic(method):
            events = years * float(self.plug_in.intensity)
            values, plug_in = self._limit(
                "maximum", levels, years, paths=int(_CHECK_EVENTS / max(events, 10))
            )
        else:
            plug_in = self.plug_in.maximum(levels, years, seed=self._seed).value
            # Few paths carry each draw's estimate by design: it is their mean that counts.
            with collected():
                values = self.process.maximum(levels, years, paths=paths, seed=self._seed).value
        arguments = {"level": levels, "horizon": years, "method": method}
        return self._table(arguments, known_mean(values), values, plug_in)

    def norming_constants(self, horizon: float) -> pd.DataFrame:
        """The location, scale and shape of the limit distribution of the maximum up to the horizon.

        There is no predictive column, as a mixture of such distributions is not one; `maximum`
        gives it.
        """
        years = self.plug_in._horizon(horizon)

        def constants(store: StorageProcess) -> Result:
            value = np.stack(store.norming_constants(years), axis=-1)
            return Result(value, 0 * value)

        arguments = {"constant": ["location", "scale", "shape"], "horizon": years}
        return self._table(arguments, np.nan, *self._both(constants)).drop(columns="predictive")

    def return_level(self, period: ArrayLike) -> pd.DataFrame:
        """The limit of the level that is exceeded once in each return period.

        The predictive level is exceeded once in the period at the rate averaged over the draws.
        """
        periods = several("period", period, POSITIVE)
        values, plug_in = self._limit("return_level", periods)
        model = self.process._model.take(np.flatnonzero(~np.isnan(values[:, 0])))

        def rarity(levels: Floats) -> Floats:
            rates = model.intensity * np.moveaxis(model.law.survival(levels), 0, -1)
            return -rates.mean(axis=-1)

        low = np.maximum(np.nanmin(values, axis=0), 1e-9 * model.unit.min())
        high = np.clip(np.nanmax(values, axis=0), low, 1e300)
        predictive = crossing(rarity, -1 / periods, low, high)
        predictive = np.where(model.intensity.mean() * periods > 1, predictive, 0.0)
        return self._table({"period": periods, "method": "asymptotic"}, predictive, values, plug_in)

    def maximum_excess(self, amount: ArrayLike) -> pd.DataFrame:
        """The probability that a long run's maximum exceeds its largest claim by each amount.

        The predictive value is the mean.
        """
        amounts = self._several("amount", amount)
        values, plug_in = self._both(lambda store: store.maximum_excess(amounts))
        return self._table(
            {"amount": amounts, "horizon": np.inf}, known_mean(values), values, plug_in
        )

    def cluster_rate(self, level: ArrayLike) -> pd.DataFrame:
        """The limit of the clusters a year above each level. The predictive value is the mean."""
        levels = self._several("level", level)
        values, plug_in = self._limit("cluster_rate", levels)
        arguments = {"level": levels, "method": "asymptotic"}
        return self._table(arguments, known_mean(values), values, plug_in)

    def cluster_length(self, level: ArrayLike, time: ArrayLike) -> pd.DataFrame:
        """The limit of the probability that a cluster above each level outlasts each time.

        The predictive value weights each draw by its rate of clusters.
        """
        levels, times = (
            self._several("level", level),
            several("time", time, POSITIVE),
        )
        values, plug_in = self._limit("cluster_length", levels, times)
        values, rows = values.reshape(len(values), -1), np.repeat(levels, times.size)
        weights = self.process._model.intensity[:, None] * self.process.severity.survival(rows)
        arguments = {"level": rows, "time": np.tile(times, levels.size), "method": "asymptotic"}
        predictive = ratio_of_means(values * weights, 0 * values + weights)
        return self._table(arguments, predictive, values, plug_in)

    def extremal_index(self, level: ArrayLike | None = None) -> pd.DataFrame:
        """θ, a rate per year, at each level or in the limit; it is `Fit.extremal_index`."""
        frame = self._forecast.extremal_index(
            None if level is None else self._several("level", level)
        )
        return frame.rename(columns={"capital": "level"})

    @cached_property
    def _steady(self) -> Forecast:
        return self._forecast.solvable()

    @property
    def _seed(self) -> int:
        return self._forecast.portfolio.seed

    def _several(self, name: str, value: ArrayLike) -> Floats:
        return several(name, value, draws=self._forecast.portfolio.draws)

    def _table(
        self, arguments: dict[str, Any], predictive: ArrayLike, values: Floats, plug_in: Floats
    ) -> pd.DataFrame:
        return table(arguments, predictive, values, plug_in, self._forecast.interval)

    def _both(self, figure: Callable[[StorageProcess], Result]) -> tuple[Floats, Floats]:
        return self._steady.formula(
            lambda risk: figure(self.process if risk is self._steady.process else self.plug_in)
        )

    def _lengths(self) -> tuple[Floats, Floats]:
        values, plug_in = self._both(
            lambda store: store.cycle_length(events=50_000, seed=self._seed)
        )
        return np.where(self.process._stable, values, np.inf)[:, None], plug_in

    def _limit(self, name: str, *arguments: Any, paths: int | None = None) -> tuple[Floats, Floats]:
        """A method's limit for the draws and the plug-in store, checked against a simulation."""
        values, plug_in = self._both(lambda store: getattr(store, name)(*arguments, "asymptotic"))
        self._check(name, plug_in, *arguments, paths=paths)
        return values, plug_in

    def _check(self, name: str, plug_in: Floats, *arguments: Any, paths: int | None = None) -> None:
        size = {"events": _CHECK_EVENTS} if paths is None else {"paths": paths}
        try:
            with collected():
                simulated = getattr(self.plug_in, name)(*arguments, seed=self._seed, **size)
        except InputError as reason:
            warn(
                Notice(
                    AccuracyWarning,
                    "limit.unchecked",
                    f"The limit could not be checked by simulation. {reason}",
                )
            )
            return
        truth, error = np.ravel(simulated.value), np.ravel(simulated.error)
        with np.errstate(all="ignore"):
            off = (np.abs(np.ravel(plug_in) - truth) - 3 * error) / truth
        # A figure that rests on a handful of events has no standard error to go by.
        off = np.where((error > 0) & (error < 0.3 * truth) | (truth == 1), off, 0)
        if np.any(off > _FAR_OFF):
            row = int(np.nanargmax(off))
            warn(
                Notice(
                    AccuracyWarning,
                    "limit.far_off",
                    f"The limit for high levels is far off here: in row {row} the plug-in value is "
                    f"{significant(np.ravel(plug_in)[row])}, but a simulation of that store gives"
                    f" {significant(truth[row])}",
                    f"go by `.plug_in.{name}(...)`, which simulates",
                )
            )
