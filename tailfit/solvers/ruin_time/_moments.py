"""The exact density, quantiles and mean of the ruin time, given ruin from one capital."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from tailfit._arrays import Floats, Integers
from tailfit.solvers._batch import chunks
from tailfit.solvers._model import Model
from tailfit.solvers.ruin import ruin_curves
from tailfit.solvers.ruin_time import _timing
from tailfit.solvers.ruin_time._timing import Figure, Timing
from tailfit.theory import SHARES, exponential_rate, mean_climb, net_drift, subexponential

_LATE = 0.1  # a late density is accurate relative to this share of P(τ ≤ t)/t

Solved = list[tuple[Timing, Figure] | None]


class Found(NamedTuple):
    """[draw, k] values, errors and the scale of the errors; NaN where ruin is too rare.

    `ever` is each draw's ruin probability. `pooled` is [(value, error), k] for the draws' mixture.
    """

    value: Floats
    error: Floats
    scale: Floats
    ever: Floats
    pooled: Floats | None = None


def _gathered(solved: Solved, size: int) -> Found:
    figures, ever = np.full((3, len(solved), size), np.nan), np.zeros(len(solved))
    for d, pair in enumerate(solved):
        if pair:
            timing, (value, errors, scale) = pair
            figures[:, d], ever[d] = (value, errors.sum(axis=0), scale), timing.ever
    return Found(figures[0], figures[1], figures[2], ever)


def density(model: Model, capital: float, times: Floats, tolerance: float, floor: float) -> Found:
    """The slope of ψ(u, t)/ψ(u) at each time."""

    def measure(draw: int, timing: Timing) -> Figure:
        value, grid, solver = timing.read(times, derivative=1)
        value, chance = np.maximum(value, 0), timing.chance(times)
        # The solver's error is smooth in time, and changes no faster than G or log t do.
        solver = solver * np.maximum(value / np.maximum(chance, 0.01), 1 / times)
        # Beyond the grid the density is taken as zero, which is right once all ruin has come.
        late = times - timing.times[-1]
        left = np.maximum(1 - chance - timing.errors[-1], 0)
        value, short = np.where(late > 0, 0, value), np.where(late > 0, left / late, 0)
        grid = np.where(late > 0, 0, grid)
        scale = value + _LATE * np.maximum(chance / times, 0.01 / (times + timing.unit))
        return Figure(value, np.array([short, grid, solver]), scale)

    until = np.minimum(1.5 * times.max(), 100 * _timing.time_scale(model, capital))
    solved = _timing.solve(model, capital, measure, until, tolerance, _LATE, floor)
    return _gathered(solved, times.size)


def crossing(
    chance: Callable[[Floats], Floats], levels: Floats, low: Floats | float, high: Floats | float
) -> Floats:
    """Where a rising function of [level, point] times reaches each level, between two times."""
    ends, rows = np.log(np.broadcast_arrays(low, high, levels)[:2]), np.arange(levels.size)
    for _ in range(4):
        points = np.linspace(ends[0], ends[1], 65, axis=1)
        gaps = chance(np.exp(points)) - levels[:, None]
        after = np.where(np.any(gaps >= 0, axis=1), np.argmax(gaps >= 0, axis=1), 64).clip(1)
        ends = np.array([points[rows, after - 1], points[rows, after]])
    return np.exp(ends.mean(axis=0))


def quantile(
    model: Model, capital: float, levels: Floats, tolerance: float, floor: float, pool: bool = False
) -> Found:
    """The times by which these shares of ruin have come; if `pool`, also over all draws' ruin."""

    def measure(draw: int, timing: Timing) -> Figure:
        end = timing.times[-1]
        value = crossing(timing.chance, levels, 1e-12 * timing.unit, end)
        slope = np.maximum(timing.read(value, derivative=1)[0], 1e-300)
        _, grid, solver = timing.read(value)
        short = np.where(timing.chance(np.array(end)) < levels, np.inf, 0)
        return Figure(value, np.array([short, grid / slope, solver / slope]), value)

    rarity = -np.log1p(-levels.max())
    share = min(0.3 * (1 - levels.max()) * (1 + rarity), 0.2)
    until = _timing.time_scale(model, capital) * (2 + 4 * rarity)
    solved = _timing.solve(model, capital, measure, until, tolerance, share, floor)
    found = _gathered(solved, levels.size)
    if not pool or not found.ever.any():
        return found
    timings = {d: pair[0] for d, pair in enumerate(solved) if pair}
    weights = found.ever / found.ever.sum()

    def pooled() -> Floats:
        def chance(times: Floats) -> Floats:
            return np.sum([weights[d] * law.chance(times) for d, law in timings.items()], axis=0)

        return crossing(chance, levels, np.nanmin(found.value, 0), np.nanmax(found.value, 0))

    def unseen(law: Timing, times: Floats) -> Floats:
        return np.where(times > law.times[-1], 1 - law.chance(times), 0)

    # A grid that ends early hides some ruin, so this first answer is too late if anything.
    latest = pooled().max()
    rows = np.array([d for d, law in timings.items() if unseen(law, latest) > share * tolerance])
    if rows.size:
        until = np.full(rows.size, 1.1 * latest)
        longer = _timing.solve(model.take(rows), capital, measure, until, tolerance, share, floor)
        timings |= {d: pair[0] for d, pair in zip(rows, longer, strict=True) if pair}
    value, error, slope = pooled(), np.zeros(levels.size), np.full(levels.size, 1e-300)
    for d, law in timings.items():
        error += weights[d] * (sum(law.read(value)[1:]) + unseen(law, value))
        slope += weights[d] * law.read(value, derivative=1)[0] * (value <= law.times[-1])
    return found._replace(pooled=np.array([value, error / np.abs(slope)]))


