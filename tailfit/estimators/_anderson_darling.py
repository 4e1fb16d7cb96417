"""The Anderson-Darling test of the generalised Pareto tail, by parametric bootstrap."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from tailfit import _limits
from tailfit._arrays import AMOUNT, Flags, Floats, count, number
from tailfit._warn import warn
from tailfit.errors import DataWarning, FitWarning, InputError
from tailfit.estimators._rounding import cell_edge, rounding_step, runs
from tailfit.estimators._sample import LEAST_EXCEEDANCES, TIE, Sample, sample_of
from tailfit.estimators._surface import Surface, tail_of, theta_of

_CELLS = 2**15
_IMPUTATIONS = 3
_ENOUGH = 400  # uncensored claims: with more, the law of A² no longer changes
# Heaps that add this much to a statistic whose 5% point is near 0.8 begin to move the p-value.
_HEAPING = 0.05


@dataclass(frozen=True)
class AndersonDarling:
    """The statistic A², and the share of `resamples` from the fitted tail that fit no better.

    The p-value is never below 1/(`resamples` + 1). `rounding` is the step to which the amounts
    were found to be rounded, or 0.
    """

    statistic: float
    p_value: float
    exceedances: int
    resamples: int
    rounding: float


def anderson_darling(
    amounts: Any,
    threshold: float,
    *,
    seed: int = 0,
    resamples: int = 999,
    censored: ArrayLike | None = None,
    truncation: ArrayLike | None = None,
) -> AndersonDarling:
    """Test whether the claims above `threshold` follow a generalised Pareto distribution.

    A² = n ∫ (F_n − F)² / (F (1 − F)) dF, with F fitted by maximum likelihood. Each resample is
    drawn from F and fitted afresh, so the p-value allows for the estimation. It does not allow for
    a threshold chosen because it fits well. A resample has at most 400 uncensored claims, at which
    A² has reached its limiting distribution.

    Amounts rounded to one step are first redrawn within their cells, so their statistic depends on
    the seed; a claim whose cell holds its floor is left out, and `exceedances` counts the rest.
    With floors, F is each claim's distribution given its floor. With claims censored at one common
    limit, the integral stops there. Limits that vary, and limits together with floors above the
    threshold, are refused.

    Args:
        amounts: An array of amounts, or a `Claims`.
        threshold: The amount above which claims belong to the tail.
        seed: Fixes the resamples, and any amounts redrawn.
        resamples: Their number, at least 19.
        censored, truncation: As for `Claims`, beside an array; a `Claims` brings its own.

    Examples:
        >>> result = tf.anderson_darling(claims, threshold=10)
        >>> print(f"{result.statistic:.2f}", result.p_value > 0.05)
        0.27 True

    References:
        Choulakian and Stephens, "Goodness-of-fit tests for the generalized Pareto distribution".
    """
    sample = sample_of(amounts, LEAST_EXCEEDANCES, censored=censored, truncation=truncation)
    threshold = number("threshold", threshold, AMOUNT)
    generator = np.random.default_rng(count("seed", seed, least=0))
    resamples = count("resamples", resamples, least=19, limit=_limits.RESAMPLES)
    excesses, stopped, floors = tail_of(sample, threshold)
    limit = _common_limit(excesses, stopped, floors)
    known = sample.amounts[-excesses.size :][excesses < limit]
    if step := rounding_step(known):
        cells = _whole_cells(sample, known[0], step)
        edge = max(cell_edge(threshold, known[0], step), cells.lowest_floor)
        recorded, stopped, floors = tail_of(cells, edge)
        if stopped is not None:
            # Whatever would be rounded up to the limit is among the censored claims.
            limit = cell_edge(recorded[-1] - step / 100, recorded[0], step)
            recorded = np.where(stopped, limit, recorded)
        excesses = _unrounded(recorded, step, floors, limit, generator)
    else:
        recorded = excesses

    statistic, xi, sigma = (float(value[0]) for value in _fitted(excesses[None], floors, limit))
    if xi <= -0.5:
        warn(
            FitWarning(
                f"The fitted tail ends abruptly (xi is {xi:.3g}), where the p-value is unreliable; "
                "check for a policy limit, or lower the threshold."
            )
        )
    elif _heaping(recorded, limit, step, xi, sigma) > _HEAPING:
        warn(
            DataWarning(
                "The claims are heaped on some amounts, beyond rounding to one step, and the test "
                "counts the heaps as misfit; a small p-value may say nothing of the tail's shape."
            )
        )

    size = min(excesses.size, excesses.size * _ENOUGH // int(np.sum(excesses < limit)))
    if floors is not None and size < excesses.size:
        floors = np.sort(floors)[(2 * np.arange(size) + 1) * excesses.size // (2 * size)]
    start = 0.0 if floors is None else floors
    rows, better = max(_CELLS // size, 1), 0
    for done in range(0, resamples, rows):
        hazards = generator.standard_exponential((min(rows, resamples - done), size))
        drawn = np.minimum(_beyond(start, hazards, xi, sigma), limit)
        # A resample that cannot be fitted has NaN, and so counts in the model's favour.
        with np.errstate(all="ignore"):
            better += int(np.count_nonzero(_fitted(drawn, floors, limit)[0] < statistic))
    p_value = (resamples + 1 - better) / (resamples + 1)
    return AndersonDarling(statistic, p_value, excesses.size, resamples, step)


def _whole_cells(sample: Sample, on_grid: float, step: float) -> Sample:
    """Raise each floor to the edge of a rounding cell, and keep the claims that remain above it.

    What a floor does inside a cell depends on whether it was applied before or after rounding.
    """
    censored, floors = sample.filled()
    floors = np.where(floors > 0, cell_edge(floors + 0.499 * step, on_grid, step), 0)
    if not np.any(kept := sample.amounts > floors):
        raise InputError("Every claim is rounded to its own floor; supply unrounded amounts.")
    return Sample.of(sample.amounts[kept], censored[kept], floors[kept])


def _common_limit(excesses: Floats, censored: Flags | None, floors: Floats | None) -> float:
    """Return the excess at which claims are censored; infinite if none is."""
    if censored is None:
        return np.inf
    limit = float(excesses[censored][0])
    if limit < excesses[-1] * (1 - TIE) or np.any(excesses[~censored] >= limit):
        raise InputError(
            "anderson_darling needs one common limit, but some claims reach or pass the amount at "
            "which others are censored; cap all claims at the lowest limit above the threshold and "
            "declare those censored, or test each limit's claims apart."
        )
    if floors is not None:
        raise InputError(
            "anderson_darling cannot allow for both censored claims and floors above the "
            "threshold; choose a threshold at or above the highest floor."
        )
    return limit


def _fitted(excesses: Floats, floors: Floats | None, limit: float) -> tuple[Floats, Floats, Floats]:
    """Return A², ξ and σ for each row of excesses."""
    size, censored = excesses.shape[1], excesses >= limit
    surface = Surface.of(excesses, censored if limit < np.inf else None, floors)
    # The data and the resamples share this coarser search, so it cannot bias the p-value.
    t = surface.summit(step=0.5, refinements=20)
    sigma = surface.ridge(t).sigma
    hazards = surface.hazards(t, sigma, surface.scaled)
    if surface.floors is not None:
        hazards -= surface.hazards(t, sigma, surface.floors)
    # A claim exactly at its floor has probability zero, which alone would make A² infinite.
    hazards = np.sort(np.where(hazards > 0, hazards, 0.5 / size), axis=1)
    log_odds = np.log(-np.expm1(-hazards)) + hazards
    events, ranks = size - censored.sum(axis=1), np.arange(1, size + 1)
    terms = 2 * hazards - (2 * ranks - 1) / size * log_odds
    statistic = np.sum(terms, axis=1, where=ranks <= events[:, None])
    if limit < np.inf:
        # A fitted tail may end before the limit, and the integral then runs to its end.
        theta = theta_of(t)
        reach = np.log1p(np.maximum(theta * limit / surface.unit, -1 + 1e-16)) / (theta * sigma)
        below = -np.expm1(-reach)
        ends = (size - events) ** 2 * reach + events**2 * np.log(below)
        statistic += ends / size - size * below
    else:
        statistic -= size
    return statistic, np.maximum(theta_of(t) * sigma, -1), sigma * surface.unit


def _beyond(start: Floats | float, hazards: Floats, xi: float, sigma: float) -> Floats:
    """Return the excess at which the hazard accumulated from `start` reaches `hazards`."""
    return start + (sigma + xi * start) * hazards * exprel(xi * hazards)


def _chance_within(low: Floats, high: Floats, xi: float, sigma: float) -> Floats:
    """Return P(Y ≤ high | Y > low)."""
    ratio = xi * (high - low) / np.maximum(sigma + xi * low, TIE * sigma)
    return -np.expm1(-np.log1p(np.maximum(ratio, -1 + 1e-16)) / xi)


def _unrounded(
    excesses: Floats,
    step: float,
    floors: Floats | None,
    limit: float,
    generator: np.random.Generator,
) -> Floats:
    """Return amounts drawn within their cells: evenly at first, then from the law they fit."""
    low = np.maximum(excesses - step / 2, 0 if floors is None else floors)
    high, known = excesses + step / 2, excesses < limit
    places = generator.random(excesses.size)
    drawn = np.where(known, low + places * (high - low), limit)
    for _ in range(_IMPUTATIONS):
        _, xi, sigma = (float(value[0]) for value in _fitted(drawn[None], floors, limit))
        hazards = -np.log1p(-places * _chance_within(low, high, xi, sigma))
        drawn = np.where(known, _beyond(low, hazards, xi, sigma), limit)
    return drawn


def _heaping(excesses: Floats, limit: float, step: float, xi: float, sigma: float) -> float:
    """Return about how much the ties that rounding cannot explain add to A²."""
    first, lengths = runs(excesses[excesses < limit])
    size, centre = excesses.size, excesses[first]
    expected = (size - first) * _chance_within(centre - step / 2, centre + step / 2, xi, sigma)
    heaps = np.maximum(lengths - 1 - expected - 4 * np.sqrt(expected), 0)
    middle = (first + lengths / 2) / size
    return float(np.sum(heaps**3 / (12 * size**2 * middle * (1 - middle))))
