"""Each segment's account of a path: its part of the claims, and its treaties' annual terms.

A layer with annual terms leaves the insurer what it does not recover of the year's sum, and charges
reinstatement premiums. Both fall due with the claim that causes them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit._compiling import compiled, inlined
from tailfit.laws import WHOLE, Payout
from tailfit.solvers.years._book import Book
from tailfit.solvers.years._reserve import SMOOTH, TIME, VARIANCE

# A jump's fields, of which the third is the second column of its cell, and an account's totals:
# its net claims, its part of that column, its reinstatement premiums, and what the terms spared it.
WHEN, AMOUNT, OTHER, CELL = range(4)
NET, ASIDE, REINSTATED, SPARED = range(4)
_KNOT, _LEVEL, _SLOPE = range(3)


class Ledger(NamedTuple):
    """The accounts, which are the same for all draws. A function is a table of its pieces.

    Attributes:
        lines: [member] The line of each member, in the order of `Book.members`.
        firsts: [account] Where its members begin.
        layers: [account] Its number of layers with annual terms.
        borne, charged: [account, layer] Of the year's sum in a layer, what falls back on the
            insurer, and the reinstatement premiums.
        stopped: [account] What stop losses leave of the year's net claims.
    """

    lines: Integers
    firsts: Integers
    layers: Integers
    borne: Floats
    charged: Floats
    stopped: Floats

    @classmethod
    def of(cls, book: Book) -> "Ledger":
        members, borne, charged = book.members, [], []
        for programme, deposits, _ in book.accounts:
            terms = programme.annual
            borne.append([_times(each.recovered.rest, each.passed[-1]) for each in terms])
            charged.append([_times(each.reinstated, deposits[each.place]) for each in terms])
        owners = np.array([member.account for _, member in members], np.intp)
        return cls(
            np.array([line for line, _ in members], np.intp),
            np.searchsorted(owners, np.arange(len(book.accounts) + 1)),
            np.array([len(each) for each in borne], np.intp),
            _tables(borne),
            _tables(charged),
            _tables([[each.programme.stopped] for each in book.accounts]),
        )


def _times(function: Payout, factor: float) -> Payout:
    return Payout(function.knots, factor * function.slopes)


def _tables(rows: Sequence[Sequence[Payout]]) -> Floats:
    """[row, function, field, piece], padded with pieces that never begin."""
    pieces = max(len(each.knots) for row in (*rows, [WHOLE]) for each in row)
    tables = np.full((len(rows), max(map(len, rows), default=0), 3, pieces), np.inf)
    for k, row in enumerate(rows):
        for j, each in enumerate(row):
            tables[k, j, :, : len(each.knots)] = each.knots, each.levels, each.slopes
    return tables


@inlined
def _at(tables: Floats, row: int, function: int, x: float) -> tuple[float, float]:
    """A function's value and slope."""
    k = 0
    while k + 1 < tables.shape[3] and tables[row, function, _KNOT, k + 1] <= x:
        k += 1
    slope, knot = tables[row, function, _SLOPE, k], tables[row, function, _KNOT, k]
    return tables[row, function, _LEVEL, k] + slope * (x - knot), slope