def mean(model: Model, capital: float, tolerance: float, floor: float) -> Found:
    """E[τ | τ < ∞], as one column."""
    with np.errstate(all="ignore"):
        drift = net_drift(*model[:3])
    level = model.interest == 0
    climbing = level & ~model.doomed()
    # A reserve without drift is sure to be ruined, but not in a finite mean time.
    balanced = level & ~climbing & (drift >= -1e-14 * model.premium)
    figures, ever = np.zeros((3, model.draws, 1)), np.ones(model.draws)
    figures[0] = figures[2] = np.inf

    def keep(rows: Integers, found: Found) -> None:
        figures[:, rows], ever[rows] = found[:3], found.ever

    for rows in chunks(np.flatnonzero(climbing)) if climbing.any() else []:
        keep(rows, _climbing_mean(model.take(rows), capital, drift[rows], tolerance, floor))
    if (rows := np.flatnonzero(~climbing & ~balanced)).size:
        keep(rows, _integrated_mean(model.take(rows), capital, tolerance, floor))
    return Found(figures[0], figures[1], figures[2], ever)


def _integrated_mean(model: Model, capital: float, tolerance: float, floor: float) -> Found:
    """∫ (1 − G), where that falls exponentially in the end.

    G is scaled to its own limit. The solver's error, which is smooth in time, then fades with 1 − G
    and does not pile up over the long times at which little ruin is left.
    """
    with np.errstate(all="ignore"):
        # However fast most ruin comes, ruin by one large claim fades only as interest accrues.
        rate = exponential_rate(model.law, model.interest, capital + model.premium / model.interest)
        memory = np.where(subexponential(model.law) & (model.interest > 0), 1 / rate, 0.0)

    def measure(draw: int, timing: Timing) -> Figure:
        # The integral stops before the steps of G drown in the noise of the solver's time steps.
        rises = np.diff(timing.chance(timing.times))
        done = (rises < 1e-3 * tolerance) & (timing.chance(timing.times[1:]) > 0.9)
        cut = int(np.argmax(done)) + 1 if done.any() else len(rises)
        places = np.linspace(0, timing.nodes[cut], 8 * cut + 1)
        times = timing.unit * np.expm1(places)
        chance, grid, _ = timing.read(times)
        last, before = np.abs(rises[cut - 1]), rises[cut - 2]
        rest = last * last / (before - last) if before > 1.5 * last else 2 * last
        doubt = timing.errors[: cut + 1].max()
        # Ruin that the ultimate probability shows to be missing is still to come.
        missing = max(1 - chance[-1] - 2 * doubt, rest)
        terms = np.array([1 - chance / (chance[-1] + rest), grid]) * (timing.unit + times)
        area, rough = scipy.integrate.simpson(terms, x=places)
        tail = 2 * missing * max(times[-1] + timing.unit, memory[draw]) if missing < 0.1 else np.inf
        short, loose = (0, tail) if done.any() else (tail, 0)
        parts = np.array([[short], [rough], [3 * doubt * area + loose]])
        return Figure(np.array([area]), parts, np.abs([area]))

    until = np.maximum(12 * _timing.time_scale(model, capital), 12 * memory)
    return _gathered(_timing.solve(model, capital, measure, until, tolerance, 0.15, floor), 1)


