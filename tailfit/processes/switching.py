"""An insurer's reserve when claims arrive by the clock of regimes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tailfit import _limits
from tailfit._arrays import (
    AMOUNT,
    PROBABILITY,
    Floats,
    checked,
    choice,
    common_shape,
    count,
    number,
    optional_seed,
)
from tailfit._warn import warn
from tailfit.errors import AccuracyWarning, InputError
from tailfit.processes._capital import MEASURES
from tailfit.processes.regimes import Regimes, account
from tailfit.processes.result import Result, shaped
from tailfit.processes.risk import RiskProcess
from tailfit.solvers import Model, in_parallel, switching
from tailfit.solvers.switching import Clock
from tailfit.theory import mixing as theory
from tailfit.theory import ultimate_ruin

LEAST_EFFECTIVE_PATHS = 20
_PATHS_IN_ALL, _LEAST_PATHS = 200_000, 5000


class RegimeProcess:
    """A risk process whose claims arrive at its intensity times the speed of the current state.

    Args:
        process: The process without regimes. Its intensity is the long-run mean rate.
        regimes: The states, and the one that the future starts in.

    Either may carry draws. Figures are the exact ones without regimes, plus the simulated
    difference that regimes make. They come as a `Result`, draws first, whose error is a standard
    error. `paths` is the number for each draw: by default 200,000 in all, and at least 5,000 each.

    Examples:
        >>> lengths = [tf.Lomax(alpha=2, scale=1), tf.Exponential(mean=3)]
        >>> switching = tf.RegimeProcess(process, tf.Regimes([2, 1], lengths))
        >>> print(switching.mixing())  # spells have a heavier tail than claims
        slow
        >>> capital = switching.capital("var", paths=5000)

    References:
        Embrechts and Samorodnitsky, "Ruin problem and how fast stochastic processes mix".
    """

    process: RiskProcess
    regimes: Regimes
    _draws: tuple[int, ...]
    _model: Model
    _clock: Clock

    def __init__(self, process: RiskProcess, regimes: Regimes) -> None:
        if not isinstance(process, RiskProcess) or not isinstance(regimes, Regimes):
            raise InputError("RegimeProcess needs a RiskProcess and then Regimes.")
        require_plain(process)
        draws = common_shape(process=process._draws, regimes=regimes._draws)
        rows = np.arange(draws[0] if draws else 1)
        vars(self).update(
            process=process,
            regimes=regimes,
            _draws=draws,
            _model=process._model.take(rows % (process.draws or 1)),
            _clock=regimes._clock.take(rows % (regimes.draws or 1)),
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A RegimeProcess cannot be changed; make a new one.")

    def __repr__(self) -> str:
        return f"RegimeProcess({self.process!r}, {self.regimes!r})"

    @property
    def draws(self) -> int | None:
        """The number of draws, or None when no parameter has any."""
        return self._draws[0] if self._draws else None

    def mixing(self) -> NDArray[np.str_]:
        """What governs ultimate ruin at large capital, for each draw.

        "fast": one large claim, as without regimes. "slow": one long spell in which the claims
        outrun the premium. "neither": no theorem says, as always with interest.

        References:
            Embrechts and Samorodnitsky, "Ruin problem and how fast stochastic processes mix",
            Theorems 2.1 and 2.3.
        """
        return verdicts(self._model, self._clock).reshape(self._draws)[()]

    def ruin_probability(
        self,
        capital: ArrayLike,
        horizon: float,
        method: str = "simulation",
        *,
        paths: int | None = None,
        seed: int | None = 0,
    ) -> Result:
        """The probability of ruin within the horizon, from each capital.

        Args:
            capital: The reserve at the start.
            horizon: In years: finite for "simulation", and infinite for "asymptotic".
            method: "simulation", or "asymptotic": the leading term as capital grows, which is that
                without regimes under fast mixing and that of one long spell under slow mixing. It
                can be far off, and is NaN, with a warning, for a draw with neither.
            paths, seed: For "simulation". A seed of None is a fresh one.

        References:
            Embrechts and Samorodnitsky, "Ruin problem and how fast stochastic processes mix",
            Theorems 2.1 and 2.3.
        """
        choice("method", method, ("simulation", "asymptotic"))
        capitals = checked("capital", capital, AMOUNT, self.draws)
        shape, amounts = (*self._draws, *capitals.shape), capitals.ravel()
        if method == "asymptotic":
            if number("horizon", horizon, "positive") < np.inf:
                raise InputError(
                    "method='asymptotic' is for ultimate ruin; give an infinite horizon."
                )
            value = self._asymptotic(amounts[:, None])
            return shaped(value, np.zeros(value.shape), shape)
        exact = self.process.ruin_probability(amounts, finite(horizon))
        value, error = self._simulated(
            exact, horizon, paths, seed, lambda twins, k, known: twins.ruin(amounts[k], known)
        )
        return shaped(value, error, shape)

    def capital(
        self,
        measure: str = "ruin",
        level: ArrayLike = 0.995,
        horizon: float = 1.0,
        *,
        paths: int | None = None,
        seed: int | None = 0,
    ) -> Result:
        """The capital needed at each level, as for `RiskProcess.capital`, at a finite horizon.

        Args:
            measure: "ruin", "var" or "tvar".
            level: The confidence level, such as 0.995.
            horizon: In years.
            paths, seed: Of the simulation. A seed of None is a fresh one.

        References:
            Embrechts and Samorodnitsky, "Ruin problem and how fast stochastic processes mix",
            Section 2: the model.
        """
        choice("measure", measure, MEASURES)
        levels = checked("level", level, PROBABILITY, self.draws)
        exact = self.process.capital(measure, levels.ravel(), finite(horizon))
        income = self._model.premium[:, None] * horizon * (measure != "ruin")

        def figure(twins: switching.Twins, k: int, known: float) -> tuple[float, float, float]:
            change, error, carried = twins.change(measure, 1 - levels.flat[k], known)
            return known if np.isinf(known) else known + change, error, carried

        gross = Result(exact.value + income, exact.error)
        value, error = self._simulated(gross, horizon, paths, seed, figure)
        return shaped(value - income, error, (*self._draws, *levels.shape))

    def _simulated(
        self,
        exact: Result,
        horizon: float,
        paths: int | None,
        seed: int | None,
        figure: Callable[[switching.Twins, int, float], tuple[float, float, float]],
    ) -> tuple[Floats, Floats]:
        """[draw, k]: each figure and its error, from the paths and its value without regimes."""
        model, clock, years = self._model, self._clock, float(horizon)
        if paths is None:
            paths = max(_PATHS_IN_ALL // model.draws, _LEAST_PATHS)
        size = count("paths", paths, 2, _limits.PATHS)
        switching.check_size(model, clock, years, size)
        known = np.broadcast_to(exact.value, (model.draws, exact.value.shape[-1]))
        seed = optional_seed(seed)
        roots = np.random.SeedSequence(seed).spawn(model.draws)

        def run(draw: int) -> list[Any]:
            row = np.array([draw])
            twins = switching.simulate(model.take(row), clock.take(row), years, size, roots[draw])
            return [figure(twins, k, value) for k, value in enumerate(known[draw])]

        found = np.reshape(in_parallel(run, range(model.draws)), (*known.shape, 3))
        check_paths(float(found[..., 2].min(initial=np.inf)), size)
        return found[..., 0], np.hypot(found[..., 1], exact.error)

    def _asymptotic(self, capitals: Floats) -> Floats:
        model, clock, kind = self._model, self._clock, np.ravel(self.mixing())
        with np.errstate(all="ignore"):
            cost = model.intensity * model.law._mean_excess(np.zeros(1))
            fast = ultimate_ruin(
                model.law, model.intensity, model.premium, model.interest, capitals
            )
            slow = theory.long_spell_ruin(
                clock.holding,
                self.regimes._entries,
                clock.speeds.T,
                cost,
                model.premium,
                capitals,
                clock.state is None,
            )
        value = np.where(kind == "fast", fast, np.where(kind == "slow", slow, np.nan))
        why = "mixing is neither fast nor slow (there is interest, say, or too low a premium)"
        return account(value.T, why, "simulate to a finite horizon")


def verdicts(model: Model, clock: Clock) -> NDArray[np.str_]:
    """Each draw's kind of mixing."""
    with np.errstate(all="ignore"):
        return theory.verdict(
            clock.holding, clock.speeds.T, model.law, model.intensity, model.premium, model.interest
        )


def require_plain(process: RiskProcess) -> None:
    """Refuse what the simulator has no place for."""
    process._refuse_function("A process with regimes")
    if np.any(process.dispersion):
        raise InputError(
            "Regimes already make the counts vary more than Poisson's, so a dispersion on top "
            "would count that twice; give a process without dispersion."
        )


def finite(horizon: float) -> float:
    """The horizon of a simulation."""
    years = number("horizon", horizon, "positive")
    if years == np.inf:
        raise InputError(
            "Regimes are simulated, which needs a finite horizon; give one, such as 10."
        )
    return years


def check_paths(carried: float, paths: int) -> None:
    """Warn if a figure rests on too few paths for its standard error to mean anything."""
    if carried < LEAST_EFFECTIVE_PATHS:
        warn(
            AccuracyWarning(
                f"A figure under regimes rests on about {carried:.0f} of its {paths:,} simulated "
                "paths, so neither it nor its standard error can be trusted; ask for more paths."
            )
        )
