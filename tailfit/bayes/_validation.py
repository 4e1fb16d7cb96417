"""How well each threshold and each family predicts claims that it has not seen."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import logsumexp

from tailfit._arrays import Floats
from tailfit.bayes._exceedances import Exceedances, rounded
from tailfit.bayes.families import FAMILIES
from tailfit.laws import ContinuousLaw

_DRAWS = 1000


def block_law(
    family: str, draws: Mapping[str, Floats], index: int, block: Exceedances
) -> ContinuousLaw:
    """Evenly spaced draws of one threshold, in the unit of its excesses."""
    size = next(iter(draws.values()))[..., index].size
    rows = np.linspace(0, size - 1, min(size, _DRAWS)).astype(int)
    values = {name: each[..., index].ravel()[rows] for name, each in draws.items()}
    return FAMILIES[family].law(values, block.base)


def pointwise(
    law: ContinuousLaw, block: Exceedances, largest: int
) -> tuple[Floats, Floats, Floats]:
    """The log-likelihood [draw, claim] of representatives of the largest claims.

    Also the log survival at each one's floor that it is conditional on, and how many it stands for.
    """
    rows, sizes = block.representatives(largest)
    amounts, censored = block.base + block.excesses[rows], block.censored[rows]
    values = np.empty((law.draws or 1, rows.size))
    values[:, censored] = law.log_survival(amounts[censored])
    values[:, ~censored] = law.log_density(amounts[~censored])
    floors, position = np.unique(block.floors[rows], return_inverse=True)
    given = law.log_survival(block.base + floors)[:, position]
    # A bounded tail can end within rounding of the largest claim.
    return np.maximum(np.nan_to_num(values - given, nan=-np.inf), -500), given, sizes


def threshold_scores(
    laws: Sequence[ContinuousLaw], blocks: Sequence[Exceedances], weights: Floats
) -> Floats:
    """Each threshold's leave-one-out log score on the scale set by the highest threshold, v.

    This is the score of Northrop, Attalides and Jonathan, "Cross-validatory extreme value threshold
    selection and uncertainty with application to ocean storm severity": every claim is predicted as
    below v or not, and those above in amount too. Leaving a claim out is done by importance
    sampling for the amounts, and to second order for the count. `weights` is [draw, threshold].
    """
    top, scores = blocks[-1], []
    for law, block, weight in zip(laws, blocks, weights.T, strict=True):
        full, given, sizes = pointwise(law, block, top.excesses.size)
        edge = block.base + float(rounded((top.threshold - block.threshold) / block.unit))
        start, at_edge = law.log_survival([block.base, edge]).T
        beyond = np.maximum(given - at_edge[:, None], 0)
        amounts = (logsumexp(beyond, axis=0) - logsumexp(-full, axis=0)) @ sizes
        amounts -= np.sum(~top.censored) * np.log(rounded(block.unit / top.unit))
        shares = weight[np.linspace(0, weight.size - 1, len(start)).astype(int)] * np.exp(
            at_edge - start
        )
        share = np.clip(shares.mean(), 1e-300, 1 - 1e-16)
        count = top.above * np.log(share) + top.below * np.log1p(-share)
        count -= (top.above + top.below) * shares.var() / (share * (1 - share))
        scores.append(amounts + count)
    return np.array(scores)
