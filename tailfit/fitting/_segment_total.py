"""The draws of a total: which draw of each segment goes with which of the others."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit.fitting._answers import Answers
from tailfit.fitting._state import State
from tailfit.processes import RiskProcess, combined
from tailfit.solvers import CLUSTERED_FLOOR, FLOOR

# The work and memory of a total grow with its draws times its segments, while its Monte Carlo
# error falls with both. So only up to so many segments does it take all of their draws.
_FEW_SEGMENTS = 10
_LEAST_SHARE, _LEAST_DRAWS = 0.25, 1000


class Member(NamedTuple):
    """A segment's fit, and its draw for each of the total's: a permutation of its first ones."""

    state: State
    order: Integers

    def alone(self) -> State:
        """The fit for the segment's own rows, whose errors do not average out over the others."""
        return self.state.first(2 * self.order.size)

    def process(self) -> RiskProcess:
        """The segment's process in the total's draws."""
        first = self.state.first(self.order.size).process()
        model = first._model.take(self.order)
        dispersion = 0.0 if model.dispersion is None else model.dispersion
        return RiskProcess(model.law, model.intensity, first.premium, model.interest, dispersion)


def members(states: Mapping[str, State], shapes: Mapping[str, Floats]) -> dict[str, Member]:
    """Pair the segments' draws. `shapes` holds joint draws of ξ, if they share their tail.

    A fit's draws take their family and threshold in a fixed pattern, so left in order those of
    independent segments would be heavy together. With a shared tail they are put in the ranks of
    the joint draws, which keeps the dependence that the common mean gives them.
    """
    leader, found = next(iter(states.values())), {}
    share = max(_FEW_SEGMENTS / len(states), _LEAST_SHARE)
    size = min(leader.settings.draws, max(int(share * leader.settings.draws), _LEAST_DRAWS))
    for name, state in states.items():
        order = np.random.default_rng([state.settings.seed, 3]).permutation(size)
        if name in shapes:
            own = state.picks.of(state.posterior.draws["xi"])[:size]
            order[np.argsort(shapes[name][:size], kind="stable")] = np.argsort(own, kind="stable")
        if leader.interest is not None:
            # One economy: in each draw of the total, every segment earns the same interest.
            places = np.r_[np.argsort(order), np.arange(size, leader.settings.draws)]
            draws = {key: values[places] for key, values in leader.interest.draws.items()}
            state = replace(state, interest=replace(leader.interest, draws=draws))
        found[name] = Member(state, order)
    return found


def total(parts: Sequence[Member], tolerance: float) -> Answers:
    """The tables of the segments' total."""
    states = [part.state for part in parts]
    processes = [part.process() for part in parts]
    worth = min(state.diagnostics["ess"].min() / state.settings.draws for state in states)
    return Answers(
        combined(processes, tolerance),
        combined([replace(state).plug_in() for state in states], tolerance),
        endless=any(state.settings.endless(state.settings.tail) for state in states),
        effective=max(min(worth, 1) * parts[0].order.size, 1),
        interval=states[0].settings.interval,
        tolerance=tolerance,
        least=CLUSTERED_FLOOR if any(each.dispersion.any() for each in processes) else FLOOR,
    )
