"""How far lines are hit by the same occurrences.

A share θ of a line's occurrences is joint, with amounts that are equally rare in all lines, and the
rest is its own. The covariance of two lines' yearly totals is then θ times the greatest possible.
So θ is estimated by the products of the amounts that came together, over those of equal rank.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import special

from tailfit._arrays import Floats, Integers

_PRIOR = 0.5, 1.0  # of a beta distribution: one and a half occurrences, mostly not shared
_CAPPED = 3  # the largest amounts count as the next, so that one occurrence cannot decide
_LEAST, _MOST = 0.01, 0.999
_LAGS = (-14, -7, 7, 14)  # days apart, at which claims meet only by chance


class Occurrences(NamedTuple):
    """A line's amounts, each with a number that other lines' amounts of that occurrence share."""

    keys: Integers
    amounts: Floats


def shared_parts(
    lines: Mapping[str, Occurrences], by_day: bool, draws: int, generator: np.random.Generator
) -> dict[str, Floats]:
    """The draws of θ, and last its mean, for the lines that share any.

    If `by_day`, the keys are days, and only what exceeds chance counts.
    """
    size = 1 + max((int(each.keys.max()) for each in lines.values()), default=0)
    capped = {name: _capped(each.amounts) for name, each in lines.items()}

    def own(name: str) -> Floats:
        return np.bincount(lines[name].keys, capped[name], size).astype(float)

    everything, products = sum(map(own, lines)), {}
    for name in lines:
        rest = everything - own(name)
        chance = np.mean([np.roll(rest, lag) for lag in _LAGS], axis=0) if by_day else 0
        if (product := own(name) @ (rest - chance)) > 1e-9 * own(name) @ own(name):
            products[name] = product
    ranked, shares = np.zeros((len(products), max(map(len, capped.values()), default=0))), {}
    for row, name in zip(ranked, products, strict=True):
        row[: capped[name].size] = np.sort(capped[name])[::-1]
    # One rank for all lines, since the same few occurrences inform every share.
    ranks = (generator.permutation(draws) + 0.5) / draws
    for row, name in zip(ranked, products, strict=True):
        most = row * (ranked.sum(axis=0) - row)
        if most.any() and (share := min(products[name] / most.sum(), 1)) >= _LEAST:
            worth = most.sum() ** 2 / (most @ most)
            a, b = _PRIOR[0] + worth * share, _PRIOR[1] + worth * (1 - share)
            shares[name] = np.r_[special.betaincinv(a, b, ranks), a / (a + b)].clip(1e-6, _MOST)
    return shares if len(shares) > 1 else {}


def _capped(amounts: Floats) -> Floats:
    return np.minimum(amounts, np.sort(amounts)[-1 - min(amounts.size // 10, _CAPPED)])
