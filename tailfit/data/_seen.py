"""The share of each time's claims that is known so far."""

from typing import NamedTuple

import numpy as np

from tailfit._arrays import Floats

_LEAST = 1e-4


class Seen(NamedTuple):
    """`shares` between `edges`, which are calendar years with decimals."""

    edges: Floats
    shares: Floats

    def at(self, times: Floats) -> Floats:
        return self.shares[np.searchsorted(self.edges[1:-1], times, "right")]

    def between(self, edges: Floats) -> Floats:
        """The mean share from each of these times to the next."""
        running = np.r_[0, np.cumsum(self.shares * np.diff(self.edges))]
        gained = np.diff(np.interp(edges, self.edges, running))
        return np.maximum(gained / np.maximum(np.diff(edges), 1e-9), _LEAST)

    def times(self, other: "Seen | None") -> "Seen":
        """The share that passes both."""
        if other is None:
            return self
        edges = np.union1d(self.edges, other.edges)
        return Seen(edges, self.at(edges[:-1]) * other.at(edges[:-1]))
