"""Compiled paths of a book, and of its steady twin on the same claims.

Time is cut into pieces at the grid, which has every year's end, and wherever a spell ends. A path
has three stages: each line's operational time by piece, one stream of claims along it, and the
reserve from claim to claim. What lines share belongs to the first two, yearly terms to the last.
"""

from typing import NamedTuple

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit.solvers._batch import compiled, inlined
from tailfit.solvers.repricing import Pricing
from tailfit.solvers.switching import spells
from tailfit.solvers.years._book import APART, CUT, DRIFT, NOISE, RATE, SHARED, SIZE
from tailfit.solvers.years._importance import Mixture

OWN, TWIN = 0, 1
KEPT, SECOND, CLOCK = 0, 1, 2  # a line's totals: the two columns of its claims, and ∫ speed dt
_TIME, _SMOOTH, _VARIANCE = 0, 1, 2  # by piece: operational time so far, and the small claims
_CLUSTERS, _STICKS = 12, 4  # the most clusters of a line in one piece, and of those the exact ones
_THIN, _FURTHER = 0.1, 3  # this share of the planted claims goes so many times as far in rarity


class Plan(NamedTuple):
    """What is the same for all draws.

    Attributes:
        times: The grid, from 0 to the horizon.
        blocks: [step] The block of each step.
        leaders: [line] The line whose spells it follows, which may be itself; −1 without regimes.
        pricing: The rules; with none, the reserve is not followed.
        capitals: Those whose least premium is wanted.
    """

    times: Floats
    blocks: Integers
    leaders: Integers
    pricing: Pricing
    capitals: Floats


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


