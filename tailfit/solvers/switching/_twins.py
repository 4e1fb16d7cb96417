"""Ruin and total claims under regimes, by conditional Monte Carlo beside a steady twin.

All claims but the largest are simulated, and the chance that the largest does the rest is exact
(Mecke's formula, as in `simulation`). Each path runs twice on the same claims, by the regimes'
clock and by a steady one. The exact solvers know the steady answer, so only the difference that
regimes make is left to chance.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from tailfit import _limits
from tailfit._arrays import Floats
from tailfit.errors import InputError
from tailfit.laws import Law
from tailfit.solvers._batch import chunks, in_parallel
from tailfit.solvers._model import Model
from tailfit.solvers.switching._clock import (
    AFTER,
    DEFICIT,
    EXPECTED,
    FIELDS,
    GROWTH,
    TOTAL,
    Clock,
    by_rarity,
    claim_paths,
)

_BLOCK = 10_000  # paths that share a stream of random numbers


class Estimate(NamedTuple):
    """A figure, each [path, draw]'s influence on it, and how many paths in effect carry it."""

    value: float
    influence: Floats
    effective: float


class Paths:
    """The paths of one clock, with axes [path, draw]. Every figure is that of the draws pooled."""

    def __init__(self, law: Law, fields: Floats, rarest: Floats) -> None:
        self.law, self.fields, self.rarest = law, fields, rarest
        self.room = np.exp(-rarest)  # the chance that one more claim is the largest

    def ruin(self, capital: float) -> Floats:
        """Each path's estimate of the probability of ruin."""
        fields = self.fields
        with np.errstate(all="ignore"):
            needed = np.maximum(capital - fields[AFTER:GROWTH], 0) * fields[GROWTH:]
            chance = np.minimum(np.exp(self.law._log_survival(needed)), self.room).mean(axis=0)
        return fields[EXPECTED] * np.where(fields[DEFICIT] > capital, self.room, chance)

    def exceeding(self, amount: float) -> Floats:
        """Each path's estimate of the probability that the total claims exceed the amount."""
        with np.errstate(all="ignore"):
            chance = np.exp(self.law._log_survival(np.maximum(amount - self.fields[TOTAL], 0)))
        return self.fields[EXPECTED] * np.minimum(chance, self.room)

    def stop_loss(self, amount: float) -> Floats:
        """Each path's estimate of the mean of what the total claims exceed the amount by."""
        left = amount - self.fields[TOTAL]
        least = np.maximum(left, self._largest)
        with np.errstate(all="ignore"):
            return self.fields[EXPECTED] * (self.law._stop_loss(least) + (least - left) * self.room)

    def capital(self, measure: str, probability: float, guess: float) -> Estimate:
        """The capital for "ruin", or the "var" or "tvar" of the total claims. `guess` is > 0."""
        estimates = self.ruin if measure == "ruin" else self.exceeding
        seen: dict[float, float] = {}

        def solve(target: float, start: float, accuracy: float) -> float:
            def gap(x: float) -> float:
                if x not in seen:
                    seen[x] = max(float(estimates(x).mean()), 1e-300)
                ratio = float(np.log(seen[x] / target))
                return 0.0 if abs(ratio) < accuracy else ratio

            near, step = start, 1.15
            while gap(near) != 0:
                far = near * step if gap(near) > 0 else near / step
                if far > 1e280:
                    return np.inf
                if far < 1e-3 * start and gap(0.0) <= 0:
                    return 0.0
                if gap(far) * gap(near) <= 0:
                    return float(
                        scipy.optimize.brentq(gap, near, far, xtol=1e-9 * min(near, far), rtol=1e-5)
                    )
                near, step = far, min(step**2, 1e10)
            return near

        # An error in the probability that is far below the standard error is of no account.
        value = solve(probability, guess, 0.03 / np.sqrt(self.rarest.size))
        if np.isinf(value):
            return Estimate(value, np.zeros(self.rarest.shape), np.inf)
        each = estimates(value)
        carried = effective(each) if value > 0 else np.inf
        if measure == "tvar":
            beyond = self.stop_loss(value) / probability
            return Estimate(value + float(beyond.mean()), beyond, carried)
        if value == 0:
            return Estimate(value, np.zeros(each.shape), carried)
        # A path moves the root by its own estimate over the curve's slope. A chord gives that.
        further = solve(0.7 * probability, value, 0.15)
        fall = np.log(probability / seen.get(further, 0.7 * probability))
        run = (further - value) / max(fall, 0.1) if np.isfinite(further) else value
        return Estimate(value, each * (run / probability), carried)

    @cached_property
    def _largest(self) -> Floats:
        with np.errstate(all="ignore"):
            return self.law._inverse(-self.rarest)


