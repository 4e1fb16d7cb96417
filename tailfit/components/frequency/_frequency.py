"""The component of claim numbers."""

from dataclasses import dataclass
from typing import ClassVar, Self

import pandas as pd

from tailfit._arrays import Floats
from tailfit.components._component import Component, Picks, Saved, Stream
from tailfit.components._settings import Settings, duration_of
from tailfit.components.frequency._regression import CountFit, projected
from tailfit.data import Claims


@dataclass(frozen=True, eq=False)
class Frequency(Component):
    """The recorded claims a year: those to come, or the period's mean if a `Drift` follows.

    Attributes:
        rates: Their draws.
        best: Their maximum-likelihood value.
        counts: The regression behind them, unless one Poisson rate says the same.
        clustered: Whether its dispersion acts here, and not among the `Shocks`.
    """

    name: ClassVar[str] = "frequency"
    rates: Floats
    best: float
    counts: CountFit | None = None
    clustered: bool = True

    @classmethod
    def of(
        cls, claims: Claims, poisson: Floats, counts: CountFit | None, settings: Settings
    ) -> Self:
        """`poisson` holds the draws of one Poisson rate, which are sampled with the tail."""
        if counts is None:
            return cls(poisson, len(claims) / duration_of(claims))
        rates, best = (
            projected(values, counts.yearly, settings.projection, settings.future_exposure)
            for values in (counts.draws, counts.plug_in)
        )
        return cls(rates, float(best), counts)

    def _apply(self, stream: Stream, picks: Picks | None) -> Stream:
        rate = self.best if picks is None else picks.of(self.rates)
        dispersion = (
            self.counts._value("dispersion", picks) if self.counts and self.clustered else 0.0
        )
        return stream._replace(intensity=stream.intensity * rate, dispersion=dispersion)

    def _parameters(self) -> dict[str, Floats]:
        return {} if self.counts is None else self.counts.draws

    def _rows(self, interval: float) -> pd.DataFrame | None:
        return self.counts and self.counts._some(("trend", "dispersion"), interval)

    def _to_state(self) -> Saved:
        draws, counts = ({}, None) if self.counts is None else self.counts._to_state()
        return {"rates": self.rates, **draws}, {
            "best": self.best,
            "counts": counts,
            "clustered": self.clustered,
        }

    @classmethod
    def _from_state(cls, saved: Saved, claims: Claims) -> Self:
        arrays, described = saved
        counts = described["counts"] and CountFit._from_state((arrays, described["counts"]))
        return cls(arrays["rates"], described["best"], counts, described["clustered"])
