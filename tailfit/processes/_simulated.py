"""Run the simulators of a reflected process over its draws, and say when they cannot be trusted."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tailfit import _limits
from tailfit._arrays import Flags, Floats, count, optional_seed
from tailfit._warn import warn
from tailfit.errors import AccuracyWarning, InputError
from tailfit.solvers import extremes, in_parallel
from tailfit.solvers.extremes import Cycles, Source
from tailfit.theory import SHARES, sum_survival

EVENTS, PATHS = 2_000_000, 20_000
TIMED = np.empty(0)  # as `times`, asks for the time above each level and for no cluster's length
_FEWEST = 30

# From the sums, the figures [sample, k] and the number of cycles on which each rests.
Statistic = Callable[[Cycles], tuple[Floats, Floats]]


class Simulator(NamedTuple):
    """`source` gives a draw's events for a horizon. Only `stable` draws have a long run."""

    source: Callable[[int, float], Source]
    stable: Flags
    seed: int | None

    def long_run(
        self, statistic: Statistic, levels: Floats, events: int, times: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """[draw, k]: a statistic of the cycles at these levels, and its standard error."""
        events = count("events", events, least=1000)
        _limits.EVENTS.check(events, self.stable.sum(), asked="This simulation")
        rising, places = np.unique(levels, return_inverse=True)
        lengths, roots = None if times is None else np.array(times), self.roots()

        def run(draw: int) -> Floats:
            found = extremes.long_run(
                self.source(draw, np.inf), rising, lengths, events, roots[draw]
            )
            if found is None:
                raise InputError(
                    f"The process seldom completes a cycle: {events:,} events are far too few to "
                    f"see {extremes.BATCHES} of them. Give more events, or for a StorageProcess "
                    "a `base` that it often falls to."
                )
            cycles = Cycles(*found[:2], *(field[:, places] for field in found[2:]))
            value, error = cycles.estimate(lambda sums: statistic(sums)[0])
            support = cycles.estimate(lambda sums: statistic(sums)[1])[0]
            return np.array([value, error, np.broadcast_to(support, value.shape)])

        found = np.array(in_parallel(run, np.flatnonzero(self.stable).tolist()))
        _warn_of_few(found[:, 2], "cycles", "events")
        result = np.full((2, len(self.stable), found.shape[2]), np.nan)
        result[:, self.stable] = found[:, :2].swapaxes(0, 1)
        return result[0], result[1]

    def paths(self, what: int, levels: Floats, horizon: float, paths: int) -> tuple[Floats, Floats]:
        """[draw, level]: the share of paths with `what` above the level, and its standard error."""
        paths, roots = count("paths", paths, 2, _limits.PATHS), self.roots()
        rising, places = np.unique(levels, return_inverse=True)

        def run(draw: int) -> Floats:
            source = self.source(draw, horizon)
            each = 1 + horizon * source.rate
            _limits.EVENTS.check(len(roots), paths, each, asked="This simulation")
            return extremes.count_paths(source, rising, horizon, paths, roots[draw])[what, places]

        counts = np.array(in_parallel(run, range(len(roots))))
        _warn_of_few(counts, "paths", "paths")
        share = counts / paths
        return share, np.sqrt(share * (1 - share) / (paths - 1))

    def roots(self) -> list[np.random.SeedSequence]:
        return np.random.SeedSequence(optional_seed(self.seed)).spawn(len(self.stable))


def level_grid(lowest: float, highest: float) -> Floats:
    """Zero and levels 4% apart, between which a power tail is linear to about 0.1%."""
    return np.r_[0, np.geomspace(lowest, highest, int(24 * np.log(highest / lowest)) + 2)]


def level_at_rate(grid: Floats, periods: Floats) -> Statistic:
    """The level that cycles exceed once in each period, from their rate on a grid of levels."""

    def statistic(sums: Cycles) -> tuple[Floats, Floats]:
        expected = sums.time / periods
        rows = zip(expected, sums.clusters, strict=True)
        levels = [np.interp(-wanted, -counts, grid, right=np.nan) for wanted, counts in rows]
        return np.array(levels), np.where(np.isnan(levels), 0, expected)

    return statistic


def sum_of_two(grid: Floats, amounts: Floats) -> Statistic:
    """P(W + W′ > amount) for two independent stationary values, from their tail on a grid."""

    def statistic(sums: Cycles) -> tuple[Floats, Floats]:
        points = amounts[:, None] * SHARES
        tails = np.array([np.interp(points, grid, tail) for tail in sums.above / sums.time])
        return sum_survival(tails, tails)[0], sums.clusters[:, np.searchsorted(grid, amounts)]

    return statistic


def _warn_of_few(support: Floats, unit: str, argument: str) -> None:
    if support.size and support.min() < _FEWEST:
        warn(
            AccuracyWarning(
                f"A simulated figure rests on {support.min():.0f} {unit}, so neither it nor its "
                f"standard error can be trusted; give more {argument}, or a lower level."
            )
        )
