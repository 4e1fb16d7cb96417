"""All that a fit of regimes found, as plain data, and that data as it is saved."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailfit._arrays import Flags, Floats
from tailfit._notice import Notice
from tailfit.data import Timeline
from tailfit.laws import GPD
from tailfit.processes import Regimes

_PLAIN = ("hidden", "has_speeds", "found", "start", "interval", "seed", "evidence")


class Values(NamedTuple):
    """The parameters by state, with or without a first axis of draws.

    Attributes:
        rates: The claim rates, in any unit.
        xi, sigma: The generalised Pareto law of the spells, in years.
        transitions: [from, to].
        seen: The share of the claims' period in each state. What is missing from 1 is unknown.
        state, age: The state at the end of the record, and how long it had lasted.
    """

    rates: Floats
    xi: Floats
    sigma: Floats
    transitions: Floats
    seen: Floats
    state: NDArray[np.int64]
    age: Floats

    def regimes(self, names: tuple[str, ...], start: str = "stationary") -> Regimes:
        laws = [GPD(self.xi[..., j], self.sigma[..., j]) for j in range(len(names))]
        state, age = (self.state, self.age) if start == "last" else (None, 0.0)
        return Regimes(self.rates, laws, self.transitions, names=names, state=state, age=age)

    def level(self, regimes: Regimes) -> Floats:
        """The long-run claim rate over that of the claims' period, which had its own luck."""
        return 1 / (1 + np.sum(self.seen * (regimes.speeds - 1), axis=-1))


@dataclass(frozen=True, eq=False, kw_only=True)
class RegimeState:
    """The findings of a fit of regimes.

    Attributes:
        hidden: Whether the states were inferred from the claims' dates.
        has_speeds: False for spells without claims or speeds; the rates are then placeholders.
        found: False if the dates do not show regimes, whose speeds are then taken as 1.
        posterior, best: The draws, and the maximum-likelihood values.
        timeline: The claims by bin, or by spell.
        probabilities: [bin or spell, state].
        spells: The number of complete spells of each state; its posterior median if hidden.
        evidence: If hidden, the log marginal likelihood of regimes and of each rival.
    """

    names: tuple[str, ...]
    hidden: bool
    has_speeds: bool
    found: bool
    start: str
    interval: float
    seed: int
    posterior: Values
    best: Values
    timeline: Timeline
    probabilities: Floats
    spells: Floats
    evidence: dict[str, float]
    diverging: Flags
    diagnostics: pd.DataFrame
    notices: tuple[Notice, ...]

    def parameters(self, values: Values) -> dict[str, Floats]:
        """The figures of the summary, under names such as "speed[high]"."""
        regimes, names = values.regimes(self.names), self.names
        length = (
            np.ptp(self.timeline.edges) / 4 if self.hidden else np.diff(self.timeline.edges).max()
        )
        with np.errstate(divide="ignore"):
            by_state = {
                **({"speed": regimes.speeds} if self.has_speeds else {}),
                "share": regimes.shares,
                "mean_length": values.sigma / (1 - values.xi),
                "xi": values.xi,
                "tail_index": 1 / np.maximum(values.xi, 0.0),
                "tail_weight": regimes.tail_weights(length),
            }
        named = {
            f"{kind}[{name}]": each[..., j]
            for kind, each in by_state.items()
            for j, name in enumerate(names)
        }
        # Two states can only alternate.
        for i, j in np.argwhere(1 - np.eye(len(names))) if len(names) > 2 else ():
            named[f"transition[{names[i]}, {names[j]}]"] = values.transitions[..., i, j]
        if self.has_speeds and np.any(values.seen):
            named["long_run_level"] = values.level(regimes)
        return named


def take_apart(state: RegimeState) -> tuple[dict[str, NDArray[Any]], dict[str, Any]]:
    """Arrays of float64, int64 or int8 with at least one axis, and the rest in JSON's types."""
    arrays = {
        **{f"posterior_{name}": each for name, each in state.posterior._asdict().items()},
        **{f"best_{name}": np.asarray(each)[None] for name, each in state.best._asdict().items()},
        **{name: getattr(state.timeline, name) for name in Timeline._fields[:3]},
        "probabilities": state.probabilities,
        "spells": state.spells,
        "diverging": state.diverging.astype(np.int8),
        "diagnostics": state.diagnostics.to_numpy(),
    }
    return arrays, {
        **{name: getattr(state, name) for name in _PLAIN},
        "names": list(state.names),
        "floor": state.timeline.floor,
        "diagnosed": list(state.diagnostics.index),
        "notices": [each._to_state() for each in state.notices],
    }


def put_together(arrays: dict[str, Any], description: dict[str, Any]) -> RegimeState:
    """Undo `take_apart`."""
    diagnosed = pd.Index(description["diagnosed"], name="parameter")
    return RegimeState(
        **{name: description[name] for name in _PLAIN},
        names=tuple(description["names"]),
        posterior=Values(*(arrays[f"posterior_{name}"] for name in Values._fields)),
        best=Values(*(arrays[f"best_{name}"][0] for name in Values._fields)),
        timeline=Timeline(
            arrays["edges"], arrays["counts"], arrays["exposure"], description["floor"]
        ),
        probabilities=arrays["probabilities"],
        spells=arrays["spells"],
        diverging=arrays["diverging"].astype(bool),
        diagnostics=pd.DataFrame(arrays["diagnostics"], diagnosed, ["ess", "r_hat"]),
        notices=tuple(map(Notice._from_state, description["notices"])),
    )
