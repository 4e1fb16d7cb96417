"""Posterior draws of each tail family at each threshold, and the evidence for each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from tailfit._arrays import Flags, Floats
from tailfit.bayes import _diagnostics, _model, _validation
from tailfit.bayes._exceedances import Exceedances
from tailfit.bayes._graph import graph_of
from tailfit.bayes._guard import sampling
from tailfit.bayes._prior import Prior
from tailfit.bayes.families import FAMILIES


@dataclass(frozen=True, eq=False)
class Posterior:
    """What the sampler found. Arrays of draws have the axes (chain, draw, threshold).

    Attributes:
        thresholds: The candidates, ascending.
        draws: By parameter name, in money. The GPD's are always there.
        diverging: [chain, draw].
        scores: By family, the cross-validation score of each threshold.
        comparison: A row for each family sampled: elpd_loo, its gap to the best and the standard
            error of that, p_loo and the largest Pareto k. Empty if only the GPD was sampled.
        compared_above: The threshold of that comparison.
        sampler: The sampler and its settings, in words.
        whole: The probability of a Pareto tail from the first threshold, which is then the floor.
        even: Whether the families are weighed as `projection="forecast"` does.
        tilts: By family, the log-likelihood that a benchmark of claim numbers gives each draw.
    """

    thresholds: Floats
    draws: dict[str, Floats]
    diverging: Flags
    scores: dict[str, Floats]
    comparison: pd.DataFrame
    compared_above: float
    sampler: str
    whole: float = 0.0
    even: bool = False
    tilts: dict[str, Floats] = field(default_factory=dict)

    @property
    def sampled_diverging(self) -> Flags:
        """`diverging`, without the repeats that fill the arrays beside a tail from the floor."""
        moves = np.flatnonzero(np.diff(self.draws["xi"][..., -1]).any(axis=0)) + 1
        return self.diverging[:, :: int(np.gcd.reduce(moves)) if self.whole and moves.size else 1]


def sample_posterior(
    blocks: Sequence[Exceedances],
    wider: Exceedances | None,
    *,
    names: tuple[str, ...],
    claims: int,
    duration: float,
    prior: Prior,
    length: int,
    chains: int,
    seed: int,
    announce: Callable[[str], object],
) -> Posterior:
    """Sample `chains` chains of `length` draws for the families named, of which the GPD is first.

    `blocks` are the claims above each candidate threshold, ascending. Families are compared above
    the `wider` one if it is given, and else above the lowest candidate.
    """
    several = len(names) > 1
    sampled = [*blocks, wider] if wider and several else list(blocks)
    compared, count = len(sampled) - 1 if len(sampled) > len(blocks) else 0, len(blocks)
    benchmarked = several and prior.alpha_lower is not None
    announce("Sampling the posterior")
    scores, pointwise = {family: np.zeros(1) for family in names}, {}
    with sampling():
        from tailfit.bayes import _nuts

        graph = graph_of(_model.build_model, names, benchmarked)
        data = _model.model_data(names, sampled, claims, duration, prior)
        run = _nuts.sample(graph, data, _model.starting_point(names, data), length, chains, seed)
        run.draws["tail_weight"][..., [not block.below for block in sampled]] = 1
        weights = run.draws["tail_weight"][..., :count].reshape(-1, count)
        for family in names:
            laws = [_validation.block_law(family, run.draws, *each) for each in enumerate(sampled)]
            if count > 1:
                scores[family] = _validation.threshold_scores(laws[:count], blocks, weights)
            if several:
                block = sampled[compared]
                pointwise[family] = _validation.pointwise(
                    laws[compared], block, block.excesses.size
                )
        comparison = _diagnostics.compare(pointwise)
    if len(comparison):
        comparison["elpd_loo"] -= np.sum(~sampled[compared].censored) * np.log(
            sampled[compared].unit
        )

    draws, units = dict(run.draws), np.array([block.unit for block in sampled])
    for family in names:
        draws.update(FAMILIES[family].in_money(run.draws, units))
    return Posterior(
        thresholds=np.array([block.threshold for block in blocks]),
        draws={name: values[..., :count].copy() for name, values in draws.items()},
        diverging=run.diverging,
        scores=scores,
        comparison=comparison,
        compared_above=sampled[compared].threshold,
        sampler=_nuts.sampler_name(run.acceptance),
    )
