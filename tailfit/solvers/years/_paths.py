"""Compiled paths of a book, and of its steady twin on the same claims.

Time is cut into pieces at the grid, which has every year's end, and wherever a spell ends. A path
has four stages: each line's operational time by piece, one stream of claims along it, the accounts
with their annual terms, and the reserve from claim to claim.
"""

from typing import NamedTuple

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit._compiling import compiled, inlined
from tailfit.solvers.repricing import Pricing
from tailfit.solvers.switching import spells
from tailfit.solvers.years._book import APART, CUT, DRIFT, NOISE, RATE, SHARED, SIZE
from tailfit.solvers.years._importance import PLAIN_SPELLS, Mixture
from tailfit.solvers.years._ledger import Ledger, by_step, settle
from tailfit.solvers.years._reserve import SMOOTH, TIME, VARIANCE, reserve

OWN, TWIN = 0, 1
# A line's totals: the two columns of its claims, and ∫ speed dt times the weight of the spells.
KEPT, SECOND, CLOCK = 0, 1, 2
_BUSY = 1.1  # about the speed at which claims outrun a premium
_THIN, _FURTHER = 0.1, 3  # this share of the planted claims goes so many times as far in rarity


class Plan(NamedTuple):
    """What is the same for all draws.

    Attributes:
        times: The grid, from 0 to the horizon.
        blocks: [step] The block of each step.
        leaders: [line] The line whose spells it follows, which may be itself; −1 without regimes.
        tries: Some paths take the busiest of so many runs of spells.
        pricing: The rules; with none, the reserve is not followed.
        capitals: Those whose least premium is wanted.
        ledger: The accounts; with none, they are not settled.
        stepped: Whether the claims of each step are wanted.
    """

    times: Floats
    blocks: Integers
    leaders: Integers
    tries: int
    pricing: Pricing
    capitals: Floats
    ledger: Ledger
    stepped: bool


class Draw(NamedTuple):
    """One draw's lines, which come first in every array.

    Attributes:
        sizes, widths, tiers: As in `Cells`.
        dispersion: Of the gamma process.
        speeds: [state]
        chances: [window] Of planting in this line, within the first 4^−window of the time.
        commonest: [window] A planted claim is exceeded at most at this rate a year.
        depth: And mostly at no less than this share of that rate.
        interest: The force of interest.
        outgo: What is paid a year, evenly, beside the claims.
    """

    sizes: Floats
    widths: Floats
    tiers: Floats
    dispersion: Floats
    speeds: Floats
    chances: Floats
    commonest: Floats
    depth: float
    interest: float
    outgo: float


