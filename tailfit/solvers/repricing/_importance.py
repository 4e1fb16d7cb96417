"""Ruin under premium rules by importance sampling, one draw at a time.

The draw's `Model` gives the claims; the premium and the interest are those of the `Pricing`.
"""

from typing import NamedTuple

import numpy as np

from tailfit._arrays import Floats
from tailfit.errors import InputError
from tailfit.solvers._batch import in_parallel
from tailfit.solvers._model import Model
from tailfit.solvers.repricing import _mixture
from tailfit.solvers.repricing._aim import Survey, Target, survey
from tailfit.solvers.repricing._claim_cells import claim_cells
from tailfit.solvers.repricing._paths import Tables, follow
from tailfit.solvers.repricing._pricing import Pricing
from tailfit.theory import lower_bound

_BLOCK_EVENTS = 5e6  # what a thread takes at a time
_MOST_GROWTH = 100  # the largest |interest| · horizon


class Estimate(NamedTuple):
    """Ruin probabilities under each rule, the covariance of their errors, and the claims drawn."""

    value: Floats
    covariance: Floats
    claims: int

    @property
    def error(self) -> Floats:
        return np.sqrt(np.maximum(np.diag(self.covariance), 0))


class Simulation(NamedTuple):
    """A simulation that is ready to run. `remainder` is the ruin that comes after its last time."""

    target: Target
    mixture: _mixture.Mixture
    remainder: float = 0.0

    @classmethod
    def within(
        cls,
        model: Model,
        pricing: Pricing,
        capital: float,
        horizon: float,
        bins: int | None,
    ) -> "Simulation":
        """For ruin within a finite horizon; crude without `bins`."""
        target = _target(model, pricing, capital, horizon)
        if bins is None:
            return cls(target, _mixture.plain(target, horizon))
        return cls(target, _mixture.aimed(target, survey(target, horizon), bins))

    @classmethod
    def ever(
        cls, model: Model, pricing: Pricing, capital: float, bins: int, paths: int
    ) -> "Simulation":
        """For ultimate ruin with Poisson claims under one rule, where that is not certain.

        Paths stop when the ruin still to come is far below the standard error. Without interest a
        heavy tail leaves more: that part is added by the asymptotic formula.
        """
        law, intensity = model.law, float(model.intensity[0])
        with np.errstate(all="ignore"):
            cost, index = intensity * law.mean().item(), float(np.ravel(law._tail_index())[0])
        premium = float(pricing.final_premiums(cost)[0])
        if pricing.interest:
            far = min(max(12, 14 / index), _MOST_GROWTH) / pricing.interest
        else:
            # Many times as long as the drift needs to outweigh capital, noise and history.
            noise = intensity * law.limited_moment(law.inverse_survival(1e-6).item(), 2).item()
            memory = max(cost, pricing.first_premiums()[0]) * (pricing.years + len(pricing.past))
            size = capital + noise / (premium - cost) + memory
            far = 1e3 * (size / min(premium - cost, cost) + 1 / intensity)
        target = _target(model, pricing, capital, far)
        times, by_many, by_one, rarity = survey(target, far)
        later, allowed = _after(by_one), 1e-4
        if not pricing.interest:
            with np.errstate(all="ignore"):
                reserves = capital + (premium - cost) * times
                later = lower_bound(law, np.array(intensity), np.array(premium), reserves)
            allowed = min(0.5 / np.sqrt(paths), 0.01)
        done = (_after(by_many[0]) <= 1e-6) & (later <= allowed * min(by_one.sum(), 1) + 1e-300)
        kept = int(np.argmax(done)) + 1 if done.any() else len(times)
        found = Survey(times[:kept], by_many[:, :kept], by_one[:kept], rarity)
        return cls(target, _mixture.aimed(target, found, bins), min(float(later[kept - 1]), 1))

    def events(self) -> float:
        """About how many steps a path takes: its claims, its resets and its bins."""
        rate = self.target.intensity + bool(len(self.target.pricing.past))
        return rate * self.mixture.years() + len(self.mixture.edges)

    def run(self, paths: int, seed: np.random.SeedSequence, threaded: bool = True) -> Estimate:
        """Follow so many paths. The result does not depend on the threads."""
        target, mixture = self.target, self.mixture
        tables = Tables.of(target, mixture)
        # At most 64 blocks, so that memory does not grow with the paths.
        blocks = int(np.clip(paths * self.events() / _BLOCK_EVENTS, 1, min(64, paths)))

        def block(job: tuple[int, np.random.SeedSequence]) -> tuple[Floats, Floats, int]:
            generator = np.random.Generator(np.random.SFC64(job[1]))
            counts = generator.multinomial((paths + job[0]) // blocks, mixture.weights)
            return follow(generator, counts, target.capital, target.pricing, mixture, tables)

        jobs = list(enumerate(seed.spawn(blocks)))
        found = in_parallel(block, jobs) if threaded else map(block, jobs)
        sums, products, claims = (sum(each) for each in zip(*found, strict=True))
        value = sums / paths
        covariance = (products / paths - np.outer(value, value)) / (paths - 1)
        # The formula for the remainder is a limit, so half of it counts as error.
        rest = self.remainder * np.maximum(1 - value, 0)
        return Estimate(value + rest, covariance + np.outer(rest, rest) / 4, claims)


def _target(model: Model, pricing: Pricing, capital: float, horizon: float) -> Target:
    law, intensity, companions = model.law, float(model.intensity[0]), float(model.companions[0])
    if abs(pricing.interest) * horizon > _MOST_GROWTH * (1 + 1e-9):
        raise InputError(
            f"Interest of {pricing.interest:g} over {horizon:g} years is beyond the simulation; "
            f"give a horizon of at most {_MOST_GROWTH / abs(pricing.interest):.10g} years."
        )
    with np.errstate(all="ignore"):
        # Claims are cut off far above any reserve, where they ruin all the same.
        claim = law._inverse(np.array([-np.log(100 * (1 + intensity * horizon))]))[0]
        cost = intensity * law._limited_mean(np.array([claim]))[0]
        income = (pricing.first_premiums().max() + 2 * pricing.factor * cost) * horizon
        reserve = (capital + claim + income) * np.exp(max(pricing.interest, 0) * horizon)
    top = min(100 * reserve, 1e200 * model.unit[0])
    return Target.of(claim_cells(law, top), intensity, companions, pricing, capital)


def _after(masses: Floats) -> Floats:
    """The sum of the masses that follow each one."""
    return np.r_[np.cumsum(masses[:0:-1])[::-1], 0]
