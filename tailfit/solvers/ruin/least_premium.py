"""The least premium that keeps the ruin probability at a target: for every draw, and pooled.

The search is in x = log(premium − least + offset), on the normal score of the ruin probability,
which is nearly straight in x for light and heavy tails alike. It takes secant steps within a
bracket, and asks of each solve only the accuracy that the slope calls for.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from tailfit._arrays import Flags, Floats, Integers
from tailfit.solvers import total
from tailfit.solvers._model import Model
from tailfit.solvers.ruin._probability import ruin_at

_ROUNDS = 60
_COARSEST = 1e-2  # of a solve's tolerance
_FARTHEST = 200.0  # in x: a premium of more than e^200 times the claims counts as infinite
_NEAR = 0.4  # in normal scores: a slope measured within this of the target holds there

# The ruin probability and its error, for these rows, premiums and tolerances.
Ruin = Callable[[Integers, Floats, Floats], tuple[Floats, Floats]]


class Premiums(NamedTuple):
    """Premiums a year and their errors, which are to be judged against premium + `base`.

    `slope` is the fall of the ruin probability's normal score for each unit of premium.
    """

    value: Floats
    error: Floats
    base: Floats
    slope: Floats


def each_draw(
    model: Model, capital: float, horizon: float, probability: float, tolerance: float
) -> Premiums:
    """The least premium of each draw; infinite where none will do.

    Here and in `pooled`, a model's own premium counts only if it is negative, as a steady outgo.
    """
    model = model._replace(premium=np.minimum(model.premium, 0))
    least, base = _bounds(model, horizon)
    guess, free = np.where(least > 0, 1.2 * least, 1.1 * base), np.zeros(model.draws, bool)
    if horizon < np.inf:
        # Without interest, ruin is at least as likely as a deficit at the end.
        claims, covered = _without_premium(model, capital, horizon)
        point = total.at_probability(claims, probability, tolerance)
        guess = np.maximum((point.amount - capital) / horizon - model.premium, 0) + 0.02 * base
        free = point.amount + point.amount_error <= covered

    def ruin(rows: Integers, premiums: Floats, tolerances: Floats) -> tuple[Floats, Floats]:
        part = model.take(rows)._replace(premium=model.premium[rows] + premiums)
        return _ruin(part, capital, horizon, probability, tolerances)

    return _search(ruin, least, base, guess, free, probability, tolerance)


def pooled(
    model: Model,
    capital: float,
    horizon: float,
    probability: float,
    each: Premiums,
    tolerance: float,
) -> tuple[Premiums, float]:
    """The one premium at which the draws' mean ruin probability meets the target.

    Also its standard error, times the root of the number of independent draws.
    """
    model = model._replace(premium=np.minimum(model.premium, 0))
    bounds = np.sort(_bounds(model, horizon)[0])
    # Below this, the draws whose ruin is certain use up all the ruin allowed.
    least = bounds[[-int(np.ceil(probability * model.draws - 1e-9) or 1)]]
    guess, spread = np.quantile(each.value, [0.8], method="lower"), [0.0]

    def ruin(_: Integers, premium: Floats, accuracy: Floats) -> tuple[Floats, Floats]:
        same = model._replace(premium=model.premium + premium[0])
        value, error = _ruin(same, capital, horizon, probability, accuracy[0], 0.3)
        spread.append(float(value.std()))
        return value.mean(keepdims=True), error.mean(keepdims=True)

    base, free = np.median(each.base, keepdims=True), np.array([not each.value.any()])
    if horizon < np.inf and guess[0] == 0 and not free[0]:
        claims, covered = _without_premium(model, capital, horizon)
        point = total.at_amount(claims, covered.clip(0), tolerance)
        chances = np.where(covered < 0, 1, point.survival + point.survival_error)
        free[0] = chances.mean() <= probability
    guess = np.maximum(guess, np.where(least > 0, 1.01 * least, 0.02 * base))
    found = _search(ruin, least, base, guess, free, probability, tolerance)
    if not 0 < found.value[0] < np.inf:
        return found, 0.0
    return found, spread[-1] / (_density(special.ndtri(probability)) * found.slope[0])


def _bounds(model: Model, horizon: float) -> tuple[Floats, Floats]:
    """The premium up to which ruin is certain, and the claims a year without the rare ones."""
    with np.errstate(all="ignore"):
        law, unit = model.law, model.unit
        yearly = law._inverse(np.log(np.minimum(0.5 / model.intensity, 0.5)))
        base = model.intensity * law._limited_mean(np.maximum(yearly, unit)) - model.premium
        mean = model.intensity * law._mean_excess(np.zeros(1)) - model.premium
    certain = np.select([model.interest < 0, model.interest == 0], [np.inf, mean], 0.0)
    return certain if horizon == np.inf else np.zeros(model.draws), base


def _without_premium(model: Model, capital: float, horizon: float) -> tuple[total.Compound, Floats]:
    """The horizon's claims, and a total that the capital surely meets by itself.

    That spares the solver its slowest case, a reserve that drifts down for the whole horizon.
    """
    count = model.intensity * horizon
    covered = capital * np.exp(np.minimum(model.interest, 0) * horizon) + model.premium * horizon
    return total.Compound(model.law, count, model.companions / count), covered


def _ruin(
    model: Model,
    capital: float,
    horizon: float,
    probability: float,
    tolerance: Floats | float,
    floor: float = 0.03,
) -> tuple[Floats, Floats]:
    """Probabilities far below the target need only be known to be so."""
    value, error = ruin_at(model, horizon, np.array([capital]), tolerance, floor * probability)
    return value[:, 0], error[:, 0]


def _density(score: Floats) -> Floats:
    return np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)


def _search(
    ruin: Ruin,
    least: Floats,
    base: Floats,
    guess: Floats,
    free: Flags,
    probability: float,
    tolerance: float,
) -> Premiums:
    """Where each row's ruin probability crosses the target; `free` rows need no premium."""
    # Just above a premium with certain ruin, it is the margin over it that must be accurate.
    offset, size = np.where(least > 0, 1e-3 * base, base), len(least)
    rows, target = np.flatnonzero((least < np.inf) & ~free), special.ndtri(probability)
    with np.errstate(all="ignore"):
        x = np.clip(np.log1p((guess - least) / offset), 0, _FARTHEST)
    root, error = np.where(free, 0, np.inf), np.zeros(size)
    low, high = np.where(least > 0, 0.0, -np.inf), np.full(size, np.inf)  # sure to enclose it
    last_x, last_y, slope = np.full((3, size), np.nan)
    local, stride, accuracy = np.zeros(size, bool), np.full(size, 0.05), np.full(size, _COARSEST)
    finest, moved = max(tolerance / 100, 1e-8), np.full((2, size), np.inf)

    for _ in range(_ROUNDS):
        if not rows.size:
            break
        here = x[rows]
        value, doubt = ruin(rows, least[rows] + offset[rows] * np.expm1(here), accuracy[rows])
        with np.errstate(all="ignore"):
            score = special.ndtri(np.clip(value, 1e-4 * probability, 1 - 1e-4 * (1 - probability)))
            y, noise = score - target, doubt / _density(score)
            low[rows] = np.where(value - doubt > probability, here, low[rows])
            high[rows] = np.where(value + doubt <= probability, here, high[rows])

            # Two points so close that their errors could tilt the line leave the slope as it was.
            secant = (last_y[rows] - y) / (here - last_x[rows])
            clear = (secant > 0) & (np.abs(last_y[rows] - y) > 6 * noise)
            close = np.maximum(np.abs(y), np.abs(last_y[rows])) < _NEAR
            slope[rows] = np.where(clear, secant, slope[rows])
            local[rows] = np.where(clear, close, local[rows])
            fresh = clear | np.isnan(last_x[rows]) | (np.abs(y) > _NEAR)
            last_x[rows[fresh]], last_y[rows[fresh]] = here[fresh], y[fresh]

            step, blur = y / slope[rows], 1.5 * noise / slope[rows]
            spent = (accuracy[rows] <= finest) & (np.abs(step) <= blur)
            landed = local[rows] & ((np.abs(step) + blur <= tolerance) | spent)
            width = high[rows] - np.maximum(low[rows], 0)
            root[rows] = np.where(landed, np.maximum(here + step, 0), high[rows])
            error[rows] = np.where(landed, np.abs(step) + blur, width)
            done = landed | (width <= tolerance) | (low[rows] >= _FARTHEST)

            wanted = 0.3 * tolerance * slope[rows] * _density(target) / probability
            tight = np.where(np.abs(y) < _NEAR / 2, np.fmin(wanted, accuracy[rows]), accuracy[rows])
            stuck = local[rows] & (np.abs(step) <= blur)
            accuracy[rows] = np.maximum(
                np.where(stuck, np.minimum(tight, accuracy[rows] / 2), tight), finest
            )

            # Without a slope from nearby, go far enough to measure one.
            side = np.where(y > 0, 1.0, -1.0)
            step = np.where(local[rows], step, side * np.maximum(np.abs(step), 10 * blur))
            step = side * np.fmin(np.where(clear | local[rows], np.abs(step), np.nan), stride[rows])
            stride[rows] = np.maximum(stride[rows], 4 * np.abs(step))
            ahead = np.clip(here + step, 0, _FARTHEST)
            slow = (np.abs(step) > moved[0, rows] / 2) & (np.abs(y) > 10 * noise)
            bisect = (ahead <= low[rows]) | (ahead >= high[rows]) | (slow & (low[rows] >= 0))
            x[rows] = np.where(bisect & (width < np.inf), high[rows] - width / 2, ahead)
            moved[:, rows] = moved[1, rows], np.abs(x[rows] - here)
        rows = rows[~done]

    with np.errstate(all="ignore"):
        scale = offset * np.exp(root)
        infinite = (least == np.inf) | (low >= _FARTHEST)
        error = np.where(infinite, 0, scale * np.expm1(error))
        # A search that closed its bracket without a slope crossed the target within that width.
        slope = np.fmax(slope, np.where(local, 0, _NEAR / tolerance)) / scale
    return Premiums(least + offset * np.expm1(root), error, base, slope)
