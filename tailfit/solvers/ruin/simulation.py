"""Ruin by conditional Monte Carlo, and plain sample paths.

Nothing here uses the tables or equations of the exact solvers, so each checks the other. Both
estimators simulate all claims but the largest, and take the exact probability that the largest
causes ruin. For regularly varying claims their relative error stays bounded as ruin gets rarer.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy

from tailfit import _limits
from tailfit._arrays import Floats, Integers
from tailfit._compiling import compiled
from tailfit.errors import InputError
from tailfit.laws import Law
from tailfit.solvers._batch import in_parallel
from tailfit.solvers._model import Model

_BLOCK_CLAIMS = 500_000  # claims held in memory at a time, by each thread
_TIMES = 16  # arrival times tried for the largest claim, on each path

Sampler = Callable[[int, np.random.Generator], Floats]


def simulate_ruin(
    model: Model, capitals: Floats, horizon: float, paths: int, seed: int | None
) -> tuple[Floats, Floats, Floats]:
    """[draw, capital]: the estimate, its standard error, and how many paths in effect carry it.

    `capitals` has a row for each draw.
    """
    doomed = model.doomed() if horizon == np.inf else np.zeros(model.draws, bool)
    plans = [
        None if doomed[d] else _plan(model.take(np.array([d])), capitals[d], horizon)
        for d in range(model.draws)
    ]
    sizes = [plan[1] for plan in plans if plan]
    _limits.check_events(paths, sum(sizes), max(sizes, default=0))
    value, error = np.ones(capitals.shape), np.zeros(capitals.shape)
    effective = np.full(capitals.shape, float(paths))
    for d, root in enumerate(np.random.SeedSequence(seed).spawn(model.draws)):
        if plan := plans[d]:
            value[d], error[d], effective[d] = _average(plan[0](), plan[1], paths, root)
    return np.minimum(value, 1), error, effective


def _average(
    sampler: Sampler, claims: float, paths: int, root: np.random.SeedSequence
) -> tuple[Floats, Floats, Floats]:
    block = int(np.clip(_BLOCK_CLAIMS / (claims + _TIMES), 1, paths))
    sizes = [min(block, paths - done) for done in range(0, paths, block)]

    def run(job: tuple[int, np.random.SeedSequence]) -> Floats:
        with np.errstate(all="ignore"):
            values = sampler(job[0], np.random.default_rng(job[1]))
        return np.array([values.mean(axis=1), values.var(axis=1)])

    blocks = np.array(in_parallel(run, zip(sizes, root.spawn(len(sizes)), strict=True)))
    mean = np.average(blocks[:, 0], axis=0, weights=sizes)
    variance = np.average(blocks[:, 1] + (blocks[:, 0] - mean) ** 2, axis=0, weights=sizes)
    effective = paths * mean**2 / np.maximum(variance + mean**2, 1e-300)
    return mean, np.sqrt(variance / (paths - 1)), effective


def _plan(model: Model, capitals: Floats, horizon: float) -> tuple[Callable[[], Sampler], float]:
    """What makes the sampler for one draw, and the mean number of claims it needs for a path."""
    intensity, premium, interest = (float(x[0]) for x in model[1:4])
    with np.errstate(all="ignore"):
        index = float(np.ravel(model.law._tail_index())[0])
    if horizon == np.inf and interest == 0:
        if model.dispersion is not None:
            raise InputError(
                "Ultimate ruin with dispersion and no interest cannot be simulated; give a "
                "horizon, or use method='exact'."
            )
        load = intensity * float(np.ravel(model.law.mean())[0]) / premium
        return partial(_ladder_sampler, model.law, load, capitals), 2 / (1 - load)
    if interest > 0:
        # Ruin after this time is a share of all ruin that is far below the standard error.
        horizon = min(horizon, max(9, 14 / index) / interest)
    decay = interest * min(index, 3)
    return partial(_path_sampler, model, capitals, horizon, decay), intensity * horizon


def _ladder_sampler(law: Law, load: float, capitals: Floats) -> Sampler:
    """Ultimate ruin without interest, as a geometric sum of ladder heights.

    The estimator of Asmussen and Kroese, with the number of heights drawn in proportion to itself.
    """
    mean, unit = float(np.ravel(law.mean())[0]), float(np.ravel(law.quantile(0.5))[0])
    amounts = unit * np.expm1(np.r_[np.arange(0, 30, 0.002), np.arange(30, 500, 0.1)])
    amounts = amounts[amounts < 1e290]
    with np.errstate(all="ignore"):
        upper = float(np.ravel(law.upper)[0])
        amounts = np.union1d(amounts, upper * (1 - 0.9 ** np.arange(200)) if upper < np.inf else 0)
        rarity = -np.log(law._stop_loss(amounts) / mean)
    rising = np.r_[True, rarity[1:] > np.maximum.accumulate(rarity)[:-1]] & (rarity < 100)
    height = scipy.interpolate.PchipInterpolator(rarity[rising], np.log1p(amounts[rising] / unit))

    def sample(paths: int, generator: np.random.Generator) -> Floats:
        others = generator.negative_binomial(2, 1 - load, paths)
        levels = np.minimum(generator.standard_exponential(others.sum()), rarity[rising][-1])
        heights, owners = unit * np.expm1(height(levels)), np.repeat(np.arange(paths), others)
        sums, largest = np.bincount(owners, heights, paths), np.zeros(paths)
        np.maximum.at(largest, owners, heights)
        needed = np.maximum(capitals[:, None] - sums, largest)
        return load / (1 - load) * law._stop_loss(needed) / mean

    return sample


def _path_sampler(model: Model, capitals: Floats, horizon: float, decay: float) -> Sampler:
    """Ruin as the integral over t of: a claim arrives at t, is the largest, and there is ruin.

    By Mecke's formula the other claims are again a plain path, but for this claim's companions in
    its cluster. Claims are compared by their present value, and of equal ones the first counts as
    the largest.
    """
    law, intensity, interest = model.law, float(model.intensity[0]), float(model.interest[0])
    # Times come in equal parts from the law of a ruinous claim's time and from a flatter one.
    rates = np.array([decay, decay / 6]) + 1e-9 / horizon
    masses = -np.expm1(-np.maximum(rates * horizon, -600))

    def sample(paths: int, generator: np.random.Generator) -> Floats:
        starts, times = _claim_times(model, horizon, paths, generator)
        values = law._sample((len(times),), generator) * np.exp(-interest * times)
        strata = (np.arange(_TIMES // 2) + generator.random((paths, 2, _TIMES // 2))) * 2 / _TIMES
        tried = (-np.log1p(-strata * masses[:, None]) / rates[:, None]).reshape(paths, _TIMES)
        density = np.mean(rates / masses * np.exp(-rates * tried[..., None]), axis=-1)
        before, after, largest = _around(
            starts, times, values, model.income(times), tried, model.income(tried)
        )
        if model.dispersion is not None:
            together, rival = _companions(model, paths, generator)[..., None]
            discount = np.exp(-interest * tried)
            after, largest = after - together * discount, np.maximum(largest, rival * discount)
        estimates = np.empty((len(capitals), paths))
        for k, capital in enumerate(capitals):
            needed = np.where(capital + before < 0, largest, np.maximum(capital + after, largest))
            chance = np.exp(law._log_survival(needed * np.exp(interest * tried)))
            estimates[k] = intensity * np.mean(chance / density, axis=1)
        return estimates

    return sample


def _claim_times(
    model: Model, horizon: float, paths: int, generator: np.random.Generator
) -> tuple[Integers, Floats]:
    """Where each path's claims start, and their times. Those of a cluster share one time."""
    beta = float(model.companions[0])
    expected = float(model.intensity[0]) * horizon * (np.log1p(beta) / beta if beta else 1)
    starts = np.r_[0, np.cumsum(generator.poisson(expected, paths))]
    times = _arrivals(starts, generator.standard_exponential(starts[-1] + paths), horizon)
    if not beta:
        return starts, times
    sizes = generator.logseries(beta / (1 + beta), len(times))
    return np.r_[0, np.cumsum(sizes)][starts], np.repeat(times, sizes)


