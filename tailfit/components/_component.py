"""What a source of risk must give, and the claims that all of them together describe."""

from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailfit._arrays import Floats, Integers
from tailfit.components._event_stream import EventStream
from tailfit.data import Claims
from tailfit.laws import Law, Scaled
from tailfit.solvers.switching import Clock

Saved = tuple[dict[str, NDArray[Any]], dict[str, Any]]  # arrays, and the rest in JSON's types


class Picks(NamedTuple):
    """For each draw: its tail family, its threshold, and which of the sampler's draws it is."""

    family: Integers
    threshold: Integers
    source: Integers

    @property
    def size(self) -> int:
        return self.source.size

    def of(self, values: Floats) -> Floats:
        """The picked entries of a (chain, draw, threshold) array.

        A vector of draws is independent of the tail, so its first entries will do.
        """
        if values.ndim == 1:
            return values[: self.size]
        return values.reshape(-1, values.shape[-1])[self.source, self.threshold]


class Stream(NamedTuple):
    """A line's claims to come, before any terms. A parameter is a number or a vector of draws.

    The first four are those of a `RiskProcess`. With a `clock`, the intensity is the long-run one,
    and `yearly` is the dispersion that would alone make a year's count vary as much.
    Beside these single claims come any `events`, and the `attritional` losses of a year.
    """

    law: Law
    intensity: Any = 1.0
    dispersion: Any = 0.0
    interest: Any = 0.0
    clock: Clock | None = None
    yearly: Any = 0.0
    events: EventStream | None = None
    attritional: Any = 0.0

    def take(self, rows: Integers) -> "Stream":
        taken: dict[str, Any] = {
            k: each[rows] if isinstance(each, np.ndarray) else each.take(rows)
            for k, each in self._asdict().items()
            if isinstance(each, Clock | EventStream) or (isinstance(each, np.ndarray) and each.ndim)
        }
        return self._replace(law=self.law._take(rows), **taken)

    def moved(self, numbers: Any, prices: Any = 1.0, origin: float = 0.0) -> "Stream":
        """With so many times the claims, at these prices above `origin`. Events grow by both."""
        law = self.law if np.all(prices == 1) else Scaled(self.law, prices, origin)
        if events := self.events:
            excess = np.maximum(events.sizes - origin, 0) @ events.weights / events.mean_claim
            events = events._replace(law=Scaled(events.law, numbers * (1 + (prices - 1) * excess)))
        return self._replace(law=law, intensity=self.intensity * numbers, events=events)

    def steadied(self, together: float = 1.0) -> "Stream":
        """The nearest claims without a clock, whose variance counts `together` times."""
        if self.clock is None:
            return self
        extra = (together - 1) * np.maximum(self.yearly - self.dispersion, 0)
        return self._replace(dispersion=self.yearly + extra, clock=None)


class Component:
    """One source of risk, as plain data.

    Attributes:
        name: That of its group in a saved fit, and in `leave_out`.
        label: That of its step in `sources`, if it is another.
    """

    name: ClassVar[str]
    label: ClassVar[str] = ""

    def _apply(self, stream: Stream, picks: Picks | None) -> Stream:
        """The claims with this risk added: for these draws, or for None at its best estimates."""
        return stream

    def _rise(self) -> float:
        """Its best estimate of the factor on the number of claims."""
        return 1.0

    def _cost(self, limit: float | None) -> float:
        """What it is observed to add to a year's single claims, under a limit on each claim."""
        return 0.0

    def _parameters(self) -> dict[str, Floats]:
        """Its own draws, by name."""
        return {}

    def _rows(self, interval: float) -> pd.DataFrame | None:
        """Its rows of a fit's summary."""
        return None

    def _priors(self) -> list[str]:
        """Sentences on those of its priors that `Prior` does not set."""
        return []

    def _shared(self, leader: Self, places: Integers) -> Self:
        """This component in a portfolio, whose first line has `leader`.

        A risk that all lines bear together returns the leader's draws, taken at `places`.
        """
        return self

    def _to_state(self) -> Saved:
        """Arrays of float64, float32, int64 or int8 with at least one axis, and the rest."""
        raise NotImplementedError

    @classmethod
    def _from_state(cls, saved: Saved, claims: Claims) -> Self:
        """Undo `_to_state`. Nothing is sampled or announced again."""
        raise NotImplementedError


class Plain(Component):
    """A component whose fields are arrays, or else of JSON's types."""

    def _to_state(self) -> Saved:
        arrays = {k: each for k, each in vars(self).items() if isinstance(each, np.ndarray)}
        return arrays, {k: each for k, each in vars(self).items() if k not in arrays}

    @classmethod
    def _from_state(cls, saved: Saved, claims: Claims) -> Self:
        return cls(**saved[0], **saved[1])
