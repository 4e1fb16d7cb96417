"""A listing that is Pareto from its floor, so that every claim tells of its tail.

In the logarithm of the amount such claims have a constant hazard, α. The model has a closed form,
and takes its place before the sampled thresholds.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from tailfit._arrays import Floats
from tailfit.bayes import Posterior, Prior
from tailfit.components._settings import Settings
from tailfit.components.severity._sample import Sample

_LEAST_CHANCE = 0.01
# The shares of the claims above each cut of the hazard.
_CUTS = np.array([0.9, 0.75, 0.5, 0.3, 0.15, 0.07, 0.03, 0.01, 0.003, 0.001])
_SCORES = np.linspace(-4, 4, 161)
_SLOPE_SD, _BEND_SD, _STEP_SD = 0.25, 0.3, 0.5


def floor_of(sample: Sample) -> float:
    """The lowest floor. One that was not declared lies a mean gap below the smallest claim."""
    if sample.plain.lowest_floor:
        return sample.plain.lowest_floor
    logs = np.log(sample.amounts / sample.amounts[0])
    return float(sample.amounts[0] * np.exp(-logs.mean() / (logs.size - 1)))


def _experience(sample: Sample, cuts: Floats) -> tuple[Floats, Floats]:
    """From each cut to the next: the claims that ended, and the exposure in log amount."""
    ends = np.r_[cuts[1:], np.inf]
    logs = [
        np.log(sample.amounts.clip(low, high) / sample.floors.clip(low, high)).sum()
        for low, high in zip(cuts, ends, strict=True)
    ]
    known = sample.amounts[~sample.censored]
    places = np.searchsorted(cuts[1:], known[known >= cuts[0]])
    return np.bincount(places, minlength=cuts.size).astype(float), np.array(logs)


def pareto_chance(sample: Sample) -> float:
    """The probability of a constant hazard, from even odds with one that slopes, bends or steps."""
    size = sample.amounts.size
    ranks = np.round(size * _CUTS[size * _CUTS >= 3]).astype(int)
    cuts = np.unique(np.r_[floor_of(sample), sample.amounts[size - 1 - ranks]])
    events, logs = _experience(sample, cuts[cuts < sample.amounts[-1]])
    if events.size < 2:
        return 0.0
    depth = -np.log1p(-(np.cumsum(events) - events / 2 + 0.5) / (size + 1))
    steps = np.triu(np.ones((events.size, events.size)))[1:]
    shapes = np.vstack([_SLOPE_SD * depth, _BEND_SD * np.log(depth), _STEP_SD * steps])
    chances = np.r_[1, 1, np.full(len(steps), 1 / len(steps))] / 3
    hazards = shapes[:, None] * _SCORES[:, None]
    gains = hazards @ events - events.sum() * np.log(np.exp(hazards) @ logs / logs.sum())
    weights = chances[:, None] * special.softmax(-(_SCORES**2) / 2)
    chance = special.expit(-special.logsumexp(gains, b=weights))
    return min(float(chance), 1 - _LEAST_CHANCE)


def hill(sample: Sample, threshold: float) -> float:
    """The maximum-likelihood ξ of a Pareto tail from this threshold."""
    events, logs = _experience(sample, np.array([threshold]))
    return float(logs[0] / events[0])


def _draws(
    sample: Sample, threshold: float, prior: Prior, shape: tuple[int, ...], seed: int
) -> Floats:
    """ξ, under 1/ξ times its normal prior. With 1/ξ alone, predictive quantiles are exact."""
    (events,), (logs,) = _experience(sample, np.array([threshold]))
    own = logs / events * np.exp(2 * _SCORES / np.sqrt(events))
    grid = np.r_[own, prior.xi_mean + 2 * prior.xi_sd * _SCORES]
    grid = np.geomspace(max(grid.min(), own[0] / 20), grid.max(), 20_001)
    misfit = events * np.log(grid) + logs / grid + ((grid - prior.xi_mean) / prior.xi_sd) ** 2 / 2
    ranks = np.random.default_rng([seed, 11]).permutation(np.prod(shape)).reshape(shape)
    return np.interp((ranks + 0.5) / ranks.size, np.cumsum(special.softmax(-misfit)), grid)


def with_whole(posterior: Posterior, sample: Sample, settings: Settings) -> Posterior:
    """With the floor as its first threshold, unless the claims rule that out."""
    chance, floor = pareto_chance(sample), floor_of(sample)
    if chance < _LEAST_CHANCE or floor >= posterior.thresholds[0]:
        return posterior
    # It may have all the weight, so it gets as many draws as the fit, and the others fill up.
    times = max(settings.draws // posterior.diverging.size, 1)
    sampled = {name: each.repeat(times, axis=1) for name, each in posterior.draws.items()}
    diverging = posterior.diverging.repeat(times, axis=1)
    xi = _draws(sample, floor, settings.prior, diverging.shape, settings.seed)
    own = {"xi": xi, "pareto_xi": xi, "sigma": xi * floor, "tail_weight": np.ones(xi.shape)}
    # The other families have no weight there, and only fill their places.
    return replace(
        posterior,
        thresholds=np.r_[floor, posterior.thresholds],
        draws={k: np.dstack([own.get(k, v[..., 0]), v]) for k, v in sampled.items()},
        diverging=diverging,
        scores={name: np.r_[-np.inf, each] for name, each in posterior.scores.items()},
        whole=chance,
    )


def pareto_alone(sample: Sample, years: float, settings: Settings) -> Posterior:
    """For claims too few to show more than one tail index, above their floor or the threshold."""
    prior, shape = settings.prior, (settings.chains, settings.draws // settings.chains)
    generator, size = np.random.default_rng([settings.seed, 12]), sample.amounts.size
    threshold = floor_of(sample) if isinstance(settings.threshold, str) else settings.threshold
    xi = _draws(sample, threshold, prior, shape, settings.seed)
    below, weight = np.sum(sample.amounts < threshold), np.ones(shape)
    if below:
        weight = generator.beta(
            size - below + prior.weight_above, below + prior.weight_below, shape
        )
    rate = generator.gamma(
        size + prior.intensity_claims, 1 / (years + prior.intensity_years), shape
    )
    draws = {"xi": xi, "sigma": xi * threshold, "tail_weight": weight, "intensity": rate}
    return Posterior(
        thresholds=np.array([threshold]),
        draws={name: each[..., None] for name, each in draws.items()},
        diverging=np.zeros(shape, bool),
        scores={"gpd": np.zeros(1)},
        comparison=pd.DataFrame(),
        compared_above=threshold,
        sampler="independent draws from the exact posterior of a Pareto tail",
        whole=1.0,
    )
