"""The random events of each reflected process, for one draw, and how it moves between them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from tailfit._arrays import Floats
from tailfit.laws import Law, Lognormal
from tailfit.solvers._model import Model
from tailfit.solvers.extremes import _reflected
from tailfit.solvers.extremes._reflected import (
    CELL_BITS,
    CLOCK,
    EDGE,
    GUIDE_BITS,
    NO_DRAIN,
    Drain,
    Motion,
)

_LARGEST = 1e280
_QUANTILES = 2**15
_QUIET = np.zeros((3, 1))

Sampler = Callable[[int, np.random.Generator], Floats]
Events = tuple[Floats, Floats, Floats]


class Source(NamedTuple):
    """`events` gives so many gaps, jumps and [3, event] noises; there are `rate` of them a year."""

    motion: Motion
    events: Callable[[int, np.random.Generator], Events]
    rate: float
    drain: Drain = NO_DRAIN


def _amounts(law: Law) -> Sampler:
    """An exact sampler that is quicker than inversion where inversion is slow."""
    if isinstance(law, Lognormal):
        # Not in the law itself, whose seeded samples are the data of the studies in `benchmarks`.
        return lambda size, random: np.exp(law.mu + law.sigma * random.standard_normal(size))
    known: Floats | None = None

    def sample(size: int, generator: np.random.Generator) -> Floats:
        nonlocal known
        if law._grain() == 0 or size < _QUANTILES:
            return np.minimum(law._sample((size,), generator), _LARGEST)
        if known is None:
            # Most slices of probability lie within one atom, and need no search.
            edges = law._inverse(np.log(np.linspace(0, 1, _QUANTILES + 1)))
            known = np.where(edges[1:] == edges[:-1], edges[1:], np.nan)
        uniform = generator.random(size)
        amounts = known[(uniform * _QUANTILES).astype(np.intp)]
        rest = np.flatnonzero(np.isnan(amounts))
        amounts[rest] = np.minimum(law._inverse(np.log(uniform[rest])), _LARGEST)
        return amounts

    return sample


def walk(law: Law, release: Law | float) -> Source:
    """Steps that are an amount less a release."""
    gains = _amounts(law)
    losses = _amounts(release) if isinstance(release, Law) else lambda *_: release

    def events(size: int, generator: np.random.Generator) -> Events:
        return np.ones(size), gains(size, generator) - losses(size, generator), _QUIET

    return Source(Motion(_reflected.STEPS, height=-1.0), events, 1.0)


def storage(model: Model, base: float, height: float) -> Source:
    """Inputs at Poisson times. With dispersion, the claims of a cluster are one input."""
    amounts, beta = _amounts(model.law), float(model.companions[0])
    rate = float(model.intensity[0]) * (math.log1p(beta) / beta if beta else 1)

    def events(size: int, generator: np.random.Generator) -> Events:
        if beta:
            size = math.ceil(size * math.log1p(beta) / beta)
            counts = generator.logseries(beta / (1 + beta), size)
            jumps = np.add.reduceat(amounts(counts.sum(), generator), np.cumsum(counts) - counts)
        else:
            jumps = amounts(size, generator)
        return generator.standard_exponential(size) / rate, jumps, _QUIET

    motion = Motion(_reflected.LINEAR, float(model.premium[0]), float(model.interest[0]))
    motion = motion._replace(base=base, height=height)
    if model.function is None:
        return Source(motion, events, rate)
    return Source(motion._replace(kind=_reflected.TABLE), events, rate, tabulate_drain(model))


def brownian(model: Model, volatility: float, height: float, step: float) -> Source:
    """Poisson times a mean `step` apart, of which some bring an input."""
    amounts, intensity = _amounts(model.law), float(model.intensity[0])
    rate = max(1 / step, intensity)

    def events(size: int, generator: np.random.Generator) -> Events:
        jumps, noise = np.zeros(size), np.empty((3, size))
        inputs = np.flatnonzero(generator.random(size) < intensity / rate)
        jumps[inputs] = amounts(inputs.size, generator)
        generator.standard_normal(out=noise[0])
        generator.standard_exponential(out=noise[1:])
        return generator.standard_exponential(size) / rate, jumps, noise

    release = float(model.premium[0])
    motion = Motion(_reflected.BROWNIAN, release, volatility=volatility, height=height)
    return Source(motion, events, rate)


def stable_rise(alpha: Floats | float, skew: Floats | float) -> Floats:
    """E X⁺ for the stable law of unit scale and mean zero."""
    angle = np.arctan(skew * np.tan(np.pi * alpha / 2))
    stretch = np.cos(angle) ** (-1 / alpha)
    return special.gamma(1 - 1 / alpha) / np.pi * stretch * np.cos(angle / alpha)


def stable(
    alpha: float, scale: float, skew: float, release: float, height: float, step: float
) -> Source:
    """Exact increments over a fixed step, by the method of Chambers, Mallows and Stuck."""
    angle = math.atan(skew * math.tan(math.pi * alpha / 2))
    spread = scale * step ** (1 / alpha)
    factor = spread * math.cos(angle) ** (-1 / alpha)

    def events(size: int, generator: np.random.Generator) -> Events:
        turn = generator.uniform(-np.pi / 2, np.pi / 2, size)
        # Tangents give all three sines and cosines, and are the quickest to compute.
        slope, half = np.tan(turn), np.tan((alpha * turn + angle) / 2)
        double = 2 / (1 + half * half)
        sine = half * double
        ratio = generator.standard_exponential(size) / (double - 1 + slope * sine)
        jumps = factor * sine * np.sqrt(1 + slope * slope) * np.abs(ratio) ** (1 - 1 / alpha)
        return np.full(size, step), jumps - release * step, _QUIET

    # The mean by which a grid misses an extreme, from Spitzer's identity, to two terms.
    positive = 0.5 + angle / (math.pi * alpha)
    missed = -special.zeta(1 - 1 / alpha) * spread * stable_rise(alpha, skew)
    margin = max(float(missed) - release * step * positive / 2, 0.0)
    motion = Motion(_reflected.STEPS, margin=margin, base=margin, height=height)
    return Source(motion, events, 1 / step)


def _grid(unit: float, end: float, bits: int) -> Floats:
    """The edges, up to `end`, of the cells that the leading bits of 1 + x/unit number."""
    doublings = np.arange(min(np.log2(end) - np.log2(unit), 1000) + 1)[:, None]
    return unit * (2.0**doublings * (1 + np.arange(2**bits) / 2**bits) - 1).ravel()


def tabulate_drain(model: Model, reach: float = 0.0) -> Drain:
    """The table of one draw's release rate, past `reach` and any input that will ever be drawn."""
    unit = float(model.unit[0]) / 64
    with np.errstate(all="ignore"):
        largest = float(np.ravel(model.law._inverse(np.array([-45.0])))[0])
    edges = _grid(unit, min(1e6 * max(largest, reach), _LARGEST), CELL_BITS)
    widths = np.diff(edges)
    gauss = edges[:-1] + widths * (0.5 + np.array([[-0.5], [0.5]]) / np.sqrt(3))
    rates = 1 / np.mean(1 / model.rate(gauss), axis=0)
    with np.errstate(over="ignore"):
        clocks = np.minimum(np.r_[0, np.cumsum(widths / rates)], 1e300)
    cells = np.column_stack([edges, clocks, np.r_[rates, 1], np.r_[1 / rates, 1]])
    tick = float(np.interp(unit, cells[:, EDGE], cells[:, CLOCK]))
    guide = np.searchsorted(clocks, _grid(tick, clocks[-1], GUIDE_BITS), side="left") - 1
    cells[-1, CLOCK] = np.inf  # the last cell has no upper end
    return Drain(cells, np.clip(guide, 0, len(cells) - 2), 1 / unit, 1 / tick)


def drop(model: Model, levels: Floats, times: Floats) -> Floats:
    """The excess over each level that one draw's release rate drains in each time."""
    cells = tabulate_drain(model, levels.max()).cells[:-1]
    result = np.empty(levels.shape)
    for level in np.unique(levels):
        # Times count from the level, as the time to drain below it could swamp their digits.
        edges, _, _, slowness = cells[np.searchsorted(cells[:, EDGE], level, side="right") - 1 :].T
        excess = np.maximum(edges - level, 0)
        clocks = np.r_[0, np.cumsum(np.diff(excess) * slowness[:-1])]
        result[levels == level] = np.interp(times[levels == level], clocks, excess, right=np.inf)
    return result
