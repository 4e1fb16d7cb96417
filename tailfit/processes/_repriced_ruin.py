"""Simulate ruin under a premium rule for every draw and capital, and say when it is unsure."""

import numpy as np

from tailfit import _limits
from tailfit._arrays import Flags, Floats
from tailfit._warn import warn
from tailfit.errors import AccuracyWarning, InputError
from tailfit.processes.result import Result
from tailfit.solvers import Model
from tailfit.solvers.repricing import Pricing, Simulation

_BINS = 96
_MOST_ERROR = 0.18  # the relative error of an estimate that rests on 30 paths


def simulate(
    model: Model,
    pricings: list[Pricing],
    capitals: Floats,
    horizon: float,
    crude: bool,
    paths: int,
    seed: int | None,
) -> Result:
    """[draw, capital]: the estimates and their standard errors. Each draw has one rule."""
    if crude and horizon == np.inf:
        raise InputError("method='crude' needs a finite horizon; give one, or drop the method.")
    doomed = _doomed(model, pricings[0]) if horizon == np.inf else np.zeros(model.draws, bool)
    value, error = np.ones((model.draws, capitals.size)), np.zeros((model.draws, capitals.size))
    jobs = [(d, k) for d in np.flatnonzero(~doomed) for k in range(capitals.size)]
    entropy, events = np.random.SeedSequence(seed).entropy, 0.0
    for done, (d, k) in enumerate(jobs):
        problem = (model.take(np.array([d])), pricings[d], float(capitals[k]))
        if horizon == np.inf:
            simulation = Simulation.ever(*problem, _BINS, paths)
        else:
            simulation = Simulation.within(*problem, horizon, None if crude else _BINS)
        events += paths * simulation.events()
        _limits.EVENTS.check(events, len(jobs) / (done + 1), asked="This simulation")
        found = simulation.run(paths, np.random.SeedSequence(entropy, spawn_key=(int(d), k)))
        value[d, k], error[d, k] = min(found.value[0], 1), found.error[0]
    # The squares of estimates below 1e-150 underflow, and with them the standard error.
    unsure = (error > _MOST_ERROR * value) | (value < 1e-150)
    if unsure.any():
        remedy = "method='importance'" if crude else "a finite horizon, or less capital"
        warn(
            AccuracyWarning(
                f"{unsure.sum():,} of {unsure.size:,} simulated ruin probabilities are zero or "
                f"have a standard error above {_MOST_ERROR:.0%} of their size, so neither they nor "
                f"their errors can be trusted; use more paths, or {remedy}."
            )
        )
    return Result(value, error)


def _doomed(model: Model, pricing: Pricing) -> Flags:
    """The draws whose ultimate ruin is certain."""
    endless = np.isinf(model.law.mean()) & (model.interest == 0)
    if endless.any() and (pricing.running.any() or pricing.weights.any()):
        raise InputError(
            "Ultimate ruin cannot be simulated when the premium follows claims of infinite mean "
            "and there is no interest; give a horizon, or limit each claim with Capped."
        )
    return model.doomed()
