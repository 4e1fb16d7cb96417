"""The reflected random walk and the reflected Lévy processes."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tailfit._arrays import AMOUNT, POSITIVE, Floats, common_shape, parameter
from tailfit._warn import warn
from tailfit.errors import AccuracyWarning, AssumptionError, InputError
from tailfit.laws import Law, require_law, typical
from tailfit.processes._extremes import Extremes
from tailfit.solvers import Model
from tailfit.solvers.extremes import Source, brownian, stable, stable_rise, storage, walk
from tailfit.theory import Jumps, stable_jumps

_FINE = 10  # a level must be this many times what the process moves in a step


class ReflectedWalk(Extremes):
    """The walk W′ = max(W + amount − release, 0), with independent amounts and releases.

    It is a deficit carried from year to year, or the waiting time in a queue. Time counts steps,
    and a cycle ends at each zero. ν(x) is the probability of an amount above x + the mean release.

    Args:
        severity: The distribution of a step's amount.
        release: What each step takes away: an amount, or a distribution with a finite mean.

    Each parameter is a number or a vector of draws. Methods return a `Result`, draws first. They
    simulate `events` events or `paths` paths a draw; `method="asymptotic"` gives instead the limit
    for high levels. `seed` fixes a simulation, and None is a fresh one.

    Examples:
        A deficit carried forward, with yearly claims of mean 1 against a premium of 1.5:

        >>> deficit = tf.ReflectedWalk(tf.Lomax(alpha=2.5, scale=1.5), release=1.5)
        >>> print(f"{deficit.maximum(30, horizon=100, method='asymptotic').value:.3f}")
        0.043
        >>> simulated = deficit.maximum(30, horizon=100, paths=2000)

    References:
        Asmussen, "Subexponential asymptotics for stochastic processes", Sections 2.1 to 2.3.
    """

    _arguments = ("severity", "release")
    severity: Law
    release: Floats | Law

    def __init__(self, severity: Law, release: ArrayLike | Law) -> None:
        kept = release if isinstance(release, Law) else parameter("release", release, POSITIVE)
        mean = np.asarray(kept.mean() if isinstance(kept, Law) else kept)
        if np.isinf(mean).any():
            raise AssumptionError("release must have a finite mean; give a tail index above 1.")
        draws = common_shape(severity=require_law("severity", severity)._draws, release=mean.shape)
        shift = np.full(draws or 1, mean)
        vars(self).update(severity=severity, release=kept, _draws=draws)
        vars(self).update(
            _jumps=Jumps(severity, np.ones(1), shift), _descent=_net(shift, severity.mean())
        )

    def _source(self, draw: int, horizon: float) -> Source:
        rows, release = np.array([draw]), self.release
        taken = release._take(rows) if isinstance(release, Law) else self._jumps.shift[draw]
        return walk(self.severity._take(rows), taken)

    def _unit(self) -> Floats:
        return typical(self.severity, self._descent.size)

    def _horizon(self, horizon: float, domain: str = POSITIVE) -> float:
        steps = super()._horizon(horizon, domain)
        if steps < np.inf and not steps.is_integer():
            raise InputError(f"A walk's horizon is a whole number of steps, but is {steps:g}.")
        return steps


class _Levy(Extremes):
    """A process that leaves and meets zero infinitely often, and is simulated in short steps."""

    height: Floats
    step: Floats
    _noise: Floats  # by draw, how far it typically moves in a step, large jumps aside
    _exact_values = False  # whether the level at a simulated point has its exact law

    def _keep(self, severity: tuple[int, ...] = (), **given: tuple[Any, str]) -> None:
        """Check and keep the parameters that are given."""
        kept = {
            name: parameter(name, value, domain)
            for name, (value, domain) in given.items()
            if value is not None or name not in ("height", "step")
        }
        shapes = {name: value.shape for name, value in kept.items()}
        vars(self).update(kept, _draws=common_shape(severity=severity, **shapes))

    def _by_draw(self, *values: ArrayLike) -> Floats:
        return np.array([np.full(self._draws or 1, value) for value in values])

    def _unit(self) -> Floats:
        return self._by_draw(self.height)[0]

    def _check_step(self, levels: Floats, peaks: bool = True) -> None:
        coarse = (levels > 0) & (levels < 0.999 * _FINE * self._noise)
        if coarse.any() and (peaks or not self._exact_values):
            lowest = np.broadcast_to(levels, coarse.shape)[coarse].min()
            warn(
                AccuracyWarning(
                    f"The process moves by about {self._noise.max():.2g} in a simulated step, "
                    f"which is too coarse for a level of {lowest:.3g}; give a shorter `step`."
                )
            )


class ReflectedLevy(_Levy):
    """Poisson jumps, a steady release and a Brownian part, reflected at zero.

    By duality its tail is the ruin probability of a reserve with Brownian noise. ν(x) is the
    intensity times the probability of a jump above x.

    Args:
        severity: The distribution of a jump.
        intensity: The rate of jumps, per year.
        release: The steady fall, per year.
        volatility: The standard deviation of a year's Brownian motion.
        height: A cycle ends at the first zero after exceeding this; the median jump by default.
        step: The mean time between simulated points. The level at them is exact, but the time
            above a level is known only to about a step. By default the release and the Brownian
            part move the process by at most a tenth of `height` in a step.

    Each parameter is a number or a vector of draws. Methods return a `Result`, draws first. They
    simulate `events` events or `paths` paths a draw; `method="asymptotic"` gives instead the limit
    for high levels. `seed` fixes a simulation, and None is a fresh one.

    Examples:
        >>> deficit = tf.ReflectedLevy(tf.Lomax(2.5, 1.5), intensity=1, release=1.5, volatility=0.5)
        >>> print(f"{deficit.tail_probability(100, method='asymptotic').value:.4f}")
        0.0036
        >>> simulated = deficit.tail_probability(10, horizon=5, paths=2000)

    References:
        Asmussen, "Subexponential asymptotics for stochastic processes", Section 2.4.
    """

    _arguments = ("severity", "intensity", "release", "volatility")
    _exact_values = True
    severity: Law
    intensity: Floats
    release: Floats
    volatility: Floats

    def __init__(
        self,
        severity: Law,
        intensity: ArrayLike,
        release: ArrayLike,
        volatility: ArrayLike = 0.0,
        *,
        height: ArrayLike | None = None,
        step: ArrayLike | None = None,
    ) -> None:
        self._keep(
            require_law("severity", severity)._draws,
            intensity=(intensity, POSITIVE),
            release=(release, POSITIVE),
            volatility=(volatility, AMOUNT),
            height=(severity.quantile(0.5) if height is None else height, POSITIVE),
            step=(step, POSITIVE),
        )
        if step is None:
            reach = self.height / _FINE
            vars(self)["step"] = 1 / np.maximum(
                (self.volatility / reach) ** 2, self.release / reach
            )
        rates, releases, noise = self._by_draw(
            self.intensity, self.release, self.volatility * np.sqrt(self.step)
        )
        vars(self).update(
            severity=severity,
            _noise=noise,
            _jumps=Jumps(severity, rates, np.zeros(1)),
            _descent=_net(releases, rates * severity.mean()),
        )

    def _source(self, draw: int, horizon: float) -> Source:
        rate, release, volatility, height, step = self._by_draw(
            self.intensity, self.release, self.volatility, self.height, self.step
        )[:, draw, None]
        model = Model(self.severity._take(np.array([draw])), rate, release, np.zeros(1))
        if volatility[0] == 0:
            return storage(model, 0.0, height[0])
        return brownian(model, volatility[0], height[0], step[0])


class ReflectedStable(_Levy):
    """A stable Lévy process that drifts down, reflected at zero.

    A year's change is `scipy.stats.levy_stable(alpha, skew, loc=-release, scale=scale)`, so that
    ν(x) = (1 + skew) Γ(α) sin(πα/2)/π · (x/scale)^−α.

    Args:
        alpha: α, the index, strictly between 1 and 2.
        scale: The scale of a year's change.
        release: The mean fall, per year.
        skew: Above −1 and at most 1, where all jumps are upward.
        height: A cycle ends at the first zero after exceeding this. By default it is the level at
            which the release begins to outweigh the noise.
        step: The time between simulated points. Their increments are exact, and the mean by which
            they miss the peaks and troughs between them is added back. By default the process
            moves by a twentieth of `height` in a step.

    Each parameter is a number or a vector of draws. Methods return a `Result`, draws first. They
    simulate `events` events or `paths` paths a draw; `method="asymptotic"` gives instead the limit
    for high levels. `seed` fixes a simulation, and None is a fresh one.

    Examples:
        >>> deficit = tf.ReflectedStable(alpha=1.5, scale=1, release=2)
        >>> print(f"{deficit.return_level(200, method='asymptotic').value:.1f}")
        18.5

    References:
        Asmussen, "Subexponential asymptotics for stochastic processes", Section 2.4.
    """

    _arguments = ("alpha", "scale", "release", "skew")
    alpha: Floats
    scale: Floats
    release: Floats
    skew: Floats

    def __init__(
        self,
        alpha: ArrayLike,
        scale: ArrayLike,
        release: ArrayLike,
        skew: ArrayLike = 1.0,
        *,
        height: ArrayLike | None = None,
        step: ArrayLike | None = None,
    ) -> None:
        self._keep(
            alpha=(alpha, POSITIVE),
            scale=(scale, POSITIVE),
            release=(release, POSITIVE),
            skew=(skew, "finite"),
            height=(height, POSITIVE),
            step=(step, POSITIVE),
        )
        index = self.alpha
        if np.any((index <= 1) | (index >= 2)):
            raise AssumptionError(
                "alpha must be strictly between 1 and 2: up to 1 the process has no mean, and at 2 "
                "it is Brownian motion, for which use ReflectedLevy."
            )
        if np.any((self.skew <= -1) | (self.skew > 1)):
            raise AssumptionError("skew must be above −1, where no jump is upward, and at most 1.")
        rise = self.scale * stable_rise(index, self.skew)
        if height is None:
            balance = np.log(rise) + np.log(rise / self.release) / (index - 1)
            vars(self)["height"] = np.exp(np.clip(balance, -200, 200))
        if step is None:
            reach = self.height / (2 * _FINE)
            vars(self)["step"] = np.minimum((reach / rise) ** index, reach / self.release)
        noise = np.maximum(rise * self.step ** (1 / index), self.release * self.step)
        vars(self).update(
            _noise=self._by_draw(noise)[0],
            _jumps=stable_jumps(index, self.scale, self.skew),
            _descent=self._by_draw(self.release)[0],
        )

    def _source(self, draw: int, horizon: float) -> Source:
        alpha, scale, skew, release, height, step = self._by_draw(
            self.alpha, self.scale, self.skew, self.release, self.height, self.step
        )[:, draw].tolist()
        if horizon < np.inf:
            # What the grid misses is added back rightly only if the path has many steps.
            step = horizon / max(math.ceil(horizon / step), 64)
        return stable(alpha, scale, skew, release, height, step)


def _net(release: Floats, inflow: Floats) -> Floats:
    """The mean descent; none where the two are equal but for rounding."""
    return np.where(release > inflow * (1 + 1e-14), release - inflow, 0.0)
