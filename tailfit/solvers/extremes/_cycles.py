"""Plain simulation of a reflected process: its cycles in the long run, or paths to a horizon.

Nothing here uses a formula or an exact solver, so it can check both.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from tailfit._arrays import Flags, Floats
from tailfit.solvers._batch import in_parallel
from tailfit.solvers.extremes import _reflected
from tailfit.solvers.extremes._events import Source
from tailfit.solvers.extremes._reflected import ABOVE, CLUSTERS, LONGER

BATCHES = 64
_BLOCK = 2**15  # events held at a time, which fit in the processor's cache
_STREAMS = 8  # fixed, so that no result depends on the number of threads
_LONG = 2**22  # a run of this many events is split into streams
_OVERRUN = 20  # how many times its events a run may take to end its last cycle


class Cycles(NamedTuple):
    """Sums over whole cycles. Each field has a first axis of batches, or of jackknife samples.

    `time` and `cycles` are [batch, 1]. `above`, the time above each level, and `clusters`, the
    cycles that exceed it, are [batch, level]. `longer` counts the clusters that last longer than
    each time, and is [batch, level, time].
    """

    time: Floats
    cycles: Floats
    above: Floats
    clusters: Floats
    longer: Floats

    def estimate(self, statistic: Callable[["Cycles"], Floats]) -> tuple[Floats, Floats]:
        """A function of the sums over all batches, and its standard error by the jackknife."""
        sums = (field.sum(axis=0, keepdims=True) for field in self)
        samples = (np.r_[whole, whole - field] for whole, field in zip(sums, self, strict=True))
        with np.errstate(all="ignore"):
            values = statistic(Cycles(*samples))
            return values[0], np.sqrt(BATCHES - 1) * values[1:].std(axis=0)


class _Block(NamedTuple):
    before: float
    gaps: Floats
    jumps: Floats
    resets: Flags
    path: Floats


def _blocks(
    source: Source, events: float, seed: np.random.SeedSequence, horizon: float = np.inf
) -> Iterator[_Block]:
    """The process from zero without end, and anew after each horizon. `events` is only a hint."""
    generator, motion = np.random.default_rng(seed), source.motion
    size, stepping = int(min(1.1 * events + 64, _BLOCK)), motion.kind == _reflected.STEPS
    # Half a step keeps rounding from adding one.
    span, left, x = horizon - stepping / (2 * source.rate), 0.0, motion.margin
    while True:
        with np.errstate(all="ignore"):
            gaps, jumps, noise = source.events(size, generator)
        resets, path = np.zeros(len(gaps) + 1, bool), np.empty((3, len(gaps)))
        if horizon < np.inf:
            left = _reflected.cut(span, left, stepping, gaps, jumps, resets)
        _reflected.walk(motion, source.drain, x, gaps, jumps, noise, resets, path)
        yield _Block(x, gaps, jumps, resets, path)
        x = path[0, -1]


def _streams(events: float, root: np.random.SeedSequence) -> list[np.random.SeedSequence]:
    return root.spawn(_STREAMS if events >= _LONG else 1)


def long_run(
    source: Source, levels: Floats, times: Floats | None, events: int, root: np.random.SeedSequence
) -> Cycles | None:
    """Whole cycles of at least so many events in all, at rising levels; None if one never ended.

    Without `times`, cycles are only counted, which is quicker: `above` is then zero.
    """
    timed, times = times is not None, np.empty(0) if times is None else times
    seeds = _streams(events, root)
    quota = -(-events // (BATCHES * len(seeds)))

    def run(seed: np.random.SeedSequence) -> tuple[Floats, Floats] | None:
        totals, sums = np.zeros((BATCHES, 2)), np.zeros((BATCHES, len(levels), LONGER + len(times)))
        state, above, spent = np.zeros(3), np.zeros(len(levels)), 0
        for before, gaps, _, _, path in _blocks(source, events, seed):
            _reflected.follow_cycles(
                source.motion,
                source.drain,
                before,
                gaps,
                path,
                levels,
                times,
                timed,
                quota,
                state,
                above,
                totals,
                sums,
            )
            spent += len(gaps)
            if state[0] == BATCHES or spent > _OVERRUN * events:
                break
        return (totals, sums) if state[0] == BATCHES else None

    finished = [part for part in in_parallel(run, seeds) if part is not None]
    if len(finished) < len(seeds):
        return None
    totals, sums = (np.sum(part, axis=0) for part in zip(*finished, strict=True))
    by_level = sums[..., ABOVE], sums[..., CLUSTERS], sums[..., LONGER:]
    return Cycles(totals[:, :1], totals[:, 1:], *by_level)


def count_paths(
    source: Source, levels: Floats, horizon: float, paths: int, root: np.random.SeedSequence
) -> Floats:
    """[3, level]: how many paths from zero have a final value, maximum and excess above a level.

    The excess is that of the maximum over the largest jump. The levels rise.
    """
    events = paths * (1 + horizon * source.rate)
    seeds = _streams(events, root)

    def run(stream: int) -> Floats:
        wanted = len(range(stream, paths, len(seeds)))
        state, counts = np.zeros(2), np.zeros((3, len(levels)))
        blocks = _blocks(source, events, seeds[stream], horizon)
        while wanted:
            _, _, jumps, resets, path = next(blocks)
            wanted -= _reflected.follow_paths(jumps, resets, path, levels, wanted, state, counts)
        return counts

    return np.sum(in_parallel(run, range(len(seeds))), axis=0)


def sample_path(
    source: Source, horizon: float, seed: np.random.SeedSequence
) -> tuple[Floats, Floats]:
    """Times and levels of one path from zero: after each step, or on both sides of each jump."""
    parts = []
    for block in _blocks(source, horizon * source.rate, seed, horizon):
        last = np.flatnonzero(block.resets[1:])
        events = np.array([block.gaps, block.jumps, block.path[0]])
        parts.append(events[:, : last[0] + 1] if last.size else events)
        if last.size:
            break
    gaps, jumps, ends = np.hstack(parts)
    times, levels = np.r_[0, np.cumsum(gaps)], np.r_[0, ends]
    if source.motion.kind == _reflected.STEPS:
        return times, levels
    jumped = np.flatnonzero(jumps)
    after = levels[jumped] + jumps[jumped]
    return np.insert(times, jumped + 1, times[jumped]), np.insert(levels, jumped + 1, after)
