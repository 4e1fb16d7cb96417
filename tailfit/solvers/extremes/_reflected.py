"""The compiled loops that follow a process reflected at zero.

A path is a stream of events. Each is a jump, and then a gap of time in which the process moves by
itself. The loops take the events in blocks and keep only running sums, so that their memory does
not depend on how long they run. They draw no random numbers.
"""

import math
from typing import NamedTuple

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit._compiling import compiled, inlined

# How the process moves in a gap: not at all; down at a rate that is linear in its level, or that a
# table holds; or as a Brownian motion.
STEPS, LINEAR, TABLE, BROWNIAN = range(4)

# The columns of a table, one row a cell: its lower edge, the time to drain from there, and its
# rate and that rate's reciprocal.
EDGE, CLOCK, RATE, SLOWNESS = range(4)
# For each doubling there are 2^8 cells of levels. The guide is finer, so that it seldom misses.
CELL_BITS, GUIDE_BITS = 8, 11

# The last axis of the sums by level. Further entries count the clusters longer than each time.
ABOVE, CLUSTERS, LONGER = range(3)
# What `follow_paths` counts above each level.
FINAL, MAXIMUM, EXCESS = range(3)


class Motion(NamedTuple):
    """How one draw moves between its jumps. A cycle ends at `base`, once it has exceeded `height`.

    `margin` is, for `STEPS`, by how much the steps miss the peaks and troughs between them.
    """

    kind: int
    release: float = 0.0
    interest: float = 0.0
    volatility: float = 0.0
    margin: float = 0.0
    base: float = 0.0
    height: float = 0.0


class Drain(NamedTuple):
    """A release rate that is constant on each of many narrow cells.

    `guide` holds the cell at each edge of a like grid of draining times. `per_amount` and
    `per_time` are the reciprocals of the units of the two grids.
    """

    cells: Floats
    guide: Integers
    per_amount: float
    per_time: float


NO_DRAIN = Drain(np.ones((2, 4)), np.zeros(1, np.intp), 1.0, 1.0)


@inlined
def _cell(x: float, bits: int, cells: int) -> np.uintp:
    """The leading bits of 1 + x number the cells of a grid that is nearly geometric."""
    word = np.float64(1.0 + x).view(np.int64)
    # Unsigned indices skip the check for negative ones, which is on the loop's critical path.
    return np.uintp(min(int(word >> (52 - bits)) - (1023 << bits), cells - 1))


@inlined
def _clock(cells: Floats, per_amount: float, x: float) -> float:
    k = _cell(x * per_amount, CELL_BITS, len(cells) - 1)
    return cells[k, CLOCK] + (x - cells[k, EDGE]) * cells[k, SLOWNESS]


@inlined
def _drained(cells: Floats, guide: Integers, per_time: float, clock: float) -> float:
    k, one = np.uintp(guide[_cell(clock * per_time, GUIDE_BITS, len(guide))]), np.uintp(1)
    while cells[k + one, CLOCK] < clock:
        k += one
    return cells[k, EDGE] + (clock - cells[k, CLOCK]) * cells[k, RATE]


@inlined
def _move(
    motion: Motion, x: float, gap: float, normal: float, below: float, above: float
) -> tuple[float, float, float]:
    """Where a gap that starts at x ends, and its lowest and highest levels; not for a table."""
    if motion.kind == STEPS:
        end = max(x, motion.margin)
        return end, end, end + motion.margin
    if motion.kind == BROWNIAN:
        # The extremes of the Brownian bridge. The lowest makes the reflection exact.
        variance = motion.volatility**2 * gap
        free = math.sqrt(variance) * normal - motion.release * gap
        low = (free - math.sqrt(free * free + 2 * variance * below)) / 2
        high = (free + math.sqrt(free * free + 2 * variance * above)) / 2
        end = free + max(x, -low)
        return end, max(x + low, 0.0), max(x + high, end)
    if motion.interest == 0:
        end = x - motion.release * gap
    else:
        shrink = math.expm1(min(-motion.interest * gap, 600.0))
        end = x + shrink * (x + motion.release / motion.interest)
    end = min(max(end, 0.0), 1e300)
    return end, end, max(x, end)