class Twins(NamedTuple):
    """The same claims, arriving by a steady clock and by the regimes'."""

    steady: Paths
    switching: Paths

    def ruin(self, capital: float, exact: float) -> tuple[float, float, float]:
        """Ruin under regimes, its standard error and effective paths, given that without them."""
        own = self.switching.ruin(capital)
        controlled = own - self.steady.ruin(capital) + exact
        # Where regimes make ruin much rarer, the twin would only add its own noise.
        best = min(controlled, own, key=standard_error)
        return float(np.clip(best.mean(), 0, 1)), standard_error(best), effective(own)

    def change(self, measure: str, probability: float, exact: float) -> tuple[float, float, float]:
        """What regimes add to a capital, its standard error and effective paths.

        `exact` is the capital without regimes; for "var" and "tvar", with the premium added back.
        The change is NaN where that is infinite.
        """
        if np.isinf(exact):
            return np.nan, 0.0, np.inf
        guess = exact if exact > 0 else float(np.median(self.steady._largest)) or 1.0
        steady = self.steady.capital(measure, probability, guess)
        switching = self.switching.capital(measure, probability, guess)
        if np.isinf(switching.value) or np.isinf(steady.value):
            return switching.value - exact, 0.0, np.inf
        error = standard_error(switching.influence - steady.influence)
        change = max(switching.value - steady.value, -exact)
        if (alone := standard_error(switching.influence)) < 0.7 * error:
            change, error = switching.value - exact, alone
        return change, error, switching.effective


def standard_error(values: Floats) -> float:
    """That of the mean of [path, draw] values, for these draws."""
    return float(np.sqrt(values.var(axis=0, ddof=1).mean() / values.size))


def effective(values: Floats) -> float:
    """How many equal values would give a mean as steady as that of these."""
    scaled = values / max(values.max(), 1e-300)
    return float(scaled.sum() ** 2 / max(np.sum(scaled**2), 1e-300))


def events(model: Model, clock: Clock, horizon: float) -> Floats:
    """About how many claims and spells a path of each draw has, at most on average."""
    with np.errstate(all="ignore"):
        means = [law._limited_mean(np.full(model.draws, horizon)) for law in clock.holding]
    speed = np.maximum(np.sum(clock.shares * clock.speeds, axis=1), 1)
    return horizon * (model.intensity * speed + np.sum(clock.shares.T / means, axis=0))


def check_size(model: Model, clock: Clock, horizon: float, paths: int) -> None:
    """Refuse a simulation that would not end, or whose present values would overflow."""
    each = events(model, clock, horizon)
    _limits.check_events(paths, each.sum(), each.max())
    if np.min(model.interest) * horizon < -300:
        raise InputError("The horizon is too long for this negative interest; shorten it.")


def simulate(
    model: Model, clock: Clock, horizon: float, paths: int, root: np.random.SeedSequence
) -> Twins:
    """Run `paths` paths for each draw."""
    _limits.HELD_PATHS.check(paths, model.draws)
    fields = np.empty((2, FIELDS, paths, model.draws))
    rarest = np.empty((2, paths, model.draws))
    jobs = [(rows, k) for rows in chunks(np.arange(model.draws)) for k in range(0, paths, _BLOCK)]

    def run(job: int) -> None:
        rows, first = jobs[job]
        seed = np.random.SeedSequence(root.entropy, spawn_key=(*root.spawn_key, job))
        part, generator = model.take(rows), np.random.default_rng(seed)
        tables, amounts = clock.take(rows).tables(horizon), by_rarity(part.law, len(rows))
        terms = np.column_stack([part.intensity, part.premium, part.interest])
        size = min(_BLOCK, paths - first)
        for k, row in enumerate(rows):
            own = tuple(table[k] for table in tables)
            found = claim_paths(own, amounts[k], terms[k], horizon, size, generator)
            fields[..., first : first + size, row], rarest[:, first : first + size, row] = found

    in_parallel(run, range(len(jobs)))
    return Twins(*(Paths(model.law, fields[side], rarest[side]) for side in range(2)))
