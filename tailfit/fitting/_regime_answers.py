"""Tables of ruin and capital under regimes, and of the change that regimes make.

Each figure is the exact one without regimes, over all draws, plus a simulated change. The
predictive change takes a few paths from every draw; the interval takes many paths from a few draws.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tailfit._arrays import POSITIVE, Floats, Integers, choice, number
from tailfit._format import significant
from tailfit._warn import warn
from tailfit.errors import AccuracyWarning
from tailfit.fitting._answers import Answers
from tailfit.fitting._regime_fit import RegimeFit
from tailfit.fitting._tables import VALUES, spread, table
from tailfit.processes import (
    MEASURES,
    RiskProcess,
    by_ruin,
    by_total,
    check_paths,
    finite,
    require_plain,
    verdicts,
)
from tailfit.solvers import Model, in_parallel, switching
from tailfit.solvers.ruin import ruin_curves
from tailfit.solvers.switching import Clock
from tailfit.theory import VERDICTS

# The work at an effort of 1, in claims; reading the figures off a path costs as much as 150.
_CLAIMS, _CLAIMS_A_PATH = 2.5e8, 150
_INTERVAL_DRAWS, _LEAST_INTERVAL_PATHS, _MOST_PATHS = 160, 300, 1_000_000
_NOISY = 0.05  # the standard error, relative to the figure, that deserves a warning

# From paths, the place of a row and its figure without regimes: the change, its error, and how many
# paths carry it.
_Change = Callable[[switching.Twins, int, float], tuple[float, float, float]]


class RegimeTables(NamedTuple):
    """Standard tables with the same rows: under regimes, without them, and the change.

    The first and last have the standard error of the predictive change in
    `attrs["simulation_error"]`, and that of a typical draw's in `attrs["draw_error"]`.
    """

    under: pd.DataFrame
    without: pd.DataFrame
    change: pd.DataFrame


class RegimeAnswers(NamedTuple):
    """`plain` is for Poisson claims, at the mean rate of the period that was fitted.

    Under regimes the long-run rate differs from that by the fit's `long_run_level`, which is part
    of the change. `effort` scales the number of paths.
    """

    plain: Answers
    regimes: RegimeFit
    seed: int
    effort: float = 1.0

    def ruin_probability(self, capitals: Floats, horizon: float) -> RegimeTables:
        """The probability of ruin within a finite horizon, from each capital."""
        years = finite(horizon)
        without = self.plain.ruin_probability(capitals, years)

        def exact(model: Model) -> Floats:
            reach = np.full(model.draws, capitals.max())
            return ruin_curves(model, years, reach, 5e-3, 1e-12).at(capitals)[0]

        def change(twins: switching.Twins, k: int, known: float) -> tuple[float, float, float]:
            value, error, carried = twins.ruin(capitals[k], known)
            return value - known, error, carried

        rows = np.zeros(capitals.size)
        found = self._tables(without, years, exact, change, rows, rows + 1)
        for each in (found.under, found.change):
            each["method"] = "simulation"
        return found

    def capital(
        self,
        rows: Sequence[tuple[str, float]],
        horizon: float,
        without: pd.DataFrame | None = None,
    ) -> RegimeTables:
        """The capital for each (measure, level), all from the same paths.

        `without` is the table of the same rows without regimes, if it is already at hand.
        """
        years, answers = finite(horizon), self.plain
        by_claims = np.array([choice("measure", each, MEASURES) != "ruin" for each, _ in rows])
        if without is None:
            parts = [answers.capital(measure, np.array([level]), years) for measure, level in rows]
            without = pd.concat(parts, ignore_index=True)
            without.attrs = {"interval": self.plain.interval}
        # The premium is one amount for all draws.
        income = by_claims * years * float(self.plain.process._model.premium[0])

        def exact(model: Model) -> Floats:
            found = [
                by_ruin(model, np.zeros(model.draws), level, years, 5e-3, False)
                if measure == "ruin"
                else by_total(model, measure, level, years, 1e-3, False)
                for measure, level in rows
            ]
            return np.column_stack([each.value for each in found])

        def change(twins: switching.Twins, k: int, known: float) -> tuple[float, float, float]:
            return twins.change(rows[k][0], 1 - rows[k][1], known + income[k])

        return self._tables(without, years, exact, change, 0 - income, income + np.inf)

    def mixing(self) -> pd.DataFrame:
        """The posterior probability of fast mixing, slow mixing and neither.

        The theorems allow no interest, so a second column gives the probabilities without it.
        """
        model, clock = self._paired(self.plain.process)
        speeds = clock.speeds / np.sum(clock.shares * clock.speeds, axis=1, keepdims=True)
        model = model._replace(intensity=model.intensity * np.sum(clock.shares * clock.speeds, 1))
        columns: dict[str, Any] = {"mixing": VERDICTS}
        for name, interest in (("probability", model.interest), ("without_interest", 0.0)):
            kinds = verdicts(
                model._replace(interest=np.full(model.draws, interest)),
                clock._replace(speeds=speeds),
            )
            columns[name] = [float(np.mean(kinds == kind)) for kind in VERDICTS]
        return pd.DataFrame(columns)

    def _paired(self, process: RiskProcess, best: bool = False) -> tuple[Model, Clock]:
        """The model, and for each draw a clock whose speeds are relative to the period's rate."""
        fit, state = self.regimes, self.regimes._state
        regimes, values = (fit.plug_in, state.best) if best else (fit.regimes, state.posterior)
        clock = regimes._clock
        clock = clock._replace(speeds=clock.speeds * np.reshape(values.level(regimes), (-1, 1)))
        require_plain(process)
        # All draws of both are used, and those of the process equally often.
        draws = process.draws or 1
        rows = np.arange(draws * -(-(regimes.draws or 1) // draws))
        order = np.random.default_rng([self.seed, 5]).permutation(regimes.draws or 1)
        return process._model.take(rows % draws), clock.take(order[rows % order.size])

    def _tables(
        self,
        without: pd.DataFrame,
        horizon: float,
        exact: Callable[[Model], Floats],
        change: _Change,
        least: Floats,
        most: Floats,
    ) -> RegimeTables:
        """`exact` gives [draw, row] figures without regimes. Each row's lie from least to most."""
        base = without[VALUES].to_numpy().T
        if self.regimes.found:
            pooled, best, each, known = self._simulate(base, horizon, exact, change)
        else:
            none = np.zeros((*base.shape, 3))
            none[np.isinf(base), 0] = np.nan
            pooled, best, each, known = none[0], none[4], none[1:2], base[1:2]
        changed = spread(known + np.nan_to_num(each[..., 0], posinf=np.inf), self.plain.interval)
        before = spread(known, self.plain.interval)
        with np.errstate(invalid="ignore"):
            # The few draws tell how far each quantile moves; all of them tell where it was.
            moves = np.where(
                np.isinf(before), spread(each[..., 0], self.plain.interval), changed - before
            )
        lower, median, upper = np.sort(base[1:4] + np.nan_to_num(moves, posinf=np.inf), axis=0)
        outer = base[[0, 4]] + np.nan_to_num([pooled[:, 0], best[:, 0]], posinf=np.inf)
        values = np.clip([outer[0], median, lower, upper, outer[1]], least, most)
        under = without.assign(**dict(zip(VALUES, values, strict=True)))
        arguments = {name: without[name].to_numpy() for name in without if name not in VALUES}
        changes = table(arguments, pooled[:, 0], each[..., 0], best[:, 0], self.plain.interval)
        noise = np.median(each[..., 1], axis=0)
        for frame in (under, changes):
            frame.attrs = {
                "interval": self.plain.interval,
                "simulation_error": pooled[:, 1].tolist(),
                "draw_error": noise.tolist(),
            }
        _check_noise(under, changes)
        return RegimeTables(under, without, changes)

    def _simulate(
        self, base: Floats, horizon: float, exact: Callable[[Model], Floats], change: _Change
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """What `change` gives by row: pooled, plug-in and by draw; and those draws' own figures."""
        model, clock = self._paired(self.plain.process)
        events = switching.events(model, clock, horizon).mean()
        paths = number("effort", self.effort, POSITIVE) * _CLAIMS / (events + _CLAIMS_A_PATH)
        roots = np.random.SeedSequence([self.seed, 6]).spawn(3)

        def run(model: Model, clock: Clock, size: float, known: Floats, root: Any) -> Floats:
            size = max(int(min(size, _MOST_PATHS / model.draws)), 2)
            switching.check_size(model, clock, horizon, size)
            twins = switching.simulate(model, clock, horizon, size, root)
            return np.array([change(twins, k, value) for k, value in enumerate(known)])

        pooled = run(model, clock, 0.3 * paths / model.draws, base[0], roots[0])
        best = run(*self._paired(self.plain.plug_in, best=True), 0.1 * paths, base[4], roots[1])
        check_paths(min(pooled[:, 2].min(), best[:, 2].min()), int(0.1 * paths))

        size = int(_INTERVAL_DRAWS * np.sqrt(max(self.effort, 1)))
        chosen: Integers = np.random.default_rng(roots[2]).permutation(model.draws)[:size]
        known, own = exact(model.take(chosen)), roots[2].spawn(chosen.size)
        length = max(0.6 * paths / chosen.size, _LEAST_INTERVAL_PATHS)

        def one(k: int) -> Floats:
            row = chosen[k : k + 1]
            return run(model.take(row), clock.take(row), length, known[k], own[k])

        return pooled, best, np.array(in_parallel(one, range(chosen.size))), known


def _check_noise(under: pd.DataFrame, change: pd.DataFrame) -> None:
    """Warn where noise is large against the figure, and for an interval against its width too."""
    error, noise = (np.array(under.attrs[name]) for name in ("simulation_error", "draw_error"))
    width = (change["upper"] - change["lower"]).to_numpy()
    scale = np.maximum(
        under[["predictive", "median"]].abs().to_numpy().T, change["median"].abs().to_numpy()
    )
    loose = error > _NOISY * scale[0]
    blurred = (noise > _NOISY * scale[1]) & (noise > width / 6)
    for k in np.flatnonzero(loose | blurred)[:1]:
        warn(
            AccuracyWarning(
                f"The figure of {significant(under['predictive'].iloc[k])} under regimes has a "
                f"simulation error of {significant(error[k], 1)}, and noise of about "
                f"{significant(noise[k], 1)} in each draw widens its interval; "
                "simulate more paths, with a higher effort=."
            )
        )