@compiled
def simulate(
    plan: Plan,
    draw: Draw,
    split: tuple[Floats, Floats, Floats],
    clocks: tuple[Floats, ...],
    mixture: Mixture,
    paths: int,
    generator: np.random.Generator,
) -> tuple[Floats, Floats, Floats, Floats, Floats, Floats]:
    """Each path's weight, jumps, [side, line, 3] totals and [side, rule or capital] extremes.

    Those are the worst loss under each rule, and then the least premium for each capital. Last
    come its [account, 4] totals, and any [side, step] claims.
    """
    lines, rules = len(plan.leaders), len(plan.pricing.base)
    weights, jumps = np.zeros(paths), np.zeros(paths)
    totals = np.zeros((paths, 2, lines, 3))
    extremes = np.zeros((paths, 2, rules + len(plan.capitals)))
    accounts = np.zeros((paths, len(plan.ledger.layers), 4))
    steps = np.zeros((paths, 2, len(plan.blocks) * plan.stepped))
    even, leaders = np.ones((lines, len(plan.blocks))), 0
    for line in range(lines):
        leaders += plan.leaders[line] == line
    shares, slopes, cumulants = mixture.shares, mixture.slopes, mixture.cumulants
    plain, level = 1 - mixture.planted - shares.sum(), np.zeros(slopes.shape[1], np.intp)
    for p in range(paths):
        chance, tilt = generator.random() - plain, -1
        plant = chance / mixture.planted if 0 <= chance < mixture.planted else -1.0
        chance -= mixture.planted
        while chance >= 0 and tilt < len(shares) - 1:
            tilt += 1
            chance -= shares[tilt]
        rungs = level if tilt < 0 else mixture.rungs[tilt]

        times, blocks, speeds, busy = plan.times, plan.blocks, even, 1.0
        if leaders:
            times, blocks, speeds, busy = _pieces(plan, draw.speeds, clocks, leaders, generator)
        pieces, steady = np.zeros((2, lines, 3, len(times) + 1)), True
        for line in range(lines):
            d = draw.dispersion[line]
            for k in range(len(times) - 1):
                step, speed = times[k + 1] - times[k], speeds[line, k]
                totals[p, OWN, line, CLOCK] += speed * step / busy
                totals[p, TWIN, line, CLOCK] += step / busy
                if d > 1e-30:
                    scale = d * mixture.scales[line, blocks[k], rungs[blocks[k]]]
                    step = scale * generator.standard_gamma(step / d)
                pieces[OWN, line, TIME, k + 1] = pieces[OWN, line, TIME, k] + speed * step
                pieces[TWIN, line, TIME, k + 1] = pieces[TWIN, line, TIME, k] + step
                steady &= speed == 1
        stream, starts, tilted, density = _claims(
            draw, mixture, blocks, rungs, plant, pieces, totals[p], generator
        )
        density = plain + mixture.planted * density
        for tilt in range(len(shares)):
            power = -cumulants[tilt]
            for block in range(len(tilted)):
                power += slopes[tilt, block] * tilted[block]
            if power > -30:
                density += shares[tilt] * np.exp(power)
        weights[p], jumps[p] = 1 / (density * busy), starts[lines] - lines

        paid = stream
        if accounts.shape[1]:
            seconds = totals[p, OWN, :, SECOND]
            paid, changed = settle(
                plan.ledger, split, times, pieces[OWN], (stream, starts), seconds, accounts[p]
            )
            steady &= not changed
        for side in range(2 * plan.stepped):
            by_step(
                plan.times, times, pieces[side], (stream if side else paid, starts), steps[p, side]
            )
        for side in range((1 if steady else 2) if rules else 0):
            wanted = rules if side == OWN else 1
            terms = plan.pricing, wanted, plan.capitals, draw.interest, draw.outgo
            claims = times, pieces[side], stream if side else paid, starts, draw.dispersion
            reserve(terms, claims, extremes[p, side], generator)
        for k in range(extremes.shape[2] if steady else 0):
            extremes[p, TWIN, k] = extremes[p, OWN, k]
    return weights, jumps, totals, extremes, accounts, steps


