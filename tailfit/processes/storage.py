"""The storage process, which is dual to the risk process."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from tailfit._arrays import AMOUNT, Flags, Floats, choice, number, parameter
from tailfit.errors import AssumptionError, InputError
from tailfit.laws import Law
from tailfit.processes._extremes import Extremes
from tailfit.processes._reflected import Figures, Reasons
from tailfit.processes._simulated import EVENTS, PATHS
from tailfit.processes.result import TOLERANCE, Result, check_accuracy
from tailfit.processes.risk import RiskProcess
from tailfit.solvers import REMOTE, Model, PremiumFunction
from tailfit.solvers.extremes import Source, drop, storage
from tailfit.solvers.ruin import ruin_curves
from tailfit.theory import extremes as theory


class StorageProcess(Extremes):
    """The content V of a store that Poisson inputs fill and a release rate r(V) drains.

    It is dual to the risk process with the inputs as claims and r as premium rate: P(V_T > u) from
    an empty store is the probability of ruin within T from capital u. ν(x) is the intensity times
    the probability of an input above x.

    Args:
        severity: The distribution of an input.
        intensity: λ, the rate of inputs, per year.
        release: c, per year, or a positive function of the content, the same for all draws.
        interest: δ, the further release per year and unit of content: r(x) = c + δx.
        dispersion: As for `RiskProcess`. The claims that come together count as one jump.
        base: A cycle ends when the content falls to this. A store that seldom or never empties
            needs a positive one for its cycles and clusters, well below the levels of interest.

    Each parameter but `base` is a number or a vector of draws. Methods return a `Result`, draws
    first. Where there is no exact value they simulate `events` events or `paths` paths a draw;
    `method="asymptotic"` gives the limit for high levels. `seed` fixes a simulation, and None is a
    fresh one.

    Examples:
        >>> store = tf.StorageProcess(tf.Exponential(mean=1), intensity=1, release=1.2)
        >>> print(f"{store.tail_probability(10).value:.3f}")  # exp(−10/6)/1.2
        0.157
        >>> print(f"{store.cycle_length().value:.1f}")
        6.0

    References:
        Asmussen, "Subexponential asymptotics for stochastic processes", Sections 3 and 5.
    """

    _arguments = ("severity", "intensity", "release", "interest", "dispersion")
    severity: Law
    intensity: Floats
    release: Floats | PremiumFunction
    interest: Floats
    dispersion: Floats
    base: float
    _risk: RiskProcess
    _model: Model
    _irregular: Flags  # the release rate neither settles nor grows

    def __init__(
        self,
        severity: Law,
        intensity: ArrayLike,
        release: ArrayLike | PremiumFunction,
        interest: ArrayLike = 0.0,
        dispersion: ArrayLike = 0.0,
        *,
        base: float = 0.0,
    ) -> None:
        rate = release if callable(release) else parameter("release", release, AMOUNT)
        risk = RiskProcess(severity, intensity, rate, interest, dispersion)
        model = risk._model
        if model.function is not None and np.any(model.interest < 0):
            raise InputError("A release function cannot go with negative interest; include it.")
        doomed, (growing, settled) = model.doomed(), model.trend()
        with np.errstate(all="ignore"):
            net = model.final_premium() - model.intensity * severity.mean()
        vars(self).update(
            {name: getattr(risk, name) for name in self._arguments if name != "release"},
            release=rate,
            base=number("base", base, AMOUNT),
            _risk=risk,
            _model=model,
            _draws=risk._draws,
            _jumps=theory.Jumps(severity, model.intensity, np.zeros(1)),
            _descent=np.select([doomed, growing], [0.0, np.inf], net),
            _irregular=~(growing | settled | doomed),
        )

    @classmethod
    def dual_to(cls, process: RiskProcess, *, base: float = 0.0) -> Self:
        """The store whose inputs are this risk process's claims, and its release the premium.

        `base` is as for the class.

        References:
            Asmussen, "Subexponential asymptotics for stochastic processes", equation 1.4.
        """
        if not isinstance(process, RiskProcess):
            raise InputError(f"process must be a RiskProcess, but is a {type(process).__name__}.")
        rates = process.intensity, process.premium, process.interest, process.dispersion
        return cls(process.severity, *rates, base=base)

    def tail_probability(
        self,
        level: ArrayLike,
        horizon: float = np.inf,
        method: str = "exact",
        *,
        events: int = EVENTS,
        paths: int = PATHS,
        seed: int | None = 0,
        tolerance: float = TOLERANCE,
    ) -> Result:
        """The probability of being above each level at the horizon, from empty, or in the long run.

        "exact", "asymptotic" and "integral" are those of `RiskProcess.ruin_probability`, by
        duality. "simulation" follows the store itself, and covers a release function at a finite
        horizon too.

        References:
            Asmussen, "Subexponential asymptotics for stochastic processes", equation 1.4.
        """
        choice("method", method, ("exact", "asymptotic", "integral", "simulation"))
        if method == "simulation":
            options = {"events": events, "paths": paths}
            return super().tail_probability(level, horizon, method, seed=seed, **options)
        if self._model.function is not None and self._horizon(horizon, "positive") < np.inf:
            raise InputError("A release function at a finite horizon needs method='simulation'.")
        return self._risk.ruin_probability(
            self._levels(level), horizon, method, tolerance=tolerance
        )

    def asymptotic_density(self, level: ArrayLike) -> Result:
        """The limit of the stationary density.

        It is ν(x)/(r(∞) − λm) for inputs of mean m, or ν(x)/r(x) if r grows without bound.

        References:
            Asmussen, "Subexponential asymptotics for stochastic processes", Theorem 3.2.
        """

        def density(x: Floats) -> Floats:
            rate = self._model.rate(x)
            speed = np.where(np.isinf(self._descent), rate, self._descent)
            return theory.jump_rate(self._jumps, x) / speed

        levels = self._levels(level)
        return self._shaped(self._formula(density, levels), levels)

    def cycle_length(self, *, events: int = EVENTS, seed: int | None = 0) -> Result:
        """μ, the mean length of a cycle; infinite without a stationary distribution.

        It is exact for a `base` of zero, as a cycle then holds one wait for an input. Otherwise it
        is simulated.

        References:
            Asmussen, "Subexponential asymptotics for stochastic processes", Theorem 3.1, in which μ
            appears.
        """
        if self.base > 0:
            return super().cycle_length(events=events, seed=seed)
        self._require_emptying()
        model, beta = self._model, np.maximum(self._model.companions, 1e-100)
        # The share of idle time is 1 − ψ(0), so the smaller it is, the more digits ψ needs.
        busy = self._tails(model, np.zeros((1, 1)), TOLERANCE)[0].ravel()
        accuracy = np.maximum(TOLERANCE / 2 * (1 - busy), 1e-7)
        busy, error = self._tails(model, np.zeros((1, 1)), accuracy)
        with np.errstate(all="ignore"):
            idle = 1 - busy.ravel()
            value = beta / (np.log1p(beta) * model.intensity * idle)
            error = np.where(self._stable, value * error.ravel() / idle, 0.0)
        check_accuracy("mean length of a cycle", error, value, TOLERANCE)
        return self._shaped((value, error))

    def extremal_index(
        self,
        level: ArrayLike | None = None,
        method: str = "exact",
        *,
        events: int = EVENTS,
        seed: int | None = 0,
    ) -> Result:
        """θ, a rate per year: ν(x) over the long-run probability of being above x, or its limit.

        `method` is that of the probability. Without a level the result is the limit: 0 for a
        bounded release, and for c + δx it is αδ for a power tail and infinite for a lighter one.
        For a function it is read off at vast levels.

        References:
            Asmussen, "Subexponential asymptotics for stochastic processes", Corollaries 5.1 and 5.3
            to 5.5.
        """
        if level is not None and method == "exact":
            return self._risk.extremal_index(self._levels(level))
        return super().extremal_index(level, method, events=events, seed=seed)

    def _source(self, draw: int, horizon: float) -> Source:
        if horizon == np.inf and self.base == 0:
            self._require_emptying()
        return storage(self._model.take(np.array([draw])), self.base, self.base)

    def _unit(self) -> Floats:
        return self._model.unit

    def _outside(self) -> Reasons:
        # With a linear release the results hold for any tail index, as the ruin formula does.
        endless = np.isinf(self.severity.mean()) & (self._model.interest == 0) & self._stable
        return super()._outside() | {
            "the release rate neither tends to a limit nor grows without bound": self._irregular,
            "the inputs have no finite mean, which is covered only with `interest`": endless,
        }

    def _drop(self, level: Floats, time: Floats) -> Floats:
        model, growing = self._model, np.isinf(self._descent)
        drops = theory.linear_drop(model.premium, model.interest, level, time)
        if model.function is not None:
            for draw in np.flatnonzero(growing):
                own = model.take(np.array([draw]))
                drops[:, draw] = drop(own, level[:, 0], time[:, 0])
        return np.where(growing, drops, self._descent * time)

    def _limit_index(self) -> Floats:
        model, index = self._model, self.severity._tail_index()
        if model.function is None:
            return np.where(model.interest > 0, model.interest * index, 0.0)
        # By Corollary 4.1(ii), θ(x) ~ r(x) α/x for a power tail, and r(x)/γ(x) for a lighter one.
        levels = REMOTE[[0, -1]] * model.unit
        hazard = np.where(np.isfinite(index), index / levels, 1 / model.law._mean_excess(levels))
        near, far = np.minimum(model.rate(levels), 1e200) * hazard
        vast = model.rate(levels)[-1] >= 1e200
        cases = [vast | (far > 1.5 * near), far < near / 1.5, np.abs(far / near - 1) < 1e-3]
        limit = np.select(cases, [np.inf, 0.0, far], np.nan)
        if np.any(np.isnan(limit) & self._stable & np.isinf(self._descent)):
            raise AssumptionError(
                "The extremal index settles too slowly for its limit to be read off; give a level."
            )
        return np.where(np.isinf(self._descent), limit, 0.0)

    def _excess(self, amounts: Floats, events: int, seed: int | None) -> Figures:
        """The stationary content, plus for a bounded release the later rise (Corollary 5.1)."""
        model, bounded = self._model, np.isfinite(self._descent)
        value, error = self._tails(model, amounts[None], TOLERANCE / 4)
        rows = np.flatnonzero(bounded & self._stable)
        for k, amount in enumerate(amounts if rows.size else []):
            own, points = model.take(rows), amount * theory.SHARES[None]
            before = after = self._tails(own, points, TOLERANCE / 4)
            if model.function is not None:
                steady = own._replace(premium=own.final_premium(), function=None)
                after = self._tails(steady, points, TOLERANCE / 4)
            value[rows, k], rough = theory.sum_survival(before[0], after[0])
            higher = theory.sum_survival(before[0] + before[1], after[0] + after[1])[0]
            error[rows, k] = rough + np.abs(higher - value[rows, k])
        check_accuracy("excess of the maximum", error, np.maximum(value, model.floor), TOLERANCE)
        return value, error

    @staticmethod
    def _tails(model: Model, levels: Floats, tolerance: Floats | float) -> Figures:
        reach = np.full(model.draws, levels.max())
        return ruin_curves(model, np.inf, reach, tolerance).at(levels)

    def _require_emptying(self) -> None:
        if self._model.function is None and np.any(self._stable & (self._model.premium == 0)):
            raise InputError(
                "A store with no release but interest never empties, so it has no cycles from "
                "zero; give a positive `base`, such as its typical content."
            )
