"""What joins a portfolio's lines. It leaves the distribution of each line's claims as it is."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from tailfit._arrays import Floats

Shares = Mapping[str, Mapping[str, Any]]  # by kind, "claims" or "events", and then by line


@dataclass(frozen=True, eq=False)
class Dependence:
    """With nothing given, the lines are independent.

    Attributes:
        shares: The part of a line's single claims or events that comes together with the others',
            at an equally rare size: the draws, and last the best estimate.
        scores: By line, standard normal draws whose ranks the levels of next year take.
        correlation: That of the normal scores of the lines' totals, if the user gave it.
    """

    shares: Shares = field(default_factory=dict)
    scores: Mapping[str, Floats] = field(default_factory=dict)
    correlation: Floats | None = None

    def shares_in(self, draws: int | None) -> Shares:
        """Those of the first so many draws, or for None the best estimates."""
        rows: Any = -1 if draws is None else slice(draws)
        return {kind: {k: v[rows] for k, v in own.items()} for kind, own in self.shares.items()}