@compiled
def _pieces(
    plan: Plan,
    speeds: Floats,
    clocks: tuple[Floats, ...],
    leaders: int,
    generator: np.random.Generator,
) -> tuple[Floats, Integers, Floats, float]:
    """The pieces' ends, their blocks, each line's speed in them, and the spells' relative density.

    A plain run of spells is the busiest of n once in n times, which gives that density.
    """
    times, blocks, lines = plan.times, plan.blocks, len(plan.leaders)
    pace, density, share = np.ones((lines, len(blocks))), 1.0, (1 - PLAIN_SPELLS) / leaders
    path, trial = np.zeros((32, 2)), np.zeros((32, 2))
    for leader in range(lines):
        if plan.leaders[leader] != leader:
            continue
        numbers, moves, lengths, knots, rarities = clocks
        own = (numbers[leader], moves[leader], lengths[leader], knots[leader], rarities[leader])
        choose, best, count, busiest = generator.random() < share, -np.inf, 0, True
        for attempt in range(plan.tries):
            trial, length = spells(trial, own, times[-1], generator)
            ahead, most = 0.0, 0.0
            for spell in range(1, length + 1):
                speed = speeds[leader, _state(trial, spell, speeds.shape[1])]
                ahead += (speed - _BUSY) * (trial[spell, 0] - trial[spell - 1, 0])
                most = max(most, ahead)
            score = most + ahead + 1e-7 * generator.random()  # which breaks ties
            if score > best and attempt and not choose:
                busiest = False
                break
            if score > best:
                path, trial, count, best = trial, path, length, score
        density *= 1 - share + share * plan.tries * busiest
        size = len(times) + count
        ends, within, faster = np.zeros(size), np.zeros(size, np.intp), np.ones((lines, size))
        k, spell, size = 0, 1, 0
        while k < len(blocks):
            while path[spell, 0] <= ends[size]:
                spell += 1
            state = _state(path, spell, speeds.shape[1])
            for line in range(lines):
                follows = plan.leaders[line] == leader
                faster[line, size] = speeds[line, state] if follows else pace[line, k]
            within[size], ends[size + 1] = blocks[k], min(times[k + 1], path[spell, 0])
            size += 1
            k += ends[size] == times[k + 1]
        times, blocks, pace = ends[: size + 1], within[:size], faster
    return times, blocks, pace, density


@inlined
def _state(path: Floats, spell: int, states: int) -> int:
    """The clocks' speeds are the states' numbers, so a spell's pace tells its state."""
    length = max(path[spell, 0] - path[spell - 1, 0], 1e-300)
    return min(int((path[spell, 1] - path[spell - 1, 1]) / length + 0.5), states - 1)


