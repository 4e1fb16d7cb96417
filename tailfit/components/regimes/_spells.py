"""Regimes from a record of spells.

Given the record, the three parts are independent. The holding laws are sampled. The transitions and
the claim rates have conjugate priors, and are drawn exactly: Jeffreys' Dirichlet for each row, and
for each rate an exponential whose mean is the observed rate.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from tailfit._arrays import AMOUNT, Floats, checked
from tailfit._format import percent
from tailfit._messages import listed, quoted
from tailfit._notice import Notice
from tailfit.bayes import holding_posterior
from tailfit.components.regimes._state import Values
from tailfit.data import Claims, Spells, Timeline, in_spells, observed
from tailfit.errors import DataWarning, FitWarning, InputError
from tailfit.estimators import LARGEST_XI, Lengths, fit_holding, misfit
from tailfit.processes import unreachable

_UNLIKELY = 0.01


def estimate(
    spells: Spells, claims: Claims | None, speeds: Any, draws: int, chains: int, seed: int
) -> dict[str, Any]:
    """The fields of a `RegimeState` that depend on the data."""
    names, size = spells.names, len(spells.names)
    moves, in_state = _moves(spells), np.eye(size)[spells.states]
    lengths = [Lengths.of(spells, j) for j in range(size)]
    notices: list[Notice] = [Notice(DataWarning, "regimes.data", text) for text in spells.warnings]
    generator = np.random.default_rng([seed, 4])

    timeline = Timeline(spells.edges, np.zeros(len(spells)), np.zeros(len(spells)), 0.0)
    seen = np.zeros(size)
    if claims is not None and speeds is None:
        timeline = in_spells(claims, spells.edges)
        rates, best_rates = _rates(timeline, spells, draws, generator, notices)
    else:
        best_rates = np.ones(size) if speeds is None else _given(speeds, names)
        rates = np.tile(best_rates, (draws, 1))
    if claims is not None and claims.period and claims.duration:
        seen = observed(claims, spells.edges) @ in_state / claims.duration
        if seen.sum() < 0.99:
            notices.append(
                Notice(
                    DataWarning,
                    "regimes.partial_record",
                    f"The spells cover only {percent(seen.sum())} of the claims' period, and the "
                    "rest is taken to have had the long-run rate",
                    "give spells for all of it",
                )
            )

    weights = generator.standard_gamma(moves + (1 - np.eye(size)) / 2, (draws, size, size))
    run = holding_posterior(lengths, draws // chains, chains, seed)
    best_xi, best_sigma = np.array([fit_holding(each) for each in lengths]).T
    for name, each, xi, sigma in zip(names, lengths, best_xi, best_sigma, strict=True):
        notices += _about_the_law(name, each, xi, sigma, spells.resolution)
    state, age = np.int64(spells.states[-1]), spells.edges[-1] - spells.edges[-2]
    return {
        "names": names,
        "hidden": False,
        "has_speeds": claims is not None or speeds is not None,
        "found": True,
        "posterior": Values(
            rates,
            run.draws["xi"].reshape(draws, size),
            run.draws["sigma"].reshape(draws, size),
            weights / weights.sum(axis=2, keepdims=True),
            np.tile(seen, (draws, 1)),
            np.full(draws, state),
            np.full(draws, age),
        ),
        "best": Values(
            best_rates,
            best_xi,
            best_sigma,
            moves / moves.sum(axis=1, keepdims=True),
            seen,
            np.array(state),
            age,
        ),
        "timeline": timeline,
        "probabilities": in_state,
        "spells": np.array([each.complete.size for each in lengths], float),
        "evidence": {},
        "diverging": run.diverging,
        "notices": tuple(notices),
    }


def _moves(spells: Spells) -> Floats:
    """[from, to] counts of the changes of state, which must link every state to every other."""
    names, states = spells.names, spells.states
    moves = np.zeros((len(names), len(names)))
    np.add.at(moves, (states[:-1], states[1:]), 1)
    remedy = "merge it with another state, leave its spells out, or give a longer record"
    for problem, seen in (
        ("is never left, so nothing tells how long it lasts or what follows it", states[:-1]),
        ("is never entered, so nothing tells how often it comes", states[1:]),
        ("has no spell that both begins and ends within the record", states[1:-1]),
    ):
        for j in np.setdiff1d(np.arange(len(names)), seen):
            raise InputError(f"The state {quoted(names[j])} {problem}; {remedy}.")
    if pair := unreachable(moves):
        raise InputError(
            f"After the state {quoted(names[pair[0]])} the record never returns to "
            f"{quoted(names[pair[1]])}, which is a lasting change and no regime; keep only the "
            "spells since that change."
        )
    return moves


def _given(speeds: Any, names: tuple[str, ...]) -> Floats:
    if not isinstance(speeds, Mapping) or sorted(map(str, speeds)) != sorted(names):
        raise InputError(
            f"speeds must give a relative claim rate for each of {listed(names)} by name, as in "
            f"{dict.fromkeys(names, 1.0)}."
        )
    by_name = {str(name): speed for name, speed in speeds.items()}
    values = checked("speeds", [by_name[name] for name in names], AMOUNT)
    if values.ndim != 1 or not values.any():
        raise InputError("speeds must be one number a state, and not all zero.")
    return values


def _rates(
    timeline: Timeline,
    spells: Spells,
    draws: int,
    generator: np.random.Generator,
    notices: list[Notice],
) -> tuple[Floats, Floats]:
    """Draws of each state's claim rate, and its maximum-likelihood value."""
    counts, exposure = (np.bincount(spells.states, each) for each in timeline[1:3])
    if not exposure.all():
        raise InputError(
            f"The state {quoted(spells.names[int(exposure.argmin())])} never holds in the claims' "
            "period, so its speed is unknown; merge it with another state, or give the speeds "
            "with speeds=."
        )
    if not counts.any():
        raise InputError("No claim falls within the spells; check the dates of both.")
    best, scale = counts / exposure, 1.0
    expected = best[spells.states] * timeline.exposure
    # Pearson's statistic needs a few claims a spell.
    used = expected >= 2
    freedom = used.sum() - np.unique(spells.states[used]).size
    pearson = np.sum((timeline.counts - expected)[used] ** 2 / expected[used])
    if freedom > 0 and special.chdtrc(freedom, pearson) < _UNLIKELY:
        scale = pearson / freedom
        notices.append(
            Notice(
                FitWarning,
                "regimes.overdispersed",
                f"Among spells of one state the claim counts vary {scale:.2g} times as much as "
                "Poisson counts, as under a trend, a season or a state that the record lacks. The "
                "speeds' intervals are widened for it, but figures allow for it only between years",
                "look at the plot of the regimes, and compare with hidden ones",
            )
        )
    shape, rate = 1 + counts / scale, exposure.sum() / counts.sum() + exposure / scale
    return generator.standard_gamma(shape, (draws, shape.size)) / rate, best


def _about_the_law(
    name: str, lengths: Lengths, xi: float, sigma: float, resolution: float
) -> list[Notice]:
    notices: list[Notice] = []
    if (chance := misfit(lengths, xi, sigma, resolution)) < _UNLIKELY:
        notices.append(
            Notice(
                FitWarning,
                "regimes.misfit",
                f"The spells of {quoted(name)} depart from the generalised Pareto distribution "
                f"fitted to them (p-value {chance:.1g}), as regular seasons would",
                "look at the plot of "
                "their lengths, and give another distribution through Regimes if it matters",
            )
        )
    if xi > LARGEST_XI - 1e-6:
        notices.append(
            Notice(
                FitWarning,
                "regimes.no_mean",
                f"The spells of {quoted(name)} may have no finite mean, which the model assumes, "
                "so its long-run share of time is very uncertain",
                "start from the last state (start='last'), and go by the interval",
            )
        )
    return notices
