"""The generalised Pareto likelihood with censoring and floors, for one sample or many at once.

In the terms of `_likelihood`, the hazard rate is 1/(σ(1 + θy)). With d uncensored excesses,

    log L = −d log σ − E(θ)/σ − Σ_uncensored log(1 + θy),

where the exposure E sums log((1 + θy)/(1 + θ floor))/θ over all of them. The best σ for a given θ
is E/d, which again leaves a search in t = log(1 + θ).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tailfit._arrays import Flags, Floats
from tailfit.errors import InputError
from tailfit.estimators._sample import (
    LEAST_EXCEEDANCES,
    Sample,
    check_above_floor,
    excesses_over,
    threshold_advice,
)

# Below the first, 1 + θ is lost to rounding; above the second, products of exp(t) overflow.
LEAST_T, LARGEST_T = -36.0, 300.0
_CELLS = 2**16
_GOLDEN = (math.sqrt(5) - 1) / 2


class Ridge(NamedTuple):
    """The likelihood along t, at the best σ that keeps ξ ≥ −1. The unit is the largest excess."""

    sigma: Floats
    log_likelihood: Floats
    free_sigma: Floats  # the best σ without that bound


@dataclass(frozen=True, eq=False)
class Surface:
    """Excesses and floors as shares of the largest excess, `unit`; a row a sample if several."""

    scaled: Floats
    censored: Flags | None
    floors: Floats | None
    unit: Floats

    @classmethod
    def of(cls, excesses: Floats, censored: Flags | None, floors: Floats | None) -> "Surface":
        """Scale excesses and floors that are measured from the threshold."""
        unit = excesses.max(axis=-1, keepdims=True)
        scaled_floors = None if floors is None else floors / unit
        return cls(excesses / unit, censored, scaled_floors, unit[..., 0])

    @property
    def events(self) -> Floats:
        """The number of uncensored excesses."""
        stopped = 0 if self.censored is None else self.censored.sum(axis=-1)
        return np.asarray(self.scaled.shape[-1] - stopped, dtype=float)

    def ridge(self, t: Floats) -> Ridge:
        """Evaluate one sample at many t, or many samples at a t each."""
        rows = max(_CELLS // self.scaled.size, 1)
        if self.scaled.ndim == 1 and t.size > rows:
            pieces = [self.ridge(t[start : start + rows]) for start in range(0, t.size, rows)]
            return Ridge(*np.concatenate(pieces, axis=1))
        theta = theta_of(t)
        logs = _log_base(t, self.scaled)
        total = logs.sum(axis=-1)
        rates = total if self.censored is None else total - (logs * self.censored).sum(axis=-1)
        if self.floors is not None:
            total = (logs - _log_base(t, self.floors)).sum(axis=-1)
        events = self.events
        free = total / theta / events
        sigma = np.minimum(free, largest_sigma(t))
        return Ridge(sigma, -events * (np.log(sigma) + free / sigma) - rates, free)

    def summit(self, step: float = 0.125, refinements: int = 40) -> Floats:
        """Return the best t of each sample: the best of a grid, refined by golden sections."""
        grid, samples = search_grid(step), self.unit.size

        def height(position: Floats) -> Floats:
            return self.ridge(np.sinh(position)).log_likelihood

        if self.scaled.ndim == 1:
            heights = height(grid)[:, None]
        else:
            heights = np.array([height(np.full(samples, position)) for position in grid])
        best = heights.argmax(axis=0)
        near, far = grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, grid.size - 1)]
        inner = near + _GOLDEN * (far - near)
        level = height(inner)
        for _ in range(refinements):
            trial = far + _GOLDEN * (near - far)
            tried = height(trial)
            better = tried > level
            near, far = np.where(better, near, far), np.where(better, inner, trial)
            inner, level = np.where(better, trial, inner), np.where(better, tried, level)
        return np.sinh(inner)

    def hazards(self, t: Floats, sigma: Floats, scaled: Floats) -> Floats:
        """Return −log P(Y > y) at scaled excesses, a row for each t."""
        return _log_base(t, scaled) / (theta_of(t) * sigma)[:, None]


def tail_of(sample: Sample, threshold: float) -> tuple[Floats, Flags | None, Floats | None]:
    """Return the excesses, which are censored and their floors; None for what does not occur."""
    check_above_floor(threshold, sample)
    excesses = excesses_over(sample.amounts, threshold, sample)
    if sample.complete:
        return excesses, None, None
    censored, floors = sample.filled()
    censored, floors = censored[-excesses.size :], floors[-excesses.size :]
    if (events := np.count_nonzero(~censored)) < LEAST_EXCEEDANCES:
        raise InputError(
            f"The threshold {threshold:,.10g} leaves too few uncensored exceedances ({events}, "
            f"where {LEAST_EXCEEDANCES} are needed); {threshold_advice(sample)}."
        )
    floors = np.maximum(floors - threshold, 0)
    if np.all(floors >= excesses):
        raise InputError(
            "Every claim above the threshold equals its own floor, which says nothing of the tail; "
            "check that the right column was read as the truncation."
        )
    return excesses, censored if censored.any() else None, floors if floors.any() else None


def search_grid(step: float = 0.125) -> Floats:
    """Return even values of asinh t over the whole range of t."""
    low, high = math.asinh(LEAST_T), math.asinh(LARGEST_T)
    return np.linspace(low, high, math.ceil((high - low) / step) + 1)


def theta_of(t: Floats) -> Floats:
    """Return θ, kept off zero so that the exponential law needs no case of its own."""
    return np.where(t == 0, 1e-100, np.expm1(t))


def largest_sigma(t: Floats) -> Floats:
    """Return the σ at which ξ = θσ falls to −1; infinite for a positive θ."""
    return np.where(t < 0, -1 / theta_of(t), np.inf)


def _log_base(t: Floats, scaled: Floats) -> Floats:
    """Return log(1 + θy), a row for each t."""
    logs = np.log1p(theta_of(t)[:, None] * scaled)
    # Next to θ = −1 the sum cancels at the largest excess, unless it is written in positive terms.
    if np.any(steep := t < -5):
        y = scaled if scaled.ndim == 1 else scaled[steep]
        logs[steep] = np.log(np.exp(t[steep])[:, None] * y + (1 - y))
    return logs
