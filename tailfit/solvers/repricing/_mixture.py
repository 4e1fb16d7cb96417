"""The law from which paths are drawn: a mixture of the ways in which ruin comes.

A component is the plain law; or claims tilted along the likeliest path to ruin at some time; or the
plain law with one more large claim. The tilt for one time of ruin alone would not do, as it grows
without bound on the paths that outlast that time.

Time is cut into bins and claims into cells, and a tilt is constant on each. The likelihood ratio is
therefore an exact finite sum.
"""

from typing import NamedTuple

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit.solvers.repricing._aim import PLAIN, Survey, Target, aim, lowest, shares

FADING = 1.5  # a path is followed to time t with probability (patience/t)^FADING
_PLAIN_SHARE = 0.05
_MOST_YEARS = 400  # that have a bin of their own


class Mixture(NamedTuple):
    """The tilted components, the plain one first; then one with a large claim for each bin.

    Attributes:
        edges: [bin + 1] From 0 to the horizon.
        weights: [tilted + bin] The probability of each component.
        patience: [tilted + bin] The time up to which its paths are sure to be followed.
        levels: [tilted, bin] Its tilts, as indices of the target's.
        large: [bin, cell] The rate at which the mixture adds a large claim, over the plain rate.
    """

    edges: Floats
    weights: Floats
    patience: Floats
    levels: Integers
    large: Floats

    def years(self) -> float:
        """The mean time for which a path without ruin is followed."""
        alive = np.minimum(self.patience[:, None] / np.maximum(self.edges[:-1], 1e-100), 1)
        return float(self.weights @ alive**FADING @ np.diff(self.edges))


def plain(target: Target, horizon: float) -> Mixture:
    """Crude simulation. The bins only let a path stop soon after its ruin."""
    bins = int(np.clip(target.intensity * horizon / 100, 1, 32))
    return Mixture(
        np.linspace(0, horizon, bins + 1),
        np.r_[1.0, np.zeros(bins)],
        np.full(bins + 1, horizon),
        np.full((1, bins), PLAIN),
        np.zeros((bins, len(target.sizes))),
    )


def aimed(target: Target, found: Survey, bins: int) -> Mixture:
    """The mixture for all the target's rules at once, with about so many bins."""
    edges = _edges(target, found, bins)
    ends, spans, rules = edges[1:], np.diff(edges), len(target.pricing.base)
    aims = [aim(target, rule, ends, edges[None]) for rule in range(rules)]
    masses = np.concatenate([shares(each.bounds, spans) for each in aims])
    kept = masses > 1e-5
    tilts = np.concatenate([each.tilts for each in aims])[kept]
    levels = np.searchsorted((target.tilts[1:] + target.tilts[:-1]) / 2, tilts)

    reserves = lowest(target, np.min([each.reserves for each in aims], axis=0))
    large = _ruinous(target, reserves)
    by_one = target.intensity * spans * (large @ target.cells.masses)
    # Chernoff's bound is some ten times too high.
    by_many = np.exp(min(each.bounds.max() for each in aims)) / 10
    share = np.clip(by_one.sum() / (by_one.sum() + by_many + 1e-300), 0.05, 0.7)
    scale = share / by_one.sum() if by_one.sum() > 1e-250 else 0.0
    tilted = masses[kept] / masses[kept].sum() * (1 - _PLAIN_SHARE - scale * by_one.sum())

    # Half of ruin has come by this time, under every rule and in either way.
    usual = max(_time_of(0.5, found.times, each) for each in (*found.by_many, found.by_one))
    return Mixture(
        edges,
        np.r_[_PLAIN_SHARE, tilted, scale * by_one],
        1.5 * np.maximum(np.r_[0, np.tile(ends, rules)[kept], ends], usual),
        np.vstack([np.full(len(spans), PLAIN), levels]),
        scale * large,
    )


def _edges(target: Target, found: Survey, bins: int) -> Floats:
    """Bins that are short where ruin is likely, and nowhere very long for their time."""
    times = np.r_[0, found.times]
    masses = [*np.sqrt(found.by_many), np.sqrt(found.by_one)]
    density = np.mean([each / each.sum() for each in masses if each.any()], axis=0)
    density = 0.7 * density + 0.3 / len(density)
    for each in found.by_many[target.pricing.running][:1]:
        # The running mean's tilt changes all the way to ruin, and bins must follow it.
        density += 0.4 * np.diff(np.sqrt(np.minimum(times / _time_of(0.5, found.times, each), 1)))
    measure = np.r_[0, np.cumsum(density)]
    # The rarer ruin is, the faster a ruined path's likelihood ratio fades.
    count = int(bins * np.clip(found.rarity / 20, 1, 4))
    edges = np.interp(np.linspace(0, measure[-1], count + 1), measure, times)
    response = target.pricing.weights.max(initial=0)
    if not response:
        return np.unique(edges)

    # A bad year can also ruin early in the next, before the higher premium has made up for it.
    last, busy = (
        min(max(_time_of(share, found.times, each) for each in found.by_many), _MOST_YEARS)
        for share in (0.999, 0.97)
    )
    edges = np.union1d(edges, np.arange(last))
    per_year = np.clip(response * found.rarity / 3, 1, max(6 * bins / busy, 1))
    pieces = np.where(edges[:-1] < busy, np.ceil(np.minimum(np.diff(edges), 1) * per_year), 1)
    ranks = np.r_[0, np.cumsum(pieces)]
    return np.interp(np.arange(ranks[-1] + 1), ranks, edges)


def _time_of(share: float, times: Floats, masses: Floats) -> float:
    """The first time by which this share of the mass has come."""
    total = np.cumsum(masses)
    return float(times[np.searchsorted(total, share * total[-1])])


def _ruinous(target: Target, reserves: Floats) -> Floats:
    """[bin, cell]: 1 for a claim above the ordinary reserve, and less for one that falls short.

    Those that fall short ruin when the reserve is unusually low, so they must be tried too.
    """
    cells, reserve = target.cells, reserves[:, None]
    rarer = cells.survival(reserve) / cells.survival(cells.means)
    return np.where(cells.means < reserve, rarer * np.minimum(cells.means / reserve, 1) ** 3, 1.0)