def _companions(model: Model, paths: int, generator: np.random.Generator) -> Floats:
    """By path: the sum of the other claims in a given claim's cluster, and the one to beat."""
    owners = np.repeat(
        np.arange(paths), generator.geometric(1 / (1 + model.companions[0]), paths) - 1
    )
    amounts, rivals = model.law._sample(owners.shape, generator), np.zeros(paths)
    later = generator.random(owners.size) < generator.random(paths)[owners]
    np.maximum.at(rivals, owners, amounts * np.where(later, 1 - 1e-14, 1 + 1e-14))
    return np.array([np.bincount(owners, amounts, paths), rivals])


@compiled
def _arrivals(starts: Integers, gaps: Floats, horizon: float) -> Floats:
    """Sorted uniform times for each path, from one more exponential gap than it has claims."""
    times = np.empty(starts[-1])
    for path in range(len(starts) - 1):
        clock = 0.0
        for i in range(starts[path], starts[path + 1]):
            clock += gaps[i + path]
            times[i] = clock
        clock += gaps[starts[path + 1] + path]
        for i in range(starts[path], starts[path + 1]):
            times[i] *= horizon / clock
    return times


@compiled
def _around(
    starts: Integers, times: Floats, values: Floats, income: Floats, tried: Floats, earned: Floats
) -> Floats:
    """At each tried time: the least gain before it, the least from it on, and the value to beat."""
    result = np.empty((3, *tried.shape))
    longest = np.max(starts[1:] - starts[:-1]) + 1
    spent, low, top = np.zeros(longest), np.zeros((2, longest)), np.zeros((2, longest))
    for path in range(len(tried)):
        first, count = starts[path], starts[path + 1] - starts[path]
        for i in range(count):
            spent[i + 1] = spent[i] + values[first + i]
            low[0, i + 1] = min(low[0, i], income[first + i] - spent[i + 1])
            top[0, i + 1] = max(top[0, i], values[first + i])
        low[1, count], top[1, count] = np.inf, 0.0
        for i in range(count - 1, -1, -1):
            low[1, i] = min(low[1, i + 1], income[first + i] - spent[i + 1])
            top[1, i] = max(top[1, i + 1], values[first + i])
        for k in range(tried.shape[1]):
            i = np.searchsorted(times[first : first + count], tried[path, k])
            result[0, path, k] = low[0, i]
            result[1, path, k] = min(low[1, i], earned[path, k] - spent[i])
            result[2, path, k] = max(top[0, i], top[1, i] * (1 - 1e-15))
    return result


def sample_path(
    model: Model, capital: float, horizon: float, generator: np.random.Generator
) -> tuple[Floats, Floats]:
    """Times and reserves of one path of one draw, on both sides of each claim, until ruin."""
    _limits.PATH_EVENTS.check(model.intensity[0], horizon)
    arrivals = _claim_times(model, horizon, 1, generator)[1]
    values = model.law._sample(arrivals.shape, generator) * np.exp(-model.interest * arrivals)
    # Further points between the claims let a plot bend with the interest.
    times = np.r_[arrivals, arrivals, np.linspace(0, horizon, 101)]
    order = np.argsort(times, kind="stable")
    spent = np.cumsum(np.r_[np.zeros(len(values)), values, np.zeros(101)][order])
    times = times[order]
    reserves = (capital + model.income(times) - spent) * np.exp(model.interest * times)
    stop = np.argmax(reserves < 0) + 1 if reserves.min() < 0 else len(times)
    return times[:stop], reserves[:stop]
