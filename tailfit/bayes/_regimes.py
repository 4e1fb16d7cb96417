"""The way in to the regimes' samplers, which imports PyMC only when it is used."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from tailfit._arrays import Floats
from tailfit.bayes._guard import sampling
from tailfit.estimators import Lengths

if TYPE_CHECKING:
    from tailfit.bayes._hidden import HiddenPosterior
    from tailfit.bayes._nuts import Chains


def holding_posterior(lengths: Sequence[Lengths], draws: int, chains: int, seed: int) -> Chains:
    """See `_holding.sample_holding`."""
    with sampling():
        from tailfit.bayes._holding import sample_holding

        return sample_holding(lengths, draws, chains, seed)


def hidden_posterior(
    counts: Floats, exposure: Floats, states: int, draws: int, chains: int, seed: int
) -> HiddenPosterior:
    """See `_hidden.sample_hidden`."""
    with sampling():
        from tailfit.bayes._hidden import sample_hidden

        return sample_hidden(counts, exposure, states, draws, chains, seed)
