"""A market benchmark of the yearly number of claims above an amount, as one more observation.

That number is the intensity times the share of claims above the amount. The tail's draws are
weighted by how well their share agrees with it. The intensity then moves towards it by its
credibility, which is exact if the logarithm of the intensity is normal.
"""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from scipy import special

from tailfit._arrays import Floats
from tailfit._format import significant
from tailfit.bayes import FAMILIES, Posterior
from tailfit.components._component import Picks, Plain, Stream
from tailfit.components._settings import Settings
from tailfit.components.severity import Sample
from tailfit.errors import InputError

_NEVER = -30.0  # stands for the log of a share of zero


@dataclass(frozen=True, eq=False)
class Benchmark(Plain):
    """The log of the number `above` moves towards each draw's target, by the share `pull`."""

    name: ClassVar[str] = "benchmark"
    targets: Floats
    above: float
    pull: float

    @classmethod
    def fit(
        cls, posterior: Posterior, sample: Sample, rates: Floats, settings: Settings
    ) -> tuple[Self, Posterior]:
        """The component and the weighted posterior, for these draws of the claims a year."""
        above, (mean, spread) = settings.prior.above, settings.prior._log_number
        assert above is not None
        if above < sample.plain.lowest_floor:
            raise InputError(
                f"The benchmark counts claims above {significant(above)}, but none under "
                f"{significant(sample.plain.lowest_floor)} was recorded; give it for an amount of "
                "at least that."
            )
        logs = np.log(rates * sample.restored / sample.amounts.size)
        variance, tilts = logs.var() + spread**2, {}
        for name in posterior.scores:
            shares = _log_shares(posterior, sample, name, above)
            tilts[name] = -((mean - logs.mean() - shares) ** 2) / (2 * variance)
        ranks = np.random.default_rng([settings.seed, 14]).permutation(settings.draws)
        targets = mean + spread * special.ndtri((ranks + 0.5) / ranks.size)
        return cls(targets, above, float(logs.var() / variance)), replace(posterior, tilts=tilts)

    def log_numbers(self, stream: Stream) -> Floats:
        """Those of the claims a year above the amount."""
        return np.log(stream.intensity) + np.maximum(stream.law.log_survival(self.above), _NEVER)

    def _apply(self, stream: Stream, picks: Picks | None) -> Stream:
        if picks is None:
            return stream
        # A draw that a change of prices has left with no such claims must not explode.
        gaps = np.minimum(picks.of(self.targets) - self.log_numbers(stream), 10)
        return stream._replace(intensity=stream.intensity * np.exp(self.pull * gaps))


def _log_shares(posterior: Posterior, sample: Sample, name: str, amount: float) -> Floats:
    """[chain, draw, threshold]: the log of the share of claims above the amount."""
    family, weights = FAMILIES[name], posterior.draws["tail_weight"]
    thresholds = np.broadcast_to(posterior.thresholds, weights.shape).ravel()
    law = family.law({k: posterior.draws[k].ravel() for k in family.parameters}, thresholds)
    with np.errstate(all="ignore"):
        fall = law._log_survival(np.maximum(thresholds, amount)) - law._log_survival(thresholds)
        tail = np.log(weights.ravel()) + np.nan_to_num(fall, nan=_NEVER).clip(_NEVER)
        body = np.log(sample.share(min(amount, posterior.thresholds[-1])))
    return np.where(amount < thresholds, body, tail).reshape(weights.shape)
