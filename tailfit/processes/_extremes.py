"""The figures that the reflected walk, the reflected Lévy process and the storage process share."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailfit import _limits
from tailfit._arrays import POSITIVE, Floats, count
from tailfit.errors import InputError
from tailfit.processes import _simulated
from tailfit.processes._reflected import Figures, Reflected
from tailfit.processes._simulated import EVENTS, PATHS, TIMED
from tailfit.processes.result import Result
from tailfit.solvers import extremes
from tailfit.solvers.extremes import EXCESS, FINAL, MAXIMUM
from tailfit.theory import extremes as theory


class Norming(NamedTuple):
    """(maximum − location)/scale tends to the law exp(−(1 + shape · x)^(−1/shape))."""

    location: Floats
    scale: Floats
    shape: Floats


class Extremes(Reflected):
    """A process that is reflected at zero, and gets high by jumps at the rate ν(x) above x.

    Methods return a `Result`, with the draws first. With `method="simulation"` its error is a
    standard error; a long run has `events` events for each draw, and a horizon `paths` paths.
    `method="asymptotic"` is the limit as the level grows, which can be far off and above 1. It
    gives NaN, with a warning, for draws outside its assumptions. Theorems are those of Asmussen,
    "Subexponential asymptotics for stochastic processes".
    """

    def tail_probability(
        self,
        level: ArrayLike,
        horizon: float = np.inf,
        method: str = "simulation",
        *,
        events: int = EVENTS,
        paths: int = PATHS,
        seed: int | None = 0,
    ) -> Result:
        """The probability of being above each level at the horizon, from zero, or in the long run.

        With a mean descent d, the limit is (1/d) ∫ ν from the level on, or over the next dT at a
        horizon T. Without a stationary distribution the long-run probability is 1.

        References:
            Asmussen, "Subexponential asymptotics for stochastic processes", equation 1.2 and
            Corollary 2.5.
        """
        levels, horizon = self._levels(level), self._horizon(horizon, "positive")
        asymptotic = self._asymptotic(method)
        if not asymptotic:
            self._check_step(levels.reshape(-1, 1), peaks=False)
        if asymptotic:
            found = self._formula(
                lambda x: theory.tail(self._jumps, self._descent, x, horizon), levels
            )
        elif horizon < np.inf:
            found = self._paths(FINAL, levels, horizon, paths, seed)
        else:
            shape = (self._descent.size, levels.size)
            found = np.ones(shape), np.zeros(shape)
            if self._stable.any():
                self._warn_of_long_cycles()
                run = self._simulator(seed).long_run(_share_of_time, levels.ravel(), events, TIMED)
                for part, simulated in zip(found, run, strict=True):
                    part[self._stable] = simulated[self._stable]
        return self._shaped(found, levels)

    def cycle_length(self, *, events: int = EVENTS, seed: int | None = 0) -> Result:
        """μ, the mean length of a cycle, by simulation.

        References:
            Asmussen, "Subexponential asymptotics for stochastic processes", Theorems 2.1 and 3.1,
            in which μ appears.
        """
        self._check_step(self._unit())
        self._warn_of_long_cycles()
        return self._shaped(
            self._long_run(lambda sums: (sums.time / sums.cycles, sums.cycles), events, seed)
        )

    def cycle_maximum(
        self,
        level: ArrayLike,
        method: str = "simulation",
        *,
        events: int = EVENTS,
        seed: int | None = 0,
    ) -> Result:
        """The probability that a cycle exceeds each level x.

        The limit is μ ν(x), and has the error of μ.

        References:
            Asmussen, "Subexponential asymptotics for stochastic processes", Theorems 2.1 and 3.1
            and Corollary 2.4.
        """
        levels = self._levels(level)
        if not self._asymptotic(method):
            self._check_step(self._unit())
            found = self._long_run(
                lambda sums: (sums.clusters / sums.cycles, sums.clusters), events, seed, levels
            )
            return self._shaped(found, levels)
        rate = self._formula(lambda x: theory.jump_rate(self._jumps, x), levels)[0]
        length = self.cycle_length(events=events, seed=seed)
        factors = np.reshape([length.value, length.error], (2, -1, 1))
        return self._shaped(factors * rate, levels)

    def maximum(
        self,
        level: ArrayLike,
        horizon: float,
        method: str = "simulation",
        *,
        paths: int = PATHS,
        seed: int | None = 0,
    ) -> Result:
        """The probability of exceeding each level x at some time up to the horizon T, from zero.

        The limit is 1 − exp(−T ν(x)), as for the largest jump.

        References:
            Asmussen, "Subexponential asymptotics for stochastic processes", Theorem 2.2 and
            Corollary 3.1.
        """
        levels, horizon = self._levels(level), self._horizon(horizon)
        if self._asymptotic(method):
            found = self._formula(lambda x: theory.maximum(self._jumps, x, horizon), levels)
        else:
            found = self._paths(MAXIMUM, levels, horizon, paths, seed)
        return self._shaped(found, levels)

    def norming_constants(self, horizon: ArrayLike) -> Norming:
        """The limit distribution of the maximum up to each horizon, in the GEV form.

        The shape is 1/α for a power tail, which gives Fréchet's distribution, and 0 for Gumbel's.

        References:
            Asmussen, "Subexponential asymptotics for stochastic processes", Corollary 2.3.
        """
        horizons, jumps = self._levels(horizon, "horizon", POSITIVE), self._jumps

        def constants(times: Floats) -> Floats:
            location, scale = theory.return_level(jumps, times), theory.norming_scale(jumps, times)
            if np.any(location == 0):
                raise InputError(
                    f"A horizon of {horizons.min():g} holds less than one upward jump on average, "
                    "so its maximum has no norming constants; give a longer one."
                )
            return np.vstack(np.broadcast_arrays(location, scale, 1 / jumps.law._tail_index()))

        values = self._formula(constants, horizons)[0]
        shape = (*self._draws, *horizons.shape)
        return Norming(*(part.reshape(shape)[()] for part in np.hsplit(values, 3)))

    def return_level(
        self,
        period: ArrayLike,
        method: str = "simulation",
        *,
        events: int = EVENTS,
        seed: int | None = 0,
    ) -> Result:
        """The level above which a cluster comes once in each return period, on average.

        The limit is the level that a jump exceeds once in the period.

        References:
            Asmussen, "Subexponential asymptotics for stochastic processes", Theorem 2.4 and
            Corollary 5.2.
        """
        periods = self._levels(period, "period", POSITIVE)
        if self._asymptotic(method):
            found = self._formula(lambda t: theory.return_level(self._jumps, t), periods)
        else:
            with np.errstate(all="ignore"):
                remote = theory.return_level(self._jumps, 100 * periods.max())
            unit = self._unit()
            highest = min(float(np.max(10 * remote + 1e6 * unit)), 1e280)
            grid = _simulated.level_grid(float(unit.min()) / 10, highest)
            statistic = _simulated.level_at_rate(grid, periods.ravel())
            found = self._long_run(statistic, events, seed, grid, check=False)
            self._check_step(found[0].T)
        return self._shaped(found, periods)

    def maximum_excess(
        self,
        amount: ArrayLike,
        horizon: float = np.inf,
        *,
        events: int = EVENTS,
        paths: int = PATHS,
        seed: int | None = 0,
    ) -> Result:
        """The probability that the maximum exceeds the largest jump by more than each amount.

        A finite horizon is simulated. An infinite one gives the limit: the level before that jump
        plus the rise after it, which are two independent stationary values.

        References:
            Asmussen, "Subexponential asymptotics for stochastic processes", Theorem 2.3 and
            Corollary 5.1.
        """
        amounts, horizon = self._levels(amount, "amount"), self._horizon(horizon, "positive")
        if horizon < np.inf:
            found = self._paths(EXCESS, amounts, horizon, paths, seed)
            return self._shaped(found, amounts)
        inside = self._covered()[:, None]
        limit = self._excess(amounts.ravel(), events, seed)
        return self._shaped(np.where(inside, limit, np.nan), amounts)

    def cluster_rate(
        self,
        level: ArrayLike,
        method: str = "simulation",
        *,
        events: int = EVENTS,
        seed: int | None = 0,
    ) -> Result:
        """The rate of clusters above each level x. A cluster is one cycle's time above x.

        In the limit they form a Poisson process of rate ν(x).

        References:
            Asmussen, "Subexponential asymptotics for stochastic processes", Theorem 2.4 and
            Corollary 5.2.
        """
        levels = self._levels(level)
        if self._asymptotic(method):
            found = self._formula(lambda x: theory.jump_rate(self._jumps, x), levels)
        else:
            found = self._long_run(
                lambda sums: (sums.clusters / sums.time, sums.clusters), events, seed, levels
            )
        return self._shaped(found, levels)

    def cluster_length(
        self,
        level: ArrayLike,
        time: ArrayLike,
        method: str = "simulation",
        *,
        events: int = EVENTS,
        seed: int | None = 0,
    ) -> Result:
        """The probability that a cluster above each level lasts longer than each time.

        The result has the draws, then the levels, then the times. In the limit a cluster lasts as
        long as it takes to come down by one jump's excess.

        References:
            Asmussen, "Subexponential asymptotics for stochastic processes", Theorem 2.4 and
            Corollary 5.2, with the scale of 5.2(ii) corrected.
        """
        levels, times = self._levels(level), self._levels(time, "time", POSITIVE)
        if self._asymptotic(method):
            found = self._formula(
                lambda x, t: theory.overshoot(self._jumps, x, self._drop(x, t)),
                *np.meshgrid(levels, times, indexing="ij"),
            )
        else:
            found = self._long_run(_share_of_clusters, events, seed, levels, times.ravel())
        return self._shaped(found, levels, times)

    def extremal_index(
        self,
        level: ArrayLike | None = None,
        method: str = "simulation",
        *,
        events: int = EVENTS,
        seed: int | None = 0,
    ) -> Result:
        """θ, a rate: ν(x) over the long-run probability of being above x, or its limit.

        `method` is that of the probability. Without a level the result is the limit, which is 0
        when the descent is bounded: clusters grow ever longer.

        References:
            Asmussen, "Subexponential asymptotics for stochastic processes", Corollaries 2.1 and
            5.1.
        """
        if level is None:
            return self._shaped(self._formula(lambda _: self._limit_index(), np.zeros(1)))
        levels = self._levels(level)
        tail = self.tail_probability(levels.ravel(), method=method, events=events, seed=seed)
        with np.errstate(all="ignore"):
            value = theory.jump_rate(self._jumps, levels.reshape(-1, 1)).T / tail.value
            return self._shaped((value, value * tail.error / tail.value), levels)

    def sample_paths(self, horizon: float, paths: int = 1, *, seed: int | None = 0) -> pd.DataFrame:
        """Simulated paths from zero: columns path, draw, time and level.

        Each follows a draw picked at random. It has a row after each step, or on both sides of
        each jump.
        """
        horizon, frames = self._horizon(horizon), []
        paths = count("paths", paths, limit=_limits.HELD_PATHS)
        root = self._simulator(seed).roots()[0]
        draws = np.random.default_rng(root).integers(self._descent.size, size=paths)
        for path, (draw, stream) in enumerate(zip(draws, root.spawn(len(draws)), strict=True)):
            source = self._source(draw, horizon)
            _limits.PATH_EVENTS.check(paths, horizon, source.rate, asked="This table of paths")
            time, level = extremes.sample_path(source, horizon, stream)
            frames.append(pd.DataFrame({"path": path, "draw": draw, "time": time, "level": level}))
        return pd.concat(frames, ignore_index=True)

    def _drop(self, level: Floats, time: Floats) -> Floats:
        return self._descent * time

    def _limit_index(self) -> Floats:
        return np.zeros(1)

    def _excess(self, amounts: Floats, events: int, seed: int | None) -> Figures:
        self._check_step(amounts[:, None], peaks=False)
        self._warn_of_long_cycles()
        unit = float(self._unit().min())
        lowest = np.min(amounts, initial=unit, where=amounts > 0) / 100
        grid = _simulated.level_grid(lowest, max(amounts.max(), unit))
        return self._simulator(seed).long_run(
            _simulated.sum_of_two(grid, amounts), grid, events, TIMED
        )


def _share_of_time(sums: extremes.Cycles) -> Figures:
    return sums.above / sums.time, sums.clusters


def _share_of_clusters(sums: extremes.Cycles) -> Figures:
    shares = sums.longer / sums.clusters[..., None]
    return shares.reshape(len(shares), -1), sums.longer.reshape(len(shares), -1)