@compiled
def _claims(
    draw: Draw,
    mixture: Mixture,
    blocks: Integers,
    rungs: Integers,
    plant: float,
    pieces: Floats,
    totals: Floats,
    generator: np.random.Generator,
) -> tuple[Floats, Integers, Floats, float]:
    """Draw each line's claims as far as either twin goes, and fill in `pieces` and `totals`.

    `plant` is uniform on [0, 1) to plant a claim, and otherwise negative. Returns the jumps,
    where each line's begin, the twin's capped claims by block, and the density of this path among
    the planted ones, relative to the plain ones.
    """
    sizes, widths, tiers, _, _, chances, commonest, depth, _, _ = draw
    above, thetas, lines, last = mixture.above, mixture.thetas, len(sizes), len(blocks)
    starts, tilted = np.zeros(lines + 1, np.intp), np.zeros(len(rungs))
    count, density, span, deepest = 0, 0.0, -np.log(depth), depth**_FURTHER
    # One more piece of the twin's, which is never tilted, takes it as far as the book goes.
    rates, expected = np.empty((lines, last + 1)), 0.0
    for line in range(lines):
        reach = max(pieces[OWN, line, TIME, last], pieces[TWIN, line, TIME, last])
        pieces[TWIN, line, TIME, last + 1] = reach
        for k in range(last + 1):
            block = blocks[min(k, last - 1)]
            rung, rate = rungs[block] if k < last else 0, tiers[line, block, RATE]
            if rung and rate:
                rate *= np.exp(thetas[rung] * tiers[line, block, SIZE])
            rates[line, k] = rate = rate + above[line, rung, int(tiers[line, block, CUT])]
            expected += rate * (pieces[TWIN, line, TIME, k + 1] - pieces[TWIN, line, TIME, k])
    most = int(expected + 12 * np.sqrt(expected)) + 40 + lines  # exceeded less than once in 1e30
    stream = np.empty((most + lines, 4))
    for line in range(lines):
        ends = pieces[OWN, line, TIME, last], pieces[TWIN, line, TIME, last]
        reach = max(ends)
        spot, planted = np.inf, 0.0
        for window in range(chances.shape[1]):
            if reach < 1e-200:  # no room to plant, so that such paths are plain
                density += chances[line, window]
            elif 0 <= plant < chances[line, window]:
                spot = reach * 0.25**window * generator.random()
                far = _FURTHER if generator.random() < _THIN else 1
                planted = commonest[line, window] * depth ** (far * generator.random())
            plant -= chances[line, window]
        gap, now, own = generator.standard_exponential(), 0.0, 0
        for k in range(last + 1):
            block, rate = blocks[min(k, last - 1)], rates[line, k]
            rung, cut = rungs[block] if k < last else 0, int(tiers[line, block, CUT])
            theta, single = thetas[rung], above[line, rung, cut]
            end, capped = pieces[TWIN, line, TIME, k + 1], 0.0
            room = rate * (end - now)
            while (spot < end or gap < room) and count < most:
                if spot < end:
                    at, rank, row, spot = spot, planted, 0, np.inf
                    if rank >= above[line, 0, cut]:  # no plain path has such a claim here
                        density, rank = np.inf, 0.0
                else:
                    room -= gap
                    at, rank, row = max(end - room / rate, now), rate * generator.random(), rung
                    gap = generator.standard_exponential()
                if row == rung and rank >= single:
                    kept, second = tiers[line, block, SIZE], tiers[line, block, SIZE + 1]
                    capped, cell = capped + kept, -1
                else:
                    cell, left = cut, above.shape[2] - 1 - cut
                    while left > 1:
                        half = left >> 1
                        cell += half * (above[line, row, cell + half] > rank)
                        left -= half
                    larger = above[line, row, cell + 1]
                    share = (rank - larger) / (above[line, row, cell] - larger)
                    kept = sizes[line, 0, cell] + widths[line, 0, cell] * (1 - 2 * share)
                    second = sizes[line, 1, cell] + widths[line, 1, cell] * (1 - 2 * share)
                    capped += min(sizes[line, 0, cell], mixture.cap)
                    rank = share * above[line, 0, cell] + (1 - share) * above[line, 0, cell + 1]
                    within = reach
                    for window in range(chances.shape[1] if reach >= 1e-200 else 0):
                        if at > within:
                            break
                        top = commonest[line, window]
                        if top * deepest < rank <= top:
                            height = _THIN / _FURTHER + (1 - _THIN) * (rank > top * depth)
                            density += chances[line, window] * height / (span * rank * within)
                        within /= 4
                for side in range(2):
                    if at < ends[side]:
                        totals[side, line, KEPT] += kept
                        totals[side, line, SECOND] += second
                j, count = count, count + 1
                while j > starts[line] and stream[j - 1, 0] > at:
                    for field in range(4):
                        stream[j, field] = stream[j - 1, field]
                    j -= 1
                stream[j, 0], stream[j, 1], stream[j, 2], stream[j, 3] = at, kept, second, cell
            gap -= room

            # The small claims, up to each end of a piece of either twin.
            noise = tiers[line, block, NOISE]
            while now < end:
                while own < last and pieces[OWN, line, TIME, own + 1] <= now:
                    own += 1
                stop = min(end, pieces[OWN, line, TIME, own + 1]) if own < last and cut else end
                step, now = stop - now, stop
                if not cut:
                    break
                move = np.sqrt(step) * generator.standard_normal() + theta * noise * step
                kept = tiers[line, block, DRIFT] * step + noise * move
                second = tiers[line, block, DRIFT + 1] * step + tiers[line, block, SHARED] * move
                if tiers[line, block, APART] > 0:
                    second += (
                        tiers[line, block, APART] * np.sqrt(step) * generator.standard_normal()
                    )
                capped += kept
                for side, piece in ((OWN, own), (TWIN, k)):
                    if piece < last:
                        pieces[side, line, SMOOTH, piece] += kept
                        pieces[side, line, VARIANCE, piece] += noise * noise * step
                        totals[side, line, KEPT] += kept
                        totals[side, line, SECOND] += second
            if k < last:
                tilted[block] += capped
        stream[count, 0], count = np.inf, count + 1
        starts[line + 1] = count
    return stream[: count + 1], starts, tilted, density
