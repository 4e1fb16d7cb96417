"""Compiled paths of a clock that switches speed, and of claims that arrive by it.

Compiled code cannot call a law, so amounts and spell lengths come from a table by rarity, the
−log of survival, which is a standard exponential. Each cell holds the law's mean over the cell:
the mean is exact, and the variance is short by about 1 in 10,000.
"""

from typing import NamedTuple

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit._compiling import compiled, inlined
from tailfit.laws import Law, typical

TIMES = 4  # arrival times tried for the largest claim, on each path
# What is kept of a path: three figures, and two for each tried time.
EXPECTED, TOTAL, DEFICIT, AFTER, GROWTH, FIELDS = 0, 1, 2, 3, 3 + TIMES, 3 + 2 * TIMES

_CELLS_A_UNIT, _RAREST = 32, 28
_FIRST_KNOTS = 600


class Clock(NamedTuple):
    """Regimes as the simulator takes them. Arrays have the draws first, then the states.

    `state` is each draw's state at time 0, which has lasted `age`. None is the stationary start,
    in each state with the probability in `shares`.
    """

    holding: tuple[Law, ...]
    speeds: Floats
    transitions: Floats
    shares: Floats
    state: Integers | None
    age: Floats

    def take(self, rows: Integers) -> "Clock":
        return Clock(
            tuple(law._take(rows) for law in self.holding),
            self.speeds[rows],
            self.transitions[rows],
            self.shares[rows],
            None if self.state is None else self.state[rows],
            self.age[rows],
        )

    def tables(self, horizon: float) -> tuple[Floats, ...]:
        """By draw: speeds, the next state's distribution, spell lengths, and the first spell's.

        The last row of the second is for the first state. The first spell's rarity is given at
        knots up to the horizon.
        """
        draws, states = self.speeds.shape
        first = self.shares if self.state is None else np.eye(states)[self.state]
        moves = np.cumsum(np.concatenate([self.transitions, first[:, None]], axis=1), axis=2)
        knots, rarities = np.zeros((2, draws, states, _FIRST_KNOTS + 1))
        for j, law in enumerate(self.holding):
            shortest = 1e-3 * np.minimum(typical(law, draws), horizon)
            x = np.r_[np.zeros((1, draws)), np.geomspace(shortest, 1.001 * horizon, _FIRST_KNOTS)]
            with np.errstate(all="ignore"):
                # Seen from a moment at random, what is left of a spell has survival ∫ₓ^∞ H / μ.
                logs = (
                    np.log(law._stop_loss(x))
                    if self.state is None
                    else law._log_survival(self.age + x)
                )
                rarity = np.nan_to_num(logs[0] - logs, nan=1e3, posinf=1e3)
            knots[:, j], rarities[:, j] = x.T, np.maximum.accumulate(rarity).T
        lengths = np.stack([by_rarity(law, draws) for law in self.holding], axis=1)
        return np.array(self.speeds), moves / moves[..., -1:], lengths, knots, rarities


def by_rarity(law: Law, draws: int) -> Floats:
    """[draw, cell]: the mean amount in each cell of rarity."""
    edges = np.arange(_RAREST * _CELLS_A_UNIT + 1)[:, None] / _CELLS_A_UNIT
    # Further out the differences cancel, and the middle of a cell is as good.
    near = 10 * _CELLS_A_UNIT
    with np.errstate(all="ignore"):
        survival, amounts = np.exp(-edges[: near + 1]), law._inverse(-edges[: near + 1])
        below = law._limited_mean(amounts) - amounts * survival
        means = np.diff(below, axis=0) / -np.diff(survival, axis=0)
        means = np.clip(means, amounts[:-1], amounts[1:])
        table = np.r_[means, law._inverse(-edges[near:-1] - 0.5 / _CELLS_A_UNIT)]
    return np.broadcast_to(np.minimum(table, 1e290).T, (draws, len(table))).copy()


@inlined
def _cell(rarity: float) -> int:
    return min(int(rarity * _CELLS_A_UNIT), _RAREST * _CELLS_A_UNIT - 1)


@compiled
def spells(
    path: Floats, tables: tuple[Floats, ...], horizon: float, generator: np.random.Generator
) -> tuple[Floats, int]:
    """Write the time and the clock at each spell's end into `path`, or into a longer array."""
    speeds, moves, lengths, knots, rarities = tables
    state, time, clock, count = len(speeds), 0.0, 0.0, 0
    while time < horizon:
        chance, row, state = generator.random(), state, 0
        while moves[row, state] <= chance:
            state += 1
        rarity = generator.standard_exponential()
        if count:
            length = lengths[state, _cell(rarity)]
        else:
            length, k = 2 * horizon, 0
            if rarity < rarities[state, -1]:
                for step in (512, 256, 128, 64, 32, 16, 8, 4, 2, 1):
                    if k + step <= _FIRST_KNOTS and rarities[state, k + step] <= rarity:
                        k += step
                share = (rarity - rarities[state, k]) / (
                    rarities[state, k + 1] - rarities[state, k]
                )
                length = knots[state, k] + share * (knots[state, k + 1] - knots[state, k])
        end = min(time + length, horizon)
        time, clock, count = end, clock + speeds[state] * (end - time), count + 1
        if count == len(path):
            longer = np.zeros((2 * count, 2))
            for k in range(count):
                longer[k, 0], longer[k, 1] = path[k, 0], path[k, 1]
            path = longer
        path[count, 0], path[count, 1] = time, clock
    return path, count


