"""The law of what one occurrence costs several lines, whose amounts are equally rare."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from tailfit._arrays import Floats, Integers
from tailfit._compiling import compiled
from tailfit.laws._payout import Payout
from tailfit.laws.base import Law

# Of rarity, −log survival. Between two of them the amount is a power of the probability.
_NODES = np.unique(
    np.r_[0, np.geomspace(1e-3, 0.5, 60), 0.5 : 6 : 1 / 24, 6 : 24 : 1 / 8, 24:44:0.5, 44:71]
)
_JUST, _LEAST, _LARGEST = 1e-9, 1e-6, 1e200


class Part(NamedTuple):
    """A line with claims of this `law` in the rarest `share` of the occurrences, by draw."""

    law: Law
    share: Floats
    kept: Payout

    def gross(self, rarity: Floats) -> Floats:
        """Its claim in an occurrence of this rarity; draws last."""
        own = rarity + np.log(self.share)
        with np.errstate(all="ignore"):
            return np.where(own >= 0, self.law._inverse(-own.clip(_JUST)).clip(max=_LARGEST), 0)

    def take(self, rows: Integers) -> "Part":
        return Part(self.law._take(rows), self.share[rows], self.kept)


class Together(Law):
    """The sum of what the parts keep, tabulated by its quantiles, which simply add up."""

    _rows: Integers
    _rarities: Floats  # [node, row], like the next three
    _logs: Floats
    _below: Floats  # the integral of survival up to the node
    _above: Floats  # and beyond it
    _index: Floats  # [row]
    _slope: Floats  # [row]: that of the log amount in rarity, beyond the last node

    def __init__(self, parts: Sequence[Part], draws: tuple[int, ...]) -> None:
        size, entries = parts[0].share.size, -np.log([each.share for each in parts])
        nodes = np.broadcast_to(_NODES[:, None], (_NODES.size, size))
        rarities = np.sort(np.vstack([nodes, (entries - _JUST).clip(0), entries + _JUST]), axis=0)
        amounts, gross, index = np.zeros(rarities.shape), np.zeros(size), np.full(size, np.inf)
        with np.errstate(all="ignore"):
            for each in parts:
                amounts += each.kept(each.gross(rarities))
                gross += each.gross(np.ones((1, 1)))[0]
                index = np.minimum(index, each.law._tail_index() if each.kept.unlimited else np.inf)
            # A law's amounts are positive, also where the treaties pay all of an occurrence.
            logs = np.log(np.maximum.accumulate(np.maximum(amounts, _LEAST * gross), axis=0))
            last = (logs[-1] - logs[-2]) / (rarities[-1] - rarities[-2])
            slope = np.where(index < np.inf, 1 / index, last.clip(max=0.5))
            pieces = _area(logs[:-1], rarities[:-1], logs[1:], rarities[1:])
            rest = np.where(slope < 1, np.exp(logs[-1] - rarities[-1]) / (1 / slope - 1), np.inf)
        vars(self).update(
            _draws=draws,
            _rows=np.arange(size),
            _rarities=rarities,
            _logs=logs,
            _below=np.cumsum(np.vstack([np.exp(logs[0]), pieces]), axis=0),
            _above=np.cumsum(np.vstack([pieces, rest])[::-1], axis=0)[::-1],
            _index=index,
            _slope=slope,
        )

    def __repr__(self) -> str:
        return "<What an occurrence costs several lines>"

    def _take(self, rows: Integers) -> Self:
        if not self._draws:
            return self
        taken = object.__new__(type(self))
        vars(taken).update(vars(self), _rows=self._rows[rows], _draws=rows.shape)
        return taken

    def _piece(self, table: Floats, value: Floats) -> tuple[Integers, Integers, Floats]:
        """The last node at or below each value, or else the first; its row; and its slope."""
        value, rows = np.broadcast_arrays(value, self._rows)
        node = _last_node(table, rows.flatten(), value.astype(float).ravel()).reshape(rows.shape)
        last = len(table) - 1
        after = np.minimum(node + 1, last)
        rise, run = (each[after, rows] - each[node, rows] for each in (self._logs, self._rarities))
        return node, rows, np.where(node < last, rise / run, self._slope[rows])

    def _placed(self, x: Floats) -> tuple[Integers, Integers, Floats, Floats]:
        """The node and row of each amount, its logarithm from the first node up, and its rarity."""
        node, rows, slope = self._piece(self._logs, np.log(x))
        rise = np.log(x) - self._logs[node, rows]
        top = (node == len(self._logs) - 1) & (slope == 0)
        rarity = np.where(rise > 0, self._rarities[node, rows] + rise / slope, 0)
        rarity = np.where(rise == 0, self._rarities[node, rows], rarity)
        logs = np.maximum(np.log(x), self._logs[0, rows])
        return node, rows, logs, np.where(top, np.inf, rarity)

    def _log_survival(self, x: Floats) -> Floats:
        return -self._placed(x)[3]

    def _inverse(self, log_survival: Floats) -> Floats:
        node, rows, slope = self._piece(self._rarities, -log_survival)
        rise = np.where(slope > 0, slope * (-log_survival - self._rarities[node, rows]), 0)
        return np.exp(self._logs[node, rows] + rise)

    def _limited_mean(self, x: Floats) -> Floats:
        node, rows, logs, rarity = self._placed(x)
        part = _area(self._logs[node, rows], self._rarities[node, rows], logs, rarity)
        return np.minimum(self._below[node, rows] + part, x)

    def _stop_loss(self, x: Floats) -> Floats:
        node, rows, logs, rarity = self._placed(x)
        after, slope = np.minimum(node + 1, len(self._logs) - 1), self._slope[rows]
        part = _area(logs, rarity, self._logs[after, rows], self._rarities[after, rows])
        far = np.where(slope < 1, np.nan_to_num(np.exp(logs - rarity)) / (1 / slope - 1), np.inf)
        near = self._above[after, rows] + part + np.maximum(np.exp(self._logs[0, rows]) - x, 0)
        return np.where(after > node, near, far)

    def _mean_excess(self, x: Floats) -> Floats:
        survival, slope = np.exp(self._log_survival(x)), self._slope[self._rows]
        far = np.where(slope < 1, x / (1 / slope - 1), np.inf)
        return np.where(survival > 1e-290, self._stop_loss(x) / survival, far)

    def _tail_index(self) -> Floats:
        return self._index[self._rows]

    def _tail_class(self) -> NDArray[np.str_]:
        lighter = np.where(self._slope[self._rows] > 0, "gumbel", "bounded")
        return np.where(self._tail_index() < np.inf, "frechet", lighter)

    def _breaks(self) -> list[Floats]:
        return [np.exp(self._logs[0, self._rows]), *self._atoms()]

    def _atoms(self) -> list[Floats]:
        bounded = self._slope[self._rows] == 0
        return [np.exp(self._logs[-1, self._rows]) * bounded] if bounded.any() else []


@compiled
def _last_node(table: Floats, rows: Integers, values: Floats) -> Integers:
    nodes = np.empty(len(rows), np.intp)
    for k in range(len(rows)):
        node, size = 0, len(table)
        while size > 1:
            half = size >> 1
            node += half * (table[node + half, rows[k]] <= values[k])
            size -= half
        nodes[k] = node
    return nodes


def _area(low: Floats, common: Floats, high: Floats, rare: Floats) -> Floats:
    """The integral of survival between two log amounts with these rarities."""
    rise = high - low
    area = np.exp(low - common) * rise * special.exprel(rise - (rare - common))
    return np.where((rise > 0) & (rare < np.inf), area, 0)
