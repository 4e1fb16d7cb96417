"""An insurer's reserve when the premium is repriced from the claims."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailfit import _limits
from tailfit._arrays import (
    AMOUNT,
    POSITIVE,
    Flags,
    Floats,
    checked,
    choice,
    common_shape,
    count,
    number,
    optional_seed,
    parameter,
)
from tailfit.errors import AssumptionError, InputError
from tailfit.laws import Law, describe, require_law
from tailfit.processes import _repriced_ruin, _theorems
from tailfit.processes.result import Result, shaped
from tailfit.processes.rules import (
    FixedPremium,
    History,
    PremiumRule,
    RunningMean,
    WeightedYears,
    require_rule,
)
from tailfit.solvers import Model
from tailfit.solvers.ruin_time import ruined_paths
from tailfit.theory import Transform, generating, premiums

_HEAVY = "the claims are heavy-tailed and have no moment generating function"
_INTEREST = "there is interest"
_CERTAIN = "the premium does not exceed the expected claims, so that ruin is certain"
_NO_ROOT = "the equation of the adjustment coefficient has no root, so that one claim causes ruin"


class AdaptiveProcess:
    """The reserve of `RiskProcess`, with a premium that follows the claims by a rule.

    Args:
        severity: The distribution of a claim's amount.
        intensity: λ, the Poisson rate of claims, per year.
        loading: η. The premium is 1 + η times the rule's estimate of the claims a year.
        rule: `FixedPremium()`, `RunningMean()`, `MovingWindow(years)` or `WeightedYears(weights)`.
        interest: δ, the force of interest on the reserve.
        history: The total claims of each year before the start, oldest first, the same for all
            draws. A year that a rule needs and the history lacks counts at the history's mean, or
            without a history at the expected claims.

    Each parameter is a number or a vector of draws, and results have the draws first. The formulas
    need zero interest. A draw outside a formula's assumptions gets NaN and an `AssumptionWarning`;
    if all do, it is an error.

    Examples:
        >>> severity = tf.Exponential(mean=1)
        >>> rated = tf.AdaptiveProcess(severity, intensity=20, loading=0.2, rule=tf.RunningMean())
        >>> print(f"{rated.adjustment_coefficient().value:.4f}")  # a fixed premium has 1/6
        0.1909
        >>> ruin = rated.ruin_probability(30, horizon=5, paths=2000)

    References:
        Asmussen, "On the ruin problem for some adapted premium rules".
    """

    severity: Law
    intensity: Floats
    loading: Floats
    rule: PremiumRule
    interest: Floats
    history: Floats | None
    _draws: tuple[int, ...]
    _model: Model  # its premium is the rule's mean in the long run
    _loadings: Floats  # that premium's loading on the expected claims
    _histories: list[History]

    def __init__(
        self,
        severity: Law,
        intensity: ArrayLike,
        loading: ArrayLike,
        rule: PremiumRule,
        interest: ArrayLike = 0.0,
        history: ArrayLike | None = None,
    ) -> None:
        rates = {
            "intensity": parameter("intensity", intensity, POSITIVE),
            "loading": parameter("loading", loading),
            "interest": parameter("interest", interest),
        }
        if np.any(rates["loading"] <= -1):
            raise InputError("loading must be above −1; for a premium of 120% of claims give 0.2.")
        shapes = {name: rate.shape for name, rate in rates.items()}
        draws = common_shape(severity=require_law("severity", severity)._draws, **shapes)
        intensities, loadings, interests = (np.full(draws or 1, rate) for rate in rates.values())
        require_rule("rule", rule)
        costs, past = (
            intensities * severity.mean(),
            None if history is None else History.of(history),
        )
        if past is None and np.isinf(costs).any() and not isinstance(rule, RunningMean):
            raise InputError(
                "The claims have no finite mean from which to set the first premium; give a "
                "history, or limit each claim with Capped."
            )
        premium = (1 + loadings) * costs
        if past is not None and isinstance(rule, FixedPremium):
            premium = (1 + loadings) * past.mean
            loadings = premium / costs - 1
        vars(self).update(
            rates,
            severity=severity,
            rule=rule,
            history=None if past is None else past.totals,
            _draws=draws,
            _model=Model(severity, intensities, premium, interests),
            _loadings=loadings,
            _histories=[past or History(float(cost), 0.0, np.empty(0)) for cost in costs],
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("An AdaptiveProcess cannot be changed; make a new one.")

    def __repr__(self) -> str:
        names = ("severity", "intensity", "loading", "rule", "interest")
        past = "" if self.history is None else f", history=<{self.history.size} years>"
        shown = ", ".join(f"{name}={describe(getattr(self, name))}" for name in names)
        return f"AdaptiveProcess({shown}{past})"

    @property
    def draws(self) -> int | None:
        """The number of draws, or None when every parameter is one number."""
        return self._draws[0] if self._draws else None

    def ruin_probability(
        self,
        capital: ArrayLike,
        horizon: float = np.inf,
        method: str = "importance",
        *,
        paths: int = 20_000,
        seed: int | None = 0,
    ) -> Result:
        """ψ(u, T) by simulation, for any severity, rule and interest, with its standard error.

        Args:
            capital: u, the reserve at the start.
            horizon: T, in years.
            method: "importance" draws paths along the likeliest ways to ruin, and stays efficient
                however rare ruin is. "crude" counts ruined paths, and needs a finite horizon.
            paths: The number of paths for each draw and capital.
            seed: None for a fresh one.

        References:
            Asmussen, "On the ruin problem for some adapted premium rules", Section 2.2: the
            importance sampler.
        """
        crude = choice("method", method, ("importance", "crude")) == "crude"
        capitals = checked("capital", capital, AMOUNT, self.draws)
        years, paths = (
            number("horizon", horizon, "positive"),
            count("paths", paths, 2, _limits.PATHS),
        )
        loadings = np.broadcast_to(self.loading, self._model.draws)
        pricings = [
            past.pricing([self.rule], loading, interest)
            for past, loading, interest in zip(
                self._histories, loadings, self._model.interest, strict=True
            )
        ]
        found = _repriced_ruin.simulate(
            self._model, pricings, capitals.ravel(), years, crude, paths, optional_seed(seed)
        )
        return shaped(found.value, found.error, (*self._draws, *capitals.shape))

    def adjustment_coefficient(self, method: str = "exact") -> Result:
        """γ = −lim log ψ(u)/u for light-tailed claims, in one over money; 0 if ruin is certain.

        For the fixed premium it solves φ(γ) = 1 + (1 + η) γ m, and for the running mean
        E[e^(γU)/(1 + (1 + η) γU)] = 1 (Theorem 3), which gives more (Theorem 4). For a yearly rule
        it is the abscissa at which φ ends (Theorem 5): the most that any rule can reach, and
        infinite for bounded claims. `method="expansion"` gives the first two to the second power
        of η (Proposition 1).

        References:
            Asmussen, "On the ruin problem for some adapted premium rules", Theorems 3 to 5 and
            Proposition 1.
        """
        what = "The adjustment coefficient"
        if choice("method", method, ("exact", "expansion")) == "exact":
            inside = _theorems.covered(what, self._against_light())
            found = _theorems.coefficient(self._model, self._loadings, self.rule, inside)
            return shaped(found.value, found.error, self._draws)
        running = self._running("The expansion", any_history=True)
        inside = _theorems.covered("The expansion", self._against_light() | self._certain())
        with np.errstate(all="ignore"):
            value = premiums.expansion(self.severity, self._loadings, running)
        return self._formula(value, inside, ())

    def cramer_lundberg(self, capital: ArrayLike) -> Result:
        """C e^(−γu), which ψ(u) approaches for a fixed premium and light-tailed claims.

        References:
            Asmussen, "On the ruin problem for some adapted premium rules", equation 1.7.
        """
        what, capitals = (
            "The Cramér-Lundberg approximation",
            checked("capital", capital, AMOUNT, self.draws),
        )
        if not isinstance(self.rule, FixedPremium):
            raise AssumptionError(
                f"{what} is for FixedPremium(); of other rules only the exponent is known, from "
                "adjustment_coefficient."
            )

        def constants(claim: Transform, loading: float) -> Floats:
            root = premiums.fixed_coefficient(claim, loading)
            if root == claim.abscissa:
                return np.array([0.0, root])
            return np.array([premiums.cramer_lundberg_constant(claim, loading, root), root])

        inside = _theorems.covered(what, self._against_light() | self._certain())
        found = _theorems.each_draw("constant", self.severity, inside, constants, self._loadings)
        constant, root = found.value.T[..., None]
        inside = _theorems.covered(what, {_NO_ROOT: constant[:, 0] == 0}) & inside
        return self._formula(constant * np.exp(-root * capitals.ravel()), inside, capitals.shape)

    def likeliest_path(self, capital: float, steps: int = 100) -> pd.DataFrame:
        """How ruin comes from a large capital, for light-tailed claims.

        There are `steps` rows for each draw, evenly spaced up to the time of ruin. At each `time`,
        the claims' density is multiplied by e^(`tilt` · amount). They then arrive at the rate
        `intensity` and cost `claims` a year, against a `premium` a year; that gives the `reserve`.
        Under the running mean, too few claims first lower the premium, and too many then follow.

        References:
            Asmussen, "On the ruin problem for some adapted premium rules", Section 2.2.
        """
        what, start = "The likeliest path", number("capital", capital, POSITIVE)
        running, steps = self._running(what), count("steps", steps)
        _limits.PATH_ROWS.check(steps, self._model.draws, asked="A row for each step and draw")
        shares = np.arange(1, steps + 1) / steps
        inside = _theorems.covered(what, self._against_light() | self._certain())
        rows, rootless = np.flatnonzero(inside), np.zeros(len(inside), bool)
        table = np.full((6, len(inside), steps), np.nan)
        for d, claim in zip(rows, generating.transforms(self.severity, rows, 2), strict=True):
            root = _theorems.solver(self.rule)(claim, self._loadings[d])
            rootless[d], rate = root == claim.abscissa, self._model.intensity[d]
            if not rootless[d]:
                time, path = premiums.likeliest_path(
                    claim, self._loadings[d], root, shares, running
                )
                table[0, d] = shares * time * start / rate
                table[1:, d] = path * np.array([[1], [rate], [rate], [rate], [start]])
        _theorems.covered(what, {_NO_ROOT: rootless})
        names = ("time", "tilt", "intensity", "claims", "premium", "reserve")
        columns = dict(zip(names, table.reshape(6, -1), strict=True))
        return pd.DataFrame({"draw": np.repeat(np.arange(len(inside)), steps), **columns})

    def asymptotic_lower_bound(self, capital: ArrayLike) -> Result:
        """∫ᵤ^∞ S/(ηm), the limit for a fixed premium, which no rule improves on.

        It is for subexponential claims, and a bound only as capital grows without limit: at a given
        capital the ruin probability may lie on either side of it. It is not capped at 1.

        References:
            Asmussen, "On the ruin problem for some adapted premium rules", Theorem 1.
        """
        capitals, model = checked("capital", capital, AMOUNT, self.draws), self._model
        obstacles = {
            "the claims are light-tailed or bounded": generating.light(model.law, model.draws),
            "the claims have no finite mean": np.isinf(model.intensity * model.law.mean()),
            _INTEREST: model.interest != 0,
        }
        inside = _theorems.covered("The lower bound", obstacles | self._certain())
        with np.errstate(all="ignore"):
            value = premiums.lower_bound(*model[:3], capitals.reshape(-1, 1))
        return self._formula(value.T, inside, capitals.shape)

    def diffusion_limit(self, capital: ArrayLike, horizon: float = np.inf) -> Result:
        """The ruin probability as the loading falls: exp(−2ηm₁u/m₂), or less within a horizon.

        The fixed premium and the running mean have the same limit.

        References:
            Asmussen, "On the ruin problem for some adapted premium rules", Propositions 2 and 3.
        """
        capitals = checked("capital", capital, AMOUNT, self.draws)
        years = number("horizon", horizon, "positive")
        inside, money, time = self._diffusion()
        with np.errstate(all="ignore"):
            value = premiums.diffusion_ruin(
                capitals.ravel() / money[:, None], years / time[:, None]
            )
        return self._formula(value, inside, capitals.shape)

    def diffusion_paths(
        self, capital: float, paths: int = 10, steps: int = 200, *, seed: int | None = 0
    ) -> pd.DataFrame:
        """Paths of the diffusion limit given ruin (Theorem 6), each in `steps` steps up to ruin.

        The columns are path, draw, time, reserve, `excess` and `likeliest`. The excess is the
        claims so far less their expectation, and `likeliest` the curve that it follows from a large
        capital (Corollary 1). Each path's draw is picked in proportion to its probability of ruin.

        References:
            Asmussen, "On the ruin problem for some adapted premium rules", Theorem 6, with its
            stopping time corrected, and Corollary 1.
        """
        start = number("capital", capital, POSITIVE)
        paths, steps = count("paths", paths), count("steps", steps, least=2)
        _limits.PATH_ROWS.check(paths, steps + 1, asked="A row for each step and path")
        inside, money, time = self._diffusion()
        generator, rows = np.random.default_rng(optional_seed(seed)), np.flatnonzero(inside)
        chances = np.exp(2 * start * (1 / money[rows].max() - 1 / money[rows]))
        picked = generator.choice(rows, paths, p=chances / chances.sum())
        unit, running = money[picked, None], isinstance(self.rule, RunningMean)
        times, reserves, noise = ruined_paths(start / unit[:, 0], steps, running, generator)
        usual = premiums.diffusion_noise(start / unit, times) if running else 2 * times
        columns = {
            "path": np.repeat(np.arange(paths), steps + 1),
            "draw": np.repeat(picked, steps + 1),
            "time": times * time[picked, None],
            "reserve": reserves * unit,
            "excess": noise * unit,
            "likeliest": usual * unit,
        }
        return pd.DataFrame({name: np.ravel(values) for name, values in columns.items()})

    def _diffusion(self) -> tuple[Flags, Floats, Floats]:
        """The draws that have a diffusion limit, and its units of money and time."""
        what, model = "The diffusion limit", self._model
        self._running(what)
        obstacles = {
            "the claims have no finite variance": np.full(model.draws, model.law.tail_index <= 2),
            _INTEREST: model.interest != 0,
        }
        inside = _theorems.covered(what, obstacles | self._certain())
        with np.errstate(all="ignore"):
            return inside, *premiums.diffusion_units(model.law, model.intensity, self._loadings)

    def _running(self, what: str, any_history: bool = False) -> bool:
        """Whether the rule is the running mean; it must be that or the fixed premium."""
        running = isinstance(self.rule, RunningMean)
        if isinstance(self.rule, WeightedYears):
            raise AssumptionError(
                f"{what} is known only for FixedPremium() and RunningMean(); {_theorems.INSTEAD}."
            )
        if running and self.history is not None and not any_history:
            raise AssumptionError(
                f"{what} is for a running mean that starts without a history; give history=None."
            )
        return running

    def _against_light(self) -> dict[str, Flags]:
        model = self._model
        return {_HEAVY: ~generating.light(model.law, model.draws), _INTEREST: model.interest != 0}

    def _certain(self) -> dict[str, Flags]:
        return {_CERTAIN: self._loadings <= 0}

    def _formula(self, values: Floats, inside: Flags, shape: tuple[int, ...]) -> Result:
        value = np.where(inside, values.T, np.nan).T
        return shaped(value, np.zeros(value.shape), (*self._draws, *shape))