@compiled
def clock_extremes(
    tables: tuple[Floats, ...],
    horizon: float,
    time: float,
    slope: float,
    paths: int,
    generator: np.random.Generator,
) -> Floats:
    """[2, path]: the most of |Δ(t)/t − 1| from `time` on, and the most of Δ(t) − slope · t."""
    found, path = np.zeros((2, paths)), np.zeros((64, 2))
    for p in range(paths):
        path, count = spells(path, tables, horizon, generator)
        for k in range(1, count + 1):
            start, end, clock = path[k - 1, 0], path[k, 0], path[k, 1]
            found[1, p] = max(found[1, p], clock - slope * end)
            if end > time:
                found[0, p] = max(found[0, p], abs(clock / end - 1))
                if start <= time:
                    then = clock - (clock - path[k - 1, 1]) * (end - time) / (end - start)
                    found[0, p] = max(found[0, p], abs(then / time - 1))
    return found


@compiled
def claim_paths(
    tables: tuple[Floats, ...],
    amounts: Floats,
    terms: Floats,
    horizon: float,
    paths: int,
    generator: np.random.Generator,
) -> tuple[Floats, Floats]:
    """[clock, field, path] and each path's rarest claim, on a steady clock and on the regimes'.

    Both clocks meet the same claims in the same order. `terms` is the intensity, the premium and
    the interest. A loss is the present value of the claims so far less that of the premium.
    DEFICIT is the greatest loss; AFTER the greatest from a tried time on, and GROWTH the interest
    factor up to that time.
    """
    intensity, premium, interest = terms[0], terms[1], terms[2]
    found, rarest = np.zeros((2, FIELDS, paths)), np.zeros((2, paths))
    steady, switching, claims = np.zeros((2, 2)), np.zeros((64, 2)), np.zeros((1024, 2))
    steady[1, 0] = steady[1, 1] = horizon
    peaks = np.zeros(TIMES + 1)
    for p in range(paths):
        switching, count = spells(switching, tables, horizon, generator)
        reach, clock, size = max(switching[count, 1], horizon), 0.0, 0
        while clock <= reach:
            if size == len(claims):
                longer = np.zeros((2 * size, 2))
                for k in range(size):
                    longer[k, 0], longer[k, 1] = claims[k, 0], claims[k, 1]
                claims = longer
            clock += generator.standard_exponential() / intensity
            claims[size, 0], claims[size, 1] = clock, generator.standard_exponential()
            size += 1
        offset = generator.random()
        for side in range(2):
            path = switching if side else steady
            end = path[count if side else 1, 1]
            spell, pace, claim, total, spent, top = 0, 0.0, 0, 0.0, 0.0, 0.0
            stretch, peak, tried = 0, 0.0, end * offset / TIMES
            while end > 0:
                arrives = claims[claim, 0] < tried
                if not arrives and stretch == TIMES:
                    break
                clock = min(claims[claim, 0], tried)
                while spell == 0 or path[spell, 1] < clock:
                    spell += 1
                    run = max(path[spell, 1] - path[spell - 1, 1], 1e-300)
                    pace = (path[spell, 0] - path[spell - 1, 0]) / run
                time = path[spell - 1, 0] + pace * (clock - path[spell - 1, 1])
                discount, income = 1.0, premium * time
                if interest != 0:
                    lost = np.expm1(-interest * time)
                    discount, income = max(1 + lost, 1e-300), -premium * lost / interest
                if arrives:
                    amount, top = amounts[_cell(claims[claim, 1])], max(top, claims[claim, 1])
                    total, spent, claim = total + amount, spent + amount * discount, claim + 1
                    peak = max(peak, spent - income)
                else:
                    found[side, GROWTH + stretch, p] = 1 / discount
                    peaks[stretch], peak, stretch = peak, spent - income, stretch + 1
                    tried = end * min((stretch + offset) / TIMES, 1.0)
            for k in range(stretch - 1, -1, -1):
                found[side, AFTER + k, p], peak = peak, max(peak, peaks[k])
            found[side, EXPECTED, p], found[side, TOTAL, p] = intensity * end, total
            found[side, DEFICIT, p], rarest[side, p] = peak, top
    return found, rarest
