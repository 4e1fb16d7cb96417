"""An insurer's reserve: premium and interest in, claims out."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailfit import _limits
from tailfit._arrays import (
    AMOUNT,
    POSITIVE,
    PROBABILITY,
    Floats,
    checked,
    choice,
    common_shape,
    count,
    number,
    optional_seed,
    parameter,
)
from tailfit._warn import warn
from tailfit.errors import AccuracyWarning, InputError
from tailfit.laws import Law, describe, require_law
from tailfit.processes import _capital, _formulas
from tailfit.processes import reinsurance as _reinsurance
from tailfit.processes import ruin_time as _time
from tailfit.processes.premium_needed import premium_needed as _premium_needed
from tailfit.processes.result import (
    TOLERANCE,
    Result,
    check_accuracy,
    checked_tolerance,
    shaped,
    working,
)
from tailfit.processes.total import TotalClaims
from tailfit.solvers import Model, PremiumFunction, premium_rates
from tailfit.solvers.ruin import FLOOR, ruin_at, simulation
from tailfit.theory import ruin as theory

RUIN_TIMES = (1.0, 2.0, 5.0, 10.0, 20.0, 50.0)
_ARGUMENTS = ("severity", "intensity", "premium", "interest", "dispersion")


class RiskProcess:
    """The reserve R, with dR = (premium + interest · R) dt − claims, and ruin when R < 0.

    Args:
        severity: The distribution of a claim's amount.
        intensity: λ, the frequency, in claims a year.
        premium: c, in money per year. For ultimate ruin it may be a positive function of the
            reserve, the same for all draws.
        interest: δ, the force of interest on the reserve, per year and net of claims inflation.
        dispersion: d, where a year's number of claims has variance λ + dλ². Zero is Poisson.
            Otherwise claims come in clusters, and the number in any period is negative binomial.

    Each parameter is a number or a vector of draws. Methods return a `Result`, with the draws
    first. `tolerance` is the relative error allowed; a miss gives an `AccuracyWarning`.

    Examples:
        >>> light = tf.RiskProcess(tf.Exponential(mean=1), intensity=20, premium=24)
        >>> print(f"{light.ruin_probability(30).value:.4f}")  # exp(−30/6)/1.2
        0.0056
        >>> heavy = tf.RiskProcess(tf.Lomax(alpha=2.5, scale=1.5), intensity=20, premium=24)
        >>> print(f"{heavy.ruin_probability(30).value:.2f}")  # the same mean claim
        0.12

    References:
        Klüppelberg and Stadtmüller, "Ruin probabilities in the presence of heavy-tails and interest
        rates", Section 1.
    """

    severity: Law
    intensity: Floats
    premium: Floats | PremiumFunction
    interest: Floats
    dispersion: Floats
    _draws: tuple[int, ...]
    _model: Model
    _last_total: tuple[object, dict[str, list[_capital.Capitals]]] | None = None

    def __init__(
        self,
        severity: Law,
        intensity: ArrayLike,
        premium: ArrayLike | PremiumFunction,
        interest: ArrayLike = 0.0,
        dispersion: ArrayLike = 0.0,
    ) -> None:
        function = premium if callable(premium) else None
        rates = {
            "intensity": parameter("intensity", intensity, POSITIVE),
            "premium": parameter("premium", 0.0 if callable(premium) else premium, AMOUNT),
            "interest": parameter("interest", interest),
            "dispersion": parameter("dispersion", dispersion, AMOUNT),
        }
        shapes = {name: rate.shape for name, rate in rates.items()}
        draws = common_shape(severity=require_law("severity", severity)._draws, **shapes)
        intensities, premiums, interests, spreads = (np.full(draws or 1, x) for x in rates.values())
        clustering = spreads if spreads.any() else None
        model = Model(severity, intensities, premiums, interests, function, clustering)
        vars(self).update(rates, severity=severity, _draws=draws, _model=model)
        if function is not None:
            premium_rates(function, np.r_[0, model.unit[0]])
            vars(self)["premium"] = function

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A RiskProcess cannot be changed; make a new one.")

    def __repr__(self) -> str:
        names = _ARGUMENTS if self.dispersion.any() else _ARGUMENTS[:-1]
        return f"RiskProcess({', '.join(f'{n}={describe(getattr(self, n))}' for n in names)})"

    @property
    def draws(self) -> int | None:
        """The number of draws, or None when every parameter is one number."""
        return self._draws[0] if self._draws else None

    def ruin_probability(
        self,
        capital: ArrayLike,
        horizon: float = np.inf,
        method: str = "exact",
        *,
        absolute: bool = False,
        tolerance: float = TOLERANCE,
        paths: int = 20_000,
        seed: int | None = 0,
    ) -> Result:
        """ψ(u, T): the probability of ruin within the horizon, from each capital.

        Args:
            capital: u, the reserve at the start.
            horizon: T, in years.
            method: "exact"; "simulation", an independent check; "asymptotic", the leading term as
                capital grows, which can be far off and above 1; or "integral", the limit
                ∫ᵤ^∞ λS/r for a growing premium rate r. The last two give NaN, with a warning,
                for draws outside their assumptions.
            absolute: Count ruin only when the reserve falls below −c/δ, from where the premium no
                longer pays the interest on the debt. Capital may then be negative.
            tolerance: For "exact". Probabilities below 1e-30 are accurate relative to 1e-30;
                with dispersion, that floor is 1e-7.
            paths: For "simulation": the number of paths for each draw.
            seed: For "simulation"; None for a fresh one.

        Examples:
            >>> process.ruin_probability([50, 500]).value.round(4)
            array([0.0565, 0.0009])
            >>> process.ruin_probability([50, 500], method="asymptotic").value.round(4)
            array([0.0249, 0.0008])

        References:
            - Klüppelberg and Stadtmüller, "Ruin probabilities in the presence of heavy-tails and
              interest rates": equations 1.2 and 2.8 for "exact", and 1.6 and Corollary 2.4 for
              "asymptotic".
            - Asmussen, "Subexponential asymptotics for stochastic processes": Corollary 4.1,
              Proposition 4.1 and, within a horizon, Lemma 4.1.
        """
        choice("method", method, ("exact", "asymptotic", "integral", "simulation"))
        capitals = checked("capital", capital, "finite" if absolute else AMOUNT, self.draws)
        horizon, tolerance = self._horizon(horizon), checked_tolerance(tolerance)
        model, shift = self._ruin_model(absolute)
        rows = np.maximum(capitals.ravel() + shift[:, None], 0)
        error = np.zeros(rows.shape)
        if not capitals.size:
            value = error
        elif method == "exact":
            value, error = ruin_at(model, horizon, rows, working(tolerance))
            check_accuracy("ruin probability", error, np.maximum(value, model.floor), tolerance)
        elif method == "simulation":
            value, error = self._simulated(model, rows, horizon, paths, seed)
        else:
            value = _formulas.ruin(model, rows, horizon, method == "integral")
            value = _formulas.account(model, value)
        if absolute:
            lost = capitals.ravel() + shift[:, None] < 0
            value, error = np.where(lost, 1.0, value), np.where(lost, 0.0, error)
        return shaped(value, error, (*self._draws, *capitals.shape))

    def capital(
        self,
        measure: str = "ruin",
        level: ArrayLike = 0.995,
        horizon: float = 1.0,
        *,
        absolute: bool = False,
        tolerance: float = TOLERANCE,
    ) -> Result:
        """The capital needed at each level.

        Args:
            measure: "ruin", the least capital whose ruin probability within the horizon is at most
                1 − level, infinite if there is none; or "var" or "tvar", that measure of the
                horizon's total claims less its premium, undiscounted and possibly negative.
            level: The confidence level, such as 0.995.
            horizon: In years; it may be infinite for "ruin".
            absolute: For "ruin", as in `ruin_probability`, but the capital is never below zero.
            tolerance: For "ruin" relative to the capital plus the median claim; otherwise
                relative to the total claims.

        Examples:
            >>> print(f"{process.capital('var', level=0.995).value:.0f}")
            39
            >>> print(f"{process.capital('ruin', level=0.995, horizon=np.inf).value:.0f}")
            180

        References:
            - Klüppelberg and Stadtmüller, "Ruin probabilities in the presence of heavy-tails and
              interest rates", equations 1.2 and 2.8, for `"ruin"`.
            - Abate and Whitt, "The Fourier-series method for inverting transforms of probability
              distributions", for `"var"`.
            - Acerbi and Tasche, "On the coherence of expected shortfall", for `"tvar"`.
        """
        levels = checked("level", level, PROBABILITY, self.draws)
        found = np.empty((3, self._model.draws, levels.size))
        for k, each in enumerate(self._capitals(measure, levels, horizon, tolerance, absolute)):
            found[..., k] = each[:3]
        check_accuracy("capital", found[1], found[0] + found[2], tolerance)
        return shaped(found[0], found[1], (*self._draws, *levels.shape))

    def total_claims(
        self, horizon: float = 1.0, dispersion: ArrayLike | None = None
    ) -> TotalClaims:
        """The total claims of `horizon` years. `dispersion` replaces that of their number.

        Examples:
            >>> print(f"{process.total_claims().survival(40).value:.3f}")
            0.036
        """
        years = number("horizon", horizon, POSITIVE)
        return TotalClaims(
            self.severity,
            self._model.intensity.reshape(self._draws) * years,
            self.dispersion / years if dispersion is None else dispersion,
        )

    def ruin_time(
        self,
        capital: ArrayLike,
        time: ArrayLike = RUIN_TIMES,
        method: str = "exact",
        *,
        tolerance: float = TOLERANCE,
    ) -> Result:
        """P(τ ≤ time | τ < ∞): the distribution of the time τ of ruin, given that ruin comes.

        The result has the draws, then the capitals, then the times, in years. `method` is "exact",
        which is ψ(u, t)/ψ(u), or "asymptotic", its limit as capital grows.

        Examples:
            >>> within = process.ruin_time(50, time=[1, 10]).value

        References:
            Asmussen, "Subexponential asymptotics for stochastic processes", Lemma 4.1 and
            Corollaries 5.3 to 5.5: the limit with interest.
        """
        choice("method", method, ("exact", "asymptotic"))
        capitals = checked("capital", capital, AMOUNT, self.draws)
        times = checked("time", time, POSITIVE, self.draws)
        shape = (*self._draws, *capitals.shape, *times.shape)
        if method == "exact":
            law = self._ruin_times(capitals.ravel(), times.ravel(), tolerance)[0]
            check_accuracy("distribution of the ruin time", law.error, law.value, tolerance)
            return shaped(law.value, law.error, shape)
        self._refuse_function("The distribution of the ruin time")
        grid = (x.reshape(1, -1) for x in np.meshgrid(capitals, times, indexing="ij"))
        value = _formulas.account(
            self._model, _formulas.apply(self._model, theory.ruin_time, *grid)
        )
        return shaped(value, np.zeros(value.shape), shape)

    ruin_time_density = _time.density
    ruin_time_quantile = _time.quantile
    mean_ruin_time = _time.mean
    premium_needed = _premium_needed
    net = _reinsurance.net_process
    ceded = _reinsurance.ceded_process
    layer_cost = _reinsurance.layer_cost
    pure_premium = _reinsurance.pure_premium
    exhaustion = _reinsurance.exhaustion

    def extremal_index(
        self, capital: ArrayLike | None = None, *, tolerance: float = TOLERANCE
    ) -> Result:
        """θ, a rate per year that is not confined to [0, 1].

        At a capital u it is λ S(u)/ψ(u), with the exact ψ: the yearly rate of claims above u over
        the probability of ever being ruined. Without a capital it is the limit as u grows: 0
        without interest, and with interest αδ for a power tail and infinite for a lighter one.

        Examples:
            >>> earning = tf.RiskProcess(tf.Lomax(2.5, 1.5), 20, premium=24, interest=0.04)
            >>> print(f"{earning.extremal_index().value:.2f}")  # αδ
            0.10

        References:
            Asmussen, "Subexponential asymptotics for stochastic processes", Corollaries 5.1 and 5.3
            to 5.5.
        """
        model = self._model
        if capital is None:
            self._refuse_function("The limit of the extremal index")
            value = _formulas.account(model, _formulas.apply(model, theory.extremal_index))
            return shaped(value, np.zeros(value.shape), self._draws)
        capitals = checked("capital", capital, AMOUNT, self.draws)
        ruin = self.ruin_probability(capitals.ravel(), tolerance=tolerance)
        rate = model.intensity[:, None] * self.severity.survival(capitals.ravel())
        with np.errstate(all="ignore"):
            value = np.where(rate > 0, rate / np.maximum(ruin.value, 1e-300), 0.0)
            error = np.where(rate > 0, value * ruin.error / ruin.value, 0.0)
        check_accuracy("extremal index", error, value, tolerance)
        return shaped(value, error, (*self._draws, *capitals.shape))

    def sample_paths(
        self, capital: float, horizon: float = 1.0, paths: int = 10, *, seed: int | None = 0
    ) -> pd.DataFrame:
        """Plain simulated reserves, to plot: columns path, draw, time, reserve and ruined.

        Each of the `paths` paths starts from `capital` and follows a draw picked at random. It has
        a row on both sides of every claim, and ends at ruin or after `horizon` years. A `seed` of
        None is a fresh one.

        Examples:
            >>> paths = process.sample_paths(capital=10, horizon=5, paths=20)
            >>> ruined = paths.groupby("path")["ruined"].any()
        """
        self._refuse_function("A sample path")
        start = number("capital", capital, AMOUNT)
        years = number("horizon", horizon, POSITIVE)
        generator, frames = np.random.default_rng(optional_seed(seed)), []
        paths, rows = count("paths", paths, limit=_limits.HELD_PATHS), 0
        for path, draw in enumerate(generator.integers(self._model.draws, size=paths)):
            model = self._model.take(np.array([draw]))
            times, reserves = simulation.sample_path(model, start, years, generator)
            # Ruin ends a path early, so only the first few can show how long all will be.
            rows += len(times)
            _limits.PATH_ROWS.check(rows, paths / max(path + 1, min(paths, 20)))
            columns = {"time": times, "reserve": reserves, "ruined": reserves[-1] < 0}
            frames.append(pd.DataFrame({"path": path, "draw": draw, **columns}))
        return pd.concat(frames, ignore_index=True)

    def _with(self, **changes: Any) -> "RiskProcess":
        """This process with some of its arguments replaced."""
        return RiskProcess(**{name: getattr(self, name) for name in _ARGUMENTS} | changes)

    def _left_with(self, premium: Floats | float) -> "RiskProcess":
        """This process with a premium that may be negative, which only ruin and capital allow."""
        process = self._with(premium=np.maximum(premium, 0))
        model = process._model
        vars(process)["_model"] = model._replace(premium=np.full(model.draws, premium))
        return process

    def _simulated(
        self, model: Model, capitals: Floats, horizon: float, paths: int, seed: int | None
    ) -> tuple[Floats, Floats]:
        self._refuse_function("Simulation")
        paths = count("paths", paths, 2, _limits.PATHS)
        value, error, effective = simulation.simulate_ruin(
            model, capitals, horizon, paths, optional_seed(seed)
        )
        if effective.min() < 30:
            warn(
                AccuracyWarning(
                    f"A simulated ruin probability rests on about {effective.min():.0f} of its "
                    f"{paths:,} paths, so neither it nor its standard error can be trusted; use "
                    "more paths, or method='exact'."
                )
            )
        return value, error

    def _capitals(
        self,
        measure: str,
        levels: ArrayLike,
        horizon: float,
        tolerance: float,
        absolute: bool = False,
        pool: bool = False,
    ) -> list[_capital.Capitals]:
        each = tuple(np.ravel(levels).tolist())
        if not each:
            return []
        choice("measure", measure, _capital.MEASURES)
        horizon, tolerance = self._horizon(horizon), working(checked_tolerance(tolerance))
        if measure == "ruin":
            model = self._ruin_model(absolute)
            return [_capital.by_ruin(*model, level, horizon, tolerance, pool) for level in each]
        if absolute:
            raise InputError("absolute=True goes only with measure='ruin'.")
        self._refuse_function(f"Capital by {measure!r}")
        if horizon == np.inf:
            raise InputError(f"Capital by {measure!r} needs a finite horizon; give one, such as 1.")
        # The other of the two measures is mostly the next thing asked for.
        question, last = (each, horizon, tolerance, pool), self._last_total
        if last is None or last[0] != question:
            last = vars(self)["_last_total"] = question, _capital.by_total(self._model, *question)
        return last[1][measure]

    def _ruin_times(
        self, capitals: Floats, times: Floats, tolerance: float, floor: float = FLOOR
    ) -> tuple[Result, Floats]:
        """[draw, capital, time]: the exact law of the ruin time, and [draw, capital] ψ itself."""
        self._refuse_function("The distribution of the ruin time")
        if not capitals.size or not times.size:
            raise InputError("Give at least one capital and one time.")
        model, accuracy = self._model, working(checked_tolerance(tolerance))
        horizons, positions = np.unique(times, return_inverse=True)
        ever, ever_error = ruin_at(model, np.inf, capitals, 0.2 * accuracy, floor)
        # Where ruin itself is rare, a small share of it lies below the floor.
        early = float(np.clip(1e-4 * ever[ever > floor].min(initial=1), floor / 100, floor))
        # One solve for all times would have to follow any front from each to the next.
        each = [ruin_at(model, years, capitals, 0.75 * accuracy, early) for years in horizons]
        by_time = np.stack(each, axis=-1)
        with np.errstate(all="ignore"):
            # Rising in time and at most 1, like the truth.
            ratio = np.fmin(np.maximum.accumulate(by_time[0], axis=-1) / ever[..., None], 1)
            error = np.fmin((by_time[1] + ratio * ever_error[..., None]) / ever[..., None], 1)
        return Result(ratio[..., positions], error[..., positions]), ever

    def _ruin_model(self, absolute: bool) -> tuple[Model, Floats]:
        """Absolute ruin is ordinary ruin without premium, from c/δ more capital."""
        model = self._model
        if not absolute:
            return model, np.zeros(model.draws)
        self._refuse_function("Absolute ruin")
        if np.any(model.interest <= 0):
            raise InputError(
                "Absolute ruin needs positive interest; give it, or drop absolute=True."
            )
        return model._replace(premium=np.zeros(model.draws)), model.premium / model.interest

    def _horizon(self, horizon: float) -> float:
        years = number("horizon", horizon, "positive")
        if years < np.inf:
            self._refuse_function("A finite horizon")
            _limits.FINITE_HORIZON.check(years)
        return years

    def _refuse_function(self, what: str) -> None:
        if self._model.function is not None:
            raise InputError(
                f"{what} needs a constant premium; a premium function gives only ultimate ruin, "
                "with horizon=float('inf')."
            )
