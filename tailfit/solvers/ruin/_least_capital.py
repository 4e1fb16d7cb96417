"""The least capital that keeps the ruin probability at a target: for every draw, and pooled."""

from typing import NamedTuple

import numpy as np

from tailfit._arrays import Flags, Floats, Integers
from tailfit.solvers._model import Model
from tailfit.solvers.ruin._curves import Curves
from tailfit.solvers.ruin._probability import LARGEST, Focus, ruin_curves


class Capital(NamedTuple):
    """Capital for each draw, or for the draws pooled, and whether it met the tolerance."""

    value: Floats
    error: Floats
    met: Flags
    scatter: float = 0.0  # pooled: its standard error, times the root of the number of draws


def ruin_capital(
    model: Model, horizon: float, probability: float, tolerance: float, shift: Floats, pool: bool
) -> tuple[Capital, Capital | None]:
    """The least capital with at most this ruin probability: by draw, and if `pool`, pooled.

    The curves are read at the capital plus `shift`, which when pooling is the same for all draws.
    They are solved again, further out or more accurately, until each figure meets the tolerance.
    """
    everyone, unit = np.arange(model.draws), model.unit
    doomed = model.doomed() if horizon == np.inf else np.zeros(model.draws, bool)
    pooling = pool and doomed.mean() < probability
    reach = _first_reach(model, horizon, probability) + shift
    if pooling:
        reach = np.maximum(reach, np.quantile(reach, 0.8))
    # Only the pooled capital reads a curve below the probability, and needs no digits there.
    floor = max(probability / (10 if horizon == np.inf else 2), model.floor)
    rows, tolerances = everyone, np.full(model.draws, tolerance)
    parts: list[tuple[Integers, Curves]] = []

    def judge(found: tuple[Floats, Floats], offset: Floats, scale: Floats) -> Capital:
        value = np.maximum(found[0] - offset, 0)
        error = np.minimum(found[1], np.maximum(found[0] + found[1] - offset, 0))
        return Capital(value, error, error <= tolerance * np.maximum(value, scale))

    def tighter(found: Capital, scale: Floats) -> Floats:
        with np.errstate(all="ignore"):
            factor = 0.5 * tolerance * np.maximum(found.value, scale) / found.error
        return np.where(found.met, 1.0, np.clip(np.nan_to_num(factor), 0.02, 0.5))

    least = max(tolerance / 1000, 1e-8)
    focus = Focus(np.empty((model.draws, 0, 3)), probability)
    while rows.size:
        part = ruin_curves(
            model.take(rows), horizon, reach[rows], tolerances[rows], floor, focus.take(rows)
        )
        parts = [(everyone, Curves.join(model.draws, [*parts, (rows, part)]))]
        curves = parts[0][1]._replace(floor=floor)
        each = judge(curves.capital(probability), shift, unit)
        further, factor = each.value + each.error + shift > reach, tighter(each, unit)
        pooled = Capital(np.array([np.inf]), np.zeros(1), np.ones(1, bool))
        if pooling:
            pooled = judge(curves.capital(probability, pooled=True), shift[:1], unit.mean())
            if pooled.value[0] == np.inf:
                further[:] = True
            elif not pooled.met[0]:
                place, blur = pooled.value + shift[0], pooled.error[0]
                needed = _needed(curves, place, tighter(pooled, unit.mean())[0]) / tolerances
                further |= (needed < np.inf) & (place + blur > reach)
                # A curve that was not asked to be accurate there may need only to be asked.
                most = 0.5 if focus.ranges.size or horizon == np.inf else 0.9
                factor = np.minimum(factor, np.where(needed < np.inf, needed.clip(0.02, most), 1))
                ranges = np.empty((model.draws, 1, 3))
                ranges[..., :2] = place + min(blur, 0.02 * place[0]) * np.array([-1, 1])
                ranges[:, 0, 2] = np.clip(needed / factor, 1, 10)
                focus = Focus(ranges, probability)
        further &= reach < LARGEST / 1e20
        finer = ~further & (factor < 1) & (tolerances > least)
        tolerances = np.where(finer, np.maximum(tolerances * factor, least), tolerances)
        with np.errstate(over="ignore"):
            longer = reach * np.maximum(10, (reach / unit) ** 0.5)
        reach = np.where(further, np.minimum(longer, LARGEST / 1e20), reach)
        rows = np.flatnonzero((further | finer) & ~doomed)
    if pooling and 0 < pooled.value[0] < np.inf:
        near = curves.at((pooled.value + shift[0]) * [0.99, 1.0])[0]
        slope = (near[:, 0].mean() - near[:, 1].mean()) / (0.01 * (pooled.value[0] + shift[0]))
        pooled = pooled._replace(scatter=float(near[:, 1].std() / max(slope, 1e-300)))
    return each, pooled if pool else None


def _needed(curves: Curves, capital: Floats, factor: float) -> Floats:
    """The relative error of each draw that brings their mean error down by a factor.

    It is infinite for the many draws that together carry too little of the error to matter.
    """
    value, error = (each[:, 0] for each in curves.at(capital))
    order = np.argsort(error)
    needed = 0.6 * factor * error / np.maximum(value, curves.floor)
    needed[order[np.cumsum(error[order]) <= 1.2 * factor * error.sum()]] = np.inf
    return needed


def _first_reach(model: Model, horizon: float, probability: float) -> Floats:
    """A generous guess of the capital: one claim too large, on top of the others."""
    with np.errstate(all="ignore"):
        years = horizon if horizon < np.inf else 1e4 / model.intensity
        years = np.where(model.interest > 0, np.minimum(years, 2 / model.interest), years)
        count = model.intensity * years
        claim = model.law._rough_inverse(np.log(np.minimum(probability / (2 * count), 0.5)))
        claims = count * model.law._limited_mean(claim)
        shortfall = np.maximum(claims - model.premium * years, 0)
        spread = np.sqrt(claims * model.law._limited_mean(claim) * (1 + model.companions))
        guess = 1.5 * (claim + shortfall) + 6 * spread
        guess *= np.exp(np.minimum(np.maximum(-model.interest, 0) * years, 300))
    return np.minimum(guess * (1 if horizon < np.inf else 30), LARGEST / 1e20)