def _climbing_mean(
    model: Model, capital: float, drift: Floats, tolerance: float, floor: float
) -> Found:
    """Without interest, 1 − G may fall too slowly to integrate, but ψ alone gives the mean:

    (c − λm) E[τ; τ < ∞] = ∫₀ᵘ ψ(x) (ψ(u − x) − ψ(u)) dx + (1 − ψ(u)) ∫ᵤ^∞ ψ.
    """
    law, unit, rows = model.law, model.unit[:, None], np.arange(model.draws)
    places = np.log(1e8 * (capital + unit) / unit) * np.linspace(0, 1, 1025)
    beyond = capital + unit * np.expm1(places)
    curves = ruin_curves(model, np.inf, beyond[:, -1], max(tolerance / 20, 1e-8))
    (near, near_error), (far, far_error) = curves.at(capital * SHARES), curves.at(beyond)
    ever, ever_error = far[:, :1], far_error[:, :1]

    inner = near * (near[:, ::-1] - ever)
    doubt = near_error * (2 * near[:, ::-1] + ever) + near * ever_error
    within = capital * np.trapezoid(inner, SHARES)
    rough = np.abs(within - capital * np.trapezoid(inner[:, ::2], SHARES[::2]))
    error = rough + capital * np.trapezoid(doubt, SHARES)

    # The integral stops where the curve loses its digits, and one large claim gives the rest.
    last = (np.sum(far > 10 * model.floor, axis=1) - 1).clip(2) // 2 * 2
    terms = np.array([far, far_error]) * (unit * np.exp(places) * places[:, 1:2])
    area, area_error = scipy.integrate.cumulative_simpson(terms, initial=0)[:, rows, last]
    coarse = scipy.integrate.cumulative_simpson(terms[0, :, ::2], dx=2, initial=0)[rows, last // 2]
    end, height = beyond[rows, last], far[rows, last]
    with np.errstate(all="ignore"):
        rest = np.where(subexponential(law), height * mean_climb(law, end), 0.0)
        gap = np.abs(model.intensity * law._stop_loss(end) / (drift * height) - 1)
        error += area_error + np.abs(area - coarse) + np.fmin(gap, 1) * (rest + height * end)
        ever, ever_error = ever[:, 0], ever_error[:, 0]
        value = (within + (1 - ever) * (area + rest)) / (drift * ever)
        error = error / (drift * ever) + ever_error * (value + (area + rest) / drift) / ever
    known = ever > max(floor, model.floor)
    value, error = np.where(known, [value, np.where(np.isinf(value), 0, error)], np.nan)
    return Found(value[:, None], error[:, None], value[:, None], ever * known)
