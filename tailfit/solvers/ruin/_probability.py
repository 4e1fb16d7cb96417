"""Exact ruin curves for every draw: set up the compiled solvers, and check them."""

from typing import NamedTuple

import numpy as np

from tailfit import _limits
from tailfit._arrays import Flags, Floats, Integers
from tailfit.laws import LEFT, tabulate
from tailfit.solvers._batch import chunks, in_parallel
from tailfit.solvers._model import FLOOR, Model
from tailfit.solvers._premium_function import NO_LINE, PremiumLine, trace
from tailfit.solvers.ruin import _adaptive, _volterra
from tailfit.solvers.ruin._clusters import Clusters, clustered
from tailfit.solvers.ruin._curves import ERROR, Curves
from tailfit.solvers.total import CUT, find_lattice

LARGEST = 1e280
_TABLE_SHARE = 0.15  # the share of the tolerance that goes to the law's table
_SETTLED = 1000  # the logarithm of the factor by which the rate of ruin has fallen
_CHUNKS = 250, 500  # the larger spares Python's share, where there are enough for the threads


class Focus(NamedTuple):
    """Where a curve must meet its tolerance. Elsewhere it may miss it, and its error says so.

    Attributes:
        ranges: [draw, range] The lowest capital, the highest, and a factor on the tolerance
            between them. The ranges of a draw rise, and have the same factor.
        probability: If not zero, also the capital at which the curve crosses this.
    """

    ranges: Floats
    probability: float = 0.0

    @classmethod
    def at(cls, capitals: Floats, draws: int) -> "Focus":
        """At one row of capitals, or one a draw."""
        points = np.broadcast_to(np.sort(capitals), (draws, capitals.shape[-1]))
        return cls(np.stack([points, points, np.ones(points.shape)], axis=-1))

    def take(self, rows: Integers) -> "Focus":
        return self._replace(ranges=self.ranges[rows])


def ruin_at(
    model: Model, horizon: float, capitals: Floats, tolerance: Floats | float, floor: float = FLOOR
) -> tuple[Floats, Floats]:
    """[draw, capital]: the ruin probability and its error, at one row of capitals or one a draw."""
    focus = Focus.at(capitals, model.draws)
    return ruin_curves(model, horizon, focus.ranges[:, -1, 1], tolerance, floor, focus).at(capitals)


def ruin_curves(
    model: Model,
    horizon: float,
    reach: Floats,
    tolerance: Floats | float,
    floor: float = FLOOR,
    focus: Focus | None = None,
) -> Curves:
    """Each draw's ruin curve from zero capital to its `reach`, accurate at least in the `focus`.

    Under a negative premium the loss only grows, so that premium counts as capital spent at once.
    """
    if np.any(model.premium < 0):
        owed = np.nan_to_num(-np.minimum(model.income(horizon), 0), posinf=LARGEST)
        free, left = model._replace(premium=model.premium.clip(0)), reach - owed
        focus = focus and focus._replace(
            ranges=np.maximum(focus.ranges - owed[:, None, None] * [1, 1, 0], 0)
        )
        curves = ruin_curves(free, horizon, np.maximum(left, model.unit), tolerance, floor, focus)
        return curves.moved(owed)
    tolerances, floor = np.broadcast_to(tolerance, model.draws), max(floor, model.floor)
    ever, parts = _as_for_ever(model, horizon), []
    if (within := np.flatnonzero(~ever)).size:
        own = reach[within], tolerances[within], floor, focus and focus.take(within)
        parts = [(within, finite_curves(model.take(within), np.array([horizon], float), *own)[0])]

    def solve(rows: Integers) -> Curves:
        return _ultimate(model.take(rows), reach[rows], tolerances[rows], floor)

    if ever.any():
        live, level = ever & ~model.doomed(), (model.interest == 0) & (model.function is None)
        groups = [np.flatnonzero(live & level), np.flatnonzero(live & ~level)]
        pieces = [rows for group in groups if group.size for rows in chunks(group)]
        parts += zip(pieces, in_parallel(solve, pieces), strict=True)
    return Curves.join(model.draws, parts)