@compiled
def simulate(
    plan: Plan,
    draw: Draw,
    clocks: tuple[Floats, ...],
    mixture: Mixture,
    paths: int,
    generator: np.random.Generator,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Each path's weight, jumps, [side, line, 3] totals and [side, rule or capital] extremes.

    Those are the worst loss under each rule, and then the least premium for each capital.
    """
    lines, rules = len(plan.leaders), len(plan.pricing.base)
    weights, jumps = np.zeros(paths), np.zeros(paths)
    totals = np.zeros((paths, 2, lines, 3))
    extremes = np.zeros((paths, 2, rules + len(plan.capitals)))
    path = np.zeros((64, 2))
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

        times, blocks, speeds, path = _pieces(plan, draw.speeds, clocks, path, generator)
        pieces, steady = np.zeros((2, lines, 3, len(times) + 1)), True
        for line in range(lines):
            d = draw.dispersion[line]
            for k in range(len(times) - 1):
                step, speed = times[k + 1] - times[k], speeds[line, k]
                totals[p, OWN, line, CLOCK] += speed * step
                totals[p, TWIN, line, CLOCK] += step
                if d > 1e-30:
                    scale = d * mixture.scales[line, blocks[k], rungs[blocks[k]]]
                    step = scale * generator.standard_gamma(step / d)
                pieces[OWN, line, _TIME, k + 1] = pieces[OWN, line, _TIME, k] + speed * step
                pieces[TWIN, line, _TIME, k + 1] = pieces[TWIN, line, _TIME, k] + step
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
        weights[p], jumps[p] = 1 / density, starts[lines] - lines

        for side in range((1 if steady else 2) if rules else 0):
            wanted = rules if side == OWN else 1
            _reserve(
                plan,
                draw,
                times,
                pieces[side],
                stream,
                starts,
                wanted,
                extremes[p, side],
                generator,
            )
        for k in range(extremes.shape[2] if steady else 0):
            extremes[p, TWIN, k] = extremes[p, OWN, k]
    return weights, jumps, totals, extremes


@compiled
def _pieces(
    plan: Plan,
    speeds: Floats,
    clocks: tuple[Floats, ...],
    path: Floats,
    generator: np.random.Generator,
) -> tuple[Floats, Integers, Floats, Floats]:
    """The pieces' ends, their blocks, each line's speed in them, and the spells' scratch array.

    The clocks' speeds are the states' numbers, so a spell's pace tells its state.
    """
    times, blocks, lines = plan.times, plan.blocks, len(plan.leaders)
    pace = np.ones((lines, len(blocks)))
    for leader in range(lines):
        if plan.leaders[leader] != leader:
            continue
        numbers, moves, lengths, knots, rarities = clocks
        own = (numbers[leader], moves[leader], lengths[leader], knots[leader], rarities[leader])
        path, count = spells(path, own, times[-1], generator)
        size = len(times) + count
        ends, within, faster = np.zeros(size), np.zeros(size, np.intp), np.ones((lines, size))
        k, spell, size = 0, 1, 0
        while k < len(blocks):
            while path[spell, 0] <= ends[size]:
                spell += 1
            number = (path[spell, 1] - path[spell - 1, 1]) / (path[spell, 0] - path[spell - 1, 0])
            state = min(int(number + 0.5), speeds.shape[1] - 1)
            for line in range(lines):
                follows = plan.leaders[line] == leader
                faster[line, size] = speeds[line, state] if follows else pace[line, k]
            within[size], ends[size + 1] = blocks[k], min(times[k + 1], path[spell, 0])
            size += 1
            k += ends[size] == times[k + 1]
        times, blocks, pace = ends[: size + 1], within[:size], faster
    return times, blocks, pace, path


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

    `plant` is uniform on [0, 1) to plant a claim, and otherwise negative. Returns the jumps'
    operational times and kept amounts, where each line's begin, the twin's capped claims by block,
    and the density of this path among the planted ones, relative to the plain ones.
    """
    sizes, widths, tiers, _, _, chances, commonest, depth, _ = draw
    above, thetas, lines, last = mixture.above, mixture.thetas, len(sizes), len(blocks)
    starts, tilted = np.zeros(lines + 1, np.intp), np.zeros(len(rungs))
    count, density, span, deepest = 0, 0.0, -np.log(depth), depth**_FURTHER
    # One more piece of the twin's, which is never tilted, takes it as far as the book goes.
    rates, expected = np.empty((lines, last + 1)), 0.0
    for line in range(lines):
        reach = max(pieces[OWN, line, _TIME, last], pieces[TWIN, line, _TIME, last])
        pieces[TWIN, line, _TIME, last + 1] = reach
        for k in range(last + 1):
            block = blocks[min(k, last - 1)]
            rung, rate = rungs[block] if k < last else 0, tiers[line, block, RATE]
            if rung and rate:
                rate *= np.exp(thetas[rung] * tiers[line, block, SIZE])
            rates[line, k] = rate = rate + above[line, rung, int(tiers[line, block, CUT])]
            expected += rate * (pieces[TWIN, line, _TIME, k + 1] - pieces[TWIN, line, _TIME, k])
    most = int(expected + 12 * np.sqrt(expected)) + 40 + lines  # exceeded less than once in 1e30
    stream = np.empty((most + lines, 2))
    for line in range(lines):
        ends = pieces[OWN, line, _TIME, last], pieces[TWIN, line, _TIME, last]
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
            end, capped = pieces[TWIN, line, _TIME, k + 1], 0.0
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
                    capped += kept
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
                    stream[j, 0], stream[j, 1], j = stream[j - 1, 0], stream[j - 1, 1], j - 1
                stream[j, 0], stream[j, 1] = at, kept
            gap -= room

            # The small claims, up to each end of a piece of either twin.
            noise = tiers[line, block, NOISE]
            while now < end:
                while own < last and pieces[OWN, line, _TIME, own + 1] <= now:
                    own += 1
                stop = min(end, pieces[OWN, line, _TIME, own + 1]) if own < last and cut else end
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
                        pieces[side, line, _SMOOTH, piece] += kept
                        pieces[side, line, _VARIANCE, piece] += noise * noise * step
                        totals[side, line, KEPT] += kept
                        totals[side, line, SECOND] += second
            if k < last:
                tilted[block] += capped
        stream[count, 0], count = np.inf, count + 1
        starts[line + 1] = count
    return stream, starts, tilted, density


@inlined
def _peak(left: float, right: float, spread: float) -> float:
    """The top of a Brownian bridge; `spread` is half its variance times a standard exponential."""
    gap = abs(right - left)
    rise = 2 * spread / (np.sqrt(gap * gap + 4 * spread) + gap) if spread > 0 else 0.0
    return max(left, right) + rise


@compiled
def _reserve(
    plan: Plan,
    draw: Draw,
    times: Floats,
    pieces: Floats,
    stream: Floats,
    starts: Integers,
    rules: int,
    extremes: Floats,
    generator: np.random.Generator,
) -> None:
    """Fill in one twin's worst present value of claims less premium, and its least premiums."""
    factor, _, running, base, weights, past, years, history = plan.pricing
    capitals, dispersion, force, lines = plan.capitals, draw.dispersion, draw.interest, len(pieces)
    events, heads = np.empty((starts[lines] + lines * _CLUSTERS + 1, 2)), starts.copy()
    premiums, incomes, yearly = np.zeros(rules), np.zeros(rules), np.zeros(int(times[-1]) + 1)
    now = annuity = spent = total = before = 0.0
    discount, year, moving, shares = 1.0, -1, False, np.empty(_CLUSTERS)
    for rule in range(rules):
        moving |= running[rule]
    for k in range(len(times) - 1):
        end, length = times[k + 1], times[k + 1] - now
        if now >= year + 1:
            yearly[year], before, year = total - before, total, year + 1
            for rule in range(rules):
                premiums[rule] = base[rule]
                for lag in range(len(past)):
                    claims = yearly[year - 1 - lag] if lag < year else past[lag - year]
                    premiums[rule] += weights[rule, lag] * claims

        count, smooth, variance = 0, 0.0, 0.0
        for line in range(lines):
            low, high, head = pieces[line, _TIME, k], pieces[line, _TIME, k + 1], heads[line]
            small, rough = pieces[line, _SMOOTH, k], pieces[line, _VARIANCE, k]
            first, clusters = count, 0
            several = stream[head, 0] < high and stream[head + 1, 0] < high
            if dispersion[line] > 1e-30 and (small != 0 or several):
                # Given its sum, the gamma process is a Dirichlet process, whose clusters come by
                # breaking a stick. After a few, equal clusters and a Brownian bridge stand in for
                # the rest, with the same sums of squares and of cubes on average.
                shape, rest, squares = length / dispersion[line], 1.0, 0.0
                while clusters < _STICKS and rest > 0.02 and shape < 4 * _STICKS:
                    shares[clusters] = rest * (
                        1 - np.exp(-generator.standard_exponential() / shape)
                    )
                    rest, squares = rest - shares[clusters], squares + shares[clusters] ** 2
                    clusters += 1
                pairs = rest**2 / (shape + 1)
                equal = int(min((shape + 2) ** 2 / (4 * shape + 4), _CLUSTERS - _STICKS) + 1e-9)
                share = (2 * rest * pairs / ((shape + 2) * equal)) ** (1 / 3)
                for j in range(clusters + equal):
                    shares[j] = shares[j] if j < clusters else share
                    events[count, 0] = now + length * generator.random()
                    events[count, 1], count = shares[j] * small, count + 1
                rough *= max(1 - squares - pairs, 0.0)
                rough += small**2 * max(pairs - equal * share**2, 0.0)
                small, clusters = small * (rest - equal * share), clusters + equal
            while stream[head, 0] < high:
                chance, cluster = generator.random() if clusters else 1.0, 0
                while cluster < clusters and chance >= shares[cluster]:
                    chance, cluster = chance - shares[cluster], cluster + 1
                if cluster < clusters:
                    events[first + cluster, 1] += stream[head, 1]
                else:
                    events[count, 0] = now + length * ((stream[head, 0] - low) / (high - low))
                    events[count, 1], count = stream[head, 1], count + 1
                head += 1
            heads[line], smooth, variance = head, smooth + small, variance + rough
        for i in range(1, count):
            time, amount, j = events[i, 0], events[i, 1], i
            while j and events[j - 1, 0] > time:
                events[j, 0], events[j, 1], j = events[j - 1, 0], events[j - 1, 1], j - 1
            events[j, 0], events[j, 1] = time, amount
        events[count, 0], events[count, 1] = end, 0.0

        # A Brownian motion would ruin a capital of zero at once, which claims do not.
        variance = variance / length if k else 0.0
        for i in range(count + 1):
            time, amount = min(max(events[i, 0], now), end), events[i, 1]
            step = time - now
            share = step / (end - now) if now < end else 0.0
            small, spread, worth, mean = smooth * share, 0.0, step, 1.0
            if force != 0:
                lost = _expm1(-force * step)
                worth = -discount * lost / force
                mean, discount = worth / step if step > 0 else discount, discount * (1 + lost)
            if variance > 0:
                small += np.sqrt(variance * step * (1 - share)) * generator.standard_normal()
                spread = variance * step * mean * mean * generator.standard_exponential() / 2
            reached, jump, follows = spent + small * mean, amount * discount, 0.0
            if moving and years + now > 0:
                follows = factor * (history + total + small / 2) * mean
                follows *= np.log1p(step / (years + now))
            for rule in range(rules):
                left = spent - incomes[rule]
                incomes[rule] += follows if running[rule] else premiums[rule] * worth
                right, worst = reached - incomes[rule], extremes[rule]
                if (worst - left) * (worst - right) < spread:
                    worst = max(worst, _peak(left, right, spread))
                extremes[rule] = max(worst, right, right + jump)
            later = annuity + worth
            for j in range(len(capitals)):
                left, right = spent - capitals[j], reached - capitals[j]
                least = extremes[len(base) + j]
                if annuity > 0 and (least * annuity - left) * (least * later - right) < spread:
                    top = _peak(left / annuity, right / later, spread / (annuity * later))
                    least = max(least, top)
                if right + max(jump, 0.0) > least * later:
                    least = (right + max(jump, 0.0)) / max(later, 1e-100)
                extremes[len(base) + j] = least
            now, annuity, spent = time, later, reached + jump
            smooth, total = smooth - small, total + small + amount


@inlined
def _expm1(x: float) -> float:
    """Quicker than the library's for the short steps between claims."""
    return x * (1 + x * (1 / 2 + x * (1 / 6 + x / 24))) if abs(x) < 0.01 else np.expm1(x)
