"""The component of regimes, and how they share the variation of the counts with overdispersion.

The counts are fitted given the past states, and their dispersion is then what the regimes leave.
That is enough for recorded spells, and for hidden states that clearly explain the counts. Other
hidden states were read from those very counts, and would seem to leave too little. So there the
counts are fitted as without regimes. In a share of the draws, which the evidence sets, the regimes
then take over as much of a year's variance as they have; the other draws do without them.
"""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from scipy import special

from tailfit._arrays import Floats, Integers
from tailfit.bayes import Prior
from tailfit.components._component import Component, Picks, Saved, Stream
from tailfit.components._settings import Settings
from tailfit.components.regimes._fit import EVIDENCE, RegimeFit, estimate
from tailfit.components.regimes._state import put_together, take_apart
from tailfit.data import Claims, Counts, Spells
from tailfit.estimators import Cells, yearly_factor_evidence
from tailfit.solvers.years import clock_times

_LEAST_WEIGHT = 1e-3  # too few draws would have regimes to move any figure
_PATHS = 400, 20_000  # for the variance in each draw, and in the plug-in model


@dataclass(frozen=True, eq=False)
class Switching(Component):
    """Fitted regimes as they act on a line's claims.

    Attributes:
        order: Which of their draws goes with each of the line's.
        swings: The variance of a year's mean speed, in each of their draws and last at the best.
        common: Whether they come from outside the line, so that other lines meet the same spells.
        weight: If they are part of the counts' dispersion, the share of the draws that has them.
    """

    name: ClassVar[str] = "regimes"
    fit: RegimeFit
    order: Integers
    swings: Floats
    common: bool
    weight: float | None = None

    @classmethod
    def of(cls, regimes: RegimeFit | Spells | str, claims: Claims, settings: Settings) -> Self:
        """Fit hidden regimes or those of a record, or take ones already fitted."""
        common = not isinstance(regimes, str)
        if not isinstance(regimes, RegimeFit):
            spells = None if isinstance(regimes, str) else regimes
            regimes = estimate(claims, spells, None, None, "stationary", EVIDENCE, settings)
        order = np.random.default_rng([settings.seed, 5]).permutation(regimes.regimes.draws or 1)
        seed, swings = np.random.SeedSequence([settings.seed, 8]), np.zeros(order.size + 1)
        if regimes.found:
            clocks = (
                each._clock._replace(state=None) for each in (regimes.regimes, regimes.plug_in)
            )
            times = (
                clock_times(clock, 1.0, n, seed) for clock, n in zip(clocks, _PATHS, strict=True)
            )
            swings = np.concatenate([np.mean((each - 1) ** 2, axis=0) for each in times])
        return cls(regimes, np.resize(order, settings.draws), swings, common)

    def evidence(self, counts: Counts, prior: Prior) -> float | None:
        """The probability that these regimes, and not a factor on each year's rate, are at work.

        Both are judged on the claims that the regimes were read from, of which these counts may be
        a part. It is None for recorded regimes, and for ones read from other years.
        """
        state, line = self.fit._state, self.fit._state.timeline
        years, place = np.unique(np.floor(line.edges[1:] / 2 + line.edges[:-1] / 2), False, True)
        if not state.hidden or not np.isin(np.floor(counts.yearly["time"]), years).any():
            return None
        claims, lengths, base = (
            np.bincount(place, each).astype(float)
            for each in (line.counts, np.diff(line.edges), line.exposure)
        )
        seen = base > 0
        cells = Cells(claims[seen], lengths[seen], base[seen], np.ones((seen.sum(), 1)))
        rival = yearly_factor_evidence(cells, prior.dispersion_sd)
        return float(special.expit(state.evidence["regimes"] - state.evidence["constant"] - rival))

    def within(self, dispersion: Floats, weight: float) -> Self:
        """As a part of this dispersion, in its ranks: both measure how the same years varied."""
        order, rising = (
            np.empty_like(self.order),
            np.argsort(self.swings[self.order], kind="stable"),
        )
        order[np.argsort(dispersion, kind="stable")] = self.order[rising]
        return replace(self, order=order, weight=weight)

    def speeds(self, starts: Floats, ends: Floats) -> Floats:
        """The mean speed of the past between these times; 1 where the record is silent."""
        state = self.fit._state
        edges, speeds = state.timeline.edges, self.fit.regimes.speeds.mean(axis=0)
        gained = np.r_[0, np.cumsum((state.probabilities @ speeds - 1) * np.diff(edges))]
        return 1 + (np.interp(ends, edges, gained) - np.interp(starts, edges, gained)) / (
            ends - starts
        )

    def _apply(self, stream: Stream, picks: Picks | None) -> Stream:
        """The period had its own luck, so the long-run rate is another than the one observed."""
        fit = self.fit
        if not fit.found or (self.weight is not None and self.weight < _LEAST_WEIGHT):
            return stream
        regimes, values = (
            (fit.plug_in, fit._state.best) if picks is None else (fit.regimes, fit._state.posterior)
        )
        clock, level, swing = regimes._clock, values.level(regimes), self.swings[-1]
        if picks is not None:
            rows = self.order[: picks.size]
            clock, level, swing = clock.take(rows), level[rows], self.swings[rows]
        if self.weight is not None:
            # Multiples of the golden ratio spread the draws with regimes evenly over all.
            active = (0.5 if picks is None else (rows + 0.5) * 0.618034 % 1) < self.weight
            clock = clock._replace(speeds=np.where(np.reshape(active, (-1, 1)), clock.speeds, 1.0))
            level, swing = np.where(active, level, 1.0), active * swing
        # Overdispersion acts on the speed of the moment, so it counts by the mean square of that.
        square, left = (
            np.sum(clock.shares * clock.speeds**2, axis=1).reshape(np.shape(swing)),
            stream.dispersion,
        )
        left = left if self.weight is None else np.maximum(left - swing, 0) / square
        return stream._replace(
            intensity=stream.intensity * level,
            dispersion=left,
            clock=clock,
            yearly=swing + left * square,
        )

    def _shared(self, leader: Self, places: Integers) -> Self:
        return replace(self, order=leader.order[places]) if self.common else self

    def _to_state(self) -> Saved:
        arrays, described = take_apart(self.fit._state)
        arrays |= {"order": self.order.astype(np.int64), "swings": self.swings}
        return arrays, described | {"common": self.common, "weight": self.weight}

    @classmethod
    def _from_state(cls, saved: Saved, claims: Claims) -> Self:
        own: dict[str, Any] = {**saved[0], **saved[1]}
        fit = RegimeFit(put_together(*saved))
        return cls(fit, own["order"], own["swings"], own["common"], own["weight"])