@compiled
def walk(
    motion: Motion,
    drain: Drain,
    x: float,
    gaps: Floats,
    jumps: Floats,
    noise: Floats,
    resets: np.ndarray,
    out: Floats,
) -> None:
    """Fill in [3, event]: the level at the end of each gap, and the lowest and highest in it.

    The path starts from x, and anew from zero at each event that `resets` marks.
    """
    cells, guide, per_amount, per_time = drain
    if motion.kind == TABLE:
        for i in range(len(gaps)):
            top = (0.0 if resets[i] else x) + jumps[i]
            clock = max(_clock(cells, per_amount, top) - gaps[i], 0.0)
            x = min(_drained(cells, guide, per_time, clock), top)
            out[0, i], out[1, i], out[2, i] = x, x, top
        return
    for i in range(len(gaps)):
        k = i if motion.kind == BROWNIAN else 0
        start = (motion.margin if resets[i] else x) + jumps[i]
        x, low, top = _move(motion, start, gaps[i], noise[0, k], noise[1, k], noise[2, k])
        out[0, i], out[1, i], out[2, i] = x, low, top


@compiled
def cut(
    horizon: float, left: float, stepping: bool, gaps: Floats, jumps: Floats, resets: np.ndarray
) -> float:
    """Cut a stream into paths of this horizon, in place. `left` is the time left in the open one.

    `resets` has one more entry than there are events. Unless the process moves in steps, a path
    starts with a gap and not with a jump. Returns the time left in the last path, or zero.
    """
    for i in range(len(gaps)):
        resets[i] = left <= 0
        if left <= 0:
            left = horizon
            jumps[i] = jumps[i] if stepping else 0.0
        gaps[i] = gaps[i] if stepping else min(gaps[i], left)
        left -= gaps[i]
    resets[len(gaps)] = left <= 0
    return left


@compiled
def follow_paths(
    jumps: Floats,
    resets: np.ndarray,
    path: Floats,
    levels: Floats,
    wanted: int,
    state: Floats,
    counts: Floats,
) -> int:
    """Add to [3, level] counts until `wanted` paths have ended. Returns the number that did.

    `state` carries the open path's maximum and largest jump from block to block.
    """
    peak, largest, ended = state[0], state[1], 0
    for i in range(len(jumps)):
        peak, largest = max(peak, path[2, i]), max(largest, jumps[i])
        if resets[i + 1]:
            for row, value in enumerate((path[0, i], peak, peak - largest)):
                k = 0
                while k < len(levels) and value > levels[k]:
                    counts[row, k] += 1
                    k += 1
            peak, largest, ended = 0.0, 0.0, ended + 1
            if ended == wanted:
                break
    state[0], state[1] = peak, largest
    return ended


@compiled
def follow_cycles(
    motion: Motion,
    drain: Drain,
    before: float,
    gaps: Floats,
    path: Floats,
    levels: Floats,
    times: Floats,
    timed: bool,
    quota: int,
    state: Floats,
    above: Floats,
    totals: Floats,
    sums: Floats,
) -> None:
    """Add whole cycles to the batches: [batch, (time, cycles)] totals and [batch, level, :] sums.

    A batch closes at the first end of a cycle after `quota` events. `state` carries the batch, its
    events and the open cycle's maximum, and `above` that cycle's time above each rising level,
    which stays zero unless `timed`.
    """
    cells, per_amount = drain.cells, drain.per_amount
    batch, used, peak, count = int(state[0]), int(state[1]), state[2], len(levels)
    draining = timed and (motion.kind == LINEAR or motion.kind == TABLE)
    for i in range(len(gaps)):
        end, low, top, gap = path[0, i], path[1, i], path[2, i], gaps[i]
        # Poisson times see time averages, so the level just before one may stand for the next gap.
        held = before if motion.kind == BROWNIAN else end
        k = 0
        while timed and k < count and held > levels[k]:
            above[k] += gap
            k += 1
        while draining and k < count and top > levels[k]:
            if motion.kind == TABLE:
                time = _clock(cells, per_amount, top) - _clock(cells, per_amount, levels[k])
            else:
                time = (top - levels[k]) / (motion.release + motion.interest * levels[k])
                if motion.interest != 0:
                    time = math.log1p(motion.interest * time) / motion.interest
            above[k] += min(time, gap)
            k += 1
        before, peak, used = end, max(peak, top), used + 1
        totals[batch, 0] += gap
        if low <= motion.base and peak > motion.height:
            totals[batch, 1] += 1
            k = 0
            while k < count and peak > levels[k]:
                sums[batch, k, ABOVE] += above[k]
                sums[batch, k, CLUSTERS] += 1
                for j in range(len(times)):
                    sums[batch, k, LONGER + j] += above[k] > times[j]
                above[k] = 0.0
                k += 1
            peak = 0.0
            if used >= quota:
                batch, used = batch + 1, 0
                if batch == len(totals):
                    break
    state[0], state[1], state[2] = batch, used, peak