@compiled
def settle(
    ledger: Ledger,
    split: tuple[Floats, Floats, Floats],
    times: Floats,
    pieces: Floats,
    claims: tuple[Floats, Integers],
    seconds: Floats,
    totals: Floats,
) -> tuple[Floats, bool]:
    """Fill in each account's `totals`. Returns the jumps as paid, and whether terms changed any.

    Args:
        split: One draw's `Split`.
        pieces: [line, field, piece], whose small claims become those that are paid.
        claims: The jumps, and where each line's begin.
        seconds: [line] The totals of the second column.
    """
    (shares, subjects, small), (stream, starts) = split, claims
    lines, firsts, layers, borne, charged, stopped = ledger
    paid, changed, last = stream.copy(), False, len(times) - 1
    for j in range(len(paid)):
        paid[j, AMOUNT] = 0.0
    sums, heads = np.zeros(borne.shape[1]), np.empty(len(lines), np.intp)
    changes = np.zeros((len(pieces), last))
    for account in range(len(layers)):
        first, end, count = firsts[account], firsts[account + 1], layers[account]
        for member in range(first, end):
            heads[member] = starts[lines[member]]
            totals[account, ASIDE] += shares[member, 1, -1] * seconds[lines[member]]
        year, claimed, left, spared, fallen, due = -1, 0.0, 0.0, 0.0, 0.0, 0.0
        for k in range(last):
            if times[k] >= year + 1:
                year, claimed, left, spared, fallen, due = year + 1, 0.0, 0.0, 0.0, 0.0, 0.0
                for layer in range(count):
                    sums[layer] = 0.0
            length, reached = times[k + 1] - times[k], 0.0
            smooth = small[account, -1] * length
            for member in range(first, end):
                smooth += shares[member, 0, -1] * pieces[lines[member], SMOOTH, k]
            # Inside a stop loss the small claims are recovered as they come. Where it is entered,
            # the next jump brings their recovery, or the reserve would be spared too early.
            slope, evenly = _at(stopped, account, 0, claimed)[1], -smooth
            pieces[lines[first], VARIANCE, k] *= slope * slope
            while True:
                member, at = -1, 1.0
                for each in range(first, end):
                    low, high = pieces[lines[each], TIME, k], pieces[lines[each], TIME, k + 1]
                    if stream[heads[each], WHEN] < high:
                        place = (stream[heads[each], WHEN] - low) / (high - low)
                        if place <= at:
                            member, at = each, place
                j = heads[member]
                cell = int(stream[j, CELL]) if member >= 0 else -1
                amount = shares[member, 0, cell] * stream[j, AMOUNT] if member >= 0 else 0.0
                gap, moved = smooth * (at - reached), False
                for layer in range(count):
                    added = small[account, layer] * length * (at - reached)
                    added += subjects[member, layer, cell] if member >= 0 else 0.0
                    sums[layer] += added
                    moved |= added > 0
                back, premium = 0.0, 0.0
                if moved:
                    back, premium = -fallen, -due
                    for layer in range(count):
                        back += _at(borne, account, layer, sums[layer])[0]
                        premium += _at(charged, account, layer, sums[layer])[0]
                    fallen, due = fallen + back, due + premium
                claimed += gap + amount + back
                net = _at(stopped, account, 0, claimed)[0]
                changed |= back != 0 or premium != 0 or net != claimed
                totals[account, NET] += net - left
                totals[account, REINSTATED] += premium
                totals[account, SPARED] += claimed - net - spared - back
                spared = claimed - net
                cost, left, reached = net - left + premium, net, at
                if member < 0:
                    changes[lines[first], k] += evenly + cost
                    break
                paid[j, AMOUNT] += cost - slope * gap
                evenly += slope * gap
                other = shares[member, 1, cell] - shares[member, 1, -1]
                totals[account, ASIDE] += other * stream[j, OTHER]
                heads[member] += 1
    for line in range(len(pieces)):
        for k in range(last):
            pieces[line, SMOOTH, k] += changes[line, k]
    return paid, changed


@compiled
def by_step(
    grid: Floats, times: Floats, pieces: Floats, claims: tuple[Floats, Integers], steps: Floats
) -> None:
    """Add up all lines' claims in each step of the grid, of which the pieces are parts."""
    stream, starts = claims
    for line in range(len(pieces)):
        j, step = starts[line], 0
        for k in range(len(times) - 1):
            step += times[k] >= grid[step + 1]
            steps[step] += pieces[line, SMOOTH, k]
            while stream[j, WHEN] < pieces[line, TIME, k + 1]:
                steps[step], j = steps[step] + stream[j, AMOUNT], j + 1