def _as_for_ever(model: Model, horizon: float) -> Flags:
    """The draws in which no ruin comes after the horizon, since interest has long outrun claims.

    Stepping so far through time would only gather error.
    """
    if horizon == np.inf:
        return np.ones(model.draws, bool)
    growth = model.interest * horizon
    _limits.SHRINKING.check(np.sum(growth < -np.log(20_000)), asked="This horizon")
    with np.errstate(all="ignore"):
        return growth * np.minimum(model.law._tail_index(), 3) > _SETTLED


def finite_curves(
    model: Model,
    horizons: Floats,
    reach: Floats,
    tolerance: Floats | float,
    floor: float = FLOOR,
    focus: Focus | None = None,
) -> list[Curves]:
    """The ruin curves at each of the rising, finite horizons, from one solve a draw."""
    tolerances, floor = np.broadcast_to(tolerance, model.draws), max(floor, model.floor)
    wanted = focus or Focus(reach[:, None, None] * [0, 1, 0] + [0, 0, 1])

    def solve(rows: Integers) -> Curves:
        part = model.take(rows)
        return _finite(part, horizons, reach[rows], tolerances[rows], floor, wanted.take(rows))

    count = len(horizons)
    pieces = chunks(np.arange(model.draws), int(np.clip(model.draws // 8, *_CHUNKS)))
    slots = [np.arange(rows[0] * count, (rows[-1] + 1) * count) for rows in pieces]
    parts = list(zip(slots, in_parallel(solve, pieces), strict=True))
    starts, ends, cells, _ = Curves.join(model.draws * count, parts)
    return [
        Curves(starts[h::count].copy(), ends[h::count].copy(), cells, floor) for h in range(count)
    ]


def _table(model: Model, ends: Floats, horizon: float, tolerance: Floats, floor: float) -> Clusters:
    """The law of what arrives at once, as fine as a ruin curve can feel."""
    with np.errstate(all="ignore"):
        # Ruin averages survival over the distance that the reserve moves at about its first rate.
        travel = model.premium * np.minimum(horizon, 1 / np.abs(model.interest))
        travel = np.minimum(
            np.fmax(travel, (tolerance if horizon < np.inf else 0.5) * model.unit), ends
        )
        # A step in survival bends the curve in proportion to 1 − ψ(0), which is at most about this.
        escape = 1 - model.intensity * model.law._limited_mean(travel / 20) / model.premium
    steps = np.clip(escape, 0.25, 1) if model.function is None else 1.0
    share, ones = _TABLE_SHARE * tolerance, np.ones(model.draws)
    if model.dispersion is None:
        table = tabulate(model.law, ends, share, 1e-8 * floor, travel, steps)
        return Clusters(table, ones, 0 * ones, ones)
    claims = tabulate(model.law, CUT * ends, share / 2, 1e-8 * floor, travel, steps)
    return clustered(claims, model.companions, ends, share / 2, travel)


def _finite(
    model: Model, horizons: Floats, reach: Floats, tolerance: Floats, floor: float, focus: Focus
) -> Curves:
    unit = model.unit
    with np.errstate(all="ignore"):
        # The mesh ends where the reserve cannot get in time, or where ruin has become negligible.
        longest = 25 / np.minimum(model.law._tail_index(), 3) / np.maximum(model.interest, 0.0)
        time = np.minimum(horizons[-1], np.abs(longest))
        growth = np.exp(np.minimum(model.interest * time, 300))
        highest = np.maximum(reach, growth * (reach + model.income(time)))
    ends = np.minimum(3 * (highest + 2 * unit), LARGEST)
    # With few claims, the curve shows each error of the table at its full size.
    finer = np.clip(model.intensity * horizons[0] / 4, 0.1, 0.6)
    table, share, _, missed = _table(model, ends, horizons[0], finer * tolerance, floor)
    lowest = focus.ranges[..., 0].min(axis=1, initial=np.inf)
    lowest = np.minimum(lowest.clip(0) / 1.5, reach / (8 if focus.probability else 2))
    parameters = [share * model.intensity, model.premium, model.interest, unit, lowest, reach]
    draws = np.column_stack(
        [*parameters, (1 - _TABLE_SHARE) * tolerance, *_ripples(model, share, horizons[0], ends)]
    )
    offsets, cells = _adaptive.solve(
        *table,
        draws,
        model.corners(),
        np.ascontiguousarray(focus.ranges),
        horizons,
        focus.probability,
        floor,
    )
    cells[:, ERROR] += np.repeat(
        np.repeat(_TABLE_SHARE * tolerance * missed, len(horizons)), np.diff(offsets)
    )
    return Curves(offsets[:-1], offsets[1:], cells, floor)


def _ripples(model: Model, share: Floats, horizon: float, ends: Floats) -> tuple[Floats, Floats]:
    """The step of a lattice of claims, and the time in which ψ rises by the height of its ripples.

    Without a premium ψ is a staircase. A premium that crosses a step between claims smooths it.
    """
    rate = share * model.intensity
    with np.errstate(all="ignore"):
        # Interest takes the present values of the claims off the lattice.
        strayed = np.minimum((2 * np.pi * model.interest * horizon) ** 2 / 24, 0.5)
        step, height = find_lattice(
            model.law,
            lambda off: -rate * horizon * (off + strayed),
            np.full(model.draws, np.inf),
            1,
        )
        if not np.any(height > 1e-9 * step):
            return step, np.zeros(model.draws)
        delay = height / (2 * model.intensity * model.law._limited_mean(ends))
        return step, delay * np.fmin(step * model.intensity / (2 * model.premium), 1)


def _ultimate(model: Model, reach: Floats, tolerance: Floats, floor: float) -> Curves:
    """Solve, and again with shorter steps and a longer march where the error is too large."""
    rows, parts = np.arange(model.draws), []
    for attempt in range(5):
        curves = _march(model.take(rows), reach[rows], tolerance[rows], floor, attempt)
        owners = np.repeat(np.arange(len(rows)), curves.ends - curves.starts)
        needed = curves.cells[:, LEFT] <= reach[rows][owners]
        needed[curves.starts] = True
        worst = np.maximum.reduceat(np.where(needed, curves.cells[:, ERROR], 0), curves.starts)
        parts.append((rows, curves))
        rows = rows[worst > tolerance[rows]]
        if not rows.size:
            break
    return Curves.join(model.draws, parts)


def _march(model: Model, reach: Floats, tolerance: Floats, floor: float, attempt: int) -> Curves:
    law, unit, zeros = model.law, model.unit, np.zeros(model.draws)
    direct = model.function is None and model.interest[0] == 0
    line, beyond, settled = NO_LINE, zeros, zeros
    with np.errstate(all="ignore"):
        if direct:
            ends = np.maximum(reach, unit) * (1 + 1e-9)
            beyond = zeros + law._stop_loss(ends)
        else:
            settled = _last_shortfall(model)
            scale = reach + unit + settled
            if model.function is None:
                scale, settled = scale + model.premium / model.interest, zeros
            ends = np.minimum(scale * 1e4 ** (attempt + 1), LARGEST)
    if model.function is not None:
        line = trace(model.function, float(unit.min()), float(ends.max()))
    table, share, carried, missed = _table(model, ends, np.inf, tolerance, floor)
    intensity, beyond = share * model.intensity, (beyond + direct * carried) / share
    steps = 0.3 * tolerance / 5**attempt
    parameters = [intensity, model.premium, model.interest, unit, reach, settled, beyond]
    offsets, cells = _volterra.solve(
        *table,
        np.column_stack([*parameters, steps]),
        _stops(model, line),
        line.knots,
        line.rates,
        direct,
        floor,
    )
    cells[:, ERROR] += np.repeat(_TABLE_SHARE * tolerance * missed, np.diff(offsets))
    return Curves(offsets[:-1], offsets[1:], cells, floor)


def _stops(model: Model, line: PremiumLine) -> Floats:
    """[draw, k]: where the density of ruin jumps, so that a cell must end."""
    return np.hstack([model.corners(), np.tile(line.jumps, (model.draws, 1))])


def _last_shortfall(model: Model) -> Floats:
    """Roughly the highest reserve at which the premium rate falls short of the claims."""
    factors = 2.0 ** np.arange(0, 200, 3 if model.function is None else 1 / 16)
    reserves = model.unit * factors[:, None]
    short = model.rate(reserves) <= model.intensity * model.law._limited_mean(reserves)
    return 2 * np.max(reserves * short, axis=0)
