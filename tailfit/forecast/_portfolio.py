"""One or more lines on one axis of draws."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit.components import Dependence, Stream
from tailfit.forecast._line import Line

# The work and memory of a total grow with its draws times its lines, while its Monte Carlo error
# falls with both. So only up to so many lines does it take all of their draws.
_FEW_LINES = 10
_LEAST_SHARE, _LEAST_DRAWS = 0.25, 1000


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Lines by name.

    Attributes:
        orders: Each line's draw for each of the portfolio's: a permutation of its first ones. A
            line alone has none.
        dependence: What the lines share, beyond what the pairing of their draws holds.
    """

    lines: Mapping[str, Line]
    seed: int
    orders: Mapping[str, Integers] = field(default_factory=dict)
    dependence: Dependence = field(default_factory=Dependence)

    @classmethod
    def paired(
        cls, lines: Mapping[str, Line], seed: int, shapes: Mapping[str, Floats], joint: Dependence
    ) -> Self:
        """Pair the lines' draws. `shapes` holds joint draws of ξ, if they share their tail.

        A line's draws take their family and threshold in a fixed pattern, so left in order those
        of independent lines would be heavy together. With a shared tail they are put in the ranks
        of the joint draws, which keeps the dependence that the common mean gives them.
        Likewise their levels take the ranks that shared yearly shocks give them.
        """
        leader, members, orders = next(iter(lines.values())), {}, {}
        share = max(_FEW_LINES / len(lines), _LEAST_SHARE)
        size = min(leader.draws, max(int(share * leader.draws), _LEAST_DRAWS))
        for name, line in lines.items():
            order = np.random.default_rng([line.settings.seed, 3]).permutation(size)
            if name in shapes:
                own = line.severity.parameters["xi"][0][:size]
                order[np.argsort(shapes[name][:size], kind="stable")] = np.argsort(
                    own, kind="stable"
                )
            if name in joint.scores:
                block = int(np.sqrt(size)) if name in shapes else size
                places = np.argsort(shapes[name][:size]) if name in shapes else np.arange(size)
                levels = line.levels
                for rows in np.split(places, np.arange(block, size, block)):
                    rising = order[rows][np.argsort(levels[order[rows]], kind="stable")]
                    order[rows[np.argsort(joint.scores[name][rows])]] = rising
            # One economy: in each draw of the total, every line meets the same shared risks.
            places = np.r_[np.argsort(order), np.arange(size, leader.draws)]
            shared = (
                c._shared(leader.components.get(c.name, c), places)
                for c in line.components.values()
            )
            members[name], orders[name] = line.with_components(*shared), order
        return cls(members, seed, orders, joint)

    @property
    def leader(self) -> Line:
        return next(iter(self.lines.values()))

    @property
    def draws(self) -> int:
        return next((order.size for order in self.orders.values()), self.leader.draws)

    @property
    def effective(self) -> float:
        """The number of independent draws that the draws are worth."""
        if not self.orders:
            return self.leader.effective
        worth = min(line.effective / line.draws for line in self.lines.values())
        return max(min(worth, 1) * self.draws, 1)

    def first(self, draws: int) -> Self:
        """The portfolio with at most so many of its draws."""
        if self.orders:
            return replace(self, orders={name: each[:draws] for name, each in self.orders.items()})
        return replace(self, lines={name: line.first(draws) for name, line in self.lines.items()})

    def alone(self, name: str) -> Line:
        """A line for its own figures, whose errors do not average out over the others."""
        return self.lines[name].first(2 * self.draws)

    def stream(self, name: str, best: bool) -> Stream:
        """A line's claims in the portfolio's draws, or at the maximum-likelihood values."""
        if best or not self.orders:
            return self.lines[name].stream(best)
        return self.lines[name].first(self.orders[name].max() + 1).stream().take(self.orders[name])
